//! Keeping the tokens of a block, eight positions at a time, where there is a byte shuffle but no
//! instruction to compress with.

use crate::tokens::Window;

/// For each mask of eight bits, the shuffle that moves the selected words to the front.
static SHUFFLES: Shuffles = {
    let mut shuffles = [[0; 16]; 256];
    let mut index = 0;
    while index < 256 * 16 {
        let (mask, byte) = (index / 16, index % 16);
        shuffles[mask][byte] = set_bits(mask).to_le_bytes()[byte / 2] * 2 + byte as u8 % 2;
        index += 1;
    }
    Shuffles(shuffles)
};

#[repr(align(16))]
struct Shuffles([[u8; 16]; 256]);

static SET_BITS: [u64; 256] = lanes!([u64; 256], |mask| set_bits(mask));

/// The indices of a mask's set bits, as the bytes of a word.
const fn set_bits(mask: usize) -> u64 {
    if mask == 0 { 0 } else { set_bits(mask & (mask - 1)) << 8 | mask.trailing_zeros() as u64 }
}

/// Writes the tokens that `kept` selects. `shuffle` gets the number of a
/// group of eight positions and an order of bytes, and returns that group's values in that order.
#[inline(always)]
pub(crate) fn write_tokens(
    kept: u64,
    flag: u8,
    dc_difference: i16,
    window: Window<'_>,
    shuffle: impl Fn(usize, [u8; 16]) -> [i16; 8],
) {
    let (flags, mut count) = (u64::from_ne_bytes([flag; 8]), 0);
    macro_rules! write_groups {
        ($($group:literal)*) => {$(
            let mask = usize::from((kept >> (8 * $group)) as u8);
            let positions = SET_BITS[mask] + flags + u64::from_ne_bytes([8 * $group; 8]);
            let start = count;
            count += mask.count_ones() as usize;
            window.values[start..start + 8].copy_from_slice(&shuffle($group, SHUFFLES.0[mask]));
            window.positions[start..start + 8].copy_from_slice(&positions.to_le_bytes());
        )*};
    }
    // Most blocks end early.
    write_groups!(0);
    if kept >> 8 != 0 {
        write_groups!(1 2 3);
    }
    if kept >> 32 != 0 {
        write_groups!(4 5 6 7);
    }
    debug_assert_eq!(count, kept.count_ones() as usize);
    window.values[0] = dc_difference;
}
