//! `walt equal`.

use super::input::{self, Reading};
use super::monitor::{LimitArgs, Monitor};
use super::{Failure, Outcome, output, stats};
use crate::figures::grouped;
use crate::{Branch, Comparison, Difference, Error, Expr, Native, Options, Program};
use serde_json::{Value, json};
use std::path::PathBuf;

const DIFFERENT: u8 = 4;

#[derive(clap::Args)]
pub(super) struct Args {
    /// A program whose definitions the terms see [default: the library]
    file: Option<PathBuf>,
    /// A term; give two
    #[arg(short, long, value_name = "EXPR", allow_hyphen_values = true, required = true)]
    expr: Vec<String>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Show the steps, the nodes and the time on standard error
    #[arg(long)]
    stats: bool,
    /// When to compile to machine code
    #[arg(long, default_value = "auto")]
    native: Native,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    limits: LimitArgs,
}

pub(super) fn equal(args: &Args) -> Outcome {
    let mut monitor = Monitor::start(&args.limits);
    let [left, right] = terms(args)?;
    let options = Options::default().with_native(args.native).with_limits(monitor.limits());
    let result = left.compare(&right, &options, &mut monitor);
    let comparison = monitor.finish(result)?;
    let text = match &comparison.difference {
        _ if args.json => to_json(&comparison).to_string(),
        Some(it) => format!("different\nat:    {}\nleft:  {}\nright: {}", place(it), it.left, it.right),
        None => "equal".to_owned(),
    };
    // The exit code is the answer too, even if nobody reads the text.
    output::print(&text).or_else(|failure| if matches!(failure, Failure::Closed) { Ok(()) } else { Err(failure) })?;
    if args.stats {
        output::say(&stats::effort(&comparison.effort));
    }
    comparison.difference.map_or(Ok(()), |_| Err(Failure::Reported(DIFFERENT)))
}

fn terms(args: &Args) -> Result<[Expr; 2], Error> {
    let [left, right] = &args.expr[..] else {
        return Err(Error::usage(format!("give two terms, each with `-e`, and not {}", args.expr.len())));
    };
    let loader = args.reading.loader();
    let mut file = args.file.as_ref().map(|path| loader.file(path)).transpose()?;
    let mut read = |text: &str| match &mut file {
        Some(program) => term_in(program, text),
        None => match loader.scope_for(text)? {
            Some(mut scope) => term_in(&mut scope, text),
            None => only_term(loader.text("<expr>", text)?),
        },
    };
    Ok([read(left)?, read(right)?])
}

fn term_in(program: &mut Program, text: &str) -> Result<Expr, Error> {
    let term = program.untyped_expr(text);
    input::warn(program);
    term
}

fn only_term(mut program: Program) -> Result<Expr, Error> {
    input::warn(&mut program);
    let [mut term] = program.main()?.try_into().map_err(|_| Error::usage("each `-e` must hold one term"))?;
    if let Some(ticks) = term.keep_default_clock() {
        input::say_default_clock(ticks);
    }
    Ok(term)
}

fn name(branch: Branch) -> String {
    match branch {
        Branch::Body => "body".to_owned(),
        Branch::Argument(number) => format!("argument {number}"),
        other => format!("{other:?}").to_lowercase(),
    }
}

fn place(difference: &Difference) -> String {
    let run = |&(branch, times): &(Branch, u64)| match times {
        1 => name(branch),
        _ => format!("{} ({} times)", name(branch), grouped(times)),
    };
    let mut runs: Vec<String> = difference.path.iter().map(run).collect();
    let left_out = difference.depth - difference.path.iter().map(|run| run.1).sum::<u64>();
    if left_out > 0 {
        runs.push(format!("and {} more", grouped(left_out)));
    }
    if runs.is_empty() { "the top".to_owned() } else { runs.join(", ") }
}

fn to_json(Comparison { difference, effort, .. }: &Comparison) -> Value {
    let mut object = json!({"equal": difference.is_none()});
    if let Some(it) = difference {
        object["path"] = it.path.iter().map(|&(branch, times)| json!({"into": name(branch), "times": times})).collect();
        object["depth"] = it.depth.into();
        object["left"] = it.left.as_str().into();
        object["right"] = it.right.as_str().into();
    }
    object["interactions"] = effort.steps.into();
    object["peak_nodes"] = effort.peak_nodes.into();
    object["seconds"] = effort.time.as_secs_f64().into();
    object
}
