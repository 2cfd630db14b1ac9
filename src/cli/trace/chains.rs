//! The trace of the graph: its rounds and their chains of closures, as text and as JSON.

use super::{Style, indented, left_out, place, short_result, short_table};
use crate::base::figures::{counted, grouped};
use crate::base::meter::Progress;
use crate::base::source::{Name, Sources, Span};
use crate::cli::monitor::Monitor;
use crate::cli::{Outcome, output};
use crate::engines::chains::{Chain, Chains, Row, Survey};
use crate::engines::observer::{Every, Observer};
use crate::engines::view::GraphView;
use crate::program::expr::Expr;
use crate::program::reduce::{Answer, Engine, Options, Sharing};
use rustc_hash::FxHashMap;
use serde_json::{Value, json};
use std::cmp::Reverse;
use std::ops::ControlFlow;

struct Surveyor<'m> {
    monitor: &'m mut Monitor,
    chains: Chains,
}

impl Observer for Surveyor<'_> {
    fn progress(&mut self, progress: &Progress) -> ControlFlow<()> {
        self.monitor.progress(progress)
    }

    fn watches(&self) -> Option<Every> {
        Some(Every::Round)
    }

    fn graph(&mut self, graph: &GraphView<'_>) {
        self.chains.see(graph);
    }
}

pub(super) fn trace(expr: &Expr, style: Style, monitor: &mut Monitor) -> Outcome {
    let options =
        Options { engine: Engine::Graph, sharing: Sharing::Boxes, limits: monitor.limits(), ..Options::default() };
    let mut surveyor = Surveyor { monitor, chains: Chains::default() };
    let result = expr.reduce_observed(&options, &mut surveyor);
    let (answer, rows) = (surveyor.monitor.finish(result)?, &surveyor.chains.rows);
    if style.json {
        output::print_json(&json(expr, &answer, rows))
    } else {
        output::print(&text(&expr.sources, &answer, rows, style))
    }
}

fn text(sources: &Sources, answer: &Answer, rows: &[Row], style: Style) -> String {
    let cells = rows.iter().enumerate().map(|(index, row)| {
        let figures = [index as u64 + 1, row.level.into(), row.rounds, row.interactions, row.nodes].map(grouped);
        let surveyed = row.survey.as_ref().map(|it| [it.closures, it.count(), it.longest()].map(grouped));
        figures.into_iter().chain(surveyed.unwrap_or(["-"; 3].map(String::from))).collect()
    });
    let header = ["row", "level", "rounds", "interactions", "nodes", "closures", "chains", "longest"];
    let mut parts = Vec::from_iter((!rows.is_empty()).then(|| short_table(&header, cells.collect(), style.most(40))));

    // Of many rows, those with the longest chains are shown.
    let surveys = rows.iter().enumerate().filter_map(|(index, row)| Some((index, row.survey.as_ref()?)));
    let mut surveys: Vec<_> = surveys.filter(|it| !it.1.chains.is_empty()).collect();
    surveys.sort_by_key(|it| Reverse(it.1.longest()));
    let hidden = surveys.drain(surveys.len().min(style.most(4))..).count();
    surveys.sort_by_key(|it| it.0);
    for (index, survey) in surveys {
        let (number, level) = (index + 1, rows[index].level);
        parts.push(format!("chains of row {number}, at level {level}\n{}", indented(&chains(sources, survey, style))));
    }
    if hidden > 0 {
        parts.push(left_out(hidden, "rows with chains"));
    }
    let rounds = counted(rows.iter().map(|row| row.rounds).sum(), "round", "rounds");
    let interactions = counted(answer.interactions, "interaction", "interactions");
    parts.push(format!("{interactions} in {rounds}\nresult: {}", short_result(answer.to_string(), style)));
    parts.join("\n\n")
}

/// The chains, with a number for each place in the source, and what those numbers stand for.
fn chains(sources: &Sources, survey: &Survey, style: Style) -> String {
    let (most, mut numbers, mut legend) = (style.most(6), FxHashMap::<(Span, Name), usize>::default(), Vec::new());
    let mut row = |(chain, count): &(Chain, u64)| {
        let shown = chain.links.iter().take(style.most(8)).map(|link| {
            let number = *numbers.entry((link.span, link.definition.clone())).or_insert_with(|| {
                legend.push(vec![
                    format!("#{}", legend.len() + 1),
                    link.definition.to_string(),
                    place(sources, link.span),
                ]);
                legend.len()
            });
            if link.times == 1 { format!("#{number}") } else { format!("#{number} ×{}", grouped(link.times)) }
        });
        let mut links: Vec<String> = shown.collect();
        links.extend((links.len() < chain.links.len()).then(|| "…".to_owned()));
        links.extend((chain.shared_rest > 0).then(|| format!("{} shared", grouped(chain.shared_rest))));
        vec![grouped(count), grouped(chain.length()), grouped(chain.references), links.join(" ← ")]
    };
    let rows: Vec<_> = survey.chains.iter().take(most).map(&mut row).collect();
    let mut text = output::table(&["times", "length", "references", "chain"], &rows);
    if survey.chains.len() > most {
        text += &format!("\n{}", left_out(survey.chains.len() - most, "chains"));
    }
    format!("{text}\n\n{}", output::table(&["closure", "definition", "place"], &legend))
}

fn json(expr: &Expr, answer: &Answer, rows: &[Row]) -> Value {
    let round = |row: &Row| {
        // A link is a pair of small numbers, since a chain can have very many.
        let (mut indices, mut places) = (FxHashMap::default(), Vec::new());
        let mut chain = |(chain, count): &(Chain, u64)| {
            let links = chain.links.iter().map(|link| {
                let index = *indices.entry((link.span, link.definition.clone())).or_insert_with(|| {
                    places.push(json!({"definition": &*link.definition, "place": expr.sources.place(link.span)}));
                    places.len() - 1
                });
                json!([index, link.times])
            });
            let (links, Chain { references, shared_rest, .. }) = (links.collect::<Value>(), chain);
            json!({"times": count, "length": chain.length(), "references": references, "shared_rest": shared_rest, "links": links})
        };
        let survey = row.survey.as_ref();
        let chains = survey.map(|it| it.chains.iter().map(&mut chain).collect::<Value>());
        json!({
            "level": row.level,
            "rounds": row.rounds,
            "interactions": row.interactions,
            "nodes": row.nodes,
            "closures": survey.map(|it| it.closures),
            "chain_count": survey.map(Survey::count),
            "longest": survey.map(Survey::longest),
            "chains": chains,
            "places": places,
        })
    };
    let rounds: Value = rows.iter().map(round).collect();
    let mut object = json!({"result": answer.to_string(), "engine": "graph", "interactions": answer.interactions});
    if let Some(name) = &expr.name {
        object["name"] = name.as_ref().into();
    }
    object["rounds"] = rounds;
    object
}
