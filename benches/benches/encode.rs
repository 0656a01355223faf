//! Whole encodes of a made-up 1920x1080 scene, and the calls that prepare for them.

use std::hint::black_box;
use std::time::Duration;

use criterion::{Criterion, Throughput};
use snugjpeg::{Encoder, EncoderBuilder, PixelFormat, QuantizationTable, Subsampling};
use snugjpeg_testkit::{FORMATS, Frame, Picture, instruction_sets};

fn encodes(criterion: &mut Criterion) {
    let picture = Picture::scene(1920, 1080, 1);
    let frames = FORMATS.map(|format| Frame::new(&picture, format));
    let rgb = Frame::new(&picture, PixelFormat::Rgb);
    for simd in instruction_sets() {
        let mut group = criterion.benchmark_group(format!("encode/{simd:?}").to_lowercase());
        group.throughput(Throughput::Elements(picture.pixels.len() as u64));
        let mut bench = |name: &str, builder: EncoderBuilder, frame: &Frame| {
            let (encoder, image) = (builder.simd(simd).build().unwrap(), frame.image());
            let mut buffer = vec![0; encoder.max_size_of(&image).unwrap()];
            group.bench_function(name, |bencher| {
                bencher.iter(|| encoder.encode_into(black_box(&image), &mut buffer).unwrap());
            });
        };
        let at_quality = |quality| Encoder::builder().quality(quality);
        bench("q75", at_quality(75), &rgb);
        bench("q90/444", at_quality(90).subsampling(Subsampling::Yuv444), &rgb);
        bench("q100/444", at_quality(100).subsampling(Subsampling::Yuv444), &rgb);
        bench("q90/restarts", at_quality(90).restart_interval(1), &rgb);
        bench("q90/optimized", at_quality(90).optimize_huffman(true), &rgb);
        bench("q90/two threads", at_quality(90).threads(2), &rgb);
        for frame in &frames {
            bench(&format!("q90/{:?}", frame.format), at_quality(90), frame);
        }
    }
}

fn preparations(criterion: &mut Criterion) {
    let standard = Encoder::builder().quality(90);
    let custom =
        standard.clone().quantization_tables(QuantizationTable::CHROMA, QuantizationTable::LUMA);
    for (name, builder) in [("build/standard tables", &standard), ("build/custom tables", &custom)]
    {
        criterion
            .bench_function(name, |bencher| bencher.iter(|| black_box(builder).build().unwrap()));
    }
    let encoder = standard.build().unwrap();
    criterion.bench_function("max_size", |bencher| {
        bencher.iter(|| {
            black_box(&encoder).max_size(black_box(1920), black_box(1080), PixelFormat::Rgb)
        });
    });
}

fn main() {
    let mut criterion = Criterion::default()
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_secs(1))
        .sample_size(20)
        .configure_from_args();
    encodes(&mut criterion);
    preparations(&mut criterion);
    criterion.final_summary();
}
