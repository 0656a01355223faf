use snugjpeg_core::{CodeBook, Kernels, SymbolCounts, Tail, Tokens};

use super::TokenSink;
use crate::markers::RST0;

/// Takes the bytes of a scan, in order.
pub(crate) trait ByteSink {
    /// Appends coded bytes that are not stuffed yet.
    fn put_coded(&mut self, bytes: &[u8]);

    /// Appends the last bits of an interval, and the marker after them.
    fn put_marker(&mut self, tail: Tail, marker: u8);
}

/// Turns tokens into bytes.
pub(crate) struct Coder<'a, Sink: ?Sized> {
    pub(crate) kernels: Kernels,
    pub(crate) book: &'a CodeBook,
    /// Scratch for codes on their way to the sink.
    pub(crate) coded: &'a mut [u8],
    /// The bits that the sink has not got yet.
    pub(crate) tail: Tail,
    pub(crate) sink: &'a mut Sink,
}

impl<Sink: ByteSink + ?Sized> TokenSink for Coder<'_, Sink> {
    fn put_tokens(&mut self, tokens: &Tokens<'_>) {
        let take = |bytes: &[u8]| self.sink.put_coded(bytes);
        self.tail = self.kernels.code(tokens, self.book, self.tail, self.coded, take);
    }

    fn put_restart(&mut self, number: u8) {
        self.sink.put_marker(core::mem::take(&mut self.tail), RST0 + number);
    }
}

/// Counts the symbols that a [`Coder`] would code.
pub(crate) struct Counter<'a>(pub(crate) Kernels, pub(crate) &'a mut SymbolCounts);

impl TokenSink for Counter<'_> {
    fn put_tokens(&mut self, tokens: &Tokens<'_>) {
        self.0.count(tokens, self.1);
    }

    fn put_restart(&mut self, _number: u8) {}
}
