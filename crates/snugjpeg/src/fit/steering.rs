//! The dead zone of each zone, set so that the zones to come use the bytes that are left.

use super::forecast::total;
use super::math::rough_sqrt;
use super::plan::Plan;
use super::setting::Coarseness;
use super::survey::{PerClass, Survey};

/// The dead zones at which costs are forecast, in octaves above half a step. Those between are
/// interpolated.
const DEAD_ZONES: [f32; 8] = [0.0, 0.5, 1.0, 1.75, 2.75, 4.0, 6.0, 8.0];

/// How to code a zone.
#[derive(Clone, Copy)]
pub(super) struct Course {
    /// In octaves above half a step.
    pub(super) dead_zone: f32,
    /// The spare bytes that the zone must leave to those after it.
    pub(super) held_bytes: u64,
    /// What the zone should cost by the sample alone.
    forecast_bits: f32,
}

pub(super) struct Steering<'a> {
    survey: &'a Survey,
    /// The cost of a tile of each class with each of [`DEAD_ZONES`].
    costs: [PerClass; DEAD_ZONES.len()],
    planned: Coarseness,
    /// The cost of the whole image by the plan.
    planned_bits: f32,
    /// What is kept in hand to the end, when nothing can make up for an error.
    last_margin_bits: f32,
    /// What the zones so far were to cost and did cost.
    forecast_bits: f32,
    actual_bits: f32,
    widest_dead_zone: f32,
}

impl<'a> Steering<'a> {
    pub(super) fn new(plan: &Plan, survey: &'a Survey) -> Self {
        let planned = plan.setting.coarseness;
        let planned_from = |zone| total(&survey.tiles_from(zone), &plan.forecast.costs(planned));
        let (planned_bits, last_zone_bits) =
            (planned_from(0), planned_from(survey.grid.zones() - 1));
        Self {
            survey,
            costs: DEAD_ZONES
                .map(|dead_zone| plan.forecast.costs(Coarseness { dead_zone, ..planned })),
            planned,
            planned_bits,
            last_margin_bits: (0.3 * last_zone_bits)
                .clamp(0.004 * planned_bits, 0.02 * planned_bits),
            forecast_bits: 0.0,
            actual_bits: 0.0,
            widest_dead_zone: 0.0,
        }
    }

    /// The course for a zone, given the bytes that the limit has beyond plain blocks from here on.
    pub(super) fn course(&self, zone: usize, spare_bytes: u64) -> Course {
        let spare_bits = 8.0 * spare_bytes as f32;
        // The zones so far say something about those to come, but the sample has seen those too.
        let doubt = 0.3 * self.planned_bits + 1.0;
        let correction = (self.actual_bits + doubt) / (self.forecast_bits + doubt);
        let tiles = self.survey.tiles_from(zone);
        let needs = self.costs_of(&tiles).map(|bits| correction * bits);

        let planned_need = interpolate(&DEAD_ZONES, &needs, self.planned.dead_zone);
        // The margin shrinks with the error that is still to come.
        let margin = self.last_margin_bits + 0.012 * rough_sqrt(planned_need * self.planned_bits);
        let margin = margin.min(spare_bits / 4.0);
        let dead_zone = interpolate(&needs.map(|need| -need), &DEAD_ZONES, margin - spare_bits);

        let zone_costs = self.costs_of(&self.survey.zones[zone]);
        let forecast_bits = interpolate(&DEAD_ZONES, &zone_costs, dead_zone);
        let need = interpolate(&DEAD_ZONES, &needs, dead_zone);
        let later_need = (need - correction * forecast_bits).max(0.0);
        // However wrong the forecast is for this zone, the later ones keep half of what they need,
        // or their share of what there is.
        let held_bits = (later_need / 2.0).min(spare_bits * later_need / need);
        let is_last = zone + 1 == self.survey.grid.zones();
        let held_bytes = if is_last { 0 } else { ((held_bits / 8.0) as u64).min(spare_bytes) };
        Course { dead_zone, held_bytes, forecast_bits }
    }

    /// What some tiles cost with each of [`DEAD_ZONES`].
    #[inline(always)]
    fn costs_of(&self, tiles: &PerClass) -> [f32; DEAD_ZONES.len()] {
        let mut totals = [0.0; _];
        totals.iter_mut().zip(&self.costs).for_each(|(bits, costs)| *bits = total(tiles, costs));
        totals
    }

    /// Takes what a zone did cost, before any of it was cut.
    pub(super) fn learn(&mut self, course: &Course, bytes: u64) {
        self.forecast_bits += course.forecast_bits;
        self.actual_bits += 8.0 * bytes as f32;
        self.widest_dead_zone = self.widest_dead_zone.max(course.dead_zone);
    }

    /// The threshold of the coarsest zone so far.
    pub(super) fn highest_threshold(&self) -> f32 {
        Coarseness { dead_zone: self.widest_dead_zone, ..self.planned }.threshold()
    }
}

/// The value at `x` of the line through some points, which is level beyond them.
fn interpolate<const N: usize>(xs: &[f32; N], ys: &[f32; N], x: f32) -> f32 {
    match xs.iter().position(|&point| point >= x) {
        Some(0) => ys[0],
        Some(next) => {
            let along = (x - xs[next - 1]) / (xs[next] - xs[next - 1]);
            ys[next - 1] + along * (ys[next] - ys[next - 1])
        }
        None => ys[N - 1],
    }
}
