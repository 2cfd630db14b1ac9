//! One plan as one function. Each operation does what it does in the [interpreter](super::super::interpreter).

use super::super::code::Code;
use super::super::heap::{TemplateId, field, shared};
use super::super::plan::{Atom, Atoms, BlockId, Op, PlanId, Plans, Question, Register, Site, SiteId};
use super::assembler::Condition::{Always, Negative, NotBelow, NotZero, Zero};
use super::assembler::{
    Assembler, DYING, GENERAL, HEAD, SCRATCH, Source, Target, Word, count, door, slot, template, x64,
};
use super::door::{Service, pack_key};
use super::homes::Homes;
use super::runtime::name_service;
use super::table::{Helper, Table};
use dynasmrt::x64::Rq;

pub(super) struct Function {
    pub code: Vec<u8>,
    /// The most stack that it takes.
    pub frame: usize,
    pub sites: Vec<SiteId>,
}

struct Emitter<'e> {
    a: Assembler,
    code: &'e Code,
    plans: &'e Plans,
    table: Table,
    homes: Homes,
    /// The change in live nodes that has not been added to their count yet.
    nodes: i32,
    most_pushes: usize,
    sites: Vec<SiteId>,
}

pub(super) fn plan(code: &Code, plans: &Plans, id: PlanId, is_cramped: bool) -> Function {
    let homes = Homes::new(plans[id].arguments, is_cramped);
    let mut emitter = Emitter {
        a: Assembler::new(),
        code,
        plans,
        table: Table::of(code),
        homes,
        nodes: 0,
        most_pushes: 0,
        sites: Vec::new(),
    };
    emitter.block(plans[id].root);
    // Beside its own pushes are a return address, and the registers that are kept while a box runs.
    Function { code: emitter.a.finish(), frame: 8 * (emitter.most_pushes + 1 + GENERAL.len()), sites: emitter.sites }
}

