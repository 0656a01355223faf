//! Whatever the pixels, a file fits any limit from `min_size` up, and decodes.

use snugjpeg::{
    Encoder, EncoderBuilder, Error, Fit, HuffmanTable, Image, Metadata, PixelFormat, Subsampling,
    Tuning,
};
use snugjpeg_testkit::{
    Drawing, FORMATS, Frame, Picture, SUBSAMPLINGS, assert_same_bytes, blocks, decode,
    instruction_sets, libjpeg, syntax,
};

fn fit(encoder: &Encoder, image: &Image, limit: usize) -> (Fit, Vec<u8>) {
    let mut file = vec![0xFF; limit];
    let fit = encoder.encode_to_fit(image, &mut file).unwrap();
    assert!(fit.len <= limit, "{} bytes for a limit of {limit}", fit.len);
    assert!((1..=encoder.quality()).contains(&fit.quality));
    file.truncate(fit.len);
    let parsed = syntax::parse(&file);
    assert_eq!((parsed.width, parsed.height), (image.width(), image.height()));
    (fit, file)
}

/// Every instruction set must give the same file, and the outside decoders must take it.
fn fit_on_every_path(builder: &EncoderBuilder, image: &Image, limit: usize) -> (Fit, Vec<u8>) {
    let expected = fit(&builder.clone().threads(2).build().unwrap(), image, limit);
    decode(&expected.1);
    for simd in instruction_sets() {
        let mut file = vec![0; limit];
        let encoder = builder.clone().simd(simd).build().unwrap();
        assert_eq!(encoder.encode_to_fit(image, &mut file), Ok(expected.0), "{simd} at {limit}");
        assert_same_bytes(&file[..expected.0.len], &expected.1, format!("{simd} at {limit}"));
    }
    expected
}

/// Limits from the minimum to beyond the plain file, closer together at the low end.
fn limits(builder: &EncoderBuilder, image: &Image) -> impl Iterator<Item = usize> + use<> {
    let encoder = builder.build().unwrap();
    let min_size = encoder.min_size_of(image).unwrap();
    let beyond = encoder.encode(image).unwrap().len().saturating_sub(min_size);
    [0, 1, 10, 50, 200, 500, 900, 999, 1100]
        .into_iter()
        .map(move |per_mille| min_size + beyond * per_mille / 1000)
}

#[test]
fn every_limit_from_the_minimum_upward_is_met() {
    for (format, interval) in
        [(PixelFormat::Gray, 0), (PixelFormat::Rgb, 1), (PixelFormat::Cmyk, 4)]
    {
        let encoder = Encoder::builder().quality(95).restart_interval(interval).build().unwrap();
        for picture in [Picture::noise(35, 19, 1), Picture::scene(70, 66, 2)] {
            let frame = Frame::new(&picture, format);
            let image = frame.image();
            let plain_len = encoder.encode(&image).unwrap().len();
            for limit in encoder.min_size_of(&image).unwrap()..plain_len.min(2500) + 10 {
                fit(&encoder, &image, limit);
            }
        }
    }
}

/// A standard table in which the symbol of a plain block has the code that is so many from the end.
fn with_plain_symbol_moved(table: &HuffmanTable, from_the_end: usize) -> HuffmanTable {
    let mut symbols = table.symbols().to_vec();
    let (from, to) =
        (symbols.iter().position(|&symbol| symbol == 0), symbols.len() - 1 - from_the_end);
    symbols.swap(from.unwrap(), to);
    HuffmanTable::new(*table.counts(), &symbols).unwrap()
}

#[test]
fn the_callers_tables_fit_even_if_their_plain_blocks_are_stuffed() {
    let frame = Frame::new(&Picture::noise(40, 40, 6), PixelFormat::Rgb);
    let image = frame.image();
    // Codes that are nearly all ones, ones that begin or end with a one, and short ones.
    for (dc, ac) in [(0, 0), (11, 1), (2, 161), (6, 160), (7, 157), (4, 155), (10, 159)] {
        let builder = Encoder::builder().huffman_tables(
            with_plain_symbol_moved(&HuffmanTable::LUMA_DC, dc),
            with_plain_symbol_moved(&HuffmanTable::LUMA_AC, ac),
            with_plain_symbol_moved(&HuffmanTable::CHROMA_DC, dc),
            with_plain_symbol_moved(&HuffmanTable::CHROMA_AC, ac),
        );
        for (interval, subsampling) in [(0, Subsampling::Yuv444), (1, Subsampling::Yuv420)] {
            let builder = builder.clone().restart_interval(interval).subsampling(subsampling);
            let encoder = builder.build().unwrap();
            let (min_size, plain) =
                (encoder.min_size_of(&image).unwrap(), encoder.encode(&image).unwrap());
            for limit in (min_size..min_size + 30).chain([plain.len().max(min_size + 1) - 1]) {
                let file = fit(&encoder, &image, limit).1;
                assert_eq!(
                    syntax::parse(&file).huffman_tables,
                    syntax::parse(&plain).huffman_tables
                );
            }
        }
    }
}

