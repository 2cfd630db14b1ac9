//! The one tree that a file's terms and definitions share, and the terms that a reader adds of its own.
//!
//! A reading that was tried and dropped leaves its nodes behind. Nothing points to them, so no term gets them.

use super::lexer::numeral_digits;
use crate::base::error::Diagnostic;
use crate::base::figures::grouped;
use crate::base::limits;
use crate::base::meter::Stop;
use crate::base::source::{Name, Span};
use crate::base::watch::Watch;
use crate::term::tree::{BinderId, DefId, FreeId, Node, NodeId, Tree};
use rustc_hash::FxHashMap;
use std::ops::Range;

/// A larger numeral is made of smaller ones, so that `10000000n` is no term of twenty million nodes.
const LONGEST_NUMERAL: u32 = 100_000;

#[derive(Default)]
pub(super) struct Store {
    pub tree: Tree,
    free: FxHashMap<Name, FreeId>,
    /// The definition of each numeral that has been used.
    numerals: FxHashMap<u32, DefId>,
    numeral_nodes: usize,
    pub watch: Watch,
}

/// About the memory that a tree takes.
pub(crate) fn bytes_of(tree: &Tree) -> usize {
    const NAME: usize = 48;
    size_of_val(&*tree.nodes)
        + size_of_val(&*tree.spans)
        + NAME * (tree.binders.len() + tree.free.len() + tree.defs.len())
}

/// Makes one more use of a variable.
pub(super) type Variable<'v> = &'v dyn Fn(&mut Store) -> NodeId;

impl Store {
    /// The index that the next node will get.
    pub fn end(&self) -> u32 {
        self.tree.nodes.len() as u32
    }

    /// Call for each token. `bytes` are those of the reader's own stacks.
    pub fn tick(&mut self, bytes: usize) -> Result<(), Stop> {
        self.watch.tick(bytes_of(&self.tree) + bytes)
    }

    pub fn span(&self, node: NodeId) -> Span {
        self.tree.spans[node]
    }

    /// Each use of a free variable among these nodes, with its node.
    pub fn free_in(&self, nodes: Range<u32>) -> impl Iterator<Item = (&Name, NodeId)> {
        nodes.map(NodeId).filter_map(|index| match self.tree.node(index) {
            Node::Free(name) => Some((&self.tree.free[name], index)),
            _ => None,
        })
    }

    /// Each use of a definition among these nodes.
    pub fn defs_in(&self, nodes: Range<u32>) -> impl Iterator<Item = DefId> {
        nodes.map(NodeId).filter_map(|index| if let Node::Def(def) = self.tree.node(index) { Some(def) } else { None })
    }

    /// Whether a definition is that of a literal such as `7n`.
    pub fn is_numeral(&self, def: DefId) -> bool {
        let count = numeral_digits(&self.tree.defs[def].name).and_then(|digits| digits.parse().ok());
        count.is_some_and(|count| self.numerals.get(&count) == Some(&def))
    }

    /// What a name that nothing binds stands for: a numeral if it is one, and otherwise a free variable.
    pub fn unbound(&mut self, name: &str, span: Span) -> Result<Node, Diagnostic> {
        let Some(digits) = numeral_digits(name) else { return Ok(self.free_variable(name)) };
        let past = |message: String| Err(Diagnostic::new(message).at(span, "too large"));
        let Some(count) = digits.parse().ok().filter(|&count| count <= limits::NUMERAL) else {
            return past(format!("this literal is past the limit of {}n", grouped(limits::NUMERAL)));
        };
        if self.numeral_nodes > limits::TERM_NODES {
            return past(format!(
                "written out, the numerals are past the limit of {} nodes",
                grouped(limits::TERM_NODES)
            ));
        }
        self.watch.check(bytes_of(&self.tree))?;
        Ok(Node::Def(self.numeral(count, span)))
    }

    fn free_variable(&mut self, name: &str) -> Node {
        Node::Free(self.free.get(name).copied().unwrap_or_else(|| {
            let index = self.tree.add_free(name.into());
            self.free.insert(name.into(), index);
            index
        }))
    }

    fn numeral(&mut self, count: u32, span: Span) -> DefId {
        if let Some(&def) = self.numerals.get(&count) {
            return def;
        }
        let root = self.abstraction("f", span, |store, f| {
            store.abstraction("x", span, |store, x| {
                if count > LONGEST_NUMERAL {
                    return store.in_thousands(count, span, f, x);
                }
                store.numeral_nodes += 2 * count as usize;
                let base = x(store);
                (0..count).fold(base, |inner, _| {
                    let step = f(store);
                    store.apply(step, inner)
                })
            })
        });
        let def = self.tree.define(format!("{count}n").into(), root);
        self.numerals.insert(count, def);
        def
    }

