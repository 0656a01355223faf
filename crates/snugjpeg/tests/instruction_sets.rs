//! Every instruction set writes the bytes of the scalar code. Each test also reads the file, to
//! show that its input produces the hard case that it names.

use std::collections::BTreeSet;

use snugjpeg::{Encoder, EncoderBuilder, Matrix, PixelFormat, Range, Simd, Subsampling};
use snugjpeg_core::MAX_COEFFICIENT_ERROR_MILLI;
use snugjpeg_testkit::syntax::parse;
use snugjpeg_testkit::{
    COLOR_BARS, FORMATS, Frame, INSTRUCTION_SETS, Picture, SUBSAMPLINGS, YCBCR_FORMATS,
    assert_same_bytes, blocks, claims, decode, instruction_sets, max_difference,
};

/// The file, on which all instruction sets agree.
#[track_caller]
fn encode_on_all(builder: &EncoderBuilder, frame: &Frame) -> Vec<u8> {
    let encode = |simd| builder.clone().simd(simd).build().unwrap().encode(&frame.image()).unwrap();
    let expected = encode(Simd::Scalar);
    for simd in instruction_sets().skip(1) {
        assert_same_bytes(&encode(simd), &expected, format_args!("{simd}, {frame}, {builder:?}"));
    }
    expected
}

fn at_quality(quality: u8) -> EncoderBuilder {
    Encoder::builder().quality(quality)
}

/// A row of blocks in all three planes, so that they meet both pairs of tables.
fn in_all_planes(blocks: &[[u8; 64]]) -> Frame {
    Frame::tiled(blocks, 8 * blocks.len() as u32, 8, PixelFormat::I444)
}

/// CI says what each emulated CPU must choose, so that a silent fallback cannot pass for NEON.
#[test]
fn the_best_available_set_is_the_default_and_others_are_refused() {
    let best = instruction_sets().last().unwrap();
    assert_eq!(Simd::best(), best);
    assert_eq!(Encoder::builder().build().unwrap().simd(), best);
    if let Ok(expected) = std::env::var("SNUGJPEG_EXPECTED_SIMD") {
        assert_eq!(format!("{best:?}"), expected);
    }
    for simd in INSTRUCTION_SETS {
        match Encoder::builder().simd(simd).build() {
            Ok(encoder) => assert!(simd.is_available() && encoder.simd() == simd),
            Err(error) => {
                assert!(!simd.is_available() && error.to_string().contains(&simd.to_string()))
            }
        }
    }
}

#[test]
fn all_sizes_up_to_33() {
    let picture = Picture::noise(33, 33, 1);
    for (width, height) in (1..=33).flat_map(|width| (1..=33).map(move |height| (width, height))) {
        let picture = picture.crop(0, 0, width, height);
        let (gray, rgb) =
            (Frame::new(&picture, PixelFormat::Gray), Frame::new(&picture, PixelFormat::Rgb));
        parse(&encode_on_all(&at_quality(60), &gray));
        for subsampling in SUBSAMPLINGS {
            parse(&encode_on_all(&at_quality(60).subsampling(subsampling), &rgb));
        }
    }
}

#[test]
fn corners_of_the_rgb_cube_do_not_wrap() {
    for subsampling in SUBSAMPLINGS {
        let builder = at_quality(100).subsampling(subsampling);
        for color in COLOR_BARS {
            let flat = Frame::new(&Picture::from_fn(70, 17, |_, _| color), PixelFormat::Rgb);
            let decoded = decode(&encode_on_all(&builder, &flat));
            assert!(max_difference(&flat.bytes, &decoded.samples) <= 1, "{color:?}");

            let against_each =
                |x, y| if (x ^ y) & 1 == 0 { color } else { COLOR_BARS[x as usize / 32] };
            let checkers = Frame::new(&Picture::from_fn(256, 16, against_each), PixelFormat::Rgb);
            decode(&encode_on_all(&builder, &checkers));
        }
    }
}

#[test]
fn sign_patterns_of_the_basis_functions_do_not_overflow() {
    let patterns = blocks::BASIS.iter().flat_map(|basis| {
        [1.0, -1.0].map(|sign| basis.map(|weight| if weight * sign > 0.0 { 255 } else { 0 }))
    });
    let patterns = Vec::from_iter(patterns);
    let error = f64::from(MAX_COEFFICIENT_ERROR_MILLI) / 1000.0;
    for quality in [1, 50, 99, 100] {
        let jpeg = encode_on_all(&at_quality(quality), &in_all_planes(&patterns));
        let file = parse(&jpeg);
        for (index, block) in file.blocks.iter().enumerate() {
            let exact = blocks::dct(&patterns[index / 3]);
            assert!(exact[index / 6].abs() > 800.0, "pattern {} is not extreme", index / 3);
            for (position, step) in file.components[block.component].steps.into_iter().enumerate() {
                let (step, coded) = (f64::from(step), f64::from(block.coefficients[position]));
                let miss = (coded * step - exact[position]).abs();
                // The stated error limits only rounding up, which is all that the bound needs.
                let rounded_up = (coded * step).abs() > exact[position].abs();
                let allowed = step / 2.0 + if rounded_up { error } else { 1.0 };
                assert!(miss <= allowed, "q{quality}, block {index}, position {position}: {miss}");
            }
        }
    }
}

