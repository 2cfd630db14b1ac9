//! `walt infer`.

use super::input::Input;
use super::monitor::{LimitArgs, Monitor};
use super::{Failure, Outcome, output};
use crate::base::error::Error;
use crate::program::expr::Expr;
use crate::term::tree::Node;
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
    let _limits = Monitor::start(&args.limits);
    let (mut program, expr) = args.input.program(&args.input.reading.loader())?;
    let given = expr.map(|text| program.expr(text)).transpose()?;
    let text = match expr.zip(given.as_ref()) {
        Some((text, term)) if term.plain().is_none() => Some(program.expr_with_boxes(text)?),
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
        if term.plain().is_none() {
            return Err(Error::usage("a compiled program has all its boxes; `walt compile` prints it").into());
        }
        match levels(term, args.json) {
            Ok(text) => output::print(&text)?,
            Err(error) => outcome = Err(Failure::Reported(super::report(error.into()))),
        }
    }
    outcome
}

/// Each binder in the order of the text. A definition's binders are listed at each of its uses.
fn levels(term: &Expr, as_json: bool) -> Result<String, Error> {
    let levelled = term.levelled()?;
    let (tree, mut depth) = (&levelled.tree, 0);
    let uses = crate::term::levels::occurrences(tree);
    let mut binders = vec![(0, None); tree.binders.len()];
    for (&node, index) in tree.nodes.iter().zip(0..) {
        if let Node::Lam(binder, _) = node {
            binders[binder as usize] = (levelled.level(index), term.sources.place(tree.spans[index as usize]));
        }
        if let Node::Lam(..) | Node::App(..) = node {
            depth = depth.max(levelled.level(index));
        }
    }
    let binders = binders
        .into_iter()
        .enumerate()
        .map(|(binder, (level, place))| (&*tree.binders[binder], level, uses[binder].len(), place));
    if as_json {
        let binders = binders
            .map(|(name, level, uses, place)| json!({"name": name, "level": level, "uses": uses, "place": place}));
        return Ok(json!({"depth": depth, "binders": binders.collect::<Value>()}).to_string());
    }
    let rows = binders.map(|(name, level, uses, place)| {
        vec![name.to_owned(), level.to_string(), uses.to_string(), place.unwrap_or("free".to_owned())]
    });
    Ok(format!(
        "levels 0 to {depth}\n{}",
        output::table(&["binder", "level", "uses", "place"], &rows.collect::<Vec<_>>())
    ))
}
