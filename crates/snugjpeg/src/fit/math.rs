//! Powers and logarithms from additions and multiplications, which round alike on every CPU.

/// What twice the squared error is in decibels.
pub(super) const DB_PER_OCTAVE: f32 = 10.0 * core::f32::consts::LOG10_2;

const MANTISSA_BITS: u32 = f32::MANTISSA_DIGITS - 1;
const EXPONENT_BIAS: i32 = f32::MAX_EXP - 1;

/// A positive number as `2^exponent * (1 + fraction)`.
#[inline]
pub(super) const fn exponent_and_fraction(value: f32) -> (i32, f32) {
    let bits = value.to_bits();
    let mantissa = f32::from_bits((bits % (1 << MANTISSA_BITS)) | 1f32.to_bits());
    ((bits >> MANTISSA_BITS) as i32 - EXPONENT_BIAS, mantissa - 1.0)
}

/// Within 0.002 of the logarithm of a positive number, and exact for powers of two.
#[inline]
pub(super) const fn log2(value: f32) -> f32 {
    let (exponent, x) = exponent_and_fraction(value);
    exponent as f32 + x + x * (1.0 - x) * (0.4229 - 0.1592 * x)
}

/// Within 0.02% of two to a power from -100 to 100, and exact for whole powers.
#[inline]
pub(super) fn exp2(power: f32) -> f32 {
    let biased = power.clamp(-100.0, 100.0) + EXPONENT_BIAS as f32;
    let exponent = biased as i32;
    let x = biased - exponent as f32;
    f32::from_bits((exponent as u32) << MANTISSA_BITS)
        * (1.0 + x - x * (1.0 - x) * (0.3045 + 0.0782 * x))
}

/// Within 7% of the square root, and next to nothing for zero.
#[inline(always)]
pub(super) fn rough_sqrt(value: f32) -> f32 {
    f32::from_bits(value.to_bits() / 2 + 1f32.to_bits() / 2)
}

/// The nearest whole number to a small one that is not negative.
#[inline(always)]
pub(super) fn round(value: f32) -> f32 {
    value + (1 << MANTISSA_BITS) as f32 - (1 << MANTISSA_BITS) as f32
}

/// The nearest byte to a number that is not negative. Unlike `as`, this makes vector code.
#[inline(always)]
pub(super) fn round_to_byte(value: f32) -> u8 {
    (if value < 255.0 { value } else { 255.0 } + (1 << MANTISSA_BITS) as f32).to_bits() as u8
}

/// The sum of a multiple of four numbers, added in an order that suits vectors.
#[inline(always)]
pub(super) fn sum(terms: &[f32]) -> f32 {
    let mut sums = [0.0; 4];
    for terms in terms.as_chunks::<4>().0 {
        (0..4).for_each(|lane| sums[lane] += terms[lane]);
    }
    (sums[0] + sums[2]) + (sums[1] + sums[3])
}

#[inline(always)]
pub(super) fn add_scaled<const N: usize>(sums: &mut [f32; N], factor: f32, terms: &[f32; N]) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += factor * term);
}

/// The least value in a range for which `is_enough` holds, or the end of the range. It is at
/// most `tolerance` too high.
pub(super) fn least(
    mut low: f32,
    mut high: f32,
    tolerance: f32,
    is_enough: impl Fn(f32) -> bool,
) -> f32 {
    if is_enough(low) {
        return low;
    }
    while high - low > tolerance {
        let middle = (low + high) / 2.0;
        *if is_enough(middle) { &mut high } else { &mut low } = middle;
    }
    high
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn powers_and_logarithms_are_near_those_of_std() {
        for step in -2000..2000 {
            let power = step as f32 / 97.0;
            assert!((exp2(power) / power.exp2() - 1.0).abs() < 0.0002, "{power}");
            assert!((log2(power.exp2()) - power).abs() < 0.002, "{power}");
            assert!((rough_sqrt(power.exp2()) / power.exp2().sqrt() - 1.0).abs() < 0.07, "{power}");
        }
        assert_eq!((exp2(0.0), exp2(-3.0), log2(1.0), log2(32.0)), (1.0, 0.125, 0.0, 5.0));
    }
}
