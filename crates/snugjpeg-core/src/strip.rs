use crate::{Block, Layout};

/// The width of a tile in pixels, which is a whole number of MCUs in every layout.
pub const TILE_WIDTH: usize = 32;

/// A row of a [`Unit`].
pub(crate) type Row = [u8; TILE_WIDTH];

/// The samples of four blocks side by side, which the DCT takes at once.
pub type Unit = [[u8; TILE_WIDTH]; 8];

/// A piece of one row of MCUs, small enough to stay in the cache from pixels to tokens.
///
/// It is made of tiles [`TILE_WIDTH`] pixels wide. A tile has one or two units of luma and then
/// the other components. Cb and Cr share a unit when they are subsampled across.
pub struct Strip<'a> {
    pub(crate) layout: Layout,
    pub(crate) left: usize,
    pub(crate) top: usize,
    pub(crate) tiles: usize,
    pub(crate) units: &'a mut [Unit],
    pub(crate) blocks: &'a mut [Block],
}

impl<'a> Strip<'a> {
    /// A strip of `tiles` tiles from the pixel (`left`, `top`), which is the corner of an MCU.
    /// Each tile must begin inside the image.
    ///
    /// # Panics
    ///
    /// Unless there are [`Layout::units_per_tile`] units for each tile, and four blocks for each
    /// of those.
    pub fn new(
        layout: Layout,
        (left, top): (usize, usize),
        tiles: usize,
        units: &'a mut [Unit],
        blocks: &'a mut [Block],
    ) -> Self {
        let count = tiles * layout.units_per_tile();
        Self {
            layout,
            left,
            top,
            tiles,
            units: &mut units[..count],
            blocks: &mut blocks[..4 * count],
        }
    }

    /// The blocks that [`Kernels::transform`](crate::Kernels::transform) made, in scan order.
    pub fn into_blocks(self) -> &'a mut [Block] {
        &mut self.blocks[..self.tiles * self.layout.mcus_per_tile() * self.layout.blocks_per_mcu()]
    }

    /// Calls `transform` with each unit, the blocks of its tile, and the places of its four
    /// blocks among those.
    #[inline(always)]
    pub(crate) fn for_each_unit(
        &mut self,
        mut transform: impl FnMut(&Unit, &mut [Block], [u8; 4]),
    ) {
        let blocks_per_tile = self.layout.mcus_per_tile() * self.layout.blocks_per_mcu();
        let places = &self.layout.scan_places()[..self.layout.units_per_tile()];
        let mut units = self.units.iter();
        for tile in 0..self.tiles {
            let blocks = &mut self.blocks[tile * blocks_per_tile..];
            for (&places, unit) in places.iter().zip(&mut units) {
                transform(unit, blocks, places);
            }
        }
    }
}
