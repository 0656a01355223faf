//! The bits that the AC values of a block take, and what changing one of them does to that.

use snugjpeg_core::Block;
use snugjpeg_tables::{END_OF_BLOCK, HuffmanTable, SIXTEEN_ZEROS};

use super::waves::mask_of_non_zero;

/// Optimized tables will get a code for a symbol that they lack. That is a long one, and a byte of
/// the header.
const NEW_SYMBOL_BITS: u8 = 16 + 8;

/// For each symbol, its code and the amplitude after it.
pub(super) struct Rates([u8; 256]);

impl Rates {
    #[inline(never)]
    pub(super) fn new(table: &HuffmanTable) -> Self {
        let codes = table.codes();
        Self(core::array::from_fn(|symbol| match codes[symbol].length {
            0 => NEW_SYMBOL_BITS,
            length => length + symbol as u8 % 16,
        }))
    }

    #[inline(always)]
    pub(super) fn of_block(&self, values: &Block) -> i32 {
        let (mut non_zero, mut before, mut bits) = (mask_of_non_zero(values) & !1, 0, 0);
        while non_zero != 0 {
            let position = non_zero.trailing_zeros() as usize;
            bits += self.of_value(values[position], position - before - 1);
            (non_zero, before) = (non_zero & (non_zero - 1), position);
        }
        bits + self.of_end(before)
    }

    /// The bits that a block takes more with another value at one AC position. `non_zero` is the
    /// mask of its values.
    #[inline(always)]
    pub(super) fn of_change(
        &self,
        values: &Block,
        non_zero: u64,
        position: usize,
        new: i16,
    ) -> i32 {
        let before = ((non_zero | 1) & ((1 << position) - 1)).ilog2() as usize;
        let after = position + 1 + (non_zero >> position >> 1).trailing_zeros() as usize;
        let rest_from = |last: usize| match values.get(after) {
            Some(&value) => self.of_value(value, after - last - 1),
            None => self.of_end(last),
        };
        let bits_with = |value: i16| match value {
            0 => rest_from(before),
            _ => self.of_value(value, position - before - 1) + rest_from(position),
        };
        bits_with(new) - bits_with(values[position])
    }

    /// A value that is not zero, after so many that are.
    #[inline(always)]
    fn of_value(&self, value: i16, zeros: usize) -> i32 {
        let size = (i16::BITS - value.unsigned_abs().leading_zeros()) as usize;
        i32::from(self.0[(zeros * 16 + size) % 256])
            + (zeros / 16) as i32 * i32::from(self.0[usize::from(SIXTEEN_ZEROS)])
    }

    #[inline(always)]
    fn of_end(&self, last: usize) -> i32 {
        if last < 63 { self.0[usize::from(END_OF_BLOCK)].into() } else { 0 }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_block_takes_the_bits_of_table_k5() {
        let (rates, mut values) = (Rates::new(&HuffmanTable::LUMA_AC), [0; 64]);
        assert_eq!(rates.of_block(&values), 4);
        (values[0], values[1], values[19]) = (99, -3, 1);
        // Symbol 0/2, sixteen zeros, symbol 1/1, and the end.
        assert_eq!(rates.of_block(&values), (2 + 2) + 11 + (4 + 1) + 4);
    }

    #[test]
    fn a_change_costs_the_difference_of_two_blocks() {
        let rates = Rates::new(&HuffmanTable::CHROMA_AC);
        for period in [1, 2, 9, 21, 40, 64] {
            let values: Block =
                core::array::from_fn(|at| if at % period == 0 { at as i16 } else { 0 });
            for (position, new) in (1..64).flat_map(|at| [0, 1, -4, 1023].map(|new| (at, new))) {
                let mut changed = values;
                changed[position] = new;
                assert_eq!(
                    rates.of_change(&values, mask_of_non_zero(&values), position, new),
                    rates.of_block(&changed) - rates.of_block(&values)
                );
            }
        }
    }
}
