//! The settings to choose from. No step is finer than the encoder's own.
//!
//! There are two families. The *fitted* tables come at any scale, and give most pictures the least
//! error for their bytes. The *whole qualities* are libjpeg's tables, which a picture may happen to
//! suit.

use snugjpeg_core::Layout;
use snugjpeg_tables::QuantizationTable;
use snugjpeg_tuning::{Quality, Quantization, Sampling};

use super::character::Character;
use super::math::{exp2, least, log2, round_to_byte, sum};
use super::setting::{Coarseness, MAX_STEP, Setting, with_usual_dead_zones};
use super::tuned::{
    CHROMA_SHARE, DRAWING_SHAPE, HALF_WEIGHT_FREQUENCY, PHOTO_SHAPE, USUAL_DEAD_ZONE,
};
use crate::{Encoder, Tuning};

/// Blocks show at a glance in tables coarser than this quality's.
pub(super) const LEAST_DECENT_QUALITY: u8 = 10;

pub(super) const LOWEST_QUALITY: Quality = Quality::new(1).expect("qualities begin at 1");

/// How much the step of each coefficient matters to the size of a file, row by row. Low
/// frequencies are the likeliest not to be zero.
const WEIGHTS: [f32; 64] = {
    let (mut weights, mut sum) = ([0.0; 64], 0.0);
    let mut index = 0;
    while index < 64 {
        let frequency = (index / 8 + index % 8) as f32 / HALF_WEIGHT_FREQUENCY;
        weights[index] = 1.0 / (1.0 + frequency * frequency);
        sum += weights[index];
        index += 1;
    }
    while index > 0 {
        index -= 1;
        weights[index] /= sum;
    }
    weights
};

/// The logarithm of each step.
static OCTAVES: [f32; 256] = {
    let mut octaves = [0.0; 256];
    let mut step = 1;
    while step < 256 {
        octaves[step] = log2(step as f32);
        step += 1;
    }
    octaves
};

/// The octaves by which the last step is raised over the first. That keeps equal steps from all
/// growing at the same scale, and is too little to matter otherwise.
const TILT: f32 = 1.0 / 16.0;

/// Steps at a scale of 1, row by row.
type Shapes = [[f32; 64]; 2];

pub(super) struct Settings<'a> {
    encoder: &'a Encoder,
    layout: Layout,
    pub(super) character: &'a Character,
    /// The encoder's own.
    pub(super) finest: Setting,
}

impl<'a> Settings<'a> {
    pub(super) fn new(encoder: &'a Encoder, layout: Layout, character: &'a Character) -> Self {
        let own = tuned(encoder, layout, encoder.quality);
        let steps = own.map(|own| own.steps);
        let (quantizations, dead_zone) = match own == steps.map(Quantization::nearest) {
            true => (with_usual_dead_zones(steps), 0.0),
            false => (own, USUAL_DEAD_ZONE),
        };
        let coarseness = Coarseness { step: typical_step(&steps, layout), dead_zone };
        let finest =
            Setting { quantizations, coarseness, codes: encoder.quality, is_rival: false, lean: 0 };
        Self { encoder, layout, character, finest }
    }

    /// The coarseness with this threshold. First the dead zone widens to the usual, then the
    /// steps grow as far as they can, and then the dead zone widens again.
    pub(super) fn coarseness_at(&self, threshold: f32) -> Coarseness {
        let step = self.finest.coarseness.step.max(threshold - USUAL_DEAD_ZONE).min(MAX_STEP);
        Coarseness { step, dead_zone: (threshold - step).max(0.0) }
    }

    /// Fitted tables that are at least so coarse, by about `tolerance` octaves more at most, or are
    /// the coarsest there are.
    #[inline(never)]
    pub(super) fn fitted(&self, wanted: Coarseness, tolerance: f32) -> Setting {
        if wanted.step <= self.finest.coarseness.step {
            return self.finest.with_dead_zone(wanted.dead_zone);
        }
        let choice = &self.encoder.settings.choice;
        let (mut quantizations, mut codes) =
            (with_usual_dead_zones(self.encoder.settings.base_tables()), self.finest.codes);
        let (mut power, mut chroma_octaves) = (1.0, 0.0);
        if choice.custom_steps.is_none() && choice.tuning == Tuning::Libjpeg {
            power = if self.character.is_drawing { DRAWING_SHAPE } else { PHOTO_SHAPE };
            // An error in subsampled chroma spreads over several pixels. The least squared error
            // takes half an octave less for each halving of the samples, and that is evened out too.
            chroma_octaves = -PHOTO_SHAPE / 2.0 * OCTAVES[self.layout.luma_blocks()];
        } else if choice.custom_steps.is_none() {
            codes = whole(self.quality_at(wanted));
            quantizations = tuned(self.encoder, self.layout, codes);
        }

        let mut shapes = [[0.0; 64]; 2];
        for (table, shape) in shapes.iter_mut().enumerate() {
            for (index, &step) in quantizations[table].steps.steps().iter().enumerate() {
                let offset = table as f32 * chroma_octaves + f32::from(index as u8) / 64.0 * TILT;
                shape[index] = exp2(power * OCTAVES[usize::from(step)] + offset);
            }
        }
        let mut tables = self.scaled(&shapes, self.scale_for(&shapes, wanted.step, tolerance));
        for (index, table) in tables.iter_mut().enumerate() {
            let mut steps = *table.steps();
            steps[0] =
                self.character.dc_step(index, steps[0], self.finest.steps()[index].steps()[0]);
            *table = QuantizationTable::new(steps).unwrap_or(*table);
            quantizations[index].steps = *table;
        }
        let coarseness = Coarseness { step: typical_step(&tables, self.layout), ..wanted };
        Setting { quantizations, coarseness, codes, is_rival: false, lean: 0 }
    }

