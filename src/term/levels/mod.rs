//! Levels for plain terms: elementary affine typability, in near-linear time.
//!
//! Each abstraction and application gets an arrow type, and the types are unified with no occurs check. Each class
//! of types then gets the least level such that:
//! - an arrow's domain and result are at least as deep as the arrow;
//! - the domain is strictly deeper if the variable occurs more than once;
//! - a node is at least as deep as the binder of its innermost free variable.
//!
//! There is no solution exactly when a strict edge lies on a cycle.

mod classes;

use crate::base::error::Diagnostic;
use crate::base::figures::grouped;
use crate::base::limits;
use crate::base::source::Span;
use crate::term::tree::{Levelled, Node, Tree};
use classes::Classes;
use petgraph::graph::{DiGraph, EdgeReference, NodeIndex};
use petgraph::visit::EdgeRef;

/// Why one class is at least as deep as another, with the node that asks for it.
#[derive(Clone, Copy)]
enum Reason {
    Domain(u32),
    Result(u32),
    /// The abstraction's variable is shared. Only this edge is strict.
    Shared(u32),
    Inside(u32),
}

type Constraints = DiGraph<(), Reason>;

pub(crate) fn infer(program: &Tree) -> Result<Levelled, Diagnostic> {
    let tree = expand(program)?;
    let classes = Classes::of(&tree);
    let constraints = constraints(&tree, &classes);
    // Components come in reverse topological order.
    let components = petgraph::algo::kosaraju_scc(&constraints);
    let mut component_of = vec![0; constraints.node_count()];
    for (index, component) in components.iter().enumerate() {
        component.iter().for_each(|class| component_of[class.index()] = index);
    }
    let mut levels = vec![0_u32; components.len()];
    for (index, component) in components.iter().enumerate().rev() {
        for edge in component.iter().flat_map(|&class| constraints.edges(class)) {
            let (target, strict) = (component_of[edge.target().index()], matches!(edge.weight(), Reason::Shared(_)));
            if strict && target == index {
                return Err(explain(&tree, &constraints, edge));
            }
            levels[target] = levels[target].max(levels[index] + u32::from(strict));
        }
    }
    let mut deepest = vec![levels.iter().copied().max().unwrap_or(0); components.len()];
    for (index, component) in components.iter().enumerate() {
        for edge in component.iter().flat_map(|&class| constraints.edges(class)) {
            let room =
                deepest[component_of[edge.target().index()]] - u32::from(matches!(edge.weight(), Reason::Shared(_)));
            deepest[index] = deepest[index].min(room);
        }
    }
    let by_node = |levels: Vec<u32>| {
        (0..tree.nodes.len() as u32).map(|node| levels[component_of[classes.of_node(node)]]).collect()
    };
    Ok(Levelled { levels: by_node(levels), deepest: Some(by_node(deepest)), tree })
}

/// Writes each definition out at each use, which needs levels of its own, and binds the free variables outermost.
fn expand(program: &Tree) -> Result<Tree, Diagnostic> {
    if program.expanded_size() > limits::LEVELLED_NODES as u64 {
        let limit = grouped(limits::LEVELLED_NODES);
        return Err(Diagnostic::new(format!(
            "with its definitions written out, the term is past the limit of {limit} nodes for finding levels"
        ))
        .at(program.spans[program.root() as usize], "this term")
        .help("`--engine lazy` reduces it as it is"));
    }
    let mut tree = Tree { binders: program.free.clone(), free: program.free.clone(), ..Tree::default() };
    let mut renamed = vec![0; program.binders.len()];
    let (mut pending, mut built) = (vec![(program.root(), false)], Vec::new());
    // A chain of definitions that only name one another adds no size, so it must not add time either.
    let mut roots: Vec<u32> = Vec::new();
    for def in &program.defs {
        roots.push(if let Node::Def(other) = program.node(def.root) { roots[other as usize] } else { def.root });
    }
    while let Some((index, children_built)) = pending.pop() {
        let mut child = || built.pop().expect("each child leaves its node");
        let node = match (program.node(index), children_built) {
            (Node::Var(binder), _) => Node::Var(renamed[binder as usize]),
            (Node::Free(name), _) => Node::Var(name),
            (Node::Lam(binder, _), true) => Node::Lam(renamed[binder as usize], child()),
            (Node::App(..), true) => {
                let argument = child();
                Node::App(child(), argument)
            }
            (parent, _) => {
                match parent {
                    Node::Lam(binder, body) => {
                        renamed[binder as usize] = tree.bind(program.binders[binder as usize].clone());
                        pending.extend([(index, true), (body, false)]);
                    }
                    Node::App(function, argument) => {
                        pending.extend([(index, true), (argument, false), (function, false)])
                    }
                    Node::Def(def) => pending.push((roots[def as usize], false)),
                    Node::Var(_) | Node::Free(_) => {}
                }
                continue;
            }
        };
        built.push(tree.push(node, program.spans[index as usize]));
    }
    let body = tree.nodes.len() as u32 - 1;
    let root =
        (0..program.free.len() as u32).rev().fold(body, |body, name| tree.push(Node::Lam(name, body), Span::NONE));
    tree.define("main".into(), root);
    Ok(tree)
}

