//! libjpeg-turbo's decoder and encoder, as mozjpeg carries them. It builds with a C compiler alone.

use std::ffi::c_int;
use std::ptr;

use mozjpeg::{ALL_MARKERS, ColorSpace, Compress, Decompress, Marker};
use mozjpeg_sys::{jpeg_common_struct, jpeg_error_mgr};
use snugjpeg::{PixelFormat, Subsampling};

use crate::{Decoded, Frame, chroma_cell};

/// libjpeg refuses wider and higher images.
pub const MAX_SIDE: u32 = 65_500;

/// Decodes to gray, RGB, or CMYK as stored. Panics on any warning.
pub fn decode(jpeg: &[u8]) -> Decoded {
    let header = read_header(jpeg);
    let (width, height) = (header.width() as u32, header.height() as u32);
    let colors = match header.components().len() {
        1 => ColorSpace::JCS_GRAYSCALE,
        3 => ColorSpace::JCS_RGB,
        _ => ColorSpace::JCS_CMYK,
    };
    let mut scan = header.to_colorspace(colors).unwrap();
    let samples = scan.read_scanlines().unwrap();
    scan.finish().unwrap();
    Decoded { width, height, samples }
}

/// The marker byte and payload of each APPn and COM segment, except APP15.
pub fn segments(jpeg: &[u8]) -> Vec<(u8, Vec<u8>)> {
    let marker_byte = |marker| if let Marker::APP(number) = marker { 0xE0 + number } else { 0xFE };
    let header = read_header(jpeg);
    header.markers().map(|segment| (marker_byte(segment.marker), segment.data.to_vec())).collect()
}

/// Encodes a gray or RGB frame as `cjpeg` of libjpeg-turbo does: Annex K tables, the accurate
/// integer DCT and none of mozjpeg's additions. Below quality 24 some steps exceed baseline's 255.
pub fn encode(frame: &Frame, quality: u8, subsampling: Subsampling, optimize: bool) -> Vec<u8> {
    let mut encoder = Compress::new(match frame.format {
        PixelFormat::Gray => ColorSpace::JCS_GRAYSCALE,
        PixelFormat::Rgb => ColorSpace::JCS_RGB,
        other => unimplemented!("{other:?}"),
    });
    encoder.set_fastest_defaults();
    encoder.set_size(frame.width as usize, frame.height as usize);
    encoder.set_quality(quality.into());
    encoder.set_optimize_coding(optimize);
    if frame.format == PixelFormat::Rgb {
        let (across, down) = chroma_cell(subsampling);
        let cell = (across as u8, down as u8);
        encoder.set_chroma_sampling_pixel_sizes(cell, cell);
    }
    let mut scan = encoder.start_compress(Vec::new()).unwrap();
    scan.write_scanlines(&frame.bytes).unwrap();
    scan.finish().unwrap()
}

/// libjpeg's luma and chroma steps for a quality, in zigzag order and capped at baseline's 255.
pub fn quantization_steps(quality: u8) -> Vec<[u8; 64]> {
    let jpeg =
        encode(&Frame::noise(1, 1, PixelFormat::Rgb, 0), quality, Subsampling::Yuv444, false);
    let mut tables = Vec::new();
    let mut rest = &jpeg[2..];
    while let &[0xFF, marker @ (0xE0 | 0xDB), high, low, ..] = rest {
        let segment = rest.split_off(..2 + usize::from(u16::from_be_bytes([high, low]))).unwrap();
        if marker == 0xDB {
            // One table to a segment, of one byte a step or two.
            let steps = segment[5..].chunks((segment.len() - 5) / 64);
            let steps =
                steps.map(|step| if let [1..=255, _] = step { 255 } else { step[step.len() - 1] });
            tables.push(Vec::from_iter(steps).try_into().unwrap());
        }
    }
    tables
}

fn read_header(jpeg: &[u8]) -> Decompress<&[u8]> {
    Decompress::with_err(intolerant()).with_markers(ALL_MARKERS).from_mem(jpeg).unwrap()
}

/// The wrapper's own handler hides warnings. Reading a message's text would take `unsafe`.
fn intolerant() -> jpeg_error_mgr {
    extern "C-unwind" fn fail(_: &mut jpeg_common_struct) {
        panic!("libjpeg refused the file; djpeg tells why");
    }
    extern "C-unwind" fn fail_on_warning(_: &mut jpeg_common_struct, level: c_int) {
        assert!(level >= 0, "libjpeg warned about the file; djpeg tells why");
    }
    extern "C-unwind" fn do_nothing(_: &mut jpeg_common_struct) {}
    jpeg_error_mgr {
        error_exit: Some(fail),
        emit_message: Some(fail_on_warning),
        output_message: Some(do_nothing),
        format_message: None,
        reset_error_mgr: Some(do_nothing),
        msg_code: 0,
        msg_parm: Default::default(),
        trace_level: 0,
        num_warnings: 0,
        jpeg_message_table: ptr::null(),
        last_jpeg_message: 0,
        addon_message_table: ptr::null(),
        first_addon_message: 0,
        last_addon_message: 0,
    }
}
