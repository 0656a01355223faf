//! The kernels of [snugjpeg](https://docs.rs/snugjpeg), which is the crate to depend on. It
//! pins this one to an exact version, because what is public here is not for other programs and
//! changes as the kernels are tuned.
//!
//! Pixels pass through five stages, each a method of [`Kernels`]:
//!
//! | Stage | From | To |
//! |---|---|---|
//! | [`sample`](Kernels::sample) | a [`Source`] | a [`Strip`] of 8-bit samples |
//! | [`transform`](Kernels::transform) | samples | [`Block`]s of DCT coefficients |
//! | [`tokenize`](Kernels::tokenize) | blocks | quantized [`Tokens`], one for each Huffman code |
//! | [`code`](Kernels::code) | tokens | bits |
//! | [`stuff`](Kernels::stuff) | whole bytes | the bytes of the file |
//!
//! With [`transform_for`](Kernels::transform_for), the second stage may quantize in place of the third.
//!
//! The `scalar` folder defines each stage. Every other instruction set gives the same result.
//! `avx2` and `simd128` share the loops of `compress`, `coder`, `stuff` and `zigzag`. The project's
//! `docs/architecture.md` has a glossary.

#![no_std]

#[cfg(any(feature = "std", test))]
extern crate std;

#[cfg(vector)]
#[macro_use]
mod lanes;

mod adjustment;
#[cfg(x86_vector)]
mod avx2;
#[cfg(x86_vector)]
mod avx512;
mod bits;
mod codebook;
#[cfg(vector)]
mod coder;
#[cfg(vector)]
mod compress;
#[cfg(x86_vector)]
mod cpu;
mod dct;
mod detail;
mod flat_block;
mod kernels;
mod layout;
#[cfg(feature = "std")]
mod loan;
mod lookahead;
#[cfg(x86_vector)]
mod packed;
#[cfg(vector)]
mod part;
mod quantizer;
mod quantizing;
mod sample;
mod scalar;
#[cfg(vector)]
mod simd128;
mod source;
mod strip;
#[cfg(vector)]
mod stuff;
mod tokens;
#[cfg(any(x86_vector, wasm_vector))]
mod zigzag;

pub use adjustment::Adjustment;
pub use bits::Tail;
pub use codebook::{CodeBook, SymbolCounts};
pub use dct::{Block, lean_outward};
pub use detail::row_differences;
pub use flat_block::FlatBlock;
pub use kernels::Kernels;
pub use layout::Layout;
#[cfg(feature = "std")]
pub use loan::{Loan, lend};
pub use quantizer::Quantizer;
pub use quantizing::Quantizing;
pub use source::{Packing, Plane, RgbPacking, Source};
pub use strip::{Stretch, Strip, TILE_WIDTH, Unit};
pub use tokens::{Predictors, Tokens};

/// The most by which the DCT and the quantizer's reciprocal together misjudge a coefficient, in
/// thousandths.
///
/// An AC coefficient gets a magnitude `m >= 1` only if its exact value is at least
/// `(m - 1/2) * step - error`, and DC is within `step / 2 + error` of its exact value.
/// The test `dct::error` derives the figure from the kernels' own constants.
pub const MAX_COEFFICIENT_ERROR_MILLI: u32 = 560;

/// The most by which a sample made from RGB differs from the exact JFIF value, in thousandths:
/// Y from that of its pixel, Cb and Cr from the mean over their pixels.
///
/// A test in `sample::rgb` derives the figure from the weights.
pub const MAX_COLOR_ERROR_MILLI: u32 = 510;
