//! Takes the cost out of libFuzzer's traced comparisons, which `cargo fuzz` turns on.
//!
//! They guide a fuzzer to magic numbers, but here the bytes are choices of a generator, and `readers` has a
//! dictionary. Even the sanitizer's own checks are traced, so they would take two fifths of the time.

const TRACED: [&str; 9] =
    ["cmp1", "cmp2", "cmp4", "cmp8", "const_cmp1", "const_cmp2", "const_cmp4", "const_cmp8", "switch"];

fn main() {
    println!("cargo::rerun-if-changed=src/untraced.c");
    let is_linux = std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|system| system == "linux");
    if !is_linux || std::env::var_os("CARGO_FEATURE_TRACE_COMPARES").is_some() {
        return;
    }
    for object in cc::Build::new().file("src/untraced.c").compile_intermediates() {
        println!("cargo::rustc-link-arg-bins={}", object.display());
    }
    for traced in TRACED {
        let hook = format!("__sanitizer_cov_trace_{traced}");
        println!("cargo::rustc-link-arg-bins=-Wl,--wrap={hook},--defsym=__wrap_{hook}=walt_untraced");
    }
}
