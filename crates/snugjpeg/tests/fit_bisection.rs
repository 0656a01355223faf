//! Fitting is not behind bisection over libjpeg's qualities, whatever the picture. The benchmark
//! `fit` shows the same on many more.

use snugjpeg::{Encoder, EncoderBuilder, PixelFormat, Subsampling, Tuning};
use snugjpeg_testkit::{Drawing, Frame, Picture, libjpeg, psnr, syntax};

/// The error of such a picture is one level in one sample of fifteen.
const EXACT_DB: f64 = 60.0;

/// No eye tells two pictures apart that are both above this.
const INVISIBLE_DB: f64 = 45.0;

fn fit(builder: &EncoderBuilder, frame: &Frame, limit: usize) -> Vec<u8> {
    let mut file = vec![0; limit];
    let len = builder.build().unwrap().encode_to_fit(&frame.image(), &mut file).unwrap().len;
    file[..len].to_vec()
}

fn db(frame: &Frame, file: &[u8]) -> f64 {
    psnr(&frame.bytes, &libjpeg::decode(file).samples).min(EXACT_DB)
}

/// At the very size of libjpeg's files, where bisection wastes nothing.
#[track_caller]
fn assert_not_behind(name: &str, frame: &Frame, subsampling: Subsampling, qualities: &[u8]) {
    for (optimize, tolerance_db) in [(false, 1.0), (true, 0.3)] {
        let builder = Encoder::builder().subsampling(subsampling).optimize_huffman(optimize);
        let plain = |quality| match quality {
            // There libjpeg's steps pass 255 unless it is told otherwise. Ours are the same.
            ..24 => {
                builder.clone().quality(quality).build().unwrap().encode(&frame.image()).unwrap()
            }
            _ => libjpeg::encode(frame, quality, subsampling, optimize),
        };
        let (ceiling, mut best_db) = (builder.clone().quality(100), 0.0_f64);
        let min_size = ceiling.build().unwrap().min_size_of(&frame.image()).unwrap();
        let limits = qualities.iter().map(|&quality| plain(quality).len().max(min_size));
        let mut limits = Vec::from_iter(limits);
        limits.sort_unstable();
        for limit in limits {
            let (mut fitting, mut too_large) = (0, 101);
            while too_large - fitting > 1 {
                let middle = u8::midpoint(fitting, too_large);
                *if plain(middle).len() <= limit { &mut fitting } else { &mut too_large } = middle;
            }
            let ours = db(frame, &fit(&ceiling, frame, limit));
            let theirs = if fitting > 0 { db(frame, &plain(fitting)) } else { 0.0 };
            let case = format!("{name}, {frame}, {limit} bytes, optimized: {optimize}");
            assert!(ours >= theirs - tolerance_db, "{case}: {ours} for {theirs} dB at {fitting}");
            assert!(
                ours >= best_db.min(INVISIBLE_DB) - 1.0,
                "{case}: {ours} dB, and {best_db} with less"
            );
            best_db = best_db.max(ours);
        }
    }
}

fn assert_drawings_are_not_behind(seeds: std::ops::Range<u32>, side: u32, qualities: &[u8]) {
    for seed in seeds {
        let kind = Drawing::ALL[seed as usize % Drawing::ALL.len()];
        let picture = kind.draw(side + seed * 37 % 190, side + seed * 53 % 110, seed.into());
        let (format, subsampling) = [
            (PixelFormat::Rgb, Subsampling::Yuv420),
            (PixelFormat::Gray, Subsampling::Yuv444),
            (PixelFormat::Rgb, Subsampling::Yuv444),
            (PixelFormat::Rgb, Subsampling::Yuv422),
        ][seed as usize % 4];
        let frame = Frame::new(&picture, format);
        assert_not_behind(&format!("{kind:?} {seed}"), &frame, subsampling, qualities);
    }
}

#[test]
fn small_drawings_are_not_behind() {
    assert_drawings_are_not_behind(0..36, 16, &[1, 8, 30, 75, 96]);
}

#[test]
fn large_drawings_are_not_behind() {
    assert_drawings_are_not_behind(36..45, 520, &[5, 85]);
}

