//! The DC step that suits a picture's flat blocks. One level of error in a page's background can
//! outweigh all the error in its text.

use core::f32::consts::LN_2;

use super::math::log2;

/// A picture with more flat levels than this has no step that suits them all.
const MAX_LEVELS: usize = 32;

/// How many of the blocks that one table codes are of each kind.
#[derive(Clone, Copy)]
pub(super) struct Levels {
    /// The first levels that were met in a flat block, and how many blocks have each.
    levels: [u8; MAX_LEVELS],
    flat: [f32; MAX_LEVELS],
    level_count: usize,
    others: f32,
    /// Those whose DC value differs from the one before.
    changing: f32,
}

impl Levels {
    pub(super) const NONE: Self =
        Self { levels: [0; _], flat: [0.0; _], level_count: 0, others: 0.0, changing: 0.0 };

    /// Counts so many blocks, which have a level if they are flat.
    pub(super) fn add(&mut self, level: Option<u8>, is_changing: bool, blocks: f32) {
        if is_changing {
            self.changing += blocks;
        }
        let known = &self.levels[..self.level_count];
        let place = known.iter().position(|&known| Some(known) == level).unwrap_or(known.len());
        match level.filter(|_| place < MAX_LEVELS) {
            Some(level) => {
                (self.levels[place], self.level_count) = (level, self.level_count.max(place + 1));
                self.flat[place] += blocks;
            }
            None => self.others += blocks,
        }
    }

    /// The step to take in place of `planned`.
    ///
    /// A block that is not flat has a squared error of `step² / 12`, and a changing one saves a bit
    /// when the step doubles. Bits are priced so that for such blocks alone `planned` is the best.
    pub(super) fn dc_step(&self, planned: u8, finest: u8) -> u8 {
        let bit_price = f32::from(planned) * f32::from(planned) * LN_2 / 6.0;
        // Any step up to 8 meets every level, so a finer one has little to gain.
        let steps = finest.max((planned / 2).min(8))..=planned.saturating_add(planned / 2);
        let mut best = (f32::INFINITY, planned);
        for step in steps.rev() {
            let width = f32::from(step);
            let mut cost =
                self.others * width * width / 12.0 - self.changing * bit_price * log2(width);
            for (&level, blocks) in self.levels.iter().zip(&self.flat).take(self.level_count) {
                if cost >= best.0 {
                    break;
                }
                cost += blocks * flat_error(level, step);
            }
            if cost < best.0 {
                best = (cost, step);
            }
        }
        best.1
    }
}

/// The squared error of a flat block once it is decoded. A tie is taken to round the worse way.
fn flat_error(level: u8, step: u8) -> f32 {
    let (level, step) = (i32::from(level) - 128, i32::from(step));
    let error = |tie: i32| {
        let stored = (16 * level.abs() + step - tie) / (2 * step) * step * level.signum();
        (((stored + 4) >> 3).clamp(-128, 127) - level).pow(2)
    };
    (64 * error(0).max(error(1))) as f32
}
