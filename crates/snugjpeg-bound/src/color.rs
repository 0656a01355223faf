//! Step 5: an RGB pixel cannot be extreme in Y, Cb and Cr at once.
//!
//! Give each component's energy a price. A pixel's priced energy is then a convex function of
//! its R, G and B, so it is greatest at a corner of the RGB cube.

use crate::energy::{Energy, HALF_RANGE_MILLI};
use crate::priced::{Gain, Price, greatest};

/// The weights of R, G and B in Y, in thousandths, as JFIF defines them.
const LUMA_WEIGHTS_MILLI: [i64; 3] = [299, 587, 114];

/// For each corner of the RGB cube, the most Y, Cb and Cr energy of 64 pixels of that colour.
pub(crate) struct Corners([[Energy; 3]; 8]);

impl Corners {
    pub(crate) fn new(color_error_milli: u32) -> Self {
        // An error of half the range already allows every sample.
        let error_milli = u64::from(color_error_milli).min(HALF_RANGE_MILLI);
        Self(core::array::from_fn(|corner| {
            let rgb = [0, 1, 2].map(|channel| 255 * (corner as i64 >> channel & 1));
            distances_milli(rgb).map(|distance| 64 * (distance + error_milli).pow(2))
        }))
    }

    /// The most priced energy in the pixels under one luma block, if an MCU has `luma_blocks`.
    ///
    /// A chroma sample is a mean over `luma_blocks` pixels, and the square of a mean is at most
    /// the mean of the squares. So each pixel answers for that share of its own chroma energy.
    pub(crate) fn max_priced_energy(&self, prices: [Price; 3], luma_blocks: u64) -> Gain {
        let [y_price, cb_price, cr_price] = prices;
        greatest(self.0.iter().map(|&[y, cb, cr]| {
            y_price.of(y)
                + cb_price.of(cb.div_ceil(luma_blocks))
                + cr_price.of(cr.div_ceil(luma_blocks))
        }))
    }
}

/// How far the exact Y, Cb and Cr of a pixel are from 127.5, rounded up.
fn distances_milli([red, green, blue]: [i64; 3]) -> [u64; 3] {
    let [red_weight, green_weight, blue_weight] = LUMA_WEIGHTS_MILLI;
    let y_milli = red_weight * red + green_weight * green + blue_weight * blue;
    let chroma = |channel: i64, weight: i64| {
        // Cb or Cr is 128 + (channel - Y) / (2 - 2 * weight).
        let divisor_milli = 2 * (1000 - weight);
        let scaled = 500 * divisor_milli + 1000 * (1000 * channel - y_milli);
        scaled.unsigned_abs().div_ceil(divisor_milli.unsigned_abs())
    };
    let luma = y_milli.unsigned_abs().abs_diff(HALF_RANGE_MILLI);
    [luma, chroma(blue, blue_weight), chroma(red, red_weight)]
}
