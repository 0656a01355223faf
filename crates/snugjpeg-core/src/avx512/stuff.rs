use core::arch::x86_64::*;

use bytemuck::cast;

use crate::scalar;

#[target_feature(enable = "avx512vbmi2,popcnt")]
pub(crate) fn stuff(mut bytes: &[u8], output: &mut [u8]) -> usize {
    let mut len = 0;
    // The 32 bytes after those in hand overwrite whatever the wide store has too much.
    while let Some((chunk, rest)) = bytes.split_first_chunk::<32>()
        && rest.len() >= 32
    {
        // Widening puts a zero after every byte. Only those after 0xFF are kept.
        let widened = _mm512_cvtepu8_epi16(cast(*chunk));
        let kept =
            _mm512_cmpeq_epi8_mask(widened, _mm512_set1_epi8(-1)) << 1 | 0x5555_5555_5555_5555;
        let stuffed: [u8; 64] = cast(_mm512_mask_compress_epi8(widened, kept, widened));
        output[len..len + 64].copy_from_slice(&stuffed);
        len += kept.count_ones() as usize;
        bytes = rest;
    }
    len + scalar::stuff(bytes, &mut output[len..])
}
