//! The linear map from the bytes of some pixels to the DCT coefficients of their blocks.

use std::f32::consts::{FRAC_1_SQRT_2, PI};
use std::sync::LazyLock;

use snugjpeg_tables::ZIGZAG;

/// The least and the greatest value that a coefficient may have.
pub type Cell = [f32; 2];

/// For each sample, what it adds to each coefficient in zigzag order.
static BASIS: LazyLock<[[f32; 64]; 64]> = LazyLock::new(|| {
    let wave = |frequency: u8, place: usize| {
        let scale = if frequency == 0 { FRAC_1_SQRT_2 } else { 1.0 } / 2.0;
        scale * ((2 * place + 1) as f32 * f32::from(frequency) * PI / 16.0).cos()
    };
    std::array::from_fn(|at| ZIGZAG.map(|index| wave(index / 8, at / 8) * wave(index % 8, at % 8)))
});

/// For each coefficient, what it adds to each sample.
static INVERSE_BASIS: LazyLock<[[f32; 64]; 64]> =
    LazyLock::new(|| std::array::from_fn(|position| BASIS.map(|row| row[position])));

/// The weights of R, G and B in Y, Cb and Cr.
const JFIF: [[f32; 3]; 3] = [
    [0.299, 0.587, 0.114],
    [-0.299 / 1.772, -0.587 / 1.772, 0.5],
    [0.5, -0.587 / 1.402, -0.114 / 1.402],
];

const ROUNDING_SWEEPS: u16 = 50;

/// The mean harm that a move may do when rounding begins.
const FIRST_HEAT: f32 = 0.02;

fn transform(blocks: &[f32], basis: &[[f32; 64]; 64]) -> Vec<f32> {
    let mut outputs = vec![[0.0; 64]; blocks.len() / 64];
    for (output, block) in outputs.iter_mut().zip(blocks.chunks(64)) {
        block.iter().zip(basis).for_each(|(&input, row)| add_scaled(output, row, input));
    }
    outputs.into_flattened()
}

fn add_scaled(sums: &mut [f32], row: &[f32; 64], factor: f32) {
    sums.iter_mut().zip(row).for_each(|(sum, weight)| *sum += factor * weight);
}

/// The sum of the squared distances from each coefficient to its cell.
pub fn violation(coefficients: &[f32], cells: &[Cell]) -> f32 {
    let distance = |(value, [low, high]): (&f32, &Cell)| (low - value).max(value - high).max(0.0);
    coefficients.iter().zip(cells).map(|pair| distance(pair).powi(2)).sum()
}

/// Some pixels, with the fractions that the search needs. Both they and their samples are
/// measured from 128.
#[derive(Clone)]
pub struct Pixels {
    bytes: Vec<f32>,
    /// For each byte, the samples that it counts in and its weight there.
    taps: Vec<Vec<(usize, f32)>>,
    samples: Vec<f32>,
    /// How often to pass over the bytes to come near given samples.
    sweeps: usize,
}

impl Pixels {
    /// The 64 samples of one block.
    pub fn block() -> Self {
        let taps = (0..64).map(|at| vec![(at, 1.0)]).collect();
        Self { bytes: vec![0.0; 64], taps, samples: vec![0.0; 64], sweeps: 1 }
    }

    /// The RGB pixels of an MCU with `side` by `side` luma blocks.
    pub fn rgb_mcu(side: usize) -> Self {
        let (width, luma_blocks) = (8 * side, side * side);
        let taps_of = |byte: usize| {
            let (x, y, channel) = (byte / 3 % width, byte / 3 / width, byte % 3);
            let luma = (y / 8 * side + x / 8) * 64 + y % 8 * 8 + x % 8;
            let cb = luma_blocks * 64 + y / side * 8 + x / side;
            let share = |component: usize| JFIF[component][channel] / luma_blocks as f32;
            vec![(luma, JFIF[0][channel]), (cb, share(1)), (cb + 64, share(2))]
        };
        let taps: Vec<_> = (0..3 * width * width).map(taps_of).collect();
        let samples = vec![0.0; 64 * (luma_blocks + 2)];
        Self { bytes: vec![0.0; taps.len()], taps, samples, sweeps: 6 }
    }

