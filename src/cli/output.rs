//! Writing to the terminal, a pipe or a full disk, without a panic.

use super::{Failure, Outcome};
use crate::Error;
use std::io::{self, BufWriter, Write};

/// Prints a result, and a line end, on standard output.
pub(super) fn print(text: &str) -> Outcome {
    write(|out| writeln!(out, "{text}"))
}

/// Lets `work` write a result to standard output, piece by piece.
pub(super) fn write(work: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Outcome {
    // A limit must not cut a result short, since half of one can look like a whole.
    let _whole = super::monitor::hold();
    let mut out = BufWriter::with_capacity(64 << 10, io::stdout().lock());
    work(&mut out).and_then(|()| out.flush()).map_err(failure)
}

/// What it means that standard output could not be written.
pub(super) fn failure(cause: io::Error) -> Failure {
    match cause.kind() {
        io::ErrorKind::BrokenPipe => Failure::Closed,
        _ => Error::usage(format!("cannot write to standard output: {cause}")).into(),
    }
}

pub(super) fn print_json(value: &serde_json::Value) -> Outcome {
    print(&value.to_string())
}

/// Prints a message on standard error. If that fails there is nowhere left to say so.
pub(super) fn say(text: &str) {
    let _ = writeln!(std::io::stderr().lock(), "{text}");
}

/// Whether messages may have colour. It is decided as for clap's own.
pub(super) fn colour() -> bool {
    anstream::AutoStream::choice(&io::stderr()) != anstream::ColorChoice::Never
}

/// Rows in columns, under a header. A column of figures is set to the right.
pub(super) fn table(header: &[&str], rows: &[Vec<String>]) -> String {
    // One very long cell is not allowed to pad all the others.
    const WIDEST: usize = 60;
    let is_figure = |cell: &str| cell.starts_with(|first: char| first.is_ascii_digit() || first == '-');
    let columns: Vec<(usize, bool)> = (0..header.len())
        .map(|column| {
            let cells = || rows.iter().map(|row| row[column].as_str());
            let width =
                cells().chain([header[column]]).map(|cell| cell.chars().count()).filter(|&width| width <= WIDEST).max();
            (
                width.unwrap_or(0),
                cells().all(|cell| cell.is_empty() || (is_figure(cell) && cell.matches(' ').count() < 2)),
            )
        })
        .collect();
    let line = |cells: &mut dyn Iterator<Item = &str>| {
        let padded = cells
            .zip(&columns)
            .map(|(cell, &(width, right))| if right { format!("{cell:>width$}") } else { format!("{cell:<width$}") });
        padded.collect::<Vec<_>>().join("  ").trim_end().to_owned()
    };
    let body = rows.iter().map(|row| line(&mut row.iter().map(String::as_str)));
    std::iter::once(line(&mut header.iter().copied())).chain(body).collect::<Vec<_>>().join("\n")
}

pub(super) fn duration(time: std::time::Duration) -> String {
    match time.as_secs_f64() {
        seconds if seconds >= 1.0 => format!("{seconds:.2} s"),
        seconds => format!("{:.2} ms", seconds * 1e3),
    }
}
