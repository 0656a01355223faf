//! Which tiles are coded in advance.

use snugjpeg_core::TILE_WIDTH;

use super::math::rough_sqrt;
use crate::frame::Frame;

/// More tiles than this make the forecast no better than steering needs.
pub(super) const MAX_TILES: usize = 256;

/// Activities are kept in multiples of this, rounded up so that only flat tiles have none.
const ACTIVITY_UNIT: f32 = 1.0 / 256.0;

/// What the chance of a tile to be picked is proportional to.
#[inline]
pub(super) fn odds(activity: f32) -> f32 {
    rough_sqrt(activity + 0.5)
}

/// A tile of the sample. From the top: 24 bits of its rank, 16 of its activity, 13 of its row of
/// MCUs and 11 of its column. As one word it is quick to sort.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Pick(u64);

impl Pick {
    fn rank(self) -> f32 {
        f32::from_bits(((self.0 >> 40) as u32) << 8)
    }

    pub(super) fn activity(self) -> f32 {
        f32::from((self.0 >> 24) as u16) * ACTIVITY_UNIT
    }

    pub(super) fn mcu_row(self) -> usize {
        (self.0 >> 11) as usize % (1 << 13)
    }

    pub(super) fn column(self) -> usize {
        self.0 as usize % (1 << 11)
    }
}

/// The tiles of the lowest rank among those offered. Ranks are drawn so that any first few tiles
/// are spread over the image and favour busy parts, whose cost varies most.
pub(super) struct Sample {
    picks: [Pick; MAX_TILES * 3 / 2],
    len: usize,
    whole_tiles: usize,
    most: usize,
    /// A tile of this rank or more is known to be out.
    cutoff: f32,
}

impl Sample {
    /// A sample that will cover at most an eighth of the pixels.
    pub(super) fn new(frame: &Frame) -> Self {
        let pixels = u32::from(frame.width) * u32::from(frame.height);
        let whole_tiles = pixels as usize / (TILE_WIDTH * frame.mcu_height());
        let most = (whole_tiles / 8).min(MAX_TILES);
        Self { picks: [Pick(0); _], len: 0, whole_tiles, most, cutoff: f32::INFINITY }
    }

    #[inline]
    pub(super) fn offer(&mut self, mcu_row: usize, column: usize, activity: f32, tiles: f32) {
        // Multiples of these two fractions of 2^32 cover a plane evenly, and follow no period.
        let lot = (column as u32).wrapping_mul(0xC13F_A9A9).wrapping_add(1 << 31);
        let lot = (lot.wrapping_add((mcu_row as u32).wrapping_mul(0x91E1_0DA5)) >> 8) as f32;
        let rank = lot / (odds(activity) * tiles);
        let rank_and_activity = u64::from(rank.to_bits() >> 8) << 16
            | u64::from((activity / ACTIVITY_UNIT + 0.999) as u16);
        self.picks[self.len] = Pick(rank_and_activity << 24 | (mcu_row << 11 | column) as u64);
        self.len += usize::from(rank < self.cutoff);
        if self.len == self.picks.len().min(2 * self.most + 1) {
            self.cutoff = self.keep(self.most).rank();
        }
    }

    /// The sample in the order of rank. An image with flat parts is likely a drawing or text, which
    /// is harder to forecast and to steer than a photo, and gets more tiles.
    pub(super) fn finish(&mut self, flat_share: f32) -> &[Pick] {
        let more = (self.whole_tiles as f32 * flat_share / 16.0) as usize;
        let wanted = self.most.min(36 + self.whole_tiles / 32 + more);
        if wanted < self.len {
            self.keep(wanted);
        }
        let picks = &mut self.picks[..self.len];
        picks.sort_unstable();
        picks
    }

    /// Drops all but so many tiles, and returns the first that was dropped.
    fn keep(&mut self, count: usize) -> Pick {
        let len = core::mem::replace(&mut self.len, count);
        *self.picks[..len].select_nth_unstable(count).1
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Encoder, PixelFormat};

    #[test]
    fn the_sample_has_at_most_an_eighth_of_the_pixels_and_no_tile_twice() {
        let shapes = [(1, 1), (63, 64), (64, 64), (33, 900), (3000, 3), (700, 500), (65535, 70)];
        for (width, height) in shapes {
            for format in [PixelFormat::Gray, PixelFormat::Rgb] {
                let frame = Encoder::builder().frame(width, height, format).unwrap();
                let mut sample = Sample::new(&frame);
                for mcu_row in 0..frame.mcu_rows() {
                    for column in 0..(width as usize).div_ceil(TILE_WIDTH) {
                        sample.offer(mcu_row, column, (column % 7) as f32, 1.0);
                    }
                }
                let picks = sample.finish(1.0);
                let pixels = picks.len() * TILE_WIDTH * frame.mcu_height();
                assert!(8 * pixels <= (width * height) as usize, "{width}x{height}");
                assert!(!picks.is_empty() || width * height < 64 * 64);
                assert!(picks.is_sorted_by(|first, second| first < second));
                assert!(picks.iter().all(|pick| pick.activity() == (pick.column() % 7) as f32));
            }
        }
    }
}
