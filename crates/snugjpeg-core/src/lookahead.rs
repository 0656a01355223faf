//! Prefetching. A strip reads too many rows at once for the CPU to see the pattern, so the DCT,
//! which hardly touches memory, asks for the pixels of the next strip meanwhile.

use crate::{Packing, Source, Strip, TILE_WIDTH};

/// Where the pixels of the next strip are.
#[derive(Clone, Copy, Default)]
pub(crate) struct Lookahead {
    planes: [Region; 3],
}

#[derive(Clone, Copy, Default)]
struct Region {
    /// Never read through, and so it may lie past the image.
    address: usize,
    stride: usize,
    tile_bytes: usize,
    rows: usize,
}

impl Lookahead {
    #[inline(always)]
    pub(crate) fn after(source: &Source<'_>, strip: &Strip<'_>) -> Self {
        let height = 8 * strip.layout.luma_sampling().1;
        let (tile, top) = match strip.left + strip.tiles * TILE_WIDTH {
            right if right < source.width => (right / TILE_WIDTH, strip.top),
            _ => (0, strip.top + height),
        };
        let region = |plane: usize, tile_bytes: usize, half_height: bool| {
            let crate::Plane { bytes, stride } = source.planes[plane];
            let offset =
                (top >> u8::from(half_height)).wrapping_mul(stride).wrapping_add(tile * tile_bytes);
            let rows = height >> u8::from(half_height);
            Region { address: bytes.as_ptr().addr().wrapping_add(offset), stride, tile_bytes, rows }
        };
        let first = |pixel_bytes| region(0, pixel_bytes * TILE_WIDTH, false);
        let none = Region::default();
        let planes = match source.packing {
            Packing::Gray => [first(1), none, none],
            Packing::Rgb(packing) => [first(packing.pixel_bytes()), none, none],
            Packing::Cmyk => [first(4), none, none],
            Packing::Interleaved { .. } => [first(2), none, none],
            Packing::SemiPlanar { .. } => [first(1), region(1, TILE_WIDTH, true), none],
            Packing::Planar { half_width, half_height } => {
                let tile_bytes = TILE_WIDTH >> u8::from(half_width);
                [first(1), region(1, tile_bytes, half_height), region(2, tile_bytes, half_height)]
            }
        };
        Self { planes }
    }

    /// Asks for the cache lines that begin in a tile of the next strip.
    #[inline(always)]
    pub(crate) fn prefetch(&self, tile: usize) {
        for region in &self.planes {
            let mut offset = (tile * region.tile_bytes).next_multiple_of(64);
            while offset < (tile + 1) * region.tile_bytes {
                let mut address = region.address.wrapping_add(offset + 63);
                for _ in 0..region.rows / 4 {
                    for _ in 0..4 {
                        prefetch(address);
                        address = address.wrapping_add(region.stride);
                    }
                }
                offset += 64;
            }
        }
    }
}

#[inline(always)]
fn prefetch(address: usize) {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    #[allow(unsafe_code)]
    // SAFETY: the target has SSE, and a prefetch never faults, whatever the address.
    unsafe {
        use core::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(core::ptr::without_provenance(address));
    }
    let _ = address;
}
