//! Sifting many settings on a few tiles, for one that happens to suit the picture.

use super::error::squared_error;
use super::sample::Picks;
use super::setting::Setting;
use super::tile::Rim;
use super::tuned::LENIENCE;
use crate::pipeline::{Job, Scratch};

/// In so many tiles, a setting must have less than this share of the error to beat. The first
/// rounds are there to be quick, and say too little to be strict.
const ROUNDS: [(usize, f32); 3] = [(3, 1.25), (12, 1.1), (32, 0.95)];

pub(super) struct Screen<'a> {
    job: &'a Job<'a>,
    picks: Picks<'a>,
    rim: Rim,
    /// The error that fails each round.
    bars: [f32; ROUNDS.len()],
}

impl<'a> Screen<'a> {
    pub(super) fn new(
        job: &'a Job<'a>,
        picks: Picks<'a>,
        to_beat: &Setting,
        rim: Rim,
        scratch: &mut Scratch<'_>,
    ) -> Self {
        // One is added so that tiles which both settings get exactly decide nothing.
        let bars = ROUNDS.map(|(tiles, share)| {
            1.0 + share
                * squared_error(job, picks.first(tiles), to_beat, rim, f32::INFINITY, scratch)
        });
        Self { job, picks, rim, bars }
    }

    /// Whether a setting gets through with any of these leans. None makes up for failing the first
    /// round, so that is run once.
    pub(super) fn lets_through(
        &self,
        setting: &Setting,
        leans: &[u8],
        scratch: &mut Scratch<'_>,
    ) -> bool {
        let mut passes = |setting: &Setting, round: usize, lenience: f32| {
            let (picks, bar) = (self.picks.first(ROUNDS[round].0), lenience * self.bars[round]);
            squared_error(self.job, picks, setting, self.rim, bar, scratch) < bar
        };
        passes(setting, 0, if setting.is_rival { LENIENCE } else { 1.0 })
            && leans.iter().any(|&lean| {
                (1..ROUNDS.len()).all(|round| passes(&setting.leaning(lean), round, 1.0))
            })
    }
}
