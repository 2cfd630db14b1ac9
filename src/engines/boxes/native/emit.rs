//! One plan as one function. Each operation does what it does in the [interpreter](super::super::interpreter).

use super::super::code::Code;
use super::super::heap::{Ref, TemplateId, field, shared};
use super::super::plan::{Atom, Atoms, BlockId, Op, PlanId, Plans, Question, Register, SiteId};
use super::builder::{Builder, ins};
use super::door::{Service, pack_key};
use super::runtime::Runtime;
use super::{row, table};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Function, InstBuilder, Value};
use cranelift_codegen::isa::CallConv;

struct Emitter<'e> {
    b: Builder,
    code: &'e Code,
    plans: &'e Plans,
    runtime: &'e Runtime,
    registers: Vec<Value>,
    /// The change in live nodes that has not been added to the arena's count yet.
    nodes: i32,
    /// Nodes that were opened and are kept for a later `New`, with their sizes. Each has a count of one.
    spare: Vec<(u32, Value)>,
    /// Once on each path is enough, since a plan has no loop.
    has_checked_fuel: bool,
    most_arguments: usize,
}

/// Also returns the most arguments that one of its calls passes.
pub(super) fn plan(code: &Code, plans: &Plans, id: PlanId, runtime: &Runtime, last: Function) -> (Function, usize) {
    let (b, registers) = Builder::reusing(last, CallConv::Tail, 1 + plans[id].arguments, table(code));
    let (nodes, spare, has_checked_fuel, most_arguments) = Default::default();
    let mut emitter = Emitter { b, code, plans, runtime, registers, nodes, spare, has_checked_fuel, most_arguments };
    emitter.block(plans[id].root);
    (emitter.b.finish(), emitter.most_arguments)
}

