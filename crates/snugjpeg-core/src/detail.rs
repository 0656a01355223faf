//! A measure of detail that is far cheaper than the DCT.

use crate::{Strip, Unit};

/// For each pair of rows of a unit, a figure for each of its four blocks.
type PerBlock<T> = [[T; 4]; 4];

impl Strip<'_> {
    /// The units of a tile, once [`Kernels::sample`](crate::Kernels::sample) has filled them.
    #[inline]
    pub fn tile_units(&self, tile: usize) -> &[Unit] {
        self.lookahead.prefetch(tile);
        &self.units[tile * self.layout.units_per_tile()..][..self.layout.units_per_tile()]
    }
}

/// For each pair of rows of a unit, how much detail its four blocks have: the sum of the
/// differences between the two rows, and between neighbours along each.
///
/// An edge between two blocks costs next to nothing, and is left out.
#[inline]
pub fn row_differences(unit: &Unit) -> PerBlock<i32> {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    #[allow(unsafe_code)]
    // SAFETY: the target has SSE2.
    return unsafe { with_sse2(unit) };
    #[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
    portable(unit)
}

#[cfg(any(test, not(all(target_arch = "x86_64", target_feature = "sse2"))))]
#[inline]
fn portable(unit: &Unit) -> PerBlock<i32> {
    let mut sums = [[0; 4]; 4];
    for (sums, [upper, lower]) in sums.iter_mut().zip(unit.as_chunks().0) {
        for (sum, (&upper, &lower)) in
            sums.iter_mut().zip(upper.as_chunks::<8>().0.iter().zip(lower.as_chunks().0))
        {
            let next = |row| {
                let samples = u64::from_le_bytes(row);
                ((samples >> 8) | (samples & (0xFF << 56))).to_le_bytes()
            };
            let (next_upper, next_lower, mut total) = (next(upper), next(lower), 0);
            for x in 0..8 {
                total += u16::from(upper[x].abs_diff(next_upper[x]))
                    + u16::from(lower[x].abs_diff(next_lower[x]))
                    + u16::from(upper[x].abs_diff(lower[x]));
            }
            *sum = total.into();
        }
    }
    sums
}

#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
#[target_feature(enable = "sse2")]
#[inline]
fn with_sse2(unit: &Unit) -> PerBlock<i32> {
    use core::arch::x86_64::*;

    use bytemuck::cast;

    let along = |row| {
        _mm_sad_epu8(_mm_and_si128(row, _mm_set1_epi64x(i64::MAX >> 7)), _mm_srli_epi64::<8>(row))
    };
    each!(pair in [0, 1, 2, 3] => {
        let (upper, lower): ([__m128i; 2], [__m128i; 2]) = (cast(unit[2 * pair]), cast(unit[2 * pair + 1]));
        let [left, right] = each!(half in [0, 1] => {
            let between = _mm_sad_epu8(upper[half], lower[half]);
            _mm_add_epi32(between, _mm_add_epi32(along(upper[half]), along(lower[half])))
        });
        cast(_mm_packs_epi32(left, right))
    })
}

#[cfg(test)]
mod tests {
    use core::array::from_fn;

    use super::*;

    #[test]
    fn differences_count_within_blocks_only() {
        let mut unit: Unit = [from_fn(|x| 60 * (x / 8) as u8); 8];
        assert_eq!(row_differences(&unit), [[0; 4]; 4]);
        (unit[2][9], unit[7][31]) = (70, 0);
        assert_eq!(row_differences(&unit), [[0; 4], [0, 30, 0, 0], [0; 4], [0, 0, 0, 360]]);

        let checkers: Unit = from_fn(|y| from_fn(|x| 255 * ((x + y) % 2) as u8));
        assert_eq!(row_differences(&checkers), [[22 * 255; 4]; 4]);
        for seed in 0..50 {
            let unit: Unit = from_fn(|y| from_fn(|x| ((x + 32 * y + seed).pow(3) / 7) as u8));
            assert_eq!(row_differences(&unit), portable(&unit));
        }
    }
}
