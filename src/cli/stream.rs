//! `walt run --io`.

use super::input::Input;
use super::monitor::Monitor;
use super::{Outcome, output};
use crate::{Effort, Error, Io, Options};
use std::io::{self, IsTerminal};

pub(super) fn run(input: &Input, cells: Io, options: &Options, monitor: Monitor) -> Outcome<Effort> {
    let mut loader = input.reading.loader();
    loader.is_for_stream = true;
    let (_, terms) = input.load(&loader)?;
    let [program] = &terms[..] else {
        let message = format!("a stream runs one program, and the file has {} terms; give one with `-e`", terms.len());
        return Err(Error::usage(message).into());
    };
    let is_terminal = io::stdout().is_terminal();
    let mut monitor = if is_terminal { monitor.without_progress_line() } else { monitor };
    let result = program.stream(cells, io::stdin().lock(), io::stdout().lock(), options, &mut monitor);
    // Bits have no line end of their own, and the next prompt or message should start on a new line.
    if is_terminal && cells == Io::Bits {
        output::print("")?;
    }
    Ok(monitor.finish(result)?)
}
