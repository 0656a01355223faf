use core::fmt;

use snugjpeg_core::{CodeBook, Kernels, Quantizer, Source, Tail};
use snugjpeg_tables::QuantizationTable;

use crate::frame::Frame;
use crate::limits::Limits;
use crate::markers::{EOI, Headers, HuffmanTables};
use crate::output::Output;
use crate::pipeline::{ByteSink, Job, Progress};
use crate::size::max_file_bytes;
use crate::{EncoderBuilder, Error, Image, Metadata, Simd, optimize};

/// Encodes images with fixed settings. It keeps nothing from one image to the next, and can be
/// shared between threads.
#[derive(Clone)]
pub struct Encoder {
    pub(crate) settings: EncoderBuilder,
    pub(crate) simd: Simd,
    pub(crate) kernels: Kernels,
    pub(crate) tables: [QuantizationTable; 2],
    pub(crate) quantizers: [Quantizer; 2],
    pub(crate) limits: Limits,
}

impl Encoder {
    /// The default settings: quality 75, 4:2:0, the best instruction set, one thread.
    pub const fn builder() -> EncoderBuilder {
        EncoderBuilder::new()
    }

    /// The instruction set in use.
    pub fn simd(&self) -> Simd {
        self.simd
    }

    /// The quality in use. Custom quantization tables that are used as they are count as 50.
    pub fn quality(&self) -> u8 {
        self.settings.chosen_quality()
    }

    /// Writes the file to the start of `buffer`, and returns its length.
    ///
    /// A buffer of [`max_size_of`](Self::max_size_of) always suffices, and a smaller one does
    /// whenever the file fits. The bytes after the file are neither read nor written. On one
    /// thread nothing is allocated.
    ///
    /// # Errors
    ///
    /// If the metadata is not valid, or the file does not fit. Then `buffer` holds no valid file.
    pub fn encode_into(&self, image: &Image<'_>, buffer: &mut [u8]) -> Result<usize, Error> {
        let (frame, metadata_bytes) = (self.frame_of(image)?, image.metadata.size()?);
        let max_size = || max_file_bytes(&self.limits, &frame, metadata_bytes);
        let needed = if self.settings.optimize_huffman {
            optimize::encode(self, &frame, image, max_size(), buffer)
        } else {
            self.write_file(&frame, image, HuffmanTables::STANDARD, CodeBook::STANDARD, buffer)
        };
        if needed > buffer.len() as u64 {
            return Err(Error::BufferTooSmall { len: buffer.len(), needed, max_size: max_size() });
        }
        Ok(needed as usize)
    }

    /// Returns the file in a new `Vec`.
    ///
    /// # Errors
    ///
    /// If the metadata is not valid, or [`max_size_of`](Self::max_size_of) bytes cannot be
    /// allocated. Most systems back only the part that the file takes.
    #[cfg(feature = "alloc")]
    pub fn encode(&self, image: &Image<'_>) -> Result<alloc::vec::Vec<u8>, Error> {
        let mut file = allocate(self.max_size_of(image)?)?;
        let len = self.encode_into(image, &mut file)?;
        file.truncate(len);
        file.shrink_to_fit();
        Ok(file)
    }

    /// Writes the file to `writer`, and returns its length.
    ///
    /// It goes out a row of MCUs at a time, through a buffer of
    /// [`stream_buffer_size`](Self::stream_buffer_size). With optimized Huffman tables or on
    /// several threads it is encoded whole first, as by [`encode`](Self::encode).
    ///
    /// # Errors
    ///
    /// The writer's first error, or an [`Error`] as for [`encode`](Self::encode).
    #[cfg(feature = "std")]
    pub fn encode_to_writer(
        &self,
        image: &Image<'_>,
        mut writer: impl std::io::Write,
    ) -> std::io::Result<u64> {
        let uses_threads = cfg_select! {
            feature = "rayon" => crate::threads::are_of_use(&image.source(), self.settings.threads),
            _ => false,
        };
        if self.settings.optimize_huffman || uses_threads {
            let file = self.encode(image)?;
            return writer.write_all(&file).map(|()| file.len() as u64);
        }
        let mut buffer = allocate(self.stream_buffer_size(image.width(), image.format())?)?;
        let mut len = 0;
        self.stream(image.width(), image.height(), image.format(), &mut buffer)?.push(
            image,
            |bytes| {
                len += bytes.len() as u64;
                writer.write_all(bytes)
            },
        )?;
        Ok(len)
    }

    pub(crate) fn frame_of(&self, image: &Image<'_>) -> Result<Frame, Error> {
        self.settings.frame(image.width(), image.height(), image.format())
    }

    pub(crate) fn job<'a>(&'a self, frame: &'a Frame, source: &'a Source<'a>) -> Job<'a> {
        Job { kernels: self.kernels, frame, source, quantizers: &self.quantizers }
    }

    pub(crate) fn headers<'a>(
        &'a self,
        frame: &'a Frame,
        metadata: &'a Metadata<'a>,
    ) -> Headers<'a> {
        Headers { frame, metadata, quantization: &self.tables, huffman: HuffmanTables::STANDARD }
    }

    /// Writes as much of the file as fits, and returns its whole length.
    pub(crate) fn write_file(
        &self,
        frame: &Frame,
        image: &Image<'_>,
        huffman: HuffmanTables<'_>,
        book: &CodeBook,
        buffer: &mut [u8],
    ) -> u64 {
        let mut output = Output::new(self.kernels, buffer);
        Headers { huffman, ..self.headers(frame, &image.metadata) }
            .write(&mut |bytes| output.put(bytes));
        let tail = self.write_scan(&self.job(frame, &image.source()), book, &mut output);
        output.put_marker(tail, EOI);
        output.len()
    }

    fn write_scan(&self, job: &Job<'_>, book: &CodeBook, output: &mut Output<'_>) -> Tail {
        #[cfg(feature = "rayon")]
        if let Some(bands) = crate::threads::Bands::plan(job, self.settings.threads) {
            return bands.code(book, output);
        }
        job.code(0..job.frame.mcu_rows(), &mut Progress::default(), Tail::default(), book, output)
    }
}

impl fmt::Debug for Encoder {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut encoder = formatter.debug_struct("Encoder");
        encoder.field("settings", &self.settings).field("simd", &self.simd).finish_non_exhaustive()
    }
}

#[cfg(feature = "alloc")]
fn allocate(len: usize) -> Result<alloc::vec::Vec<u8>, Error> {
    bytemuck::allocation::try_zeroed_vec(len).map_err(|()| Error::TooLarge { bytes: len as u64 })
}
