//! Simple types with no occurs check, as classes of a union-find.

use crate::term::tree::{Node, Tree};
use petgraph::unionfind::UnionFind;

/// The types are numbered: each node's arrow, then each application's result, then each binder's type.
pub(super) struct Classes {
    /// By type.
    class: Vec<u32>,
    pub count: usize,
}

fn type_of(tree: &Tree, node: u32) -> u32 {
    let nodes = tree.nodes.len() as u32;
    match tree.node(node) {
        Node::Var(binder) => 2 * nodes + binder,
        Node::App(..) => nodes + node,
        _ => node,
    }
}

/// The domain and the result of a node's arrow.
fn parts(tree: &Tree, node: u32) -> Option<(u32, u32)> {
    match tree.node(node) {
        Node::Lam(binder, body) => Some((2 * tree.nodes.len() as u32 + binder, type_of(tree, body))),
        Node::App(_, argument) => Some((type_of(tree, argument), type_of(tree, node))),
        _ => None,
    }
}

impl Classes {
    pub fn of(tree: &Tree) -> Classes {
        let (nodes, types) = (tree.nodes.len() as u32, 2 * tree.nodes.len() + tree.binders.len());
        let mut sets = UnionFind::<u32>::new(types);
        // For the representative of a class that holds an arrow: the parts of one of them.
        let mut arrows: Vec<Option<(u32, u32)>> = (0..nodes).map(|node| parts(tree, node)).collect();
        arrows.resize(types, None);
        let mut pending = Vec::new();
        for node in 0..nodes {
            match tree.node(node) {
                Node::App(function, _) => pending.push((node, type_of(tree, function))),
                Node::Var(_) => pending.push((node, type_of(tree, node))),
                _ => {}
            }
            while let Some((one, other)) = pending.pop() {
                let (one, other) = (sets.find_mut(one), sets.find_mut(other));
                if sets.union(one, other) {
                    let (ours, theirs) = (arrows[one as usize], arrows[other as usize]);
                    arrows[sets.find_mut(one) as usize] = ours.or(theirs);
                    pending.extend(
                        ours.zip(theirs)
                            .into_iter()
                            .flat_map(|(ours, theirs)| [(ours.0, theirs.0), (ours.1, theirs.1)]),
                    );
                }
            }
        }
        let (mut class, mut numbers, mut count) = (sets.into_labeling(), vec![u32::MAX; types], 0);
        // The results of nodes that are no applications stand for nothing, and need no number.
        let is_used = |ty: usize| {
            !(nodes as usize..2 * nodes as usize).contains(&ty) || matches!(tree.node(ty as u32 - nodes), Node::App(..))
        };
        for (_, class) in class.iter_mut().enumerate().filter(|(ty, _)| is_used(*ty)) {
            if numbers[*class as usize] == u32::MAX {
                (numbers[*class as usize], count) = (count, count + 1);
            }
            *class = numbers[*class as usize];
        }
        Classes { class, count: count as usize }
    }

    /// The class of an abstraction's or application's arrow, or of a variable's type.
    pub fn of_node(&self, node: u32) -> usize {
        self.class[node as usize] as usize
    }

    pub fn arrow(&self, tree: &Tree, node: u32) -> Option<(usize, usize)> {
        parts(tree, node)
            .map(|(domain, result)| (self.class[domain as usize] as usize, self.class[result as usize] as usize))
    }
}
