//! The definition of each stage, in plain loops that a compiler can vectorize.

mod color;
mod entropy;
mod transform;

pub(crate) use color::sample;
pub(crate) use entropy::{code, count, put_tokens, stuff, tokenize};
pub(crate) use transform::{transform, transform_block};
