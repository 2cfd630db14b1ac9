//! A term as inference sees it: each part with its type and level, and the place that it has to fill.
//!
//! Every part stands at a level, and so does its place. If the part is deeper, boxes go around it. If it is shallower,
//! a `let` lifts it out of the boxes between. A type's *root* is the level under all its front modalities, and a part
//! fits its place when both types have the same root and the same core.

use super::levels::{Level, System};
use super::runs::{Front, Run};
use crate::base::source::Span;
use crate::typed::syntax::{Binder, Modality, Term, Type};
use crate::typed::typing::boxes::Count;
use crate::typed::typing::types::{Ty, Types};
use std::ops::{Index, IndexMut};

/// A part comes after its children.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct PartId(usize);

/// A variable comes after those that are bound around it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct VariableId(usize);

impl<'a> Index<PartId> for Parts<'a> {
    type Output = Part<'a>;

    fn index(&self, id: PartId) -> &Part<'a> {
        &self.parts[id.0]
    }
}

impl IndexMut<PartId> for Parts<'_> {
    fn index_mut(&mut self, id: PartId) -> &mut Self::Output {
        &mut self.parts[id.0]
    }
}

impl<'a> Index<VariableId> for Parts<'a> {
    type Output = Variable<'a>;

    fn index(&self, id: VariableId) -> &Variable<'a> {
        &self.variables[id.0]
    }
}

impl IndexMut<VariableId> for Parts<'_> {
    fn index_mut(&mut self, id: VariableId) -> &mut Self::Output {
        &mut self.variables[id.0]
    }
}

/// A type at a level.
#[derive(Clone, Copy)]
pub(super) struct Slot {
    pub level: Level,
    pub front: Front,
    pub root: Level,
    /// What follows the modalities. It is a `!`-type only where a `!` is not the first of them, as in `$!N`.
    pub core: Ty,
}

impl Slot {
    /// A type with no modality.
    pub fn bare(level: Level, core: Ty) -> Slot {
        Slot { level, front: Front::Plain, root: level, core }
    }

    /// The type itself, given how many modalities it has. None if the first of them is unknown.
    pub fn with_layers(self, types: &mut Types, layers: u32) -> Option<Ty> {
        let bangs = match self.front {
            Front::Plain => 0,
            Front::Bang => 1,
            Front::Gap(_) => return None,
        };
        let inner = types.modal(Modality::Dollar, layers.checked_sub(bangs)?, self.core);
        Some(types.modal(Modality::Bang, bangs, inner))
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Variable(VariableId),
    Written(Modality, u32),
    /// A `!`-box that is not written, for a core that is a `!`-type. Its child has the same term.
    InnerBang,
    Other,
}

pub(super) struct Part<'a> {
    pub term: &'a Term<'a>,
    pub role: Role,
    /// Its own type and level. A variable stands at the level of its binder.
    pub own: Slot,
    /// The level of its place, and the first modality of the type that is wanted there.
    pub place: Level,
    pub wanted: Front,
    /// Whether it fits only once quantifiers are opened, which the checker does under no modality.
    pub opened: bool,
    /// Whether its type was found in a way that the checker cannot follow, and so has to be written.
    pub needs_type: bool,
    /// Whether it is the argument of `-*`.
    pub eager: bool,
    /// How many variables are in scope.
    pub scope: usize,
    /// In the order of [`Term::each_child`]. They come before their parent.
    pub children: Vec<PartId>,
    /// What an abstraction binds.
    pub binds: Vec<VariableId>,
}

pub(super) struct Variable<'a> {
    pub binder: &'a Binder<'a>,
    pub slot: Slot,
    pub eager: bool,
    /// How many variables are in scope outside it.
    pub scope: usize,
    pub uses: Vec<PartId>,
}

/// An unknown run of modalities in a type: as many as `to` is deeper than `from`. All but the first are `$`.
pub(super) struct Gap {
    pub from: Level,
    pub to: Level,
    pub core: Ty,
    pub purpose: Purpose,
    /// The types that start with `!` if this one does, each with the place where the two met.
    pub alike: Vec<(Front, Span)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    Domain,
    Result,
    /// What a quantifier of the term at this place stands for, which is never a `!`-type.
    Instance(Span),
}

/// Why a constraint holds.
#[derive(Clone, Copy)]
pub(super) enum Reason {
    /// Levels are not negative, nor are the lengths of gaps.
    Structure,
    /// A term's type has the root that its place asks for.
    Fits(Use),
    /// The modalities agree inside the type that a term has and the one that is wanted.
    Inside(Span),
    /// A quantifier stands for a type, and so for no fewer than no modalities.
    Instance(Span),
    /// A part is not lifted past the binder of one of its variables, or of a type variable.
    Scope(Span, Option<VariableId>),
    /// A variable that is used twice has a `!`-type.
    Copied(VariableId),
    /// This must be a `!`-box, and nothing but its one polynomial variable comes from outside.
    Bang(Span),
    Written(Span),
    Pattern(Span),
}

