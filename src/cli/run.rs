//! `walt run`.

use super::input::Input;
use super::monitor::{LimitArgs, Monitor};
use super::{Outcome, output};
use crate::base::figures::{counted, grouped};
use crate::engines::Native;
use crate::program::reduce::{Answer, Engine, Options, Sharing};
use serde_json::{Value, json};
use std::num::NonZeroUsize;
use std::time::{Duration, Instant};

#[derive(clap::Args)]
pub(super) struct Args {
    /// Print the term itself, whatever its type
    #[arg(long)]
    raw: bool,
    /// Print one JSON object for each term
    #[arg(long)]
    json: bool,
    /// Show the rounds, and the time of each stage, on standard error
    #[arg(long)]
    stats: bool,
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
    let began = Instant::now();
    let terms = args.input.terms_to_run()?;
    let loading = began.elapsed();
    let options = Options {
        engine: args.engine,
        sharing: args.sharing,
        threads: args.threads,
        native: args.native,
        limits: monitor.limits(),
    };
    for expr in &terms {
        let result = expr.reduce_observed(&options, &mut monitor);
        let answer = monitor.finish(result)?;
        let began = Instant::now();
        let result = if args.raw { answer.term.to_string() } else { answer.to_string() };
        if args.json {
            output::print_json(&to_json(expr.name.as_deref(), result, &answer))?;
        } else {
            output::print(&result)?;
        }
        answer.notes.iter().for_each(|note| output::say(&format!("note: {note}")));
        if args.stats {
            output::say(&stats(&answer, loading, began.elapsed()));
        }
    }
    Ok(())
}

fn to_json(name: Option<&str>, result: String, answer: &Answer) -> Value {
    let rounds = answer
        .rounds
        .iter()
        .map(|it| json!({"level": it.level, "interactions": it.interactions, "peak_nodes": it.peak_nodes}));
    let mut object = json!({
        "result": null,
        "engine": answer.engine.to_string(),
        "sharing": answer.sharing.map(|sharing| sharing.to_string()),
        "interactions": answer.interactions,
        "abandoned_steps": answer.abandoned_steps,
        "peak_nodes": answer.peak_nodes,
        "rounds": rounds.collect::<Value>(),
        "compiled_plans": answer.compiled_plans,
        "seconds": answer.time.as_secs_f64(),
    });
    object["result"] = result.into();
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

fn stats(answer: &Answer, loading: Duration, printing: Duration) -> String {
    let mut text = format!("engine: {}", answer.engine);
    if let Some(sharing) = answer.sharing {
        text += &format!(", sharing: {sharing}");
    }
    if answer.abandoned_steps > 0 {
        text += &format!(" (others took {} steps, and did not finish)", grouped(answer.abandoned_steps));
    }
    let plans = counted(answer.compiled_plans, "plan", "plans");
    text += &format!("\nnative code: {plans} compiled, in {}", output::duration(answer.compiling));
    let row =
        |round: String, interactions: u64, peak_nodes: u64| vec![round, grouped(interactions), grouped(peak_nodes)];
    let mut rounds: Vec<_> =
        answer.rounds.iter().map(|it| row(it.level.to_string(), it.interactions, it.peak_nodes)).collect();
    rounds.push(row("all".to_owned(), answer.interactions, answer.peak_nodes));
    let unit = if answer.engine == Engine::Graph { "interactions" } else { "β-steps" };
    let stages =
        [("read and check", loading)].into_iter().chain(answer.stages.iter().copied()).chain([("print", printing)]);
    let stages: Vec<_> = stages.map(|(stage, time)| vec![stage.to_owned(), output::duration(time)]).collect();
    format!(
        "{text}\n\n{}\n\n{}",
        output::table(&["round", unit, "peak nodes"], &rounds),
        output::table(&["stage", "time"], &stages)
    )
}