    /// `THOUSANDS (1000n f) (UNITS f x)`.
    fn in_thousands(&mut self, count: u32, span: Span, f: Variable, x: Variable) -> NodeId {
        let [thousands, thousand, units] = [count / 1000, 1000, count % 1000].map(|part| {
            let def = self.numeral(part, span);
            self.tree.push(Node::Def(def), span)
        });
        let [first_f, second_f, x] = [f, f, x].map(|variable| variable(self));
        let step = self.apply(thousand, first_f);
        let base = self.apply_to_both(units, second_f, x);
        self.apply_to_both(thousands, step, base)
    }

    pub fn apply(&mut self, function: NodeId, argument: NodeId) -> NodeId {
        let [one, other] = [function, argument].map(|node| self.span(node));
        let span = Span { start: one.start.min(other.start), end: one.end.max(other.end) };
        self.tree.push(Node::App(function, argument), span)
    }

    pub fn apply_to_both(&mut self, function: NodeId, first: NodeId, second: NodeId) -> NodeId {
        let partial = self.apply(function, first);
        self.apply(partial, second)
    }

    /// `\name. body`.
    pub fn abstraction(&mut self, name: &str, span: Span, body: impl FnOnce(&mut Store, Variable) -> NodeId) -> NodeId {
        let binder = self.tree.bind(name.into());
        let body = body(self, &|store| store.tree.push(Node::Var(binder), span));
        self.tree.push(Node::Lam(binder, body), span)
    }

    /// `Y (\own. value)`, where `Y` is `\f. (\x. x x) (\x. f (x x))`.
    pub fn fixed_point(&mut self, own: BinderId, value: NodeId, span: Span) -> NodeId {
        let twice = |store: &mut Store, x: Variable| {
            let (function, argument) = (x(store), x(store));
            store.apply(function, argument)
        };
        let functional = self.tree.push(Node::Lam(own, value), span);
        let y = self.abstraction("f", span, |store, f| {
            let start = store.abstraction("x", span, twice);
            let step = store.abstraction("x", span, |store, x| {
                let (function, argument) = (f(store), twice(store, x));
                store.apply(function, argument)
            });
            store.apply(start, step)
        });
        self.apply(y, functional)
    }

    /// Copies in the term of another tree, as a definition.
    pub fn adopt(&mut self, name: &Name, other: &Tree) -> DefId {
        let first_node = self.end();
        let first_binder = self.tree.binders.len() as u32;
        let first_def = self.tree.defs.len() as u32;
        let moved = |node: NodeId| NodeId(first_node + node.0);
        self.tree.binders.extend(other.binders.iter().cloned());
        for (&node, &span) in other.nodes.iter().zip(&other.spans) {
            let node = match node {
                Node::Var(binder) => Node::Var(BinderId(first_binder + binder.0)),
                Node::Free(name) => self.free_variable(&other.free[name]),
                Node::Lam(binder, body) => Node::Lam(BinderId(first_binder + binder.0), moved(body)),
                Node::App(function, argument) => Node::App(moved(function), moved(argument)),
                Node::Def(def) => Node::Def(DefId(first_def + def.0)),
            };
            self.tree.push(node, span);
        }
        for def in &other.defs[..other.defs.len() - 1] {
            self.tree.define(def.name.clone(), moved(def.root));
        }
        self.tree.define(name.clone(), moved(other.root()))
    }

    /// The term at `root`, with just the definitions and free variables that it uses.
    pub fn extract(&self, root: NodeId) -> Tree {
        let old = &self.tree;
        let mut tree = Tree::default();
        let mut binders = FxHashMap::default();
        let mut defs = FxHashMap::default();
        let mut free = FxHashMap::default();
        let mut pending = vec![(root, false)];
        let mut built = Vec::new();
        while let Some((index, children_built)) = pending.pop() {
            let mut child = || built.pop().expect("each child leaves its node");
            let node = match (old.node(index), children_built) {
                (Node::Var(binder), _) => Node::Var(binders[&binder]),
                (Node::Free(name), _) => {
                    Node::Free(*free.entry(name).or_insert_with(|| tree.add_free(old.free[name].clone())))
                }
                (Node::Lam(binder, body), false) => {
                    binders.insert(binder, tree.bind(old.binders[binder].clone()));
                    pending.extend([(index, true), (body, false)]);
                    continue;
                }
                (Node::App(function, argument), false) => {
                    pending.extend([(index, true), (argument, false), (function, false)]);
                    continue;
                }
                (Node::Def(def), false) if !defs.contains_key(&def) => {
                    pending.extend([(index, true), (old.defs[def].root, false)]);
                    continue;
                }
                (Node::Def(def), _) => {
                    Node::Def(*defs.entry(def).or_insert_with(|| tree.define(old.defs[def].name.clone(), child())))
                }
                (Node::Lam(binder, _), true) => Node::Lam(binders[&binder], child()),
                (Node::App(..), true) => {
                    let argument = child();
                    Node::App(child(), argument)
                }
            };
            built.push(tree.push(node, old.spans[index]));
        }
        tree.define("main".into(), tree.last_node());
        tree
    }
}
