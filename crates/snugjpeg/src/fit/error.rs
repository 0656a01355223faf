//! The error that a viewer will see, from decoding the tiles of a sample.
//!
//! The error in the coefficients would be cheaper to find, and tells the same of a photo. But a
//! drawing is mostly black, white or flat, where clipping and rounding take errors away.

use super::grid::{Grid, MAX_ZONES};
use super::sample::{Pick, Picks};
use super::setting::Setting;
use super::tile::{Rim, Rules, Tile};
use crate::pipeline::{Job, Scratch, Transformer};

/// The squared error of the whole picture, by its sample. Adding stops once it is `enough`.
#[inline(never)]
pub(super) fn squared_error(
    job: &Job<'_>,
    picks: Picks<'_>,
    setting: &Setting,
    rim: Rim,
    enough: f32,
    scratch: &mut Scratch<'_>,
) -> f32 {
    let (quantizers, mut error) = (setting.quantizers(), 0.0);
    let rules = setting.rules(quantizers.each_ref());
    for (pick, weight) in picks.weighted() {
        if error >= enough {
            break;
        }
        error += weight * tile_error(job, pick.place(), rules, rim, scratch);
    }
    error
}

/// The mean squared error of every tile.
#[inline(never)]
pub(super) fn mean_error(job: &Job<'_>, setting: &Setting, scratch: &mut Scratch<'_>) -> f32 {
    let (quantizers, mut error) = (setting.quantizers(), 0.0);
    let rules = setting.rules(quantizers.each_ref());
    for mcu_row in 0..job.frame.mcu_rows() {
        for column in 0..Grid::new(job.frame).tiles_across {
            error += f64::from(tile_error(job, (mcu_row, column), rules, Rim::Decoded, scratch));
        }
    }
    error as f32 / samples(job)
}

/// Over so many numbers the squared error of a picture is summed.
pub(super) fn samples(job: &Job<'_>) -> f32 {
    job.source.width as f32 * job.source.height as f32 * job.frame.layout.components() as f32
}

/// The squared error of a file in which each zone has its own dead zone. Their mean would not do: a
/// drawing's values repeat, and a slightly wider dead zone may take thousands of them.
#[inline(never)]
pub(super) fn steered_error(
    job: &Job<'_>,
    picks: Picks<'_>,
    setting: &Setting,
    dead_zones: &[f32; MAX_ZONES],
    rim: Rim,
    scratch: &mut Scratch<'_>,
) -> f32 {
    let (grid, nearest) = (Grid::new(job.frame), setting.nearest());
    let error_of = |(pick, weight): (Pick, f32)| {
        let dead_zone = dead_zones[grid.zone_of(pick.mcu_row(), pick.column())];
        let quantizers = setting.widened(&nearest, dead_zone);
        let rules = setting.rules(quantizers.each_ref());
        weight * tile_error(job, pick.place(), rules, rim, scratch)
    };
    picks.weighted().map(error_of).sum()
}

#[inline(never)]
fn tile_error(
    job: &Job<'_>,
    (mcu_row, column): (usize, usize),
    rules: Rules<'_>,
    rim: Rim,
    scratch: &mut Scratch<'_>,
) -> f32 {
    let transformer = &mut Transformer::new(job, scratch.units, scratch.blocks);
    let mut tile = Tile::new(job, mcu_row, column);
    tile.load(rules, rim, transformer).1
}

#[cfg(test)]
mod tests {
    use snugjpeg_testkit::{Drawing, libjpeg};

    use super::super::character::Character;
    use super::super::settings::Settings;
    use super::*;
    use crate::pipeline::with_scratch;
    use crate::{Encoder, Image, PixelFormat, Subsampling};

    #[test]
    fn the_mean_error_is_that_of_libjpegs_decoder() {
        use Subsampling::*;
        for (seed, kind) in (0..).zip(Drawing::ALL) {
            let picture = kind.draw(75 + seed, 40 + 3 * seed, seed.into());
            let image =
                Image::new(picture.rgb(), picture.width, picture.height, PixelFormat::Rgb).unwrap();
            for (subsampling, quality) in [Yuv444, Yuv422, Yuv420, Yuv440, Yuv411]
                .into_iter()
                .flat_map(|s| [(s, 30), (s, 98)])
            {
                let encoder =
                    Encoder::builder().quality(quality).subsampling(subsampling).build().unwrap();
                let decoded = libjpeg::decode(&encoder.encode(&image).unwrap()).samples;
                let squares = decoded
                    .iter()
                    .zip(picture.rgb())
                    .map(|(&a, &b)| f32::from(a.abs_diff(b)).powi(2));
                let theirs = squares.sum::<f32>() / decoded.len() as f32;

                let (frame, source, tables) =
                    (encoder.frame_of(&image).unwrap(), image.source(), encoder.tables(&None));
                let job = encoder.job(&frame, &source, &tables);
                let setting = Settings::new(&encoder, frame.layout, &Character::PHOTO).finest;
                let ours = with_scratch(job.kernels, |mut scratch| {
                    mean_error(&job, &setting, &mut scratch)
                });
                assert!(
                    (ours - theirs).abs() <= 0.01 * theirs,
                    "{kind:?}, {subsampling:?}, {quality}: {ours} for {theirs}"
                );
            }
        }
    }
}
