//! Every format and kind of sample gives the right pixels.

use image::ExtendedColorType;
use png::{BitDepth, ColorType};
use snugjpeg::{Encoder, Image, PixelFormat};
use snugjpeg_testkit::{Picture, assert_same_bytes, decode};

use crate::files::{self, Tiff, green_channel, png_of, png_row, scene};
use crate::support::{Folder, assert_refused, encode};

const PALETTE: [u8; 12] = [200, 30, 30, 20, 180, 60, 10, 40, 220, 250, 240, 90];

#[test]
fn formats_are_known_by_content() {
    let scene = scene();
    let bmp = files::bmp((37, 21), scene.rgb(), ExtendedColorType::Rgb8);
    let lossless = [
        files::png(&scene, &[]),
        files::webp(&scene, |_| ()),
        Tiff::rgb(&scene).file(),
        bmp,
        files::ppm(&scene),
    ];
    for file in lossless {
        encode(&file, "").is_quiet().shows(&scene);
    }
    let jpeg = files::jpeg(&scene, &[]);
    encode(&jpeg, "").is_quiet().has_samples(&decode(&jpeg).samples);
}

#[test]
fn gray_stays_one_component() {
    let gray = green_channel(&scene());
    let ramp: Vec<u8> = (0..=255).flat_map(|level| [level; 3]).collect();
    let frame = gif::Frame::from_indexed_pixels(37, 21, gray.clone(), None);
    for file in [
        png_of((37, 21), ColorType::Grayscale, BitDepth::Eight, &gray, &[], &[]),
        png_of((37, 21), ColorType::Indexed, BitDepth::Eight, &gray, &[(b"PLTE", &ramp)], &[]),
        Tiff::new((37, 21), 1, &[8], &[&gray]).file(),
        files::bmp((37, 21), &gray, ExtendedColorType::L8),
        files::gif((37, 21), &ramp, &[frame]),
        [b"P5 37 21 255\n", &gray[..]].concat(),
    ] {
        encode(&file, "").is_quiet().has_samples(&gray);
    }
}

/// One pixel at quality 100 is coded exactly, which shows how it was rounded.
#[test]
fn deep_samples_are_scaled_to_the_nearest_level() {
    for (value, expected) in
        [(0u16, 0), (200, 1), (0x8000, 128), (0xc000, 191), (0xff00, 254), (0xffff, 255)]
    {
        let float = (f32::from(value) / 65535.0).to_le_bytes();
        for file in [
            png_of((1, 1), ColorType::Grayscale, BitDepth::Sixteen, &value.to_be_bytes(), &[], &[]),
            Tiff::new((1, 1), 1, &[16], &[&value.to_le_bytes()]).file(),
            Tiff::new((1, 1), 0, &[16], &[&(!value).to_le_bytes()]).file(),
            Tiff::new((1, 1), 1, &[16], &[&(value ^ 0x8000).to_le_bytes()])
                .shorts(339, &[2])
                .file(),
            Tiff::new((1, 1), 1, &[32], &[&float]).shorts(339, &[3]).file(),
            [b"P5 1 1 65535\n", &value.to_be_bytes()[..]].concat(),
            format!("P2 1 1 65535 {value}").into_bytes(),
        ] {
            assert_eq!(decode(&encode(&file, "").is_quiet().jpeg).samples, [expected]);
        }
    }
    let bright = Tiff::new((1, 1), 1, &[32], &[&4f32.to_le_bytes()]).shorts(339, &[3]);
    encode(&bright.file(), "").warns("clipped").has_samples(&[255]);
}

#[test]
fn shallow_samples_reach_white() {
    let two_bit_rows = [0b0001_1000, 0b1110_0100];
    for file in [
        png_of((3, 2), ColorType::Grayscale, BitDepth::Two, &two_bit_rows, &[], &[]),
        Tiff::new((3, 2), 1, &[2], &[&two_bit_rows]).file(),
        Tiff::new((3, 2), 1, &[2], &[&two_bit_rows.map(u8::reverse_bits)]).shorts(266, &[2]).file(),
        Tiff::new((3, 2), 1, &[4], &[&[0x05, 0xa0, 0xfa, 0x50]]).file(),
        b"P5 3 2 3\n\0\x01\x02\x03\x02\x01".to_vec(),
        b"P2 3 2 1023 0 341 682 1023 682 341".to_vec(),
    ] {
        encode(&file, "").is_quiet().has_samples(&[0, 85, 170, 255, 170, 85]);
    }
    let black_is_one = [0b1010_0000, 0b0110_0000];
    for file in [
        Tiff::new((3, 2), 0, &[1], &[&black_is_one]).file(),
        [b"P4 3 2\n", &black_is_one[..]].concat(),
        b"P1 3 2 101\n0 1 1".to_vec(),
        b"P7\nWIDTH 3\nHEIGHT 2\nDEPTH 1\nMAXVAL 1\nTUPLTYPE BLACKANDWHITE\nENDHDR\n\0\x01\0\x01\0\0".to_vec(),
    ] {
        encode(&file, "").is_quiet().has_samples(&[0, 255, 0, 255, 0, 0]);
    }
}

