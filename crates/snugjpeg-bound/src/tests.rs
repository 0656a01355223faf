//! Checks against brute force, with a coder that writes one bit at a time and shares no code with
//! the proof.

use std::f64::consts::{FRAC_1_SQRT_2, PI};
use std::vec::Vec;

use snugjpeg_tables::{Code, HuffmanTable, QuantizationTable, ZIGZAG};

use crate::Tables;

mod blocks;
mod scans;

/// The luma and the chroma tables of Annex K at a quality.
pub(crate) fn standard(quality: u8) -> [Tables<'static>; 2] {
    [
        Tables::luma(QuantizationTable::LUMA.at_quality(quality).unwrap()),
        Tables::chroma(QuantizationTable::CHROMA.at_quality(quality).unwrap()),
    ]
}

/// A seeded generator (xorshift), so that a failure repeats.
pub(crate) struct Random(u64);

impl Random {
    pub(crate) fn new(seed: u64) -> Self {
        Self(seed.wrapping_mul(0x9E37_79B9_7F4A_7C15) | 1)
    }

    pub(crate) fn below(&mut self, end: u64) -> u64 {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        (self.0 >> 11) % end
    }

    /// The codes of `table`, dealt out anew to its symbols.
    fn shuffled(&mut self, table: &HuffmanTable) -> HuffmanTable {
        let mut symbols = table.symbols().to_vec();
        for index in 1..symbols.len() {
            symbols.swap(index, self.below(index as u64 + 1) as usize);
        }
        HuffmanTable::new(*table.counts(), &symbols).unwrap()
    }
}

/// The DCT as T.81 defines it, in zigzag order.
pub(crate) fn exact_dct(samples: &[u8; 64]) -> [f64; 64] {
    let basis = |frequency: u8, place: u8| {
        let scale = if frequency == 0 { FRAC_1_SQRT_2 } else { 1.0 } / 2.0;
        scale * (f64::from((2 * place + 1) * frequency) * PI / 16.0).cos()
    };
    ZIGZAG.map(|index| {
        let term = |(at, &sample): (u8, &u8)| {
            (f64::from(sample) - 128.0) * basis(index / 8, at / 8) * basis(index % 8, at % 8)
        };
        (0..).zip(samples).map(term).sum()
    })
}

/// Counts bits, and the 0xFF bytes among them.
#[derive(Clone, Copy, Default)]
struct Writer {
    byte: u8,
    held_bits: u32,
    bits: u32,
    stuffed_bytes: u32,
}

impl Writer {
    /// A writer in each of the 255 unfinished bytes that there are.
    fn all() -> impl Iterator<Item = Self> {
        (0..8).flat_map(|held_bits| {
            (0..1 << held_bits).map(move |byte| Self { byte, held_bits, ..Self::default() })
        })
    }

    /// One of them for each state, in the order of the states.
    fn in_each_state() -> Vec<Self> {
        let ones = (0..8).map(|held_bits| (held_bits, (1 << held_bits) - 1));
        let zeros = (1..8).map(|held_bits| (held_bits, 0));
        let writer = |(held_bits, byte)| Self { byte, held_bits, ..Self::default() };
        ones.chain(zeros).map(writer).collect()
    }

    fn state(&self) -> usize {
        let all_ones = self.byte.count_ones() == self.held_bits;
        self.held_bits as usize + if all_ones { 0 } else { 7 }
    }

    fn stored_bits(&self) -> u32 {
        self.bits + 8 * self.stuffed_bytes
    }

    fn write(&mut self, bits: u16, length: u32) {
        for place in (0..length).rev() {
            self.byte = self.byte << 1 | (bits >> place & 1) as u8;
            self.held_bits += 1;
            self.bits += 1;
            if self.held_bits == 8 {
                self.stuffed_bytes += u32::from(self.byte == 0xFF);
                (self.byte, self.held_bits) = (0, 0);
            }
        }
    }

    fn pad(&mut self) {
        while self.held_bits > 0 {
            self.write(1, 1);
        }
    }

    /// The symbol for this run and the size of `value`, then its amplitude.
    fn write_value(&mut self, codes: &[Code; 256], run: usize, value: i32) {
        let size = 32 - value.unsigned_abs().leading_zeros();
        let code = codes[run << 4 | size as usize];
        self.write(code.bits, code.length.into());
        self.write((value - i32::from(value < 0)) as u16, size);
    }

    fn write_ac(&mut self, codes: &[Code; 256], values: &[i32]) {
        let mut run = 0;
        for &value in values {
            if value == 0 {
                run += 1;
            } else {
                (0..run / 16).for_each(|_| self.write_value(codes, 15, 0));
                self.write_value(codes, run % 16, value);
                run = 0;
            }
        }
        if run > 0 {
            self.write_value(codes, 0, 0);
        }
    }
}
