//! A conflict as an error that points at the uses which cause it.

use super::parts::{PartId, Parts, Reason, Role, Use, VariableId};
use super::runs::Front;
use super::solve::{Cause, Conflict, Obstacle};
use crate::base::error::Diagnostic;
use crate::base::source::Span;
use crate::typed::syntax::{Term, TermKind};
use crate::typed::typing::conditions::{self, ONE_DOOR};
use crate::typed::typing::elaborate::Context;
use crate::typed::typing::show::{Printer, SHOWN};
use crate::typed::typing::types::{Kind, Types};
use rustc_hash::FxHashSet;

/// Places shown for one cycle.
pub(super) const LABELS: usize = 6;

const NO_BANG_INSTANCE: &str =
    "rule 7: a type variable never stands for a `!`-type, so an iteration cannot copy what it carries";

pub(in crate::typed::typing) struct Explanation {
    pub error: Diagnostic,
    pub suspect: Suspect,
}

/// What a change to the term itself might mend.
pub(in crate::typed::typing) enum Suspect {
    None,
    /// Uses of variables that lack so many levels, which a coercion would give.
    Shallow(Vec<Span>, i64),
    /// A variable with two uses, which a diagonal would copy.
    Copied {
        binder: Span,
        uses: [Span; 2],
    },
}

pub(super) fn explain(types: &Types, parts: &Parts, conflict: Conflict, whole: Span) -> Explanation {
    let explainer = Explainer { types, parts };
    let mut suspect = Suspect::None;
    let error = match conflict {
        Conflict::NotBang(cause, obstacle) => {
            if let Cause::Copied(variable) = cause
                && let Ok(uses) = explainer.uses_of(variable).try_into()
            {
                suspect = Suspect::Copied { binder: parts[variable].binder.span, uses };
            }
            explainer.not_bang(cause, obstacle)
        }
        Conflict::TwoDoors { bang, cause, first, second } => explainer.two_doors(bang, cause, [first, second]),
        Conflict::Cycle(reasons, excess) => {
            let shallow = uses(&reasons).filter(|it| !it.too_deep && it.variable.is_some());
            suspect = Suspect::Shallow(shallow.map(|it| it.span).collect(), excess);
            explainer.cycle(&reasons, excess, whole)
        }
        Conflict::GaveUp => Diagnostic::new("the search for boxes gave up")
            .at(whole, "a placement may still exist")
            .note("smaller definitions, each with its type, need less search"),
    };
    Explanation { error, suspect }
}

/// Points out the definitions in `term` whose types have fewer modalities than their author may expect: with no type
/// written, `\f x. x` is not a numeral.
pub(super) fn mark_unboxed(context: &Context, term: &Term, mut error: Diagnostic) -> Diagnostic {
    const MARKED: usize = 2;
    let mut passed = FxHashSet::default();
    let mut names = Vec::new();
    term.each_part(|part| match part.kind {
        TermKind::Lam(pattern, _) => passed.extend(pattern.binders().iter().map(|binder| binder.name)),
        TermKind::Name(name) => names.push((part.span, name)),
        _ => {}
    });
    names.sort_unstable();
    let unboxed = names.into_iter().filter(|it| passed.insert(it.1)).filter_map(|(span, name)| {
        let definition = &context.definitions[(*context.scope.definitions.get(name)?)?.0 as usize];
        let is_general = matches!(context.types.kind(definition.ty), Kind::Forall(..));
        (definition.is_unboxed && is_general).then_some((span, definition.ty))
    });
    for (span, ty) in unboxed.take(MARKED) {
        let ty = Printer::new(context.types, SHOWN).show(ty);
        error = error.at(span, format!("this was defined with no type, and so with no box, as `{ty}`"));
    }
    error
}

fn uses(reasons: &[Reason]) -> impl Iterator<Item = Use> {
    reasons.iter().filter_map(|reason| if let Reason::Fits(it) = reason { Some(*it) } else { None })
}

fn levels(count: i64) -> String {
    format!("{count} {}", if count == 1 { "level" } else { "levels" })
}

/// An error to which each place is added once.
struct Labelled {
    error: Diagnostic,
    spans: Vec<Span>,
}

impl Labelled {
    fn new(message: String, span: Span, label: impl Into<String>) -> Labelled {
        Labelled { error: Diagnostic::new(message).at(span, label), spans: vec![span] }
    }

    fn at(mut self, span: Span, label: impl Into<String>) -> Labelled {
        if self.spans.len() < LABELS && !self.spans.contains(&span) {
            self.spans.push(span);
            self.error = self.error.at(span, label);
        }
        self
    }
}

struct Explainer<'e, 'a> {
    types: &'e Types,
    parts: &'e Parts<'a>,
}

