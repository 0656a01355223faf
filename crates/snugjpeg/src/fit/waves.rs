//! The DCT in floats, for judging what the kernels made.

use snugjpeg_tables::{QuantizationTable, ZIGZAG};

use super::math::{add_scaled, round_to_byte};

/// The waves of the inverse DCT for each frequency, times the root of 8.
static WAVES: [[f32; 8]; 8] = {
    /// The root of 2 times the cosine of each sixteenth of a half turn, up to a quarter turn.
    const HEIGHTS: [f32; 9] = [
        core::f32::consts::SQRT_2,
        1.387_039_8,
        1.306_563,
        1.175_875_6,
        1.0,
        0.785_694_96,
        0.541_196_1,
        0.275_899_38,
        0.0,
    ];
    let (mut waves, mut index) = ([[1.0; 8]; 8], 8);
    while index < 64 {
        let angle = (index / 8 * (2 * (index % 8) + 1usize) % 32).abs_diff(16);
        waves[index / 8][index % 8] = if angle > 8 { HEIGHTS[16 - angle] } else { -HEIGHTS[angle] };
        index += 1;
    }
    waves
};

/// The same, with the frequencies of each position side by side.
static WAVES_AT: [[f32; 8]; 8] = {
    let (mut turned, mut index) = (WAVES, 0);
    while index < 64 {
        turned[index / 8][index % 8] = WAVES[index % 8][index / 8];
        index += 1;
    }
    turned
};

/// The cosine of the angle by which a frequency turns from one sample to the next.
pub(super) fn turn(frequency: usize) -> f32 {
    // The first sample is half that angle into the wave.
    if frequency == 0 { 1.0 } else { WAVES[frequency][0] * WAVES[frequency][0] - 1.0 }
}

/// The coefficients of any numbers, row by row.
#[inline(always)]
pub(super) fn coefficients_of(samples: &[[f32; 8]; 8]) -> [[f32; 8]; 8] {
    let mut coefficients = [[0.0; 8]; 8];
    for (samples, down) in samples.iter().zip(&WAVES_AT) {
        let mut across = [0.0; 8];
        samples.iter().zip(&WAVES_AT).for_each(|(&sample, at)| add_scaled(&mut across, sample, at));
        for (row, height) in coefficients.iter_mut().zip(down) {
            add_scaled(row, height / 8.0, &across);
        }
    }
    coefficients
}

/// The samples of quantized values in zigzag order.
#[inline(always)]
pub(super) fn decode_block(values: &[i16; 64], steps: &QuantizationTable) -> [[u8; 8]; 8] {
    // A half goes up, as in libjpeg, and not to the even level.
    let middle = 128.0 + 1.0 / 1024.0;
    let height = |value: i16, index: usize| f32::from(value) * f32::from(steps.steps()[index]);
    if values[1..].iter().fold(0, |any, value| any | value) == 0 {
        return [[round_to_byte(clip(middle + height(values[0], 0) / 8.0)); 8]; 8];
    }
    let (mut columns, mut column_count) = ([[0.0; 8]; 8], 1);
    // A walk over a mask has no branch for each value, which the CPU would guess wrong.
    let mut non_zero = mask_of_non_zero(values);
    while non_zero != 0 {
        let position = non_zero.trailing_zeros() as usize;
        non_zero &= non_zero - 1;
        let index = usize::from(ZIGZAG[position] % 64);
        add_scaled(&mut columns[index % 8], height(values[position], index), &WAVES[index / 8]);
        column_count = column_count.max(index % 8 + 1);
    }
    // A decoder in whole numbers keeps quarters between its two passes. In a ramp, that decides how
    // whole rows of pixels round. Adding this number leaves no smaller fraction.
    const QUARTERS: f32 = (3 << 20) as f32;
    for sum in columns.as_flattened_mut() {
        *sum = (*sum + QUARTERS - QUARTERS) / 8.0;
    }
    let mut sums = [[middle; 8]; 8];
    for (y, sums) in sums.iter_mut().enumerate() {
        for (column, wave) in columns.iter().zip(&WAVES).take(column_count) {
            add_scaled(sums, column[y], wave);
        }
    }
    let mut samples = [[0; 8]; 8];
    for (sample, &sum) in samples.as_flattened_mut().iter_mut().zip(sums.as_flattened()) {
        *sample = round_to_byte(clip(sum));
    }
    samples
}

#[inline(always)]
pub(super) fn mask_of_non_zero(values: &[i16; 64]) -> u64 {
    let mut flags = [0; 64];
    flags.iter_mut().zip(values).for_each(|(flag, &value)| *flag = u8::from(value != 0));
    // The product moves the lowest bit of each of eight bytes into the highest byte.
    let bits =
        |flags: &[u8; 8]| u64::from_le_bytes(*flags).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    flags.as_chunks().0.iter().rev().fold(0, |mask, flags| mask << 8 | bits(flags))
}

/// Unlike `clamp`, this makes vector code.
#[inline(always)]
pub(super) fn clip(sample: f32) -> f32 {
    let sample = if sample > 0.0 { sample } else { 0.0 };
    if sample < 255.0 { sample } else { 255.0 }
}

#[cfg(test)]
mod tests {
    use core::array::from_fn;

    use snugjpeg_core::Quantizer;

    use super::*;

    #[test]
    fn the_waves_are_those_of_the_dct() {
        for (frequency, wave) in WAVES.iter().enumerate().skip(1) {
            for (x, &height) in wave.iter().enumerate() {
                let angle = (frequency * (2 * x + 1)) as f32 * core::f32::consts::PI / 16.0;
                assert!((height - 2f32.sqrt() * angle.cos()).abs() < 1e-5, "{frequency}, {x}");
            }
        }
    }

    #[test]
    fn the_finest_steps_give_a_block_back_within_a_level() {
        let steps = QuantizationTable::new([1; 64]).unwrap();
        let samples: [u8; 64] = from_fn(|index| (index * index * 7 + index / 8 * 31) as u8);
        let decoded = decode_block(&Quantizer::new(&steps).quantize_samples(&samples), &steps);
        assert!(decoded.as_flattened().iter().zip(samples).all(|(&a, b)| a.abs_diff(b) <= 1));
    }

    #[test]
    fn one_wave_has_one_coefficient() {
        let found = coefficients_of(&from_fn(|y| from_fn(|x| 5.0 * WAVES[2][y] * WAVES[7][x])));
        for (index, &coefficient) in found.as_flattened().iter().enumerate() {
            assert!((coefficient - if index == 2 * 8 + 7 { 40.0 } else { 0.0 }).abs() < 1e-4);
        }
    }
}
