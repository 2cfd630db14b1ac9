//! A thread with a machine of its own, which does one task at a time.
//!
//! It starts with a copy of the plans, and calls the native code that has been compiled so far. From then on it plans
//! and compiles for itself. A task that is no longer wanted or takes too much memory ends the thread.

use super::super::assistant::Assistant;
use super::super::fiber::Fiber;
use super::super::heap::Ref;
use super::super::machine::{Machine, Pause};
use super::super::readback::Place;
use super::parcel::{Due, Packer, Parcel};
use crate::engines::Round;
use crate::term::packed::Packed;
use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::Duration;

/// What to do with the root of a parcel.
#[derive(Clone, Copy)]
pub(super) enum Errand {
    /// Run this box, in the round of this level.
    Run { level: u32 },
    /// Write this node's normal form, under so many binders.
    Write { depth: u32 },
}

/// What comes back: a box's result, or else a part of the normal form and the rounds that it took.
#[derive(Default)]
pub(super) struct Outcome {
    pub result: Parcel,
    pub written: Packed,
    pub rounds: BTreeMap<u32, Round>,
    pub steps: u64,
    pub peak_nodes: u32,
}

/// A task that has been handed out. Dropping it calls the task off.
pub(super) struct Ticket {
    /// It is closed with nothing sent if the worker has given up.
    pub outcome: Receiver<Outcome>,
    pub progress: Arc<Progress>,
}

#[derive(Default)]
pub(super) struct Progress {
    is_claimed: AtomicBool,
    pub steps: AtomicU64,
}

impl Progress {
    /// True for the first to ask, who is to do the task: the worker, or the machine that lent it.
    pub fn claim(&self) -> bool {
        !self.is_claimed.swap(true, Relaxed)
    }
}

struct Task {
    errand: Errand,
    parcel: Parcel,
    outcome: Sender<Outcome>,
    progress: Arc<Progress>,
}

/// The task that a worker's machine is doing. What lay on its stack would leak if the task were called off.
#[derive(Default)]
pub(in super::super) struct Desk {
    task: Option<(Errand, Parcel)>,
    /// The boxes that are still to run before the task's own, the next one last.
    earlier_boxes: Vec<Ref>,
    /// The machine's steps before those that count for the task.
    earlier_steps: Option<u64>,
    outcome: Outcome,
}

/// What a worker and the machine that it works for tell each other.
#[derive(Default)]
pub(super) struct Status {
    /// Those that it has been handed and has not finished.
    pub tasks: AtomicUsize,
    pub has_run_out: AtomicBool,
    pub is_dismissed: AtomicBool,
    pub bytes: AtomicUsize,
    /// With more bytes than this it waits for the machine's next turn.
    pub bytes_this_turn: AtomicUsize,
}

pub(super) struct Worker {
    pub status: Arc<Status>,
    thread: Assistant<Task>,
}

impl Worker {
    /// `None` if the system refuses a thread.
    pub fn start(machine: &Machine, most_bytes: u64) -> Option<Worker> {
        let seed = machine.seed();
        let status = Arc::new(Status::default());
        let its_status = Arc::clone(&status);
        let thread = Assistant::start(move |tasks| {
            let has_run_out = seed.start(most_bytes).is_none_or(|fiber| work(fiber, tasks, &its_status, most_bytes));
            its_status.has_run_out.store(has_run_out, Relaxed);
            its_status.bytes.store(0, Relaxed);
        })?;
        Some(Worker { status, thread })
    }

    pub fn has_ended(&self) -> bool {
        self.thread.has_ended()
    }

    pub fn tasks(&self) -> usize {
        self.status.tasks.load(Relaxed)
    }

    pub fn hand(&self, errand: Errand, parcel: Parcel) -> Option<Ticket> {
        let (sender, outcome) = channel();
        let progress = Arc::new(Progress::default());
        self.status.tasks.fetch_add(1, Relaxed);
        self.thread.send(Task { errand, parcel, outcome: sender, progress: Arc::clone(&progress) })?;
        Some(Ticket { outcome, progress })
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.status.is_dismissed.store(true, Relaxed);
    }
}

