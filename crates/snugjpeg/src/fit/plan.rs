//! The choice of tables, from the survey and a sample.

use super::forecast::{Forecast, cost_of, total};
use super::grid::MAX_ZONES;
use super::math::{least, log2, rough_sqrt};
use super::sample::{MAX_TILES, Sample};
use super::setting::{Coarseness, Setting, Settings, USUAL_DEAD_ZONE};
use super::survey::{PerClass, Survey};
use super::trial::Trial;
use crate::Encoder;
use crate::pipeline::{Job, Scratch};

/// More than the threshold of any tables, in octaves.
const MAX_THRESHOLD: f32 = 9.0;

/// How far off a search may end, in octaves: for a trial, and for the file.
const ROUGHLY: f32 = 1.0 / 16.0;
const CLOSELY: f32 = 1.0 / 128.0;

/// How far apart the two steps of the first trial are, in octaves.
const STEP_SPAN: f32 = 1.2;

/// The octaves of size that twice the usual dead zone saves where steering works well.
const USUAL_LEVERAGE: f32 = 0.3;

pub(super) struct Plan {
    pub(super) setting: Setting,
    /// The whole quality nearest to the tables.
    pub(super) quality: u8,
    pub(super) forecast: Forecast,
    /// Beyond this threshold the picture is visibly damaged.
    pub(super) decent_threshold: f32,
}

/// Fills in the survey, and chooses the setting at which the image should cost `spare_bits`.
#[inline(never)] // The sample leaves the stack before the scan begins.
pub(super) fn choose(
    encoder: &Encoder,
    job: &Job<'_>,
    survey: &mut Survey,
    spare_bits: f32,
    scratch: &mut Scratch<'_>,
) -> Plan {
    let mut sample = Sample::new(job.frame);
    survey.look(job, &mut sample, scratch);
    let tiles = survey.tiles_from(0);
    let flat_share = survey.flat_share();
    let picks = sample.finish(flat_share);
    let settings = Settings::new(encoder, job.frame.layout, survey.background());
    let finest = settings.finest.coarseness;
    let that_fits = |forecast: &Forecast, dead_zone, bits, tolerance| {
        let at = |threshold| settings.coarseness_at(threshold, dead_zone);
        at(least(finest.step, MAX_THRESHOLD, tolerance, |threshold| {
            total(&tiles, &forecast.costs(at(threshold))) <= bits
        }))
    };

    // A quarter of the sample finds the neighbourhood, and what a coarser step saves. The rest
    // measures that neighbourhood closely, and what a dead zone saves.
    let (first_picks, second_picks) = picks.split_at(picks.len().div_ceil(4));
    let mut measured_bits = [0.0; MAX_TILES];
    let (first_bits, second_bits) = measured_bits.split_at_mut(first_picks.len());
    let mut forecast = Forecast::new(job.frame.layout);

    let guess = that_fits(&forecast, USUAL_DEAD_ZONE, spare_bits, 4.0 * ROUGHLY);
    let step = finest.step.max(guess.step - STEP_SPAN / 2.0);
    let at = |step| settings.at(Coarseness { step, dead_zone: USUAL_DEAD_ZONE }, 4.0 * ROUGHLY);
    let first = Trial { picks: first_picks, settings: [at(step), at(step + STEP_SPAN)] };
    first.run(job, &mut forecast, first_bits, scratch);

    let Setting { tables, coarseness } =
        settings.at(that_fits(&forecast, USUAL_DEAD_ZONE, spare_bits, ROUGHLY), ROUGHLY);
    let with = |dead_zone| Setting { tables, coarseness: Coarseness { dead_zone, ..coarseness } };
    let second = Trial { picks: second_picks, settings: [with(0.0), with(2.0 * USUAL_DEAD_ZONE)] };
    second.run(job, &mut forecast, second_bits, scratch);

    let mut residuals = Residuals::new();
    residuals.add(&first, first_bits, &forecast, survey);
    residuals.add(&second, second_bits, &forecast, survey);

    // At fine steps a dead zone saves little. A photo keeps some all the same, so that bytes left
    // over can be used. Sharp text suffers more from it, and so gets room for a low forecast instead.
    let [without, with] =
        second.settings.map(|setting| total(&tiles, &forecast.costs(setting.coarseness)));
    let weakness = (1.0 - log2(without / with) / USUAL_LEVERAGE).clamp(0.0, 1.0);
    let graphics = (4.0 * flat_share).min(1.0);
    let dead_zone = USUAL_DEAD_ZONE * (1.0 - weakness * graphics.max(0.4));
    let caution = (weakness * graphics * (0.02 + 1.3 * residuals.relative_error())).min(0.1);
    let setting = settings
        .at(that_fits(&forecast, dead_zone, spare_bits / (1.005 + caution), CLOSELY), CLOSELY);

    residuals.weigh(survey, &forecast.costs(setting.coarseness));
    let (quality, decent_threshold) = (settings.quality_of(&setting), settings.decent_threshold());
    Plan { setting, quality, forecast, decent_threshold }
}

/// How the tiles of the sample differ from the forecast that they gave.
struct Residuals {
    expected_bits: [f32; MAX_ZONES],
    measured_bits: [f32; MAX_ZONES],
    squared_error: f32,
    tiles: usize,
}

impl Residuals {
    fn new() -> Self {
        let zeros = [0.0; MAX_ZONES];
        Self { expected_bits: zeros, measured_bits: zeros, squared_error: 0.0, tiles: 0 }
    }

    fn add(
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
    fn relative_error(&self) -> f32 {
        rough_sqrt(self.squared_error) / (1.0 + self.expected_bits.iter().sum::<f32>())
    }

    /// Makes the tiles of a zone count for more where the sample around it cost more than its
    /// activity said. The forecast for the whole image stays as it is.
    fn weigh(&self, survey: &mut Survey, costs: &PerClass) {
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
