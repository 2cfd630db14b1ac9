//! The trace of the step engine: its rounds and their substitution traces, as text and as JSON.

use super::{Style, audit, indented, left_out, place, place_as_json, short_result, short_table, without_only_sweep};
use crate::cli::monitor::Monitor;
use crate::cli::{Failure, Outcome, output};
use crate::figures::{counted, grouped};
use crate::trace::{Audit, Ending, Moment, NumberedBox, Redex, RoundName, Settings, Stage, Stuck, Tracer};
use crate::{Expr, Stop};
use serde_json::{Value, json};
use std::collections::{BTreeSet, HashMap};
use std::fmt::Write;

/// Prints the trace. False if the audit found a violation.
pub(super) fn trace(
    expr: &Expr,
    settings: Settings,
    audits: bool,
    style: Style,
    monitor: &mut Monitor,
) -> Outcome<bool> {
    let limits = monitor.limits();
    let mut log = Log { style, audit: audits.then(Audit::default), memory: limits.memory, ..Log::default() };
    let result = expr.trace_rounds(&settings.limits(limits), &mut log, monitor);
    let result = monitor.finish(result).map_err(|error| log.failure.take().unwrap_or(error.into()));
    let result =
        result.and_then(|ending| output::print(&if style.json { log.json(&ending) } else { log.text(&ending) }));
    // What was found before a limit is still true.
    let complaint = log.audit.as_ref().and_then(|it| audit::complaint(&it.findings()));
    complaint.iter().for_each(|complaint| output::say(complaint));
    match result {
        Err(Failure::Closed) if complaint.is_some() => Ok(false),
        _ => result.map(|()| complaint.is_none()),
    }
}

/// What is kept of the rounds, to be printed at the end.
#[derive(Default)]
struct Log {
    style: Style,
    audit: Option<Audit>,
    memory: Option<u64>,
    /// The sizes and widths at the start.
    first: (Vec<u64>, Vec<u64>),
    /// As text: the table, and the traces of the rounds in which a box was plugged, with the number left out.
    rows: Vec<Vec<String>>,
    traces: Vec<String>,
    hidden_traces: usize,
    /// As JSON: the rounds, and the steps of this round. Values would take many times the memory of their text.
    objects: String,
    steps: Vec<String>,
    /// What the coming step fires.
    redex: Option<Redex>,
    bytes: usize,
    failure: Option<Failure>,
}

impl Tracer for Log {
    fn see(&mut self, stage: &Stage<'_>) -> Result<(), Stop> {
        self.audit.as_mut().map_or(Ok(()), |audit| audit.see(stage))?;
        match (stage.moment(), stage.round()) {
            (_, None) => {
                self.first = stage.sizes_and_widths();
                self.rows.push(row([String::new(), "start".to_owned(), String::new()], &self.first));
            }
            (Moment::RoundEnd, Some(round)) if self.style.json => self.round_as_json(stage, round)?,
            (Moment::RoundEnd, Some(round)) => self.round_as_text(stage, round),
            _ => {}
        }
        if self.style.verbose {
            self.failure = self.narrate(stage).err();
        }
        self.failure.as_ref().map_or(Ok(()), |_| Err(Stop::Interrupted))
    }

    fn bytes(&self) -> usize {
        self.bytes + self.objects.len()
    }
}

impl Log {
    /// Text is printed as the steps happen, so that a long run can be read from its start.
    fn narrate(&mut self, stage: &Stage) -> Outcome {
        if let Some(Redex { text, definition, place: at, .. }) = std::mem::replace(&mut self.redex, stage.next_redex())
        {
            let at = place(at.as_ref());
            let term = stage.text();
            if !self.style.json {
                let step = stage.steps();
                return output::print(&format!(
                    "  step {step}, in {definition} at {at}\n    fires  {text}\n    gives  {term}"
                ));
            }
            let step = json!({"redex": text, "definition": definition, "place": at, "term": term}).to_string();
            self.bytes += step.len();
            self.steps.push(step);
        }
        match (stage.moment(), stage.round()) {
            _ if self.style.json => Ok(()),
            (Moment::RoundStart, Some(round)) => output::print(&format!("{round}\n  from     {}", stage.text())),
            (Moment::RoundEnd, _) => output::print(""),
            _ => Ok(()),
        }
    }

