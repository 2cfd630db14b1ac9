//! The active pairs, in a bag for each level. A pair's level is the lesser of its two.

use super::port::{Pair, Rank};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

pub(super) struct Bags {
    /// The rank of the round.
    pub round: Rank,
    /// Erasers, and pairs shallower than the round. They go first.
    urgent: Vec<Pair>,
    current: Vec<Pair>,
    /// By rank.
    deeper: Vec<Vec<Pair>>,
    /// The ranks of the deeper bags that hold a pair, and how many pairs those are in all.
    occupied: BinaryHeap<Reverse<Rank>>,
    deferred: usize,
}

impl Bags {
    pub fn new(round: Rank) -> Bags {
        Bags {
            round,
            urgent: Vec::new(),
            current: Vec::new(),
            deeper: Vec::new(),
            occupied: BinaryHeap::new(),
            deferred: 0,
        }
    }

    #[inline(always)]
    pub fn push(&mut self, pair: Pair) {
        match pair.rank().cmp(&self.round) {
            std::cmp::Ordering::Equal => self.current.push(pair),
            std::cmp::Ordering::Less => self.urgent.push(pair),
            std::cmp::Ordering::Greater => self.defer(pair),
        }
    }

    #[inline(never)]
    fn defer(&mut self, pair: Pair) {
        let rank = pair.rank() as usize;
        if rank >= self.deeper.len() {
            self.deeper.resize_with(rank + 1, Vec::new);
        }
        if self.deeper[rank].is_empty() {
            self.occupied.push(Reverse(pair.rank()));
        }
        self.deeper[rank].push(pair);
        self.deferred += 1;
    }

    /// The next pair of this round.
    #[inline(always)]
    pub fn pop(&mut self) -> Option<Pair> {
        self.urgent.pop().or_else(|| self.current.pop())
    }

    /// Whether `pair`, if it were pushed, might be the next to be popped.
    #[inline(always)]
    pub fn is_due(&self, pair: Pair) -> bool {
        pair.rank() <= self.round && self.urgent.is_empty()
    }

    pub fn round_is_over(&self) -> bool {
        self.urgent.is_empty() && self.current.is_empty()
    }

    /// Begins the round of the shallowest bag that holds a pair. With none, goes back to level 0 and returns false.
    pub fn next_round(&mut self) -> bool {
        let next = self.occupied.pop();
        self.round = next.map_or(1, |Reverse(rank)| rank);
        if next.is_some() {
            self.current = std::mem::take(&mut self.deeper[self.round as usize]);
            self.deferred -= self.current.len();
        }
        next.is_some()
    }

    /// The pair that will be reduced next, in this round or a later one.
    pub fn peek(&self) -> Option<Pair> {
        let deeper = || self.deeper[self.occupied.peek()?.0 as usize].last();
        self.urgent.last().or(self.current.last()).or_else(deeper).copied()
    }

    /// Every pair. Pushing them in this order fills the bags as they are.
    pub fn iter(&self) -> impl Iterator<Item = Pair> {
        let deeper = self.occupied.iter().flat_map(|rank| &self.deeper[rank.0 as usize]);
        self.urgent.iter().chain(&self.current).chain(deeper).copied()
    }

    pub fn clear(&mut self) {
        self.urgent.clear();
        self.current.clear();
        self.occupied.drain().for_each(|rank| self.deeper[rank.0 as usize].clear());
        self.deferred = 0;
    }

    pub fn len(&self) -> usize {
        self.urgent.len() + self.current.len() + self.deferred
    }
}