impl Emitter<'_> {
    fn register(&self, register: Register) -> Value {
        self.registers[register as usize]
    }

    fn write(&mut self, register: Register, value: Value) {
        self.registers.resize(self.registers.len().max(register as usize + 1), value);
        self.registers[register as usize] = value;
    }

    fn atom(&mut self, atom: Atom) -> Value {
        match atom.unpack() {
            Ok(register) => self.register(register),
            Err(constant) => self.b.constant(constant.0),
        }
    }

    fn atoms(&mut self, atoms: Atoms) -> Vec<Value> {
        self.plans.atoms(atoms).iter().map(|&atom| self.atom(atom)).collect()
    }

    fn block(&mut self, block: BlockId) {
        let ops = self.plans.ops(block);
        for (index, &op) in ops.iter().enumerate() {
            self.op(op, &ops[index + 1..]);
        }
    }

    fn op(&mut self, op: Op, rest: &[Op]) {
        match op {
            Op::Load { to, node, door } => {
                let loaded = self.b.get(self.register(node), field::DOORS + door);
                self.write(to, loaded);
            }
            Op::Share(atom) => match atom.unpack() {
                Ok(register) => _ = self.b.add_to_count(self.register(register), 1),
                Err(constant) => _ = self.b.add_to(self.b.shared(constant.0 + field::COUNT), 1),
            },
            Op::Erase(register) => self.erase(self.register(register)),
            Op::Open { node, size, doors } => self.open(self.register(node), size, Some(doors), rest),
            // Any other box that a plan takes is one that a site has found to have one reference.
            Op::Take { node: 0, size } => self.open(self.register(0), size, None, rest),
            Op::Take { node, size } if self.is_wanted(size, rest) => self.spare.push((size, self.register(node))),
            Op::Take { node, size } => {
                self.b.free(self.register(node), self.b.shared(shared::FREE + size));
                self.nodes -= 1;
            }
            Op::New { to, template, offset, doors } => {
                let node = self.build(template, offset, doors);
                self.write(to, node);
            }
            Op::Call { to, atoms } => {
                let result = self.call(atoms);
                self.write(to, result);
            }
            Op::Link { to, atoms, key } => {
                let nodes = self.atoms(atoms);
                self.serve(Service::Link, pack_key(key), &nodes, to);
            }
            Op::Find { to, environment, key } => {
                let environment = self.atom(environment);
                self.serve(Service::Find, pack_key(key), &[environment], to);
            }
            Op::Read { to } => self.serve(Service::Read, 0, &[], to),
            Op::Count(steps) => {
                let fuel = self.b.account(std::mem::take(&mut self.nodes), steps);
                if !self.has_checked_fuel {
                    self.check_fuel(fuel);
                }
            }
            Op::Return(atom) => {
                self.settle();
                let result = self.atom(atom);
                self.b.give(result);
            }
            Op::TailCall(atoms) => self.tail_call(atoms),
            Op::Switch(site) => self.switch(site),
        }
    }

    fn check_fuel(&mut self, fuel: Value) {
        self.has_checked_fuel = true;
        let is_spent = ins!(self.b).icmp_imm_s(IntCC::SignedLessThan, fuel, 0);
        self.b.when(is_spent, true, |b| b.call_aside(self.runtime.pause));
    }

    /// Brings the count of live nodes up to date, before other code runs.
    fn settle(&mut self) {
        if self.nodes != 0 {
            self.b.account(std::mem::take(&mut self.nodes), 0);
        }
    }

    fn serve(&mut self, service: Service, number: u64, nodes: &[Value], to: Register) {
        self.settle();
        self.b.fill_slots(nodes);
        let number = self.b.constant(number);
        let result = self.b.serve(service, number);
        self.write(to, result);
    }

    fn erase(&mut self, node: Value) {
        let count = self.b.add_to_count(node, -1);
        let is_last = self.b.is(count, 0);
        self.b.when(is_last, false, |b| {
            b.store(b.shared(shared::RELEASED), node);
            b.call_aside(self.runtime.release);
        });
    }

    /// Whether a node of this size is built before the next call, and has no spare one yet.
    fn is_wanted(&self, size: u32, rest: &[Op]) -> bool {
        let before_call = rest.iter().take_while(|op| !matches!(op, Op::Call { .. } | Op::Read { .. })).take(64);
        let built =
            before_call.filter(|op| matches!(op, Op::New { template, .. } if self.code.size(*template) == size));
        built.count() > self.spare.iter().filter(|spare| spare.0 == size).count()
    }

    /// With no `doors`, it takes a box.
    fn open(&mut self, node: Value, size: u32, doors: Option<Atoms>, rest: &[Op]) {
        let is_wanted = self.is_wanted(size, rest);
        let atoms = doors.map_or(&[][..], |doors| self.plans.atoms(doors));
        let after = self.b.block();
        let spare = is_wanted.then(|| self.b.parameter(after));
        let is_last = self.b.has(node, field::COUNT, 1);
        let (last, shared_node) = self.b.branch(is_last);

        self.b.enter(last);
        for (_, door) in atoms.iter().zip(0..).filter(|it| *it.0 == Plans::UNUSED) {
            let held = self.b.get(node, field::DOORS + door);
            self.erase(held);
        }
        if !is_wanted {
            self.b.free(node, self.b.shared(shared::FREE + size));
            self.nodes -= 1;
        }
        self.b.jump(after, is_wanted.then_some(node).as_slice());

        self.b.enter(shared_node);
        match doors {
            Some(_) => _ = self.b.add_to_count(node, -1),
            None => self.b.set_constant(node, field::TEMPLATE, TemplateId::RUNNING.0),
        }
        for register in atoms.iter().filter_map(|atom| atom.unpack().ok()) {
            self.b.add_to_count(self.register(register), 1);
        }
        self.b.account(1, 0);
        let fresh = is_wanted.then(|| self.allocate(size));
        self.b.jump(after, fresh.as_slice());

        self.b.enter(after);
        self.spare.extend(spare.map(|spare| (size, spare)));
    }

    /// A node with a count of one. The caller accounts for it.
    fn allocate(&mut self, size: u32) -> Value {
        let list = self.b.shared(shared::FREE + size);
        let node = self.b.load(list);
        let word = self.b.field(node, field::COUNT);
        let next = self.b.load_narrow(word);
        self.b.store_whole(list, next);
        self.b.store_constant(word, 1);
        let is_empty = self.b.is(next, 0);
        self.b.when(is_empty, true, |b| b.call_aside(self.runtime.grow));
        node
    }

    fn build(&mut self, template: TemplateId, offset: i32, doors: Atoms) -> Value {
        let size = self.code.size(template);
        let node = match self.spare.iter().rposition(|spare| spare.0 == size) {
            Some(index) => self.spare.remove(index).1,
            None => {
                self.nodes += 1;
                self.allocate(size)
            }
        };
        self.b.set_constant(node, field::TEMPLATE, template.0);
        for (atom, door) in self.plans.atoms(doors).iter().zip(field::DOORS..) {
            match atom.unpack() {
                Ok(register) => self.b.set(node, door, self.register(register)),
                Err(constant) => self.b.set_constant(node, door, constant.0),
            }
        }
        if self.code.has_level(template) {
            let mut level = self.b.load(self.b.shared(shared::LEVEL));
            if offset != 0 {
                level = ins!(self.b).iadd_imm_s(level, i64::from(offset));
            }
            self.b.set(node, size - 1, level);
            if !template.is_value() {
                self.b.set_constant(node, field::COUNT, 2);
                let before = self.b.load(self.b.shared(shared::FRESH));
                self.b.set(node, size - 2, before);
                self.b.store(self.b.shared(shared::FRESH), node);
            }
        }
        node
    }

    fn entry(&mut self, atoms: Atoms, head: Value) -> Value {
        let arguments = atoms.length as usize - 1;
        self.most_arguments = self.most_arguments.max(arguments);
        match self.plans.atoms(atoms)[0].unpack() {
            Ok(_) => self.b.entry(head, arguments),
            Err(constant) => self.entry_of_constant(constant, arguments),
        }
    }

    fn entry_of_constant(&mut self, constant: Ref, arguments: usize) -> Value {
        let row = row(self.code, self.code.template_of(constant));
        self.b.load_wide(self.b.shared(row + 2 * arguments as u32))
    }

    fn is_value(&mut self, node: Value) -> Value {
        let template = self.b.get(node, field::TEMPLATE);
        ins!(self.b).band_imm_u(template, 1)
    }

    fn call(&mut self, atoms: Atoms) -> Value {
        self.settle();
        let nodes = self.atoms(atoms);
        if nodes.len() > 1 {
            let entry = self.entry(atoms, nodes[0]);
            return self.b.call(entry, &nodes);
        }
        let (unrun, after) = (self.b.block(), self.b.block());
        let value = self.b.parameter(after);
        let is_value = self.is_value(nodes[0]);
        ins!(self.b).brif(is_value, after, &[nodes[0].into()], unrun, &[]);
        self.b.enter(unrun);
        let force = self.b.constant(self.runtime.force as u64);
        let result = self.b.call(force, &nodes);
        self.b.jump(after, &[result]);
        self.b.enter(after);
        self.b.arena = ins!(self.b).get_pinned_reg(I64);
        value
    }

    fn tail_call(&mut self, atoms: Atoms) {
        self.settle();
        let nodes = self.atoms(atoms);
        let entry = if nodes.len() > 1 {
            self.entry(atoms, nodes[0])
        } else {
            let is_value = self.is_value(nodes[0]);
            let (done, unrun) = self.b.branch(is_value);
            self.b.enter(done);
            self.b.give(nodes[0]);
            self.b.enter(unrun);
            self.b.constant(self.runtime.force as u64)
        };
        self.b.tail_call(entry, &nodes);
    }

    fn switch(&mut self, id: SiteId) {
        let site = &self.plans[id];
        let node = self.register(site.register);
        let arms: Vec<_> = site.arms.iter().copied().filter(|arm| self.plans[arm.1].is_compiled).collect();
        let otherwise = site.otherwise.filter(|&block| self.plans[block].is_compiled);
        if !arms.is_empty() {
            self.arms(node, site.question, &arms, otherwise.is_none());
        }
        if let Some(block) = otherwise {
            return self.block(block);
        }
        self.settle();
        let live: Vec<Value> = site.live.iter().map(|&register| self.register(register)).collect();
        self.b.fill_slots(&live);
        let (resume, site) = (self.b.constant(self.runtime.resume as u64), self.b.constant(id.0));
        self.b.tail_call(resume, &[site]);
    }

    /// Ends in the block for any other answer.
    fn arms(&mut self, node: Value, question: Question, arms: &[(TemplateId, BlockId)], is_rest_rare: bool) {
        // One check here is less code than one in each arm.
        if !self.has_checked_fuel {
            let fuel = self.b.load_wide(self.b.shared(shared::LIVE));
            self.check_fuel(fuel);
        }
        let before = (self.b.arena, self.nodes);
        let word = self.b.field(node, field::TEMPLATE);
        let found = self.b.load_narrow(word);
        let rest = self.b.block();
        if question == Question::LoneBox {
            let is_lone = self.b.has(node, field::COUNT, 1);
            let lone = self.b.block();
            ins!(self.b).brif(is_lone, lone, &[], rest, &[]);
            self.b.enter(lone);
        }
        for (index, &(template, block)) in arms.iter().enumerate() {
            let fits = self.b.is(found, template.0);
            let yes = self.b.block();
            let no = if index + 1 < arms.len() { self.b.block() } else { rest };
            ins!(self.b).brif(fits, yes, &[], no, &[]);
            self.b.enter(yes);
            self.block(block);
            if no == rest && is_rest_rare {
                self.b.enter_cold(no);
            } else {
                self.b.enter(no);
            }
            (self.b.arena, self.nodes) = before;
        }
    }
}
