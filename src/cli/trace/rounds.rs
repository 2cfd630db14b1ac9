//! The trace of the step engine: its rounds and their substitution traces, as text and as JSON.

use super::{Style, audit, indented, left_out, place, short_result, short_table};
use crate::base::error::Error;
use crate::base::figures::{counted, grouped};
use crate::base::meter::Stop;
use crate::base::source::Sources;
use crate::cli::monitor::Monitor;
use crate::cli::{Failure, Outcome, output};
use crate::engines::observer::Meter;
use crate::engines::steps::{Ending, Moment, NumberedBox, Sequence, Settings, View, Watcher};
use crate::inspect::audit::Audit;
use crate::program::expr::Expr;
use crate::program::reduce::{Answer, Engine};
use crate::program::stepping;
use rustc_hash::FxHashMap;
use serde_json::{Value, json};
use std::collections::BTreeSet;
use std::fmt::Write;

/// The nodes of a redex, and of a whole term, that are shown.
const REDEX_NODES: usize = 30;
const TERM_NODES: usize = 60;

/// Prints the trace. False if the audit found a violation.
pub(super) fn trace(
    expr: &Expr,
    settings: Settings,
    audits: bool,
    style: Style,
    monitor: &mut Monitor,
) -> Outcome<bool> {
    let typed = expr
        .typed("the step engine")
        .map_err(|error| error.noting("`walt trace --engine graph` takes a plain term, if it has levels".to_owned()))?;
    let (limits, audit) = (monitor.limits(), audits.then(Audit::default));
    let mut log = Log { sources: &expr.sources, style, audit, memory: limits.memory, kept: Kept::default() };
    let result = stepping::watch(typed, settings, &mut Meter::new(limits, monitor), &mut log);
    let result = monitor.finish(result).map_err(|error| log.kept.failure.take().unwrap_or(error.into()));
    let result = result.and_then(|(ending, term)| {
        let answer = Answer { shape: expr.shape.clone(), ..Answer::new(term, Engine::Steps) };
        let result = answer.to_string();
        output::print(&if style.json { log.json(&ending, result) } else { log.text(&ending, result) })
    });
    // What was found before a limit is still true.
    let complaint = log.audit.as_ref().and_then(audit::complaint);
    complaint.iter().for_each(|complaint| output::say(complaint));
    match result {
        Err(Failure::Closed) if complaint.is_some() => Ok(false),
        _ => result.map(|()| complaint.is_none()),
    }
}

struct Log<'l> {
    sources: &'l Sources,
    style: Style,
    audit: Option<Audit>,
    memory: Option<u64>,
    kept: Kept,
}

#[derive(Default)]
struct Kept {
    /// The sizes and widths at the start.
    first: (Vec<u64>, Vec<u64>),
    rounds: u64,
    round_began: u64,
    /// As text: the table, and the traces of the rounds in which a box was plugged, with the number left out.
    rows: Vec<Vec<String>>,
    traces: Vec<String>,
    hidden_traces: usize,
    /// As JSON: the rounds, and the steps of this round. Values would take many times the memory of their text.
    objects: String,
    steps: Vec<String>,
    redex: Option<(String, String, String)>,
    bytes: usize,
    failure: Option<Failure>,
}

impl Watcher for Log<'_> {
    fn see(&mut self, view: &View<'_>) -> Result<(), Error> {
        self.audit.as_mut().map_or(Ok(()), |audit| audit.see(view))?;
        match view.moment {
            Moment::Start => {
                self.kept.first = view.term.sizes_and_widths();
                self.kept.rows.push(row(["start".to_owned(), String::new(), String::new()], &self.kept.first));
            }
            Moment::RoundStart => (self.kept.rounds, self.kept.round_began) = (self.kept.rounds + 1, view.steps),
            Moment::Step => {}
            Moment::RoundEnd if self.style.json => self.round_as_json(view)?,
            Moment::RoundEnd => self.round_as_text(view),
        }
        if self.style.verbose {
            self.kept.failure = self.narrate(view).err();
        }
        self.kept.failure.as_ref().map_or(Ok(()), |_| Err(Stop::Interrupted.into()))
    }

    fn bytes(&self) -> usize {
        self.kept.bytes + self.kept.objects.len()
    }
}

