//! Engines that take turns on one term, with budgets that double, until one of them finishes.
//!
//! No single engine is safe from an explosion. Rounds may reduce an argument that is discarded at a deeper level,
//! closures give up sharing under an abstraction, and call-by-need gives up more. Taking turns costs a small factor
//! over the best of them. The budgets count steps, not time, so the same engine wins every run.

use super::reduce::{Answer, Engine, Sharing};
use crate::base::meter::{Stop, Turn};
use crate::engines::fans::Graph;
use crate::engines::lazy::Lazy;
use crate::engines::observer::Meter;
use crate::term::tree::{Levelled, Tree};
use std::num::NonZeroUsize;
use std::time::{Duration, Instant};

#[derive(Clone, Copy)]
pub(super) enum Runner<'t> {
    Graph(&'t Levelled, Sharing, Option<NonZeroUsize>),
    Lazy(&'t Tree),
}

enum Running {
    Graph(Box<Graph>, Sharing),
    Lazy(Box<Lazy>),
}

pub(super) struct Entry<'t> {
    runner: Runner<'t>,
    /// Its budgets are the favourite's divided by this.
    handicap: u64,
    running: Option<Running>,
}

impl<'t> Entry<'t> {
    pub fn favourite(runner: Runner<'t>) -> Self {
        Entry::outsider(runner, 1)
    }

    pub fn outsider(runner: Runner<'t>, handicap: u64) -> Self {
        Entry { runner, handicap, running: None }
    }

    fn steps(&self) -> u64 {
        match &self.running {
            Some(Running::Graph(graph, _)) => graph.interactions(),
            Some(Running::Lazy(lazy)) => lazy.betas,
            None => 0,
        }
    }

    fn bytes(&self) -> u64 {
        match &self.running {
            Some(Running::Graph(graph, _)) => graph.bytes() as u64,
            Some(Running::Lazy(lazy)) => lazy.bytes() as u64,
            None => 0,
        }
    }

    fn take_turn(&mut self, meter: &mut Meter, turn: Turn, compiling: &mut Duration) -> Result<Option<Answer>, Stop> {
        let began = Instant::now();
        let running = self.running.get_or_insert_with(|| match self.runner {
            Runner::Graph(program, sharing, threads) => {
                Running::Graph(Box::new(Graph::new(program, sharing == Sharing::Boxes, threads, meter)), sharing)
            }
            Runner::Lazy(tree) => Running::Lazy(Box::new(Lazy::new(tree))),
        });
        *compiling += began.elapsed();
        let mut stages = vec![("compile", *compiling)];
        Ok(match running {
            Running::Graph(graph, sharing) => graph.advance(meter, turn)?.map(|term| {
                stages.push(("read back", graph.read_back_time));
                let (interactions, peak_nodes, rounds) = (graph.interactions(), graph.peak_nodes(), graph.rounds());
                Answer {
                    sharing: Some(*sharing),
                    interactions,
                    peak_nodes,
                    rounds,
                    stages,
                    ..Answer::new(term, Engine::Graph)
                }
            }),
            Running::Lazy(lazy) => lazy.advance(meter, turn)?.map(|term| Answer {
                interactions: lazy.betas,
                peak_nodes: lazy.peak_cells as u64,
                stages,
                ..Answer::new(term, Engine::Lazy)
            }),
        })
    }
}

pub(super) fn run(mut entries: Vec<Entry>, first_turn: u64, meter: &mut Meter) -> Result<Answer, Stop> {
    const FIRST_BYTES: u64 = 128 << 20;
    let (earlier_steps, earlier_bytes) = (meter.other_steps, meter.other_bytes);
    let (mut work, mut bytes, mut index) = (first_turn, FIRST_BYTES, 0);
    let (mut dropped_steps, mut compiling) = (0, Duration::ZERO);
    let result = loop {
        if index == entries.len() {
            // A budget of memory grows as the work does, so an explosion in space is held to the same factor.
            (work, bytes, index) =
                (work.saturating_mul(2), bytes.max(work.saturating_mul(2).min(u64::MAX / 64) * 4), 0);
        }
        let others = || entries.iter().enumerate().filter(|it| it.0 != index).map(|it| it.1);
        let abandoned_steps = dropped_steps + others().map(Entry::steps).sum::<u64>();
        (meter.other_steps, meter.other_bytes) =
            (earlier_steps + abandoned_steps, earlier_bytes + others().map(Entry::bytes).sum::<u64>());
        let handicap = entries[index].handicap;
        let turn = match entries.len() {
            1 => Turn::ENDLESS,
            _ => Turn { work: work / handicap, bytes: usize::try_from(bytes / handicap.min(8)).unwrap_or(usize::MAX) },
        };
        match entries[index].take_turn(meter, turn, &mut compiling) {
            Ok(Some(answer)) => break Ok(Answer { abandoned_steps, ..answer }),
            Ok(None) => index += 1,
            // The others may still fit. A graph that stopped while it was read back cannot go on in any case.
            Err(Stop::Memory(_)) if entries.len() > 1 => dropped_steps += entries.remove(index).steps(),
            Err(stop) => break Err(stop),
        }
    };
    (meter.other_steps, meter.other_bytes) = (earlier_steps, earlier_bytes);
    result
}
