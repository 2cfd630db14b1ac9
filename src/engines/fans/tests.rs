//! What an observer of the net may rely on, and that it keeps to its turn.

use super::Graph;
use crate::base::meter::{Limits, Turn};
use crate::engines::observer::Meter;
use crate::engines::snapshot::{AgentKind, Moment, Rule, Snapshot};
use crate::{Engine, Every, Expr, Format, GraphView, Observer, Options, Program, Sharing};
use std::collections::{BTreeMap, BTreeSet};
use std::num::NonZeroUsize;

struct Camera(Vec<Snapshot>);

impl Observer for Camera {
    fn watches(&self) -> Option<Every> {
        Some(Every::Step)
    }

    fn graph(&mut self, graph: &GraphView<'_>) {
        graph.check_invariants().unwrap();
        self.0.push(graph.snapshot());
    }
}

/// The answer, and a snapshot after each step.
fn watch(term: &str) -> (String, Vec<Snapshot>) {
    let mut camera = Camera(Vec::new());
    let options = Options { engine: Engine::Graph, sharing: Sharing::Full, ..Options::default() };
    let answer = Program::library().expr(term).unwrap().reduce_observed(&options, &mut camera).unwrap();
    (answer.to_string(), camera.0)
}

fn rules(snapshots: &[Snapshot]) -> BTreeSet<Rule> {
    snapshots.iter().filter_map(|it| if let Moment::Step(rule) = it.moment { Some(rule) } else { None }).collect()
}

#[test]
fn a_small_term_starts_with_its_definitions_built() {
    let (answer, snapshots) = watch("mul 2n !2n");
    assert_eq!(answer, "4n");
    let fired = rules(&snapshots);
    assert!(fired.is_superset(&[Rule::Beta, Rule::Commute, Rule::Annihilate].into()), "{fired:?}");
    assert!(!fired.contains(&Rule::Call), "{fired:?}");

    let (answer, snapshots) = watch("add 200n 1n");
    assert_eq!(answer, "201n");
    assert!(rules(&snapshots).contains(&Rule::Call));
}

#[test]
fn a_node_keeps_its_identity_and_no_other_gets_it() {
    let identities = |snapshot: &Snapshot| {
        let has_node = |kind| !matches!(kind, AgentKind::Eraser | AgentKind::Template);
        let nodes = || snapshot.graph.node_weights().filter(|agent| has_node(agent.kind));
        let by_id: BTreeMap<_, _> = nodes().map(|agent| (agent.id.unwrap(), (agent.kind, agent.level))).collect();
        assert_eq!(by_id.len(), nodes().count());
        by_id
    };
    let mut gone = BTreeSet::new();
    for pair in watch("mul 3n !2n").1.windows(2) {
        let [before, after] = [&pair[0], &pair[1]].map(identities);
        let left: Vec<u64> = before.keys().copied().filter(|id| !after.contains_key(id)).collect();
        if let Moment::Step(Rule::Beta | Rule::Commute | Rule::Annihilate) = pair[1].moment {
            assert_eq!(left.len(), 2, "a step takes its own two nodes");
        }
        gone.extend(left);
        assert!(after.iter().all(|(id, node)| !gone.contains(id) && before.get(id).is_none_or(|old| old == node)));
    }
    assert!(gone.len() > 20);
}

#[test]
fn every_node_knows_where_it_was_written() {
    let term = "(\\twice. twice twice) (\\y. y)";
    let expr = Program::library().expr(term).unwrap();
    let mut camera = Camera(Vec::new());
    expr.reduce_observed(&Options { sharing: Sharing::Full, ..Options::default() }, &mut camera).unwrap();
    let mut written = BTreeSet::new();
    for agent in camera.0.iter().flat_map(|snapshot| snapshot.graph.node_weights()).filter(|it| it.level.is_some()) {
        let range = expr.sources.find(agent.span).unwrap().range(agent.span);
        assert!(agent.name.as_ref().is_none_or(|name| term[range.clone()].contains(name)), "{agent:?}");
        written.insert((range.start, range.end));
    }
    assert_eq!(written.len(), 4, "two abstractions and two applications");
}

fn plain(text: &str) -> Expr {
    Program::parse(Format::Lam, text).unwrap().main().unwrap().remove(0)
}

/// Reduces in turns of `stride` each, checks the answer, and returns the work that it took.
fn work_in_turns(expr: &Expr, stride: u64) -> u64 {
    let expected = expr.reduce(&Options { engine: Engine::Lazy, ..Options::default() }).unwrap().term;
    let mut nobody = ();
    let meter = &mut Meter::new(Limits::default(), &mut nobody);
    let mut graph = Graph::new(&expr.levelled().unwrap(), Some(NonZeroUsize::MIN), meter).unwrap();
    let work = |graph: &Graph| graph.interactions() + graph.other_work;
    loop {
        let turn = Turn { work: work(&graph) + stride, ..Turn::ENDLESS };
        let term = graph.advance(meter, turn).unwrap();
        assert!(work(&graph) < turn.work + 100, "it ran on past its turn");
        if let Some(term) = term {
            assert!(term == expected);
            return work(&graph);
        }
    }
}

/// A result with `10 * length` nested copies of `body`, behind chains of fans of that length.
fn behind_chains(length: usize, successor: &str, body: &str) -> Expr {
    let numeral = format!("{}(\\f x. x){}", format!("({successor}) (").repeat(length), ")".repeat(length));
    plain(&format!("(\\f x. f (f (f (f (f (f (f (f (f (f x)))))))))) ({numeral} (\\r y. {body})) end"))
}

#[test]
fn read_back_takes_work_in_line_with_the_result() {
    let zigzag = "\\n f x. f ((\\f x. n f (f x)) f x)";
    for successor in ["\\n f x. f (n f x)", "\\n f x. n f (f x)", zigzag] {
        for body in ["g y r", "g (\\z. z y) (\\z. z z) r y", "r (g y)"] {
            let [short, long] = [300, 3000].map(|length| work_in_turns(&behind_chains(length, successor, body), 5000));
            assert!(long < 12 * short, "{successor} on {body}: {short}, and then {long}");
        }
    }
}

#[test]
fn every_stage_can_pause() {
    assert!(work_in_turns(&behind_chains(20, "\\n f x. f (n f x)", "g y r"), 1) > 1000);
    assert!(work_in_turns(&Program::library().expr("<mul 3n !4n, 5w, pred, succ>").unwrap(), 1) > 100);
}