/// Encodes blocks that have non-zero AC coefficients at exactly these zigzag positions.
fn check_sparse_blocks(position_lists: &[Vec<usize>]) {
    let block = |(index, positions): (usize, &Vec<usize>)| {
        let value = [110.0, -110.0, 190.0][index % 3];
        blocks::with_coefficients(&Vec::from_iter(positions.iter().map(|&at| (at, value))))
    };
    let frame = in_all_planes(&Vec::from_iter(position_lists.iter().enumerate().map(block)));
    for optimize in [false, true] {
        let jpeg = encode_on_all(&at_quality(50).optimize_huffman(optimize), &frame);
        decode(&jpeg);
        for (index, block) in parse(&jpeg).blocks.iter().enumerate() {
            let non_zero = Vec::from_iter((1..64).filter(|&at| block.coefficients[at] != 0));
            assert_eq!(non_zero, position_lists[index / 3]);
        }
    }
}

#[test]
fn zero_runs_of_16_32_48_and_every_other_length() {
    for run in [16, 32, 48] {
        check_sparse_blocks(&vec![vec![run + 1]; 70]);
    }
    // Runs from the start and between two coefficients, in every lane of a vector.
    let pairs = (1..63).flat_map(|first| (first + 1..64).map(move |second| vec![first, second]));
    check_sparse_blocks(&Vec::from_iter(pairs));
    check_sparse_blocks(&vec![vec![17, 34, 51]; 70]);
}

#[test]
fn a_non_zero_63rd_coefficient_has_no_end_of_block() {
    let lists = [vec![63], vec![62], vec![62, 63], vec![], vec![46, 63], vec![47, 63], vec![1, 63]];
    check_sparse_blocks(&Vec::from_iter(lists.into_iter().cycle().take(100)));
    check_sparse_blocks(&[vec![63]]);
}

#[test]
fn scans_end_at_each_bit_offset_with_and_without_0xff() {
    let mut endings = BTreeSet::new();
    // An amplitude of 255 is eight ones, and the DC value moves it along.
    for (last, level) in (250..260).flat_map(|last| (0..40).map(move |level| (last, level))) {
        let block = blocks::with_coefficients(&[(0, f64::from(level * 5)), (63, last.into())]);
        let jpeg = encode_on_all(&at_quality(100), &Frame::from_blocks(&[block]));
        let file = parse(&jpeg);
        if endings.insert((file.padding_bits[0], file.scan.ends_with(&[0xFF, 0]))) {
            decode(&jpeg);
            // The same ending before a restart marker.
            let builder = at_quality(100).restart_interval(1);
            let twice = encode_on_all(&builder, &Frame::from_blocks(&[block; 2]));
            assert_eq!(parse(&twice).scan, [file.scan, &[0xFF, 0xD0], file.scan].concat());
        }
    }
    assert_eq!(endings.len(), 16, "only these were produced: {endings:?}");
}

#[test]
fn restart_markers_change_no_coefficient() {
    let frame = Frame::new(&Picture::scene(150, 100, 2), PixelFormat::Rgb);
    for subsampling in SUBSAMPLINGS {
        let builder = at_quality(90).subsampling(subsampling);
        let plain = encode_on_all(&builder, &frame);
        assert_eq!(parse(&plain).padding_bits.len(), 1, "markers that nobody asked for");
        for interval in [1, 3, 5, 10, 64, 65, 70, u16::MAX] {
            let jpeg = encode_on_all(&builder.clone().restart_interval(interval), &frame);
            let file = parse(&jpeg);
            assert_eq!(file.restart_interval, usize::from(interval));
            assert!(interval > 5 || file.padding_bits.len() > 9, "the marker numbers must wrap");
            assert!(file.coefficients() == parse(&plain).coefficients());
            assert!(decode(&jpeg).samples == decode(&plain).samples);
        }
    }
}

#[test]
fn the_longest_codes_and_the_densest_stuffing() {
    for block in blocks::costly() {
        let mut row = vec![block.samples; 40];
        // DC differences of eleven bits, in both directions.
        row.extend([[0; 64], [255; 64], [0; 64]]);
        let jpeg = encode_on_all(&at_quality(block.quality), &in_all_planes(&row));
        assert!(block.quality < 100 || parse(&jpeg).blocks.iter().any(|block| block.ac_bits > 950));
        decode(&jpeg);
    }
}

#[test]
fn every_format_with_every_option() {
    let colors = [Range::Full, Range::Limited].map(|r| [(r, Matrix::Bt601), (r, Matrix::Bt709)]);
    for format in FORMATS {
        let has_range = format == PixelFormat::Gray || YCBCR_FORMATS.contains(&format);
        for &(range, matrix) in &colors.as_flattened()[..if has_range { 4 } else { 1 }] {
            for (width, height) in [(1, 1), (67, 19), (128, 16), (1061, 3)] {
                let frame = Frame { range, matrix, ..Frame::noise(width, height, format, 3) };
                for subsampling in SUBSAMPLINGS {
                    encode_on_all(&at_quality(100).subsampling(subsampling), &frame);
                }
                encode_on_all(&at_quality(30).optimize_huffman(true).restart_interval(2), &frame);
            }
        }
    }
}

#[test]
fn every_quality() {
    let frame = Frame::new(&Picture::scene(96, 32, 4), PixelFormat::Rgb);
    for quality in 1..=100 {
        decode(&encode_on_all(&at_quality(quality).subsampling(Subsampling::Yuv422), &frame));
    }
}

#[test]
fn seeded_images_and_options() {
    claims::check_seeded(claims::every_path_equals_scalar, 400);
}
