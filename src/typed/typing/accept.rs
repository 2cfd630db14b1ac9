//! The three ways in which a term comes to be accepted, in the order in which they are tried.
//!
//! It checks as written. Or `boxes` adds boxes and nothing else. Or `completion` also adds `let`s and a type, and if it
//! cannot, explains why. A later way never changes what an earlier one accepts, and each ends in [`accept`].

use super::Failure;
use super::boxes::{self, Boxes};
use super::completion::{self, Subject};
use super::conditions::{self, Liberties, Mode};
use super::derivation::Derivation;
use super::elaborate::{self, Context};
use super::insertion::{self, Insertion};
use super::types::{Kind, Ty};
use crate::base::error::Diagnostic;
use crate::base::source::Span;
use crate::typed::syntax::{Form, Term, print};

/// A derivation that the side conditions have passed.
pub(super) struct Accepted {
    pub derivation: Derivation,
    pub liberties: Liberties,
    pub insertions: Vec<Insertion>,
    pub ty: Ty,
    pub is_scheme: bool,
}

pub(super) fn accept<'a>(
    context: &mut Context,
    term: &'a Term<'a>,
    wanted: Ty,
    boxes: &mut Boxes,
) -> Result<Accepted, Failure> {
    let derivation = elaborate::elaborate(context, term, wanted, boxes)?;
    let liberties = conditions::check(&derivation, Mode::Written)?;
    Ok(Accepted { derivation, liberties, insertions: Vec::new(), ty: wanted, is_scheme: false })
}

/// Checks a term with no inference. What its type leaves unknown is quantified.
pub(super) fn as_written(context: &mut Context, subject: Subject) -> Result<Accepted, Failure> {
    let wanted = context.wanted(subject.declared)?;
    let mark = context.types.mark();
    let result = accept(context, subject.term, wanted, &mut Boxes::Written);
    match result {
        Ok(accepted) if !context.types.is_ground(wanted) => {
            let modal = context.types.modality(wanted)?.is_some();
            let ty = context.types.generalise(wanted)?;
            Ok(Accepted { ty, is_scheme: modal && matches!(context.types.kind(ty), Kind::Forall(..)), ..accepted })
        }
        _ => {
            context.types.release(mark);
            result
        }
    }
}

/// Checks a term that failed as written with `error`. `name` is where a definition's type would go.
pub(super) fn inferred(
    context: &mut Context,
    subject: Subject,
    name: Option<Span>,
    error: Diagnostic,
) -> Result<Accepted, Failure> {
    let arena = bumpalo::Bump::new();
    let wanted = context.wanted(subject.declared)?;
    if !subject.term.has_boxes()
        && context.types.is_ground(wanted)
        && let Ok(counted) = boxes::count(context, subject.term, subject.declared)
        && let Some(accepted) = boxes::infer(context, subject.term, wanted, &counted)
    {
        return Ok(accepted);
    }
    let mut completed = completion::complete(context, &arena, subject).map_err(|refusal| {
        // Where the types do not fit, counting finds the place without stumbling over a missing box first.
        refusal
            .into_failure(context, &arena, subject)
            .or_else(|| boxes::count(context, subject.term.without_boxes(&arena), subject.declared).err())
            .unwrap_or(error.into())
    })?;
    if subject.declared.is_none() {
        let ty = format!(" : {}", print::ty(completed.ty));
        match name {
            Some(name) => completed.insertions.push(Insertion::around(name, Form::Atom, String::new(), ty)),
            None => insertion::enclose(&mut completed.insertions, subject.term.span, "(", &format!("{ty})")),
        }
    }
    let accepted = as_written(context, Subject { term: completed.term, declared: Some(completed.ty) })?;
    Ok(Accepted { insertions: completed.insertions, ..accepted })
}
