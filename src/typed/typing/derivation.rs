//! A finished derivation: the rules of Figure 1 that a term uses, with no trace of the types but their modalities.

use crate::base::source::{Name, Span};
use crate::typed::syntax::Modality;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct NodeId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct BinderId(pub u32);

/// A definition uses only those with a smaller number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct DefId(pub u32);

/// The three rules for application: `-oE`, `-oE!` and `-*E`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Elimination {
    Linear,
    Bang,
    Eager,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rule {
    Var(BinderId),
    Lam(BinderId, NodeId),
    App(Elimination, NodeId, NodeId),
    /// So many boxes, one directly inside the other.
    Box(Modality, u32, NodeId),
    Def(DefId),
    /// An index into [`Derivation::literals`]. A [`Typed`](crate::typed::linked::Typed) term has none left.
    Literal(u32),
}

#[derive(Clone, Debug)]
pub(crate) enum Literal {
    Numeral(u32),
    /// Least significant digit first.
    Word(Box<[bool]>),
}

impl Literal {
    /// How many applications it stands for.
    pub fn length(&self) -> usize {
        match self {
            Literal::Numeral(count) => *count as usize,
            Literal::Word(digits) => digits.len(),
        }
    }
}

/// A bound variable, with the modalities at the front of its type: `!` if polynomial, then `dollars`, then perhaps `!`.
#[derive(Clone, Debug)]
pub(crate) struct Binder {
    pub name: Name,
    pub span: Span,
    pub eager: bool,
    pub polynomial: bool,
    pub dollars: u32,
    pub then_bang: bool,
}

impl Binder {
    pub fn is_modal(&self) -> bool {
        self.polynomial || self.dollars > 0
    }
}

/// A use of a quantifier at a modal type, which the side conditions restrict.
#[derive(Clone, Debug)]
pub(crate) struct Modal {
    pub role: Role,
    pub modality: Modality,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// The type that a quantifier was instantiated at.
    Instance,
    /// The body of a `/\a`.
    Quantified,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Derivation {
    /// Children come before their parents, so the last node is the root.
    pub nodes: Vec<(Rule, Span)>,
    pub binders: Vec<Binder>,
    pub literals: Vec<Literal>,
    pub modal_types: Vec<Modal>,
}

/// One move of a walk over a derivation.
#[derive(Clone, Copy)]
pub(crate) enum Visit {
    Enter(NodeId),
    /// Between an application's function and its argument.
    Between(NodeId),
    /// After the children, of a node that has some.
    Leave(NodeId),
}

impl Derivation {
    pub fn push(&mut self, rule: Rule, span: Span) -> NodeId {
        self.nodes.push((rule, span));
        self.root()
    }

    pub fn bind(&mut self, binder: Binder) -> BinderId {
        self.binders.push(binder);
        BinderId(self.binders.len() as u32 - 1)
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.nodes) + size_of_val(&*self.binders)
    }

    pub fn root(&self) -> NodeId {
        NodeId(self.nodes.len() as u32 - 1)
    }

    pub fn rule(&self, node: NodeId) -> Rule {
        self.nodes[node.0 as usize].0
    }

    pub fn span(&self, node: NodeId) -> Span {
        self.nodes[node.0 as usize].1
    }

    pub fn binder(&self, binder: BinderId) -> &Binder {
        &self.binders[binder.0 as usize]
    }

    /// Walks from left to right, with the number of boxes around each node. It needs no stack.
    pub fn walk(&self) -> impl Iterator<Item = (Visit, u32)> {
        // Each node that has been entered and not left, with its depth, and whether its argument is still to come.
        let mut open: Vec<(NodeId, u32, bool)> = Vec::new();
        let mut next = Some((self.root(), 0_u32));
        std::iter::from_fn(move || {
            let Some((node, depth)) = next.take() else {
                let (node, depth, has_argument) = open.last_mut()?;
                if let (true, Rule::App(_, _, argument)) = (std::mem::take(has_argument), self.rule(*node)) {
                    next = Some((argument, *depth));
                    return Some((Visit::Between(*node), *depth));
                }
                return open.pop().map(|(node, depth, _)| (Visit::Leave(node), depth));
            };
            let rule = self.rule(node);
            next = match rule {
                Rule::Lam(_, inner) | Rule::App(_, inner, _) => Some((inner, depth)),
                Rule::Box(_, layers, body) => Some((body, depth.saturating_add(layers))),
                Rule::Var(_) | Rule::Def(_) | Rule::Literal(_) => None,
            };
            if next.is_some() {
                open.push((node, depth, matches!(rule, Rule::App(..))));
            }
            Some((Visit::Enter(node), depth))
        })
    }
}
