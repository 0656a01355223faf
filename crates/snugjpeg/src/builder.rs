use snugjpeg_core::Quantizer;
use snugjpeg_tables::QuantizationTable;

use crate::format::check_dimensions;
use crate::frame::Frame;
use crate::limits::Limits;
use crate::{Encoder, Error, PixelFormat, Simd, Subsampling};

/// The settings of an [`Encoder`].
///
/// Its setters and its bounds are `const fn`, so a buffer can be sized at compile time:
///
/// ```
/// use snugjpeg::{Encoder, EncoderBuilder, PixelFormat};
///
/// const SETTINGS: EncoderBuilder = Encoder::builder().quality(60);
/// const MAX_SIZE: usize = match SETTINGS.max_size(320, 240, PixelFormat::Yuyv) {
///     Ok(size) => size,
///     Err(_) => panic!("bad settings"),
/// };
/// static BUFFER: std::sync::Mutex<[u8; MAX_SIZE]> = std::sync::Mutex::new([0; MAX_SIZE]);
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct EncoderBuilder {
    quality: Option<u8>,
    subsampling: Option<Subsampling>,
    restart_interval: u16,
    custom_tables: Option<[QuantizationTable; 2]>,
    simd: Option<Simd>,
    pub(crate) optimize_huffman: bool,
    pub(crate) reserved_metadata_bytes: usize,
    pub(crate) threads: usize,
}

impl Default for EncoderBuilder {
    fn default() -> Self {
        Self::new()
    }
}

impl EncoderBuilder {
    pub(crate) const fn new() -> Self {
        Self {
            quality: None,
            subsampling: None,
            restart_interval: 0,
            custom_tables: None,
            simd: None,
            optimize_huffman: false,
            reserved_metadata_bytes: 0,
            threads: 1,
        }
    }

    /// Sets the quality, from 1 to 100, with libjpeg's scale and tables. The default is 75.
    pub const fn quality(mut self, quality: u8) -> Self {
        self.quality = Some(quality);
        self
    }

    /// Sets the subsampling of chroma. By default RGB gets 4:2:0 and YCbCr keeps what it has.
    /// Gray and CMYK have no chroma.
    pub const fn subsampling(mut self, subsampling: Subsampling) -> Self {
        self.subsampling = Some(subsampling);
        self
    }

    /// Puts a restart marker after each so many MCUs, where a decoder can resume after damage.
    /// The default is 0, for none.
    pub const fn restart_interval(mut self, mcus: u16) -> Self {
        self.restart_interval = mcus;
        self
    }

    /// Replaces the standard quantization tables. They are used as they are, unless a
    /// [`quality`](Self::quality) is set too, which scales them as it would the standard ones.
    ///
    /// Their bound is worked out by [`build`](Self::build), in some tens of milliseconds.
    pub const fn quantization_tables(
        mut self,
        luma: QuantizationTable,
        chroma: QuantizationTable,
    ) -> Self {
        self.custom_tables = Some([luma, chroma]);
        self
    }

    /// Makes Huffman tables for each image, which saves a few percent and takes a second pass.
    /// Off by default.
    ///
    /// The bound still holds: an image that would pass it with its own tables is written again
    /// with the standard ones, which may leave bytes changed after the file. A
    /// [`Stream`](crate::Stream) cannot optimize.
    pub const fn optimize_huffman(mut self, optimize: bool) -> Self {
        self.optimize_huffman = optimize;
        self
    }

    /// Adds room for so many bytes of [`Metadata::size`](crate::Metadata::size) to every size
    /// that is worked out without an image.
    pub const fn reserve_metadata(mut self, bytes: usize) -> Self {
        self.reserved_metadata_bytes = bytes;
        self
    }

    /// Sets the instruction set. The default is [`Simd::best`].
    pub const fn simd(mut self, simd: Simd) -> Self {
        self.simd = Some(simd);
        self
    }

    /// Sets how many threads may work on one image: the caller's, and others from the current
    /// rayon pool. The default is 1, and 0 means as many as that pool has.
    ///
    /// More than 1 needs the feature `rayon`. The bytes are the same for any number, and images
    /// under half a megapixel stay on the caller's thread.
    pub const fn threads(mut self, threads: usize) -> Self {
        self.threads = threads;
        self
    }

    /// Makes the encoder.
    ///
    /// # Errors
    ///
    /// If the quality is not from 1 to 100, the CPU lacks the instruction set, or threads are asked
    /// for without the feature `rayon`.
    pub fn build(&self) -> Result<Encoder, Error> {
        let quality = self.chosen_quality();
        let tables = self.tables_at(quality)?;
        let simd = self.simd.unwrap_or_else(Simd::best);
        let kernels = simd.kernels().ok_or(Error::SimdUnavailable { simd })?;
        if self.threads > 1 && !cfg!(feature = "rayon") {
            return Err(Error::ThreadsUnavailable { threads: self.threads });
        }
        Ok(Encoder {
            settings: self.clone(),
            simd,
            kernels,
            quantizers: [Quantizer::new(&tables[0]), Quantizer::new(&tables[1])],
            tables,
            limits: self.limits_at(quality)?,
        })
    }

    pub(crate) const fn chosen_quality(&self) -> u8 {
        match (self.quality, &self.custom_tables) {
            (Some(quality), _) => quality,
            (None, Some(_)) => 50,
            (None, None) => 75,
        }
    }

    /// The luma and the chroma table at quality 50.
    pub(crate) fn base_tables(&self) -> [QuantizationTable; 2] {
        self.custom_tables.unwrap_or([QuantizationTable::LUMA, QuantizationTable::CHROMA])
    }

    fn tables_at(&self, quality: u8) -> Result<[QuantizationTable; 2], Error> {
        match self.base_tables().map(|table| table.at_quality(quality)) {
            [Some(luma), Some(chroma)] => Ok([luma, chroma]),
            _ => Err(Error::InvalidQuality { quality }),
        }
    }

    pub(crate) fn limits_at(&self, quality: u8) -> Result<Limits, Error> {
        if self.custom_tables.is_none() {
            return self.precomputed_limits(quality);
        }
        let [luma, chroma] = self.tables_at(quality)?;
        Ok(Limits::custom(&luma, &chroma))
    }

    pub(crate) const fn precomputed_limits(&self, quality: u8) -> Result<Limits, Error> {
        match (&self.custom_tables, Limits::standard(quality)) {
            (_, None) => Err(Error::InvalidQuality { quality }),
            (Some(_), _) => Err(Error::CustomTablesNeedEncoder),
            (None, Some(limits)) => Ok(limits),
        }
    }

    pub(crate) const fn frame(
        &self,
        width: u32,
        height: u32,
        format: PixelFormat,
    ) -> Result<Frame, Error> {
        let (width, height) = const_try!(check_dimensions(width, height));
        let layout = format.layout(self.subsampling);
        Ok(Frame { width, height, format, layout, restart_interval: self.restart_interval })
    }
}
