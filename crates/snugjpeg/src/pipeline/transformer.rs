use core::ops::Range;

use snugjpeg_core::{Block, Layout, Quantizing, Stretch, Strip, TILE_WIDTH, Unit};

use super::Job;

/// The most tiles of a strip that these units hold.
pub(crate) fn longest_strip(units: &[Unit], layout: Layout) -> usize {
    units.len() / layout.units_per_tile()
}

/// Whether a block of the MCU in this column and row is a *dummy*: a luma block that lies wholly
/// outside the image. Nobody sees it, so it is made the cheapest there is. The bound counts on that.
#[inline]
pub(crate) fn is_dummy(
    layout: Layout,
    (width, height): (usize, usize),
    (mcu_column, mcu_row): (usize, usize),
    block: usize,
) -> bool {
    let (across, down) = layout.luma_sampling();
    let (column, row) = (mcu_column * across + block % across, mcu_row * down + block / across);
    block < layout.luma_blocks() && (8 * column >= width || 8 * row >= height)
}

/// Turns pixels into blocks, a strip of tiles at a time.
pub(crate) struct Transformer<'a> {
    job: &'a Job<'a>,
    units: &'a mut [Unit],
    blocks: &'a mut [Block],
}

impl<'a> Transformer<'a> {
    pub(crate) fn new(job: &'a Job<'a>, units: &'a mut [Unit], blocks: &'a mut [Block]) -> Self {
        Self { job, units, blocks }
    }

    pub(crate) fn tiles_across(&self) -> usize {
        self.job.source.width.div_ceil(TILE_WIDTH)
    }

    /// The first of some tiles of a row of MCUs: a strip that fits the scratch, and the tiles after
    /// it that repeat its last one.
    #[inline]
    pub(crate) fn next_stretch(&self, mcu_row: usize, tiles: Range<usize>) -> Stretch {
        let Job { kernels, frame, source, .. } = *self.job;
        let longest = longest_strip(self.units, frame.layout);
        kernels.next_stretch(source, frame.layout, mcu_row * frame.mcu_height(), tiles, longest)
    }

    /// The samples of the tile with this corner, in any layout.
    pub(crate) fn sampled_tile(&mut self, layout: Layout, corner: (usize, usize)) -> Strip<'_> {
        let mut strip = Strip::new(layout, corner, 1, self.units, self.blocks);
        self.job.kernels.sample(self.job.source, &mut strip);
        strip
    }

    /// The coefficients of the MCUs in some tiles of a row of the source's MCUs, in scan order.
    pub(crate) fn coefficients(&mut self, mcu_row: usize, tiles: Range<usize>) -> &mut [Block] {
        self.blocks_for(mcu_row, tiles, &Quantizing::late(self.job.quantizers))
    }

    /// The same blocks as a tokenizer with this `quantizing` takes them.
    pub(crate) fn blocks_for(
        &mut self,
        mcu_row: usize,
        tiles: Range<usize>,
        quantizing: &Quantizing<'_>,
    ) -> &mut [Block] {
        let Job { kernels, frame, source, .. } = *self.job;
        let layout = frame.layout;
        let (left, top) = (tiles.start * TILE_WIDTH, mcu_row * frame.mcu_height());
        let mut strip = Strip::new(layout, (left, top), tiles.len(), self.units, self.blocks);
        kernels.sample(source, &mut strip);
        kernels.transform_for(&mut strip, quantizing);
        let blocks = strip.into_blocks();

        let columns = (source.width - left).div_ceil(8);
        let rows = (source.height - top).div_ceil(8);
        let (across, down) = layout.luma_sampling();
        if columns >= 4 * tiles.len() && rows >= down {
            return blocks;
        }
        let count = blocks.len().min(columns.div_ceil(across) * layout.blocks_per_mcu());
        for (number, mcu) in blocks[..count].chunks_exact_mut(layout.blocks_per_mcu()).enumerate() {
            for index in 1..across * down {
                let place = (tiles.start * layout.mcus_per_tile() + number, mcu_row);
                if is_dummy(layout, (source.width, source.height), place, index) {
                    mcu[index] = [0; 64];
                    mcu[index][0] = mcu[index - 1][0];
                }
            }
        }
        &mut blocks[..count]
    }
}
