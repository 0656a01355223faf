//! Counts the bits of a block. It shares no code with the proof that the finds are to test.

use snugjpeg_tables::{Code, END_OF_BLOCK, SIXTEEN_ZEROS};

pub const STATES: usize = 15;

/// What makes a block costly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Measure {
    /// The bits of its AC codes and amplitudes.
    Ac,
    /// All that it stores, from one byte boundary to another.
    Stored,
}

impl Measure {
    pub fn name(self) -> &'static str {
        match self {
            Self::Ac => "ac",
            Self::Stored => "stored",
        }
    }
}

/// The unfinished byte.
#[derive(Clone, Copy)]
pub struct Pending {
    length: usize,
    has_zero: bool,
}

impl Pending {
    /// State 0 is a byte boundary.
    pub fn in_state(state: usize) -> Self {
        Self { length: if state < 8 { state } else { state - 7 }, has_zero: state >= 8 }
    }

    pub fn state(self) -> usize {
        self.length + 7 * usize::from(self.has_zero)
    }

    /// Returns how many bytes were stuffed.
    pub fn write(&mut self, bits: u16, length: u8) -> u32 {
        let mut stuffed_bytes = 0;
        for place in (0..length).rev() {
            self.has_zero |= bits >> place & 1 == 0;
            self.length += 1;
            if self.length == 8 {
                stuffed_bytes += u32::from(!self.has_zero);
                *self = Self::in_state(0);
            }
        }
        stuffed_bytes
    }

    /// Writes a block whose first value is its DC difference, and returns its cost.
    pub fn write_block(
        &mut self,
        values: &[i16; 64],
        [dc, ac]: &[[Code; 256]; 2],
        measure: Measure,
    ) -> u32 {
        let mut cost = 0;
        let mut write = |codes: &[Code; 256], symbol: u8, value| {
            let (bits, size) = amplitude(value);
            let code = codes[usize::from(symbol + size)];
            let stuffed_bytes = self.write(code.bits, code.length) + self.write(bits, size);
            cost += u32::from(code.length + size);
            cost += if measure == Measure::Stored { 8 * stuffed_bytes } else { 0 };
        };
        if measure == Measure::Stored {
            write(dc, 0, values[0]);
        }
        let mut run = 0;
        for &value in &values[1..] {
            if value == 0 {
                run += 1;
            } else {
                (0..run / 16).for_each(|_| write(ac, SIXTEEN_ZEROS, 0));
                write(ac, run % 16 * 16, value);
                run = 0;
            }
        }
        if run > 0 {
            write(ac, END_OF_BLOCK, 0);
        }
        cost
    }
}

/// The amplitude bits of a value, and its size.
pub fn amplitude(value: i16) -> (u16, u8) {
    let size = 16 - value.unsigned_abs().leading_zeros() as u8;
    ((value - i16::from(value < 0)) as u16 & ((1 << size) - 1), size)
}
