//! The soundness argument, checked on one reduction.
//!
//! Every figure is counted afresh by a walk of the term: no depth, occurrence list or count of the engine is trusted.
//! So an audited step costs the size of the whole term. `claims` has the inequalities.

mod claims;
mod findings;
#[cfg(test)]
mod tests;

pub use findings::{Closest, Finding, Violation};

use super::trace::{Stage, Tracer};
use crate::base::meter::Stop;
use crate::base::source::Sources;
use crate::engines::steps::{Boxed, Form, Moment, NodeId, Traces, View};
use crate::typed::syntax::Modality;
use crate::typed::typing::Grade;
use crate::typed::typing::conditions::{self, Mode};
use claims::{Claim, Figures, Judge, Opening, Step};
use rustc_hash::FxHashSet;

/// A [`Tracer`] that checks each claim of the soundness argument on one reduction. The claims are about light terms.
///
/// It counts every figure afresh from the term, so each step costs the term's size.
///
/// ```
/// use walt::trace::{Audit, Settings};
///
/// let mut audit = Audit::default();
/// walt::Program::library().expr("mul 2n !3n")?.trace_rounds(&Settings::default(), &mut audit, &mut ())?;
/// assert!(audit.holds());
/// let bound = audit.findings().into_iter().find(|it| it.claim == "step-bound").unwrap();
/// assert!(bound.violation.is_none() && bound.closest.is_some_and(|it| it.value < it.bound));
/// # Ok::<(), walt::Error>(())
/// ```
#[derive(Default)]
pub struct Audit {
    sources: Sources,
    judge: Judge,
    first: Figures,
    now: Figures,
    opening: Opening,
    round_steps: u64,
    /// The step that is about to happen, and the variable that it wrongly duplicates.
    coming: Option<(Step, Option<String>)>,
    /// How many plugs the traces had when their sequences were last spelt out.
    plugs: usize,
}

impl Tracer for Audit {
    fn see(&mut self, stage: &Stage<'_>) -> Result<(), Stop> {
        if stage.moment() == Moment::Start {
            *self = Audit { sources: stage.sources.clone(), ..Audit::default() };
        }
        self.check(stage.view);
        Ok(())
    }
}

impl Audit {
    fn check(&mut self, view: &View<'_>) {
        let term = view.term;
        match view.moment {
            Moment::Start => {
                self.first = Figures(term.tally(term.root()));
                self.now = self.first.clone();
            }
            Moment::RoundStart => {
                let level = term.walk().find(|&(node, _)| Some(node) == view.next).map_or(0, |(_, depth)| depth);
                let p = polynomial_occurrences(term, level + 1).count() as u64;
                self.opening = Opening { level: level as usize, term: self.now.clone(), p };
                self.judge.scene.level = level;
                self.round_steps = 0;
                self.plugs = 0;
            }
            Moment::Step => self.look_back(term, view.traces),
            Moment::RoundEnd => {
                self.judge.round(&self.opening, self.round_steps, &self.now);
                self.judge.total(&self.first, self.judge.scene.step);
            }
        }
        if let Some(redex) = view.next_in_round() {
            self.look_ahead(term, view.traces, redex);
        }
    }

    /// Reads what the step is about to destroy.
    fn look_ahead(&mut self, term: &Boxed, traces: &Traces, redex: NodeId) {
        let Some((abstraction, argument)) = term.redex(redex) else { return };
        let mut r = 0;
        let mut numbers = Vec::from_iter(traces.number(argument));
        let mut around = None;
        for (node, depth) in term.walk_from(abstraction) {
            if depth == 0 {
                around = traces.number(node);
            }
            if term.form(node) == Form::Var(abstraction) {
                r += 1;
                numbers.extend(around.filter(|number| numbers.last() != Some(number)));
            }
        }
        let duplicated = captured(term, argument).filter(|_| r > 1).map(|variable| {
            let name = &term.binder(variable).name;
            let which = traces.number(argument);
            let which = which.map_or("the argument".to_owned(), |number| format!("box {number}"));
            format!("{which} goes to {r} places, and duplicates the captured variable `{name}`")
        });
        let argument_is_bang = matches!(term.form(argument), Form::Box(Modality::Bang, _));
        let step = Step { before: self.now.clone(), argument: Figures(term.tally(argument)), argument_is_bang, r };
        self.coming = Some((step, duplicated));
        self.judge.scene.redex = term.text(redex, 40, Some(traces));
        self.judge.scene.boxes = numbers.into_iter().map(|number| traces.numbered(number).clone()).collect();
    }

    fn look_back(&mut self, term: &Boxed, traces: &Traces) {
        self.now = Figures(term.tally(term.root()));
        self.judge.scene.step += 1;
        self.round_steps += 1;
        if let Some((step, duplicated)) = self.coming.take() {
            self.judge.step(&self.opening, &step, &self.now);
            self.judge.note(Claim::Duplication, duplicated);
        }
        self.judge.note(Claim::SubjectReduction, broken_condition(term));
        self.check_traces(term, traces);
    }

    fn check_traces(&mut self, term: &Boxed, traces: &Traces) {
        let sequences = traces.sequences(term);
        let mut tags: Vec<_> = sequences.iter().filter_map(|it| Some((it.tag?, Some(it.host)))).collect();
        let occurrences = polynomial_occurrences(term, self.judge.scene.level + 1);
        let mut wanted: Vec<_> = occurrences.map(|(node, around)| (node, traces.number(around))).collect();
        tags.sort_unstable();
        wanted.sort_unstable();
        let fault = || format!("{} tagged sequences do not match the {} occurrences", tags.len(), wanted.len());
        self.judge.note(Claim::Tags, (tags != wanted).then(fault));

        // Only a plug makes a new sequence.
        if std::mem::replace(&mut self.plugs, traces.plugs().len()) != self.plugs {
            let mut seen = FxHashSet::default();
            let distinct = sequences.iter().filter(|it| seen.insert(it.rope));
            self.judge.sequences(distinct.map(|it| traces.spell(it).collect()));
        }
    }
}

/// The occurrences of polynomial variables at a depth, each with the box directly around it.
fn polynomial_occurrences(term: &Boxed, at: u32) -> impl Iterator<Item = (NodeId, NodeId)> {
    let mut around = term.root();
    term.walk().filter_map(move |(node, depth)| {
        around = if depth < at { node } else { around };
        let is_polynomial = matches!(term.form(node), Form::Var(binder) if term.sort(binder).polynomial);
        (depth == at && is_polynomial).then_some((node, around))
    })
}

/// The binder of a free variable of a subterm that is not polynomial.
fn captured(term: &Boxed, top: NodeId) -> Option<NodeId> {
    let mut inner = FxHashSet::default();
    term.walk_from(top).find_map(|(node, _)| match term.form(node) {
        Form::Lam(_) => inner.replace(node),
        Form::Var(binder) if !inner.contains(&binder) && !term.sort(binder).polynomial => Some(binder),
        _ => None,
    })
}

/// The side condition that a reduct breaks. A light term must also stay light.
fn broken_condition(term: &Boxed) -> Option<String> {
    let fault = match conditions::check(&term.derivation(), Mode::Reduct) {
        Ok(liberties) => liberties.capture.filter(|_| term.typed.grade == Grade::Light),
        Err(fault) => Some(fault),
    };
    fault.map(|fault| fault.message().to_owned())
}
