//! The few functions that all compiled plans share: the [rules](super::super::rules) again, as native code, and the ways
//! into and out of the interpreter.

use super::super::code::{Code, Schedule};
use super::super::heap::{PLENTY, TemplateId, shared};
use super::super::plan::MOST_ARGUMENTS;
use super::assembler::Condition::{Below, NotZero, Zero};
use super::assembler::{Assembler, DYING, GENERAL, HEAD, SCRATCH, Source, Word, count, door, slot, template, x64};
use super::door::{self, Service};
use super::pages::Pages;
use super::table::{HELPERS, Helper, Table};
use dynasmrt::x64::Rq;
use rustc_hash::FxHashMap;

/// The most stack that one of these functions takes while a plan that it has called runs.
pub(super) const LARGEST_FRAME: usize = 8 * (MOST_ARGUMENTS + 4);

/// No call passes anything in these.
const FIRST: Rq = GENERAL[GENERAL.len() - 1];
const SECOND: Rq = GENERAL[GENERAL.len() - 2];

/// Their addresses.
#[derive(Clone)]
pub(super) struct Runtime {
    /// What Rust calls, with the arena and the address of a plan.
    pub gate: usize,
    pub table: Table,
    pub helpers: [usize; HELPERS],
    /// By [layout](Code::layouts).
    pub releases: FxHashMap<u32, usize>,
    /// By the number of arguments.
    entries: [Entries; MOST_ARGUMENTS + 1],
}

/// What a call leads to, unless its head has a compiled plan.
#[derive(Clone, Copy)]
struct Entries {
    interpret: usize,
    /// These find the value of the head, and call that.
    of_forward: usize,
    of_box: usize,
}

impl Runtime {
    /// `None` if the system refuses memory for it.
    pub fn new(code: &Code, pages: &mut Pages) -> Option<Runtime> {
        let mut writer = Writer { a: Assembler::new(), code, table: Table::of(code) };
        let gate = writer.function(Writer::gate);
        let helpers = [
            writer.function(|w| w.aside(Service::Pause)),
            writer.function(|w| w.aside(Service::Grow)),
            writer.function(Writer::force),
            writer.function(Writer::serve),
            writer.function(Writer::interpret),
        ];
        let entries: [[usize; 3]; _] = std::array::from_fn(|arguments| {
            let bodies = [Writer::hand_over, Writer::follow_and_apply, Writer::run_and_apply];
            bodies.map(|body| writer.function(|w| body(w, arguments)))
        });
        let mut releases = FxHashMap::default();
        for (&layout, index) in code.layouts.iter().zip(0..) {
            releases.entry(layout).or_insert_with(|| writer.function(|w| w.release(TemplateId(index))));
        }
        let start = pages.add(&writer.a.finish()).ok()?;
        let entries = entries.map(|offsets| {
            let [interpret, of_forward, of_box] = offsets.map(|offset| start + offset);
            Entries { interpret, of_forward, of_box }
        });
        releases.values_mut().for_each(|offset| *offset += start);
        Some(Runtime {
            table: Table::of(code),
            releases,
            gate: start + gate,
            helpers: helpers.map(|offset| start + offset),
            entries,
        })
    }

    /// What the table holds until the plan has been compiled.
    pub fn first_entry(&self, code: &Code, template: TemplateId, arguments: usize) -> usize {
        let entries = &self.entries[arguments];
        match template {
            _ if template.is_value() || arguments == 0 => entries.interpret,
            _ if code.is_forward(template) => entries.of_forward,
            _ => entries.of_box,
        }
    }
}

struct Writer<'w> {
    a: Assembler,
    code: &'w Code,
    table: Table,
}

