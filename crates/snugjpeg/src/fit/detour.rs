//! A pass that changes each block between the transform and the tokenizer.

use snugjpeg_core::{CodeBook, Quantizer, Quantizing, SymbolCounts, Tail, lean_outward};
use snugjpeg_tables::QuantizationTable;

use super::polish::Polishing;
use super::setting::Setting;
use crate::pipeline::{
    ByteSink, Coder, Counter, Job, Progress, Scratch, TokenSink, Tokenizer, Transformer,
    with_scratch,
};

/// The blocks are polished, or else lean outward. The job has the quantizers of the setting.
pub(super) struct Detour<'a> {
    job: &'a Job<'a>,
    setting: &'a Setting,
    polishing: Option<&'a mut Polishing>,
}

impl<'a> Detour<'a> {
    /// `None` if the plain pass will do.
    pub(super) fn new(
        job: &'a Job<'a>,
        setting: &'a Setting,
        polishing: Option<&'a mut Polishing>,
    ) -> Option<Self> {
        (setting.lean > 0 || polishing.is_some()).then_some(Self { job, setting, polishing })
    }

    pub(super) fn code(&mut self, book: &CodeBook, sink: &mut dyn ByteSink) -> Tail {
        let kernels = self.job.kernels;
        with_scratch(kernels, |mut scratch| {
            let coded = core::mem::take(&mut scratch.coded);
            let mut coder = Coder { kernels, book, coded, tail: Tail::default(), sink };
            self.run(scratch, &mut coder);
            coder.tail
        })
    }

    pub(super) fn count(&mut self, counts: &mut SymbolCounts) {
        let counter = &mut Counter(self.job.kernels, counts);
        with_scratch(self.job.kernels, |scratch| self.run(scratch, counter));
    }

    #[inline(never)]
    fn run(
        &mut self,
        Scratch { units, blocks, tokens, .. }: Scratch<'_>,
        sink: &mut dyn TokenSink,
    ) {
        let (Job { kernels, frame, quantizers, .. }, progress) = (*self.job, Progress::default());
        let transformer = &mut Transformer::new(self.job, units, blocks);
        let mut tokenizer = Tokenizer { kernels, frame, tokens, progress };
        // The tokenizer takes coefficients. With steps of 1 it gives back any values.
        let unit = Quantizer::new(&QuantizationTable::new([1; 64]).expect("no step is zero"));
        let rules = self.setting.rules(quantizers);
        self.polishing.iter_mut().for_each(|polishing| polishing.start_over());
        for mcu_row in 0..frame.mcu_rows() {
            for column in 0..transformer.tiles_across() {
                if let Some(polishing) = &mut self.polishing {
                    let blocks =
                        polishing.polish_tile(self.job, rules, (mcu_row, column), transformer);
                    unit.dequantize(blocks);
                    tokenizer.push(blocks, &Quantizing::late([&unit; 2]), sink);
                } else {
                    let blocks = transformer.coefficients(mcu_row, column..column + 1);
                    kernels.widely(
                        #[inline(always)]
                        || blocks.iter_mut().for_each(|block| lean_outward(block, rules.lean)),
                    );
                    tokenizer.push(blocks, &Quantizing::late(quantizers), sink);
                }
            }
        }
        tokenizer.flush(sink);
    }
}
