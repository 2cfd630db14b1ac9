//! Choosing an engine, and what it gives back.

use super::relay;
use super::runner::{Runner, Subject};
use crate::base::error::{Diagnostic, Error};
use crate::base::figures::counted;
use crate::base::message::Message;
use crate::base::meter::Limits;
use crate::compilers::machine::Configuration;
use crate::engines::observer::Meter;
use crate::engines::{Native, Round};
use crate::program::expr::{Expr, Reading};
use crate::term::Term;
use crate::typed::shape::Shape;
use std::fmt;
use std::time::{Duration, Instant};

/// What reduces a term.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Engine {
    /// The engines that suit the term take turns, and the first to finish answers
    #[default]
    Auto,
    /// A sharing graph in rounds, for terms that have levels
    Graph,
    /// The paper's reduction, one β at a time, for typed terms
    Steps,
    /// The box graph by need, for any term
    Lazy,
}

/// How the graph shares an abstraction.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Sharing {
    /// Both kinds take turns, and the first to finish answers
    #[default]
    Auto,
    /// The box graph, which shares a closure or a box whole
    Boxes,
    /// Lamping's fans everywhere
    Full,
}

impl fmt::Display for Engine {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(&format!("{self:?}").to_lowercase())
    }
}

impl fmt::Display for Sharing {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(&format!("{self:?}").to_lowercase())
    }
}

/// How to reduce. The default is `auto` throughout, on all cores, with no limits.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The engine.
    pub engine: Engine,
    /// The graph's kind of sharing.
    pub sharing: Sharing,
    /// The most threads that the graph may use. With `None`, all cores.
    pub threads: Option<std::num::NonZeroUsize>,
    /// When to compile to machine code. Without the feature `native`, or a back end for this machine, it is never.
    pub native: Native,
    /// When to give up.
    pub limits: Limits,
}

impl Options {
    /// With this engine.
    ///
    /// ```
    /// use walt::{Engine, Limits, Native, Options, Program, Sharing};
    ///
    /// let options = Options::default().with_engine(Engine::Graph).with_sharing(Sharing::Full).with_threads(1);
    /// let options = options.with_native(Native::Off).with_limits(Limits::default().with_steps(1000));
    /// let answer = Program::library().expr("add 1n 2n")?.reduce(&options)?;
    /// assert_eq!(answer.sharing, Some(Sharing::Full));
    /// assert!(answer.notes.is_empty() && answer.stages.iter().any(|(stage, _)| *stage == "reduce"));
    /// # Ok::<(), walt::Error>(())
    /// ```
    #[must_use]
    pub fn with_engine(self, engine: Engine) -> Options {
        Options { engine, ..self }
    }

    /// With this kind of sharing.
    #[must_use]
    pub fn with_sharing(self, sharing: Sharing) -> Options {
        Options { sharing, ..self }
    }

    /// With at most this many threads, or for 0 with all cores.
    #[must_use]
    pub fn with_threads(self, threads: usize) -> Options {
        Options { threads: std::num::NonZeroUsize::new(threads), ..self }
    }

    /// With this choice of when to compile.
    #[must_use]
    pub fn with_native(self, native: Native) -> Options {
        Options { native, ..self }
    }

    /// With these limits.
    #[must_use]
    pub fn with_limits(self, limits: Limits) -> Options {
        Options { limits, ..self }
    }
}

/// A normal form, and what it took. It displays by its type, as `12n`; [`term`](Self::term) always displays as a term.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Answer {
    /// The β normal form.
    pub term: Term,
    /// The engine that found it. Never `Auto`.
    pub engine: Engine,
    /// The kind of sharing, if that was the graph. Never `Auto`.
    pub sharing: Option<Sharing>,
    /// That engine's interactions, or β-steps.
    pub interactions: u64,
    /// The steps of engines that took turns with it and did not finish, and of clocks that were too short.
    pub abandoned_steps: u64,
    /// The most nodes that it held at once.
    pub peak_nodes: u64,
    /// The work at each level that had any. The lazy engine has no rounds.
    pub rounds: Vec<Round>,
    /// From the term to its normal form, read-back included.
    pub time: Duration,
    /// For a Turing machine: its state, tape and head, read back from the normal form.
    pub configuration: Option<Configuration>,
    /// How many plans were compiled to machine code.
    pub compiled_plans: u64,
    /// The part of [`time`](Self::time) that compiling them took.
    pub compiling: Duration,
    pub(crate) shape: Reading,
    /// The parts of [`time`](Self::time) in order, each with a name for people to read.
    pub stages: Vec<(&'static str, Duration)>,
    /// What the user should be told beside the result.
    pub notes: Vec<Message>,
}