#[test]
fn every_kind_of_encoder_fits_alike_in_one_pass_and_by_measuring() {
    let usual = Encoder::builder().quality(90);
    let builders = [
        usual.clone().restart_interval(3),
        usual.clone().tuning(Tuning::Compact),
        usual.clone().tight_bound(true).subsampling(Subsampling::Yuv411),
        usual.clone().optimize_huffman(true).restart_interval(40),
    ];
    let pictures =
        [Picture::scene(50, 40, 7), Picture::scene(301, 220, 8), Drawing::Text.draw(700, 380, 9)];
    for (number, builder) in builders.iter().enumerate() {
        for (picture, format) in
            pictures.iter().zip([PixelFormat::Cmyk, PixelFormat::Nv12, PixelFormat::Bgra])
        {
            let frame = Frame::new(picture, format);
            for limit in limits(builder, &frame.image()).skip(number % 2).step_by(2) {
                fit_on_every_path(builder, &frame.image(), limit);
            }
        }
    }
}

#[test]
fn with_optimized_tables_every_limit_is_met_from_below_libjpegs_smallest_file() {
    let encoder = Encoder::builder().optimize_huffman(true).build().unwrap();
    for format in [PixelFormat::Gray, PixelFormat::Rgb] {
        let gray = Frame::from_bytes(70, 50, format, |_| 128);
        let min_size = encoder.min_size(70, 50, format).unwrap();
        assert!(min_size <= libjpeg::encode(&gray, 50, Subsampling::Yuv420, true).len());
        let levels = Picture::noise(9, 7, 8);
        let frame =
            Frame::new(&Picture::from_fn(70, 50, |x, y| levels.pixel(x / 7, y / 7)), format);
        (min_size..min_size + 120)
            .for_each(|limit| drop(decode(&fit(&encoder, &frame.image(), limit).1)));
    }
}

#[test]
fn costly_blocks_meet_every_limit() {
    for block in blocks::costly() {
        let frame = Frame::from_blocks(&[block.samples; 3]);
        for interval in [0, 1] {
            let builder = Encoder::builder().quality(block.quality).restart_interval(interval);
            let (encoder, image) = (builder.build().unwrap(), frame.image());
            let sizes = encoder.min_size_of(&image).unwrap()..=encoder.max_size_of(&image).unwrap();
            sizes.for_each(|limit| drop(fit(&encoder, &image, limit)));
        }
    }
}

#[test]
fn every_format_and_subsampling_fits_alike_on_every_instruction_set() {
    for (number, format) in FORMATS.into_iter().enumerate() {
        for (case, subsampling) in (5 * number as u32..).zip(SUBSAMPLINGS) {
            let (long, short) = (100 + case * 37 % 400, 1 + case * 23 % 89);
            let (width, height) = if case % 3 == 2 { (short, long) } else { (long, short) };
            let frame = Frame::new(&Picture::scene(width, height, case.into()), format);
            let padded = frame.padded(7, 1);
            let interval = [0, 0, 1, 7][case as usize % 4];
            let builder =
                Encoder::builder().quality(92).subsampling(subsampling).restart_interval(interval);
            for limit in limits(&builder, &frame.image()).skip(number % 3).step_by(3) {
                let expected = fit_on_every_path(&builder, &frame.image(), limit);
                assert_eq!(
                    fit(&builder.build().unwrap(), &padded.image().unwrap(), limit),
                    expected
                );
            }
        }
    }
}

/// At such limits values are chosen one by one, and may be any that baseline allows.
#[test]
fn polished_files_fit_alike_on_every_instruction_set() {
    let mut polished = 0;
    for (number, format) in (0..).zip(FORMATS) {
        let kind = [Drawing::Ramp, Drawing::Pattern, Drawing::Text][number as usize % 3];
        let frame = Frame::new(&kind.draw(45 + number, 27, number.into()), format);
        let builder = Encoder::builder()
            .quality(100)
            .subsampling(SUBSAMPLINGS[number as usize % SUBSAMPLINGS.len()])
            .restart_interval(number as u16 % 3)
            .optimize_huffman(number % 2 == 0);
        let plain = builder.build().unwrap().encode(&frame.image()).unwrap();
        fit_on_every_path(&builder, &frame.image(), plain.len() - 1);
        let (fit, file) = fit_on_every_path(&builder, &frame.image(), plain.len() * 5 / 4);
        polished += usize::from(fit.quality == 100 && file != plain);
    }
    assert!(3 * polished >= FORMATS.len(), "only {polished} were polished");
}

