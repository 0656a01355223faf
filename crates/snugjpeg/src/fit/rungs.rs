//! Why a higher limit gives no worse picture.
//!
//! The size and the error of a drawing or a former JPEG jump from one setting to the next. A search
//! that ends where the limit leads it would meet a lucky setting at one limit, and miss it at a higher
//! one. So such a picture has the same settings at every limit, and all that may fit are looked at.

use core::ops::Range;

use super::bracket::CLOSELY;
use super::contest::Contest;
use super::luck::INVISIBLE;
use super::math::round;
use super::rivals::{NEARLY, Qualities};
use super::screen::Screen;
use super::setting::{MAX_STEP, Setting, TOTAL_DEAD_ZONE};
use super::settings::Settings;
use crate::pipeline::with_scratch;

/// The octaves of threshold from one rung to the next, which are about 3% of the bytes.
const SPACING: f32 = 1.0 / 16.0;

/// The most settings of a large picture that are tried in full because they passed a screen.
const MAX_LUCKY: usize = 24;

/// So many settings above the finest that was found to fit are tried, in case one is smaller.
const MAX_FINER: usize = 16;

/// Those tries end at a file that is too large by so many octaves. The size of a regular pattern jumps
/// by a third, but only in a small picture is it cheap to look so far.
const HOPELESS_IF_SMALL: f32 = 0.5;
const HOPELESS: f32 = 2.0 * NEARLY;

/// Fitted tables at every threshold for a photo, and for other pictures at evenly spaced ones.
pub(super) struct Rungs<'a> {
    settings: &'a Settings<'a>,
    pub(super) spacing: Option<f32>,
}

impl<'a> Rungs<'a> {
    pub(super) fn new(settings: &'a Settings<'a>, is_erratic: bool) -> Self {
        Self { settings, spacing: is_erratic.then_some(SPACING) }
    }

    pub(super) fn thresholds(&self) -> Range<f32> {
        self.settings.finest.coarseness.threshold()..MAX_STEP + TOTAL_DEAD_ZONE
    }

    pub(super) fn setting_at(&self, threshold: f32) -> Setting {
        self.settings.fitted(self.settings.coarseness_at(threshold), CLOSELY)
    }

    /// Those that are coarser than a setting, or a little finer. A photo has none.
    pub(super) fn near_or_coarser_than(&self, setting: &Setting) -> impl Iterator<Item = Setting> {
        let first = self.thresholds().start.max(setting.coarseness.threshold() - HOPELESS_IF_SMALL);
        let first = (first / SPACING) as u8 + 1;
        let end = self.spacing.map_or(0, |spacing| (self.thresholds().end / spacing) as u8);
        (first..end).map(|number| self.setting_at(f32::from(number) * SPACING))
    }

    /// Looks at the other rungs than the one at `threshold`, and the other whole qualities than
    /// those that were tried.
    #[inline(never)]
    pub(super) fn try_the_others(
        &self,
        contest: &mut Contest<'_, '_>,
        threshold: Option<f32>,
        tried: Qualities,
    ) {
        let Range { start, end } = self.thresholds();
        let [first, found, last] = [start, threshold.unwrap_or(end), end]
            .map(|threshold| round(threshold / SPACING) as u8);
        let rung = &|number: u8| self.setting_at(f32::from(number) * SPACING);
        let quality = &|quality: u8| self.settings.whole_quality(quality);
        let highest = tried.iter().next().unwrap_or(0);
        // Where no step back would show, a lucky setting may still be needed to match a lucky libjpeg.
        let is_lucky = contest.leans().len() > 1 && contest.picks.is_whole();
        let is_worth_it = self.spacing.is_some() && (is_lucky || contest.least_error() > INVISIBLE);
        if is_worth_it {
            try_finer(contest, &mut (first + 1..found).rev(), rung);
            try_finer(contest, &mut (highest + 1..self.settings.highest_quality()), quality);
        }
        // The qualities are screened in a photo too, where that finds the one of a former JPEG whose
        // blocks are all clipped.
        let mut qualities = (1..highest).rev().filter(|&quality| !tried.has(quality));
        let mut rungs = (found..last).map(|before| before + 1).filter(|_| is_worth_it);
        for _ in 0..if contest.picks.is_whole() { usize::MAX } else { MAX_LUCKY } {
            if let Some(lucky) = next_lucky(contest, &mut qualities, quality, contest.leans()) {
                contest.try_quality(lucky, NEARLY);
            } else if let Some(lucky) = next_lucky(contest, &mut rungs, rung, &[0]) {
                contest.try_setting(&rung(lucky));
            } else {
                break;
            }
        }
    }
}

#[inline(never)]
fn try_finer(
    contest: &mut Contest<'_, '_>,
    numbers: &mut dyn Iterator<Item = u8>,
    setting_at: &dyn Fn(u8) -> Setting,
) {
    let hopeless = if contest.picks.is_whole() { HOPELESS_IF_SMALL } else { HOPELESS };
    for setting in numbers.take(MAX_FINER).map(setting_at) {
        match contest.rough_excess(&setting) {
            ..=0.0 => contest.try_setting(&setting),
            excess if excess > hopeless => break,
            _ => {}
        }
    }
}

/// The next of some numbered settings that has less error than the best in a few tiles.
#[inline(never)]
fn next_lucky(
    contest: &Contest<'_, '_>,
    numbers: &mut dyn Iterator<Item = u8>,
    setting_at: &dyn Fn(u8) -> Setting,
    leans: &[u8],
) -> Option<u8> {
    let (job, best, mut numbers) = (&contest.task.job, contest.best.as_ref()?, numbers.peekable());
    numbers.peek()?;
    with_scratch(job.kernels, |mut scratch| {
        let screen = Screen::new(job, contest.picks, &best.setting, contest.rim, &mut scratch);
        numbers.find(|&number| screen.lets_through(&setting_at(number), leans, &mut scratch))
    })
}