/// Does tasks until there are no more. True if it ends for lack of memory.
fn work(mut fiber: Fiber, tasks: &mut dyn Iterator<Item = Task>, status: &Status, most_bytes: u64) -> bool {
    fiber.machine_mut().step_limit = u64::MAX;
    for Task { errand, parcel, outcome, progress } in tasks {
        let is_wanted = || Arc::strong_count(&progress) > 1 && !status.is_dismissed.load(Relaxed);
        if !is_wanted() || !progress.claim() {
            status.tasks.fetch_sub(1, Relaxed);
            continue;
        }
        fiber.machine_mut().desk = Some(Box::new(Desk { task: Some((errand, parcel)), ..Desk::default() }));
        let mut why = fiber.resume(Some(Machine::do_errand));
        while why != Pause::Done {
            let machine = fiber.machine();
            progress.steps.store(machine.steps_of_errand(), Relaxed);
            status.bytes.store(machine.graph_bytes() + machine.read_back.bytes(), Relaxed);
            if why == Pause::Full || machine.bytes() as u64 > most_bytes {
                return true;
            }
            while is_wanted() && machine.graph_bytes() > status.bytes_this_turn.load(Relaxed) {
                std::thread::sleep(Duration::from_micros(200));
            }
            if !is_wanted() {
                return false;
            }
            why = fiber.resume(None);
        }
        let desk = fiber.machine_mut().desk.take().expect("the task is still on the desk");
        status.tasks.fetch_sub(1, Relaxed);
        let _ = outcome.send(desk.outcome);
    }
    false
}

impl Machine {
    fn steps_of_errand(&self) -> u64 {
        let earlier = self.desk.as_ref().and_then(|desk| desk.earlier_steps);
        earlier.map_or(0, |earlier| self.steps().saturating_sub(earlier))
    }

    fn desk(&mut self) -> &mut Desk {
        self.desk.as_mut().expect("a worker has a desk")
    }

    /// The errand and its node. `None` if the system has no room.
    fn unpack_task(&mut self) -> Option<(Errand, Ref)> {
        let (errand, parcel) = self.desk().task.take().expect("a task has been handed over");
        let (root, copies) = self.unpack(&parcel)?;
        self.desk().earlier_boxes = parcel.earlier.iter().rev().map(|&number| copies[number]).collect();
        Some((errand, root))
    }

    fn do_errand(&mut self) {
        let Some((errand, root)) = self.unpack_task() else { self.give_up() };
        self.pause_if_grown();
        match errand {
            Errand::Run { level } => {
                // The machine that lent the box runs the earlier ones too, and counts their steps itself.
                self.move_to(level);
                while let Some(node) = self.desk().earlier_boxes.pop() {
                    if self.heap.count(node) > 1 {
                        self.share(node);
                        self.run_from_bag(node);
                    }
                }
                self.desk().earlier_steps = Some(self.steps());
                let result = self.run_box(root);
                let packed = self.pack(&mut Packer::default(), result, usize::MAX, |_| Due::Later);
                self.desk().outcome.result = packed.expect("nothing is running");
                self.erase(result);
                self.empty_bags();
            }
            Errand::Write { depth } => {
                self.desk().earlier_steps = Some(self.steps());
                self.write_out(Place { node: root, depth });
                self.forget_read_back();
                self.desk().outcome.written = std::mem::take(&mut self.read_back.output);
            }
        }
        self.end_round();
        debug_assert_eq!(self.heap.live(), 0, "a task leaves no node behind");
        self.desk().outcome.rounds = std::mem::take(&mut self.bags.rounds);
        self.desk().outcome.steps = self.steps_of_errand();
        self.desk().outcome.peak_nodes = self.peak_nodes.max(self.earlier_peak_nodes);
    }
}
