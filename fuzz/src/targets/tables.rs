#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| tablekeep_fuzz::tables(input));
