//! Fitting in one pass, by a forecast. It gives way to the search for a picture that is too small
//! for a forecast, and for one whose file turns out worse than a whole quality would be.

use super::character::Character;
use super::check::Check;
use super::error::squared_error;
use super::math::DB_PER_OCTAVE;
use super::plan::{self, Plan};
use super::sample::{MAX_TILES, Picks, Sample};
use super::scan::Scan;
use super::setting::Setting;
use super::settings::Settings;
use super::steering::{Log, Steering};
use super::survey::Survey;
use super::tile::{Rim, Tile};
use super::tuned::{FLAT_SHARE, SUITING_SHARE};
use super::{Fit, Task};
use crate::output::Output;
use crate::pipeline::{Scratch, Transformer, with_medium_scratch};

/// Up to so many pixels, a picture is too small for a sample to stand for it.
const SMALL_PICTURE: usize = 256 * 256;

/// The same for a drawing, whose tiles differ far more.
const SMALL_DRAWING: usize = 512 * 512;

/// How far behind the best whole quality a file may seem to be, in decibels. The rest of one
/// decibel is left for the error of that estimate.
const TOLERANCE_DB: f32 = 0.3;

/// A photo whose pass lost no more than this is within a decibel even if its tables gain nothing.
const PHOTO_LOSS_DB: f32 = 1.0 - TOLERANCE_DB;

/// A pass that doubled the planned error is visibly uneven, even if it beats every whole quality.
const MAX_LOSS_DB: f32 = DB_PER_OCTAVE;

/// A few tiles of every picture tell whether a whole quality suits it. If it seems to, more tiles tell
/// whether that was chance.
const GLANCE_TILES: [usize; 2] = [2, 6];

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
        let is_plain = is_photo
            && is_smooth
            && survey.flat_share() < FLAT_SHARE
            && (is_own || !is_clipped_throughout(task, picks, &mut scratch));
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

/// Whether all but one of a few tiles are clipped. Nothing would tell that such a picture was a JPEG.
#[inline(never)]
fn is_clipped_throughout(task: &Task<'_>, picks: Picks<'_>, scratch: &mut Scratch<'_>) -> bool {
    let transformer = &mut Transformer::new(&task.job, scratch.units, scratch.blocks);
    let tiles = picks.first(GLANCE_TILES[1]).all().iter();
    tiles.filter(|pick| !Tile::is_clipped(&task.job, pick.place(), transformer)).nth(1).is_none()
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
