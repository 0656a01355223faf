//! Huffman coding of 64 tokens at once.
//!
//! All bits are inverted until they are stored. The long codes of a JPEG table begin with ones,
//! so an inverted code fits a byte and, with its amplitude, nearly always 16 bits. Tokens are
//! joined in pairs, and pairs in words. A group in which something does not fit goes to the
//! AVX2 kernel.

use core::arch::x86_64::*;

use bytemuck::cast;

use crate::bits::BitWriter;
use crate::codebook::{CHROMA_SLOTS, FIRST_DC_SLOT, LENGTH_BITS};
use crate::tokens::{CHROMA_FLAG, TokenGroup, TokenRun};
use crate::{CodeBook, Tail, avx2};

/// A byte for each slot of the luma and of the chroma tables.
type ByteTable = [[u8; 192]; 2];

/// A code book as byte permutes can look it up.
#[derive(Clone)]
#[repr(align(64))]
pub(crate) struct ByteTables {
    inverted_codes: ByteTable,
    /// Of code and amplitude. Too long for any pair, if the token does not fit this kernel.
    lengths: ByteTable,
}

impl ByteTables {
    pub(crate) const fn new(entries: &[u32; 2 * CHROMA_SLOTS]) -> Self {
        let mut tables = Self { inverted_codes: [[0; 192]; 2], lengths: [[0; 192]; 2] };
        let mut index = 0;
        while index < 2 * 192 {
            let (table, slot) = (index / 192, index % 192);
            let size = if slot < FIRST_DC_SLOT as usize { slot / 16 } else { slot % 16 };
            let entry = entries[table * CHROMA_SLOTS + slot];
            let length = entry % (1 << LENGTH_BITS);
            let inverted = !(entry >> LENGTH_BITS) & ((1 << length) - 1);
            let fits = inverted >> 16 == 0 && inverted >> size <= 0xFF;
            tables.inverted_codes[table][slot] = (inverted >> size) as u8;
            tables.lengths[table][slot] = if fits { length as u8 } else { 64 };
            index += 1;
        }
        tables
    }
}

/// The unfinished byte of a [`BitWriter`], in registers.
#[derive(Clone, Copy)]
struct Carry {
    /// The latest inverted bits, in the last lane.
    words: __m512i,
    /// How many of them are pending, in the low three bits of every lane.
    count: __m512i,
}

#[target_feature(enable = "avx512vbmi,avx512vbmi2,bmi1,bmi2,lzcnt,movbe,popcnt")]
pub(crate) fn code(
    mut tokens: TokenRun<'_>,
    book: &CodeBook,
    tail: Tail,
    bytes: &mut [u8],
) -> (usize, Tail) {
    let mut writer = BitWriter::new(tail, bytes);
    while !tokens.values.is_empty() {
        put_groups_that_fit(&mut tokens, &book.bytes, &mut writer);
        avx2::put_tokens(tokens.take(tokens.values.len().min(64)), book, &mut writer);
    }
    writer.finish()
}

#[inline]
#[target_feature(enable = "avx512vbmi,avx512vbmi2,bmi1,bmi2,lzcnt,movbe,popcnt")]
fn put_groups_that_fit(tokens: &mut TokenRun<'_>, tables: &ByteTables, writer: &mut BitWriter<'_>) {
    let mut carry = Carry {
        words: _mm512_set1_epi64(!writer.pending as i64),
        count: _mm512_set1_epi64(writer.pending_count.into()),
    };
    while let Some(group) = tokens.first_group()
        && let Some((words, lengths)) = join(&group, tables)
    {
        tokens.take(64);
        carry = put_words::<0>(words[0], lengths, carry, writer);
        carry = put_words::<1>(words[1], lengths, carry, writer);
    }
    writer.pending = !cast::<_, [u64; 8]>(carry.words)[7];
    writer.pending_count = _mm512_cvtsi512_si32(carry.count) as u32 % 8;
}

