//! The method of K. Horie, "An Upper Limit of AC Huffman Code Length in JPEG Compression", for
//! comparison. No other limit of this crate rests on it.
//!
//! It starts from a *reference* block whose AC coefficients are all 128. A coefficient of 256 or
//! 512 gains bits, but takes the energy of 3 or 15 others, which lose some.

use core::fmt;

use snugjpeg_tables::{Code, END_OF_BLOCK, HuffmanTable, QuantizationTable, SIXTEEN_ZEROS};

use crate::tables::{MAX_AC_SIZE, RUNS, Tables, symbol};

/// Bits in units that make every mean over up to 63 positions whole.
type Share = i128;

/// The least common multiple of 1 to 63.
const BIT: Share = {
    let (mut multiple, mut count) = (1, 2);
    while count < 64 {
        let step = multiple;
        while multiple % count != 0 {
            multiple += step;
        }
        count += 1;
    }
    multiple
};

/// The size of 128, before quantization.
const REFERENCE_SIZE: usize = 8;

/// Why the paper's method does not apply to some tables.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PremiseError {
    /// The AC Huffman table is neither of those of Annex K.
    HuffmanTable,
    /// An AC step is above 127, so the reference block would have a size below 2.
    StepTooLarge {
        /// The first such step.
        step: u8,
    },
    /// Rounded down to a power of two, an AC step is less than half of an earlier one.
    StepsFallTooFast {
        /// The zigzag position of the first such step.
        position: u8,
    },
}

impl fmt::Display for PremiseError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("the paper's method does not apply: ")?;
        match self {
            Self::HuffmanTable => f.write_str("the AC Huffman table is not from Annex K"),
            Self::StepTooLarge { step } => write!(f, "the step {step} is above 127"),
            Self::StepsFallTooFast { position } => {
                write!(f, "the step at zigzag position {position} is too far below an earlier one")
            }
        }
    }
}

impl core::error::Error for PremiseError {}

/// A table scaled by `numerator / denominator` as the paper does it: rounded down, but at least 1.
///
/// `None` if the denominator is 0 or a step would pass 255.
pub fn paper_scaled(
    table: &QuantizationTable,
    numerator: u32,
    denominator: u32,
) -> Option<QuantizationTable> {
    let mut steps = *table.steps();
    for step in &mut steps {
        let scaled = (u64::from(*step) * u64::from(numerator)).checked_div(denominator.into())?;
        *step = scaled.max(1).try_into().ok()?;
    }
    QuantizationTable::new(steps)
}

/// The limit on a block's AC bits by K. Horie, "An Upper Limit of AC Huffman Code Length in JPEG
/// Compression": formula (15) with both refinements of section IV.
///
/// It assumes an exact DCT and a quantizer that truncates, and counts no stuffing. To size a
/// buffer, use [`ScanLimits`](crate::ScanLimits).
///
/// # Errors
///
/// If the tables lack a property that the paper's proof uses.
pub fn paper_ac_bits(tables: &Tables) -> Result<u32, PremiseError> {
    let reference = Reference::new(tables)?;
    Ok(reference.limit_bits(&reference.refined_changes()))
}

/// The reference block under one table.
struct Reference {
    /// Its quantized size at each zigzag position, with steps rounded down to powers of two.
    sizes: [usize; 64],
    codes: [Code; 256],
}

/// What an operation does to the code length at one position.
#[derive(Clone, Copy)]
enum Change {
    /// OP1 to OP4 make a coefficient smaller or zero.
    Loss,
    /// OP5 and OP6 make it 256.
    GainOfSize9,
    /// OP5 and OP6 make it 512.
    GainOfSize10,
}

/// For each [`Change`], its most favourable shares, best first. Losses are negative.
struct Changes([[Share; 63]; 3]);

/// Stands in the place of a change that no operation makes.
const NO_CHANGE: Share = -(1 << 16) * BIT;

impl Changes {
    /// The paper's gain function A or B, or its loss function with the sign turned.
    fn sum(&self, change: Change, count: usize) -> Share {
        self.0[change as usize][..count].iter().sum()
    }
}

impl Reference {
    fn new(tables: &Tables) -> Result<Self, PremiseError> {
        if ![HuffmanTable::LUMA_AC, HuffmanTable::CHROMA_AC].contains(tables.ac) {
            return Err(PremiseError::HuffmanTable);
        }
        let mut sizes = [0; 64];
        let mut largest_exponent = 0;
        for (position, &step) in (1..).zip(tables.ac_steps()) {
            let exponent = step.ilog2() as usize;
            largest_exponent = exponent.max(largest_exponent);
            if step > 127 {
                return Err(PremiseError::StepTooLarge { step });
            } else if largest_exponent > exponent + 1 {
                return Err(PremiseError::StepsFallTooFast { position });
            }
            sizes[usize::from(position)] = REFERENCE_SIZE - exponent;
        }
        Ok(Self { sizes, codes: tables.ac.codes() })
    }

