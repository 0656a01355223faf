//! From `min_size` up, `encode_to_fit` gives a file that fits and decodes.

#![no_main]

use snugjpeg_testkit::claims;

libfuzzer_sys::fuzz_target!(|input: &[u8]| claims::any_limit_is_kept(input));
