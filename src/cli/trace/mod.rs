//! `walt trace`.

mod audit;
mod beta;
mod chains;
mod rounds;

use super::input::Input;
use super::monitor::{LimitArgs, Monitor};
use super::{Failure, Outcome, output};
use crate::figures::grouped;
use crate::trace::{self, Order, Settings, Values};
use crate::{Error, Expr, Place};

#[derive(clap::Args)]
pub(super) struct Args {
    /// Print one JSON object for each term
    #[arg(long)]
    json: bool,
    /// Show each redex and the term after it, and leave out no round, sequence or part of a long line
    #[arg(short, long)]
    verbose: bool,
    /// Check the soundness argument on this run; a violation gives exit code 4
    #[arg(long)]
    audit: bool,
    /// What reduces the term
    #[arg(long, default_value = "steps")]
    engine: Engine,
    /// Which arguments may be substituted [default: typed]
    #[arg(long)]
    values: Option<Values>,
    /// Which redex goes first [default: canonical for a typed term, normal for a plain one]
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
enum Engine {
    /// One β at a time: the paper's steps for a typed term, and the textbook's for a plain one
    Steps,
    /// The sharing graph and its chains of closures, for large programs and for plain terms with levels
    Graph,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Strategy {
    /// Typed: complete rounds, from shallow to deep, and again until nothing fires
    Canonical,
    /// Typed: always a redex of the deepest level that has one
    Deepest,
    /// Typed: any redex, as --seed decides
    Random,
    /// The leftmost outermost redex; a typed term loses its boxes first
    Normal,
    /// The leftmost innermost redex; a typed term loses its boxes first
    Applicative,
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
    if let Some((flag, _)) = for_steps.iter().find(|it| it.1 && args.engine == Engine::Graph) {
        return Err(Error::usage(format!("{flag} is for a trace by steps; leave out `--engine graph`")).into());
    }
    if args.seed.is_some() && args.strategy != Some(Strategy::Random) {
        return Err(Error::usage("--seed is for `--strategy random`").into());
    }
    let style = Style { json: args.json, verbose: args.verbose };
    let mut monitor = Monitor::start(&args.limits);
    let mut is_sound = true;
    for (index, expr) in args.input.terms()?.iter().enumerate() {
        if index > 0 && !args.json {
            output::print("")?;
        }
        match args.engine {
            Engine::Steps => is_sound &= by_steps(expr, args, style, &mut monitor)?,
            Engine::Graph => chains::trace(expr, style, &mut monitor)?,
        }
    }
    if is_sound { Ok(()) } else { Err(Failure::Reported(4)) }
}

/// False if the audit found a violation.
fn by_steps(expr: &Expr, args: &Args, style: Style, monitor: &mut Monitor) -> Outcome<bool> {
    let for_rounds = [("--audit", args.audit), ("--values", args.values.is_some())];
    let for_rounds = for_rounds.into_iter().find(|it| it.1).map(|it| it.0);
    let mut by_rounds = |strategy, needs: &str| {
        if !expr.is_typed() {
            let help = "give it a type, as in `(\\x. x : forall a. a -o a)`; `--engine graph` shows any term's rounds if it has levels";
            let error = Error::usage(format!("{needs} needs a typed term, and this one is plain"));
            return Err(error.noting(help.to_owned()).into());
        }
        let settings = Settings::default().values(args.values.unwrap_or_default()).seed(args.seed.unwrap_or(0));
        rounds::trace(expr, settings.strategy(strategy), args.audit, style, monitor)
    };
    let order = match (args.strategy, for_rounds) {
        (None, None) if !expr.is_typed() => Order::Normal,
        (Some(Strategy::Normal), None) => Order::Normal,
        (Some(Strategy::Applicative), None) => Order::Applicative,
        (Some(Strategy::Normal | Strategy::Applicative), Some(flag)) => {
            return Err(Error::usage(format!("{flag} is for `--strategy canonical`, `deepest` or `random`")).into());
        }
        (None | Some(Strategy::Canonical), flag) => {
            return by_rounds(trace::Strategy::Canonical, flag.unwrap_or("`--strategy canonical`"));
        }
        (Some(Strategy::Deepest), _) => return by_rounds(trace::Strategy::Deepest, "`--strategy deepest`"),
        (Some(Strategy::Random), _) => return by_rounds(trace::Strategy::Random, "`--strategy random`"),
    };
    beta::trace(expr, order, style, monitor)?;
    Ok(true)
}

/// The trace with no options: the β-steps of a plain term, or the rounds of a typed one.
pub(super) fn brief(expr: &Expr, monitor: &mut Monitor) -> Outcome {
    let style = Style::default();
    if expr.is_typed() {
        rounds::trace(expr, Settings::default(), false, style, monitor).map(drop)
    } else {
        beta::trace(expr, Order::Normal, style, monitor)
    }
}

/// The header and rows of a table of rounds, whose first column is the sweep. With one sweep, that is left out.
fn without_only_sweep<'h>(header: &'h [&'h str], rows: &mut [Vec<String>]) -> &'h [&'h str] {
    if rows.iter().any(|row| !["", "1"].contains(&row[0].as_str())) {
        return header;
    }
    rows.iter_mut().for_each(|row| drop(row.remove(0)));
    &header[1..]
}

fn place(place: Option<&Place>) -> String {
    place.map_or("generated".to_owned(), Place::to_string)
}

fn place_as_json(place: Option<&Place>) -> serde_json::Value {
    place.map(Place::to_string).into()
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
