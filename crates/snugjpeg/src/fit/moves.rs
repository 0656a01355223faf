//! The changes to a block's values that promise to lower its error, or its bits at their price.
//!
//! The promises take decoding to be linear. It also rounds and clips, so each has to be tried.

use snugjpeg_core::Block;
use snugjpeg_tables::{QuantizationTable, ZIGZAG};

use super::math::round;
use super::rates::Rates;
use super::tuned::LONG_SHOT;
use super::waves::mask_of_non_zero;

/// The most that baseline JPEG codes. DC values that stay within it differ by no more than it allows.
const MAX_VALUE: i16 = 1023;

/// A changed DC value makes two differences larger or smaller. On average they grow.
pub(super) const DC_CHANGE_BITS: i32 = 1;

/// So many single changes are kept for a block.
const SINGLES: usize = 6;

const NO_SINGLE: (f32, u8, i8) = (-LONG_SHOT, 0, 0);

/// What a tile has too much of. No change is made for the sake of the other.
#[derive(Clone, Copy)]
pub(super) struct Needs {
    pub(super) less_error: bool,
    pub(super) fewer_bits: bool,
}

/// What all blocks of a component have in common.
pub(super) struct Terms<'a> {
    pub(super) steps: &'a QuantizationTable,
    /// The squared error in the pixels for one of 1 in a coefficient: a factor for each
    /// frequency across, and one for each down.
    pub(super) weights: [[f32; 8]; 2],
    pub(super) rates: &'a Rates,
    /// The squared error that a bit is worth.
    pub(super) price: f32,
    /// Whether values change only one at a time.
    pub(super) is_gentle: bool,
}

impl Terms<'_> {
    #[inline(always)]
    fn weight(&self, index: usize) -> f32 {
        self.weights[0][index % 8] * self.weights[1][index / 8]
    }

    /// The gain that a change of one value promises, as a share of a whole step's error. The least error
    /// is `ideal` steps away.
    #[inline(always)]
    fn promise(
        &self,
        block: (&Block, u64),
        position: usize,
        change: i8,
        ideal: f32,
        needs: Needs,
    ) -> f32 {
        let ((values, non_zero), index) = (block, usize::from(ZIGZAG[position] % 64));
        let (new, step) =
            (values[position] + i16::from(change), f32::from(self.steps.steps()[index]));
        let bits = match position {
            0 => DC_CHANGE_BITS,
            _ => self.rates.of_change(values, non_zero, position, new),
        };
        // Decoders expect no coefficient that is more than a step beyond those of any pixels.
        let is_valid = new.abs() <= MAX_VALUE && f32::from(new.abs() - 1) * step < MAX_VALUE.into();
        if !is_valid || !needs.less_error && bits >= 0 {
            return f32::MIN;
        }
        let change = f32::from(change);
        change * (2.0 * ideal - change)
            - self.price * bits as f32 / (self.weight(index) * step * step)
    }
}

/// The changes that are left to try: first all that promise a gain at once, then the best of any
/// one by one.
#[derive(Clone, Copy)]
pub(super) struct Moves {
    /// The change of each value that is next, or on trial.
    changes: [i8; 64],
    are_next: bool,
    are_on_trial: bool,
    /// What each promises, its position and its direction, the best first.
    singles: [(f32, u8, i8); SINGLES],
    /// The positions that were tried singly.
    tried: u64,
}

impl Moves {
    pub(super) const NONE: Self = Self {
        changes: [0; 64],
        are_next: false,
        are_on_trial: false,
        singles: [NO_SINGLE; _],
        tried: 0,
    };

    /// `pull` has the coefficients of what the block lacks, weighted as `Terms::weights` is.
    #[inline(always)]
    pub(super) fn find(
        &mut self,
        values: &Block,
        pull: &[[f32; 8]; 8],
        terms: &Terms<'_>,
        needs: Needs,
    ) {
        *self = Self { tried: self.tried, ..Self::NONE };
        let (non_zero, mut promising) = (mask_of_non_zero(values), 0);
        for (position, index) in ZIGZAG.map(|index| usize::from(index % 64)).into_iter().enumerate()
        {
            let (value, step) = (values[position], f32::from(terms.steps.steps()[index]));
            let ideal = pull[index / 8][index % 8] / (terms.weight(index) * step);
            if value == 0 && (!needs.less_error || 2.0 * ideal.abs() < 1.0 - LONG_SHOT) {
                continue;
            }
            let stride = round(ideal.abs()).clamp(1.0, i8::MAX.into()) as i8;
            let mut change = if ideal < 0.0 { -stride } else { stride };
            let mut gain = terms.promise((values, non_zero), position, change, ideal, needs);
            // Only a value that drops to a smaller size saves bits.
            let inward = -value.signum() as i8;
            if position > 0 && value.unsigned_abs().is_power_of_two() && change != inward {
                let inward_gain = terms.promise((values, non_zero), position, inward, ideal, needs);
                if inward_gain > gain {
                    (change, gain) = (inward, inward_gain);
                }
            }
            let lowers_error = f32::from(change) * (2.0 * ideal - f32::from(change)) > 0.0;
            if gain > 0.0 && (lowers_error || needs.fewer_bits) {
                (self.changes[position], promising) = (change, promising + 1);
            }
            if self.tried >> position & 1 == 0 && gain > self.singles[SINGLES - 1].0 {
                let rank = self.singles.iter().take_while(|single| single.0 >= gain).count();
                self.singles.copy_within(rank..SINGLES - 1, rank + 1);
                self.singles[rank] = (gain, position as u8, change);
            }
        }
        self.are_next = promising > 1 && !terms.is_gentle && needs.less_error;
    }

    /// Puts the next change on trial, and returns the block with it.
    #[inline(always)]
    pub(super) fn begin_trial(&mut self, values: &Block) -> Option<Block> {
        self.are_on_trial = core::mem::take(&mut self.are_next);
        let (_, position, change) = self.singles[0];
        if !self.are_on_trial && change != 0 {
            self.singles.copy_within(1.., 0);
            (self.singles[SINGLES - 1], self.changes, self.are_on_trial) =
                (NO_SINGLE, [0; 64], true);
            self.changes[usize::from(position)] = change;
            self.tried |= 1 << position;
        }
        self.on_trial(values)
    }

    /// The block with the change that is on trial.
    #[inline(always)]
    pub(super) fn on_trial(&self, values: &Block) -> Option<Block> {
        let mut changed = *values;
        changed
            .iter_mut()
            .zip(self.changes)
            .for_each(|(value, change)| *value += i16::from(change));
        self.are_on_trial.then_some(changed)
    }

    /// Returns whether there was one.
    #[inline(always)]
    pub(super) fn end_trial(&mut self) -> bool {
        core::mem::take(&mut self.are_on_trial)
    }
}
