use snugjpeg_core::{Layout, Packing, RgbPacking};

use crate::error::addressable;
use crate::{Error, Subsampling};

/// How the pixels of an [`Image`](crate::Image) lie in memory.
///
/// Names give the order of the bytes. A fourth byte beside red, green and blue is ignored: JPEG
/// has no transparency, so blend first if hidden colours must not show. Subsampled planes of an
/// image with an odd side are rounded up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PixelFormat {
    /// One byte of luma. The file has one component.
    Gray,
    /// Red, green, blue.
    Rgb,
    /// Blue, green, red.
    Bgr,
    /// Red, green, blue and an ignored byte.
    Rgba,
    /// Blue, green, red and an ignored byte.
    Bgra,
    /// An ignored byte, red, green, blue.
    Argb,
    /// An ignored byte, blue, green, red.
    Abgr,
    /// A little-endian word: five bits of red at the top, six of green and five of blue.
    Rgb565Le,
    /// The same word, big-endian.
    Rgb565Be,
    /// Cyan, magenta, yellow and black, 0 for no ink. The file has four components without
    /// subsampling, inverted and marked as Adobe's programs do it.
    Cmyk,
    /// Planes of Y, Cb and Cr; chroma has half the width and half the height.
    I420,
    /// Planes of Y, Cb and Cr; chroma has half the width.
    I422,
    /// Planes of Y, Cb and Cr of the same size.
    I444,
    /// A plane of Y, and one of Cb, Cr pairs at half the width and half the height.
    Nv12,
    /// Like [`Nv12`](Self::Nv12), with Cr before Cb.
    Nv21,
    /// Y, Cb, Y, Cr for each two pixels.
    Yuyv,
    /// Cb, Y, Cr, Y for each two pixels.
    Uyvy,
}

/// The values that gray and YCbCr samples span.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Range {
    /// 0 to 255, as in JPEG.
    #[default]
    Full,
    /// 16 to 235 for luma and 16 to 240 for chroma, as in most video.
    Limited,
}

/// The matrix by which YCbCr samples were made from RGB.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Matrix {
    /// ITU-R BT.601, as in JPEG.
    #[default]
    Bt601,
    /// ITU-R BT.709, as in most HD video.
    Bt709,
}

impl PixelFormat {
    /// The bytes of an image without row padding, its planes one after the other.
    ///
    /// # Errors
    ///
    /// If a side is not from 1 to 65535, or the size does not fit `usize`.
    pub const fn frame_size(self, width: u32, height: u32) -> Result<usize, Error> {
        let (width, height) = const_try!(check_dimensions(width, height));
        addressable(self.packed_bytes(width as usize, height as usize))
    }

    pub(crate) const fn packed_bytes(self, width: usize, height: usize) -> u64 {
        let (mut bytes, mut plane) = (0, 0);
        while plane < self.plane_count() {
            bytes += self.row_bytes(plane, width) as u64 * self.row_count(plane, height) as u64;
            plane += 1;
        }
        bytes
    }

    pub(crate) const fn packing(self) -> Packing {
        const fn rgb(pixel_bytes: u8, offsets: [u8; 3]) -> Packing {
            Packing::Rgb(RgbPacking::Bytes { pixel_bytes, offsets })
        }
        match self {
            Self::Gray => Packing::Gray,
            Self::Rgb => rgb(3, [0, 1, 2]),
            Self::Bgr => rgb(3, [2, 1, 0]),
            Self::Rgba => rgb(4, [0, 1, 2]),
            Self::Bgra => rgb(4, [2, 1, 0]),
            Self::Argb => rgb(4, [1, 2, 3]),
            Self::Abgr => rgb(4, [3, 2, 1]),
            Self::Rgb565Le => Packing::Rgb(RgbPacking::Word { big_endian: false }),
            Self::Rgb565Be => Packing::Rgb(RgbPacking::Word { big_endian: true }),
            Self::Cmyk => Packing::Cmyk,
            Self::I420 => Packing::Planar { half_width: true, half_height: true },
            Self::I422 => Packing::Planar { half_width: true, half_height: false },
            Self::I444 => Packing::Planar { half_width: false, half_height: false },
            Self::Nv12 => Packing::SemiPlanar { cr_first: false },
            Self::Nv21 => Packing::SemiPlanar { cr_first: true },
            Self::Yuyv => Packing::Interleaved { chroma_first: false },
            Self::Uyvy => Packing::Interleaved { chroma_first: true },
        }
    }

    /// The layout of the file, given the subsampling that was asked for, if any.
    pub(crate) const fn layout(self, subsampling: Option<Subsampling>) -> Layout {
        match (self, subsampling) {
            (Self::Gray, _) => Layout::Gray,
            (Self::Cmyk, _) => Layout::Cmyk,
            (_, Some(Subsampling::Yuv444)) | (Self::I444, None) => Layout::Yuv444,
            (_, Some(Subsampling::Yuv422)) | (Self::I422 | Self::Yuyv | Self::Uyvy, None) => {
                Layout::Yuv422
            }
            (_, Some(Subsampling::Yuv420) | None) => Layout::Yuv420,
            (_, Some(Subsampling::Yuv440)) => Layout::Yuv440,
            (_, Some(Subsampling::Yuv411)) => Layout::Yuv411,
        }
    }

    pub(crate) const fn plane_count(self) -> usize {
        self.packing().plane_count()
    }

    pub(crate) const fn row_bytes(self, plane: usize, width: usize) -> usize {
        match self {
            Self::I420 | Self::I422 if plane > 0 => width.div_ceil(2),
            Self::Nv12 | Self::Nv21 if plane > 0 => 2 * width.div_ceil(2),
            Self::Gray | Self::I420 | Self::I422 | Self::I444 | Self::Nv12 | Self::Nv21 => width,
            Self::Yuyv | Self::Uyvy => 4 * width.div_ceil(2),
            Self::Rgb565Le | Self::Rgb565Be => 2 * width,
            Self::Rgb | Self::Bgr => 3 * width,
            Self::Rgba | Self::Bgra | Self::Argb | Self::Abgr | Self::Cmyk => 4 * width,
        }
    }

    /// The row of a plane that holds row `y` of the image.
    pub(crate) const fn plane_row(self, plane: usize, y: usize) -> usize {
        if plane > 0 && matches!(self, Self::I420 | Self::Nv12 | Self::Nv21) { y / 2 } else { y }
    }

    pub(crate) const fn row_count(self, plane: usize, height: usize) -> usize {
        self.plane_row(plane, height - 1) + 1
    }
}

pub(crate) const fn check_dimensions(width: u32, height: u32) -> Result<(u16, u16), Error> {
    match (width, height) {
        (1..=65535, 1..=65535) => Ok((width as u16, height as u16)),
        _ => Err(Error::InvalidDimensions { width, height }),
    }
}
