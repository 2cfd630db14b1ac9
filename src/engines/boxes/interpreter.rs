//! The first tier: runs plans one operation at a time, on a stack of its own, so that no depth is too deep.
//!
//! It and native code call each other. A tail call from either to the other leaves nothing on any stack.

use super::heap::{Ref, TemplateId, field};
use super::machine::Machine;
use super::plan::{Atom, Atoms, BlockId, MOST_ARGUMENTS, Op, Plans, Register, SiteId};
use super::rules::Frame;

/// What the interpreter does next.
#[derive(Clone, Copy)]
pub(super) enum Next {
    /// Applies slot 0 to so many slots after it.
    Apply(usize),
    /// Runs the plan of the box in slot 0. If the box is shared, the caller updates it.
    RunBox,
    /// Runs a plan from this operation on, with its registers from `base` on.
    Run { op: u32, base: u32 },
    /// Hands a result to the frames.
    Give(Ref),
}

/// How the interpreter ends.
pub(super) enum Exit {
    Result(Ref),
    /// With a tail call of the native code at this address, whose arguments are in the slots.
    Native(usize),
}

impl Machine {
    /// Takes over the references to `head` and `arguments`. By need the result is a value, and so it is with no
    /// arguments.
    #[inline(always)]
    pub(super) fn call(&mut self, head: Ref, arguments: &[Ref]) -> Ref {
        self.heap.set_slot(0, head);
        for (&argument, slot) in arguments.iter().zip(1..) {
            self.heap.set_slot(slot, argument);
        }
        match self.native_entry(head, arguments.len()) {
            Some(address) => self.call_native(address),
            None => self.finish(Next::Apply(arguments.len()), self.frames.len()),
        }
    }

    /// Runs a box once. In rounds its result may be a deeper box, which is left for its own round.
    #[inline(always)]
    pub(super) fn run_box(&mut self, node: Ref) -> Ref {
        let (floor, template) = (self.frames.len(), self.heap.template(node));
        self.heap.set_slot(0, node);
        let Some(address) = self.native_plan(template, 0) else {
            self.begin_box(node, template);
            return self.finish(Next::RunBox, floor);
        };
        let is_shared = self.heap.count(node) > 1;
        let result = self.call_native(address);
        if is_shared {
            self.update(node, self.code.size(template), result);
        }
        result
    }

    fn finish(&mut self, next: Next, floor: usize) -> Ref {
        let exit = match self.watch {
            Some(_) => self.interpret::<true>(next, floor),
            None => self.interpret::<false>(next, floor),
        };
        match exit {
            Exit::Result(result) => result,
            Exit::Native(address) => self.call_native(address),
        }
    }

    /// Goes on with a plan at a site for which native code has no arm. The site's live registers are in the slots.
    pub(super) fn resume_at(&mut self, site: SiteId) -> Next {
        let base = self.top;
        let live = self.plans[site].live.len();
        self.make_room(base + self.plans[site].state.registers());
        for index in 0..live {
            self.registers[(base + self.plans[site].live[index]) as usize] = self.heap.slot(index);
        }
        self.note_exit(site);
        Next::Run { op: self.switch(site, base), base }
    }

    /// Runs until only `floor` frames are left.
    pub(super) fn interpret<const IS_WATCHED: bool>(&mut self, mut next: Next, floor: usize) -> Exit {
        loop {
            let (template, count) = match next {
                Next::Run { op, base } => {
                    next = self.run::<IS_WATCHED>(op, base);
                    continue;
                }
                Next::Give(result) if self.frames.len() == floor => return Exit::Result(result),
                Next::Give(result) => {
                    next = self.give::<IS_WATCHED>(result, floor);
                    continue;
                }
                Next::RunBox => (self.heap.template(self.heap.slot(0)), 0),
                Next::Apply(count) => match self.apply(count) {
                    Some(plan) => plan,
                    None => {
                        next = Next::Give(self.heap.slot(0));
                        continue;
                    }
                },
            };
            if IS_WATCHED {
                self.watch_step(template);
            }
            next = match self.visit(template, count) {
                Err(address) if self.frames.len() == floor => return Exit::Native(address),
                Err(address) => Next::Give(self.call_native(address)),
                Ok(block) => {
                    let base = self.top;
                    let op = self.begin_block(block, base);
                    for slot in 0..=count {
                        self.registers[base as usize + slot] = self.heap.slot(slot);
                    }
                    if IS_WATCHED {
                        self.watch_plan(template, block, base);
                    }
                    Next::Run { op, base }
                }
            };
        }
    }

    #[inline(always)]
    fn give<const IS_WATCHED: bool>(&mut self, result: Ref, floor: usize) -> Next {
        if IS_WATCHED {
            self.watch_return();
        }
        match self.frames.pop().expect("a frame lies above the floor") {
            Frame::Resume { op, base } => {
                let Op::Call { to, .. } = self.plans.ops[op as usize] else { unreachable!("only a call waits") };
                self.registers[(base + to) as usize] = result;
                self.top = base;
                Next::Run { op: op + 1, base }
            }
            Frame::Update(node, size) => {
                self.update(node, size, result);
                Next::Give(result)
            }
            Frame::Force => {
                self.heap.set_slot(0, result);
                Next::Apply(0)
            }
            Frame::Argument(first) => {
                self.heap.set_slot(0, result);
                self.heap.set_slot(1, first);
                let mut count = 1;
                // An observer sees one β at a time.
                while !IS_WATCHED
                    && count < MOST_ARGUMENTS
                    && let Some(&Frame::Argument(argument)) = self.frames[floor..].last()
                {
                    self.frames.pop();
                    count += 1;
                    self.heap.set_slot(count, argument);
                }
                Next::Apply(count)
            }
        }
    }

