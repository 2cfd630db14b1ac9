//! The settings that suit these targets. libFuzzer and the sanitizer have read their own before a target has a say,
//! so the process starts again with them. The user's come last, and win.

use std::ffi::OsString;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::Command;

const HAS_DEFAULTS: &str = "WALT_FUZZ_HAS_DEFAULTS";

/// A small quarantine stays in the cache. A replay has none of these, and so gives whole stacks.
const SANITIZER: &str =
    "detect_stack_use_after_return=0:malloc_context_size=2:quarantine_size_mb=1:thread_local_quarantine_size_kb=64";

fn flags(target: &str) -> Vec<String> {
    // A run reaches thousands of edges, and each of these costs time for every one. Counting how often an edge is
    // taken also fills the corpus with slow inputs that reach nothing new.
    let mut flags = ["-entropic=0", "-reduce_inputs=0", "-use_counters=0"].map(String::from).to_vec();
    let longest = match target {
        "readers" => 256,
        // Each byte is one operation, and a change to a byte that is never read would waste a run.
        "plain" => 36,
        _ => walt::fuzzing::bytes_of_seed(0).len(),
    };
    flags.push(format!("-max_len={longest}"));
    let dictionary = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("{target}.dict"));
    flags.extend(dictionary.is_file().then(|| format!("-dict={}", dictionary.display())));
    flags
}

/// Returns if the process has them already, or is not to search.
pub fn start_again_with_them(target: &str) {
    let arguments: Vec<OsString> = std::env::args_os().skip(1).collect();
    // Replaying or merging must not cut an input short.
    let is_search = arguments.iter().all(|it| !Path::new(it).is_file() && !it.to_string_lossy().contains("merge="));
    if !is_search || std::env::var_os(HAS_DEFAULTS).is_some() {
        return;
    }
    let sanitizer = format!("{SANITIZER}:{}", std::env::var("ASAN_OPTIONS").unwrap_or_default());
    let error = std::env::current_exe().map(|program| {
        let mut command = Command::new(program);
        command.args(flags(target)).args(arguments).env(HAS_DEFAULTS, "1").env("ASAN_OPTIONS", sanitizer).exec()
    });
    let (Ok(error) | Err(error)) = error;
    eprintln!("warning: cannot start again with faster settings: {error}");
}
