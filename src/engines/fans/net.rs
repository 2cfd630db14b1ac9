//! The graph that the rules rewrite: an arena, and the bags of its active pairs.

use super::arena::Arena;
use super::bags::Bags;
use super::port::{Kind, Pair, Port, Rank};
use super::template::{Origin, Templates};

pub(super) struct Net {
    pub arena: Arena,
    pub bags: Bags,
    pub registers: Vec<Port>,
    pub interactions: u64,
    pub peak_nodes: usize,
    /// While the reduction is watched: where each node was written, by [`Arena::index`].
    pub origins: Option<Vec<Origin>>,
}

impl Net {
    pub fn new(templates: &Templates, round: Rank) -> Net {
        let (arena, registers) = (Arena::new(templates.code.len()), vec![Port::default(); templates.registers]);
        Net { arena, bags: Bags::new(round), registers, interactions: 0, peak_nodes: 0, origins: None }
    }

    /// A port that never interacts, to hold a loose end such as the root. It is an input if `peer` produces a term.
    pub fn pin(&mut self, peer: Port) -> Port {
        let pin = self.arena.alloc(if peer.is_input() { Kind::Void } else { Kind::Eraser }, 0).aux(1);
        self.arena.connect(pin, peer);
        pin
    }

    /// Makes a wire, and puts it in its bag if it is an active pair.
    #[inline(always)]
    pub fn link(&mut self, consumer: Port, producer: Port) {
        debug_assert!(consumer.is_input() && !producer.is_input());
        if consumer.meets(producer) {
            self.bags.push(Pair { consumer, producer });
        }
        self.arena.connect(consumer, producer);
    }

    /// The same, for ends that may come in either order.
    #[inline(always)]
    pub fn join(&mut self, one: Port, other: Port) {
        self.arena.connect(one, other);
        if one.meets(other) {
            let (consumer, producer) = if one.kind() < other.kind() { (one, other) } else { (other, one) };
            self.bags.push(Pair { consumer, producer });
        }
    }

    /// The principal port of every node but the pins. Each hangs, by that port, from a pin, a pair or another node.
    pub fn nodes(&self, pins: impl Iterator<Item = Port>) -> Vec<Port> {
        let mut nodes = Vec::new();
        self.bags.iter().for_each(|pair| self.add_trees(&[pair.consumer, pair.producer], &mut nodes));
        pins.for_each(|pin| self.add_trees(&[self.arena.peer(pin)], &mut nodes));
        nodes
    }

    /// Lists the nodes whose principal ports are among `ports`, and all that hang from those by principal ports.
    pub fn add_trees(&self, ports: &[Port], nodes: &mut Vec<Port>) {
        let is_node = |port: &Port| port.slot() == 0 && port.has_node();
        let mut visited = nodes.len();
        nodes.extend(ports.iter().copied().filter(is_node));
        while let Some(&node) = nodes.get(visited) {
            nodes.extend(self.arena.peers(node).into_iter().filter(is_node));
            visited += 1;
        }
    }

    pub fn bytes(&self) -> usize {
        self.arena.bytes() + self.bags.len() * size_of::<Pair>()
    }

    pub fn origin(&self, node: Port) -> Origin {
        self.origins.as_ref().and_then(|origins| origins.get(self.arena.index(node))).cloned().unwrap_or_default()
    }

    #[cold]
    pub fn set_origin(&mut self, node: Port, origin: Origin) {
        if let Some(origins) = &mut self.origins {
            origins.resize(self.arena.capacity(), Origin::default());
            origins[self.arena.index(node)] = origin;
        }
    }

    /// Reduces pairs of this round until it is over, the arena has grown, or there have been `until` interactions.
    pub fn drain(&mut self, templates: &Templates, until: u64) {
        self.arena.grown = false;
        while let Some(mut pair) = self.bags.pop() {
            loop {
                let wire = self.interact(templates, pair);
                self.peak_nodes = self.peak_nodes.max(self.arena.live);
                let pause = self.interactions >= until || self.arena.grown;
                match wire {
                    // A pair that is due at once need not pass through its bag.
                    Some(next) if next.consumer.meets(next.producer) && self.bags.is_due(next) && !pause => pair = next,
                    _ => {
                        if let Some(next) = wire {
                            self.link(next.consumer, next.producer);
                        }
                        if pause {
                            return;
                        }
                        break;
                    }
                }
            }
        }
    }
}
