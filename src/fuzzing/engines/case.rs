//! One term, its answer by the reference evaluator, and the comparison of an engine's answer with that.

use super::setting::{Knobs, Runner, Setting};
use super::{COMPARED, LIMITS};
use crate::base::meter::Turn;
use crate::engines::boxes::{BoxGraph, Input, Schedule};
use crate::engines::fans::Graph;
use crate::engines::observer::Meter;
use crate::fuzzing::failure::{command, on_panic_show};
use crate::fuzzing::reference::Lazy;
use crate::snapshot::Moment;
use crate::term::levels::{self, Inferred};
use crate::term::tree::{Levelled, Tree};
use crate::{Engine, ErrorKind, Every, Expr, Format, GraphView, Limits, Native, Observer, Options, Stop, Term};
use std::cell::OnceCell;
use std::num::NonZeroUsize;
use std::sync::atomic::Ordering;

/// A generated plain term that goes on for longer mostly goes on for ever, and each such term costs the whole limit.
const PLAIN_LIMITS: Limits = Limits { steps: Some(400), memory: Some(32 << 10), time: None };
const TYPED_LIMITS: Limits = Limits { steps: Some(2000), memory: Some(128 << 10), time: None };
/// The most nodes of a term with its `let`s written out, for which levels are looked for.
const LEVELLED_NODES: u64 = 2000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::fuzzing) enum Verdict {
    Agreed,
    /// The engine or the reference hit a limit, so nothing was compared.
    Stopped,
    /// The engine needs levels or types, and the term has none.
    Unsuited,
}

pub(in crate::fuzzing) struct Case<'c> {
    text: &'c str,
    expr: &'c Expr,
    levelled: OnceCell<Option<Levelled>>,
    expected: Term,
}

impl<'c> Case<'c> {
    /// `None` if the reference finds no normal form within its limits.
    pub fn new(text: &'c str, expr: &'c Expr) -> Option<Case<'c>> {
        let levelled = OnceCell::new();
        let tree = expr.plain().or_else(|| Some(&levelled.get_or_init(|| find_levels(expr)).as_ref()?.tree))?;
        let limits = if expr.plain().is_some() { PLAIN_LIMITS } else { TYPED_LIMITS };
        let expected = Lazy::new(tree).advance(&mut Meter::new(limits, &mut ()), Turn::ENDLESS).ok()??;
        Some(Case { text, expr, levelled, expected })
    }

    fn levelled(&self) -> Option<&Levelled> {
        self.levelled.get_or_init(|| find_levels(self.expr)).as_ref()
    }

    fn tree(&self) -> &Tree {
        self.expr.plain().or_else(|| Some(&self.levelled()?.tree)).expect("a typed term has levels")
    }

    /// Reduces under `setting`, and panics on any fault. `look` is shown each graph that is checked.
    pub fn compare(&self, setting: &Setting, look: &mut dyn FnMut(&GraphView)) -> Verdict {
        on_panic_show(&self.describe(setting));
        let inspector = &mut Inspector { every: setting.knobs.watch, shown: 0, look };
        match self.reduce(setting, inspector) {
            Ok(Some(term)) => {
                assert!(term == self.expected, "the answer is\n{term}\nand should be\n{}", self.expected);
                COMPARED.fetch_add(1, Ordering::Relaxed);
                Verdict::Agreed
            }
            Ok(None) => Verdict::Unsuited,
            // The reference goes by need too, and had a small part of these steps.
            Err(Stop::Steps(_)) if setting.runner == Runner::Need => panic!("by need, it runs on past the answer"),
            Err(_) => Verdict::Stopped,
        }
    }

    pub(super) fn describe(&self, setting: &Setting) -> String {
        let format = if self.expr.plain().is_some() { Format::Lam } else { Format::Walt };
        let command = command(&format!("run {}", setting.flags()), format, self.text);
        if setting.knobs == Knobs::default() {
            return command;
        }
        format!("{command}\n# It also needs what no flag sets: {}", setting.knobs)
    }

    /// On a plain term, the rounds and the net may explode in a part that the reference never runs. Nothing is then
    /// compared, and with the full limits those runs would take most of the time. Watched steps are the slowest.
    fn limits(&self, setting: &Setting) -> Limits {
        if self.expr.plain().is_none() || setting.runner == Runner::Need {
            return LIMITS;
        }
        Limits { steps: Some(if setting.knobs.watch.is_some() { 1500 } else { 5000 }), ..LIMITS }
    }

    /// `None` if the engine cannot take the term.
    fn reduce(&self, setting: &Setting, observer: &mut dyn Observer) -> Result<Option<Term>, Stop> {
        let limits = self.limits(setting);
        // Few generated literals are long enough for a user's run to fold them.
        let folded = setting.knobs.shortest_literal.filter(|_| setting.knobs.watch.is_none());
        let folded = folded.and_then(|shortest| self.expr.folded(shortest));
        let term = match setting.runner {
            Runner::Need | Runner::Rounds if let Some(folded) = &folded => {
                let schedule = if setting.runner == Runner::Need { Schedule::Need } else { Schedule::Rounds };
                Some(on_box_graph(Input::Folded(folded, schedule), setting, limits, observer))
            }
            Runner::Need => Some(on_box_graph(Input::Need(&[self.tree()]), setting, limits, observer)),
            Runner::Rounds => self.levelled().map(|levelled| {
                let deepest = levelled.deepest.as_ref().filter(|_| !setting.knobs.least_levels);
                on_box_graph(
                    Input::Rounds(&levelled.tree, deepest.unwrap_or(&levelled.levels)),
                    setting,
                    limits,
                    observer,
                )
            }),
            Runner::Fans => self.levelled().map(|levelled| on_net(levelled, setting, limits, observer)),
            Runner::Steps => self.expr.plain().is_none().then(|| self.as_a_user(Engine::Steps, setting, observer)),
            Runner::Auto => Some(self.as_a_user(Engine::Auto, setting, observer)),
        };
        term.transpose()
    }

    fn as_a_user(&self, engine: Engine, setting: &Setting, observer: &mut dyn Observer) -> Result<Term, Stop> {
        let threads = NonZeroUsize::new(setting.threads);
        let options =
            Options { engine, threads, native: setting.native, limits: self.limits(setting), ..Options::default() };
        self.expr.reduce_observed(&options, observer).map(|answer| answer.term).map_err(|error| match error.kind() {
            ErrorKind::Stopped(stop) => stop,
            _ => panic!("{error}"),
        })
    }
}

