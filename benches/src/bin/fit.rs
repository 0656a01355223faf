//! Compares `encode_to_fit` with the highest whole quality of libjpeg-turbo that fits.

use std::hint::black_box;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use clap::Parser;
use image::RgbImage;
use snugjpeg::{Encoder, Image, PixelFormat};
use snugjpeg_benches::{median_ratio, name_of, pictures_in};
use snugjpeg_testkit::{INSTRUCTION_SETS, psnr};
use ssimulacra2::{ColorPrimaries, Rgb, TransferCharacteristic};
use turbojpeg::{Compressor, Subsamp};

/// Compares fitting a byte limit with the highest whole quality of libjpeg-turbo that fits it.
#[derive(Parser)]
struct Options {
    /// Folders of pictures, each of which gets its own lines in the report
    #[arg(required = true)]
    folders: Vec<PathBuf>,
    /// The qualities of libjpeg-turbo whose sizes the limits are near
    #[arg(long, value_delimiter = ',', default_value = "30,70,92")]
    qualities: Vec<u8>,
    /// The limits, in percent of those sizes
    #[arg(long, value_delimiter = ',', default_value = "97,100,103")]
    percents: Vec<usize>,
    /// How long to time each limit; 0 leaves the time out
    #[arg(long, default_value_t = 50)]
    milliseconds: u64,
    /// The instruction set to time [default: the best]
    #[arg(long)]
    simd: Option<String>,
    /// Leave out SSIMULACRA2, which takes most of the time
    #[arg(long)]
    no_ssimulacra2: bool,
    /// Print a line for each picture and limit too
    #[arg(long)]
    each: bool,
}

/// How fitting did at one limit. Gains are over libjpeg-turbo.
struct Outcome {
    psnr_gain_db: f64,
    ssimulacra2_gain: Option<f64>,
    percent_used: f64,
    blocks_cut: u64,
    /// Over that of a plain encode of the same size.
    time_ratio: Option<f64>,
}

fn main() -> Result<()> {
    let options = Options::parse();
    let mut builder = Encoder::builder().quality(100);
    if let Some(name) = &options.simd {
        let simd = INSTRUCTION_SETS.iter().find(|simd| simd.to_string().eq_ignore_ascii_case(name));
        builder =
            builder.simd(*simd.with_context(|| format!("no instruction set is called {name}"))?);
    }
    let encoder = builder.build()?;
    println!("{}, 4:2:0; each figure is the mean and, in brackets, the worst", encoder.simd());
    println!("| Pictures | Quality | PSNR, dB | SSIMULACRA2 | Limit used, % | Time | Blocks cut |");
    println!("|---|---|---|---|---|---|---|");
    for folder in &options.folders {
        let mut outcomes = Vec::from_iter(options.qualities.iter().map(|_| Vec::new()));
        for path in pictures_in(folder)? {
            let picture = image::open(&path).with_context(|| name_of(&path))?.into_rgb8();
            for (&quality, outcomes) in options.qualities.iter().zip(&mut outcomes) {
                let size = turbo_file(&picture, quality)?.len();
                for percent in &options.percents {
                    let outcome = compare(&encoder, &picture, size * percent / 100, &options)
                        .with_context(|| name_of(&path))?;
                    if options.each {
                        print_line(&name_of(&path), quality, std::slice::from_ref(&outcome));
                    }
                    outcomes.push(outcome);
                }
            }
        }
        for (&quality, outcomes) in options.qualities.iter().zip(&outcomes) {
            print_line(&name_of(folder), quality, outcomes);
        }
    }
    Ok(())
}

fn compare(
    encoder: &Encoder,
    picture: &RgbImage,
    limit: usize,
    options: &Options,
) -> Result<Outcome> {
    let image = Image::new(picture, picture.width(), picture.height(), PixelFormat::Rgb)?;
    let mut file = vec![0; limit];
    let fit = encoder.encode_to_fit(&image, &mut file)?;
    let ours = decode(&file[..fit.len])?;

    let quality = highest_quality(limit, |quality| Ok(turbo_file(picture, quality)?.len()))?;
    let theirs = decode(&turbo_file(picture, quality)?)?;
    let ssimulacra2_gain =
        || anyhow::Ok(ssimulacra2(picture, &ours)? - ssimulacra2(picture, &theirs)?);
    let duration = Duration::from_millis(options.milliseconds);
    let time_ratio = || time_ratio(encoder, &image, &mut file, duration);
    Ok(Outcome {
        psnr_gain_db: psnr(picture, &ours) - psnr(picture, &theirs),
        ssimulacra2_gain: (!options.no_ssimulacra2).then(ssimulacra2_gain).transpose()?,
        percent_used: 100.0 * fit.len as f64 / limit as f64,
        blocks_cut: fit.blocks_cut,
        time_ratio: (!duration.is_zero()).then(time_ratio).transpose()?,
    })
}

