//! Lamping's net, which serves `--sharing full`, and its scheduler. `rules` has the interaction rules.
//!
//! A term that has levels needs no brackets or croissants: each fan has the level of the binder that it shares, and
//! two fans annihilate exactly if their levels are equal. Pairs are reduced in rounds, the shallowest level first. A
//! definition is one port until something needs it. When no pair is left, the definitions that the result holds are
//! built, and the rounds run again.

mod arena;
mod bags;
mod call;
mod collect;
mod compile;
mod invariants;
mod net;
mod parallel;
mod port;
mod readback;
mod rules;
mod settle;
mod snapshot;
mod template;
#[cfg(test)]
mod tests;
mod view;

use super::Round;
use super::snapshot::Moment;
use super::view::GraphView;
use crate::base::meter::{Stop, Turn};
use crate::base::pace::Pace;
use crate::base::source::Name;
use crate::engines::observer::{Every, Meter};
use crate::term::Term;
use crate::term::tree::Levelled;
use collect::Collector;
use net::Net;
use parallel::Threads;
use port::Port;
use readback::ReadBack;
use settle::Settled;
use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::time::{Duration, Instant};
use template::Templates;
use view::NetView;

/// Steps between two reports to the meter.
const BATCH: u64 = 1 << 15;
/// About what compiling one node of the program takes: in the time of one interaction, and in bytes.
const COMPILING: Turn = Turn { work: 4, bytes: 100 };

pub(crate) struct Graph {
    templates: Templates,
    net: Net,
    root: Port,
    free: Vec<Name>,
    watch: Option<Every>,
    threads: Threads,
    collector: Collector,
    settled: Settled,
    /// Inputs in the result whose templates are still to be built.
    unopened: Vec<Port>,
    /// Once the graph is in normal form.
    read_back: Option<ReadBack>,
    /// By level. Opening the result may come back to a level, and that adds to its figures.
    rounds: BTreeMap<u32, Round>,
    round_began: u64,
    /// What counts towards a turn and is no interaction: compiling, opening the result and reading it back.
    other_work: u64,
    /// For tests, whose chains of fans are far too short to be worth taking out.
    unshare_at_once: bool,
    pub read_back_time: Duration,
}

impl Graph {
    pub fn new(program: &Levelled, threads: Option<NonZeroUsize>, meter: &mut Meter) -> Result<Graph, Stop> {
        let watch = meter.observer.watches();
        let nodes = program.tree.nodes.len();
        let mut check = || meter.check(None, 0, nodes.saturating_mul(COMPILING.bytes));
        let templates = compile::compile(program, watch.is_some(), &mut Pace::new(&mut check))?;
        let mut net = Net::new(&templates, 1);
        if watch.is_some() {
            net.origins = Some(Vec::new());
            net.arena.tell_nodes_apart();
        }
        let root = net.pin(templates.entry);
        let mut graph = Graph {
            templates,
            net,
            root,
            free: program.tree.free.clone(),
            watch,
            threads: Threads::new(if watch.is_some() { Some(NonZeroUsize::MIN) } else { threads }),
            collector: Collector::new(),
            settled: Settled::new(root),
            unopened: Vec::new(),
            read_back: None,
            rounds: BTreeMap::new(),
            round_began: 0,
            other_work: nodes as u64 * COMPILING.work,
            unshare_at_once: false,
            read_back_time: Duration::ZERO,
        };
        graph.open(root);
        graph.show(meter, Moment::Start);
        Ok(graph)
    }

    /// Lets a test's small graph be cut into regions every few interactions.
    #[cfg(any(test, feature = "fuzzing"))]
    pub fn split_at_every_chance(&mut self) {
        self.threads.always = true;
    }

    /// Has read-back take the fans out of a test's small result.
    #[cfg(any(test, feature = "fuzzing"))]
    pub fn unshare_at_once(&mut self) {
        self.unshare_at_once = true;
    }

    pub fn interactions(&self) -> u64 {
        self.net.interactions
    }

    pub fn bytes(&self) -> usize {
        self.net.bytes() + self.templates.bytes + self.read_back.as_ref().map_or(0, ReadBack::bytes)
    }

    pub fn rounds(&self) -> Vec<Round> {
        self.rounds.values().copied().collect()
    }

    pub fn peak_nodes(&self) -> u64 {
        self.rounds.values().map(|round| round.peak_nodes).fold(self.net.peak_nodes as u64, u64::max)
    }

