//! Deals the active pairs out to threads.
//!
//! Any wire may be cut, and its two sides reduced apart, so a poor deal costs only time. What cannot be parted is a
//! *tree*: an active pair with all that hangs from it by principal ports, joined with any other tree that holds one
//! of its closures. The bags keep pairs in the order of evaluation, so a run of them is mostly one subterm, and each
//! thread is dealt a run.

use crate::engines::fans::net::Net;
use crate::engines::fans::port::Port;
use petgraph::unionfind::UnionFind;

/// The hands of the threads after the first, as nodes. The first keeps the rest, and with it the root.
pub(super) fn deal(net: &Net, root: Port, threads: usize) -> Vec<Vec<Port>> {
    let Forest { trees, owners, nodes, weights } = Forest::of(net, root);
    let (groups, total) = (trees.into_labeling(), weights.iter().sum::<usize>());
    let mut group_weights = vec![0; weights.len()];
    groups.iter().zip(weights).for_each(|(&group, weight)| group_weights[group as usize] += weight);
    if group_weights.iter().any(|&weight| weight * 5 >= total * 4) {
        return Vec::new();
    }
    let (mut hand_of, mut dealt) = (vec![None; groups.len()], 0);
    for (tree, &group) in groups.iter().enumerate() {
        hand_of[group as usize].get_or_insert_with(|| {
            let weight = group_weights[group as usize];
            dealt += weight;
            if tree == ROOT as usize { 0 } else { ((dealt - weight / 2) * threads / total).min(threads - 1) }
        });
    }
    let mut hands = vec![Vec::new(); threads];
    for node in nodes {
        let group = groups[owners[net.arena.index(node)] as usize];
        if let Some(hand @ 1..) = hand_of[group as usize] {
            hands[hand].push(node);
        }
    }
    hands.retain(|hand| !hand.is_empty());
    hands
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
        let (mut found, mut pending) = (crate::engines::fans::arena::NodeSet::default(), Vec::new());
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
