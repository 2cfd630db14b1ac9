//! Finds a level for every part, and which types start with `!`.
//!
//! A type starts with `!` only if it must: its variable is used twice, or is the door of a `!`-box, or the type met
//! one that starts so. A term in a place of such a type is a `!`-box, so all its parts lie inside, but for one door.
//! What is then still open is settled by preferences, each of which is taken if it agrees with those before it.

use super::levels::{self, Constraint, Level, Solver, System};
use super::parts::{PartId, Parts, Purpose, Reason, Role, Slot, VariableId};
use super::runs::Front;
use crate::base::source::Span;
use crate::base::stack::deep;
use crate::typed::syntax::Modality;
use crate::typed::typing::boxes::Count;
use crate::typed::typing::types::Types;

/// Work that any term may take, and more for each constraint, so that the time stays in line with the size.
const BUDGET: usize = 2_000_000;
const BUDGET_PER_CONSTRAINT: usize = 100;

/// Why a type must start with `!`.
#[derive(Clone, Copy)]
pub(super) enum Cause {
    Copied(VariableId),
    /// A part is the door of the `!`-box at this place.
    Door(PartId, Span),
    Written(Span),
    /// It met a `!`-type at this place.
    Met(Span),
}

/// Why it cannot.
#[derive(Clone, Copy)]
pub(super) enum Obstacle {
    /// It is known to start otherwise.
    Known,
    /// At this place it met a type that starts otherwise.
    Met(Span),
    /// A quantifier of the term at this place stands for it.
    Instance(Span),
}

pub(super) enum Conflict {
    NotBang(Cause, Obstacle),
    /// `cause` is why the term at `bang` must be a `!`-box, if no known type says so.
    TwoDoors {
        bang: Span,
        cause: Option<Cause>,
        first: PartId,
        second: PartId,
    },
    /// The reasons on a cycle, and by how many levels it fails.
    Cycle(Vec<Reason>, i64),
    GaveUp,
}

pub(super) struct Solution<'p, 'a> {
    pub parts: &'p Parts<'a>,
    levels: Solver,
    bangs: Vec<bool>,
}

impl Solution<'_, '_> {
    pub fn level(&self, level: Level) -> u32 {
        u32::try_from(self.levels.value(level)).unwrap_or(u32::MAX)
    }

    pub fn layers(&self, from: Level, to: Level) -> u32 {
        self.level(to).saturating_sub(self.level(from))
    }

    pub fn is_bang(&self, front: Front) -> bool {
        match front {
            Front::Plain => false,
            Front::Bang => true,
            Front::Gap(gap) => self.bangs[gap.index()],
        }
    }
}

/// A part that can be inside a `!`-box or be its door is tried inside first, unless `doors_first` is set.
pub(super) fn solve<'p, 'a>(
    types: &mut Types,
    parts: &'p Parts<'a>,
    system: System,
    whole: Slot,
    doors_first: bool,
) -> Result<Solution<'p, 'a>, Conflict> {
    let (levels, constraints) = system.into_solver();
    let mut placed = vec![Vec::new(); parts.gaps.len()];
    for (id, part) in parts.each_part() {
        if let Front::Gap(gap) = part.wanted {
            placed[gap.index()].push(id);
        }
    }
    let mut search = Search {
        types,
        parts,
        solution: Solution { parts, levels, bangs: vec![false; parts.gaps.len()] },
        placed,
        demanded: Vec::new(),
        settled: 0,
        budget: BUDGET + BUDGET_PER_CONSTRAINT * constraints.len(),
        doors_first,
    };
    search.necessities(constraints).map_err(|refusal| match refusal {
        Refusal::Constraint(refused) => {
            let (reasons, excess) = search.solution.levels.cycle(refused);
            Conflict::Cycle(reasons, excess)
        }
        Refusal::Conflict(conflict) => conflict,
    })?;
    search.preferences(whole);
    Ok(search.solution)
}

/// A conflict whose cycle has not been looked for, since most are only the end of one attempt.
enum Refusal {
    Constraint(Constraint),
    Conflict(Conflict),
}

type Tried = Result<(), Refusal>;

/// A `!`-box that is being filled.
#[derive(Clone, Copy)]
struct Bang {
    span: Span,
    /// The level outside it.
    level: Level,
    /// How many variables are bound outside it.
    scope: usize,
    door: Option<PartId>,
    cause: Option<Cause>,
}

struct Search<'t, 'p, 'a> {
    types: &'t mut Types,
    parts: &'p Parts<'a>,
    solution: Solution<'p, 'a>,
    /// For each gap, the parts whose wanted type starts with it.
    placed: Vec<Vec<PartId>>,
    /// The gaps that start with `!`. The boxes of the first `settled` have been filled.
    demanded: Vec<(Count, Cause)>,
    settled: usize,
    budget: usize,
    doors_first: bool,
}