#[test]
fn palettes_are_looked_up() {
    let color_map: Vec<u16> =
        (0..12).map(|index| u16::from(PALETTE[index % 4 * 3 + index / 4]) * 257).collect();
    let frame = gif::Frame::from_indexed_pixels(4, 1, [0, 1, 2, 3], None);
    for file in [
        png_of(
            (4, 1),
            ColorType::Indexed,
            BitDepth::Two,
            &[0b0001_1011],
            &[(b"PLTE", &PALETTE)],
            &[],
        ),
        Tiff::new((4, 1), 3, &[2], &[&[0b0001_1011]]).shorts(320, &color_map).file(),
        files::gif((4, 1), &PALETTE, &[frame]),
    ] {
        encode(&file, "").is_quiet().has_samples(&PALETTE);
    }
}

#[test]
fn pnm_headers_as_people_write_them() {
    // The samples are themselves white space and a comment sign.
    let expected = [10, 32, 35, 13];
    for file in [
        &b"P5\n# made by hand\n2 2 # sides\n255\n\n #\r"[..],
        b"P5#no space\n2\t2\n255# last\n\n #\r",
        b"P5\r\n2 2\r\n255\r\n\n #\r",
        b"P5\r2 2\r255\r\n #\r",
        b"P5 2 2 255\n\n #\r\n",
        b"\xef\xbb\xbfP2\r\n2 2\r\n255\r\n010 32 # a row\r\n35 13\r\n# the end\r\n",
        b"P7\n# PAM\nHEIGHT 2\nWIDTH 2\nDEPTH 1\nMAXVAL 255\nENDHDR\n\n #\r",
    ] {
        encode(file, "").is_quiet().has_samples(&expected);
    }
    for bytes in [u16::to_le_bytes, u16::to_be_bytes] {
        let text = "\u{feff}P2 # \u{10a} is no line feed\r\n2 2 255 10 32 35 13\r\n";
        encode(&text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>(), "")
            .is_quiet()
            .has_samples(&expected);
    }
    encode(b"P5 2 2 255\n\n #\rxyz", "").warns("3 bytes after the last row").has_samples(&expected);
}

#[test]
fn a_ppm_read_in_batches_gives_the_bytes_of_the_library() {
    let picture = Picture::scene(1001, 333, 2);
    let image = Image::new(picture.rgb(), 1001, 333, PixelFormat::Rgb).unwrap();
    let expected = Encoder::builder().build().unwrap().encode(&image).unwrap();
    let folder = Folder::new();
    folder.write("a.ppm", files::ppm(&picture));
    assert_same_bytes(&folder.run("encode a.ppm -o -").succeeds().stdout, &expected, "file");
    let piped = folder.run_with_stdin("encode - -o -", &folder.read("a.ppm")).succeeds();
    assert_same_bytes(&piped.stdout, &expected, "pipe");
}

#[test]
fn tiff_tiles_and_planes_are_put_together() {
    let scene = scene();
    let corners = || [0, 16].into_iter().flat_map(|top| [0, 16, 32].map(|left| (left, top)));
    let tiles: Vec<Picture> = corners().map(|(left, top)| scene.crop(left, top, 16, 16)).collect();
    let interleaved: Vec<&[u8]> = tiles.iter().map(Picture::rgb).collect();
    let plane = |channel| {
        tiles.iter().map(move |tile| tile.rgb().iter().copied().skip(channel).step_by(3).collect())
    };
    let planar: Vec<Vec<u8>> = (0..3).flat_map(plane).collect();
    for (chunks, configuration) in
        [(interleaved, 1), (planar.iter().map(Vec::as_slice).collect(), 2)]
    {
        let tiff = Tiff::new((37, 21), 2, &[8; 3], &chunks).shorts(322, &[16]).shorts(323, &[16]);
        encode(&tiff.shorts(284, &[configuration]).file(), "").is_quiet().shows(&scene);
    }
    let strips: Vec<&[u8]> = scene.rgb().chunks(37 * 3 * 8).collect();
    encode(&Tiff::new((37, 21), 2, &[8; 3], &strips).shorts(278, &[8]).file(), "")
        .is_quiet()
        .shows(&scene);
}

