//! Trying changes in one row of blocks of a tile.

use core::ops::Range;

use snugjpeg_core::{Block, Layout, TILE_WIDTH};

use super::math::{add_scaled, sum};
use super::moves::{DC_CHANGE_BITS, Moves, Needs, Terms};
use super::tile::{COLOURS, Row, Spot, Tile, add_squares};
use super::tuned::POLISH_TRIES;
use super::waves::{coefficients_of, turn};

/// The most blocks in a row.
const BLOCKS: usize = TILE_WIDTH / 8;

/// The squared error of a tile, and the bits of its AC values.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Tally {
    pub(super) error: f32,
    pub(super) bits: f32,
}

impl Tally {
    fn needs(self, most: Self) -> Needs {
        Needs { less_error: self.error > most.error, fewer_bits: self.bits > most.bits }
    }

    pub(super) fn is_within(self, most: Self) -> bool {
        self.error <= most.error && self.bits <= most.bits
    }
}

/// One row of blocks of one component. Each has pixels of its own, so one look at the tile tries a
/// change in each.
pub(super) struct Round<'a> {
    layout: Layout,
    /// That of the first block.
    first: Spot,
    terms: &'a Terms<'a>,
    /// The squared error of each column of pixels.
    errors: Row,
    /// What each line of samples lacks, at the full width.
    lacks: [Row; 8],
}

impl<'a> Round<'a> {
    #[inline(always)]
    pub(super) fn new(layout: Layout, first: Spot, terms: &'a Terms<'a>) -> Self {
        Self { layout, first, terms, errors: [0.0; _], lacks: [[0.0; _]; _] }
    }

    /// Changes the tile's values until its tally is within `most`, or the tries are used up.
    #[inline(always)]
    pub(super) fn run(
        &mut self,
        tile: &mut Tile<'_>,
        blocks: &mut [Block],
        tally: &mut Tally,
        most: Tally,
    ) {
        let (layout, first, terms) = (self.layout, self.first, self.terms);
        let spots = (0..BLOCKS).map(|column| Spot { column, ..first });
        let count = spots.take_while(|spot| spot.number(layout) < blocks.len()).count();
        let (mut moves, mut errors) = ([Moves::NONE; BLOCKS], [0.0; BLOCKS]);
        for tries_left in (0..=POLISH_TRIES).rev() {
            self.look(tile);
            let is_first = tries_left == POLISH_TRIES;
            let mut is_new = [is_first; BLOCKS];
            for column in 0..count {
                let values = &mut blocks[Spot { column, ..first }.number(layout)];
                let error = self.error_at(column);
                let (more_error, mut more_bits) = (error - errors[column], 0);
                // Without a change of its own, the chroma of the next block may have moved its error.
                if let Some(changed) = moves[column].on_trial(values) {
                    more_bits = terms.rates.of_block(&changed) - terms.rates.of_block(values);
                    let toll = if values[0] == changed[0] { 0 } else { DC_CHANGE_BITS };
                    let needs = tally.needs(most);
                    let is_needed =
                        needs.less_error && more_error < 0.0 || needs.fewer_bits && more_bits < 0;
                    if !is_needed || more_error + terms.price * (more_bits + toll) as f32 >= 0.0 {
                        continue;
                    }
                    (*values, is_new[column]) = (changed, true);
                }
                errors[column] = error;
                if !is_first {
                    (tally.error, tally.bits) =
                        (tally.error + more_error, tally.bits + more_bits as f32);
                }
            }
            let (is_done, mut has_trials) = (tries_left == 0 || tally.is_within(most), false);
            for (column, moves) in moves[..count].iter_mut().enumerate() {
                let spot = Spot { column, ..first };
                let values = &blocks[spot.number(layout)];
                let is_undone = moves.end_trial() && !is_new[column];
                if is_new[column] && !is_done {
                    moves.find(values, &self.pull_at(column), terms, tally.needs(most));
                }
                let changed = if is_done { None } else { moves.begin_trial(values) };
                has_trials |= changed.is_some();
                if is_undone || changed.is_some() {
                    tile.put(spot, changed.as_ref().unwrap_or(values), terms.steps);
                }
            }
            tile.close_rim();
            if !has_trials {
                break;
            }
        }
    }

