use std::io::Write;
use std::vec::Vec;

use ::image::error::{
    EncodingError, ParameterError, ParameterErrorKind, UnsupportedError, UnsupportedErrorKind,
};
use ::image::{
    ExtendedColorType, GenericImageView, ImageBuffer, ImageEncoder, ImageError, ImageFormat,
    ImageResult, Pixel, PixelWithColorType,
};

use crate::{Density, Encoder, Error, Image, Metadata, PixelFormat};

/// Takes the place of `image::codecs::jpeg::JpegEncoder`.
///
/// It writes gray, RGB, BGR and CMYK of 8 bits, and ignores alpha. Deeper samples are scaled to
/// 8 bits.
///
/// ```
/// use snugjpeg::JpegEncoder;
///
/// let picture = image::RgbImage::from_fn(64, 64, |x, y| image::Rgb([x as u8, y as u8, 128]));
/// let mut file = Vec::new();
/// picture.write_with_encoder(JpegEncoder::new_with_quality(&mut file, 85))?;
/// # Ok::<(), image::ImageError>(())
/// ```
#[derive(Debug)]
pub struct JpegEncoder<W> {
    writer: W,
    encoder: Result<Encoder, Error>,
    density: Option<Density>,
    icc_profile: Vec<u8>,
    exif: Vec<u8>,
}

impl<W: Write> JpegEncoder<W> {
    /// An encoder with the default settings: quality 75 and 4:2:0.
    pub fn new(writer: W) -> Self {
        Self::from_result(writer, Encoder::builder().build())
    }

    /// An encoder at a quality from 1 to 100. As in `image`, one outside that is clamped.
    pub fn new_with_quality(writer: W, quality: u8) -> Self {
        Self::from_result(writer, Encoder::builder().quality(quality.clamp(1, 100)).build())
    }

    /// An encoder with any settings.
    pub fn with_encoder(writer: W, encoder: Encoder) -> Self {
        Self::from_result(writer, Ok(encoder))
    }

    fn from_result(writer: W, encoder: Result<Encoder, Error>) -> Self {
        Self { writer, encoder, density: None, icc_profile: Vec::new(), exif: Vec::new() }
    }

    /// Sets the pixel density.
    pub fn set_pixel_density(&mut self, density: Density) {
        self.density = Some(density);
    }

    /// Writes a file from samples without row padding.
    ///
    /// # Errors
    ///
    /// If the colour type is not supported, `samples` does not have the image's length, a side is
    /// not from 1 to 65535, metadata is too large, or the writer fails.
    pub fn encode(
        &mut self,
        samples: &[u8],
        width: u32,
        height: u32,
        color: ExtendedColorType,
    ) -> ImageResult<()> {
        let (format, narrow) = format_of(color)?;
        let pixels = format.frame_size(width, height).map_err(encoding_error)? as u64
            / format.row_bytes(0, 1) as u64;
        if samples.len() as u64 != pixels * u64::from(color.bits_per_pixel() / 8) {
            let mismatch = ParameterError::from_kind(ParameterErrorKind::DimensionMismatch);
            return Err(ImageError::Parameter(mismatch));
        }
        let narrowed = narrow.map(|narrow| narrow(samples));
        let mut metadata = Metadata::new().icc_profile(&self.icc_profile).exif(&self.exif);
        metadata.density = self.density;
        metadata.size().map_err(encoding_error)?;
        let image = Image::new(narrowed.as_deref().unwrap_or(samples), width, height, format);
        let image = image.map_err(encoding_error)?.with_metadata(metadata);
        let encoder = self.encoder.as_ref().map_err(|&error| encoding_error(error))?;
        encoder.encode_to_writer(&image, &mut self.writer)?;
        Ok(())
    }

    /// Writes a file from any view of an image, whose pixels are copied first.
    /// `write_with_encoder` needs no copy.
    ///
    /// # Errors
    ///
    /// As for [`encode`](Self::encode).
    pub fn encode_image<I: GenericImageView>(&mut self, image: &I) -> ImageResult<()>
    where
        I::Pixel: PixelWithColorType,
        <I::Pixel as Pixel>::Subpixel: bytemuck::Pod,
    {
        let (width, height) = image.dimensions();
        let copy = ImageBuffer::from_fn(width, height, |x, y| image.get_pixel(x, y));
        self.encode(bytemuck::cast_slice(&copy), width, height, I::Pixel::COLOR_TYPE)
    }
}

impl<W: Write> ImageEncoder for JpegEncoder<W> {
    fn write_image(
        mut self,
        samples: &[u8],
        width: u32,
        height: u32,
        color: ExtendedColorType,
    ) -> ImageResult<()> {
        self.encode(samples, width, height, color)
    }

    fn set_icc_profile(&mut self, profile: Vec<u8>) -> Result<(), UnsupportedError> {
        self.icc_profile = profile;
        Ok(())
    }

    fn set_exif_metadata(&mut self, exif: Vec<u8>) -> Result<(), UnsupportedError> {
        self.exif = exif;
        Ok(())
    }
}

/// Turns samples into those of a [`PixelFormat`].
type Narrow = fn(&[u8]) -> Vec<u8>;

fn format_of(color: ExtendedColorType) -> ImageResult<(PixelFormat, Option<Narrow>)> {
    use ExtendedColorType as Color;
    Ok(match color {
        Color::L8 => (PixelFormat::Gray, None),
        Color::Rgb8 => (PixelFormat::Rgb, None),
        Color::Rgba8 => (PixelFormat::Rgba, None),
        Color::Bgr8 => (PixelFormat::Bgr, None),
        Color::Bgra8 => (PixelFormat::Bgra, None),
        Color::Cmyk8 => (PixelFormat::Cmyk, None),
        Color::La8 => (PixelFormat::Gray, Some(without_alpha)),
        Color::L16 => (PixelFormat::Gray, Some(from_words)),
        Color::La16 => (PixelFormat::Gray, Some(|samples| without_alpha(&from_words(samples)))),
        Color::Rgb16 => (PixelFormat::Rgb, Some(from_words)),
        Color::Rgba16 => (PixelFormat::Rgba, Some(from_words)),
        Color::Rgb32F => (PixelFormat::Rgb, Some(from_floats)),
        Color::Rgba32F => (PixelFormat::Rgba, Some(from_floats)),
        _ => {
            let kind = UnsupportedErrorKind::Color(color);
            let error = UnsupportedError::from_format_and_kind(ImageFormat::Jpeg.into(), kind);
            return Err(ImageError::Unsupported(error));
        }
    })
}

fn without_alpha(samples: &[u8]) -> Vec<u8> {
    samples.iter().step_by(2).copied().collect()
}

fn from_words(samples: &[u8]) -> Vec<u8> {
    let words = samples.as_chunks().0.iter().map(|&word| u32::from(u16::from_ne_bytes(word)));
    words.map(|word| ((word + 128) / 257) as u8).collect()
}

fn from_floats(samples: &[u8]) -> Vec<u8> {
    let floats = samples.as_chunks().0.iter().map(|&float| f32::from_ne_bytes(float));
    floats.map(|float| (float * 255.0 + 0.5) as u8).collect()
}

fn encoding_error(error: Error) -> ImageError {
    ImageError::Encoding(EncodingError::new(ImageFormat::Jpeg.into(), error))
}
