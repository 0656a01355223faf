//! What a file contains: its headers, its tables, and the blocks at its edges.

use snugjpeg::{Encoder, PixelFormat, Subsampling};
use snugjpeg_testkit::syntax::parse;
use snugjpeg_testkit::{
    Frame, Picture, SUBSAMPLINGS, assert_same_bytes, chroma_cell, decode, libjpeg, psnr,
};

use crate::{at_quality, encode, scene};

#[test]
fn the_default_is_jfif_at_quality_75_and_420() {
    let frame = scene(40, 24, PixelFormat::Rgb);
    let jpeg = encode(&Encoder::builder(), &frame);
    let spelled_out = encode(&at_quality(75).subsampling(Subsampling::Yuv420), &frame);
    assert_same_bytes(&jpeg, &spelled_out, "defaults");
    let (marker, payload) = parse(&jpeg).segments[0];
    assert!(marker == 0xE0 && payload.starts_with(b"JFIF\0\x01") && payload.len() == 14);
}

#[test]
fn huffman_tables_are_those_of_libjpeg() {
    for format in [PixelFormat::Gray, PixelFormat::Rgb] {
        let frame = scene(8, 8, format);
        let files = [
            encode(&at_quality(75), &frame),
            libjpeg::encode(&frame, 75, Subsampling::Yuv420, false),
        ];
        let [mut ours, mut theirs] = files.each_ref().map(|jpeg| parse(jpeg).huffman_tables);
        ours.sort();
        theirs.sort();
        assert_eq!(ours, theirs);
    }
}

#[test]
fn quantization_tables_are_those_of_libjpeg_at_every_quality() {
    let frame = scene(8, 8, PixelFormat::Rgb);
    for quality in 1..=100 {
        let ours = encode(&at_quality(quality), &frame);
        let ours =
            Vec::from_iter(parse(&ours).components[..2].iter().map(|component| component.steps));
        assert_eq!(ours, libjpeg::quantization_steps(quality), "quality {quality}");
    }
}

#[test]
fn each_subsampling_is_as_named_and_gray_has_one_component() {
    for subsampling in SUBSAMPLINGS {
        let sampling = |format| {
            let jpeg = encode(&at_quality(75).subsampling(subsampling), &scene(9, 9, format));
            Vec::from_iter(parse(&jpeg).components.iter().map(|component| component.sampling))
        };
        assert_eq!(sampling(PixelFormat::Rgb), [chroma_cell(subsampling), (1, 1), (1, 1)]);
        assert_eq!(sampling(PixelFormat::Gray), [(1, 1)]);
    }
}

#[test]
fn small_sizes_decode_as_well_as_those_of_libjpeg() {
    let picture = Picture::scene(33, 33, 5);
    for subsampling in SUBSAMPLINGS {
        let (mut originals, mut ours, mut theirs) = (Vec::new(), Vec::new(), Vec::new());
        for (width, height) in
            (1..=33).flat_map(|width| (1..=33).map(move |height| (width, height)))
        {
            let frame = Frame::new(&picture.crop(0, 0, width, height), PixelFormat::Rgb);
            let decoded = decode(&encode(&at_quality(90).subsampling(subsampling), &frame));
            assert_eq!((decoded.width, decoded.height), (width, height));
            ours.extend(decoded.samples);
            theirs
                .extend(libjpeg::decode(&libjpeg::encode(&frame, 90, subsampling, false)).samples);
            originals.extend(frame.bytes);
        }
        let loss = psnr(&originals, &theirs) - psnr(&originals, &ours);
        assert!(loss <= 0.1, "{subsampling:?}: {loss} dB below libjpeg");
    }
}

