//! The net as an observer sees it.

use super::net::Net;
use super::port::Port;
use super::template::Templates;
use crate::engines::snapshot::{Moment, Snapshot};
use crate::engines::view::Viewed;
use std::collections::BTreeMap;

pub(super) struct NetView<'g> {
    pub net: &'g Net,
    pub templates: &'g Templates,
    pub root: Port,
}

impl Viewed for NetView<'_> {
    fn level(&self) -> u32 {
        self.net.bags.round - 1
    }

    fn interactions(&self) -> u64 {
        self.net.interactions
    }

    fn node_count(&self) -> usize {
        // The root is pinned by a node of its own.
        self.net.arena.live - 1
    }

    fn nodes_by_level(&self) -> BTreeMap<u32, usize> {
        let mut counts = BTreeMap::new();
        for node in self.net.nodes([self.root].into_iter()) {
            *counts.entry(node.rank() - 1).or_default() += 1;
        }
        counts
    }

    fn check_invariants(&self) -> Result<(), String> {
        super::invariants::check(self.net, self.templates, self.root)
    }

    fn snapshot_within(&self, most: usize, moment: Moment) -> Snapshot {
        self.copy(most, moment)
    }
}
