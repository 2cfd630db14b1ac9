//! The second tier: plans as machine code, through Cranelift.
//!
//! A compiled plan is a function of its node and its arguments. One register holds the arena's address, and all that the
//! code reads or writes lies in the arena, so it serves any machine with the same plans. A call is a jump through the
//! *table*, which has an entry for each template and number of arguments. An entry with no code leads to the interpreter.

mod backend;
mod builder;
mod door;
mod emit;
mod helper;
mod runtime;

use super::code::Code;
use super::heap::{Ref, TemplateId};
use super::machine::Machine;
use super::plan::{MOST_ARGUMENTS, PlanId};
use super::threads::Crew;
use crate::engines::Native;
use backend::{Backend, Text};
use cranelift_codegen::ir::Function;
use helper::Helper;
use runtime::Runtime;
use std::time::{Duration, Instant};

pub(super) const IS_PRESENT: bool = true;

/// A template's row of the table: an address for each number of arguments, and then its layout.
const ROW_WORDS: u32 = 16;
const LAYOUT: u32 = 2 * (MOST_ARGUMENTS as u32 + 1);

/// The words that the arena keeps for the table, after the constants. With too many templates there is none.
pub(super) fn table_words(code: &Code) -> u32 {
    let words = code.layouts.len() as u64 * u64::from(ROW_WORDS);
    // The code reaches the table by an offset of 31 bits.
    if 4 * (words + code.image.len() as u64) < 1 << 30 { words as u32 + ROW_WORDS } else { 0 }
}

/// Where the table starts.
fn table(code: &Code) -> u32 {
    (code.image.len() as u32).next_multiple_of(ROW_WORDS)
}

#[derive(Default)]
pub(super) struct Compiler {
    /// Made when the first plan is hot.
    started: Option<Box<(Backend, Runtime)>>,
    is_refused: bool,
    helper: Option<Helper>,
    plans: u64,
    time: Duration,
}

impl Compiler {
    /// One for another machine. It must not be [waiting](Self::is_waiting), or that plan would never get its code there.
    pub fn fork(&self) -> Compiler {
        debug_assert!(!self.is_waiting());
        let started = self.started.as_deref().map(|(backend, runtime)| Box::new((backend.fork(), runtime.clone())));
        Compiler { started, helper: None, ..*self }
    }

    /// Whether a plan is being compiled on another thread.
    pub fn is_waiting(&self) -> bool {
        self.awaited().is_some()
    }

    pub fn awaited(&self) -> Option<PlanId> {
        self.helper.as_ref()?.plan
    }

    pub fn bytes(&self) -> usize {
        self.started.as_ref().map_or(0, |started| started.0.bytes)
    }

    /// The most stack that one call of a compiled plan takes.
    pub fn largest_frame(&self) -> usize {
        self.started.as_ref().map_or(0, |started| started.0.largest_frame)
    }

    pub fn figures(&self) -> (u64, Duration) {
        (self.plans, self.time)
    }
}

impl Machine {
    /// Compiles the blocks of a plan that are marked for it. If a core is idle, the code comes [later](Self::take_compiled).
    pub(super) fn compile(&mut self, id: PlanId) {
        let began = Instant::now();
        let function = self.emit(id);
        let is_for_helper = function.is_some() && self.tuning.native != Native::Always && self.has_idle_helper();
        match (function, &mut self.compiler) {
            (Some(function), Compiler { helper: Some(helper), .. }) if is_for_helper => helper.hand(id, function),
            (function, Compiler { started, .. }) => {
                let text = function.and_then(|function| started.as_mut()?.0.translator.translate(function));
                self.enter(id, text);
            }
        }
        self.compiler.time += began.elapsed();
    }

    /// Takes the helper's code, if it has some. The fuel must then be counted again, since frames may be larger.
    pub(super) fn take_compiled(&mut self) -> bool {
        let waits = self.tuning.lends_at_once;
        let Some((id, (text, time))) = self.compiler.helper.as_mut().and_then(|it| it.take(waits)) else {
            return false;
        };
        self.compiler.time += time;
        self.enter(id, text);
        true
    }

    fn has_idle_helper(&mut self) -> bool {
        if self.compiler.is_waiting() || !self.crew.as_mut().is_some_and(Crew::has_idle_core) {
            return false;
        }
        if let Compiler { helper: helper @ None, started: Some(started), .. } = &mut self.compiler {
            *helper = Helper::start(started.0.translator.fork());
        }
        self.compiler.helper.is_some()
    }

    fn emit(&mut self, id: PlanId) -> Option<Function> {
        if self.compiler.started.is_none() && !self.compiler.is_refused {
            self.compiler.started = self.start_compiler().map(Box::new);
            self.compiler.is_refused = self.compiler.started.is_none();
            self.fill_table();
        }
        let (backend, runtime) = &mut **self.compiler.started.as_mut()?;
        let last = backend.translator.take_last();
        let (function, most_arguments) = emit::plan(&self.code, &self.plans, id, runtime, last);
        // Even a failure may have added some.
        let provided = runtime.provide(most_arguments, &self.code, backend);
        if provided != Some(false) {
            self.fill_table();
        }
        provided.map(|_| function)
    }

    /// Puts a plan's code in the table.
    fn enter(&mut self, id: PlanId, text: Option<Text>) {
        let address = text.and_then(|text| self.compiler.started.as_mut()?.0.place(&text));
        if let Some(address) = address {
            let plan = &self.plans[id];
            self.compiler.plans += u64::from(plan.native == 0);
            self.heap.set_address(row(&self.code, plan.template) + 2 * plan.arguments as u32, address);
        }
        self.plans[id].note_compiled(address);
    }

    /// The native code that applies a node to so many arguments or runs it, if its plan has been compiled.
    #[inline(always)]
    pub(super) fn compiled_entry(&self, node: Ref, arguments: usize) -> Option<usize> {
        let entry = self.compiled_plan(self.heap.template(node), arguments)?;
        Some(if arguments == 0 { self.compiler.started.as_ref()?.1.force } else { entry })
    }

    #[inline(always)]
    pub(super) fn compiled_plan(&self, template: TemplateId, arguments: usize) -> Option<usize> {
        let runtime = &self.compiler.started.as_ref()?.1;
        let entry = self.heap.address_at(row(&self.code, template) + 2 * arguments as u32);
        (entry != runtime.first_entry(template, arguments)).then_some(entry)
    }

    fn start_compiler(&self) -> Option<(Backend, Runtime)> {
        let mut backend = Backend::new().filter(|_| table_words(&self.code) > 0)?;
        let runtime = Runtime::new(&self.code, &mut backend)?;
        backend.bytes += 4 * table_words(&self.code) as usize;
        Some((backend, runtime))
    }

    pub(super) fn fill_table(&mut self) {
        let Some((_, runtime)) = self.compiler.started.as_deref() else { return };
        for (&layout, index) in self.code.layouts.iter().zip(0..) {
            let template = TemplateId(index);
            let row = row(&self.code, template);
            for (arguments, word) in (0..=MOST_ARGUMENTS).zip((row..).step_by(2)) {
                self.heap.set_address(word, runtime.first_entry(template, arguments));
            }
            self.heap.set_word(row + LAYOUT, layout);
        }
        for plan in self.plans.plans.iter().filter(|plan| plan.native != 0) {
            self.heap.set_address(row(&self.code, plan.template) + 2 * plan.arguments as u32, plan.native);
        }
    }
}

fn row(code: &Code, template: TemplateId) -> u32 {
    table(code) + ROW_WORDS * template.0
}
