//! Recursive functions. `Y (\f. \x. M)` becomes a closure in whose body `f` is the closure itself.
//!
//! That makes no cycle, since a running closure is handed to its own body and is not kept in a door. The fixed point
//! of anything but an abstraction would need one, so it is left to `Y`.

use super::{Converter, THIS, Value};
use crate::term::tree::{Node, Tree};

/// Whether `node` is `x x`.
fn is_self_application(tree: &Tree, node: u32, x: u32) -> bool {
    matches!(tree.node(node), Node::App(one, other) if [one, other].iter().all(|&it| tree.node(it) == Node::Var(x)))
}

/// Whether `node` is `\f. (\x. f (x x)) (\x. f (x x))` or `\f. (\x. x x) (\x. f (x x))`.
pub(super) fn is_fixed_point_combinator(tree: &Tree, node: u32) -> bool {
    let Node::Lam(f, body) = tree.node(node) else { return false };
    let Node::App(first, second) = tree.node(body) else { return false };
    let unfolds = |node: u32| {
        let Node::Lam(x, body) = tree.node(node) else { return false };
        matches!(tree.node(body), Node::App(head, rest) if tree.node(head) == Node::Var(f) && is_self_application(tree, rest, x))
    };
    let starts = matches!(tree.node(first), Node::Lam(x, body) if is_self_application(tree, body, x));
    (starts || unfolds(first)) && unfolds(second)
}

impl Converter<'_> {
    /// If this application makes a recursive function, opens that function's template.
    pub(super) fn begin_recursion(&mut self, function: u32, argument: u32) -> bool {
        let Node::Lam(own, abstraction) = self.tree.node(argument) else { return false };
        let is_fixed_point = match self.named(function) {
            Some(Value::Constant(constant)) => self.fixed_point_combinators.contains(&constant),
            _ => is_fixed_point_combinator(self.tree, function),
        };
        if !is_fixed_point || !matches!(self.tree.node(abstraction), Node::Lam(..)) {
            return false;
        }
        let reserved = self.is_closed(abstraction).then(|| self.store.reserve());
        self.begin_abstraction(abstraction);
        self.open[self.current].reserved = reserved;
        // Each unfolding counts as a step, or a limit on steps would never end an endless result.
        self.open[self.current].steps = 1;
        self.bound[own as usize] = Some(reserved.map_or(Value::Local(self.current as u32, THIS), Value::Constant));
        true
    }

    /// Whether all that `node` names outside itself are constants. A binder that has no value yet lies inside.
    fn is_closed(&mut self, node: u32) -> bool {
        let mut pending = vec![node];
        while let Some(node) = pending.pop() {
            if self.scan_budget == 0 || matches!(self.named(node), Some(Value::Local(..))) {
                return false;
            }
            self.scan_budget -= 1;
            match self.tree.node(node) {
                Node::Lam(_, body) => pending.push(body),
                Node::App(function, argument) => pending.extend([function, argument]),
                Node::Var(_) | Node::Free(_) | Node::Def(_) => {}
            }
        }
        true
    }
}
