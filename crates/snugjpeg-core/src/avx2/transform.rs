//! The DCT of two blocks at once, one in each 128-bit lane.

use core::arch::x86_64::*;

use bytemuck::cast;

use super::zigzag::zigzag;
use crate::Strip;
use crate::dct::{Arithmetic, COLUMN_SHIFT, SAMPLE_SCALE};

#[target_feature(enable = "avx2")]
pub(crate) fn transform(strip: &mut Strip<'_>) {
    let arithmetic = Arithmetic {
        add: |a, b| _mm256_add_epi16(a, b),
        subtract: |a, b| _mm256_sub_epi16(a, b),
        scale: |a, fraction| _mm256_mulhrs_epi16(a, _mm256_set1_epi16(fraction)),
    };
    strip.transform_in_two_steps(#[inline(always)] |unit| {
        // First the even blocks, which are the lower halves of the lanes, then the odd ones.
        each!(first in [0, 1] => {
            // With row i beside row 7 - i, one multiplication widens, scales and folds them.
            let pairs = each!(row in [0, 1, 2, 3] => {
                let (upper, lower) = (cast(unit[row]), cast(unit[7 - row]));
                if first == 0 { _mm256_unpacklo_epi8(upper, lower) } else { _mm256_unpackhi_epi8(upper, lower) }
            });
            let plus = _mm256_set1_epi16(cast([SAMPLE_SCALE as i8, SAMPLE_SCALE as i8]));
            let minus = _mm256_set1_epi16(cast([SAMPLE_SCALE as i8, -SAMPLE_SCALE as i8]));
            let mut vertical = arithmetic.pass_from_folded(
                each!(row in [0, 1, 2, 3] => _mm256_maddubs_epi16(pairs[row], plus)),
                each!(row in [0, 1, 2, 3] => _mm256_maddubs_epi16(pairs[row], minus)),
            );
            vertical[0] = _mm256_sub_epi16(vertical[0], _mm256_set1_epi16(COLUMN_SHIFT));
            transpose(vertical)
})}, #[inline(always)] |columns| {
        let [[first, third], [second, fourth]] = each!(half in [0, 1] => {
            let groups = zigzag(arithmetic.pass(columns[half]));
            [
                cast(each!(pair in [0, 2, 4, 6] => _mm256_permute2x128_si256::<0x20>(groups[pair], groups[pair + 1]))),
                cast(each!(pair in [0, 2, 4, 6] => _mm256_permute2x128_si256::<0x31>(groups[pair], groups[pair + 1]))),
            ]
        });
        [first, second, third, fourth]
    });
}

/// Transposes the eight by eight words in each lane.
#[inline]
#[target_feature(enable = "avx2")]
fn transpose(rows: [__m256i; 8]) -> [__m256i; 8] {
    transpose_words!(
        rows,
        _mm256_unpacklo_epi16,
        _mm256_unpackhi_epi16,
        _mm256_unpacklo_epi32,
        _mm256_unpackhi_epi32,
        _mm256_unpacklo_epi64,
        _mm256_unpackhi_epi64
    )
}