    #[inline(always)]
    fn look(&mut self, tile: &Tile<'_>) {
        self.errors.fill(0.0);
        self.lacks.as_flattened_mut().fill(0.0);
        let (colour, (_, down)) = (colour(self.layout, self.first.component), self.cover());
        let Range { start, end } = 8 * self.first.row..tile.size.1.min(8 * (self.first.row + down));
        for y in start..end {
            let mut lack = [0.0; TILE_WIDTH];
            tile.compare(
                y,
                #[inline(always)]
                |channel, misses| {
                    add_squares(&mut self.errors, misses);
                    add_scaled(&mut lack, colour[channel], misses);
                },
            );
            if down == 1 {
                self.lacks[y % 8] = lack;
            } else {
                add_scaled(&mut self.lacks[y / 2], 0.75, &lack);
                add_scaled(
                    &mut self.lacks[((y + y % 2 * 2).saturating_sub(1) / 2).min(7)],
                    0.25,
                    &lack,
                );
            }
        }
        if tile.size.0 < TILE_WIDTH {
            for row in self.lacks.iter_mut().chain([&mut self.errors]) {
                row[tile.size.0..].fill(0.0);
            }
        }
    }

    #[inline(always)]
    fn error_at(&self, column: usize) -> f32 {
        let width = 8 * self.cover().0;
        sum(&self.errors[width * column..][..width])
    }

    /// The coefficients of what a block lacks.
    #[inline(always)]
    fn pull_at(&self, column: usize) -> [[f32; 8]; 8] {
        let (mut lacks, (across, _)) = ([[0.0; 8]; 8], self.cover());
        for (lacks, line) in lacks.iter_mut().zip(&self.lacks) {
            if across == 1 {
                lacks.copy_from_slice(&line[8 * column..][..8]);
                continue;
            }
            for (x, lack) in lacks.iter_mut().enumerate() {
                let x = across * (8 * column + x);
                let near: f32 = line[x..][..across].iter().sum();
                let far = line[x.saturating_sub(1)] + line[(x + 2).min(TILE_WIDTH - 1)];
                *lack = if across == 2 { 0.75 * near + 0.25 * far } else { near };
            }
        }
        coefficients_of(&lacks)
    }

    #[inline(always)]
    fn cover(&self) -> (usize, usize) {
        cover(self.layout, self.first.component)
    }
}

/// How many pixels a sample covers, across and down.
#[inline(always)]
fn cover(layout: Layout, component: usize) -> (usize, usize) {
    if component == 0 { (1, 1) } else { layout.luma_sampling() }
}

/// What a level of a component adds to each channel.
#[inline(always)]
fn colour(layout: Layout, component: usize) -> [f32; 4] {
    core::array::from_fn(|channel| match layout.has_chroma() {
        true => COLOURS[component].get(channel).copied().unwrap_or(0.0),
        false => f32::from(u8::from(channel == component)),
    })
}

/// See [`Terms::weights`].
pub(super) fn weights(layout: Layout, component: usize) -> [[f32; 8]; 2] {
    let colour: f32 = colour(layout, component).iter().map(|part| part * part).sum();
    let (across, down) = cover(layout, component);
    [(across, colour), (down, 1.0)].map(|(cover, factor)| {
        // Spreading a sample over two pixels blurs, which weakens the high frequencies.
        let spread =
            |frequency| if cover == 2 { 1.25 + 0.75 * turn(frequency) } else { cover as f32 };
        core::array::from_fn(|frequency| factor * spread(frequency))
    })
}