/// The highest quality whose file fits, by bisection.
fn highest_quality(limit: usize, len_at: impl Fn(u8) -> Result<usize>) -> Result<u8> {
    let (mut fits, mut too_large) = (0, 101);
    while too_large - fits > 1 {
        let middle = u8::midpoint(fits, too_large);
        *if len_at(middle)? <= limit { &mut fits } else { &mut too_large } = middle;
    }
    ensure!(fits > 0, "no quality fits {limit} bytes");
    Ok(fits)
}

fn turbo_file(picture: &RgbImage, quality: u8) -> Result<Vec<u8>> {
    let mut compressor = Compressor::new()?;
    compressor.set_quality(quality.into())?;
    compressor.set_subsamp(Subsamp::Sub2x2)?;
    let (width, height) = (picture.width() as usize, picture.height() as usize);
    let (pixels, format) = (&picture.as_raw()[..], turbojpeg::PixelFormat::RGB);
    Ok(compressor.compress_to_vec(turbojpeg::Image {
        pixels,
        width,
        pitch: 3 * width,
        height,
        format,
    })?)
}

fn decode(file: &[u8]) -> Result<Vec<u8>> {
    Ok(turbojpeg::decompress(file, turbojpeg::PixelFormat::RGB)?.pixels)
}

fn ssimulacra2(original: &RgbImage, decoded: &[u8]) -> Result<f64> {
    let [original, decoded] = [original, decoded].map(|samples| {
        let pixels = samples.as_chunks().0.iter().map(|pixel| pixel.map(|c| f32::from(c) / 255.0));
        let (width, height) = (original.width() as usize, original.height() as usize);
        let (transfer, primaries) = (TransferCharacteristic::SRGB, ColorPrimaries::BT709);
        Rgb::new(pixels.collect(), width, height, transfer, primaries)
    });
    Ok(ssimulacra2::compute_frame_ssimulacra2(original?, decoded?)?)
}

/// The time of fitting over that of the best plain file that fits, taken in turns.
fn time_ratio(
    encoder: &Encoder,
    image: &Image,
    buffer: &mut [u8],
    duration: Duration,
) -> Result<f64> {
    let plain_at = |quality| Encoder::builder().simd(encoder.simd()).quality(quality).build();
    let len_at = |quality| Ok(plain_at(quality)?.encode(image)?.len());
    let plain = plain_at(highest_quality(buffer.len(), len_at)?)?;
    let (mut fitting, mut encoding, begun) = (Vec::new(), Vec::new(), Instant::now());
    while begun.elapsed() < duration || fitting.is_empty() {
        let start = Instant::now();
        black_box(encoder.encode_to_fit(image, buffer)?);
        let between = Instant::now();
        black_box(plain.encode_into(image, buffer)?);
        encoding.push(between.elapsed().as_secs_f64());
        fitting.push((between - start).as_secs_f64());
    }
    Ok(median_ratio(&fitting, &encoding))
}

fn print_line(name: &str, quality: u8, outcomes: &[Outcome]) {
    let column = |figure: fn(&Outcome) -> Option<f64>, worse: fn(f64, f64) -> f64, digits| {
        let figures = Vec::from_iter(outcomes.iter().filter_map(figure));
        let mean = figures.iter().sum::<f64>() / figures.len() as f64;
        let worst = figures.into_iter().reduce(worse);
        worst.map_or("-".to_owned(), |worst| format!("{mean:.digits$} ({worst:.digits$})"))
    };
    println!(
        "| {name} | {quality} | {} | {} | {} | {} | {} |",
        column(|outcome| Some(outcome.psnr_gain_db), f64::min, 2),
        column(|outcome| outcome.ssimulacra2_gain, f64::min, 1),
        column(|outcome| Some(outcome.percent_used), f64::min, 1),
        column(|outcome| outcome.time_ratio, f64::max, 2),
        column(|outcome| Some(outcome.blocks_cut as f64), f64::max, 0),
    );
}
