// Takes the place of libFuzzer's hooks for comparisons; see build.rs. In Rust it would be instrumented itself.
void walt_untraced(void) {}
