//! Inference beside a slow solver that shares nothing with it, and under limits.

use super::*;
use crate::base::meter::Limits;
use crate::term::tree::{BinderId, DefId, NodeId};
use std::collections::BTreeSet;
use std::ops::ControlFlow;

/// Counts the reports, and stops the work at the one given.
struct StopAt(u32);

impl Listener for StopAt {
    fn hear(&mut self, _: &crate::base::meter::Progress) -> ControlFlow<()> {
        self.0 -= 1;
        if self.0 == 0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

fn random_term(tree: &mut Tree, scope: &mut Vec<BinderId>, size: usize, random: &mut fastrand::Rng) -> NodeId {
    let node = if size == 0 && !scope.is_empty() {
        Node::Var(scope[random.usize(..scope.len())])
    } else if size == 0 || random.u8(..5) < 2 {
        scope.push(tree.bind("x".into()));
        let body = random_term(tree, scope, size.saturating_sub(1), random);
        Node::Lam(scope.pop().unwrap(), body)
    } else {
        let left = random.usize(..size);
        Node::App(random_term(tree, scope, left, random), random_term(tree, scope, size - 1 - left, random))
    };
    tree.push(node, Span::NONE)
}

/// The least level of each node, by applying the module's rules until nothing changes. None if that never ends.
fn slowly(tree: &Tree) -> Option<Vec<u32>> {
    // The types of node n are 3n for its arrow, 3n + 1 for its domain and 3n + 2 for its result.
    let nodes = || tree.nodes.iter().copied().enumerate();
    let binder_of =
        |variable| nodes().position(|(_, node)| matches!(node, Node::Lam(it, _) if it == variable)).unwrap();
    let type_of = |node: NodeId| match tree.node(node) {
        Node::Var(variable) => 3 * binder_of(variable) + 1,
        Node::Lam(..) => 3 * node.0 as usize,
        _ => 3 * node.0 as usize + 2,
    };
    let mut equal = Vec::new();
    let mut free: Vec<BTreeSet<usize>> = Vec::new();
    for (index, node) in nodes() {
        let variables = match node {
            Node::Var(variable) => {
                equal.push((3 * index, type_of(NodeId(index as u32))));
                BTreeSet::from([binder_of(variable)])
            }
            Node::Lam(_, body) => {
                equal.push((3 * index + 2, type_of(body)));
                &free[body] - &BTreeSet::from([index])
            }
            Node::App(function, argument) => {
                equal.extend([(3 * index, type_of(function)), (3 * index + 1, type_of(argument))]);
                &free[function] | &free[argument]
            }
            _ => unreachable!(),
        };
        free.push(variables);
    }
    let arrows: Vec<usize> = nodes().filter(|it| !matches!(it.1, Node::Var(_))).map(|it| 3 * it.0).collect();
    let mut class: Vec<usize> = (0..3 * tree.nodes.len()).collect();
    while let Some(&(one, other)) = equal.iter().find(|it| class[it.0] != class[it.1]) {
        let (old, new) = (class[one], class[other]);
        class.iter_mut().filter(|it| **it == old).for_each(|it| *it = new);
        let same: Vec<usize> = arrows.iter().copied().filter(|&arrow| class[arrow] == new).collect();
        equal.extend(same.iter().flat_map(|&arrow| [(arrow + 1, same[0] + 1), (arrow + 2, same[0] + 2)]));
    }
    let mut deeper = Vec::new();
    for &arrow in &arrows {
        let uses = |binder| tree.nodes.iter().filter(|&&node| node == Node::Var(binder)).count();
        let is_shared = matches!(tree.nodes[arrow / 3], Node::Lam(binder, _) if uses(binder) > 1);
        deeper.extend([(arrow, arrow + 1, u32::from(is_shared)), (arrow, arrow + 2, 0)]);
        deeper.extend(free[arrow / 3].first().map(|&lam| (3 * lam, arrow, 0)));
    }
    let mut level = vec![0; class.len()];
    while let Some(&(from, to, by)) = deeper.iter().find(|it| level[class[it.1]] < level[class[it.0]] + it.2) {
        level[class[to]] = level[class[from]] + by;
        if level[class[to]] as usize > tree.binders.len() {
            return None;
        }
    }
    Some(nodes().map(|(index, _)| level[class[3 * index]]).collect())
}

#[test]
fn the_levels_are_the_least_that_the_rules_allow() {
    let mut refused = 0;
    for seed in 0..3000 {
        let random = &mut fastrand::Rng::with_seed(seed);
        let mut tree = Tree::default();
        let root = random_term(&mut tree, &mut Vec::new(), random.usize(..18), random);
        tree.define("main".into(), root);
        let found = match infer_within(&tree, u64::MAX, &mut Meter::new(Limits::default(), &mut StopAt(9))).unwrap() {
            Inferred::Levels(levelled) => {
                let deepest = levelled.deepest.unwrap();
                assert!(levelled.levels.iter().zip(&deepest).all(|(least, greatest)| least <= greatest));
                assert_eq!(levelled.levels.iter().max(), deepest.iter().max());
                Some(levelled.levels)
            }
            _ => None,
        };
        refused += usize::from(found.is_none());
        assert_eq!(found, slowly(&tree), "{:?}", tree.nodes);
    }
    assert!((300..2700).contains(&refused), "{refused}");
}

/// Definitions that each use the one before twice.
fn doubling(count: u32) -> Tree {
    let mut tree = Tree::default();
    for def in 0..count {
        let binder = tree.bind("x".into());
        let mut body = tree.push(Node::Var(binder), Span::NONE);
        for _ in 0..2.min(2 * def) {
            let before = tree.push(Node::Def(DefId(def - 1)), Span::NONE);
            body = tree.push(Node::App(before, body), Span::NONE);
        }
        let root = tree.push(Node::Lam(binder, body), Span::NONE);
        tree.define("d".into(), root);
    }
    tree
}

#[test]
fn inference_heeds_the_cap_the_memory_limit_and_the_listener() {
    let tree = doubling(15);
    let infer = |most, limits, stop_at| infer_within(&tree, most, &mut Meter::new(limits, &mut StopAt(stop_at)));
    let size = tree.expanded_size();
    assert!(matches!(infer(size, Limits::default(), u32::MAX), Ok(Inferred::Levels(_))));
    assert!(matches!(infer(size - 1, Limits::default(), 1), Ok(Inferred::Postponed)));
    assert!(matches!(infer(size, Limits { memory: Some(1 << 20), ..Limits::default() }, 2), Err(Stop::Memory(_))));
    for stop_at in [2, 10, 25] {
        assert!(matches!(infer(size, Limits::default(), stop_at), Err(Stop::Interrupted)));
    }
}
