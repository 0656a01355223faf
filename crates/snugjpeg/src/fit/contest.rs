//! Keeping the best of the settings that are tried.

use super::Task;
use super::bracket::{Bracket, CLOSELY};
use super::draft::Drafts;
use super::error::{mean_error, samples, squared_error};
use super::luck::{Luck, NEARLY_EXACT};
use super::sample::Picks;
use super::setting::{Setting, TOTAL_DEAD_ZONE};
use super::settings::Settings;
use super::tile::Rim;
use super::tuned::LEANS;
use crate::pipeline::with_scratch;

/// A picture of no more tiles has as few different blocks as a regular one.
const FEW_TILES: usize = 4;

/// The most files that are trimmed because they are just too large, beside those of quality 1.
const MAX_TRIMMED: usize = 8;

/// A setting and the mean squared error that it leaves.
#[derive(Clone, Copy)]
pub(super) struct Judged {
    pub(super) setting: Setting,
    pub(super) error: f32,
}

pub(super) struct Contest<'a, 'task> {
    pub(super) task: &'a Task<'a>,
    pub(super) settings: &'a Settings<'a>,
    pub(super) picks: Picks<'a>,
    /// Whether size and error jump from one setting to the next, as they do not in a photo.
    pub(super) is_erratic: bool,
    pub(super) rim: Rim,
    pub(super) luck: Luck,
    pub(super) drafts: &'a mut Drafts<'task>,
    /// The one with the least error among those that are known to fit.
    pub(super) best: Option<Judged>,
    /// Of the whole qualities that may fit with libjpeg, the one with the least error, and that
    /// error. It is `None` if no luck would bring any near the best.
    pub(super) rival: Option<(u8, f32)>,
    pub(super) trimmed: usize,
}

impl Contest<'_, '_> {
    /// Takes a setting that fits.
    pub(super) fn offer(&mut self, setting: Option<&Setting>) {
        if let Some(setting) = setting
            && let Some(error) = self.error_below(setting, self.least_error())
        {
            self.best = Some(Judged { setting: *setting, error });
        }
    }

    pub(super) fn try_setting(&mut self, setting: &Setting) {
        if let Some(error) = self.error_below(setting, self.least_error())
            && self.drafts.excess(setting) <= 0.0
        {
            self.best = Some(Judged { setting: *setting, error });
        }
    }

    /// The leans at which whole qualities are tried. If blocks repeat, one coefficient that is close to
    /// half a step decides the error of them all, and libjpeg's arithmetic tends outward.
    pub(super) fn leans(&self) -> &'static [u8] {
        if self.settings.character.is_regular || self.picks.len() <= FEW_TILES {
            &LEANS
        } else {
            &[0]
        }
    }

    /// About the excess of a setting. The stuffing of a regular picture is too uneven to guess.
    pub(super) fn rough_excess(&mut self, setting: &Setting) -> f32 {
        match self.settings.character.is_regular {
            true => self.drafts.excess(setting),
            false => self.drafts.rough_excess(setting),
        }
    }

    /// Tries a whole quality, whose file libjpeg may make smaller by `doubt` octaves.
    pub(super) fn try_quality(&mut self, quality: u8, doubt: f32) {
        self.leans().iter().for_each(|&lean| self.try_leaning(quality, lean, doubt));
    }

    #[inline(never)]
    fn try_leaning(&mut self, quality: u8, lean: u8, doubt: f32) {
        let (setting, least) =
            (self.settings.whole_quality(quality).leaning(lean), self.least_error());
        if lean > 0 && !self.task.codes_every_value(&setting) {
            return;
        }
        let to_rival = self.rival.map_or(self.luck.reach(least), |(_, error)| error);
        let Some(error) = self.error_below(&setting, least.max(to_rival)) else { return };
        let excess = self.drafts.excess(&setting);
        if excess < doubt && error < to_rival {
            self.rival = Some((quality, error));
        }
        if error < least && excess <= 0.0 {
            self.best = Some(Judged { setting, error });
        } else if error < least && (excess < doubt && self.trimmed < MAX_TRIMMED || quality == 1) {
            self.trimmed += 1;
            self.try_trimmed(&setting, excess);
        }
    }

    #[inline(never)]
    fn try_trimmed(&mut self, setting: &Setting, excess: f32) {
        // Halves that round the other way cost nothing, and give the stuffing another chance.
        self.try_setting(&Setting { is_rival: false, lean: 0, ..*setting });
        // Each value that a former JPEG loses is a whole step of error, so it must lose few.
        let mut bracket = Bracket::new(CLOSELY / 16.0);
        bracket.add(0.0, excess);
        let excess_at = &mut |dead_zone| self.drafts.excess(&setting.with_dead_zone(dead_zone));
        let dead_zone = bracket.finest_fitting(0.0..TOTAL_DEAD_ZONE, excess_at);
        self.offer(dead_zone.map(|dead_zone| setting.with_dead_zone(dead_zone)).as_ref());
    }

    pub(super) fn least_error(&self) -> f32 {
        self.best.as_ref().map_or(f32::INFINITY, |best| best.error)
    }

    /// The mean squared error of a setting, if it is below `bar`.
    pub(super) fn error_below(&self, setting: &Setting, bar: f32) -> Option<f32> {
        let (job, samples) = (&self.task.job, samples(&self.task.job));
        let error = with_scratch(job.kernels, |mut scratch| {
            let error =
                squared_error(job, self.picks, setting, self.rim, bar * samples, &mut scratch);
            let is_doubtful = error < bar.min(NEARLY_EXACT) * samples
                && self.is_erratic
                && !self.picks.is_whole();
            if is_doubtful { mean_error(job, setting, &mut scratch) } else { error / samples }
        });
        // Dividing may have rounded an error that was cut short to just below the bar.
        (error < bar * (1.0 - 4.0 * f32::EPSILON)).then_some(error)
    }
}
