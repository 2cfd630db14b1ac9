//! Unknown levels, and constraints of the form `x + k <= y` between them.
//!
//! Such a system has a least solution unless some constraints form a cycle that asks a level to exceed itself. Such a
//! cycle is a smallest set that conflicts: without any one of them the rest can be met. Equal levels are merged into
//! classes as they come, so the usual term leaves few unknowns to solve.

use super::parts::Reason;
use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

/// An unknown number of boxes from the top of the term, plus a known one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Level {
    unknown: u32,
    offset: i64,
}

impl Level {
    pub const TOP: Level = Level { unknown: 0, offset: 0 };

    pub fn plus(self, boxes: impl Into<i64>) -> Level {
        Level { offset: self.offset + boxes.into(), ..self }
    }

    /// How much deeper `other` is, if the two differ only in their known part.
    pub fn distance_to(self, other: Level) -> Option<i64> {
        (self.unknown == other.unknown).then_some(other.offset - self.offset)
    }
}

/// `low <= high`.
#[derive(Clone, Copy)]
pub(super) struct Constraint {
    pub low: Level,
    pub high: Level,
    pub reason: Reason,
}

/// The constraints as they are gathered.
pub(super) struct System {
    /// Each unknown as an older one plus an offset, or as itself.
    parents: Vec<Level>,
    /// What the classes stand for, kept to explain a conflict.
    merged: Vec<Constraint>,
    unsolved: Vec<Constraint>,
}

impl System {
    pub fn new() -> System {
        System { parents: vec![Level::TOP], merged: Vec::new(), unsolved: Vec::new() }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.parents) + size_of_val(&*self.merged) + size_of_val(&*self.unsolved)
    }

    pub fn fresh(&mut self) -> Level {
        let level = Level { unknown: self.parents.len() as u32, offset: 0 };
        self.parents.push(level);
        level
    }

    /// The same level, in terms of the first unknown of its class.
    fn find(&mut self, mut level: Level) -> Level {
        loop {
            let parent = self.parents[level.unknown as usize];
            if parent.unknown == level.unknown {
                return level;
            }
            let grandparent = self.parents[parent.unknown as usize].plus(parent.offset);
            self.parents[level.unknown as usize] = grandparent;
            level = grandparent.plus(level.offset);
        }
    }

    /// How far `high` is above `low`, if the equalities so far decide that.
    pub fn difference(&mut self, low: Level, high: Level) -> Option<i64> {
        self.find(low).distance_to(self.find(high))
    }

    pub fn at_most(&mut self, low: Level, high: Level, reason: Reason) {
        self.unsolved.push(Constraint { low, high, reason });
    }

    pub fn equate(&mut self, found: Level, wanted: Level, reason: Reason) {
        if found == wanted {
            return;
        }
        let both = [
            Constraint { low: found, high: wanted, reason },
            Constraint { low: wanted, high: found, reason: reason.reversed() },
        ];
        let mut classes = [self.find(found), self.find(wanted)];
        classes.sort_by_key(|class| class.unknown);
        let [older, younger] = classes;
        if older.unknown != younger.unknown {
            self.parents[younger.unknown as usize] = older.plus(-younger.offset);
        } else if older.offset != younger.offset {
            // The solver will meet it, and say why it cannot hold.
            return self.unsolved.extend(both);
        }
        self.merged.extend(both);
    }

    /// A solver that knows the equalities, and the constraints that it has yet to be given.
    pub fn into_solver(mut self) -> (Solver, Vec<Constraint>) {
        let unknowns = (0..self.parents.len() as u32).map(|unknown| Level { unknown, offset: 0 });
        let classes: Vec<Level> = unknowns.clone().map(|level| self.find(level)).collect();
        let mut values = vec![0; classes.len()];
        for class in classes.iter().filter(|class| class.unknown != 0) {
            values[class.unknown as usize] = values[class.unknown as usize].max(-class.offset);
        }
        let mut ceilings = vec![i64::MAX; classes.len()];
        ceilings[0] = 0;
        let floors = unknowns.map(|high| Constraint { low: Level::TOP, high, reason: Reason::Structure });
        let constraints = floors.chain(self.unsolved).collect();
        let above = vec![Vec::new(); classes.len()];
        (Solver { classes, values, ceilings, above, accepted: self.merged, trail: Vec::new(), work: 0 }, constraints)
    }
}

/// Holds the least solution of the constraints that it has accepted.
pub(super) struct Solver {
    classes: Vec<Level>,
    values: Vec<i64>,
    ceilings: Vec<i64>,
    /// For each class, the classes that must lie at least so far above it.
    above: Vec<Vec<(u32, i64)>>,
    accepted: Vec<Constraint>,
    /// Earlier values.
    trail: Vec<(u32, i64)>,
    /// Constraints looked at so far.
    pub work: usize,
}

