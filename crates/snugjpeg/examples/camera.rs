//! A camera loop: one buffer, sized before the first frame, serves them all.
//!
//! `cargo run -p snugjpeg --example camera`

use snugjpeg::{Encoder, Error, Image, Metadata, PixelFormat, Range};

const WIDTH: u32 = 1920;
const HEIGHT: u32 = 1080;
const FORMAT: PixelFormat = PixelFormat::Nv12;

fn main() -> Result<(), Error> {
    let encoder = Encoder::builder().quality(85).reserve_metadata(64).build()?;
    let mut buffer = vec![0; encoder.max_size(WIDTH, HEIGHT, FORMAT)?];
    let shots = encoder.frames_that_fit(32_000_000_000, WIDTH, HEIGHT, FORMAT)?;
    println!("a frame takes at most {} bytes, so 32 GB hold at least {shots}", buffer.len());

    let mut pixels = vec![128; FORMAT.frame_size(WIDTH, HEIGHT)?];
    for number in 0..5 {
        capture(&mut pixels, number);
        let label = format!("frame {number}");
        let comments = [label.as_bytes()];
        let frame = Image::new(&pixels, WIDTH, HEIGHT, FORMAT)?
            .with_range(Range::Limited)
            .with_metadata(Metadata::new().comments(&comments));

        let len = encoder.encode_into(&frame, &mut buffer)?;
        println!("{label}: {len} bytes");
    }
    Ok(())
}

/// Stands in for a sensor, with stripes that get finer from frame to frame.
fn capture(pixels: &mut [u8], number: usize) {
    let luma = &mut pixels[..(WIDTH * HEIGHT) as usize];
    for (index, sample) in luma.iter_mut().enumerate() {
        *sample = 16 + ((index << number) % 220) as u8;
    }
}