impl Explainer<'_, '_> {
    fn span(&self, part: PartId) -> Span {
        self.parts[part].term.span
    }

    fn name(&self, variable: VariableId) -> &str {
        self.parts[variable].binder.name
    }

    fn uses_of(&self, variable: VariableId) -> Vec<Span> {
        let mut uses: Vec<Span> = self.parts[variable].uses.iter().map(|&part| self.span(part)).collect();
        uses.sort();
        uses
    }

    fn copied(&self, error: Labelled, variable: VariableId) -> Labelled {
        let binder = self.parts[variable].binder;
        error.at(binder.span, format!("`{}` is used twice, so its type starts with `!`", binder.name))
    }

    fn two_doors(&self, bang: Span, cause: Option<Cause>, doors: [PartId; 2]) -> Diagnostic {
        let [first, second] = doors.map(|door| self.span(door));
        let error = conditions::two_doors(first, second).at(bang, "this must be a `!`-box");
        let error = Labelled { error, spans: vec![first, second, bang] };
        match cause {
            Some(Cause::Copied(variable)) => self.copied(error, variable).error,
            _ => error.error,
        }
    }

    fn not_bang(&self, cause: Cause, obstacle: Obstacle) -> Diagnostic {
        let (error, rule) = match cause {
            Cause::Copied(id) => {
                let variable = &self.parts[id];
                let uses = self.uses_of(id);
                let error = conditions::used_twice(self.name(id), variable.binder.span, uses[0], uses[1]);
                (Labelled { error, spans: vec![variable.binder.span, uses[0], uses[1]] }, conditions::ONLY_POLYNOMIAL)
            }
            Cause::Door(part, bang) => {
                let what = match self.parts[part].role {
                    Role::Variable(variable) => format!("`{}`", self.name(variable)),
                    _ => "this term".to_owned(),
                };
                let message = format!("{what} cannot enter a `!`-box, which may be copied");
                let error = Labelled::new(message, self.span(part), "its type is not a `!`-type");
                (error.at(bang, "this must be a `!`-box"), ONE_DOOR)
            }
            Cause::Written(span) | Cause::Met(span) if matches!(obstacle, Obstacle::Instance(_)) => {
                let message = "a type variable would have to be instantiated at a `!`-type".to_owned();
                let error = Labelled::new(message, span, "here a `!`-type meets it");
                (error, "a tuple may hold a `!`-type, as `<!A>` does, and is not one itself")
            }
            Cause::Written(span) => {
                let message = "a `!`-box stands where the type does not start with `!`".to_owned();
                (Labelled::new(message, span, "this box"), "a box has the kind of its type's first modality")
            }
            Cause::Met(span) => {
                let message =
                    "the type of this term has a `!` where the wanted type has none, or the reverse".to_owned();
                (Labelled::new(message, span, "here"), "a box around a term changes only the front of its type")
            }
        };
        match obstacle {
            Obstacle::Known => error.error.note(rule),
            Obstacle::Met(span) => {
                error.at(span, "here the type meets one that does not start with `!`").error.note(rule)
            }
            Obstacle::Instance(span) => error
                .at(span, "a type variable of this would stand for that type")
                .error
                .note(format!("{rule}\n{NO_BANG_INSTANCE}")),
        }
    }

    fn typed(&self, used: Use) -> Option<String> {
        used.ty.map(|ty| format!("has type `{}`", Printer::new(self.types, SHOWN).show(ty)))
    }

    fn is_modal(&self, used: Use) -> bool {
        used.ty.is_some_and(|ty| matches!(self.types.kind(ty), Kind::Modal(..)))
    }

    /// The use that is most likely at fault: one that its own type boxes, or else a variable, or else the smallest.
    fn culprit(&self, reasons: &[Reason]) -> Option<Use> {
        uses(reasons).min_by_key(|&it| {
            let is_boxed = it.too_deep && self.is_modal(it);
            let is_explained = it.ty.is_some() || it.boxed_function.is_some();
            (!is_boxed, it.variable.is_none(), !is_explained, it.span.end - it.span.start)
        })
    }

    fn cycle(&self, reasons: &[Reason], excess: i64, whole: Span) -> Diagnostic {
        let (mut error, note) = match self.culprit(reasons) {
            Some(used) => self.at_two_levels(reasons, used, excess).unwrap_or_else(|| self.misplaced(used, excess)),
            None => Self::unplaced(reasons, whole),
        };
        // The places that say most come first, since only a few are shown.
        for fits in [false, true] {
            for &reason in reasons.iter().filter(|reason| matches!(reason, Reason::Fits(_)) == fits) {
                error = self.label(error, reason);
            }
        }
        error.error.note(format!("no placement of boxes mends this: {note}"))
    }

