//! Optimized Huffman tables. Their size against libjpeg-turbo's is tested in `quality`.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::iter;

use snugjpeg::{EncoderBuilder, PixelFormat, QuantizationTable};
use snugjpeg_testkit::syntax::parse;
use snugjpeg_testkit::{FORMATS, Frame, Picture, SUBSAMPLINGS, blocks, decode};

use crate::{at_quality, encode, scene};

/// Encodes into exactly the bound. Only the codes may differ from the plain file, and `parse`
/// refuses one that is all ones. Returns the optimized file and the length of the plain one.
fn check_optimized(builder: &EncoderBuilder, frame: &Frame) -> (Vec<u8>, usize) {
    let plain = encode(builder, frame);
    let encoder = builder.clone().optimize_huffman(true).build().unwrap();
    let bound = encoder.max_size_of(&frame.image()).unwrap();
    assert_eq!(builder.build().unwrap().max_size_of(&frame.image()), Ok(bound));
    let mut jpeg = vec![0; bound];
    let len = encoder.encode_into(&frame.image(), &mut jpeg).unwrap();
    jpeg.truncate(len);
    assert!(parse(&jpeg).coefficients() == parse(&plain).coefficients(), "{frame}, {builder:?}");
    assert!(decode(&jpeg).samples == decode(&plain).samples, "{frame}, {builder:?}");
    (jpeg, plain.len())
}

#[test]
fn files_shrink_in_every_format_with_and_without_restart_markers() {
    for (format, subsampling) in FORMATS.into_iter().zip(SUBSAMPLINGS.into_iter().cycle()) {
        // Restarts change the DC differences, so they bring symbols that are otherwise absent.
        for interval in [0, 1, 5] {
            let builder = at_quality(85).subsampling(subsampling).restart_interval(interval);
            let (jpeg, plain_len) = check_optimized(&builder, &scene(150, 70, format));
            assert!(jpeg.len() < plain_len, "{format:?}");
        }
    }
}

#[test]
fn tables_of_a_single_symbol() {
    for (width, height) in [(1, 1), (200, 100)] {
        for format in [PixelFormat::Gray, PixelFormat::Rgb] {
            let flat = Frame::new(&Picture::from_fn(width, height, |_, _| [128; 3]), format);
            let (jpeg, _) = check_optimized(&at_quality(75), &flat);
            assert!(parse(&jpeg).huffman_tables.iter().all(|table| table.len() == 17 + 1));
        }
    }
}

#[test]
fn codes_are_limited_to_16_bits() {
    // Counts that grow like Fibonacci's numbers make Huffman's tree as deep as it can be.
    let pairs = iter::successors(Some((1, 2)), |&(count, next)| Some((next, count + next)));
    let counts = Vec::from_iter(pairs.map(|pair| pair.0).take(20));
    let mut samples = Vec::new();
    for (symbol, &count) in counts.iter().enumerate() {
        let block = blocks::with_coefficients(&[(1 + symbol / 2, [40.0, 80.0][symbol % 2])]);
        samples.extend(iter::repeat_n(block, count));
    }
    samples.resize(samples.len().next_multiple_of(256), [128; 64]);
    let frame = Frame::tiled(&samples, 8 * 256, 8 * samples.len() as u32 / 256, PixelFormat::Gray);
    let steps = QuantizationTable::new([40; 64]).unwrap();
    let (jpeg, _) = check_optimized(&at_quality(50).quantization_tables(steps, steps), &frame);
    let file = parse(&jpeg);
    let ac_table = file.huffman_tables.iter().find(|table| table[0] == 0x10).unwrap();
    assert_eq!(ac_table.len(), 17 + 21, "twenty symbols and EOB");
    assert_ne!(ac_table[16], 0, "no code of 16 bits");
    assert!(unlimited_depth(&counts) > 16);
}

fn unlimited_depth(counts: &[usize]) -> u32 {
    let mut trees = BinaryHeap::from_iter(counts.iter().map(|&count| Reverse((count, 0))));
    loop {
        let Reverse((count, depth)) = trees.pop().unwrap();
        let Some(Reverse(other)) = trees.pop() else { return depth };
        trees.push(Reverse((count + other.0, depth.max(other.1) + 1)));
    }
}

#[test]
fn costly_blocks_stay_within_the_bound() {
    for block in blocks::costly() {
        for count in [1, 64] {
            check_optimized(
                &at_quality(block.quality),
                &Frame::from_blocks(&vec![block.samples; count]),
            );
        }
    }
}
