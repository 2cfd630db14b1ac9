//! The few functions that all compiled plans share: the [rules](super::super::rules) again, as native code, and the ways
//! into and out of the interpreter.

use super::super::code::{Code, Schedule};
use super::super::heap::{PLENTY, TemplateId, field, shared};
use super::super::plan::MOST_ARGUMENTS;
use super::builder::{Builder, ins};
use super::door::Service;
use super::{Backend, LAYOUT, table};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, Function, InstBuilder, Value};
use cranelift_codegen::isa::CallConv;

/// Their addresses.
#[derive(Clone, Default)]
pub(super) struct Runtime {
    /// What Rust calls, with the arena and the address of a plan.
    pub gate: usize,
    pub pause: usize,
    pub grow: usize,
    pub release: usize,
    /// Runs a box or follows a forward, until there is a value.
    pub force: usize,
    /// Interprets a plan from a site on.
    pub resume: usize,
    /// Interprets a call whose arguments are in the slots.
    call: usize,
    /// By the number of arguments: interprets a plan, and forces a node before it is applied. Each is 0 until compiled
    /// code passes so many.
    interpret: [usize; MOST_ARGUMENTS + 1],
    force_and_apply: [usize; MOST_ARGUMENTS + 1],
}

impl Runtime {
    pub fn new(code: &Code, backend: &mut Backend) -> Option<Runtime> {
        let table = table(code);
        let mut runtime = Runtime {
            gate: backend.finish(gate(table))?,
            pause: backend.finish(aside(Service::Pause, table))?,
            grow: backend.finish(aside(Service::Grow, table))?,
            release: backend.finish(release(code))?,
            resume: backend.finish(interpret(Service::Resume, table))?,
            ..Runtime::default()
        };
        runtime.force = backend.finish(force(code, runtime.grow))?;
        runtime.call = backend.finish(interpret(Service::Call, table))?;
        runtime.interpret[0] = backend.finish(hand_over(0, runtime.call, table))?;
        Some(runtime)
    }

    /// Adds what calls with up to so many arguments need. True if any of it is new.
    pub fn provide(&mut self, most_arguments: usize, code: &Code, backend: &mut Backend) -> Option<bool> {
        let is_new = self.interpret[most_arguments] == 0;
        for arguments in 1..=most_arguments {
            if self.interpret[arguments] == 0 {
                let forcing = backend.finish(force_and_apply(arguments, self.force, table(code)))?;
                let interpreting = backend.finish(hand_over(arguments, self.call, table(code)))?;
                (self.force_and_apply[arguments], self.interpret[arguments]) = (forcing, interpreting);
            }
        }
        Some(is_new)
    }

    /// What the table holds until the plan has been compiled.
    pub fn first_entry(&self, template: TemplateId, arguments: usize) -> usize {
        if template.is_value() || arguments == 0 { self.interpret[arguments] } else { self.force_and_apply[arguments] }
    }
}

fn gate(table: u32) -> Function {
    let (mut b, parameters) = Builder::new(CallConv::SystemV, 2, table);
    // Cranelift leaves the pinned register to us, and Rust expects it back.
    let saved = b.arena;
    ins!(b).set_pinned_reg(parameters[0]);
    b.arena = parameters[0];
    let slots = b.slots();
    let result = b.call(parameters[1], &slots);
    ins!(b).set_pinned_reg(saved);
    b.give(result);
    b.finish()
}

/// Asks for a service with all registers kept.
fn aside(service: Service, table: u32) -> Function {
    let (mut b, _) = Builder::new(CallConv::PreserveAll, 0, table);
    let nothing = b.constant(0_u64);
    b.serve(service, nothing);
    ins!(b).return_(&[]);
    b.finish()
}

/// Runs the interpreter, and makes the tail call with which it may end.
fn interpret(service: Service, table: u32) -> Function {
    let (mut b, parameters) = Builder::new(CallConv::Tail, 1, table);
    let exit = b.serve(service, parameters[0]);
    let is_address = ins!(b).band_imm_u(exit, 1);
    let number = ins!(b).ushr_imm_u(exit, 1);
    let (jumps, returns) = b.branch(is_address);
    b.enter(jumps);
    let slots = b.slots();
    b.tail_call(number, &slots);
    b.enter(returns);
    b.give(number);
    b.finish()
}

fn hand_over(arguments: usize, interpret: usize, table: u32) -> Function {
    let (mut b, parameters) = Builder::new(CallConv::Tail, 1 + arguments, table);
    b.fill_slots(&parameters);
    let (address, count) = (b.constant(interpret as u64), b.constant(arguments as u64));
    b.tail_call(address, &[count]);
    b.finish()
}

fn force_and_apply(arguments: usize, force: usize, table: u32) -> Function {
    let (mut b, mut parameters) = Builder::new(CallConv::Tail, 1 + arguments, table);
    let force = b.constant(force as u64);
    parameters[0] = b.call(force, &parameters[..1]);
    let entry = b.entry(parameters[0], arguments);
    b.tail_call(entry, &parameters);
    b.finish()
}

fn free_by_size(b: &mut Builder, node: Value, size: Value) {
    let list = b.field(size, shared::FREE);
    b.free(node, list);
    b.account(-1, 0);
}

fn size_of_template(b: &mut Builder, template: Value) -> Value {
    let word = b.row(template, LAYOUT);
    let layout = b.load(word);
    ins!(b).band_imm_u(layout, 0xFFFF)
}

