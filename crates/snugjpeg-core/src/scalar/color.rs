use crate::sample::rgb::{
    self, CHROMA_OFFSET, Channels, Converted, LUMA_OFFSET, LUMA_WEIGHTS, Weights, chroma_weights,
};
use crate::strip::{Row, TILE_WIDTH};
use crate::{Packing, RgbPacking, Source, Strip};

pub(crate) fn sample(source: &Source<'_>, strip: &mut Strip<'_>) {
    match source.packing {
        Packing::Rgb(packing) => rgb::for_sampling!(convert_rgb(source, packing, strip)),
        _ => without_conversion(source, strip),
    }
}

#[inline(never)]
fn without_conversion(source: &Source<'_>, strip: &mut Strip<'_>) {
    crate::sample::without_conversion(source, strip, split);
}

#[inline(never)]
fn split(rows: [Row; 2]) -> [Row; 2] {
    let [mut even, mut odd] = [[0; TILE_WIDTH]; 2];
    for (index, &pair) in rows.as_flattened().as_chunks().0.iter().enumerate() {
        [even[index], odd[index]] = pair;
    }
    [even, odd]
}

#[inline(never)]
fn convert_rgb<const ACROSS: usize, const DOWN: usize>(
    source: &Source<'_>,
    packing: RgbPacking,
    strip: &mut Strip<'_>,
) {
    let channels = Channels::of(packing);
    rgb::convert_strip::<ACROSS, DOWN>(source, packing, strip, |rows| {
        let mut converted =
            Converted { luma: [[0; TILE_WIDTH]; DOWN], chroma: [[0; TILE_WIDTH]; 2] };
        let mut column_sums = [[0; TILE_WIDTH]; 2];
        for (pixels, luma) in rows.into_iter().zip(&mut converted.luma) {
            let [red, green, blue] = split_channels(pixels, channels);
            for x in 0..TILE_WIDTH {
                let differences = [green[x] - red[x], green[x] - blue[x]];
                luma[x] = (green[x] + weigh(differences, LUMA_WEIGHTS, LUMA_OFFSET)) as u8;
                column_sums[0][x] += differences[0];
                column_sums[1][x] += differences[1];
            }
        }
        let weights = const { chroma_weights(ACROSS * DOWN) };
        for (chroma, weights) in converted.chroma.iter_mut().zip(weights) {
            for (x, sample) in chroma[..TILE_WIDTH / ACROSS].iter_mut().enumerate() {
                let sum =
                    |columns: &[i16; TILE_WIDTH]| columns[x * ACROSS..][..ACROSS].iter().sum();
                *sample = weigh(column_sums.each_ref().map(sum), weights, CHROMA_OFFSET) as u8;
            }
        }
        converted
    });
}

#[inline(always)]
fn weigh(differences: [i16; 2], weights: Weights, offset: i32) -> i16 {
    let product = |index: usize| i32::from(differences[index]) * i32::from(weights[index]);
    ((product(0) + product(1) + offset) >> 16) as i16
}

/// The red, green and blue of a tile row.
fn split_channels(pixels: &[u8], channels: Channels) -> [[i16; TILE_WIDTH]; 3] {
    let mut words = [0; TILE_WIDTH];
    if channels.pixel_bytes == 3 {
        for (word, &[a, b, c]) in words.iter_mut().zip(&pixels.as_chunks().0[..TILE_WIDTH]) {
            *word = u32::from_le_bytes([a, b, c, 0]);
        }
    } else {
        for (word, &pixel) in words.iter_mut().zip(&pixels.as_chunks().0[..TILE_WIDTH]) {
            *word = u32::from_le_bytes(pixel);
        }
    }
    let mut split = [[0; TILE_WIDTH]; 3];
    for (channel, offset) in split.iter_mut().zip(channels.offsets) {
        for (value, word) in channel.iter_mut().zip(words) {
            *value = (word >> (8 * offset) & 0xFF) as i16;
        }
    }
    split
}
