//! Huffman coding of sixteen tokens at once.

use core::arch::x86_64::*;

use bytemuck::cast;

use crate::bits::BitWriter;
use crate::codebook::{CHROMA_SLOTS, FIRST_DC_SLOT, LENGTH_BITS};
use crate::tokens::{CHROMA_FLAG, TokenGroup, TokenRun};
use crate::{CodeBook, SymbolCounts, Tail, Tokens, scalar};

#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,movbe")]
pub(crate) fn count(tokens: &Tokens<'_>, counts: &mut SymbolCounts) {
    counts.add_tokens(tokens);
}

#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,movbe")]
pub(crate) fn code(
    tokens: TokenRun<'_>,
    book: &CodeBook,
    tail: Tail,
    bytes: &mut [u8],
) -> (usize, Tail) {
    let mut writer = BitWriter::new(tail, bytes);
    put_tokens(tokens, book, &mut writer);
    writer.finish()
}

#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,movbe")]
pub(crate) fn put_tokens(mut tokens: TokenRun<'_>, book: &CodeBook, writer: &mut BitWriter<'_>) {
    while let Some(group) = tokens.first_group() {
        tokens.take(16);
        let (slots, amplitudes) = slots_and_amplitudes(&group);
        let slots: [u16; 16] = cast(slots);
        // Each 64-bit lane gets four tokens, one vector for the first two and one for the others.
        let [front, back] = each!(pair in [0, 2] => {
            let entries: __m256i = cast(each!(lane in [0, 1, 4, 5, 8, 9, 12, 13] => {
                book.entries[usize::from(slots[lane + pair]) % book.entries.len()]
            }));
            let order = if pair == 0 {
                vector!(u32, |lane| 0x8080_0100 + 0x0202 * (lane % 2 + lane % 4 / 2 * 4))
            } else {
                vector!(u32, |lane| 0x8080_0504 + 0x0202 * (lane % 2 + lane % 4 / 2 * 4))
            };
            join_pairs(entries, _mm256_shuffle_epi8(amplitudes, order))
        });
        let lengths = _mm256_add_epi64(front.1, back.1);
        let too_long = _mm256_cmpgt_epi32(lengths, _mm256_set1_epi32(BitWriter::MAX_LENGTH as i32));
        let lanes = cast::<__m256i, [u64; 4]>;
        if _mm256_movemask_epi8(too_long) == 0 {
            let words = _mm256_or_si256(_mm256_sllv_epi64(front.0, back.1), back.0);
            for (bits, length) in lanes(words).into_iter().zip(lanes(lengths)) {
                writer.put(bits, length as u32);
            }
        } else {
            for lane in 0..4 {
                writer.put(lanes(front.0)[lane], lanes(front.1)[lane] as u32);
                writer.put(lanes(back.0)[lane], lanes(back.1)[lane] as u32);
            }
        }
    }
    scalar::put_tokens(tokens, book, writer);
}

#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,movbe")]
fn slots_and_amplitudes(group: &TokenGroup<'_, 16>) -> (__m256i, __m256i) {
    let values: __m256i = cast(*group.values);
    let magnitudes = _mm256_abs_epi16(values);
    let nibble = _mm256_set1_epi16(15);
    let size_of = |table, nibbles| _mm256_shuffle_epi8(table, nibbles);
    let sizes = _mm256_max_epu8(
        _mm256_max_epu8(
            size_of(vector!(u8, |bits| size(bits % 16)), _mm256_and_si256(magnitudes, nibble)),
            size_of(
                vector!(u8, |bits| size((bits % 16) << 4)),
                _mm256_and_si256(_mm256_srli_epi16::<4>(magnitudes), nibble),
            ),
        ),
        size_of(vector!(u8, |bits| size((bits % 16) << 8)), _mm256_srli_epi16::<8>(magnitudes)),
    );
    let low_mask = _mm256_shuffle_epi8(vector!(u8, |size| (1 << (size % 16)) - 1), sizes);
    let high_mask = _mm256_shuffle_epi8(
        vector!(u8, |size| ((1 << (size % 16)) - 1) >> 8),
        _mm256_slli_epi16::<8>(sizes),
    );
    let stored = _mm256_add_epi16(values, _mm256_srai_epi16::<15>(values));
    let amplitudes = _mm256_and_si256(stored, _mm256_or_si256(low_mask, high_mask));

    let positions = _mm256_cvtepu8_epi16(cast(*group.positions));
    let previous = _mm256_cvtepu8_epi16(cast(*group.previous_positions));
    let runs = _mm256_sub_epi16(_mm256_sub_epi16(positions, previous), _mm256_set1_epi16(1));
    let ac_slots = _mm256_add_epi16(_mm256_slli_epi16::<4>(sizes), runs);
    let dc_slots = _mm256_add_epi16(sizes, _mm256_set1_epi16(FIRST_DC_SLOT.into()));
    let flags = _mm256_and_si256(positions, _mm256_set1_epi16(CHROMA_FLAG.into()));
    let slots = _mm256_blendv_epi8(ac_slots, dc_slots, _mm256_cmpeq_epi16(positions, flags));
    const { assert!(CHROMA_SLOTS == 2 * CHROMA_FLAG as usize) };
    (_mm256_add_epi16(slots, _mm256_add_epi16(flags, flags)), amplitudes)
}

/// The bits and the lengths of four pairs of tokens.
#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,movbe")]
fn join_pairs(entries: __m256i, amplitudes: __m256i) -> (__m256i, __m256i) {
    let bits = _mm256_or_si256(_mm256_srli_epi32::<{ LENGTH_BITS as i32 }>(entries), amplitudes);
    let lengths = _mm256_and_si256(entries, _mm256_set1_epi32((1 << LENGTH_BITS) - 1));
    let firsts = _mm256_and_si256(bits, _mm256_set1_epi64x(0xFFFF_FFFF));
    let shifted = _mm256_sllv_epi64(firsts, _mm256_srli_epi64::<32>(lengths));
    (
        _mm256_or_si256(shifted, _mm256_srli_epi64::<32>(bits)),
        _mm256_sad_epu8(lengths, _mm256_setzero_si256()),
    )
}

const fn size(magnitude: usize) -> u32 {
    usize::BITS - magnitude.leading_zeros()
}
