//! Choosing each value by what a decoder makes of it, in place of rounding it to the nearest.
//!
//! A decoder rounds, clips and spreads chroma, so the nearest values are often not the best. Polishing
//! also finds the values that are missed least, if a file is a few bytes too large.

use snugjpeg_core::Block;

use super::kinds::{Kinds, fingerprint_of};
use super::math::exp2;
use super::moves::Terms;
use super::rates::Rates;
use super::round::{Round, Tally, weights};
use super::tile::{Rim, Rules, Spot, Tile};
use super::tuned::GENTLE_SHARE;
use crate::pipeline::{Job, Transformer, is_dummy};

/// How far to polish.
#[derive(Clone, Copy, Default)]
pub(super) struct Polish {
    /// The squared error that a bit is worth.
    pub(super) price: f32,
    /// The share of the error that may stay.
    pub(super) share: f32,
    /// The share of the bits of AC values that should go, if they are to be watched.
    pub(super) saving: Option<f32>,
    /// How often each component of a tile may have its turn.
    pub(super) rounds: usize,
}

/// A pass that polishes. It leaves a tile alone if the tiles so far have come far enough.
pub(super) struct Polishing {
    rates: [Rates; 2],
    polish: Polish,
    /// The squared error and the bits of the tiles so far.
    error: Change,
    bits: Change,
    /// Tiles in which no change was any good. A drawing has thousands that are the same.
    barren: Kinds,
}

#[derive(Clone, Copy, Default)]
struct Change {
    before: f64,
    after: f64,
}

impl Change {
    /// The most that something more may come to, if this share of all is to be left.
    fn allowance(self, share: f32, more: f32) -> f32 {
        (f64::from(share) * (self.before + f64::from(more)) - self.after) as f32
    }

    fn add(&mut self, before: f32, after: f32) {
        (self.before, self.after) =
            (self.before + f64::from(before), self.after + f64::from(after));
    }
}

impl Polishing {
    pub(super) fn new(rates: [Rates; 2]) -> Self {
        let (error, bits, barren) = Default::default();
        Self { rates, polish: Polish::default(), error, bits, barren }
    }

    pub(super) fn with(&mut self, polish: Polish) -> &mut Self {
        self.polish = polish;
        self
    }

    /// The squared error that the last pass left.
    pub(super) fn error(&self) -> f32 {
        self.error.after as f32
    }

    pub(super) fn start_over(&mut self) {
        (self.error, self.bits, self.barren) = Default::default();
    }

    /// The values of the next tile.
    #[inline(never)]
    pub(super) fn polish_tile<'blocks>(
        &mut self,
        job: &Job<'_>,
        rules: Rules<'_>,
        (mcu_row, column): (usize, usize),
        transformer: &'blocks mut Transformer<'_>,
    ) -> &'blocks mut [Block] {
        let (Job { frame, source, .. }, polish) = (*job, self.polish);
        let (layout, mut tile) = (frame.layout, Tile::new(job, mcu_row, column));
        let (blocks, first_error) = tile.load(rules, Rim::Decoded, transformer);
        let bits_of = |(number, block)| {
            self.rates[layout.table_of(Spot::of(layout, number).component)].of_block(block)
        };
        let first = Tally {
            error: first_error,
            bits: blocks.iter().enumerate().map(bits_of).sum::<i32>() as f32,
        };
        let most = Tally {
            error: self.error.allowance(polish.share, first.error).max(0.0),
            bits: polish
                .saving
                .map_or(f32::MAX, |saving| self.bits.allowance(1.0 - saving, first.bits)),
        };
        let mut tally = first;
        if !first.is_within(most) {
            let fingerprint = fingerprint_of(blocks, first.error);
            if !self.barren.has(fingerprint) {
                let number = mcu_row * frame.mcus_across() + column;
                tally = self.run_rounds(rules, number, &mut tile, blocks, [first, most]);
                if tally == first {
                    self.barren.add(fingerprint);
                }
            }
        }
        self.error.add(first.error, tally.error.max(0.0));
        self.bits.add(first.bits, tally.bits);
        for (number, mcu) in blocks.chunks_exact_mut(layout.blocks_per_mcu()).enumerate() {
            let place = (column * layout.mcus_per_tile() + number, mcu_row);
            for index in 1..layout.luma_blocks() {
                if is_dummy(layout, (source.width, source.height), place, index) {
                    mcu[index][0] = mcu[index - 1][0];
                }
            }
        }
        blocks
    }

    /// Returns the tally of the tile with this number.
    #[inline(always)]
    fn run_rounds(
        &self,
        rules: Rules<'_>,
        number: usize,
        tile: &mut Tile<'_>,
        blocks: &mut [Block],
        [mut tally, most]: [Tally; 2],
    ) -> Tally {
        let (Job { kernels, frame, .. }, polish) = (*tile.job, self.polish);
        let (layout, is_gentle) = (frame.layout, polish.share > 1.0 - GENTLE_SHARE);
        // Prices that vary by an octave keep equal tiles from all changing at the same price.
        let lot = (number as u32).wrapping_mul(0x9E37_79B9) as f32 / u32::MAX as f32;
        let price = polish.price * exp2(lot - 0.5);
        for _ in 0..polish.rounds {
            let before = tally;
            // Luma comes last, so that it can make up for what chroma still lacks.
            let others = (1..layout.components()).rev().map(|component| (component, 0));
            for (component, row) in others.chain((0..layout.luma_sampling().1).map(|row| (0, row)))
            {
                if tally.is_within(most) {
                    return tally;
                }
                let (table, first) =
                    (layout.table_of(component), Spot { component, column: 0, row });
                let (steps, rates) = (rules.steps[table], &self.rates[table]);
                let terms =
                    Terms { steps, weights: weights(layout, component), rates, price, is_gentle };
                kernels.widely(
                    #[inline(always)]
                    || Round::new(layout, first, &terms).run(tile, blocks, &mut tally, most),
                );
            }
            if tally == before {
                break;
            }
        }
        tally
    }
}
