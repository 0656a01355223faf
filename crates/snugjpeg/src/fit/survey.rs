//! A cheap look at the whole image: how busy each tile is, from every fourth row of its samples.

use snugjpeg_core::{Layout, Plane, Source, Strip, TILE_WIDTH, Unit};

use super::grid::{Grid, MAX_ZONES};
use super::math::exponent_and_fraction;
use crate::pipeline::{Job, Scratch};

/// The survey reads one row in so many, which is two rows of each block.
const ROW_STEP: usize = 4;

/// Tiles are grouped by activity, the mean difference between neighbouring samples. The classes
/// stand for 0, 1/8, 1/4 and so on up to 128, and a tile is shared between the nearest two.
pub(super) const CLASSES: usize = 12;
const LEAST_ACTIVITY: f32 = 0.125;

/// A number for each class.
pub(super) type PerClass = [f32; CLASSES];

/// More tiles than this make the forecast no better than steering needs.
const MAX_SAMPLE: usize = 256;

/// The activity that a class stands for.
pub(super) fn class_activity(class: usize) -> f32 {
    LEAST_ACTIVITY * ((1 << class) / 2) as f32
}

/// The lower of the two classes of an activity, and the share of the upper one.
pub(super) fn classify(activity: f32) -> (usize, f32) {
    match exponent_and_fraction(activity / LEAST_ACTIVITY) {
        (..0, _) => (0, activity / LEAST_ACTIVITY),
        (exponent, share) if exponent < CLASSES as i32 - 2 => (exponent as usize + 1, share),
        _ => (CLASSES - 2, 1.0),
    }
}

/// A tile of the sample.
#[derive(Clone, Copy, Default)]
pub(super) struct Pick {
    /// The tiles with the lowest keys are the sample.
    key: f32,
    pub(super) mcu_row: u16,
    pub(super) column: u16,
    pub(super) activity: f32,
}

/// The tiles to code in advance. Any first few of them are spread over the image, and favour busy
/// tiles, whose cost varies most.
pub(super) struct Sample {
    picks: [Pick; MAX_SAMPLE],
    len: usize,
    wanted: usize,
}

impl Sample {
    pub(super) fn new(job: &Job<'_>) -> Self {
        let pixels = job.source.width as u64 * job.source.height as u64;
        let an_eighth = pixels / (8 * TILE_WIDTH * job.frame.mcu_height()) as u64;
        let wanted = (an_eighth as usize).min(MAX_SAMPLE);
        Self { picks: [Pick::default(); MAX_SAMPLE], len: 0, wanted }
    }

    pub(super) fn picks(&self) -> &[Pick] {
        &self.picks[..self.len]
    }

    fn offer(&mut self, mcu_row: usize, column: usize, activity: f32) {
        // Multiples of these two fractions of 2^32 cover a plane evenly, and follow no period.
        let lot = (column as u32).wrapping_mul(0xC13F_A9A9).wrapping_add(1 << 31);
        let lot = (lot.wrapping_add((mcu_row as u32).wrapping_mul(0x91E1_0DA5)) >> 8) as f32;
        // So the chance of a tile goes with the square root of its activity.
        let key = lot * lot / (activity + LEAST_ACTIVITY / 2.0);
        if self.len < self.wanted {
            self.len += 1;
        } else if self.picks().last().is_none_or(|last| key >= last.key) {
            return;
        }
        let place = self.picks[..self.len - 1].partition_point(|pick| pick.key <= key);
        self.picks.copy_within(place..self.len - 1, place + 1);
        self.picks[place] = Pick { key, mcu_row: mcu_row as u16, column: column as u16, activity };
    }
}

/// How many tiles of each class each zone has.
pub(super) struct Survey {
    pub(super) grid: Grid,
    zones: [PerClass; MAX_ZONES],
}

impl Survey {
    /// A survey that has seen nothing yet.
    pub(super) fn new(job: &Job<'_>) -> Self {
        Self { grid: Grid::new(job.frame), zones: [[0.0; CLASSES]; MAX_ZONES] }
    }

    pub(super) fn zone(&self, zone: usize) -> &PerClass {
        &self.zones[zone]
    }

    /// The tiles of each class from a zone to the end.
    pub(super) fn tiles_from(&self, zone: usize) -> PerClass {
        let mut sums = [0.0; CLASSES];
        for tiles in &self.zones[zone..self.grid.zones()] {
            sums.iter_mut().zip(tiles).for_each(|(sum, tiles)| *sum += tiles);
        }
        sums
    }

