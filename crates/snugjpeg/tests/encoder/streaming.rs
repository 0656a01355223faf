//! Pushed rows and writers give the bytes of one call.

use std::io::{self, Write};

use snugjpeg::{Error, Matrix, Metadata, PixelFormat, Range};
use snugjpeg_testkit::{
    FORMATS, Frame, SUBSAMPLINGS, assert_same_bytes, blocks, stream_in_batches,
};

use crate::{assert_error_names, at_quality, scene};

fn discard(_: &[u8]) -> Result<(), Error> {
    Ok(())
}

#[test]
fn batches_of_any_height() {
    let patterns: [&[u32]; 9] =
        [&[1], &[2], &[3], &[7], &[8], &[16], &[17], &[99], &[1, 32, 5, 10]];
    for (format, subsampling) in FORMATS.iter().flat_map(|&f| SUBSAMPLINGS.map(|s| (f, s))) {
        let plain = Frame::noise(45, 53, format, 1);
        let video = Frame {
            range: Range::Limited,
            matrix: Matrix::Bt709,
            ..Frame::noise(34, 32, format, 2)
        };
        for (frame, interval) in [(plain, 0), (video, 2)] {
            let builder = at_quality(90).subsampling(subsampling).restart_interval(interval);
            let encoder = builder.build().unwrap();
            let expected = encoder.encode(&frame.image()).unwrap();
            for pattern in patterns {
                let mut heights = pattern.iter().cycle();
                let jpeg = stream_in_batches(&encoder, &frame, Metadata::new(), || {
                    *heights.next().unwrap()
                });
                assert_same_bytes(
                    &jpeg,
                    &expected,
                    format_args!("{frame} {subsampling:?} {pattern:?}"),
                );
            }
        }
    }
}

#[test]
fn the_buffer_holds_the_costliest_strips() {
    for block in blocks::costly() {
        let frame = Frame::tiled(&[block.samples], 1024, 24, PixelFormat::I444);
        for interval in [0, 1] {
            let encoder = at_quality(block.quality).restart_interval(interval).build().unwrap();
            let jpeg = stream_in_batches(&encoder, &frame, Metadata::new(), || 11);
            assert_same_bytes(&jpeg, &encoder.encode(&frame.image()).unwrap(), block.quality);
        }
    }
}

#[test]
fn metadata_may_be_larger_than_the_buffer() {
    let (frame, profile) = (scene(8, 8, PixelFormat::Rgb), vec![7; 500_000]);
    let metadata = Metadata::new().icc_profile(&profile).comments(&[b"streamed"]);
    let (encoder, image) = (at_quality(75).build().unwrap(), frame.image().with_metadata(metadata));
    let expected = encoder.encode(&image).unwrap();
    assert_same_bytes(&stream_in_batches(&encoder, &frame, metadata, || 3), &expected, "a stream");
    let mut written = Vec::new();
    encoder.encode_to_writer(&image, &mut written).unwrap();
    assert_same_bytes(&written, &expected, "a writer");
}

#[test]
fn output_is_drained_as_rows_arrive() {
    let frame = Frame::noise(640, 480, PixelFormat::Rgb, 3);
    let encoder = at_quality(90).build().unwrap();
    let buffer_len = encoder.stream_buffer_size(640, frame.format).unwrap();
    assert!(buffer_len < encoder.max_size(640, 480, frame.format).unwrap() / 8, "not strip-sized");
    assert_eq!(at_quality(90).stream_buffer_size(640, frame.format), Ok(buffer_len));

    let mut buffer = vec![0; buffer_len];
    let mut stream = encoder.stream(640, 480, frame.format, &mut buffer).unwrap();
    let mut jpeg = Vec::new();
    stream.push_to_writer(&frame.rows(0..240), &mut jpeg).unwrap();
    let whole = encoder.encode(&frame.image()).unwrap();
    assert!(whole.starts_with(&jpeg) && jpeg.len() + buffer_len >= whole.len() / 2);
}

