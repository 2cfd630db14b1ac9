//! Recursive functions. `Y (\f. \x. M)` becomes a closure in whose body `f` is the closure itself.
//!
//! That makes no cycle, since a running closure is handed to its own body and is not kept in a door. The fixed point
//! of anything but an abstraction would need one, so it is left to `Y`.

use super::{Converter, THIS, Value};
use crate::term::tree::{Node, NodeId};

impl Converter<'_> {
    /// If this application makes a recursive function, opens that function's template.
    pub(super) fn begin_recursion(&mut self, function: NodeId, argument: NodeId) -> bool {
        let Node::Lam(own, abstraction) = self.tree.node(argument) else { return false };
        let is_fixed_point = match self.named(function) {
            Some(Value::Constant(constant)) => self.fixed_point_combinators.contains(&constant),
            _ => self.tree.is_fixed_point_combinator(function),
        };
        if !is_fixed_point || !matches!(self.tree.node(abstraction), Node::Lam(..)) {
            return false;
        }
        let reserved = self.is_closed(abstraction).then(|| self.store.reserve());
        self.begin_abstraction(abstraction);
        self.open[self.current].reserved = reserved;
        // Each unfolding counts as a step, or a limit on steps would never end an endless result.
        self.open[self.current].steps = 1;
        self.bound[own] = Some(reserved.map_or(Value::Local(self.current as u32, THIS), Value::Constant));
        true
    }

    /// Whether all that `node` names outside itself are constants. A binder that has no value yet lies inside.
    fn is_closed(&mut self, node: NodeId) -> bool {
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
