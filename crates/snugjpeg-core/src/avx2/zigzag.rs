//! Zigzag order without a permute across vectors.
//!
//! Each coefficient gets a column that no other has in its source vector or in its target vector.
//! One shuffle of each source puts the coefficients in their columns, blends move them to their
//! targets, and one shuffle of each target sorts them. König's theorem on colouring the edges of a
//! bipartite graph says that such columns exist.

use core::arch::x86_64::*;

use bytemuck::cast;

use crate::dct::ZIGZAG_OF_TRANSPOSED;

/// A shuffle of the words in both lanes, each as a pair of byte indices.
type Shuffle = [[u16; 8]; 2];

struct Route {
    /// For each source vector, what puts its words in their columns.
    spread: [Shuffle; 8],
    /// For each target and source vector, a bit for each column that moves.
    blends: [[i32; 8]; 8],
    /// For each target vector, what takes its words from their columns.
    sort: [Shuffle; 8],
}

const ROUTE: Route = {
    const fn set(shuffle: &mut Shuffle, to: usize, from: usize) {
        shuffle[0][to] = from as u16 * 0x0202 + 0x0100;
        shuffle[1][to] = shuffle[0][to];
    }
    let mut columns = [0; 64];
    assert!(assign_columns(&mut columns, 0, [0; 8], [0; 8]));
    let no_shuffles = [[[0; 8]; 2]; 8];
    let mut route = Route { spread: no_shuffles, blends: [[0; 8]; 8], sort: no_shuffles };
    let mut position = 0;
    while position < 64 {
        let (index, column) = (ZIGZAG_OF_TRANSPOSED[position] as usize, columns[position]);
        set(&mut route.spread[index / 8], column, index % 8);
        route.blends[position / 8][index / 8] |= 1 << column;
        set(&mut route.sort[position / 8], position % 8, column);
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

/// The shuffles of the route, hidden from the compiler, which would replace each with three.
#[derive(Clone, Copy)]
pub(super) struct Zigzag(&'static [[Shuffle; 8]; 2]);

impl Zigzag {
    pub(super) fn new() -> Self {
        Self(core::hint::black_box(const { &[ROUTE.spread, ROUTE.sort] }))
    }

    /// From a vector for each horizontal frequency, one for each eight zigzag positions.
    #[inline]
    #[target_feature(enable = "avx2")]
    pub(super) fn sort(self, frequencies: [__m256i; 8]) -> [__m256i; 8] {
        let [spread, sort] = self.0;
        let sources = each!([0, 1, 2, 3, 4, 5, 6, 7], |source| {
            _mm256_shuffle_epi8(frequencies[source], cast(spread[source]))
        });
        macro_rules! targets {
            ($($target:literal)*) => { [$(targets!($target from 1 2 3 4 5 6 7)),*] };
            ($target:literal from $($source:literal)*) => {{
                let mut words = sources[0];
                $(
                    words = _mm256_blend_epi16::<{ ROUTE.blends[$target][$source] }>(
                        words,
                        sources[$source],
                    );
                )*
                _mm256_shuffle_epi8(words, cast(sort[$target]))
            }};
        }
        targets!(0 1 2 3 4 5 6 7)
    }
}
