use core::arch::x86_64::*;

use bytemuck::cast;

use crate::compress::{SET_BITS, SHUFFLES};
use crate::tokens::{Mcus, Window, token_positions};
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
        |quantizer, flag| (quantizer, u64::from_le_bytes([flag; 8])),
        #[inline(always)]
        |&(quantizer, flags), block, predictor, Window { values, positions }| {
            let quarters = each!(quarter in [0, 1, 2, 3] => {
                let load = |words: &[i16; 64]| cast::<[i16; 16], __m256i>(words.as_chunks().0[quarter]);
                let is_zero = _mm256_cmpgt_epi16(load(&quantizer.thresholds), _mm256_abs_epi16(load(block)));
                let products = _mm256_mulhi_epi16(load(block), load(&quantizer.reciprocals));
                (is_zero, _mm256_andnot_si256(is_zero, _mm256_mulhrs_epi16(products, load(&quantizer.shifts))))
            });
            let [front, back] = each!(first in [0, 2] => {
                let is_zero = _mm256_packs_epi16(quarters[first].0, quarters[first + 1].0);
                u64::from(_mm256_movemask_epi8(_mm256_permute4x64_epi64::<0xD8>(is_zero)) as u32)
            });
            let kept = token_positions(!(front | back << 32));

            let mut count = 0;
            let mut keep = |group: usize| {
                let mask = usize::from((kept >> (8 * group)) as u8);
                let words = cast::<_, [__m128i; 2]>(quarters[group / 2].1)[group % 2];
                let compressed: [i16; 8] = cast(_mm_shuffle_epi8(words, cast(SHUFFLES.0[mask])));
                values[count..count + 8].copy_from_slice(&compressed);
                let indices = SET_BITS[mask] + flags + u64::from_le_bytes([8 * group as u8; 8]);
                positions[count..count + 8].copy_from_slice(&indices.to_le_bytes());
                count += mask.count_ones() as usize;
            };
            each!(group in [0, 1, 2, 3] => keep(group));
            if kept >> 32 != 0 {
                each!(group in [4, 5, 6, 7] => keep(group));
            }
            let dc = _mm256_cvtsi256_si32(quarters[0].1) as i16;
values[0] = dc - core::mem::replace(predictor, dc);
count
        },
    )
}
