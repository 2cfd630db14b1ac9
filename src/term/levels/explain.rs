//! The error for a term that has no levels.

use super::constraints::{Constraints, Edge, Reason};
use crate::base::error::Diagnostic;
use crate::base::message::Setting;
use crate::base::source::Span;
use crate::term::tree::{Node, Tree};
use std::collections::VecDeque;

const STEPS_SHOWN: usize = 4;

/// Points at the shared variable, and at what leads from its value back to its binder. `strict` is an edge from
/// `source` that lies on a cycle.
pub(super) fn explain(tree: &Tree, constraints: &Constraints, source: u32, strict: &Edge) -> Diagnostic {
    let Node::Lam(binder, _) = tree.node(strict.node) else { unreachable!("only an abstraction has a strict edge") };
    let name = &tree.binders[binder];
    let mut shown = vec![tree.spans[strict.node]];
    let mut error = Diagnostic::new(format!("this term has no levels: the sharing of `{name}` cannot be stratified"))
        .at(shown[0], format!("`{name}` is shared, so its value must lie deeper than this binder"));
    let uses = tree.nodes.iter().zip(&tree.spans).filter(|it| *it.0 == Node::Var(binder));
    let mut labels: Vec<(Span, &str)> =
        uses.zip(["used here", "and here"]).map(|((_, &span), label)| (span, label)).collect();
    for edge in shortest_path(constraints, strict.target, source).into_iter().take(STEPS_SHOWN) {
        let label = match edge.reason {
            Reason::Domain | Reason::Shared => "but the argument here is no shallower than its function",
            Reason::Result => "but the result here is no shallower than its function",
            Reason::Inside => "but this is no shallower than the binder of its variable",
        };
        labels.push((tree.spans[edge.node], label));
    }
    for (span, label) in labels {
        if !shown.contains(&span) {
            shown.push(span);
            error = error.at(span, label);
        }
    }
    error
        .note(format!("the value of `{name}` would have to lie deeper than itself, so a fan could meet its own copy"))
        .help("the lazy engine, which is the default for such a term, reduces any term")
        .setting(Setting::LazyEngine)
}

fn shortest_path(constraints: &Constraints, start: u32, end: u32) -> Vec<&Edge> {
    // By class: the class and the edge that first led to it.
    let mut came_by: Vec<Option<(u32, &Edge)>> = vec![None; constraints.classes()];
    let mut frontier = VecDeque::from([start]);
    while let Some(class) = frontier.pop_front().filter(|&class| class != end) {
        for edge in constraints.from(class) {
            if edge.target != start && came_by[edge.target as usize].is_none() {
                came_by[edge.target as usize] = Some((class, edge));
                frontier.push_back(edge.target);
            }
        }
    }
    let backwards = std::iter::successors(came_by[end as usize], |&(class, _)| came_by[class as usize]);
    let mut path: Vec<&Edge> = backwards.map(|(_, edge)| edge).collect();
    path.reverse();
    path
}
