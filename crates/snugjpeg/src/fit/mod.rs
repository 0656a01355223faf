//! Fitting a byte limit.
//!
//! | Part | Modules |
//! |---|---|
//! | The ways to quantize | `setting`, `settings`, `rungs`, `character`, `levels`, `former`, `kinds` |
//! | How busy each tile is, and a sample of them | `grid`, `survey`, `sample` |
//! | One pass, by a forecast | `one_pass`, `plan`, `trial`, `forecast`, `residuals`, `check` |
//! | Steering it | `scan`, `steering`, `reserve` |
//! | Measuring, where that will not do | `search`, `contest`, `bracket`, `rivals`, `screen` |
//! | Files to measure | `draft`, `detour`, `annex_k` |
//! | The error that a viewer sees | `error`, `tile`, `waves` |
//! | Polishing, where rounding decides | `luck`, `pricing`, `polish`, `round`, `moves`, `rates` |
//! | The constants that were found by trial | `tuned` |
//! | The last resort, which always fits | `cut`, `floor` |
//!
//! A file is returned only once its bytes have been counted, and the last resort reckons in whole
//! numbers. The rest only chooses. It uses those operations on floats that round alike on every CPU.

mod annex_k;
mod bracket;
mod character;
mod check;
mod contest;
mod cut;
mod detour;
mod draft;
mod error;
mod floor;
mod forecast;
mod former;
mod grid;
mod kinds;
mod levels;
mod luck;
mod math;
mod moves;
mod one_pass;
mod plan;
mod polish;
mod pricing;
mod rates;
mod reserve;
mod residuals;
mod rivals;
mod round;
mod rungs;
mod sample;
mod scan;
mod screen;
mod search;
mod setting;
mod settings;
mod steering;
mod survey;
mod tile;
mod trial;
mod tuned;
mod waves;

use snugjpeg_tables::HuffmanTable;
use snugjpeg_tuning::{Codes, HuffmanTables, Quality};

use self::floor::Floor;
use self::setting::{Coarseness, Setting};
use self::settings::{LEAST_DECENT_QUALITY, LOWEST_QUALITY, Settings};
use crate::error::addressable;
use crate::frame::Frame;
use crate::markers::{Headers, Write, max_marker_bytes};
use crate::pipeline::Job;
use crate::{Encoder, Error, Framing, Image, Metadata, PixelFormat};

/// A file from [`Encoder::encode_to_fit`], and what the limit cost.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fit {
    /// The length of the file in bytes.
    pub len: usize,
    /// The whole quality that is about as coarse as the file, at most the encoder's. A fitted file
    /// has tables of its own, so a tool that guesses the quality from them may name another.
    pub quality: u8,
    /// How many blocks lost even their mean colour, because the coarsest tables did not fit.
    pub blocks_cut: u64,
    is_visibly_damaged: bool,
}

impl Fit {
    /// For a file that is known to be as good as the whole quality `rival`, if that is not 0. Its
    /// steps alone would understate a drawing, whose fitted tables have a shape of their own.
    fn new(
        settings: &Settings<'_>,
        len: u64,
        coarseness: Coarseness,
        rival: u8,
        is_coarse: bool,
    ) -> Self {
        Self {
            len: len as usize,
            quality: settings.quality_at(coarseness).max(rival.min(settings.highest_quality() - 1)),
            blocks_cut: 0,
            is_visibly_damaged: is_coarse && rival < LEAST_DECENT_QUALITY,
        }
    }

    /// Whether the limit did harm that shows at a glance: part of the picture is coarser than
    /// quality 10 and than was asked for, or blocks lost their colour or most of their detail.
    pub fn is_visibly_damaged(&self) -> bool {
        self.is_visibly_damaged
    }
}

