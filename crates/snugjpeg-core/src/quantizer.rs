use snugjpeg_tables::{QuantizationTable, ZIGZAG};

use crate::dct::{self, Block, GAINS, SAMPLE_SCALE};
use crate::scalar;

/// A quantization table made ready for the DCT's output, in zigzag order.
#[derive(Clone, Debug)]
#[repr(align(64))]
pub struct Quantizer {
    /// With `shifts`, one over the step and the DCT's gain. It has 15 significant bits.
    pub(crate) reciprocals: [i16; 64],
    /// A power of two, as a fraction for [`dct::scale`].
    pub(crate) shifts: [i16; 64],
    /// A smaller magnitude becomes zero, and no other does. DC has no threshold.
    pub(crate) thresholds: [i16; 64],
}

impl Quantizer {
    /// A quantizer that rounds to the nearest multiple of each step.
    pub fn new(table: &QuantizationTable) -> Self {
        let mut quantizer = Self { reciprocals: [0; 64], shifts: [0; 64], thresholds: [0; 64] };
        for (position, index) in ZIGZAG.into_iter().map(usize::from).enumerate() {
            // Both have 32 fraction bits.
            let gain = (GAINS[index / 8] * GAINS[index % 8] * SAMPLE_SCALE as u64) >> 16;
            let divisor = gain * u64::from(table.steps()[index]);

            let reciprocal_at = |shift: u32| divide((1 << (48 + shift)) + divisor / 2, divisor);
            let mut shift = divisor.ilog2() - 33;
            let mut reciprocal = reciprocal_at(shift);
            if reciprocal > i16::MAX as u64 {
                shift -= 1;
                reciprocal = reciprocal_at(shift);
            }
            quantizer.reciprocals[position] = reciprocal as i16;
            quantizer.shifts[position] = 1 << (15 - shift);
            quantizer.thresholds[position] = ((1 << (15 + shift)) / reciprocal as u32 + 1) as i16;
        }
        quantizer.thresholds[0] = i16::MIN;
        quantizer
    }

    /// A quantizer that takes an exact half of a step away from zero. Flat areas and hard edges
    /// have many of those. It is not what the bound is proved for.
    pub fn rounding_outward(table: &QuantizationTable) -> Self {
        let mut quantizer = Self::new(table);
        for position in 0..64 {
            // One more in the last place outweighs the reciprocal's own rounding.
            let reciprocal = quantizer.reciprocals[position].saturating_add(1);
            let factor = reciprocal as u32 * quantizer.shifts[position] as u32;
            quantizer.reciprocals[position] = reciprocal;
            if position > 0 {
                quantizer.thresholds[position] = ((1 << 30) / factor + 1) as i16;
            }
        }
        quantizer
    }

    /// This quantizer with each AC coefficient made zero below so many 128ths of its step, given
    /// row by row. Rounding alone does that below 64.
    #[must_use]
    pub fn zeroing_below(mut self, dead_zone: &[u8; 64]) -> Self {
        for (position, index) in ZIGZAG.into_iter().enumerate().skip(1) {
            // A coefficient of `2^31 / factor` is one step.
            let factor = self.reciprocals[position] as u32 * self.shifts[position] as u32;
            let threshold = (u32::from(dead_zone[usize::from(index)]) << 24) / factor + 1;
            self.thresholds[position] = self.thresholds[position].max(threshold as i16);
        }
        self
    }

    /// This quantizer with the range of AC coefficients that become zero made wider by
    /// `widening / 256`. At 256 it reaches a whole step instead of half of one.
    pub fn with_dead_zone(&self, widening: u16) -> Self {
        let mut widened = self.clone();
        for threshold in &mut widened.thresholds[1..] {
            let wider = (*threshold as u32 * (256 + u32::from(widening))) >> 8;
            *threshold = wider.min(i16::MAX as u32) as i16;
        }
        widened
    }

    /// The quantized value of the coefficient at a zigzag position of a [`Block`].
    #[inline(always)]
    pub fn quantize(&self, position: usize, coefficient: i16) -> i16 {
        let rounded = self.rounded(position, coefficient);
        if coefficient.wrapping_abs() < self.thresholds[position] { 0 } else { rounded }
    }

