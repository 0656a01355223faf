//! Draws `testdata/sample.png`, a mountain lake at dusk:
//!
//! ```text
//! cargo run -p snugjpeg-cli --example draw_sample > testdata/sample.png
//! ```
//!
//! Only exactly rounded arithmetic is used, so every machine draws the same pixels.

use std::array;
use std::io::stdout;

const WIDTH: u32 = 480;
const HEIGHT: u32 = 320;

/// Places are measured in picture heights from the top left.
const SHORE: f32 = 0.64;
const SUN: (f32, f32) = (0.98, 0.36);

type Rgb = [f32; 3];

fn main() -> Result<(), png::EncodingError> {
    let mut encoder = png::Encoder::new(stdout().lock(), WIDTH, HEIGHT);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_compression(png::Compression::High);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&draw())?;
    writer.finish()
}

/// Each pixel is the mean of four points.
fn draw() -> Vec<u8> {
    let pixel = |column: u32, row: u32| -> [u8; 3] {
        let points = [(0.375, 0.125), (0.875, 0.375), (0.125, 0.625), (0.625, 0.875)].map(
            |(right, down)| {
                scene((column as f32 + right) / HEIGHT as f32, (row as f32 + down) / HEIGHT as f32)
            },
        );
        array::from_fn(|channel| {
            (points.iter().map(|rgb| rgb[channel]).sum::<f32>() / 4.0).round() as u8
        })
    };
    (0..HEIGHT).flat_map(|row| (0..WIDTH).flat_map(move |column| pixel(column, row))).collect()
}

fn scene(x: f32, y: f32) -> Rgb {
    if y < SHORE {
        return land(x, y);
    }
    // Ripples crowd together towards the far shore.
    let depth = y - SHORE;
    let distance = 1.0 / (depth + 0.09);
    let ripple = fractal((x - 0.75) * distance * 2.2, distance * 17.0, 3) - 0.5;
    let mirrored = land(x + ripple * depth * 0.12, SHORE - depth + ripple * (0.012 + depth * 0.42));
    mix(mirrored, [16.0, 26.0, 62.0], 0.16 + depth * 1.15)
}

fn land(x: f32, y: f32) -> Rgb {
    let mut color = sky(x, y);
    let ranges = [
        (0.50, 0.30, [150.0, 92.0, 140.0]),
        (0.56, 0.27, [92.0, 62.0, 122.0]),
        (0.615, 0.20, [48.0, 42.0, 92.0]),
    ];
    for (index, (foot, rise, rock)) in ranges.into_iter().enumerate() {
        let seed = index as f32 * 7.3;
        // The ranges part into a valley beneath the sun.
        let valley = 0.3 + 0.9 * step(0.0, 0.6, (x - SUN.0).abs());
        let crest = foot
            - rise
                * valley
                * (1.0 - (2.0 * fractal(x * 2.6 + seed, seed, 6) - 1.0).abs() * 1.7 - 0.2);
        if y > crest {
            let relief = |x: f32| fractal(x * 15.0 + y * 6.0 + seed, y * 11.0, 4);
            let sunlit = (relief(x) - relief(x + 0.008)) * 2.4 * (1.0 - step(0.0, 0.2, y - crest));
            color = mix(rock, [255.0, 168.0, 140.0], sunlit.max(0.0) + 0.3 * glow(x, y, 0.2));
            color = mix(color, [226.0, 140.0, 146.0], 0.42 * step(foot - 0.12, foot + 0.08, y));
        }
    }
    if is_forest(x, y) { [17.0, 21.0, 44.0] } else { color }
}

fn sky(x: f32, y: f32) -> Rgb {
    let mut color = mix([28.0, 46.0, 112.0], [196.0, 98.0, 140.0], step(-0.08, 0.3, y));
    color = mix(color, [255.0, 170.0, 104.0], step(0.18, 0.46, y));
    color = mix(color, [255.0, 222.0, 150.0], glow(x, y, 0.13));
    let cloud = fractal(x * 3.0 + y * 2.5, y * 17.0 + 4.0, 6);
    let lining = mix([255.0, 176.0, 146.0], [104.0, 66.0, 124.0], step(0.55, 0.74, cloud));
    color = mix(color, lining, 0.85 * step(0.5, 0.64, cloud) * (1.0 - step(0.22, 0.36, y)));
    mix(color, [255.0, 250.0, 226.0], step(0.47, 0.52, glow(x, y, 0.04)))
}

/// A row of firs, taller towards the picture's sides.
fn is_forest(x: f32, y: f32) -> bool {
    const SPACING: f32 = 0.014;
    let nearest = (x / SPACING) as i32;
    y > SHORE - 0.005
        || (nearest - 3..=nearest + 3).any(|tree| {
            let trunk = (tree as f32 + random(tree, 1)) * SPACING;
            let height =
                (0.012 + 0.12 * step(0.15, 0.95, (trunk - 0.9).abs())) * (0.45 + random(tree, 2));
            let below_tip = y - (SHORE - height);
            let bough = (below_tip * 85.0 + random(tree, 3)).fract();
            below_tip > 0.0 && (x - trunk).abs() < below_tip * (0.11 + 0.11 * bough)
        })
}

/// 1 at the sun, and a half at `radius` from it.
fn glow(x: f32, y: f32, radius: f32) -> f32 {
    let (right, down) = ((x - SUN.0) / radius, (y - SUN.1) / radius);
    1.0 / (1.0 + right * right + down * down)
}

/// Smooth noise from 0 to 1, with finer detail for each octave.
fn fractal(x: f32, y: f32, octaves: u32) -> f32 {
    let octave = |index: u32| {
        let scale = (1 << index) as f32;
        let (x, y) = (x * scale + 31.7 * index as f32, y * scale);
        let (across, down) = (step(0.0, 1.0, x - x.floor()), step(0.0, 1.0, y - y.floor()));
        let (column, row) = (x.floor() as i32, y.floor() as i32);
        let line = |row| random(column, row) * (1.0 - across) + random(column + 1, row) * across;
        (line(row) * (1.0 - down) + line(row + 1) * down - 0.5) / scale
    };
    0.5 + (0..octaves).map(octave).sum::<f32>() / 2.0
}

fn random(column: i32, row: i32) -> f32 {
    let mut bits =
        (column as u32).wrapping_mul(0x9e37_79b1) ^ (row as u32).wrapping_mul(0x7a3d_54c9);
    for _ in 0..2 {
        bits = (bits ^ bits >> 15).wrapping_mul(0x6c8e_9cf5);
    }
    (bits >> 8) as f32 / (1 << 24) as f32
}

/// Rises smoothly from 0 at `start` to 1 at `end`.
fn step(start: f32, end: f32, value: f32) -> f32 {
    let share = ((value - start) / (end - start)).clamp(0.0, 1.0);
    share * share * (3.0 - 2.0 * share)
}

fn mix(from: Rgb, to: Rgb, share: f32) -> Rgb {
    array::from_fn(|channel| from[channel] + (to[channel] - from[channel]) * share.min(1.0))
}

#[test]
fn the_sample_is_what_this_draws() {
    let file = std::io::Cursor::new(include_bytes!("../../../testdata/sample.png"));
    let mut pixels = vec![0; (WIDTH * HEIGHT * 3) as usize];
    png::Decoder::new(file).read_info().unwrap().next_frame(&mut pixels).unwrap();
    assert!(pixels == draw(), "testdata/sample.png is out of date");
}
