//! Where a term has no type written, which of its parameters are numerals or words.
//!
//! A parameter that iterates has no most general type. One that is made to measure would be of no use to a caller, who
//! has numerals.

use super::walk::{Guess, Manner, walk};
use crate::base::source::Span;
use crate::typed::syntax::{Binder, Pattern, Term, TermKind};
use crate::typed::typing::elaborate::Context;
use crate::typed::typing::types::{Kind, Ty, Types};
use rustc_hash::{FxHashMap, FxHashSet};

/// The binders in front of a term, each with the place of its abstraction.
fn parameters<'a>(mut term: &Term<'a>) -> Vec<(&'a Binder<'a>, Span)> {
    let mut parameters = Vec::new();
    while let TermKind::Lam(Pattern::Simple(binder), body) = term.kind {
        parameters.push((binder, term.span));
        term = body;
    }
    parameters
}

/// What `\m n f x. ...` may be if `m` and `n` are applied: a function from numerals to a numeral, or the like on words.
pub(super) fn arithmetic(context: &Context, term: &Term) -> Vec<Guess> {
    let parameters = parameters(term);
    let mut applied = FxHashSet::default();
    term.each_part(|part| {
        if let TermKind::App(&Term { kind: TermKind::Name(name), .. }, _) = part.kind {
            applied.insert(name);
        }
    });
    let [numeral, word] = context.literal_types;
    let guess = |(argument, result): (Ty, Ty)| {
        let own_binders = if result == numeral { 2 } else { 3 };
        let (arguments, rest) = parameters.split_at(parameters.len().checked_sub(own_binders)?);
        // With no argument to go by, three binders are more often a composition than a word.
        let is_likely = (result == numeral || !arguments.is_empty())
            && arguments.iter().all(|(binder, _)| applied.contains(binder.name));
        is_likely.then(|| Guess {
            parameters: arguments.iter().map(|(binder, _)| (binder.span, argument)).collect(),
            result: Some((rest[0].1, result)),
        })
    };
    [(numeral, numeral), (word, word), (word, numeral)].into_iter().filter_map(guess).collect()
}

/// Takes each parameter that is applied to a step and a start for a numeral, if there is one.
pub(super) fn iterators<'a>(context: &mut Context, term: &'a Term<'a>) -> Option<Guess> {
    let open: FxHashSet<Span> =
        parameters(term).iter().filter(|(binder, _)| binder.annotation.is_none()).map(|it| it.0.span).collect();
    if open.is_empty() {
        return None;
    }
    let mark = context.types.mark();
    let variables = walk(context, term, None, &Manner::default()).map_or(Vec::new(), |found| found.0.variables);
    let mut parameters = FxHashMap::default();
    for variable in variables.iter().filter(|it| open.contains(&it.binder.span)) {
        if iterates(context.types, variable.slot.core) == Some(true) {
            parameters.insert(variable.binder.span, context.literal_types[0]);
        }
    }
    context.types.release(mark);
    (!parameters.is_empty()).then_some(Guess { parameters, result: None })
}

fn iterates(types: &mut Types, ty: Ty) -> Option<bool> {
    let (step, rest) = arrow(types, ty)?;
    let (start, _) = arrow(types, rest)?;
    Some(arrow(types, step).is_some() && arrow(types, start).is_none())
}

fn arrow(types: &mut Types, ty: Ty) -> Option<(Ty, Ty)> {
    let (_, core) = types.run(ty).ok()?;
    if let Kind::Arrow(_, domain, result) = types.kind(core) { Some((domain, result)) } else { None }
}
