//! An untyped program, which can be reduced by need, and the same with levels, which can be reduced in rounds.

use crate::base::meter::{Listener, Meter, Stop};
use crate::base::source::{Name, Span};
use crate::term::packed::Packed;
use crate::term::{Term, Token};
use rustc_hash::{FxHashMap, FxHashSet};

/// A type for the places in one of a tree's lists. It also indexes any other list that has an item for each of them.
macro_rules! handle {
    ($(#[$doc:meta] $name:ident),*) => {$(
        #[$doc]
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub(crate) struct $name(pub u32);

        impl<T> std::ops::Index<$name> for Vec<T> {
            type Output = T;

            fn index(&self, id: $name) -> &T {
                &self[id.0 as usize]
            }
        }

        impl<T> std::ops::IndexMut<$name> for Vec<T> {
            fn index_mut(&mut self, id: $name) -> &mut T {
                &mut self[id.0 as usize]
            }
        }
    )*};
}

handle! {
    /// In [`Tree::nodes`].
    NodeId,
    /// In [`Tree::binders`].
    BinderId,
    /// In [`Tree::defs`].
    DefId,
    /// In [`Tree::free`].
    FreeId
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Node {
    Var(BinderId),
    Free(FreeId),
    /// The binder and the body.
    Lam(BinderId, NodeId),
    App(NodeId, NodeId),
    Def(DefId),
}

/// A term with no bound variable free in it.
#[derive(Clone, Debug)]
pub(crate) struct Def {
    pub name: Name,
    pub root: NodeId,
}

/// Children come before their parents and definitions before their uses, so a loop can stand for a recursion.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tree {
    pub nodes: Vec<Node>,
    pub spans: Vec<Span>,
    pub binders: Vec<Name>,
    pub free: Vec<Name>,
    /// In a typed term, the binders whose variables are polynomial. Substitution traces follow those.
    pub polynomial: FxHashSet<BinderId>,
    /// The last is the term itself.
    pub defs: Vec<Def>,
}

impl Tree {
    pub fn push(&mut self, node: Node, span: Span) -> NodeId {
        self.nodes.push(node);
        self.spans.push(span);
        self.last_node()
    }

    pub fn last_node(&self) -> NodeId {
        NodeId(self.nodes.len() as u32 - 1)
    }

    /// Children come before their parents.
    pub fn each_node(&self) -> impl DoubleEndedIterator<Item = (NodeId, Node)> {
        self.nodes.iter().enumerate().map(|(index, &node)| (NodeId(index as u32), node))
    }

    pub fn bind(&mut self, name: Name) -> BinderId {
        self.binders.push(name);
        BinderId(self.binders.len() as u32 - 1)
    }

    pub fn add_free(&mut self, name: Name) -> FreeId {
        self.free.push(name);
        FreeId(self.free.len() as u32 - 1)
    }

    pub fn define(&mut self, name: Name, root: NodeId) -> DefId {
        self.defs.push(Def { name, root });
        DefId(self.defs.len() as u32 - 1)
    }

    pub fn node(&self, index: NodeId) -> Node {
        self.nodes[index]
    }

    pub fn root(&self) -> NodeId {
        self.defs[self.defs.len() - 1].root
    }

    /// Whether a node is `\f. (\x. f (x x)) (\x. f (x x))` or `\f. (\x. x x) (\x. f (x x))`.
    pub fn is_fixed_point_combinator(&self, node: NodeId) -> bool {
        let Node::Lam(f, body) = self.node(node) else { return false };
        let Node::App(first, second) = self.node(body) else { return false };
        let is_twice = |node: NodeId, x: BinderId| matches!(self.node(node), Node::App(one, other) if [one, other].map(|it| self.node(it)) == [Node::Var(x); 2]);
        let unfolds = |node: NodeId| {
            let Node::Lam(x, body) = self.node(node) else { return false };
            matches!(self.node(body), Node::App(head, rest) if self.node(head) == Node::Var(f) && is_twice(rest, x))
        };
        let starts = matches!(self.node(first), Node::Lam(x, body) if is_twice(body, x));
        (starts || unfolds(first)) && unfolds(second)
    }

