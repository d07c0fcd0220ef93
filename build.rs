//! Generates the C ABI's types from its header, and compiles the guard around callbacks.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let out = std::path::PathBuf::from(std::env::var("OUT_DIR")?);
    bindgen::builder()
        .header("include/qsynth.h")
        .clang_arg("-ffreestanding")
        .allowlist_type("qsynth_.*")
        .allowlist_var("QSYNTH_.*")
        .blocklist_type("qsynth_job")
        .prepend_enum_name(false)
        .layout_tests(false)
        .formatter(bindgen::Formatter::None)
        .generate()?
        .write_to_file(out.join("abi.rs"))?;
    cxx_build::bridge("src/ffi/guard.rs").std("c++14").compile("qsynth-guard");
    for file in ["include/qsynth.h", "src/ffi/guard.rs", "src/ffi/guard.h"] {
        println!("cargo::rerun-if-changed={file}");
    }
    println!("cargo::rustc-cdylib-link-arg=-Wl,-soname,libqsynth.so.0");
    Ok(())
}
