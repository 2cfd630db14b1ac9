//! The constraints on levels, as a graph on the classes of types: an edge leads to a class that is at least as deep.

use super::classes::Classes;
use crate::base::meter::Stop;
use crate::base::pace::Pace;
use crate::term::tree::{BinderId, Node, NodeId, Tree};

const NONE: u32 = u32::MAX;
const NO_NODE: NodeId = NodeId(NONE);

/// Why one class is at least as deep as another.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reason {
    Domain,
    Result,
    /// The abstraction's variable is shared. Only this edge is strict.
    Shared,
    /// The node lies inside the abstraction that binds its innermost free variable.
    Inside,
}

#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub target: u32,
    /// The node that asks for it.
    pub node: NodeId,
    pub reason: Reason,
    /// The next edge from the same class.
    next: u32,
}

impl Edge {
    /// How much deeper its target must be.
    pub fn weight(&self) -> u32 {
        u32::from(self.reason == Reason::Shared)
    }
}

pub(super) struct Constraints {
    /// By class: its latest edge.
    first: Vec<u32>,
    edges: Vec<Edge>,
}

/// The strongly connected components. An edge never leads to a component with a higher number.
pub(super) struct Components {
    /// By class.
    pub of: Vec<u32>,
    /// The classes, in the order of their components' numbers.
    pub classes: Vec<u32>,
    pub count: usize,
}

impl Constraints {
    pub fn of(tree: &Tree, classes: &Classes, pace: &mut Pace) -> Result<Constraints, Stop> {
        let uses = Uses::of(tree);
        let binders = innermost_binders(tree, &uses, pace)?;
        let mut graph = Constraints { first: vec![NONE; classes.count], edges: Vec::new() };
        let mut has_parts = vec![false; classes.count];
        for (binder, node) in binders.into_iter().zip((0..).map(NodeId)) {
            pace.tick()?;
            let Some([domain, result]) = classes.parts(tree, node) else { continue };
            let class = classes.of_node(tree, node);
            if !std::mem::replace(&mut has_parts[class as usize], true) {
                graph.add(class, domain, node, Reason::Domain);
                graph.add(class, result, node, Reason::Result);
            }
            if matches!(tree.node(node), Node::Lam(binder, _) if uses.of_binder(binder).nth(1).is_some()) {
                graph.add(class, domain, node, Reason::Shared);
            }
            if binder != NO_NODE {
                graph.add(classes.of_node(tree, binder), class, node, Reason::Inside);
            }
        }
        Ok(graph)
    }

    fn add(&mut self, source: u32, target: u32, node: NodeId, reason: Reason) {
        if source != target || reason == Reason::Shared {
            let next = std::mem::replace(&mut self.first[source as usize], self.edges.len() as u32);
            self.edges.push(Edge { target, node, reason, next });
        }
    }

    pub fn classes(&self) -> usize {
        self.first.len()
    }

    pub fn from(&self, class: u32) -> impl Iterator<Item = &Edge> {
        let edge = |index: u32| self.edges.get(index as usize);
        std::iter::successors(edge(self.first[class as usize]), move |last| edge(last.next))
    }

    /// By the path-based search, which needs no recursion and so can be stopped.
    pub fn components(&self, pace: &mut Pace) -> Result<Components, Stop> {
        let mut found = Components { of: vec![NONE; self.classes()], classes: Vec::new(), count: 0 };
        // The classes that were reached and have no component yet, and by class its place among them.
        let mut open: Vec<u32> = Vec::new();
        let mut place = vec![NONE; self.classes()];
        // The places at which a component may begin.
        let mut starts: Vec<u32> = Vec::new();
        // Each class on the search's path, with the next of its edges to follow.
        let mut path: Vec<(u32, u32)> = Vec::new();
        for root in 0..self.classes() as u32 {
            let mut reached = Some(root);
            loop {
                pace.tick()?;
                match reached.take().map(|class| (class, place[class as usize])) {
                    Some((class, NONE)) => {
                        place[class as usize] = open.len() as u32;
                        starts.push(open.len() as u32);
                        open.push(class);
                        path.push((class, self.first[class as usize]));
                    }
                    // A cycle: all that was opened since this class is in its component.
                    Some((class, at)) if found.of[class as usize] == NONE => {
                        while starts.pop_if(|start| *start > at).is_some() {}
                    }
                    _ => {}
                }
                let Some((class, next)) = path.last_mut() else { break };
                if let Some(edge) = self.edges.get(*next as usize) {
                    *next = edge.next;
                    reached = Some(edge.target);
                    continue;
                }
                if let Some(start) = starts.pop_if(|start| *start == place[*class as usize]) {
                    for member in open.drain(start as usize..) {
                        found.of[member as usize] = found.count as u32;
                        found.classes.push(member);
                    }
                    found.count += 1;
                }
                path.pop();
            }
        }
        Ok(found)
    }
}

/// The occurrences of each binder's variable, as linked lists.
struct Uses {
    /// By binder, and by occurrence.
    first: Vec<NodeId>,
    next: Vec<NodeId>,
}

impl Uses {
    fn of(tree: &Tree) -> Uses {
        let mut uses = Uses { first: vec![NO_NODE; tree.binders.len()], next: vec![NO_NODE; tree.nodes.len()] };
        for (index, node) in tree.each_node() {
            if let Node::Var(binder) = node {
                uses.next[index] = std::mem::replace(&mut uses.first[binder], index);
            }
        }
        uses
    }

    fn of_binder(&self, binder: BinderId) -> impl Iterator<Item = NodeId> {
        let some = |node: NodeId| (node != NO_NODE).then_some(node);
        std::iter::successors(some(self.first[binder]), move |&last| some(self.next[last]))
    }
}

/// For each node, the abstraction that binds its innermost free variable.
///
/// Inner binders come first. Each claims the unclaimed nodes between itself and its occurrences, and claimed nodes
/// are jumped over, so each node is looked at about once.
fn innermost_binders(tree: &Tree, uses: &Uses, pace: &mut Pace) -> Result<Vec<NodeId>, Stop> {
    let mut above = vec![NO_NODE; tree.nodes.len()];
    for (index, node) in tree.each_node() {
        match node {
            Node::Lam(_, body) => above[body] = index,
            Node::App(function, argument) => {
                above[function] = index;
                above[argument] = index;
            }
            _ => {}
        }
    }
    let mut binders = vec![NO_NODE; tree.nodes.len()];
    for (lam, node) in tree.each_node() {
        let Node::Lam(binder, _) = node else { continue };
        for occurrence in uses.of_binder(binder) {
            let mut at = above[occurrence];
            while at < lam {
                pace.tick()?;
                binders[at] = binders[at].min(lam);
                at = std::mem::replace(&mut above[at], lam);
            }
        }
    }
    Ok(binders)
}
