//! Checks a graph between two interactions. It reads the arena, and shares no logic with the rules.
//!
//! A graph is sound when:
//! - each wire has two ends that name each other, and a term flows out of one and into the other;
//! - all the ports of a node agree on its kind and level;
//! - the bags hold exactly the wires between two principal ports;
//! - levels are consistent: an application meets only a term of its own level, and a fan only a deeper constructor;
//! - nothing leaks: every node is either free, or connected to the root or to an active pair, and never both.

use super::net::Net;
use super::port::{Kind, Pair, Port};
use super::template::Templates;
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) fn check(net: &Net, templates: &Templates, root: Port) -> Result<(), String> {
    let mut audit =
        Audit { net, templates, nodes: FxHashMap::default(), pending: Vec::new(), active: FxHashSet::default() };
    audit.nodes.insert(root.principal().address(), root.principal());
    audit.wire(root)?;
    let mut bagged = FxHashSet::default();
    for pair in net.bags.iter() {
        audit.pair(pair)?;
        if !pair.consumer.is(Kind::Eraser) && !bagged.insert(pair.consumer) {
            return Err(format!("{} is in the bags twice", describe(pair.consumer)));
        }
    }
    while let Some(node) = audit.pending.pop() {
        (0..=2).try_for_each(|slot| audit.wire(node.aux(slot)))?;
    }
    if let Some(&missed) = audit.active.symmetric_difference(&bagged).next() {
        return Err(format!("the bags and the graph disagree on whether {} is active", describe(missed)));
    }
    audit.leaks()
}

fn describe(port: Port) -> String {
    format!(
        "port {} of the {:?} at {} (rank {})",
        port.slot(),
        port.kind(),
        port.address().wrapping_sub(port.slot()),
        port.rank()
    )
}

struct Audit<'a> {
    net: &'a Net,
    templates: &'a Templates,
    /// The principal port of each node found, by its address.
    nodes: FxHashMap<u32, Port>,
    pending: Vec<Port>,
    /// The applications and fans whose principal port faces another.
    active: FxHashSet<Port>,
}

impl Audit<'_> {
    fn find(&mut self, port: Port) -> Result<(), String> {
        if port.is(Kind::Template) && !(1..=self.templates.code.len()).contains(&(port.address() as usize)) {
            return Err(format!("{} names no template", describe(port)));
        }
        if !port.has_node() {
            return Ok(());
        }
        if !self.net.arena.holds(port) {
            return Err(format!("{} is outside the arena", describe(port)));
        }
        let node = port.principal();
        match self.nodes.insert(node.address(), node) {
            None => self.pending.push(node),
            Some(known) if known != node => {
                return Err(format!("{} is also known as {}", describe(port), describe(known)));
            }
            Some(_) => {}
        }
        Ok(())
    }

    fn wire(&mut self, port: Port) -> Result<(), String> {
        let peer = self.net.arena.peer(port);
        self.find(peer)?;
        if port.is_input() == peer.is_input() {
            return Err(format!("no term flows between {} and {}", describe(port), describe(peer)));
        }
        if peer.has_node() && self.net.arena.peer(peer) != port {
            return Err(format!("the wire from {} to {} has only one end", describe(port), describe(peer)));
        }
        if port.is_input() && port.slot() == 0 && peer.slot() == 0 {
            self.active.insert(port);
        }
        Ok(())
    }

    fn pair(&mut self, Pair { consumer, producer }: Pair) -> Result<(), String> {
        self.find(consumer)?;
        self.find(producer)?;
        if consumer.has_node() && self.net.arena.peer(consumer) != producer {
            return Err(format!("the bags pair {} with a port that it does not face", describe(consumer)));
        }
        // A definition that is no abstraction has the level of its outermost application, not of its result.
        let is_abstraction =
            producer.is(Kind::Lam) || (producer.is(Kind::Template) && self.templates.get(producer.address()).arity > 0);
        let consistent = match consumer.kind() {
            Kind::App if is_abstraction => consumer.rank() == producer.rank(),
            Kind::App if producer.is(Kind::CoFan) => consumer.rank() > producer.rank(),
            Kind::Fan if is_abstraction => consumer.rank() < producer.rank(),
            _ => true,
        };
        if consistent {
            Ok(())
        } else {
            Err(format!("the levels of {} and {} do not fit", describe(consumer), describe(producer)))
        }
    }

    fn leaks(&self) -> Result<(), String> {
        let arena = &self.net.arena;
        let mut free = 0;
        for node in arena.free_nodes().take(arena.capacity() + 1) {
            if let Some(&live) = self.nodes.get(&node.address()) {
                return Err(format!("{} is on the free list", describe(live)));
            }
            free += 1;
        }
        if self.nodes.len() != arena.live || arena.live + free != arena.capacity() {
            return Err(format!(
                "{} nodes are connected, {} live and {free} free, of {}",
                self.nodes.len(),
                arena.live,
                arena.capacity()
            ));
        }
        Ok(())
    }
}
