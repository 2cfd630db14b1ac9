//! All the state of one reduction on the box graph, and how it keeps to its budget.
//!
//! The machine runs on a [fiber](super::fiber). It *pauses* when its fuel is spent, when it has grown, and when an
//! observer should see it. Whoever drives it then looks at the limits, and lets it go on or drops it.

use super::code::{Code, Schedule};
use super::fiber::{Fiber, Stack};
use super::heap::{Heap, Ref, TemplateId, shared};
use super::native::{self, Compiler};
use super::plan::Plans;
use super::probe::Request;
use super::readback::ReadBack;
use super::rounds::Bags;
use super::rules::Frame;
use super::threads::{Crew, Desk};
use super::tiers::Tuning;
use super::watch::Watch;
use crate::engines::Native;
use crate::engines::snapshot::Moment;
use std::sync::Arc;

/// The most steps between two pauses, and about the most new bytes.
const BATCH: u64 = 1 << 15;
const GROWTH: usize = 256 << 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Pause {
    /// It has done a batch of work.
    Report,
    Show(Moment),
    /// The system has no more memory for it. It cannot go on.
    Full,
    NeedsInput,
    /// Its job is done.
    Done,
}

pub(super) struct Machine {
    pub code: Arc<Code>,
    pub heap: Heap,
    pub plans: Plans,
    pub tuning: Tuning,
    pub compiler: Compiler,
    pub stack: Stack,
    /// The interpreter's own stack, and the first of its registers that no frame uses.
    pub frames: Vec<Frame>,
    pub registers: Vec<Ref>,
    pub top: u32,
    pub bags: Bags,
    pub read_back: ReadBack,
    pub request: Request,
    pub watch: Option<Box<Watch>>,
    /// A machine may have workers, or be one.
    pub crew: Option<Crew>,
    pub desk: Option<Box<Desk>>,
    /// The steps taken once all its fuel is spent.
    granted: i64,
    /// It pauses as soon as it has taken more steps than this.
    pub step_limit: u64,
    /// The most nodes since the round began, and before that.
    pub peak_nodes: u32,
    pub earlier_peak_nodes: u32,
    reported_bytes: usize,
}

/// What a machine starts from. It can be sent to another thread.
pub(super) struct Seed {
    code: Arc<Code>,
    plans: Plans,
    compiler: Compiler,
    tuning: Tuning,
}

impl Seed {
    pub fn new(code: Code, tuning: Tuning) -> Seed {
        Seed { plans: Plans::new(code.layouts.len()), code: Arc::new(code), compiler: Compiler::default(), tuning }
    }

    /// A machine with no job yet. `None` if the system has no room for it.
    pub fn start(self, most_bytes: u64) -> Option<Fiber> {
        let is_native = self.tuning.native != Native::Off;
        let mut heap =
            Heap::new(&self.code.image, if is_native { native::table_words(&self.code) } else { 0 }, most_bytes)?;
        // Native code relies on a free node of each size.
        if is_native && !self.code.sizes.iter().all(|&size| heap.refill(size)) {
            return None;
        }
        let mut machine = Machine::new(self, heap);
        machine.fill_table();
        // The interpreter keeps its frames in a list, and needs little stack.
        Fiber::new(machine, if is_native { most_bytes } else { 0 })
    }
}

impl Machine {
    fn new(Seed { code, plans, compiler, tuning }: Seed, heap: Heap) -> Machine {
        Machine {
            code,
            heap,
            plans,
            tuning,
            compiler,
            stack: Stack::default(),
            frames: Vec::new(),
            registers: Vec::new(),
            top: 0,
            bags: Bags::default(),
            read_back: ReadBack::default(),
            request: Request::default(),
            watch: None,
            crew: None,
            desk: None,
            granted: 0,
            step_limit: 0,
            peak_nodes: 0,
            earlier_peak_nodes: 0,
            reported_bytes: 0,
        }
    }

    /// For a machine with the same plans and native code, and no nodes.
    pub fn seed(&self) -> Seed {
        let code = Arc::clone(&self.code);
        Seed { code, plans: self.plans.clone(), compiler: self.compiler.fork(), tuning: self.tuning }
    }

    pub fn in_rounds(&self) -> bool {
        self.code.schedule == Schedule::Rounds
    }

    pub fn level(&self) -> u32 {
        self.heap.word(shared::LEVEL)
    }

