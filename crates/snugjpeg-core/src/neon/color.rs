use core::arch::aarch64::*;

use bytemuck::{cast, pod_read_unaligned};

use crate::sample::rgb::{
    self, CHROMA_OFFSET, Channels, Converted, LUMA_OFFSET, LUMA_WEIGHTS, Weights, chroma_weights,
};
use crate::{Packing, RgbPacking, Source, Strip};

#[target_feature(enable = "neon")]
pub(crate) fn sample(source: &Source<'_>, strip: &mut Strip<'_>) {
    match source.packing {
        Packing::Rgb(packing) => rgb::for_sampling!(convert_rgb(source, packing, strip)),
        _ => crate::sample::without_conversion(source, strip, |rows| {
            let [a, b, c, d]: [uint8x16_t; 4] = cast(rows);
            cast([vuzp1q_u8(a, b), vuzp1q_u8(c, d), vuzp2q_u8(a, b), vuzp2q_u8(c, d)])
        }),
    }
}

#[target_feature(enable = "neon")]
fn convert_rgb<const ACROSS: usize, const DOWN: usize>(
    source: &Source<'_>,
    packing: RgbPacking,
    strip: &mut Strip<'_>,
) {
    let Channels { pixel_bytes, offsets } = Channels::of(packing);
    // Eight pixels lie in the first and the last sixteen of their bytes, which may overlap. Each
    // index widens one channel of one pixel to a word.
    let starts: uint16x8_t = match pixel_bytes {
        3 => cast(lanes!([u16; 8], |pixel| 0xFF00 + pixel * 3 + pixel / 4 * 8)),
        _ => cast(lanes!([u16; 8], |pixel| 0xFF00 + pixel * 4)),
    };
    let gathers: [uint8x16_t; 3] =
        each!([0, 1, 2], |channel| cast(vaddq_u16(starts, vdupq_n_u16(offsets[channel].into()))));
    let weights = const { chroma_weights(ACROSS * DOWN) };

    rgb::convert_strip::<ACROSS, DOWN>(source, packing, strip, |rows| {
        let mut luma = [[0; 32]; DOWN];
        let mut sums = [[vdupq_n_s16(0); 2]; 4];
        for (pixels, luma) in rows.into_iter().zip(&mut luma) {
            *luma = cast(each!([0, 1, 2, 3], |quarter| {
                let pixels = &pixels[8 * quarter * pixel_bytes..][..8 * pixel_bytes];
                let bytes = uint8x16x2_t(
                    pod_read_unaligned(&pixels[..16]),
                    pod_read_unaligned(&pixels[pixels.len() - 16..]),
                );
                let [red, green, blue] = each!([0, 1, 2], |channel| vreinterpretq_s16_u8(
                    vqtbl2q_u8(bytes, gathers[channel])
                ));
                let differences = [vsubq_s16(green, red), vsubq_s16(green, blue)];
                sums[quarter] =
                    each!([0, 1], |index| vaddq_s16(sums[quarter][index], differences[index]));
                vmovn_s16(vaddq_s16(green, weigh(differences, LUMA_WEIGHTS, LUMA_OFFSET)))
            }));
        }
        // Each round halves the vectors in use, and leaves the others idle.
        for _ in 0..ACROSS.ilog2() {
            sums = each!([0, 1, 2, 3], |quarter| each!([0, 1], |index| {
                vpaddq_s16(sums[2 * quarter % 4][index], sums[2 * quarter % 4 + 1][index])
            }));
        }
        let chroma = each!([0, 1], |component| {
            cast(each!([0, 1, 2, 3], |quarter| vmovn_s16(weigh(
                sums[quarter],
                weights[component],
                CHROMA_OFFSET
            ))))
        });
        Converted { luma, chroma }
    });
}

/// The whole parts of eight weighted sums.
#[target_feature(enable = "neon")]
#[inline]
fn weigh([first, second]: [int16x8_t; 2], weights: Weights, offset: i32) -> int16x8_t {
    let offset = vdupq_n_s32(offset);
    let low = vmlal_n_s16(
        vmlal_n_s16(offset, vget_low_s16(first), weights[0]),
        vget_low_s16(second),
        weights[1],
    );
    let high = vmlal_high_n_s16(vmlal_high_n_s16(offset, first, weights[0]), second, weights[1]);
    vuzp2q_s16(cast(low), cast(high))
}