impl Encoder {
    /// The smallest limit that [`encode_to_fit`](Self::encode_to_fit) meets for any image of this
    /// shape. A file of this size is plain gray. With
    /// [optimized](crate::EncoderBuilder::optimize_huffman) Huffman tables it is about a third.
    ///
    /// Metadata counts only as far as it was [reserved](crate::EncoderBuilder::reserve_metadata).
    ///
    /// # Errors
    ///
    /// If a side is not from 1 to 65535, or the size does not fit `usize`.
    pub fn min_size(&self, width: u32, height: u32, format: PixelFormat) -> Result<usize, Error> {
        let frame = self.settings.frame(width, height, format)?;
        addressable(self.min_file_bytes(&frame, self.settings.reserved_metadata_bytes))
    }

    /// The smallest limit that [`encode_to_fit`](Self::encode_to_fit) meets for any image of this
    /// image's shape and metadata.
    ///
    /// # Errors
    ///
    /// If the metadata is not valid, or the size does not fit `usize`.
    pub fn min_size_of(&self, image: &Image<'_>) -> Result<usize, Error> {
        let frame = Frame { adds_density: false, ..self.frame_of(image)? };
        addressable(self.min_file_bytes(&frame, image.metadata.size()?))
    }

    /// Writes a file that fits `buffer`, at the encoder's quality or as near to it as the length
    /// of `buffer` allows.
    ///
    /// Any image fits any buffer of [`min_size_of`](Self::min_size_of) or more. The work is done on
    /// the caller's thread and without allocation. The bytes of `buffer` after the file may be
    /// changed.
    ///
    /// The image is coded in one pass, with the Huffman tables of the encoder's tuning or the
    /// caller's own. Several settings are tried and measured instead if the image is small, if
    /// that pass turns out worse than libjpeg's best quality that fits, or if the encoder
    /// [optimizes](crate::EncoderBuilder::optimize_huffman).
    ///
    /// With a buffer of [`max_size_of`](Self::max_size_of) or more, this is
    /// [`encode_into`](Self::encode_into). A photo also gets the same file as there if that takes
    /// less than three quarters of the buffer. Below quality 100, an encoder that optimizes always
    /// gives that file if it fits.
    ///
    /// ```
    /// use snugjpeg::{Encoder, Image, PixelFormat};
    ///
    /// let pixels = Vec::from_iter((0..640 * 480u32).map(|at| (at % 640 * at / 999) as u8));
    /// let image = Image::new(&pixels, 640, 480, PixelFormat::Gray)?;
    /// let encoder = Encoder::builder().quality(95).build()?;
    ///
    /// let mut datagram = [0; 65_507];
    /// let fit = encoder.encode_to_fit(&image, &mut datagram)?;
    /// assert!(datagram[..fit.len].ends_with(&[0xFF, 0xD9]) && fit.quality < 95);
    /// # Ok::<(), snugjpeg::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the metadata is not valid, `buffer` is shorter than `min_size_of`, or the framing is
    /// [`Framing::WithoutTables`].
    pub fn encode_to_fit(&self, image: &Image<'_>, buffer: &mut [u8]) -> Result<Fit, Error> {
        let (mut frame, metadata_bytes) = (self.frame_of(image)?, image.metadata.size()?);
        // A limit of `min_size` must suffice, and that does not count the density of CMYK.
        if frame.adds_density && (buffer.len() as u64) < self.min_file_bytes(&frame, metadata_bytes)
        {
            frame.adds_density = false;
        }
        if frame.framing == Framing::WithoutTables {
            frame.framing.conflict("fitting, which changes the tables")?;
        }
        let (limit, min_size) = (buffer.len() as u64, self.min_file_bytes(&frame, metadata_bytes));
        if limit < min_size {
            return Err(Error::BelowMinSize { len: buffer.len(), min_size, metadata_bytes });
        }
        if limit >= self.bound.max_file_bytes(&frame, metadata_bytes) {
            let (len, quality) = (self.encode_into(image, buffer)?, self.quality());
            return Ok(Fit { len, quality, blocks_cut: 0, is_visibly_damaged: false });
        }
        // Each setting brings its own quantizers in place of these.
        let (source, tables) = (image.source(), self.tables(&None));
        let job = self.job(&frame, &source, &tables);
        let floor = Floor::new(&frame, last_resort_codes(self).tables());
        let task = Task { encoder: self, job, metadata: &image.metadata, limit, min_size, floor };
        let in_one_pass = if task.optimizes() { None } else { one_pass::fit(&task, buffer) };
        Ok(in_one_pass.unwrap_or_else(|| search::fit(&task, buffer)))
    }

