//! A tile as it came and as a viewer will see it, decoded the way libjpeg does.

use core::array::from_fn;

use snugjpeg_core::{Block, Layout, Packing, Quantizer, RgbPacking, TILE_WIDTH, lean_outward};
use snugjpeg_tables::QuantizationTable;

use super::math::{round, round_to_byte};
use super::tuned::SPECKLED_SHARE;
use super::waves::{clip, decode_block};
use crate::pipeline::{Job, Transformer};

pub(super) type Row = [f32; TILE_WIDTH];

/// What a level of Y, of Cb and of Cr adds to red, green and blue, by JFIF.
pub(super) const COLOURS: [[f32; 3]; 3] =
    [[1.0; 3], [0.0, -0.344_136, 1.772], [1.402, -0.714_136, 0.0]];

/// The samples of one row of blocks, with a rim of one sample all round. Spreading chroma reads it.
type Rimmed = [[u8; TILE_WIDTH + 2]; 8 + 2];

/// No layout has both two rows of luma blocks and a fourth component, so they share a place.
const LOWER_LUMA: usize = 3;

/// The steps and the quantizers for luma and for chroma.
#[derive(Clone, Copy)]
pub(super) struct Rules<'a> {
    pub(super) steps: [&'a QuantizationTable; 2],
    pub(super) quantizers: [&'a Quantizer; 2],
    pub(super) lean: u8,
}

impl Rules<'_> {
    #[inline(always)]
    fn values_of(&self, table: usize, mut block: Block) -> Block {
        if self.lean > 0 {
            lean_outward(&mut block, self.lean);
        }
        self.quantizers[table].quantize_block(&block)
    }
}

/// Whether the chroma of the next tiles is decoded too, which takes twice as long.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Rim {
    Guessed,
    Decoded,
}

/// Where a block lies among those of its component in a tile.
#[derive(Clone, Copy)]
pub(super) struct Spot {
    pub(super) component: usize,
    pub(super) column: usize,
    pub(super) row: usize,
}

impl Spot {
    /// That of the block with this number in the order of the scan.
    #[inline(always)]
    pub(super) fn of(layout: Layout, number: usize) -> Self {
        let (mcu, index) = (number / layout.blocks_per_mcu(), number % layout.blocks_per_mcu());
        let (across, _) = layout.luma_sampling();
        match layout.component_of(index) {
            0 => Self { component: 0, column: mcu * across + index % across, row: index / across },
            component => Self { component, column: mcu, row: 0 },
        }
    }

    /// Its number in the order of the scan.
    #[inline(always)]
    pub(super) fn number(self, layout: Layout) -> usize {
        let (Self { component, column, row }, (across, _)) = (self, layout.luma_sampling());
        match component {
            0 => column / across * layout.blocks_per_mcu() + row * across + column % across,
            _ => column * layout.blocks_per_mcu() + layout.luma_blocks() - 1 + component,
        }
    }
}

pub(super) struct Tile<'a> {
    pub(super) job: &'a Job<'a>,
    mcu_row: usize,
    column: usize,
    /// The pixels across and down that are within the picture.
    pub(super) size: (usize, usize),
    /// For each row of pixels, its channels: in RGB if the picture has colour.
    original: [[u8; TILE_WIDTH]; 48],
    /// Each component, and the lower half of luma at [`LOWER_LUMA`].
    decoded: [Rimmed; 4],
    /// Whether the rim of chroma is from the next tile: left, right, above and below.
    has_neighbour: [bool; 4],
}

impl<'a> Tile<'a> {
    #[inline(always)]
    pub(super) fn new(job: &'a Job<'a>, mcu_row: usize, column: usize) -> Self {
        let height = job.frame.mcu_height();
        let size = (
            TILE_WIDTH.min(job.source.width - column * TILE_WIDTH),
            height.min(job.source.height - mcu_row * height),
        );
        let (original, decoded) = ([[0; _]; _], [[[0; _]; _]; _]);
        Self { job, mcu_row, column, size, original, decoded, has_neighbour: [false; 4] }
    }

