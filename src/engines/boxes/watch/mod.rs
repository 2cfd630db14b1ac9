//! What the machine notes for an observer, which the rules never read.
//!
//! A watched machine takes one argument at a time. It is shown just before each step, when no plan is half done: each
//! has either ended or waits at a call. A [`Scene`] shows what such a plan has yet to build as if it were built, and
//! the nodes keep their identities once they are.

mod chains;
mod invariants;
mod scene;
mod snapshot;

pub(super) use scene::Scene;

use super::code::{Code, Kind};
use super::heap::{Ref, TemplateId};
use super::machine::{Machine, Pause};
use super::plan::{BlockId, Op, Plans};
use crate::base::source::Span;
use crate::engines::observer::Every;
use crate::engines::snapshot::{Moment, Rule};
use rustc_hash::FxHashMap;

/// Each operation has this many identities: one for what it builds, and one for each argument of a call.
const IDS_AN_OP: u64 = 8;

/// What pictures need to know of a node, and the node itself does not say.
#[derive(Clone, Copy)]
struct Note {
    id: u64,
    level: u32,
    span: Span,
}

/// One run of a plan.
#[derive(Clone, Copy)]
struct Run {
    /// That of its first operation.
    note: Note,
    block: BlockId,
}

/// What a block builds.
struct Outline {
    /// By register: the operation that writes it.
    writers: Vec<u32>,
    /// By operation: the nodes that the later ones stand for.
    nodes_after: Vec<u32>,
}

/// A part of the normal form that has been written.
#[derive(Clone, Copy)]
struct Written {
    note: Note,
    /// For an abstraction, the closure that it was.
    template: Option<TemplateId>,
    /// An application's function and argument, or an abstraction's variable and body.
    parts: [Part; 2],
}

#[derive(Clone, Copy)]
enum Part {
    Written(usize),
    Variable(Ref),
    /// One of read-back's pending places.
    Pending(usize),
    /// What is being worked on.
    Current,
}

/// A written node and one of its parts, or with `None` the whole term.
type Hole = Option<(usize, usize)>;

/// What the machine holds while it is shown, beside its frames.
#[derive(Clone, Copy)]
enum Hand {
    Empty,
    /// A closure that is about to be opened.
    Closure(Ref),
    /// A box that is about to run.
    Box(Ref),
    /// A closure and its argument.
    Call(Ref, Ref),
}

pub(super) struct Watch {
    every: Every,
    /// What has happened and has not been shown yet.
    unshown: Option<Moment>,
    /// Whether the next plan only unfolds what has been shown: the whole term, or a closure that is opened.
    is_unfolding: bool,
    hand: Hand,
    next_id: u64,
    notes: FxHashMap<Ref, Note>,
    /// By frame, for those that are arguments.
    applications: Vec<Note>,
    /// By the first register of a frame.
    runs: FxHashMap<u32, Run>,
    outlines: FxHashMap<BlockId, Outline>,
    /// By frame: the nodes that it and those below it stand for. It has only frames that have been shown.
    nodes_in_frames: Vec<usize>,
    whole: Part,
    written: Vec<Written>,
    hole: Hole,
    /// By pending place.
    holes: Vec<Hole>,
    /// One for each binder that has been opened, kept so that the written parts can name them.
    pub variables: Vec<Ref>,
    /// Where each of those was bound.
    binders: FxHashMap<Ref, TemplateId>,
}

impl Watch {
    pub fn new(every: Every, code: &Code) -> Watch {
        Watch {
            every,
            unshown: Some(Moment::Start),
            is_unfolding: true,
            hand: Hand::Empty,
            // A free variable is known by its address.
            next_id: code.image.len() as u64,
            notes: FxHashMap::default(),
            applications: Vec::new(),
            runs: FxHashMap::default(),
            outlines: FxHashMap::default(),
            nodes_in_frames: Vec::new(),
            whole: Part::Current,
            written: Vec::new(),
            hole: None,
            holes: Vec::new(),
            variables: Vec::new(),
            binders: FxHashMap::default(),
        }
    }

    pub fn bytes(&self) -> usize {
        let tables = self.notes.capacity() * size_of::<(Ref, Note)>() + self.runs.capacity() * size_of::<(u32, Run)>();
        tables + size_of_val(&*self.applications) + size_of_val(&*self.nodes_in_frames) + size_of_val(&*self.written)
    }

