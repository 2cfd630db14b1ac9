//! A term with its boxes, as a tree that is rewritten in place.

use super::rewrite::Firing;
use crate::base::meter::bytes_of;
use crate::base::source::{Name, Span};
use crate::typed::linked::{Part, Typed};
use crate::typed::syntax::Modality;
use crate::typed::typing::derivation::{self, Binder, Rule};
use rustc_hash::FxHashMap;
use slotmap::{Key, SlotMap};

slotmap::new_key_type! {
    /// A node keeps its key while it is moved, and no key is used twice.
    pub(crate) struct NodeId;
}

/// Letters and digits that no other node of the reduction has.
impl std::fmt::Display for NodeId {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let key = self.data().as_ffi();
        write!(out, "{}v{}", key as u32, key >> 33)
    }
}

/// What a node is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    /// With the abstraction that binds it.
    Var(NodeId),
    /// With its body.
    Lam(NodeId),
    App(NodeId, NodeId),
    /// One layer, with its content.
    Box(Modality, NodeId),
}

/// What the relation asks about a bound variable.
#[derive(Clone, Copy)]
pub(crate) struct Sort {
    pub modal: bool,
    pub eager: bool,
    pub polynomial: bool,
}

/// A [`Form`], with the links that spare a step every search. The null key stands for no node.
#[derive(Clone, Copy)]
pub(super) enum Cell {
    /// The occurrences of a variable form a doubly linked list. `watched` says that it is a key of `watchers`.
    Var {
        binder: NodeId,
        previous: NodeId,
        next: NodeId,
        watched: bool,
    },
    /// `twin` is its copy, while one is being made.
    Lam {
        body: NodeId,
        first: NodeId,
        twin: NodeId,
        sort: Sort,
    },
    App {
        function: NodeId,
        argument: NodeId,
        queued: bool,
    },
    Box {
        modality: Modality,
        body: NodeId,
    },
}

#[derive(Clone, Copy)]
pub(super) struct Node {
    pub cell: Cell,
    pub parent: NodeId,
    /// The boxes around it. Substitution opens as many as it enters, so only a lone variable ever changes depth.
    pub depth: u32,
    /// The rule that it is a copy of, counted through all the parts.
    pub origin: u32,
}

/// Where a new node goes: under `parent`, as its argument or as its first child.
#[derive(Clone, Copy, Default)]
pub(super) struct Place {
    pub parent: NodeId,
    pub is_argument: bool,
}

pub(crate) struct Boxed<'t> {
    pub(crate) typed: &'t Typed,
    /// The first origin of each part.
    pub(super) starts: Vec<u32>,
    pub(super) nodes: SlotMap<NodeId, Node>,
    pub(super) root: NodeId,
    pub(super) most_nodes: usize,
    /// Redexes that are new, or may have stopped waiting, since the agenda last looked.
    pub(super) woken: Vec<NodeId>,
    /// The redexes that wait for an occurrence to go.
    pub(super) watchers: FxHashMap<NodeId, Vec<NodeId>>,
    pub(super) firing: Firing,
}

impl<'t> Boxed<'t> {
    /// A slot holds a node and its version.
    pub(super) const NODE_BYTES: usize = size_of::<(Node, u32)>();

    pub fn root(&self) -> NodeId {
        self.root
    }

    /// The number of nodes, boxes included.
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn form(&self, node: NodeId) -> Form {
        match self.nodes[node].cell {
            Cell::Var { binder, .. } => Form::Var(binder),
            Cell::Lam { body, .. } => Form::Lam(body),
            Cell::App { function, argument, .. } => Form::App(function, argument),
            Cell::Box { modality, body } => Form::Box(modality, body),
        }
    }

    /// The number of boxes around a node. A box is not around itself.
    pub fn depth(&self, node: NodeId) -> u32 {
        self.nodes[node].depth
    }

    /// The abstraction and the argument, if this is a β-redex.
    pub fn redex(&self, node: NodeId) -> Option<(NodeId, NodeId)> {
        let Cell::App { function, argument, .. } = self.nodes.get(node)?.cell else { return None };
        matches!(self.nodes[function].cell, Cell::Lam { .. }).then_some((function, argument))
    }

    /// Every node in prefix order, with its depth as the walk counts it.
    pub fn walk(&self) -> impl Iterator<Item = (NodeId, u32)> {
        self.walk_from(self.root)
    }

    /// The same for a subterm, with depths counted from there.
    pub fn walk_from(&self, top: NodeId) -> impl Iterator<Item = (NodeId, u32)> {
        let mut pending = vec![(top, 0)];
        std::iter::from_fn(move || {
            let (node, depth) = pending.pop()?;
            match self.form(node) {
                Form::Var(_) => {}
                Form::Lam(body) => pending.push((body, depth)),
                Form::App(function, argument) => pending.extend([(argument, depth), (function, depth)]),
                Form::Box(_, body) => pending.push((body, depth + 1)),
            }
            Some((node, depth))
        })
    }

