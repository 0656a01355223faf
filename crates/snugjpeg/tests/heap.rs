//! What threads, writers and optimized tables allocate does not grow with the image.
//!
//! The count covers the whole process, so this file has one test.

use peak_alloc::PeakAlloc;
use snugjpeg::{Encoder, Image, PixelFormat};
use snugjpeg_testkit::Frame;

#[global_allocator]
static HEAP: PeakAlloc = PeakAlloc;

fn peak_bytes(work: impl FnOnce()) -> usize {
    HEAP.reset_peak_usage();
    let before = HEAP.current_usage();
    work();
    HEAP.peak_usage().saturating_sub(before)
}

#[test]
fn extra_memory_depends_on_the_threads_and_not_on_the_image() {
    const MAX_BYTES_PER_THREAD: usize = 2 << 20;
    rayon::ThreadPoolBuilder::new().num_threads(2).build_global().unwrap();
    let pixels = Frame::noise(1201, 64_000, PixelFormat::Gray, 1).bytes;
    let image = |height| Image::new(&pixels, 1201, height, PixelFormat::Gray).unwrap();
    let mut buffer = vec![0; pixels.len()];

    for (threads, optimize) in [(1, false), (2, false), (1, true), (2, true)] {
        let encoder =
            Encoder::builder().threads(threads).optimize_huffman(optimize).build().unwrap();
        for height in [903, 64_000] {
            let mut len = 0;
            let peak =
                peak_bytes(|| len = encoder.encode_into(&image(height), &mut buffer).unwrap());
            assert!(
                peak <= threads * MAX_BYTES_PER_THREAD,
                "{threads} threads, {height} rows: {peak}"
            );
            assert!(
                height < 64_000 || len > 16 * MAX_BYTES_PER_THREAD,
                "the file is too small to tell"
            );
            // 1201x903 is the size at which the tests of threads rely on being split.
            assert_eq!(peak > 20_000, threads > 1, "{threads} threads, {height} rows: {peak}");
        }
    }

    let encoder = Encoder::builder().build().unwrap();
    let into_writer = |height| {
        peak_bytes(|| _ = encoder.encode_to_writer(&image(height), std::io::sink()).unwrap())
    };
    assert_eq!(into_writer(903), into_writer(64_000));
}
