//! The step engine: the paper's reduction, one β at a time, on a term that keeps its boxes. [`plain`] takes the
//! textbook's steps, on a term that has none.
//!
//! # Watching a reduction
//!
//! [`reduce`] lends a [`Watcher`] a [`View`] at each [`Moment`], in the order `Start (RoundStart Step+ RoundEnd)*`.
//! A round is a longest run of steps at one level, so none is empty. A view has
//!
//! - [`View::term`], the term as a tree. [`Boxed::root`], [`Boxed::form`], [`Boxed::walk`] and [`Boxed::depth`] give
//!   its shape; [`Boxed::binder`], [`Boxed::definition`] and [`Boxed::span`] lead back to the source; [`Boxed::text`]
//!   writes any part of it, shortened.
//! - [`View::next`], the application that fires next. After a round's last step it lies at another level.
//! - [`View::traces`], which are empty at `Start`. [`Traces::boxes`] are the boxes as the round found them, with
//!   their definitions and places; [`Traces::number`] is the number of a box of the term; [`Traces::sequences`] and
//!   [`Traces::spell`] give the sequences; [`Traces::plugs`] says what was plugged into what.
//!
//! A step costs what it copies and erases. Numbering the boxes costs one walk for each round, if there is a watcher.

mod agenda;
mod boxed;
mod expand;
mod folds;
pub(crate) mod plain;
mod read;
mod relation;
mod rewrite;
mod text;
mod traces;

pub use agenda::Strategy;
pub(crate) use boxed::{Boxed, Form, NodeId};
pub(crate) use folds::Folds;
pub use relation::Values;
pub(crate) use relation::Wait;
pub(crate) use text::Writing;
pub(crate) use traces::{NumberedBox, Sequence, Traces};

use crate::base::error::Error;
use crate::engines::Round;
use crate::engines::observer::Meter;
use crate::typed::linked::{Part, Typed};
use agenda::Agenda;
use relation::Relation;
use std::collections::BTreeMap;

/// Which redexes may fire, and in what order they do.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Settings {
    pub values: Values,
    pub strategy: Strategy,
    /// For [`Strategy::Random`].
    pub seed: u64,
}

/// What has just happened.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Moment {
    /// Nothing yet.
    Start,
    /// A round starts, and the boxes at its level have been numbered. The term is as it was at the moment before.
    RoundStart,
    /// A redex has fired.
    Step,
    /// A round has ended. The term is as it was at the moment before.
    RoundEnd,
}

/// A reduction between two steps.
pub(crate) struct View<'v> {
    pub moment: Moment,
    pub term: &'v Boxed<'v>,
    pub traces: &'v Traces,
    /// The redex that fires next, or `None` at the end.
    pub next: Option<NodeId>,
    /// The level of the round, or 0 at the start.
    pub level: u32,
    /// The steps so far, in all rounds.
    pub steps: u64,
}

impl View<'_> {
    /// The redex that fires next, if it does so in this round. Each is given once.
    pub fn next_in_round(&self) -> Option<NodeId> {
        let is_within = matches!(self.moment, Moment::RoundStart | Moment::Step);
        self.next.filter(|&next| is_within && self.term.depth(next) == self.level)
    }
}

pub(crate) trait Watcher {
    /// An error ends the reduction.
    fn see(&mut self, view: &View<'_>) -> Result<(), Error>;

    /// What it has kept, which counts towards the memory limit.
    fn bytes(&self) -> usize {
        0
    }
}

/// A reduction that can go no further.
pub(crate) struct Ending<'t> {
    pub term: Boxed<'t>,
    /// What the engine and its watcher held at the end.
    pub bytes: usize,
    /// The redexes that are left, from left to right.
    pub stuck: Vec<NodeId>,
    pub steps: u64,
    /// How many times the rounds went through the levels from shallow to deep.
    pub sweeps: u64,
    relation: Relation,
    /// By level.
    pub rounds: BTreeMap<u32, Round>,
}

