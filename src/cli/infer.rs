//! `walt infer`.

use super::input::Input;
use super::monitor::{LimitArgs, Monitor};
use super::{Failure, Outcome, output};
use crate::{BinderLevel, Error, Levels};
use serde_json::{Value, json};

#[derive(clap::Args)]
pub(super) struct Args {
    /// Print one JSON object for each plain term, or one for a typed file
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    limits: LimitArgs,
}

pub(super) fn infer(args: &Args) -> Outcome {
    let monitor = Monitor::start(&args.limits);
    let (mut program, expr) = args.input.program(&args.input.reading.loader())?;
    let given = expr.map(|text| program.expr(text)).transpose()?;
    let text = match expr.zip(given.as_ref()) {
        Some((text, term)) if term.is_typed() => Some(program.expr_with_boxes(text)?),
        Some(_) => None,
        None => program.with_boxes(),
    };
    if let Some(text) = text {
        return if args.json {
            output::print_json(&json!({"result": text}))
        } else {
            output::print(text.strip_suffix('\n').unwrap_or(&text))
        };
    }
    let terms = match given {
        Some(term) => vec![term],
        None => program.main()?,
    };
    let mut outcome = Ok(());
    for term in &terms {
        if term.is_typed() {
            return Err(Error::usage("a compiled program has all its boxes; `walt compile` prints it").into());
        }
        match term.levels(&monitor.limits()) {
            Ok(levels) => output::print(&show_levels(levels, args.json))?,
            Err(error) => outcome = Err(Failure::Reported(super::report(error.into()))),
        }
    }
    outcome
}

pub(super) fn show_levels(Levels { depth, binders, .. }: Levels, as_json: bool) -> String {
    if as_json {
        let record = |it: BinderLevel| json!({"name": it.name, "level": it.level, "uses": it.uses, "place": it.place});
        return json!({"depth": depth, "binders": binders.into_iter().map(record).collect::<Value>()}).to_string();
    }
    let row = |it: BinderLevel| {
        vec![it.name, it.level.to_string(), it.uses.to_string(), it.place.unwrap_or_else(|| "free".to_owned())]
    };
    let rows: Vec<_> = binders.into_iter().map(row).collect();
    format!("levels 0 to {depth}\n{}", output::table(&["binder", "level", "uses", "place"], &rows))
}