/// Of a chain of constraints: its slack, and then how many of them an error would have to show.
type Cost = (i64, u32);

/// A state of the solver to go back to.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    accepted: usize,
    trail: usize,
}

impl Solver {
    pub fn bytes(&self) -> usize {
        let for_each_unknown = size_of::<(Level, i64, i64, Vec<()>)>();
        self.classes.len() * for_each_unknown + size_of_val(&*self.accepted) + size_of_val(&*self.trail)
    }

    fn class(&self, level: Level) -> Level {
        self.classes[level.unknown as usize].plus(level.offset)
    }

    pub fn value(&self, level: Level) -> i64 {
        let class = self.class(level);
        self.values[class.unknown as usize] + class.offset
    }

    /// Accepts the constraint if it can be met with the others. If not, nothing changes.
    pub fn add(&mut self, constraint: Constraint) -> bool {
        let low = self.class(constraint.low);
        let high = self.class(constraint.high);
        let distance = low.offset - high.offset;
        let mark = self.mark();
        let mut pending = VecDeque::new();
        let mut next = Some((high.unknown, self.values[low.unknown as usize] + distance));
        while let Some((class, least)) = next {
            self.work += 1;
            let index = class as usize;
            if least > self.values[index] {
                if class == low.unknown || least > self.ceilings[index] {
                    self.undo(mark);
                    return false;
                }
                self.trail.push((class, std::mem::replace(&mut self.values[index], least)));
                pending.extend(self.above[index].iter().map(|&(other, distance)| (other, least + distance)));
                self.work += self.above[index].len();
            }
            next = pending.pop_front();
        }
        if low.unknown != high.unknown {
            self.above[low.unknown as usize].push((high.unknown, distance));
        }
        self.accepted.push(constraint);
        true
    }

    pub fn mark(&self) -> Mark {
        Mark { accepted: self.accepted.len(), trail: self.trail.len() }
    }

    pub fn undo(&mut self, mark: Mark) {
        for constraint in self.accepted.split_off(mark.accepted) {
            let low = self.class(constraint.low).unknown;
            if low != self.class(constraint.high).unknown {
                self.above[low as usize].pop();
            }
        }
        for (class, value) in self.trail.drain(mark.trail..).rev() {
            self.values[class as usize] = value;
        }
    }

    /// From now on refuses whatever would take one of `levels` deeper than the deepest of them is now.
    pub fn keep_depth(&mut self, levels: impl Iterator<Item = Level> + Clone) {
        let depth = levels.clone().map(|level| self.value(level)).max().unwrap_or(0);
        for level in levels {
            let class = self.class(level);
            let ceiling = &mut self.ceilings[class.unknown as usize];
            *ceiling = (*ceiling).min(depth - class.offset);
        }
    }

    /// The reasons on the cycle that `refused` closes, with as few uses as can be, and by how many levels it fails.
    pub fn cycle(&self, refused: Constraint) -> (Vec<Reason>, i64) {
        let slack = |it: &Constraint| self.value(it.high) - self.value(it.low);
        let mut leaving = vec![Vec::new(); self.classes.len()];
        self.accepted.iter().for_each(|it| leaving[it.low.unknown as usize].push(it));
        // Dijkstra's search for the tightest chain that leads back from its high side to its low side.
        let mut best: Vec<Option<(Cost, Option<&Constraint>)>> = vec![None; self.classes.len()];
        let mut queue = BinaryHeap::from([Reverse(((0, 0), refused.high.unknown))]);
        best[refused.high.unknown as usize] = Some(((0, 0), None));
        while let Some(Reverse((cost, unknown))) = queue.pop() {
            if best[unknown as usize].is_some_and(|known| known.0 < cost) {
                continue;
            }
            for &next in &leaving[unknown as usize] {
                let cost = (cost.0 + slack(next), cost.1 + u32::from(!matches!(next.reason, Reason::Structure)));
                if best[next.high.unknown as usize].is_none_or(|known| cost < known.0) {
                    best[next.high.unknown as usize] = Some((cost, Some(next)));
                    queue.push(Reverse((cost, next.high.unknown)));
                }
            }
        }
        let mut chain = vec![&refused];
        while let Some((_, Some(before))) = best[chain[chain.len() - 1].low.unknown as usize] {
            chain.push(before);
        }
        (chain.iter().map(|it| it.reason).collect(), -chain.iter().copied().map(slack).sum::<i64>())
    }
}
