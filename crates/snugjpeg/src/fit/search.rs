//! Fitting by measuring: whole files for their size, and decoded tiles for their error.
//!
//! The finest fitted tables that fit compete with the whole qualities around the highest that fits.
//! Bisection with libjpeg finds one of those, so only luck lets it do better than the winner.

use super::bracket::{Bracket, CLOSELY};
use super::character::Character;
use super::contest::{Contest, Judged};
use super::draft::Drafts;
use super::grid::Grid;
use super::luck::{INVISIBLE, Luck, TINY_TILES};
use super::math::log2;
use super::pricing;
use super::rivals::{self, NEARLY, Qualities};
use super::rungs::Rungs;
use super::sample::{MAX_TILES, Sample};
use super::setting::Setting;
use super::settings::Settings;
use super::survey::Survey;
use super::tile::Rim;
use super::trial::sample_bits;
use super::tuned::{FORMER_NOISE, SUITING_SHARE};
use super::{Fit, Task};
use crate::pipeline::with_scratch;

/// A file that takes three quarters of the limit has this excess.
const LOOSE: f32 = log2(0.75);

/// The error that is too large for the chroma of the next tiles to matter in ranking settings: 36 dB.
const COARSE: f32 = 16.0;

/// So many qualities above the highest that fits are searched for that of a clean former JPEG.
const NOISY_QUALITIES: usize = 12;

#[inline(never)]
pub(super) fn fit(task: &Task<'_>, buffer: &mut [u8]) -> Fit {
    let mut drafts = Drafts::new(task, buffer);
    let Found { best, threat, fit } = &find(task, &mut drafts);
    let Some(best) = best else {
        let (len, blocks_cut) = drafts.write_last_resort();
        return Fit { len: len as usize, blocks_cut, ..*fit };
    };
    let polished = threat
        .as_ref()
        .and_then(|(rival, luck)| pricing::outdo(task, &mut drafts, *luck, best, rival));
    Fit { len: polished.unwrap_or_else(|| drafts.len(best)) as usize, ..*fit }
}

/// All that is kept of a search, since polishing needs the stack.
struct Found {
    best: Option<Setting>,
    /// A whole quality with which libjpeg's luck may beat the best.
    threat: Option<(Setting, Luck)>,
    /// That of the best, but for its length.
    fit: Fit,
}

#[inline(never)]
fn find<'a>(task: &'a Task<'a>, drafts: &mut Drafts<'a>) -> Found {
    let (mut sample, mut character) = (Sample::new(MAX_TILES), Character::PHOTO);
    let is_harsh = with_scratch(task.job.kernels, |mut scratch| {
        let mut survey = Survey::new(&task.job);
        survey.look_at_every_row(&task.job, &mut sample, &mut scratch);
        character.read(&task.job, sample.finish(), &mut scratch);
        survey.is_harsh()
    });
    // One part of a large photo ranks two settings as any other does.
    let tiles = Grid::new(task.job.frame).tiles;
    let is_sampled = !character.repeats && tiles > MAX_TILES;
    let picks = sample.finish().first(if is_sampled { MAX_TILES / 4 } else { MAX_TILES });
    let former = character.former_quality(task.encoder.quality());
    let is_photo = !character.repeats
        && !character.is_clean
        && !is_harsh
        && !character.is_regular
        && former.is_none();
    let (luck, is_erratic) = (Luck::new(task, is_photo, character.is_regular), !is_photo);
    let settings = &Settings::new(task.encoder, task.job.frame.layout, &character);
    let rim = Rim::Guessed;
    let contest = Contest {
        task,
        settings,
        picks,
        is_erratic,
        rim,
        luck,
        drafts,
        best: None,
        rival: None,
        trimmed: 0,
    };
    let mut search = Search { contest, tiles, former };
    let beaten = search.run();

    let Contest { best, rival, .. } = search.contest;
    let coarseness = best.map_or(Setting::coarsest().coarseness, |best| best.setting.coarseness);
    let is_coarse = coarseness.threshold() > settings.decent_threshold();
    let is_a_threat =
        |&(_, error): &(u8, f32)| best.is_some_and(|best| luck.goal(error) < best.error);
    Found {
        best: best.map(|best| best.setting),
        threat: rival
            .filter(is_a_threat)
            .map(|(quality, _)| (settings.whole_quality(quality), luck)),
        fit: Fit::new(settings, 0, coarseness, beaten, is_coarse),
    }
}

struct Search<'a, 'task> {
    contest: Contest<'a, 'task>,
    tiles: usize,
    /// The whole quality that the picture was once coded with.
    former: Option<u8>,
}

