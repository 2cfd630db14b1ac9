//! The sharing graph, and its scheduler. `rules` has the interaction rules; `docs/architecture.md` has the reasons.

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
use crate::base::source::Name;
use crate::engines::observer::{Every, Meter};
use crate::term::Term;
use crate::term::tree::Levelled;
use net::Net;
use parallel::Threads;
use port::Port;
use settle::Settled;
use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::time::{Duration, Instant};
use template::Templates;
use view::NetView;

/// Interactions between two reports to the meter.
const BATCH: u64 = 1 << 15;

pub(crate) struct Graph {
    templates: Templates,
    net: Net,
    root: Port,
    settled: Settled,
    free: Vec<Name>,
    watch: Option<Every>,
    threads: Threads,
    /// By level. Opening the result may come back to a level, and that adds to its figures.
    rounds: BTreeMap<u32, Round>,
    round_began: u64,
    /// The interactions and the live nodes at the last collection.
    collected_at: (u64, usize),
    /// Nodes that may be swept before any work has paid for it, so that small graphs are always kept clean.
    free_sweeps: usize,
    /// Templates and closures opened for the result. That is work too, though no interaction.
    opened: u64,
    pub read_back_time: Duration,
}

impl Graph {
    pub fn new(program: &Levelled, closures: bool, threads: Option<NonZeroUsize>, meter: &mut Meter) -> Graph {
        let watch = meter.observer.watches();
        let templates = compile::compile(program, compile::Style { closures, faithful: watch.is_some() });
        let mut net = Net::new(&templates, 1);
        if watch.is_some() {
            net.origins = Some(Vec::new());
            net.arena.tell_nodes_apart();
        }
        let root = net.pin(templates.entry);
        let (settled, free, rounds) = (Settled::new(root), program.tree.free.clone(), BTreeMap::new());
        let (free_sweeps, read_back_time) = (1 << 16, Duration::ZERO);
        let mut graph = Graph {
            templates,
            net,
            root,
            settled,
            free,
            watch,
            threads: Threads::new(if watch.is_some() { Some(NonZeroUsize::MIN) } else { threads }),
            rounds,
            round_began: 0,
            collected_at: (0, 0),
            free_sweeps,
            opened: 0,
            read_back_time,
        };
        graph.open(root);
        graph.show(meter, Moment::Start);
        graph
    }

    /// Lets a test's small graph be cut into regions every few interactions.
    #[cfg(any(test, feature = "fuzzing"))]
    pub fn split_at_every_chance(&mut self) {
        self.threads.always = true;
    }

    pub fn interactions(&self) -> u64 {
        self.net.interactions
    }

    pub fn bytes(&self) -> usize {
        self.net.bytes() + self.templates.bytes
    }

    pub fn rounds(&self) -> Vec<Round> {
        self.rounds.values().copied().collect()
    }

    pub fn peak_nodes(&self) -> u64 {
        self.rounds.values().map(|round| round.peak_nodes).fold(self.net.peak_nodes as u64, u64::max)
    }

    /// Runs the rounds in order of depth, opens what is left of the result, and runs them again, until there is a
    /// normal form or the turn is over.
    pub fn advance(&mut self, meter: &mut Meter, turn: Turn) -> Result<Option<Term>, Stop> {
        loop {
            self.report(meter)?;
            if self.net.interactions + self.opened >= turn.work || self.bytes() >= turn.bytes {
                return Ok(None);
            }
            if !self.net.bags.round_is_over() {
                self.drain(meter, turn)?;
                self.collect_if_paid_for();
                continue;
            }
            self.end_round(meter);
            if !self.net.bags.next_round() && !self.open_result(meter)? {
                return self.read_back(meter).map(Some);
            }
        }
    }

    fn report(&self, meter: &mut Meter) -> Result<(), Stop> {
        meter.check(Some(self.net.bags.round - 1), self.net.interactions, self.bytes())
    }

    fn show(&self, meter: &mut Meter, moment: Moment) {
        if self.watch.is_some() {
            let graph = &NetView { net: &self.net, templates: &self.templates, root: self.root };
            meter.observer.graph(&GraphView { graph, moment });
        }
    }

    fn drain(&mut self, meter: &mut Meter, turn: Turn) -> Result<(), Stop> {
        if self.threads.is_due(&self.net, self.round_began) {
            let (level, fixed) = (Some(self.net.bags.round - 1), self.templates.bytes);
            self.threads.run(&mut self.net, &self.templates, self.root, |interactions, bytes| {
                meter.check(level, interactions, bytes + fixed).map(|()| interactions < turn.work && bytes < turn.bytes)
            })?;
        }
        let now = self.net.interactions;
        if let (Some(Every::Step), Some(pair)) = (self.watch, self.net.bags.peek()) {
            let rule = self.net.rule(&self.templates, pair);
            self.net.drain(&self.templates, now + 1);
            self.show(meter, Moment::Step(rule));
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
        (self.round_began, self.net.peak_nodes) = (self.net.interactions, self.net.arena.live);
        self.show(meter, Moment::Round);
    }

    /// A collection takes time in line with the arena, so it waits until interactions, or the graph's growth, have
    /// paid for it. It is most worth while between rounds, but garbage can also explode within one.
    fn collect_if_paid_for(&mut self) {
        const SMALL: usize = 1 << 16;
        let (nodes, between_rounds) = (self.net.arena.capacity(), self.net.bags.round_is_over());
        let price = if between_rounds { 32 * nodes } else { 512 * nodes.max(SMALL) };
        let (interactions, live) = self.collected_at;
        let has_grown = self.net.arena.live > (4 * live).max(nodes / 2).max(SMALL);
        let paid_for = has_grown || self.net.interactions - interactions >= price as u64;
        if paid_for || (between_rounds && nodes <= self.free_sweeps) {
            self.free_sweeps -= if paid_for { 0 } else { nodes };
            self.net.collect(self.root);
            self.collected_at = (self.net.interactions, self.net.arena.live);
        }
    }

    fn open(&mut self, input: Port) {
        let counted = self.net.interactions;
        let wire = self.net.call(&self.templates, input, self.net.arena.peer(input));
        self.net.link(wire.consumer, wire.producer);
        self.net.peak_nodes = self.net.peak_nodes.max(self.net.arena.live);
        self.net.interactions = counted;
        self.opened += 1;
    }

    /// False if there was nothing left to open.
    fn open_result(&mut self, meter: &mut Meter) -> Result<bool, Stop> {
        let inputs = self.settled.extend(&self.net.arena);
        for &input in &inputs {
            self.open(input);
            if std::mem::take(&mut self.net.arena.grown) {
                self.report(meter)?;
            }
        }
        self.show(meter, if inputs.is_empty() { Moment::End } else { Moment::Opened });
        Ok(!inputs.is_empty())
    }

    fn read_back(&mut self, meter: &mut Meter) -> Result<Term, Stop> {
        let (began, interactions, bytes) = (Instant::now(), self.net.interactions, self.bytes());
        let term = readback::read_back(&mut self.net.arena, self.root, &self.settled, |more| {
            meter.check(None, interactions, bytes + more)
        })?;
        self.read_back_time = began.elapsed();
        Ok(term.with_free(&self.free))
    }
}
