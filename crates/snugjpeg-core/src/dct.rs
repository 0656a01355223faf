//! The DCT, written once over any kind of lane so that all instruction sets round alike.
//!
//! Each rotation is done with its tangent, which takes two multiplications instead of four and
//! leaves the cosine as a gain for the quantizer to divide out.

#[cfg(test)]
mod error;

/// The coefficients of a block in zigzag order, each still multiplied by its gain. Only
/// [`Kernels::transform_for`](crate::Kernels::transform_for) may leave something else in one.
pub type Block = [i16; 64];

/// Samples are multiplied by this first. It is the most that keeps the result in 16 bits.
pub(crate) const SAMPLE_SCALE: i16 = 4;

/// What the level shift of 128 takes from the sum of a column of eight scaled samples.
pub(crate) const COLUMN_SHIFT: i16 = 8 * 128 * SAMPLE_SCALE;

/// `COSINES[k]` is the cosine of `k * pi / 16`.
const COSINES: [f64; 8] = [
    1.0,
    0.980_785_280_403_230_4,
    0.923_879_532_511_286_7,
    0.831_469_612_302_545_2,
    core::f64::consts::FRAC_1_SQRT_2,
    0.555_570_233_019_602_2,
    0.382_683_432_365_089_8,
    0.195_090_322_016_128_3,
];

const fn fraction(value: f64) -> i16 {
    (value * 32768.0 + 0.5) as i16
}

const COS_4: i16 = fraction(COSINES[4]);
const TAN_1: i16 = fraction(COSINES[7] / COSINES[1]);
const TAN_2: i16 = fraction(COSINES[6] / COSINES[2]);
const TAN_3: i16 = fraction(COSINES[5] / COSINES[3]);

/// For each frequency, how much larger one pass makes it than the orthonormal DCT does, times 2^24.
pub(crate) const GAINS: [u64; 8] = {
    const fn gain(angle: usize) -> u64 {
        (2.0 / COSINES[angle] * (1 << 24) as f64 + 0.5) as u64
    }
    [gain(4), gain(1), gain(2), gain(3), gain(4), gain(3), gain(2), gain(1)]
};

/// Moves each coefficient about so many sixteenths of a level away from zero, as the arithmetic of
/// another encoder may. The bound is not proved for that.
#[inline(always)]
pub fn lean_outward(block: &mut Block, sixteenths: u8) {
    const SIXTEENTH: Block = {
        let (mut sixteenths, mut position) = ([0; 64], 0);
        while position < 64 {
            let index = snugjpeg_tables::ZIGZAG[position] as usize;
            let level = (GAINS[index / 8] * GAINS[index % 8] * SAMPLE_SCALE as u64) >> 48;
            sixteenths[position] = (level as i16 + 8) / 16;
            position += 1;
        }
        sixteenths
    };
    for (coefficient, sixteenth) in block.iter_mut().zip(SIXTEENTH) {
        *coefficient =
            coefficient.saturating_add(coefficient.signum() * sixteenth * i16::from(sixteenths));
    }
}

/// `value * fraction / 2^15`, rounded half up, as `pmulhrsw` and `sqrdmulh` compute it.
#[inline(always)]
pub(crate) const fn scale(value: i16, fraction: i16) -> i16 {
    ((value as i32 * fraction as i32 + (1 << 14)) >> 15) as i16
}

/// The operations of the DCT on lanes of 16 bits.
pub(crate) struct Arithmetic<Add, Subtract, Scale> {
    pub(crate) add: Add,
    pub(crate) subtract: Subtract,
    /// [`scale`] in each lane.
    pub(crate) scale: Scale,
}

impl<Add, Subtract, Scale> Arithmetic<Add, Subtract, Scale> {
    /// One pass, from eight inputs to their eight frequencies.
    #[inline(always)]
    pub(crate) fn pass<T: Copy>(&self, x: [T; 8]) -> [T; 8]
    where
        Add: Fn(T, T) -> T,
        Subtract: Fn(T, T) -> T,
        Scale: Fn(T, i16) -> T,
    {
        let Self { add, subtract, .. } = self;
        self.pass_from_folded(
            [add(x[0], x[7]), add(x[1], x[6]), add(x[2], x[5]), add(x[3], x[4])],
            [
                subtract(x[0], x[7]),
                subtract(x[1], x[6]),
                subtract(x[2], x[5]),
                subtract(x[3], x[4]),
            ],
        )
    }

    /// One pass, from the sums and the differences of inputs `i` and `7 - i`.
    #[inline(always)]
    pub(crate) fn pass_from_folded<T: Copy>(&self, sums: [T; 4], differences: [T; 4]) -> [T; 8]
    where
        Add: Fn(T, T) -> T,
        Subtract: Fn(T, T) -> T,
        Scale: Fn(T, i16) -> T,
    {
        let Self { add, subtract, scale } = self;
        let butterfly = |a, b| (add(a, b), subtract(a, b));

        let (outer_sum, outer_difference) = butterfly(sums[0], sums[3]);
        let (inner_sum, inner_difference) = butterfly(sums[1], sums[2]);
        let (y0, y4) = butterfly(outer_sum, inner_sum);
        let y2 = add(outer_difference, scale(inner_difference, TAN_2));
        let y6 = subtract(scale(outer_difference, TAN_2), inner_difference);

        let (middle_sum, middle_difference) = butterfly(differences[1], differences[2]);
        let (first_plus, first_minus) = butterfly(differences[0], scale(middle_sum, COS_4));
        let (last_plus, last_minus) = butterfly(differences[3], scale(middle_difference, COS_4));
        let y1 = add(first_plus, scale(last_plus, TAN_1));
        let y7 = subtract(scale(first_plus, TAN_1), last_plus);
        let y3 = subtract(first_minus, scale(last_minus, TAN_3));
        let y5 = add(scale(first_minus, TAN_3), last_minus);

        [y0, y1, y2, y3, y4, y5, y6, y7]
    }
}

/// For each zigzag position, where the two passes leave its coefficient: at eight times the
/// horizontal frequency, plus the vertical one.
pub(crate) const ZIGZAG_OF_TRANSPOSED: [u8; 64] = {
    let mut order = snugjpeg_tables::ZIGZAG;
    let mut position = 0;
    while position < 64 {
        order[position] = order[position] % 8 * 8 + order[position] / 8;
        position += 1;
    }
    order
};
