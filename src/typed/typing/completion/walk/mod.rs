//! Finds the types of a term's parts with their modalities left open, and the constraints on their levels.
//!
//! It goes in the checker's order, so that quantifiers open where the checker opens them. This file has abstractions,
//! tuples and boxes, `spine` has applications, and `slots` what they do with types.

mod loosen;
mod slots;
mod spine;

use super::levels::{Level, System};
use super::parts::{Part, PartId, Parts, Purpose, Reason, Role, Slot, Variable, VariableId};
use super::runs::Front;
use crate::base::source::Span;
use crate::base::stack::deep;
use crate::typed::syntax::{Arrow, Binder, Modality, Pattern, Term, TermKind, Type};
use crate::typed::typing::elaborate::Context;
use crate::typed::typing::types::{Kind, TooLarge, Ty};
use crate::typed::typing::written::Shadowing;
use rustc_hash::FxHashMap;

/// Why a walk ended early.
pub(super) enum Halt {
    /// The types do not fit, whatever their modalities.
    Unfit,
    TooLarge,
}

impl From<TooLarge> for Halt {
    fn from(_: TooLarge) -> Self {
        Halt::TooLarge
    }
}

type Walked<T = PartId> = Result<T, Halt>;

#[derive(Clone, Default)]
pub(super) struct Manner {
    /// Leave the modalities of the written types open too.
    pub loosens: bool,
    /// Guess in another order than the checker: instantiate a quantifier at once, and take abstractions from the right.
    pub reverses: bool,
    /// In `(\x. P) Q R`, learn from the wanted type what `P` is, where the checker learns it from `P`.
    pub defers_redexes: bool,
    /// Where `$!A` is wanted of a redex, give the redex the type `!A`. An unknown run of modalities cannot stand for
    /// that, since it would be empty and the `!` would be the first. The walk fails if there is no such redex.
    pub bangs_redexes: bool,
    pub guess: Guess,
}

impl Manner {
    /// The orders in which types can be guessed, the checker's own first.
    pub fn all() -> [Manner; 4] {
        [(false, false), (true, false), (false, true), (true, true)].map(|(reverses, defers_redexes)| Manner {
            reverses,
            defers_redexes,
            ..Manner::default()
        })
    }
}

/// Types that a term with none written is taken to have, under any modalities. Its parts are known by their places.
#[derive(Clone, Default)]
pub(super) struct Guess {
    pub parameters: FxHashMap<Span, Ty>,
    /// The abstraction that is its result.
    pub result: Option<(Span, Ty)>,
}

/// The parts of `term`, the constraints between them, and the type of the whole.
pub(super) fn walk<'a>(
    context: &mut Context,
    term: &'a Term<'a>,
    declared: Option<&'a Type<'a>>,
    manner: &Manner,
) -> Walked<(Parts<'a>, System, Slot)> {
    context.types.meetings = Some(Vec::new());
    let mut walker = Walker {
        context,
        manner,
        found: Parts::default(),
        system: System::new(),
        names: Shadowing::new(),
        rigid: Shadowing::new(),
        opened_at: FxHashMap::default(),
        loosened: FxHashMap::default(),
        scope: 0,
        quantifiers: 0,
        has_bang_redex: false,
    };
    let whole = walker.whole(term, declared);
    walker.context.types.meetings = None;
    whole.map(|whole| (walker.found, walker.system, whole))
}

struct Walker<'w, 'c, 'a> {
    context: &'w mut Context<'c>,
    manner: &'w Manner,
    found: Parts<'a>,
    system: System,
    names: Shadowing<'a, VariableId>,
    rigid: Shadowing<'a, Ty>,
    /// The level at which each quantifier of a wanted type was opened.
    opened_at: FxHashMap<Ty, Level>,
    /// A binder's type is read twice in a redex, and must be loosened once.
    loosened: FxHashMap<*const Type<'a>, Ty>,
    scope: usize,
    quantifiers: u32,
    has_bang_redex: bool,
}

impl<'a> Walker<'_, '_, 'a> {
    fn whole(&mut self, term: &'a Term<'a>, declared: Option<&'a Type<'a>>) -> Walked<Slot> {
        // A gap's number is never that of `Count::ZERO`, which stands for no modalities.
        self.unknown(Level::TOP, Purpose::Result);
        let ty = match declared {
            Some(written) => self.annotation(written, Level::TOP)?,
            None => self.unknown(Level::TOP, Purpose::Domain),
        };
        let wanted = self.slot(ty, Level::TOP)?;
        self.check(term, wanted)?;
        if self.manner.bangs_redexes && !self.has_bang_redex {
            return Err(Halt::Unfit);
        }
        self.keep_in_scope()?;
        Ok(wanted)
    }