impl Log<'_> {
    /// Text is printed as the steps happen, so that a long run can be read from its start.
    fn narrate(&mut self, view: &View) -> Outcome {
        let (term, traces) = (view.term, Some(view.traces));
        let whole = || term.text(term.root(), TERM_NODES, traces);
        match (view.moment, self.kept.redex.take()) {
            (Moment::Step, Some((redex, definition, place))) if self.style.json => {
                let step =
                    json!({"redex": redex, "definition": definition, "place": place, "term": whole()}).to_string();
                self.kept.bytes += step.len();
                self.kept.steps.push(step);
            }
            _ if self.style.json => {}
            (Moment::Step, Some((redex, definition, place))) => {
                output::print(&format!(
                    "  step {}, in {definition} at {place}\n    fires  {redex}\n    gives  {}",
                    view.steps,
                    whole()
                ))?;
            }
            (Moment::RoundStart, _) => {
                output::print(&format!("round {}, at level {}\n  from     {}", self.kept.rounds, view.level, whole()))?;
            }
            (Moment::RoundEnd, _) => output::print("")?,
            _ => {}
        }
        self.kept.redex = view.next_in_round().and_then(|redex| {
            let (abstraction, _) = term.redex(redex)?;
            let place = place(self.sources, term.span(abstraction));
            Some((term.text(redex, REDEX_NODES, traces), term.definition(abstraction).to_string(), place))
        });
        Ok(())
    }

    fn round_as_text(&mut self, view: &View) {
        let Kept { rounds, round_began, .. } = self.kept;
        let figures = [grouped(rounds), view.level.to_string(), grouped(view.steps - round_began)];
        let row = row(figures, &view.term.sizes_and_widths());
        self.kept.bytes += row.iter().map(|cell| cell.len() + 2 * size_of::<String>()).sum::<usize>();
        self.kept.rows.push(row);
        if view.traces.plugs().is_empty() {
            return;
        }
        if self.kept.traces.len() >= self.style.most(6) {
            self.kept.hidden_traces += 1;
        } else if let Some(traces) = self.traces_as_text(view) {
            self.kept.bytes += traces.len();
            self.kept.traces.push(format!(
                "traces of round {}, at level {}\n{}",
                grouped(rounds),
                view.level,
                indented(&traces)
            ));
        }
    }

    /// The sequences of more than one box, the longest first, and what their numbers stand for.
    fn traces_as_text(&self, view: &View) -> Option<String> {
        let (mut distinct, mut indices) = (Vec::<(Sequence, u64)>::new(), FxHashMap::default());
        for sequence in view.traces.sequences(view.term).into_iter().filter(|it| it.length > 1) {
            let door = sequence.tag.map(|tag| &view.term.binder(tag).name);
            let index = *indices.entry((sequence.rope, door)).or_insert(distinct.len());
            if index == distinct.len() {
                distinct.push((sequence, 0));
            }
            distinct[index].1 += 1;
        }
        distinct.sort_by_key(|it| std::cmp::Reverse(it.0.length));
        let (most, mut numbers) = (self.style.most(6), BTreeSet::new());
        let rows = distinct.iter().take(most).map(|(sequence, count)| {
            let shown: Vec<u32> = view.traces.spell(sequence).take(self.style.most(10)).collect();
            numbers.extend(shown.iter().copied());
            let mut text = shown.iter().map(|number| format!("#{number}")).collect::<Vec<_>>().join(" ← ");
            if sequence.length > shown.len() as u64 {
                text += &format!(" ← … ({} in all)", grouped(sequence.length));
            }
            vec![grouped(count), sequence.tag.map_or(String::new(), |tag| view.term.binder(tag).name.to_string()), text]
        });
        let mut text = output::table(&["times", "tag", "sequence"], &rows.collect::<Vec<_>>());
        if distinct.len() > most {
            text += &format!("\n{}", left_out(distinct.len() - most, "sequences"));
        }
        let boxes = numbers.iter().map(|&number| view.traces.numbered(number));
        (!distinct.is_empty()).then(|| format!("{text}\n\n{}", box_table(boxes, self.sources)))
    }

    fn round_as_json(&mut self, view: &View) -> Result<(), Stop> {
        let (traces, sequences) = (view.traces, view.traces.sequences(view.term));
        // Ropes share their parts, so spelling them out can take far more than the round did.
        let least_bytes = sequences.iter().map(|it| 2 * it.length).sum::<u64>() + self.bytes() as u64;
        if let Some(most) = self.memory.filter(|&most| least_bytes > most) {
            return Err(Stop::Memory(most));
        }
        let (sizes, widths) = view.term.sizes_and_widths();
        let tags: Value = sequences.iter().map(|it| it.tag.map(|tag| &*view.term.binder(tag).name)).collect();
        let steps = view.steps - self.kept.round_began;
        let head = json!({"level": view.level, "steps": steps, "sizes": sizes, "widths": widths, "tags": tags});
        let spelt = sequences.iter().map(|it| list(traces.spell(it)));
        let boxes = traces.boxes().iter().map(|it| box_as_json(it, self.sources));
        let mut lists = vec![("traces", list(spelt)), ("boxes", list(boxes))];
        if self.style.verbose {
            lists.push(("redexes", list(self.kept.steps.drain(..))));
        }
        self.kept.objects += if self.kept.objects.is_empty() { "" } else { "," };
        self.kept.objects += &with_fields(&head, &lists);
        Ok(())
    }

    fn stuck(&self, ending: &Ending) -> impl Iterator<Item = (String, String, String)> {
        ending.stuck.iter().map(|&redex| {
            let term = &ending.term;
            let reason = ending.reason(redex).map_or(String::new(), |wait| wait.explain(term, redex));
            let span = term.redex(redex).map_or(term.span(redex), |(abstraction, _)| term.span(abstraction));
            (term.text(redex, REDEX_NODES, None), place(self.sources, span), reason)
        })
    }

    fn text(&mut self, ending: &Ending, result: String) -> String {
        let header = ["round", "level", "steps", "sizes", "widths"];
        let mut rows = std::mem::take(&mut self.kept.rows);
        [3, 4].into_iter().for_each(|column| align(&mut rows, column));
        let mut parts = vec![short_table(&header, rows, self.style.most(40))];
        parts.append(&mut self.kept.traces);
        if self.kept.hidden_traces > 0 {
            parts.push(left_out(self.kept.hidden_traces, "rounds with traces"));
        }
        parts.extend(self.audit.iter().flat_map(|it| audit::text(it, self.sources)));
        let mut last =
            format!("{} in {}", counted(ending.steps, "step", "steps"), counted(ending.sweeps, "sweep", "sweeps"));
        let (stuck, most) = (ending.stuck.len(), self.style.most(5));
        if stuck > 0 {
            let whole = ending.term.text(ending.term.root(), TERM_NODES, None);
            last += &format!(", with {} left in\n  {whole}", counted(stuck as u64, "redex", "redexes"));
        }
        for (redex, place, reason) in self.stuck(ending).take(most) {
            last += &format!("\nstuck at {place}: {redex}\n  {reason}");
        }
        if stuck > most {
            last += &format!("\n{}", left_out(stuck - most, "stuck redexes"));
        }
        let label = if stuck > 0 { "β normal form" } else { "result" };
        parts.push(format!("{last}\n{label}: {}", short_result(result, self.style)));
        parts.join("\n\n")
    }

    fn json(&self, ending: &Ending, result: String) -> String {
        let stuck = self.stuck(ending).take(self.style.most(100));
        let stuck: Value =
            stuck.map(|(redex, place, reason)| json!({"redex": redex, "place": place, "reason": reason})).collect();
        let mut head = json!({
            "result": result,
            "engine": "steps",
            "steps": ending.steps,
            "sweeps": ending.sweeps,
            "stuck": ending.stuck.len(),
            "stuck_redexes": stuck,
            "start": {"sizes": self.kept.first.0, "widths": self.kept.first.1},
        });
        if let Some(it) = &self.audit {
            (head["violations"], head["claims"]) = audit::json(it, self.sources);
        }
        with_fields(&head, &[("rounds", format!("[{}]", self.kept.objects))])
    }
}

