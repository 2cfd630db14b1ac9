//! The few functions that all compiled plans share: the ways into and out of Rust, and those of the [rules](super::rules).

use super::super::code::Code;
use super::super::heap::{TemplateId, shared};
use super::super::plan::MOST_ARGUMENTS;
use super::assembler::{Assembler, GENERAL, HEAD, SCRATCH, Source, Word, slot, x64};
use super::door::{self, Service};
use super::pages::Pages;
use super::table::{HELPERS, Helper, Table};
use dynasmrt::x64::Rq;
use rustc_hash::FxHashMap;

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
        // In the order of `Helper`.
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

pub(super) struct Writer<'w> {
    pub a: Assembler,
    pub code: &'w Code,
    pub table: Table,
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