    /// For a cycle that passes through two uses of one variable.
    fn at_two_levels(&self, reasons: &[Reason], used: Use, excess: i64) -> Option<(Labelled, &'static str)> {
        let variable = used.variable?;
        let other = uses(reasons).find(|it| it.variable == used.variable && it.too_deep != used.too_deep)?;
        let [shallow, deep] = if used.too_deep { [used, other] } else { [other, used] };
        let message = format!("`{}` is needed at two levels", self.name(variable));
        let error = Labelled::new(message, deep.span, format!("and here {} deeper", levels(excess)));
        Some((error.at(shallow.span, "it is needed here"), "by rule 2, all uses of a variable lie at one level"))
    }

    fn misplaced(&self, used: Use, excess: i64) -> (Labelled, &'static str) {
        let what = used.variable.map_or("this term".to_owned(), |variable| format!("`{}`", self.name(variable)));
        let (message, note) = if used.too_deep {
            (format!("{what} lies {} too deep for its place", levels(excess)), "nothing takes a term out of a box")
        } else {
            (
                format!("{what} is needed {} deeper than it can go", levels(excess)),
                "by rule 2, a variable enters only as many boxes as its type has modalities",
            )
        };
        let wants_bang = self.parts.parts.iter().any(|it| it.term.span == used.span && it.wanted == Front::Bang);
        let label = match self.typed(used) {
            Some(typed) if wants_bang => format!("this {typed}, and its place wants a `!`-type"),
            Some(typed) => format!("this {typed}"),
            None => "this term".to_owned(),
        };
        let mut error = Labelled::new(message, used.span, label);
        if let Some(variable) = used.variable {
            error = error.at(self.parts[variable].binder.span, "bound here");
        }
        (Self::boxed_function(error, used), note)
    }

    fn boxed_function(error: Labelled, used: Use) -> Labelled {
        match used.boxed_function.filter(|_| used.too_deep) {
            Some(function) => error.at(function, "this function is in a box, and so is its result"),
            None => error,
        }
    }

    /// For a cycle in which no term is too deep or too shallow for its place.
    fn unplaced(reasons: &[Reason], whole: Span) -> (Labelled, &'static str) {
        let described = reasons.iter().filter_map(|&reason| {
            Some(match reason {
                Reason::Written(span) => (
                    0,
                    span,
                    "this box has no modality in the wanted type",
                    "a term has a box for each modality of its type at most, and of the same kind",
                ),
                Reason::Pattern(span) => (
                    1,
                    span,
                    "a pattern cannot take apart a tuple that is in a box",
                    "a tuple is opened at its own level, by a `let` inside the box",
                ),
                Reason::Inside(span) => (
                    2,
                    span,
                    "the modalities inside the type of this term are not the wanted ones",
                    "a box around a term changes only the front of its type",
                ),
                Reason::Bang(span) => (3, span, "this cannot be a `!`-box", ONE_DOOR),
                Reason::Scope(span, _) | Reason::Instance(span) => {
                    (4, span, "this term is needed at two levels", "nothing takes a term out of a box")
                }
                Reason::Structure | Reason::Fits(_) | Reason::Copied(_) => return None,
            })
        });
        let fallback = (5, whole, "the type has too few modalities", "nothing takes a term out of a box");
        let (_, span, message, note) = described.min_by_key(|it| it.0).unwrap_or(fallback);
        (Labelled::new(message.to_owned(), span, "here"), note)
    }

    fn label(&self, error: Labelled, reason: Reason) -> Labelled {
        match reason {
            Reason::Structure => error,
            // Such a term only passes its level on to its parts.
            Reason::Fits(used) if used.variable.is_none() && !self.is_modal(used) => Self::boxed_function(error, used),
            Reason::Fits(used) => {
                let typed = self.typed(used).map_or(String::new(), |typed| format!("{typed}, and "));
                let bound = if used.too_deep { "can be no deeper than" } else { "must be as deep as" };
                error.at(used.span, format!("this {typed}{bound} its place"))
            }
            Reason::Inside(span) => error.at(span, "the modalities inside this term's type must match"),
            Reason::Instance(span) => error.at(span, "the type of this sets the level of its arguments"),
            Reason::Scope(span, Some(variable)) => error
                .at(span, format!("this uses `{}`, and stays at least as deep as that is bound", self.name(variable))),
            Reason::Scope(span, None) => error.at(span, "this stays inside the `forall` that its type depends on"),
            Reason::Copied(variable) => self.copied(error, variable),
            Reason::Bang(span) => error.at(span, "this must be a `!`-box"),
            Reason::Written(span) => error.at(span, "this box is written"),
            Reason::Pattern(span) => error.at(span, "this pattern takes a tuple at its own level"),
        }
    }
}
