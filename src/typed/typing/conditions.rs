//! The side conditions of Figure 1, checked on a finished derivation. Nothing here knows how it was found.
//!
//! A variable is *polynomial* if its type is `!A`, *eager* if `-*` binds it, and *elementary* at a place if it
//! is eager and occurs in a box below that place. The rule numbers are those of `docs/language.md`.

use super::derivation::{BinderId, Derivation, Elimination, Modal, NodeId, Role, Rule, Visit};
use crate::base::error::Diagnostic;
use crate::base::source::Span;
use crate::typed::syntax::Modality;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    Written,
    /// After a step. Rule 6 does not survive reduction, and a binder's recorded type may since have been instantiated.
    Reduct,
}

/// What a valid derivation does beyond light affine logic and beyond Figure 1, definitions aside.
#[derive(Default)]
pub(crate) struct Liberties {
    /// A `!`-box with a free eager variable.
    pub capture: Option<Diagnostic>,
    /// A quantifier or a variable used at a `$`-type.
    pub beyond_figure: Option<Diagnostic>,
}

pub(super) const ONLY_POLYNOMIAL: &str =
    "rule 1: only a polynomial variable, one of type `!A`, may occur more than once";
pub(super) const ONE_DOOR: &str = "rule 3: a `!`-box has at most one free occurrence of a polynomial variable, and its other free variables are eager";

pub(super) fn used_twice(name: &str, binder: Span, first: Span, again: Span) -> Diagnostic {
    Diagnostic::new(format!("`{name}` is used twice, but its type is not a `!`-type"))
        .at(again, "used again here")
        .at(first, "first used here")
        .at(binder, "bound here")
        .note(ONLY_POLYNOMIAL)
}

pub(super) fn two_doors(first: Span, second: Span) -> Diagnostic {
    Diagnostic::new("a `!`-box has two free occurrences of polynomial variables")
        .at(second, "the second")
        .at(first, "the first")
        .note(ONE_DOOR)
}

pub(crate) fn check(derivation: &Derivation, mode: Mode) -> Result<Liberties, Diagnostic> {
    let mut pass = Pass {
        derivation,
        mode,
        scopes: vec![Scope::default(); derivation.binders.len()],
        open_binders: 0,
        bangs: Vec::new(),
        eager_arguments: Vec::new(),
        bang_functions: Vec::new(),
        liberties: Liberties::default(),
    };
    derivation.walk().try_for_each(|(visit, depth)| pass.visit(visit, depth))?;
    derivation.modal_types.iter().try_for_each(|modal| pass.modal_type(modal))?;
    Ok(pass.liberties)
}

/// Where a binder stands. The places of each kind that are open beyond these counts lie between it and its occurrence.
#[derive(Clone, Copy, Default)]
struct Scope {
    depth: u32,
    outer_binders: u32,
    bangs: u32,
    eager_arguments: u32,
    bang_functions: u32,
    first_use: Option<Span>,
}

struct BangBox {
    span: Span,
    door: Option<(BinderId, Span)>,
    /// Of the eager variables that it captures, the one bound last.
    captured: Option<(BinderId, Span)>,
}

struct Pass<'d> {
    derivation: &'d Derivation,
    mode: Mode,
    scopes: Vec<Scope>,
    open_binders: u32,
    bangs: Vec<BangBox>,
    /// The open arguments of `-*`, and the open functions of a `!`-argument, each with its depth.
    eager_arguments: Vec<(NodeId, u32)>,
    bang_functions: Vec<(NodeId, u32)>,
    liberties: Liberties,
}

type Verdict = Result<(), Diagnostic>;