    /// The size with definitions expanded, or the largest number if it is larger.
    pub fn expanded_size(&self) -> u64 {
        let mut sizes: Vec<u64> = Vec::with_capacity(self.nodes.len());
        for &node in &self.nodes {
            sizes.push(match node {
                Node::Var(_) | Node::Free(_) => 1,
                Node::Lam(_, body) => sizes[body].saturating_add(1),
                Node::App(function, argument) => sizes[function].saturating_add(sizes[argument]).saturating_add(1),
                Node::Def(def) => sizes[self.defs[def].root],
            });
        }
        sizes[self.root()]
    }

    /// The term with definitions expanded.
    pub fn expand(&self, meter: &mut Meter<impl Listener + ?Sized>) -> Result<Term, Stop> {
        // The size is known beforehand, so a term that cannot fit is refused at once.
        meter.check(None, 0, (self.expanded_size().min(1 << 40) as usize) * size_of::<Token>())?;
        let (mut tokens, mut depths) = (Packed::default(), vec![0; self.binders.len()]);
        let (mut pending, mut visited) = (vec![(self.root(), 0)], 0_u64);
        while let Some((index, depth)) = pending.pop() {
            match self.node(index) {
                Node::Var(binder) => tokens.push(Token::bound(depths[binder])),
                Node::Free(name) => tokens.push(Token::free(name.0)),
                Node::Lam(binder, body) => {
                    depths[binder] = depth;
                    tokens.push(Token::LAM);
                    pending.push((body, depth + 1));
                }
                Node::App(function, argument) => {
                    tokens.push(Token::APP);
                    pending.extend([(argument, depth), (function, depth)]);
                }
                Node::Def(def) => pending.push((self.defs[def].root, depth)),
            }
            visited += 1;
            if visited.is_multiple_of(1 << 16) {
                meter.check(None, 0, tokens.bytes())?;
            }
        }
        Ok(Term::packed(tokens, self.free.clone()))
    }
}

/// A stratified program, with no [`Node::Free`]: its outermost binders stand for the names in `tree.free`.
#[derive(Clone, Debug, Default)]
pub(crate) struct Levelled {
    pub tree: Tree,
    /// By node, counted from where its definition is used.
    pub levels: Vec<u32>,
    /// For a plain term, whose `levels` are the least: the greatest levels of the same depth. They put an
    /// abstraction inside the box of what it shares, as a programmer would, and so make better closures.
    pub deepest: Option<Vec<u32>>,
}

impl Levelled {
    pub fn push(&mut self, node: Node, span: Span, level: u32) -> NodeId {
        self.levels.push(level);
        self.tree.push(node, span)
    }

    pub fn level(&self, node: NodeId) -> u32 {
        self.levels[node]
    }
}

/// The calls `o (i (... x))` of a long literal.
#[derive(Clone, Debug)]
pub(crate) struct Chain {
    /// The binders of what is called.
    pub steps: Vec<BinderId>,
    /// For each call, from the outermost: its place in `steps`.
    pub calls: Vec<u8>,
}

/// A typed term whose long literals are not written out. Only the box graph takes one, since it keeps them as data.
#[derive(Clone, Debug, Default)]
pub(crate) struct Folded {
    /// Each long literal makes only its outermost call here.
    pub levelled: Levelled,
    /// What that call stands for.
    pub chains: FxHashMap<NodeId, Chain>,
}

impl Folded {
    /// Those that it would have with its literals written out.
    pub fn written_nodes(&self) -> usize {
        self.levelled.tree.nodes.len() + self.chains.values().map(|chain| 2 * (chain.calls.len() - 1)).sum::<usize>()
    }
}
