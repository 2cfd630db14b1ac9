//! A part of the graph, moved to an arena of its own so that a thread can reduce it with no locks at all.

use crate::engines::fans::net::Net;
use crate::engines::fans::port::{Pair, Port};
use crate::engines::fans::template::Templates;

pub(super) struct Region {
    pub net: Net,
    /// Each wire that was cut: the pin that holds its end in the whole graph, and the one in this region.
    cuts: Vec<(Port, Port)>,
}

/// Where nodes have gone: the new address by the old index, or 0.
struct Moves(Vec<u32>);

impl Moves {
    /// Makes room in `to` for each of `nodes`.
    fn new(from: &Net, to: &mut Net, nodes: impl Iterator<Item = Port>) -> Moves {
        let mut addresses = vec![0; from.arena.capacity()];
        nodes.for_each(|node| addresses[from.arena.index(node)] = to.arena.alloc_address());
        Moves(addresses)
    }

    /// None if the port stays behind. One with no node is the same everywhere.
    fn port(&self, from: &Net, port: Port) -> Option<Port> {
        if !port.has_node() {
            return Some(port);
        }
        Some(self.0[from.arena.index(port)]).filter(|&address| address != 0).map(|address| port.moved_to(address))
    }

    fn pair(&self, from: &Net, pair: Pair) -> Option<Pair> {
        Some(Pair { consumer: self.port(from, pair.consumer)?, producer: self.port(from, pair.producer)? })
    }

    /// Copies the nodes' words. Returns the ports, old and new, whose peers stay behind.
    fn copy(&self, from: &Net, to: &mut Net, nodes: &[Port]) -> Vec<(Port, Port)> {
        let mut loose = Vec::new();
        for &node in nodes {
            let new = node.moved_to(self.0[from.arena.index(node)]);
            for slot in 0..3 {
                match self.port(from, from.arena.peer(node.aux(slot))) {
                    Some(peer) => to.arena.set(new.aux(slot), peer),
                    None => loose.push((node.aux(slot), new.aux(slot))),
                }
            }
        }
        loose
    }
}

impl Region {
    /// Moves `nodes`, which are whole trees, out of `whole` with their active pairs.
    pub fn cut_out(whole: &mut Net, templates: &Templates, nodes: &[Port]) -> Region {
        let mut net = Net::new(templates, whole.bags.round);
        let moves = Moves::new(whole, &mut net, nodes.iter().copied());
        let loose = moves.copy(whole, &mut net, nodes);
        let has_node = |pair: &Pair| pair.consumer.has_node() || pair.producer.has_node();
        let moved: Vec<Option<Pair>> = whole.bags.iter().map(|pair| moves.pair(whole, pair).filter(has_node)).collect();
        moved.iter().flatten().for_each(|&pair| net.bags.push(pair));
        let staying: Vec<Pair> = whole.bags.iter().zip(moved).filter(|it| it.1.is_none()).map(|it| it.0).collect();
        whole.bags.clear();
        staying.into_iter().for_each(|pair| whole.bags.push(pair));
        let cuts = loose.into_iter().map(|(old, new)| (whole.pin(whole.arena.peer(old)), net.pin(new))).collect();
        nodes.iter().for_each(|&node| whole.arena.release(node));
        Region { net, cuts }
    }

    /// Moves the region back, and joins the wires that were cut.
    pub fn put_back(self, whole: &mut Net) {
        let Region { net, cuts } = self;
        let pins = || cuts.iter().map(|cut| cut.1);
        let nodes = net.nodes(pins());
        let moves = Moves::new(&net, whole, nodes.iter().copied().chain(pins()));
        let loose = moves.copy(&net, whole, &nodes);
        assert!(loose.is_empty(), "every node of a region hangs from a pin or an active pair");
        let moved = |port: Port| moves.port(&net, port).expect("the whole region moves");
        pins().for_each(|pin| whole.arena.set(moved(pin), moved(net.arena.peer(pin))));
        net.bags
            .iter()
            .for_each(|pair| whole.bags.push(Pair { consumer: moved(pair.consumer), producer: moved(pair.producer) }));
        for (outer, inner) in cuts.iter().map(|cut| (cut.0, moved(cut.1))) {
            whole.join(whole.arena.peer(outer), whole.arena.peer(inner));
            whole.arena.release(outer.principal());
            whole.arena.release(inner.principal());
        }
        whole.interactions += net.interactions;
    }
}
