//! The β-steps of any term, as lines for a reader.

use crate::base::error::Error;
use crate::base::message::Place;
use crate::base::meter::{Limits, Stop};
use crate::engines::observer::{Meter, Observer};
use crate::engines::steps::plain::{Move, Order, Piece, Rewriter, subterm};
use crate::inspect::text::{self, Marked, Token};
use crate::program::expr::Expr;
use crate::program::reduce::{Answer, Engine};
use crate::term::tree::{Node, Tree};
use rustc_hash::{FxHashMap, FxHashSet};
use std::borrow::Cow;
use std::time::Instant;

/// What a node of the term takes while it is rewritten and written as text.
const NODE_BYTES: u64 = 96;

/// What leads from one line of a [`BetaTrace`] to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rule {
    /// A β-step.
    Beta,
    /// A definition is written out, because a redex is in it or behind its name.
    Unfold,
    /// A recursive definition is written out once, with its own name in it. That counts as a step, in place of the
    /// β-steps of a fixed-point combinator.
    Recur,
    /// No redex is left, so all the definitions that remain are written out.
    UnfoldAll,
}

/// A term on its way to its normal form, from [`Expr::trace_beta`]. Nothing is shared, so a step costs the term's size.
pub struct BetaTrace<'e> {
    expr: &'e Expr,
    order: Order,
    limits: Limits,
    began: Instant,
    rewriter: Rewriter<'e>,
    /// By definition. No two are alike, and none is that of a free variable.
    names: Vec<String>,
    /// An earlier term and its step, to tell a cycle by. It is renewed whenever the steps have doubled.
    earlier: (Vec<Piece>, u64),
    next: Option<Move>,
    steps: u64,
}

impl Expr {
    /// Starts to reduce by single β-steps. A typed term loses its boxes first.
    ///
    /// ```
    /// use walt::trace::{Order, Rule};
    /// use walt::{Format, Limits, Program};
    ///
    /// let expr = Program::parse(Format::Lam, r"(\x y. x) y")?.main()?.remove(0);
    /// let mut trace = expr.trace_beta(Order::Normal, &Limits::default())?;
    /// assert_eq!(trace.line().parts(), ["", r"(\x y. x) y", ""]);
    /// assert_eq!(trace.next_rule(), Some(Rule::Beta));
    /// assert!(trace.next_place().is_some());
    /// while trace.next_rule().is_some() && trace.repeats().is_none() {
    ///     trace.advance(&mut ())?;
    /// }
    /// assert_eq!((trace.steps(), &*trace.line().text), (1, r"\y'. y"));
    /// assert_eq!(trace.answer().unwrap().to_string(), r"\x0. y");
    /// # Ok::<(), walt::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a typed term is too large to lose its boxes.
    pub fn trace_beta(&self, order: Order, limits: &Limits) -> Result<BetaTrace<'_>, Error> {
        let tree = match self.plain() {
            Some(tree) => Cow::Borrowed(tree),
            None => Cow::Owned(self.levelled()?.tree),
        };
        let names = names(&tree);
        let rewriter = Rewriter::new(tree);
        Ok(BetaTrace {
            expr: self,
            order,
            limits: *limits,
            began: Instant::now(),
            names,
            earlier: (rewriter.pieces().to_vec(), 0),
            next: rewriter.next(order),
            rewriter,
            steps: 0,
        })
    }
}

