//! Finding the price of a bit at which a polished file fits, and is out of luck's reach.

use super::Task;
use super::draft::Drafts;
use super::error::{mean_error, samples};
use super::grid::Grid;
use super::luck::{INVISIBLE, Luck, TINY_TILES};
use super::math::exp2;
use super::polish::{Polish, Polishing};
use super::sample::MAX_TILES;
use super::setting::Setting;
use super::tuned::{CLEAR_LEAD, SHAKE};
use crate::pipeline::with_scratch;

/// The prices that are tried, in octaves from the squared error of a typical step.
const PRICES: (f32, f32) = (-10.0, 2.0);

/// The most prices that are tried for one setting of a small picture, and of a large one.
const MAX_PRICES: [usize; 2] = [6, 4];

/// A search for the price ends once it has less than this share of the error to gain.
const LEAST_GAIN: f32 = 0.03;

/// Polishes the best setting that fits and the whole quality that rivals it, until no luck with that
/// quality would be ahead. If that gains anything, the file is left in the buffer and its length is returned.
#[inline(never)]
pub(super) fn outdo(
    task: &Task<'_>,
    drafts: &mut Drafts<'_>,
    luck: Luck,
    best: &Setting,
    rival: &Setting,
) -> Option<u64> {
    if !task.codes_every_value(best) || !task.codes_every_value(rival) {
        return None;
    }
    // A sample may miss the few tiles that make the error of a nearly exact picture.
    let error_of = |setting| {
        with_scratch(task.job.kernels, |mut scratch| mean_error(&task.job, setting, &mut scratch))
    };
    let least_error = error_of(best);
    let rival_error = if rival == best { least_error } else { error_of(rival) };
    let mut starts = [(best, least_error), (rival, rival_error)];
    if rival_error < CLEAR_LEAD * least_error {
        starts.reverse();
    }
    let goal = luck.goal(rival_error);
    let mut pricing = Pricing { task, goal, least_error, winner: None, written: None };
    for &(setting, error) in &starts[..if rival == best { 1 } else { 2 }] {
        // A large picture is not polished again for the little that another start may add.
        if pricing.least_error > goal && (pricing.winner.is_none() || is_small(task)) {
            pricing.try_prices(drafts, setting, error);
        }
    }
    let (setting, polish) = pricing.winner?;
    Some(pricing.written.unwrap_or_else(|| write_again(drafts, setting, polish)))
}

#[inline(never)]
fn write_again(drafts: &mut Drafts<'_>, setting: &Setting, polish: Polish) -> u64 {
    drafts.polished_len(setting, Polishing::new(drafts.rates(setting)).with(polish))
}

fn is_small(task: &Task<'_>) -> bool {
    Grid::new(task.job.frame).tiles <= MAX_TILES
}

struct Pricing<'a> {
    task: &'a Task<'a>,
    /// Both are mean squared errors.
    goal: f32,
    least_error: f32,
    winner: Option<(&'a Setting, Polish)>,
    /// The length of the winner, if the buffer still has it.
    written: Option<u64>,
}

impl<'a> Pricing<'a> {
    #[inline(never)]
    fn try_prices(&mut self, drafts: &mut Drafts<'_>, setting: &'a Setting, first_error: f32) {
        let Task { job, limit, min_size, .. } = self.task;
        let channels = if job.frame.layout.has_chroma() { 3.0 } else { 1.0 };
        let error_of_step = channels * exp2(2.0 * setting.coarseness.step);
        let excess_share = |len: u64| {
            len.saturating_sub(*limit) as f32 / len.saturating_sub(*min_size).max(1) as f32
        };
        let tiles = Grid::new(job.frame).tiles;
        // A tile is polished as if its neighbours were not, so it gains less than it seems to. More
        // than enough does no harm where it is cheap and cannot be seen.
        let aim = if is_small(self.task) && first_error < INVISIBLE {
            CLEAR_LEAD
        } else {
            1.0 - LEAST_GAIN / 2.0
        };
        let mut polish = Polish {
            price: 0.0,
            share: (aim * self.goal / first_error).min(1.0),
            // Stuffing is a matter of chance, so twice the excess is saved.
            saving: Some(2.0 * excess_share(drafts.len(setting))).filter(|&share| share > 0.0),
            rounds: if tiles <= TINY_TILES { 3 } else { 1 + usize::from(is_small(self.task)) },
        };
        let (mut polishing, fits_unpolished) =
            (Polishing::new(drafts.rates(setting)), polish.saving.is_none());
        let ((mut cheap, mut dear), mut fitting_error) = (PRICES, f32::INFINITY);
        for _ in 0..MAX_PRICES[usize::from(!is_small(self.task))] {
            let price = f32::midpoint(cheap, dear);
            polish.price = error_of_step * exp2(price);
            let len = drafts.polished_len(setting, polishing.with(polish));
            let (error, fits) = (polishing.error() / samples(job), len <= *limit);
            self.written = None;
            if fits && error < self.least_error {
                (self.least_error, self.winner, self.written) =
                    (error, Some((setting, polish)), Some(len));
            }
            if fits && error >= first_error && polish.saving.is_none() && is_small(self.task) {
                // No one change gains anything, but dropping a value may make way for some that do.
                polish.saving = Some(SHAKE);
                continue;
            }
            // A lower price has gained nothing, or a higher one is sure to lose.
            let to_beat = if fits { fitting_error } else { self.least_error };
            let will_do = fits && !is_small(self.task) && error < first_error;
            if will_do || self.least_error <= self.goal || error > (1.0 - LEAST_GAIN) * to_beat {
                break;
            }
            if fits {
                (dear, fitting_error) = (price, error);
            } else {
                if fits_unpolished && polish.saving.is_some() {
                    // Saving bits has not paid for so much polish, so a quarter less is asked for.
                    polish.share += (1.0 - polish.share) / 4.0;
                }
                let saving = polish.saving.map_or(0.0, |saving| 2.0 * (saving + excess_share(len)));
                (cheap, polish.saving) = (price, Some(saving));
            }
        }
    }
}