/// Polishing might need the symbol that these tables lack, so it is left out.
#[test]
fn the_callers_tables_need_no_code_that_plain_rounding_does_without() {
    let (counts, symbols) = (HuffmanTable::LUMA_AC.counts(), HuffmanTable::LUMA_AC.symbols());
    let mut frame = Frame::new(&Drawing::Ramp.draw(245, 149, 5165), PixelFormat::Rgb);
    frame.bytes = libjpeg::decode(&libjpeg::encode(&frame, 37, Subsampling::Yuv420, false)).samples;
    let plain = Encoder::builder().quality(37).build().unwrap().encode(&frame.image()).unwrap();
    let is_plain = |missing: usize| {
        let mut counts = *counts;
        counts[15] -= missing as u8;
        let ac = HuffmanTable::new(counts, &symbols[..symbols.len() - missing]).unwrap();
        let (luma_dc, chroma_dc) = (HuffmanTable::LUMA_DC, HuffmanTable::CHROMA_DC);
        let builder =
            Encoder::builder().huffman_tables(luma_dc, ac, chroma_dc, HuffmanTable::CHROMA_AC);
        let (_, file) =
            fit(&builder.quality(85).build().unwrap(), &frame.image(), plain.len() + 30);
        syntax::parse(&file).coefficients() == syntax::parse(&plain).coefficients()
    };
    assert_eq!((is_plain(0), is_plain(1)), (false, true));
}

#[test]
fn detail_that_the_forecast_cannot_see_still_fits() {
    let (width, height) = (320, 256);
    let noise = Picture::noise(width, height, 3);
    let places: [&dyn Fn(u32, u32) -> bool; 6] = [
        &|_, y| y >= height - 16,
        &|_, y| y >= height - 3,
        &|x, y| x >= width - 16 && y >= height - 15,
        // The survey reads every fourth row.
        &|_, y| y % 4 != 0,
        &|_, y| y % 4 != 0 && y >= height - 32,
        &|x, y| y % 4 != 0 && (x / 32 + 3 * (y / 16)) % 11 == 0,
    ];
    for is_noisy in places {
        let pixel = |x, y| if is_noisy(x, y) { noise.pixel(x, y) } else { [90, 140, 220] };
        let frame = Frame::new(&Picture::from_fn(width, height, pixel), PixelFormat::Rgb);
        let builder = Encoder::builder().quality(100);
        for limit in limits(&builder, &frame.image()) {
            fit_on_every_path(&builder, &frame.image(), limit);
        }
    }
}

#[test]
fn the_minimum_is_the_size_of_a_gray_picture() {
    for subsampling in SUBSAMPLINGS {
        for (width, height, interval) in [(1, 1, 0), (100, 50, 0), (100, 50, 1), (333, 41, 5)] {
            let builder = Encoder::builder().subsampling(subsampling).restart_interval(interval);
            let encoder = builder.build().unwrap();
            for format in [PixelFormat::Gray, PixelFormat::Rgb] {
                let gray = Frame::from_bytes(width, height, format, |_| 128);
                let min_size = encoder.min_size(width, height, format).unwrap();
                assert_eq!(encoder.encode(&gray.image()).unwrap().len(), min_size);
                let noise = Frame::noise(width, height, format, 4);
                assert_eq!(fit(&encoder, &noise.image(), min_size).0.len, min_size);
            }
        }
    }
}

#[test]
fn a_limit_below_the_minimum_is_refused_with_its_cause() {
    let frame = Frame::noise(64, 64, PixelFormat::Rgb, 5);
    let builder = Encoder::builder().subsampling(Subsampling::Yuv444);
    let encoder = builder.build().unwrap();
    let bare_size = encoder.min_size_of(&frame.image()).unwrap();
    let error = encoder.encode_to_fit(&frame.image(), &mut vec![0; bare_size - 1]).unwrap_err();
    assert!(matches!(error, Error::BelowMinSize { min_size, .. } if min_size == bare_size as u64));
    assert!(!error.to_string().contains("metadata"), "{error}");

    let metadata = Metadata::new().icc_profile(&[0xFF; 3000]);
    let image = frame.image().with_metadata(metadata);
    let min_size = bare_size + metadata.size().unwrap();
    assert_eq!(encoder.min_size_of(&image), Ok(min_size));
    let reserving = builder.reserve_metadata(metadata.size().unwrap()).build().unwrap();
    assert_eq!(reserving.min_size(64, 64, PixelFormat::Rgb), Ok(min_size));
    decode(&fit(&encoder, &image, min_size).1);
    let message =
        encoder.encode_to_fit(&image, &mut vec![0; min_size - 1]).unwrap_err().to_string();
    assert!(message.contains(&min_size.to_string()) && message.contains("metadata"), "{message}");
}
