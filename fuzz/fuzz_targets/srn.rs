#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| walt::fuzzing::srn::embedding(data));
