use core::arch::aarch64::*;

use bytemuck::cast;

use crate::compress::write_tokens;
use crate::tokens::{Mcus, token_positions};
use crate::{Block, Predictors, Quantizer, Tokens};

#[target_feature(enable = "neon")]
pub(crate) fn tokenize(
    mcus: &Mcus<'_>,
    predictors: &mut Predictors,
    tokens: &mut Tokens<'_>,
) -> usize {
    tokens.append(
        mcus,
        predictors,
        |quantizer, flag| (quantizer, flag),
        |&(quantizer, flag), block, predictor| {
            let (non_zero, values) = quantize(quantizer, block);
            let dc = vgetq_lane_s16::<0>(values[0]);
            (token_positions(non_zero), (values, flag, dc - core::mem::replace(predictor, dc)))
        },
        |kept, (values, flag, dc_difference), window| {
            write_tokens(kept, flag, dc_difference, window, |group, order| {
                cast(vqtbl1q_u8(cast(values[group]), cast(order)))
            });
        },
    )
}

/// A bit for each value that is not zero, and the values.
#[inline]
#[target_feature(enable = "neon")]
fn quantize(quantizer: &Quantizer, block: &Block) -> (u64, [int16x8_t; 8]) {
    let groups = cast::<[i16; 64], [int16x8_t; 8]>;
    let (coefficients, thresholds) = (groups(*block), groups(quantizer.thresholds));
    let (reciprocals, shifts) = (groups(quantizer.reciprocals), groups(quantizer.shifts));
    let non_zero = each!([0, 1, 2, 3, 4, 5, 6, 7], |group| {
        vcgeq_s16(vabsq_s16(coefficients[group]), thresholds[group])
    });
    let values = each!([0, 1, 2, 3, 4, 5, 6, 7], |group| {
        // The multiplication doubles its product, and the shift takes that back.
        let products = vshrq_n_s16::<1>(vqdmulhq_s16(coefficients[group], reciprocals[group]));
        vandq_s16(vqrdmulhq_s16(products, shifts[group]), cast(non_zero[group]))
    });
    (to_mask(non_zero), values)
}

/// A bit for each of 64 lanes that are all ones or all zeros.
#[target_feature(enable = "neon")]
#[inline]
fn to_mask(lanes: [uint16x8_t; 8]) -> u64 {
    let [a, b, c, d] = each!([0, 2, 4, 6], |first| {
        let bytes = vuzp1q_u8(cast(lanes[first]), cast(lanes[first + 1]));
        vandq_u8(bytes, cast(lanes!([u8; 16], |lane| 1 << (lane % 8))))
    });
    let nibbles = vpaddq_u8(vpaddq_u8(a, b), vpaddq_u8(c, d));
    vgetq_lane_u64::<0>(cast(vpaddq_u8(nibbles, nibbles)))
}
