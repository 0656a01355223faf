//! Every instruction set, thread count and stream writes the bytes of the scalar code.

#![no_main]

use snugjpeg_testkit::claims;

libfuzzer_sys::fuzz_target!(|input: &[u8]| claims::every_path_equals_scalar(input));
