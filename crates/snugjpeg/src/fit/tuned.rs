//! The constants of fitting that were found by trial. None of them bears on whether a file fits.
//!
//! Most are judged by the benchmark `fit`, on Kodak's photos and the testkit's drawings, for the
//! most PSNR in the least time. `benches/tune-fit` runs it with each of them moved down and up by
//! a third. Only `PHOTO_SHAPE` then moves a mean by more than 0.15 dB, so none needs more digits.

// The fitted tables.

/// The dead zone that gives about the best picture for its bytes, in octaves above half a step:
/// 0.66 steps. It leaves room to steer both ways.
pub(super) const USUAL_DEAD_ZONE: f32 = 0.4;

/// The standard steps are raised to this power before they are scaled, which evens them out. Less
/// would gain PSNR and lose SSIMULACRA2.
pub(super) const PHOTO_SHAPE: f32 = 0.6;

/// The same for a drawing, whose sharp edges need the high frequencies.
pub(super) const DRAWING_SHAPE: f32 = 0.3;

/// A picture is a drawing if more than this share of the coefficients in its busy tiles are exactly
/// zero. Photos have up to 0.04, dense text about 0.1, and charts 0.3 or more.
pub(super) const DRAWING_ZEROS: f32 = 0.08;

/// Its coefficients repeat if this share of them all are. Photos have up to 0.1 unless their sky
/// is flat, and drawings mostly over 0.8.
pub(super) const REPEATING_ZEROS: f32 = 0.25;

/// A picture in which this share of the tiles look flat may be dense text, so its pass is checked.
pub(super) const FLAT_SHARE: f32 = 0.06;

/// So is that of a picture in which this share of the blocks are slopes without noise. A photo's
/// sky can make half of its blocks so.
pub(super) const CLEAN_SHARE: f32 = 0.8;

/// The share of a colour file's bytes that the chroma table decides.
pub(super) const CHROMA_SHARE: f32 = 0.15;

/// The sum of the two frequencies whose step matters half as much to the size as that of DC.
pub(super) const HALF_WEIGHT_FREQUENCY: f32 = 3.0;

// The forecast.

/// What a block of a photo costs more when its detail is twice as strong.
pub(super) const BITS_PER_OCTAVE: f32 = 125.0;

/// What an octave of dead zone costs more than an octave of step with the same threshold.
pub(super) const DEAD_ZONE_SURCHARGE: f32 = 0.22;

/// The activity, in thresholds, below which the cost of a tile fades faster than its detail.
pub(super) const FADING_ACTIVITY: f32 = 0.04;

/// The activity below which tiles are all about as likely to be in the sample.
pub(super) const EVEN_ODDS_ACTIVITY: f32 = 0.5;

/// A photo's sample has so many tiles, and this share of all tiles besides.
pub(super) const LEAST_SAMPLE_TILES: f32 = 36.0;
pub(super) const SAMPLE_SHARE: f32 = 0.03;

/// Over so many zones to either side, a tile of the sample corrects the forecast.
pub(super) const RESIDUAL_REACH: f32 = 4.0;

// Steering.

/// The share of the forecast that is kept in hand at the start.
pub(super) const PHOTO_MARGIN: f32 = 0.01;
pub(super) const DRAWING_MARGIN: f32 = 0.03;

/// The share of the last busy zone's forecast that is kept in hand to the end.
pub(super) const LAST_MARGIN: f32 = 0.3;

/// The sample counts for as much as this share of the picture, beside the zones that are written.
pub(super) const SAMPLE_TRUST: f32 = 0.2;

/// A tile is calm if its activity is below this share of the threshold.
pub(super) const CALM_ACTIVITY: f32 = 0.03;

/// What a calm tile may cost beyond its forecast, in bits and as a share. DC changes too seldom in
/// a smooth gradient for a small sample to see it.
pub(super) const CALM_BITS: f32 = 4.0;
pub(super) const CALM_SHARE: f32 = 0.25;

/// Neither the margin, nor the reserve for calm tiles, nor the credit of the last resort is more
/// than this share of what is left.
pub(super) const MOST_IN_HAND: f32 = 0.25;

// Luck and polishing. These move no mean. They were set from the worst pictures of the benchmark's
// drawings and former JPEGs with `--seed` 5000, 20000, 40000, 60000 and 200000 to 600000, and are judged by its counts
// of limits behind the promise and of steps back.

/// The mean squared error that another encoder's rounding may happen to save.
pub(super) const LUCK: f32 = 0.4;

/// In a small picture it may save this share of any error.
pub(super) const LUCKY_SHARE: f32 = 0.08;

/// It saves no more than this share of the error.
pub(super) const MOST_LUCK: f32 = 0.6;

/// By so many sixteenths of a level, libjpeg's coefficients may be larger than ours. It rounds twice,
/// halves away from zero, and both DCTs have errors of their own.
pub(super) const LEANS: [u8; 3] = [0, 1, 3];

/// libjpeg's file of a clean former JPEG may be smaller than ours by so many octaves. Much of such a
/// file is the noise of rounding, in chroma and at fine steps, and ours may keep more of it.
pub(super) const FORMER_NOISE: f32 = 0.25;

/// In a clipped tile, so large a share of neighbouring samples differ in whether they are clipped. A
/// photo is clipped in patches, if at all.
pub(super) const SPECKLED_SHARE: f32 = 0.05;

/// A whole quality suits a picture if it has less than this share of the error of settings like it.
pub(super) const SUITING_SHARE: f32 = 0.85;

/// Whole qualities may have so many times the error in the first round of a screen. Where one suits a
/// former JPEG, the few tiles that were clipped have most of its error.
pub(super) const LENIENCE: f32 = 1.6;

/// One error is clearly below another if it is less than this share of it.
pub(super) const CLEAR_LEAD: f32 = 0.8;

/// How often a row of blocks is changed and decoded in one turn.
pub(super) const POLISH_TRIES: usize = 8;

/// A change is tried if it promises to lose less than this share of a whole step's squared error.
pub(super) const LONG_SHOT: f32 = 0.6;

/// Where so small a share of the error is to go, values change one at a time. All at once would gain
/// far more in a picture of a few tiles.
pub(super) const GENTLE_SHARE: f32 = 0.1;

/// The share of the bits that is saved just to get away from values that are stuck.
pub(super) const SHAKE: f32 = 0.05;
