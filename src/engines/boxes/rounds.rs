//! The schedule of the paper: a bag of boxes for each level, and round d runs bag d.
//!
//! A bag holds one reference to each of its boxes. It runs them in the order in which they were made, so a box mostly
//! finds that those behind its doors have run. A box that nothing else holds by then is dropped unrun.

use super::heap::{Ref, TemplateId, shared};
use super::machine::{Machine, Pause};
use super::threads::Loans;
use crate::engines::Round;
use crate::engines::snapshot::Moment;
use std::collections::{BTreeMap, VecDeque};

#[derive(Default)]
pub(super) struct Bags {
    /// The bag of the round that is going on.
    pub current: VecDeque<Ref>,
    /// The others, by level.
    pub waiting: BTreeMap<u32, VecDeque<Ref>>,
    waiting_boxes: usize,
    /// For turning the chain of fresh boxes round.
    fresh: Vec<Ref>,
    /// By level. Read-back may come back to a level, and that adds to its figures.
    pub rounds: BTreeMap<u32, Round>,
    /// The steps before this round.
    began: u64,
    /// Boxes take time even where they take no step.
    pub boxes_taken: u64,
    /// The template of the box that is running, and the steps before it.
    pub running: Option<(TemplateId, u64)>,
    pub loans: Loans,
}

impl Bags {
    pub fn bytes(&self) -> usize {
        let lists = (self.current.capacity() + self.waiting_boxes + self.fresh.capacity()) * size_of::<Ref>();
        lists + self.waiting.len() * size_of::<VecDeque<Ref>>() + self.rounds.len() * size_of::<Round>()
    }
}

impl Machine {
    /// The level of a closure, box or forward. A constant has none.
    pub(super) fn level_of(&self, node: Ref) -> Option<u32> {
        let template = self.heap.template(node);
        let has_level = self.code.has_level(template) && !self.code.is_constant(node);
        has_level.then(|| self.heap.get(node, self.code.size(template) - 1))
    }

    /// The box that was made before this one, among those that are not in their bags yet.
    pub(super) fn made_before(&self, node: Ref, size: u32) -> Ref {
        Ref(self.heap.get(node, size - 2))
    }

    /// Chains a new box to the fresh ones. The chain holds the reference that its bag will.
    #[inline(always)]
    pub(super) fn add_fresh_box(&mut self, node: Ref, size: u32) {
        self.share(node);
        self.heap.set(node, size - 2, self.heap.word(shared::FRESH));
        self.heap.set_word(shared::FRESH, node.0);
    }

    /// Runs the rounds in order of depth, until every bag is empty.
    pub(super) fn run_rounds(&mut self) {
        while let Some(node) = self.next_box() {
            if !(self.bags.loans.covers(self.bags.current.len()) && self.take_back_box(node)) {
                self.run_from_bag(node);
            }
            self.bags.boxes_taken += 1;
            if self.bags.boxes_taken.is_multiple_of(1 << 14) {
                self.pause(Pause::Report);
            }
        }
        // An observer sees what the last round has built, before read-back takes it apart.
        if self.bags.running.take().is_some() && self.watch.is_some() {
            self.end_round();
        }
    }

    /// Takes over the bag's reference.
    #[inline(always)]
    pub(super) fn run_from_bag(&mut self, node: Ref) {
        let template = self.heap.template(node);
        if self.heap.count(node) == 1 || self.code.is_forward(template) {
            return self.erase(node);
        }
        self.bags.running = Some((template, self.steps()));
        let result = self.run_box(node);
        self.erase(result);
    }

    /// Between rounds: gives up every bag's references, and runs nothing.
    pub(super) fn empty_bags(&mut self) {
        self.bag_fresh_boxes();
        self.bags.waiting_boxes = 0;
        std::mem::take(&mut self.bags.waiting).into_values().flatten().for_each(|node| self.erase(node));
    }

    #[inline(always)]
    fn next_box(&mut self) -> Option<Ref> {
        if self.bags.current.is_empty() {
            self.bag_fresh_boxes();
            let &level = self.bags.waiting.keys().next()?;
            self.move_to(level);
            self.bags.current = self.bags.waiting.remove(&level)?;
            self.bags.waiting_boxes -= self.bags.current.len();
        }
        self.bags.current.pop_front()
    }

    /// A plan only chains the boxes that it makes. They are sorted when the round is over.
    fn bag_fresh_boxes(&mut self) {
        let mut node = Ref(self.heap.word(shared::FRESH));
        self.heap.set_word(shared::FRESH, 0);
        while node != Ref(0) {
            self.reserve(|machine| &mut machine.bags.fresh, 1);
            self.bags.fresh.push(node);
            node = self.made_before(node, self.code.size(self.heap.template(node)));
            // The chain starts with the latest, so this drops at once all that only a dead box holds.
            if let Some(&dead) = self.bags.fresh.last().filter(|&&it| self.heap.count(it) == 1) {
                self.bags.fresh.pop();
                self.erase(dead);
            }
        }
        // Boxes that were made one after the other mostly have the same level.
        while let Some(&last) = self.bags.fresh.last() {
            let level = self.level_of(last).expect("a box has a level");
            let run = self.bags.fresh.iter().rev().take_while(|&&node| self.level_of(node) == Some(level)).count();
            let bag = self.bags.waiting.entry(level).or_default();
            if bag.try_reserve(run).is_err() {
                self.give_up();
            }
            bag.extend(self.bags.fresh.drain(self.bags.fresh.len() - run..).rev());
            self.bags.waiting_boxes += run;
        }
    }

    /// Ends the round that is going on, unless it is at this level already.
    pub(super) fn move_to(&mut self, level: u32) {
        if level != self.level() {
            self.end_round();
            self.heap.set_word(shared::LEVEL, level);
        }
    }

    pub(super) fn end_round(&mut self) {
        let steps = self.steps();
        let interactions = steps - std::mem::replace(&mut self.bags.began, steps);
        if interactions == 0 || !self.in_rounds() {
            return;
        }
        let level = self.level();
        self.note_peak();
        let round = self.bags.rounds.entry(level).or_insert(Round { level, ..Round::default() });
        round.interactions += interactions;
        round.peak_nodes = round.peak_nodes.max(self.peak_nodes.into());
        self.earlier_peak_nodes = self.earlier_peak_nodes.max(self.peak_nodes);
        self.peak_nodes = 0;
        self.show(Moment::Round);
    }

    /// The steps since the last round ended were a worker's, in these rounds.
    pub(super) fn add_rounds(&mut self, rounds: BTreeMap<u32, Round>) {
        self.bags.began = self.steps();
        for (level, more) in rounds {
            let round = self.bags.rounds.entry(level).or_insert(Round { level, ..Round::default() });
            round.interactions += more.interactions;
            round.peak_nodes = round.peak_nodes.max(more.peak_nodes + u64::from(self.heap.live()));
        }
    }
}
