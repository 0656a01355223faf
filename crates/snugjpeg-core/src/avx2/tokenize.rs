use core::arch::x86_64::*;

use bytemuck::cast;

use crate::compress::write_tokens;
use crate::tokens::{Mcus, token_positions};
use crate::{Block, Predictors, Quantizer, Tokens};

#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
pub(crate) fn tokenize(
    mcus: &Mcus<'_>,
    predictors: &mut Predictors,
    tokens: &mut Tokens<'_>,
) -> usize {
    tokens.append(
        mcus,
        predictors,
        |quantizer, flag| (quantizer, flag),
        #[inline(always)]
        |&(quantizer, flag), block, predictor| {
            let (non_zero, values) = quantize(quantizer, block);
            let dc = _mm256_cvtsi256_si32(values[0]) as i16;
            (token_positions(non_zero), (values, flag, dc - core::mem::replace(predictor, dc)))
        },
        #[inline(always)]
        |kept, (values, flag, dc_difference), window| {
            write_tokens(kept, flag, dc_difference, window, |group, order| {
                let words = cast::<_, [__m128i; 2]>(values[group / 2])[group % 2];
                cast(_mm_shuffle_epi8(words, cast(order)))
            });
        },
    )
}

/// A bit for each value that is not zero, and the values.
#[inline]
#[target_feature(enable = "avx2")]
fn quantize(quantizer: &Quantizer, block: &Block) -> (u64, [__m256i; 4]) {
    let quarters = cast::<[i16; 64], [__m256i; 4]>;
    let (coefficients, thresholds) = (quarters(*block), quarters(quantizer.thresholds));
    let (reciprocals, shifts) = (quarters(quantizer.reciprocals), quarters(quantizer.shifts));
    let is_zero = each!([0, 1, 2, 3], |quarter| {
        _mm256_cmpgt_epi16(thresholds[quarter], _mm256_abs_epi16(coefficients[quarter]))
    });
    let values = each!([0, 1, 2, 3], |quarter| {
        let products = _mm256_mulhi_epi16(coefficients[quarter], reciprocals[quarter]);
        _mm256_andnot_si256(is_zero[quarter], _mm256_mulhrs_epi16(products, shifts[quarter]))
    });
    let [front, back] = each!([0, 2], |first| {
        let is_zero = _mm256_packs_epi16(is_zero[first], is_zero[first + 1]);
        u64::from(_mm256_movemask_epi8(_mm256_permute4x64_epi64::<0xD8>(is_zero)) as u32)
    });
    (!(front | back << 32), values)
}