    pub fn bytes(&self) -> Vec<u8> {
        self.bytes.iter().map(|byte| (byte + 128.0).round() as u8).collect()
    }

    fn set(&mut self, byte: usize, value: f32) {
        let change = value.clamp(-128.0, 127.0) - self.bytes[byte];
        self.bytes[byte] += change;
        self.taps[byte].iter().for_each(|&(at, weight)| self.samples[at] += weight * change);
    }

    /// Moves to the pixels whose coefficients are nearest to `wanted`, and returns those.
    pub fn approach(&mut self, wanted: &[f32]) -> Vec<f32> {
        let wanted = transform(wanted, &INVERSE_BASIS);
        for _ in 0..self.sweeps {
            for byte in 0..self.bytes.len() {
                let (mut slope, mut curvature) = (0.0, 0.0);
                for &(at, weight) in &self.taps[byte] {
                    slope += weight * (wanted[at] - self.samples[at]);
                    curvature += weight * weight;
                }
                self.set(byte, self.bytes[byte] + slope / curvature);
            }
        }
        transform(&self.samples, &BASIS)
    }

    /// Rounds to whole bytes, then moves single ones to bring the coefficients of the rounded
    /// samples into their cells. Moves that do a little harm are taken too, less and less often.
    pub fn round_into(&mut self, cells: &[Cell], random: &mut fastrand::Rng) {
        self.samples.fill(0.0);
        for byte in 0..self.bytes.len() {
            let value = std::mem::take(&mut self.bytes[byte]).round();
            self.set(byte, value);
        }
        let rounded: Vec<f32> = self.samples.iter().map(|sample| sample.round()).collect();
        let mut coefficients = transform(&rounded, &BASIS);
        for sweeps_left in (0..ROUNDING_SWEEPS).rev() {
            if violation(&coefficients, cells) == 0.0 {
                return;
            }
            let heat = FIRST_HEAT * f32::from(sweeps_left) / f32::from(ROUNDING_SWEEPS);
            for byte in 0..self.bytes.len() {
                // A channel of RGB has to move further than a sample to have an effect.
                let distance = f32::from(random.u8(1..=self.taps[byte].len() as u8));
                let change = if random.bool() { distance } else { -distance };
                self.try_move(byte, change, -heat * random.f32().ln(), &mut coefficients, cells);
            }
        }
    }

    fn try_move(
        &mut self,
        byte: usize,
        change: f32,
        allowed_harm: f32,
        coefficients: &mut [f32],
        cells: &[Cell],
    ) {
        let value = self.bytes[byte] + change;
        if !(-128.0..=127.0).contains(&value) {
            return;
        }
        let jumps = self.taps[byte].iter().map(|&(at, weight)| {
            (at, (self.samples[at] + weight * change).round() - self.samples[at].round())
        });
        let jumps = jumps.filter(|&(_, jump)| jump != 0.0);
        let relief = |(at, jump): (usize, f32)| {
            let block = at / 64 * 64..at / 64 * 64 + 64;
            let mut moved = [0.0; 64];
            moved.copy_from_slice(&coefficients[block.clone()]);
            let before = violation(&moved, &cells[block.clone()]);
            add_scaled(&mut moved, &BASIS[at % 64], jump);
            before - violation(&moved, &cells[block])
        };
        if jumps.clone().map(relief).sum::<f32>() > 1e-4 - allowed_harm {
            for (at, jump) in jumps {
                add_scaled(&mut coefficients[at / 64 * 64..], &BASIS[at % 64], jump);
            }
            self.set(byte, value);
        }
    }
}
