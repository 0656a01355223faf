//! Large allocations that fail with an error, so that one huge picture cannot abort a batch.

use crate::console::Bytes;

/// The system refused an allocation of this many bytes.
#[derive(Debug, thiserror::Error)]
#[error("not enough memory: {} more is needed", Bytes(self.0))]
pub struct OutOfMemory(pub u64);

/// Zeroed bytes. Pages that are never written cost no resident memory.
pub fn zeroed(bytes: u64) -> Result<Vec<u8>, OutOfMemory> {
    let len = usize::try_from(bytes).map_err(|_| OutOfMemory(bytes))?;
    bytemuck::allocation::try_zeroed_vec(len).map_err(|()| OutOfMemory(bytes))
}

/// As many of these zeroed bytes as can be had, to within a half.
pub fn zeroed_up_to(bytes: u64) -> Vec<u8> {
    zeroed(bytes).unwrap_or_else(|_| zeroed_up_to(bytes / 2))
}

/// Tries an allocation on behalf of a library that would abort if it failed.
pub fn ensure(bytes: u64) -> Result<(), OutOfMemory> {
    // Without `black_box` the compiler may remove an allocation that nothing reads.
    zeroed(bytes).map(|probe| drop(std::hint::black_box(probe)))
}
