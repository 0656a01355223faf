use core::arch::x86_64::*;

use bytemuck::cast;

use crate::scalar;

#[target_feature(enable = "avx2,bmi1")]
pub(crate) fn stuff(mut bytes: &[u8], output: &mut [u8]) -> usize {
    let mut len = 0;
    // The 32 bytes after those in hand overwrite whatever the wide stores have too much.
    while let Some(window) = bytes.first_chunk::<64>() {
        let chunk: [u8; 32] = window.as_chunks().0[0];
        output[len..len + 32].copy_from_slice(&chunk);
        let mut full = _mm256_movemask_epi8(_mm256_cmpeq_epi8(cast(chunk), _mm256_set1_epi8(-1)));
        while full != 0 {
            let after = full.trailing_zeros() as usize + 1;
            output[len + after] = 0;
            len += 1;
            output[len + after..][..32].copy_from_slice(&window[after..][..32]);
            full &= full.wrapping_sub(1);
        }
        len += 32;
        bytes = &bytes[32..];
    }
    len + scalar::stuff(bytes, &mut output[len..])
}
