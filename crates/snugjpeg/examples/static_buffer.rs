//! A buffer sized at compile time, as firmware has it. The encoder allocates nothing.
//!
//! `cargo run -p snugjpeg --example static_buffer`

use std::sync::Mutex;

use snugjpeg::{Encoder, EncoderBuilder, Error, Image, PixelFormat};

const SETTINGS: EncoderBuilder = Encoder::builder().quality(60);
const MAX_SIZE: usize = match SETTINGS.max_size(320, 240, PixelFormat::Rgb565Be) {
    Ok(size) => size,
    Err(_) => panic!("the settings are not valid"),
};

// Firmware would use its own kind of lock, or a `StaticCell`.
static BUFFER: Mutex<[u8; MAX_SIZE]> = Mutex::new([0; MAX_SIZE]);
static FRAME: [[u8; 2]; 320 * 240] = [0xFD20_u16.to_be_bytes(); 320 * 240];

fn main() -> Result<(), Error> {
    let encoder = SETTINGS.build()?;
    let image = Image::new(FRAME.as_flattened(), 320, 240, PixelFormat::Rgb565Be)?;
    let mut buffer = BUFFER.lock().expect("nobody else has had the lock");
    let len = encoder.encode_into(&image, &mut *buffer)?;
    println!("{len} of {MAX_SIZE} bytes");
    Ok(())
}