#[derive(Clone, Copy)]
pub(super) struct Use {
    pub span: Span,
    pub variable: Option<VariableId>,
    /// Its type, if the modalities of that are known.
    pub ty: Option<Ty>,
    /// The function in it that has a modal type, if there is one. The term lies that much deeper than its head.
    pub boxed_function: Option<Span>,
    /// Which half of the equality this is: the one that a term breaks by being too deep, or by being too shallow.
    pub too_deep: bool,
}

impl Use {
    pub fn at(span: Span) -> Use {
        Use { span, variable: None, ty: None, boxed_function: None, too_deep: true }
    }
}

impl Reason {
    /// The reason for the other half of an equality.
    pub fn reversed(self) -> Reason {
        match self {
            Reason::Fits(it) => Reason::Fits(Use { too_deep: !it.too_deep, ..it }),
            other => other,
        }
    }
}

/// The modalities that were written where a gap now is.
pub(super) struct Kept {
    pub gap: Count,
    pub layers: i64,
    pub bang: bool,
    /// Those of the lowest rank are kept first.
    pub rank: u8,
}

/// A written type whose modalities have been made unknown.
pub(super) struct Loosened<'a> {
    pub written: &'a Type<'a>,
    pub ty: Ty,
    pub kept: Vec<Kept>,
}

#[derive(Default)]
pub(super) struct Parts<'a> {
    /// The last is the whole term.
    pub parts: Vec<Part<'a>>,
    pub variables: Vec<Variable<'a>>,
    pub gaps: Vec<Gap>,
    /// Types that met a `!`-type, each with the place.
    pub bangs: Vec<(Front, Span)>,
    pub loosened: Vec<Loosened<'a>>,
    /// The type variables that a `/\` binds, and that a type in the term can therefore name.
    pub named: rustc_hash::FxHashSet<Ty>,
}

impl<'a> Parts<'a> {
    pub fn add_part(&mut self, part: Part<'a>) -> PartId {
        self.parts.push(part);
        self.whole()
    }

    pub fn add_variable(&mut self, variable: Variable<'a>) -> VariableId {
        self.variables.push(variable);
        VariableId(self.variables.len() - 1)
    }

    pub fn whole(&self) -> PartId {
        PartId(self.parts.len() - 1)
    }

    pub fn each_part(&self) -> impl Iterator<Item = (PartId, &Part<'a>)> {
        (0..).map(PartId).zip(&self.parts)
    }

    pub fn each_variable(&self) -> impl Iterator<Item = (VariableId, &Variable<'a>)> {
        (0..).map(VariableId).zip(&self.variables)
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.parts) + size_of_val(&*self.variables) + size_of_val(&*self.gaps)
    }

    pub fn gap(&self, gap: Count) -> &Gap {
        &self.gaps[gap.index()]
    }

    /// The level after a run of modalities that starts at `level`.
    ///
    /// A gap may stand at other levels than its own `from`, as the instance of `a` does in `a -o $a`. But it is always
    /// a known distance away, and that is why every constraint has only two unknowns.
    pub fn after(&self, system: &mut System, level: Level, run: &Run) -> Level {
        let through = run.gaps.iter().map(|&gap| self.gap(gap)).fold(level, |level, gap| {
            let distance = system.difference(gap.from, level).unwrap_or_else(|| {
                // Only a `forall` whose own modalities are being inferred can come to this, and loses some solutions.
                system.equate(level, gap.from, Reason::Structure);
                0
            });
            gap.to.plus(distance)
        });
        through.plus(run.known)
    }

    /// Records that both types start with `!`, or neither does.
    pub fn meet(&mut self, left: Front, right: Front, span: Span) {
        for (ours, theirs) in [(left, right), (right, left)] {
            match ours {
                _ if ours == theirs => {}
                Front::Plain => {}
                Front::Bang => self.bangs.push((theirs, span)),
                Front::Gap(gap) => self.gaps[gap.index()].alike.push((theirs, span)),
            }
        }
    }

    /// For each part that has free variables, the one that is bound last. The part cannot be lifted past that.
    pub fn innermost_variables(&self) -> Vec<(PartId, Option<VariableId>)> {
        let mut binding = vec![0; self.variables.len()];
        // The way up from each part, which comes to skip the parts that have their answer.
        let mut up = vec![self.parts.len(); self.parts.len()];
        for (id, part) in self.parts.iter().enumerate() {
            part.children.iter().for_each(|&child| up[child.0] = id);
            part.binds.iter().for_each(|variable| binding[variable.0] = id);
        }
        let mut innermost = vec![None; self.parts.len()];
        let mut path = Vec::new();
        for (variable, Variable { uses, .. }) in self.variables.iter().enumerate().rev() {
            for &PartId(mut part) in uses {
                while part < binding[variable] {
                    innermost[part].get_or_insert(VariableId(variable));
                    path.push(part);
                    part = up[part];
                }
                path.drain(..).for_each(|passed| up[passed] = part);
            }
        }
        (0..).map(PartId).zip(innermost).collect()
    }
}
