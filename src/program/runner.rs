//! The engines that can take turns on a term, behind one interface.

use super::expr::Expr;
use super::reduce::{Answer, Engine, Options, Sharing};
use crate::base::error::Error;
use crate::base::meter::{Stop, Turn};
use crate::engines::boxes::{BoxGraph, Input, Settings};
use crate::engines::fans::Graph;
use crate::engines::observer::Meter;
use crate::term::levels::{self, Inferred};
use crate::term::tree::{Levelled, Tree};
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
    /// `None` until a plain term has been looked at.
    levels: Option<Result<Levelled, Error>>,
    pub finding_levels: Duration,
    pub compiling: Duration,
}

impl<'e> Subject<'e> {
    pub fn new(expr: &'e Expr) -> Subject<'e> {
        let began = Instant::now();
        let levels = expr.plain().is_none().then(|| expr.levelled());
        Subject { expr, levels, finding_levels: began.elapsed(), compiling: Duration::ZERO }
    }

    pub fn nodes(&self) -> u64 {
        self.tree().nodes.len() as u64
    }

    fn tree(&self) -> &Tree {
        self.expr.plain().or(self.levelled().map(|it| &it.tree)).expect("a typed term always has levels")
    }

    pub fn levelled(&self) -> Option<&Levelled> {
        self.levels.as_ref()?.as_ref().ok()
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
        let running = match (runner, subject.levelled()) {
            (Runner::Need, _) | (_, None) => {
                Running::Boxes(BoxGraph::new(Input::Need(&[subject.tree()]), settings, meter)?, Runner::Need)
            }
            (Runner::Rounds, Some(levelled)) => {
                // A picture shows the least levels, as `walt infer` does.
                let deepest = levelled.deepest.as_ref().filter(|_| meter.observer.watches().is_none());
                let input = Input::Rounds(&levelled.tree, deepest.unwrap_or(&levelled.levels));
                Running::Boxes(BoxGraph::new(input, settings, meter)?, runner)
            }
            (Runner::Fans, Some(levelled)) => Running::Fans(Box::new(Graph::new(levelled, options.threads, meter)?)),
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
