//! Compares `encode_to_fit` with bisection over the whole qualities of libjpeg-turbo.

mod bisection;
mod subjects;
mod sweep;

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::Parser;
use snugjpeg::{Encoder, Tuning};
use snugjpeg_testkit::INSTRUCTION_SETS;

use self::subjects::Group;
use self::sweep::{Outcome, sweep};

/// Sweeps byte limits, and compares fitting with bisection over libjpeg-turbo's whole qualities.
#[derive(Parser)]
struct Options {
    /// Folders of pictures, each of which gets its own line in the report
    folders: Vec<PathBuf>,
    /// Add so many drawings of 16 to 512 pixels a side, in 4:2:0, 4:4:4 and gray by turns
    #[arg(long, default_value_t = 0)]
    small: u64,
    /// The same, of 512 to 1400 pixels a side
    #[arg(long, default_value_t = 0)]
    large: u64,
    /// The same, of 12 megapixels
    #[arg(long, default_value_t = 0)]
    huge: u64,
    /// Add so many crops of the first folder's pictures, of 16 to 512 pixels a side
    #[arg(long, default_value_t = 0)]
    crops: u64,
    /// Add so many crops and drawings that have been through a JPEG
    #[arg(long, default_value_t = 0)]
    former: u64,
    /// The number of the first picture that is made
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// The qualities of libjpeg-turbo at whose sizes the limits are
    #[arg(long, value_delimiter = ',', default_value = "1,3,8,15,30,50,65,75,85,92,97,99")]
    qualities: Vec<u8>,
    /// The limits, in percent of those sizes. At 100 bisection wastes nothing
    #[arg(long, value_delimiter = ',', default_value = "100")]
    percents: Vec<usize>,
    /// Give both encoders optimized Huffman tables
    #[arg(long)]
    optimize: bool,
    /// Fit with the compact tuning
    #[arg(long)]
    compact: bool,
    /// Take the shortest of so many runs as the time of a fit
    #[arg(long, default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..))]
    rounds: u32,
    /// The instruction set to time [default: the best]
    #[arg(long)]
    simd: Option<String>,
    /// Score by SSIMULACRA2 too, which takes far longer than all else
    #[arg(long)]
    ssimulacra2: bool,
    /// Print a line for each picture and limit that gains less than so many decibels, over
    /// bisection or over a lower limit
    #[arg(long, value_name = "DB", allow_negative_numbers = true)]
    each_below: Option<f64>,
}

fn main() -> Result<()> {
    let options = Options::parse();
    let tuning = if options.compact { Tuning::Compact } else { Tuning::Libjpeg };
    let mut builder =
        Encoder::builder().quality(100).tuning(tuning).optimize_huffman(options.optimize);
    if let Some(name) = &options.simd {
        let simd = INSTRUCTION_SETS.iter().find(|simd| simd.to_string().eq_ignore_ascii_case(name));
        builder =
            builder.simd(*simd.with_context(|| format!("no instruction set is called {name}"))?);
    }
    println!("{}; each figure is the mean and, in brackets, the worst", builder.build()?.simd());
    println!(
        "| Pictures | Limits | PSNR, dB | SSIMULACRA2 | Limit used, % | Step back, dB \
         | Behind the promise | Over 1 dB back \
         | Time over bisection's | Time over a plain encode's |\n|---|---|---|---|---|---|---|---|---|---|"
    );
    for Group { name, subjects } in subjects::groups(&options)? {
        let mut outcomes = Vec::new();
        for subject in subjects {
            let subject = subject?;
            for outcome in sweep(&builder, &subject, &options).context(subject.name.clone())? {
                let worse_db = outcome.psnr_gain_db.min(-outcome.step_back_db);
                if options.each_below.is_some_and(|least| worse_db < least) {
                    print_line(&format!("{}, {}", subject.name, outcome.note), &[&outcome]);
                }
                outcomes.push(outcome);
            }
        }
        if !outcomes.is_empty() {
            print_line(&name, &Vec::from_iter(&outcomes));
        }
    }
    Ok(())
}

fn print_line(name: &str, outcomes: &[&Outcome]) {
    let column = |figure: fn(&Outcome) -> Option<f64>, worse: fn(f64, f64) -> f64, digits| {
        let figures = Vec::from_iter(outcomes.iter().copied().filter_map(figure));
        let mean = figures.iter().sum::<f64>() / figures.len() as f64;
        match figures.iter().copied().reduce(worse) {
            None => "-".to_owned(),
            Some(_) if outcomes.len() == 1 => format!("{mean:.digits$}"),
            Some(worst) => format!("{mean:.digits$} ({worst:.digits$})"),
        }
    };
    println!(
        "| {name} | {} | {} | {} | {} | {} | {} | {} | {} | {} |",
        outcomes.len(),
        column(|outcome| Some(outcome.psnr_gain_db), f64::min, 2),
        column(|outcome| outcome.ssimulacra2_gain, f64::min, 1),
        column(|outcome| outcome.percent_used, f64::min, 1),
        column(|outcome| Some(outcome.step_back_db), f64::max, 2),
        outcomes.iter().filter(|outcome| outcome.breaks_the_promise).count(),
        outcomes.iter().filter(|outcome| outcome.step_back_db > 1.0).count(),
        column(|outcome| Some(outcome.time_over_bisection), f64::max, 2),
        column(|outcome| Some(outcome.time_over_plain), f64::max, 2),
    );
}