    #[inline(always)]
    fn make_room(&mut self, registers: u32) {
        if let Some(more @ 1..) = (registers as usize).checked_sub(self.registers.len()) {
            self.reserve(|machine| &mut machine.registers, more);
            self.registers.resize(registers as usize, Ref(0));
        }
    }

    /// Returns the block's first operation.
    #[inline(always)]
    fn begin_block(&mut self, block: BlockId, base: u32) -> u32 {
        self.make_room(base + self.plans[block].registers);
        self.note_run(block);
        self.plans[block].start
    }

    #[inline(always)]
    fn switch(&mut self, site: SiteId, base: u32) -> u32 {
        let block = self.choose(site, self.register(base, self.plans[site].register));
        self.begin_block(block, base)
    }

    #[inline(always)]
    fn register(&self, base: u32, register: Register) -> Ref {
        self.registers[(base + register) as usize]
    }

    #[inline(always)]
    fn atom(&self, base: u32, atom: Atom) -> Ref {
        atom.unpack().map_or_else(|constant| constant, |register| self.register(base, register))
    }

    #[inline(always)]
    fn nth(&self, base: u32, atoms: Atoms, index: u32) -> Ref {
        self.atom(base, self.plans.atoms[(atoms.start + index) as usize])
    }

    #[inline(always)]
    fn run<const IS_WATCHED: bool>(&mut self, mut op: u32, base: u32) -> Next {
        loop {
            let written = match self.plans.ops[op as usize] {
                Op::Load { to, node, door } => Some((to, self.heap.door(self.register(base, node), door))),
                Op::Share(atom) => {
                    self.share(self.atom(base, atom));
                    None
                }
                Op::Erase(register) => {
                    self.erase(self.register(base, register));
                    None
                }
                Op::Open { node, size, doors } => {
                    self.open(self.register(base, node), size, doors);
                    None
                }
                Op::Take { node, size } => {
                    match self.register(base, node) {
                        node if self.heap.count(node) == 1 => self.heap.free(node, size),
                        node => self.heap.set(node, field::TEMPLATE, TemplateId::RUNNING.0),
                    }
                    None
                }
                Op::New { to, template, offset, doors } => Some((to, self.build(template, offset, doors, base))),
                Op::Link { to, atoms, key } => {
                    Some((to, self.link(self.nth(base, atoms, 0), self.nth(base, atoms, 1), key)))
                }
                Op::Find { to, environment, key } => Some((to, self.find(self.atom(base, environment), key))),
                Op::Read { to } => Some((to, self.read())),
                Op::Count(steps) => {
                    self.count(steps as i32);
                    None
                }
                Op::Call { to, atoms } => {
                    self.reserve(|machine| &mut machine.frames, 1);
                    self.frames.push(Frame::Resume { op, base });
                    // Registers are numbered in the order in which they are written.
                    self.top = base + to;
                    return self.pass::<IS_WATCHED>(op, base, atoms);
                }
                Op::TailCall(atoms) => return self.pass::<IS_WATCHED>(op, base, atoms),
                Op::Return(atom) => return Next::Give(self.atom(base, atom)),
                Op::Switch(site) => {
                    op = self.switch(site, base);
                    continue;
                }
            };
            if let Some((to, node)) = written {
                self.registers[(base + to) as usize] = node;
                if IS_WATCHED {
                    self.watch_node(op, base, node);
                }
            }
            op += 1;
        }
    }

    #[inline(always)]
    fn pass<const IS_WATCHED: bool>(&mut self, op: u32, base: u32, atoms: Atoms) -> Next {
        if IS_WATCHED && atoms.length > 1 {
            for index in (1..atoms.length).rev() {
                self.watch_argument(op, base, index);
                self.frames.push(Frame::Argument(self.nth(base, atoms, index)));
            }
            return Next::Give(self.nth(base, atoms, 0));
        }
        for index in 0..atoms.length {
            self.heap.set_slot(index as usize, self.nth(base, atoms, index));
        }
        Next::Apply(atoms.length as usize - 1)
    }

    #[inline(always)]
    fn open(&mut self, node: Ref, size: u32, doors: Atoms) {
        let is_last = self.heap.add_to_count(node, -1) == 0;
        for door in 0..doors.length {
            match self.plans.atoms[(doors.start + door) as usize] {
                Plans::UNCOUNTED => {}
                Plans::UNUSED if is_last => self.erase(self.heap.door(node, door)),
                Plans::UNUSED => {}
                _ if is_last => {}
                _ => _ = self.share(self.heap.door(node, door)),
            }
        }
        if is_last {
            self.heap.free(node, size);
        }
    }

    #[inline(always)]
    fn build(&mut self, template: TemplateId, offset: i32, doors: Atoms, base: u32) -> Ref {
        let size = self.code.size(template);
        let node = self.allocate(template, size);
        for door in 0..doors.length {
            self.heap.set_door(node, door, self.nth(base, doors, door));
        }
        if self.code.has_level(template) {
            self.heap.set(node, size - 1, self.level().wrapping_add_signed(offset));
            if !template.is_value() {
                self.add_fresh_box(node, size);
            }
        }
        node
    }
}
