//! A graph as an observer sees it, whichever engine it belongs to.

use super::chains::Survey;
use super::snapshot::{Moment, Snapshot};
use std::collections::BTreeMap;

/// The sharing graph between two interactions. An [`Observer`](crate::Observer) is lent one.
pub struct GraphView<'g> {
    pub(super) graph: &'g dyn Viewed,
    pub(crate) moment: Moment,
}

/// What an engine tells of its graph. [`GraphView`] says what each method means.
pub(super) trait Viewed {
    fn level(&self) -> u32;
    fn interactions(&self) -> u64;
    fn node_count(&self) -> usize;
    fn nodes_by_level(&self) -> BTreeMap<u32, usize>;
    fn check_invariants(&self) -> Result<(), String>;
    fn snapshot_within(&self, most: usize, moment: Moment) -> Snapshot;

    /// The substitution traces. A graph without closures has none.
    fn survey(&self) -> Survey {
        Survey::default()
    }
}

impl GraphView<'_> {
    /// The level of the round that is going on or has just ended.
    pub fn level(&self) -> u32 {
        self.graph.level()
    }

    /// The interactions so far.
    pub fn interactions(&self) -> u64 {
        self.graph.interactions()
    }

    /// The arena's own count of its nodes.
    pub fn node_count(&self) -> usize {
        self.graph.node_count()
    }

    /// How many nodes each level has.
    pub fn nodes_by_level(&self) -> BTreeMap<u32, usize> {
        self.graph.nodes_by_level()
    }

    /// Checks the wires, the reference counts, the levels, the bags and the free lists.
    ///
    /// # Errors
    /// The first fault found, which is a fault of the engine.
    pub fn check_invariants(&self) -> Result<(), String> {
        self.graph.check_invariants()
    }

    /// A copy of the whole graph. It takes time in line with the graph's size.
    pub fn snapshot(&self) -> Snapshot {
        self.snapshot_within(usize::MAX)
    }

    /// The same with at most `most` of the arena's nodes, in time that does not depend on the others.
    pub(crate) fn snapshot_within(&self, most: usize) -> Snapshot {
        self.graph.snapshot_within(most, self.moment)
    }
}
