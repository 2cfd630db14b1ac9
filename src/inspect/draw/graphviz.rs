//! DOT to SVG, through Graphviz's `dot` program.

use crate::base::error::Error;
use crate::base::meter::Stop;
use std::io::Write;
use std::process::{Command, Stdio};

/// Fails if `dot` cannot be run, so that the user hears of it before a long reduction.
pub(crate) fn require() -> Result<(), Error> {
    svg("digraph {}").map(drop)
}

/// Lays out the frames, on all cores. `go_on` is asked now and then whether to.
pub(crate) fn svgs(dots: &[String], mut go_on: impl FnMut() -> bool) -> Result<Vec<String>, Error> {
    let mut svgs = Vec::new();
    for batch in dots.chunks(std::thread::available_parallelism().map_or(1, usize::from)) {
        let results: Vec<_> = std::thread::scope(|scope| {
            let spawn = |dot| std::thread::Builder::new().spawn_scoped(scope, move || svg(dot)).map_err(|_| dot);
            let threads: Vec<_> = batch.iter().map(|dot| spawn(dot.as_str())).collect();
            let join = |thread: std::thread::ScopedJoinHandle<_>| {
                thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            };
            threads.into_iter().map(|thread| thread.map_or_else(svg, join)).collect()
        });
        // Ctrl-C ends `dot` too, and that is no fault of its own.
        if !go_on() {
            return Err(Stop::Interrupted.into());
        }
        for result in results {
            svgs.push(result?);
        }
    }
    Ok(svgs)
}

fn svg(dot: &str) -> Result<String, Error> {
    let failed = |cause: std::io::Error| match cause.kind() {
        std::io::ErrorKind::NotFound => Error::usage("SVG and HTML need Graphviz, and its `dot` is not on the PATH")
            .noting(
                "install it with `apt install graphviz`, `brew install graphviz` or `winget install graphviz`; \
             `--format dot` works without it"
                    .to_owned(),
            ),
        _ => Error::usage(format!("cannot run Graphviz's `dot`: {cause}")),
    };
    let mut command = Command::new("dot");
    command.arg("-Tsvg").stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().map_err(failed)?;
    // `dot` reads a whole graph before it writes. If it ends early, its status says more than this write's error would.
    let _ = child.stdin.take().map(|mut input| input.write_all(dot.as_bytes()));
    let output = child.wait_with_output().map_err(failed)?;
    let text = String::from_utf8_lossy(&output.stdout);
    if !output.status.success() || !text.contains("<svg") {
        let said = String::from_utf8_lossy(&output.stderr);
        let error =
            Error::usage(format!("Graphviz's `dot` could not draw a frame ({}) {}", output.status, said.trim()));
        return Err(error.noting("a lower --max-nodes may help, and `--format dot` does not run it".to_owned()));
    }
    Ok(text.into_owned())
}
