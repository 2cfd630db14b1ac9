//! Simple types with no occurs check, as classes of a union-find.
//!
//! Each abstraction and application has a type, known by the node's index, and each binder has one, numbered after
//! those. An abstraction's type is an arrow. An application makes an arrow of its function's type.

use crate::base::meter::Stop;
use crate::base::pace::Pace;
use crate::term::tree::{BinderId, Node, NodeId, Tree};
use petgraph::unionfind::UnionFind;

const NONE: u32 = u32::MAX;

pub(super) struct Classes {
    /// By type. Classes are numbered from 0 with no gap.
    class: Vec<u32>,
    pub count: usize,
}

fn type_of(tree: &Tree, node: NodeId) -> u32 {
    match tree.node(node) {
        Node::Var(binder) => type_of_binder(tree, binder),
        _ => node.0,
    }
}

fn type_of_binder(tree: &Tree, binder: BinderId) -> u32 {
    tree.nodes.len() as u32 + binder.0
}

/// The type whose level is the node's: its arrow, or a variable's own type.
fn principal_type(tree: &Tree, node: NodeId) -> u32 {
    match tree.node(node) {
        Node::App(function, _) => type_of(tree, function),
        _ => type_of(tree, node),
    }
}

/// The domain and the result of a node's arrow.
fn parts(tree: &Tree, node: NodeId) -> Option<[u32; 2]> {
    match tree.node(node) {
        Node::Lam(binder, body) => Some([type_of_binder(tree, binder), type_of(tree, body)]),
        Node::App(_, argument) => Some([type_of(tree, argument), node.0]),
        _ => None,
    }
}

impl Classes {
    pub fn of(tree: &Tree, pace: &mut Pace) -> Result<Classes, Stop> {
        let types = tree.nodes.len() + tree.binders.len();
        let mut sets = UnionFind::<u32>::new(types);
        // For the representative of a class that holds an arrow: one node that made it so.
        let mut arrows = vec![NONE; types];
        // Nodes whose arrows are equal, so that their parts are too.
        let mut pending = Vec::new();
        let meet = |one: u32, other: u32, pending: &mut Vec<(u32, u32)>| {
            pending.extend((one != NONE && other != NONE).then_some((one, other)));
            one.min(other)
        };
        let parts_of = |node: u32| parts(tree, NodeId(node)).into_iter().flatten();
        for node in tree.each_node().map(|it| it.0).filter(|&node| parts(tree, node).is_some()) {
            pace.tick()?;
            let class = sets.find_mut(principal_type(tree, node)) as usize;
            arrows[class] = meet(arrows[class], node.0, &mut pending);
            while let Some((one, other)) = pending.pop() {
                pace.tick()?;
                for (one, other) in parts_of(one).zip(parts_of(other)) {
                    let (one, other) = (sets.find_mut(one), sets.find_mut(other));
                    if sets.union(one, other) {
                        let arrow = meet(arrows[one as usize], arrows[other as usize], &mut pending);
                        arrows[sets.find_mut(one) as usize] = arrow;
                    }
                }
            }
        }
        let mut class = sets.into_labeling();
        let mut numbers = arrows;
        numbers.fill(NONE);
        let mut count = 0;
        // A variable's own index stands for no type.
        let is_used = |ty: usize| !matches!(tree.nodes.get(ty), Some(Node::Var(_)));
        for (_, class) in class.iter_mut().enumerate().filter(|(ty, _)| is_used(*ty)) {
            if numbers[*class as usize] == NONE {
                numbers[*class as usize] = count;
                count += 1;
            }
            *class = numbers[*class as usize];
        }
        Ok(Classes { class, count: count as usize })
    }

    /// The class of an abstraction's or application's arrow, or of a variable's type.
    pub fn of_node(&self, tree: &Tree, node: NodeId) -> u32 {
        self.class[principal_type(tree, node) as usize]
    }

    /// The classes of the domain and the result of a node's arrow.
    pub fn parts(&self, tree: &Tree, node: NodeId) -> Option<[u32; 2]> {
        parts(tree, node).map(|types| types.map(|ty| self.class[ty as usize]))
    }
}
