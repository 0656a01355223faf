//! What a tile will cost, from its activity and the coarseness of the setting.
//!
//! A cost is the bits beyond those of plain blocks. A rule of thumb gives its shape, and the tiles
//! of the sample correct that for the image in hand.

use snugjpeg_core::Layout;

use super::math::{exp2, log2};
use super::survey::{CLASSES, PerClass, class_activity, classify, surveyed_units};

/// The sum of the products for each class.
#[inline]
pub(super) fn total(tiles: &PerClass, costs: &PerClass) -> f32 {
    let mut sums = [0.0; 4];
    for (tiles, costs) in tiles.as_chunks::<4>().0.iter().zip(costs.as_chunks::<4>().0) {
        (0..4).for_each(|lane| sums[lane] += tiles[lane] * costs[lane]);
    }
    sums.iter().sum()
}

/// What the tiles of the sample have cost at one coarseness.
#[derive(Clone, Copy)]
pub(super) struct Evidence {
    coarseness: f32,
    /// The cost of a tile by the rule of thumb.
    rule: PerClass,
    expected_bits: PerClass,
    measured_bits: PerClass,
}

impl Evidence {
    pub(super) fn add(&mut self, activity: f32, bits: f32) {
        let (class, share) = classify(activity);
        let expected = (1.0 - share) * self.rule[class] + share * self.rule[class + 1];
        for (class, share) in [(class, 1.0 - share), (class + 1, share)] {
            self.expected_bits[class] += share * self.rule[class];
            self.measured_bits[class] += share * self.rule[class] * bits / expected;
        }
    }

    /// For each class, the logarithm of the true cost over the rule's. A class with few tiles in
    /// the sample leans on the others, and a small sample on the rule.
    fn corrections(&self) -> PerClass {
        let sum = |bits: &PerClass| bits.iter().sum::<f32>();
        let doubt = self.rule[CLASSES / 2] / 2.0;
        let overall = (sum(&self.measured_bits) + doubt) / (sum(&self.expected_bits) + doubt);
        core::array::from_fn(|class| {
            let doubt = self.rule[class];
            log2(
                (self.measured_bits[class] + doubt * overall) / (self.expected_bits[class] + doubt),
            )
        })
    }
}

/// The cost of a tile of each class at any coarseness.
pub(super) struct Forecast {
    blocks_per_tile: f32,
    /// The two values of coarseness that were measured last, the finer one first.
    measured_at: [f32; 2],
    corrections: [PerClass; 2],
    /// How many tiles of each class the corrections rest on.
    tiles_measured: PerClass,
}

impl Forecast {
    /// The rule of thumb alone.
    pub(super) fn new(layout: Layout) -> Self {
        Self {
            blocks_per_tile: 4.0 * surveyed_units(layout) as f32,
            measured_at: [0.0, 1.0],
            corrections: [[0.0; CLASSES]; 2],
            tiles_measured: [0.0; CLASSES],
        }
    }

    pub(super) fn costs(&self, coarseness: f32) -> PerClass {
        let [finer, coarser] = self.measured_at;
        // A trend is followed only so far beyond what was measured.
        let within_reach = coarseness.clamp(finer - 1.0, coarser + 1.0);
        let along = (within_reach - finer) / (coarser - finer).max(0.1);
        let [from, to] = &self.corrections;
        let mut costs = self.rule(coarseness);
        for (class, cost) in costs.iter_mut().enumerate() {
            *cost *= exp2(from[class] + along * (to[class] - from[class]));
        }
        costs
    }

    /// A start for measuring at a coarseness. What was measured at others counts for half.
    pub(super) fn evidence_at(&self, coarseness: f32) -> Evidence {
        let bits = |costs: PerClass| {
            core::array::from_fn(|class| costs[class] * self.tiles_measured[class] / 2.0)
        };
        let rule = self.rule(coarseness);
        let (expected_bits, measured_bits) = (bits(rule), bits(self.costs(coarseness)));
        Evidence { coarseness, rule, expected_bits, measured_bits }
    }

    /// Takes what the same tiles have cost at a finer and at a coarser setting.
    pub(super) fn correct(&mut self, evidence: &[Evidence; 2]) {
        self.measured_at = evidence.each_ref().map(|evidence| evidence.coarseness);
        self.corrections = evidence.each_ref().map(Evidence::corrections);
        let Evidence { expected_bits, rule, .. } = &evidence[0];
        self.tiles_measured = core::array::from_fn(|class| expected_bits[class] / rule[class]);
    }

    /// Detail well above the step costs the same number of bits for each doubling. Detail well
    /// below it vanishes.
    fn rule(&self, coarseness: f32) -> PerClass {
        let per_step = exp2(-coarseness);
        core::array::from_fn(|class| {
            let steps = (class_activity(class) + 0.03) * per_step;
            let detail = log2(1.0 + steps * (steps + 0.01) / (steps + 0.04));
            self.blocks_per_tile * 120.0 * detail.max(1e-4)
        })
    }
}
