//! Prefetching. A strip reads too many rows at once for the CPU to see a pattern. So while a row
//! of MCUs is worked on, the next one is asked for in the order in which it lies in memory, a
//! little with each step. Only x86-64 has a stable prefetch; elsewhere this does nothing.

use crate::sample::PlaneShape;
use crate::{Source, Strip, TILE_WIDTH};

const LINE_BYTES: usize = 64;

/// A strip's share of a plane's next row of MCUs. It is never read, so it may lie past the image.
#[derive(Clone, Copy, Default)]
pub(crate) struct Lookahead {
    row_address: usize,
    offset: usize,
    row_bytes: usize,
    stride: usize,
    step_bytes: usize,
}

impl Lookahead {
    /// The share of a plane, to be fetched in `steps` for each tile.
    #[inline(always)]
    pub(crate) fn new(source: &Source<'_>, plane: usize, strip: &Strip<'_>, steps: usize) -> Self {
        if !cfg!(x86_vector) {
            return Self::default();
        }
        let shape = PlaneShape::of(source.packing, plane);
        let crate::Plane { bytes, stride } = source.planes[plane];
        let rows = shape.rows(8 * strip.layout.luma_sampling().1);
        let row_bytes = stride.min(source.width.div_ceil(TILE_WIDTH) * shape.tile_bytes).max(1);
        let done = strip.left / TILE_WIDTH * shape.tile_bytes * rows;
        let row = shape.rows(strip.top) + rows + done / row_bytes;
        Self {
            row_address: bytes.as_ptr().addr().wrapping_add(row.wrapping_mul(stride)),
            offset: done % row_bytes,
            row_bytes,
            stride,
            step_bytes: (shape.tile_bytes * rows).div_ceil(steps),
        }
    }

    #[inline(always)]
    pub(crate) fn step(&mut self) {
        let address = self.row_address.wrapping_add(self.offset);
        let mut fetched = 0;
        while fetched < self.step_bytes {
            prefetch(address.wrapping_add(fetched));
            prefetch(address.wrapping_add(fetched + LINE_BYTES));
            fetched += 2 * LINE_BYTES;
        }
        self.offset += self.step_bytes;
        if self.offset >= self.row_bytes {
            self.offset -= self.row_bytes;
            self.row_address = self.row_address.wrapping_add(self.stride);
        }
    }
}

#[inline(always)]
fn prefetch(address: usize) {
    #[cfg(x86_vector)]
    #[allow(unsafe_code)]
    // SAFETY: the target has SSE, and a prefetch never faults, whatever the address.
    unsafe {
        use core::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T1>(core::ptr::without_provenance(address));
    }
    let _ = address;
}
