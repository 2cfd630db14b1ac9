//! Drops what the root no longer reaches. Erasers cannot: they stop at an application's result and at a fan's branch.

use super::arena::{Arena, NodeSet};
use super::net::Net;
use super::port::{Kind, Pair, Port};

impl Net {
    /// It also fills the bags anew, so that pairs are reduced in the order of call by value.
    pub(super) fn collect(&mut self, root: Port) {
        let (reached, nodes) = self.mark(root);
        let is_kept = |arena: &Arena, port: Port| !port.has_node() || reached.contains(arena.index(port));
        self.bags.clear();
        for node in nodes.into_iter().rev() {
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

    /// Follows each input to what produces its term, and counts the references to closures anew. A node is listed
    /// after the terms that it waits for, and before the bodies of the abstractions that it holds.
    fn mark(&mut self, root: Port) -> (NodeSet, Vec<Port>) {
        enum Task {
            Visit(Port),
            List(Port),
        }
        let (mut reached, mut nodes, mut tasks) =
            (NodeSet::default(), Vec::new(), vec![Task::Visit(self.arena.peer(root))]);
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
                self.add_references(node, 1);
                continue;
            }
            if node.is(Kind::Closure) {
                self.arena.set(node.aux(2), Arena::header(self.arena.template(node), 1));
            }
            let inputs = match node.kind() {
                Kind::App => [node.aux(1), node],
                Kind::CoFan => [node.aux(2), node.aux(1)],
                Kind::Lam => [node.aux(2); 2],
                Kind::Closure => [node.aux(1); 2],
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
