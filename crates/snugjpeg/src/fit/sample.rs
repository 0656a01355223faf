//! Which tiles are coded in advance.

use super::math::rough_sqrt;
use super::tuned::EVEN_ODDS_ACTIVITY;

/// More tiles than this make the forecast no better than steering needs.
pub(super) const MAX_TILES: usize = 256;

/// Activities are kept in multiples of this, rounded up so that only flat tiles have none.
const ACTIVITY_UNIT: f32 = 1.0 / 256.0;

/// Each tile draws a lot below this.
const LOTS: f32 = (1 << 24) as f32;

/// What the chance of a tile to be picked is proportional to. One flat tile is much like the next.
#[inline]
pub(super) fn odds(activity: f32) -> f32 {
    if activity == 0.0 {
        rough_sqrt(ACTIVITY_UNIT)
    } else {
        rough_sqrt(activity + EVEN_ODDS_ACTIVITY)
    }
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

    /// Its row of MCUs and its column.
    pub(super) fn place(self) -> (usize, usize) {
        (self.mcu_row(), self.column())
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
    most: usize,
    /// A tile of this rank or more is known to be out.
    cutoff: f32,
}

/// The tiles whose rank is below some cutoff, in the order of rank.
#[derive(Clone, Copy)]
pub(super) struct Picks<'a> {
    picks: &'a [Pick],
    cutoff: f32,
}

impl<'a> Picks<'a> {
    pub(super) fn all(self) -> &'a [Pick] {
        self.picks
    }

    pub(super) fn len(self) -> usize {
        self.picks.len()
    }

    /// Whether every tile of the picture was picked.
    pub(super) fn is_whole(self) -> bool {
        self.cutoff == f32::INFINITY
    }

    /// A smaller sample.
    pub(super) fn first(self, count: usize) -> Self {
        let smaller = |next: &Pick| Self { picks: &self.picks[..count], cutoff: next.rank() };
        self.picks.get(count).map_or(self, smaller)
    }

    /// How many tiles a pick stands for: one over its chance to be picked.
    pub(super) fn weight(self, pick: Pick) -> f32 {
        (LOTS / (self.cutoff * odds(pick.activity()))).max(1.0)
    }

    pub(super) fn weighted(self) -> impl Iterator<Item = (Pick, f32)> {
        self.picks.iter().map(move |&pick| (pick, self.weight(pick)))
    }
}

impl Sample {
    /// A sample of so many tiles, up to [`MAX_TILES`], or of all if there are no more.
    pub(super) fn new(most: usize) -> Self {
        Self { picks: [Pick(0); _], len: 0, most, cutoff: f32::INFINITY }
    }

    pub(super) fn start_over(&mut self, most: usize) {
        (self.len, self.most, self.cutoff) = (0, most, f32::INFINITY);
    }

    #[inline]
    pub(super) fn offer(&mut self, mcu_row: usize, column: usize, activity: f32) {
        // Multiples of these two fractions of 2^32 cover a plane evenly, and follow no period.
        let lot = (column as u32).wrapping_mul(0xC13F_A9A9).wrapping_add(1 << 31);
        let lot = (lot.wrapping_add((mcu_row as u32).wrapping_mul(0x91E1_0DA5)) >> 8) as f32;
        let rank = (lot + 0.5) / odds(activity);
        let rank_and_activity = u64::from(rank.to_bits() >> 8) << 16
            | u64::from((activity / ACTIVITY_UNIT + 0.999) as u16);
        self.picks[self.len] = Pick(rank_and_activity << 24 | (mcu_row << 11 | column) as u64);
        self.len += usize::from(rank < self.cutoff);
        if self.len == self.picks.len().min(2 * self.most + 1) {
            self.drop_the_rest();
        }
    }

    #[inline(never)]
    pub(super) fn finish(&mut self) -> Picks<'_> {
        if self.len > self.most {
            self.drop_the_rest();
        }
        self.picks[..self.len].sort_unstable();
        Picks { picks: &self.picks[..self.len], cutoff: self.cutoff }
    }

    fn drop_the_rest(&mut self) {
        let len = core::mem::replace(&mut self.len, self.most);
        self.cutoff = self.picks[..len].select_nth_unstable(self.most).1.rank();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sample(most: usize, across: usize, down: usize) -> Sample {
        let mut sample = Sample::new(most);
        for mcu_row in 0..down {
            (0..across).for_each(|column| sample.offer(mcu_row, column, (column % 7) as f32));
        }
        sample
    }

    #[test]
    fn no_tile_is_picked_twice_and_a_small_picture_is_picked_whole() {
        for (across, down) in [(1, 1), (2, 4), (2, 57), (94, 1), (22, 32), (2048, 5)] {
            let mut sample = sample(MAX_TILES, across, down);
            let picks = sample.finish();
            assert_eq!(picks.len(), MAX_TILES.min(across * down));
            assert!(picks.all().is_sorted_by(|first, second| first < second));
            assert!(picks.all().iter().all(|pick| pick.activity() == (pick.column() % 7) as f32));
            assert!(across * down > MAX_TILES || picks.weighted().all(|(_, weight)| weight == 1.0));
        }
    }

    #[test]
    fn the_weights_add_up_to_the_picture() {
        let mut sample = sample(MAX_TILES, 126, 189);
        for count in [MAX_TILES, MAX_TILES / 4] {
            let busy =
                sample.finish().first(count).weighted().filter(|(pick, _)| pick.activity() > 0.0);
            let share = busy.map(|(_, weight)| weight).sum::<f32>() / (108.0 * 189.0);
            assert!((0.85..1.15).contains(&share), "{share} from {count}");
        }
    }
}