impl BetaTrace<'_> {
    /// The term, with what is rewritten next marked. A binder keeps its name unless that would capture a variable.
    pub fn line(&self) -> Marked {
        let tree = self.rewriter.tree();
        let pieces = self.rewriter.pieces();
        let mut binders = Vec::new();
        let token = |(at, (piece, depth)): (usize, (Piece, u32))| {
            binders.truncate(depth as usize);
            match piece {
                Piece::Lam(node) => {
                    binders.push(at);
                    let Node::Lam(binder, _) = tree.node(node) else { unreachable!("it copies an abstraction") };
                    Token::Lam(&tree.binders[binder])
                }
                Piece::App => Token::App,
                Piece::Var(index) => Token::Bound(binders[(depth - index - 1) as usize]),
                Piece::Free(name) => Token::Name(&tree.free[name]),
                Piece::Def(def) => Token::Name(&self.names[def]),
            }
        };
        let tokens: Vec<Token> = subterm(pieces).enumerate().map(token).collect();
        let marked: Vec<usize> = match self.next {
            Some(Move::Beta(at) | Move::Unfold(at) | Move::Recur(at)) => vec![at],
            Some(Move::UnfoldAll) => (0..pieces.len()).filter(|&at| matches!(pieces[at], Piece::Def(_))).collect(),
            None => Vec::new(),
        };
        text::write(&tokens, &marked, '\\')
    }

    /// What [`advance`](Self::advance) will do, or `None` at the normal form.
    pub fn next_rule(&self) -> Option<Rule> {
        self.next.map(|next| match next {
            Move::Beta(_) => Rule::Beta,
            Move::Unfold(_) => Rule::Unfold,
            Move::Recur(_) => Rule::Recur,
            Move::UnfoldAll => Rule::UnfoldAll,
        })
    }

    /// If a β-step is next: where its abstraction was written.
    pub fn next_place(&self) -> Option<Place> {
        let Some(Move::Beta(at)) = self.next else { return None };
        let Piece::Lam(node) = self.rewriter.pieces()[at + 1] else { return None };
        self.expr.sources.locate(self.rewriter.tree().spans[node])
    }

    /// Goes on to the next line. At the normal form it does nothing.
    ///
    /// # Errors
    /// If a limit is reached, or the observer asks to stop. The term then stays as it was.
    pub fn advance(&mut self, observer: &mut dyn Observer) -> Result<(), Stop> {
        let Some(next) = self.next else { return Ok(()) };
        if self.steps > 2 * self.earlier.1 {
            self.earlier = (self.rewriter.pieces().to_vec(), self.steps);
        }
        let steps = self.steps + u64::from(matches!(next, Move::Beta(_) | Move::Recur(_)));
        let overtime = self.limits.time.filter(|&most| self.began.elapsed() > most);
        let mut meter = Meter::new(self.limits, observer);
        self.rewriter.make(next, |nodes| {
            let bytes = usize::try_from(nodes.saturating_mul(NODE_BYTES)).unwrap_or(usize::MAX);
            meter.check(None, steps, bytes.min(usize::MAX / 4))?;
            overtime.map_or(Ok(()), |most| Err(Stop::Time(most)))
        })?;
        self.steps = steps;
        self.next = self.rewriter.next(self.order);
        Ok(())
    }

    /// The steps so far. Unfolding a definition is none, unless it is recursive.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// An earlier step that had this very term, so that the reduction never ends. A cycle is found within a few turns.
    pub fn repeats(&self) -> Option<u64> {
        let (earlier, step) = &self.earlier;
        let is_same = |pair: (&Piece, &Piece)| matches!(pair, (Piece::Lam(_), Piece::Lam(_))) || pair.0 == pair.1;
        let now = self.rewriter.pieces();
        (self.steps > *step && earlier.len() == now.len() && earlier.iter().zip(now).all(is_same)).then_some(*step)
    }

    /// The normal form, once it is reached.
    pub fn answer(&self) -> Option<Answer> {
        let term = self.next.is_none().then(|| self.rewriter.normal_form())?;
        Some(Answer {
            interactions: self.steps,
            time: self.began.elapsed(),
            configuration: self.expr.shape.configuration(&term),
            shape: self.expr.shape.clone(),
            ..Answer::new(term, Engine::Steps)
        })
    }
}

/// A `let` may hide another, or a free variable, and after a few steps both can stand side by side.
fn names(tree: &Tree) -> Vec<String> {
    let mut taken: FxHashSet<String> = tree.free.iter().map(ToString::to_string).collect();
    let mut counts = FxHashMap::default();
    let mut names = Vec::new();
    for def in &tree.defs {
        let count = counts.entry(&def.name).or_insert(0);
        // A literal is a definition for each place where it is written, and means the same in all.
        let is_literal = def.name.starts_with(|first: char| first.is_ascii_digit()) && def.name.ends_with(['n', 'w']);
        while !is_literal && !taken.insert(text::primed(&def.name, *count)) {
            *count += 1;
        }
        names.push(text::primed(&def.name, *count));
    }
    names
}