impl Writer<'_> {
    /// Returns its offset.
    fn function(&mut self, body: impl FnOnce(&mut Self)) -> usize {
        let offset = self.a.function();
        body(self);
        offset
    }

    fn gate(&mut self) {
        self.a.keeping(&[Rq::RBX, Rq::RBP, Rq::R12, Rq::R13, Rq::R14, Rq::R15], |a| {
            x64!(a; mov r15, rdi; mov rax, rsi);
            take_counters(a);
            take_slots(a);
            x64!(a; call rax);
            put_counters_back(a);
            a.copy(SCRATCH, HEAD);
        });
        self.a.give();
    }

    fn serve(&mut self) {
        let a = &mut self.a;
        put_counters_back(a);
        // Rust needs the stack aligned, and keeps `rbx`.
        x64!(a
            ; mov rdi, QWORD [r15 + 4 * shared::MACHINE as i32]
            ; mov rbx, rsp
            ; and rsp, -16
            ; mov rax, QWORD door::address() as i64
            ; call rax
            ; mov rsp, rbx
            ; mov rdi, rax
        );
        take_counters(a);
        a.give();
    }

    fn aside(&mut self, service: Service) {
        let serve = self.table.helper(Helper::Serve);
        self.a.keeping(&GENERAL, |a| {
            name_service(a, service, 0);
            a.call(serve);
        });
        self.a.give();
    }

    fn interpret(&mut self) {
        let a = &mut self.a;
        a.call(self.table.helper(Helper::Serve));
        // The lowest bit says whether the rest is an address or a node.
        x64!(a; shr rdi, 1; jc >address; ret; address:; mov rax, rdi);
        take_slots(a);
        x64!(a; jmp rax);
    }

    fn hand_over(&mut self, arguments: usize) {
        for (index, &register) in GENERAL[..=arguments].iter().enumerate() {
            self.a.store(slot(index), Source::Register(register));
        }
        name_service(&mut self.a, Service::Call, arguments as u64);
        self.a.tail_call(self.table.helper(Helper::Interpret));
    }

    fn follow_and_apply(&mut self, arguments: usize) {
        self.follow();
        self.apply(arguments);
    }

    /// In rounds the result may be a box again, and then the table leads back here.
    fn run_and_apply(&mut self, arguments: usize) {
        let table = self.table;
        self.a.keeping(&GENERAL[1..=arguments], |a| {
            begin_box(a, table);
            a.either(NotZero, move |a| run_shared_box(a, table), |a| a.call(table.column(0)));
        });
        self.apply(arguments);
    }

    fn apply(&mut self, arguments: usize) {
        self.a.check(HEAD);
        self.a.load(SCRATCH, template(HEAD));
        self.a.tail_call(self.table.column(arguments));
    }

    /// Gives up the forward in [`HEAD`], for its target.
    fn follow(&mut self) {
        let a = &mut self.a;
        a.load(FIRST, door(HEAD, 0));
        a.count_down(HEAD);
        let last = |a: &mut Assembler| {
            // A forward's template is twice its size.
            a.load(SCRATCH, template(HEAD));
            x64!(a; shr eax, 1);
            free_by_size(a, HEAD, SCRATCH, SECOND);
        };
        a.either(Zero, last, |a| a.count_up(FIRST));
        a.copy(HEAD, FIRST);
    }

    /// Takes a node that is not a value.
    fn force(&mut self) {
        let table = self.table;
        let by_need = self.code.schedule == Schedule::Need;
        let start = self.a.label();
        // In rounds a result may be a box again.
        let go_on = |a: &mut Assembler| {
            if !by_need {
                a.test_for_value(HEAD);
                a.jump(Zero, start);
            }
            a.give();
        };
        self.a.enter(start);
        self.a.check(HEAD);
        self.a.load(SCRATCH, template(HEAD));
        x64!(self.a; cmp eax, self.code.first_box.0 as i32);
        let forward = self.a.branch(Below);
        begin_box(&mut self.a, table);
        let shared_box = self.a.branch(NotZero);
        if by_need {
            self.a.tail_call(table.column(0));
        } else {
            self.a.call(table.column(0));
            go_on(&mut self.a);
        }
        self.a.enter(shared_box);
        run_shared_box(&mut self.a, table);
        go_on(&mut self.a);
        self.a.enter(forward);
        self.follow();
        go_on(&mut self.a);
    }

    /// For all templates with this one's layout. The nodes that wait to be freed are chained through their counts, as in
    /// the rules.
    fn release(&mut self, id: TemplateId) {
        let waiting = Word::Arena(shared::WAITING);
        let constants = self.code.image.len() as i32;
        let a = &mut self.a;
        let next = a.label();
        let wait = move |a: &mut Assembler| {
            x64!(a; cmp Rd(SCRATCH), constants);
            let chain = |a: &mut Assembler| {
                a.keeping(&[DYING], |a| {
                    a.load(DYING, waiting);
                    a.store(count(SCRATCH), Source::Register(DYING));
                    a.store(waiting, Source::Register(SCRATCH));
                });
            };
            a.either(Below, |a| a.store(count(SCRATCH), Source::Constant(PLENTY)), chain);
        };
        let free = |a: &mut Assembler| {
            // Freeing leaves the doors as they are.
            a.free(DYING, Word::Arena(shared::FREE + self.code.size(id)), SCRATCH);
            a.add_to_live(-1);
            let Some(last) = self.code.doors(id).checked_sub(1) else { return };
            for index in 0..last {
                a.load(SCRATCH, door(DYING, index));
                a.count_down(SCRATCH);
                a.when(Zero, wait);
            }
            a.load(DYING, door(DYING, last));
            a.count_down(DYING);
            a.jump(Zero, next);
        };
        x64!(a; cmp Rd(DYING), constants);
        a.either(Below, |a| a.store(count(DYING), Source::Constant(PLENTY)), free);
        a.load(DYING, waiting);
        x64!(a; test Rd(DYING), Rd(DYING));
        let more = a.branch(NotZero);
        a.give();
        a.enter(more);
        a.store(waiting, Source::Word(count(DYING)));
        a.enter(next);
        a.load(SCRATCH, template(DYING));
        a.tail_call(self.table.releases());
    }
}