#[test]
fn misuse_is_an_error() {
    let (frame, format) = (scene(40, 30, PixelFormat::Rgb), PixelFormat::Rgb);
    let encoder = at_quality(75).build().unwrap();
    let needed = encoder.stream_buffer_size(40, format).unwrap();
    let mut buffer = vec![0; needed];
    assert_error_names(encoder.stream(40, 30, format, &mut buffer[1..]), &[needed]);
    let optimizing = at_quality(75).optimize_huffman(true).build().unwrap();
    assert_eq!(
        optimizing.stream(40, 30, format, &mut buffer).err(),
        Some(Error::StreamCannotOptimize)
    );

    let mut stream = encoder.stream(40, 30, format, &mut buffer).unwrap();
    stream.push(&frame.rows(0..21), discard).unwrap();
    assert_error_names(stream.finish(), &[21, 30]);

    // A refused batch leaves the stream as it was.
    let mut stream = encoder.stream(40, 30, format, &mut buffer).unwrap();
    let mut jpeg = Vec::new();
    stream.push_to_writer(&frame.rows(0..21), &mut jpeg).unwrap();
    let limited = Frame { range: Range::Limited, ..scene(40, 2, format) };
    assert_error_names(stream.push(&scene(41, 2, format).image(), discard), &[41, 40]);
    let bgr = scene(40, 2, PixelFormat::Bgr);
    assert!(matches!(stream.push(&bgr.image(), discard), Err(Error::RowsMismatch { .. })));
    assert!(matches!(stream.push(&limited.image(), discard), Err(Error::ColorMismatch { .. })));
    assert_error_names(stream.push(&frame.rows(20..30), discard), &[30, 31]);
    stream.push_to_writer(&frame.rows(21..30), &mut jpeg).unwrap();
    assert!(stream.push(&frame.rows(0..1), discard).is_err(), "a row after the end");
    stream.finish().unwrap();
    assert_same_bytes(&jpeg, &encoder.encode(&frame.image()).unwrap(), "after refused batches");
}

/// Takes a few bytes at a time, and fails once when its room is used up.
struct Disk {
    written: Vec<u8>,
    room: Option<usize>,
}

impl Write for Disk {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.room.take_if(|room| *room == self.written.len()).is_some() {
            return Err(io::ErrorKind::StorageFull.into());
        }
        let left = self.room.map_or(usize::MAX, |room| room - self.written.len());
        self.written.write(&bytes[..bytes.len().min(left).min(100)])
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn a_failed_write_returns_its_error() {
    let frame = scene(40, 50, PixelFormat::Rgb);
    for optimize in [false, true] {
        let encoder = at_quality(75).optimize_huffman(optimize).build().unwrap();
        let expected = encoder.encode(&frame.image()).unwrap();
        for room in 0..=expected.len() {
            let mut disk = Disk { written: Vec::new(), room: Some(room) };
            let result =
                encoder.encode_to_writer(&frame.image(), &mut disk).map_err(|error| error.kind());
            assert_eq!(
                result,
                if room < expected.len() {
                    Err(io::ErrorKind::StorageFull)
                } else {
                    Ok(room as u64)
                }
            );
            assert_same_bytes(&disk.written, &expected[..room], room);
        }
    }
}

#[test]
fn a_stream_that_lost_bytes_never_reports_success() {
    let frame = scene(40, 50, PixelFormat::Rgb);
    let encoder = at_quality(75).build().unwrap();
    let mut buffer = vec![0; encoder.stream_buffer_size(40, frame.format).unwrap()];
    for room in 0..encoder.encode(&frame.image()).unwrap().len() {
        let mut disk = Disk { written: Vec::new(), room: Some(room) };
        let mut stream = encoder.stream(40, 50, frame.format, &mut buffer).unwrap();
        let pushes =
            [0..10, 10..40, 40..50].map(|rows| stream.push_to_writer(&frame.rows(rows), &mut disk));
        let first_error = pushes.into_iter().find_map(Result::err);
        assert_eq!(first_error.map(|error| error.kind()), Some(io::ErrorKind::StorageFull));
        assert_eq!(stream.finish(), Err(Error::StreamFailed), "a disk of {room} bytes");
    }
}