    /// Reads, quantizes and decodes the tile. Returns its values and its squared error.
    #[inline(never)]
    pub(super) fn load<'blocks>(
        &mut self,
        rules: Rules<'_>,
        rim: Rim,
        transformer: &'blocks mut Transformer<'_>,
    ) -> (&'blocks mut [Block], f32) {
        self.job.kernels.widely(
            #[inline(always)]
            || {
                self.read_original(transformer);
                if rim == Rim::Decoded {
                    self.read_rim(rules, transformer);
                }
                (self.decode(rules, transformer), self.error())
            },
        )
    }

    /// Whether samples at the end of their range are scattered over a tile, as where ringing was clipped.
    #[inline(never)]
    pub(super) fn is_clipped(
        job: &Job<'_>,
        (mcu_row, column): (usize, usize),
        transformer: &mut Transformer<'_>,
    ) -> bool {
        let mut tile = Tile::new(job, mcu_row, column);
        tile.read_original(transformer);
        let lines = &tile.original[..tile.size.1 * job.frame.layout.components()];
        let is_at_end = |sample: u8| sample == 0 || sample == u8::MAX;
        let pairs = lines.iter().flat_map(|line| line[..tile.size.0].windows(2));
        let changes = pairs.filter(|pair| is_at_end(pair[0]) != is_at_end(pair[1])).count();
        changes as f32 > SPECKLED_SHARE * (lines.len() * tile.size.0) as f32
    }

    #[inline(always)]
    fn read_original(&mut self, transformer: &mut Transformer<'_>) {
        let (Job { frame, source, .. }, rows) = (self.job, self.size.1);
        let (left, top) = (self.column * TILE_WIDTH, self.mcu_row * frame.mcu_height());
        let (lines, has_chroma) = (&mut self.original, frame.layout.has_chroma());
        let channels_per_row = frame.layout.components();
        // What rounding to YCbCr does to a flat colour may add to a step's error, or undo it.
        if let (Packing::Rgb(RgbPacking::Bytes { pixel_bytes, offsets }), true) =
            (source.packing, has_chroma)
        {
            let (plane, pixel_bytes) = (source.planes[0], usize::from(pixel_bytes));
            for (y, rgb) in lines.as_chunks_mut::<3>().0[..rows].iter_mut().enumerate() {
                let line = &plane.bytes[(top + y) * plane.stride..][..source.width * pixel_bytes];
                let pixels = &line[left * pixel_bytes..];
                let channels =
                    if pixel_bytes == 3 { channels::<3>(pixels) } else { channels::<4>(pixels) };
                *rgb = offsets.map(|at| channels[usize::from(at)]);
            }
            return;
        }
        let layout = if has_chroma { Layout::Yuv444 } else { frame.layout };
        for y in (0..rows).step_by(8) {
            transformer.sampled_tile(layout, (left, top + y)).look_at_samples(|_, units| {
                for (channel, unit) in units.iter().enumerate() {
                    let lines = lines[y * channels_per_row + channel..].iter_mut();
                    lines.step_by(channels_per_row).zip(unit).for_each(|(line, row)| *line = *row);
                }
            });
        }
        for row in &mut lines.as_chunks_mut::<3>().0[..if has_chroma { rows } else { 0 }] {
            let rgb = to_rgb(&widen(&row[0]), &widen(&row[1]), &widen(&row[2]));
            *row = rgb.map(|channel| channel.map(round_to_byte));
        }
    }

    /// Decodes the chroma that is spread into this tile from the next ones. Without that the tile's
    /// own goes on past its edge, which is too rough a guess if there is hardly any other error.
    #[inline(always)]
    fn read_rim(&mut self, rules: Rules<'_>, transformer: &mut Transformer<'_>) {
        let (layout, mcu_row, column) = (self.job.frame.layout, self.mcu_row, self.column);
        let (across, down) = layout.luma_sampling();
        let (mcus, blocks_per_mcu) = (layout.mcus_per_tile(), layout.blocks_per_mcu());
        self.has_neighbour = [
            across == 2 && column > 0,
            across == 2 && column + 1 < transformer.tiles_across(),
            down == 2 && mcu_row > 0,
            down == 2 && mcu_row + 1 < self.job.frame.mcu_rows(),
        ];
        for side in (0..4).filter(|&side| self.has_neighbour[side]) {
            let (mcu_row, column, touching) = match side {
                0 => (mcu_row, column - 1, mcus - 1..mcus),
                1 => (mcu_row, column + 1, 0..1),
                2 => (mcu_row - 1, column, 0..mcus),
                _ => (mcu_row + 1, column, 0..mcus),
            };
            let blocks = transformer.coefficients(mcu_row, column..column + 1);
            for (mcu, blocks) in
                touching.clone().zip(blocks.chunks(blocks_per_mcu).skip(touching.start))
            {
                for (block, plane) in blocks[across * down..].iter().zip(&mut self.decoded[1..]) {
                    let samples = decode_block(&rules.values_of(1, *block), rules.steps[1]);
                    match side {
                        0 => (0..8).for_each(|y| plane[1 + y][0] = samples[y][7]),
                        1 => (0..8).for_each(|y| plane[1 + y][1 + 8 * mcus] = samples[y][0]),
                        2 => plane[0][1 + 8 * mcu..][..8].copy_from_slice(&samples[7]),
                        _ => plane[9][1 + 8 * mcu..][..8].copy_from_slice(&samples[0]),
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn decode<'blocks>(
        &mut self,
        rules: Rules<'_>,
        transformer: &'blocks mut Transformer<'_>,
    ) -> &'blocks mut [Block] {
        let layout = self.job.frame.layout;
        let blocks = transformer.coefficients(self.mcu_row, self.column..self.column + 1);
        for (number, block) in blocks.iter_mut().enumerate() {
            let spot = Spot::of(layout, number);
            let table = layout.table_of(spot.component);
            *block = rules.values_of(table, *block);
            self.put(spot, block, rules.steps[table]);
        }
        self.close_rim();
        blocks
    }

    /// Decodes one block. [`Self::close_rim`] must follow before the tile is looked at.
    #[inline(always)]
    pub(super) fn put(&mut self, spot: Spot, values: &Block, steps: &QuantizationTable) {
        let lines = &mut self.decoded[spot.component + LOWER_LUMA * spot.row][1..];
        for (line, samples) in lines.iter_mut().zip(decode_block(values, steps)) {
            line[1 + 8 * spot.column..][..8].copy_from_slice(&samples);
        }
    }

    /// Repeats the last chroma on each side that has no neighbour.
    #[inline(always)]
    pub(super) fn close_rim(&mut self) {
        let (across, down) = self.job.frame.layout.luma_sampling();
        if across * down == 1 {
            return;
        }
        let (width, height) = (self.size.0.div_ceil(across), self.size.1.div_ceil(down));
        let [left, right, above, below] = self.has_neighbour;
        for plane in &mut self.decoded[1..3] {
            for (y, line) in plane[..height + 2].iter_mut().enumerate() {
                let is_corner = y == 0 || y > height;
                if !left || is_corner {
                    line[0] = line[1];
                }
                if !right || is_corner {
                    line[width + 1] = line[width];
                }
            }
            if !above {
                plane[0] = plane[1];
            }
            if !below {
                plane[height + 1] = plane[height];
            }
        }
    }

    /// The squared error of all pixels.
    #[inline(always)]
    fn error(&self) -> f32 {
        let mut columns = [0.0; TILE_WIDTH];
        for y in 0..self.size.1 {
            self.compare(
                y,
                #[inline(always)]
                |_, misses| add_squares(&mut columns, misses),
            );
        }
        columns.iter().take(self.size.0).sum()
    }

    /// Tells for each channel of a row by how much it falls short of the original. That means
    /// nothing beyond the picture.
    #[inline(always)]
    pub(super) fn compare(&self, y: usize, mut take: impl FnMut(usize, &Row)) {
        let layout = self.job.frame.layout;
        let original = &self.original[y * layout.components()..];
        if !layout.has_chroma() {
            for (channel, decoded) in self.decoded[..layout.components()].iter().enumerate() {
                take(channel, &difference(&original[channel], &widen(&decoded[1 + y][1..])));
            }
            return;
        }
        let (cb, cr) = (spread(layout, &self.decoded[1], y), spread(layout, &self.decoded[2], y));
        for (channel, row) in
            to_rgb(&widen(&self.decoded[LOWER_LUMA * (y / 8)][1 + y % 8][1..]), &cb, &cr)
                .iter()
                .enumerate()
        {
            take(channel, &difference(&original[channel], row));
        }
    }
}

#[inline(always)]
pub(super) fn add_squares(sums: &mut Row, misses: &Row) {
    sums.iter_mut().zip(misses).for_each(|(sum, miss)| *sum += miss * miss);
}

/// Each byte of the first pixels, as many as a tile has, in a row of its own.
#[inline(always)]
fn channels<const BYTES: usize>(pixels: &[u8]) -> [[u8; TILE_WIDTH]; 4] {
    let mut channels = [[0; TILE_WIDTH]; 4];
    let pixels = pixels.as_chunks::<BYTES>().0;
    // A loop of a fixed length becomes vector code.
    let mut padded = [[0; BYTES]; TILE_WIDTH];
    let pixels = pixels.first_chunk().unwrap_or_else(|| {
        padded[..pixels.len()].copy_from_slice(pixels);
        &padded
    });
    for (x, pixel) in pixels.iter().enumerate() {
        (0..BYTES).for_each(|at| channels[at][x] = pixel[at]);
    }
    channels
}

#[inline(always)]
fn difference(original: &[u8], decoded: &Row) -> Row {
    let mut misses = widen(original);
    misses.iter_mut().zip(decoded).for_each(|(miss, decoded)| *miss -= decoded);
    misses
}

#[inline(always)]
fn widen(samples: &[u8]) -> Row {
    let mut row = [0.0; TILE_WIDTH];
    row.iter_mut().zip(&samples[..TILE_WIDTH]).for_each(|(wide, &sample)| *wide = sample.into());
    row
}

/// The chroma of a row of pixels. Where a sample covers two, each takes a quarter of the next one.
#[inline(always)]
fn spread(layout: Layout, lines: &Rimmed, y: usize) -> Row {
    /// Too little to matter but for a half, which goes up in one pixel and down in the next.
    const NUDGE: f32 = 1.0 / 32.0;
    let mix = |near: f32, far: f32| 0.75 * near + 0.25 * far;
    let (across, down) = layout.luma_sampling();
    let start = usize::from(across != 2);
    let mut line = widen(&lines[1 + y / down][start..]);
    if down == 2 {
        let (far, nudge) = (widen(&lines[y / 2 + y % 2 * 2][start..]), [-NUDGE, NUDGE][y % 2]);
        let nudge = if across == 1 { nudge } else { 0.0 };
        line.iter_mut().zip(far).for_each(|(near, far)| *near = mix(*near, far) + nudge);
    }
    let mut row = line;
    if across == 2 {
        let nudge = if down == 2 { NUDGE } else { -NUDGE };
        for x in 0..TILE_WIDTH / 2 {
            row[2 * x] = mix(line[x + 1], line[x]) + nudge;
            row[2 * x + 1] = mix(line[x + 1], line[x + 2]) - nudge;
        }
    } else if across == 4 {
        row = from_fn(|x| line[x / 4]);
    }
    row
}

#[inline(always)]
fn to_rgb(luma: &Row, cb: &Row, cr: &Row) -> [Row; 3] {
    let [_, of_cb, of_cr] = COLOURS;
    let mut rgb = [[0.0; TILE_WIDTH]; 3];
    for x in 0..TILE_WIDTH {
        let (luma, cb, cr) = (luma[x], round(cb[x] + 1.0) - 129.0, round(cr[x] + 1.0) - 129.0);
        rgb[0][x] = round(clip(luma + of_cr[0] * cr));
        rgb[1][x] = round(clip(luma + of_cb[1] * cb + of_cr[1] * cr));
        rgb[2][x] = round(clip(luma + of_cb[2] * cb));
    }
    rgb
}