/// For a call of [`Helper::Serve`] or [`Helper::Interpret`].
pub(super) fn name_service(a: &mut Assembler, service: Service, number: u64) {
    x64!(a; mov esi, service as i32; mov rdx, QWORD number as i64);
}

fn take_counters(a: &mut Assembler) {
    a.load(Rq::R14, Word::Arena(shared::FUEL));
    a.load(Rq::R13, Word::Arena(shared::LIVE));
}

fn put_counters_back(a: &mut Assembler) {
    a.store(Word::Arena(shared::FUEL), Source::Register(Rq::R14));
    a.store(Word::Arena(shared::LIVE), Source::Register(Rq::R13));
}

/// As many as any function takes. One that takes fewer ignores the rest.
fn take_slots(a: &mut Assembler) {
    for (index, &register) in GENERAL[..=MOST_ARGUMENTS].iter().enumerate() {
        a.load(register, slot(index));
    }
}

fn free_by_size(a: &mut Assembler, node: Rq, size: Rq, spare: Rq) {
    a.free(node, Word::Field(size, shared::FREE), spare);
    a.add_to_live(-1);
}

/// Puts the template of the box in [`HEAD`] in [`SCRATCH`], and finds [`Zero`] if the box has one reference.
fn begin_box(a: &mut Assembler, table: Table) {
    // Boxes can wait for each other to any depth with no step taken.
    x64!(a; cmp rsp, QWORD [r15 + 4 * shared::STACK_LIMIT as i32]);
    a.when(Below, move |a| a.call(table.helper(Helper::Grow)));
    a.load(SCRATCH, template(HEAD));
    a.compare(count(HEAD), 1);
}

/// After [`begin_box`]: runs the box, and makes it a forward to the result.
fn run_shared_box(a: &mut Assembler, table: Table) {
    let [node, size] = [FIRST, SECOND];
    // The node and its size share one word of the stack, since this recursion can be very deep.
    x64!(a
        ;; a.load(size, Word::Field(SCRATCH, table.sizes()))
        ; push Rq(HEAD)
        ; mov [rsp + 4], Rd(size)
        ;; a.call(table.column(0))
        ; mov Rd(node), [rsp]
        ; mov Rd(size), [rsp + 4]
    );
    a.forget_pushes(1);
    a.count_down(node);
    let update = |a: &mut Assembler| {
        a.count_up(HEAD);
        x64!(a; add Rd(size), Rd(size));
        a.store(template(node), Source::Register(size));
        a.store(door(node, 0), Source::Register(HEAD));
    };
    a.either(Zero, move |a| free_by_size(a, node, size, SCRATCH), update);
}
