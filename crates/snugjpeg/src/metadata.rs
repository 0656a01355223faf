use core::fmt;

use crate::Error;
use crate::error::addressable;
use crate::markers::{APP0, COM, MAX_PAYLOAD, SEGMENT_OVERHEAD, Write, write_segment};

const EXIF_PREFIX: &[u8] = b"Exif\0\0";
const XMP_PREFIX: &[u8] = b"http://ns.adobe.com/xap/1.0/\0";
const ICC_PREFIX: &[u8] = b"ICC_PROFILE\0";

/// The prefix, the number of the chunk and the count of chunks.
const ICC_HEADER_BYTES: usize = ICC_PREFIX.len() + 2;
const ICC_CHUNK_BYTES: usize = MAX_PAYLOAD - ICC_HEADER_BYTES;

/// The size or the shape of a pixel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Density {
    /// As JFIF numbers them.
    pub(crate) unit: u8,
    pub(crate) x: u16,
    pub(crate) y: u16,
}

impl Density {
    /// Only the ratio of the horizontal to the vertical density. Without a density it is 1:1.
    pub const fn aspect_ratio(x: u16, y: u16) -> Self {
        Self { unit: 0, x, y }
    }

    /// Pixels per inch, across and down.
    pub const fn per_inch(x: u16, y: u16) -> Self {
        Self { unit: 1, x, y }
    }

    /// Pixels per centimetre, across and down.
    pub const fn per_centimeter(x: u16, y: u16) -> Self {
        Self { unit: 2, x, y }
    }
}

/// An application segment that is written as it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Segment<'a> {
    app_number: u8,
    payload: &'a [u8],
}

impl<'a> Segment<'a> {
    /// A segment from APP0 to APP15, of at most 65,533 bytes.
    pub const fn new(app_number: u8, payload: &'a [u8]) -> Self {
        Self { app_number, payload }
    }
}

/// What a file says beside its pixels. All of it is borrowed, and none of it is interpreted.
///
/// ```
/// use snugjpeg::{Density, Encoder, Image, Metadata, PixelFormat};
///
/// let metadata = Metadata::new().density(Density::per_inch(300, 300)).comments(&[b"gate 4"]);
/// let image = Image::new(&[0; 64], 8, 8, PixelFormat::Gray)?.with_metadata(metadata);
///
/// let encoder = Encoder::builder().build()?;
/// let bare = encoder.max_size(8, 8, PixelFormat::Gray)?;
/// assert_eq!(encoder.max_size_of(&image)?, bare + metadata.size()?);
/// # Ok::<(), snugjpeg::Error>(())
/// ```
#[derive(Clone, Copy, Default, PartialEq, Eq)]
#[must_use]
pub struct Metadata<'a> {
    pub(crate) density: Option<Density>,
    exif: &'a [u8],
    xmp: &'a [u8],
    icc_profile: &'a [u8],
    comments: &'a [&'a [u8]],
    segments: &'a [Segment<'a>],
}

impl<'a> Metadata<'a> {
    /// No metadata.
    pub const fn new() -> Self {
        Self { density: None, exif: &[], xmp: &[], icc_profile: &[], comments: &[], segments: &[] }
    }

    /// Sets the pixel density.
    pub const fn density(mut self, density: Density) -> Self {
        self.density = Some(density);
        self
    }

    /// Sets the Exif data: at most 65,527 bytes of TIFF, with or without `Exif\0\0` before them.
    pub const fn exif(mut self, exif: &'a [u8]) -> Self {
        self.exif = match exif {
            [b'E', b'x', b'i', b'f', 0, 0, tiff @ ..] | tiff => tiff,
        };
        self
    }

    /// Sets the XMP packet, of at most 65,504 bytes.
    pub const fn xmp(mut self, xmp: &'a [u8]) -> Self {
        self.xmp = xmp;
        self
    }