#[test]
fn chroma_is_averaged_not_picked() {
    for subsampling in &SUBSAMPLINGS[1..] {
        // One red pixel in each cell of blue, wherever it stands, gives the same chroma.
        let (across, down) = chroma_cell(*subsampling);
        for place in 0..across * down {
            let is_red = |x, y| (x % across, y % down) == (place % across, place / across);
            let picture =
                Picture::from_fn(
                    32,
                    16,
                    |x, y| if is_red(x, y) { [200, 0, 0] } else { [0, 0, 200] },
                );
            let jpeg = encode(
                &at_quality(100).subsampling(*subsampling),
                &Frame::new(&picture, PixelFormat::Rgb),
            );
            let red = 200.0 / f64::from(across * down);
            let blue = 200.0 - red;
            let expected = [0.5 * blue - 0.168_736 * red, 0.5 * red - 0.081_312 * blue];
            for block in parse(&jpeg).blocks.iter().filter(|block| block.component > 0) {
                let mean = f64::from(block.coefficients[0]) / 8.0;
                assert!((mean - expected[block.component - 1]).abs() < 0.6, "{subsampling:?}");
            }
        }
    }
}

#[test]
fn edge_pixels_repeat_and_blocks_outside_the_image_are_empty() {
    for subsampling in SUBSAMPLINGS {
        let builder = at_quality(95).subsampling(subsampling);
        let (across, down) = chroma_cell(subsampling);
        for (width, height) in [(1, 1), (7, 9), (8, 8), (17, 23), (41, 24), (70, 3)] {
            let picture = Picture::noise(width, height, 6);
            let mcus_across = width.div_ceil(8 * across);
            let whole_mcus =
                picture.crop(0, 0, mcus_across * 8 * across, height.next_multiple_of(8 * down));
            let [cut, whole] = [&picture, &whole_mcus].map(|picture| {
                parse(&encode(&builder, &Frame::new(picture, PixelFormat::Rgb))).coefficients()
            });
            assert_eq!(cut.len(), whole.len());

            let mut empty = [0; 64];
            for (index, block) in cut.iter().enumerate() {
                let (mcu, place) =
                    (index as u32 / (across * down + 2), index as u32 % (across * down + 2));
                let left = 8 * (mcu % mcus_across * across + place % across);
                let top = 8 * (mcu / mcus_across * down + place / across);
                let is_luma = place < across * down;
                let expected =
                    if is_luma && (left >= width || top >= height) { empty } else { whole[index] };
                assert_eq!(*block, expected, "{subsampling:?} {width}x{height}, block {index}");
                if is_luma {
                    empty[0] = block[0];
                }
            }
        }
    }
}

#[test]
fn the_widest_and_the_highest_images_decode() {
    let sizes = [libjpeg::MAX_SIDE, 65_535].map(|side| [(side, 3), (3, side)]);
    for &(width, height) in sizes.as_flattened() {
        let picture = Picture::scene(width, height, 8);
        for format in [PixelFormat::Gray, PixelFormat::Rgb, PixelFormat::Nv12, PixelFormat::Yuyv] {
            let frame = Frame::new(&picture, format);
            let decoded = decode(&encode(&at_quality(95).restart_interval(1000), &frame));
            assert_eq!((decoded.width, decoded.height), (width, height));
            let original = if format == PixelFormat::Gray { &frame.bytes } else { picture.rgb() };
            assert!(psnr(original, &decoded.samples) > 35.0, "{frame}");
        }
    }
}

#[test]
fn nothing_carries_over_between_images_or_threads() {
    let encoder = at_quality(80).restart_interval(3).build().unwrap();
    let frames = [scene(50, 30, PixelFormat::Rgb), scene(9, 70, PixelFormat::Gray)];
    let expected =
        frames.each_ref().map(|frame| encode(&at_quality(80).restart_interval(3), frame));
    std::thread::scope(|scope| {
        for _ in 0..3 {
            scope.spawn(|| {
                for (frame, expected) in frames.iter().zip(&expected).cycle().take(20) {
                    assert!(
                        encoder.encode_into(&frame.image(), &mut [0; 700]).is_err()
                            || expected.len() <= 700
                    );
                    assert_same_bytes(&encoder.encode(&frame.image()).unwrap(), expected, frame);
                }
            });
        }
    });
}
