//! Recognizing what has been seen before, in little memory.

use snugjpeg_core::Block;

/// The fingerprints of the last few kinds of block or tile.
#[derive(Default)]
pub(super) struct Kinds {
    fingerprints: [u32; 32],
    count: usize,
}

impl Kinds {
    pub(super) fn has(&self, fingerprint: u32) -> bool {
        self.fingerprints[..self.count.min(32)].contains(&fingerprint)
    }

    pub(super) fn add(&mut self, fingerprint: u32) {
        self.fingerprints[self.count % 32] = fingerprint;
        self.count += 1;
    }
}

/// The same for blocks that differ only in their mean and their signs. Mirroring a block moves its
/// coefficients by a rounding, so their lowest bits do not count.
pub(super) fn shape_of(coefficients: &Block) -> u32 {
    let terms = coefficients
        .iter()
        .zip(0..)
        .map(|(value, at)| u32::from(value.unsigned_abs() / 4) * at * at);
    terms.fold(0, u32::wrapping_add)
}

/// Hardly ever the same for tiles that differ in their values or their error.
pub(super) fn fingerprint_of(blocks: &[Block], error: f32) -> u32 {
    blocks.iter().fold(error.to_bits(), |before, block| {
        let terms =
            block.iter().zip(1..).map(|(&value, at)| (value as u32).wrapping_mul(at * at * at));
        terms.fold(before.wrapping_mul(0x9E37_79B9), u32::wrapping_add)
    })
}
