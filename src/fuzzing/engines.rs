//! The graph gives the lazy engine's answer, however it shares and however many threads it has, and stays sound.

use super::{Choices, generate};
use crate::base::meter::{Limits, Turn};
use crate::engines::fans::Graph;
use crate::engines::observer::{Every, Meter, Observer};
use crate::engines::view::GraphView;
use crate::term::tree::Levelled;
use crate::{Engine, Expr, Format, Grade, Options, Program};
use std::num::NonZeroUsize;

/// Past these, a term is passed over.
pub(super) const LIMITS: Limits = Limits { steps: Some(30_000), memory: Some(4 << 20), time: None };

/// A generated typed program checks with its grade, and the engines agree on it.
pub fn typed(data: &[u8]) {
    let (text, expr) = typed_expr(data);
    agree(&text, &expr, &mut |_| {});
}

/// Where a generated plain term has levels, the engines agree on it.
pub fn plain(data: &[u8]) {
    let (text, expr) = plain_expr(data);
    agree(&text, &expr, &mut |_| {});
}

fn main_of(format: Format, text: &str) -> Expr {
    super::on_panic_show(text);
    let terms = Program::parse(format, text).and_then(|mut program| program.main());
    terms.unwrap_or_else(|error| panic!("a generated program is rejected: {error}\n{text}")).remove(0)
}

pub(super) fn typed_expr(data: &[u8]) -> (String, Expr) {
    let mut choices = Choices::new(data);
    let grade = *choices.pick(&[Grade::Light, Grade::Capturing]);
    let text = generate::typed(&mut choices, grade);
    let expr = main_of(Format::Walt, &text);
    assert!(
        grade == Grade::Capturing || expr.typed("").is_ok_and(|typed| typed.grade == grade),
        "this should be light:\n{text}"
    );
    (text, expr)
}

/// A third of the plain terms are erased typed ones, which have more levels than chance would give.
pub(super) fn plain_expr(data: &[u8]) -> (String, Expr) {
    let mut choices = Choices::new(data);
    let erased = choices.one_in(3).then(|| typed_expr(&data[1..]).1.erase(&LIMITS).ok()).flatten();
    let text = erased.map_or_else(|| generate::plain(&mut choices), |term| term.to_string());
    let expr = main_of(Format::Lam, &text);
    (text, expr)
}

struct Inspector<'i> {
    text: &'i str,
    look: &'i mut dyn FnMut(&GraphView),
}

impl Observer for Inspector<'_> {
    fn watches(&self) -> Option<Every> {
        Some(Every::Step)
    }

    fn graph(&mut self, graph: &GraphView) {
        // Checking costs the size of the graph, so after the first steps it is done between rounds only.
        if (graph.interactions() < 150 || !matches!(graph.moment, crate::engines::snapshot::Moment::Step(_)))
            && graph.node_count() < 2000
            && let Err(fault) = graph.check_invariants()
        {
            panic!("after {} interactions {fault}, in:\n{}", graph.interactions(), self.text);
        }
        (self.look)(graph);
    }
}

/// True if the term has levels and a small normal form, so that the engines were compared.
pub(super) fn agree(text: &str, expr: &Expr, look: &mut dyn FnMut(&GraphView)) -> bool {
    let lazy = expr.reduce(&Options { engine: Engine::Lazy, limits: LIMITS, ..Options::default() });
    let (Ok(expected), Ok(levelled)) = (lazy, expr.levelled()) else { return false };
    // An unwatched run with closures takes a plain term's greatest levels, so those are watched too.
    let deepest =
        levelled.deepest.clone().map(|levels| Levelled { levels, deepest: None, tree: levelled.tree.clone() });
    let check = |how: &str, levelled: &Levelled, closures: bool, threads: usize, observer: &mut dyn Observer| {
        if let Some(term) = on_graph(levelled, closures, threads, observer) {
            let how = format!("{how}, with {} sharing", if closures { "boxes" } else { "full" });
            assert!(term == expected.term, "{how}, the graph gives\n{term}\nand not\n{expected}\nfor:\n{text}");
        }
    };
    for closures in [true, false] {
        check("watched", &levelled, closures, 1, &mut Inspector { text, look });
        check("on one thread", &levelled, closures, 1, &mut ());
        check("on five threads", &levelled, closures, 5, &mut ());
    }
    if let Some(deepest) = deepest {
        check("at the greatest levels", &deepest, true, 1, &mut Inspector { text, look });
    }
    true
}

fn on_graph(levelled: &Levelled, closures: bool, threads: usize, observer: &mut dyn Observer) -> Option<crate::Term> {
    let meter = &mut Meter::new(LIMITS, observer);
    let mut graph = Graph::new(levelled, NonZeroUsize::new(threads), meter).ok()?;
    graph.split_at_every_chance();
    graph.advance(meter, Turn::ENDLESS).ok().flatten()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engines::snapshot::Moment;
    use crate::fuzzing::seeded;
    use std::collections::BTreeMap;

    /// Whether the next pair is two fans of different levels, which a reducer without levels would get wrong.
    fn unlike_fans_meet(graph: &GraphView) -> bool {
        use crate::snapshot::AgentKind::{CoFan, Fan};
        let snapshot = graph.snapshot_within(2);
        let ends = snapshot.next_pair().and_then(|edge| snapshot.graph.edge_endpoints(edge));
        let agents = ends.map(|(one, other)| (&snapshot.graph[one], &snapshot.graph[other]));
        agents.is_some_and(|(one, other)| (one.kind, other.kind) == (Fan, CoFan) && one.level != other.level)
    }

    /// Runs the cases, and checks that they were worth running: how many took each rule, and had unlike fans meet.
    fn survey(cases: u64, generate: fn(&[u8]) -> (String, Expr)) -> BTreeMap<String, u64> {
        let mut counts = BTreeMap::<String, u64>::new();
        seeded(cases, |data| {
            let (text, expr) = generate(data);
            let mut seen = std::collections::BTreeSet::new();
            let compared = agree(&text, &expr, &mut |graph| {
                if let Moment::Step(rule) = graph.moment {
                    seen.insert(format!("{rule:?}"));
                }
                seen.extend(unlike_fans_meet(graph).then(|| "unlike fans".to_owned()));
            });
            seen.extend(compared.then(|| "compared".to_owned()));
            if let Ok(typed) = expr.typed("") {
                seen.insert(typed.grade.to_string());
                seen.extend((typed.depth >= 4).then(|| "depth 4".to_owned()));
            }
            seen.into_iter().for_each(|what| *counts.entry(what).or_default() += 1);
        });
        for what in ["Beta", "Annihilate", "Commute", "Call", "Share", "CopyClosure", "Erase", "unlike fans"] {
            assert!(counts.get(what) > Some(&(cases / 100)), "too few cases have {what}: {counts:?}");
        }
        assert!(counts["compared"] > cases / 2, "{counts:?}");
        counts
    }

    #[test]
    fn the_engines_agree_on_typed_terms() {
        let counts = survey(1000, typed_expr);
        assert!(["light", "capturing", "depth 4"].iter().all(|what| counts[*what] > 100), "{counts:?}");
        println!("{counts:?}");
    }

    #[test]
    fn the_engines_agree_on_plain_terms() {
        println!("{:?}", survey(2000, plain_expr));
    }
}
