//! Frames of bare pixels.

use std::io::{self, Read};

use super::{Error, Source};
use crate::memory::OutOfMemory;
use crate::values::{PixelFormat, Size};

/// Reads exactly one frame of `frame_bytes`.
pub fn read(
    source: Source,
    size: Size,
    format: PixelFormat,
    frame_bytes: usize,
) -> Result<Vec<u8>, Error> {
    let expected = frame_bytes as u64;
    let hint = match source.kind() {
        Ok(_) => " (it looks like a picture file, which needs no --raw)",
        Err(_) => "",
    };
    let wrong_length = |found: String| {
        let text =
            format!("a {size} {format} frame is {expected} bytes, but the input has {found}");
        Error::RawLength(text + hint)
    };
    if let Some(len) = source.len.filter(|&len| len != expected && len != 0) {
        let frames = if len % expected == 0 {
            format!(", or {} frames", len / expected)
        } else {
            String::new()
        };
        return Err(wrong_length(format!("{len}{frames}")));
    }

    let mut frame = Vec::new();
    frame.try_reserve_exact(frame_bytes).map_err(|_| OutOfMemory(expected))?;
    let mut reader = source.into_reader();
    match reader.by_ref().take(expected).read_to_end(&mut frame)? {
        len if len < frame_bytes => Err(wrong_length(len.to_string())),
        // A pipe from a camera may never end, so its length is not waited for.
        _ if io::copy(&mut reader.take(1), &mut io::sink())? > 0 => {
            Err(wrong_length("more".into()))
        }
        _ => Ok(frame),
    }
}
