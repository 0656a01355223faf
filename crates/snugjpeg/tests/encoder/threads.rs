//! Threads write the bytes of one thread.

use snugjpeg::{EncoderBuilder, PixelFormat, Subsampling};
use snugjpeg_testkit::{
    FORMATS, Frame, Picture, SUBSAMPLINGS, assert_same_bytes, blocks, instruction_sets,
};

use crate::buffers::check_slice;
use crate::{at_quality, encode, scene};

/// Large enough to be split; the heap test shows that.
const WIDTH: u32 = 1201;
const HEIGHT: u32 = 903;

/// In a pool of its own, so that the test means the same on any number of cores.
fn check_threads(builder: &EncoderBuilder, frame: &Frame, counts: &[usize]) {
    let expected = encode(builder, frame);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(4).build().unwrap();
    for &threads in counts {
        let builder = builder.clone().threads(threads);
        let jpeg = pool.install(|| encode(&builder, frame));
        assert_same_bytes(&jpeg, &expected, format_args!("{frame}, {builder:?}"));
    }
}

#[test]
fn with_and_without_restart_markers() {
    let frame = scene(WIDTH, HEIGHT, PixelFormat::Rgb);
    for subsampling in SUBSAMPLINGS {
        // Intervals within a row, of exactly one row, and longer than a band.
        for interval in [0, 1, 7, 76, 151, 5000] {
            let builder = at_quality(85).subsampling(subsampling).restart_interval(interval);
            check_threads(&builder, &frame, &[2, 3]);
        }
    }
}

#[test]
fn any_count_on_every_instruction_set() {
    let frame = scene(WIDTH, HEIGHT, PixelFormat::Rgb);
    for simd in instruction_sets() {
        check_threads(&at_quality(90).simd(simd), &frame, &[0, 2, 5, 64, usize::MAX]);
        check_threads(
            &at_quality(90).simd(simd).optimize_huffman(true).restart_interval(9),
            &frame,
            &[3],
        );
    }
}

#[test]
fn every_format() {
    for format in FORMATS {
        check_threads(&at_quality(40), &Frame::noise(WIDTH, HEIGHT, format, 1), &[3]);
    }
}

#[test]
fn the_costliest_and_the_cheapest_bands() {
    let costliest = blocks::costly().iter().filter(|block| block.quality == 100);
    for block in costliest {
        let tiles = Frame::tiled(&[block.samples], 1200, HEIGHT, PixelFormat::I444);
        check_threads(&at_quality(100), &tiles, &[3]);
    }
    let flat = Frame::new(&Picture::from_fn(WIDTH, HEIGHT, |_, _| [9, 99, 199]), PixelFormat::Rgb);
    check_threads(&at_quality(1), &flat, &[3]);
    check_threads(&at_quality(1).optimize_huffman(true), &flat, &[3]);
}

#[test]
fn extreme_shapes() {
    for (width, height) in [(65_535, 17), (17, 65_535), (1, 1)] {
        let frame = Frame::noise(width, height, PixelFormat::Rgb, 2);
        check_threads(&at_quality(50), &frame, &[3]);
        check_threads(
            &at_quality(50).subsampling(Subsampling::Yuv411).restart_interval(3),
            &frame,
            &[3],
        );
    }
}

#[test]
fn short_slices_and_writers() {
    let frame = scene(WIDTH, HEIGHT, PixelFormat::Rgb);
    let expected = encode(&at_quality(90), &frame);
    let encoder = at_quality(90).threads(2).build().unwrap();
    for len in
        [0, 700, expected.len() / 2, expected.len() - 1, expected.len(), expected.len() + 999]
    {
        check_slice(&encoder, &frame.image(), &expected, len);
    }
    let mut written = Vec::new();
    encoder.encode_to_writer(&frame.image(), &mut written).unwrap();
    assert_same_bytes(&written, &expected, "a writer");
}
