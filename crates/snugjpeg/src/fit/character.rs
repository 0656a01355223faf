//! What the blocks of a sample say about the kind of picture.
//!
//! The coefficients of a photo are as good as random, so any tables of one size do about equally
//! well. Those of a drawing or a former JPEG repeat, and some steps happen to meet them exactly.

use snugjpeg_core::{Block, Quantizer};
use snugjpeg_tables::QuantizationTable;

use super::former::Witnesses;
use super::kinds::{Kinds, shape_of};
use super::levels::Levels;
use super::sample::Picks;
use super::tuned::{CLEAN_SHARE, DRAWING_ZEROS, REPEATING_ZEROS};
use crate::pipeline::{Job, Scratch, Transformer};

/// The tiles that tell whether a picture is a photo.
const GLANCE_TILES: usize = 8;

/// Rounding moves a coefficient by a quarter of a level on average, and the kernels scale it by 16
/// to 32. This is about half as much again.
const ROUNDING_NOISE: u32 = 9;

pub(super) struct Character {
    /// Whether even the busy tiles are partly flat, as around letters and lines.
    pub(super) is_drawing: bool,
    /// Whether the picture is a drawing, or a photo with much that is flat.
    pub(super) repeats: bool,
    /// Whether nearly all blocks have no more noise than rounding makes, as in a computed gradient.
    pub(super) is_clean: bool,
    /// Whether most blocks that are not flat are the same as a few others, as in a pattern or a ramp.
    pub(super) is_regular: bool,
    witnesses: Witnesses,
    /// For the luma and the chroma table.
    levels: [Levels; 2],
}

/// How many AC coefficients are exactly zero. The least noise keeps one from that.
#[derive(Default)]
struct Zeros {
    zeros: f32,
    coefficients: f32,
}

impl Zeros {
    fn add(&mut self, count: u8, weight: f32) {
        self.zeros += weight * f32::from(count);
        self.coefficients += weight * 63.0;
    }

    fn are_over(&self, share: f32) -> bool {
        self.zeros >= share * self.coefficients
    }
}

impl Character {
    /// That of a photo, until [`Self::read`] knows better.
    pub(super) const PHOTO: Self = Self {
        is_drawing: false,
        repeats: false,
        is_clean: false,
        is_regular: false,
        witnesses: Witnesses::NONE,
        levels: [Levels::NONE; 2],
    };

    /// Reads only as much as a photo needs.
    pub(super) fn glance(&mut self, job: &Job<'_>, picks: Picks<'_>, scratch: &mut Scratch<'_>) {
        self.read(job, picks.first(GLANCE_TILES), scratch);
        // So few tiles say too little of the flat ones.
        self.repeats = self.is_drawing;
    }

    #[inline(never)]
    pub(super) fn read(&mut self, job: &Job<'_>, picks: Picks<'_>, scratch: &mut Scratch<'_>) {
        *self = Self::PHOTO;
        let layout = job.frame.layout;
        let mut transformer = Transformer::new(job, scratch.units, scratch.blocks);
        let finest = Quantizer::new(&QuantizationTable::new([1; 64]).expect("no step is zero"));
        let (mut in_all, mut in_busy) = (Zeros::default(), Zeros::default());
        let (mut kinds, mut shaped_blocks, mut repeated_blocks) = (Kinds::default(), 0, 0);
        let (mut blocks_seen, mut clean_blocks) = (0.0, 0.0);
        for (pick, weight) in picks.weighted() {
            let blocks = transformer.coefficients(pick.mcu_row(), pick.column()..pick.column() + 1);
            let (mut previous, mut has_witness) = ([None; 4], false);
            for (index, block) in blocks.iter().enumerate() {
                let component = layout.component_of(index % layout.blocks_per_mcu());
                let zero_count = count_zeros(block);
                let level =
                    (zero_count == 63).then(|| (finest.quantize(0, block[0]) / 8 + 128) as u8);
                // The tile before is not known. A flat block is taken to continue it.
                let before = previous[component].replace(block[0]);
                let is_changing = before.map_or(level.is_none(), |before| before != block[0]);
                self.levels[layout.table_of(component)].add(level, is_changing, weight);
                if component > 0 {
                    continue;
                }
                blocks_seen += weight;
                clean_blocks += if is_clean(block) { weight } else { 0.0 };
                in_all.add(zero_count, weight);
                in_busy.add(zero_count, pick.activity());
                if level.is_none() {
                    let shape = shape_of(block);
                    shaped_blocks += 1;
                    if kinds.has(shape) { repeated_blocks += 1 } else { kinds.add(shape) }
                }
                if level.is_none() && !core::mem::replace(&mut has_witness, true) {
                    self.witnesses.add(|| finest.quantize_block(block));
                }
            }
        }
        self.is_clean = clean_blocks > CLEAN_SHARE * blocks_seen;
        self.is_regular = 2 * repeated_blocks > shaped_blocks;
        self.is_drawing = in_busy.are_over(DRAWING_ZEROS);
        self.repeats = self.is_drawing || in_all.are_over(REPEATING_ZEROS);
    }

    /// The whole quality up to `highest` that the picture was once coded with, in the same blocks.
    pub(super) fn former_quality(&self, highest: u8) -> Option<u8> {
        self.witnesses.quality(highest)
    }

    /// The DC step to take in place of `planned` in the luma or the chroma table.
    pub(super) fn dc_step(&self, table: usize, planned: u8, finest: u8) -> u8 {
        if self.repeats { self.levels[table].dc_step(planned, finest) } else { planned }
    }
}

/// Whether a block is a gentle slope, with nothing on it but the noise of rounding.
fn is_clean(block: &Block) -> bool {
    let detail = &block[3..];
    let noise: u32 = detail.iter().map(|value| u32::from(value.unsigned_abs())).sum();
    noise < detail.len() as u32 * ROUNDING_NOISE
}

fn count_zeros(block: &Block) -> u8 {
    block.iter().map(|&value| u8::from(value == 0)).sum::<u8>() - u8::from(block[0] == 0)
}
