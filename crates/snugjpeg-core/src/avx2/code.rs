//! Huffman coding of sixteen tokens at once.
//!
//! A token's row, size and sign pick an entry, to which its value is added to give its bits.
//! Tokens are joined in pairs, and pairs in words if they fit. Each step is done for a batch of
//! tokens before the next.

use core::arch::x86_64::*;

use bytemuck::cast;

use crate::bits::BitWriter;
use crate::codebook::{CHROMA_SLOTS, FIRST_DC_SLOT, LENGTH_BITS};
use crate::tokens::{TokenGroup, TokenRun};
use crate::{CodeBook, SymbolCounts, Tail, Tokens, scalar};

/// In groups of sixteen tokens.
const BATCH: usize = 16;

/// A row for each run and one for DC.
const ROWS: usize = 17;
const SIZES: usize = 12;
const ENTRIES: usize = 2 * ROWS * 2 * SIZES;

/// The entries of a code book by table, row, sign and size. That of a negative value also holds
/// what turns the value into its amplitude.
#[derive(Clone)]
pub(crate) struct SignedTable([u32; ENTRIES]);

impl SignedTable {
    pub(crate) const fn new(entries: &[u32; 2 * CHROMA_SLOTS]) -> Self {
        let mut table = [0; ENTRIES];
        let mut index = 0;
        while index < ENTRIES {
            let (size, is_negative) = (index % SIZES, index / SIZES % 2);
            let (row, chroma) = (index / (2 * SIZES) % ROWS, index / (2 * SIZES * ROWS));
            let slot = if row == 16 { FIRST_DC_SLOT as usize + size } else { size * 16 + row };
            let offset = is_negative as u32 * ((1 << size) - 1);
            table[index] = entries[chroma * CHROMA_SLOTS + slot] | offset << LENGTH_BITS;
            index += 1;
        }
        Self(table)
    }
}

#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,movbe")]
pub(crate) fn count(tokens: &Tokens<'_>, counts: &mut SymbolCounts) {
    counts.add_tokens(tokens);
}

#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,movbe")]
pub(crate) fn measure(tokens: &Tokens<'_>, book: &CodeBook) -> u32 {
    let (mut tokens, mut bits) = (tokens.as_run(), 0);
    for group in tokens.take(tokens.values.len() / 16 * 16).groups() {
        let indices: [u16; 16] = cast(entry_indices(&group));
        for index in indices {
            bits += book.signed.0[usize::from(index)] % (1 << LENGTH_BITS);
        }
    }
    bits + scalar::bits_of(tokens, book)
}

#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,movbe")]
pub(crate) fn code(
    tokens: TokenRun<'_>,
    book: &CodeBook,
    tail: Tail,
    bytes: &mut [u8],
) -> (usize, Tail) {
    put_tokens::<BATCH>(tokens, book, BitWriter::new(tail, bytes)).finish()
}

