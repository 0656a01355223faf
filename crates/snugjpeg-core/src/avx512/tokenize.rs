use core::arch::x86_64::*;

use bytemuck::cast;

use crate::tokens::{Mcus, token_positions};
use crate::{Predictors, Tokens};

/// A quantizer in registers, each part as the two halves of a block.
struct Prepared {
    reciprocals: [__m512i; 2],
    shifts: [__m512i; 2],
    thresholds: [__m512i; 2],
    positions: __m512i,
}

#[target_feature(enable = "avx512vbmi2,bmi1,bmi2,lzcnt,popcnt")]
pub(crate) fn tokenize(
    mcus: &Mcus<'_>,
    predictors: &mut Predictors,
    tokens: &mut Tokens<'_>,
) -> usize {
    tokens.append(
        mcus,
        predictors,
        |quantizer, flag| Prepared {
            reciprocals: cast(quantizer.reciprocals),
            shifts: cast(quantizer.shifts),
            thresholds: cast(quantizer.thresholds),
            positions: _mm512_or_si512(
                vector!(u8, |position| position),
                _mm512_set1_epi8(flag as i8),
            ),
        },
        #[inline(always)]
        |prepared, block, values, positions| {
            let coefficients: [__m512i; 2] = cast(*block);
            let [(front_mask, front), (back_mask, back)] = each!(half in [0, 1] => {
                let magnitudes = _mm512_abs_epi16(coefficients[half]);
                let non_zero = _mm512_cmpge_epi16_mask(magnitudes, prepared.thresholds[half]);
                let products = _mm512_mulhi_epi16(coefficients[half], prepared.reciprocals[half]);
                (non_zero, _mm512_maskz_mulhrs_epi16(non_zero, products, prepared.shifts[half]))
            });
            let kept = token_positions(u64::from(front_mask) | u64::from(back_mask) << 32);

            let mut store = |start: u32, mask: u32, quantized| {
                let compressed: [i16; 32] = cast(_mm512_maskz_compress_epi16(mask, quantized));
                values[start as usize..][..32].copy_from_slice(&compressed);
            };
            store(0, kept as u32, front);
            store((kept as u32).count_ones(), (kept >> 32) as u32, back);
            let compressed: [u8; 64] = cast(_mm512_maskz_compress_epi8(kept, prepared.positions));
            positions[..64].copy_from_slice(&compressed);
            (kept.count_ones() as usize, _mm512_cvtsi512_si32(front) as i16)
        },
    )
}
