//! `walt run`.

use super::input::Input;
use super::monitor::{LimitArgs, Monitor};
use super::{Failure, Outcome, messages, output, stats, stream};
use crate::{
    Answer, Audience, Engine, Error, ErrorKind, Expr, Glossary, Io, Native, Observer, Options, Progress, Sharing, Stop,
};
use serde_json::{Value, json};
use std::io::{self, IsTerminal, Write};
use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

#[derive(clap::Args)]
pub(super) struct Args {
    /// Print the term itself, whatever its type
    #[arg(long)]
    raw: bool,
    /// Show numerals, Booleans, tuples, lists and the file's own names [default on a terminal]
    #[arg(long, conflicts_with = "raw")]
    pretty: bool,
    /// Print one JSON object for each term
    #[arg(long)]
    json: bool,
    /// Show the rounds, and the time of each stage, on standard error
    #[arg(long)]
    stats: bool,
    /// Go on after a term that fails, and give each term the limits to itself
    #[arg(long)]
    keep_going: bool,
    /// Apply the program to standard input as a list, and write the list that results as it comes
    #[arg(long, value_name = "CELLS", conflicts_with_all = ["raw", "pretty", "json", "keep_going"])]
    io: Option<Io>,
    /// What reduces the term
    #[arg(long, default_value = "auto")]
    engine: Engine,
    /// How the graph shares an abstraction
    #[arg(long, default_value = "auto")]
    sharing: Sharing,
    /// When to compile to machine code
    #[arg(long, default_value = "auto")]
    native: Native,
    /// The most threads to use [default: all cores, once there is work for them]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    limits: LimitArgs,
}

pub(super) fn run(args: &Args) -> Outcome {
    let mut monitor = Monitor::start(&args.limits);
    let mut options = Options::default().with_engine(args.engine).with_sharing(args.sharing).with_native(args.native);
    options.threads = args.threads;
    options.limits = monitor.limits();
    if let Some(cells) = args.io {
        let effort = stream::run(&args.input, cells, &options, monitor)?;
        if args.stats {
            output::say(&stats::effort(&effort));
        }
        return Ok(());
    }
    let began = Instant::now();
    let (mut program, terms) = args.input.load(&args.input.reading.loader())?;
    let loading = began.elapsed();
    let is_pretty = args.pretty || (!args.raw && !args.json && io::stdout().is_terminal());
    let glossary = is_pretty.then(|| Glossary::of(&mut program, &terms[0]));
    drop(program);
    if terms.len() > 1 || args.keep_going {
        let threads = args.threads.or_else(|| std::thread::available_parallelism().ok());
        monitor.begin_terms(threads.map_or(1, NonZeroUsize::get).min(terms.len()), args.keep_going);
    }
    let mut printer = Printer { args, terms: &terms, monitor, glossary, loading, first_failure: None };
    crate::reduce_all(&terms, &options, &mut printer);
    printer.first_failure.map_or(Ok(()), |code| Err(Failure::Reported(code)))
}

struct Printer<'r> {
    args: &'r Args,
    terms: &'r [Expr],
    monitor: Monitor,
    /// Present if results are to be pretty.
    glossary: Option<Glossary>,
    loading: Duration,
    /// Its exit code.
    first_failure: Option<u8>,
}

impl Observer for Printer<'_> {
    fn progress(&mut self, progress: &Progress) -> ControlFlow<()> {
        self.monitor.progress(progress)
    }
}

impl Audience for Printer<'_> {
    fn take(&mut self, index: usize, outcome: Result<Answer, Error>) -> ControlFlow<()> {
        // The monitor's figures are timed from the command's start, which is not that of a term with its own clock.
        let has_own_clock = self.args.keep_going && index > 0;
        let outcome =
            if has_own_clock { self.monitor.finish(Ok(())).and(outcome) } else { self.monitor.finish(outcome) };
        let printed = match outcome {
            Ok(answer) => self.print(&self.terms[index], &answer),
            Err(error) => self.fail(index, error),
        };
        let Err(failure) = printed else { return ControlFlow::Continue(()) };
        match super::report(failure) {
            0 => {}
            130 => self.first_failure = Some(130),
            code => _ = self.first_failure.get_or_insert(code),
        }
        ControlFlow::Break(())
    }
}

impl Printer<'_> {
    fn print(&self, expr: &Expr, answer: &Answer) -> Outcome {
        let began = Instant::now();
        let result: &dyn std::fmt::Display = if self.args.raw { &answer.term } else { answer };
        let pretty = self.glossary.as_ref().map(|glossary| glossary.show(expr, answer));
        // A result can be larger than the memory that its shared form takes, so it is never made a string.
        output::write(|out| match (pretty, expr.name()) {
            (pretty, name) if self.args.json => {
                write_json_text(out, "{\"result\":", result)?;
                pretty.map_or(Ok(()), |pretty| write_json_text(out, ",\"pretty\":", &pretty))?;
                writeln!(out, ",{}", &figures(name, answer).to_string()[1..])
            }
            (Some(pretty), Some(name)) => writeln!(out, "{name}: {pretty}"),
            (Some(pretty), None) => writeln!(out, "{pretty}"),
            (None, _) => writeln!(out, "{result}"),
        })?;
        messages::show(&answer.notes);
        if self.args.stats {
            output::say(&stats::to_text(answer, self.loading, began.elapsed()));
        }
        Ok(())
    }

    /// Reports a term's failure if the others are to run, and otherwise makes it the command's.
    fn fail(&mut self, index: usize, error: Error) -> Outcome {
        let expr = &self.terms[index];
        if !self.args.keep_going || error.kind() == ErrorKind::Stopped(Stop::Interrupted) {
            return Err(expr.blame(error).into());
        }
        let mut line = json!({"error": messages::headline(&error), "term": index + 1});
        let code = super::report(expr.blame(error).into());
        self.first_failure.get_or_insert(code);
        line["exit_code"] = code.into();
        if let Some(name) = expr.name() {
            line["name"] = name.into();
        }
        if self.args.json { output::print_json(&line) } else { Ok(()) }
    }
}

fn write_json_text(out: &mut dyn Write, before: &str, text: &dyn std::fmt::Display) -> io::Result<()> {
    out.write_all(before.as_bytes())?;
    Ok(serde_json::to_writer(out, &format_args!("{text}"))?)
}

/// The fields of the JSON object that follow its result.
fn figures(name: Option<&str>, answer: &Answer) -> Value {
    let rounds = answer
        .rounds
        .iter()
        .map(|it| json!({"level": it.level, "interactions": it.interactions, "peak_nodes": it.peak_nodes}));
    let mut object = json!({
        "engine": answer.engine.to_string(),
        "sharing": answer.sharing.map(|sharing| sharing.to_string()),
        "interactions": answer.interactions,
        "abandoned_steps": answer.abandoned_steps,
        "peak_nodes": answer.peak_nodes,
        "rounds": rounds.collect::<Value>(),
        "compiled_plans": answer.compiled_plans,
        "seconds": answer.time.as_secs_f64(),
    });
    if let Some(it) = &answer.configuration {
        object["state"] = it.state.as_str().into();
        object["tape"] = it.tape.as_str().into();
        object["head"] = it.head.into();
        object["halted"] = it.halted.into();
    }
    if let Some(name) = name {
        object["name"] = name.into();
    }
    object
}
