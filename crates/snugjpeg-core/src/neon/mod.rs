//! The kernels for NEON on 64-bit Arm. They follow those for AVX2, at half the width.

mod code;
mod color;
mod tokenize;
mod transform;

pub(crate) use code::code;
pub(crate) use color::sample;
pub(crate) use tokenize::tokenize;
pub(crate) use transform::transform;

// Stuffing eight bytes in a general register is as quick: NEON has no cheap mask of a vector.
pub(crate) use crate::scalar::{count, measure, stuff};
