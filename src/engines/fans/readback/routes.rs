//! Which fans a walk must remember, and how to jump over the others.
//!
//! The branch by which a fan was entered matters only if a co-fan of its level may ask for it. None does if the level
//! has no co-fan, or if the fan is on the way to a variable that is no deeper than itself.

use crate::base::meter::bytes_of;
use crate::engines::fans::arena::{Arena, NodeSet};
use crate::engines::fans::port::{Kind, Port, Rank};
use std::collections::BTreeSet;

pub(super) struct Routes {
    /// The ranks at which there is a co-fan, in order. Each has a stack.
    pub ranks: Vec<Rank>,
    /// By [`Arena::index`].
    fans: Vec<Route>,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Route {
    /// The next node that the walk must see: what the fan shares, or the first fan on the way that matters.
    pub next: Port,
    /// The rank of the variable that the fan leads to, or the greatest if it leads to another term.
    matters_below: Rank,
    /// The index of the fan's stack, plus one. Zero if it does not matter.
    stack: u32,
}

impl Route {
    pub fn stack(self) -> Option<u32> {
        self.stack.checked_sub(1)
    }
}

impl Routes {
    pub fn of(arena: &Arena, root: Port) -> Routes {
        let (fans, ranks) = survey(arena, root);
        let mut routes = Routes { ranks, fans: vec![Route::default(); arena.capacity()] };
        for fan in fans {
            let shared = arena.peer(fan);
            let (next, matters_below) = match (shared.kind(), shared.slot()) {
                (Kind::Lam, 1) => (shared, shared.rank()),
                (Kind::Fan, _) => {
                    let above = routes.of_fan(arena, shared);
                    (if above.stack().is_some() { shared } else { above.next }, above.matters_below)
                }
                _ => (shared, Rank::MAX),
            };
            let index = routes.ranks.binary_search(&fan.rank()).ok().filter(|_| fan.rank() < matters_below);
            let stack = index.map_or(0, |index| index as u32 + 1);
            routes.fans[arena.index(fan)] = Route { next, matters_below, stack };
        }
        routes
    }

    #[inline(always)]
    pub fn of_fan(&self, arena: &Arena, fan: Port) -> Route {
        self.fans[arena.index(fan)]
    }

    pub fn bytes(&self) -> usize {
        bytes_of(&self.fans)
    }
}

/// The fans that the root reaches, each after the one that it holds, and the ranks of the co-fans.
fn survey(arena: &Arena, root: Port) -> (Vec<Port>, Vec<Rank>) {
    let mut seen = NodeSet::default();
    let mut fans = Vec::new();
    let mut ranks = BTreeSet::new();
    let mut inputs = vec![root];
    while let Some(input) = inputs.pop() {
        let mut producer = arena.peer(input);
        let chain_start = fans.len();
        while producer.kind() == Kind::Fan && seen.insert(arena.index(producer)) {
            fans.push(producer.principal());
            producer = arena.peer(producer.principal());
        }
        fans[chain_start..].reverse();
        // Any node but a fan gives its term to one input only, so it is reached once.
        let node = producer.principal();
        match (producer.kind(), producer.slot()) {
            (Kind::App, _) => inputs.extend([node, node.aux(1)]),
            (Kind::Lam, 0) => inputs.push(node.aux(2)),
            (Kind::CoFan, _) => {
                ranks.insert(node.rank());
                inputs.extend([node.aux(1), node.aux(2)]);
            }
            _ => {}
        }
    }
    (fans, ranks.into_iter().collect())
}
