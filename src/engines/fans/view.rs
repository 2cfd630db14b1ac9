//! The graph as an observer sees it.

use super::net::Net;
use super::port::Port;
use super::rules::Rule;
use super::template::Templates;
use std::collections::BTreeMap;

/// The sharing graph between two interactions. An [`Observer`](crate::Observer) is lent one.
pub struct GraphView<'g> {
    pub(super) net: &'g Net,
    pub(super) templates: &'g Templates,
    pub(super) root: Port,
    pub(crate) moment: Moment,
}

/// What has just happened to the graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Moment {
    Start,
    Step(Rule),
    /// A round has ended, and what the root no longer reaches has been dropped.
    Round,
    /// No pair was left, so the templates and closures of the result were opened.
    Opened,
    /// The graph is in normal form.
    End,
}

impl GraphView<'_> {
    /// The level of the round that is going on or has just ended.
    pub fn level(&self) -> u32 {
        self.net.bags.round - 1
    }

    /// The interactions so far.
    pub fn interactions(&self) -> u64 {
        self.net.interactions
    }

    /// The arena's own count of its nodes: abstractions, applications, fans and closures.
    pub fn node_count(&self) -> usize {
        // The root is pinned by a node of its own.
        self.net.arena.live - 1
    }

    /// How many nodes each level has.
    pub fn nodes_by_level(&self) -> BTreeMap<u32, usize> {
        let mut counts = BTreeMap::new();
        self.nodes().into_iter().for_each(|node| *counts.entry(node.rank() - 1).or_default() += 1);
        counts
    }

    /// Checks the wires, the reference counts, the levels, the bags and the free list.
    ///
    /// # Errors
    /// The first fault found, which is a fault of the engine.
    pub fn check_invariants(&self) -> Result<(), String> {
        super::invariants::check(self.net, self.templates, self.root)
    }

    /// The principal port of every node.
    pub(super) fn nodes(&self) -> Vec<Port> {
        self.net.nodes([self.root].into_iter())
    }

    /// Whether the next pair is two fans of different levels, which a reducer without levels would get wrong.
    #[cfg(test)]
    pub(crate) fn unlike_fans_meet(&self) -> bool {
        use super::port::Kind;
        let pair = self.net.bags.peek().filter(|pair| pair.consumer.is(Kind::Fan) && pair.producer.is(Kind::CoFan));
        pair.is_some_and(|pair| pair.consumer.rank() != pair.producer.rank())
    }
}
