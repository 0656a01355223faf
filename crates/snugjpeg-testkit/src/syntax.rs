//! Reads a baseline file down to its quantized coefficients and allows nothing that T.81 does not.
//!
//! Decoders forgive wrong padding bits, a few spare bytes and oversized coefficients, and they do
//! not say what a scan contains. This reader takes all tables from the file.

/// The parts of a file.
#[derive(Debug, Default)]
pub struct File<'a> {
    /// Pixels across.
    pub width: u32,
    /// Pixels down.
    pub height: u32,
    /// In the order of the scan.
    pub components: Vec<Component>,
    /// MCUs between restart markers, or 0.
    pub restart_interval: usize,
    /// The marker byte and payload of each segment, up to and including SOS.
    pub segments: Vec<(u8, &'a [u8])>,
    /// Each table as DHT holds it: class and number, 16 counts, symbols.
    pub huffman_tables: Vec<&'a [u8]>,
    /// The bytes between the SOS segment and EOI.
    pub scan: &'a [u8],
    /// In the order of the scan.
    pub blocks: Vec<Block>,
    /// How many bits fill the last byte of each restart interval.
    pub padding_bits: Vec<u32>,
}

/// One component of a file.
#[derive(Debug, PartialEq)]
pub struct Component {
    /// Blocks across and down in an MCU.
    pub sampling: (u32, u32),
    /// Quantization steps in zigzag order.
    pub steps: [u8; 64],
}

/// One block of a scan.
#[derive(Debug)]
pub struct Block {
    /// An index into [`File::components`].
    pub component: usize,
    /// Quantized, in zigzag order. The first is the DC value, not its difference.
    pub coefficients: [i16; 64],
    /// Bits of the AC codes and amplitudes.
    pub ac_bits: u32,
    /// Bits of DC and AC, and eight for each 0xFF byte that the block completes.
    pub stored_bits: u32,
}

impl File<'_> {
    /// The coefficients of all blocks, which Huffman tables and restart markers must not change.
    pub fn coefficients(&self) -> Vec<[i16; 64]> {
        self.blocks.iter().map(|block| block.coefficients).collect()
    }
}

/// Reads a file of one interleaved scan. Panics at the first fault.
pub fn parse(jpeg: &[u8]) -> File<'_> {
    let mut rest = jpeg.strip_prefix(b"\xFF\xD8").expect("no SOI");
    let mut file = File::default();
    let mut steps = [None; 4];
    let mut frame_components: &[[u8; 3]] = &[];
    let scan_header = loop {
        let &[0xFF, marker, high, low] = take(&mut rest, 4) else { panic!("no marker") };
        let mut payload = take(&mut rest, word(high, low) - 2);
        file.segments.push((marker, payload));
        match (marker, payload) {
            (0xE0..=0xEF | 0xFE, _) => {}
            (0xDB, _) => {
                while !payload.is_empty() {
                    let (&number, table) = take(&mut payload, 65).split_first().unwrap();
                    assert!(number < 4 && !table.contains(&0), "not a baseline DQT");
                    steps[usize::from(number)] = <[u8; 64]>::try_from(table).ok();
                }
            }
            (0xC4, _) => {
                while !payload.is_empty() {
                    let symbols: usize = payload[1..17].iter().copied().map(usize::from).sum();
                    file.huffman_tables.push(take(&mut payload, 17 + symbols));
                }
            }
            (0xC0, &[8, y1, y0, x1, x0, count, ref components @ ..]) => {
                (file.width, file.height) = (word(x1, x0) as u32, word(y1, y0) as u32);
                assert!(file.width > 0 && file.height > 0, "an empty frame");
                assert_eq!(components.len(), 3 * usize::from(count), "the length of SOF0");
                frame_components = components.as_chunks().0;
            }
            (0xDD, &[high, low]) => file.restart_interval = word(high, low),
            (0xDA, &[count, ref selectors @ .., 0, 63, 0]) => {
                assert_eq!([selectors.len(), 2 * frame_components.len()], [2 * count as usize; 2]);
                break selectors.as_chunks::<2>().0;
            }
            _ => panic!("a bad or unexpected segment {marker:#X}"),
        }
    };

    let mut codes = Vec::new();
    for (&[id, sampling, table], &[scan_id, selector]) in frame_components.iter().zip(scan_header) {
        assert_eq!(id, scan_id, "the scan's components are not the frame's");
        assert_eq!(selector & 0xEE, 0, "baseline has two Huffman tables of each class");
        file.components.push(Component {
            sampling: (u32::from(sampling >> 4), u32::from(sampling & 15)),
            steps: steps[usize::from(table)].expect("a missing quantization table"),
        });
        codes.push([selector >> 4, 0x10 | selector & 15].map(|name| {
            let table = file.huffman_tables.iter().rfind(|table| table[0] == name);
            Codes::new(table.expect("a missing Huffman table"))
        }));
    }
    file.scan = rest.strip_suffix(b"\xFF\xD9").expect("the file does not end with EOI");
    read_scan(&mut file, &codes);
    file
}