    /// A part is not lifted past a binder that it needs.
    fn keep_in_scope(&mut self) -> Walked<()> {
        let mut known = FxHashMap::default();
        for (id, variable) in self.found.innermost_variables() {
            let Part { term, role, own, .. } = self.found[id];
            if let Role::Variable(_) = role {
                continue;
            }
            if let Some(variable) = variable {
                let bound = self.found[variable].slot.level;
                self.system.at_most(bound, own.level, Reason::Scope(term.span, Some(variable)));
            }
            if let Some(opened) = self.innermost_rigid(own.core, &mut known)?.and_then(|it| self.opened_at.get(&it.1)) {
                self.system.at_most(*opened, own.level, Reason::Scope(term.span, None));
            }
        }
        for gap in &self.found.gaps {
            // With no modality before it, the `!` of such a core would be the first.
            let before_bang = matches!(self.context.types.kind(self.context.types.resolve(gap.core)), Kind::Modal(..));
            let reason =
                if let Purpose::Instance(span) = gap.purpose { Reason::Instance(span) } else { Reason::Structure };
            self.system.at_most(gap.from.plus(before_bang), gap.to, reason);
        }
        Ok(())
    }

    /// Adds a part, which [`put`](Self::put) then gives its place.
    fn part(&mut self, term: &'a Term<'a>, role: Role, own: Slot, children: Vec<PartId>) -> PartId {
        self.found.add_part(Part {
            term,
            role,
            own,
            place: own.root,
            wanted: Front::Plain,
            opened: false,
            needs_type: false,
            eager: false,
            scope: self.scope,
            children,
            binds: Vec::new(),
        })
    }

    fn put(&mut self, id: PartId, wanted: Slot) -> PartId {
        let part = &mut self.found[id];
        part.place = wanted.level;
        part.wanted = wanted.front;
        id
    }

    fn check(&mut self, term: &'a Term<'a>, wanted: Slot) -> Walked {
        self.context.types.tick(self.found.bytes() + self.system.bytes())?;
        let outer = self.quantifiers;
        let id = deep(|| match term.kind {
            TermKind::Box(sign, layers, body) => self.written_box(term, sign, layers, body, wanted),
            TermKind::Lam(..) | TermKind::Tuple(..) | TermKind::TypeLam(..) => self.introduction(term, wanted),
            _ => self.spine(term, wanted),
        })?;
        self.quantifiers = outer;
        Ok(id)
    }

    /// A term whose own type has no modality, and that therefore stands at the root of the wanted type.
    #[inline(never)]
    fn introduction(&mut self, term: &'a Term<'a>, wanted: Slot) -> Walked {
        if let Some(inner) = self.inside_bang(wanted)? {
            let content = self.check(term, inner)?;
            return Ok(self.inner_bang(content, wanted));
        }
        if let Some((_, ty)) = self.manner.guess.result.filter(|result| result.0 == term.span) {
            self.require(ty, wanted.core, term.span)?;
        }
        let own = Slot::bare(wanted.root, wanted.core);
        let mut binds = Vec::new();
        let children = match term.kind {
            TermKind::Lam(pattern, body) => {
                let result = self.bind_pattern(pattern, own, term.span, &mut binds)?;
                let body = self.check(body, result)?;
                pattern.binders().iter().for_each(|binder| self.names.pop(binder.name));
                self.scope -= binds.len();
                vec![body]
            }
            TermKind::Tuple(arrow, items) => self.tuple(arrow, items, own, term.span)?,
            TermKind::TypeLam(name, body) => vec![self.type_abstraction(name, body, own, term.span)?],
            _ => return Err(Halt::Unfit),
        };
        let id = self.part(term, Role::Other, own, children);
        self.found[id].binds = binds;
        Ok(self.put(id, wanted))
    }

    /// Puts a `!`-box around `content`, for a wanted type whose core is a `!`-type.
    fn inner_bang(&mut self, content: PartId, wanted: Slot) -> PartId {
        let own = Slot::bare(wanted.root, wanted.core);
        let id = self.part(self.found[content].term, Role::InnerBang, own, vec![content]);
        self.put(id, wanted)
    }

    #[inline(never)]
    fn written_box(
        &mut self,
        term: &'a Term<'a>,
        sign: Modality,
        layers: u32,
        body: &'a Term<'a>,
        wanted: Slot,
    ) -> Walked {
        let is_core = sign == Modality::Bang && wanted.front != Front::Bang;
        let (own, inner) = match self.inside_bang(wanted)?.filter(|_| is_core) {
            Some(inner) => (Slot::bare(wanted.root, wanted.core), inner),
            None => {
                // A written box is never lifted, and the kind of a `!`-box is never changed.
                let (level, front) = match sign {
                    Modality::Bang => (wanted.level, Front::Bang),
                    Modality::Dollar => (self.system.fresh(), Front::Plain),
                };
                self.system.at_most(wanted.level, level, Reason::Written(term.span));
                self.system.at_most(level.plus(layers), wanted.root, Reason::Written(term.span));
                (Slot { level, front, ..wanted }, Slot { level: level.plus(layers), front: Front::Plain, ..wanted })
            }
        };
        if matches!(body.kind, TermKind::Box(Modality::Bang, ..)) && self.is_unknown(inner.core) {
            let content = self.unknown(inner.root, Purpose::Result);
            let bang = self.context.types.modal(Modality::Bang, 1, content);
            self.require(bang, inner.core, body.span)?;
        }
        let body = self.check(body, inner)?;
        let id = self.part(term, Role::Written(sign, layers), own, vec![body]);
        Ok(self.put(id, wanted))
    }

