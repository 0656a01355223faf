//! Custom quantization tables, and what can be known before there are pixels.

use std::array;

use snugjpeg::{Encoder, EncoderBuilder, PixelFormat, QuantizationTable, Subsampling};
use snugjpeg_testkit::syntax::parse;
use snugjpeg_testkit::{FORMATS, Frame, assert_same_bytes, blocks, decode};

use crate::{at_quality, encode, scene};

fn table(step: impl Fn(usize) -> usize) -> QuantizationTable {
    QuantizationTable::new(array::from_fn(|index| step(index) as u8)).unwrap()
}

fn steps_in_file(builder: &EncoderBuilder) -> Vec<[u8; 64]> {
    let jpeg = encode(builder, &scene(30, 20, PixelFormat::Rgb));
    decode(&jpeg);
    parse(&jpeg).components.iter().map(|component| component.steps).collect()
}

#[test]
fn custom_tables_are_used_as_they_are_unless_a_quality_scales_them() {
    let (luma, chroma) = (table(|index| 2 + 2 * index), table(|index| 254 - 2 * index));
    let builder = Encoder::builder().quantization_tables(luma, chroma);
    let expected = [luma, chroma, chroma].map(|table| table.zigzag_steps());
    assert_eq!(steps_in_file(&builder), expected);
    assert_eq!(
        steps_in_file(&builder.quality(75)),
        expected.map(|steps| steps.map(|step| step / 2))
    );
}

#[test]
fn standard_tables_given_as_custom_ones_change_neither_file_nor_bound() {
    let standard = at_quality(90).build().unwrap();
    let [luma, chroma] =
        [QuantizationTable::LUMA, QuantizationTable::CHROMA].map(|t| t.at_quality(90).unwrap());
    let custom = Encoder::builder().quantization_tables(luma, chroma).build().unwrap();
    for format in FORMATS {
        let frame = scene(50, 30, format);
        assert_same_bytes(
            &custom.encode(&frame.image()).unwrap(),
            &standard.encode(&frame.image()).unwrap(),
            &frame,
        );
        assert_eq!(custom.max_size(1920, 1080, format), standard.max_size(1920, 1080, format));
    }
}

#[test]
fn the_bound_follows_custom_tables() {
    let (fine, coarse) = (table(|_| 1), table(|_| 255));
    let uneven = table(|index| if index % 9 == 0 { 255 } else { 1 });
    let mut bounds = Vec::new();
    for (luma, chroma) in [(coarse, coarse), (coarse, fine), (uneven, fine), (fine, fine)] {
        let builder = Encoder::builder().quantization_tables(luma, chroma);
        assert!(builder.max_size(64, 8, PixelFormat::I444).is_err(), "not precomputed");
        let encoder = builder.build().unwrap();
        let mut buffer = vec![0; encoder.max_size(64, 8, PixelFormat::I444).unwrap()];
        for block in blocks::costly() {
            let frame = Frame::tiled(&[block.samples], 64, 8, PixelFormat::I444);
            let len = encoder.encode_into(&frame.image(), &mut buffer).unwrap();
            decode(&buffer[..len]);
        }
        bounds.push(buffer.len());
    }
    assert!(bounds.is_sorted_by(|smaller, larger| smaller < larger), "{bounds:?}");
}

#[test]
fn a_buffer_can_be_sized_at_compile_time() {
    const BUILDER: EncoderBuilder =
        Encoder::builder().quality(90).subsampling(Subsampling::Yuv422).restart_interval(4);
    const LEN: usize = match BUILDER.max_size(64, 48, PixelFormat::Yuyv) {
        Ok(len) => len,
        Err(_) => panic!("bad options"),
    };
    let encoder = BUILDER.build().unwrap();
    assert_eq!(encoder.max_size(64, 48, PixelFormat::Yuyv), Ok(LEN));
    let mut buffer = [0; LEN];
    let len = encoder.encode_into(&Frame::noise(64, 48, PixelFormat::Yuyv, 1).image(), &mut buffer);
    decode(&buffer[..len.unwrap()]);
}

#[test]
fn frames_that_fit_is_exact() {
    let encoder = at_quality(90).reserve_metadata(1000).build().unwrap();
    let bound = encoder.max_size(4000, 3000, PixelFormat::Nv12).unwrap() as u64;
    for (storage, frames) in
        [(0, 0), (bound - 1, 0), (bound, 1), (1000 * bound - 1, 999), (1000 * bound, 1000)]
    {
        assert_eq!(encoder.frames_that_fit(storage, 4000, 3000, PixelFormat::Nv12), Ok(frames));
    }
}

#[test]
fn highest_quality_is_the_highest_whose_bound_fits() {
    let builder = Encoder::builder()
        .subsampling(Subsampling::Yuv444)
        .restart_interval(8)
        .reserve_metadata(500);
    for format in [PixelFormat::Gray, PixelFormat::Rgb, PixelFormat::Nv12, PixelFormat::Cmyk] {
        let bound =
            |quality| builder.clone().quality(quality).max_size(1920, 1080, format).unwrap() as u64;
        for slot in (1..=100).flat_map(|quality| [bound(quality) - 1, bound(quality)]).chain([0]) {
            let expected = (1..=100).rfind(|&quality| bound(quality) <= slot);
            assert_eq!(
                builder.highest_quality(slot, 1920, 1080, format),
                Ok(expected),
                "{format:?} {slot}"
            );
        }
    }
}
