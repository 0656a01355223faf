//! Measures the stack that a call needs: paints the unused stack, makes the call, and finds the
//! deepest byte that changed. Reading through `/proc/self/mem` takes no `unsafe`.
//!
//! `cargo test --release -p snugjpeg --test stack -- --nocapture` prints the figures.

#![cfg(target_os = "linux")]

use std::fs::File;
use std::hint::black_box;
use std::os::unix::fs::FileExt;

use snugjpeg::{Encoder, Error, Matrix, QuantizationTable, Range, Simd};
use snugjpeg_testkit::{Drawing, FORMATS, Frame, SUBSAMPLINGS, instruction_sets};

const PAINT: u8 = 0xC5;
const PAINTED_BYTES: usize = 512 << 10;
const MAX_SCALAR_BYTES: usize = 8 << 10;

/// Returns the lowest painted address.
#[inline(never)]
fn paint() -> usize {
    let mut area = [PAINT; PAINTED_BYTES];
    black_box(&mut area).as_ptr().addr()
}

#[inline(never)]
fn stack_bytes(call: &mut dyn FnMut()) -> usize {
    let memory = File::open("/proc/self/mem").unwrap();
    let mut area = vec![0; PAINTED_BYTES];
    let lowest = paint();
    black_box(call)();
    memory.read_exact_at(&mut area, lowest as u64).unwrap();
    PAINTED_BYTES - area.iter().take_while(|&&byte| byte == PAINT).count()
}

#[test]
fn the_method_finds_a_known_size() {
    let measured = stack_bytes(&mut || _ = black_box(&mut [0_u8; 20_000]));
    assert!((19_900..20_300).contains(&measured), "{measured}");
}

#[test]
fn each_call_fits_its_stack() {
    let mut buffer = vec![0; 4 << 20];
    for simd in instruction_sets() {
        let (mut encoding, mut streaming, mut fitting, mut optimizing) = (0, 0, 0, 0);
        for (format, subsampling) in FORMATS.iter().flat_map(|&f| SUBSAMPLINGS.map(|s| (f, s))) {
            let builder =
                Encoder::builder().simd(simd).subsampling(subsampling).restart_interval(3);
            let encoder = builder.build().unwrap();
            let noise = |width| Frame {
                range: Range::Limited,
                matrix: Matrix::Bt709,
                ..Frame::noise(width, 37, format, 1)
            };
            // It is wide enough for the largest scratch, even a row of MCUs at a time.
            let (frame, small) = (noise(3275), noise(75));
            let (image, small) = (frame.image(), small.image());
            encoding = encoding
                .max(stack_bytes(&mut || _ = encoder.encode_into(&image, &mut buffer).unwrap()));

            let optimizer = builder.clone().optimize_huffman(true).build().unwrap();
            let optimize = &mut || _ = optimizer.encode_into(&image, &mut buffer).unwrap();
            optimizing = optimizing.max(stack_bytes(optimize));

            // The last resort, a search, one pass, and a search with optimized tables.
            let large = Frame::noise(300, 220, format, 2);
            let large = large.image();
            for (image, spare) in [(&small, 5), (&small, 500), (&large, 20_000)] {
                let slot = &mut buffer[..encoder.min_size_of(image).unwrap() + spare];
                let fit = &mut || _ = encoder.encode_to_fit(image, slot).unwrap();
                fitting = fitting.max(stack_bytes(fit));
            }
            let fit = &mut || _ = optimizer.encode_to_fit(&small, &mut buffer[..700]).unwrap();
            optimizing = optimizing.max(stack_bytes(fit));

            // Polishing, with both kinds of tables.
            let ramp = Frame::new(&Drawing::Ramp.draw(40, 24, 3), format);
            for (optimize, most) in [(false, &mut fitting), (true, &mut optimizing)] {
                let finest =
                    builder.clone().quality(100).optimize_huffman(optimize).build().unwrap();
                let (ramp, len) = (ramp.image(), finest.encode(&ramp.image()).unwrap().len());
                let fit = &mut || _ = finest.encode_to_fit(&ramp, &mut buffer[..len - 1]).unwrap();
                *most = stack_bytes(fit).max(*most);
            }

            let mut stream = encoder.stream(3275, 37, format, &mut buffer).unwrap();
            for rows in [frame.rows(0..3), frame.rows(3..37)] {
                let push = &mut || stream.push(&rows, |_| Ok::<_, Error>(())).unwrap();
                streaming = streaming.max(stack_bytes(push));
            }
        }
        println!(
            "{simd}: encode_into {encoding} bytes, Stream::push {streaming}, \
             encode_to_fit {fitting}, optimized tables {optimizing}"
        );
        assert!(simd != Simd::Scalar || encoding.max(streaming) < MAX_SCALAR_BYTES);
        let most = if simd == Simd::Scalar { 28 << 10 } else { 56 << 10 };
        assert!(encoding.max(streaming).max(fitting).max(optimizing) < most, "{simd}");
    }
}

#[test]
fn building_an_encoder_fits_the_stated_stack() {
    let table = QuantizationTable::new([7; 64]).unwrap();
    let builders = [Encoder::builder(), Encoder::builder().quantization_tables(table, table)];
    let [standard, custom] =
        builders.map(|builder| stack_bytes(&mut || _ = black_box(builder.build().unwrap())));
    println!("build: {standard} bytes, with custom tables {custom}");
    assert!(standard < MAX_SCALAR_BYTES && custom < 24 << 10);
}
