use crate::bits::BitWriter;
use crate::codebook::{LENGTH_BITS, slot_and_size};
use crate::tokens::{CHROMA_FLAG, token_positions};
use crate::{CodeBook, Tail};

/// A Huffman code with its amplitude.
#[derive(Clone, Copy, Default)]
struct Coded {
    bits: u32,
    length: u8,
    is_zero_run: bool,
}

/// The codes of one block, which can be shortened from the end before they are written. This is
/// the slow way to code, for blocks that may not fit.
pub struct BlockCodes {
    /// DC, and the AC values with the ZRL codes between them.
    codes: [Coded; 64],
    count: usize,
    /// EOB, unless the block goes on to position 63.
    end: Coded,
    end_of_block: Coded,
    bits: u32,
}

impl BlockCodes {
    /// The room that [`Self::write`] needs: 27 bits for each position, a tail, and one wide store.
    pub const MAX_BYTES: usize = 64 * 27 / 8 + 1 + 8;

    /// The codes of quantized values in zigzag order, of which the first is the DC difference.
    pub fn new(values: &[i16; 64], is_chroma: bool, book: &CodeBook) -> Self {
        let flag = if is_chroma { CHROMA_FLAG } else { 0 };
        let code = |value: i16, position: u8, previous_position: u8| {
            let (slot, size) = slot_and_size(value, position | flag, previous_position | flag);
            let amplitude = (value - i16::from(value < 0)) as u32 & ((1 << size) - 1);
            let entry = book.entries[slot];
            Coded {
                bits: entry >> LENGTH_BITS | amplitude,
                length: (entry % (1 << LENGTH_BITS)) as u8,
                is_zero_run: value == 0 && position > 0,
            }
        };
        let end_of_block = code(0, 1, 0);
        let end = if values[63] == 0 { end_of_block } else { Coded::default() };
        let codes = [Coded::default(); 64];
        let mut block = Self { codes, count: 0, end, end_of_block, bits: end.length.into() };

        let non_zero = values.iter().rfold(0, |mask, &value| mask << 1 | u64::from(value != 0));
        let up_to_last = u64::MAX >> (non_zero | 1).leading_zeros();
        let (mut positions, mut previous_position) = (token_positions(non_zero) & up_to_last, 0);
        while positions != 0 {
            let position = positions.trailing_zeros() as u8;
            let coded = code(values[usize::from(position)], position, previous_position);
            block.codes[block.count] = coded;
            block.count += 1;
            block.bits += u32::from(coded.length);
            (positions, previous_position) = (positions & (positions - 1), position);
        }
        block
    }

    /// The length of the block, without stuffing.
    pub fn bits(&self) -> u32 {
        self.bits
    }

    /// Drops the last AC value that is not zero. False if there is none.
    pub fn drop_last(&mut self) -> bool {
        if self.count == 1 {
            return false;
        }
        self.bits += u32::from(self.end_of_block.length - self.end.length);
        self.end = self.end_of_block;
        loop {
            self.count -= 1;
            self.bits -= u32::from(self.codes[self.count].length);
            if !self.codes[self.count - 1].is_zero_run {
                return true;
            }
        }
    }

    /// Writes `tail` and then the block, as [`Kernels::code`](crate::Kernels::code) would.
    pub fn write(&self, tail: Tail, bytes: &mut [u8; Self::MAX_BYTES]) -> (usize, Tail) {
        let mut writer = BitWriter::new(tail, bytes);
        for coded in self.codes[..self.count].iter().chain([&self.end]) {
            writer.put(coded.bits.into(), coded.length.into());
        }
        writer.finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn written(codes: &BlockCodes) -> (std::vec::Vec<u8>, Tail) {
        let mut bytes = [0; BlockCodes::MAX_BYTES];
        let (len, tail) = codes.write(Tail::default(), &mut bytes);
        assert_eq!(8 * len as u32 + u32::from(tail.count()), codes.bits());
        (bytes[..len].to_vec(), tail)
    }

    #[test]
    fn a_block_has_the_codes_of_annex_k() {
        let mut values = [0; 64];
        (values[0], values[1], values[18]) = (-2, 1, -1);
        // 011 01, then 00 1, ZRL as 11111111001, 00 0, and EOB as 1010.
        let (bytes, tail) = written(&BlockCodes::new(&values, false, CodeBook::STANDARD));
        assert_eq!(bytes, [0b0110_1001, 0b1111_1111, 0b0010_0010]);
        assert_eq!((tail.count(), tail.padded()), (2, Some(0b1011_1111)));
    }

    #[test]
    fn dropping_a_value_equals_coding_without_it() {
        for (is_chroma, spacing) in [(false, 1), (true, 1), (false, 21), (true, 63), (true, 17)] {
            let mut values =
                core::array::from_fn(|position| if position % spacing == 0 { -1000 } else { 0 });
            let mut codes = BlockCodes::new(&values, is_chroma, CodeBook::STANDARD);
            while let Some(last) = values[1..].iter_mut().rfind(|value| **value != 0) {
                *last = 0;
                assert!(codes.drop_last());
                let expected = BlockCodes::new(&values, is_chroma, CodeBook::STANDARD);
                assert_eq!(written(&codes), written(&expected));
            }
            assert!(!codes.drop_last());
        }
    }
}