fn row([round, level, steps]: [String; 3], (sizes, widths): &(Vec<u64>, Vec<u64>)) -> Vec<String> {
    // A deep term shows the levels from the round's own, since nothing changes above it.
    const LEVELS: usize = 10;
    let first = level.parse().unwrap_or(0).min(sizes.len().saturating_sub(LEVELS));
    let cell = |figures: &[u64]| {
        let shown = figures.iter().skip(first).take(LEVELS).map(u64::to_string);
        let gap = |is_cut: bool| is_cut.then(|| "…".to_owned());
        gap(first > 0).into_iter().chain(shown).chain(gap(first + LEVELS < figures.len())).collect::<Vec<_>>().join(" ")
    };
    vec![round, level, steps, cell(sizes), cell(widths)]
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
pub(super) fn box_table<'b>(boxes: impl Iterator<Item = &'b NumberedBox>, sources: &Sources) -> String {
    let (mut rows, mut indices) = (Vec::<Vec<String>>::new(), FxHashMap::default());
    for it in boxes {
        let index = *indices.entry((it.span, &it.definition, it.modality)).or_insert(rows.len());
        match rows.get_mut(index) {
            Some(row) => row[0] += &format!(" #{}", it.number),
            None => {
                let (number, kind) = (format!("#{}", it.number), it.modality.sign().to_owned());
                rows.push(vec![number, kind, it.definition.to_string(), place(sources, it.span)]);
            }
        }
    }
    output::table(&["box", "kind", "definition", "place"], &rows)
}

pub(super) fn box_as_json(it: &NumberedBox, sources: &Sources) -> Value {
    json!({"number": it.number, "kind": it.modality.sign(), "definition": &*it.definition, "place": sources.place(it.span)})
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
