//! With the crate `image`, only the import changes.
//!
//! `cargo run -p snugjpeg --features image --example image` writes `rings.jpg`.

use std::fs::File;

use image::{ImageResult, Rgb, RgbImage};
use snugjpeg::JpegEncoder; // in place of image::codecs::jpeg::JpegEncoder

fn main() -> ImageResult<()> {
    let picture = RgbImage::from_fn(512, 512, |x, y| {
        Rgb([((x * x + y * y) / 256) as u8, (x / 2) as u8, (y / 2) as u8])
    });
    picture.write_with_encoder(JpegEncoder::new_with_quality(File::create("rings.jpg")?, 85))?;
    println!("wrote rings.jpg");
    Ok(())
}