    /// The tables of a whole quality, with no dead zone.
    pub(super) fn whole_quality(&self, quality: u8) -> Setting {
        let mut tables = self.base_tables_at(quality);
        for (table, own) in tables.iter_mut().zip(self.finest.steps()) {
            let steps = core::array::from_fn(|index| table.steps()[index].max(own.steps()[index]));
            *table = QuantizationTable::new(steps).unwrap_or(*own);
        }
        Setting {
            quantizations: with_usual_dead_zones(tables),
            coarseness: Coarseness { step: typical_step(&tables, self.layout), dead_zone: 0.0 },
            codes: whole(quality),
            is_rival: true,
            lean: 0,
        }
    }

    pub(super) fn highest_quality(&self) -> u8 {
        self.encoder.quality()
    }

    /// The whole quality that is about as coarse, at most the encoder's.
    pub(super) fn quality_at(&self, coarseness: Coarseness) -> u8 {
        // A dead zone harms only the values within it, so it counts for half.
        let step_of = |Coarseness { step, dead_zone }| step + dead_zone / 2.0;
        let (mut coarser, mut finer) = (1, self.highest_quality());
        let step = step_of(coarseness);
        if step <= step_of(self.finest.coarseness) {
            return finer;
        }
        let excess = |quality| self.step_at_quality(quality) - step;
        while finer - coarser > 1 {
            let middle = u8::midpoint(coarser, finer);
            *if excess(middle) > 0.0 { &mut coarser } else { &mut finer } = middle;
        }
        if excess(coarser) < -excess(finer) { coarser } else { finer }
    }

    /// The threshold beyond which the picture is poor, and poorer than was asked for.
    pub(super) fn decent_threshold(&self) -> f32 {
        let step = self.step_at_quality(LEAST_DECENT_QUALITY).max(self.finest.coarseness.step);
        step + USUAL_DEAD_ZONE
    }

    fn base_tables_at(&self, quality: u8) -> [QuantizationTable; 2] {
        self.encoder.settings.base_tables().map(|table| whole(quality).scale(&table))
    }

    fn step_at_quality(&self, quality: u8) -> f32 {
        typical_step(&self.base_tables_at(quality), self.layout)
    }

    /// The scale, in octaves, whose typical step is `step` or up to about `tolerance` more.
    fn scale_for(&self, shapes: &Shapes, step: f32, tolerance: f32) -> f32 {
        let excess_at = |octaves| typical_step(&self.scaled(shapes, octaves), self.layout) - step;
        // From where every step is 1 to where every step is 255.
        let (mut low, mut high, mut guess) = (-MAX_STEP, MAX_STEP, 0.0);
        // Steps follow the scale closely unless they are near either end, so a guess seldom fails.
        for _ in 0..4 {
            let excess = excess_at(guess);
            if (0.0..=tolerance).contains(&excess) {
                return guess;
            }
            *if excess < 0.0 { &mut low } else { &mut high } = guess;
            guess -= excess - tolerance / 2.0;
            if guess <= low || guess >= high {
                break;
            }
        }
        least(low, high, tolerance, |octaves| excess_at(octaves) >= 0.0)
    }

    fn scaled(&self, shapes: &Shapes, octaves: f32) -> [QuantizationTable; 2] {
        let (scale, mut tables) = (exp2(octaves), self.finest.steps().map(|table| *table));
        for (table, shape) in tables.iter_mut().zip(shapes) {
            let mut steps = *table.steps();
            for (step, shape) in steps.iter_mut().zip(shape) {
                *step = round_to_byte(shape * scale).max(*step);
            }
            *table = QuantizationTable::new(steps).unwrap_or(*table);
        }
        tables
    }
}

fn whole(quality: u8) -> Quality {
    Quality::new(quality).unwrap_or(LOWEST_QUALITY)
}

/// What the encoder would quantize with at a quality.
#[inline(never)]
fn tuned(encoder: &Encoder, layout: Layout, quality: Quality) -> [Quantization; 2] {
    encoder.settings.choice.quantizations(quality).at(Sampling::of(layout)).map(|own| *own)
}

/// The weighted mean of the logarithms of the steps.
fn typical_step(tables: &[QuantizationTable; 2], layout: Layout) -> f32 {
    let (luma, chroma) = (mean_octaves(&tables[0]), mean_octaves(&tables[1]));
    if layout.has_chroma() { luma + CHROMA_SHARE * (chroma - luma) } else { luma }
}

fn mean_octaves(table: &QuantizationTable) -> f32 {
    let mut terms = [0.0; 64];
    for ((term, &step), weight) in terms.iter_mut().zip(table.steps()).zip(WEIGHTS) {
        *term = weight * OCTAVES[usize::from(step)];
    }
    sum(&terms)
}
