//! What the walk does with types: it makes unknown ones, opens quantifiers, and unifies.

use super::{Halt, Walked, Walker};
use crate::base::source::Span;
use crate::base::stack::deep;
use crate::typed::syntax::{Arrow, Modality, Type};
use crate::typed::typing::boxes::Count;
use crate::typed::typing::completion::levels::{Level, System};
use crate::typed::typing::completion::parts::{Gap, Parts, Purpose, Reason, Slot, Use};
use crate::typed::typing::types::{Kind, Ty, Types};
use crate::typed::typing::unify::{Clash, unify};
use crate::typed::typing::{Failure, written};
use rustc_hash::FxHashMap;

impl Parts<'_> {
    /// `core` behind an unknown run of modalities that starts at `from`.
    pub(super) fn behind_gap(&mut self, types: &mut Types, [from, to]: [Level; 2], core: Ty, purpose: Purpose) -> Ty {
        self.gaps.push(Gap { from, to, core, purpose, alike: Vec::new() });
        types.make(Kind::Gap(Count::at(self.gaps.len() - 1), core))
    }

    fn unknown(&mut self, types: &mut Types, system: &mut System, scope: u32, from: Level, purpose: Purpose) -> Ty {
        let core = types.unknown(scope);
        self.behind_gap(types, [from, system.fresh()], core, purpose)
    }
}

impl<'a> Walker<'_, '_, 'a> {
    /// A type of which nothing is known, not even its modalities.
    pub(super) fn unknown(&mut self, level: Level, purpose: Purpose) -> Ty {
        self.found.unknown(self.context.types, &mut self.system, self.quantifiers, level, purpose)
    }

    pub(super) fn unknown_domain(&mut self, level: Level, arrow: Arrow) -> Ty {
        let unknown = self.unknown(level, Purpose::Domain);
        self.context.types.modal(Modality::Dollar, u32::from(arrow == Arrow::Eager), unknown)
    }

    pub(super) fn is_unknown(&self, core: Ty) -> bool {
        matches!(self.context.types.kind(self.context.types.resolve(core)), Kind::Unknown(_))
    }

    pub(super) fn read(&mut self, written: &Type<'a>, level: Level) -> Walked<Ty> {
        let Walker { context, found, system, rigid, quantifiers, .. } = self;
        let mut hole = |types: &mut Types| found.unknown(types, system, *quantifiers, level, Purpose::Domain);
        written::read(context.types, context.scope, rigid, &mut hole, written)
            .map_err(|failure| if let Failure::TooLarge = failure { Halt::TooLarge } else { Halt::Unfit })
    }

    pub(super) fn slot(&mut self, ty: Ty, level: Level) -> Walked<Slot> {
        let (run, core) = self.context.types.run(ty)?;
        Ok(Slot { level, front: run.front, root: self.found.after(&mut self.system, level, &run), core })
    }

    /// A type that must have no modality, since a pattern or a tuple at `span` hides the term that has it.
    pub(super) fn unboxed(&mut self, slot: Slot, span: Span) -> Slot {
        self.system.equate(slot.root, slot.level, Reason::Pattern(span));
        Slot::bare(slot.level, slot.core)
    }

    /// What is inside the `!`, if the core of a type is a `!`-type.
    pub(super) fn inside_bang(&mut self, slot: Slot) -> Walked<Option<Slot>> {
        let Some((sign, layers, inner)) = self.context.types.modality(slot.core)? else { return Ok(None) };
        let inner = self.context.types.modal(sign, layers - 1, inner);
        self.slot(inner, slot.root.plus(1)).map(Some)
    }

    /// Unifies two cores that stand at the same level. If they differ it changes nothing, and is false.
    pub(super) fn unifies(&mut self, found: Ty, wanted: Ty, span: Span) -> Walked<bool> {
        let types = &mut *self.context.types;
        // An empty gap in front keeps a core that is a `!`-type from being taken for a first modality.
        let [found, wanted] = [found, wanted].map(|core| types.make(Kind::Gap(Count::ZERO, core)));
        match unify(types, found, wanted) {
            Ok(()) => {}
            Err(Clash::TooLarge) => return Err(Halt::TooLarge),
            Err(_) => return Ok(false),
        }
        for (ours, theirs) in types.meetings.replace(Vec::new()).unwrap_or_default() {
            // Only the lengths of the runs matter, so any level will do that is a known distance from their gaps.
            let start = ours.gaps.iter().chain(&theirs.gaps).next().map_or(Level::TOP, |&gap| self.found.gap(gap).from);
            let [left, right] = [&ours, &theirs].map(|run| self.found.after(&mut self.system, start, run));
            self.system.equate(left, right, Reason::Inside(span));
            self.found.meet(ours.front, theirs.front, span);
        }
        Ok(true)
    }

    pub(super) fn require(&mut self, found: Ty, wanted: Ty, span: Span) -> Walked<()> {
        if self.unifies(found, wanted, span)? { Ok(()) } else { Err(Halt::Unfit) }
    }

    /// Makes two types equal, with their modalities.
    pub(super) fn same(&mut self, found: Slot, wanted: Slot, span: Span) -> Walked<()> {
        self.found.meet(found.front, wanted.front, span);
        self.fit(found, wanted, Use::at(span)).map(|_| ())
    }

