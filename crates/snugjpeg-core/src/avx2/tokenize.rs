use core::arch::x86_64::*;

use bytemuck::cast;

use crate::compress::write_tokens;
use crate::tokens::{Mcus, token_positions};
use crate::{Predictors, Tokens};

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
        |&(quantizer, flag), block, predictor, window| {
            let load = |words: &[i16; 64], quarter: usize| cast::<[i16; 16], __m256i>(words.as_chunks().0[quarter]);
            let is_zero = each!(quarter in [0, 1, 2, 3] => {
                _mm256_cmpgt_epi16(load(&quantizer.thresholds, quarter), _mm256_abs_epi16(load(block, quarter)))
            });
            let quantized = each!(quarter in [0, 1, 2, 3] => {
                let products = _mm256_mulhi_epi16(load(block, quarter), load(&quantizer.reciprocals, quarter));
                _mm256_andnot_si256(is_zero[quarter], _mm256_mulhrs_epi16(products, load(&quantizer.shifts, quarter)))
            });
            let [front, back] = each!(first in [0, 2] => {
                let is_zero = _mm256_packs_epi16(is_zero[first], is_zero[first + 1]);
                u64::from(_mm256_movemask_epi8(_mm256_permute4x64_epi64::<0xD8>(is_zero)) as u32)
            });
            let kept = token_positions(!(front | back << 32));
            let dc = _mm256_cvtsi256_si32(quantized[0]) as i16;
            write_tokens(kept, flag, dc - core::mem::replace(predictor, dc), window, |group, order| {
                cast(_mm_shuffle_epi8(cast::<_, [__m128i; 2]>(quantized[group / 2])[group % 2], cast(order)))
            })
        },
    )
}
