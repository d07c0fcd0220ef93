#![no_main]
libfuzzer_sys::fuzz_target!(|bytes: &[u8]| qsynth_fuzz::library(bytes, |text| {
    Ok(qsynth::formats::liberty::parse(text, "input")?.library)
}));
