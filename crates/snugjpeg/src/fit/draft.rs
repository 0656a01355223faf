//! Whole files, written into the caller's buffer to see whether they fit.

use snugjpeg_core::{SymbolCounts, Tail};
use snugjpeg_tables::{END_OF_BLOCK, HuffmanTable};
use snugjpeg_tuning::{Codes, HuffmanTables};

use super::detour::Detour;
use super::floor::Floor;
use super::math::log2;
use super::polish::Polishing;
use super::rates::Rates;
use super::scan::Scan;
use super::setting::Setting;
use super::{Task, annex_k};
use crate::markers::{EOI, SEGMENT_OVERHEAD};
use crate::optimize::best_tables;
use crate::output::Output;
use crate::pipeline::{ByteSink, Job, Progress, with_scratch};

/// The optimized tables of last resort, with which a plain block takes two bits. They have codes
/// for the coarsest steps with no AC values: DC then runs from -4 to 4.
pub(super) static BARE_TABLES: HuffmanTables = {
    const fn table(symbols: &[u8]) -> HuffmanTable {
        let (mut counts, mut length) = ([0; 16], 0);
        while length < symbols.len() {
            counts[length] = 1;
            length += 1;
        }
        HuffmanTable::new(counts, symbols).expect("one code of each length is a prefix code")
    }
    const DC: HuffmanTable = table(&[0, 1, 2, 3, 4]);
    const AC: HuffmanTable = table(&[END_OF_BLOCK]);
    HuffmanTables { dc: [DC, DC], ac: [AC, AC] }
};

/// About what the headers of a tiny file take.
const PADDING_BYTES: u64 = 256;

pub(super) struct Drafts<'a> {
    task: &'a Task<'a>,
    buffer: &'a mut [u8],
    /// The setting and the length of the last file that was written, if it fits.
    written: Option<(Setting, u64)>,
    /// What stuffing and padding added to the last file with optimized tables.
    uncounted_bytes: u64,
}

impl<'a> Drafts<'a> {
    pub(super) fn new(task: &'a Task<'a>, buffer: &'a mut [u8]) -> Self {
        Self { task, buffer, written: None, uncounted_bytes: 0 }
    }

    /// By how many octaves the file is too large. It fits exactly if that is not above zero.
    pub(super) fn excess(&mut self, setting: &Setting) -> f32 {
        let len = self.len(setting);
        self.excess_of(len)
    }

    /// About the same, in one pass even with optimized tables.
    pub(super) fn rough_excess(&mut self, setting: &Setting) -> f32 {
        if !self.task.optimizes() {
            return self.excess(setting);
        }
        self.excess_of(self.count(setting, None, best_tables).1 + self.uncounted_bytes)
    }

    /// Leaves the file in the buffer if it fits, and returns its length. If it does not fit, it is
    /// at least so long.
    pub(super) fn len(&mut self, setting: &Setting) -> u64 {
        match &self.written {
            Some((written, len)) if written == setting => *len,
            _ if self.task.optimizes() => self.write_optimized(setting, None),
            _ => self.write(setting, None, self.task.codes(setting.codes)),
        }
    }

    /// The same for a polished file.
    pub(super) fn polished_len(&mut self, setting: &Setting, polishing: &mut Polishing) -> u64 {
        match self.task.optimizes() {
            true => self.write_optimized(setting, Some(polishing)),
            false => self.write(setting, Some(polishing), self.task.codes(setting.codes)),
        }
    }

    /// What luma's and chroma's values cost in the file of a setting.
    #[inline(never)]
    pub(super) fn rates(&self, setting: &Setting) -> [Rates; 2] {
        match self.task.optimizes() {
            true => self.count(setting, None, best_tables).0.ac.each_ref().map(Rates::new),
            false => self.task.codes(setting.codes).tables().ac.each_ref().map(Rates::new),
        }
    }

    /// Writes a file that fits with the coarsest setting there is, whatever it has to leave out.
    /// Returns its length, and how many blocks were cut.
    #[inline(never)]
    pub(super) fn write_last_resort(&mut self) -> (u64, u64) {
        let coarsest = &Setting::coarsest();
        let (task, codes) = (self.task, super::last_resort_codes(self.task.encoder));
        let whole_len = self.write(coarsest, None, codes);
        if whole_len <= task.limit {
            return (whole_len, 0);
        }
        let mut output = Output::new(task.job.kernels, self.buffer);
        task.write_headers(coarsest, codes.tables(), &mut |bytes| output.put(bytes));
        let floor = Floor::new(task.job.frame, codes.tables());
        let blocks_cut = codes.with_book(|book| {
            with_scratch(task.job.kernels, |mut scratch| {
                Scan::new(task, book, floor, &mut scratch, &mut output).cut(coarsest, whole_len)
            })
        });
        (output.len(), blocks_cut)
    }

