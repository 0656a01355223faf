use core::array::from_fn;

use crate::Strip;
use crate::dct::{self, Arithmetic, Block, COLUMN_SHIFT, SAMPLE_SCALE, ZIGZAG_OF_TRANSPOSED};

pub(crate) fn transform(strip: &mut Strip<'_>) {
    strip.for_each_unit(|units, unit, blocks, places| {
        for (column, place) in places.into_iter().enumerate() {
            blocks[place] = transform_block(&from_fn(|row| units[unit][row].as_chunks().0[column]));
        }
    });
}

pub(crate) fn transform_block(samples: &[[u8; 8]; 8]) -> Block {
    let scaled = from_fn(|y| from_fn(|x| i16::from(samples[y][x]) * SAMPLE_SCALE));
    let mut vertical = transform_columns(&scaled);
    for sum in &mut vertical[0] {
        *sum -= COLUMN_SHIFT;
    }
    let both = transform_columns(&from_fn(|x| from_fn(|v| vertical[v][x])));
    from_fn(|position| both.as_flattened()[usize::from(ZIGZAG_OF_TRANSPOSED[position])])
}

/// Out of line, the compiler sees eight columns that are alike and does them at once.
#[inline(never)]
fn transform_columns(rows: &[[i16; 8]; 8]) -> [[i16; 8]; 8] {
    let arithmetic = Arithmetic {
        add: |a: i16, b: i16| a + b,
        subtract: |a: i16, b: i16| a - b,
        scale: dct::scale,
    };
    let mut frequencies = [[0; 8]; 8];
    for column in 0..8 {
        let transformed = arithmetic.pass(from_fn(|row| rows[row][column]));
        for (row, value) in frequencies.iter_mut().zip(transformed) {
            row[column] = value;
        }
    }
    frequencies
}