    /// The β-steps so far.
    pub fn steps(&self) -> u64 {
        (self.granted - i64::from(self.heap.word(shared::FUEL) as i32)).max(0) as u64
    }

    pub fn bytes(&self) -> usize {
        let code = self.code.bytes + self.plans.bytes() + self.compiler.bytes();
        let watch = self.watch.as_ref().map_or(0, |watch| watch.bytes());
        let streams = self.read_back.bytes() + self.request.bytes();
        self.graph_bytes() + 4 * self.code.image.len() + code + streams + watch
    }

    /// The part of its memory that depends on the schedule.
    pub fn graph_bytes(&self) -> usize {
        let stacks = self.stack.bytes() + size_of_val(&*self.frames) + size_of_val(&*self.registers);
        let workers = self.crew.as_ref().map_or(0, Crew::bytes);
        self.heap.bytes() - 4 * self.code.image.len() + stacks + self.bags.bytes() + workers
    }

    /// Counts β-steps. A negative number takes back some that are about to be counted.
    #[inline(always)]
    pub fn count(&mut self, steps: i32) {
        let fuel = (self.heap.word(shared::FUEL) as i32).wrapping_sub(steps);
        self.heap.set_word(shared::FUEL, fuel as u32);
        if fuel < 0 {
            self.pause_between_steps();
        }
    }

    /// The fuel is spent. No operation is half done, so nodes may be changed.
    #[cold]
    #[inline(never)]
    pub fn pause_between_steps(&mut self) {
        self.pause(Pause::Report);
        self.take_back_ready_boxes();
    }

    /// Counts a worker's steps, which use none of the fuel.
    pub fn add_steps(&mut self, steps: i64) {
        self.granted += steps;
    }

    #[cold]
    #[inline(never)]
    pub fn pause(&mut self, why: Pause) {
        self.note_peak();
        self.reported_bytes = self.bytes();
        self.suspend(why);
        self.lend();
        self.refuel();
    }

    /// Native code does not look at the stack. It takes a step for every other frame, so it gets no more fuel than there is
    /// room for frames.
    pub fn refuel(&mut self) {
        let steps = self.granted - i64::from(self.heap.word(shared::FUEL) as i32);
        let batch = if self.tuning.lends_at_once { 0 } else { BATCH };
        let frames = self.stack.room() / 4 / self.compiler.largest_frame().max(1);
        let fuel = self.step_limit.saturating_sub(steps.max(0) as u64).min(batch).min(frames as u64);
        self.granted = steps + fuel as i64;
        self.heap.set_word(shared::FUEL, fuel as u32);
    }

    pub fn give_up(&mut self) -> ! {
        loop {
            self.pause(Pause::Full);
        }
    }

    /// Steps do not bound memory, since one may build a long literal.
    pub fn pause_if_grown(&mut self) {
        if self.bytes() > self.reported_bytes + GROWTH {
            self.pause(Pause::Report);
        }
    }

    /// Makes room for more items in one of the machine's lists, with no abort if the system has none.
    #[inline(always)]
    pub fn reserve<T>(&mut self, list: impl Fn(&mut Machine) -> &mut Vec<T>, more: usize) {
        #[cold]
        fn grow<T>(machine: &mut Machine, list: impl Fn(&mut Machine) -> &mut Vec<T>, more: usize) {
            machine.pause_if_grown();
            if list(machine).try_reserve(more).is_err() {
                machine.give_up();
            }
        }
        let items = list(self);
        if items.capacity() - items.len() < more {
            grow(self, list, more);
        }
    }

    #[inline(always)]
    pub fn note_peak(&mut self) {
        self.peak_nodes = self.peak_nodes.max(self.heap.live());
    }

    /// A node with one reference, whose doors the caller fills.
    #[inline(always)]
    pub fn allocate(&mut self, template: TemplateId, size: u32) -> Ref {
        loop {
            if let Some(node) = self.heap.take(template, size) {
                self.note_peak();
                return node;
            }
            self.refill(size);
        }
    }

    pub fn refill_empty_lists(&mut self) {
        while let Some(&size) = self.code.sizes.iter().find(|&&size| self.heap.word(shared::FREE + size) == 0) {
            self.refill(size);
        }
    }

    #[cold]
    #[inline(never)]
    fn refill(&mut self, size: u32) {
        self.note_peak();
        self.pause_if_grown();
        if !self.heap.refill(size) {
            self.give_up();
        }
    }
}
