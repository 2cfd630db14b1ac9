//! The trace of the graph: its rounds and their chains of closures, as text and as JSON.

use super::{Style, indented, left_out, place, place_as_json, short_result, short_table, without_only_sweep};
use crate::cli::monitor::Monitor;
use crate::cli::{Outcome, output};
use crate::figures::{counted, grouped};
use crate::trace::{Chain, ChainRound, Origin, Survey};
use crate::{Answer, Expr};
use serde_json::{Value, json};
use std::cmp::Reverse;
use std::collections::HashMap;

pub(super) fn trace(expr: &Expr, style: Style, monitor: &mut Monitor) -> Outcome {
    let result = expr.trace_chains(&monitor.limits(), monitor);
    let (answer, rounds) = monitor.finish(result)?;
    if style.json {
        output::print_json(&json(expr, &answer, &rounds))
    } else {
        output::print(&text(&answer, &rounds, style))
    }
}

fn count(survey: &Survey) -> u64 {
    survey.chains.iter().map(|chain| chain.times).sum()
}

fn longest(survey: &Survey) -> u64 {
    survey.chains.first().map_or(0, |chain| chain.length)
}

fn text(answer: &Answer, rounds: &[ChainRound], style: Style) -> String {
    let cells = rounds.iter().map(|round| {
        // A row that gathers the later rounds of its level has a `+` after the sweep of its first.
        let sweep = grouped(round.name.sweep) + if round.rounds > 1 { "+" } else { "" };
        let figures = [round.name.level.into(), round.steps, round.nodes].map(grouped);
        let surveyed = round.survey.as_ref().map(|it| [it.closures, count(it), longest(it)].map(grouped));
        [sweep].into_iter().chain(figures).chain(surveyed.unwrap_or(["-"; 3].map(String::from))).collect()
    });
    let mut cells: Vec<Vec<String>> = cells.collect();
    let header = without_only_sweep(&["sweep", "round", "steps", "nodes", "closures", "chains", "longest"], &mut cells);
    let mut parts = Vec::from_iter((!rounds.is_empty()).then(|| short_table(header, cells, style.most(40))));

    // Of many rounds, those with the longest chains are shown.
    let surveys = rounds.iter().enumerate().filter_map(|(index, round)| Some((index, round.survey.as_ref()?)));
    let mut surveys: Vec<_> = surveys.filter(|it| !it.1.chains.is_empty()).collect();
    surveys.sort_by_key(|it| Reverse(longest(it.1)));
    let hidden = surveys.drain(surveys.len().min(style.most(4))..).count();
    surveys.sort_by_key(|it| it.0);
    for (index, survey) in surveys {
        let later = if rounds[index].rounds > 1 { " or later" } else { "" };
        parts.push(format!("chains of {}{later}\n{}", rounds[index].name, indented(&chains(survey, style))));
    }
    if hidden > 0 {
        parts.push(left_out(hidden, "rounds with chains"));
    }
    let rounds = counted(rounds.iter().map(|round| round.rounds).sum(), "round", "rounds");
    let steps = counted(answer.interactions, "step", "steps");
    parts.push(format!("{steps} in {rounds}\nresult: {}", short_result(answer.to_string(), style)));
    parts.join("\n\n")
}

/// The chains, with a number for each place in the source that is shown, and what those numbers stand for.
fn chains(survey: &Survey, style: Style) -> String {
    let most = style.most(6);
    let mut numbers = HashMap::new();
    let mut legend = Vec::new();
    let mut row = |chain: &Chain| {
        let shown = chain.links.iter().take(style.most(8)).map(|link| {
            let number = *numbers.entry(link.origin).or_insert_with(|| {
                let origin = &survey.origins[link.origin];
                let number = legend.len() + 1;
                legend.push(vec![format!("#{number}"), origin.definition.clone(), place(origin.place.as_ref())]);
                number
            });
            if link.times == 1 { format!("#{number}") } else { format!("#{number} ×{}", grouped(link.times)) }
        });
        let mut links: Vec<String> = shown.collect();
        links.extend((links.len() < chain.links.len()).then(|| "…".to_owned()));
        links.extend((chain.shared_rest > 0).then(|| format!("{} shared", grouped(chain.shared_rest))));
        vec![grouped(chain.times), grouped(chain.length), grouped(chain.references), links.join(" ← ")]
    };
    let rows: Vec<_> = survey.chains.iter().take(most).map(&mut row).collect();
    let mut text = output::table(&["times", "length", "references", "chain"], &rows);
    if survey.chains.len() > most {
        text += &format!("\n{}", left_out(survey.chains.len() - most, "chains"));
    }
    format!("{text}\n\n{}", output::table(&["closure", "definition", "place"], &legend))
}

fn json(expr: &Expr, answer: &Answer, rounds: &[ChainRound]) -> Value {
    let chain = |chain: &Chain| {
        json!({
            "times": chain.times,
            "length": chain.length,
            "references": chain.references,
            "shared_rest": chain.shared_rest,
            // A link is a pair of small numbers, since a chain can have very many.
            "links": chain.links.iter().map(|link| json!([link.origin, link.times])).collect::<Value>(),
        })
    };
    let origin =
        |origin: &Origin| json!({"definition": origin.definition, "place": place_as_json(origin.place.as_ref())});
    let round = |round: &ChainRound| {
        let survey = round.survey.as_ref();
        json!({
            "level": round.name.level,
            "sweep": round.name.sweep,
            "rounds": round.rounds,
            "interactions": round.steps,
            "nodes": round.nodes,
            "closures": survey.map(|it| it.closures),
            "chain_count": survey.map(count),
            "longest": survey.map(longest),
            "chains": survey.map(|it| it.chains.iter().map(chain).collect::<Value>()),
            "places": survey.iter().flat_map(|it| &it.origins).map(origin).collect::<Value>(),
        })
    };
    let mut object = json!({"result": answer.to_string(), "engine": "graph", "interactions": answer.interactions});
    if let Some(name) = expr.name() {
        object["name"] = name.into();
    }
    object["rounds"] = rounds.iter().map(round).collect();
    object
}
