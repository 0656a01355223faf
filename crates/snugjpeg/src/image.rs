use core::fmt;

use snugjpeg_core::{Adjustment, Source};

use crate::format::check_dimensions;
use crate::{Error, Matrix, Metadata, PixelFormat, Range};

/// One plane of an [`Image`].
#[derive(Clone, Copy)]
pub struct Plane<'a>(snugjpeg_core::Plane<'a>);

impl<'a> Plane<'a> {
    /// A plane whose rows begin `stride` bytes apart. The last row needs no padding.
    pub const fn new(bytes: &'a [u8], stride: usize) -> Self {
        Self(snugjpeg_core::Plane { bytes, stride })
    }
}

impl fmt::Debug for Plane<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut plane = formatter.debug_struct("Plane");
        plane.field("len", &self.0.bytes.len()).field("stride", &self.0.stride).finish()
    }
}

/// Borrowed pixels, and the metadata to write with them.
///
/// ```
/// use snugjpeg::{Image, Matrix, PixelFormat, Plane, Range};
///
/// # let (luma, chroma) = (vec![16; 2048 * 1080], vec![128; 2048 * 540]);
/// let planes = [Plane::new(&luma, 2048), Plane::new(&chroma, 2048)];
/// let frame = Image::from_planes(&planes, 1920, 1080, PixelFormat::Nv12)?
///     .with_range(Range::Limited)
///     .with_matrix(Matrix::Bt709);
/// # Ok::<(), snugjpeg::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Image<'a> {
    planes: [Plane<'a>; 3],
    width: u16,
    height: u16,
    format: PixelFormat,
    pub(crate) range: Range,
    pub(crate) matrix: Matrix,
    pub(crate) metadata: Metadata<'a>,
}

impl<'a> Image<'a> {
    /// An image without row padding, its planes one after the other. Bytes after it are ignored.
    ///
    /// # Errors
    ///
    /// If a side is not from 1 to 65535, or `pixels` is shorter than [`PixelFormat::frame_size`].
    pub fn new(
        pixels: &'a [u8],
        width: u32,
        height: u32,
        format: PixelFormat,
    ) -> Result<Self, Error> {
        check_dimensions(width, height)?;
        let needed = format.packed_bytes(width as usize, height as usize);
        if (pixels.len() as u64) < needed {
            return Err(Error::PixelsTooShort { len: pixels.len(), needed });
        }
        let mut planes = [Plane::new(&[], 0); 3];
        let planes = &mut planes[..format.plane_count()];
        let mut rest = pixels;
        for (index, plane) in planes.iter_mut().enumerate() {
            let stride = format.row_bytes(index, width as usize);
            let bytes;
            (bytes, rest) = rest.split_at(stride * format.row_count(index, height as usize));
            *plane = Plane::new(bytes, stride);
        }
        Self::from_planes(planes, width, height, format)
    }

    /// An image of one plane whose rows begin `stride` bytes apart. The last row needs no padding.
    ///
    /// # Errors
    ///
    /// As for [`Self::from_planes`].
    pub fn with_stride(
        pixels: &'a [u8],
        width: u32,
        height: u32,
        format: PixelFormat,
        stride: usize,
    ) -> Result<Self, Error> {
        Self::from_planes(&[Plane::new(pixels, stride)], width, height, format)
    }

    /// An image from its planes: Y, Cb and Cr, or Y and the chroma pairs, or the only one.
    ///
    /// # Errors
    ///
    /// If a side is not from 1 to 65535, the format has another number of planes, a stride is
    /// shorter than a row, or a plane ends before its last row does.
    pub fn from_planes(
        planes: &[Plane<'a>],
        width: u32,
        height: u32,
        format: PixelFormat,
    ) -> Result<Self, Error> {
        let (width, height) = check_dimensions(width, height)?;
        let expected = format.plane_count();
        if planes.len() != expected {
            return Err(Error::WrongPlaneCount { format, given: planes.len(), expected });
        }
        let image = Self {
            planes: core::array::from_fn(|index| *planes.get(index).unwrap_or(&Plane::new(&[], 0))),
            width,
            height,
            format,
            range: Range::Full,
            matrix: Matrix::Bt601,
            metadata: Metadata::new(),
        };
        image.check_planes(0)?;
        Ok(image)
    }

    /// Checks that the planes hold the rows, if those are a larger image's from `first_row` on.
    pub(crate) fn check_planes(&self, first_row: usize) -> Result<(), Error> {
        let (format, last_row) = (self.format, first_row + usize::from(self.height) - 1);
        for plane in 0..format.plane_count() {
            let snugjpeg_core::Plane { bytes, stride } = self.planes[plane].0;
            let row_bytes = format.row_bytes(plane, self.width.into());
            if stride < row_bytes {
                return Err(Error::StrideTooSmall { plane, stride, row_bytes });
            }
            let rows_before_last =
                format.plane_row(plane, last_row) - format.plane_row(plane, first_row);
            let needed = (stride as u64)
                .saturating_mul(rows_before_last as u64)
                .saturating_add(row_bytes as u64);
            let len = bytes.len();
            if (len as u64) < needed {
                return Err(match format.plane_count() {
                    1 => Error::PixelsTooShort { len, needed },
                    _ => Error::PlaneTooShort { plane, len, needed },
                });
            }
        }
        Ok(())
    }

    /// Says which range gray or YCbCr samples have. Other formats are always full range.
    #[must_use]
    pub const fn with_range(mut self, range: Range) -> Self {
        self.range = range;
        self
    }

    /// Says which matrix YCbCr samples were made with. Other formats have none.
    #[must_use]
    pub const fn with_matrix(mut self, matrix: Matrix) -> Self {
        self.matrix = matrix;
        self
    }

    /// Sets the metadata. Count it with [`Encoder::max_size_of`](crate::Encoder::max_size_of) or
    /// [`EncoderBuilder::reserve_metadata`](crate::EncoderBuilder::reserve_metadata).
    #[must_use]
    pub const fn with_metadata(mut self, metadata: Metadata<'a>) -> Self {
        self.metadata = metadata;
        self
    }

    /// The width in pixels.
    pub const fn width(&self) -> u32 {
        self.width as u32
    }

    /// The height in pixels.
    pub const fn height(&self) -> u32 {
        self.height as u32
    }

    /// How the pixels lie in memory.
    pub const fn format(&self) -> PixelFormat {
        self.format
    }

    pub(crate) fn source(&self) -> Source<'a> {
        Source {
            planes: self.planes.map(|plane| plane.0),
            width: self.width.into(),
            height: self.height.into(),
            packing: self.format.packing(),
            adjustment: Adjustment::for_input(
                self.range == Range::Limited,
                self.matrix == Matrix::Bt709,
            ),
        }
    }
}
