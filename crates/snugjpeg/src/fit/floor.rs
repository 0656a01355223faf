//! The fewest bytes in which a scan can be finished.
//!
//! A plain block has a DC difference of 0 and no AC values: `00 1010` with the luma tables and
//! `00 00` with the chroma tables. It begins and ends with a zero, so no byte that holds a bit of
//! it needs stuffing. Hence the size of a scan that goes on with plain blocks is known exactly,
//! and writing the next plain block does not change it. A scan for which that size is within the
//! limit can always be finished.

use snugjpeg_core::{Layout, Tail};

use crate::frame::Frame;

/// A restart marker or EOI.
pub(super) const MARKER_BYTES: u64 = 2;

/// The length of a plain block.
pub(super) fn plain_block_bits(is_chroma: bool) -> u32 {
    if is_chroma { 4 } else { 6 }
}

/// The length of an MCU of plain blocks.
pub(super) fn plain_mcu_bits(layout: Layout) -> u32 {
    let other_blocks = layout.components() as u32 - 1;
    layout.luma_blocks() as u32 * plain_block_bits(false)
        + other_blocks * plain_block_bits(layout.has_chroma())
}

/// The plainest scan of a frame.
#[derive(Clone, Copy)]
pub(super) struct Floor {
    mcus: u64,
    interval_mcus: u64,
    mcu_bits: u64,
}

/// The plain blocks from some point to the end of the file.
#[derive(Clone, Copy)]
pub(super) struct Rest {
    /// Up to the end of the restart interval.
    pub(super) interval_bits: u64,
    /// From the marker that ends the interval.
    later_bytes: u64,
}

impl Floor {
    pub(super) fn new(frame: &Frame) -> Self {
        let mcus = (frame.mcus_across() * frame.mcu_rows()) as u64;
        let interval_mcus =
            if frame.restart_interval == 0 { mcus } else { frame.restart_interval.into() };
        Self { mcus, interval_mcus, mcu_bits: plain_mcu_bits(frame.layout).into() }
    }

    /// The bytes of the scan with its markers, EOI included.
    pub(super) fn whole_scan(&self) -> u64 {
        self.after(0).bytes(Tail::default())
    }

    /// What follows the first `mcus` MCUs. A restart marker right after them is part of it.
    pub(super) fn after(&self, mcus: usize) -> Rest {
        let mcus = mcus as u64;
        let interval_end = mcus.max(1).next_multiple_of(self.interval_mcus).min(self.mcus);
        let later_mcus = self.mcus - interval_end;
        let interval_bytes = |mcus: u64| match mcus {
            0 => 0,
            _ => (mcus * self.mcu_bits).div_ceil(8) + MARKER_BYTES,
        };
        Rest {
            interval_bits: (interval_end - mcus) * self.mcu_bits,
            later_bytes: MARKER_BYTES
                + later_mcus / self.interval_mcus * interval_bytes(self.interval_mcus)
                + interval_bytes(later_mcus % self.interval_mcus),
        }
    }

    /// The bits that fill the last byte of a whole interval.
    pub(super) fn padding_bits(&self) -> u64 {
        (self.interval_mcus * self.mcu_bits).wrapping_neg() % 8
    }
}

impl Rest {
    /// The bytes that `tail` and these blocks take.
    pub(super) fn bytes(self, tail: Tail) -> u64 {
        let is_stuffed = self.interval_bits == 0 && tail.padded() == Some(0xFF);
        (u64::from(tail.count()) + self.interval_bits).div_ceil(8)
            + u64::from(is_stuffed)
            + self.later_bytes
    }
}