#[test]
fn a_former_jpeg_keeps_its_old_tables_at_its_old_size_and_above() {
    for (seed, (width, height, quality)) in
        (0..).zip([(120, 90, 47), (400, 300, 75), (333, 400, 90)])
    {
        let mut frame = Frame::new(&Picture::scene(width, height, seed), PixelFormat::Rgb);
        let old = libjpeg::encode(&frame, quality, Subsampling::Yuv444, false);
        frame.bytes = libjpeg::decode(&old).samples;
        let builder = Encoder::builder().quality(100).subsampling(Subsampling::Yuv444);
        for percent in [101, 125] {
            let db = db(&frame, &fit(&builder, &frame, old.len() * percent / 100));
            assert!(db > 47.0, "{db} dB at {percent}% of quality {quality}");
        }
    }
}

/// Each of these needs the care that it is named for, or is decibels behind or a step back.
#[test]
fn the_worst_pictures_of_the_benchmark_are_not_behind() {
    use Drawing::*;
    use PixelFormat::{Gray, Rgb};
    use Subsampling::{Yuv420, Yuv444};
    let cases: [(_, _, _, _, _, &[u8]); _] = [
        ("stuffing", Pattern.draw(383, 145, 1393), Rgb, Yuv420, None, &[75]),
        ("stuffing", Text.draw(721, 448, 11), Rgb, Yuv444, Some(77), &[77]),
        ("close sizes", Pattern.draw(901, 1000, 43), Rgb, Yuv444, Some(51), &[55]),
        ("no noise", Ramp.draw(262, 408, 2051), Rgb, Yuv444, Some(82), &[82]),
        ("harsh", Pattern.draw(518, 842, 2095), Gray, Yuv444, Some(86), &[86]),
        ("clipped", Scan.draw(209, 390, 2181), Rgb, Yuv420, Some(53), &[53]),
        ("rounded chroma", Ramp.draw(21, 41, 5336), Rgb, Yuv420, None, &[97, 99]),
        ("rounded chroma", Ramp.draw(245, 149, 5165), Rgb, Yuv420, Some(37), &[37]),
        ("noisy chroma", Ramp.draw(462, 613, 5237), Rgb, Yuv420, Some(89), &[89, 97]),
        ("few blocks", Pattern.draw(59, 140, 5461), Rgb, Yuv420, None, &[99]),
        ("a few bytes", Scan.draw(327, 646, 5079), Gray, Yuv444, Some(52), &[52]),
        ("a near half", Pattern.draw(93, 210, 20842), Rgb, Yuv444, None, &[3]),
        ("quality 100 fits", Flat.draw(194, 245, 21057), Rgb, Yuv420, None, &[30]),
        ("lucky tables", Pattern.draw(37, 58, 5146), Rgb, Yuv444, None, &[1, 3, 8, 15]),
        ("lucky tables", Ramp.draw(35, 39, 5525), Rgb, Yuv420, None, &[1, 3, 8]),
        ("overrated", Ramp.draw(792, 492, 200_231), Gray, Yuv444, Some(73), &[73]),
        ("no room to polish", Chart.draw(140, 67, 200_417), Rgb, Yuv420, None, &[99]),
        ("a dip in size", Ramp.draw(887, 447, 400_031), Gray, Yuv444, Some(89), &[89]),
        ("nearly exact", Chart.draw(398, 787, 400_289), Rgb, Yuv420, Some(95), &[97]),
        ("clipped throughout", Scan.draw(508, 255, 600_267), Rgb, Yuv444, Some(81), &[81]),
        ("lucky quality", Logo.draw(271, 494, 5005), Rgb, Yuv420, Some(66), &[66, 92]),
    ];
    for (name, picture, format, subsampling, former, qualities) in cases {
        let mut frame = Frame::new(&picture, format);
        if let Some(former) = former {
            frame.bytes =
                libjpeg::decode(&libjpeg::encode(&frame, former, subsampling, false)).samples;
        }
        assert_not_behind(name, &frame, subsampling, qualities);
    }
}

#[test]
fn compact_fits_with_its_own_tables() {
    for (width, height) in [(160, 120), (512, 384)] {
        let frame = Frame::new(&Picture::scene(width, height, 5), PixelFormat::Rgb);
        let compact = Encoder::builder().tuning(Tuning::Compact);
        for quality in [30, 65, 85] {
            let plain = compact.clone().quality(quality).build().unwrap();
            let plain = plain.encode(&frame.image()).unwrap();
            let fitted = fit(&compact.clone().quality(100), &frame, plain.len());
            assert_eq!(syntax::parse(&fitted).huffman_tables, syntax::parse(&plain).huffman_tables);
            let (ours, plain) = (db(&frame, &fitted), db(&frame, &plain));
            // One pass may lose so much to steering.
            assert!(ours > plain - 0.7, "{width}x{height} at {quality}: {ours} for {plain} dB");
        }
    }
}
