use snugjpeg_tables::{HuffmanTable, QuantizationTable};

use super::{Random, Writer, standard};
use crate::color::Corners;
use crate::energy::{BLOCK_ENERGY, Energy, RESET_LEVEL_ENERGY};
use crate::priced::{BIT, Coder, IMPOSSIBLE, Price, greatest};
use crate::stuffing::{Amplitudes, STATES};
use crate::{Arithmetic, Rounding, Samples, Scan, ScanLimits, Tables};
use crate::{max_ac_bits, max_stored_bits};

const ARITHMETIC: Arithmetic = Arithmetic::new(Rounding::Nearest)
    .with_coefficient_error_milli(1000)
    .with_color_error_milli(520);

fn limits_at(quality: u8) -> ScanLimits {
    let [luma, chroma] = standard(quality);
    ScanLimits::new(&luma, &chroma, ARITHMETIC)
}

#[test]
fn bytes_per_pixel_are_a_little_below_a_floating_point_model() {
    let scan = |samples, side| Scan::new(samples, 4096, 4096).with_luma_sampling(side, side);
    let scans = [(Samples::Gray, 1), (Samples::YCbCr, 2), (Samples::Rgb, 2), (Samples::Rgb, 1)];
    // The model has no deposits, and one price for Cb and Cr.
    for (quality, modelled) in [
        (50, [0.926, 1.285, 1.166, 2.086]),
        (75, [1.211, 1.690, 1.537, 2.838]),
        (90, [1.674, 2.334, 2.123, 3.854]),
        (100, [3.308, 4.844, 4.481, 8.681]),
    ] {
        let limits = limits_at(quality);
        for ((samples, side), modelled) in scans.into_iter().zip(modelled) {
            let per_pixel = limits.max_scan_bytes(&scan(samples, side)) as f64 / 4096.0 / 4096.0;
            let ratio = per_pixel / modelled;
            assert!((0.955..1.0).contains(&ratio), "{samples:?} {side} at {quality}: {ratio}");
        }
    }
}

#[test]
fn dc_differences_need_no_more_energy_than_their_levels_have() {
    let mut random = Random::new(6);
    let mut closest: f64 = 0.0;
    for _ in 0..20_000 {
        let (step, swing) = (1 + random.below(40) as u8, random.below(1000) as f64);
        let (mut predictor, mut needed, mut owned) = (0, 0, RESET_LEVEL_ENERGY / 2);
        for block in 0..1 + random.below(60) {
            // Levels that alternate, with errors that widen each difference, are the worst.
            let sign = if block % 2 == 0 { -1.0 } else { 1.0 };
            let level = sign * (swing + random.below(2000) as f64 / 1000.0);
            let value = ((level - 4.0 + sign) / f64::from(step)).round() as i16;
            needed += ARITHMETIC.least_dc_energy(value.abs_diff(predictor), step);
            owned += (level * level * 1e6) as Energy;
            predictor = value;
        }
        closest = closest.max(needed as f64 / owned as f64);
    }
    assert!((0.98..=1.0).contains(&closest), "{closest}");
}

/// Carries all 15 states from block to block, which needs no deposits, and pads bit by bit.
#[test]
fn a_scan_is_just_above_the_best_path_through_all_its_blocks() {
    let amplitudes = Amplitudes::new();
    for quality in [5, 50, 75, 100] {
        let (limits, [tables, _]) = (limits_at(quality), standard(quality));
        let coder = Coder::new(&tables, ARITHMETIC, &amplitudes);
        let (price, _) = Price::best(|price| coder.block_gain(price) + price.of(BLOCK_ENERGY));
        let mut from_boundary = [IMPOSSIBLE; STATES];
        from_boundary[0] = price.of(RESET_LEVEL_ENERGY / 2);
        let held = |state: usize| i64::from(Writer::in_each_state()[state].held_bits) * BIT;
        let mut from_anywhere =
            core::array::from_fn(|state| held(state) + price.of(BLOCK_ENERGY / 2));

        for blocks in 1..=40 {
            let [scan_bytes, row_bytes] = [&mut from_boundary, &mut from_anywhere].map(|gains| {
                *gains = coder.after_ac(&coder.after_dc(gains, price), price, tables.ac_steps());
                let padded =
                    Writer::in_each_state().into_iter().zip(*gains).map(|(mut writer, gain)| {
                        writer.pad();
                        gain + i64::from(writer.stored_bits()) * BIT
                    });
                ((greatest(padded) + i64::from(blocks) * price.of(BLOCK_ENERGY)) / BIT / 8) as u64
            });
            let scan = Scan::new(Samples::Gray, 8 * blocks, 8);
            let near = scan_bytes..=scan_bytes + scan_bytes / 100 + 2;
            assert!(near.contains(&limits.max_scan_bytes(&scan)), "{blocks} blocks at {quality}");
            assert!(row_bytes <= limits.max_mcu_row_bytes(&scan), "{blocks} blocks at {quality}");
        }
    }
}

#[test]
fn scan_limits_need_a_modest_stack() {
    let thread = std::thread::Builder::new().stack_size(48 * 1024).spawn(|| limits_at(75));
    assert_eq!(thread.unwrap().join().unwrap(), limits_at(75));
}

