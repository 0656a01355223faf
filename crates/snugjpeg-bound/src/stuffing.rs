//! Step 3: byte stuffing depends on the past only through the unfinished byte, which has
//! 15 states.

use snugjpeg_tables::Code;

use crate::tables::MAX_DC_SIZE;

pub(crate) const STATES: usize = 15;

/// The most that padding stores beyond the deposit: 7 ones and a stuffed byte after a single one.
pub(crate) const MAX_PADDING_BITS: u64 = 14;

/// The most that an unfinished byte adds to what follows it: 7 ones and their deposit.
pub(crate) const MAX_INHERITED_BITS: u64 = 14;

/// The unfinished byte. States 0 to 7 hold that many bits, all of them ones, so the byte can
/// still become 0xFF. States 8 to 14 hold 1 to 7 bits with a zero among them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct State(u8);

impl State {
    pub(crate) const ALL: [Self; STATES] = {
        let mut states = [Self(0); STATES];
        let mut index = 0;
        while index < STATES {
            states[index] = Self(index as u8);
            index += 1;
        }
        states
    };

    pub(crate) fn index(self) -> usize {
        self.0.into()
    }

    fn all_ones(self) -> bool {
        self.0 < 8
    }

    fn held_bits(self) -> u32 {
        u32::from(if self.all_ones() { self.0 } else { self.0 - 7 })
    }

    /// A bit for each one in a byte that can still become 0xFF.
    ///
    /// A block is charged the deposit that it leaves and refunded the one that it finds. That
    /// cancels along a scan, and stops every block from being granted a free stuffed byte.
    pub(crate) fn deposit_bits(self) -> u32 {
        if self.all_ones() { self.held_bits() } else { 0 }
    }

    /// Writes the low `length` bits of `bits`, at most 16.
    pub(crate) fn write(self, bits: u16, length: u32) -> Transition {
        let held = if self.all_ones() { (1 << self.held_bits()) - 1 } else { 0 };
        let word: u32 = held << length | u32::from(bits);
        let total_bits = self.held_bits() + length;
        let left_bits = total_bits % 8;

        let whole_bytes = (word >> left_bits).to_le_bytes();
        let stuffed_bytes = whole_bytes.iter().filter(|&&byte| byte == 0xFF).count();
        let all_ones = word.trailing_ones() >= left_bits;
        let next = if all_ones { left_bits } else { left_bits + 7 };
        Transition(next as u8 | (stuffed_bytes as u8) << 4)
    }
}

/// The state after a write and the bytes that it stuffed, packed to keep tables of them small.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Transition(u8);

impl Transition {
    pub(crate) fn next(self) -> State {
        State(self.0 & 15)
    }

    pub(crate) fn stuffed_bits(self) -> u32 {
        8 * u32::from(self.0 >> 4)
    }
}

/// What one Huffman code does in each state.
#[derive(Clone, Copy)]
pub(crate) struct CodeTransitions {
    /// 0 if the symbol has no code.
    pub(crate) length: u8,
    pub(crate) from_state: [Transition; STATES],
}

impl CodeTransitions {
    pub(crate) fn new(code: Code) -> Self {
        let write = |state: State| state.write(code.bits, code.length.into());
        Self { length: code.length, from_state: State::ALL.map(write) }
    }
}

/// The amplitudes of one size that are worth trying in one state: for each transition that they
/// can make, the smallest magnitude that makes it. A larger one only needs more energy.
#[derive(Clone, Copy, Default)]
pub(crate) struct Outcomes {
    /// An amplitude stuffs 0, 1 or 2 bytes, and leaves all ones or not.
    transitions: [Transition; 6],
    magnitudes: [u16; 6],
    count: u8,
}

impl Outcomes {
    fn new(size: u32, state: State) -> Self {
        let mut outcomes = Self::default();
        let ones = (1 << size) - 1;
        for magnitude in 1 << (size - 1)..=ones {
            // A negative value is written as the complement of its magnitude.
            for bits in [magnitude, magnitude ^ ones] {
                let transition = state.write(bits, size);
                let count = usize::from(outcomes.count);
                if !outcomes.transitions[..count].contains(&transition) {
                    outcomes.transitions[count] = transition;
                    outcomes.magnitudes[count] = magnitude;
                    outcomes.count += 1;
                }
            }
        }
        outcomes
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (Transition, u16)> {
        self.transitions.iter().copied().zip(self.magnitudes).take(self.count.into())
    }
}

/// The [`Outcomes`] of every size in every state. They do not depend on any table.
pub(crate) struct Amplitudes([[Outcomes; STATES]; MAX_DC_SIZE]);

impl Amplitudes {
    pub(crate) fn new() -> Self {
        Self(core::array::from_fn(|index| {
            State::ALL.map(|state| Outcomes::new(index as u32 + 1, state))
        }))
    }

    /// `size` is at least 1.
    pub(crate) fn of_size(&self, size: usize) -> &[Outcomes; STATES] {
        &self.0[size - 1]
    }
}
