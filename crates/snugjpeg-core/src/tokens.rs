//! The token stream: the coefficients that get a Huffman code, with no blocks around them.
//!
//! A token is a value and its zigzag position. Position 0 holds the DC difference. The other
//! tokens are the non-zero AC values and two kinds of zero, placed so that the usual run and size
//! give the right symbol: the zero right after the last value is EOB (run 0, size 0), and every
//! sixteenth zero in a row before that is ZRL (run 15, size 0).

use crate::{Block, Layout, Quantizer};

/// Set in the position of a token that is coded with the chroma tables.
pub(crate) const CHROMA_FLAG: u8 = 0x80;

/// The room that a kernel gets for the tokens of one block. It is twice what can be used, which
/// lets the compiler see that stores at a counted offset are in bounds.
pub(crate) const WINDOW: usize = 128;

/// The last quantized DC value of each component.
pub type Predictors = [i16; 4];

/// A buffer of tokens.
pub struct Tokens<'a> {
    values: &'a mut [i16],
    /// One ahead of `values`, so that the first token too has a position before it.
    positions: &'a mut [u8],
    len: usize,
}

impl<'a> Tokens<'a> {
    /// The shortest buffers that hold any MCU.
    pub const MIN_CAPACITY: usize = 5 * 64 + WINDOW + 1;

    /// An empty stream in two buffers.
    ///
    /// # Panics
    ///
    /// Unless they have the same length, at least [`Self::MIN_CAPACITY`].
    pub fn new(values: &'a mut [i16], positions: &'a mut [u8]) -> Self {
        assert!(values.len() == positions.len() && values.len() >= Self::MIN_CAPACITY);
        Self { values, positions, len: 0 }
    }

    /// The room that [`Kernels::code`](crate::Kernels::code) needs for buffers of this length:
    /// 27 bits for each token that they can hold, and one wide store.
    pub const fn max_coded_bytes(capacity: usize) -> usize {
        ((capacity - 64) * 27).div_ceil(8) + 65
    }

    /// An empty stream in the same buffers.
    pub fn reborrow(&mut self) -> Tokens<'_> {
        Tokens::new(self.values, self.positions)
    }

    /// Forgets the tokens.
    pub fn clear(&mut self) {
        self.len = 0;
    }

    pub(crate) fn as_run(&self) -> TokenRun<'_> {
        TokenRun { values: &self.values[..self.len], positions: &self.positions[..self.len + 1] }
    }

    /// Appends as many whole MCUs as are sure to fit, and returns the number of blocks taken.
    ///
    /// `prepare` gets a quantizer and the flag for its positions. `tokenize` gets that result and
    /// a block. It writes the block's tokens, and returns their count and the quantized DC value.
    #[inline(always)]
    pub(crate) fn append<'q, Prepared>(
        &mut self,
        mcus: &Mcus<'q>,
        predictors: &mut Predictors,
        prepare: impl Fn(&'q Quantizer, u8) -> Prepared,
        tokenize: impl Fn(&Prepared, &Block, &mut [i16; WINDOW], &mut [u8; WINDOW]) -> (usize, i16),
    ) -> usize {
        let &Mcus { blocks, layout, quantizers: [luma, chroma] } = mcus;
        let first = prepare(luma, 0);
        let others =
            if layout.has_chroma() { prepare(chroma, CHROMA_FLAG) } else { prepare(luma, 0) };
        let last_start = self.values.len() - (layout.blocks_per_mcu() - 1) * 64 - WINDOW - 1;
        let (mut len, mut taken) = (self.len, 0);
        let values = &mut self.values[..self.positions.len() - 1];
        let positions = &mut self.positions[1..];
        let [first_predictor, other_predictors @ ..] = predictors;
        for mcu in blocks.chunks_exact(layout.blocks_per_mcu()) {
            if len > last_start {
                break;
            }
            let (luma_blocks, other_blocks) = mcu.split_at(layout.luma_blocks());
            for block in luma_blocks {
                let (values, positions) = windows(values, positions, len);
                len += finish_block(
                    tokenize(&first, block, values, positions),
                    values,
                    first_predictor,
                );
            }
            for (block, predictor) in other_blocks.iter().zip(&mut *other_predictors) {
                let (values, positions) = windows(values, positions, len);
                len += finish_block(tokenize(&others, block, values, positions), values, predictor);
            }
            taken += mcu.len();
        }
        self.len = len;
        taken
    }
}