fn find_levels(expr: &Expr) -> Option<Levelled> {
    let Some(tree) = expr.plain() else { return expr.levelled().ok() };
    match levels::infer_within(tree, LEVELLED_NODES, &mut Meter::new(LIMITS, &mut ())) {
        Ok(Inferred::Levels(levelled)) => Some(levelled),
        _ => None,
    }
}

/// Gives an engine turns of the setting's length, until it has an answer.
fn in_turns(setting: &Setting, mut advance: impl FnMut(Turn) -> Result<Option<Term>, Stop>) -> Result<Term, Stop> {
    let mut turn = Turn { work: 0, ..Turn::ENDLESS };
    loop {
        turn.work = turn.work.saturating_add(setting.knobs.turn.unwrap_or(u64::MAX));
        if let Some(term) = advance(turn)? {
            return Ok(term);
        }
    }
}

fn on_box_graph(input: Input, setting: &Setting, limits: Limits, observer: &mut dyn Observer) -> Result<Term, Stop> {
    let mut run = |setting: &Setting| {
        let meter = &mut Meter::new(limits, &mut *observer);
        let mut graph = BoxGraph::new(input, setting.of_box_graph(), meter)?;
        let term = in_turns(setting, |turn| graph.advance(meter, turn))?;
        assert_eq!(graph.live_nodes(), 0, "nodes are left once the answer has been taken");
        Ok((term, graph.steps()))
    };
    let (term, steps) = run(setting)?;
    // Threads may change a count of steps. In rounds so may inlining, so there both tiers must have only cold plans.
    let is_cold = setting.native == Native::Always;
    if setting.threads == 1 && (is_cold || (setting.native == Native::Auto && setting.runner == Runner::Need)) {
        let warm_after = if setting.runner == Runner::Need { setting.knobs.warm_after } else { Some(u64::MAX) };
        let knobs = Knobs { warm_after, ..setting.knobs };
        let (_, interpreted) = run(&Setting { native: Native::Off, knobs, ..*setting })?;
        assert_eq!(steps, interpreted, "native code and the interpreter count different steps");
    }
    Ok(term)
}

fn on_net(levelled: &Levelled, setting: &Setting, limits: Limits, observer: &mut dyn Observer) -> Result<Term, Stop> {
    let meter = &mut Meter::new(limits, observer);
    let mut net = Graph::new(levelled, NonZeroUsize::new(setting.threads), meter)?;
    if setting.knobs.split_at_once {
        net.split_at_every_chance();
    }
    if setting.knobs.unshare_at_once {
        net.unshare_at_once();
    }
    in_turns(setting, |turn| net.advance(meter, turn))
}

/// Checks the invariants of the graphs that it is shown.
struct Inspector<'i> {
    every: Option<Every>,
    shown: u64,
    look: &'i mut dyn FnMut(&GraphView),
}

impl Observer for Inspector<'_> {
    fn watches(&self) -> Option<Every> {
        self.every
    }

    fn graph(&mut self, graph: &GraphView) {
        // A check costs the size of the graph, so they thin out. What is broken mostly stays so until the next.
        self.shown += 1;
        let is_due = self.shown.is_power_of_two() || (self.shown < 8 && graph.moment == Moment::Round);
        if is_due && let Err(fault) = graph.check_invariants() {
            panic!("after {} interactions {fault}", graph.interactions());
        }
        (self.look)(graph);
    }
}
