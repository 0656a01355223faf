//! Huffman coding of eight tokens at once. They are joined in pairs, and pairs in words if they
//! fit.

use core::arch::aarch64::*;

use bytemuck::cast;

use crate::bits::BitWriter;
use crate::codebook::{CHROMA_SLOTS, FIRST_DC_SLOT, LENGTH_BITS};
use crate::tokens::{CHROMA_FLAG, TokenGroup, TokenRun};
use crate::{CodeBook, Tail, scalar};

#[target_feature(enable = "neon")]
pub(crate) fn code(
    mut tokens: TokenRun<'_>,
    book: &CodeBook,
    tail: Tail,
    bytes: &mut [u8],
) -> (usize, Tail) {
    let mut writer = BitWriter::new(tail, bytes);
    for group in tokens.take(tokens.values.len() / 8 * 8).groups() {
        let (slots, amplitudes) = slots_and_amplitudes(&group);
        let slots: [u16; 8] = cast(slots);
        // Vectors of the first and of the second token of each pair.
        let [first, second] = each!([0, 1], |place| {
            let entries: uint32x4_t = cast(each!([0, 1, 2, 3], |pair| {
                book.entries[usize::from(slots[2 * pair + place]) % book.entries.len()]
            }));
            let amplitudes = if place == 0 {
                vandq_u32(amplitudes, vdupq_n_u32(0xFFFF))
            } else {
                vshrq_n_u32::<16>(amplitudes)
            };
            let lengths = vandq_u32(entries, vdupq_n_u32((1 << LENGTH_BITS) - 1));
            (vsraq_n_u32::<{ LENGTH_BITS as i32 }>(amplitudes, entries), lengths)
        });
        let pair_lengths = vaddq_u32(first.1, second.1);
        let [front, back] = [
            vaddw_u32(
                vshlq_u64(
                    vmovl_u32(vget_low_u32(first.0)),
                    cast(vmovl_u32(vget_low_u32(second.1))),
                ),
                vget_low_u32(second.0),
            ),
            vaddw_high_u32(
                vshlq_u64(vmovl_high_u32(first.0), cast(vmovl_high_u32(second.1))),
                second.0,
            ),
        ];
        let word_lengths: [u64; 2] = cast(vpaddlq_u32(pair_lengths));
        if word_lengths[0].max(word_lengths[1]) <= BitWriter::MAX_LENGTH.into() {
            let shifted =
                vshlq_u64(vzip1q_u64(front, back), cast(vshrq_n_u64::<32>(cast(pair_lengths))));
            writer.put_all::<2>(&cast(vorrq_u64(shifted, vzip2q_u64(front, back))), &word_lengths);
        } else {
            writer.put_all::<4>(
                &cast([front, back]),
                &cast::<_, [u32; 4]>(pair_lengths).map(u64::from),
            );
        }
    }
    scalar::put_tokens(tokens, book, &mut writer);
    writer.finish()
}

/// The slot of each token, and the amplitudes two to a lane.
#[target_feature(enable = "neon")]
#[inline]
fn slots_and_amplitudes(group: &TokenGroup<'_, 8>) -> (uint16x8_t, uint32x4_t) {
    let values: int16x8_t = cast(*group.values);
    let sizes = vsubq_u16(vdupq_n_u16(16), vclzq_u16(cast(vabsq_s16(values))));
    // A negative value is stored as one less.
    let stored = vsraq_n_s16::<15>(values, values);
    let amplitudes = vbicq_s16(stored, vshlq_s16(vdupq_n_s16(-1), cast(sizes)));

    let positions: uint8x8_t = cast(*group.positions);
    let runs = vsub_u8(vsub_u8(positions, cast(*group.previous_positions)), vdup_n_u8(1));
    let is_ac = vtst_u8(positions, vdup_n_u8(!CHROMA_FLAG));
    let sizes = vmovn_u16(sizes);
    let slots =
        vbsl_u8(is_ac, vsli_n_u8::<4>(runs, sizes), vadd_u8(sizes, vdup_n_u8(FIRST_DC_SLOT)));
    const { assert!(CHROMA_SLOTS == 2 * CHROMA_FLAG as usize) };
    let tables = vshll_n_u8::<1>(vand_u8(positions, vdup_n_u8(CHROMA_FLAG)));
    (vaddw_u8(tables, slots), cast(amplitudes))
}
