//! From pixels to the samples of a strip, a tile at a time.
//!
//! This code is shared: it is inlined into each instruction set, whose compiler turns its loops
//! into vector code. Each brings only a conversion of RGB and a [`Split`].

mod adjustment;
pub(crate) mod rgb;
mod window;
mod ycbcr;

pub use adjustment::Adjustment;
pub(crate) use window::PlaneShape;
use window::{Tile, Window};

use crate::lookahead::Lookahead;
use crate::strip::{Row, TILE_WIDTH};
use crate::{Packing, Source, Strip};

/// Separates the even bytes of two rows from the odd ones.
pub(crate) trait Split: Fn([Row; 2]) -> [Row; 2] {}
impl<F: Fn([Row; 2]) -> [Row; 2]> Split for F {}

/// Samples any source that is not RGB.
#[inline(always)]
pub(crate) fn without_conversion(source: &Source<'_>, strip: &mut Strip<'_>, split: impl Split) {
    match source.packing {
        Packing::Gray => gray(source, strip),
        Packing::Cmyk => cmyk(source, strip, split),
        Packing::Planar { half_width: false, .. } => {
            ycbcr::sample::<TILE_WIDTH>(source, strip, split)
        }
        _ => ycbcr::sample::<{ TILE_WIDTH / 2 }>(source, strip, split),
    }
}

/// Calls `fill` with each tile, its rows of samples, and scratch: the blocks, which come later.
#[inline(always)]
fn for_each_tile(
    source: &Source<'_>,
    strip: &mut Strip<'_>,
    mut fill: impl FnMut(Tile, &mut [Row], &mut [u8]),
) {
    let units_per_tile = strip.layout.units_per_tile();
    // The transform takes two steps for each unit.
    strip.lookahead = Lookahead::new(source, 0, strip, 2 * units_per_tile + 1);
    let mut tile =
        Tile { left: strip.left, top: strip.top, height: 8 * strip.layout.luma_sampling().1 };
    for first in 0..strip.tiles {
        strip.lookahead.step();
        let rows = strip.units[first * units_per_tile..][..units_per_tile].as_flattened_mut();
        fill(tile, rows, bytemuck::cast_slice_mut(strip.blocks));
        tile.left += TILE_WIDTH;
    }
}

/// Copies the rows of a plane that has a byte for each pixel.
#[inline(always)]
fn copy_luma(source: &Source<'_>, tile: Tile, rows: &mut [Row], spare: &mut [u8]) {
    let window = Window::under(source, 0, PlaneShape::of(Packing::Gray, 0), tile, spare);
    for (unit, rows) in rows[..tile.height].as_chunks_mut::<8>().0.iter_mut().enumerate() {
        for (row, samples) in rows.iter_mut().enumerate() {
            *samples = *window.array(8 * unit + row);
        }
    }
}

#[inline(always)]
fn gray(source: &Source<'_>, strip: &mut Strip<'_>) {
    for_each_tile(
        source,
        strip,
        #[inline(always)]
        |tile, rows, spare| copy_luma(source, Tile { height: 8, ..tile }, rows, spare),
    );
    if let Some(adjustment) = source.adjustment {
        adjustment.stretch_luma(strip.units.as_flattened_mut().as_flattened_mut());
    }
}

/// Adobe's files hold 255 for no ink, and so decoders expect it.
#[inline(always)]
fn cmyk(source: &Source<'_>, strip: &mut Strip<'_>, split: impl Split) {
    for_each_tile(
        source,
        strip,
        #[inline(always)]
        |tile, rows, spare| {
            let window = Window::under(source, 0, PlaneShape::of(Packing::Cmyk, 0), tile, spare);
            for row in 0..8 {
                let [left, right]: [[Row; 2]; 2] =
                    bytemuck::cast(*window.array::<{ 4 * TILE_WIDTH }>(row));
                let (left, right) = (split(left), split(right));
                [rows[row], rows[row + 16]] = split([left[0], right[0]]);
                [rows[row + 8], rows[row + 24]] = split([left[1], right[1]]);
            }
            for sample in rows.as_flattened_mut() {
                *sample = !*sample;
            }
        },
    );
}

/// Stores a row of Cb (0) or Cr (1) in a tile's chroma. Short rows of the two share a unit.
#[inline(always)]
fn store_chroma(rows: &mut [Row], row: usize, component: usize, samples: &[u8]) {
    let (unit, start) =
        (component * samples.len() / TILE_WIDTH, component * samples.len() % TILE_WIDTH);
    rows[8 * unit + row][start..][..samples.len()].copy_from_slice(samples);
}
