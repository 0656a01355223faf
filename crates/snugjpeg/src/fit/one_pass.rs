//! Fitting in one pass, by a forecast. It gives way to the search for a picture that is too small
//! for a forecast, and for one whose file turns out worse than a whole quality would be.

use super::character::Character;
use super::error::{samples, squared_error, steered_error};
use super::grid::Grid;
use super::luck::{INVISIBLE, NEARLY_EXACT};
use super::math::{DB_PER_OCTAVE, log2, rough_sqrt};
use super::plan::{self, Plan};
use super::rivals;
use super::rungs::Rungs;
use super::sample::{MAX_TILES, Picks, Sample};
use super::scan::Scan;
use super::screen::Screen;
use super::setting::Setting;
use super::settings::Settings;
use super::steering::{Log, Steering};
use super::survey::Survey;
use super::tile::Rim;
use super::trial::sample_bits;
use super::tuned::FLAT_SHARE;
use super::{Fit, Task};
use crate::output::Output;
use crate::pipeline::{Scratch, with_medium_scratch};

/// Up to so many pixels, a picture is too small for a sample to stand for it.
const SMALL_PICTURE: usize = 256 * 256;

/// The same for a drawing, whose tiles differ far more.
const SMALL_DRAWING: usize = 512 * 512;

/// How far behind the best whole quality a file may seem to be, in decibels. The rest of one
/// decibel is left for the error of that estimate.
const TOLERANCE_DB: f32 = 0.3;

/// Coarser fitted tables, which a lower limit would have got, may be 0.4 dB further ahead than that.
const RUNG_HANDICAP: f32 = 1.1;

/// A photo whose pass lost no more than this is within a decibel even if its tables gain nothing.
const PHOTO_LOSS_DB: f32 = 1.0 - TOLERANCE_DB;

/// A pass that doubled the planned error is visibly uneven, even if it beats every whole quality.
const MAX_LOSS_DB: f32 = DB_PER_OCTAVE;

/// The octaves by which a sample may overrate the size of one setting against another's. With few
/// values in the sample it is more: twice the deviation of their count.
fn sampling_error(sample_bits: f32) -> f32 {
    const BITS_PER_VALUE: f32 = 8.0;
    (3.0 / rough_sqrt(sample_bits / BITS_PER_VALUE + 1.0)).max(2.0 * rivals::NEARLY)
}

/// In a few tiles of every picture, a whole quality must have this share of the error or more. If it
/// has not, more tiles tell whether that was chance.
const GLANCE_TILES: [usize; 2] = [2, 6];
const SUITING_SHARE: f32 = 0.85;

/// Below this many octaves, most steps are 1 or 2.
const FINE_STEP: f32 = 1.0;

#[inline(never)]
pub(super) fn fit(task: &Task<'_>, buffer: &mut [u8]) -> Option<Fit> {
    let job = &task.job;
    if job.source.width * job.source.height <= SMALL_PICTURE {
        return None;
    }
    let (mut survey, mut character) = (Survey::new(job), Character::PHOTO);
    let mut sample = Sample::new(plan::photo_sample_tiles(survey.grid.tiles));
    with_medium_scratch(job.kernels, |mut scratch| {
        let is_photo = survey.look_at_a_photo(job, &mut sample, &mut scratch) && {
            character.glance(job, sample.finish(), &mut scratch);
            !character.repeats
        };
        let is_drawn = !is_photo || character.is_clean;
        if is_drawn && job.source.width * job.source.height <= SMALL_DRAWING {
            return None;
        }
        if !is_photo {
            sample.start_over(plan::most_sample_tiles(survey.grid.tiles));
            survey.look_at_every_row(job, &mut sample, &mut scratch);
            character.read(job, sample.finish().first(MAX_TILES / 2), &mut scratch);
        }
        let (picks, settings) =
            (sample.finish(), Settings::new(task.encoder, job.frame.layout, &character));
        let plan = plan::choose(task, &settings, &mut survey, picks, &mut scratch);
        let (len, log) = write(task, &plan, &survey, &settings, buffer, &mut scratch)?;

        let written = plan.setting.with_dead_zone(log.dead_zone);
        // The old tables of a former JPEG matter only if they are nearly as coarse.
        let mut finer = written.coarseness;
        finer.step -= 1.0;
        let former = character.former_quality(settings.quality_at(finer));
        let (is_own, mut rival) = (written == settings.finest, 0);
        if !is_own && log.loss_db > MAX_LOSS_DB {
            return None;
        }
        let is_computed = character.is_clean || survey.is_harsh();
        let is_smooth = !character.repeats
            && !is_computed
            && former.is_none()
            && (is_own || !suits_its_quality(task, &settings, &written, picks, &mut scratch));
        let is_plain = is_photo && is_smooth && survey.flat_share() < FLAT_SHARE;
        // At the finest steps no tables gain, and a dead zone does harm that rounding would undo.
        let is_fine = written.coarseness.step < FINE_STEP;
        if !is_own && (!is_plain || is_fine || log.loss_db > PHOTO_LOSS_DB) {
            let picks = picks.first(if character.repeats { MAX_TILES / 2 } else { MAX_TILES / 4 });
            // Whatever else is odd about a photo may be a sign that it was a JPEG.
            let may_be_lucky = !(is_plain && is_fine);
            let check = Check { task, settings: &settings, picks, is_smooth, may_be_lucky };
            let (lag_db, highest) = check.lag_db(&written, &log, former, &mut scratch);
            rival = (lag_db <= TOLERANCE_DB).then_some(highest)?;
        }
        Some(Fit::new(&settings, len, written.coarseness, rival, log.did_damage))
    })
}

