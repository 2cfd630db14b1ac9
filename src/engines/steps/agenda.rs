//! The order of the steps. A redex that must wait is dropped, since the step that frees it wakes it again.

use super::boxed::{Boxed, NodeId};
use super::relation::{Relation, Wait};
use std::collections::BTreeMap;

/// Which of the redexes that may fire goes first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strategy {
    /// Complete rounds, from shallow to deep, and again until nothing fires.
    #[default]
    Canonical,
    /// Always a redex of the deepest level that has one.
    Deepest,
    /// Any redex, as the seed decides.
    Random,
}

pub(super) struct Agenda {
    relation: Relation,
    strategy: Strategy,
    random: fastrand::Rng,
    /// A stack for each level, or one for all if the order is random. Some entries have since been erased.
    stacks: BTreeMap<u32, Vec<NodeId>>,
    entries: usize,
}

impl Agenda {
    pub fn new(relation: Relation, strategy: Strategy, seed: u64) -> Agenda {
        Agenda { relation, strategy, random: fastrand::Rng::with_seed(seed), stacks: BTreeMap::new(), entries: 0 }
    }

    pub fn bytes(&self) -> usize {
        self.entries * size_of::<NodeId>() + self.stacks.len() * size_of::<(u32, Vec<NodeId>, [NodeId; 4])>()
    }

    /// The redex to fire after a step at `level`.
    pub fn next(&mut self, term: &mut Boxed, level: u32) -> Option<NodeId> {
        // Backwards, so that the leftmost of them comes off its stack first.
        while let Some(redex) = term.woken.pop() {
            let Some(node) = term.nodes.get(redex) else { continue };
            let key = if self.strategy == Strategy::Random { 0 } else { node.depth };
            self.stacks.entry(key).or_default().push(redex);
            self.entries += 1;
        }
        loop {
            let redex = self.take(level)?;
            if !term.nodes.contains_key(redex) {
                continue;
            }
            let Some(wait) = self.relation.wait(term, redex) else { return Some(redex) };
            term.set_queued(redex, false);
            if let Wait::Crowded(one, other) = wait {
                term.wake_after(one, redex);
                term.wake_after(other, redex);
            }
        }
    }

    fn take(&mut self, level: u32) -> Option<NodeId> {
        loop {
            let (&key, stack) = match self.strategy {
                Strategy::Deepest | Strategy::Random => self.stacks.iter_mut().next_back()?,
                Strategy::Canonical => match self.stacks.range_mut(level..).next() {
                    Some(onward) => onward,
                    None => self.stacks.iter_mut().next()?,
                },
            };
            if stack.is_empty() {
                self.stacks.remove(&key);
                continue;
            }
            self.entries -= 1;
            let index =
                if self.strategy == Strategy::Random { self.random.usize(..stack.len()) } else { stack.len() - 1 };
            return Some(stack.swap_remove(index));
        }
    }
}
