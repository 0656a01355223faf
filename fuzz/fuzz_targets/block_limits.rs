//! No block exceeds its AC limit or its stored limit.

#![no_main]

use snugjpeg_testkit::claims;

libfuzzer_sys::fuzz_target!(|input: &[u8]| claims::blocks_stay_within_limits(input));