#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,movbe")]
#[inline(never)]
pub(crate) fn put_tokens<'a, const BATCH: usize>(
    mut tokens: TokenRun<'_>,
    book: &CodeBook,
    writer: BitWriter<'a>,
) -> BitWriter<'a> {
    let mut writer = BitWriter { ..writer };
    let mut indices = [[0u16; 16]; BATCH];
    // Each is four words and their lengths.
    let mut words = [[[_mm256_setzero_si256(); 2]; 2]; BATCH];
    let words = words.as_flattened_mut();
    while tokens.values.len() >= 16 {
        let batch = tokens.take(16 * BATCH.min(tokens.values.len() / 16));
        for (indices, group) in indices.iter_mut().zip(batch.groups()) {
            *indices = cast(entry_indices(&group));
        }
        let mut count = 0;
        for (indices, values) in indices.iter().zip(batch.values.as_chunks::<16>().0) {
            let [front, back] = each!([0, 1], |half| {
                let entries = cast(each!([0, 1, 2, 3, 4, 5, 6, 7], |lane| {
                    #[allow(unsafe_code)]
                    // SAFETY: `entry_indices` ends by limiting each index to the table.
                    unsafe {
                        *book.signed.0.get_unchecked(usize::from(indices[8 * half + lane]))
                    }
                }));
                join_pairs(entries, _mm256_cvtepi16_epi32(cast(values.as_chunks::<8>().0[half])))
            });
            let second_lengths = _mm256_unpackhi_epi64(front.1, back.1);
            let word_lengths =
                _mm256_add_epi64(_mm256_unpacklo_epi64(front.1, back.1), second_lengths);
            let too_long =
                _mm256_cmpgt_epi32(word_lengths, _mm256_set1_epi32(BitWriter::MAX_LENGTH as i32));
            // Unpacking leaves the lanes in the order 0, 2, 1, 3, and they are stored like that.
            if _mm256_movemask_epi8(too_long) == 0 {
                let shifted =
                    _mm256_sllv_epi64(_mm256_unpacklo_epi64(front.0, back.0), second_lengths);
                let joined = _mm256_or_si256(shifted, _mm256_unpackhi_epi64(front.0, back.0));
                words[count % words.len()] = [joined, word_lengths];
                count += 1;
            } else {
                for (pairs, lengths) in [front, back] {
                    let swap = |lanes| _mm256_permute4x64_epi64::<0xD8>(lanes);
                    words[count % words.len()] = [swap(pairs), swap(lengths)];
                    count += 1;
                }
            }
        }
        for words in &words[..count] {
            let [bits, lengths]: &[[u64; 4]; 2] = bytemuck::cast_ref(words);
            writer.put_all(
                &each!([0, 2, 1, 3], |lane| bits[lane]),
                &each!([0, 2, 1, 3], |lane| lengths[lane]),
            );
        }
    }
    scalar::put_tokens(tokens, book, &mut writer);
    writer
}

/// Each token's index into a [`SignedTable`].
#[target_feature(enable = "avx2")]
#[inline]
fn entry_indices(group: &TokenGroup<'_, 16>) -> __m256i {
    // As a float, a value has its sign and then 126 more than its size, or 0, in its top nine bits.
    let values: __m256i = cast(*group.values);
    let signs = _mm256_srai_epi16::<15>(values);
    let [low, high] = [_mm256_unpacklo_epi16(values, signs), _mm256_unpackhi_epi16(values, signs)];
    let top_bits = |values| _mm256_srli_epi32::<23>(cast(_mm256_cvtepi32_ps(values)));
    let sizes_and_signs =
        _mm256_subs_epu8(_mm256_packs_epi32(top_bits(low), top_bits(high)), _mm256_set1_epi16(126));
    let columns = _mm256_maddubs_epi16(sizes_and_signs, _mm256_set1_epi16(cast([1, SIZES as u8])));

    // The step back to position 0 looks like a run of at least 64, and so DC gets row 16.
    let positions: __m128i = cast(*group.positions);
    let runs = _mm_andnot_si128(
        _mm_sub_epi8(cast(*group.previous_positions), positions),
        _mm_set1_epi8(0x7F),
    );
    let chroma_rows =
        _mm_and_si128(_mm_cmplt_epi8(positions, _mm_setzero_si128()), _mm_set1_epi8(ROWS as i8));
    let rows =
        _mm256_cvtepu8_epi16(_mm_add_epi8(_mm_min_epu8(runs, _mm_set1_epi8(16)), chroma_rows));
    let indices =
        _mm256_add_epi16(_mm256_mullo_epi16(rows, _mm256_set1_epi16(2 * SIZES as i16)), columns);
    _mm256_min_epu16(indices, _mm256_set1_epi16(ENTRIES as i16 - 1))
}

/// The bits and the lengths of four pairs of tokens.
#[target_feature(enable = "avx2")]
#[inline]
fn join_pairs(entries: __m256i, values: __m256i) -> (__m256i, __m256i) {
    let bits = _mm256_add_epi32(_mm256_srli_epi32::<{ LENGTH_BITS as i32 }>(entries), values);
    let lengths = _mm256_and_si256(entries, _mm256_set1_epi32((1 << LENGTH_BITS) - 1));
    let firsts = _mm256_and_si256(bits, _mm256_set1_epi64x(0xFFFF_FFFF));
    let shifted = _mm256_sllv_epi64(firsts, _mm256_srli_epi64::<32>(lengths));
    (
        _mm256_or_si256(shifted, _mm256_srli_epi64::<32>(bits)),
        _mm256_sad_epu8(lengths, _mm256_setzero_si256()),
    )
}
