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
    zone: usize,
    /// In octaves above half a step.
    pub(super) dead_zone: f32,
    /// The spare bytes that the zone must leave to those after it.
    pub(super) held_bytes: u64,
    /// What the zone should cost by the sample alone.
    forecast_bits: f32,
}

pub(super) struct Steering<'a> {
    plan: &'a Plan,
    survey: &'a Survey,
    /// The cost of a tile of each class with each of [`DEAD_ZONES`].
    costs: [PerClass; DEAD_ZONES.len()],
    /// The cost of the whole image by the plan.
    planned_bits: f32,
    /// What is kept in hand to the end, when nothing can make up for an error.
    last_margin_bits: f32,
    /// Beyond this threshold the picture is visibly damaged.
    decent_threshold: f32,
    /// What the zones so far were to cost and did cost, each with a head start.
    forecast_bits: f32,
    actual_bits: f32,
    /// The tiles so far that were not calm, the sum of their dead zones, and how many of them got
    /// a threshold beyond the decent one.
    busy_tiles: f32,
    dead_zones: f32,
    damaged_tiles: f32,
}

impl<'a> Steering<'a> {
    pub(super) fn new(plan: &'a Plan, survey: &'a Survey) -> Self {
        let (planned, calm) = (plan.setting.coarseness, ..plan.reserve.calm_classes);
        let planned_costs = plan.forecast.costs(planned);
        let mut costs =
            DEAD_ZONES.map(|dead_zone| plan.forecast.costs(Coarseness { dead_zone, ..planned }));
        costs[1..].iter_mut().for_each(|costs| costs[calm].copy_from_slice(&planned_costs[calm]));

        let planned_bits = total(&survey.tiles_from(0), &planned_costs);
        let last_zone_bits = total(&survey.zones[plan.reserve.last_busy_zone], &planned_costs);
        // The zones so far say something about those to come, but the sample has seen those too.
        let head_start_bits = 0.2 * planned_bits + 1.0;
        Self {
            plan,
            survey,
            costs,
            planned_bits,
            last_margin_bits: (0.3 * last_zone_bits)
                .max(0.004 * planned_bits)
                .min(0.02 * planned_bits),
            decent_threshold: plan.settings.decent_threshold(),
            forecast_bits: head_start_bits,
            actual_bits: plan.hope * head_start_bits,
            busy_tiles: 0.0,
            dead_zones: 0.0,
            damaged_tiles: 0.0,
        }
    }

    /// The course for a zone, given the bytes that the limit has beyond plain blocks from here on.
    pub(super) fn course(&self, zone: usize, spare_bytes: u64) -> Course {
        let spare_bits = 8.0 * spare_bytes as f32;
        let correction = self.actual_bits / self.forecast_bits;
        let tiles = self.survey.tiles_from(zone);
        let needs = self.costs_of(&tiles).map(|bits| correction * bits);

        // The margin shrinks with the error that is still to come.
        let planned_need = interpolate(&DEAD_ZONES, &needs, self.plan.setting.coarseness.dead_zone);
        let margin =
            self.last_margin_bits + self.plan.margin * rough_sqrt(planned_need * self.planned_bits);
        let reserve = self.plan.reserve.bits_from(self.survey, zone);
        let target = spare_bits - reserve - margin.min(spare_bits / 3.0);
        let dead_zone = interpolate(&needs.map(|need| -need), &DEAD_ZONES, -target);

        // However wrong the forecast is for this zone, the later ones keep their reserve and half
        // of what they need, or else their share of what there is.
        let zone_tiles = &self.survey.zones[zone];
        let forecast_bits = interpolate(&DEAD_ZONES, &self.costs_of(zone_tiles), dead_zone);
        let need = interpolate(&DEAD_ZONES, &needs, dead_zone);
        let later_need = (need - correction * forecast_bits).max(0.0);
        let later_reserve = self.plan.reserve.bits_from(self.survey, zone + 1);
        let later_share = (later_need + later_reserve) / (need + reserve);
        let held_bits = (later_need / 2.0 + later_reserve).min(later_share * spare_bits);
        let is_last = zone + 1 == self.survey.grid.zones();
        let held_bytes = if is_last { 0 } else { ((held_bits / 8.0) as u64).min(spare_bytes) };
        Course { zone, dead_zone, held_bytes, forecast_bits }
    }

    /// Takes what a zone did cost, before any of it was cut.
    pub(super) fn learn(&mut self, course: &Course, bytes: u64) {
        self.forecast_bits += course.forecast_bits;
        self.actual_bits += 8.0 * bytes as f32;
        let busy_tiles: f32 =
            self.survey.zones[course.zone][self.plan.reserve.calm_classes..].iter().sum();
        self.busy_tiles += busy_tiles;
        self.dead_zones += busy_tiles * course.dead_zone;
        if self.plan.setting.coarseness.step + course.dead_zone > self.decent_threshold {
            self.damaged_tiles += busy_tiles;
        }
    }

    /// The whole quality nearest to the tables and the mean dead zone.
    pub(super) fn quality(&self) -> u8 {
        let dead_zone = self.dead_zones / self.busy_tiles.max(1.0);
        self.plan.settings.quality_at(Coarseness { dead_zone, ..self.plan.setting.coarseness })
    }

    /// Whether the plan, or the course for a hundredth of the image, was visibly coarse.
    pub(super) fn did_damage(&self) -> bool {
        self.plan.setting.coarseness.threshold() > self.decent_threshold
            || 100.0 * self.damaged_tiles > self.survey.grid.tiles as f32
    }

    /// What some tiles cost with each of [`DEAD_ZONES`].
    #[inline(always)]
    fn costs_of(&self, tiles: &PerClass) -> [f32; DEAD_ZONES.len()] {
        let mut totals = [0.0; _];
        totals.iter_mut().zip(&self.costs).for_each(|(bits, costs)| *bits = total(tiles, costs));
        totals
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
