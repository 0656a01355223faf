//! How the tiles of the sample differ from the forecast that they gave.

use super::forecast::{Forecast, cost_of, total};
use super::grid::MAX_ZONES;
use super::math::rough_sqrt;
use super::survey::{PerClass, Survey};
use super::trial::Trial;

pub(super) struct Residuals {
    expected_bits: [f32; MAX_ZONES],
    measured_bits: [f32; MAX_ZONES],
    squared_error: f32,
    tiles: usize,
}

impl Residuals {
    pub(super) fn new() -> Self {
        let zeros = [0.0; MAX_ZONES];
        Self { expected_bits: zeros, measured_bits: zeros, squared_error: 0.0, tiles: 0 }
    }

    pub(super) fn add(
        &mut self,
        trial: &Trial<'_>,
        measured_bits: &[f32],
        forecast: &Forecast,
        survey: &Survey,
    ) {
        let [finer, coarser] = trial.settings.map(|setting| forecast.costs(setting.coarseness));
        for (pick, &measured) in trial.picks.iter().zip(measured_bits) {
            let zone = survey.grid.zone_of(pick.mcu_row(), pick.column());
            let expected = cost_of(pick.activity(), &finer) + cost_of(pick.activity(), &coarser);
            self.expected_bits[zone] += expected;
            self.measured_bits[zone] += measured;
            self.squared_error += (measured - expected) * (measured - expected);
            self.tiles += 1;
        }
    }

    /// The standard error of the forecast for the whole image, as a share of it.
    pub(super) fn relative_error(&self) -> f32 {
        rough_sqrt(self.squared_error) / (1.0 + self.expected_bits.iter().sum::<f32>())
    }

    /// Makes the tiles of a zone count for more where the sample around it cost more than its
    /// activity said. The forecast for the whole image stays as it is.
    pub(super) fn weigh(&self, survey: &mut Survey, costs: &PerClass) {
        const REACH: usize = 4;
        let doubt = 1.0 + 2.0 * self.expected_bits.iter().sum::<f32>() / self.tiles.max(1) as f32;
        let before = total(&survey.tiles_from(0), costs);
        for zone in 0..survey.grid.zones() {
            let (mut expected, mut measured) = (doubt, doubt);
            for near in (zone + 1).saturating_sub(REACH)..MAX_ZONES.min(zone + REACH) {
                let weight = 1.0 - near.abs_diff(zone) as f32 / REACH as f32;
                expected += weight * self.expected_bits[near];
                measured += weight * self.measured_bits[near];
            }
            survey.zones[zone].iter_mut().for_each(|tiles| *tiles *= measured / expected);
        }
        let scale = before / total(&survey.tiles_from(0), costs);
        survey.zones.as_flattened_mut().iter_mut().for_each(|tiles| *tiles *= scale);
    }
}
