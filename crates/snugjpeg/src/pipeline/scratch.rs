use snugjpeg_core::{Block, Kernels, Strip, Tokens, Unit};

/// The working memory of the pipeline, which is on the stack.
pub(crate) struct Scratch<'a> {
    pub(crate) units: &'a mut [Unit],
    pub(crate) blocks: &'a mut [Block],
    pub(crate) tokens: Tokens<'a>,
    pub(crate) coded: &'a mut [u8],
}

/// Enough tokens that a vector kernel seldom starts and stops, and few enough that everything
/// stays in a 32 KB cache.
const VECTOR_TOKENS: usize = 2048;
const VECTOR_UNITS: usize = 12;
const VECTOR_BLOCKS: usize = 4 * VECTOR_UNITS + Strip::SPARE_BLOCKS;

/// Calls `work` with scratch of the size that suits the kernels. The scalar ones get the least
/// that works, since they are what microcontrollers run.
pub(crate) fn with_scratch<R>(kernels: Kernels, work: impl FnOnce(Scratch<'_>) -> R) -> R {
    let has_vectors = cfg!(any(target_arch = "x86_64", target_arch = "aarch64"));
    if has_vectors && kernels != Kernels::SCALAR {
        on_stack::<
            VECTOR_UNITS,
            VECTOR_BLOCKS,
            VECTOR_TOKENS,
            { Tokens::max_coded_bytes(VECTOR_TOKENS) },
            R,
        >(work)
    } else {
        with_one_tile(work)
    }
}

/// Calls `work` with scratch for one tile of any layout.
pub(super) fn with_one_tile<R>(work: impl FnOnce(Scratch<'_>) -> R) -> R {
    on_stack::<4, 16, { Tokens::MIN_CAPACITY }, { Tokens::max_coded_bytes(Tokens::MIN_CAPACITY) }, R>(
        work,
    )
}

/// Out of line, so that the caller's frame does not hold the larger size too.
#[inline(never)]
fn on_stack<const UNITS: usize, const BLOCKS: usize, const TOKENS: usize, const CODED: usize, R>(
    work: impl FnOnce(Scratch<'_>) -> R,
) -> R {
    #[repr(C, align(64))]
    struct Memory<const UNITS: usize, const BLOCKS: usize, const TOKENS: usize, const CODED: usize> {
        units: [Unit; UNITS],
        blocks: [Block; BLOCKS],
        values: [i16; TOKENS],
        positions: [u8; TOKENS],
        coded: [u8; CODED],
    }
    let mut memory = const {
        Memory::<UNITS, BLOCKS, TOKENS, CODED> {
            units: [[[0; 32]; 8]; UNITS],
            blocks: [[0; 64]; BLOCKS],
            values: [0; TOKENS],
            positions: [0; TOKENS],
            coded: [0; CODED],
        }
    };
    work(Scratch {
        units: &mut memory.units,
        blocks: &mut memory.blocks,
        tokens: Tokens::new(&mut memory.values, &mut memory.positions),
        coded: &mut memory.coded,
    })
}