    /// Binds the variables of an abstraction, and returns what is wanted of its body.
    #[inline(never)]
    fn bind_pattern(
        &mut self,
        pattern: Pattern<'a>,
        own: Slot,
        span: Span,
        binds: &mut Vec<VariableId>,
    ) -> Walked<Slot> {
        let (arrow, binders) = match pattern {
            Pattern::Simple(binder) => return self.bind(binder, false, own, binds),
            Pattern::Tuple(arrow, binders) => (arrow, binders),
        };
        // `\<x, y>. M` is `\w. w (\x y. M)`, and no box can be written between those.
        let place = binders.iter().map(|binder| binder.span).reduce(Span::to).unwrap_or(span);
        let (_, tensor, result) = self.wanted_arrow(own, Arrow::Linear, span)?;
        let tensor = self.unboxed(tensor, place);
        self.suggest_tensor(tensor, arrow, binders.len(), place)?;
        let (_, mut consumer, answer) = self.found_arrow(tensor, Arrow::Linear, place)?;
        self.same(answer, result, place)?;
        for binder in binders {
            let function = self.unboxed(consumer, place);
            consumer = self.bind(binder, arrow == Arrow::Eager, function, binds)?;
        }
        Ok(consumer)
    }

    fn bind(
        &mut self,
        binder: &'a Binder<'a>,
        in_braces: bool,
        function: Slot,
        binds: &mut Vec<VariableId>,
    ) -> Walked<Slot> {
        let asked = if binder.eager || in_braces { Arrow::Eager } else { Arrow::Linear };
        let (arrow, slot, result) = self.wanted_arrow(function, asked, binder.span)?;
        if (asked, arrow) == (Arrow::Eager, Arrow::Linear) {
            return Err(Halt::Unfit);
        }
        if let Some(written) = binder.annotation {
            let ty = self.annotation(written, slot.level)?;
            let declared = self.slot(ty, slot.level)?;
            self.same(declared, slot, written.span)?;
        } else if let Some(&ty) = self.manner.guess.parameters.get(&binder.span) {
            self.require(ty, slot.core, binder.span)?;
        }
        let eager = arrow == Arrow::Eager;
        let id = self.found.add_variable(Variable { binder, slot, eager, scope: self.scope, uses: Vec::new() });
        self.names.push(binder.name, id);
        binds.push(id);
        self.scope += 1;
        Ok(result)
    }

    /// `<M, N>` is `\z. z M N`.
    #[inline(never)]
    fn tuple(&mut self, arrow: Arrow, items: &[&'a Term<'a>], own: Slot, span: Span) -> Walked<Vec<PartId>> {
        self.suggest_tensor(own, arrow, items.len(), span)?;
        let (_, mut consumer, answer) = self.wanted_arrow(own, Arrow::Linear, span)?;
        let mut arguments = Vec::new();
        for item in items {
            let function = self.unboxed(consumer, span);
            let (found, domain, result) = self.found_arrow(function, arrow, span)?;
            if (arrow, found) == (Arrow::Eager, Arrow::Linear) {
                return Err(Halt::Unfit);
            }
            arguments.push(spine::Argument::new(item, found, domain));
            consumer = result;
        }
        self.same(consumer, answer, span)?;
        self.check_arguments(&mut arguments)?;
        Ok(arguments.iter().filter_map(|argument| argument.part).collect())
    }

    #[inline(never)]
    fn type_abstraction(&mut self, name: &'a str, body: &'a Term<'a>, own: Slot, span: Span) -> Walked {
        let types = &mut *self.context.types;
        let front = types.unalias(own.core)?;
        let front = types.unfold(front)?;
        self.quantifiers += 1;
        let label = types.label(name);
        let variable = types.make(Kind::Rigid(label, self.quantifiers));
        let inner = match types.kind(front) {
            Kind::Forall(_, inner) => types.instantiate(inner, &[variable])?,
            Kind::Unknown(_) => types.unknown(self.quantifiers),
            _ => return Err(Halt::Unfit),
        };
        self.opened_at.insert(variable, own.level);
        self.found.named.insert(variable);
        self.rigid.push(name, variable);
        let body = self.check(body, Slot::bare(own.level, inner))?;
        self.rigid.pop(name);
        if self.is_unknown(front) {
            let found = self.context.types.quantify(&[(variable, label)], inner)?;
            self.require(found, front, span)?;
        }
        Ok(body)
    }
}
