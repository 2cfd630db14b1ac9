//! Substitution traces as the graph has them: chains of closures, each plugged into the door of the one before.
//!
//! Where the step engine copies a box into several sequences, the graph has one closure with several references.
//! A chain is cut before such a closure, so that what is shared is listed once.

use super::port::{Kind, Port};
use super::view::{GraphView, Moment};
use crate::base::source::{Name, Span};
use rustc_hash::FxHashMap;
use std::cmp::Reverse;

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
    pub fn count(&self) -> u64 {
        self.chains.iter().map(|it| it.1).sum()
    }

    pub fn longest(&self) -> u64 {
        self.chains.first().map_or(0, |it| it.0.length())
    }

    fn of(graph: &GraphView) -> Survey {
        let arena = &graph.net.arena;
        let closures: Vec<Port> = graph.nodes().into_iter().filter(|node| node.is(Kind::Closure)).collect();
        let behind =
            |closure: Port| Some(arena.peer(closure.aux(1))).filter(|it| it.is(Kind::Closure) || it.is(Kind::Template));
        let mut is_plugged = super::arena::NodeSet::default();
        for next in closures.iter().filter_map(|&closure| behind(closure)).filter(|next| next.has_node()) {
            is_plugged.insert(arena.index(next));
        }
        let is_head = |it: Port| it.has_node() && (arena.count(it) > 1 || !is_plugged.contains(arena.index(it)));

        // Each piece, with the head of the shared one that follows it.
        let (mut pieces, mut by_head) = (Vec::new(), FxHashMap::default());
        for &head in closures.iter().filter(|&&closure| is_head(closure)) {
            let (mut links, mut next) = (Vec::<Link>::new(), Some(head));
            while let Some(port) = next.filter(|&port| links.is_empty() || !is_head(port)) {
                let label = &graph.templates.labels[arena.template(port) as usize];
                match links.last_mut() {
                    Some(last) if (last.span, &last.definition) == (label.span, &label.definition) => last.times += 1,
                    _ => links.push(Link { span: label.span, definition: label.definition.clone(), times: 1 }),
                }
                next = if port.has_node() { behind(port) } else { None };
            }
            by_head.insert(arena.index(head), pieces.len());
            pieces
                .push((Chain { links, references: arena.count(head), shared_rest: 0 }, next.map(|it| arena.index(it))));
        }
        // Taking a piece's successor marks it as measured, so each is measured once.
        let mut lengths: Vec<u64> = pieces.iter().map(|it| it.0.length()).collect();
        for start in 0..pieces.len() {
            let (mut path, mut index) = (Vec::new(), start);
            while let Some(&next) = pieces[index].1.take().and_then(|head| by_head.get(&head)) {
                path.push(std::mem::replace(&mut index, next));
            }
            for &before in path.iter().rev() {
                pieces[before].0.shared_rest = lengths[index];
                lengths[before] += lengths[index];
                index = before;
            }
        }
        let mut counts = FxHashMap::<Chain, u64>::default();
        for (chain, _) in pieces {
            *counts.entry(chain).or_default() += 1;
        }
        let mut chains: Vec<_> = counts.into_iter().filter(|it| it.0.length() > 1).collect();
        chains.sort_by_cached_key(|(chain, _)| (Reverse(chain.length()), chain.clone()));
        Survey { closures: closures.len() as u64, chains }
    }
}

/// A round of the graph, or the last ones of a level that has many.
#[derive(Clone, Debug, Default)]
pub(crate) struct Row {
    pub level: u32,
    pub rounds: u64,
    pub interactions: u64,
    /// At the end of its last round.
    pub nodes: u64,
    /// Of its rounds that were surveyed, the one with the longest chain.
    pub survey: Option<Survey>,
}

/// The chains after each round. A result that is opened one closure at a time makes a round for each, so a level gets
/// only a few rows, and later surveys wait until interactions have paid for them.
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
            self.rows.push(Row { level, ..Row::default() });
        }
        let row = &mut self.rows[*index];
        (row.rounds, row.nodes) = (row.rounds + 1, nodes);
        row.interactions += graph.interactions() - std::mem::replace(&mut self.interactions, graph.interactions());
        // The sets that a survey uses are as long as the arena, at a bit for each node.
        let price = nodes + graph.net.arena.capacity() as u64 / 64;
        let is_free = row.rounds == 1 && *index < Self::FREE_ROWS;
        if is_free || self.surveyed_nodes + price <= Self::FREE_NODES + self.interactions / 4 {
            self.surveyed_nodes += if is_free { 0 } else { price };
            let survey = Survey::of(graph);
            if row.survey.as_ref().is_none_or(|old| old.longest() < survey.longest()) {
                row.survey = Some(survey);
            }
        }
    }
}