fn constraints(tree: &Tree, classes: &Classes) -> Constraints {
    let mut graph = Constraints::with_capacity(classes.count, 3 * tree.nodes.len() / 2);
    for _ in 0..classes.count {
        graph.add_node(());
    }
    let mut edge = |from: usize, to: usize, reason: Reason| {
        if from != to || matches!(reason, Reason::Shared(_)) {
            graph.add_edge(NodeIndex::new(from), NodeIndex::new(to), reason);
        }
    };
    let (uses, mut has_edges) = (occurrences(tree), vec![false; classes.count]);
    for ((&node, binder), index) in tree.nodes.iter().zip(innermost_binders(tree, &uses)).zip(0..) {
        let Some((domain, result)) = classes.arrow(tree, index) else { continue };
        let class = classes.of_node(index);
        if !std::mem::replace(&mut has_edges[class], true) {
            edge(class, domain, Reason::Domain(index));
            edge(class, result, Reason::Result(index));
        }
        if matches!(node, Node::Lam(binder, _) if uses[binder as usize].len() > 1) {
            edge(class, domain, Reason::Shared(index));
        }
        if let Some(lam) = binder {
            edge(classes.of_node(lam), class, Reason::Inside(index));
        }
    }
    graph
}

/// The nodes at which each binder's variable occurs.
pub(crate) fn occurrences(tree: &Tree) -> Vec<Vec<u32>> {
    let mut uses = vec![Vec::new(); tree.binders.len()];
    for (&node, index) in tree.nodes.iter().zip(0..) {
        if let Node::Var(binder) = node {
            uses[binder as usize].push(index);
        }
    }
    uses
}

/// For each node, the abstraction that binds its innermost free variable.
///
/// Inner binders come first. Each claims the unclaimed nodes between itself and its occurrences, and claimed nodes
/// are jumped over, so each node is looked at about once.
fn innermost_binders(tree: &Tree, uses: &[Vec<u32>]) -> Vec<Option<u32>> {
    let mut above = vec![u32::MAX; tree.nodes.len()];
    for (&node, index) in tree.nodes.iter().zip(0..) {
        match node {
            Node::Lam(_, body) => above[body as usize] = index,
            Node::App(function, argument) => (above[function as usize], above[argument as usize]) = (index, index),
            _ => {}
        }
    }
    let (mut binders, mut path) = (vec![None; tree.nodes.len()], Vec::new());
    for (&node, lam) in tree.nodes.iter().zip(0..) {
        let Node::Lam(binder, _) = node else { continue };
        for &occurrence in &uses[binder as usize] {
            let mut at = above[occurrence as usize];
            while at < lam {
                binders[at as usize].get_or_insert(lam);
                path.push(at);
                at = above[at as usize];
            }
            path.drain(..).for_each(|passed| above[passed as usize] = lam);
        }
    }
    binders
}

/// Points at the shared variable, and at what leads from its value back to its binder.
fn explain(tree: &Tree, constraints: &Constraints, strict: EdgeReference<Reason>) -> Diagnostic {
    const STEPS_SHOWN: usize = 4;
    let (Reason::Shared(lam) | Reason::Domain(lam) | Reason::Result(lam) | Reason::Inside(lam)) = *strict.weight();
    let Node::Lam(binder, _) = tree.node(lam) else { unreachable!("only an abstraction has a strict edge") };
    let name = &tree.binders[binder as usize];
    let mut shown = vec![tree.spans[lam as usize]];
    let mut error = Diagnostic::new(format!("this term has no levels: the sharing of `{name}` cannot be stratified"))
        .at(shown[0], format!("`{name}` is shared, so its value must lie deeper than this binder"));
    let uses = tree.nodes.iter().zip(&tree.spans).filter(|it| *it.0 == Node::Var(binder));
    let mut labels: Vec<(Span, &str)> =
        uses.zip(["used here", "and here"]).map(|((_, &span), label)| (span, label)).collect();
    let cycle = petgraph::algo::astar(constraints, strict.target(), |class| class == strict.source(), |_| 1, |_| 0);
    let path = cycle.map(|found| found.1).unwrap_or_default();
    let steps = path.windows(2).filter_map(|step| constraints.find_edge(step[0], step[1]));
    labels.extend(steps.take(STEPS_SHOWN).map(|edge| match constraints[edge] {
        Reason::Domain(node) | Reason::Shared(node) => {
            (tree.spans[node as usize], "but the argument here is no shallower than its function")
        }
        Reason::Result(node) => (tree.spans[node as usize], "but the result here is no shallower than its function"),
        Reason::Inside(node) => (tree.spans[node as usize], "but this is no shallower than the binder of its variable"),
    }));
    for (span, label) in labels {
        if !shown.contains(&span) {
            shown.push(span);
            error = error.at(span, label);
        }
    }
    error
        .note(format!("the value of `{name}` would have to lie deeper than itself, so a fan could meet its own copy"))
        .help("`--engine lazy`, which `auto` chooses for this term, reduces any term")
}
