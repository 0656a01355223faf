//! The definition of the conversion from RGB, and the loop around each instruction set's kernel.
//!
//! Y, Cb and Cr are weighted sums of `G - R` and `G - B`, so gray stays exactly gray. Chroma is
//! made from the sums of those over its pixels, and so is rounded only once.

use super::{Area, TileRows, store_chroma};
use crate::strip::{Row, TILE_WIDTH};
use crate::{Plane, RgbPacking, Source, Strip};

/// Of `G - R` and of `G - B`, times 2^16.
pub(crate) type Weights = [i16; 2];

/// Y is G plus this weighted sum.
pub(crate) const LUMA_WEIGHTS: Weights = weights([-0.299, -0.114], 1);
pub(crate) const LUMA_OFFSET: i32 = 1 << 15;

/// Rounds a half down, or the 255.5 of pure red and pure blue would wrap.
pub(crate) const CHROMA_OFFSET: i32 = (128 << 16) + (1 << 15) - 1;

/// The weights of Cb and of Cr for sums over so many pixels.
pub(crate) const fn chroma_weights(pixels: usize) -> [Weights; 2] {
    [weights([0.299 / 1.772, -0.5], pixels), weights([-0.5, 0.114 / 1.402], pixels)]
}

const fn weights(exact: [f64; 2], pixels: usize) -> Weights {
    const fn round(value: f64) -> i16 {
        (value + if value < 0.0 { -0.5 } else { 0.5 }) as i16
    }
    let scale = 65536.0 / pixels as f64;
    [round(exact[0] * scale), round(exact[1] * scale)]
}

/// The pixels that a kernel gets.
#[derive(Clone, Copy)]
pub(crate) struct Channels {
    /// 3 or 4.
    pub(crate) pixel_bytes: usize,
    /// Of red, green and blue.
    pub(crate) offsets: [u8; 3],
}

impl Channels {
    #[inline(always)]
    pub(crate) fn of(packing: RgbPacking) -> Self {
        match packing {
            RgbPacking::Bytes { pixel_bytes: 3, offsets } => Self { pixel_bytes: 3, offsets },
            RgbPacking::Bytes { offsets, .. } => Self { pixel_bytes: 4, offsets },
            RgbPacking::Word { .. } => Self { pixel_bytes: 4, offsets: [0, 1, 2] },
        }
    }

    /// The offsets of G, R, G and B as the bytes of a word. A vector kernel gathers a pixel in this
    /// order: neighbours then give the two differences, and the upper G is in place to become Y.
    #[cfg(any(
        all(target_arch = "x86_64", target_feature = "sse2"),
        all(target_arch = "aarch64", target_feature = "neon", target_endian = "little")
    ))]
    #[inline(always)]
    pub(crate) fn gather_order(self) -> i32 {
        let [red, green, blue] = self.offsets;
        i32::from_le_bytes([green, red, green, blue])
    }
}

/// What a kernel makes of `DOWN` rows of a tile.
pub(crate) struct Converted<const DOWN: usize> {
    pub(crate) luma: [Row; DOWN],
    /// Cb and Cr, each at the start of its row.
    pub(crate) chroma: [Row; 2],
}

