//! The paper's steps on a typed term, shown to a tracer one moment at a time.

use super::stage::{REDEX_NODES, Redex, Stage, TERM_NODES};
use crate::base::error::Error;
use crate::base::meter::{Limits, Stop};
use crate::base::source::Sources;
use crate::engines::observer::{Meter, Observer};
use crate::engines::steps::{self, Moment, Strategy, Values, View, Watcher};
use crate::program::expr::Expr;
use crate::program::reduce::{Answer, Engine};
use crate::program::stepping;
use std::fmt;
use std::time::Instant;

/// Which round. It displays as `round 1`, or as `round 1 of sweep 2`.
///
/// A round is named by its level, so round 0 is the work outside all boxes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct RoundName {
    /// The level of its steps.
    pub level: u32,
    /// Which pass through the levels, from shallow to deep. The first is 1.
    pub sweep: u64,
}

impl RoundName {
    /// The round after this one, if it is at `level`. The default comes before the first.
    pub(crate) fn then(self, level: u32) -> RoundName {
        RoundName { level, sweep: self.sweep + u64::from(self.sweep == 0 || level <= self.level) }
    }
}

impl fmt::Display for RoundName {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "round {}", self.level)?;
        if self.sweep > 1 { write!(out, " of sweep {}", self.sweep) } else { Ok(()) }
    }
}

/// How [`Expr::trace_rounds`] reduces. The default is the canonical strategy, with no limits.
#[derive(Clone, Copy, Debug, Default)]
pub struct Settings {
    steps: steps::Settings,
    limits: Limits,
}

impl Settings {
    /// Which of the redexes that may fire goes first.
    #[must_use]
    pub fn strategy(mut self, strategy: Strategy) -> Settings {
        self.steps.strategy = strategy;
        self
    }

    /// For [`Strategy::Random`]. One seed always gives the same steps.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Settings {
        self.steps.seed = seed;
        self
    }

    /// Which redexes may fire.
    #[must_use]
    pub fn values(mut self, values: Values) -> Settings {
        self.steps.values = values;
        self
    }

    /// When to give up.
    #[must_use]
    pub fn limits(self, limits: Limits) -> Settings {
        Settings { limits, ..self }
    }
}

/// What [`Expr::trace_rounds`] shows each moment to. A closure that takes a `&Stage` is one, and so is an
/// [`Audit`](super::Audit).
pub trait Tracer {
    /// Called in the order `Start (RoundStart Step+ RoundEnd)*`.
    ///
    /// # Errors
    /// To end the reduction there.
    fn see(&mut self, stage: &Stage<'_>) -> Result<(), Stop>;

    /// What it has kept, which counts towards the limit on memory.
    fn bytes(&self) -> usize {
        0
    }
}

impl<F: FnMut(&Stage<'_>)> Tracer for F {
    fn see(&mut self, stage: &Stage<'_>) -> Result<(), Stop> {
        self(stage);
        Ok(())
    }
}

/// Where the paper's steps ended. Redexes may be left that are not allowed to fire.
///
/// ```
/// use walt::trace::{Settings, Stage, Strategy, Values};
///
/// let expr = walt::Program::library().expr("add 2n 2n")?;
/// let settings = Settings::default().values(Values::Literal).strategy(Strategy::Random).seed(7);
/// let ending = expr.trace_rounds(&settings, &mut |_: &Stage| {}, &mut ())?;
/// let stuck = ending.stuck().next().unwrap();
/// assert!(ending.text().contains(&stuck.redex.text) && stuck.reason.contains("not a value"));
/// assert_eq!(ending.answer.to_string(), "4n");
/// # Ok::<(), walt::Error>(())
/// ```
pub struct Ending<'e> {
    /// The β normal form, with any redex that is left reduced by need. Its interactions are the paper's steps.
    pub answer: Answer,
    /// How many times the rounds went through the levels.
    pub sweeps: u64,
    steps: steps::Ending<'e>,
    sources: &'e Sources,
}

/// A redex that may not fire.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Stuck {
    /// The redex.
    pub redex: Redex,
    /// Why not, as a sentence.
    pub reason: String,
}

impl Ending<'_> {
    /// The redexes that are left, from left to right.
    pub fn stuck(&self) -> impl ExactSizeIterator<Item = Stuck> {
        let term = &self.steps.term;
        self.steps.stuck.iter().map(move |&node| Stuck {
            redex: Redex::new(term, node, term.text(node, REDEX_NODES, None), self.sources),
            reason: self.steps.reason(node).map_or(String::new(), |wait| wait.explain(term, node)),
        })
    }

    /// The last term with its boxes. `…` stands for the parts of a large one that are far from its root.
    pub fn text(&self) -> String {
        self.steps.term.text(self.steps.term.root(), TERM_NODES, None)
    }
}

impl Expr {
    /// Reduces by the paper's steps, and shows `tracer` the term before and after each step and round.
    ///
    /// ```
    /// use walt::trace::{Moment, Settings, Stage};
    ///
    /// let mut rows = Vec::new();
    /// let mut tracer = |stage: &Stage| {
    ///     if let (Moment::RoundEnd, Some(round)) = (stage.moment(), stage.round()) {
    ///         rows.push(format!("{round}: {} steps, {:?}", stage.steps_in_round(), stage.sizes_and_widths().0));
    ///     }
    /// };
    /// let expr = walt::Program::library().expr("add 2n 2n")?;
    /// let ending = expr.trace_rounds(&Settings::default(), &mut tracer, &mut ())?;
    /// assert_eq!(rows, ["round 0: 6 steps, [1, 19]", "round 1: 2 steps, [1, 13]"]);
    /// assert_eq!((ending.answer.interactions, ending.sweeps), (8, 1));
    /// # Ok::<(), walt::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the term is plain, a limit is reached, or the tracer or the observer asks to stop.
    pub fn trace_rounds(
        &self,
        settings: &Settings,
        tracer: &mut dyn Tracer,
        observer: &mut dyn Observer,
    ) -> Result<Ending<'_>, Error> {
        let typed = self.typed("a trace by rounds")?;
        let began = Instant::now();
        let mut stager = Stager { tracer, sources: &self.sources, round: RoundName::default(), round_began: 0 };
        let meter = &mut Meter::new(settings.limits, observer);
        let (steps, term) = stepping::watch(typed, settings.steps, meter, &mut stager)?;
        let answer = Answer {
            interactions: steps.steps,
            peak_nodes: steps.peak_nodes(),
            rounds: steps.rounds.values().copied().collect(),
            time: began.elapsed(),
            configuration: self.shape.configuration(&term),
            shape: self.shape.clone(),
            ..Answer::new(term, Engine::Steps)
        };
        Ok(Ending { answer, sweeps: steps.sweeps, steps, sources: &self.sources })
    }
}

/// Makes a stage of each of the engine's views.
struct Stager<'s> {
    tracer: &'s mut dyn Tracer,
    sources: &'s Sources,
    round: RoundName,
    /// The steps before this round.
    round_began: u64,
}

impl Watcher for Stager<'_> {
    fn see(&mut self, view: &View<'_>) -> Result<(), Error> {
        if view.moment == Moment::RoundStart {
            self.round = self.round.then(view.level);
            self.round_began = view.steps;
        }
        let Stager { sources, round, round_began, .. } = *self;
        Ok(self.tracer.see(&Stage { view, sources, round, round_began })?)
    }

    fn bytes(&self) -> usize {
        self.tracer.bytes()
    }
}
