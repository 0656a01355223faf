//! The DCT of one block, a row to a vector.

use core::arch::aarch64::*;

use bytemuck::cast;

use crate::Strip;
use crate::dct::{Arithmetic, COLUMN_SHIFT, SAMPLE_SCALE, ZIGZAG_OF_TRANSPOSED};

/// For each byte of a block in zigzag order, its index among the bytes that the DCT leaves.
const ZIGZAG_BYTES: [u8; 128] =
    lanes!([u8; 128], |byte| 2 * ZIGZAG_OF_TRANSPOSED[byte / 2] + byte as u8 % 2);

#[target_feature(enable = "neon")]
pub(crate) fn transform(strip: &mut Strip<'_>) {
    let arithmetic = Arithmetic {
        add: |a, b| vaddq_s16(a, b),
        subtract: |a, b| vsubq_s16(a, b),
        scale: |a, fraction| vqrdmulhq_n_s16(a, fraction),
    };
    strip.for_each_unit(|units, unit, blocks, places| {
        let rows: &[[[u8; 8]; 4]; 8] = bytemuck::cast_ref(&units[unit]);
        for (column, place) in places.into_iter().enumerate() {
            let mut vertical = arithmetic.pass(each!([0, 1, 2, 3, 4, 5, 6, 7], |row| {
                vreinterpretq_s16_u16(vshll_n_u8::<{ SAMPLE_SCALE.ilog2() as i32 }>(cast(
                    rows[row][column],
                )))
            }));
            vertical[0] = vsubq_s16(vertical[0], vdupq_n_s16(COLUMN_SHIFT));
            let [a, b, c, d, e, f, g, h] = cast(arithmetic.pass(transpose(vertical)));

            // A lookup reaches 64 bytes, and leaves a byte alone if its index is beyond them.
            let (lower, upper) = (uint8x16x4_t(a, b, c, d), uint8x16x4_t(e, f, g, h));
            let order: [uint8x16_t; 8] = cast(ZIGZAG_BYTES);
            blocks[place] = cast(each!([0, 1, 2, 3, 4, 5, 6, 7], |group| {
                vqtbx4q_u8(
                    vqtbl4q_u8(lower, order[group]),
                    upper,
                    veorq_u8(order[group], vdupq_n_u8(64)),
                )
            }));
        }
    });
}

#[target_feature(enable = "neon")]
#[inline]
fn transpose(rows: [int16x8_t; 8]) -> [int16x8_t; 8] {
    transpose_words!(
        rows,
        |a, b| vreinterpretq_s32_s16(vzip1q_s16(a, b)),
        |a, b| vreinterpretq_s32_s16(vzip2q_s16(a, b)),
        |a, b| vreinterpretq_s64_s32(vzip1q_s32(a, b)),
        |a, b| vreinterpretq_s64_s32(vzip2q_s32(a, b)),
        |a, b| vreinterpretq_s16_s64(vzip1q_s64(a, b)),
        |a, b| vreinterpretq_s16_s64(vzip2q_s64(a, b))
    )
}
