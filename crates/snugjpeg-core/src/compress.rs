//! Tables with which a byte shuffle keeps the words that eight mask bits select.

/// For each mask, the indices of its set bits, as the bytes of a word.
pub(crate) static SET_BITS: [u64; 256] = lanes!([u64; 256], |mask| set_bits(mask));

/// For each mask, the shuffle that moves the selected words to the front.
pub(crate) static SHUFFLES: Shuffles = {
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
pub(crate) struct Shuffles(pub(crate) [[u8; 16]; 256]);

const fn set_bits(mask: usize) -> u64 {
    if mask == 0 { 0 } else { set_bits(mask & (mask - 1)) << 8 | mask.trailing_zeros() as u64 }
}
