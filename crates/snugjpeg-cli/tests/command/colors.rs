//! Transparency, CMYK and colour profiles.

use exif::Tag;
use image::ExtendedColorType;
use moxcms::{ColorProfile, ToneReprCurve};
use png::{BitDepth, ColorType};
use snugjpeg_testkit::decode;

use crate::files::{self, Tiff, iccp, opaque_profile, png_of, png_row, scene, short, text};
use crate::support::encode;

/// Red under full transparency, half-transparent blue, and opaque green.
const RGBA: [u8; 12] = [255, 0, 0, 0, 0, 0, 200, 128, 0, 160, 0, 255];

fn pam(depth: usize, tuple_type: &str, samples: &[u8]) -> Vec<u8> {
    let width = samples.len() / depth;
    let header = format!(
        "P7\nWIDTH {width}\nHEIGHT 1\nDEPTH {depth}\nMAXVAL 255\nTUPLTYPE {tuple_type}\nENDHDR\n"
    );
    [header.as_bytes(), samples].concat()
}

#[test]
fn transparency_is_blended_on_the_background() {
    let premultiplied = [0, 0, 0, 0, 0, 0, 100, 128, 0, 160, 0, 255];
    let deep: Vec<u8> = RGBA.iter().flat_map(|&sample| [sample; 2]).collect();
    let palette = [(b"PLTE", &[255, 0, 0, 0, 0, 200, 0, 160, 0][..]), (b"tRNS", &[0, 128])];
    let mut webp = Vec::new();
    image_webp::WebPEncoder::new(&mut webp)
        .encode(&RGBA, 3, 1, image_webp::ColorType::Rgba8)
        .unwrap();
    for file in [
        png_row(ColorType::Rgba, &RGBA, &[]),
        png_of((3, 1), ColorType::Rgba, BitDepth::Sixteen, &deep, &[], &[]),
        png_row(ColorType::Indexed, &[0, 1, 2], &palette),
        Tiff::new((3, 1), 2, &[8; 4], &[&RGBA]).shorts(338, &[2]).file(),
        Tiff::new((3, 1), 2, &[8; 4], &[&premultiplied]).shorts(338, &[1]).file(),
        files::bmp((3, 1), &RGBA, ExtendedColorType::Rgba8),
        pam(4, "RGB_ALPHA", &RGBA),
        webp,
    ] {
        encode(&file, "").is_quiet().has_samples(&[255, 255, 255, 127, 127, 227, 0, 160, 0]);
        encode(&file, "--background #204060").has_samples(&[32, 64, 96, 16, 32, 148, 0, 160, 0]);
    }
}

#[test]
fn a_colour_key_is_transparent() {
    let keyed = png_row(ColorType::Rgb, &[1, 2, 3, 1, 2, 4], &[(b"tRNS", &[0, 1, 0, 2, 0, 3])]);
    let frame = gif::Frame::from_indexed_pixels(2, 1, [0, 1], Some(0));
    for file in [keyed, files::gif((2, 1), &[1, 2, 3, 1, 2, 4], &[frame])] {
        encode(&file, "").has_samples(&[255, 255, 255, 1, 2, 4]);
    }
}

#[test]
fn a_bmp_whose_alpha_is_all_zero_is_opaque() {
    encode(&files::bmp((1, 1), &[9, 99, 199, 0], ExtendedColorType::Rgba8), "")
        .has_samples(&[9, 99, 199]);
}

#[test]
fn gray_gains_colour_only_from_a_background_that_shows() {
    let samples = [10, 0, 60, 255];
    for file in [
        png_row(ColorType::GrayscaleAlpha, &samples, &[]),
        Tiff::new((2, 1), 1, &[8; 2], &[&samples]).shorts(338, &[2]).file(),
        pam(2, "GRAYSCALE_ALPHA", &samples),
    ] {
        encode(&file, "").has_samples(&[255, 60]);
        encode(&file, "--background 90,90,90").has_samples(&[90, 60]);
        encode(&file, "--background navy").has_samples(&[0, 0, 128, 60, 60, 60]);
    }
    encode(&png_row(ColorType::GrayscaleAlpha, &[60, 255], &[]), "--background navy")
        .has_samples(&[60]);
}

#[test]
fn cmyk_stays_cmyk_with_its_profile() {
    let inks = [255, 0, 0, 0, 0, 200, 100, 50];
    let as_stored = inks.map(|ink: u8| !ink);
    let profile = opaque_profile(b"CMYK", 1000);
    let first =
        encode(&Tiff::new((2, 1), 5, &[8; 4], &[&inks]).bytes(34675, &profile).file(), "--strip");
    let again = encode(&first.jpeg, "");
    for encoded in [first, again] {
        assert_eq!(encoded.is_quiet().has_samples(&as_stored).profile().as_ref(), Some(&profile));
        assert_eq!(encoded.segments(0xee, b"Adobe").len(), 1);
    }
    encode(&pam(4, "CMYK", &inks), "").has_samples(&as_stored);
    encode(&pam(4, "CMYK", &inks), "--srgb").has_samples(&[0, 255, 255, 205, 44, 125]);
    let hidden = pam(5, "CMYK_ALPHA", &[9, 9, 9, 200, 0]);
    encode(&hidden, "").has_samples(&[255; 4]);
    encode(&hidden, "--background maroon --srgb").has_samples(&[128, 0, 0]);
}

