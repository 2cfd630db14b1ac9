//! The second tier: plans as machine code for x86-64.
//!
//! A compiled plan is a function of its node and its arguments. One register holds the arena's address, and all that the
//! code reads or writes lies in the arena, so it serves any machine with the same plans. A call is a jump through the
//! [`table`], which has an entry for each template and number of arguments. An entry with no code leads to the interpreter.
//!
//! | Module | Job |
//! |---|---|
//! | [`emit`], [`homes`] | A plan as instructions, and its registers as the processor's |
//! | [`runtime`], [`rules`] | The functions that all plans share |
//! | [`assembler`], [`pages`] | Instructions as bytes, and memory in which they can run |
//! | [`door`] | Calls between Rust and that code |

// The macros of dynasmrt convert their operands whatever their types.
#![allow(clippy::useless_conversion)]

mod assembler;
mod door;
mod emit;
mod homes;
mod pages;
mod rules;
mod runtime;
mod table;

pub(super) use table::table_words;

use super::heap::{Ref, TemplateId};
use super::machine::Machine;
use super::plan::{MOST_ARGUMENTS, PlanId, SiteId};
use pages::{Failure, Pages};
use runtime::Runtime;
use std::time::{Duration, Instant};
use table::{Helper, Table};

pub(super) const IS_PRESENT: bool = true;

#[derive(Default)]
pub(super) struct Compiler {
    pages: Pages,
    /// Made when the first plan is hot.
    runtime: Option<Runtime>,
    is_refused: bool,
    table_bytes: usize,
    largest_frame: usize,
    plans: u64,
    time: Duration,
}

impl Compiler {
    /// One for another machine, which keeps the code so far alive too.
    pub fn fork(&self) -> Compiler {
        Compiler { pages: self.pages.fork(), runtime: self.runtime.clone(), ..*self }
    }

    pub fn bytes(&self) -> usize {
        self.pages.bytes + self.table_bytes
    }

    /// The most stack that one call of a compiled plan takes.
    pub fn largest_frame(&self) -> usize {
        self.largest_frame
    }

    pub fn figures(&self) -> (u64, Duration) {
        (self.plans, self.time)
    }
}

impl Machine {
    /// Compiles all that has been planned of a plan, and enters the code in the table.
    pub(super) fn compile(&mut self, id: PlanId) -> Option<usize> {
        let began = Instant::now();
        if self.compiler.runtime.is_none() && !self.compiler.is_refused {
            self.start_compiler();
        }
        if self.compiler.is_refused {
            return None;
        }
        let function = emit::plan(&self.code, &self.plans, id, self.tuning.is_cramped);
        self.compiler.largest_frame = self.compiler.largest_frame.max(function.frame + rules::LARGEST_FRAME);
        let added = self.compiler.pages.add(&function.code);
        if added == Err(Failure::Lost) {
            drop(function);
            self.give_up();
        }
        let address = added.ok()?;
        function.sites.into_iter().for_each(|site| self.lend_patience(site));
        let plan = &self.plans[id];
        self.compiler.plans += u64::from(plan.native == 0);
        self.compiler.time += began.elapsed();
        self.heap.set_address(Table::of(&self.code).entry(plan.template, plan.arguments), address);
        Some(address)
    }

    /// Lets the compiled code of a site count down its misses.
    pub(super) fn lend_patience(&mut self, site: SiteId) {
        if let patience @ 1.. = std::mem::take(&mut self.plans[site].patience) {
            self.heap.set_word(Table::of(&self.code).patience(site), patience);
        }
    }

    /// The native code that applies a node to so many arguments, or with none finds its value.
    #[inline(always)]
    pub(super) fn native_entry(&self, node: Ref, arguments: usize) -> Option<usize> {
        let runtime = self.compiler.runtime.as_ref()?;
        match arguments {
            0 => (!self.heap.template(node).is_value()).then_some(runtime.helpers[Helper::Force as usize]),
            _ => self.native_plan(self.heap.template(node), arguments),
        }
    }

    /// The table's entry, which may lead back to the interpreter.
    #[inline(always)]
    pub(super) fn native_plan(&self, template: TemplateId, arguments: usize) -> Option<usize> {
        Some(self.heap.address_at(self.compiler.runtime.as_ref()?.table.entry(template, arguments)))
    }

    fn start_compiler(&mut self) {
        let words = table_words(&self.code) as usize;
        self.compiler.runtime = (words > 0).then(|| Runtime::new(&self.code, &mut self.compiler.pages)).flatten();
        self.compiler.is_refused = self.compiler.runtime.is_none();
        self.compiler.table_bytes = if self.compiler.is_refused { 0 } else { 4 * words };
        self.fill_table();
    }

    pub(super) fn fill_table(&mut self) {
        let Some(runtime) = &self.compiler.runtime else { return };
        let table = Table::of(&self.code);
        for (helper, &address) in runtime.helpers.iter().enumerate() {
            self.heap.set_address(table.helper_word(helper), address);
        }
        for (layout, index) in self.code.layouts.iter().zip(0..) {
            let template = TemplateId(index);
            for arguments in 0..=MOST_ARGUMENTS {
                let entry = runtime.first_entry(&self.code, template, arguments);
                self.heap.set_address(table.entry(template, arguments), entry);
            }
            self.heap.set_address(table.release(template), runtime.releases[layout]);
            self.heap.set_word(table.sizes() + index, self.code.size(template));
        }
        for plan in self.plans.plans.iter().filter(|plan| plan.native != 0) {
            self.heap.set_address(table.entry(plan.template, plan.arguments), plan.native);
        }
    }
}
