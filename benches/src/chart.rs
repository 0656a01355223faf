//! A bar chart with a panel for each setting. A bar is the geometric mean over the folders.

use std::fmt::Write;

use anyhow::Result;

use crate::heat::Outcome;
use crate::report::geometric_mean;

const PANEL_WIDTH: usize = 420;
const NAME_WIDTH: usize = 135;
const LONGEST_BAR: f64 = 190.0;
const ROW_HEIGHT: usize = 21;
const TITLE_HEIGHT: usize = 40;

struct Bar<'a> {
    name: &'a str,
    is_ours: bool,
    megapixels_per_second: f64,
    ratio: f64,
}

pub fn draw(outcomes: &[Outcome]) -> Result<String> {
    let mut panels: Vec<(&str, Vec<Bar>)> = Vec::new();
    for outcome in outcomes {
        if panels.iter().all(|(setting, _)| *setting != outcome.setting) {
            panels.push((&outcome.setting, bars(outcomes, outcome)));
        }
    }
    let all_bars = panels.iter().flat_map(|(_, bars)| bars);
    let top_ratio = all_bars.map(|bar| bar.ratio).fold(1.0, f64::max);
    let most_bars = panels.iter().map(|(_, bars)| bars.len()).max().unwrap_or(0);
    let panel_height = (most_bars + 2) * ROW_HEIGHT;
    let (width, height) = (2 * PANEL_WIDTH, TITLE_HEIGHT + panels.len().div_ceil(2) * panel_height);

    let mut svg = format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" font-family="sans-serif" font-size="12" fill="#1f2328">
<rect width="{width}" height="{height}" fill="white"/>
<text x="12" y="24" font-size="15" font-weight="bold">RGB photos on one thread: relative speed (megapixels a second)</text>
"##
    );
    for (index, (setting, bars)) in panels.iter().enumerate() {
        let left = index % 2 * PANEL_WIDTH + NAME_WIDTH;
        let top = TITLE_HEIGHT + index / 2 * panel_height + ROW_HEIGHT;
        writeln!(svg, r#"<g transform="translate({left} {top})">"#)?;
        writeln!(svg, r#"<text y="-6" font-weight="bold">{setting}</text>"#)?;
        for (row, Bar { name, is_ours, megapixels_per_second, ratio }) in bars.iter().enumerate() {
            let (y, baseline) = (row * ROW_HEIGHT, row * ROW_HEIGHT + 13);
            let length = ratio / top_ratio * LONGEST_BAR;
            let color = if *is_ours { "#0969da" } else { "#9aa4af" };
            writeln!(
                svg,
                r#"<text x="-6" y="{baseline}" text-anchor="end">{name}</text>
<rect y="{y}" width="{length:.1}" height="17" fill="{color}"/>
<text x="{:.1}" y="{baseline}">{ratio:.2}× ({megapixels_per_second:.0})</text>"#,
                length + 5.0
            )?;
        }
        svg += "</g>\n";
    }
    Ok(svg + "</svg>\n")
}

/// The bars for the setting of one outcome, the fastest first.
fn bars<'a>(outcomes: &[Outcome], example: &'a Outcome) -> Vec<Bar<'a>> {
    let mean_speed = |entrant: usize| {
        let folders = outcomes.iter().filter(|outcome| outcome.setting == example.setting);
        geometric_mean(folders.map(|outcome| outcome.scores[entrant].megapixels_per_second))
    };
    let mut bars = Vec::from_iter(example.scores.iter().enumerate().map(|(entrant, score)| Bar {
        name: &score.name,
        is_ours: score.contender.simd().is_some(),
        megapixels_per_second: mean_speed(entrant),
        ratio: mean_speed(entrant) / mean_speed(0),
    }));
    bars.sort_by(|left, right| right.ratio.total_cmp(&left.ratio));
    bars
}
