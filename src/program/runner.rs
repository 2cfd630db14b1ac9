//! The engines that can take turns on a term, behind one interface.

use super::expr::Expr;
use super::reduce::{Answer, Engine, Options, Sharing};
use crate::base::error::Error;
use crate::base::meter::{Stop, Turn};
use crate::engines::boxes::{BoxGraph, Input, SHORTEST_LITERAL, Schedule, Settings};
use crate::engines::fans::Graph;
use crate::engines::observer::Meter;
use crate::term::levels::{self, Inferred};
use crate::term::tree::{Folded, Levelled, Tree};
use std::borrow::Cow;
use std::time::{Duration, Instant};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Runner {
    /// The box graph, in rounds and by need.
    Rounds,
    Need,
    /// Lamping's net.
    Fans,
}

/// A term, and its levels once they have been found.
pub(super) struct Subject<'e> {
    expr: &'e Expr,
    /// Of a typed term.
    erased: Option<Folded>,
    /// Of a plain term, once it has been looked at.
    levels: Option<Result<Levelled, Error>>,
    pub finding_levels: Duration,
    pub compiling: Duration,
}

impl<'e> Subject<'e> {
    pub fn new(expr: &'e Expr, is_watched: bool) -> Subject<'e> {
        let began = Instant::now();
        let erased = expr.folded(if is_watched { usize::MAX } else { SHORTEST_LITERAL });
        Subject { expr, erased, levels: None, finding_levels: began.elapsed(), compiling: Duration::ZERO }
    }

    /// Those that an engine must go through before it starts.
    pub fn nodes(&self) -> u64 {
        self.erased.as_ref().map_or_else(|| self.plain().nodes.len(), Folded::written_nodes) as u64
    }

    fn plain(&self) -> &Tree {
        self.expr.plain().expect("a typed term has been erased")
    }

    pub fn has_levels(&self) -> bool {
        self.erased.is_some() || matches!(self.levels, Some(Ok(_)))
    }

    /// With its literals written out.
    fn levelled(&self) -> Cow<'_, Levelled> {
        match (&self.erased, &self.levels) {
            (Some(erased), _) if erased.chains.is_empty() => Cow::Borrowed(&erased.levelled),
            (_, Some(Ok(levelled))) => Cow::Borrowed(levelled),
            _ => Cow::Owned(self.expr.levelled().expect("the term has levels")),
        }
    }

    pub fn has_no_levels(&self) -> bool {
        matches!(self.levels, Some(Err(_)))
    }

    /// Looks for levels, unless that has been done or the term has more than `most_nodes` when written out.
    pub fn find_levels(&mut self, most_nodes: u64, meter: &mut Meter) -> Result<(), Stop> {
        let (None, Some(tree)) = (&self.levels, self.expr.plain()) else { return Ok(()) };
        let began = Instant::now();
        self.levels = match levels::infer_within(tree, most_nodes, meter)? {
            Inferred::Levels(levelled) => Some(Ok(levelled)),
            Inferred::Refused(reason) => Some(Err(Error::rejected(&self.expr.sources, [reason]))),
            Inferred::Postponed => None,
        };
        self.finding_levels += began.elapsed();
        Ok(())
    }

    /// For an engine that was asked for by name.
    pub fn require_levels(&mut self, meter: &mut Meter) -> Result<(), Error> {
        self.find_levels(u64::MAX, meter)?;
        self.levels.take_if(|levels| levels.is_err()).transpose().map(|_| ())
    }
}

pub(super) enum Running {
    Boxes(BoxGraph, Runner),
    Fans(Box<Graph>),
}

impl Running {
    /// All but [`Runner::Need`] need the levels to have been found.
    pub fn start(runner: Runner, subject: &mut Subject, options: &Options, meter: &mut Meter) -> Result<Running, Stop> {
        let began = Instant::now();
        let settings = Settings { threads: options.threads, ..Settings::new(options.native) };
        let is_watched = meter.observer.watches().is_some();
        let mut on_boxes =
            |input: Input| BoxGraph::new(input, settings, meter).map(|graph| Running::Boxes(graph, runner));
        let running = match (runner, &subject.erased) {
            (Runner::Need, Some(erased)) => on_boxes(Input::Folded(erased, Schedule::Need))?,
            (Runner::Rounds, Some(erased)) => on_boxes(Input::Folded(erased, Schedule::Rounds))?,
            (Runner::Need, None) => on_boxes(Input::Need(&[subject.plain()]))?,
            (Runner::Rounds, None) => {
                let levelled = subject.levelled();
                // A picture shows the least levels, as `walt infer` does.
                let deepest = levelled.deepest.as_ref().filter(|_| !is_watched);
                on_boxes(Input::Rounds(&levelled.tree, deepest.unwrap_or(&levelled.levels)))?
            }
            (Runner::Fans, _) => Running::Fans(Box::new(Graph::new(&subject.levelled(), options.threads, meter)?)),
        };
        subject.compiling += began.elapsed();
        Ok(running)
    }

    pub fn steps(&self) -> u64 {
        match self {
            Running::Boxes(graph, _) => graph.steps(),
            Running::Fans(net) => net.interactions(),
        }
    }

    /// In the unit of [`BoxGraph::work`].
    pub fn work(&self) -> u64 {
        match self {
            Running::Boxes(graph, _) => graph.work(),
            Running::Fans(net) => net.interactions().saturating_mul(WORK_AN_INTERACTION),
        }
    }

    pub fn bytes(&self) -> u64 {
        match self {
            Running::Boxes(graph, _) => graph.bytes() as u64,
            Running::Fans(net) => net.bytes() as u64,
        }
    }

    /// Those that a [`Turn`] bounds.
    pub fn graph_bytes(&self) -> u64 {
        match self {
            Running::Boxes(graph, _) => graph.graph_bytes() as u64,
            Running::Fans(net) => net.bytes() as u64,
        }
    }

    /// Goes on until there is an answer, or the turn is over.
    pub fn advance(&mut self, meter: &mut Meter, turn: Turn) -> Result<Option<Answer>, Stop> {
        Ok(match self {
            Running::Boxes(graph, runner) => graph.advance(meter, turn)?.map(|term| {
                let (compiled_plans, compiling) = graph.compiled();
                let in_rounds = *runner == Runner::Rounds;
                Answer {
                    sharing: in_rounds.then_some(Sharing::Boxes),
                    interactions: graph.steps(),
                    peak_nodes: graph.peak_nodes(),
                    rounds: graph.rounds(),
                    compiled_plans,
                    compiling,
                    ..Answer::new(term, if in_rounds { Engine::Graph } else { Engine::Lazy })
                }
            }),
            Running::Fans(net) => {
                net.advance(meter, Turn { work: turn.work / WORK_AN_INTERACTION, ..turn })?.map(|term| Answer {
                    sharing: Some(Sharing::Full),
                    interactions: net.interactions(),
                    peak_nodes: net.peak_nodes(),
                    rounds: net.rounds(),
                    stages: vec![("read back", net.read_back_time)],
                    ..Answer::new(term, Engine::Graph)
                })
            }
        })
    }
}

/// An interaction of the net takes about as long as this many steps of native code.
const WORK_AN_INTERACTION: u64 = 8;
