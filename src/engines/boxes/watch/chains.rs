//! Finds the substitution traces between two rounds: each follows polynomial doors, through forwards.

use super::super::code::Label;
use super::super::heap::Ref;
use super::Hand;
use super::scene::Scene;
use crate::engines::chains::{Chain, Link, Survey};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cmp::Reverse;

impl Scene<'_> {
    fn through_forwards(&self, mut node: Ref) -> Ref {
        while self.machine.code.is_forward(self.machine.heap.template(node)) {
            node = self.machine.heap.door(node, 0);
        }
        node
    }

    /// Only closures and boxes have one.
    fn label(&self, node: Ref) -> Option<&Label> {
        self.machine.code.labels.get(&self.machine.heap.template(node))
    }

    /// The closure or box that is plugged into a node's polynomial door.
    fn plugged_into(&self, node: Ref) -> Option<Ref> {
        let door = self.label(node)?.polynomial_door?;
        Some(self.through_forwards(self.machine.heap.door(node, door))).filter(|&next| self.label(next).is_some())
    }

    /// The nodes that the term reaches, each with the number of its uses.
    fn uses(&self) -> FxHashMap<Ref, u32> {
        let (heap, code) = (&self.machine.heap, &self.machine.code);
        let mut pending: Vec<Ref> = self.machine.read_back.pending.iter().map(|place| place.node).collect();
        pending.extend(if let Hand::Closure(closure) = self.watch.hand { Some(closure) } else { None });
        let mut uses = FxHashMap::default();
        while let Some(node) = pending.pop().map(|node| self.through_forwards(node)) {
            let count = uses.entry(node).or_default();
            *count += 1;
            if *count == 1 {
                pending.extend((0..code.doors(heap.template(node))).map(|door| heap.door(node, door)));
            }
        }
        uses
    }
}

pub(super) fn survey(scene: &Scene) -> Survey {
    let uses = scene.uses();
    let has_door = |node: &Ref| scene.label(*node).is_some_and(|label| label.polynomial_door.is_some());
    let members: Vec<Ref> = uses.keys().copied().filter(has_door).collect();
    let plugged: FxHashSet<Ref> = members.iter().filter_map(|&node| scene.plugged_into(node)).collect();
    let is_head = |node: &Ref| has_door(node) && (uses[node] > 1 || !plugged.contains(node));

    // By its head: each piece, and the head of the shared one that follows it.
    let mut pieces = FxHashMap::<Ref, (Chain, Option<Ref>)>::default();
    for head in members.iter().copied().filter(is_head) {
        let mut links = Vec::<Link>::new();
        let mut next = Some(head);
        while let Some(node) = next.filter(|node| links.is_empty() || !is_head(node)) {
            let label = scene.label(node).expect("a chain has only closures and boxes");
            match links.last_mut() {
                Some(last) if (last.span, &last.definition) == (label.span, &label.definition) => last.times += 1,
                _ => links.push(Link { span: label.span, definition: label.definition.clone(), times: 1 }),
            }
            next = scene.plugged_into(node);
        }
        pieces.insert(head, (Chain { links, references: uses[&head], shared_rest: 0 }, next));
    }
    let mut counts = FxHashMap::<Chain, u64>::default();
    for chain in measured(pieces).filter(|chain| chain.length() > 1) {
        *counts.entry(chain).or_default() += 1;
    }
    let mut chains: Vec<_> = counts.into_iter().collect();
    chains.sort_by_cached_key(|(chain, _)| (Reverse(chain.length()), chain.clone()));
    Survey { closures: members.len() as u64, chains }
}

/// The pieces, each with the length of what it goes on into.
fn measured(mut pieces: FxHashMap<Ref, (Chain, Option<Ref>)>) -> impl Iterator<Item = Chain> {
    for start in pieces.keys().copied().collect::<Vec<_>>() {
        // Taking a piece's successor marks it as measured, so each is measured once.
        let mut path = vec![start];
        while let Some(next) = pieces.get_mut(&path[path.len() - 1]).and_then(|piece| piece.1.take()) {
            path.push(next);
        }
        for pair in path.windows(2).rev() {
            let rest = pieces[&pair[1]].0.length();
            pieces.entry(pair[0]).and_modify(|piece| piece.0.shared_rest = rest);
        }
    }
    pieces.into_values().map(|piece| piece.0)
}
