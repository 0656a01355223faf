use snugjpeg_tables::{HuffmanTable, QuantizationTable};

/// Which tables of Annex K code a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Component {
    Luma,
    Chroma,
}

impl Component {
    pub const ALL: [Self; 2] = [Self::Luma, Self::Chroma];

    pub fn name(self) -> &'static str {
        match self {
            Self::Luma => "luma",
            Self::Chroma => "chroma",
        }
    }

    /// For DC and for AC.
    pub fn huffman(self) -> [&'static HuffmanTable; 2] {
        match self {
            Self::Luma => [&HuffmanTable::LUMA_DC, &HuffmanTable::LUMA_AC],
            Self::Chroma => [&HuffmanTable::CHROMA_DC, &HuffmanTable::CHROMA_AC],
        }
    }

    pub fn quantization(self, quality: u8) -> QuantizationTable {
        let table = match self {
            Self::Luma => QuantizationTable::LUMA,
            Self::Chroma => QuantizationTable::CHROMA,
        };
        table.at_quality(quality).expect("a quality from 1 to 100")
    }
}
