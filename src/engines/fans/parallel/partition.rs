//! Divides the active pairs among threads.
//!
//! Any wire may be cut, and its two sides reduced apart, so a poor division costs only time. What is never parted is a
//! *tree*: an active pair with all that hangs from it by principal ports. The bags keep pairs in the order of
//! evaluation, so a run of them is mostly one subterm, and each thread gets a run.

use crate::engines::fans::net::Net;
use crate::engines::fans::port::Port;

/// The nodes of each thread after the first. The first keeps the rest, and with it the root.
pub(super) fn divide(net: &Net, threads: usize) -> Vec<Vec<Port>> {
    let mut nodes = Vec::new();
    // For each tree: where its nodes end, and their number if its pair belongs to this round.
    let mut trees = Vec::new();
    for pair in net.bags.iter() {
        let start = nodes.len();
        net.add_trees(&[pair.consumer, pair.producer], &mut nodes);
        trees.push((nodes.len(), if pair.rank() <= net.bags.round { nodes.len() - start } else { 0 }));
    }
    let total: usize = trees.iter().map(|tree| tree.1).sum();
    if trees.iter().any(|tree| tree.1 * 5 >= total * 4) {
        return Vec::new();
    }
    let mut parts = vec![Vec::new(); threads];
    let mut start = 0;
    let mut given = 0;
    for (end, weight) in trees {
        if let thread @ 1.. = ((given + weight / 2) * threads / total).min(threads - 1) {
            parts[thread].extend_from_slice(&nodes[start..end]);
        }
        start = end;
        given += weight;
    }
    parts.retain(|part| !part.is_empty());
    parts
}
