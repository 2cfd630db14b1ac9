//! Finds the part of the graph that is in normal form for good, and the templates at its edge.
//!
//! A node is *settled* if it can never interact again: an abstraction or a co-fan that a settled input holds, or an
//! application or fan that waits on the variable of a settled abstraction. The search resumes where it stopped, so
//! a result that is opened one template at a time still costs time in line with its size.

use super::arena::{Arena, NodeSet};
use super::port::{Kind, Port};

#[derive(Default)]
pub(super) struct Settled {
    nodes: NodeSet,
    /// Inputs of settled nodes that have not been followed.
    frontier: Vec<Port>,
    /// Inputs that lead to the variable of an abstraction that is not settled, as a co-fan's dead branch does.
    parked: Vec<Port>,
    /// Whether anything has settled or been opened since the parked inputs were last tried.
    changed: bool,
}

impl Settled {
    pub fn new(root: Port) -> Settled {
        Settled { frontier: vec![root], ..Settled::default() }
    }

    /// Call when no pair is active. Returns the inputs whose templates must be opened; none if all is settled.
    pub fn extend(&mut self, arena: &Arena) -> Vec<Port> {
        let mut closed = Vec::new();
        let mut spine = Vec::new();
        loop {
            while let Some(input) = self.frontier.pop() {
                let producer = arena.peer(input);
                match producer.kind() {
                    Kind::Template => closed.push(input),
                    Kind::Lam | Kind::CoFan if producer.slot() == 0 => self.settle(arena, producer),
                    _ if self.is_anchored(arena, producer, &mut spine) => {
                        spine.iter().rev().for_each(|&node| self.settle(arena, node))
                    }
                    _ => self.parked.push(input),
                }
            }
            if !closed.is_empty() {
                self.frontier.clone_from(&closed);
                self.changed = true;
                return closed;
            }
            if !std::mem::take(&mut self.changed) {
                return closed;
            }
            std::mem::swap(&mut self.frontier, &mut self.parked);
        }
    }

    /// Whether the applications and fans from `producer` down, which it leaves in `spine`, end at something settled.
    fn is_anchored(&self, arena: &Arena, mut producer: Port, spine: &mut Vec<Port>) -> bool {
        spine.clear();
        while producer.has_node() && !self.nodes.contains(arena.index(producer)) {
            if !matches!(producer.kind(), Kind::App | Kind::Fan) {
                return false;
            }
            spine.push(producer.principal());
            producer = arena.peer(producer.principal());
        }
        producer.has_node()
    }

    fn settle(&mut self, arena: &Arena, node: Port) {
        self.nodes.insert(arena.index(node));
        self.changed = true;
        self.frontier.extend(node.auxiliaries().filter(|port| port.is_input()));
    }
}
