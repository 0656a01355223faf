//! Staying ahead of the luck that libjpeg may have with its rounding.
//!
//! With the same tables, two encoders write slightly different values. That hardly matters to a photo.
//! But it may move the error of a picture by decibels if that error is only a level or two, or if few
//! different blocks make it. Such a picture is polished until no luck would beat it, and no further:
//! a higher limit, at which it is not polished, must not look worse.

use super::Task;
use super::grid::Grid;
use super::sample::MAX_TILES;
use super::tuned::{LUCK, LUCKY_SHARE, MOST_LUCK};

/// A photo of more tiles than this has too many different blocks to be lucky.
pub(super) const TINY_TILES: usize = 16;

/// The share by which an error may exceed that of a lucky libjpeg, with standard and with optimized
/// tables. These are 0.7 and 0.2 dB. The rest of what is promised is left for the error of measuring.
const TOLERANCES: [f32; 2] = [1.17, 1.05];

/// No eye tells two pictures apart that both have less mean squared error than this: 45 dB.
pub(super) const INVISIBLE: f32 = 2.0;

/// From here down, a few tiles may make most of the error, and a sample may miss them: 51 dB.
pub(super) const NEARLY_EXACT: f32 = 0.5;

/// What luck can do to the mean squared error of a picture.
#[derive(Clone, Copy)]
pub(super) struct Luck {
    /// It may save `amount`, but at least and at most these shares of the error.
    amount: f32,
    shares: (f32, f32),
    /// With less error than this, a picture is as good as exact.
    exact: f32,
    tolerance: f32,
}

impl Luck {
    /// The fewer different blocks a picture has, the luckier it can be. A regular one has few at any size.
    pub(super) fn new(task: &Task<'_>, is_photo: bool, is_regular: bool) -> Self {
        let tiles = Grid::new(task.job.frame).tiles;
        let (amount, shares) = match tiles {
            _ if is_photo && tiles > TINY_TILES => (LUCK / 20.0, (0.0, MOST_LUCK / 4.0)),
            ..=MAX_TILES => (LUCK, (LUCKY_SHARE, MOST_LUCK)),
            _ if is_regular => (LUCK, (0.0, MOST_LUCK * 2.0 / 3.0)),
            _ => (LUCK / 2.0, (0.0, MOST_LUCK / 3.0)),
        };
        // Polishing takes long, so a large picture gets no more than it needs: 60 dB, and not 65.
        let exact = if tiles > MAX_TILES || is_photo { 0.06 } else { 0.02 };
        Self { amount, shares, exact, tolerance: TOLERANCES[usize::from(task.optimizes())] }
    }

    /// The error that is not behind libjpeg's, with tables that give us `error`.
    pub(super) fn goal(self, error: f32) -> f32 {
        let luck = self.amount.max(self.shares.0 * error).min(self.shares.1 * error);
        self.exact.max(self.tolerance * (error - luck))
    }

    /// The most error of tables whose goal is below `error`.
    pub(super) fn reach(self, error: f32) -> f32 {
        let error = error / self.tolerance;
        (error + self.amount).max(error / (1.0 - self.shares.0)).min(error / (1.0 - self.shares.1))
    }
}
