//! Threads. The machine works alone, in its usual order, and *lends* work that it would come to last.
//!
//! The tasks are the boxes at the far end of the round's bag, and the places that read-back will write last. A task is a
//! copy of all that its node reaches, and a worker does it in an arena of its own. So no node is ever shared between
//! threads, and no count is atomic. The machine takes the worker's outcome in place of doing
//! the work. The original stays as it was until then, so a task that fails or is not needed is simply forgotten.
//!
//! A task must own every box that it reaches and that has not run, or two threads would do the same work.

mod collect;
mod parcel;
mod worker;

pub(super) use worker::Desk;

use super::heap::{Ref, TemplateId};
use super::machine::Machine;
use super::readback::Place;
use parcel::{Due, Packer, Parcel};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::sync::atomic::Ordering::Relaxed;
use worker::{Errand, Ticket, Worker};

/// Copying is kept to a small part of the time: one node for so many steps.
const STEPS_A_NODE: u64 = 64;
/// What any task costs, in nodes.
const HANDING_OVER: usize = 2000;
/// A worker has its next task ready, so that it does not wait for the machine to pause.
const TASKS_A_WORKER: usize = 2;
/// A box that has run for this many steps is a sign that others in its bag are worth lending.
const LONG_RUN: u64 = 1 << 16;

/// The workers of one machine.
#[derive(Default)]
pub(super) struct Crew {
    /// `None` until the system has been asked how many cores there are.
    threads: Option<NonZeroUsize>,
    most_bytes: u64,
    workers: Vec<Worker>,
    packer: Packer,
    /// The task that the machine waits for. On its stack, it would leak if the machine were dropped meanwhile.
    awaited: Option<Ticket>,
    /// The nodes that have been copied or looked at for tasks, and how many the last attempt was allowed and lacked.
    spent: usize,
    too_few: usize,
    bytes_this_turn: usize,
    /// The templates of boxes that were not worth lending.
    short: FxHashSet<TemplateId>,
    /// The boxes of this bag that have been considered, each with whether it was lent.
    considered: FxHashMap<Ref, bool>,
}

impl Crew {
    /// `None` for one thread. Together the workers may use a quarter of `most_bytes`.
    pub fn new(threads: Option<NonZeroUsize>, most_bytes: u64) -> Option<Crew> {
        let crew = Crew { threads, most_bytes, bytes_this_turn: usize::MAX, ..Crew::default() };
        (threads != Some(NonZeroUsize::MIN)).then_some(crew)
    }

    pub fn bytes(&self) -> usize {
        self.workers.iter().map(|worker| worker.status.bytes.load(Relaxed)).sum()
    }

    pub fn begin_turn(&mut self, bytes: usize) {
        self.bytes_this_turn = bytes;
        self.workers.iter().for_each(|worker| worker.status.bytes_this_turn.store(bytes, Relaxed));
    }

    fn most_workers(&mut self) -> usize {
        let cores = || std::thread::available_parallelism().unwrap_or(NonZeroUsize::MIN);
        self.threads.get_or_insert_with(cores).get() - 1
    }

    fn has_room(&mut self) -> bool {
        for ended in self.workers.extract_if(.., |worker| worker.has_ended()) {
            // Work that is too large for a worker would only be done twice.
            if ended.status.has_run_out.load(Relaxed) {
                self.threads = Some(NonZeroUsize::MIN);
            }
        }
        self.workers.iter().map(Worker::tasks).sum::<usize>() < TASKS_A_WORKER.saturating_mul(self.most_workers())
    }

    fn least_busy_worker(&mut self, machine: &Machine) -> Option<&Worker> {
        if self.workers.len() < self.most_workers() && self.workers.iter().all(|worker| worker.tasks() > 0) {
            let worker = Worker::start(machine, self.most_bytes / 4 / self.most_workers().max(1) as u64);
            self.threads = self.threads.filter(|_| worker.is_some()).or(Some(NonZeroUsize::MIN));
            self.spent += machine.plans.ops.len();
            self.workers.extend(worker);
            self.begin_turn(self.bytes_this_turn);
        }
        self.workers.iter().min_by_key(|worker| worker.tasks())
    }
}

/// What came of trying to lend one task.
enum Attempt {
    Lent(Ticket),
    Kept,
    /// Copying it is not worth the time yet, so it is tried again later.
    TooLarge,
}

/// What has been lent from a list of waiting work. Entries are numbered from the one that will be done last.
#[derive(Default)]
pub(super) struct Loans {
    /// How many entries have waited since the last pause, and how many of those have been considered.
    waited: usize,
    considered: usize,
    tickets: BTreeMap<usize, Ticket>,
}

impl Loans {
    /// Whether the entry that is taken off the list must be [settled](Self::settle).
    #[inline(always)]
    pub fn covers(&self, entry: usize) -> bool {
        entry < self.waited
    }