    fn new_ids(&mut self, count: u64) -> u64 {
        self.next_id += count;
        self.next_id - count
    }

    /// The note of what an operation builds, or from 1 on that of the application to one of its arguments.
    fn planned(&self, plans: &Plans, op: u32, base: u32, argument: u32) -> Note {
        let Run { note, block } = self.runs[&base];
        Note { id: note.id + IDS_AN_OP * u64::from(op - plans[block].start) + u64::from(argument), ..note }
    }

    fn fill(&mut self, hole: Hole, part: Part) {
        *hole.map_or(&mut self.whole, |(node, side)| &mut self.written[node].parts[side]) = part;
    }

    /// Writes a node where the work is. A shared node stays too, so its copy gets an identity of its own.
    fn write(&mut self, node: Ref, is_shared: bool, template: Option<TemplateId>, parts: [Part; 2]) -> usize {
        let note = self.notes.get(&node).copied();
        let id = note.filter(|_| !is_shared).map_or_else(|| self.new_ids(1), |note| note.id);
        let note = note.map_or(Note { id, level: 0, span: Span::NONE }, |note| Note { id, ..note });
        self.fill(self.hole, Part::Written(self.written.len()));
        self.written.push(Written { note, template, parts });
        self.written.len() - 1
    }
}

fn outline(plans: &Plans, block: BlockId) -> Outline {
    let mut writers = vec![0; plans[block].registers as usize];
    let mut nodes_after = vec![0; plans.ops(block).len()];
    let mut later = 0;
    for (index, op) in plans.ops(block).iter().enumerate().rev() {
        nodes_after[index] = later;
        later += match *op {
            Op::Call { atoms, .. } | Op::TailCall(atoms) => atoms.length - 1,
            Op::New { .. } | Op::Link { .. } | Op::Find { .. } => 1,
            _ => 0,
        };
        if let Op::Call { to, .. } | Op::New { to, .. } | Op::Link { to, .. } | Op::Find { to, .. } = *op {
            writers[to as usize] = plans[block].start + index as u32;
        }
    }
    Outline { writers, nodes_after }
}

impl Machine {
    /// Shows what has not been shown yet, and then this moment.
    pub(super) fn show(&mut self, moment: Moment) {
        if self.watch.is_some() {
            self.show_unshown();
            self.pause(Pause::Show(moment));
        }
    }

    fn show_unshown(&mut self) {
        let Some(watch) = &mut self.watch else { return };
        let is_wanted = |moment: &Moment| watch.every == Every::Step || *moment == Moment::Start;
        let Some(moment) = watch.unshown.take().filter(is_wanted) else { return };
        for &frame in &self.frames[watch.nodes_in_frames.len()..] {
            let below = watch.nodes_in_frames.last().copied().unwrap_or(0);
            watch.nodes_in_frames.push(below + scene::nodes_in(frame, watch, &self.plans));
        }
        self.pause(Pause::Show(moment));
    }

    fn hold(&mut self, hand: Hand) {
        if let Some(watch) = &mut self.watch {
            watch.hand = hand;
        }
    }

    pub(super) fn watch_start(&mut self, root: Ref) {
        if let Some(watch) = &mut self.watch {
            let id = watch.new_ids(1);
            watch.notes.insert(root, Note { id, level: 0, span: Span::NONE });
        }
    }

    /// This template is about to run, on the slots.
    pub(super) fn watch_step(&mut self, template: TemplateId) {
        let Some(watch) = &mut self.watch else { return };
        let (hand, rule) = match self.code.template(template).kind {
            _ if std::mem::take(&mut watch.is_unfolding) => return,
            Kind::Abstraction => (Hand::Call(self.heap.slot(0), self.heap.slot(1)), Rule::Call),
            Kind::Box => (Hand::Box(self.heap.slot(0)), Rule::Run),
            _ => return,
        };
        self.hold(hand);
        self.show_unshown();
        if let Some(watch) = &mut self.watch {
            watch.hand = Hand::Empty;
            watch.unshown = Some(Moment::Step(rule));
        }
    }

