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
mod constraints;
mod explain;
#[cfg(test)]
mod tests;

use crate::base::error::Diagnostic;
use crate::base::figures::grouped;
use crate::base::limits;
use crate::base::message::Setting;
use crate::base::meter::{Limits, Listener, Meter, Progress, Stop};
use crate::base::pace::Pace;
use crate::base::source::Span;
use crate::term::tree::{BinderId, Levelled, Node, NodeId, Tree};
use classes::Classes;
use constraints::Constraints;

/// About the most that inference holds for each node of the term written out, that term included.
const BYTES_A_NODE: usize = 80;

/// What inference has found out about a term.
#[derive(Debug)]
pub(crate) enum Inferred {
    Levels(Levelled),
    /// It has no levels, or is past the stated limit. Asking again is of no use.
    Refused(Diagnostic),
    /// It has more nodes than the caller allowed, so nothing was tried.
    Postponed,
}

/// Finds the levels of a term that has at most `most_nodes` nodes with its definitions written out. The time and
/// the memory are in line with that number, and are reported to the meter as they are used.
pub(crate) fn infer_within(
    program: &Tree,
    most_nodes: u64,
    meter: &mut Meter<impl Listener + ?Sized>,
) -> Result<Inferred, Stop> {
    let size = program.expanded_size();
    if size > limits::LEVELLED_NODES as u64 {
        return Ok(Inferred::Refused(too_large(program)));
    }
    if size > most_nodes {
        return Ok(Inferred::Postponed);
    }
    let mut check = || meter.check(None, 0, size as usize * BYTES_A_NODE);
    // A term that cannot fit is refused at once.
    check()?;
    let pace = &mut Pace::new(&mut check);
    solve(expand(program, size as usize, pace)?, pace)
}

/// The same with no limit but the stated one.
pub(crate) fn infer(program: &Tree) -> Result<Levelled, Diagnostic> {
    struct Nobody;
    impl Listener for Nobody {
        fn hear(&mut self, _: &Progress) -> std::ops::ControlFlow<()> {
            std::ops::ControlFlow::Continue(())
        }
    }
    match infer_within(program, u64::MAX, &mut Meter::new(Limits::default(), &mut Nobody)) {
        Ok(Inferred::Levels(levelled)) => Ok(levelled),
        Ok(Inferred::Refused(error)) => Err(error),
        Ok(Inferred::Postponed) | Err(_) => unreachable!("there is no limit"),
    }
}

fn too_large(program: &Tree) -> Diagnostic {
    let limit = grouped(limits::LEVELLED_NODES);
    Diagnostic::new(format!(
        "with its definitions written out, the term is past the limit of {limit} nodes for finding levels"
    ))
    .at(program.spans[program.root()], "this term")
    .help("the lazy engine reduces it as it is")
    .setting(Setting::LazyEngine)
}

/// The least levels, and the greatest of the same depth.
fn solve(tree: Tree, pace: &mut Pace) -> Result<Inferred, Stop> {
    let classes = Classes::of(&tree, pace)?;
    let constraints = Constraints::of(&tree, &classes, pace)?;
    let components = constraints.components(pace)?;
    let component = |class: u32| components.of[class as usize] as usize;
    let mut least = vec![0_u32; components.count];
    for &class in components.classes.iter().rev() {
        for edge in constraints.from(class) {
            pace.tick()?;
            let (source, target) = (component(class), component(edge.target));
            if source == target && edge.weight() > 0 {
                return Ok(Inferred::Refused(explain::explain(&tree, &constraints, class, edge)));
            }
            least[target] = least[target].max(least[source] + edge.weight());
        }
    }
    let mut greatest = vec![least.iter().copied().max().unwrap_or(0); components.count];
    for &class in &components.classes {
        for edge in constraints.from(class) {
            pace.tick()?;
            let (source, target) = (component(class), component(edge.target));
            greatest[source] = greatest[source].min(greatest[target] - edge.weight());
        }
    }
    drop(constraints);
    let by_node =
        |levels: Vec<u32>| tree.each_node().map(|(node, _)| levels[component(classes.of_node(&tree, node))]).collect();
    Ok(Inferred::Levels(Levelled { levels: by_node(least), deepest: Some(by_node(greatest)), tree }))
}

/// Writes each definition out at each use, which needs levels of its own, and binds the free variables outermost.
fn expand(program: &Tree, size: usize, pace: &mut Pace) -> Result<Tree, Stop> {
    let mut tree = Tree { binders: program.free.clone(), free: program.free.clone(), ..Tree::default() };
    tree.nodes.reserve_exact(size + program.free.len());
    tree.spans.reserve_exact(size + program.free.len());
    let mut renamed = vec![BinderId::default(); program.binders.len()];
    let mut pending = vec![(program.root(), false)];
    let mut built = Vec::new();
    // A chain of definitions that only name one another adds no size, so it must not add time either.
    let mut roots: Vec<NodeId> = Vec::new();
    for def in &program.defs {
        roots.push(if let Node::Def(other) = program.node(def.root) { roots[other] } else { def.root });
    }
    while let Some((index, children_built)) = pending.pop() {
        pace.tick()?;
        let mut child = || built.pop().expect("each child leaves its node");
        let node = match (program.node(index), children_built) {
            (Node::Var(binder), _) => Node::Var(renamed[binder]),
            (Node::Free(name), _) => Node::Var(BinderId(name.0)),
            (Node::Lam(binder, _), true) => Node::Lam(renamed[binder], child()),
            (Node::App(..), true) => {
                let argument = child();
                Node::App(child(), argument)
            }
            (parent, _) => {
                match parent {
                    Node::Lam(binder, body) => {
                        renamed[binder] = tree.bind(program.binders[binder].clone());
                        pending.extend([(index, true), (body, false)]);
                    }
                    Node::App(function, argument) => {
                        pending.extend([(index, true), (argument, false), (function, false)])
                    }
                    Node::Def(def) => pending.push((roots[def], false)),
                    Node::Var(_) | Node::Free(_) => {}
                }
                continue;
            }
        };
        built.push(tree.push(node, program.spans[index]));
    }
    let body = tree.last_node();
    let root = (0..program.free.len() as u32)
        .rev()
        .fold(body, |body, name| tree.push(Node::Lam(BinderId(name), body), Span::NONE));
    tree.define("main".into(), root);
    Ok(tree)
}
