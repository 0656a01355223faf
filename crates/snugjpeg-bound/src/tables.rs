use snugjpeg_tables::{HuffmanTable, QuantizationTable};

/// The largest size of an AC coefficient in baseline JPEG.
pub(crate) const MAX_AC_SIZE: usize = 10;

/// The largest size of a DC difference.
pub(crate) const MAX_DC_SIZE: usize = 11;

/// One symbol holds a run of fewer zeros than this. ZRL stands for exactly this many.
pub(crate) const RUNS: usize = 16;

/// The tables that code the blocks of one component.
///
/// A symbol that has no code is taken never to occur. So is a ZRL that no value follows: the zeros
/// at the end of a block must be coded as EOB alone.
#[derive(Clone, Copy, Debug)]
pub struct Tables<'a> {
    pub(crate) zigzag_steps: [u8; 64],
    pub(crate) dc: &'a HuffmanTable,
    pub(crate) ac: &'a HuffmanTable,
}

impl<'a> Tables<'a> {
    /// Any quantization table with any Huffman tables.
    pub const fn new(
        quantization: QuantizationTable,
        dc: &'a HuffmanTable,
        ac: &'a HuffmanTable,
    ) -> Self {
        Self { zigzag_steps: quantization.zigzag_steps(), dc, ac }
    }

    /// A quantization table with the luminance Huffman tables of Annex K.
    pub const fn luma(quantization: QuantizationTable) -> Self {
        Self::new(quantization, &HuffmanTable::LUMA_DC, &HuffmanTable::LUMA_AC)
    }

    /// A quantization table with the chrominance Huffman tables of Annex K.
    pub const fn chroma(quantization: QuantizationTable) -> Self {
        Self::new(quantization, &HuffmanTable::CHROMA_DC, &HuffmanTable::CHROMA_AC)
    }

    pub(crate) fn ac_steps(&self) -> &[u8] {
        &self.zigzag_steps[1..]
    }
}

/// The AC symbol for `run` zeros and then a coefficient of `size` bits.
pub(crate) const fn symbol(run: usize, size: usize) -> usize {
    run * 16 + size
}
