//! `snugjpeg limits`: the most that one block can cost.

use serde_json::json;
use snugjpeg_bound::{Arithmetic, Rounding, Tables};
use snugjpeg_core::MAX_COEFFICIENT_ERROR_MILLI;
use snugjpeg_tables::QuantizationTable;

use crate::args::{DEFAULT_QUALITY, LimitsArgs};
use crate::{Failure, console};

pub fn run(args: &LimitsArgs) -> Result<(), Failure> {
    let quality = args.quality.unwrap_or(DEFAULT_QUALITY);
    let (setting, mut object) = match args.scale {
        Some(scale) => (format!("scale {scale}"), json!({ "scale": scale.to_string() })),
        None => (format!("quality {quality}"), json!({ "quality": quality })),
    };
    let scaled = |table: QuantizationTable| {
        let table = match args.scale {
            Some(scale) => snugjpeg_bound::paper_scaled(&table, scale.numerator, scale.denominator),
            None => table.at_quality(quality),
        };
        table.ok_or_else(|| {
            Failure::Usage(format!(
                "{setting} gives a quantization step above 255, the most in baseline JPEG"
            ))
        })
    };
    let components = [
        ("luma", Tables::luma(scaled(QuantizationTable::LUMA)?)),
        ("chroma", Tables::chroma(scaled(QuantizationTable::CHROMA)?)),
    ];
    let arithmetic = Arithmetic::new(Rounding::Nearest)
        .with_coefficient_error_milli(MAX_COEFFICIENT_ERROR_MILLI);
    object["coefficient_error"] = (f64::from(MAX_COEFFICIENT_ERROR_MILLI) / 1000.0).into();

    let row = |cells: [&str; 4]| {
        format!("{:8}{:>10}{:>10}{:>10}", cells[0], cells[1], cells[2], cells[3])
    };
    let mut lines = vec![
        format!("Most bits in one 8x8 block at {setting}"),
        row(["", "paper AC", "AC", "stored"]),
    ];
    let mut notes = vec![
        String::new(),
        "paper AC  Horie's limit on the AC code, for an exact DCT and a quantizer that truncates"
            .into(),
        "AC        this encoder's limit on the AC code, with its rounding and arithmetic error"
            .into(),
        "stored    this encoder's limit with the DC code and byte stuffing as well".into(),
    ];
    for (name, tables) in components {
        let paper_ac_bits = snugjpeg_bound::paper_ac_bits(&tables)
            .inspect_err(|premise| notes.push(format!("For {name}, {premise}")))
            .ok();
        let ac_bits = snugjpeg_bound::max_ac_bits(&tables, arithmetic);
        let stored_bits = snugjpeg_bound::max_stored_bits(&tables, arithmetic);
        object[name] = json!({ "paper_ac_bits": paper_ac_bits, "ac_bits": ac_bits, "stored_bits": stored_bits });
        let paper = paper_ac_bits.map_or("-".into(), |bits| bits.to_string());
        lines.push(row([name, &paper, &ac_bits.to_string(), &stored_bits.to_string()]));
    }

    lines.extend(notes);
    if args.json {
        lines = vec![object.to_string()];
    }
    Ok(lines.iter().try_for_each(|line| console::result(line))?)
}
