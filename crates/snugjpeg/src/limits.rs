//! The limits of `snugjpeg-bound` for this encoder's tables and arithmetic.

use snugjpeg_bound::{Arithmetic, Rounding, Scan, ScanLimits, Tables};
use snugjpeg_core::{MAX_COEFFICIENT_ERROR_MILLI, MAX_COLOR_ERROR_MILLI};
use snugjpeg_tables::QuantizationTable;

mod standard;

const ARITHMETIC: Arithmetic = Arithmetic::new(Rounding::Nearest)
    .with_coefficient_error_milli(MAX_COEFFICIENT_ERROR_MILLI)
    .with_color_error_milli(MAX_COLOR_ERROR_MILLI);

/// The most that a scan can take with one pair of quantization tables, whatever the pixels.
#[derive(Clone, Debug)]
pub(crate) struct Limits(ScanLimits);

impl Limits {
    /// For the tables of Annex K at this quality. `None` unless it is from 1 to 100.
    pub(crate) const fn standard(quality: u8) -> Option<Self> {
        match quality {
            1..=100 => Some(Self(ScanLimits::from_words(standard::WORDS[quality as usize - 1]))),
            _ => None,
        }
    }

    pub(crate) fn custom(luma: &QuantizationTable, chroma: &QuantizationTable) -> Self {
        Self(ScanLimits::new(&Tables::luma(*luma), &Tables::chroma(*chroma), ARITHMETIC))
    }

    /// All bytes between the SOS header and EOI.
    pub(crate) const fn max_scan_bytes(&self, scan: &Scan) -> u64 {
        self.0.max_scan_bytes(scan)
    }

    /// The most that one row of MCUs puts out, wherever it lies in the scan.
    pub(crate) const fn max_mcu_row_bytes(&self, scan: &Scan) -> u64 {
        self.0.max_mcu_row_bytes(scan)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_generated_table_is_current() {
        for quality in 1..=100 {
            let [luma, chroma] = [QuantizationTable::LUMA, QuantizationTable::CHROMA]
                .map(|table| table.at_quality(quality).unwrap());
            assert_eq!(
                Limits::standard(quality).unwrap().0,
                Limits::custom(&luma, &chroma).0,
                "quality {quality}: run the command at the top of limits/standard.rs"
            );
        }
    }

    #[test]
    fn other_qualities_have_no_limits() {
        assert!(Limits::standard(0).is_none() && Limits::standard(101).is_none());
    }
}