    /// The excess at which libjpeg's file fits too. It has a segment for each table where we have
    /// one for each kind.
    pub(super) fn sure_excess(&self) -> f32 {
        let more_segments = 3 * self.task.job.frame.table_count() - 2;
        self.excess_of(self.task.limit.saturating_sub((more_segments * SEGMENT_OVERHEAD) as u64))
    }

    /// Only the bytes beyond the smallest file follow the threshold. They are padded, so that the
    /// few bytes by which two encoders differ are a small excess for a tiny picture too.
    fn excess_of(&self, len: u64) -> f32 {
        let spare = |len: u64| (len.saturating_sub(self.task.min_size) + PADDING_BYTES) as f32;
        let octaves = log2(spare(len) / spare(self.task.limit));
        if len > self.task.limit { octaves.max(f32::EPSILON) } else { octaves.min(0.0) }
    }

    fn write_optimized(&mut self, setting: &Setting, polishing: Option<&mut Polishing>) -> u64 {
        let may_retry = setting.is_rival && polishing.is_none();
        let (counted_len, written_len) = self.write_counted(setting, polishing, best_tables);
        let Some(len) = written_len else { return counted_len + self.uncounted_bytes };
        self.uncounted_bytes = len - counted_len;
        if len <= self.task.limit || !may_retry {
            return len;
        }
        self.write_counted(setting, None, annex_k::tables).1.map_or(len, |other| other.min(len))
    }

    /// The length that counting gives, and that of the file if it may fit and so was written. Out of
    /// line, so that only one set of tables is on the stack.
    #[inline(never)]
    fn write_counted(
        &mut self,
        setting: &Setting,
        mut polishing: Option<&mut Polishing>,
        make: fn(&SymbolCounts) -> HuffmanTables,
    ) -> (u64, Option<u64>) {
        let counted = self.count(setting, polishing.as_deref_mut(), make);
        let may_fit = counted.1 <= self.task.limit;
        (counted.1, may_fit.then(|| self.write(setting, polishing, Codes::new(&counted.0))))
    }

    #[inline(never)]
    fn write(
        &mut self,
        setting: &Setting,
        polishing: Option<&mut Polishing>,
        codes: Codes<'_>,
    ) -> u64 {
        let quantizers = setting.quantizers();
        let job = Job { quantizers: quantizers.each_ref(), saves_stack: true, ..self.task.job };
        let mut output = Output::new(job.kernels, self.buffer);
        self.task.write_headers(setting, codes.tables(), &mut |bytes| output.put(bytes));
        let is_polished = polishing.is_some();
        let mut detour = Detour::new(&job, setting, polishing);
        let tail = codes.with_book(|book| match &mut detour {
            Some(detour) => detour.code(book, &mut output),
            None => {
                let (rows, progress) = (0..job.frame.mcu_rows(), &mut Progress::default());
                job.code(rows, progress, Tail::default(), book, &mut output)
            }
        });
        output.put_marker(tail, EOI);
        let len = output.len();
        self.written = (len <= self.task.limit && !is_polished).then_some((*setting, len));
        len
    }

    /// The Huffman tables that `make` gives for a setting, and the length of its file but for stuffing and
    /// padding.
    #[inline(never)]
    fn count(
        &self,
        setting: &Setting,
        polishing: Option<&mut Polishing>,
        make: fn(&SymbolCounts) -> HuffmanTables,
    ) -> (HuffmanTables, u64) {
        let mut counts = SymbolCounts::default();
        self.count_symbols(setting, polishing, &mut counts);
        let tables = make(&counts);
        let bits: u64 = (0..2)
            .map(|table| {
                coded_bits(&tables.dc[table], &mut counts.dc(table))
                    + coded_bits(&tables.ac[table], &mut counts.ac(table))
            })
            .sum();
        let frame = self.task.job.frame;
        let mut len = bits / 8 + Floor::new(frame, &BARE_TABLES).marker_bytes();
        self.task.write_headers(setting, &tables, &mut |bytes| len += bytes.len() as u64);
        (tables, len)
    }

    #[inline(never)]
    fn count_symbols(
        &self,
        setting: &Setting,
        polishing: Option<&mut Polishing>,
        counts: &mut SymbolCounts,
    ) {
        let quantizers = setting.quantizers();
        let job = Job { quantizers: quantizers.each_ref(), saves_stack: true, ..self.task.job };
        match Detour::new(&job, setting, polishing) {
            Some(mut detour) => detour.count(counts),
            None => job.count(0..job.frame.mcu_rows(), &mut Progress::default(), counts),
        }
    }
}

/// The bits of so many of each symbol, with the amplitudes after them.
#[inline(never)]
fn coded_bits(table: &HuffmanTable, counts: &mut dyn Iterator<Item = (u8, u64)>) -> u64 {
    let codes = table.codes();
    let bits = |symbol: u8| u64::from(codes[usize::from(symbol)].length + symbol % 16);
    counts.map(|(symbol, count)| count * bits(symbol)).sum()
}