    pub(super) fn watch_plan(&mut self, template: TemplateId, block: BlockId, base: u32) {
        let level = self.level();
        let Some(watch) = &mut self.watch else { return };
        watch.outlines.entry(block).or_insert_with(|| outline(&self.plans, block));
        let id = watch.new_ids(IDS_AN_OP * self.plans.ops(block).len() as u64);
        let span = self.code.labels.get(&template).map_or(Span::NONE, |label| label.span);
        watch.runs.insert(base, Run { note: Note { id, level, span }, block });
    }

    /// An operation has put this node in a register.
    pub(super) fn watch_node(&mut self, op: u32, base: u32, node: Ref) {
        let Some(watch) = &mut self.watch else { return };
        let note = match self.plans.ops[op as usize] {
            // An application that is stuck stays what it was.
            Op::New { template: TemplateId::STUCK, .. } => watch.applications[self.frames.len()],
            Op::New { .. } | Op::Link { .. } => watch.planned(&self.plans, op, base, 0),
            _ => return,
        };
        watch.notes.insert(node, note);
    }

    /// An argument of a call is about to become a frame.
    pub(super) fn watch_argument(&mut self, op: u32, base: u32, argument: u32) {
        let Some(watch) = &mut self.watch else { return };
        let note = watch.planned(&self.plans, op, base, argument);
        watch.applications.resize(self.frames.len(), note);
        watch.applications.push(note);
    }

    /// The top frame is about to be taken off.
    pub(super) fn watch_return(&mut self) {
        if let Some(watch) = &mut self.watch {
            watch.nodes_in_frames.truncate(self.frames.len() - 1);
        }
    }

    /// What was being worked on has become the last pending place.
    pub(super) fn watch_waiting(&mut self) {
        if let Some(watch) = &mut self.watch {
            watch.fill(watch.hole, Part::Pending(watch.holes.len()));
            watch.holes.push(watch.hole);
        }
    }

    /// The last pending place is worked on.
    #[inline(always)]
    pub(super) fn watch_next_place(&mut self) {
        if let Some(watch) = &mut self.watch {
            watch.hole = watch.holes.pop().expect("each pending place has its hole");
            watch.fill(watch.hole, Part::Current);
        }
    }

    #[inline(always)]
    pub(super) fn watch_variable(&mut self, variable: Ref) {
        if let Some(watch) = &mut self.watch {
            watch.fill(watch.hole, Part::Variable(variable));
        }
    }

    /// A stuck application is written. Its function is next, and its argument becomes a pending place.
    #[inline(always)]
    pub(super) fn watch_application(&mut self, stuck: Ref) {
        if let Some(watch) = &mut self.watch {
            let parts = [Part::Current, Part::Pending(watch.holes.len())];
            let written = watch.write(stuck, self.heap.count(stuck) > 1, None, parts);
            watch.holes.push(Some((written, 1)));
            watch.hole = Some((written, 0));
        }
    }

    /// Read-back holds a closure, until it [opens](Self::watch_opening) it.
    #[inline(always)]
    pub(super) fn watch_holding(&mut self, closure: Ref) {
        if self.watch.is_some() {
            self.hold(Hand::Closure(closure));
            self.show_unshown();
        }
    }

    #[inline(always)]
    pub(super) fn watch_opening(&mut self, closure: Ref, variable: Ref) {
        if self.watch.is_none() {
            return;
        }
        let level = self.level_of(closure);
        let Some(watch) = &mut self.watch else { return };
        watch.hand = Hand::Empty;
        watch.is_unfolding = true;
        watch.unshown = Some(Moment::Opened);
        // The binder of a free variable is not part of the result.
        if self.code.is_constant(variable) {
            return;
        }
        let template = self.heap.template(closure);
        let parts = [Part::Variable(variable), Part::Current];
        let written = watch.write(closure, self.heap.count(closure) > 1, Some(template), parts);
        watch.hole = Some((written, 1));
        watch.written[written].note.level = level.unwrap_or(0);
        let note = Note { id: watch.new_ids(1), ..watch.written[written].note };
        watch.notes.insert(variable, note);
        watch.binders.insert(variable, template);
        watch.variables.push(variable);
        self.share(variable);
    }
}
