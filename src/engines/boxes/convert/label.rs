//! The names and places of a template, for an observer.

use super::super::code::Label;
use super::{Converter, FIRST_DRAFT, Open, PARAMETER, Value};
use crate::base::source::Name;
use crate::term::tree::{BinderId, DefId, Node, NodeId, Tree};

/// By binder: a node at which its variable occurs.
pub(super) fn occurrences(tree: &Tree) -> Vec<NodeId> {
    let mut nodes = vec![NodeId::default(); tree.binders.len()];
    for (index, node) in tree.each_node() {
        if let Node::Var(binder) = node {
            nodes[binder] = index;
        }
    }
    nodes
}

/// By node: the definition that it is in. The nodes of two definitions may be interleaved.
pub(super) fn owners(tree: &Tree) -> Vec<DefId> {
    let mut owners = vec![DefId::default(); tree.nodes.len()];
    tree.defs.iter().zip(0..).for_each(|(def, index)| owners[def.root] = DefId(index));
    for (index, node) in tree.each_node().rev() {
        let owner = owners[index];
        match node {
            Node::Lam(_, body) => owners[body] = owner,
            Node::App(function, argument) => [function, argument].into_iter().for_each(|it| owners[it] = owner),
            Node::Var(_) | Node::Free(_) | Node::Def(_) => {}
        }
    }
    owners
}

impl Converter<'_> {
    pub(super) fn label(&self, open: &Open, doors: &[Value], takes_environment: bool) -> Label {
        let tree = self.tree;
        let def = &tree.defs[self.owners[open.node]];
        let inner = |&node: &NodeId| if let Node::Lam(_, body) = tree.node(node) { Some(body) } else { None };
        let parameters =
            std::iter::successors(Some(open.node), inner).take(32).filter_map(|node| match tree.node(node) {
                Node::Lam(binder, _) => Some(tree.binders[binder].clone()),
                _ => None,
            });
        let is_polynomial = |door: &Value| self.binder_of(*door).is_some_and(|it| tree.polynomial.contains(&it));
        let polynomial: Vec<u32> = doors.iter().zip(0..).filter(|it| is_polynomial(it.0)).map(|it| it.1).collect();
        let environment = takes_environment.then(|| ("…".into(), open.node));
        Label {
            definition: def.name.clone(),
            is_whole_definition: def.root == open.node && doors.is_empty(),
            node: open.node,
            span: tree.spans[open.node],
            parameters: parameters.collect(),
            doors: doors.iter().map(|&door| self.door(door)).chain(environment).collect(),
            polynomial_door: if let [door] = polynomial[..] { Some(door) } else { (doors.len() == 1).then_some(0) },
        }
    }

    fn binder_of(&self, value: Value) -> Option<BinderId> {
        let Value::Local(place, PARAMETER) = value else { return None };
        if let Node::Lam(binder, _) = self.tree.node(self.open[place as usize].node) { Some(binder) } else { None }
    }

    /// A door's name, and the node that it stands for: an occurrence of its variable, or what was made or lifted.
    fn door(&self, value: Value) -> (Name, NodeId) {
        if let Some(binder) = self.binder_of(value) {
            return (self.tree.binders[binder].clone(), self.occurrences[binder]);
        }
        let Value::Local(place, index) = value else { unreachable!("a constant needs no door") };
        let node = self.open[place as usize].nodes[(index - FIRST_DRAFT) as usize];
        let def = self.tree.defs.binary_search_by_key(&node, |def| def.root);
        (def.map_or("".into(), |def| self.tree.defs[def].name.clone()), node)
    }
}
