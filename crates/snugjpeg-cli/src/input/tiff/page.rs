//! The layout of one TIFF page, and its strips or tiles as interleaved 8-bit channels.

use std::io::Cursor;
use std::ops::Range;

use tiff::decoder::{Decoder, DecodingResult, Limits};

use super::{FORMAT, explain, is_preview};
use crate::input::kind::CAMERA_RAW;
use crate::input::{Error, PixelLimit, jpeg, to_8_bits};
use crate::memory;
use crate::metadata::ifd::{Directory, tag};
use crate::picture::{Alpha, Color, Picture};
use crate::values::Size;

/// The values of the PhotometricInterpretation tag.
pub const WHITE_IS_ZERO: u64 = 0;
pub const BLACK_IS_ZERO: u64 = 1;
pub const RGB: u64 = 2;
pub const PALETTE: u64 = 3;
pub const SEPARATED: u64 = 5;
pub const YCBCR: u64 = 6;

/// The values of the Compression tag that need care.
pub const UNCOMPRESSED: u64 = 1;
pub const JPEG: u64 = 7;

const SOI: &[u8] = b"\xff\xd8";

/// How a page's samples are stored.
pub struct Page {
    size: Size,
    pub photometric: u64,
    bits: usize,
    /// Stored samples in each pixel, including those that mean nothing to us.
    samples: usize,
    is_planar: bool,
    color: Color,
    alpha: Alpha,
    /// Which stored sample each of the picture's channels comes from.
    sources: Vec<usize>,
    /// Where each strip or tile lies in the file.
    pub chunks: Vec<Range<u64>>,
    /// What each strip or tile starts with, if they are JPEG files.
    jpeg_prefix: Option<Vec<u8>>,
}

impl Page {
    pub fn read(file: &[u8], directory: &Directory, limit: PixelLimit) -> Result<Self, Error> {
        let integer = |tag| directory.integer(file, tag);
        let unsupported = |what: &str| Err(Error::Unsupported(what.to_owned()));
        // The first directory of a raw file holds at most a small preview.
        let has_sub_images = directory.has(tag::SUB_IFDS) && is_preview(file, directory);
        if directory.has(tag::DNG_VERSION) || has_sub_images {
            return unsupported(CAMERA_RAW);
        }
        let (Some(width), Some(height)) = (integer(tag::WIDTH), integer(tag::HEIGHT)) else {
            return Err(Error::damaged(FORMAT, "it states no width or height"));
        };
        let side = |side: u64| side.try_into().unwrap_or(u32::MAX);
        let size = limit.admit(side(width), side(height))?;

        let compression = integer(tag::COMPRESSION).unwrap_or(UNCOMPRESSED);
        match compression {
            UNCOMPRESSED | 4 | 5 | JPEG | 8 | 32773 | 32946 => {}
            2 | 3 => return unsupported("TIFF with Group 3 fax compression"),
            6 => return unsupported("TIFF with old-style JPEG compression"),
            other => return unsupported(&format!("TIFF with compression number {other}")),
        }
        let photometric = integer(tag::PHOTOMETRIC)
            .ok_or_else(|| Error::damaged(FORMAT, "it states no colour space"))?;
        let bits = integer(tag::BITS_PER_SAMPLE).unwrap_or(1);
        let color = match photometric {
            _ if !matches!(bits, 1 | 2 | 4 | 8 | 16 | 32 | 64) => {
                return unsupported(&format!("{bits}-bit TIFF"));
            }
            PALETTE if bits > 8 => return unsupported("TIFF with a palette of over 256 colours"),
            WHITE_IS_ZERO | BLACK_IS_ZERO | PALETTE => Color::Gray,
            RGB | YCBCR => Color::Rgb,
            SEPARATED if integer(tag::INK_SET).unwrap_or(1) == 1 => Color::Cmyk,
            8..=10 => return unsupported("TIFF in Lab colour"),
            32803 | 34892 => return unsupported(CAMERA_RAW),
            other => return unsupported(&format!("TIFF in colour space number {other}")),
        };

        let samples = usize::from(integer(tag::SAMPLES_PER_PIXEL).unwrap_or(1) as u16);
        let mut sources: Vec<usize> = (0..color.channels()).collect();
        let Some(extra_samples) = samples.checked_sub(color.channels()) else {
            return Err(Error::damaged(FORMAT, "it has too few channels for its colour space"));
        };
        let mut meanings: Vec<u64> = directory.integers(file, tag::EXTRA_SAMPLES).collect();
        // Some writers leave the tag out; their one further channel is plain alpha.
        if meanings.is_empty() && extra_samples == 1 {
            meanings.push(2);
        }
        let alpha_index =
            meanings.iter().take(extra_samples).position(|meaning| matches!(meaning, 1 | 2));
        sources.extend(alpha_index.map(|index| color.channels() + index));
        let alpha = match alpha_index.map(|index| meanings[index]) {
            None => Alpha::None,
            Some(1) => Alpha::Premultiplied,
            Some(_) => Alpha::Straight,
        };
        let is_planar = integer(tag::PLANAR_CONFIGURATION) == Some(2);

        let both =
            |strips, tiles| directory.integers(file, strips).chain(directory.integers(file, tiles));
        let chunks = both(tag::STRIP_OFFSETS, tag::TILE_OFFSETS)
            .zip(both(tag::STRIP_BYTE_COUNTS, tag::TILE_BYTE_COUNTS))
            .map(|(offset, len)| offset..offset.saturating_add(len))
            .collect();
        // The shared tables are a JPEG file of their own, from SOI to EOI.
        let tables = directory
            .bytes(file, tag::JPEG_TABLES)
            .and_then(|tables| tables.strip_suffix(b"\xff\xd9"));
        let jpeg_prefix = (compression == JPEG).then(|| tables.unwrap_or(SOI).to_vec());
        Ok(Self {
            chunks,
            jpeg_prefix,
            size,
            photometric,
            bits: bits as usize,
            samples,
            is_planar,
            color,
            alpha,
            sources,
        })
    }

