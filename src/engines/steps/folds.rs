//! Which parts of the term can still be shown by the name of their definition.

use super::boxed::{Boxed, Form, NodeId};
use crate::base::source::Name;
use crate::typed::typing::derivation::Rule;
use rustc_hash::FxHashSet;

/// A definition is folded while it is whole and unchanged, and the next redex does not lie in it. With no next redex
/// nothing is, so that a result can be seen.
pub(crate) struct Folds<'f> {
    term: &'f Boxed<'f>,
    /// The next redex, and all that is around it.
    entered: FxHashSet<NodeId>,
}

impl<'f> Folds<'f> {
    pub fn new(term: &'f Boxed<'f>, next: Option<NodeId>) -> Folds<'f> {
        let parent = |&node: &NodeId| (node != term.root).then(|| term.nodes[node].parent);
        Folds { term, entered: std::iter::successors(next, parent).collect() }
    }

    /// The definition that starts at `node`, if it is folded. That costs a walk over it.
    pub fn name(&self, node: NodeId) -> Option<&'f Name> {
        let term = self.term;
        let part = term.starts.partition_point(|&start| start <= term.nodes[node].origin) - 1;
        let is_folded = !self.entered.is_empty() && !self.entered.contains(&node) && self.is_unchanged(node, part);
        is_folded.then(|| &term.typed.parts[part].name)
    }

    /// Whether the subterm at `top` is, node for node, what `part` was written out as.
    fn is_unchanged(&self, top: NodeId, part: usize) -> bool {
        let term = self.term;
        let root = |part: usize| term.typed.parts[part].derivation().root();
        let mut pending = vec![(top, part, root(part))];
        while let Some((node, part, id)) = pending.pop() {
            let is_copy = |node: NodeId| term.nodes[node].origin == term.starts[part] + id.0;
            match (term.typed.parts[part].derivation().rule(id), term.form(node)) {
                (Rule::Def(used), _) => pending.push((node, used.0 as usize, root(used.0 as usize))),
                (Rule::Box(_, layers, body), _) => {
                    let mut inner = node;
                    for _ in 0..layers {
                        match term.form(inner) {
                            Form::Box(_, content) if is_copy(inner) => inner = content,
                            _ => return false,
                        }
                    }
                    pending.push((inner, part, body));
                }
                _ if !is_copy(node) => return false,
                (Rule::Lam(_, body), Form::Lam(ours)) => pending.push((ours, part, body)),
                (Rule::App(_, function, argument), Form::App(our_function, our_argument)) => {
                    pending.extend([(our_function, part, function), (our_argument, part, argument)]);
                }
                _ => {}
            }
        }
        true
    }
}