    /// The same without the threshold.
    #[inline(always)]
    pub(crate) fn rounded(&self, position: usize, coefficient: i16) -> i16 {
        let product = (i32::from(coefficient) * i32::from(self.reciprocals[position])) >> 16;
        dct::scale(product as i16, self.shifts[position])
    }

    /// The quantized values of a block.
    #[inline]
    pub fn quantize_block(&self, block: &Block) -> [i16; 64] {
        let mut values = [0; 64];
        for (position, value) in values.iter_mut().enumerate() {
            *value = self.quantize(position, block[position]);
        }
        values
    }

    /// Turns blocks of values into coefficients that this quantizer gives those values for, as far as
    /// they fit 16 bits. With steps of 1, all values from -1024 to 1023 do.
    pub fn dequantize(&self, blocks: &mut [Block]) {
        for (position, (&reciprocal, shift)) in self.reciprocals.iter().zip(self.shifts).enumerate()
        {
            let step = (1_u32 << 31) as f32 / (f32::from(reciprocal) * f32::from(shift));
            for value in blocks.iter_mut().map(|block| &mut block[position]) {
                *value = (f32::from(*value) * step) as i16;
            }
        }
    }

    /// What the encoder makes of 64 samples, given row by row: the quantized values in zigzag
    /// order.
    pub fn quantize_samples(&self, samples: &[u8; 64]) -> [i16; 64] {
        let mut block = [0; 64];
        scalar::transform_block(|x, y| samples[8 * y + x], &mut block);
        self.quantize_block(&block)
    }

    /// What a coefficient is multiplied by before it is rounded.
    #[cfg(test)]
    pub(crate) fn factor(&self, position: usize) -> f64 {
        f64::from(self.reciprocals[position]) * f64::from(self.shifts[position]) / 2f64.powi(31)
    }
}

/// A quotient of at most 17 bits. A microcontroller is spared the library's division of any 64.
fn divide(dividend: u64, divisor: u64) -> u64 {
    if cfg!(target_os = "none") { divide_by_bits(dividend, divisor) } else { dividend / divisor }
}

