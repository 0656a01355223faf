//! Any image fits its bound, decodes, and does not depend on what the buffer held.

#![no_main]

use snugjpeg_testkit::claims;

libfuzzer_sys::fuzz_target!(|input: &[u8]| claims::files_fit_their_bound(input));
