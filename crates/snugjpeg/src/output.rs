use snugjpeg_core::{Kernels, Tail};

use crate::pipeline::ByteSink;

/// The caller's buffer. Once it is full, bytes are only counted, so that an error can say how
/// many were needed.
pub(crate) struct Output<'a> {
    kernels: Kernels,
    buffer: &'a mut [u8],
    len: u64,
}

impl<'a> Output<'a> {
    pub(crate) fn new(kernels: Kernels, buffer: &'a mut [u8]) -> Self {
        Self { kernels, buffer, len: 0 }
    }

    /// The bytes put so far, whether they fitted or not.
    pub(crate) fn len(&self) -> u64 {
        self.len
    }

    /// Forgets what was put after the first `len` bytes.
    pub(crate) fn rewind(&mut self, len: u64) {
        self.len = len;
    }

    /// Appends bytes as they are.
    pub(crate) fn put(&mut self, bytes: &[u8]) {
        if let Some(room) = self.room().get_mut(..bytes.len()) {
            room.copy_from_slice(bytes);
        }
        self.len += bytes.len() as u64;
    }

    fn room(&mut self) -> &mut [u8] {
        let start = self.len.min(self.buffer.len() as u64);
        &mut self.buffer[start as usize..]
    }
}

/// The length of coded bytes once each 0xFF has its zero.
pub(crate) fn stuffed_len(bytes: &[u8]) -> usize {
    // A count that fits a byte takes the fewest vector lanes.
    let count = |chunk: &[u8]| chunk.iter().map(|&byte| u8::from(byte == 0xFF)).sum::<u8>();
    bytes.len() + bytes.chunks(128).map(|chunk| usize::from(count(chunk))).sum::<usize>()
}

impl ByteSink for Output<'_> {
    fn put_coded(&mut self, bytes: &[u8]) {
        let (kernels, room) = (self.kernels, self.room());
        if room.len() / 2 < bytes.len() {
            let stuffed_len = stuffed_len(bytes);
            if room.len() < stuffed_len {
                self.len += stuffed_len as u64;
                return;
            }
        }
        self.len += kernels.stuff(bytes, room) as u64;
    }

    fn put_marker(&mut self, tail: Tail, marker: u8) {
        self.put_coded(tail.padded().as_slice());
        self.put(&[0xFF, marker]);
    }
}
