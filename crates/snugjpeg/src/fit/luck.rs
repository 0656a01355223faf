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

/// What luck can do to the mean squared error of a picture.
#[derive(Clone, Copy)]
pub(super) struct Luck {
    /// The shares of the error that it may save at least and at most.
    shares: (f32, f32),
    /// With less error than this, a picture is as good as exact.
    exact: f32,
    tolerance: f32,
}

impl Luck {
    pub(super) fn new(task: &Task<'_>, is_photo: bool) -> Self {
        let tolerance = TOLERANCES[usize::from(task.optimizes())];
        // Polishing takes long, so a large picture gets no more than it needs: 60 dB, and not 65.
        let (shares, exact) = match Grid::new(task.job.frame).tiles {
            tiles if is_photo && tiles > TINY_TILES => ((0.0, 0.0), 0.0),
            ..=MAX_TILES => ((LUCKY_SHARE, MOST_LUCK), 0.02),
            _ => ((0.0, MOST_LUCK / 2.0), 0.06),
        };
        Self { shares, exact, tolerance }
    }

    pub(super) fn matters(self) -> bool {
        self.shares.1 > 0.0
    }

    /// The error that is not behind libjpeg's, with tables that give us `error`.
    pub(super) fn goal(self, error: f32) -> f32 {
        let luck = LUCK.max(self.shares.0 * error).min(self.shares.1 * error);
        if self.matters() { self.exact.max(self.tolerance * (error - luck)) } else { f32::INFINITY }
    }

    /// The most error of tables whose goal is below `error`.
    pub(super) fn reach(self, error: f32) -> f32 {
        let error = error / self.tolerance;
        (error + LUCK).max(error / (1.0 - self.shares.0)).min(error / (1.0 - self.shares.1))
    }
}
