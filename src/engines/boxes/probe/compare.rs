//! β-convertibility: two terms are walked side by side, from the left, each part run only as far as its head.
//!
//! Parts whose heads differ are not convertible whatever is around them, so one such place settles it. Parts that are
//! the same node, or the same template with the same doors, are convertible and are not run.
//!
//! The walk may never leave a part that has no normal form. So while other parts wait, a [`Scout`] gets a small share
//! of the work. It walks a second copy of the terms down to some depth, and passes over each part that takes long.

use super::super::heap::{Ref, TemplateId};
use super::super::machine::{Machine, Pause};
use super::super::plan::MOST_ARGUMENTS;
use super::super::{BoxGraph, Settings};
use super::sketch::DEEPEST;
use crate::base::meter::{Stop, Turn};
use crate::engines::Native;
use crate::engines::observer::Meter;
use crate::term::tree::Tree;

/// The walk's work for each unit of the scout's, which is interpreted.
const SHARE: u64 = 128;
const TURN: u64 = 1 << 18;
const MOST_SCOUT_BYTES: usize = 16 << 20;
/// The runs of like branches that a path keeps.
const MOST_RUNS: usize = 16;

/// A way down from one part of a normal form to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Branch {
    /// Into the body of an abstraction.
    Body,
    /// Into this argument of a variable, counted from 1.
    Argument(u32),
}

/// A place where two terms have different heads.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Difference {
    /// The way there from the top: each branch, and how many times in a row it is taken. It has the first 16 at most.
    pub path: Vec<(Branch, u64)>,
    /// How many branches are taken in all.
    pub depth: u64,
    /// The top of the first term's part, with `…` for the rest. A bound variable is named by its binder's depth.
    pub left: String,
    /// The same for the second term.
    pub right: String,
}

#[derive(Default)]
struct Path {
    runs: Vec<(Branch, u64)>,
    /// The branches that the runs hold, and all of them.
    kept: u64,
    depth: u64,
}

impl Path {
    #[inline(always)]
    fn descend(&mut self, branch: Branch, times: u64) {
        let is_whole = self.kept == self.depth;
        let has_room = self.runs.len() < MOST_RUNS;
        self.depth += times;
        match self.runs.last_mut() {
            Some(run) if is_whole && run.0 == branch => run.1 += times,
            _ if is_whole && has_room => self.runs.push((branch, times)),
            _ => return,
        }
        self.kept = self.depth;
    }

    #[inline(always)]
    fn climb_to(&mut self, depth: u64) {
        self.depth = depth;
        while self.kept > depth
            && let Some(run) = self.runs.last_mut()
        {
            let dropped = run.1.min(self.kept - depth);
            run.1 -= dropped;
            self.kept -= dropped;
            self.runs.pop_if(|run| run.1 == 0);
        }
    }
}

/// Two arguments that wait to be compared.
#[derive(Clone, Copy)]
struct Pair {
    left: Ref,
    right: Ref,
    binders: u32,
    number: u32,
    /// That of the applications which they are in.
    depth: u64,
}

#[derive(Default)]
pub(super) struct Walk {
    /// The next is the last.
    pending: Vec<Pair>,
    path: Path,
    /// The pairs that have been taken up. A scout passes over those of these numbers, and those that are too deep.
    taken: u64,
    skipped: Vec<u64>,
    most_depth: Option<u64>,
}

impl Walk {
    pub fn bytes(&self) -> usize {
        size_of_val(&*self.pending)
    }
}

impl Machine {
    fn compare_roots(&mut self) {
        let (left, right) = (self.root(0), self.root(1));
        let mut is_alike = self.compare_heads(left, right, 0);
        while is_alike && let Some(Pair { left, right, binders, number, depth }) = self.request.walk.pending.pop() {
            let walk = &mut self.request.walk;
            walk.path.climb_to(depth);
            walk.path.descend(Branch::Argument(number), 1);
            walk.taken += 1;
            if walk.most_depth.is_some_and(|most| depth > most || walk.skipped.contains(&walk.taken)) {
                self.erase_both(left, right);
            } else {
                is_alike = self.compare_heads(left, right, binders);
            }
        }
        if !is_alike {
            self.grow_sketches();
        }
    }

    /// Gives up two nodes, and leaves their arguments pending. If their heads differ, it begins their sketches.
    #[inline(always)]
    fn compare_heads(&mut self, mut left: Ref, mut right: Ref, mut binders: u32) -> bool {
        loop {
            self.count(1);
            if self.are_plainly_equal(left, right) {
                self.erase_both(left, right);
                return true;
            }
            if !self.heap.template(left).is_value() || !self.heap.template(right).is_value() {
                left = self.force(left);
                right = self.force(right);
            } else if self.is_abstraction(left) && self.is_abstraction(right) {
                (left, right, binders) = self.open_both(left, right, binders);
            } else {
                return self.compare_spines(left, right, binders);
            }
        }
    }

    #[inline(always)]
    fn are_plainly_equal(&self, left: Ref, right: Ref) -> bool {
        let template = self.heap.template(left);
        let has_same_doors =
            || (0..self.code.doors(template)).all(|door| self.heap.door(left, door) == self.heap.door(right, door));
        left == right || (template == self.heap.template(right) && template != TemplateId::VARIABLE && has_same_doors())
    }