    /// Sets the ICC profile. It is split into at most 255 chunks of 65,519 bytes.
    pub const fn icc_profile(mut self, profile: &'a [u8]) -> Self {
        self.icc_profile = profile;
        self
    }

    /// Sets the comments, each of at most 65,533 bytes.
    pub const fn comments(mut self, comments: &'a [&'a [u8]]) -> Self {
        self.comments = comments;
        self
    }

    /// Sets further application segments, which follow Exif, XMP and the ICC profile.
    pub const fn segments(mut self, segments: &'a [Segment<'a>]) -> Self {
        self.segments = segments;
        self
    }

    /// The bytes that this adds to a file.
    ///
    /// # Errors
    ///
    /// If a payload is too large, a segment's number is above 15, or a density is 0.
    pub const fn size(&self) -> Result<usize, Error> {
        const fn checked(kind: &'static str, payload: &[u8], limit: usize) -> Result<u64, Error> {
            match payload.len() {
                len if len > limit => Err(Error::MetadataTooLarge { kind, len, limit }),
                len => Ok(len as u64),
            }
        }
        /// The size of a payload that is split into chunks, of which an empty one has none.
        const fn chunked(
            kind: &'static str,
            payload: &[u8],
            header: usize,
            most: usize,
        ) -> Result<u64, Error> {
            let len = const_try!(checked(kind, payload, most * (MAX_PAYLOAD - header)));
            Ok(len
                + len.div_ceil((MAX_PAYLOAD - header) as u64) * (SEGMENT_OVERHEAD + header) as u64)
        }

        if let Some(Density { x, y, .. }) = self.density
            && (x == 0 || y == 0)
        {
            return Err(Error::InvalidDensity { x, y });
        }
        let mut bytes = const_try!(chunked("Exif data", self.exif, EXIF_PREFIX.len(), 1))
            + const_try!(chunked("XMP packet", self.xmp, XMP_PREFIX.len(), 1))
            + const_try!(chunked("ICC profile", self.icc_profile, ICC_HEADER_BYTES, 255));
        let mut segments = self.segments;
        while let [Segment { app_number, payload }, rest @ ..] = segments {
            if *app_number > 15 {
                return Err(Error::InvalidSegment { app_number: *app_number });
            }
            let len = const_try!(checked("application segment", payload, MAX_PAYLOAD));
            (bytes, segments) = (bytes.saturating_add(SEGMENT_OVERHEAD as u64 + len), rest);
        }
        let mut comments = self.comments;
        while let [comment, rest @ ..] = comments {
            let len = const_try!(checked("comment", comment, MAX_PAYLOAD));
            (bytes, comments) = (bytes.saturating_add(SEGMENT_OVERHEAD as u64 + len), rest);
        }
        addressable(bytes)
    }

    /// Writes all but the density. [`Self::size`] must have succeeded.
    pub(crate) fn write(&self, write: &mut Write<'_>) {
        for (prefix, payload) in [(EXIF_PREFIX, self.exif), (XMP_PREFIX, self.xmp)] {
            if !payload.is_empty() {
                write_segment(write, APP0 + 1, &[prefix, payload]);
            }
        }
        let chunks = self.icc_profile.chunks(ICC_CHUNK_BYTES);
        let count = chunks.len() as u8;
        for (number, chunk) in (1..=count).zip(chunks) {
            write_segment(write, APP0 + 2, &[ICC_PREFIX, &[number, count], chunk]);
        }
        for segment in self.segments {
            write_segment(write, APP0 + segment.app_number, &[segment.payload]);
        }
        for comment in self.comments {
            write_segment(write, COM, &[comment]);
        }
    }
}

impl fmt::Debug for Metadata<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Metadata")
            .field("density", &self.density)
            .field("exif_bytes", &self.exif.len())
            .field("xmp_bytes", &self.xmp.len())
            .field("icc_profile_bytes", &self.icc_profile.len())
            .field("comments", &self.comments.len())
            .field("segments", &self.segments.len())
            .finish()
    }
}