    /// The paper's len(r, s), for a run of any length.
    fn bits(&self, run: usize, size: usize) -> Share {
        let code_bits = |symbol: usize| usize::from(self.codes[symbol].length);
        let zeros_bits = run / RUNS * code_bits(SIXTEEN_ZEROS.into());
        (zeros_bits + code_bits(symbol(run % RUNS, size)) + size) as Share
    }

    /// The bits of the reference block from position `first` to `last`.
    fn bits_between(&self, first: usize, last: usize) -> Share {
        self.sizes[first..=last].iter().map(|&size| self.bits(0, size)).sum()
    }

    /// Formula (15): `a` coefficients of size 9 and `b` of size 10 force `3a + 15b` losses.
    fn limit_bits(&self, changes: &Changes) -> u32 {
        let pairs = (0..4).flat_map(|b| (0..16 - 4 * b).map(move |a| (a, b)));
        let best = pairs.fold(0, |best, (a, b)| {
            let gains = changes.sum(Change::GainOfSize9, a) + changes.sum(Change::GainOfSize10, b);
            best.max(gains + changes.sum(Change::Loss, 3 * a + 15 * b))
        });
        (self.bits_between(1, 63) + best / BIT) as u32
    }

    /// Both refinements: no run that could be bettered, and one change of a kind at a position.
    fn refined_changes(&self) -> Changes {
        let mut changes = [[NO_CHANGE; 63]; 3];
        self.for_each_change(
            |position, run, size| !self.has_longer_replacement(position, run, size),
            |change, position, share| {
                let best = &mut changes[change as usize][position - 1];
                *best = share.max(*best);
            },
        );
        changes.iter_mut().for_each(|shares| shares.sort_unstable_by(|a, b| b.cmp(a)));
        Changes(changes)
    }

    /// Reports the share at each position of every operation whose symbol `may_occur`.
    fn for_each_change(
        &self,
        may_occur: impl Fn(usize, usize, usize) -> bool,
        mut report: impl FnMut(Change, usize, Share),
    ) {
        let mut spread = |change, first: usize, last: usize, bits: Share| {
            let share = bits * BIT / (last + 1 - first) as Share;
            (first..=last).for_each(|position| report(change, position, share));
        };
        for position in 1..64 {
            let size = self.sizes[position];
            for run in 0..position {
                let may_occur = |size| may_occur(position, run, size);
                let first = position - run;
                let replaced_bits = self.bits_between(first, position);
                // OP1 and OP2
                for smaller in (1..size).filter(|&smaller| may_occur(smaller)) {
                    spread(Change::Loss, first, position, self.bits(run, smaller) - replaced_bits);
                }
                // OP3, which OP6 may follow
                if run > 0 && (size..=size + 2).any(may_occur) {
                    spread(Change::Loss, first, position - 1, self.bits(run, size) - replaced_bits);
                }
                // OP5 and OP6
                for (gain, to) in
                    [(Change::GainOfSize9, size + 1), (Change::GainOfSize10, size + 2)]
                {
                    if may_occur(to) {
                        spread(gain, position, position, self.bits(run, to) - self.bits(run, size));
                    }
                }
            }
            // OP4
            if position > 1 {
                let end_bits = Share::from(self.codes[usize::from(END_OF_BLOCK)].length);
                spread(Change::Loss, position, 63, end_bits - self.bits_between(position, 63));
            }
        }
    }

    /// Whether it takes more bits to halve this coefficient and give the same value to up to three
    /// of the zeros before it. That needs no more energy, so the longest block has no such run.
    fn has_longer_replacement(&self, position: usize, run: usize, size: usize) -> bool {
        if run == 0 || size <= 2 {
            return false;
        }
        let filled = run.min(3);
        let mut zeros = run - filled;
        let mut bits = 0;
        for place in position - filled..=position {
            let new_size = size - 1 + self.sizes[place] - self.sizes[position];
            debug_assert!((1..=MAX_AC_SIZE).contains(&new_size));
            bits += self.bits(core::mem::take(&mut zeros), new_size);
        }
        bits > self.bits(run, size)
    }
}

#[cfg(test)]
mod tests;
