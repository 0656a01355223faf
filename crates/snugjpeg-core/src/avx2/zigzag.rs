//! Zigzag order without a permute across vectors.
//!
//! Each coefficient gets a column that no other has in its source vector or in its target vector.
//! One shuffle of each source puts the coefficients in their columns, blends move them to their
//! targets, and one shuffle of each target sorts them. König's theorem on colouring the edges of a
//! bipartite graph says that such columns exist.

use core::arch::x86_64::*;

use bytemuck::cast;

use crate::dct::ZIGZAG_OF_TRANSPOSED;

struct Route {
    /// For each source vector and column, the word to put there, as a pair of byte indices.
    spread: [[u16; 8]; 8],
    /// For each target and source vector, a bit for each column that moves.
    blends: [[i32; 8]; 8],
    /// For each target vector and word, its column, as a pair of byte indices.
    sort: [[u16; 8]; 8],
}

const ROUTE: Route = {
    let mut columns = [0; 64];
    assert!(assign_columns(&mut columns, 0, [0; 8], [0; 8]));
    let mut route = Route { spread: [[0; 8]; 8], blends: [[0; 8]; 8], sort: [[0; 8]; 8] };
    let mut position = 0;
    while position < 64 {
        let (index, column) = (ZIGZAG_OF_TRANSPOSED[position] as usize, columns[position]);
        route.spread[index / 8][column] = index as u16 % 8 * 0x0202 + 0x0100;
        route.blends[position / 8][index / 8] |= 1 << column;
        route.sort[position / 8][position % 8] = column as u16 * 0x0202 + 0x0100;
        position += 1;
    }
    route
};

/// Tries each free column for each position in turn. The masks hold the columns in use.
const fn assign_columns(
    columns: &mut [usize; 64],
    position: usize,
    sources: [u8; 8],
    targets: [u8; 8],
) -> bool {
    if position == 64 {
        return true;
    }
    let (source, target) = (ZIGZAG_OF_TRANSPOSED[position] as usize / 8, position / 8);
    let mut free = !(sources[source] | targets[target]);
    while free != 0 {
        columns[position] = free.trailing_zeros() as usize;
        let (mut sources, mut targets) = (sources, targets);
        sources[source] |= 1 << columns[position];
        targets[target] |= 1 << columns[position];
        if assign_columns(columns, position + 1, sources, targets) {
            return true;
        }
        free &= free - 1;
    }
    false
}

/// From a vector for each horizontal frequency, one for each eight zigzag positions.
#[inline]
#[target_feature(enable = "avx2")]
pub(super) fn zigzag(frequencies: [__m256i; 8]) -> [__m256i; 8] {
    let shuffle = |words, order: [u16; 8]| _mm256_shuffle_epi8(words, cast([order; 2]));
    let spread = each!(source in [0, 1, 2, 3, 4, 5, 6, 7] => shuffle(frequencies[source], ROUTE.spread[source]));
    macro_rules! targets {
        ($($target:literal)*) => { [$(targets!($target from 1 2 3 4 5 6 7)),*] };
        ($target:literal from $($source:literal)*) => {{
            let mut words = spread[0];
            $(words = _mm256_blend_epi16::<{ ROUTE.blends[$target][$source] }>(words, spread[$source]);)*
            shuffle(words, ROUTE.sort[$target])
        }};
    }
    targets!(0 1 2 3 4 5 6 7)
}
