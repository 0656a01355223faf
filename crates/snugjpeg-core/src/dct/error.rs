//! Derives [`MAX_COEFFICIENT_ERROR_MILLI`], and that no step overflows, by running the kernels'
//! own DCT on formulas in place of numbers. The result holds for every block.

use core::array::from_fn;
use core::f64::consts::{FRAC_1_SQRT_2, PI};

use snugjpeg_tables::{QuantizationTable, ZIGZAG};

use super::{Arithmetic, COLUMN_SHIFT, SAMPLE_SCALE, ZIGZAG_OF_TRANSPOSED};
use crate::{MAX_COEFFICIENT_ERROR_MILLI, Quantizer};

/// A lane's value: a weighted sum of the 64 samples and a constant, give or take `rounding`.
#[derive(Clone, Copy)]
struct Formula {
    weights: [f64; 64],
    constant: f64,
    rounding: f64,
}

impl Formula {
    const ZERO: Self = Self { weights: [0.0; 64], constant: 0.0, rounding: 0.0 };

    fn plus(self, other: Self) -> Self {
        Self {
            weights: from_fn(|sample| self.weights[sample] + other.weights[sample]),
            constant: self.constant + other.constant,
            rounding: self.rounding + other.rounding,
        }
    }

    fn times(self, factor: f64) -> Self {
        Self {
            weights: self.weights.map(|weight| weight * factor),
            constant: self.constant * factor,
            rounding: self.rounding * factor.abs(),
        }
    }

    /// The least and the greatest value over all samples from 0 to 255.
    fn range(&self) -> (f64, f64) {
        let reach = |part: fn(f64, f64) -> f64| {
            self.constant
                + self.weights.iter().map(|&weight| 255.0 * part(weight, 0.0)).sum::<f64>()
        };
        (reach(f64::min) - self.rounding, reach(f64::max) + self.rounding)
    }

    fn largest_magnitude(&self) -> f64 {
        let (least, greatest) = self.range();
        greatest.max(-least)
    }

    fn in_16_bits(self) -> Self {
        let (least, greatest) = self.range();
        assert!(least >= -32768.0 && greatest <= 32767.0, "a lane spans {least} to {greatest}");
        self
    }
}

/// The coefficients that the kernels compute, in zigzag order.
fn computed_coefficients() -> [Formula; 64] {
    let arithmetic = Arithmetic {
        add: |a: Formula, b| a.plus(b).in_16_bits(),
        subtract: |a: Formula, b: Formula| a.plus(b.times(-1.0)).in_16_bits(),
        scale: |a: Formula, fraction: i16| {
            let rounding = Formula { rounding: 0.5, ..Formula::ZERO };
            a.times(f64::from(fraction) / 32768.0).plus(rounding).in_16_bits()
        },
    };
    let columns: [[Formula; 8]; 8] = from_fn(|x| {
        let mut column = arithmetic.pass(from_fn(|y| {
            let mut sample = Formula::ZERO;
            sample.weights[y * 8 + x] = f64::from(SAMPLE_SCALE);
            sample
        }));
        column[0].constant -= f64::from(COLUMN_SHIFT);
        column
    });
    let rows: [[Formula; 8]; 8] = from_fn(|v| arithmetic.pass(from_fn(|x| columns[x][v])));
    ZIGZAG_OF_TRANSPOSED.map(|index| rows[usize::from(index % 8)][usize::from(index / 8)])
}

/// The coefficient at a zigzag position as T.81 defines it in A.3.3.
fn exact_coefficient(position: usize) -> Formula {
    let basis = |frequency: u8, sample: usize| {
        let angle = (2 * sample + 1) as f64 * f64::from(frequency) * PI / 16.0;
        0.5 * angle.cos() * if frequency == 0 { FRAC_1_SQRT_2 } else { 1.0 }
    };
    let (v, u) = (ZIGZAG[position] / 8, ZIGZAG[position] % 8);
    let weights: [f64; 64] = from_fn(|sample| basis(v, sample / 8) * basis(u, sample % 8));
    Formula { weights, constant: -128.0 * weights.iter().sum::<f64>(), rounding: 0.0 }
}

#[test]
fn the_stated_error_is_the_derived_one() {
    let computed = computed_coefficients();
    let exact: [Formula; 64] = from_fn(exact_coefficient);
    let mut worst: f64 = 0.0;
    for step in 1..=255 {
        let quantizer = Quantizer::new(&QuantizationTable::new([step; 64]).unwrap());
        for position in 0..64 {
            // The quantizer rounds exactly this quotient: see its own test.
            let quotient = computed[position].times(quantizer.factor(position));
            let error = quotient.times(f64::from(step)).plus(exact[position].times(-1.0));
            worst = worst.max(error.largest_magnitude());

            let (least, greatest) = quotient.range();
            if position == 0 {
                assert!(greatest - least < 2046.0, "a DC difference must fit 11 bits");
            } else {
                assert!(quotient.largest_magnitude() < 1023.0, "an AC value must fit 10 bits");
            }
        }
    }
    // Rounding up to a hundredth leaves far more room than f64 can be off by.
    let stated = f64::from(MAX_COEFFICIENT_ERROR_MILLI) / 1000.0;
    assert!(worst + 1e-6 < stated && stated < worst + 0.011, "the derived error is {worst}");
}