    fn round_as_text(&mut self, stage: &Stage, round: RoundName) {
        let figures = [grouped(round.sweep), round.level.to_string(), grouped(stage.steps_in_round())];
        let row = row(figures, &stage.sizes_and_widths());
        self.bytes += row.iter().map(|cell| cell.len() + 2 * size_of::<String>()).sum::<usize>();
        self.rows.push(row);
        match self.traces_as_text(stage) {
            Some(_) if self.traces.len() >= self.style.most(6) => self.hidden_traces += 1,
            Some(traces) => {
                self.bytes += traces.len();
                self.traces.push(format!("traces of {round}\n{}", indented(&traces)));
            }
            None => {}
        }
    }

    /// The sequences of more than one box, the longest first, and what their numbers stand for.
    fn traces_as_text(&self, stage: &Stage) -> Option<String> {
        let distinct = Some(stage.distinct_sequences()).filter(|it| !it.is_empty())?;
        let most = self.style.most(6);
        let mut numbers = BTreeSet::new();
        let rows = distinct.iter().take(most).map(|(sequence, count)| {
            let shown: Vec<u32> = sequence.boxes().take(self.style.most(10)).collect();
            numbers.extend(shown.iter().copied());
            let mut text = shown.iter().map(|number| format!("#{number}")).collect::<Vec<_>>().join(" ← ");
            if sequence.length() > shown.len() as u64 {
                text += &format!(" ← … ({} in all)", grouped(sequence.length()));
            }
            vec![grouped(count), sequence.tag().unwrap_or_default().to_owned(), text]
        });
        let mut text = output::table(&["times", "tag", "sequence"], &rows.collect::<Vec<_>>());
        if distinct.len() > most {
            text += &format!("\n{}", left_out(distinct.len() - most, "sequences"));
        }
        Some(format!("{text}\n\n{}", box_table(numbers.into_iter().filter_map(|number| stage.numbered(number)))))
    }

    fn round_as_json(&mut self, stage: &Stage, round: RoundName) -> Result<(), Stop> {
        let sequences = stage.sequences();
        // Sequences share their parts, so listing them can take far more than the round did.
        let least_bytes = sequences.iter().map(|it| 2 * it.length()).sum::<u64>() + self.bytes() as u64;
        if let Some(most) = self.memory.filter(|&most| least_bytes > most) {
            return Err(Stop::Memory(most));
        }
        let (sizes, widths) = stage.sizes_and_widths();
        let head = json!({
            "level": round.level,
            "sweep": round.sweep,
            "steps": stage.steps_in_round(),
            "sizes": sizes,
            "widths": widths,
            "tags": sequences.iter().map(|it| it.tag()).collect::<Value>(),
        });
        let traces = list(sequences.iter().map(|it| list(it.boxes())));
        let mut lists = vec![("traces", traces), ("boxes", list(stage.boxes().map(|it| box_as_json(&it))))];
        if self.style.verbose {
            lists.push(("redexes", list(self.steps.drain(..))));
        }
        self.objects += if self.objects.is_empty() { "" } else { "," };
        self.objects += &with_fields(&head, &lists);
        Ok(())
    }

    fn text(&mut self, ending: &Ending) -> String {
        let header = ["sweep", "round", "steps", "sizes", "widths"];
        let mut rows = std::mem::take(&mut self.rows);
        [3, 4].into_iter().for_each(|column| align(&mut rows, column));
        let header = without_only_sweep(&header, &mut rows);
        let mut parts = vec![short_table(header, rows, self.style.most(40))];
        parts.append(&mut self.traces);
        if self.hidden_traces > 0 {
            parts.push(left_out(self.hidden_traces, "rounds with traces"));
        }
        parts.extend(self.audit.iter().flat_map(|it| audit::text(&it.findings())));
        let steps = counted(ending.answer.interactions, "step", "steps");
        let mut last = format!("{steps} in {}", counted(ending.sweeps, "sweep", "sweeps"));
        let stuck = ending.stuck().len();
        let most = self.style.most(5);
        if stuck > 0 {
            last += &format!(", with {} left in\n  {}", counted(stuck as u64, "redex", "redexes"), ending.text());
        }
        for Stuck { redex, reason, .. } in ending.stuck().take(most) {
            last += &format!("\nstuck at {}: {}\n  {reason}", place(redex.place.as_ref()), redex.text);
        }
        if stuck > most {
            last += &format!("\n{}", left_out(stuck - most, "stuck redexes"));
        }
        let label = if stuck > 0 { "β normal form" } else { "result" };
        parts.push(format!("{last}\n{label}: {}", short_result(ending.answer.to_string(), self.style)));
        parts.join("\n\n")
    }

