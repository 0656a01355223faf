//! The whole qualities that bisection with libjpeg may end at.
//!
//! Its files differ a little from ours in size. And the size of a drawing or a former JPEG goes up
//! and down with the quality, so that it matters in which order the qualities are tried.

use super::bracket::Bracket;
use super::setting::{Coarseness, Setting};
use super::settings::Settings;

/// A whole quality that is too large by fewer octaves than this, two percent, may fit with another
/// encoder's arithmetic and stuffing.
pub(super) const NEARLY: f32 = 1.0 / 32.0;

/// How many tries follow the line before the rest is left to halving.
const GUESSES: usize = 5;

/// A set of qualities.
#[derive(Clone, Copy)]
pub(super) struct Qualities(u128);

impl Qualities {
    /// Quality 0 stands for none.
    pub(super) fn add(&mut self, quality: u8) {
        self.0 |= 1 << quality;
    }

    pub(super) fn has(self, quality: u8) -> bool {
        self.0 >> quality & 1 == 1
    }

    /// From the highest down, which is mostly from the least error up.
    pub(super) fn iter(self) -> impl Iterator<Item = u8> {
        (1..=100).rev().filter(move |&quality| self.has(quality))
    }
}

/// The whole qualities and their excess, each measured once.
struct Ladder<'a> {
    settings: &'a Settings<'a>,
    excess_of: &'a mut dyn FnMut(&Setting) -> f32,
    /// Not a number until it is measured, which takes half the stack that an `Option` would.
    known: [f32; 101],
}

/// The highest quality that fits, and all the rivals of a file of about the quality `guess`. `excess_of` tells by how many octaves a
/// setting is too large, and may be off by as much as `sure_excess` is below zero.
#[inline(never)]
pub(super) fn find(
    settings: &Settings<'_>,
    guess: u8,
    is_smooth: bool,
    sure_excess: f32,
    excess_of: &mut dyn FnMut(&Setting) -> f32,
) -> (u8, Qualities) {
    let (mut ladder, mut rivals) =
        (Ladder { settings, excess_of, known: [f32::NAN; _] }, Qualities(0));
    let highest = ladder.highest_within(0.0, is_smooth.then_some(guess));
    rivals.add(highest);
    if highest < settings.highest_quality() && (highest == 0 || ladder.excess(highest + 1) < NEARLY)
    {
        rivals.add(highest + 1);
    }
    if !is_smooth {
        for tolerance in [sure_excess, NEARLY / 4.0, -sure_excess] {
            rivals.add(ladder.highest_within(tolerance, None));
        }
        rivals.add(highest.saturating_sub(1));
    }
    (highest, rivals)
}

impl Ladder<'_> {
    #[inline(never)]
    fn excess(&mut self, quality: u8) -> f32 {
        let known = &mut self.known[usize::from(quality)];
        if known.is_nan() {
            *known = (self.excess_of)(&self.settings.whole_quality(quality));
        }
        *known
    }

    /// A quality whose excess is within `tolerance` while the next one's is not, or 0. Without a
    /// guess, the qualities are tried in the order of bisection.
    fn highest_within(&mut self, tolerance: f32, mut guess: Option<u8>) -> u8 {
        let (mut fitting, mut too_large) = (0, self.settings.highest_quality() + 1);
        let (mut bracket, mut tries) = (Bracket::new(0.0), 0);
        while too_large - fitting > 1 {
            let halfway = u8::midpoint(fitting, too_large);
            let quality = guess.unwrap_or(halfway).clamp(fitting + 1, too_large - 1);
            let excess = self.excess(quality);
            *if excess > tolerance { &mut too_large } else { &mut fitting } = quality;
            tries += 1;
            guess = guess.filter(|_| tries < GUESSES).map(|_| {
                bracket.add(self.settings.whole_quality(quality).coarseness.step, excess);
                self.settings.quality_at(Coarseness { step: bracket.next(), dead_zone: 0.0 })
            });
        }
        fitting
    }
}