impl Emitter<'_> {
    fn fetch(&mut self, register: Register) -> Rq {
        let node = self.homes.fetch(&mut self.a, register);
        self.a.check(node);
        node
    }

    fn sources(&self, atoms: Atoms) -> Vec<Source> {
        self.plans.atoms(atoms).iter().map(|&atom| self.homes.source(atom)).collect()
    }

    fn block(&mut self, block: BlockId) {
        self.homes.begin_block(self.plans, block);
        let ops = self.plans.ops(block);
        for (index, &op) in ops.iter().enumerate() {
            self.homes.next_operation();
            self.op(op, &ops[index + 1..]);
            self.most_pushes = self.most_pushes.max(self.homes.pushes());
        }
    }

    fn op(&mut self, op: Op, rest: &[Op]) {
        let table = self.table;
        match op {
            Op::Load { to, node, door: index } => {
                let node = self.fetch(node);
                let to = self.homes.write_last(&mut self.a, to);
                self.a.load(to, door(node, index));
            }
            Op::Share(atom) => share(&mut self.a, self.homes.source(atom)),
            Op::Erase(register) => {
                let node = self.a.in_register(self.homes.source(Atom::register(register)));
                erase(&mut self.a, table, node);
            }
            Op::Open { node, size, doors } => self.open(node, size, Some(doors), rest),
            // Any other box that a plan takes is one that a site has found to have one reference.
            Op::Take { node: 0, size } => self.open(0, size, None, rest),
            Op::Take { node: register, size } => {
                let node = self.fetch(register);
                if !self.keep_for_reuse(register, size, rest) {
                    self.a.free(node, free_list(size), SCRATCH);
                }
            }
            Op::New { to, template, offset, doors } => self.build(to, template, offset, doors),
            Op::Call { to, atoms } => self.call(to, atoms),
            Op::Link { to, atoms, key } => self.serve(Service::Link, pack_key(key), self.plans.atoms(atoms), to),
            Op::Find { to, environment, key } => self.serve(Service::Find, pack_key(key), &[environment], to),
            Op::Read { to } => self.serve(Service::Read, 0, &[], to),
            Op::Count(steps) => {
                self.settle();
                self.a.take_fuel(steps);
                self.a.when(Negative, move |a| a.call(table.helper(Helper::Pause)));
            }
            Op::Return(atom) => {
                self.a.put(HEAD, self.homes.source(atom));
                self.leave();
                self.a.give();
            }
            Op::TailCall(atoms) => self.tail_call(atoms),
            Op::Switch(site) => self.switch(site),
        }
    }

    /// Brings the count of live nodes up to date, before other code runs.
    fn settle(&mut self) {
        self.a.add_to_live(std::mem::take(&mut self.nodes));
    }

    fn leave(&mut self) {
        self.settle();
        self.a.forget_pushes(self.homes.pushes());
    }

    fn serve(&mut self, service: Service, number: u64, atoms: &[Atom], to: Register) {
        self.settle();
        fill_slots(&mut self.a, atoms.iter().map(|&atom| self.homes.source(atom)));
        self.homes.before_call(&mut self.a);
        name_service(&mut self.a, service, number);
        self.a.call(self.table.helper(Helper::Serve));
        self.homes.after_call(to);
    }

    /// Gives a node that is being freed to one of its size that is built before the next call, if there is one.
    /// If not, the caller frees it.
    fn keep_for_reuse(&mut self, node: Register, size: u32, rest: &[Op]) -> bool {
        let mut before_call = rest.iter().take_while(|op| !matches!(op, Op::Call { .. } | Op::Read { .. })).take(64);
        let heir = before_call.find_map(|op| match *op {
            Op::New { to, template, .. } if self.code.size(template) == size && !self.homes.has_home(to) => Some(to),
            _ => None,
        });
        match heir {
            Some(heir) => self.homes.hand_over(node, heir),
            None => self.nodes -= 1,
        }
        heir.is_some()
    }

    /// With no `doors`, it takes a box.
    fn open(&mut self, register: Register, size: u32, doors: Option<Atoms>, rest: &[Op]) {
        let table = self.table;
        let node = self.fetch(register);
        let atoms = doors.map_or(&[][..], |doors| self.plans.atoms(doors));
        let kept: Vec<Source> =
            atoms.iter().filter(|atom| atom.unpack().is_ok()).map(|&atom| self.homes.source(atom)).collect();
        let is_reused = self.keep_for_reuse(register, size, rest);
        let shared_node = move |a: &mut Assembler| {
            match doors {
                Some(_) => a.count_down(node),
                None => a.store(template(node), Source::Constant(TemplateId::RUNNING.0)),
            }
            kept.into_iter().for_each(|held| share(a, held));
            a.add_to_live(1);
            if is_reused {
                allocate(a, table, node, size);
            }
        };
        self.a.compare(count(node), 1);
        self.a.either(NotZero, shared_node, |a| {
            for (_, index) in atoms.iter().zip(0..).filter(|it| *it.0 == Plans::UNUSED) {
                a.load(SCRATCH, door(node, index));
                erase(a, table, SCRATCH);
            }
            if !is_reused {
                a.free(node, free_list(size), SCRATCH);
            }
        });
    }

    fn build(&mut self, to: Register, id: TemplateId, offset: i32, doors: Atoms) {
        let size = self.code.size(id);
        let node = if self.homes.has_home(to) {
            self.homes.fetch(&mut self.a, to)
        } else {
            let node = self.homes.write_first(&mut self.a, to);
            self.nodes += 1;
            allocate(&mut self.a, self.table, node, size);
            node
        };
        let a = &mut self.a;
        a.store(template(node), Source::Constant(id.0));
        for (&atom, index) in self.plans.atoms(doors).iter().zip(0..) {
            a.store(door(node, index), self.homes.source(atom));
        }
        if self.code.has_level(id) {
            a.load(SCRATCH, Word::Arena(shared::LEVEL));
            if offset != 0 {
                x64!(a; add eax, offset);
            }
            a.store(Word::Field(node, size - 1), Source::Register(SCRATCH));
            if !id.is_value() {
                a.store(count(node), Source::Constant(2));
                a.store(Word::Field(node, size - 2), Source::Word(Word::Arena(shared::FRESH)));
                a.store(Word::Arena(shared::FRESH), Source::Register(node));
            }
        }
    }

    /// Puts the head and the arguments of a call in their registers.
    fn pass(&mut self, atoms: Atoms) -> Target {
        let arguments = atoms.length as usize - 1;
        self.a.pass(&self.sources(atoms));
        if let Err(constant) = self.plans.atoms(atoms)[0].unpack() {
            return Target::Fixed(self.table.entry(self.code.template_of(constant), arguments));
        }
        self.a.check(HEAD);
        self.a.load(SCRATCH, template(HEAD));
        self.table.column(arguments)
    }

    fn call(&mut self, to: Register, atoms: Atoms) {
        self.settle();
        if let &[atom] = self.plans.atoms(atoms) {
            return self.force(atom.unpack().expect("a constant is a value"), to);
        }
        self.homes.before_call(&mut self.a);
        let target = self.pass(atoms);
        self.a.call(target);
        self.homes.after_call(to);
    }

    /// A node that is a value already costs one test, and no register is saved.
    fn force(&mut self, register: Register, to: Register) {
        let node = self.fetch(register);
        let kept: Vec<Rq> = self.homes.in_use().collect();
        self.homes.hand_over(register, to);
        let force = self.table.helper(Helper::Force);
        let first_box = self.code.first_box;
        let again = self.a.label();
        self.a.enter(again);
        self.a.test_for_value(node);
        self.a.when(Zero, move |a| {
            // A forward that others hold too is passed with no call.
            a.compare(template(node), first_box.0);
            let unrun = a.branch(NotBelow);
            a.compare(count(node), 1);
            a.jump(Zero, unrun);
            a.count_down(node);
            a.load(node, door(node, 0));
            a.count_up(node);
            a.jump(Always, again);
            a.enter(unrun);
            a.keeping(&kept, |a| {
                a.put(HEAD, Source::Register(node));
                a.call(force);
                a.put(node, Source::Register(HEAD));
            });
        });
    }

    fn tail_call(&mut self, atoms: Atoms) {
        if let &[atom] = self.plans.atoms(atoms) {
            self.a.put(HEAD, self.homes.source(atom));
            self.leave();
            self.a.test_for_value(HEAD);
            let unrun = self.a.branch(Zero);
            self.a.give();
            self.a.enter(unrun);
            return self.a.tail_call(self.table.helper(Helper::Force));
        }
        let target = self.pass(atoms);
        self.leave();
        self.a.tail_call(target);
    }

    fn switch(&mut self, id: SiteId) {
        let site = &self.plans[id];
        self.sites.push(id);
        if !site.arms.is_empty() {
            self.arms(site);
        }
        let live: Vec<Source> = site.live.iter().map(|&register| self.homes.source(Atom::register(register))).collect();
        let (table, nodes, pushes) = (self.table, self.nodes, self.homes.pushes());
        let interpret = move |a: &mut Assembler| {
            fill_slots(a, live.into_iter());
            a.add_to_live(nodes);
            a.forget_pushes(pushes);
            name_service(a, Service::Resume, id.0.into());
            a.tail_call(table.helper(Helper::Interpret));
        };
        self.a.take_one(Word::Arena(table.patience(id)));
        self.a.when(Negative, interpret);
        self.block(site.otherwise);
    }

    /// Goes on after them with any other answer.
    fn arms(&mut self, site: &Site) {
        let node = self.fetch(site.register);
        let rest = self.a.label();
        if site.question == Question::LoneBox {
            self.a.compare(count(node), 1);
            self.a.jump(NotZero, rest);
        }
        self.a.load(SCRATCH, template(node));
        for &(answer, block) in &site.arms {
            let before = (self.homes.clone(), self.nodes);
            x64!(self.a; cmp eax, answer.0 as i32);
            let next = self.a.branch(NotZero);
            self.block(block);
            self.a.enter(next);
            (self.homes, self.nodes) = before;
        }
        self.a.enter(rest);
    }
}

fn fill_slots(a: &mut Assembler, sources: impl Iterator<Item = Source>) {
    for (index, source) in sources.enumerate() {
        a.store(slot(index), source);
    }
}

fn free_list(size: u32) -> Word {
    Word::Arena(shared::FREE + size)
}

fn share(a: &mut Assembler, source: Source) {
    if let Source::Constant(constant) = source {
        return a.add_one(Word::Arena(constant + field::COUNT));
    }
    let node = a.in_register(source);
    a.count_up(node);
}

fn erase(a: &mut Assembler, table: Table, node: Rq) {
    a.count_down(node);
    a.when(Zero, move |a| {
        a.put(DYING, Source::Register(node));
        a.load(SCRATCH, template(node));
        a.call(table.releases());
    });
}

/// A node with a count of one. The caller accounts for it.
fn allocate(a: &mut Assembler, table: Table, node: Rq, size: u32) {
    a.load(node, free_list(size));
    a.load(SCRATCH, count(node));
    a.store(free_list(size), Source::Register(SCRATCH));
    a.store(count(node), Source::Constant(1));
    x64!(a; test eax, eax);
    a.when(Zero, move |a| a.call(table.helper(Helper::Grow)));
}