/// The length of the file and how its pass went, unless it does not fit.
#[inline(never)]
fn write(
    task: &Task<'_>,
    plan: &Plan,
    survey: &Survey,
    settings: &Settings<'_>,
    buffer: &mut [u8],
    scratch: &mut Scratch<'_>,
) -> Option<(u64, Log)> {
    let (codes, floor) = (task.codes(plan.setting.codes), task.floor(plan.setting.codes));
    let mut output = Output::new(task.job.kernels, buffer);
    task.write_headers(&plan.setting, codes.tables(), &mut |bytes| output.put(bytes));
    let mut steering = Steering::new(plan, survey, settings);
    let unused_bytes = codes.with_book(|book| {
        Scan::new(task, book, floor, scratch, &mut output).steer(&plan.setting, &mut steering)
    })?;
    Some((output.len(), steering.log(unused_bytes)))
}

/// Whether the whole quality that is as coarse as a setting has less error in a few tiles. In a photo
/// it has a quarter more. This gives away a former JPEG that clipping has made hard to recognize.
#[inline(never)]
fn suits_its_quality(
    task: &Task<'_>,
    settings: &Settings<'_>,
    setting: &Setting,
    picks: Picks<'_>,
    scratch: &mut Scratch<'_>,
) -> bool {
    let rival = settings.whole_quality(settings.quality_at(setting.coarseness));
    GLANCE_TILES.into_iter().all(|tiles| {
        let (job, picks) = (&task.job, picks.first(tiles));
        let bar = SUITING_SHARE
            * squared_error(job, picks, setting, Rim::Guessed, f32::INFINITY, scratch);
        squared_error(job, picks, &rival, Rim::Guessed, bar, scratch) < bar
    })
}

/// A comparison with the whole qualities, in the sample.
struct Check<'a> {
    task: &'a Task<'a>,
    settings: &'a Settings<'a>,
    picks: Picks<'a>,
    /// Whether size and error follow the quality steadily, as in a photo.
    is_smooth: bool,
    /// Whether some setting that is not near the limit may suit the picture.
    may_be_lucky: bool,
}

impl Check<'_> {
    /// By how many decibels the pass with a setting is behind the
    /// best whole quality that may fit, and the highest that does.
    #[inline(never)]
    fn lag_db(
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
        }
        let mut least = own_error;
        for quality in rivals.iter() {
            least = least.min(squared_error(
                job,
                picks,
                &settings.whole_quality(quality),
                rim,
                least,
                scratch,
            ));
        }
        // The rounding of subsampled chroma decides the error of a gradient that is nearly exact.
        let Character { is_clean, repeats, .. } = *settings.character;
        if rim == Rim::Decoded && is_clean && !repeats && own_error < NEARLY_EXACT * samples(job) {
            return (f32::INFINITY, highest);
        }
        if may_be_lucky {
            // Sizes may be so close that the sample cannot tell which of many qualities fit.
            let doubt =
                sampling_error(room_bits * picks.len() as f32 / Grid::new(job.frame).tiles as f32);
            let screen = Screen::new(job, picks, setting, rim, scratch);
            for quality in 1..=settings.highest_quality() {
                let rival = settings.whole_quality(quality);
                if quality > highest && excess_of(&rival, scratch) > doubt {
                    break;
                }
                if screen.lets_through(&rival, &[0], scratch) {
                    least = least.min(squared_error(job, picks, &rival, rim, least, scratch));
                }
            }
            let may_show = !is_smooth && own_error > INVISIBLE * samples(job);
            for rung in Rungs::new(settings, may_show).coarser_than(setting) {
                if screen.lets_through(&rung, &[0], scratch) {
                    least = least
                        .min(RUNG_HANDICAP * squared_error(job, picks, &rung, rim, least, scratch));
                }
            }
        }
        (DB_PER_OCTAVE * log2((1.0 + own_error) / (1.0 + least)), highest)
    }
}
