//! Output slices of any length.

use snugjpeg::{Encoder, Image, Metadata, PixelFormat};
use snugjpeg_testkit::{Frame, assert_same_bytes, blocks, instruction_sets};

use crate::{assert_error_names, at_quality, scene};

const FILLER: u8 = 0xA5;

/// Encodes into the start of a larger buffer. The result is the whole file or an error that names
/// the bound, and no byte after the file or the slice changes.
pub(crate) fn check_slice(encoder: &Encoder, image: &Image, expected: &[u8], slice_len: usize) {
    let mut buffer = vec![FILLER; slice_len + 128];
    let result = encoder.encode_into(image, &mut buffer[..slice_len]);
    if slice_len < expected.len() {
        assert_error_names(result, &[encoder.max_size_of(image).unwrap()]);
    } else {
        assert_eq!(result, Ok(expected.len()), "a slice of {slice_len}");
        assert_same_bytes(
            &buffer[..expected.len()],
            expected,
            format_args!("a slice of {slice_len}"),
        );
    }
    let unused = &buffer[slice_len.min(expected.len())..];
    assert!(unused.iter().all(|&byte| byte == FILLER), "a slice of {slice_len}: wrote too far");
}

#[test]
fn every_slice_length_gives_an_error_or_the_whole_file() {
    let costliest = blocks::costly().iter().filter(|block| block.quality == 100);
    let frames = [
        scene(1, 1, PixelFormat::Gray),
        scene(33, 17, PixelFormat::Rgb),
        Frame::from_blocks(&Vec::from_iter(costliest.map(|block| block.samples).take(4))),
    ];
    let builders = [
        at_quality(100),
        at_quality(100).restart_interval(1),
        at_quality(90).optimize_huffman(true),
    ];
    for (simd, frame) in instruction_sets().flat_map(|simd| frames.iter().map(move |f| (simd, f))) {
        for builder in &builders {
            let encoder = builder.clone().simd(simd).build().unwrap();
            let image = frame.image().with_metadata(Metadata::new().comments(&[b"cut anywhere"]));
            let expected = encoder.encode(&image).unwrap();
            (0..expected.len() + 140).for_each(|len| check_slice(&encoder, &image, &expected, len));
        }
    }
}

#[test]
fn a_file_of_many_strips_fits_to_the_byte() {
    for frame in [scene(1300, 70, PixelFormat::Rgb), Frame::noise(700, 40, PixelFormat::Cmyk, 1)] {
        for simd in instruction_sets() {
            let encoder = at_quality(98).simd(simd).build().unwrap();
            let image = frame.image();
            let expected = encoder.encode(&image).unwrap();
            let near_the_end = expected.len() - 4..expected.len() + 4;
            let up_to_the_bound = (0..=16).map(|n| encoder.max_size_of(&image).unwrap() * n / 16);
            for len in near_the_end.chain(up_to_the_bound) {
                check_slice(&encoder, &image, &expected, len);
            }
        }
    }
}
