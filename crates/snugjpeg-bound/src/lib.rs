//! Proven limits on the size of baseline JPEG data, for any pixels.
//!
//! The DCT is a rotation, so a block's coefficients have the same *energy* (sum of squares) as
//! its samples, and 8-bit samples have only so much. Long codes need large coefficients, large
//! coefficients need energy, and so the bits are limited.
//!
//! The tables and the encoder's [`Arithmetic`] are parameters, so the limits serve any encoder.
//!
//! ```
//! use snugjpeg_bound::{Arithmetic, Rounding, Samples, Scan, ScanLimits, Tables};
//! use snugjpeg_bound::{max_ac_bits, max_stored_bits};
//! use snugjpeg_tables::QuantizationTable;
//!
//! // An encoder that rounds, and whose DCT is off by at most 1.0.
//! let arithmetic = Arithmetic::new(Rounding::Nearest)
//!     .with_coefficient_error_milli(1000)
//!     .with_color_error_milli(1000);
//! let luma = Tables::luma(QuantizationTable::LUMA);
//! let chroma = Tables::chroma(QuantizationTable::CHROMA);
//! assert_eq!(max_ac_bits(&luma, arithmetic), 353);
//! assert_eq!(max_stored_bits(&luma, arithmetic), 485);
//!
//! // Add the encoder's headers and the two bytes of EOI to get the size of a file.
//! let scan = Scan::new(Samples::Rgb, 1920, 1080).with_luma_sampling(2, 2);
//! let bytes = ScanLimits::new(&luma, &chroma, arithmetic).max_scan_bytes(&scan);
//! assert!(bytes < 2_500_000);
//! ```

#![no_std]
#![forbid(unsafe_code)]

#[cfg(test)]
extern crate std;

// The proof runs through energy, ac, stuffing, priced, color, rates and scan, in that order.
mod ac;
mod color;
mod energy;
mod paper;
mod priced;
mod rates;
mod scan;
mod stuffing;
mod tables;
#[cfg(test)]
mod tests;

pub use ac::max_ac_bits;
pub use energy::{Arithmetic, Rounding};
pub use paper::{PremiseError, paper_ac_bits, paper_scaled};
pub use priced::max_stored_bits;
pub use scan::{Samples, Scan, ScanLimits};
pub use tables::Tables;
