//! Runs the searches, and keeps the costliest finds in `testdata/`.

use std::fmt::Write;

use anyhow::{Context, Result};
use fastrand::Rng;

use crate::Component;
use crate::search::{Dc, Find, Measure, Pixels, Search, block_judge};
use crate::tile::Shape;

/// The qualities that the repository has finds for.
pub const QUALITIES: [u8; 8] = [10, 25, 50, 75, 85, 90, 95, 100];

pub const BLOCKS: &str = "testdata/costly-blocks.tsv";
pub const TILES: &str = "testdata/costly-tiles.tsv";

/// A file of finds. Each row has some columns that name it, then its bits and its bytes.
pub struct Finds {
    path: &'static str,
    header: String,
    rows: Vec<(String, Find)>,
}

impl Finds {
    pub fn read(path: &'static str) -> Result<Self> {
        let text = std::fs::read_to_string(crate::in_repository(path))
            .with_context(|| format!("cannot read {path}"))?;
        let parse = |line: &str| {
            let mut columns = line.rsplitn(3, '\t');
            let bytes = columns.next()?.split(' ').map(|byte| byte.parse().ok());
            let find =
                Find { bytes: bytes.collect::<Option<_>>()?, bits: columns.next()?.parse().ok()? };
            Some((columns.next()?.to_owned(), find))
        };
        let mut lines = text.lines();
        let header = lines.next().unwrap_or_default().to_owned();
        let rows = (2..).zip(lines).map(|(number, line)| {
            parse(line).with_context(|| format!("line {number} of {path} is not a find"))
        });
        Ok(Self { path, header, rows: rows.collect::<Result<_>>()? })
    }

    pub fn get(&self, name: &str) -> Result<&Find> {
        let row = self.rows.iter().find(|(known, _)| known == name);
        Ok(&row.with_context(|| format!("{} has no row {name:?}", self.path))?.1)
    }

    /// Keeps whichever `judge` now finds costlier, `bytes` or the known row.
    fn offer(&mut self, name: String, bytes: Vec<u8>, judge: impl Fn(&[u8]) -> u32) {
        let index = self.rows.iter().position(|(known, _)| *known == name).unwrap_or_else(|| {
            self.rows.push((name, Find::default()));
            self.rows.len() - 1
        });
        let (name, known) = &mut self.rows[index];
        let bits = judge(&bytes);
        known.bits = judge(&known.bytes);
        println!("{name}\tknown {}\tfound {bits}", known.bits);
        if bits > known.bits || known.bytes.is_empty() {
            *known = Find { bits, bytes };
        }
    }

    fn write(&self) -> Result<()> {
        let mut text = format!("{}\n", self.header);
        for (name, Find { bits, bytes }) in &self.rows {
            let bytes = Vec::from_iter(bytes.iter().map(u8::to_string));
            writeln!(text, "{name}\t{bits}\t{}", bytes.join(" "))?;
        }
        crate::write(self.path, &text)
    }
}

pub fn block_name(component: Component, quality: u8, measure: Measure) -> String {
    format!("{}\t{quality}\t{}", component.name(), measure.name())
}

pub fn tile_name(shape: Shape, quality: u8) -> String {
    format!("{}\t{quality}\t{}\t{}", shape.name, shape.width, shape.height)
}

/// Searches at one quality.
pub struct Searcher {
    pub quality: u8,
    pub attempts: u32,
    pub random: Rng,
}

impl Searcher {
    /// Single blocks, by their AC bits and by their stored bits.
    pub fn blocks(&mut self) -> Result<()> {
        let mut finds = Finds::read(BLOCKS)?;
        for component in Component::ALL {
            for measure in [Measure::Ac, Measure::Stored] {
                let name = block_name(component, self.quality, measure);
                let judge = block_judge(component, None, self.quality, measure);
                finds.offer(name, self.block(component, None, measure), judge);
            }
        }
        finds.write()
    }

    /// Gray and YCbCr tiles. Their blocks are independent, so each is searched alone.
    pub fn planar_tiles(&mut self) -> Result<()> {
        let [luma, chroma] = Component::ALL.map(|component| {
            let pair =
                self.up_and_down(component).map(|dc| self.block(component, dc, Measure::Stored));
            let rows = pair[0].chunks(8).zip(pair[1].chunks(8));
            Vec::from_iter(rows.flat_map(|(left, right)| [left, right].concat()))
        });
        let luma_band = Vec::from_iter(luma.chunks(16).flat_map(|row| row.repeat(2)));
        let i420 = [luma_band.repeat(2), chroma.repeat(2)].concat();

        let mut finds = Finds::read(TILES)?;
        for (shape, bytes) in [(Shape::GRAY, luma), (Shape::I420, i420)] {
            finds.offer(tile_name(shape, self.quality), bytes, shape.judge(self.quality)?);
        }
        finds.write()
    }

    /// RGB tiles. All blocks of an MCU come from the same pixels, so they are searched together.
    pub fn rgb_tiles(&mut self) -> Result<()> {
        let level = Some([0, 0]);
        let [up, down] = self.up_and_down(Component::Luma);
        let mut finds = Finds::read(TILES)?;
        for (shape, luma) in
            [(Shape::RGB_420, &[up, down, up, down][..]), (Shape::RGB_444, &[level])]
        {
            let luma = luma.iter().map(|&dc| (Component::Luma, dc));
            let blocks = Vec::from_iter(luma.chain([(Component::Chroma, level); 2]));
            let (pixels, judge) =
                (Pixels::rgb_mcu(shape.width as usize / 8), shape.judge(self.quality)?);
            let search = Search::new(pixels, &blocks, self.quality, Measure::Stored);
            let find = search.run(self.attempts, &mut self.random, &judge);
            finds.offer(tile_name(shape, self.quality), find.bytes, judge);
        }
        finds.write()
    }

    fn block(&mut self, component: Component, dc: Dc, measure: Measure) -> Vec<u8> {
        let search = Search::new(Pixels::block(), &[(component, dc)], self.quality, measure);
        let judge = block_judge(component, dc, self.quality, measure);
        search.run(self.attempts, &mut self.random, judge).bytes
    }

    /// A step of DC from 0 and the step back: as long a code as takes little energy.
    fn up_and_down(&self, component: Component) -> [Dc; 2] {
        let step = component.quantization(self.quality).steps()[0];
        let level = 1 << (128 / step).max(1).ilog2();
        [Some([0, level]), Some([level, 0])]
    }
}