    fn settle(&mut self, entry: usize) -> Option<Ticket> {
        self.waited = entry;
        self.considered = self.considered.min(entry);
        self.tickets.remove(&entry)
    }

    fn next(&self) -> Option<usize> {
        (self.considered < self.waited).then_some(self.considered)
    }

    fn note(&mut self, attempt: Attempt) {
        match attempt {
            Attempt::Lent(ticket) => _ = self.tickets.insert(self.considered, ticket),
            Attempt::Kept => {}
            Attempt::TooLarge => return,
        }
        self.considered += 1;
    }
}

impl Machine {
    /// Hands tasks to the workers that have none. It changes no node, so it is safe at any pause.
    pub(super) fn lend(&mut self) {
        let Some(mut crew) = self.crew.take() else { return };
        while self.allowance(&crew) > HANDING_OVER + 2 * crew.too_few && self.has_candidates() && crew.has_room() {
            let (attempt, loans) = match self.read_back.loans.next() {
                Some(entry) => (self.lend_place(&mut crew, entry), &mut self.read_back.loans),
                None => (self.lend_box(&mut crew), &mut self.bags.loans),
            };
            if !matches!(attempt, Attempt::TooLarge) {
                crew.too_few = 0;
            }
            loans.note(attempt);
            crew.spent += 1;
        }
        self.read_back.loans.waited = self.read_back.pending.len();
        self.bags.loans.waited = self.bags.current.len();
        self.crew = Some(crew);
    }

    /// How many more nodes may be copied.
    fn allowance(&self, crew: &Crew) -> usize {
        if self.tuning.lends_at_once {
            usize::MAX
        } else {
            ((self.steps() / STEPS_A_NODE) as usize).saturating_sub(crew.spent)
        }
    }

    fn has_candidates(&self) -> bool {
        self.read_back.loans.next().is_some() || (self.bags.loans.next().is_some() && self.long_box().is_some())
    }

    /// The template of the box that is running, if it has run for long.
    fn long_box(&self) -> Option<TemplateId> {
        let (template, began) = self.bags.running?;
        (self.tuning.lends_at_once || self.steps() >= began + LONG_RUN).then_some(template)
    }

    fn lend_place(&self, crew: &mut Crew, entry: usize) -> Attempt {
        let Place { node, depth } = self.read_back.pending[entry];
        // A shared node is written once and then referred to, which is quicker than any thread.
        if self.heap.count(node) > 1 || self.heap.template(node) == TemplateId::VARIABLE {
            return Attempt::Kept;
        }
        let most = self.allowance(crew);
        let packed = self.pack(&mut crew.packer, node, most, |_| Due::Later);
        self.hand_over(crew, packed, Errand::Write { depth })
    }

    fn lend_box(&self, crew: &mut Crew) -> Attempt {
        let bag = &self.bags.current;
        let node = bag[bag.len() - 1 - self.bags.loans.considered];
        let template = self.heap.template(node);
        if self.bags.loans.considered == 0 {
            crew.considered.clear();
        }
        let mut attempt = Attempt::Kept;
        if self.code.is_box(template) && self.heap.count(node) > 1 && !crew.short.contains(&template) {
            // This machine will run the earlier boxes before it comes to the task, so they should be short.
            let long = [Some(template), self.long_box()].map(|long| long.filter(|_| !self.tuning.lends_at_once));
            let most = self.allowance(crew);
            let due = |other: Ref| {
                if self.level_of(other) != Some(self.level()) {
                    return Due::Later;
                }
                match crew.considered.get(&other) {
                    Some(true) => Due::Elsewhere,
                    Some(false) => Due::Later,
                    None if long.contains(&Some(self.heap.template(other))) => Due::Elsewhere,
                    None => Due::Earlier,
                }
            };
            let packed = self.pack(&mut crew.packer, node, most, due);
            attempt = self.hand_over(crew, packed, Errand::Run { level: self.level() });
        }
        if !matches!(attempt, Attempt::TooLarge) {
            crew.considered.insert(node, matches!(attempt, Attempt::Lent(_)));
        }
        attempt
    }

    fn hand_over(&self, crew: &mut Crew, packed: Result<Parcel, usize>, errand: Errand) -> Attempt {
        let most = self.allowance(crew);
        crew.spent += packed.as_ref().map_or_else(|&seen| seen, |parcel| parcel.nodes());
        match packed {
            Err(seen) if seen == most => {
                crew.too_few = most;
                Attempt::TooLarge
            }
            Ok(parcel) if self.owns_its_boxes(&parcel) => {
                crew.spent += HANDING_OVER;
                let ticket = crew.least_busy_worker(self).and_then(|worker| worker.hand(errand, parcel));
                ticket.map_or(Attempt::Kept, Attempt::Lent)
            }
            _ => Attempt::Kept,
        }
    }
}
