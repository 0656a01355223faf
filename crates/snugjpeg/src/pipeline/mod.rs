//! The one way from pixels to bytes, which whole images, streams, threads and fitting all drive.
//!
//! A [`Transformer`] makes blocks a strip at a time. A [`Tokenizer`] collects their tokens for a
//! [`TokenSink`]. The [`Coder`] is such a sink, and hands its bytes to a [`ByteSink`].

mod coder;
mod scratch;
mod tokenizer;
mod transformer;

use core::ops::Range;

pub(crate) use coder::{ByteSink, Coder, Counter};
pub(crate) use scratch::{Scratch, with_medium_scratch, with_scratch};
use snugjpeg_core::{CodeBook, Kernels, Quantizer, Source, SymbolCounts, Tail, Tokens};
pub(crate) use tokenizer::{Progress, TokenSink, Tokenizer};
pub(crate) use transformer::{Transformer, is_dummy, longest_strip};

use crate::frame::Frame;

/// Pixels and how to quantize them. The source is the whole frame, or rows of it that begin with
/// a row of MCUs and end with one or with the frame.
#[derive(Clone, Copy)]
pub(crate) struct Job<'a> {
    pub(crate) kernels: Kernels,
    pub(crate) frame: &'a Frame,
    pub(crate) source: &'a Source<'a>,
    pub(crate) quantizers: [&'a Quantizer; 2],
    /// Whether the caller needs much of the stack, as fitting does.
    pub(crate) saves_stack: bool,
}

impl Job<'_> {
    /// Codes rows of the source's MCUs after `tail`, and returns the new tail.
    #[inline(always)]
    pub(crate) fn code(
        &self,
        mcu_rows: Range<usize>,
        progress: &mut Progress,
        tail: Tail,
        book: &CodeBook,
        sink: &mut dyn ByteSink,
    ) -> Tail {
        self.with_scratch(
            mcu_rows.len(),
            #[inline(always)]
            |Scratch { units, blocks, tokens, coded }| {
                let mut coder = Coder { kernels: self.kernels, book, coded, tail, sink };
                self.run(
                    mcu_rows,
                    progress,
                    Transformer::new(self, units, blocks),
                    tokens,
                    &mut coder,
                );
                coder.tail
            },
        )
    }

    /// Counts the symbols that [`Self::code`] would code.
    pub(crate) fn count(
        &self,
        mcu_rows: Range<usize>,
        progress: &mut Progress,
        counts: &mut SymbolCounts,
    ) {
        self.with_scratch(
            mcu_rows.len(),
            #[inline(always)]
            |Scratch { units, blocks, tokens, .. }| {
                let transformer = Transformer::new(self, units, blocks);
                self.run(
                    mcu_rows,
                    progress,
                    transformer,
                    tokens,
                    &mut Counter(self.kernels, counts),
                );
            },
        );
    }

    /// The progress of a scan at the start of a row of MCUs, found without coding what is above.
    #[cfg(feature = "rayon")]
    pub(crate) fn progress_at(&self, mcu_row: usize) -> Progress {
        let Some(row_above) = mcu_row.checked_sub(1) else { return Progress::default() };
        let layout = self.frame.layout;
        let mut progress =
            Progress { next_mcu: mcu_row * self.frame.mcus_across(), ..Progress::default() };
        with_scratch(self.kernels, |Scratch { units, blocks, .. }| {
            let mut transformer = Transformer::new(self, units, blocks);
            let tiles = transformer.tiles_across();
            let blocks = transformer.coefficients(row_above, tiles - 1..tiles);
            let last_of_each_component = &blocks[blocks.len() - layout.components()..];
            for (component, block) in last_of_each_component.iter().enumerate() {
                let quantizer = self.quantizers[layout.table_of(component)];
                progress.predictors[component] = quantizer.quantize(0, block[0]);
            }
        });
        progress
    }

    #[inline(always)]
    fn with_scratch<R>(&self, mcu_rows: usize, work: impl FnOnce(Scratch<'_>) -> R) -> R {
        let blocks = mcu_rows * self.frame.mcus_across() * self.frame.layout.blocks_per_mcu();
        scratch::with_scratch_for(self.kernels, if self.saves_stack { 0 } else { blocks }, work)
    }

    /// Part of the scratch's frame, as each further frame counts on a small stack.
    #[inline(always)]
    fn run(
        &self,
        mcu_rows: Range<usize>,
        progress: &mut Progress,
        mut transformer: Transformer<'_>,
        tokens: Tokens<'_>,
        sink: &mut dyn TokenSink,
    ) {
        let mut tokenizer =
            Tokenizer { kernels: self.kernels, frame: self.frame, tokens, progress: *progress };
        self.kernels.with_quantizing(
            self.quantizers,
            #[inline(always)]
            |quantizing| {
                for mcu_row in mcu_rows {
                    let tiles = 0..transformer.tiles_across();
                    tokenizer.push_tiles(&mut transformer, mcu_row, tiles, quantizing, sink);
                }
            },
        );
        tokenizer.flush(sink);
        *progress = tokenizer.progress;
    }
}
