//! Drops what the root no longer reaches. Erasers cannot: they stop at an application's result and at a fan's branch.

use super::arena::{Arena, NodeSet};
use super::net::Net;
use super::port::{Kind, Pair, Port};

impl Net {
    /// It also fills the bags anew, from the outside in, so that the innermost pairs are reduced first.
    pub(super) fn collect(&mut self, root: Port) {
        let (reached, nodes) = self.mark(root);
        let is_kept = |arena: &Arena, port: Port| !port.has_node() || reached.contains(arena.index(port));
        self.bags.clear();
        for node in nodes {
            let principal = (!node.is(Kind::Closure)).then_some(node);
            for port in node.auxiliaries().chain(principal) {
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

    /// Follows each input to what produces its term, and counts the references to closures anew.
    fn mark(&mut self, root: Port) -> (NodeSet, Vec<Port>) {
        let (mut reached, mut nodes, mut inputs) = (NodeSet::default(), Vec::new(), vec![root]);
        reached.insert(self.arena.index(root));
        while let Some(input) = inputs.pop() {
            let producer = self.arena.peer(input);
            // A variable does not keep its abstraction: only a dead branch of a fan leads to one without the other.
            if !producer.has_node() || (producer.kind() == Kind::Lam && producer.slot() == 1) {
                continue;
            }
            let node = producer.principal();
            if !reached.insert(self.arena.index(node)) {
                self.add_references(node, 1);
                continue;
            }
            if node.is(Kind::Closure) {
                self.arena.set(node.aux(2), Arena::header(self.arena.template(node), 1));
            }
            nodes.push(node);
            inputs.extend(node.auxiliaries().chain([node]).filter(|port| port.is_input()));
        }
        (reached, nodes)
    }
}
