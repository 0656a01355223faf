//! The choice of tables, from a sample that is transformed once and coded at two settings.

use snugjpeg_core::{Block, CodeBook, Quantizer, Tail};

use super::floor::{Floor, plain_mcu_bits};
use super::forecast::{Evidence, Forecast, total};
use super::math::least;
use super::setting::{Setting, Settings, percent_at, widened};
use super::survey::{Pick, Sample, Survey};
use crate::Encoder;
use crate::frame::Frame;
use crate::output::stuffed_len;
use crate::pipeline::{ByteSink, Coder, Job, Progress, Scratch, Tokenizer, Transformer};

/// Blocks show at a glance in tables coarser than this quality's.
const LEAST_DECENT_QUALITY: u8 = 10;

/// More than the coarseness of any tables.
const MAX_COARSENESS: f32 = 9.0;

pub(super) struct Plan {
    pub(super) setting: Setting,
    pub(super) forecast: Forecast,
    decent_coarseness: f32,
}

impl Plan {
    /// Whether a coarseness is below the least decent quality, and below the encoder's own.
    pub(super) fn shows_at(&self, coarseness: f32) -> bool {
        coarseness > self.decent_coarseness
    }
}

/// Fills in the survey, and chooses the setting at which the image should cost `spare_bits`.
#[inline(never)] // The sample leaves the stack before the scan begins.
pub(super) fn choose(
    encoder: &Encoder,
    job: &Job<'_>,
    survey: &mut Survey,
    spare_bits: f32,
    scratch: &mut Scratch<'_>,
) -> Plan {
    let mut sample = Sample::new(job);
    survey.look(job, &mut sample, scratch);
    let tiles = survey.tiles_from(0);
    let settings = Settings::new(encoder, job.frame.layout.has_chroma());
    let coarseness_that_fits = |forecast: &Forecast| {
        least(settings.finest.coarseness(), MAX_COARSENESS, |coarseness| {
            total(&tiles, &forecast.costs(coarseness)) <= 0.99 * spare_bits
        })
    };

    // A quarter of the sample finds the neighbourhood, and the rest measures it closely.
    let mut forecast = Forecast::new(job.frame.layout);
    let (first, rest) = sample.picks().split_at(sample.picks().len().div_ceil(4));
    for (picks, reach) in [(first, 0.7), (rest, 0.2)] {
        if !picks.is_empty() {
            let guess = coarseness_that_fits(&forecast);
            let probes = [guess - reach, guess + reach].map(|coarseness| settings.at(coarseness));
            let mut evidence = probes.map(|probe| forecast.evidence_at(probe.coarseness()));
            measure(job, picks, &probes, &mut evidence, scratch);
            forecast.correct(&evidence);
        }
    }
    Plan {
        setting: settings.at(coarseness_that_fits(&forecast)),
        forecast,
        decent_coarseness: settings.scaled(percent_at(LEAST_DECENT_QUALITY)).coarseness(),
    }
}

fn measure(
    job: &Job<'_>,
    picks: &[Pick],
    probes: &[Setting; 2],
    evidence: &mut [Evidence; 2],
    scratch: &mut Scratch<'_>,
) {
    let Job { kernels, frame, .. } = *job;
    let quantizers = probes.each_ref().map(|probe| widened(&probe.quantizers(), probe.dead_zone));
    let mut transformer = Transformer::new(job, scratch.units, scratch.blocks);
    let tokens = scratch.tokens.reborrow();
    let mut tokenizer = Tokenizer { kernels, frame, tokens, progress: Progress::default() };
    // Padding takes about four bits, of which the floor has counted some.
    let restart_bits = 4.0 - Floor::new(frame).padding_bits() as f32;
    for pick in picks {
        let (mcu_row, column) = (usize::from(pick.mcu_row), usize::from(pick.column));
        let blocks = transformer.blocks(mcu_row, column..column + 1);
        let mcus = blocks.len() / frame.layout.blocks_per_mcu();
        let next_mcu = mcu_row * frame.mcus_across() + column * frame.layout.mcus_per_tile();
        for (quantizers, evidence) in quantizers.iter().zip(&mut *evidence) {
            tokenizer.progress = progress_before(next_mcu, blocks, frame, quantizers);
            let (book, sink) = (CodeBook::STANDARD, &mut Meter::default());
            let mut coder =
                Coder { kernels, book, coded: scratch.coded, tail: Tail::default(), sink };
            tokenizer.push(blocks, quantizers, &mut coder);
            tokenizer.flush(&mut coder);
            let Meter { bytes, tail_bits, restarts } = *coder.sink;
            let bits = 8 * bytes + tail_bits + usize::from(coder.tail.count());
            let cost = bits - mcus * plain_mcu_bits(frame.layout) as usize;
            evidence.add(pick.activity, (cost as f32 + restarts as f32 * restart_bits).max(0.0));
        }
    }
}

/// The tile before is not known, so a tile's own last blocks stand in for it.
fn progress_before(
    next_mcu: usize,
    blocks: &[Block],
    frame: &Frame,
    quantizers: &[Quantizer; 2],
) -> Progress {
    let mut progress = Progress { next_mcu, ..Progress::default() };
    let last_of_each_component = &blocks[blocks.len() - frame.layout.components()..];
    for (component, block) in last_of_each_component.iter().enumerate() {
        let quantizer = &quantizers[usize::from(component > 0 && frame.layout.has_chroma())];
        progress.predictors[component] = quantizer.quantize(0, block[0]);
    }
    progress
}

/// Counts the bytes of a scan, and the restart markers apart from them.
#[derive(Default)]
struct Meter {
    bytes: usize,
    tail_bits: usize,
    restarts: usize,
}

impl ByteSink for Meter {
    fn put_coded(&mut self, bytes: &[u8]) {
        self.bytes += stuffed_len(bytes);
    }

    fn put_marker(&mut self, tail: Tail, _marker: u8) {
        self.tail_bits += usize::from(tail.count());
        self.restarts += 1;
    }
}
