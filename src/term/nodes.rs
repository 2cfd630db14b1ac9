//! Building and walking a [`Term`] with no text in between.

use super::packed::Packed;
use super::tree::{self, FreeId, NodeId, Tree};
use super::{Symbol, Term, Token};
use crate::base::error::Error;
use crate::base::source::{Name, Span};
use rustc_hash::FxHashMap;

/// One node of a term in prefix order, in which a node comes before its parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Node<'t> {
    /// Its body follows.
    Abstraction,
    /// Its function follows, and then its argument.
    Application,
    /// A de Bruijn index: 0 is the variable of the nearest abstraction around it.
    Bound(u32),
    /// A variable that no abstraction binds.
    Free(&'t str),
}

/// How many binders are around the next node of a term in prefix order.
struct Depths {
    /// The next is the last. It is empty once the term is whole.
    missing: Vec<u32>,
}

impl Depths {
    fn new() -> Depths {
        Depths { missing: vec![0] }
    }

    /// The depth of a node with so many parts, or `None` if the term was already whole.
    fn pass(&mut self, parts: usize) -> Option<u32> {
        let depth = self.missing.pop()?;
        self.missing.extend(std::iter::repeat_n(depth + u32::from(parts == 1), parts));
        Some(depth)
    }
}

impl Term {
    /// Its nodes in prefix order. No depth is too deep for this walk.
    ///
    /// ```
    /// use walt::{Node, Term};
    ///
    /// let nodes = [Node::Abstraction, Node::Application, Node::Free("f"), Node::Bound(0)];
    /// let term = Term::from_nodes(nodes)?;
    /// assert_eq!(term.to_string(), "\\x0. f x0");
    /// assert!(term.nodes().eq(nodes));
    /// assert!(Term::from_nodes([Node::Abstraction, Node::Bound(1)]).is_err());
    /// # Ok::<(), walt::Error>(())
    /// ```
    pub fn nodes(&self) -> impl Iterator<Item = Node<'_>> {
        let mut depths = Depths::new();
        self.symbols().map_while(move |symbol| match symbol {
            Symbol::Lam => depths.pass(1).map(|_| Node::Abstraction),
            Symbol::App => depths.pass(2).map(|_| Node::Application),
            Symbol::Bound(binder) => depths.pass(0).map(|depth| Node::Bound(depth - 1 - binder)),
            Symbol::Free(name) => depths.pass(0).map(|_| Node::Free(&self.free[name as usize])),
        })
    }

    /// The term with these [`nodes`](Self::nodes).
    ///
    /// # Errors
    /// If they are more or less than one term, or an index has no binder.
    pub fn from_nodes<'n>(nodes: impl IntoIterator<Item = Node<'n>>) -> Result<Term, Error> {
        let mut depths = Depths::new();
        let mut tokens = Packed::default();
        let mut free: Vec<Name> = Vec::new();
        let mut numbers = FxHashMap::default();
        for (place, node) in nodes.into_iter().enumerate() {
            let parts = usize::from(node == Node::Abstraction) + 2 * usize::from(node == Node::Application);
            let extra = || Error::usage(format!("node {place} comes after the end of the term"));
            let depth = depths.pass(parts).ok_or_else(extra)?;
            tokens.push(match node {
                Node::Abstraction => Token::LAM,
                Node::Application => Token::APP,
                Node::Bound(index) if index < depth => Token::bound(depth - 1 - index),
                Node::Bound(index) => {
                    return Err(Error::usage(format!("node {place} has the index {index}, and no binder for it")));
                }
                Node::Free(name) => Token::free(*numbers.entry(name).or_insert_with(|| {
                    free.push(name.into());
                    free.len() as u32 - 1
                })),
            });
        }
        if !depths.missing.is_empty() {
            return Err(Error::usage(format!("the term ends too soon, after {} nodes", tokens.size())));
        }
        Ok(Term::packed(tokens, free))
    }

    /// As the engines take it.
    pub(crate) fn to_tree(&self) -> Tree {
        enum Open {
            Abstraction,
            Application,
            Function(NodeId),
        }
        let mut tree = Tree { free: self.free.clone(), ..Tree::default() };
        let name: Name = "x".into();
        let mut open = Vec::new();
        let mut scope = Vec::new();
        for symbol in self.symbols() {
            let mut node = match symbol {
                Symbol::Lam => {
                    scope.push(tree.bind(name.clone()));
                    open.push(Open::Abstraction);
                    continue;
                }
                Symbol::App => {
                    open.push(Open::Application);
                    continue;
                }
                Symbol::Bound(depth) => tree.push(tree::Node::Var(scope[depth as usize]), Span::NONE),
                Symbol::Free(index) => tree.push(tree::Node::Free(FreeId(index)), Span::NONE),
            };
            while let Some(parent) = open.pop() {
                let whole = match parent {
                    Open::Abstraction => tree::Node::Lam(scope.pop().expect("an open abstraction has a binder"), node),
                    Open::Function(function) => tree::Node::App(function, node),
                    Open::Application => {
                        open.push(Open::Function(node));
                        break;
                    }
                };
                node = tree.push(whole, Span::NONE);
            }
        }
        tree.define("main".into(), tree.last_node());
        tree
    }
}