    /// The headers and the plainest scan. Only an absurd amount of metadata makes it saturate.
    fn min_file_bytes(&self, frame: &Frame, metadata_bytes: usize) -> u64 {
        let tables = last_resort_codes(self).tables();
        let missing_symbols = |table: usize| {
            let symbols = tables.dc[table].symbols().len() + tables.ac[table].symbols().len();
            (HuffmanTable::LUMA_DC.symbols().len() + HuffmanTable::MAX_SYMBOLS - symbols) as u64
        };
        let declared_tables = if frame.framing == Framing::Whole { frame.table_count() } else { 0 };
        let headers = max_marker_bytes(frame)
            - (0..declared_tables).map(missing_symbols).sum::<u64>()
            - floor::MARKER_BYTES;
        let plainest = headers + Floor::new(frame, tables).whole_scan();
        // The tight bound may be the lower of the two if the caller's codes are very long.
        plainest.min(self.bound.max_file_bytes(frame, 0)).saturating_add(metadata_bytes as u64)
    }
}

/// An image and its limit.
struct Task<'a> {
    encoder: &'a Encoder,
    job: Job<'a>,
    metadata: &'a Metadata<'a>,
    limit: u64,
    min_size: u64,
    /// With the codes of the last resort.
    floor: Floor,
}

impl<'a> Task<'a> {
    fn optimizes(&self) -> bool {
        self.encoder.settings.optimize_huffman
    }

    fn codes(&self, quality: Quality) -> Codes<'a> {
        codes_at(self.encoder, quality)
    }

    /// Whether any values can be written with the codes of a setting. The caller's tables need only
    /// have codes for those that plain rounding gives. No table has a symbol twice or one that means
    /// nothing, so counting them will do.
    fn codes_every_value(&self, setting: &Setting) -> bool {
        let HuffmanTables { dc, ac } = self.codes(setting.codes).tables();
        let symbols =
            |tables: &[HuffmanTable; 2]| tables[0].symbols().len() + tables[1].symbols().len();
        let standard = &HuffmanTables::STANDARD;
        self.optimizes()
            || symbols(dc) == symbols(&standard.dc) && symbols(ac) == symbols(&standard.ac)
    }

    fn floor(&self, codes: Quality) -> Floor {
        let tables = self.codes(codes).tables();
        match tables == last_resort_codes(self.encoder).tables() {
            true => self.floor,
            false => Floor::new(self.job.frame, tables),
        }
    }

    /// What the limit has beyond a file of plain blocks with the codes of this quality.
    fn spare_bits(&self, codes: Quality) -> f32 {
        let room = self.limit - self.min_size + self.floor.whole_scan();
        8.0 * room.saturating_sub(self.floor(codes).whole_scan()) as f32
    }

    fn write_headers(&self, setting: &Setting, huffman: &HuffmanTables, write: &mut Write<'_>) {
        let (frame, metadata) = (self.job.frame, self.metadata);
        Headers { frame, metadata, quantization: setting.steps(), huffman }.write(write);
    }
}

/// The fixed Huffman codes for steps of about this quality.
fn codes_at(encoder: &Encoder, quality: Quality) -> Codes<'_> {
    let choice = &encoder.settings.choice;
    match choice.custom_codes.is_some() || choice.custom_steps.is_some() {
        true => encoder.tables(&None).codes,
        false => choice.tuned_codes(quality),
    }
}

/// The codes that the smallest file is counted with.
fn last_resort_codes(encoder: &Encoder) -> Codes<'_> {
    match encoder.settings.optimize_huffman {
        true => Codes::new(&draft::BARE_TABLES),
        false => codes_at(encoder, LOWEST_QUALITY),
    }
}
