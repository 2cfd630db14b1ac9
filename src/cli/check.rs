//! `walt check`.

use super::input::Input;
use super::monitor::{LimitArgs, Monitor};
use super::{Outcome, output};
use crate::{Definition, Error};
use serde_json::json;

#[derive(clap::Args)]
pub(super) struct Args {
    /// Keep to Figure 1 of the paper to the letter: no quantifier or variable is used at a $-type
    #[arg(long)]
    strict: bool,
    /// Make a capturing definition, which has no polynomial bound, an error
    #[arg(long)]
    light: bool,
    /// Print one JSON object for each definition
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    limits: LimitArgs,
}

pub(super) fn check(args: &Args) -> Outcome {
    let _limits = Monitor::start(&args.limits);
    let mut loader = args.input.reading.loader();
    loader.strict = args.strict;
    loader.light = args.light;
    let (mut program, expr) = args.input.program(&loader)?;
    if program.is_plain() {
        let name = program.name();
        return Err(Error::usage(format!(
            "{name} holds plain terms, which have no types; `walt infer` finds their levels"
        ))
        .into());
    }
    let definitions = match expr {
        Some(text) => vec![program.describe_expr(text, &loader)?],
        None => program.definitions(),
    };
    if definitions.is_empty() {
        output::say(&format!("note: {} has no definitions", program.name()));
        return Ok(());
    }
    let lines: Vec<String> = definitions.iter().map(if args.json { to_json } else { to_text }).collect();
    output::print(&lines.join("\n"))
}

fn to_json(it: &Definition) -> String {
    let mut object =
        json!({"name": it.name, "type": it.ty, "depth": it.depth, "grade": it.grade.to_string(), "strict": it.strict});
    if let Some(((normal, safe), weight)) = it.arities.zip(it.weight) {
        object["normal"] = normal.into();
        object["safe"] = safe.into();
        object["weight"] = weight.into();
    }
    object.to_string()
}

pub(super) fn to_text(it: &Definition) -> String {
    let scheme = |((normal, safe), weight)| format!("; {normal} normal, {safe} safe, weight {weight}");
    format!(
        "{} : {}  -- depth {}, {}{}{}",
        it.name,
        it.ty,
        it.depth,
        it.grade,
        if it.strict { "" } else { ", not strict" },
        it.arities.zip(it.weight).map_or(String::new(), scheme)
    )
}