impl Pass<'_> {
    fn visit(&mut self, visit: Visit, depth: u32) -> Verdict {
        let (Visit::Enter(node) | Visit::Between(node) | Visit::Leave(node)) = visit;
        let span = self.derivation.span(node);
        match (visit, self.derivation.rule(node)) {
            (Visit::Enter(_), Rule::Var(binder)) => return self.occurrence(binder, span, depth),
            (Visit::Enter(_), Rule::Lam(binder, _)) => return self.open(binder, depth),
            (Visit::Leave(_), Rule::Lam(..)) => self.open_binders -= 1,
            (Visit::Enter(_), Rule::Box(Modality::Bang, layers, _)) => {
                self.bangs.extend((0..layers).map(|_| BangBox { span, door: None, captured: None }));
            }
            (Visit::Leave(_), Rule::Box(Modality::Bang, layers, _)) => {
                return (0..layers).try_for_each(|_| self.close_bang());
            }
            (Visit::Enter(_), Rule::App(Elimination::Bang, function, _)) => self.bang_functions.push((function, depth)),
            (Visit::Between(_), Rule::App(Elimination::Bang, ..)) => drop(self.bang_functions.pop()),
            (Visit::Between(_), Rule::App(Elimination::Eager, _, argument)) => {
                self.eager_arguments.push((argument, depth))
            }
            (Visit::Leave(_), Rule::App(Elimination::Eager, ..)) => drop(self.eager_arguments.pop()),
            _ => {}
        }
        Ok(())
    }

    fn name(&self, binder: BinderId) -> &str {
        &self.derivation.binder(binder).name
    }

    fn scope(&self, binder: BinderId) -> Scope {
        self.scopes[binder.0 as usize]
    }

    fn open(&mut self, id: BinderId, depth: u32) -> Verdict {
        self.scopes[id.0 as usize] = Scope {
            depth,
            outer_binders: self.open_binders,
            bangs: self.bangs.len() as u32,
            eager_arguments: self.eager_arguments.len() as u32,
            bang_functions: self.bang_functions.len() as u32,
            first_use: None,
        };
        self.open_binders += 1;
        let binder = self.derivation.binder(id);
        if binder.eager && (binder.polynomial || binder.dollars == 0) {
            return Err(Diagnostic::new(format!("`{}` is eager, but its type is not a `$`-type", binder.name))
                .at(binder.span, "bound by `-*`")
                .note("rule 7: the domain of `-*` is a `$`-type"));
        }
        Ok(())
    }

    fn occurrence(&mut self, id: BinderId, span: Span, depth: u32) -> Verdict {
        let binder = self.derivation.binder(id);
        let scope = self.scope(id);
        let name = &binder.name;
        if let (Some(first), false) = (scope.first_use, binder.polynomial) {
            return Err(used_twice(name, binder.span, first, span));
        }
        self.scopes[id.0 as usize].first_use.get_or_insert(span);
        self.crossing(id, span, depth - scope.depth)?;
        self.enter_bang(id, span)?;

        if let Some(&(argument, place)) = self.eager_arguments[scope.eager_arguments as usize..].last()
            && !(binder.eager && depth > place)
        {
            return Err(Diagnostic::new(format!(
                "the argument of a `-*` function depends on `{name}`, which is not elementary"
            ))
            .at(span, if binder.eager { "not inside a box of the argument" } else { "not eager" })
            .at(self.derivation.span(argument), "in this argument")
            .note("rule 5: the free variables of a `-*` argument are eager, and occur inside its boxes"));
        }
        if let Some(&(function, place)) = self.bang_functions.get(scope.bang_functions as usize)
            && binder.eager
            && depth > place
            && self.mode == Mode::Written
        {
            return Err(Diagnostic::new(format!(
                "a function with the elementary variable `{name}` is applied to a `!`-argument"
            ))
            .at(span, "elementary here")
            .at(self.derivation.span(function), "in this function")
            .note("rule 6: a function that is applied to a `!`-argument has no elementary free variable"));
        }
        Ok(())
    }

    /// Rule 2: the boxes between binder and occurrence against the modalities of the type.
    fn crossing(&mut self, id: BinderId, span: Span, boxes: u32) -> Verdict {
        let binder = self.derivation.binder(id);
        let name = &binder.name;
        let broken = |message: String, rule: &str| {
            let inside = format!("used inside {boxes} {}", if boxes == 1 { "box" } else { "boxes" });
            Err(Diagnostic::new(message).at(span, inside).at(binder.span, "bound here").note(format!("rule 2: {rule}")))
        };
        if binder.polynomial && boxes != 1 {
            let rule = "a variable of type `!A` crosses exactly one box";
            return broken(format!("the polynomial variable `{name}` crosses {boxes} boxes"), rule);
        }
        if binder.eager && boxes == 0 {
            let rule = "an eager variable crosses at least one box";
            return broken(format!("the eager variable `{name}` is used outside a box"), rule);
        }
        if self.mode == Mode::Reduct {
            return Ok(());
        }
        let dollars_lost = boxes - u32::from(binder.polynomial);
        if dollars_lost > binder.dollars || (dollars_lost == binder.dollars && binder.then_bang) {
            let rule = "a variable loses a `!` only if its type starts with it, and is never used at a `!`-type";
            return broken(format!("`{name}` has a `!` that it can neither lose nor keep"), rule);
        }
        if dollars_lost < binder.dollars && self.liberties.beyond_figure.is_none() {
            let rule = "Figure 1 uses a variable only at a type that is not modal";
            self.liberties.beyond_figure = broken(format!("`{name}` is used at a `$`-type"), rule).err();
        }
        Ok(())
    }

    /// Rule 3, for an occurrence that is free in a `!`-box.
    fn enter_bang(&mut self, id: BinderId, span: Span) -> Verdict {
        if self.bangs.len() == self.scope(id).bangs as usize {
            return Ok(());
        }
        let binder = self.derivation.binder(id);
        let inner = self.bangs.len() - 1;
        let BangBox { span: bang, door, .. } = self.bangs[inner];
        if binder.eager {
            self.capture(id, span);
            return Ok(());
        }
        if !binder.polynomial {
            return Err(Diagnostic::new(format!("`{}` cannot enter a `!`-box, which may be copied", binder.name))
                .at(span, "neither polynomial nor eager")
                .at(bang, "this box")
                .note(ONE_DOOR));
        }
        if let Some((_, first)) = door {
            let sign = Span { end: bang.start + u32::from(bang != Span::NONE), ..bang };
            return Err(two_doors(first, span).at(sign, "the `!`-box starts here"));
        }
        self.bangs[inner].door = Some((id, span));
        Ok(())
    }

    fn capture(&mut self, id: BinderId, span: Span) {
        let scope = self.scope(id);
        for bang in &mut self.bangs[scope.bangs as usize..] {
            if bang.captured.is_none_or(|(other, _)| self.scopes[other.0 as usize].outer_binders < scope.outer_binders)
            {
                bang.captured = Some((id, span));
            }
        }
    }

    /// Rules 3 and 4: a captured variable is attached to the box's polynomial one, which must be abstracted first.
    fn close_bang(&mut self) -> Verdict {
        let Some(BangBox { span: bang, door, captured: Some((eager, span)) }) = self.bangs.pop() else { return Ok(()) };
        let name = self.name(eager);
        let Some((door, door_span)) = door else {
            return Err(Diagnostic::new(format!(
                "a `!`-box captures the eager variable `{name}`, but has no polynomial one"
            ))
            .at(span, "captured here")
            .at(bang, "this box")
            .note("rule 3: a `!`-box with a free eager variable must also have a free polynomial one"));
        };
        if self.scope(door).outer_binders < self.scope(eager).outer_binders {
            let door_name = self.name(door);
            return Err(Diagnostic::new(format!("`{name}` is abstracted while it is attached to `{door_name}`"))
                .at(self.derivation.binder(eager).span, "abstracted here")
                .at(span, "captured here")
                .at(door_span, "in one `!`-box with this")
                .note(
                    "rule 4: an eager variable that a `!`-box captures stays attached to the box's polynomial variable",
                ));
        }
        if self.liberties.capture.is_none() {
            let capture = Diagnostic::new(format!("a `!`-box captures the eager variable `{name}`"))
                .at(span, "captured here")
                .at(bang, "this box")
                .note("a capturing definition terminates, but has no polynomial bound");
            self.liberties.capture = Some(capture);
        }
        Ok(())
    }

    /// Rule 7, for the types that elaboration found. Written types are checked as they are read.
    fn modal_type(&mut self, &Modal { role, modality, span }: &Modal) -> Verdict {
        let at = |message: &str| Diagnostic::new(message).at(span, "here");
        match (role, modality) {
            (Role::Quantified, _) => {
                return Err(at("the body of a `forall` is modal")
                    .note("rule 7: the body of a `forall` is not a `!`- or `$`-type"));
            }
            (Role::Instance, Modality::Bang) => {
                return Err(at("a quantifier is instantiated at a `!`-type").note(
                    "rule 7: a type variable never stands for a `!`-type, though it may for a tensor such as `<!A>`",
                ));
            }
            (Role::Instance, Modality::Dollar) => {
                self.liberties.beyond_figure.get_or_insert_with(|| {
                    at("a quantifier is instantiated at a `$`-type")
                        .note("Figure 1 instantiates only at types that are not modal")
                });
            }
        }
        Ok(())
    }
}