/// The inverted bits of 64 tokens as sixteen words, and the lengths of those as 32-bit lanes.
#[inline]
#[target_feature(enable = "avx512vbmi,avx512vbmi2,bmi1,bmi2,lzcnt,movbe,popcnt")]
fn join(group: &TokenGroup<'_, 64>, tables: &ByteTables) -> Option<([__m512i; 2], __m512i)> {
    let values: [__m512i; 2] = cast(*group.values);
    let magnitudes = each!(half in [0, 1] => _mm512_abs_epi16(values[half]));
    let sizes = sizes(magnitudes);

    let positions: __m512i = cast(*group.positions);
    let steps = _mm512_sub_epi8(positions, cast(*group.previous_positions));
    let runs = _mm512_sub_epi8(steps, _mm512_set1_epi8(1));
    let ac_slots = _mm512_add_epi8(_mm512_slli_epi16::<4>(sizes), runs);
    let is_dc = _mm512_testn_epi8_mask(positions, _mm512_set1_epi8(!CHROMA_FLAG as i8));
    let slots = _mm512_mask_add_epi8(ac_slots, is_dc, sizes, _mm512_set1_epi8(FIRST_DC_SLOT as i8));
    let (is_high, is_chroma) = (_mm512_movepi8_mask(slots), _mm512_movepi8_mask(positions));
    let look_up = |table: &ByteTable| {
        let [luma, chroma] = each!(component in [0, 1] => {
            let [first, second, third]: [__m512i; 3] = cast(table[component]);
            let low = _mm512_permutex2var_epi8(first, slots, second);
            _mm512_mask_permutexvar_epi8(low, is_high, slots, third)
        });
        _mm512_mask_blend_epi8(is_chroma, luma, chroma)
    };
    let (codes, lengths) = (look_up(&tables.inverted_codes), look_up(&tables.lengths));

    // A word of at least eight bits owns the whole tail that it leaves to the next one.
    let pair_lengths = _mm512_maddubs_epi16(lengths, _mm512_set1_epi8(1));
    let word_lengths = _mm512_madd_epi16(pair_lengths, _mm512_set1_epi16(1));
    let beyond_a_byte = _mm512_sub_epi32(word_lengths, _mm512_set1_epi32(8));
    let most = _mm512_set1_epi32(BitWriter::MAX_LENGTH as i32 - 8);
    if _mm512_cmpgt_epu16_mask(pair_lengths, _mm512_set1_epi16(32)) != 0
        || _mm512_cmpgt_epu32_mask(beyond_a_byte, most) != 0
    {
        return None;
    }

    let words = each!(half in [0, 1] => {
        // Widens to lanes of `lane_bytes` the half of `bytes` that belongs to these tokens.
        let widen = |bytes, lanes: u64, order| {
            _mm512_maskz_permutexvar_epi8(lanes, _mm512_add_epi8(order, _mm512_set1_epi8(32 * half as i8)), bytes)
        };
        let each_token = vector!(u16, |token| token);
        let sizes = widen(sizes, 0x5555_5555_5555_5555, each_token);
        let codes = widen(codes, 0x5555_5555_5555_5555, each_token);
        // Inverted, a negative value's amplitude is its magnitude.
        let signs = _mm512_srai_epi16::<15>(values[half]);
        let amplitudes = _mm512_ternarylogic_epi32::<0xC3>(magnitudes[half], signs, signs);
        let left_aligned = _mm512_shrdv_epi16(_mm512_setzero_si512(), amplitudes, sizes);
        let tokens = _mm512_shldv_epi16(codes, left_aligned, sizes);

        let second_lengths = widen(lengths, 0x1111_1111_1111_1111, vector!(u32, |pair| 2 * pair + 1));
        let firsts = _mm512_and_si512(tokens, _mm512_set1_epi32(0xFFFF));
        let pairs = _mm512_or_si512(_mm512_sllv_epi32(firsts, second_lengths), _mm512_srli_epi32::<16>(tokens));

        let second_lengths = widen(pair_lengths, 0x0101_0101_0101_0101, vector!(u64, |word| 4 * word + 2));
        let firsts = _mm512_and_si512(pairs, _mm512_set1_epi64(0xFFFF_FFFF));
        _mm512_or_si512(_mm512_sllv_epi64(firsts, second_lengths), _mm512_srli_epi64::<32>(pairs))
    });
    Some((words, word_lengths))
}

