//! Size arithmetic never wraps. CI runs this where `usize` has 32 bits too.

use snugjpeg::{Encoder, Image, PixelFormat};
use snugjpeg_testkit::{FORMATS, Frame, SUBSAMPLINGS, decode};

const IS_32_BIT: bool = usize::BITS == 32;

#[test]
fn frame_sizes_are_exact_or_an_error() {
    let formats = [
        (PixelFormat::Gray, 2),
        (PixelFormat::Nv12, 3),
        (PixelFormat::Rgb, 6),
        (PixelFormat::Cmyk, 8),
    ];
    for (format, half_bytes_per_pixel) in formats {
        for side in (2..=65_534).step_by(1724).chain([32_768, 65_534]) {
            let exact = u64::from(side).pow(2) * half_bytes_per_pixel / 2;
            assert_eq!(format.frame_size(side, side).ok(), usize::try_from(exact).ok());
            assert!(exact <= 64 || Image::new(&[0; 64], side, side, format).is_err());
        }
    }
}

#[test]
fn bounds_grow_with_the_image_until_they_are_an_error() {
    for (format, subsampling) in FORMATS.iter().flat_map(|&f| SUBSAMPLINGS.map(|s| (f, s))) {
        let builder = Encoder::builder().quality(100).subsampling(subsampling).restart_interval(1);
        let encoder = builder.build().unwrap();
        let mut previous = Some(0);
        for height in (15..=65_535).step_by(1040) {
            let bound = encoder.max_size(65_535, height, format).ok();
            assert_eq!(builder.max_size(65_535, height, format).ok(), bound);
            match (previous, bound) {
                (Some(previous), Some(bound)) => assert!(bound > previous),
                // No step adds a gibibyte, so an earlier error would be a false alarm.
                (Some(previous), None) => assert!(IS_32_BIT && previous as u64 > 3 << 30),
                (None, _) => assert_eq!(bound, None),
            }
            previous = bound;
        }
        // Real gray files take 2.9 bytes a pixel, so the last one is above 2^32.
        assert_eq!(previous.is_none(), IS_32_BIT);
        assert!(encoder.stream_buffer_size(65_535, format).is_ok());
    }
}

#[test]
fn planning_counts_in_64_bits() {
    let encoder = Encoder::builder().build().unwrap();
    let bound = encoder.max_size(1920, 1080, PixelFormat::Rgb).unwrap() as u64;
    assert_eq!(
        encoder.frames_that_fit(u64::MAX, 1920, 1080, PixelFormat::Rgb),
        Ok(u64::MAX / bound)
    );
    assert_eq!(
        Encoder::builder().highest_quality(1 << 32, 1920, 1080, PixelFormat::Rgb),
        Ok(Some(100))
    );
}

#[test]
fn a_huge_reserve_is_an_error() {
    let builder = Encoder::builder().reserve_metadata(usize::MAX - 10);
    assert!(builder.max_size(8, 8, PixelFormat::Gray).is_err());
    assert!(builder.build().and_then(|encoder| encoder.max_size(8, 8, PixelFormat::Gray)).is_err());
    assert!(builder.build().and_then(|encoder| encoder.min_size(8, 8, PixelFormat::Gray)).is_err());
}

#[test]
fn the_bound_holds_with_this_word_size() {
    let encoder = Encoder::builder().quality(100).build().unwrap();
    for format in FORMATS {
        let frame = Frame::noise(101, 37, format, 1);
        let mut buffer = vec![0; encoder.max_size(101, 37, format).unwrap()];
        let len = encoder.encode_into(&frame.image(), &mut buffer).unwrap();
        assert_eq!(decode(&buffer[..len]).width, 101);
    }
}
