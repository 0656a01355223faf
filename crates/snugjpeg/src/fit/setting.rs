//! One way to quantize, and how coarse it is.

use snugjpeg_core::Quantizer;
use snugjpeg_tables::QuantizationTable;
use snugjpeg_tuning::{Quality, Quantization};

use super::math::{exp2, round_to_byte};
use super::settings::LOWEST_QUALITY;
use super::tile::Rules;
use super::tuned::USUAL_DEAD_ZONE;

/// The logarithm of the coarsest step, 255.
pub(super) const MAX_STEP: f32 = 8.0;

/// With the coarsest steps, this dead zone leaves no AC value: none is above 1020, which is three
/// octaves above half such a step, and chroma's dead zone lags by less than one.
pub(super) const TOTAL_DEAD_ZONE: f32 = 4.0;

/// How coarse a setting is, in octaves.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Coarseness {
    /// The logarithm of a typical step.
    pub(super) step: f32,
    /// How far the range of AC values that become zero reaches beyond half a step.
    pub(super) dead_zone: f32,
}

impl Coarseness {
    /// The logarithm of the width of that range, which is what the size of a file follows most.
    pub(super) fn threshold(self) -> f32 {
        self.step + self.dead_zone
    }
}

/// Steps and dead zones, for luma and for chroma.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Setting {
    /// Their dead zones are those for a coarseness with the [`USUAL_DEAD_ZONE`].
    pub(super) quantizations: [Quantization; 2],
    pub(super) coarseness: Coarseness,
    /// The quality whose Huffman codes suit the steps.
    pub(super) codes: Quality,
    /// Whether this stands for a file of libjpeg, and so does as libjpeg does where the choice is
    /// free: half a step rounds away from zero, and optimized tables may be those of Annex K.2.
    pub(super) is_rival: bool,
    /// So many sixteenths of a level are added to the magnitude of each coefficient.
    pub(super) lean: u8,
}

impl Setting {
    /// The coarsest steps, with no AC values.
    pub(super) fn coarsest() -> Self {
        let steps = QuantizationTable::new([u8::MAX; 64]).expect("no step is zero");
        Self {
            quantizations: with_usual_dead_zones([steps; 2]),
            coarseness: Coarseness { step: MAX_STEP, dead_zone: TOTAL_DEAD_ZONE },
            codes: LOWEST_QUALITY,
            is_rival: false,
            lean: 0,
        }
    }

    pub(super) fn steps(&self) -> [&QuantizationTable; 2] {
        [&self.quantizations[0].steps, &self.quantizations[1].steps]
    }

    /// For decoding tiles with these quantizers, which are for its steps.
    pub(super) fn rules<'a>(&'a self, quantizers: [&'a Quantizer; 2]) -> Rules<'a> {
        Rules { steps: self.steps(), quantizers, lean: self.lean }
    }

    pub(super) fn leaning(&self, lean: u8) -> Self {
        Self { lean, ..*self }
    }

    pub(super) fn with_dead_zone(&self, dead_zone: f32) -> Self {
        Self { coarseness: Coarseness { dead_zone, ..self.coarseness }, ..*self }
    }

    pub(super) fn quantizers(&self) -> [Quantizer; 2] {
        self.widened(&self.nearest(), self.coarseness.dead_zone)
    }

    /// Quantizers for the steps, without a dead zone.
    #[inline(never)]
    pub(super) fn nearest(&self) -> [Quantizer; 2] {
        self.steps().map(if self.is_rival { Quantizer::rounding_outward } else { Quantizer::new })
    }

    /// The quantizers of [`Self::nearest`] with a dead zone.
    #[inline(never)]
    pub(super) fn widened(&self, nearest: &[Quantizer; 2], dead_zone: f32) -> [Quantizer; 2] {
        let factor = exp2(dead_zone - USUAL_DEAD_ZONE);
        core::array::from_fn(|table| {
            let zones = &self.quantizations[table].dead_zone;
            // Widening alone is much quicker, and does for a dead zone that is the same throughout.
            if zones[1..] == zones[..63] {
                let width = factor * f32::from(zones[0]) / f32::from(Quantization::ROUNDING);
                return nearest[table].with_dead_zone((256.0 * width - 255.5) as u16);
            }
            let narrowed = zones.map(|zone| round_to_byte(f32::from(zone) * factor.min(1.0)));
            let widening = (256.0 * factor - 255.5) as u16;
            nearest[table].clone().zeroing_below(&narrowed).with_dead_zone(widening)
        })
    }
}

/// Steps with the dead zones that suit any steps. Chroma has few bytes to give, and gives only when
/// luma's dead zone is wider than usual.
pub(super) fn with_usual_dead_zones([luma, chroma]: [QuantizationTable; 2]) -> [Quantization; 2] {
    // Rounded down, so that taking the usual dead zone away leaves none.
    let zone = (f32::from(Quantization::ROUNDING) * exp2(USUAL_DEAD_ZONE)) as u8;
    [Quantization { steps: luma, dead_zone: [zone; 64] }, Quantization::nearest(chroma)]
}
