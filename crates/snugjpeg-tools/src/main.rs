//! Makes the files of the repository that concern the size bound.

mod component;
mod limits;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::Parser;

use component::Component;

/// Makes the files of the repository that concern the size bound.
#[derive(Parser)]
enum Command {
    /// Generate the library's table of limits for the standard qualities
    Limits,
}

fn main() -> Result<()> {
    match Command::parse() {
        Command::Limits => limits::generate(),
    }
}

fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path)
}

fn write(path: &str, contents: &str) -> Result<()> {
    std::fs::write(in_repository(path), contents)
        .with_context(|| format!("cannot write {path}"))?;
    eprintln!("wrote {path}");
    Ok(())
}
