//! Substitution traces as the graph has them: chains of closures, each plugged into the door of the one before.
//!
//! Where the step engine copies a box into several sequences, the graph has one closure with several references.
//! A chain is cut before such a closure, so that what is shared is listed once.

use super::snapshot::Moment;
use super::view::GraphView;
use crate::base::source::{Name, Span};
use rustc_hash::FxHashMap;

/// So many closures in a row that come from one place. The last link of a chain may be a closed term.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Link {
    pub span: Span,
    pub definition: Name,
    pub times: u64,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Chain {
    pub links: Vec<Link>,
    /// The references to its first closure.
    pub references: u32,
    /// The length of the shared chain that it goes on into, or 0.
    pub shared_rest: u64,
}

impl Chain {
    /// With what it goes on into.
    pub fn length(&self) -> u64 {
        self.links.iter().map(|link| link.times).sum::<u64>() + self.shared_rest
    }
}

/// The chains of a graph. A closure that is plugged to no other is not one.
#[derive(Clone, Debug, Default)]
pub(crate) struct Survey {
    pub closures: u64,
    /// The longest first, each with the number of those that look the same.
    pub chains: Vec<(Chain, u64)>,
}

impl Survey {
    pub fn longest(&self) -> u64 {
        self.chains.first().map_or(0, |it| it.0.length())
    }
}

/// A round of the graph, or the last ones of a level that has many.
#[derive(Clone, Debug, Default)]
pub(crate) struct Row {
    pub rounds: u64,
    pub interactions: u64,
    /// At the end of its last round.
    pub nodes: u64,
    /// Of its rounds that were surveyed, the one with the longest chain.
    pub survey: Option<Survey>,
}

/// The chains after each round. A result that is opened one closure at a time makes a round for each, so a level gets
/// only a few rows, and later surveys are skipped if they would take more time than the steps did.
#[derive(Default)]
pub(crate) struct Chains {
    pub rows: Vec<Row>,
    /// By level: how many rows it has, and the last.
    latest: FxHashMap<u32, (u32, usize)>,
    interactions: u64,
    surveyed_nodes: u64,
}

impl Chains {
    const ROWS_A_LEVEL: u32 = 3;
    const FREE_ROWS: usize = 100;
    const FREE_NODES: u64 = 1 << 20;

    pub fn see(&mut self, graph: &GraphView) {
        if graph.moment != Moment::Round {
            return;
        }
        let (level, nodes) = (graph.level(), graph.node_count() as u64);
        let (count, index) = self.latest.entry(level).or_default();
        if *count < Self::ROWS_A_LEVEL {
            (*count, *index) = (*count + 1, self.rows.len());
            self.rows.push(Row::default());
        }
        let row = &mut self.rows[*index];
        (row.rounds, row.nodes) = (row.rounds + 1, nodes);
        row.interactions += graph.interactions() - std::mem::replace(&mut self.interactions, graph.interactions());
        let is_free = row.rounds == 1 && *index < Self::FREE_ROWS;
        if is_free || self.surveyed_nodes + nodes <= Self::FREE_NODES + self.interactions / 4 {
            self.surveyed_nodes += if is_free { 0 } else { nodes };
            let survey = graph.graph.survey();
            if row.survey.as_ref().is_none_or(|old| old.longest() < survey.longest()) {
                row.survey = Some(survey);
            }
        }
    }
}