#[test]
fn no_mix_of_colors_has_more_priced_energy_than_a_corner() {
    let mut random = Random::new(4);
    let corners = Corners::new(520);
    let mut closest: f64 = 0.0;
    for _ in 0..200_000 {
        let luma_blocks = 1 << random.below(3);
        let prices = [0; 3].map(|_| Price(random.below(400) as u16));
        let energy = |exact: f64| 64e6 * ((exact - 127.5).abs() + 0.52).powi(2);
        let (mut luma_energy, mut cb, mut cr) = (0.0, 128.0, 128.0);
        let count = luma_blocks as f64;
        for _ in 0..luma_blocks {
            // Two thirds of the channels are 0 or 255.
            let [r, g, b] = [0; 3].map(|_| (random.below(768) as f64 - 256.0).clamp(0.0, 255.0));
            luma_energy += energy(0.299 * r + 0.587 * g + 0.114 * b);
            cb += (-0.299 * r - 0.587 * g + 0.886 * b) / 1.772 / count;
            cr += (0.701 * r - 0.587 * g - 0.114 * b) / 1.402 / count;
        }
        let energies = [luma_energy, energy(cb), energy(cr)];
        let priced: f64 = prices.iter().zip(energies).map(|(p, e)| f64::from(p.0) * e).sum();
        closest =
            closest.max(priced / count / corners.max_priced_energy(prices, luma_blocks) as f64);
    }
    assert!((0.9999..1.0 + 1e-12).contains(&closest), "{closest}");
}

/// Whole bytes for each kind of block, in different digits, so that a sum shows the counts.
fn counting_limits() -> ScanLimits {
    let [luma, chroma, dummy, any_predictor] = [1000, 100, 1, 10].map(|bytes| 64 * bytes);
    let no_use = u16::MAX;
    ScanLimits::from_words([
        luma,
        chroma,
        dummy,
        any_predictor,
        no_use,
        no_use,
        no_use,
        no_use,
        64 * 900,
        64 * 300,
    ])
}

#[test]
fn blocks_and_markers_are_counted() {
    let bytes = |scan: Scan| counting_limits().max_scan_bytes(&scan);
    let padding = 1;
    assert_eq!(bytes(Scan::new(Samples::Gray, 9, 17).with_luma_sampling(2, 2)), 6000 + padding);
    assert_eq!(bytes(Scan::new(Samples::Cmyk, 8, 9)), 8000 + padding);

    let color = |samples| Scan::new(samples, 17, 8).with_luma_sampling(2, 2);
    assert_eq!(bytes(color(Samples::YCbCr)), 3000 + 400 + 5 + padding);
    assert_eq!(bytes(color(Samples::Rgb)), 3 * 900 + 2 * 300 + 5 + padding);
    assert_eq!(bytes(color(Samples::Rgb).with_luma_sampling(3, 1)), 3000 + 200 + padding);

    // An interval's padding can be 14 bits beyond its deposit. The last one has no marker.
    let restarts = |mcus| Scan::new(Samples::Gray, 48, 8).with_restart_interval(mcus);
    assert_eq!([6, 5, 3, 2, 1].map(|mcus| bytes(restarts(mcus)) - 6000), [1, 5, 5, 9, 20]);
}

#[test]
fn each_interval_pays_for_its_first_predictors() {
    // 64 intervals turn an eighth of a bit each into a byte.
    let scan = Scan::new(Samples::Gray, 64, 64).with_restart_interval(1);
    let (padding, markers, predictors) = (64 * 14 / 8, 63 * 2, 1);
    assert_eq!(
        ScanLimits::from_words([0; 10]).max_scan_bytes(&scan),
        padding + markers + predictors
    );
}

#[test]
fn a_row_counts_full_mcus_and_any_phase() {
    let bytes = |scan: Scan| counting_limits().max_mcu_row_bytes(&scan);
    let scan = Scan::new(Samples::YCbCr, 40, 1).with_luma_sampling(2, 2);
    let blocks = 10_000 + 600 + 2;
    assert_eq!(bytes(scan), blocks + 30 + 3);
    assert_eq!(
        [900, 3, 2].map(|mcus| bytes(scan.with_restart_interval(mcus)) - blocks),
        [37, 37, 41]
    );
}

#[test]
fn words_keep_the_limits() {
    let limits = limits_at(75);
    assert_eq!(ScanLimits::from_words(limits.to_words()), limits);
}

#[test]
fn extreme_parameters_give_limits_and_no_panic() {
    let empty = HuffmanTable::new([0; 16], &[]).unwrap();
    let shuffled = Random::new(5).shuffled(&HuffmanTable::CHROMA_AC);
    let sloppy = ARITHMETIC.with_coefficient_error_milli(u32::MAX).with_color_error_milli(u32::MAX);
    for (step, arithmetic) in [(1, sloppy), (255, ARITHMETIC)] {
        for huffman in [&empty, &shuffled, &HuffmanTable::LUMA_DC] {
            let tables = Tables::new(QuantizationTable::new([step; 64]).unwrap(), huffman, huffman);
            assert!(max_ac_bits(&tables, arithmetic) <= 63 * 26);
            assert!(max_stored_bits(&tables, arithmetic) <= 2 * (27 + 63 * 26 + 7));
            let [luma, .., rgb_chroma] = ScanLimits::new(&tables, &tables, arithmetic).to_words();
            assert!(luma < u16::MAX / 2 && rgb_chroma < u16::MAX);
        }
    }
    // With no limit on energy, every coefficient takes the longest code.
    assert_eq!(max_ac_bits(&standard(1)[0], sloppy), 63 * 26);

    let largest = ScanLimits::from_words([u16::MAX; 10]);
    for samples in [Samples::Gray, Samples::Rgb, Samples::YCbCr, Samples::Cmyk] {
        for (side, sampling) in [(0, 0), (u16::MAX, 0), (u16::MAX, 2), (u16::MAX, u8::MAX)] {
            let scan = Scan::new(samples, side, side).with_luma_sampling(sampling, sampling);
            let scan = scan.with_restart_interval(1);
            assert!(largest.max_scan_bytes(&scan).max(largest.max_mcu_row_bytes(&scan)) < 1 << 42);
        }
    }
}