#[test]
fn tiff_strips_of_jpeg_are_decoded_and_must_be_whole() {
    let strips =
        [(0, 16), (16, 5)].map(|(top, rows)| files::jpeg(&scene().crop(0, top, 37, rows), &[]));
    let expected: Vec<u8> = strips.iter().flat_map(|strip| decode(strip).samples).collect();
    let tiff = |strips: &[&[u8]]| {
        Tiff::new((37, 21), 6, &[8; 3], strips).shorts(259, &[7]).shorts(278, &[16])
    };
    encode(&tiff(&[&strips[0], &strips[1]]).file(), "").is_quiet().has_samples(&expected);
    let cut = [&strips[0][..strips[0].len() - 100], b"\xff\xd9"].concat();
    assert_refused(&tiff(&[&cut, &strips[1]]).file(), "", "truncated");
    assert_refused(&tiff(&[&strips[1], &strips[1]]).file(), "", "does not match");
}

#[test]
fn tiff_in_ycbcr_or_with_spare_channels() {
    let red = Tiff::new((1, 1), 6, &[8; 3], &[&[76, 85, 255]]).shorts(530, &[1, 1]);
    encode(&red.file(), "").is_quiet().has_samples(&[255, 0, 0]);
    let spot_color = Tiff::new((1, 1), 2, &[8; 4], &[&[9, 99, 199, 0]]).shorts(338, &[0]);
    encode(&spot_color.file(), "").warns("1 of the 4 channels").has_samples(&[9, 99, 199]);
}

#[test]
fn further_frames_and_pages_get_a_warning() {
    let frames = [0, 1, 2].map(|index| gif::Frame::from_indexed_pixels(1, 1, [index], None));
    encode(&files::gif((1, 1), &PALETTE, &frames), "")
        .warns("first of 3 frames")
        .has_samples(&PALETTE[..3]);

    let mut apng = Vec::new();
    let mut encoder = png::Encoder::new(&mut apng, 1, 1);
    encoder.set_animated(2, 0).unwrap();
    let mut writer = encoder.write_header().unwrap();
    [40, 200].iter().for_each(|level| writer.write_image_data(&[*level]).unwrap());
    writer.finish().unwrap();
    encode(&apng, "").warns("first of 2 frames").has_samples(&[40]);

    let mut pages = std::io::Cursor::new(Vec::new());
    let mut encoder = tiff::encoder::TiffEncoder::new_big(&mut pages).unwrap();
    for level in [40, 200] {
        encoder.write_image::<tiff::encoder::colortype::Gray8>(1, 1, &[level]).unwrap();
    }
    encode(pages.get_ref(), "").warns("first of 2 pages").has_samples(&[40]);

    encode(b"P5 1 1 255\n(P5 1 1 255\nx", "").warns("first of several").has_samples(&[40]);

    let index = Tiff::new((1, 1), 1, &[8], &[]).longs(0xb001, &[2]).file();
    let stereo = files::jpeg(&scene(), &[(0xe2, &[b"MPF\0", &index[..]].concat())]);
    encode(&[&stereo[..], &stereo].concat(), "").warns("first of 2 pictures");
    encode(&[files::jpeg(&scene(), &[]), vec![7; 5000]].concat(), "").warns("after the picture");
}

#[test]
fn a_gif_frame_is_placed_on_its_screen() {
    let frame = gif::Frame { left: 1, top: 1, ..gif::Frame::from_indexed_pixels(1, 1, [2], None) };
    let expected =
        Picture::from_fn(3, 2, |x, y| if (x, y) == (1, 1) { [10, 40, 220] } else { [255; 3] });
    let file = files::gif((3, 2), &PALETTE, &[frame]);
    encode(&file, "").is_quiet().shows(&expected);
    let without_trailer = &file[..file.len() - 1];
    encode(without_trailer, "").is_quiet().shows(&expected);
}

#[test]
fn gif_comments_are_kept_until_stripped() {
    let frame = gif::Frame::from_palette_pixels(1, 1, [1], [0, 0, 0, 10, 40, 220], None);
    let mut encoder = gif::Encoder::new(Vec::new(), 1, 1, &PALETTE).unwrap();
    let (comment, long) = (gif::Extension::Comment.into(), [b'a'; 300]);
    encoder.write_raw_extension(comment, &[b"before"]).unwrap();
    encoder.write_frame(&frame).unwrap();
    encoder.write_raw_extension(comment, &[&long]).unwrap();
    let file = encoder.into_inner().unwrap();
    assert_eq!(encode(&file, "").is_quiet().segments(0xFE, b""), [&b"before"[..], &long]);
    assert!(encode(&file, "--strip").segments(0xFE, b"").is_empty());
}

#[test]
fn a_side_that_libjpeg_refuses_gets_a_warning() {
    encode(&png_row(ColorType::Grayscale, &[9; 65_500], &[]), "").is_quiet();
    encode(&png_row(ColorType::Grayscale, &[9; 65_501], &[]), "")
        .warns("65500")
        .has_samples(&[9; 65_501]);
    encode(&[b"P5 1 65535 255\n", &[9; 65_535][..]].concat(), "").warns("65500");
}
