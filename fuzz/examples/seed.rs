//! Writes the costly blocks into the corpus of `block_limits`.

use std::path::Path;
use std::{fs, io};

fn main() -> io::Result<()> {
    let corpus = Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus/block_limits");
    fs::create_dir_all(&corpus)?;
    let mut inputs = snugjpeg_testkit::claims::costly_block_inputs().enumerate();
    inputs.try_for_each(|(number, input)| fs::write(corpus.join(format!("costly-{number}")), input))
}
