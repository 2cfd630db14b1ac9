//! The names and places of a template, for an observer.

use super::super::code::Label;
use super::{Converter, FIRST_DRAFT, Open, PARAMETER, Value};
use crate::base::source::Name;
use crate::term::tree::{Node, Tree};

/// By binder: a node at which its variable occurs.
pub(super) fn occurrences(tree: &Tree) -> Vec<u32> {
    let mut nodes = vec![0; tree.binders.len()];
    for (&node, index) in tree.nodes.iter().zip(0..) {
        if let Node::Var(binder) = node {
            nodes[binder as usize] = index;
        }
    }
    nodes
}

/// By node: the definition that it is in. The nodes of two definitions may be interleaved.
pub(super) fn owners(tree: &Tree) -> Vec<u32> {
    let mut owners = vec![0; tree.nodes.len()];
    tree.defs.iter().zip(0..).for_each(|(def, index)| owners[def.root as usize] = index);
    for (index, &node) in tree.nodes.iter().enumerate().rev() {
        let owner = owners[index];
        match node {
            Node::Lam(_, body) => owners[body as usize] = owner,
            Node::App(function, argument) => {
                [function, argument].into_iter().for_each(|it| owners[it as usize] = owner)
            }
            Node::Var(_) | Node::Free(_) | Node::Def(_) => {}
        }
    }
    owners
}

impl Converter<'_> {
    pub(super) fn label(&self, open: &Open, doors: &[Value], takes_environment: bool) -> Label {
        let tree = self.tree;
        let def = &tree.defs[self.owners[open.node as usize] as usize];
        let inner = |&node: &u32| if let Node::Lam(_, body) = tree.node(node) { Some(body) } else { None };
        let parameters =
            std::iter::successors(Some(open.node), inner).take(32).filter_map(|node| match tree.node(node) {
                Node::Lam(binder, _) => Some(tree.binders[binder as usize].clone()),
                _ => None,
            });
        let is_polynomial = |door: &Value| self.binder_of(*door).is_some_and(|it| tree.polynomial.contains(&it));
        let polynomial: Vec<u32> = doors.iter().zip(0..).filter(|it| is_polynomial(it.0)).map(|it| it.1).collect();
        let environment = takes_environment.then(|| ("…".into(), open.node));
        Label {
            definition: def.name.clone(),
            is_whole_definition: def.root == open.node && doors.is_empty(),
            node: open.node,
            span: tree.spans[open.node as usize],
            parameters: parameters.collect(),
            doors: doors.iter().map(|&door| self.door(door)).chain(environment).collect(),
            polynomial_door: if let [door] = polynomial[..] { Some(door) } else { (doors.len() == 1).then_some(0) },
        }
    }

    fn binder_of(&self, value: Value) -> Option<u32> {
        let Value::Local(place, PARAMETER) = value else { return None };
        if let Node::Lam(binder, _) = self.tree.node(self.open[place as usize].node) { Some(binder) } else { None }
    }

    /// A door's name, and the node that it stands for: an occurrence of its variable, or what was made or lifted.
    fn door(&self, value: Value) -> (Name, u32) {
        if let Some(binder) = self.binder_of(value) {
            return (self.tree.binders[binder as usize].clone(), self.occurrences[binder as usize]);
        }
        let Value::Local(place, index) = value else { unreachable!("a constant needs no door") };
        let node = self.open[place as usize].nodes[(index - FIRST_DRAFT) as usize];
        let def = self.tree.defs.binary_search_by_key(&node, |def| def.root);
        (def.map_or("".into(), |def| self.tree.defs[def].name.clone()), node)
    }
}
