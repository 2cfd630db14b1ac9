//! Deals the active pairs out to threads.
//!
//! Any wire may be cut, and its two sides reduced apart, so a poor deal costs only time. What cannot be parted is a
//! *tree*: an active pair with all that hangs from it by principal ports, joined with any other tree that holds one
//! of its closures. Trees are parted only at bridges, where neither side can be waiting on a cycle through the other.

use crate::graph::net::Net;
use crate::graph::port::Port;
use petgraph::graph::{NodeIndex, UnGraph};
use petgraph::unionfind::UnionFind;
use petgraph::visit::{Dfs, EdgeRef};

/// The hands of the threads after the first, as nodes. The first keeps the rest, and with it the root.
pub(super) fn deal(net: &Net, root: Port, threads: usize) -> Vec<Vec<Port>> {
    let Forest { mut trees, owners, nodes, weights } = Forest::of(net, root);
    let total: usize = weights.iter().sum();
    // Mostly one closure ties everything together, and then there is no need to look at the wires.
    let mut united = vec![0; weights.len()];
    weights.iter().zip(0..).for_each(|(weight, tree)| united[trees.find_mut(tree) as usize] += weight);
    if united.iter().any(|&weight| weight * 10 >= total * 9) {
        return Vec::new();
    }
    let mut wires = Vec::new();
    for &node in &nodes {
        let peers = node.auxiliaries().filter(|port| port.is_input()).map(|port| net.arena.peer(port));
        for peer in peers.filter(|peer| peer.slot() != 0) {
            let [ours, theirs] = [node, peer].map(|port| owners[net.arena.index(port)]);
            if theirs != ROOT && trees.find_mut(ours) != trees.find_mut(theirs) {
                let ends = [ours, theirs].map(|tree| trees.find_mut(tree));
                wires.push((ends[0].min(ends[1]), ends[0].max(ends[1])));
            }
        }
    }
    wires.sort_unstable();
    wires.dedup();
    let mut graph = UnGraph::<(), ()>::with_capacity(weights.len(), wires.len());
    for _ in 0..weights.len() {
        graph.add_node(());
    }
    graph.extend_with_edges(&wires);
    let mut is_bridge = vec![false; wires.len()];
    petgraph::algo::bridges(&graph).for_each(|wire| is_bridge[wire.id().index()] = true);
    for (&(one, other), _) in wires.iter().zip(is_bridge).filter(|it| !it.1) {
        trees.union(one, other);
    }
    let hand_of = hands_in_order(&graph, &mut trees, &weights, threads);
    let mut hands = vec![Vec::new(); threads];
    for node in nodes {
        hands[hand_of[trees.find_mut(owners[net.arena.index(node)]) as usize]].push(node);
    }
    hands.into_iter().skip(1).filter(|hand| !hand.is_empty()).collect()
}

/// Cuts a depth-first order of the trees into runs of equal weight, so that neighbours mostly stay together.
fn hands_in_order(
    graph: &UnGraph<(), ()>,
    groups: &mut UnionFind<u32>,
    weights: &[usize],
    threads: usize,
) -> Vec<usize> {
    let mut united = vec![0; weights.len()];
    weights.iter().zip(0..).for_each(|(weight, tree)| united[groups.find_mut(tree) as usize] += weight);
    let (total, mut dealt) = (weights.iter().sum::<usize>(), 0);
    let (mut hand_of, mut search) = (vec![usize::MAX; weights.len()], Dfs::empty(graph));
    for start in 0..weights.len() {
        search.move_to(NodeIndex::new(start));
        while let Some(tree) = search.next(graph) {
            let group = groups.find_mut(tree.index() as u32) as usize;
            if hand_of[group] == usize::MAX {
                let stays = tree.index() == ROOT as usize;
                hand_of[group] =
                    if stays { 0 } else { ((dealt + united[group] / 2) * threads / total).min(threads - 1) };
                dealt += united[group];
            }
        }
    }
    hand_of
}

/// The tree that hangs from the root. Nothing in it can interact, but a pair that shares a closure with it must stay.
const ROOT: u32 = 0;

struct Forest {
    trees: UnionFind<u32>,
    /// By node. The pins have the root's tree, as everything has until it is found.
    owners: Vec<u32>,
    /// The nodes of all trees but the root's.
    nodes: Vec<Port>,
    /// By tree: its nodes, if its pair belongs to this round.
    weights: Vec<usize>,
}

impl Forest {
    fn of(net: &Net, root: Port) -> Forest {
        let arena = &net.arena;
        let count = net.bags.len() + 1;
        let mut forest = Forest {
            trees: UnionFind::new(count),
            owners: vec![ROOT; arena.capacity()],
            nodes: Vec::new(),
            weights: vec![0; count],
        };
        let (mut found, mut pending) = (crate::graph::arena::NodeSet::default(), Vec::new());
        let pairs = net.bags.iter().map(|pair| ([pair.consumer, pair.producer], pair.rank() <= net.bags.round));
        for ((ports, is_due), tree) in std::iter::once(([arena.peer(root), Port::ERASER], false)).chain(pairs).zip(0..)
        {
            pending.extend(ports);
            while let Some(port) = pending.pop() {
                if port.slot() != 0 || !port.has_node() {
                    continue;
                }
                if !found.insert(arena.index(port)) {
                    forest.trees.union(tree, forest.owners[arena.index(port)]);
                    continue;
                }
                forest.owners[arena.index(port)] = tree;
                forest.weights[tree as usize] += usize::from(is_due);
                forest.nodes.extend((tree != ROOT).then_some(port));
                pending.extend(port.auxiliaries().map(|aux| arena.peer(aux)));
            }
        }
        forest
    }
}