impl Answer {
    pub(crate) fn note(&mut self, text: String) {
        self.notes.push(Message::note(Diagnostic::new(text)));
    }

    /// An answer with no figures yet.
    pub(crate) fn new(term: Term, engine: Engine) -> Answer {
        Answer {
            term,
            engine,
            sharing: None,
            interactions: 0,
            abandoned_steps: 0,
            peak_nodes: 0,
            rounds: Vec::new(),
            time: Duration::ZERO,
            configuration: None,
            compiled_plans: 0,
            compiling: Duration::ZERO,
            shape: Reading::ByType(Shape::Term),
            stages: Vec::new(),
            notes: Vec::new(),
        }
    }
}

impl fmt::Display for Answer {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.shape.show(&self.term, out)
    }
}

pub(crate) fn reduce(expr: &Expr, options: &Options, meter: &mut Meter) -> Result<Answer, Error> {
    let began = Instant::now();
    let mut answer = match options.engine {
        Engine::Steps => super::stepping::run(expr.typed("the step engine")?, meter)?,
        _ => graph_or_lazy(expr, options, meter)?,
    };
    answer.time = began.elapsed();
    let rest = answer.time.saturating_sub(answer.stages.iter().map(|stage| stage.1).sum());
    answer.stages.insert(answer.stages.iter().take_while(|stage| stage.0 != "read back").count(), ("reduce", rest));
    let configuration = expr.shape.configuration(&answer.term);
    if let (Reading::Machine(_, ticks), Some(Configuration { halted: false, .. })) = (&expr.shape, &configuration) {
        answer.note(format!("the clock ran out after {}, before the machine halted", counted(*ticks, "tick", "ticks")));
    }
    Ok(Answer { shape: expr.shape.clone(), configuration, ..answer })
}

fn graph_or_lazy(expr: &Expr, options: &Options, meter: &mut Meter) -> Result<Answer, Error> {
    let is_watched = meter.observer.watches().is_some();
    let is_plain = expr.plain().is_some();
    let mut subject = Subject::new(expr, is_watched);
    match options.engine {
        Engine::Graph => subject.require_levels(meter)?,
        Engine::Auto if is_watched => subject.find_levels(u64::MAX, meter)?,
        _ => {}
    }
    let graphs: &[Runner] = match options.sharing {
        _ if options.engine == Engine::Lazy || subject.has_no_levels() => &[],
        Sharing::Auto if is_watched && is_plain => &[Runner::Fans],
        Sharing::Auto if is_watched => &[Runner::Rounds],
        Sharing::Auto => &[Runner::Rounds, Runner::Fans],
        Sharing::Boxes => &[Runner::Rounds],
        Sharing::Full => &[Runner::Fans],
    };
    let mut runners = graphs.to_vec();
    if runners.is_empty() || (options.engine == Engine::Auto && !is_watched) {
        // A typed term's own boxes nearly always serve it best. Levels that were inferred seldom beat call-by-need.
        let leads = is_plain && options.sharing == Sharing::Auto;
        runners.insert(if leads { 0 } else { runners.len() }, Runner::Need);
    }
    // Where full sharing wins, it mostly wins at once.
    let openers: &[Runner] =
        if is_plain && options.sharing == Sharing::Auto { &[Runner::Fans, Runner::Rounds] } else { &[] };
    let mut answer = relay::run(&runners, openers, &mut subject, options, meter)?;
    let first = if is_plain { "infer levels" } else { "erase" };
    answer.stages.splice(..0, [(first, subject.finding_levels), ("compile", subject.compiling)]);
    Ok(answer)
}
