//! Completion: finds the boxes that a term lacks, the `let`s that carry its parts into them, and its type if it has none.
//!
//! The method follows Atassi, Baillot and Terui, *Verification of Ptime reducibility for system F terms*: every part of
//! the term and of its types has a level, and a part may be shallower than the term around it, which is their closing
//! door. `walk` gathers constraints on the levels, `solve` meets them, and `rewrite` writes the result. That is then
//! checked like any written term, so nothing here is trusted.

mod cures;
mod explain;
mod guesses;
mod levels;
mod notation;
mod parts;
mod rewrite;
mod runs;
mod solve;
mod walk;

pub(super) use runs::Run;

use super::Failure;
use super::accept::as_written;
use super::elaborate::Context;
use super::insertion::Insertion;
use super::types::TooLarge;
use crate::typed::syntax::build::Build;
use crate::typed::syntax::{Term, Type};
use bumpalo::Bump;
use explain::{Explanation, Suspect};
use notation::Notation;
use rewrite::{Hints, Rewritten};
use solve::Solution;
use walk::{Halt, Manner};

/// With no more `let`s than this, each is tried without its type.
const SPARED_LETS: usize = 8;

/// A term, with the type that is written for it.
#[derive(Clone, Copy)]
pub(super) struct Subject<'a> {
    pub term: &'a Term<'a>,
    pub declared: Option<&'a Type<'a>>,
}

/// A term that the checker has accepted.
pub(super) struct Completed<'a> {
    pub term: &'a Term<'a>,
    /// The type that was declared, or else the one that was found.
    pub ty: &'a Type<'a>,
    pub insertions: Vec<Insertion>,
}

pub(super) enum Refusal {
    /// The types do not fit, whatever their modalities. The checker has the words for that.
    Unfit,
    Explained(Explanation),
    TooLarge,
}

impl From<TooLarge> for Refusal {
    fn from(_: TooLarge) -> Self {
        Refusal::TooLarge
    }
}

impl Refusal {
    /// The error, with the cures that have been found to work. None if the types do not fit.
    pub fn into_failure<'a>(self, context: &mut Context, arena: &'a Bump, subject: Subject<'a>) -> Option<Failure> {
        match self {
            Refusal::Unfit => None,
            Refusal::TooLarge => Some(Failure::TooLarge),
            Refusal::Explained(Explanation { error, suspect }) => {
                let error = explain::mark_unboxed(context, subject.term, error);
                Some(Failure::Shown(match cures::cures(context, arena, subject, &suspect) {
                    Some(cures) => error.help(cures),
                    None => error,
                }))
            }
        }
    }
}

pub(super) fn complete<'a>(
    context: &mut Context,
    arena: &'a Bump,
    subject: Subject<'a>,
) -> Result<Completed<'a>, Refusal> {
    let mut manners = Vec::from(Manner::all());
    if subject.declared.is_none() {
        for guess in guesses::arithmetic(context, subject.term) {
            if let Ok(completed) = in_manner(context, arena, subject, &Manner { guess, ..Manner::default() }) {
                return Ok(completed);
            }
        }
        if let Some(guess) = guesses::iterators(context, subject.term) {
            manners.insert(0, Manner { guess, ..Manner::default() });
        }
    }
    for manner in manners {
        match in_manner(context, arena, subject, &manner) {
            Err(Refusal::Unfit) => {}
            Err(refusal @ Refusal::Explained(_)) => {
                return in_manner(context, arena, subject, &Manner { bangs_redexes: true, ..manner }).or(Err(refusal));
            }
            other => return other,
        }
    }
    Err(Refusal::Unfit)
}

/// Tries both ways of filling a `!`-box. If neither works, the first has the plainer explanation.
fn in_manner<'a>(
    context: &mut Context,
    arena: &'a Bump,
    subject: Subject<'a>,
    manner: &Manner,
) -> Result<Completed<'a>, Refusal> {
    let mut attempt = |doors_first| {
        let mark = context.types.mark();
        let result = attempt(context, arena, subject, manner, doors_first);
        context.types.release(mark);
        result
    };
    match attempt(false) {
        Err(Refusal::Explained(mut first)) => attempt(true).map_err(|_| {
            for &span in manner.guess.parameters.keys().take(explain::LABELS) {
                first.error = first.error.at(span, "this has no type written, and is taken to be a numeral");
            }
            Refusal::Explained(first)
        }),
        other => other,
    }
}

fn attempt<'a>(
    context: &mut Context,
    arena: &'a Bump,
    subject: Subject<'a>,
    manner: &Manner,
    doors_first: bool,
) -> Result<Completed<'a>, Refusal> {
    let (parts, system, whole) =
        walk::walk(context, subject.term, subject.declared, manner).map_err(|halt| match halt {
            Halt::Unfit => Refusal::Unfit,
            Halt::TooLarge => Refusal::TooLarge,
        })?;
    let span = subject.term.span;
    let solution = solve::solve(context.types, &parts, system, whole, doors_first)
        .map_err(|conflict| Refusal::Explained(explain::explain(context.types, &parts, conflict, span)))?;
    let ty = match subject.declared {
        Some(declared) => declared,
        None => Notation::new(context.types, context.scope, &solution, Build { arena, span }).general(whole)?,
    };
    let Rewritten { term, insertions, .. } = with_fewest_hints(context, arena, &solution, ty)?;
    Ok(Completed { term, ty, insertions })
}

/// The solution as a term that the checker accepts, with no more types written than it needs.
fn with_fewest_hints<'a>(
    context: &mut Context,
    arena: &'a Bump,
    solution: &Solution<'_, 'a>,
    ty: &'a Type<'a>,
) -> Result<Rewritten<'a>, Refusal> {
    let mut checked = |hints| {
        let mark = context.types.mark();
        let result = rewrite::rewrite(context, arena, solution, hints).map_err(Failure::from).and_then(|rewritten| {
            as_written(context, Subject { term: rewritten.term, declared: Some(ty) }).map(|_| rewritten)
        });
        context.types.release(mark);
        result
    };
    if let Ok(plain) = checked(Hints::None) {
        return Ok(plain);
    }
    if let Ok(mut best) = checked(Hints::Lets(0)) {
        let mut spared = 0;
        for bit in (0..if best.lets <= SPARED_LETS { best.lets } else { 0 }).map(|index| 1 << index) {
            if let Ok(better) = checked(Hints::Lets(spared | bit)) {
                spared |= bit;
                best = better;
            }
        }
        return Ok(best);
    }
    // The levels say nothing of rules 4 to 6, so the checker may still refuse.
    checked(Hints::All).map_err(|failure| match failure {
        Failure::Shown(error) => Refusal::Explained(Explanation { error, suspect: Suspect::None }),
        Failure::Inherited => Refusal::Unfit,
        Failure::TooLarge => Refusal::TooLarge,
    })
}
