//! Finding the setting that just fits, in few tries.
//!
//! The logarithm of a file's size is nearly a straight line over the logarithm of its threshold. So
//! each try is made where the line through the tries before it meets the limit.

use core::ops::Range;

use super::math::round;

/// A search ends with a file that is within so many octaves of the limit, half a percent, or with
/// thresholds that are as close.
pub(super) const CLOSELY: f32 = 1.0 / 128.0;

/// The most tries that follow the line. Three or four are usual.
const MAX_TRIES: usize = 12;

/// A threshold, and by how many octaves its file is too large.
#[derive(Clone, Copy)]
struct Point {
    threshold: f32,
    excess: f32,
}

/// What the tries so far have shown.
#[derive(Clone, Copy)]
pub(super) struct Bracket {
    too_large: Option<Point>,
    fitting: Option<Point>,
    last: Option<Point>,
    /// How far below the limit the file may end up, and how narrow the bracket need get.
    tolerance: f32,
    /// Where to try first.
    hint: f32,
    /// The octaves of size that an octave of threshold saves.
    slope: f32,
    /// Whether the last try did not even halve the excess, as where sizes change in stairs.
    is_stalled: bool,
    /// If only multiples of some threshold are tried, that one.
    spacing: Option<f32>,
}

impl Bracket {
    /// Twice the threshold makes a photo about half the size.
    pub(super) const fn new(tolerance: f32) -> Self {
        let (too_large, fitting, last) = (None, None, None);
        Self {
            too_large,
            fitting,
            last,
            tolerance,
            hint: 0.0,
            slope: 1.0,
            is_stalled: false,
            spacing: None,
        }
    }

    pub(super) fn add(&mut self, threshold: f32, excess: f32) {
        let point = Some(Point { threshold, excess });
        *if excess > 0.0 { &mut self.too_large } else { &mut self.fitting } = point;
        if let Some(before) = core::mem::replace(&mut self.last, point) {
            self.is_stalled = excess / before.excess > 0.5;
            // Close tries tell more of chance than of the slope.
            if self.is_stalled || (threshold - before.threshold).abs() > 4.0 * CLOSELY {
                let slope = (before.excess - excess) / (threshold - before.threshold);
                self.slope = if slope > self.slope / 4.0 { slope } else { self.slope / 4.0 };
            }
        }
    }

    /// A bracket that knows no more than where this one would try next, and the slope there.
    pub(super) fn as_a_hint(&self, tolerance: f32) -> Self {
        Self { hint: self.next(), slope: self.slope, ..Self::new(tolerance) }
    }

    pub(super) fn in_steps_of(self, spacing: Option<f32>) -> Self {
        Self { spacing, ..self }
    }

    /// The threshold to try next, which is inside the bracket.
    pub(super) fn next(&self) -> f32 {
        let Some(last) = self.last else { return self.hint };
        let guess = last.threshold + (last.excess + self.tolerance / 2.0) / self.slope;
        match self.too_large.zip(self.fitting) {
            Some((low, high))
                if self.is_stalled || guess <= low.threshold || guess >= high.threshold =>
            {
                f32::midpoint(low.threshold, high.threshold)
            }
            _ => guess,
        }
    }

    fn is_closed(&self) -> bool {
        self.fitting.is_some_and(|fitting| {
            let width = self.too_large.map_or(1.0, |low| fitting.threshold - low.threshold);
            fitting.excess >= -self.tolerance || width <= self.spacing.unwrap_or(self.tolerance)
        })
    }

    /// The nearest threshold that may be tried, and is inside the bracket.
    fn snapped(&self, threshold: f32) -> f32 {
        let Some(spacing) = self.spacing else { return threshold };
        let low = self.too_large.map_or(0.0, |low| (low.threshold / spacing) as u16 as f32 + 1.0);
        let high = self.fitting.map_or(f32::MAX, |high| high.threshold / spacing - 1.0);
        round(threshold / spacing).min(high).max(low) * spacing
    }

    /// The least of some thresholds that fits. The one at their start is known to be too large.
    pub(super) fn finest_fitting(
        &mut self,
        thresholds: Range<f32>,
        excess_at: &mut dyn FnMut(f32) -> f32,
    ) -> Option<f32> {
        let (Range { start, end }, mut best) = (thresholds, None);
        self.too_large.get_or_insert(Point { threshold: start, excess: 1.0 });
        for tries_left in (0..MAX_TRIES).rev() {
            let is_last_chance = tries_left == 0 && best.is_none();
            let threshold =
                if is_last_chance { end } else { self.snapped(self.next().max(start)).min(end) };
            let excess = excess_at(threshold);
            self.add(threshold, excess);
            if excess <= 0.0 {
                best = Some(threshold);
            }
            if self.is_closed() || excess > 0.0 && threshold == end {
                break;
            }
        }
        best
    }
}
