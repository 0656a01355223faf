//! From pixels to the samples of a strip.
//!
//! This code is shared. It works on arrays of a fixed length and is inlined into each instruction
//! set, whose compiler turns it into vector code. Only the conversion of RGB is written for each.

mod adjustment;
pub(crate) mod rgb;
mod ycbcr;

pub use adjustment::Adjustment;

use crate::strip::{Row, TILE_WIDTH};
use crate::{Packing, Source, Strip};

/// Samples any source that is not RGB.
#[inline(always)]
pub(crate) fn without_conversion(source: &Source<'_>, strip: &mut Strip<'_>) {
    match source.packing {
        Packing::Gray => gray(source, strip),
        Packing::Cmyk => cmyk(source, strip),
        Packing::Planar { half_width: false, .. } => ycbcr::sample::<TILE_WIDTH>(source, strip),
        _ => ycbcr::sample::<{ TILE_WIDTH / 2 }>(source, strip),
    }
}

/// The part of the image that a strip covers.
#[derive(Clone, Copy)]
struct Area {
    left: usize,
    top: usize,
    /// In pixels, without those beyond the right edge.
    width: usize,
    last_row: usize,
}

impl Area {
    #[inline(always)]
    fn new(source: &Source<'_>, strip: &Strip<'_>) -> Self {
        let width = (source.width - strip.left).min(strip.tiles * TILE_WIDTH);
        Self { left: strip.left, top: strip.top, width, last_row: source.height - 1 }
    }

    /// The row of the image for a row of the strip.
    #[inline(always)]
    fn image_row(self, row: usize) -> usize {
        (self.top + row).min(self.last_row)
    }
}

/// The rows of all tiles of a strip.
struct TileRows<'a> {
    rows: &'a mut [Row],
    rows_per_tile: usize,
}

impl TileRows<'_> {
    #[inline(always)]
    fn at(&mut self, tile: usize, row: usize) -> &mut Row {
        &mut self.rows[tile * self.rows_per_tile + row]
    }
}

/// Splits a strip into the rows of its tiles and, as scratch, its blocks, which come later.
#[inline(always)]
fn split<'a>(strip: &'a mut Strip<'_>) -> (TileRows<'a>, &'a mut [u8]) {
    let rows_per_tile = 8 * strip.layout.units_per_tile();
    let rows = TileRows { rows: strip.units.as_flattened_mut(), rows_per_tile };
    (rows, bytemuck::cast_slice_mut(strip.blocks))
}

/// Calls `read` with the number and the `BYTES` bytes of each tile of a row. A short last tile is
/// filled up with zeros, so that nothing past the row is read.
#[inline(always)]
fn for_each_tile<const BYTES: usize>(row: &[u8], mut read: impl FnMut(usize, &[u8; BYTES])) {
    let (whole, rest) = row.as_chunks();
    for (tile, bytes) in whole.iter().enumerate() {
        read(tile, bytes);
    }
    if !rest.is_empty() {
        let mut padded = [0; BYTES];
        padded[..rest.len()].copy_from_slice(rest);
        read(whole.len(), &padded);
    }
}

/// Repeats the last of a row's `width` samples to the end of its last tile, which is `samples`.
#[inline(always)]
fn repeat_edge<const N: usize>(samples: &mut [u8; N], width: usize) {
    let used = width % N;
    if used > 0 {
        let edge = samples[used - 1];
        for (index, sample) in samples.iter_mut().enumerate() {
            *sample = if (index as u8) < used as u8 { *sample } else { edge };
        }
    }
}

/// Fills a row of all tiles from a plane with a byte for each pixel.
#[inline(always)]
fn copy_luma(source: &Source<'_>, area: Area, row: usize, rows: &mut TileRows<'_>) {
    let bytes = source.planes[0].span(area.image_row(row), area.left, area.width);
    for_each_tile(bytes, |tile, bytes| *rows.at(tile, row) = *bytes);
    repeat_edge(rows.at((area.width - 1) / TILE_WIDTH, row), area.width);
}

#[inline(always)]
fn gray(source: &Source<'_>, strip: &mut Strip<'_>) {
    let area = Area::new(source, strip);
    let (mut rows, _) = split(strip);
    for row in 0..8 {
        copy_luma(source, area, row, &mut rows);
    }
    if let Some(adjustment) = source.adjustment {
        for row in rows.rows {
            adjustment.apply_to_luma(row, &[[128; TILE_WIDTH]; 2]);
        }
    }
}

/// Adobe's files hold 255 for no ink, and so decoders expect it.
#[inline(always)]
fn cmyk(source: &Source<'_>, strip: &mut Strip<'_>) {
    let area = Area::new(source, strip);
    let (mut rows, _) = split(strip);
    for row in 0..8 {
        let bytes = source.planes[0].span(area.image_row(row), 4 * area.left, 4 * area.width);
        for ink in 0..4 {
            for_each_tile::<{ 4 * TILE_WIDTH }>(
                bytes,
                #[inline(always)]
                |tile, bytes| {
                    let mut samples = [0; TILE_WIDTH];
                    for (sample, &pixel) in samples.iter_mut().zip(bytes.as_chunks().0) {
                        *sample = !(u32::from_le_bytes(pixel) >> (8 * ink)) as u8;
                    }
                    *rows.at(tile, 8 * ink + row) = samples;
                },
            );
            repeat_edge(rows.at((area.width - 1) / TILE_WIDTH, 8 * ink + row), area.width);
        }
    }
}

/// Stores row `row` of a tile's chroma: the first `TILE_WIDTH / across` samples of Cb and of Cr.
#[inline(always)]
fn store_chroma(
    rows: &mut TileRows<'_>,
    tile: usize,
    row: usize,
    across: usize,
    chroma: &[Row; 2],
) {
    if across == 1 {
        *rows.at(tile, row) = chroma[0];
        *rows.at(tile, row + 8) = chroma[1];
    } else {
        let count = TILE_WIDTH / across;
        let shared = rows.at(tile, row);
        shared[..count].copy_from_slice(&chroma[0][..count]);
        shared[count..2 * count].copy_from_slice(&chroma[1][..count]);
    }
}
