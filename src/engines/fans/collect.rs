//! Drops what the root no longer reaches. Erasers cannot: they stop at an application's result and at a fan's branch.

use super::arena::{Arena, NodeSet};
use super::net::Net;
use super::port::{Kind, Pair, Port};

/// A graph of so many nodes is swept in no time worth counting.
const SMALL: usize = 1 << 16;

/// Says when to collect. That takes time in line with the arena, so it waits until the interactions since the last
/// time, or the graph's growth, have taken far longer.
pub(super) struct Collector {
    /// The interactions and the live nodes after the last collection.
    interactions: u64,
    live: usize,
    /// Nodes that may be swept without waiting, so that a small graph is clean after every round.
    allowance: usize,
}

impl Collector {
    pub fn new() -> Collector {
        Collector { interactions: 0, live: 0, allowance: SMALL }
    }

    /// It is most worth while between rounds, but garbage can also explode within one.
    pub fn collect_if_due(&mut self, net: &mut Net, root: Port) {
        let nodes = net.arena.capacity();
        let between_rounds = net.bags.round_is_over();
        let wait = if between_rounds { 32 * nodes } else { 512 * nodes.max(SMALL) };
        let has_grown = net.arena.live > (4 * self.live).max(nodes / 2).max(SMALL);
        if !has_grown && net.interactions - self.interactions < wait as u64 {
            if !between_rounds || nodes > self.allowance {
                return;
            }
            self.allowance -= nodes;
        }
        net.collect(root);
        self.interactions = net.interactions;
        self.live = net.arena.live;
    }
}

impl Net {
    /// It also fills the bags anew, so that pairs are reduced in the order of call by value.
    fn collect(&mut self, root: Port) {
        let (reached, nodes) = self.mark(root);
        let is_kept = |arena: &Arena, port: Port| !port.has_node() || reached.contains(arena.index(port));
        self.bags.clear();
        for node in nodes.into_iter().rev() {
            for port in node.auxiliaries().chain([node]) {
                let peer = self.arena.peer(port);
                if !is_kept(&self.arena, peer) {
                    self.join(port, if port.is_input() { Port::VOID } else { Port::ERASER });
                } else if port.is_input() && port.meets(peer) {
                    self.bags.push(Pair { consumer: port, producer: peer });
                }
            }
        }
        self.arena.sweep(|index| reached.contains(index));
    }

    /// Follows each input to what produces its term. A node is listed after the terms that it waits for, and
    /// before the bodies of the abstractions that it holds.
    fn mark(&self, root: Port) -> (NodeSet, Vec<Port>) {
        enum Task {
            Visit(Port),
            List(Port),
        }
        let mut reached = NodeSet::default();
        let mut nodes = Vec::new();
        let mut tasks = vec![Task::Visit(self.arena.peer(root))];
        reached.insert(self.arena.index(root));
        while let Some(task) = tasks.pop() {
            let node = match task {
                Task::List(node) => {
                    nodes.push(node);
                    continue;
                }
                // A variable does not keep its abstraction: only a dead branch of a fan leads to one without the other.
                Task::Visit(port) if !port.has_node() || (port.kind() == Kind::Lam && port.slot() == 1) => continue,
                Task::Visit(port) => port.principal(),
            };
            if !reached.insert(self.arena.index(node)) {
                continue;
            }
            let inputs = match node.kind() {
                Kind::App => [node.aux(1), node],
                Kind::CoFan => [node.aux(2), node.aux(1)],
                Kind::Lam => [node.aux(2); 2],
                _ => [node; 2],
            };
            // An abstraction that applies its own variable is a tuple, and its components are wanted first.
            let waits = |port: &Port| port.is(Kind::Lam) && !self.arena.peer(port.aux(1)).is(Kind::App);
            let producers = inputs[usize::from(inputs[0] == inputs[1])..].iter().map(|&input| self.arena.peer(input));
            tasks.extend(producers.clone().filter(waits).map(Task::Visit));
            tasks.push(Task::List(node));
            tasks.extend(producers.filter(|port| !waits(port)).map(Task::Visit));
        }
        (reached, nodes)
    }
}