    /// Gives two types the same root and core. True if quantifiers had to be opened for that.
    pub(super) fn fit(&mut self, found: Slot, wanted: Slot, used: Use) -> Walked<bool> {
        self.system.equate(found.root, wanted.root, Reason::Fits(used));
        let eagerly = self.manner.reverses
            && self.is_unknown(wanted.core)
            && matches!(self.context.types.kind(found.core), Kind::Forall(..));
        if !eagerly && self.unifies(found.core, wanted.core, used.span)? {
            return Ok(false);
        }
        let theirs = self.open_wanted(wanted, self.quantifiers)?;
        let ours = self.open_found(found, used.span)?;
        self.require(ours, theirs, used.span).map(|()| true)
    }

    /// The core of a wanted type with rigid variables of the given scope for its quantifiers.
    fn open_wanted(&mut self, wanted: Slot, scope: u32) -> Walked<Ty> {
        let mut core = wanted.core;
        while let Some(body) = self.context.types.open(core, |types, label| {
            let variable = types.make(Kind::Rigid(label, scope));
            self.opened_at.insert(variable, wanted.root);
            variable
        })? {
            core = body;
            self.quantifiers = scope;
        }
        Ok(self.context.types.unalias(core)?)
    }

    /// Instantiates the quantifiers in front of a type, if it has any.
    pub(super) fn instantiate(&mut self, ty: Ty, level: Level, span: Span) -> Walked<Option<Ty>> {
        let Walker { context, found, system, quantifiers, .. } = self;
        Ok(context
            .types
            .open(ty, |types, _| found.unknown(types, system, *quantifiers, level, Purpose::Instance(span)))?)
    }

    fn open_found(&mut self, found: Slot, span: Span) -> Walked<Ty> {
        let mut core = found.core;
        while let Some(body) = self.instantiate(core, found.root, span)? {
            let body = self.slot(body, found.root)?;
            self.system.equate(body.root, found.root, Reason::Instance(span));
            core = body.core;
        }
        Ok(self.context.types.unalias(core)?)
    }

    /// The arrow that an abstraction is to have, with its domain and result. `guess` is taken if it is unknown.
    pub(super) fn wanted_arrow(&mut self, wanted: Slot, guess: Arrow, span: Span) -> Walked<(Arrow, Slot, Slot)> {
        let core = self.open_wanted(wanted, self.quantifiers + 1)?;
        self.arrow(core, wanted.root, guess, span)
    }

    /// The same for a term that is applied.
    pub(super) fn found_arrow(&mut self, found: Slot, guess: Arrow, span: Span) -> Walked<(Arrow, Slot, Slot)> {
        let core = self.open_found(found, span)?;
        self.arrow(core, found.root, guess, span)
    }

    fn arrow(&mut self, core: Ty, level: Level, guess: Arrow, span: Span) -> Walked<(Arrow, Slot, Slot)> {
        if self.is_unknown(core) {
            let domain = self.unknown_domain(level, guess);
            self.make_arrow(core, level, guess, domain, span)?;
        }
        match self.context.types.kind(self.context.types.resolve(core)) {
            Kind::Arrow(arrow, domain, result) => Ok((arrow, self.slot(domain, level)?, self.slot(result, level)?)),
            _ => Err(Halt::Unfit),
        }
    }

    pub(super) fn make_arrow(&mut self, unknown: Ty, level: Level, arrow: Arrow, domain: Ty, span: Span) -> Walked<()> {
        let result = self.unknown(level, Purpose::Result);
        let function = self.context.types.make(Kind::Arrow(arrow, domain, result));
        self.require(function, unknown, span)
    }

    /// If nothing is known of a core yet, makes it a tensor.
    pub(super) fn suggest_tensor(&mut self, slot: Slot, arrow: Arrow, width: usize, span: Span) -> Walked<()> {
        if !self.is_unknown(slot.core) {
            return Ok(());
        }
        let components: Vec<Ty> = (0..width).map(|_| self.unknown_domain(slot.root, arrow)).collect();
        let list = self.context.types.list(&components);
        let tensor = self.context.types.make(Kind::Tensor(arrow, list));
        self.require(tensor, slot.core, span)
    }

    /// The rigid variable in a type that was opened last, with its scope.
    pub(super) fn innermost_rigid(
        &mut self,
        ty: Ty,
        known: &mut FxHashMap<Ty, Option<(u32, Ty)>>,
    ) -> Walked<Option<(u32, Ty)>> {
        let types = &mut *self.context.types;
        if let Some(&found) = known.get(&ty).or(types.is_ground(ty).then_some(&None)) {
            return Ok(found);
        }
        types.tick(0)?;
        let mut innermost = if let Kind::Rigid(_, scope) = types.kind(ty) { Some((scope, ty)) } else { None };
        let mut children = Vec::new();
        types.each_child(types.kind(ty), |child| children.push(child));
        for child in children {
            let inner = deep(|| self.innermost_rigid(child, known))?;
            innermost = [innermost, inner].into_iter().flatten().max_by_key(|rigid| rigid.0);
        }
        known.insert(ty, innermost);
        Ok(innermost)
    }
}
