//! The trace of a plain term: its β-steps, as text and as JSON.

use super::{Style, place_as_json};
use crate::cli::monitor::Monitor;
use crate::cli::{Failure, Outcome, output};
use crate::figures::{counted, grouped};
use crate::trace::{BetaTrace, Marked, Order, Rule};
use crate::{Error, Expr, Stop};
use serde_json::{Value, json};
use std::io::IsTerminal;

/// Where a trace stops if the user has set no limit on steps or time.
const STEPS: u64 = 10_000;
/// The characters of a line that is shown whole.
const LINE: usize = 2_000;

/// Text is printed as the steps happen, so that a long run can be read from its start.
pub(super) fn trace(expr: &Expr, order: Order, style: Style, monitor: &mut Monitor) -> Outcome {
    let mut limits = monitor.limits();
    let is_open_ended = limits.steps.is_none() && limits.time.is_none();
    if is_open_ended {
        limits.steps = Some(STEPS);
    }
    let mut log = Log { expr, style, trace: expr.trace_beta(order, &limits)?, moves: Vec::new(), bytes: 0 };
    let ending = log.run(monitor, is_open_ended);
    let stop = match ending? {
        Ending::Normal => None,
        Ending::Stopped(stop) => Some(stop),
        Ending::Repeats(step) => {
            log.conclude()?;
            let now = grouped(log.trace.steps());
            output::say(&format!(
                "error: step {now} gives the term of step {} again, so this never ends",
                grouped(step)
            ));
            return Err(Failure::Reported(3));
        }
    };
    let result = monitor.finish(stop.map_or(Ok(()), |stop| Err(Error::from(stop))));
    log.conclude()?;
    Ok(result.map_err(|error| match stop {
        Some(Stop::Steps(_)) if is_open_ended => {
            Error::from(Stop::Steps(STEPS)).noting("that is the default for a trace; `walt run` has none".to_owned())
        }
        _ => error,
    })?)
}

enum Ending {
    Normal,
    Stopped(Stop),
    /// With the earlier step that had the same term.
    Repeats(u64),
}

struct Log<'l> {
    expr: &'l Expr,
    style: Style,
    trace: BetaTrace<'l>,
    /// For JSON, which is printed at the end.
    moves: Vec<Value>,
    bytes: usize,
}

impl Log<'_> {
    fn run(&mut self, monitor: &mut Monitor, stops_at_cycle: bool) -> Outcome<Ending> {
        let mut line = self.trace.line();
        self.print("0", &line)?;
        while let Some(next) = self.trace.next_rule() {
            let place = place_as_json(self.trace.next_place().as_ref());
            if let Err(stop) = self.trace.advance(monitor) {
                return Ok(Ending::Stopped(stop));
            }
            let before = std::mem::replace(&mut line, self.trace.line());
            let (rule, label) = match next {
                Rule::Beta => ("beta", self.trace.steps().to_string()),
                Rule::Recur => ("recur", self.trace.steps().to_string()),
                _ => ("unfold", "=".to_owned()),
            };
            self.print(&label, &line)?;
            if self.style.json {
                let redex = (next != Rule::UnfoldAll).then(|| before.parts()[1]);
                // The text is held once as a value, and once more when it is printed.
                self.bytes += 2 * (line.text.len() + redex.map_or(0, str::len)) + 512;
                self.moves.push(json!({"rule": rule, "redex": redex, "place": place, "term": line.text}));
            }
            if let Some(most) = monitor.limits().memory.filter(|&most| self.bytes as u64 > most) {
                return Ok(Ending::Stopped(Stop::Memory(most)));
            }
            if let Some(step) = self.trace.repeats().filter(|_| stops_at_cycle) {
                return Ok(Ending::Repeats(step));
            }
        }
        Ok(Ending::Normal)
    }

    fn print(&self, label: &str, line: &Marked) -> Outcome {
        if self.style.json {
            return Ok(());
        }
        let is_coloured = output::colour() && std::io::stdout().is_terminal();
        output::print(&format!("{label:>4}  {}", bracketed(line, self.style.most(LINE), is_coloured)))
    }

    /// The result, if there is one. JSON has the steps so far in any case.
    fn conclude(&mut self) -> Outcome {
        let result = self.trace.answer().map(|answer| answer.to_string());
        if !self.style.json {
            let steps = counted(self.trace.steps(), "step", "steps");
            return result.map_or(Ok(()), |result| output::print(&format!("\n{steps}\nresult: {result}")));
        }
        let mut object = json!({"result": result, "engine": "steps", "steps": self.trace.steps()});
        if let Some(name) = self.expr.name() {
            object["name"] = name.into();
        }
        object["redexes"] = std::mem::take(&mut self.moves).into();
        output::print_json(&object)
    }
}

/// The line with its marks in square brackets, which take the place of parentheses. One of more than `most`
/// characters keeps both its ends, and both ends of its first mark.
fn bracketed(line: &Marked, most: usize, is_coloured: bool) -> String {
    let mut parts = line.parts();
    for mark in (1..parts.len()).step_by(2) {
        if let (Some(before), Some(after)) = (parts[mark - 1].strip_suffix('('), parts[mark + 1].strip_prefix(')')) {
            parts[mark - 1] = before;
            parts[mark + 1] = after;
        }
    }
    let is_long = line.text.chars().nth(most).is_some();
    if is_long && parts.len() > 3 {
        parts.truncate(2);
        parts.push(&line.text[line.marks[0].end..]);
        if line.text[..line.marks[0].start].len() > parts[0].len() {
            parts[2] = &parts[2][1..];
        }
    }
    let (open, close) = if is_coloured { ("\x1b[1;31m[", "]\x1b[0m") } else { ("[", "]") };
    let shown = parts.iter().enumerate().map(|(index, &part)| {
        let part = if is_long { shortened(part) } else { part.to_owned() };
        if index % 2 == 1 { format!("{open}{part}{close}") } else { part }
    });
    shown.collect()
}

fn shortened(text: &str) -> String {
    const END: usize = 100;
    match (text.char_indices().nth(END), text.char_indices().nth_back(END)) {
        (Some((head, _)), Some((tail, _))) if head < tail => format!("{} … {}", &text[..head], &text[tail..]),
        _ => text.to_owned(),
    }
}
