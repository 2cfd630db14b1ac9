//! Writes a program's definitions out where they are used, so that its first picture has no template in it.

use crate::base::stack::deep;
use crate::engines::snapshot::SMALL_TERM;
use crate::term::tree::{BinderId, Levelled, Node, NodeId};

/// The same term as one definition, or none if that would not be small.
pub(super) fn unfold(program: &Levelled) -> Option<Levelled> {
    if program.tree.expanded_size() > SMALL_TERM {
        return None;
    }
    let mut unfolder = Unfolder {
        program,
        unfolded: Levelled::default(),
        binders: vec![BinderId::default(); program.tree.binders.len()],
    };
    let root = unfolder.copy(program.tree.root(), 0);
    unfolder.unfolded.tree.define(program.tree.defs.last()?.name.clone(), root);
    Some(unfolder.unfolded)
}

struct Unfolder<'p> {
    program: &'p Levelled,
    unfolded: Levelled,
    /// For each binder of the program, its latest copy.
    binders: Vec<BinderId>,
}

impl Unfolder<'_> {
    /// Copies a subterm of a definition that is used at level `base`.
    fn copy(&mut self, index: NodeId, base: u32) -> NodeId {
        let tree = &self.program.tree;
        let level = base + self.program.level(index);
        let node = match tree.node(index) {
            Node::Def(def) => return deep(|| self.copy(tree.defs[def].root, level)),
            Node::Var(binder) => Node::Var(self.binders[binder]),
            Node::Lam(binder, body) => {
                let copy = self.unfolded.tree.bind(tree.binders[binder].clone());
                self.binders[binder] = copy;
                Node::Lam(copy, self.copy(body, base))
            }
            Node::App(function, argument) => Node::App(self.copy(function, base), self.copy(argument, base)),
            free @ Node::Free(_) => free,
        };
        self.unfolded.push(node, tree.spans[index], level)
    }
}