    /// Decodes one strip or tile at a time into interleaved 8-bit channels.
    pub fn unpack(
        &self,
        file: &[u8],
        limit: PixelLimit,
        warnings: &mut Vec<String>,
    ) -> Result<Picture, Error> {
        let mut decoder =
            Decoder::new(Cursor::new(file)).map_err(explain)?.with_limits(Limits::unlimited());
        let (width, height) = (self.size.width as usize, self.size.height as usize);
        let (chunk_width, chunk_height) = decoder.chunk_dimensions();
        let (chunk_width, chunk_height) = (chunk_width as usize, chunk_height as usize);
        let (across, down) = (width.div_ceil(chunk_width), height.div_ceil(chunk_height));
        let (planes, step) = if self.is_planar { (self.samples, 1) } else { (1, self.samples) };
        let mut picture = Picture::blank(self.size, self.color, self.alpha)?;
        let channels = self.sources.len();
        let mut is_clipped = false;

        for index in 0..planes * across * down {
            let (plane, place) = (index / (across * down), index % (across * down));
            let (left, top) = (place % across * chunk_width, place / across * chunk_height);
            let (stored_width, stored_height) = decoder.chunk_data_dimensions(index as u32);
            let row_samples = stored_width as usize * step;
            // As stored and as bytes. A tile may claim to be far larger than the picture.
            let chunk_samples =
                (chunk_width as u64 * step as u64).saturating_mul(stored_height.into());
            memory::ensure(chunk_samples.saturating_mul(self.bits.div_ceil(8) as u64 + 1))?;
            let (chunk, stride) = match &self.jpeg_prefix {
                Some(prefix) => {
                    let place = self.chunks.get(index).ok_or(Error::Truncated(FORMAT))?;
                    let stored = &file[place.start as usize..place.end as usize];
                    let rows = (stored_height as usize).min(height - top);
                    let size = Size { width: stored_width, height: rows as u32 };
                    decode_jpeg(prefix, stored, size, step, limit)?
                }
                None => {
                    let chunk = decoder.read_chunk(index as u32).map_err(explain)?;
                    (self.to_bytes(chunk, row_samples, &mut is_clipped), row_samples)
                }
            };

            let rows = picture.samples.chunks_mut(width * channels).skip(top);
            for (row, stored_row) in rows.take(chunk_height).zip(chunk.chunks(stride)) {
                let (row, stored_row) = (&mut row[left * channels..], &stored_row[..row_samples]);
                if channels == step && !self.is_planar {
                    row[..stored_row.len()].copy_from_slice(stored_row);
                    continue;
                }
                for (channel, &source) in self.sources.iter().enumerate() {
                    if !self.is_planar || source == plane {
                        let values = stored_row[source - plane..].iter().step_by(step);
                        let samples = row[channel..].iter_mut().step_by(channels);
                        samples.zip(values).for_each(|(sample, &value)| *sample = value);
                    }
                }
            }
        }
        if is_clipped {
            warnings.push("floating-point samples outside 0 to 1 are clipped".into());
        }
        if self.samples > channels {
            warnings.push(format!(
                "left out: {} of the {} channels",
                self.samples - channels,
                self.samples
            ));
        }
        Ok(picture)
    }

