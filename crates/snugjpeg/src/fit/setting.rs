//! The ways to quantize, in one line from the encoder's own to the coarsest.

use snugjpeg_core::Quantizer;
use snugjpeg_tables::QuantizationTable;

use super::math::{exp2, least, log2};
use crate::Encoder;

/// The dead zone to plan for, in octaves above half a step: 0.64 steps. It gives about the best
/// picture for the bytes, and leaves room to steer both ways.
const PLANNED_DEAD_ZONE: f32 = 0.36;

/// The bytes that an octave of dead zone saves, as a share of what an octave of step does.
pub(super) const DEAD_ZONE_EFFECT: f32 = 0.7;

/// How much the step of each coefficient matters to the size of a file, row by row. Low
/// frequencies are the likeliest not to be zero.
const WEIGHTS: [f32; 64] = {
    let (mut weights, mut sum) = ([0.0; 64], 0.0);
    let mut index = 0;
    while index < 64 {
        let frequency = (index / 8 + index % 8) as f32;
        weights[index] = 1.0 / (9.0 + frequency * frequency);
        sum += weights[index];
        index += 1;
    }
    while index > 0 {
        index -= 1;
        weights[index] /= sum;
    }
    weights
};

/// The share of a colour file's bytes that the chroma table decides.
const CHROMA_SHARE: f32 = 0.15;

/// Tables and a dead zone.
#[derive(Clone, Copy)]
pub(super) struct Setting {
    pub(super) tables: [QuantizationTable; 2],
    /// The whole quality nearest to the tables.
    pub(super) quality: u8,
    /// The logarithm of a typical step.
    pub(super) table_coarseness: f32,
    /// In octaves above half a step.
    pub(super) dead_zone: f32,
}

impl Setting {
    /// The logarithm of a typical step of tables that give the same size without a dead zone.
    pub(super) fn coarseness(&self) -> f32 {
        self.table_coarseness + DEAD_ZONE_EFFECT * self.dead_zone
    }

    /// Quantizers for the tables, without the dead zone.
    pub(super) fn quantizers(&self) -> [Quantizer; 2] {
        self.tables.each_ref().map(Quantizer::new)
    }
}

/// Quantizers with a dead zone of so many octaves above half a step.
pub(super) fn widened(quantizers: &[Quantizer; 2], dead_zone: f32) -> [Quantizer; 2] {
    let widening = (256.0 * exp2(dead_zone) - 255.5) as u16;
    quantizers.each_ref().map(|quantizer| quantizer.with_dead_zone(widening))
}

/// The settings to choose from. The first is the encoder's own. From there the dead zone widens to
/// the planned one, and then the tables grow up to those of quality 1.
pub(super) struct Settings {
    base_tables: [QuantizationTable; 2],
    chroma_share: f32,
    pub(super) finest: Setting,
}

impl Settings {
    pub(super) fn new(encoder: &Encoder, has_chroma: bool) -> Self {
        let chroma_share = if has_chroma { CHROMA_SHARE } else { 0.0 };
        let finest = Setting {
            tables: encoder.tables,
            quality: encoder.quality(),
            table_coarseness: table_coarseness(&encoder.tables, chroma_share),
            dead_zone: 0.0,
        };
        Self { base_tables: encoder.settings.base_tables(), chroma_share, finest }
    }

    /// The first setting that is at least so coarse, or the last.
    pub(super) fn at(&self, coarseness: f32) -> Setting {
        let dead_zone = (coarseness - self.finest.table_coarseness) / DEAD_ZONE_EFFECT;
        if dead_zone <= PLANNED_DEAD_ZONE {
            return Setting { dead_zone: dead_zone.max(0.0), ..self.finest };
        }
        let scaled = |octaves| self.scaled(exp2(octaves).max(percent_at(self.finest.quality)));
        let (finest, coarsest) = (percent_at(self.finest.quality), percent_at(1));
        scaled(least(log2(finest), log2(coarsest), |octaves| {
            scaled(octaves).coarseness() >= coarseness
        }))
    }

    /// The base tables at a scale, which is 100 for quality 50.
    pub(super) fn scaled(&self, percent: f32) -> Setting {
        let factor = (percent * (65536.0 / 100.0)) as u32;
        let tables = core::array::from_fn(|table| {
            let (base, finest) =
                (self.base_tables[table].steps(), self.finest.tables[table].steps());
            let mut steps = [0; 64];
            for ((step, &base), &finest) in steps.iter_mut().zip(base).zip(finest) {
                *step = (((u32::from(base) * factor + (1 << 15)) >> 16).min(255) as u8).max(finest);
            }
            QuantizationTable::new(steps).expect("no step is below that of a valid table")
        });
        let quality = if percent > 100.0 { 5000.0 / percent } else { 100.0 - percent / 2.0 };
        Setting {
            tables,
            quality: ((quality + 0.5) as u8).clamp(1, self.finest.quality),
            table_coarseness: table_coarseness(&tables, self.chroma_share),
            dead_zone: PLANNED_DEAD_ZONE,
        }
    }
}

/// The scale of a whole quality. That of quality 100 is just small enough to make every step 1.
pub(super) fn percent_at(quality: u8) -> f32 {
    match quality {
        ..50 => f32::from(5000 / u16::from(quality)),
        _ => f32::from(200 - 2 * quality).max(0.5),
    }
}

/// Steps are whole numbers from 1 to 255, so this follows the size more closely than the scale.
fn table_coarseness(tables: &[QuantizationTable; 2], chroma_share: f32) -> f32 {
    let [luma, chroma] = tables.each_ref().map(|table| {
        let mut sums = [0.0; 8];
        for (steps, weights) in
            table.steps().as_chunks::<8>().0.iter().zip(WEIGHTS.as_chunks::<8>().0)
        {
            for column in 0..8 {
                sums[column] += weights[column] * log2(steps[column].into());
            }
        }
        sums.iter().sum::<f32>()
    });
    luma + chroma_share * (chroma - luma)
}