    fn json(&self, ending: &Ending) -> String {
        let stuck =
            |it: Stuck| json!({"redex": it.redex.text, "place": place(it.redex.place.as_ref()), "reason": it.reason});
        let mut head = json!({
            "result": ending.answer.to_string(),
            "engine": "steps",
            "steps": ending.answer.interactions,
            "sweeps": ending.sweeps,
            "stuck": ending.stuck().len(),
            "stuck_redexes": ending.stuck().take(self.style.most(100)).map(stuck).collect::<Value>(),
            "start": {"sizes": self.first.0, "widths": self.first.1},
        });
        if let Some(it) = &self.audit {
            (head["violations"], head["claims"]) = audit::json(&it.findings());
        }
        with_fields(&head, &[("rounds", format!("[{}]", self.objects))])
    }
}

fn row([sweep, level, steps]: [String; 3], (sizes, widths): &(Vec<u64>, Vec<u64>)) -> Vec<String> {
    // A deep term shows the levels from the round's own, since nothing changes above it.
    const LEVELS: usize = 10;
    let first = level.parse().unwrap_or(0).min(sizes.len().saturating_sub(LEVELS));
    let cell = |figures: &[u64]| {
        let shown = figures.iter().skip(first).take(LEVELS).map(u64::to_string);
        let gap = |is_cut: bool| is_cut.then(|| "…".to_owned());
        gap(first > 0).into_iter().chain(shown).chain(gap(first + LEVELS < figures.len())).collect::<Vec<_>>().join(" ")
    };
    vec![sweep, level, steps, cell(sizes), cell(widths)]
}

/// Sets the figures within a column under one another.
fn align(rows: &mut [Vec<String>], column: usize) {
    let mut widths = Vec::new();
    for (index, figure) in rows.iter().flat_map(|row| row[column].split(' ').enumerate()) {
        widths.resize(widths.len().max(index + 1), 0);
        widths[index] = figure.chars().count().max(widths[index]);
    }
    for row in rows {
        let figures = row[column].split(' ').chain(std::iter::repeat(""));
        let padded: Vec<_> = figures.zip(&widths).map(|(figure, &width)| format!("{figure:>width$}")).collect();
        row[column] = format!("[{}]", padded.join(" "));
    }
}

/// Copies of one box of the source share a row.
pub(super) fn box_table(boxes: impl Iterator<Item = NumberedBox>) -> String {
    let mut rows = Vec::<Vec<String>>::new();
    let mut indices = HashMap::new();
    for it in boxes {
        let about = [it.kind.to_owned(), it.definition, place(it.place.as_ref())];
        let index = *indices.entry(about.clone()).or_insert(rows.len());
        match rows.get_mut(index) {
            Some(row) => row[0] += &format!(" #{}", it.number),
            None => rows.push([format!("#{}", it.number)].into_iter().chain(about).collect()),
        }
    }
    output::table(&["box", "kind", "definition", "place"], &rows)
}

pub(super) fn box_as_json(it: &NumberedBox) -> Value {
    json!({"number": it.number, "kind": it.kind, "definition": it.definition, "place": place_as_json(it.place.as_ref())})
}

/// A JSON array of items that display as JSON.
fn list(items: impl Iterator<Item = impl std::fmt::Display>) -> String {
    let mut text = "[".to_owned();
    for (index, item) in items.enumerate() {
        let _ = write!(text, "{}{item}", if index == 0 { "" } else { "," });
    }
    text + "]"
}

/// An object that is not empty, with more fields whose values are JSON text already.
fn with_fields(object: &Value, fields: &[(&str, String)]) -> String {
    let mut text = object.to_string();
    text.pop();
    fields.iter().for_each(|(name, value)| text.extend([",\"", name, "\":", value]));
    text + "}"
}
