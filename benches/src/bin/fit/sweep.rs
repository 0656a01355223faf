//! One picture at every limit.

use std::hint::black_box;

use anyhow::Result;
use cpu_time::ThreadTime;
use snugjpeg::{EncoderBuilder, Image, PixelFormat};
use snugjpeg_testkit::psnr;
use ssimulacra2::{ColorPrimaries, Rgb, TransferCharacteristic};

use crate::Options;
use crate::bisection::{Bisection, decode};
use crate::subjects::Subject;

/// A picture above this counts as exact. Its error is a quarter of a level, and how much less is
/// decided by the luck of rounding in the DCT.
const EXACT_DB: f64 = 60.0;

/// No eye tells two pictures apart that are both above this.
const INVISIBLE_DB: f64 = 45.0;

/// How fitting did at one limit. Gains are over bisection.
pub struct Outcome {
    pub note: String,
    pub psnr_gain_db: f64,
    /// Whether that is below -1 dB, or -0.3 dB with optimized tables.
    pub breaks_the_promise: bool,
    pub ssimulacra2_gain: Option<f64>,
    /// `None` if the picture is beyond visible error, so that more bytes are of no use.
    pub percent_used: Option<f64>,
    /// How much visibly better the picture was at some lower limit.
    pub step_back_db: f64,
    pub time_over_bisection: f64,
    /// Over that of our own encode at bisection's quality.
    pub time_over_plain: f64,
}

pub fn sweep(
    builder: &EncoderBuilder,
    subject: &Subject,
    options: &Options,
) -> Result<Vec<Outcome>> {
    let (builder, format) = match subject.subsampling {
        Some(subsampling) => (builder.clone().subsampling(subsampling), PixelFormat::Rgb),
        None => (builder.clone(), PixelFormat::Gray),
    };
    let image = Image::new(&subject.samples, subject.width, subject.height, format)?;
    let (encoder, mut bisection) = (builder.build()?, Bisection::new(subject, options.optimize)?);
    let mut limits = Vec::new();
    for &quality in options.qualities.iter().chain(&subject.former_quality) {
        let len = bisection.file(quality)?.len();
        limits.extend(options.percents.iter().map(|percent| len * percent / 100));
    }
    limits.sort_unstable();
    limits.dedup();

    let (mut outcomes, mut best_db) = (Vec::new(), 0.0_f64);
    for limit in limits {
        let Some((quality, bisection_seconds)) = bisection.run(limit)? else { continue };
        let plain = builder.clone().quality(quality).build()?;
        let (mut file, mut plain_file) = (vec![1; limit], vec![1; 2 * limit]);
        let (mut fit, mut seconds, mut plain_seconds) = (None, f64::MAX, f64::MAX);
        for _ in 0..options.rounds {
            let start = ThreadTime::now();
            _ = black_box(plain.encode_into(&image, &mut plain_file));
            let between = ThreadTime::now();
            fit = Some(encoder.encode_to_fit(&image, &mut file)?);
            seconds = seconds.min(between.elapsed().as_secs_f64());
            plain_seconds = plain_seconds.min(between.duration_since(start).as_secs_f64());
        }
        let fit = fit.expect("there is at least one round");

        let ours = decode(subject, &file[..fit.len])?;
        let theirs = decode(subject, bisection.file(quality)?)?;
        let [db, their_db] =
            [&ours, &theirs].map(|samples| psnr(&subject.samples, samples).min(EXACT_DB));
        let score_gain =
            || anyhow::Ok(ssimulacra2(subject, &ours)? - ssimulacra2(subject, &theirs)?);
        best_db = best_db.max(db.min(INVISIBLE_DB));
        outcomes.push(Outcome {
            note: format!("{limit} bytes, quality {} for {quality}, {db:.1} dB", fit.quality),
            psnr_gain_db: db - their_db,
            breaks_the_promise: their_db - db > if options.optimize { 0.3 } else { 1.0 },
            ssimulacra2_gain: options.ssimulacra2.then(score_gain).transpose()?,
            percent_used: (db < INVISIBLE_DB).then_some(100.0 * fit.len as f64 / limit as f64),
            step_back_db: (best_db - db).max(0.0),
            time_over_bisection: seconds / bisection_seconds,
            time_over_plain: seconds / plain_seconds,
        });
    }
    Ok(outcomes)
}

fn ssimulacra2(subject: &Subject, decoded: &[u8]) -> Result<f64> {
    let (width, height) = (subject.width as usize, subject.height as usize);
    let channels = decoded.len() / (width * height);
    let [original, decoded] = [&subject.samples, decoded].map(|samples| {
        let unit = |pixel: &[u8]| [0, 1, 2].map(|at| f32::from(pixel[at % channels]) / 255.0);
        let (transfer, primaries) = (TransferCharacteristic::SRGB, ColorPrimaries::BT709);
        Rgb::new(samples.chunks(channels).map(unit).collect(), width, height, transfer, primaries)
    });
    Ok(ssimulacra2::compute_frame_ssimulacra2(original?, decoded?)?)
}