#[derive(Clone, Copy)]
struct Mark {
    levels: levels::Mark,
    demanded: usize,
    settled: usize,
}

impl Search<'_, '_, '_> {
    fn necessities(&mut self, constraints: Vec<Constraint>) -> Tried {
        let parts = self.parts;
        for (id, variable) in parts.each_variable().filter(|(_, it)| it.uses.len() > 1) {
            self.demand(variable.slot.front, Cause::Copied(id))?;
        }
        for &(front, span) in &parts.bangs {
            self.demand(front, Cause::Met(span))?;
        }
        for part in parts.parts.iter().filter(|it| matches!(it.role, Role::Written(..)) && it.own.front == Front::Bang)
        {
            self.demand(part.wanted, Cause::Written(part.term.span))?;
        }
        for Constraint { low, high, reason } in constraints {
            self.at_most(low, high, reason)?;
        }
        for (id, part) in parts.each_part() {
            if let (Role::Written(Modality::Bang, _) | Role::InnerBang, &[content]) = (part.role, &*part.children) {
                self.fill(content, part.own.level, part.term.span, None, true)?;
            }
            if part.wanted == Front::Bang {
                self.fill(id, part.place, part.term.span, None, true)?;
            }
        }
        self.settle(true)
    }

    fn tick(&mut self) -> Tried {
        self.solution.levels.work += 1;
        let bytes = self.parts.bytes() + self.solution.levels.bytes();
        if self.solution.levels.work > self.budget || self.types.tick(bytes).is_err() {
            return Err(Refusal::Conflict(Conflict::GaveUp));
        }
        Ok(())
    }

    fn at_most(&mut self, low: Level, high: Level, reason: Reason) -> Tried {
        self.tick()?;
        let constraint = Constraint { low, high, reason };
        if self.solution.levels.add(constraint) { Ok(()) } else { Err(Refusal::Constraint(constraint)) }
    }

    fn equal(&mut self, left: Level, right: Level, reason: Reason) -> Tried {
        self.at_most(left, right, reason)?;
        self.at_most(right, left, reason)
    }

    /// Makes a type start with `!`, and with it all that it met.
    fn demand(&mut self, front: Front, cause: Cause) -> Tried {
        let mut pending = vec![(front, Obstacle::Known)];
        while let Some((front, obstacle)) = pending.pop() {
            self.tick()?;
            let refuse = |obstacle| Err(Refusal::Conflict(Conflict::NotBang(cause, obstacle)));
            match front {
                Front::Plain => return refuse(obstacle),
                Front::Gap(id) if !self.solution.is_bang(front) => {
                    let gap = self.parts.gap(id);
                    if let Purpose::Instance(span) = gap.purpose {
                        return refuse(Obstacle::Instance(span));
                    }
                    self.solution.bangs[id.index()] = true;
                    self.demanded.push((id, cause));
                    pending.extend(gap.alike.iter().map(|&(other, span)| (other, Obstacle::Met(span))));
                }
                Front::Bang | Front::Gap(_) => {}
            }
        }
        Ok(())
    }

    /// Fills the `!`-boxes that the demands so far have called for, and those that they call for in turn.
    fn settle(&mut self, explain: bool) -> Tried {
        while let Some(&(id, cause)) = self.demanded.get(self.settled) {
            self.settled += 1;
            let reason = match cause {
                Cause::Copied(variable) => Reason::Copied(variable),
                Cause::Door(_, span) | Cause::Met(span) => Reason::Bang(span),
                Cause::Written(span) => Reason::Written(span),
            };
            let gap = self.parts.gap(id);
            self.at_most(gap.from.plus(1), gap.to, reason)?;
            for index in 0..self.placed[id.index()].len() {
                let content = self.placed[id.index()][index];
                let part = &self.parts[content];
                self.fill(content, part.place, part.term.span, Some(cause), explain)?;
            }
        }
        Ok(())
    }

    fn fill(&mut self, content: PartId, level: Level, span: Span, cause: Option<Cause>, explain: bool) -> Tried {
        let mut bang = Bang { span, level, scope: self.parts[content].scope, door: None, cause };
        self.enclose(content, &mut bang, explain)
    }

    /// Puts a part inside a `!`-box, or makes it the door. With `explain`, a failure leaves its constraints in place.
    fn enclose(&mut self, id: PartId, bang: &mut Bang, explain: bool) -> Tried {
        let part = &self.parts[id];
        if let Role::Variable(variable) = part.role {
            // Whether an eager variable may be captured is for the checker to say.
            let variable = &self.parts[variable];
            return if variable.scope >= bang.scope || variable.eager { Ok(()) } else { self.door(id, bang) };
        }
        let may_be_door = match part.own.front {
            Front::Plain => false,
            Front::Bang => true,
            Front::Gap(gap) => !matches!(self.parts.gap(gap).purpose, Purpose::Instance(_)),
        };
        if !may_be_door {
            return self.inside(id, bang, explain);
        }
        let before = *bang;
        let mark = self.mark();
        let mut tried = Ok(());
        for as_door in [self.doors_first, !self.doors_first] {
            tried = if as_door { self.door(id, bang) } else { self.inside(id, bang, false) };
            if tried.is_ok() {
                return tried;
            }
            self.undo(mark);
            *bang = before;
        }
        match (explain, part.own.front) {
            (false, _) => tried,
            (true, Front::Bang) => self.door(id, bang),
            (true, _) => self.inside(id, bang, true),
        }
    }

    fn inside(&mut self, id: PartId, bang: &mut Bang, explain: bool) -> Tried {
        let part = &self.parts[id];
        // The doors come first, since two of them make a plainer error than the levels that follow from them.
        deep(|| part.children.iter().try_for_each(|&child| self.enclose(child, bang, explain)))?;
        self.at_most(bang.level.plus(1), part.own.level, Reason::Bang(bang.span))
    }

    fn door(&mut self, id: PartId, bang: &mut Bang) -> Tried {
        let own = self.parts[id].own;
        self.demand(own.front, Cause::Door(id, bang.span))?;
        if let Some(first) = bang.door.replace(id) {
            return Err(Refusal::Conflict(Conflict::TwoDoors {
                bang: bang.span,
                cause: bang.cause,
                first,
                second: id,
            }));
        }
        self.equal(own.level, bang.level, Reason::Bang(bang.span))
    }

    fn mark(&self) -> Mark {
        Mark { levels: self.solution.levels.mark(), demanded: self.demanded.len(), settled: self.settled }
    }

    fn undo(&mut self, mark: Mark) {
        self.solution.levels.undo(mark.levels);
        for (gap, _) in self.demanded.drain(mark.demanded..) {
            self.solution.bangs[gap.index()] = false;
        }
        self.settled = mark.settled;
    }

    /// Keeps what `wish` adds only if all of it can be met. Once the budget is spent none can, and no harm is done.
    fn prefer(&mut self, wish: impl FnOnce(&mut Self) -> Tried) {
        let mark = self.mark();
        if wish(self).and_then(|()| self.settle(false)).is_err() {
            self.undo(mark);
        }
    }

    fn prefer_at_most(&mut self, low: Level, high: Level) {
        self.prefer(|this| this.at_most(low, high, Reason::Structure));
    }

    fn prefer_empty_gaps(&mut self, chosen: impl Fn(Purpose) -> bool) {
        for gap in self.parts.gaps.iter().filter(|gap| chosen(gap.purpose)) {
            self.prefer_at_most(gap.to, gap.from);
        }
    }

    fn preferences(&mut self, whole: Slot) {
        let parts = self.parts;
        let unplaced = Cause::Met(Span::NONE);
        // The modalities as they were written. The definition's own type came first, and is the first to give way.
        let mut kept: Vec<_> = parts.loosened.iter().rev().flat_map(|it| &it.kept).collect();
        kept.sort_by_key(|it| it.rank);
        for kept in kept {
            let gap = parts.gap(kept.gap);
            if kept.bang {
                self.prefer(|this| this.demand(Front::Gap(kept.gap), unplaced));
            }
            self.prefer_at_most(gap.from.plus(kept.layers), gap.to);
            self.prefer_at_most(gap.to, gap.from.plus(kept.layers));
        }
        // The least depth, no box around the whole, and no quantifier at a `$`-type, which Figure 1 does not have.
        let roots = parts.parts.iter().map(|part| part.own.root);
        self.solution.levels.keep_depth(roots.chain(parts.gaps.iter().map(|gap| gap.to)));
        self.prefer_at_most(whole.root, whole.level);
        self.prefer_empty_gaps(|purpose| matches!(purpose, Purpose::Instance(_)));
        // As few `let`s as can be: to lift a part, and then to turn its `!` into a `$`.
        let compound = || parts.parts.iter().rev().filter(|part| !matches!(part.role, Role::Variable(_)));
        compound().for_each(|part| self.prefer_at_most(part.place, part.own.level));
        for part in compound().rev() {
            if self.solution.is_bang(part.own.front) && !self.solution.is_bang(part.wanted) {
                self.prefer(|this| {
                    this.equal(part.place, part.own.level, Reason::Structure)?;
                    this.demand(part.wanted, unplaced)
                });
            }
        }
        // As few modalities as can be, so that `\f x. f (f x)` is a numeral.
        self.prefer_empty_gaps(|purpose| purpose == Purpose::Domain);
        self.prefer_empty_gaps(|purpose| purpose == Purpose::Result);
    }
}
