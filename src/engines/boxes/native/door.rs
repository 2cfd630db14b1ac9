//! The door between Rust and generated code, in both directions.
//!
//! Invariant: native code runs only inside [`Machine::call_native`], which has put a pointer to the machine into the
//! arena, and it passes that pointer back. Its addresses are those of pages that the machine's compiler keeps. Debug
//! builds check both.

#![allow(unsafe_code)]

use super::super::code::Key;
use super::super::heap::{Ref, shared};
use super::super::interpreter::{Exit, Next};
use super::super::machine::Machine;
use super::super::plan::SiteId;

/// What native code asks of the machine. Each takes a number, and any nodes are in the slots.
#[derive(Clone, Copy)]
pub(super) enum Service {
    /// Interprets a call with so many arguments, or with none the plan of a box.
    Call,
    /// Interprets a plan from this site on.
    Resume,
    /// The fuel is spent.
    Pause,
    /// A free list is empty, or the stack has grown.
    Grow,
    /// These three take a [`Key`], or nothing.
    Link,
    Find,
    Read,
}

const SERVICES: [Service; 7] =
    [Service::Call, Service::Resume, Service::Pause, Service::Grow, Service::Link, Service::Find, Service::Read];

pub(super) fn pack_key(key: Key) -> u64 {
    u64::from(key.0) << 32 | u64::from(key.1)
}

/// The address of the one function that native code calls.
pub(super) fn address() -> usize {
    serve as unsafe extern "C" fn(*mut Machine, usize, u64) -> u64 as usize
}

/// Returns a node. After interpreting, it returns twice the node, or one more than twice an address to jump to.
unsafe extern "C" fn serve(machine: *mut Machine, service: usize, number: u64) -> u64 {
    // SAFETY: by the module's invariant this is the borrow that `call_native` lent, and it is not in use.
    let machine = unsafe { &mut *machine };
    debug_assert_eq!(machine.heap.address_at(shared::MACHINE), std::ptr::from_mut(machine).addr());
    let key = Key((number >> 32) as u32, number as u32);
    let next = match SERVICES[service] {
        Service::Call if number == 0 => Next::RunBox,
        Service::Call => Next::Apply(number as usize),
        Service::Resume => machine.resume_at(SiteId(number as u32)),
        Service::Pause => {
            machine.pause_between_steps();
            return 0;
        }
        Service::Grow => {
            machine.refill_empty_lists();
            machine.mind_the_stack();
            return 0;
        }
        Service::Link => return machine.link(machine.heap.slot(0), machine.heap.slot(1), key).0.into(),
        Service::Find => return machine.find(machine.heap.slot(0), key).0.into(),
        Service::Read => return machine.read().0.into(),
    };
    machine.mind_the_stack();
    match machine.interpret::<false>(next, machine.frames.len()) {
        Exit::Result(result) => u64::from(result.0) << 1,
        Exit::Native(address) => (address as u64) << 1 | 1,
    }
}

impl Machine {
    /// Calls compiled code with the slots as its arguments.
    #[inline]
    pub(in super::super) fn call_native(&mut self, address: usize) -> Ref {
        let runtime = self.compiler.runtime.as_ref().expect("there is compiled code");
        debug_assert!(self.compiler.pages.contains(address));
        let gate = std::ptr::with_exposed_provenance::<()>(runtime.gate);
        let arena = self.heap.address();
        let machine = std::ptr::from_mut(self).expose_provenance();
        self.heap.set_address(shared::MACHINE, machine);
        // SAFETY: the gate was generated with this signature, and the code keeps the arena's invariant as the
        // interpreter does, since it runs the same plans.
        let result =
            unsafe { std::mem::transmute::<*const (), extern "C" fn(usize, usize) -> u64>(gate)(arena, address) };
        Ref(result as u32)
    }
}