#[test]
fn a_profile_for_another_colour_space_is_never_attached() {
    for space in [b"GRAY", b"CMYK", b"Lab "] {
        let file = files::png(&scene(), &[(b"iCCP", &iccp(&opaque_profile(space, 200)))]);
        assert_eq!(encode(&file, "").warns("not RGB pixels").shows(&scene()).profile(), None);
    }
    let short_profile = iccp(&opaque_profile(b"RGB ", 200)[..150]);
    for chunk in [&short_profile[..], b"name\0\0not deflate"] {
        assert_eq!(
            encode(&files::png(&scene(), &[(b"iCCP", chunk)]), "").warns("damaged").profile(),
            None
        );
    }
}

/// A profile with sRGB's primaries in which samples are proportional to light.
fn linear_rgb() -> Vec<u8> {
    let mut profile = ColorProfile::new_srgb();
    let linear = Some(ToneReprCurve::Parametric(vec![1.0]));
    (profile.red_trc, profile.green_trc, profile.blue_trc) =
        (linear.clone(), linear.clone(), linear);
    profile.cicp = None;
    profile.encode().unwrap()
}

/// By the sRGB curve, 55 / 255 of full light is level 128.
const LINEAR_MIDDLE: u8 = 55;

#[test]
fn gray_with_an_rgb_profile_gets_its_gray_part() {
    let file = png_row(ColorType::Grayscale, &[LINEAR_MIDDLE], &[(b"iCCP", &iccp(&linear_rgb()))]);
    let encoded = encode(&file, "");
    assert_eq!(
        &encoded.is_quiet().has_samples(&[LINEAR_MIDDLE]).profile().unwrap()[16..20],
        b"GRAY"
    );
    encode(&encoded.jpeg, "--srgb").has_samples(&[128]);
}

#[test]
fn the_background_is_srgb_whatever_the_profile() {
    let chunk = iccp(&linear_rgb());
    let rgb = png_row(ColorType::Rgba, &[0; 4], &[(b"iCCP", &chunk)]);
    encode(&rgb, "--background 128,255,0").has_samples(&[LINEAR_MIDDLE, 255, 0]);
    let gray =
        png_row(ColorType::GrayscaleAlpha, &[0, 0, LINEAR_MIDDLE, 255], &[(b"iCCP", &chunk)]);
    encode(&gray, "--background gray").has_samples(&[LINEAR_MIDDLE; 2]);
    assert_eq!(
        encode(&gray, "--background red").has_samples(&[255, 0, 0, 128, 128, 128]).profile(),
        None
    );
}

#[test]
fn png_gamma_and_code_points_become_a_profile() {
    let numbers =
        |values: &[u32]| values.iter().flat_map(|value| value.to_be_bytes()).collect::<Vec<u8>>();
    let linear = numbers(&[100_000]);
    // Red and green have changed places.
    let swapped = numbers(&[31_270, 32_900, 30_000, 60_000, 64_000, 33_000, 15_000, 6_000]);
    let stored = [LINEAR_MIDDLE, 200, 120];
    let cases: [(files::Chunks, [u8; 3]); 3] = [
        (&[(b"gAMA", &linear)], [128, 229, 182]),
        (&[(b"cICP", &[1, 8, 0, 1])], [128, 229, 182]),
        (&[(b"cHRM", &swapped)], [200, LINEAR_MIDDLE, 120]),
    ];
    for (chunks, shown) in cases {
        let file = png_row(ColorType::Rgb, &stored, chunks);
        let encoded = encode(&file, "--strip");
        encoded.is_quiet().has_samples(&stored);
        assert_eq!(
            encoded.profile().unwrap()[24..30],
            [0x07, 0xd0, 0, 1, 0, 1],
            "the date must not vary"
        );
        assert_eq!(encode(&encoded.jpeg, "--srgb").has_samples(&shown).profile(), None);
    }
    let usual = numbers(&[45_455]);
    let plain: [files::Chunks; 3] = [
        &[(b"gAMA", &usual)],
        &[(b"sRGB", &[0]), (b"gAMA", &linear)],
        &[(b"cICP", &[1, 13, 0, 1])],
    ];
    for chunks in plain {
        assert_eq!(
            encode(&png_row(ColorType::Rgb, &stored, chunks), "").is_quiet().profile(),
            None
        );
    }
    encode(&png_row(ColorType::Rgb, &stored, &[(b"cICP", &[9, 16, 0, 1])]), "")
        .warns("high dynamic range");
}

#[test]
fn adobe_rgb_stated_only_in_exif_survives_stripping() {
    let fields = [short(Tag::ColorSpace, 0xffff), text(Tag::InteroperabilityIndex, "R03")];
    let file =
        png_row(ColorType::Rgb, &[150, 90, 90], &[(b"eXIf", &files::exif(&fields, None, None))]);
    assert_eq!(encode(&file, "").profile(), None);
    // Adobe RGB's red is the same hue as sRGB's and 1.4 times as bright.
    let in_srgb = [169, 90, 90];
    encode(&encode(&file, "--strip").jpeg, "--srgb").has_samples(&in_srgb);
    let converted = encode(&file, "--srgb");
    let twice = encode(&converted.has_samples(&in_srgb).jpeg, "--srgb");
    assert_eq!(decode(&twice.jpeg).samples, decode(&converted.jpeg).samples);
}