impl Ending<'_> {
    pub fn peak_nodes(&self) -> u64 {
        self.term.most_nodes as u64
    }

    /// The term that is left, for another engine to finish.
    pub fn reduct(&self) -> Typed {
        Typed { parts: vec![Part::definition("the reduct".into(), self.term.derivation())], ..*self.term.typed }
    }

    /// Why one of the redexes that are left cannot fire.
    pub fn reason(&self, redex: NodeId) -> Option<Wait> {
        self.relation.wait(&self.term, redex)
    }
}

/// Steps between two reports to the meter, when nothing watches.
const BATCH: u64 = 1 << 12;

/// Fires redexes until none may fire. With a watcher, it keeps substitution traces and shows every moment.
pub(crate) fn reduce<'t>(
    typed: &'t Typed,
    settings: Settings,
    meter: &mut Meter,
    watcher: Option<&mut dyn Watcher>,
) -> Result<Ending<'t>, Error> {
    let term = Boxed::expand(typed, meter)?;
    let relation = Relation::new(settings.values, typed.grade);
    let agenda = Agenda::new(relation, settings.strategy, settings.seed);
    let mut run = Run { term, agenda, traces: Traces::default(), watcher, next: None, level: 0, steps: 0 };
    let mut rounds = BTreeMap::new();
    let mut sweeps = 0;
    run.next = run.agenda.next(&mut run.term, 0);
    run.show(Moment::Start)?;
    while let Some(first) = run.next {
        let level = run.term.depth(first);
        sweeps += u64::from(run.steps == 0 || level < run.level);
        run.round(rounds.entry(level).or_insert(Round { level, ..Round::default() }), meter)?;
    }
    let (bytes, Run { term, steps, .. }) = (run.bytes(), run);
    let stuck: Vec<NodeId> = term.walk().map(|(node, _)| node).filter(|&node| term.redex(node).is_some()).collect();
    Ok(Ending { term, bytes, stuck, steps, sweeps, relation, rounds })
}

struct Run<'t, 'w> {
    term: Boxed<'t>,
    agenda: Agenda,
    traces: Traces,
    watcher: Option<&'w mut dyn Watcher>,
    next: Option<NodeId>,
    level: u32,
    steps: u64,
}

impl Run<'_, '_> {
    fn round(&mut self, figures: &mut Round, meter: &mut Meter) -> Result<(), Error> {
        let level = figures.level;
        let barrier = meter.step_barrier();
        let is_watched = self.watcher.is_some();
        self.level = level;
        if is_watched {
            self.traces = Traces::begin(&self.term, level);
        }
        self.show(Moment::RoundStart)?;
        figures.peak_nodes = figures.peak_nodes.max(self.term.len() as u64);
        while let Some(redex) = self.next.filter(|&next| self.term.depth(next) == level) {
            self.steps += 1;
            let steps = self.steps;
            if is_watched || steps >= barrier || steps.is_multiple_of(BATCH) {
                meter.check(Some(level), steps, self.bytes())?;
            }
            let agenda = &self.agenda;
            let traces = &self.traces;
            self.term
                .fire(redex, &mut |bytes| meter.check(Some(level), steps, bytes + agenda.bytes() + traces.bytes()))?;
            if is_watched {
                self.traces.follow(&self.term.firing);
            }
            figures.interactions += 1;
            figures.peak_nodes = figures.peak_nodes.max(self.term.len() as u64);
            self.next = self.agenda.next(&mut self.term, level);
            self.show(Moment::Step)?;
        }
        self.show(Moment::RoundEnd)
    }

    fn show(&mut self, moment: Moment) -> Result<(), Error> {
        let Run { ref term, ref traces, next, level, steps, .. } = *self;
        self.watcher.as_mut().map_or(Ok(()), |watcher| watcher.see(&View { moment, term, traces, next, level, steps }))
    }

    fn bytes(&self) -> usize {
        self.term.bytes() + self.agenda.bytes() + self.traces.bytes() + self.watcher.as_ref().map_or(0, |it| it.bytes())
    }
}