#[inline(always)]
fn windows<'a>(
    values: &'a mut [i16],
    positions: &'a mut [u8],
    start: usize,
) -> (&'a mut [i16; WINDOW], &'a mut [u8; WINDOW]) {
    let end = start + WINDOW;
    (values[..end].last_chunk_mut().unwrap(), positions[..end].last_chunk_mut().unwrap())
}

/// Replaces the block's first token with its DC difference.
#[inline(always)]
fn finish_block(
    (count, dc): (usize, i16),
    values: &mut [i16; WINDOW],
    predictor: &mut i16,
) -> usize {
    values[0] = dc - core::mem::replace(predictor, dc);
    count
}

/// Whole MCUs and how to quantize them.
pub(crate) struct Mcus<'a> {
    pub(crate) blocks: &'a [Block],
    pub(crate) layout: Layout,
    pub(crate) quantizers: &'a [Quantizer; 2],
}

/// Consecutive tokens.
#[derive(Clone, Copy)]
pub(crate) struct TokenRun<'a> {
    pub(crate) values: &'a [i16],
    /// One longer than `values`: it begins with the position of the token before.
    pub(crate) positions: &'a [u8],
}

/// `N` tokens, for one vector.
pub(crate) struct TokenGroup<'a, const N: usize> {
    pub(crate) values: &'a [i16; N],
    pub(crate) positions: &'a [u8; N],
    pub(crate) previous_positions: &'a [u8; N],
}

impl<'a> TokenRun<'a> {
    /// The first `N` tokens, if there are that many.
    #[inline(always)]
    pub(crate) fn first_group<const N: usize>(self) -> Option<TokenGroup<'a, N>> {
        Some(TokenGroup {
            values: self.values.first_chunk()?,
            positions: self.positions.get(1..)?.first_chunk()?,
            previous_positions: self.positions.first_chunk()?,
        })
    }

    /// The first `count` tokens, which are removed from `self`.
    #[inline(always)]
    pub(crate) fn take(&mut self, count: usize) -> Self {
        let taken = Self { values: &self.values[..count], positions: &self.positions[..=count] };
        *self = Self { values: &self.values[count..], positions: &self.positions[count..] };
        taken
    }

    /// Each token as its value, its position, and the position before it.
    #[inline(always)]
    pub(crate) fn iter(self) -> impl Iterator<Item = (i16, u8, u8)> {
        let pairs = self.positions.array_windows();
        self.values
            .iter()
            .zip(pairs)
            .map(|(&value, &[previous, position])| (value, position, previous))
    }
}

/// From a bit for each non-zero position of a block, a bit for each position that is a token.
#[inline(always)]
pub(crate) fn token_positions(non_zero: u64) -> u64 {
    let mut kept = non_zero | 1;
    let up_to_last = u64::MAX >> kept.leading_zeros();
    loop {
        let mut within_a_run = kept;
        for distance in [1, 2, 4, 8] {
            within_a_run |= within_a_run << distance;
        }
        let out_of_reach = up_to_last & !within_a_run;
        if out_of_reach == 0 {
            // The carry is EOB. It drops out if position 63 is not zero.
            return kept | up_to_last.wrapping_add(1);
        }
        kept |= out_of_reach & out_of_reach.wrapping_neg();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn mask(positions: &[u32]) -> u64 {
        positions.iter().map(|position| 1 << position).sum()
    }

    #[test]
    fn zeros_are_kept_for_eob_and_zrl() {
        let kept = |non_zero| token_positions(mask(non_zero));
        assert_eq!(kept(&[]), mask(&[0, 1]));
        assert_eq!(kept(&[16]), mask(&[0, 16, 17]));
        assert_eq!(kept(&[17]), mask(&[0, 16, 17, 18]));
        assert_eq!(kept(&[2, 40, 62]), mask(&[0, 2, 18, 34, 40, 56, 62, 63]));
        assert_eq!(kept(&[63]), mask(&[0, 16, 32, 48, 63]));
    }
}