    /// The variable of an abstraction, or of an occurrence. No other node has one.
    pub fn binder(&self, node: NodeId) -> &'t Binder {
        match self.source(node) {
            (part, (Rule::Lam(binder, _) | Rule::Var(binder), _)) => part.derivation().binder(binder),
            _ => unreachable!("only an abstraction or an occurrence has a variable"),
        }
    }

    /// The definition or literal that a node was written in.
    pub fn definition(&self, node: NodeId) -> &'t Name {
        &self.source(node).0.name
    }

    pub fn span(&self, node: NodeId) -> Span {
        self.source(node).1.1
    }

    pub(super) fn source(&self, node: NodeId) -> (&'t Part, (derivation::Rule, Span)) {
        let origin = self.nodes[node].origin;
        let index = self.starts.partition_point(|&start| start <= origin) - 1;
        let part = &self.typed.parts[index];
        (part, part.derivation().nodes[(origin - self.starts[index]) as usize])
    }

    pub(crate) fn sort(&self, abstraction: NodeId) -> Sort {
        let Cell::Lam { sort, .. } = self.nodes[abstraction].cell else { unreachable!("a binder is an abstraction") };
        sort
    }

    pub(super) fn occurrences(&self, abstraction: NodeId) -> impl Iterator<Item = NodeId> {
        let after = |&node: &NodeId| match self.nodes[node].cell {
            Cell::Lam { first: next, .. } | Cell::Var { next, .. } if !next.is_null() => Some(next),
            _ => None,
        };
        std::iter::successors(after(&abstraction), after)
    }

    /// What is left of `node` when up to `layers` boxes are taken off it.
    pub(super) fn peeled(&self, mut node: NodeId, layers: u32) -> NodeId {
        for _ in 0..layers {
            let Cell::Box { body, .. } = self.nodes[node].cell else { break };
            node = body;
        }
        node
    }

    pub(super) fn bytes(&self) -> usize {
        let watchers = self.watchers.len() * size_of::<(NodeId, Vec<NodeId>, [NodeId; 4])>();
        self.most_nodes * Self::NODE_BYTES + bytes_of(&self.woken) + watchers + self.firing.bytes()
    }

    /// Adds a node, whose children the caller adds next.
    pub(super) fn add(&mut self, place: Place, cell: Cell, depth: u32, origin: u32) -> NodeId {
        let node = self.nodes.insert(Node { cell, parent: place.parent, depth, origin });
        self.most_nodes = self.most_nodes.max(self.nodes.len());
        match self.nodes.get_mut(place.parent).map(|parent| &mut parent.cell) {
            Some(Cell::App { argument, .. }) if place.is_argument => *argument = node,
            Some(Cell::App { function, queued, .. }) => {
                *function = node;
                *queued = matches!(cell, Cell::Lam { .. });
                self.woken.extend(queued.then_some(place.parent));
            }
            Some(Cell::Lam { body, .. } | Cell::Box { body, .. }) => *body = node,
            Some(Cell::Var { .. }) | None => {}
        }
        node
    }

    pub(super) fn add_occurrence(&mut self, place: Place, binder: NodeId, depth: u32, origin: u32) -> NodeId {
        let Cell::Lam { first: next, .. } = self.nodes[binder].cell else { unreachable!("a binder is an abstraction") };
        let node = self.add(place, Cell::Var { binder, previous: binder, next, watched: false }, depth, origin);
        self.chain(binder, node);
        self.chain(node, next);
        node
    }

    /// Makes `after` follow `before` in a list of occurrences, whose head is their abstraction.
    pub(super) fn chain(&mut self, before: NodeId, after: NodeId) {
        if let Cell::Lam { first: next, .. } | Cell::Var { next, .. } = &mut self.nodes[before].cell {
            *next = after;
        }
        if let Some(Node { cell: Cell::Var { previous, .. }, .. }) = self.nodes.get_mut(after) {
            *previous = before;
        }
    }
}

impl Cell {
    pub fn abstraction(sort: Sort) -> Cell {
        Cell::Lam { body: NodeId::null(), first: NodeId::null(), twin: NodeId::null(), sort }
    }

    pub fn application() -> Cell {
        Cell::App { function: NodeId::null(), argument: NodeId::null(), queued: false }
    }

    pub fn layer(modality: Modality) -> Cell {
        Cell::Box { modality, body: NodeId::null() }
    }
}

impl Place {
    pub fn under(parent: NodeId) -> Place {
        Place { parent, is_argument: false }
    }

    pub fn argument_of(parent: NodeId) -> Place {
        Place { parent, is_argument: true }
    }
}
