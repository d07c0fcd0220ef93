#![no_main]
libfuzzer_sys::fuzz_target!(|bytes: &[u8]| qsynth_fuzz::companion("-sdc", bytes));
