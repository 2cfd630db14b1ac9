//! Changes that would make a refused term check. Each is offered only once the changed term has been checked.

use super::explain::Suspect;
use super::notation::Notation;
use super::runs::Front;
use super::solve::solve;
use super::walk::{Manner, walk};
use super::{Subject, complete};
use crate::base::source::Span;
use crate::base::stack::deep;
use crate::typed::syntax::build::Build;
use crate::typed::syntax::{Arrow, Binder, Modality, Term, TermKind, Type, TypeKind, print};
use crate::typed::typing::elaborate::Context;
use crate::typed::typing::show::SHOWN;
use bumpalo::Bump;

/// More changes than this are no help to read.
const MOST_CHANGES: usize = 3;
/// How many parameters are tried as eager ones.
const PARAMETERS: usize = 6;
/// The library's functions that take a value one level deeper.
const COERCIONS: [&str; 3] = ["nat_coerce", "coerce", "digit_coerce"];
/// Those that copy a value, each with the kind of its pair.
const DIAGONALS: [(&str, Arrow); 5] = [
    ("nat_copy", Arrow::Linear),
    ("nat_diagonal", Arrow::Eager),
    ("diagonal", Arrow::Linear),
    ("b2_diagonal", Arrow::Linear),
    ("digit_copy", Arrow::Linear),
];

/// The help for an error.
pub(super) fn cures<'a>(
    context: &mut Context,
    arena: &'a Bump,
    subject: Subject<'a>,
    suspect: &Suspect,
) -> Option<String> {
    let mut cures = Vec::new();
    let has_boxes = subject.term.has_boxes();
    let bare = has_boxes.then(|| Subject { term: subject.term.without_boxes(arena), ..subject });
    if let Some(Ok(completed)) = bare.map(|bare| complete(context, arena, bare)) {
        let text = Some(print::term(completed.term)).filter(|text| text.len() <= SHOWN);
        cures.push(text.map_or("with its boxes left to inference".to_owned(), |text| format!("as `{text}`")));
    }
    cures.extend(other_types(context, arena, subject));
    if let (Some(bare), []) = (bare, &*cures) {
        cures
            .extend(other_types(context, arena, bare).map(|types| format!("{types}, and its boxes left to inference")));
    }
    if cures.is_empty() {
        cures.extend(eager_parameter(context, arena, subject));
    }
    cures.extend(match *suspect {
        Suspect::None => None,
        Suspect::Shallow(ref uses, levels) => {
            uses.iter().take(MOST_CHANGES).find_map(|&span| coercion(context, arena, subject, span, levels))
        }
        Suspect::Copied { binder, uses } => diagonal(context, arena, subject, binder, uses),
    });
    (!cures.is_empty()).then(|| format!("it checks {}", cures.join(", or\n")))
}

/// The written types with the fewest changes to their modalities.
fn other_types<'a>(context: &mut Context, arena: &'a Bump, subject: Subject<'a>) -> Option<String> {
    let mark = context.types.mark();
    let changes = changed_types(context, arena, subject);
    context.types.release(mark);
    let changes = changes.filter(|changes| (1..=MOST_CHANGES).contains(&changes.len()))?;
    let new = |ty: &'a Type<'a>| changes.iter().find(|it| std::ptr::eq(it.0, ty)).map_or(ty, |it| it.1);
    let term = subject.term.edited(arena, &mut |part| match part.kind {
        TermKind::Annotated(inner, ty) => TermKind::Annotated(inner, new(ty)),
        TermKind::Lam(pattern, body) => {
            let binders = pattern.binders().iter().map(|it| Binder { annotation: it.annotation.map(new), ..*it });
            TermKind::Lam(pattern.with_binders(arena.alloc_slice_fill_iter(binders)), body)
        }
        other => other,
    });
    complete(context, arena, Subject { term, declared: subject.declared.map(new) }).ok()?;
    let describe = |&(old, new): &(&Type, &Type)| match subject.declared {
        Some(declared) if std::ptr::eq(declared, old) => format!("the type `{}`", print::ty(new)),
        _ => format!("`{}` in place of `{}`", print::ty(new), print::ty(old)),
    };
    Some(format!("with {}", changes.iter().map(describe).collect::<Vec<_>>().join(" and ")))
}

/// The declared type with `-*` for the `-o` of one parameter.
fn eager_parameter<'a>(context: &mut Context, arena: &'a Bump, subject: Subject<'a>) -> Option<String> {
    let declared = subject.declared?;
    (0..PARAMETERS).filter_map(|skipped| with_eager_arrow(arena, declared, skipped)).find_map(|ty| {
        complete(context, arena, Subject { declared: Some(ty), ..subject }).ok()?;
        Some(format!("with the type `{}`, which may cost the polynomial bound", print::ty(ty)))
    })
}