/// The number of bits in each of 64 magnitudes, as bytes.
#[inline]
#[target_feature(enable = "avx512vbmi,avx512vbmi2,bmi1,bmi2,lzcnt,movbe,popcnt")]
fn sizes([front, back]: [__m512i; 2]) -> __m512i {
    let low_bytes =
        |front, back| _mm512_permutex2var_epi8(front, vector!(u8, |token| 2 * token), back);
    let upper_bits = low_bytes(_mm512_srli_epi16::<6>(front), _mm512_srli_epi16::<6>(back));
    let of_lower = vector!(u8, |bits| usize::BITS - bits.leading_zeros());
    let of_upper = vector!(u8, |bits| usize::BITS - (bits << 6).leading_zeros());
    _mm512_max_epu8(
        _mm512_permutexvar_epi8(low_bytes(front, back), of_lower),
        _mm512_permutexvar_epi8(upper_bits, of_upper),
    )
}

/// Stores the bytes that eight words complete. `HALF` selects theirs among `all_lengths`.
#[inline]
#[target_feature(enable = "avx512vbmi,avx512vbmi2,bmi1,bmi2,lzcnt,movbe,popcnt")]
fn put_words<const HALF: usize>(
    words: __m512i,
    all_lengths: __m512i,
    carry: Carry,
    writer: &mut BitWriter<'_>,
) -> Carry {
    let order = const {
        &[lanes!([u8; 64], |byte| byte % 8 * 4), lanes!([u8; 64], |byte| byte % 8 * 4 + 32)]
    };
    let own =
        const { &[lanes!([u64; 8], |word| word * 4), lanes!([u64; 8], |word| word * 4 + 32)] };
    let lengths =
        _mm512_maskz_permutexvar_epi8(0x0101_0101_0101_0101, cast(own[HALF]), all_lengths);
    // Each lane gets its own length and those before it as bytes, which one instruction adds up.
    let lengths_so_far =
        _mm512_maskz_permutexvar_epi8(0xFF7F_3F1F_0F07_0301, cast(order[HALF]), all_lengths);
    let ends =
        _mm512_add_epi64(_mm512_sad_epu8(lengths_so_far, _mm512_setzero_si512()), carry.count);
    let left_over = _mm512_and_si512(ends, _mm512_set1_epi64(7));

    let previous = _mm512_alignr_epi64::<7>(words, carry.words);
    let with_tail = _mm512_or_si512(_mm512_sllv_epi64(previous, lengths), words);
    let whole = _mm512_srlv_epi64(_mm512_xor_si512(with_tail, _mm512_set1_epi8(-1)), left_over);
    let big_endian = _mm512_shuffle_epi8(whole, vector!(u8, |byte| (byte ^ 7) % 16));

    // A byte belongs to the word that supplies its last bit.
    let own_bits = _mm512_sub_epi64(lengths, left_over);
    let own_bits = _mm512_shuffle_epi8(own_bits, vector!(u8, |byte| byte & 8));
    let complete = _mm512_cmpgt_epi8_mask(own_bits, vector!(u8, |byte| (7 - byte % 8) * 8));
    let bytes: [u8; 64] = cast(_mm512_maskz_compress_epi8(complete, big_endian));
    writer.bytes[writer.len..writer.len + 64].copy_from_slice(&bytes);
    writer.len += complete.count_ones() as usize;
    Carry { words, count: _mm512_permutexvar_epi64(_mm512_set1_epi64(7), ends) }
}
