#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| walt::fuzzing::dot::frames(data));