fn read_scan(file: &mut File, codes: &[[Codes; 2]]) {
    let (mut across, mut down, mut mcu_components) = (1, 1, Vec::new());
    for (index, &Component { sampling, .. }) in file.components.iter().enumerate() {
        (across, down) = (across.max(sampling.0), down.max(sampling.1));
        mcu_components.extend((0..sampling.0 * sampling.1).map(|_| index));
    }
    assert!(codes.len() > 1 || mcu_components.len() == 1, "a lone component is subsampled");
    assert!(mcu_components.len() <= 10, "too many blocks in an MCU");
    let mcus = (file.width.div_ceil(8 * across) * file.height.div_ceil(8 * down)) as usize;
    let interval = if file.restart_interval == 0 { mcus } else { file.restart_interval };

    let mut bits = Bits { rest: file.scan, byte: 0, unread: 0, read: 0, stuffed: 0 };
    for (number, first_mcu) in (0..mcus).step_by(interval).enumerate() {
        if number > 0 {
            let marker = [0xFF, 0xD0 + ((number - 1) % 8) as u8];
            assert_eq!(take(&mut bits.rest, 2), marker, "restart marker {number}");
        }
        let mut predictors = [0; 4];
        for _ in 0..interval.min(mcus - first_mcu) {
            for &component in &mcu_components {
                let mut block = bits.block(component, &codes[component]);
                predictors[component] += block.coefficients[0];
                block.coefficients[0] = predictors[component];
                file.blocks.push(block);
            }
        }
        let padding = bits.unread;
        assert_eq!(bits.take(padding), (1 << padding) - 1, "padding bits must be ones");
        file.padding_bits.push(padding);
    }
    assert_eq!(bits.rest.len(), 0, "spare bytes after the last block");
}

struct Codes<'a> {
    counts: &'a [u8],
    symbols: &'a [u8],
}

impl<'a> Codes<'a> {
    fn new(table: &'a [u8]) -> Self {
        let (counts, symbols) = table[1..].split_at(16);
        let code_space = counts.iter().fold(0, |space, &count| 2 * space + u32::from(count));
        assert!(code_space < 1 << 16, "a Huffman code is all ones");
        Self { counts, symbols }
    }
}

struct Bits<'a> {
    rest: &'a [u8],
    byte: u8,
    unread: u32,
    read: u64,
    stuffed: u64,
}

impl Bits<'_> {
    fn block(&mut self, component: usize, [dc, ac]: &[Codes; 2]) -> Block {
        let mut coefficients = [0; 64];
        let start = self.read + self.stuffed;
        let size = self.symbol(dc);
        assert!(size <= 11, "a DC difference of {size} bits");
        coefficients[0] = self.amplitude(size);

        let ac_start = self.read;
        let (mut position, mut previous_symbol) = (1, 0);
        while position < 64 {
            let symbol = self.symbol(ac);
            if symbol == 0 {
                assert_ne!(previous_symbol, 0xF0, "a wasted ZRL before EOB");
                break;
            }
            assert!(symbol == 0xF0 || (1..=10).contains(&(symbol & 15)), "AC symbol {symbol:#X}");
            position += usize::from(symbol >> 4);
            assert!(position < 64 - usize::from(symbol == 0xF0), "a run passes the block's end");
            coefficients[position] = self.amplitude(symbol & 15);
            (position, previous_symbol) = (position + 1, symbol);
        }
        let ac_bits = (self.read - ac_start) as u32;
        let stored_bits = (self.read + self.stuffed - start) as u32;
        Block { component, coefficients, ac_bits, stored_bits }
    }

    fn symbol(&mut self, codes: &Codes) -> u8 {
        // How far the bits so far lie beyond the first code of their length.
        let (mut offset, mut shorter_codes) = (0, 0);
        for &count in codes.counts {
            offset = 2 * offset + self.take(1) as usize;
            if offset < usize::from(count) {
                return codes.symbols[shorter_codes + offset];
            }
            offset -= usize::from(count);
            shorter_codes += usize::from(count);
        }
        panic!("bits that are no Huffman code");
    }

    fn amplitude(&mut self, size: u8) -> i16 {
        let bits = self.take(size.into()) as i16;
        if 2 * bits >= 1 << size { bits } else { bits + 1 - (1 << size) }
    }

    fn take(&mut self, count: u32) -> u32 {
        self.read += u64::from(count);
        (0..count).fold(0, |bits, _| {
            if self.unread == 0 {
                (self.byte, self.unread) = (take(&mut self.rest, 1)[0], 8);
            }
            self.unread -= 1;
            if self.unread == 0 && self.byte == 0xFF {
                assert_eq!(take(&mut self.rest, 1), [0], "0xFF without stuffing");
                self.stuffed += 8;
            }
            2 * bits + u32::from(self.byte >> self.unread & 1)
        })
    }
}

fn take<'a>(bytes: &mut &'a [u8], count: usize) -> &'a [u8] {
    bytes.split_off(..count).expect("the data ends too soon")
}

fn word(high: u8, low: u8) -> usize {
    u16::from_be_bytes([high, low]).into()
}