/// Makes the arrow after the first `skipped` eager, if its domain is a `$`-type.
fn with_eager_arrow<'a>(arena: &'a Bump, ty: &'a Type<'a>, skipped: usize) -> Option<&'a Type<'a>> {
    let kind = match ty.kind {
        TypeKind::Forall(name, body) => TypeKind::Forall(name, deep(|| with_eager_arrow(arena, body, skipped))?),
        TypeKind::Arrow(arrow, domain, result) if skipped > 0 => {
            TypeKind::Arrow(arrow, domain, with_eager_arrow(arena, result, skipped - 1)?)
        }
        TypeKind::Arrow(Arrow::Linear, domain @ Type { kind: TypeKind::Modal(Modality::Dollar, ..), .. }, result) => {
            TypeKind::Arrow(Arrow::Eager, domain, result)
        }
        _ => return None,
    };
    Some(arena.alloc(Type { kind, ..*ty }))
}

/// Each written type that has to change, with what it becomes.
fn changed_types<'a>(
    context: &mut Context,
    arena: &'a Bump,
    subject: Subject<'a>,
) -> Option<Vec<(&'a Type<'a>, &'a Type<'a>)>> {
    let manners = Manner::all().map(|manner| Manner { loosens: true, ..manner });
    let (parts, system, whole) =
        manners.iter().find_map(|it| walk(context, subject.term, subject.declared, it).ok())?;
    let solution = solve(context.types, &parts, system, whole, false).ok()?;
    let mut changes = Vec::new();
    for loosened in &parts.loosened {
        let is_kept = loosened.kept.iter().all(|kept| {
            let gap = parts.gap(kept.gap);
            i64::from(solution.layers(gap.from, gap.to)) == kept.layers
                && solution.is_bang(Front::Gap(kept.gap)) == kept.bang
        });
        if !is_kept {
            let build = Build { arena, span: loosened.written.span };
            let ty = Notation::new(context.types, context.scope, &solution, build).ty(loosened.ty).ok()?;
            changes.push((loosened.written, ty));
        }
    }
    Some(changes)
}

fn coercion<'a>(
    context: &mut Context,
    arena: &'a Bump,
    subject: Subject<'a>,
    span: Span,
    levels: i64,
) -> Option<String> {
    let build = Build { arena, span };
    COERCIONS.into_iter().filter(|_| levels <= MOST_CHANGES as i64).find_map(|coercion| {
        context.scope.definitions.get(coercion)?;
        let mut cure = None;
        let term = subject.term.edited(arena, &mut |part| match part.kind {
            TermKind::Name(name) if part.span == span => {
                let coerced = (0..levels).fold(build.var(name), |inner, _| build.app(coercion, [inner]));
                cure = Some(format!("with `{}` in place of `{name}`", print::term(coerced)));
                coerced.kind
            }
            other => other,
        });
        complete(context, arena, Subject { term, ..subject }).ok().and(cure)
    })
}

/// Copies the variable that is bound at `binder`, straight after that binder or after the last of those that follow it.
fn diagonal<'a>(
    context: &mut Context,
    arena: &'a Bump,
    subject: Subject<'a>,
    binder: Span,
    uses: [Span; 2],
) -> Option<String> {
    let build = Build { arena, span: binder };
    let mut taken = Vec::new();
    let mut abstraction = None;
    subject.term.each_part(|part| {
        if let TermKind::Name(name) = part.kind {
            taken.push(name);
        } else if let TermKind::Lam(pattern, _) = part.kind {
            taken.extend(pattern.binders().iter().map(|it| it.name));
            abstraction =
                abstraction.or(pattern.binders().iter().find(|it| it.span == binder).map(|it| (it.name, *part)));
        }
    });
    let (name, first) = abstraction?;
    let copies = [1, 2].map(|number| build.text(format_args!("{name}{number}")));
    if copies.iter().any(|copy| taken.contains(copy)) {
        return None;
    }
    let mut last = first;
    while let TermKind::Lam(_, &inner @ Term { kind: TermKind::Lam(..), .. }) = last.kind {
        last = inner;
    }
    let candidates = DIAGONALS.into_iter().flat_map(|diagonal| [(diagonal, last.span), (diagonal, first.span)]);
    candidates.into_iter().find_map(|((diagonal, arrow), host)| {
        context.scope.definitions.get(diagonal)?;
        let term = subject.term.edited(arena, &mut |part| match part.kind {
            TermKind::Name(_) => {
                uses.iter().position(|&span| span == part.span).map_or(part.kind, |at| TermKind::Name(copies[at]))
            }
            TermKind::Lam(pattern, body) if part.span == host => {
                TermKind::Lam(pattern, build.app(build.unpack(arrow, &copies, body), [build.app(diagonal, [name])]))
            }
            other => other,
        });
        complete(context, arena, Subject { term, ..subject }).ok()?;
        let (open, close) = arrow.brackets();
        Some(format!("with a copy for each use, from `let {open}{}{close} = {diagonal} {name} in`", copies.join(", ")))
    })
}
