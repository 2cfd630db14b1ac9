//! Runs Graphviz's `dot` program, on all cores. No `dot` outlives the call that started it, or `walt` itself.

use crate::base::error::Error;
use crate::base::meter::{Progress, Stop};
use crate::engines::observer::Observer;
use std::collections::BTreeMap;
use std::io::{self, Read, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Sender};
use std::time::Duration;

/// With the observer that is asked, many times a second, whether to go on.
pub(super) struct Graphviz<'g>(pub &'g mut dyn Observer);

/// The index of a frame, what `dot` wrote for it, and what it said.
type Output = (usize, Vec<u8>, Vec<u8>);

impl Graphviz<'_> {
    pub fn svgs(&mut self, dots: &[String]) -> Result<Vec<String>, Error> {
        let text = |bytes: Vec<u8>| String::from_utf8(bytes).ok().filter(|text| text.contains("<svg"));
        let svgs: Option<_> = self.render(dots, &["-Tsvg"])?.into_iter().map(text).collect();
        svgs.ok_or_else(|| Error::usage("Graphviz's `dot` wrote something that is not SVG"))
    }

    pub(super) fn render(&mut self, dots: &[String], flags: &[&str]) -> Result<Vec<Vec<u8>>, Error> {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let (sender, outputs) = mpsc::channel();
        let mut running = Running { children: BTreeMap::new(), guard: guard() };
        let mut pictures = vec![Vec::new(); dots.len()];
        let mut waiting = dots.iter().enumerate();
        loop {
            for (index, dot) in waiting.by_ref().take(cores - running.children.len()) {
                running.start(index, dot.clone(), flags, sender.clone()).map_err(cannot_run)?;
            }
            if running.children.is_empty() {
                return Ok(pictures);
            }
            let output = outputs.recv_timeout(Duration::from_millis(20));
            if self.0.progress(&Progress::default()).is_break() {
                return Err(Stop::Interrupted.into());
            }
            let Ok((index, picture, said)) = output else { continue };
            let Some(mut child) = running.children.remove(&index) else { continue };
            let status = child.wait().map_err(cannot_run)?;
            if !status.success() || picture.is_empty() {
                let said = String::from_utf8_lossy(&said);
                let error = Error::usage(format!("Graphviz's `dot` could not draw a frame ({status}) {}", said.trim()));
                return Err(error.noting("fewer nodes in a frame may help".to_owned()));
            }
            pictures[index] = picture;
        }
    }
}

fn cannot_run(cause: io::Error) -> Error {
    if cause.kind() != io::ErrorKind::NotFound {
        return Error::usage(format!("cannot run Graphviz's `dot`: {cause}"));
    }
    let help = "install it with `apt install graphviz`, `brew install graphviz` or `winget install graphviz`; \
                the format `dot` works without it";
    Error::usage("SVG, PNG, PDF and HTML need Graphviz, and its `dot` is not on the PATH").noting(help.to_owned())
}

/// The `dot`s that have not been waited for. Dropping this ends them.
struct Running {
    /// By frame.
    children: BTreeMap<usize, Child>,
    guard: Option<Child>,
}

/// A shell in a process group of its own, which the `dot`s then join. It kills that group once its input is closed,
/// and the system closes that however `walt` ends, even where no code of `walt` gets to run.
#[cfg(unix)]
fn guard() -> Option<Child> {
    use std::os::unix::process::CommandExt;
    let mut shell = Command::new("/bin/sh");
    shell.args(["-c", "read line; kill -s KILL 0"]).process_group(0);
    shell.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn().ok()
}

#[cfg(not(unix))]
fn guard() -> Option<Child> {
    None
}

impl Running {
    fn start(&mut self, index: usize, dot: String, flags: &[&str], sender: Sender<Output>) -> io::Result<()> {
        let mut command = Command::new("dot");
        command.args(flags).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        #[cfg(unix)]
        if let Some(guard) = &self.guard {
            std::os::unix::process::CommandExt::process_group(&mut command, guard.id().cast_signed());
        }
        let mut child = command.spawn()?;
        let pipes = (child.stdin.take(), child.stdout.take(), child.stderr.take());
        self.children.insert(index, child);
        let (Some(mut input), Some(output), Some(errors)) = pipes else { unreachable!("all three are piped") };
        let said = std::thread::Builder::new().spawn(|| read_all(errors))?;
        let talk = move || {
            // `dot` reads a whole graph before it writes. If it ends early, its status says more than this error would.
            let _ = input.write_all(dot.as_bytes());
            drop(input);
            let _ = sender.send((index, read_all(output), said.join().unwrap_or_default()));
        };
        std::thread::Builder::new().spawn(talk).map(drop)
    }
}

fn read_all(mut pipe: impl Read) -> Vec<u8> {
    let mut bytes = Vec::new();
    pipe.read_to_end(&mut bytes).map_or(Vec::new(), |_| bytes)
}

impl Drop for Running {
    fn drop(&mut self) {
        // Waiting closes the guard's input first.
        let _ = self.guard.as_mut().map(Child::wait);
        for child in self.children.values_mut() {
            let _ = child.kill().and_then(|()| child.wait());
        }
    }
}
