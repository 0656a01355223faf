//! A scanner's rows go into a file as they come, and the picture is never in memory.
//!
//! `cargo run -p snugjpeg --example streaming` writes `scan.jpg`.

use std::fs::File;

use snugjpeg::{Density, Encoder, Image, Metadata, PixelFormat};

const WIDTH: u32 = 2480;
const HEIGHT: u32 = 3508;

fn main() -> std::io::Result<()> {
    let encoder = Encoder::builder().build()?;
    let mut buffer = vec![0; encoder.stream_buffer_size(WIDTH, PixelFormat::Rgb)?];
    println!("writing scan.jpg, {WIDTH}x{HEIGHT}, through {} bytes", buffer.len());

    let mut file = File::create("scan.jpg")?;
    let mut stream = encoder
        .stream(WIDTH, HEIGHT, PixelFormat::Rgb, &mut buffer)?
        .with_metadata(Metadata::new().density(Density::per_inch(300, 300)));
    for y in 0..HEIGHT {
        let row: Vec<u8> = (0..WIDTH).flat_map(|x| [(x / 10) as u8, (y / 14) as u8, 160]).collect();
        stream.push_to_writer(&Image::new(&row, WIDTH, 1, PixelFormat::Rgb)?, &mut file)?;
    }
    Ok(stream.finish()?)
}
