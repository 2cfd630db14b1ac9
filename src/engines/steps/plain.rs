//! β-steps on a plain term, as a textbook takes them: the whole term is rewritten, and nothing is shared.
//!
//! The term is a list in prefix order, with de Bruijn indices, so no depth is too deep and a step costs the term's
//! size. A definition stays folded until a redex is hidden in it or behind its name. A recursive one unfolds to its
//! text, with its own name in it, so that the fixed-point combinator that the reader put there is never shown.

use crate::base::meter::Stop;
use crate::term::tree::{BinderId, DefId, FreeId, Node, NodeId, Tree};
use crate::term::{Term, Token};
use std::borrow::Cow;

/// One node of the term.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Piece {
    /// With the tree's node that it is a copy of.
    Lam(NodeId),
    App,
    /// With the number of abstractions between it and its own.
    Var(u32),
    Free(FreeId),
    Def(DefId),
}

/// Which redex goes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Order {
    /// The leftmost of the outermost.
    Normal,
    /// The leftmost of the innermost.
    Applicative,
}

/// What happens next, with its position in the term.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Move {
    Beta(usize),
    Unfold(usize),
    /// A recursive definition is unfolded. That stands for the β-steps of its fixed point, and can go on for ever.
    Recur(usize),
    /// No redex is left, so the definitions that remain are written out.
    UnfoldAll,
}

/// What a node of the tree is, once its definitions are written out.
#[derive(Clone, Copy)]
struct Facts {
    is_abstraction: bool,
    is_normal: bool,
    size: u64,
    /// The node itself, or for a definition's name the first node behind it that is no such name.
    behind: NodeId,
}

/// What becomes of the names in a part of the tree that is written out.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Names {
    Folded,
    Unfolded,
    /// Folded, and the variable of this binder is the name of this definition.
    Recursive {
        binder: BinderId,
        def: DefId,
    },
}

pub(crate) struct Rewriter<'t> {
    tree: Cow<'t, Tree>,
    facts: Vec<Facts>,
    pieces: Vec<Piece>,
    /// By binder: its depth, in the part of the tree that is being written out.
    depths: Vec<u32>,
}