    /// Measures every tile, and offers it to `sample`.
    pub(super) fn look(&mut self, job: &Job<'_>, sample: &mut Sample, scratch: &mut Scratch<'_>) {
        let (layout, grid) = (job.frame.layout, self.grid);
        let source = every_fourth_row(job.source);
        let longest = scratch.units.len() / layout.units_per_tile();
        for first_row in (0..job.frame.mcu_rows()).step_by(ROW_STEP) {
            let top = first_row / ROW_STEP * job.frame.mcu_height();
            let rows = first_row..job.frame.mcu_rows().min(first_row + ROW_STEP);
            // Sums of floats depend on their order, which is by column for any length of strip.
            for first in (0..grid.tiles_across).step_by(longest) {
                let count = longest.min(grid.tiles_across - first);
                let corner = (first * TILE_WIDTH, top);
                let mut strip = Strip::new(layout, corner, count, scratch.units, scratch.blocks);
                job.kernels.sample(&source, &mut strip);
                let tiles = scratch.units.chunks_exact(layout.units_per_tile());
                for (column, units) in (first..first + count).zip(tiles) {
                    for (mcu_row, activity) in rows.clone().zip(activities(units, layout)) {
                        let tile = (mcu_row * grid.tiles_across + column) as u32;
                        let zone = &mut self.zones[(tile / grid.tiles_per_zone as u32) as usize];
                        let (class, share) = classify(activity);
                        zone[class] += 1.0 - share;
                        zone[class + 1] += share;
                        sample.offer(mcu_row, column, activity);
                    }
                }
            }
        }
    }
}

/// An image of rows 0, 4, 8 and so on. The kernels then make the same samples of it as of the
/// whole image, whatever the pixel format.
fn every_fourth_row<'a>(source: &Source<'a>) -> Source<'a> {
    // A plane of one row may have any stride.
    let planes =
        source.planes.map(|plane| Plane { stride: plane.stride.saturating_mul(ROW_STEP), ..plane });
    Source { planes, height: source.height.div_ceil(ROW_STEP), ..*source }
}

/// The activity of the four tiles, one above the other, whose rows make up a tile of the survey.
fn activities(units: &[Unit], layout: Layout) -> [f32; ROW_STEP] {
    let (across, down) = layout.luma_sampling();
    let (luma, others) = units.split_at(down);
    let mut sums = [0; ROW_STEP];
    for (pair, rows) in luma.as_flattened().as_chunks().0.iter().enumerate() {
        sums[pair >> (down - 1)] += 2 * differences(rows);
    }
    let weight = if layout.has_chroma() { 1 } else { 2 };
    for unit in others {
        for (sum, rows) in sums.iter_mut().zip(unit.as_chunks::<2>().0) {
            // 4:1:1 leaves the second half of its chroma unit as it was.
            let rows = if across == 4 { &rows.map(first_half) } else { rows };
            *sum += weight * differences(rows);
        }
    }
    let scale = 1.0 / (2 * 3 * TILE_WIDTH * surveyed_units(layout)) as f32;
    sums.map(|sum| sum as f32 * scale)
}

/// The units of a tile that are coded with the luma tables, which take most of its bytes.
pub(super) fn surveyed_units(layout: Layout) -> usize {
    if layout.has_chroma() { layout.luma_sampling().1 } else { layout.units_per_tile() }
}

fn first_half(mut row: [u8; TILE_WIDTH]) -> [u8; TILE_WIDTH] {
    row[TILE_WIDTH / 2..].fill(0);
    row
}

/// The sum of the differences along two rows of four blocks, and between the rows.
#[inline]
fn differences([upper, lower]: &[[u8; TILE_WIDTH]; 2]) -> u32 {
    let sum = |left: &[u8; TILE_WIDTH], right: &[u8; TILE_WIDTH]| {
        left.iter().zip(right).map(|(&a, &b)| u32::from(a.abs_diff(b))).sum::<u32>()
    };
    // An edge between two blocks costs next to nothing, so a block's last sample meets itself.
    let next_samples = |row: &[u8; TILE_WIDTH]| -> [u8; TILE_WIDTH] {
        bytemuck::cast(bytemuck::cast::<_, [[u8; 8]; 4]>(*row).map(|block| {
            let samples = u64::from_le_bytes(block);
            (samples >> 8 | samples & 0xFF << 56).to_le_bytes()
        }))
    };
    sum(upper, &next_samples(upper)) + sum(lower, &next_samples(lower)) + sum(upper, lower)
}
