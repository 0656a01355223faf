//! Coding tiles of the sample only to count their bits.

use snugjpeg_core::{Block, CodeBook, Quantizer, Tail};

use super::floor::{Floor, plain_mcu_bits};
use super::forecast::Forecast;
use super::sample::Pick;
use super::setting::{Setting, widened};
use crate::frame::Frame;
use crate::output::stuffed_len;
use crate::pipeline::{ByteSink, Coder, Job, Progress, Scratch, Tokenizer, Transformer};

/// Some tiles, to be transformed once and coded at two settings, the finer one first.
pub(super) struct Trial<'a> {
    pub(super) picks: &'a [Pick],
    pub(super) settings: [Setting; 2],
}

impl Trial<'_> {
    /// Corrects the forecast, and adds to `measured_bits` what each tile cost at both settings.
    #[inline(never)]
    pub(super) fn run(
        &self,
        job: &Job<'_>,
        forecast: &mut Forecast,
        measured_bits: &mut [f32],
        scratch: &mut Scratch<'_>,
    ) {
        if self.picks.is_empty() {
            return;
        }
        let Job { kernels, frame, .. } = *job;
        let [finer, coarser] = &self.settings;
        let nearest = finer.quantizers();
        let quantizers = [
            widened(&nearest, finer.coarseness.dead_zone),
            widened(
                &if coarser.tables == finer.tables { nearest } else { coarser.quantizers() },
                coarser.coarseness.dead_zone,
            ),
        ];
        let mut evidence = self.settings.map(|setting| forecast.evidence_at(setting.coarseness));

        let mut transformer = Transformer::new(job, scratch.units, scratch.blocks);
        let tokens = scratch.tokens.reborrow();
        let mut tokenizer = Tokenizer { kernels, frame, tokens, progress: Progress::default() };
        // Padding takes about four bits, of which the floor has counted some.
        let restart_bits = 4.0 - Floor::new(frame).padding_bits() as f32;
        for (pick, measured_bits) in self.picks.iter().zip(measured_bits) {
            let (mcu_row, column) = (pick.mcu_row(), pick.column());
            let blocks = transformer.blocks(mcu_row, column..column + 1);
            let next_mcu = mcu_row * frame.mcus_across() + column * frame.layout.mcus_per_tile();
            for (quantizers, evidence) in quantizers.iter().zip(&mut evidence) {
                let (book, coded, sink) =
                    (CodeBook::STANDARD, &mut *scratch.coded, &mut Meter::default());
                let mut coder = Coder { kernels, book, coded, tail: Tail::default(), sink };
                tokenizer.progress = progress_before(next_mcu, blocks, frame, quantizers);
                tokenizer.push(blocks, quantizers, &mut coder);
                tokenizer.flush(&mut coder);

                let mcus = tokenizer.progress.next_mcu - next_mcu;
                let bits = coder.sink.bits + usize::from(coder.tail.count());
                let cost = (bits - mcus * plain_mcu_bits(frame.layout) as usize) as f32;
                let cost = (cost + coder.sink.restarts as f32 * restart_bits).max(0.0);
                evidence.add(pick.activity(), cost);
                *measured_bits += cost;
            }
        }
        forecast.correct(&evidence);
    }
}

/// The tile before is not known, so DC is taken to change into the first MCU as it does into the
/// second. A lone MCU follows itself.
fn progress_before(
    next_mcu: usize,
    blocks: &[Block],
    frame: &Frame,
    quantizers: &[Quantizer; 2],
) -> Progress {
    let mut progress = Progress { next_mcu, ..Progress::default() };
    let layout = frame.layout;
    let (first, later) = blocks.split_at(layout.blocks_per_mcu());
    for component in 0..layout.components() {
        let quantizer = &quantizers[usize::from(component > 0 && layout.has_chroma())];
        let dc = |block: &Block| quantizer.quantize(0, block[0]);
        let end = layout.luma_blocks() - 1 + component;
        let start = if component == 0 { 0 } else { end };
        progress.predictors[component] = match later.get(start) {
            Some(next) => dc(&first[start]) - (dc(next) - dc(&first[end])),
            None => dc(&first[end]),
        };
    }
    progress
}

/// Counts the bits of a scan with their stuffing, and the restart markers apart from them.
#[derive(Default)]
struct Meter {
    bits: usize,
    restarts: usize,
}

impl ByteSink for Meter {
    fn put_coded(&mut self, bytes: &[u8]) {
        self.bits += 8 * stuffed_len(bytes);
    }

    fn put_marker(&mut self, tail: Tail, _marker: u8) {
        self.bits += usize::from(tail.count());
        self.restarts += 1;
    }
}