impl<'t> Rewriter<'t> {
    pub fn new(tree: Cow<'t, Tree>) -> Rewriter<'t> {
        let mut rewriter =
            Rewriter { facts: facts(&tree), pieces: Vec::new(), depths: vec![0; tree.binders.len()], tree };
        rewriter.pieces = rewriter.written_out(rewriter.tree.root(), Names::Folded);
        rewriter
    }

    pub fn tree(&self) -> &Tree {
        &self.tree
    }

    pub fn pieces(&self) -> &[Piece] {
        &self.pieces
    }

    /// `None` at the normal form.
    pub fn next(&self, order: Order) -> Option<Move> {
        let mut found = None;
        // The subterms that the move found so far still lacks.
        let mut missing = 0;
        for (at, &piece) in self.pieces.iter().enumerate() {
            if let Some(here) = self.move_at(at) {
                if order == Order::Normal {
                    return Some(here);
                }
                found = Some(here);
                missing = 1;
            }
            if found.is_some() {
                missing = missing + children(piece) - 1;
                if missing == 0 {
                    return found;
                }
            }
        }
        self.pieces.iter().any(|piece| matches!(piece, Piece::Def(_))).then_some(Move::UnfoldAll)
    }

    fn move_at(&self, at: usize) -> Option<Move> {
        match self.pieces[at..] {
            [Piece::App, Piece::Lam(_), ..] => Some(Move::Beta(at)),
            [Piece::Def(def), ..] if self.recursion(def).is_some() => Some(Move::Recur(at)),
            [Piece::App, Piece::Def(def), ..] if self.of_def(def).is_abstraction => Some(Move::Unfold(at + 1)),
            [Piece::Def(def), ..] if !self.of_def(def).is_normal => Some(Move::Unfold(at)),
            _ => None,
        }
    }

    fn of_def(&self, def: DefId) -> Facts {
        self.facts[self.tree.defs[def].root]
    }

    /// The binder and the body of a definition that is `Y (\binder. body)`, with a `Y` that the user did not write.
    fn recursion(&self, def: DefId) -> Option<(BinderId, NodeId)> {
        let tree = &*self.tree;
        let Node::App(combinator, function) = tree.node(tree.defs[def].root) else { return None };
        let Node::Lam(binder, body) = tree.node(function) else { return None };
        let is_generated = tree.spans[combinator] == tree.spans[function];
        (is_generated && tree.is_fixed_point_combinator(combinator)).then_some((binder, body))
    }

    /// Makes a move. `allow` is first told how many nodes the term will have, and may refuse.
    pub fn make(&mut self, next: Move, allow: impl FnOnce(u64) -> Result<(), Stop>) -> Result<(), Stop> {
        match next {
            Move::Beta(at) => self.beta(at, allow)?,
            Move::Unfold(at) | Move::Recur(at) => {
                let Piece::Def(def) = self.pieces[at] else { unreachable!("only a definition is unfolded") };
                let body = match self.recursion(def) {
                    Some((binder, body)) => self.written_out(body, Names::Recursive { binder, def }),
                    None => self.written_out(self.tree.defs[def].root, Names::Folded),
                };
                allow((self.pieces.len() + body.len()) as u64)?;
                self.pieces.splice(at..=at, body);
            }
            Move::UnfoldAll => {
                let size = |piece: &Piece| if let Piece::Def(def) = *piece { self.of_def(def).size } else { 1 };
                allow(self.pieces.iter().map(size).fold(0, u64::saturating_add))?;
                for piece in std::mem::take(&mut self.pieces) {
                    if let Piece::Def(def) = piece {
                        let body = self.written_out(self.tree.defs[def].root, Names::Unfolded);
                        self.pieces.extend(body);
                    } else {
                        self.pieces.push(piece);
                    }
                }
            }
        }
        Ok(())
    }

    fn beta(&mut self, at: usize, allow: impl FnOnce(u64) -> Result<(), Stop>) -> Result<(), Stop> {
        let body: Vec<_> = subterm(&self.pieces[at + 2..]).collect();
        let argument: Vec<_> = subterm(&self.pieces[at + 2 + body.len()..]).collect();
        let uses = body.iter().filter(|&&(piece, depth)| piece == Piece::Var(depth)).count();
        allow(self.pieces.len() as u64 + (uses as u64).saturating_mul(argument.len() as u64))?;
        let mut reduct = Vec::new();
        for &(piece, depth) in &body {
            match piece {
                Piece::Var(index) if index == depth => reduct.extend(argument.iter().map(|&it| match it {
                    (Piece::Var(index), own_depth) if index >= own_depth => Piece::Var(index + depth),
                    (piece, _) => piece,
                })),
                Piece::Var(index) if index > depth => reduct.push(Piece::Var(index - 1)),
                _ => reduct.push(piece),
            }
        }
        self.pieces.splice(at..at + 2 + body.len() + argument.len(), reduct);
        Ok(())
    }

    /// A closed part of the tree.
    fn written_out(&mut self, root: NodeId, names: Names) -> Vec<Piece> {
        let mut pieces = Vec::new();
        let mut pending = vec![(root, 0)];
        while let Some((node, depth)) = pending.pop() {
            let node = if names == Names::Unfolded { self.facts[node].behind } else { node };
            pieces.push(match self.tree.node(node) {
                Node::Var(binder) => match names {
                    Names::Recursive { binder: own, def } if own == binder => Piece::Def(def),
                    _ => Piece::Var(depth - self.depths[binder] - 1),
                },
                Node::Free(name) => Piece::Free(name),
                Node::Def(def) => Piece::Def(def),
                Node::Lam(binder, body) => {
                    self.depths[binder] = depth;
                    pending.push((body, depth + 1));
                    Piece::Lam(node)
                }
                Node::App(function, argument) => {
                    pending.extend([(argument, depth), (function, depth)]);
                    Piece::App
                }
            });
        }
        pieces
    }

    /// The term, once there is no next move.
    pub fn normal_form(&self) -> Term {
        let token = |(piece, depth)| match piece {
            Piece::Lam(_) => Token::LAM,
            Piece::App => Token::APP,
            Piece::Var(index) => Token::bound(depth - index - 1),
            Piece::Free(name) => Token::free(name.0),
            Piece::Def(_) => unreachable!("the last move unfolds every definition"),
        };
        Term { tokens: subterm(&self.pieces).map(token).collect(), free: self.tree.free.clone() }
    }
}

fn children(piece: Piece) -> usize {
    match piece {
        Piece::App => 2,
        Piece::Lam(_) => 1,
        Piece::Var(_) | Piece::Free(_) | Piece::Def(_) => 0,
    }
}

/// The subterm that `pieces` starts with, each node with the number of that subterm's abstractions around it.
pub(crate) fn subterm(pieces: &[Piece]) -> impl Iterator<Item = (Piece, u32)> {
    let mut pending = vec![0];
    pieces.iter().map_while(move |&piece| {
        let depth = pending.pop()?;
        match piece {
            Piece::App => pending.extend([depth, depth]),
            Piece::Lam(_) => pending.push(depth + 1),
            Piece::Var(_) | Piece::Free(_) | Piece::Def(_) => {}
        }
        Some((piece, depth))
    })
}

fn facts(tree: &Tree) -> Vec<Facts> {
    let mut facts: Vec<Facts> = Vec::with_capacity(tree.nodes.len());
    for (index, node) in tree.each_node() {
        let atom = Facts { is_abstraction: false, is_normal: true, size: 1, behind: index };
        facts.push(match node {
            Node::Var(_) | Node::Free(_) => atom,
            Node::Def(def) => facts[tree.defs[def].root],
            Node::Lam(_, body) => {
                let body = facts[body];
                Facts { is_abstraction: true, is_normal: body.is_normal, size: body.size.saturating_add(1), ..atom }
            }
            Node::App(function, argument) => {
                let [function, argument] = [function, argument].map(|child| facts[child]);
                Facts {
                    is_normal: function.is_normal && argument.is_normal && !function.is_abstraction,
                    size: function.size.saturating_add(argument.size).saturating_add(1),
                    ..atom
                }
            }
        });
    }
    facts
}
