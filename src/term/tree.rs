//! An untyped program, which can be reduced by need, and the same with levels, which can be reduced in rounds.

use crate::base::meter::{Listener, Meter, Stop};
use crate::base::source::{Name, Span};
use crate::term::packed::Packed;
use crate::term::{Term, Token};
use rustc_hash::FxHashSet;

/// Nodes, binders, definitions and free variables are all known by their indices.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Node {
    Var(u32),
    Free(u32),
    /// The binder and the body.
    Lam(u32, u32),
    App(u32, u32),
    Def(u32),
}

/// A term with no bound variable free in it.
#[derive(Clone, Debug)]
pub(crate) struct Def {
    pub name: Name,
    pub root: u32,
}

/// Children come before their parents and definitions before their uses, so a loop can stand for a recursion.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tree {
    pub nodes: Vec<Node>,
    pub spans: Vec<Span>,
    pub binders: Vec<Name>,
    pub free: Vec<Name>,
    /// In a typed term, the binders whose variables are polynomial. Substitution traces follow those.
    pub polynomial: FxHashSet<u32>,
    /// The last is the term itself.
    pub defs: Vec<Def>,
}

impl Tree {
    pub fn push(&mut self, node: Node, span: Span) -> u32 {
        self.nodes.push(node);
        self.spans.push(span);
        self.nodes.len() as u32 - 1
    }

    pub fn bind(&mut self, name: Name) -> u32 {
        self.binders.push(name);
        self.binders.len() as u32 - 1
    }

    pub fn define(&mut self, name: Name, root: u32) -> u32 {
        self.defs.push(Def { name, root });
        self.defs.len() as u32 - 1
    }

    pub fn node(&self, index: u32) -> Node {
        self.nodes[index as usize]
    }

    pub fn root(&self) -> u32 {
        self.defs[self.defs.len() - 1].root
    }

    /// The size with definitions expanded, or the largest number if it is larger.
    pub fn expanded_size(&self) -> u64 {
        let mut sizes: Vec<u64> = Vec::with_capacity(self.nodes.len());
        for &node in &self.nodes {
            sizes.push(match node {
                Node::Var(_) | Node::Free(_) => 1,
                Node::Lam(_, body) => sizes[body as usize].saturating_add(1),
                Node::App(function, argument) => {
                    sizes[function as usize].saturating_add(sizes[argument as usize]).saturating_add(1)
                }
                Node::Def(def) => sizes[self.defs[def as usize].root as usize],
            });
        }
        sizes[self.root() as usize]
    }

    /// The term with definitions expanded.
    pub fn expand(&self, meter: &mut Meter<impl Listener + ?Sized>) -> Result<Term, Stop> {
        // The size is known beforehand, so a term that cannot fit is refused at once.
        meter.check(None, 0, (self.expanded_size().min(1 << 40) as usize) * size_of::<Token>())?;
        let (mut tokens, mut depths) = (Packed::default(), vec![0; self.binders.len()]);
        let (mut pending, mut visited) = (vec![(self.root(), 0)], 0_u64);
        while let Some((index, depth)) = pending.pop() {
            match self.node(index) {
                Node::Var(binder) => tokens.push(Token::bound(depths[binder as usize])),
                Node::Free(name) => tokens.push(Token::free(name)),
                Node::Lam(binder, body) => {
                    depths[binder as usize] = depth;
                    tokens.push(Token::LAM);
                    pending.push((body, depth + 1));
                }
                Node::App(function, argument) => {
                    tokens.push(Token::APP);
                    pending.extend([(argument, depth), (function, depth)]);
                }
                Node::Def(def) => pending.push((self.defs[def as usize].root, depth)),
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
    pub fn push(&mut self, node: Node, span: Span, level: u32) -> u32 {
        self.levels.push(level);
        self.tree.push(node, span)
    }

    pub fn level(&self, node: u32) -> u32 {
        self.levels[node as usize]
    }
}