/// Takes a node that is not a value.
fn force(code: &Code, grow: usize) -> Function {
    let (mut b, parameters) = Builder::new(CallConv::Tail, 1, table(code));
    let by_need = code.schedule == Schedule::Need;
    let start = b.block();
    let node = b.parameter(start);
    b.jump(start, &parameters);
    b.enter(start);
    b.arena = ins!(b).get_pinned_reg(I64);
    let arena = b.arena;
    // In rounds a result may be a box again.
    let go_on = |b: &mut Builder, result: Value| {
        if !by_need {
            let template = b.get(result, field::TEMPLATE);
            let is_value = ins!(b).band_imm_u(template, 1);
            let (done, again) = b.branch(is_value);
            b.enter(again);
            b.jump(start, &[result]);
            b.enter(done);
        }
        b.give(result);
    };
    let template = b.get(node, field::TEMPLATE);
    let is_forward = b.is_below(template, code.first_box.0);
    let (forward, unrun) = b.branch(is_forward);

    b.enter(forward);
    let target = b.get(node, field::DOORS);
    let (shared_forward, last) = count_down(&mut b, node);
    b.enter(shared_forward);
    b.add_to_count(target, 1);
    go_on(&mut b, target);
    b.enter(last);
    let size = ins!(b).ushr_imm_u(template, 1);
    free_by_size(&mut b, node, size);
    go_on(&mut b, target);

    b.enter(unrun);
    // Boxes can wait for each other to any depth with no step taken.
    let limit = b.load_wide(b.shared(shared::STACK_LIMIT));
    let depth = ins!(b).get_stack_pointer(I64);
    let is_deep = ins!(b).icmp(IntCC::UnsignedLessThan, depth, limit);
    b.when(is_deep, true, |b| b.call_aside(grow));
    let word = b.row(template, 0);
    let plan = b.load_wide(word);
    let is_lone = b.has(node, field::COUNT, 1);
    let (lone, shared_box) = b.branch(is_lone);
    b.enter(lone);
    if by_need {
        b.tail_call(plan, &[node]);
    } else {
        let result = b.call(plan, &[node]);
        go_on(&mut b, result);
    }

    b.enter(shared_box);
    b.arena = arena;
    let size = size_of_template(&mut b, template);
    let result = b.call(plan, &[node]);
    let (wanted, unwanted) = count_down(&mut b, node);
    b.enter(wanted);
    b.add_to_count(result, 1);
    let forward = ins!(b).ishl_imm_u(size, 1);
    b.set(node, field::TEMPLATE, forward);
    b.set(node, field::DOORS, result);
    go_on(&mut b, result);
    b.enter(unwanted);
    free_by_size(&mut b, node, size);
    go_on(&mut b, result);
    b.finish()
}

/// Gives up a reference. Returns the blocks for when some are left, and for when none is.
fn count_down(b: &mut Builder, node: Value) -> (Block, Block) {
    let count = b.add_to_count(node, -1);
    b.branch(count)
}

/// Frees the node in [`shared::RELEASED`], whose count has reached zero.
fn release(code: &Code) -> Function {
    let (mut b, _) = Builder::new(CallConv::PreserveAll, 0, table(code));
    let first = b.load(b.shared(shared::RELEASED));
    let constants = code.image.len() as u32;
    let [start, next_door, freed] = [(); 3].map(|()| b.block());
    let is_constant = b.is_below(first, constants);
    let (constant, made) = b.branch(is_constant);
    b.enter_cold(constant);
    b.set_constant(first, field::COUNT, PLENTY);
    ins!(b).return_(&[]);
    b.enter(made);
    let none = b.constant(0_u64);
    let [node, waiting] = [(); 2].map(|()| b.parameter(start));
    b.jump(start, &[first, none]);

    b.enter(start);
    let template = b.get(node, field::TEMPLATE);
    let word = b.row(template, LAYOUT);
    let layout = b.load(word);
    let size = ins!(b).band_imm_u(layout, 0xFFFF);
    // Freeing leaves the doors as they are.
    free_by_size(&mut b, node, size);
    let doors = ins!(b).ushr_imm_u(layout, 16);
    let [left, chain] = [(); 2].map(|()| b.parameter(next_door));
    b.jump(next_door, &[doors, waiting]);

    b.enter(next_door);
    let has_door = b.block();
    ins!(b).brif(left, has_door, &[], freed, &[]);
    b.enter(has_door);
    let fewer = ins!(b).iadd_imm_s(left, -1);
    let place = ins!(b).iadd(node, fewer);
    let word = b.field(place, field::DOORS);
    let held = b.load(word);
    let (lives, dies) = count_down(&mut b, held);
    b.enter(lives);
    b.jump(next_door, &[fewer, chain]);
    b.enter(dies);
    let is_constant = b.is_below(held, constants);
    let (constant, made) = b.branch(is_constant);
    b.enter_cold(constant);
    b.set_constant(held, field::COUNT, PLENTY);
    b.jump(next_door, &[fewer, chain]);
    b.enter(made);
    b.set(held, field::COUNT, chain);
    b.jump(next_door, &[fewer, held]);

    b.enter(freed);
    let (more, done) = b.branch(chain);
    b.enter(more);
    let rest = b.get(chain, field::COUNT);
    b.jump(start, &[chain, rest]);
    b.enter(done);
    ins!(b).return_(&[]);
    b.finish()
}