    /// Goes on until there is a normal form or the turn is over.
    pub fn advance(&mut self, meter: &mut Meter, turn: Turn) -> Result<Option<Term>, Stop> {
        loop {
            let level = self.read_back.is_none().then(|| self.net.bags.round - 1);
            meter.check(level, self.net.interactions, self.bytes())?;
            let work_left = turn.work.saturating_sub(self.net.interactions + self.other_work);
            if work_left == 0 || self.bytes() >= turn.bytes {
                return Ok(None);
            }
            if let Some(read_back) = &mut self.read_back {
                let began = Instant::now();
                let term = read_back.run(&mut self.net, work_left.min(BATCH));
                self.other_work += work_left.min(BATCH);
                self.read_back_time += began.elapsed();
                if let Some(term) = term {
                    return Ok(Some(term.with_free(&self.free)));
                }
            } else if !self.unopened.is_empty() {
                self.open_some(meter, work_left.min(BATCH));
            } else if !self.net.bags.round_is_over() {
                self.drain(meter, Turn { work: self.net.interactions.saturating_add(work_left), ..turn })?;
                self.collector.collect_if_due(&mut self.net, self.root);
            } else {
                self.end_round(meter);
                if !self.net.bags.next_round() {
                    self.look_at_result(meter);
                }
            }
        }
    }

    fn show(&self, meter: &mut Meter, moment: Moment) {
        if self.watch.is_some() {
            let graph = &NetView { net: &self.net, templates: &self.templates, root: self.root };
            meter.observer.graph(&GraphView { graph, moment });
        }
    }

    /// Reduces one batch of this round's pairs. Here `turn.work` counts interactions alone.
    fn drain(&mut self, meter: &mut Meter, turn: Turn) -> Result<(), Stop> {
        if self.threads.is_due(&self.net, self.round_began) {
            let (level, fixed) = (Some(self.net.bags.round - 1), self.templates.bytes);
            self.threads.run(&mut self.net, &self.templates, |interactions, bytes| {
                meter.check(level, interactions, bytes + fixed).map(|()| interactions < turn.work && bytes < turn.bytes)
            })?;
        }
        let now = self.net.interactions;
        if let (Some(Every::Step), Some(pair)) = (self.watch, self.net.bags.peek()) {
            self.net.drain(&self.templates, now + 1);
            self.show(meter, Moment::Step(rules::rule(pair)));
            return Ok(());
        }
        let batch = if self.threads.always { 2 } else { BATCH };
        self.net.drain(&self.templates, (now + batch).min(meter.step_barrier()).min(turn.work));
        Ok(())
    }

    fn end_round(&mut self, meter: &mut Meter) {
        let interactions = self.net.interactions - self.round_began;
        if interactions == 0 {
            return;
        }
        let level = self.net.bags.round - 1;
        let round = self.rounds.entry(level).or_insert(Round { level, ..Round::default() });
        round.interactions += interactions;
        round.peak_nodes = round.peak_nodes.max(self.net.peak_nodes as u64);
        self.round_began = self.net.interactions;
        self.net.peak_nodes = self.net.arena.live;
        self.show(meter, Moment::Round);
    }

    /// With no pair left: finds the templates that the result holds, or begins to read it back if there are none.
    fn look_at_result(&mut self, meter: &mut Meter) {
        self.unopened = self.settled.extend(&self.net.arena);
        self.unopened.reverse();
        if self.unopened.is_empty() {
            self.show(meter, Moment::End);
            self.read_back = Some(ReadBack::new(&self.net, self.root, self.unshare_at_once));
        }
    }

    fn open_some(&mut self, meter: &mut Meter, work: u64) {
        let enough = self.other_work + work;
        while self.other_work < enough
            && let Some(input) = self.unopened.pop()
        {
            self.open(input);
        }
        if self.unopened.is_empty() {
            self.show(meter, Moment::Opened);
        }
    }

    /// Builds the template that `input` holds. That is no interaction.
    fn open(&mut self, input: Port) {
        let interactions = self.net.interactions;
        let live = self.net.arena.live;
        let wire = self.net.call(&self.templates, input, self.net.arena.peer(input));
        self.net.link(wire.consumer, wire.producer);
        self.net.peak_nodes = self.net.peak_nodes.max(self.net.arena.live);
        self.net.interactions = interactions;
        self.other_work += 1 + self.net.arena.live.saturating_sub(live) as u64;
    }
}