/// Defines an instruction set's `sample`, given its `convert_rgb::<ACROSS, DOWN>`.
macro_rules! define_sample {
    ($(#[$attribute:meta])*) => {
        $(#[$attribute])*
        pub(crate) fn sample(source: &$crate::Source<'_>, strip: &mut $crate::Strip<'_>) {
            $(#[$attribute])*
            #[inline(never)]
            fn without_conversion(source: &$crate::Source<'_>, strip: &mut $crate::Strip<'_>) {
                $crate::sample::without_conversion(source, strip);
            }
            strip.lookahead = $crate::lookahead::Lookahead::after(source, strip);
            let $crate::Packing::Rgb(packing) = source.packing else {
                return without_conversion(source, strip);
            };
            match strip.layout.luma_sampling() {
                (1, 1) => convert_rgb::<1, 1>(source, packing, strip),
                (1, _) => convert_rgb::<1, 2>(source, packing, strip),
                (2, 1) => convert_rgb::<2, 1>(source, packing, strip),
                (2, _) => convert_rgb::<2, 2>(source, packing, strip),
                _ => convert_rgb::<4, 1>(source, packing, strip),
            }
        }
    };
}
pub(crate) use define_sample;

/// Fills a strip. `convert` gets `DOWN` rows of a tile's pixels, laid out as [`Channels`] says.
#[inline(always)]
pub(crate) fn convert_strip<const ACROSS: usize, const DOWN: usize>(
    source: &Source<'_>,
    packing: RgbPacking,
    strip: &mut Strip<'_>,
    convert: impl Fn([&[u8]; DOWN]) -> Converted<DOWN>,
) {
    let (area, units_per_tile) = (Area::new(source, strip), strip.layout.units_per_tile());
    let tile_bytes = Channels::of(packing).pixel_bytes * TILE_WIDTH;
    let staged = &mut bytemuck::cast_slice_mut(strip.blocks).as_chunks_mut().0[..8 * DOWN];
    let whole_rows = area.image_row(8 * DOWN - 1) == area.top + 8 * DOWN - 1;
    let direct_tiles = match packing {
        RgbPacking::Bytes { .. } if whole_rows => area.width / TILE_WIDTH,
        _ => 0,
    };
    let Plane { bytes, stride } = source.planes[0];
    let first_byte = area.top * stride + area.left / TILE_WIDTH * tile_bytes;

    for (tile, units) in strip.units.chunks_mut(units_per_tile).enumerate() {
        let pixels = if tile < direct_tiles {
            Plane { bytes: &bytes[first_byte + tile * tile_bytes..], stride }
        } else {
            stage_tile(source, packing, area, tile, staged);
            Plane { bytes: staged.as_flattened(), stride: 4 * TILE_WIDTH }
        };
        let rows = units[..DOWN + 2usize.div_ceil(ACROSS)].as_flattened_mut();
        let mut rows = TileRows { rows, rows_per_tile: 0 };
        for chroma_row in 0..8 {
            let mut lines = [&[][..]; DOWN];
            for (step, line) in lines.iter_mut().enumerate() {
                *line = pixels.span(chroma_row * DOWN + step, 0, tile_bytes);
            }
            let Converted { luma, chroma } = convert(lines);
            for (step, luma) in luma.into_iter().enumerate() {
                *rows.at(0, chroma_row * DOWN + step) = luma;
            }
            store_chroma(&mut rows, 0, 8 * DOWN + chroma_row, ACROSS, &chroma);
        }
    }
}

/// Makes a whole tile for a kernel from 16-bit pixels, or from those at an edge of the image.
#[inline(always)]
fn stage_tile(
    source: &Source<'_>,
    packing: RgbPacking,
    area: Area,
    tile: usize,
    staged: &mut [[u8; 4 * TILE_WIDTH]],
) {
    let pixel_bytes = packing.pixel_bytes();
    let (left, width) =
        (area.left + tile * TILE_WIDTH, TILE_WIDTH.min(area.width - tile * TILE_WIDTH));
    for (row, staged) in staged.iter_mut().enumerate() {
        let pixels =
            source.planes[0].span(area.image_row(row), left * pixel_bytes, width * pixel_bytes);
        stage(pixels, packing, staged);
    }
}

#[inline(always)]
fn stage(pixels: &[u8], packing: RgbPacking, staged: &mut [u8; 4 * TILE_WIDTH]) {
    match packing {
        RgbPacking::Bytes { pixel_bytes: 3, .. } => pad::<3>(pixels, staged),
        RgbPacking::Bytes { .. } => pad::<4>(pixels, staged),
        RgbPacking::Word { big_endian } => {
            let mut words = [0; 2 * TILE_WIDTH];
            pad::<2>(pixels, &mut words);
            for (pixel, &word) in staged.as_chunks_mut().0.iter_mut().zip(words.as_chunks().0) {
                let word = u16::from_le_bytes(word).rotate_left(8 * u32::from(big_endian));
                let widen = |value: u16, max: u16| u32::from(((value & max) * 255 + max / 2) / max);
                let rgb = widen(word >> 11, 31) | widen(word >> 5, 63) << 8 | widen(word, 31) << 16;
                *pixel = rgb.to_le_bytes();
            }
        }
    }
}

/// Copies the pixels of a tile row, and repeats the last one if they end early.
#[inline(always)]
fn pad<const BYTES: usize>(pixels: &[u8], padded: &mut [u8]) {
    let padded = &mut padded[..TILE_WIDTH * BYTES];
    if pixels.len() == padded.len() {
        return padded.copy_from_slice(pixels);
    }
    let edge: [u8; BYTES] = *pixels.last_chunk().expect("each tile begins inside the image");
    padded.as_chunks_mut().0.fill(edge);
    padded[..pixels.len()].copy_from_slice(pixels);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::MAX_COLOR_ERROR_MILLI;

    /// The error before rounding is linear in each pixel, and so is greatest when all pixels are
    /// at one corner of the RGB cube.
    #[test]
    fn the_stated_error_is_the_derived_one() {
        let mut worst: f64 = 0.0;
        for corner in 0..8 {
            let [r, g, b] = [1, 2, 4].map(|bit| if corner & bit == 0 { 0.0 } else { 255.0 });
            let y = 0.299 * r + 0.587 * g + 0.114 * b;
            for pixels in [1, 2, 4] {
                let sum = |weights: Weights, pixels: usize, offset: i32| {
                    let weighted =
                        f64::from(weights[0]) * (g - r) + f64::from(weights[1]) * (g - b);
                    (weighted * pixels as f64 + f64::from(offset)) / 65536.0
                };
                let [cb, cr] = chroma_weights(pixels);
                for (computed, exact) in [
                    (g + sum(LUMA_WEIGHTS, 1, LUMA_OFFSET), y),
                    (sum(cb, pixels, CHROMA_OFFSET), 128.0 + (b - y) / 1.772),
                    (sum(cr, pixels, CHROMA_OFFSET), 128.0 + (r - y) / 1.402),
                ] {
                    assert!((0.0..256.0).contains(&computed), "{computed} would wrap");
                    // The sample is `computed` rounded down.
                    worst = worst.max((computed - 0.5 - exact).abs() + 0.5);
                }
            }
        }
        let stated = f64::from(MAX_COLOR_ERROR_MILLI) / 1000.0;
        assert!(worst + 1e-6 < stated && stated < worst + 0.011, "the derived error is {worst}");
    }
}