    /// One byte a sample: scaled to 255, or as it is for a palette index.
    fn to_bytes(
        &self,
        chunk: DecodingResult,
        row_samples: usize,
        is_clipped: &mut bool,
    ) -> Vec<u8> {
        fn each<T>(values: Vec<T>, convert: impl FnMut(T) -> u8) -> Vec<u8> {
            values.into_iter().map(convert).collect()
        }
        let unsigned = |high_bits: u16| to_8_bits(high_bits.into(), 65535);
        let signed = |high_bits: i16| unsigned(high_bits.cast_unsigned() ^ 0x8000);
        let mut real = |value: f64| {
            let level = (value * 255.0).round();
            *is_clipped |= !(0.0..=255.0).contains(&level);
            level as u8
        };
        match chunk {
            DecodingResult::U8(packed) if self.bits < 8 => {
                let max = (1 << self.bits) - 1;
                let scale = if self.photometric == PALETTE { 1 } else { 255 / max };
                let sample = |row: &[u8], bit: usize| {
                    (row[bit / 8] >> (8 - self.bits - bit % 8) & max) * scale
                };
                let rows = packed.chunks_exact((row_samples * self.bits).div_ceil(8));
                rows.flat_map(|row| (0..row_samples).map(move |x| sample(row, x * self.bits)))
                    .collect()
            }
            DecodingResult::U8(values) => values,
            DecodingResult::U16(values) => each(values, unsigned),
            DecodingResult::U32(values) => each(values, |value| unsigned((value >> 16) as u16)),
            DecodingResult::U64(values) => each(values, |value| unsigned((value >> 48) as u16)),
            DecodingResult::I8(values) => each(values, |value| value.cast_unsigned() ^ 0x80),
            DecodingResult::I16(values) => each(values, signed),
            DecodingResult::I32(values) => each(values, |value| signed((value >> 16) as i16)),
            DecodingResult::I64(values) => each(values, |value| signed((value >> 48) as i16)),
            DecodingResult::F16(values) => each(values, |value| real(value.into())),
            DecodingResult::F32(values) => each(values, |value| real(value.into())),
            DecodingResult::F64(values) => each(values, real),
        }
    }
}

/// The samples of a strip or tile that must cover `size`, and the bytes from one row to the next.
/// The TIFF library's own JPEG decoder would fill in damaged data.
fn decode_jpeg(
    prefix: &[u8],
    stored: &[u8],
    size: Size,
    components: usize,
    limit: PixelLimit,
) -> Result<(Vec<u8>, usize), Error> {
    let file = [prefix, stored.strip_prefix(SOI).unwrap_or(stored)].concat();
    let part = jpeg::decode_as_stored(&file, components, limit)?;
    if part.size.width < size.width
        || part.size.height < size.height
        || part.channels() != components
    {
        return Err(Error::damaged(FORMAT, "its JPEG data does not match its tags"));
    }
    Ok((part.samples, part.size.width as usize * components))
}
