//! Sifting many settings on a few tiles, for one that happens to suit the picture.

use super::error::squared_error;
use super::sample::Picks;
use super::setting::Setting;
use super::tile::Rim;
use crate::pipeline::{Job, Scratch};

/// In so many tiles, a setting must have less than this share of the error to beat. The first
/// round is there to be quick, and says too little to be strict.
const ROUNDS: [(usize, f32); 2] = [(3, 1.25), (16, 0.95)];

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

    pub(super) fn lets_through(&self, setting: &Setting, scratch: &mut Scratch<'_>) -> bool {
        ROUNDS.into_iter().zip(self.bars).all(|((tiles, _), bar)| {
            squared_error(self.job, self.picks.first(tiles), setting, self.rim, bar, scratch) < bar
        })
    }
}
