//! The DCT of four blocks at once, one in each 128-bit lane.

use core::arch::x86_64::*;

use bytemuck::cast;

use crate::Strip;
use crate::dct::{Arithmetic, COLUMN_SHIFT, SAMPLE_SCALE, ZIGZAG_OF_TRANSPOSED};

#[target_feature(enable = "avx512vbmi")]
pub(crate) fn transform(strip: &mut Strip<'_>) {
    let arithmetic = Arithmetic {
        add: |a, b| _mm512_add_epi16(a, b),
        subtract: |a, b| _mm512_sub_epi16(a, b),
        scale: |a, fraction| _mm512_mulhrs_epi16(a, _mm512_set1_epi16(fraction)),
    };
    strip.transform_in_two_steps(
        #[inline(always)]
        |unit| {
            // With row i beside row 7 - i, one multiplication widens, scales and folds them.
            let two_rows: [__m512i; 4] = cast(*unit);
            let outer = vector!(u8, |byte| byte / 2 + byte % 2 * 96);
            let inner = vector!(u8, |byte| byte / 2 + 32 + byte % 2 * 32);
            let pairs = each!(row in [0, 1, 2, 3] => {
                let order = [outer, inner][row % 2];
                _mm512_permutex2var_epi8(two_rows[row / 2], order, two_rows[3 - row / 2])
            });
            let plus = _mm512_set1_epi16(cast([SAMPLE_SCALE as i8, SAMPLE_SCALE as i8]));
            let minus = _mm512_set1_epi16(cast([SAMPLE_SCALE as i8, -SAMPLE_SCALE as i8]));
            let mut vertical = arithmetic.pass_from_folded(
                each!(row in [0, 1, 2, 3] => _mm512_maddubs_epi16(pairs[row], plus)),
                each!(row in [0, 1, 2, 3] => _mm512_maddubs_epi16(pairs[row], minus)),
            );
            vertical[0] = _mm512_sub_epi16(vertical[0], _mm512_set1_epi16(COLUMN_SHIFT));
            transpose(vertical)
        },
        #[inline(always)]
        |columns| {
            let [u0, u1, u2, u3, u4, u5, u6, u7] = arithmetic.pass(columns);

            let (lower, upper) =
                (transpose_lanes([u0, u1, u2, u3]), transpose_lanes([u4, u5, u6, u7]));
            let first_half = vector!(u16, |position| ZIGZAG_OF_TRANSPOSED[position]);
            let second_half = vector!(u16, |position| ZIGZAG_OF_TRANSPOSED[32 + position]);
            each!(block in [0, 1, 2, 3] => {
            cast([
                           _mm512_permutex2var_epi16(lower[block], first_half, upper[block]),
                           _mm512_permutex2var_epi16(lower[block], second_half, upper[block]),
                       ])
                   })
        },
    );
}

/// Transposes the eight by eight words in each lane.
#[inline]
#[target_feature(enable = "avx512vbmi")]
fn transpose(rows: [__m512i; 8]) -> [__m512i; 8] {
    transpose_words!(
        rows,
        _mm512_unpacklo_epi16,
        _mm512_unpackhi_epi16,
        _mm512_unpacklo_epi32,
        _mm512_unpackhi_epi32,
        _mm512_unpacklo_epi64,
        _mm512_unpackhi_epi64
    )
}

/// Transposes four by four lanes.
#[inline]
#[target_feature(enable = "avx512vbmi")]
fn transpose_lanes([a, b, c, d]: [__m512i; 4]) -> [__m512i; 4] {
    let (ab_front, ab_back) =
        (_mm512_shuffle_i64x2::<0x44>(a, b), _mm512_shuffle_i64x2::<0xEE>(a, b));
    let (cd_front, cd_back) =
        (_mm512_shuffle_i64x2::<0x44>(c, d), _mm512_shuffle_i64x2::<0xEE>(c, d));
    [
        _mm512_shuffle_i64x2::<0x88>(ab_front, cd_front),
        _mm512_shuffle_i64x2::<0xDD>(ab_front, cd_front),
        _mm512_shuffle_i64x2::<0x88>(ab_back, cd_back),
        _mm512_shuffle_i64x2::<0xDD>(ab_back, cd_back),
    ]
}