    /// Gives the values of the bodies, and the binders around them.
    fn open_both(&mut self, left: Ref, right: Ref, binders: u32) -> (Ref, Ref, u32) {
        let arity = |node| self.code.template(self.heap.template(node)).arity as usize;
        let count = arity(left).min(arity(right)).min(MOST_ARGUMENTS);
        let mut variables = [Ref::default(); MOST_ARGUMENTS];
        for (variable, depth) in variables[..count].iter_mut().zip(binders..) {
            *variable = self.fresh_variable(depth);
            self.share(*variable);
        }
        self.request.walk.path.descend(Branch::Body, count as u64);
        let left = self.call(left, &variables[..count]);
        let right = self.call(right, &variables[..count]);
        (left, right, DEEPEST.min(binders + count as u32))
    }

    #[inline(always)]
    fn compare_spines(&mut self, mut left: Ref, mut right: Ref, binders: u32) -> bool {
        let (head, arguments) = self.spine(left);
        if (head, arguments) != self.spine(right) {
            self.begin_sketch(left, binders, 0);
            self.begin_sketch(right, binders, 0);
            return false;
        }
        self.reserve(|machine| &mut machine.request.walk.pending, arguments as usize);
        let depth = self.request.walk.path.depth;
        for number in (1..=arguments).rev() {
            let (left_function, left_argument) = self.take_apart(left);
            let (right_function, right_argument) = self.take_apart(right);
            if left_argument == right_argument {
                self.erase_both(left_argument, right_argument);
            } else {
                self.request.walk.pending.push(Pair {
                    left: left_argument,
                    right: right_argument,
                    binders,
                    number,
                    depth,
                });
            }
            (left, right) = (left_function, right_function);
        }
        self.erase_both(left, right);
        true
    }

    #[inline(always)]
    fn erase_both(&mut self, left: Ref, right: Ref) {
        self.erase(left);
        self.erase(right);
    }
}

impl BoxGraph {
    /// What the walk has found by this pause. A limit that comes after a difference does not undo it.
    fn difference(&mut self, pause: Result<Pause, Stop>, meter: &mut Meter) -> Result<Option<Difference>, Stop> {
        if self.request().sketches.is_empty() {
            return pause.map(|_| None);
        }
        let mut sketches = self.finish_sketches(pause.unwrap_or(Pause::Done), meter).into_iter();
        let mut next = || sketches.next().unwrap_or_default();
        let Path { runs, depth, .. } = std::mem::take(&mut self.request().walk.path);
        Ok(Some(Difference { path: runs, depth, left: next(), right: next() }))
    }
}

/// Looks for a difference beside a part that the walk cannot finish. A run cannot be given up halfway, so to pass over
/// a part it starts again. Each time that it finds nothing, it doubles its depth and its patience.
struct Scout {
    graph: Option<BoxGraph>,
    most_depth: u64,
    patience: u64,
    skipped: Vec<u64>,
    /// In all of its runs.
    work: u64,
    steps: u64,
}

impl Scout {
    fn bytes(&self) -> u64 {
        self.graph.as_ref().map_or(0, |graph| graph.bytes() as u64)
    }

    fn take_turn(&mut self, terms: [&Tree; 2], meter: &mut Meter) -> Result<Option<Difference>, Stop> {
        let mut graph = match self.graph.take() {
            Some(graph) => graph,
            None => {
                let mut graph = BoxGraph::probe(&terms, Settings::new(Native::Off), Machine::compare_roots, meter)?;
                graph.request().walk.skipped.clone_from(&self.skipped);
                graph.request().walk.most_depth = Some(self.most_depth);
                self.work += terms.iter().map(|term| 10 * term.nodes.len() as u64).sum::<u64>();
                graph
            }
        };
        let taken = graph.request().walk.taken;
        let steps = graph.steps();
        let work = graph.work();
        let pause = graph.drive(meter, Turn { work: work + self.patience, bytes: MOST_SCOUT_BYTES });
        self.work += self.patience.max(graph.work().saturating_sub(work));
        self.steps += graph.steps().saturating_sub(steps);
        if let Some(difference) = graph.difference(pause, meter)? {
            return Ok(Some(difference));
        }
        let latest = graph.request().walk.taken;
        if pause == Ok(Pause::Done) || latest == 0 {
            self.most_depth *= 2;
            self.patience *= 2;
            self.skipped.clear();
        } else if latest == taken || graph.bytes() >= MOST_SCOUT_BYTES {
            self.skipped.push(latest);
        } else {
            self.graph = Some(graph);
        }
        Ok(None)
    }
}

/// Where two terms differ, if they do, and the graph that was walked, for its figures.
pub(crate) fn compare(
    terms: [&Tree; 2],
    settings: Settings,
    meter: &mut Meter,
) -> Result<(Option<Difference>, BoxGraph), Stop> {
    let mut graph = BoxGraph::probe(&terms, settings, Machine::compare_roots, meter)?;
    let mut scout = Scout { graph: None, most_depth: 16, patience: 1000, skipped: Vec::new(), work: 0, steps: 0 };
    loop {
        (meter.other_steps, meter.other_bytes) = (scout.steps, scout.bytes());
        let pause = graph.drive_for(TURN, meter);
        let difference = graph.difference(pause, meter)?;
        if difference.is_some() || pause == Ok(Pause::Done) {
            return Ok((difference, graph));
        }
        while !graph.request().walk.pending.is_empty() && scout.work + scout.patience < graph.work() / SHARE {
            let scouted = scout.graph.as_ref().map_or(0, BoxGraph::steps);
            (meter.other_steps, meter.other_bytes) = (graph.steps() + scout.steps - scouted, graph.bytes() as u64);
            if let Some(difference) = scout.take_turn(terms, meter)? {
                return Ok((Some(difference), graph));
            }
        }
    }
}
