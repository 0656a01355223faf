//! Sources that are YCbCr already. `N` is the number of chroma samples that the source has across
//! a tile.

use super::{Area, TileRows, copy_luma, for_each_tile, repeat_edge, split, store_chroma};
use crate::strip::{Row, TILE_WIDTH};
use crate::{Packing, Source, Strip};

/// A tile's Cb and Cr in one row of the source.
type Chroma<const N: usize> = [[u8; N]; 2];

#[inline(always)]
pub(super) fn sample<const N: usize>(source: &Source<'_>, strip: &mut Strip<'_>) {
    let area = Area::new(source, strip);
    let (tiles, (across, down)) = (strip.tiles, strip.layout.luma_sampling());
    let (mut rows, scratch) = split(strip);
    let lines: &mut [Chroma<N>] = scratch.as_chunks_mut().0.as_chunks_mut().0;
    let half_height = matches!(
        source.packing,
        Packing::SemiPlanar { .. } | Packing::Planar { half_height: true, .. }
    );
    // The rows of the source's chroma that make one row of the file's.
    let line_count = if half_height { 1 } else { down };

    for chroma_row in 0..8 {
        for step in 0..down {
            let row = chroma_row * down + step;
            let line = &mut lines[step.min(line_count - 1) * tiles..][..tiles];
            read_luma(source, area, row, &mut rows);
            if step < line_count {
                read_chroma(source, area, area.image_row(row) >> u8::from(half_height), line);
            }
            if let Some(adjustment) = source.adjustment {
                for (tile, chroma) in line.iter().enumerate() {
                    adjustment.apply_to_luma(rows.at(tile, row), chroma);
                }
            }
        }
        let lines = &mut lines[..line_count * tiles];
        if let Some(adjustment) = source.adjustment {
            for chroma in &mut *lines {
                adjustment.apply_to_chroma(chroma);
            }
        }
        let row = 8 * down + chroma_row;
        match across {
            1 => resample::<N, 1>(lines, tiles, row, &mut rows),
            2 => resample::<N, 2>(lines, tiles, row, &mut rows),
            _ => resample::<N, 4>(lines, tiles, row, &mut rows),
        }
    }
}

/// Every `STEP`th byte from the one at `offset`. As shifts of words, the compiler vectorizes it.
#[inline(always)]
fn pick<const STEP: usize, const COUNT: usize>(bytes: &[u8], offset: u8) -> [u8; COUNT] {
    let mut picked = [0; COUNT];
    for (sample, group) in picked.iter_mut().zip(bytes.as_chunks::<STEP>().0) {
        *sample = match group[..] {
            [a, b] => (u16::from_le_bytes([a, b]) >> (8 * offset)) as u8,
            [a, b, c, d] => (u32::from_le_bytes([a, b, c, d]) >> (8 * offset)) as u8,
            _ => group[usize::from(offset)],
        };
    }
    picked
}

/// The bytes of an interleaved row, which has whole pairs of pixels.
#[inline(always)]
fn interleaved_span<'a>(source: &Source<'a>, area: Area, y: usize) -> &'a [u8] {
    source.planes[0].span(y, 2 * area.left, 4 * area.width.div_ceil(2))
}

#[inline(always)]
fn read_luma(source: &Source<'_>, area: Area, row: usize, rows: &mut TileRows<'_>) {
    let Packing::Interleaved { chroma_first } = source.packing else {
        return copy_luma(source, area, row, rows);
    };
    for_each_tile::<{ 2 * TILE_WIDTH }>(
        interleaved_span(source, area, area.image_row(row)),
        #[inline(always)]
        |tile, bytes| *rows.at(tile, row) = pick::<2, _>(bytes, chroma_first.into()),
    );
    repeat_edge(rows.at((area.width - 1) / TILE_WIDTH, row), area.width);
}

/// Reads row `y` of the source's chroma.
#[inline(always)]
fn read_chroma<const N: usize>(source: &Source<'_>, area: Area, y: usize, line: &mut [Chroma<N>]) {
    let (left, width) = (area.left / (TILE_WIDTH / N), area.width.div_ceil(TILE_WIDTH / N));
    match source.packing {
        Packing::SemiPlanar { cr_first } if N < TILE_WIDTH => for_each_tile::<TILE_WIDTH>(
            source.planes[1].span(y, 2 * left, 2 * width),
            #[inline(always)]
            |tile, bytes| {
                let cb = u8::from(cr_first);
                line[tile] = [pick::<2, N>(bytes, cb), pick::<2, N>(bytes, 1 - cb)];
            },
        ),
        Packing::Interleaved { chroma_first } if N < TILE_WIDTH => {
            for_each_tile::<{ 2 * TILE_WIDTH }>(
                interleaved_span(source, area, y),
                #[inline(always)]
                |tile, bytes| {
                    let cb = u8::from(!chroma_first);
                    line[tile] = [pick::<4, N>(bytes, cb), pick::<4, N>(bytes, cb + 2)];
                },
            )
        }
        _ => {
            for (component, plane) in source.planes[1..].iter().enumerate() {
                for_each_tile(plane.span(y, left, width), |tile, bytes| {
                    line[tile][component] = *bytes
                });
            }
        }
    }
    for samples in &mut line[(width - 1) / N] {
        repeat_edge(samples, width);
    }
}

/// Stores a row of the file's chroma, made from one or two lines of the source's.
#[inline(always)]
fn resample<const N: usize, const ACROSS: usize>(
    lines: &[Chroma<N>],
    tiles: usize,
    row: usize,
    rows: &mut TileRows<'_>,
) {
    let (upper, lower) = (&lines[..tiles], &lines[lines.len() - tiles..]);
    for (tile, (upper, lower)) in upper.iter().zip(lower).enumerate() {
        let chroma =
            [mean::<N, ACROSS>(&upper[0], &lower[0]), mean::<N, ACROSS>(&upper[1], &lower[1])];
        store_chroma(rows, tile, row, ACROSS, &chroma);
    }
}

/// For each `ACROSS` pixels, the mean of the samples that cover them in two rows.
#[inline(always)]
fn mean<const N: usize, const ACROSS: usize>(upper: &[u8; N], lower: &[u8; N]) -> Row {
    let columns = (ACROSS * N).div_ceil(TILE_WIDTH);
    let mut means = [0; TILE_WIDTH];
    for (index, mean) in means[..TILE_WIDTH / ACROSS].iter_mut().enumerate() {
        let first = index * ACROSS * N / TILE_WIDTH;
        let mut sum = 0;
        for column in first..first + columns {
            sum += u16::from(upper[column]) + u16::from(lower[column]);
        }
        // Halves go up and down by turns, so that the colour does not drift.
        *mean = ((sum + columns as u16 - index as u16 % 2) / (2 * columns as u16)) as u8;
    }
    means
}
