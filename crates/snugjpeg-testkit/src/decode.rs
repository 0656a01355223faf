use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use crate::{libjpeg, syntax};

/// A decoded file.
pub struct Decoded {
    /// Pixels across.
    pub width: u32,
    /// Pixels down.
    pub height: u32,
    /// Gray, RGB, or CMYK as stored, row by row.
    pub samples: Vec<u8>,
}

/// Decodes a file that must satisfy three readers: [`syntax::parse`], zune-jpeg in its strict
/// mode, and libjpeg without a warning. The samples are libjpeg's, unless it refuses the size.
pub fn decode(jpeg: &[u8]) -> Decoded {
    let file = syntax::parse(jpeg);
    let colors = match file.components.len() {
        1 => ColorSpace::Luma,
        3 => ColorSpace::RGB,
        _ => ColorSpace::CMYK,
    };
    let options = DecoderOptions::default()
        .set_strict_mode(true)
        .set_max_width(usize::MAX)
        .set_max_height(usize::MAX)
        .jpeg_set_out_colorspace(colors);
    let mut decoder = JpegDecoder::new_with_options(ZCursor::new(jpeg), options);
    let samples = decoder.decode().expect("zune-jpeg refused the file");
    let (width, height) = (file.width, file.height);
    assert_eq!(samples.len(), width as usize * height as usize * file.components.len());
    if width.max(height) > libjpeg::MAX_SIDE {
        return Decoded { width, height, samples };
    }
    libjpeg::decode(jpeg)
}

#[cfg(test)]
mod tests {
    use std::panic::catch_unwind;

    use snugjpeg::{PixelFormat, Subsampling};

    use super::*;
    use crate::{Frame, Picture, SUBSAMPLINGS, psnr};

    #[test]
    fn files_of_libjpeg_pass() {
        let frame = Frame::new(&Picture::scene(75, 43, 1), PixelFormat::Rgb);
        for subsampling in SUBSAMPLINGS {
            for optimize in [false, true] {
                let jpeg = libjpeg::encode(&frame, 95, subsampling, optimize);
                assert!(psnr(&frame.bytes, &decode(&jpeg).samples) > 36.0, "{subsampling:?}");
            }
        }
    }

    #[test]
    fn damage_that_libjpeg_only_warns_about_fails() {
        let frame = Frame::noise(32, 32, PixelFormat::Gray, 1);
        let jpeg = libjpeg::encode(&frame, 90, Subsampling::Yuv444, false);
        let (scan, end) = jpeg.split_at(jpeg.len() - 2);
        let short_scan = [&scan[..scan.len() - 40], end].concat();
        let long_scan = [scan, &[0x55; 40], end].concat();
        for damaged in [&short_scan[..], &long_scan, scan] {
            assert!(catch_unwind(|| libjpeg::decode(damaged)).is_err());
            assert!(catch_unwind(|| syntax::parse(damaged)).is_err());
        }
    }
}
