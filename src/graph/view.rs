//! The graph as an observer sees it.

use super::net::Net;
use super::port::{Kind, Port};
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

    /// The principal port of every node. Each hangs, by that port, from the root, an active pair or another node.
    pub(super) fn nodes(&self) -> Vec<Port> {
        let arena = &self.net.arena;
        let (mut seen, mut nodes) = (super::arena::NodeSet::default(), Vec::new());
        let mut pending: Vec<Port> = self.net.bags.iter().flat_map(|pair| [pair.producer, pair.consumer]).collect();
        pending.push(arena.peer(self.root));
        while let Some(port) = pending.pop() {
            if port.slot() == 0 && port.has_node() && (!port.is(Kind::Closure) || seen.insert(arena.index(port))) {
                nodes.push(port);
                pending.extend(port.auxiliaries().map(|aux| arena.peer(aux)));
            }
        }
        nodes
    }
}
