//! `walt trace`.

mod audit;
mod chains;
mod rounds;

use super::input::Input;
use super::monitor::{LimitArgs, Monitor};
use super::{Failure, Outcome, output};
use crate::base::error::Error;
use crate::base::figures::grouped;
use crate::base::source::{Sources, Span};
use crate::engines::steps::{Settings, Strategy, Values};
use crate::program::expr::Expr;

#[derive(clap::Args)]
pub(super) struct Args {
    /// Print one JSON object for each term
    #[arg(long)]
    json: bool,
    /// Show each redex and the term after it, and leave no round or sequence out
    #[arg(short, long)]
    verbose: bool,
    /// Check the soundness argument on this run; a violation gives exit code 4
    #[arg(long)]
    audit: bool,
    /// What reduces the term
    #[arg(long, default_value = "steps")]
    engine: Tracer,
    /// Which arguments may be substituted [default: typed]
    #[arg(long)]
    values: Option<Values>,
    /// Which redex goes first [default: canonical]
    #[arg(long)]
    strategy: Option<Strategy>,
    /// The seed of --strategy random [default: 0]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    limits: LimitArgs,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Tracer {
    /// The paper's reduction, one β at a time, for typed terms
    Steps,
    /// The sharing graph and its chains of closures, for large programs and for plain terms with levels
    Graph,
}

/// How a trace is printed.
#[derive(Clone, Copy, Default)]
struct Style {
    json: bool,
    verbose: bool,
}

impl Style {
    /// How many items of a list to show, if `usual` is enough at a glance.
    fn most(self, usual: usize) -> usize {
        if self.verbose { usize::MAX } else { usual }
    }
}

pub(super) fn trace(args: &Args) -> Outcome {
    let for_steps =
        [("--audit", args.audit), ("--values", args.values.is_some()), ("--strategy", args.strategy.is_some())];
    if let Some((flag, _)) = for_steps.iter().find(|it| it.1 && args.engine == Tracer::Graph) {
        return Err(Error::usage(format!("{flag} is for the paper's steps; leave out `--engine graph`")).into());
    }
    if args.seed.is_some() && args.strategy != Some(Strategy::Random) {
        return Err(Error::usage("--seed is for `--strategy random`").into());
    }
    let (values, strategy) = (args.values.unwrap_or_default(), args.strategy.unwrap_or_default());
    let settings = Settings { values, strategy, seed: args.seed.unwrap_or(0) };
    let (style, mut monitor) = (Style { json: args.json, verbose: args.verbose }, Monitor::start(&args.limits));
    let mut is_sound = true;
    for (index, expr) in args.input.terms()?.iter().enumerate() {
        if index > 0 && !args.json {
            output::print("")?;
        }
        match args.engine {
            Tracer::Steps => is_sound &= rounds::trace(expr, settings, args.audit, style, &mut monitor)?,
            Tracer::Graph => chains::trace(expr, style, &mut monitor)?,
        }
    }
    if is_sound { Ok(()) } else { Err(Failure::Reported(4)) }
}

/// The trace with no options: by steps, or on the graph if the term is plain.
pub(super) fn brief(expr: &Expr, monitor: &mut Monitor) -> Outcome {
    match expr.plain() {
        Some(_) => chains::trace(expr, Style::default(), monitor),
        None => rounds::trace(expr, Settings::default(), false, Style::default(), monitor).map(|_| ()),
    }
}

fn place(sources: &Sources, span: Span) -> String {
    sources.place(span).unwrap_or_else(|| "generated".to_owned())
}

fn indented(text: &str) -> String {
    text.lines().map(|line| format!("  {line}").trim_end().to_owned()).collect::<Vec<_>>().join("\n")
}

/// A table of at most `most` rows, which are the first and the last ones.
fn short_table(header: &[&str], mut rows: Vec<Vec<String>>, most: usize) -> String {
    if rows.len() <= most {
        return output::table(header, &rows);
    }
    let hidden = rows.drain(most / 2..rows.len() - most / 2).count();
    let table = output::table(header, &rows);
    let mut lines: Vec<&str> = table.lines().collect();
    let gap = left_out(hidden, "rows");
    lines.insert(1 + most / 2, &gap);
    lines.join("\n")
}

fn left_out(count: usize, what: &str) -> String {
    format!("… more {what}: {} (--verbose shows all)", grouped(count))
}

/// The result on one line, since the trace is what was asked for.
fn short_result(mut result: String, style: Style) -> String {
    if let Some((cut, _)) = result.char_indices().nth(style.most(400)) {
        result.truncate(cut);
        result += "… (`walt run` prints it whole)";
    }
    result
}
