//! Comparing the file of one pass with what measuring would have found, in the sample.

use super::Task;
use super::character::Character;
use super::error::{samples, squared_error, steered_error};
use super::grid::Grid;
use super::luck::{INVISIBLE, NEARLY_EXACT};
use super::math::{DB_PER_OCTAVE, log2, rough_sqrt};
use super::rivals;
use super::rungs::Rungs;
use super::sample::Picks;
use super::screen::Screen;
use super::setting::Setting;
use super::settings::Settings;
use super::steering::Log;
use super::tile::Rim;
use super::trial::sample_bits;
use crate::pipeline::Scratch;

/// Other fitted tables, which a lower limit might have got, may be 0.4 dB further ahead than
/// a whole quality may.
const RUNG_HANDICAP: f32 = 1.1;

/// The size of a gradient lies in its DC values, which a sample may overrate by so many octaves. A
/// quality that seems so much too large counts only if it has a quarter of the error, which is more than
/// those bytes alone would buy.
const FAR: f32 = 0.5;
const FAR_HANDICAP: f32 = 4.0;

/// The octaves by which a sample may overrate the size of one setting against another's. With few
/// values in the sample it is more: twice the deviation of their count.
fn sampling_error(sample_bits: f32) -> f32 {
    const BITS_PER_VALUE: f32 = 8.0;
    (3.0 / rough_sqrt(sample_bits / BITS_PER_VALUE + 1.0)).max(2.0 * rivals::NEARLY)
}

pub(super) struct Check<'a> {
    pub(super) task: &'a Task<'a>,
    pub(super) settings: &'a Settings<'a>,
    pub(super) picks: Picks<'a>,
    /// Whether size and error follow the quality steadily, as in a photo.
    pub(super) is_smooth: bool,
    /// Whether some setting that is not near the limit may suit the picture.
    pub(super) may_be_lucky: bool,
}

impl Check<'_> {
    /// By how many decibels the pass with a setting is behind the best other one that may fit, and
    /// the highest whole quality that does.
    #[inline(never)]
    pub(super) fn lag_db(
        &self,
        setting: &Setting,
        log: &Log,
        former_quality: Option<u8>,
        scratch: &mut Scratch<'_>,
    ) -> (f32, u8) {
        let Self { task, settings, picks, is_smooth, may_be_lucky } = *self;
        let room_bits = sample_bits(task, picks, setting, scratch) / log.share_used;
        let excess_of =
            |rival: &_, scratch: &mut _| log2(sample_bits(task, picks, rival, scratch) / room_bits);
        let guess = settings.quality_at(setting.coarseness);
        let (highest, mut rivals) =
            rivals::find(settings, guess, is_smooth, -rivals::NEARLY, &mut |rival| {
                excess_of(rival, scratch)
            });
        let former =
            former_quality.filter(|&old| excess_of(&settings.whole_quality(old), scratch) <= 0.0);
        rivals.add(former.unwrap_or(0));

        let (job, mut rim) = (&task.job, Rim::Guessed);
        let mut own_error = steered_error(job, picks, setting, &log.dead_zones, rim, scratch);
        let is_fine = own_error < 2.0 * INVISIBLE * samples(job);
        if (former.is_some() || may_be_lucky && is_fine) && job.frame.layout.luma_blocks() > 1 {
            rim = Rim::Decoded;
            own_error = steered_error(job, picks, setting, &log.dead_zones, rim, scratch);
            // The rounding of chroma decides the error of a gradient that is nearly exact.
            let Character { is_clean, repeats, .. } = *settings.character;
            if is_clean && !repeats && own_error < NEARLY_EXACT * samples(job) {
                return (f32::INFINITY, highest);
            }
        }
        let error_of = |other: &_, least, scratch: &mut _| {
            squared_error(job, picks, other, rim, least, scratch)
        };
        let mut least = own_error;
        for quality in rivals.iter() {
            least = least.min(error_of(&settings.whole_quality(quality), least, scratch));
        }
        if may_be_lucky {
            // Sizes may be so close that the sample cannot tell which of many qualities fit.
            let tiles = Grid::new(job.frame).tiles;
            let doubt = sampling_error(room_bits * picks.len() as f32 / tiles as f32);
            let reach = if is_fine && settings.character.is_regular { FAR } else { 0.0 };
            let screen = Screen::new(job, picks, setting, rim, scratch);
            for quality in 1..=settings.highest_quality() {
                let rival = settings.whole_quality(quality);
                let beyond =
                    if quality > highest { excess_of(&rival, scratch) - doubt } else { 0.0 };
                if beyond > reach {
                    break;
                }
                if screen.lets_through(&rival, &[0], scratch) {
                    let handicap = if beyond > 0.0 { FAR_HANDICAP } else { 1.0 };
                    least = least.min(handicap * error_of(&rival, least / handicap, scratch));
                }
            }
            let may_show = !is_smooth && own_error > INVISIBLE * samples(job);
            for rung in Rungs::new(settings, may_show).near_or_coarser_than(setting) {
                if screen.lets_through(&rung, &[0], scratch) && excess_of(&rung, scratch) <= 0.0 {
                    least = least.min(RUNG_HANDICAP * error_of(&rung, least, scratch));
                }
            }
        }
        // Luck with rounding may take all of the tolerance of a picture that is nearly exact.
        if !is_smooth && least < own_error && own_error < NEARLY_EXACT * samples(job) {
            return (f32::INFINITY, highest);
        }
        (DB_PER_OCTAVE * log2((1.0 + own_error) / (1.0 + least)), highest)
    }
}
