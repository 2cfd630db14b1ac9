//! The machine's own stack, on which it can pause at any depth, in the interpreter or in native code.
//!
//! The stack is one mapping as large as the memory limit. Only the pages that have been reached take memory, and they
//! count towards the limit.
//!
//! Invariant: the machine is borrowed by one side at a time. Each pause hands out a pointer made from the running
//! job's own borrow, and the driver uses only the latest, and only until it resumes. What lies on the stack owns
//! nothing, so a paused job is dropped by forgetting it. Debug builds check that the two sides alternate.

#![allow(unsafe_code)]

use super::heap::{reserve, shared};
use super::machine::{Machine, Pause};
use super::spare;
use corosensei::stack::{DefaultStack, Stack as _};
use corosensei::{Coroutine, Yielder};
use std::mem::ManuallyDrop;
use std::ptr::NonNull;

/// Left free below the deepest call of native code, for the planner and the compiler.
const MARGIN: usize = 2 << 20;
/// How much deeper the stack may get before the machine pauses to say so.
const STRIDE: usize = 256 << 10;

pub(super) type Job = fn(&mut Machine);
type Paused = (Pause, NonNull<Machine>);

/// What the machine knows of its stack, which grows down.
#[derive(Default)]
pub(super) struct Stack {
    yielder: Option<NonNull<Yielder<Option<Job>, Paused>>>,
    is_paused: bool,
    next_job: Option<Job>,
    base: usize,
    end: usize,
    deepest: usize,
}

#[inline(always)]
fn stack_pointer() -> usize {
    // The address of a local would not do: a sanitizer keeps those elsewhere.
    psm::stack_pointer() as usize
}

impl Stack {
    pub fn bytes(&self) -> usize {
        self.base - self.deepest
    }

    /// Only on the fiber.
    pub fn room(&self) -> usize {
        stack_pointer().saturating_sub(self.end)
    }
}

impl Machine {
    pub(super) fn suspend(&mut self, why: Pause) {
        debug_assert!(!self.stack.is_paused, "only a running job can pause");
        let yielder = self.stack.yielder.expect("the machine runs on its fiber");
        self.stack.deepest = self.stack.deepest.min(stack_pointer());
        self.heap.set_address(shared::STACK_LIMIT, self.stack.deepest - STRIDE);
        let why = if self.stack.room() < 2 * STRIDE { Pause::Full } else { why };
        self.stack.is_paused = true;
        // SAFETY: the yielder lives at the base of the stack that this runs on.
        let job = unsafe { yielder.as_ref() }.suspend((why, NonNull::from(&mut *self)));
        self.stack.is_paused = false;
        self.stack.next_job = job;
    }

    /// Called wherever the stack can grow with no step being taken.
    pub(super) fn mind_the_stack(&mut self) {
        if stack_pointer() < self.stack.deepest - STRIDE {
            self.pause(Pause::Report);
        }
    }
}

pub(super) struct Fiber {
    coroutine: ManuallyDrop<Coroutine<Option<Job>, Paused, (), DefaultStack>>,
    owned: NonNull<Machine>,
    latest: NonNull<Machine>,
}

impl Fiber {
    /// With up to `bytes` of stack. `None` if the system has no room.
    pub fn new(mut machine: Machine, bytes: u64) -> Option<Fiber> {
        let least = MARGIN + 4 * STRIDE;
        let fits = |stack: &DefaultStack| (stack.base().get() - stack.limit().get() - least) as u64 >= bytes;
        let stack = match spare::with(|spares| spares.stack.take()).flatten().filter(fits) {
            Some(stack) => stack,
            None => reserve(bytes, least, DefaultStack::new)?.0,
        };
        let base = stack.base().get();
        machine.stack = Stack { base, end: stack.limit().get() + MARGIN, deepest: base, ..Stack::default() };
        let owned = NonNull::from(Box::leak(Box::new(machine)));
        let coroutine = Coroutine::with_stack(stack, move |yielder: &Yielder<Option<Job>, Paused>, _| {
            // SAFETY: from here on the driver reaches the machine only through what a pause hands it.
            let machine = unsafe { &mut *owned.as_ptr() };
            machine.stack.yielder = Some(NonNull::from(yielder));
            loop {
                machine.pause(Pause::Done);
                if let Some(job) = machine.stack.next_job {
                    job(machine);
                }
            }
        });
        let mut fiber = Fiber { coroutine: ManuallyDrop::new(coroutine), owned, latest: owned };
        fiber.resume(None);
        Some(fiber)
    }

    /// Starts a job if the last is done, and otherwise goes on with the last.
    pub fn resume(&mut self, job: Option<Job>) -> Pause {
        let (why, machine) = self.coroutine.resume(job).as_yield().expect("the fiber never ends");
        self.latest = machine;
        why
    }

    pub fn machine(&self) -> &Machine {
        // SAFETY: the job is paused, and stays so while `self` is borrowed.
        let machine = unsafe { self.latest.as_ref() };
        debug_assert!(machine.stack.is_paused);
        machine
    }

    pub fn machine_mut(&mut self) -> &mut Machine {
        // SAFETY: as in `machine`.
        unsafe { self.latest.as_mut() }
    }
}

impl Drop for Fiber {
    fn drop(&mut self) {
        // SAFETY: nothing on the stack needs dropping, and with the job forgotten nothing borrows the machine.
        // The coroutine is taken last, and not used again.
        let coroutine = unsafe {
            self.coroutine.force_reset();
            drop(Box::from_raw(self.owned.as_ptr()));
            ManuallyDrop::take(&mut self.coroutine)
        };
        spare::with(|spares| spares.stack = Some(coroutine.into_stack()));
    }
}
