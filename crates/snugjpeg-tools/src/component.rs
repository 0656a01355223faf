use snugjpeg_tables::QuantizationTable;

/// Which tables of Annex K code a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Component {
    Luma,
    Chroma,
}

impl Component {
    pub fn quantization(self, quality: u8) -> QuantizationTable {
        let table = match self {
            Self::Luma => QuantizationTable::LUMA,
            Self::Chroma => QuantizationTable::CHROMA,
        };
        table.at_quality(quality).expect("a quality from 1 to 100")
    }
}