#[inline(never)]
fn divide_by_bits(dividend: u64, divisor: u64) -> u64 {
    let (mut quotient, mut bit) = (0_u32, 1 << 16);
    while bit > 0 {
        if u64::from(quotient | bit) * divisor <= dividend {
            quotient |= bit;
        }
        bit /= 2;
    }
    quotient.into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dividing_by_bits_gives_every_reciprocal() {
        for (index, step) in (0..64).flat_map(|index| (1..=255).map(move |step| (index, step))) {
            let divisor =
                ((GAINS[index / 8] * GAINS[index % 8] * SAMPLE_SCALE as u64) >> 16) * step;
            for shift in [33, 34].map(|less| divisor.ilog2() - less) {
                let dividend = (1 << (48 + shift)) + divisor / 2;
                assert_eq!(divide_by_bits(dividend, divisor), dividend / divisor);
            }
        }
    }

    /// One position for each of the ten different gains, and DC.
    const POSITIONS: [usize; 11] = [0, 1, 3, 4, 6, 7, 10, 11, 12, 17, 24];

    #[test]
    fn every_coefficient_is_rounded_once_and_to_the_nearest() {
        for step in 1..=255 {
            let quantizer = Quantizer::new(&QuantizationTable::new([step; 64]).unwrap());
            for position in 0..64 {
                let same = |&tried: &usize| {
                    quantizer.factor(tried) == quantizer.factor(position)
                        && quantizer.thresholds[tried] == quantizer.thresholds[position]
                };
                assert!(POSITIONS.iter().any(same), "position {position} is not tried");
            }
            for position in POSITIONS {
                let factor = quantizer.factor(position);
                let threshold = quantizer.thresholds[position];
                for coefficient in i16::MIN + i16::from(position > 0)..=i16::MAX {
                    let value = quantizer.quantize(position, coefficient);
                    assert!((f64::from(value) - f64::from(coefficient) * factor).abs() <= 0.5);
                    // The vector kernels take the threshold's word for which values are zero.
                    assert!(position == 0 || (value == 0) == (coefficient.abs() < threshold));
                }
            }
        }
    }

    #[test]
    fn rounding_outward_takes_exact_halves_away_from_zero() {
        for step in 1..=255 {
            let table = QuantizationTable::new([step; 64]).unwrap();
            let outward = Quantizer::rounding_outward(&table);
            // At these positions a level is exactly 32.
            for (position, halves) in [0, 10, 14, 39].into_iter().zip([1, 3, 5, 1]) {
                let half = 16 * i16::from(step) * halves;
                assert_eq!(outward.quantize(position, half), (halves + 1) / 2, "step {step}");
                assert_eq!(outward.quantize(position, -half), -(halves + 1) / 2, "step {step}");
                assert_eq!(outward.quantize(position, half - 4), halves / 2, "step {step}");
            }
            for position in 1..64 {
                let threshold = outward.thresholds[position];
                assert!(
                    [threshold, -threshold].iter().all(|&at| outward.quantize(position, at) != 0)
                );
            }
        }
    }

    #[test]
    fn steps_of_one_give_back_every_value() {
        let unit = Quantizer::new(&QuantizationTable::new([1; 64]).unwrap());
        for value in -1023..=1023 {
            let mut blocks = [[value; 64]];
            blocks[0][0] -= i16::from(value < 0);
            let values = blocks[0];
            unit.dequantize(&mut blocks);
            assert_eq!(unit.quantize_block(&blocks[0]), values);
        }
    }

    #[test]
    fn leaning_outward_adds_about_so_many_sixteenths_of_a_level() {
        let unit = Quantizer::new(&QuantizationTable::new([1; 64]).unwrap());
        for (coefficient, sign) in [(-500, -1.0), (0, 0.0), (7, 1.0)] {
            let mut block = [coefficient; 64];
            dct::lean_outward(&mut block, 3);
            for (position, leaned) in block.into_iter().enumerate() {
                let sixteenths = 16.0 * f64::from(leaned - coefficient) * unit.factor(position);
                assert!(
                    (sixteenths - 3.0 * sign).abs() <= f64::abs(sign),
                    "{sixteenths} at {position}"
                );
            }
        }
    }

    /// The proof takes a value that is not zero to have reached the dead zone's edge.
    #[test]
    fn a_dead_zone_ends_exactly_where_it_is_said_to() {
        for step in 1..=255 {
            let plain = Quantizer::new(&QuantizationTable::new([step; 64]).unwrap());
            assert_eq!(plain.clone().zeroing_below(&[64; 64]).thresholds, plain.thresholds);
            for first in 0..192 {
                let dead_zone = core::array::from_fn(|index| 64 + ((first + index) % 192) as u8);
                let quantizer = plain.clone().zeroing_below(&dead_zone);
                assert_eq!(quantizer.thresholds[0], plain.thresholds[0]);
                for position in 1..64 {
                    let edge = f64::from(dead_zone[usize::from(ZIGZAG[position])]) / 128.0;
                    let quotient = |coefficient| f64::from(coefficient) * plain.factor(position);
                    let threshold = quantizer.thresholds[position];
                    assert!(quotient(threshold - 1) <= edge && edge < quotient(threshold));
                }
            }
        }
    }

    #[test]
    fn a_dead_zone_zeroes_small_values_and_leaves_the_rest() {
        let plain = Quantizer::new(&QuantizationTable::LUMA);
        let widened = plain.with_dead_zone(128);
        for coefficient in -2000..2000 {
            let quotient = f64::from(coefficient) * plain.factor(5);
            if quotient.abs() < 0.74 {
                assert_eq!(widened.quantize(5, coefficient), 0);
            } else if quotient.abs() > 0.76 {
                assert_eq!(widened.quantize(5, coefficient), plain.quantize(5, coefficient));
            }
            assert_eq!(widened.quantize(0, coefficient), plain.quantize(0, coefficient));
        }
    }
}