impl Search<'_, '_> {
    /// Returns a whole quality that the best setting is known to beat, or 0.
    fn run(&mut self) -> u8 {
        let settings = self.contest.settings;
        let own_excess = self.contest.drafts.excess(&settings.finest);
        let is_fickle = self.contest.is_erratic || self.tiles <= TINY_TILES;
        // Any other quality is a wish for that very file, but 100 asks for the best picture.
        let may_be_beaten = is_fickle && settings.highest_quality() == 100 && own_excess > LOOSE;
        if own_excess <= 0.0 && !may_be_beaten {
            self.contest.best = Some(Judged { setting: settings.finest, error: 0.0 });
            return 0;
        }
        let rungs = Rungs::new(settings, self.contest.is_erratic);
        let threshold = match own_excess {
            ..=0.0 => Some(rungs.thresholds().start),
            _ => self.finest_fitting_threshold(&rungs, own_excess),
        };
        let fitted = threshold.map(|threshold| rungs.setting_at(threshold));
        self.contest.offer(fitted.as_ref());
        if is_fickle && self.is_subsampled() && self.contest.least_error() < COARSE {
            (self.contest.rim, self.contest.best) = (Rim::Decoded, None);
            self.contest.offer(fitted.as_ref());
        }
        let guess = fitted.map_or(1, |fitted| settings.quality_at(fitted.coarseness));
        let (highest, tried) = self.try_whole_qualities(guess);
        rungs.try_the_others(&mut self.contest, threshold, tried);
        highest
    }

    fn is_subsampled(&self) -> bool {
        self.contest.task.job.frame.layout.luma_blocks() > 1
    }

    #[inline(never)]
    fn finest_fitting_threshold(&mut self, rungs: &Rungs<'_>, own_excess: f32) -> Option<f32> {
        let Contest { task, picks, .. } = self.contest;
        let is_large = self.tiles >= 4 * picks.len();
        let mut bracket = Bracket::new(if is_large { NEARLY } else { CLOSELY });
        bracket.add(rungs.thresholds().start, own_excess);
        if is_large {
            // The sample finds the neighbourhood for a fraction of the work.
            let spare_bits = 8 * (task.limit - task.min_size) + 1;
            bracket.finest_fitting(rungs.thresholds(), &mut |threshold| {
                let setting = rungs.setting_at(threshold);
                let bits = with_scratch(task.job.kernels, |mut scratch| {
                    sample_bits(task, picks, &setting, &mut scratch)
                });
                log2(bits / spare_bits as f32)
            });
            bracket = bracket.as_a_hint(CLOSELY);
        }
        let excess_at = &mut |threshold| self.contest.drafts.excess(&rungs.setting_at(threshold));
        bracket.in_steps_of(rungs.spacing).finest_fitting(rungs.thresholds(), excess_at)
    }

    /// Tries those that bisection may end at, and the one that the picture had before. Returns
    /// the highest that fits, and those of bisection.
    #[inline(never)]
    fn try_whole_qualities(&mut self, guess: u8) -> (u8, Qualities) {
        let Contest { settings, picks, .. } = self.contest;
        // A few bytes span many qualities of a tiny picture.
        let is_smooth =
            !settings.character.repeats && self.former.is_none() && self.tiles > picks.len();
        let sure_excess = self.contest.drafts.sure_excess();
        let excess_of = &mut |setting: &_| self.contest.rough_excess(setting);
        let (highest, mut rivals) =
            rivals::find(settings, guess, is_smooth, sure_excess, excess_of);
        let is_clean = settings.character.is_clean || settings.character.repeats;
        let former = self.former.or_else(|| is_clean.then(|| self.quality_that_suits(highest))?);
        let near_the_limit = rivals;
        rivals.add(former.unwrap_or(0));
        for quality in rivals.iter() {
            let doubt = if is_clean && Some(quality) == former { FORMER_NOISE } else { NEARLY };
            self.contest.try_quality(quality, doubt);
        }
        (highest, near_the_limit)
    }

    /// A quality just above `highest` with so little error that the next has more, if the picture is
    /// nearly exact. A former JPEG with hardly any detail shows in no other way.
    #[inline(never)]
    fn quality_that_suits(&self, highest: u8) -> Option<u8> {
        let Contest { settings, .. } = self.contest;
        let error_below =
            |quality, bar| self.contest.error_below(&settings.whole_quality(quality), bar);
        let bar = Some(SUITING_SHARE * self.contest.least_error())
            .filter(|&bar| bar < INVISIBLE && self.tiles > TINY_TILES)?;
        (highest + 1..settings.highest_quality()).take(NOISY_QUALITIES).find(|&quality| {
            error_below(quality, bar)
                .is_some_and(|error| error_below(quality + 1, error / SUITING_SHARE).is_none())
        })
    }
}
