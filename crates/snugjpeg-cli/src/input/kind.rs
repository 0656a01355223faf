//! Telling formats apart by their first bytes.

use std::path::Path;

use super::Error;

/// A format that can be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Png,
    Jpeg,
    WebP,
    Tiff,
    Bmp,
    Gif,
    Pnm,
    /// What `>` in Windows PowerShell makes of a program's plain PNM.
    Utf16Pnm,
}

pub(super) const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

/// Signatures of the formats that people mistake for ones we read, so that the error names them.
const FOREIGN: &[(&[u8], &str)] = &[
    (b"\xff\x0a", "JPEG XL"),
    (b"\0\0\0\x0cJXL ", "JPEG XL"),
    (b"\0\0\0\x0cjP  ", "JPEG 2000"),
    (b"\xff\x4f\xff\x51", "JPEG 2000"),
    (b"II\xbc\x01", "JPEG XR"),
    (b"8BPS", "Photoshop PSD"),
    (b"gimp xcf", "GIMP XCF"),
    (b"v/1\x01", "OpenEXR"),
    (b"#?RADIANCE", "Radiance HDR"),
    (b"PF\n", "PFM"),
    (b"Pf\n", "PFM"),
    (b"qoif", "QOI"),
    (b"DDS ", "DDS"),
    (b"FUJIFILMCCD-RAW", CAMERA_RAW),
    (b"IIRO", CAMERA_RAW),
    (b"IIU\0", CAMERA_RAW),
];

/// Signatures of files that are no raster pictures. A folder's files of these kinds are passed by.
const DOCUMENTS: &[(&[u8], &str)] = &[
    (b"%PDF-", "a PDF document"),
    (b"<svg", "an SVG drawing"),
    (b"<?xml", "an SVG or XML document"),
    (b"<!doctype html", "a web page"),
    (b"<html", "a web page"),
    (b"YUV4MPEG2", "a Y4M video"),
    (b"version https://git-lfs", "a Git LFS pointer"),
];

pub(super) const CAMERA_RAW: &str = "camera raw";

impl Kind {
    pub(super) fn of(head: &[u8]) -> Result<Self, Error> {
        let text = head.strip_prefix(BYTE_ORDER_MARK).unwrap_or(head);
        if let [b'P', b'1'..=b'7', next, ..] = text
            && (next.is_ascii_whitespace() || *next == b'#')
        {
            return Ok(Self::Pnm);
        }
        let has = |at: usize, signature: &[u8]| {
            head.get(at..).is_some_and(|rest| rest.starts_with(signature))
        };
        match head {
            [] => Err(Error::Empty),
            [0xff, 0xfe, b'P', 0, b'1'..=b'3', 0, ..]
            | [0xfe, 0xff, 0, b'P', 0, b'1'..=b'3', ..] => Ok(Self::Utf16Pnm),
            [0x89, b'P', b'N', b'G', ..] => Ok(Self::Png),
            [0xff, 0xd8, 0xff, ..] => Ok(Self::Jpeg),
            [b'G', b'I', b'F', b'8', b'7' | b'9', b'a', ..] => Ok(Self::Gif),
            [b'I', b'I', 42, 0, ..] if has(8, b"CR\x02") => Err(unsupported(CAMERA_RAW)),
            [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => Ok(Self::Tiff),
            // Two letters alone would match any text about a car; the header's length is small.
            [b'B', b'M', ..] if has(15, &[0; 3]) => Ok(Self::Bmp),
            _ if has(0, b"RIFF") && has(8, b"WEBP") => Ok(Self::WebP),
            _ if has(4, b"ftyp") => Err(iso_media(head)),
            _ => Err(foreign(head, text)),
        }
    }
}

fn unsupported(name: &str) -> Error {
    Error::Unsupported(name.to_owned())
}

/// HEIC, AVIF and video share a container, whose first box lists brands.
fn iso_media(head: &[u8]) -> Error {
    let box_len = usize::from(head[3]).min(head.len());
    let brands = head.get(8..box_len).unwrap_or_default().as_chunks::<4>().0;
    let has_any = |wanted: &[&[u8; 4]]| brands.iter().any(|brand| wanted.contains(&brand));
    if has_any(&[b"avif", b"avis"]) {
        unsupported("AVIF")
    } else if has_any(&[b"heic", b"heix", b"hevc", b"heim", b"heis", b"mif1", b"msf1"]) {
        unsupported("HEIC (HEIF)")
    } else if has_any(&[b"crx "]) {
        unsupported(CAMERA_RAW)
    } else {
        Error::Document("a video")
    }
}

fn foreign(head: &[u8], text: &[u8]) -> Error {
    let opens_with = |signature: &[u8]| {
        let start = text.trim_ascii_start().get(..signature.len());
        start.is_some_and(|start| start.eq_ignore_ascii_case(signature))
    };
    if let Some((_, name)) = FOREIGN.iter().find(|(signature, _)| head.starts_with(signature)) {
        unsupported(name)
    } else if let Some((_, name)) = DOCUMENTS.iter().find(|(signature, _)| opens_with(signature)) {
        Error::Document(name)
    } else if matches!(head, [0xff, 0xfe, b'P', 0, b'4'..=b'7', 0, ..]) {
        Error::damaged("PNM", "its binary pixels were saved as UTF-16 text")
    } else {
        Error::Unknown
    }
}

/// Whether the name promises a picture, so that other content is a fault and not just another file.
pub fn has_picture_extension(path: &Path) -> bool {
    const OTHERS: [&str; 12] =
        ["png", "apng", "webp", "tif", "tiff", "bmp", "gif", "pbm", "pgm", "ppm", "pnm", "pam"];
    has_jpeg_extension(path) || has_extension(path, &OTHERS)
}

pub fn has_jpeg_extension(path: &Path) -> bool {
    has_extension(path, &["jpg", "jpeg", "jpe", "jfif"])
}

fn has_extension(path: &Path, known: &[&str]) -> bool {
    path.extension()
        .is_some_and(|extension| known.iter().any(|known| extension.eq_ignore_ascii_case(known)))
}
