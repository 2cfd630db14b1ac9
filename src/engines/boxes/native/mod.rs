//! The second tier: plans as machine code, through Cranelift.
//!
//! A compiled plan is a function of its node and its arguments. One register holds the arena's address, and all that the
//! code reads or writes lies in the arena, so it serves any machine with the same plans. A call is a jump through the
//! *table*, which has an entry for each template and number of arguments. An entry with no code leads to the interpreter.

mod builder;
mod door;
mod emit;
mod runtime;

use super::code::Code;
use super::heap::{Ref, TemplateId};
use super::machine::Machine;
use super::plan::{MOST_ARGUMENTS, PlanId};
use cranelift_codegen::Context;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::Function;
use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use memmap2::{Mmap, MmapOptions};
use runtime::Runtime;
use std::sync::Arc;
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

/// Turns functions into code that can run.
struct Backend {
    isa: OwnedTargetIsa,
    context: Context,
    /// Each was written before it was made executable, and is never written again.
    pages: Vec<Arc<Mmap>>,
    bytes: usize,
    /// Where in its page the next function starts. They differ, or all would compete for the same lines of the cache.
    offset: usize,
    largest_frame: usize,
}

impl Backend {
    fn new() -> Option<Backend> {
        let mut flags = settings::builder();
        let is_checked = if cfg!(debug_assertions) { "true" } else { "false" };
        let choices = [
            ("opt_level", "none"),
            ("enable_pinned_reg", "true"),
            ("preserve_frame_pointers", "true"),
            ("unwind_info", "false"),
            ("enable_verifier", is_checked),
        ];
        choices.into_iter().try_for_each(|(name, value)| flags.set(name, value)).ok()?;
        let isa = isa::lookup_by_name("x86_64-unknown-linux-gnu").ok()?.finish(settings::Flags::new(flags)).ok()?;
        Some(Backend { isa, context: Context::new(), pages: Vec::new(), bytes: 0, offset: 0, largest_frame: 0 })
    }

    /// The address of the function's code. `None` if the system refuses memory for it.
    fn finish(&mut self, function: Function) -> Option<usize> {
        const PAGE: usize = 4096;
        self.context.clear();
        self.context.func = function;
        let compiled = self.context.compile(&*self.isa, &mut ControlPlane::default());
        debug_assert!(compiled.is_ok(), "{:?}", compiled.err());
        let compiled = compiled.ok()?;
        let text = compiled.code_buffer();
        // The return address and the frame pointer lie above the frame.
        let frame = compiled.buffer.frame_layout()?.frame_to_fp_offset as usize + 16;
        self.largest_frame = self.largest_frame.max(frame);
        let start = if self.offset + text.len() <= PAGE { self.offset } else { 0 };
        self.offset = (start + text.len()).next_multiple_of(64) % PAGE;
        let mut page = MmapOptions::new().len(start + text.len()).map_anon().ok()?;
        page[start..].copy_from_slice(text);
        let page = page.make_exec().ok()?;
        let address = page.as_ptr().expose_provenance() + start;
        self.bytes += page.len().next_multiple_of(PAGE);
        self.pages.push(Arc::new(page));
        Some(address)
    }
}

#[derive(Default)]
pub(super) struct Compiler {
    /// Made when the first plan is hot.
    started: Option<Box<(Backend, Runtime)>>,
    is_refused: bool,
    plans: u64,
    time: Duration,
}

impl Compiler {
    /// One for another machine, which keeps the code so far alive too.
    pub fn fork(&self) -> Compiler {
        let started = self.started.as_deref().map(|(backend, runtime)| {
            let (isa, pages) = (Arc::clone(&backend.isa), backend.pages.clone());
            Box::new((Backend { isa, context: Context::new(), pages, ..*backend }, runtime.clone()))
        });
        Compiler { started, ..*self }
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
    /// Compiles the blocks of a plan that are marked for it, and enters the code in the table.
    pub(super) fn compile(&mut self, id: PlanId) -> Option<usize> {
        let began = Instant::now();
        if self.compiler.started.is_none() && !self.compiler.is_refused {
            self.compiler.started = self.start_compiler().map(Box::new);
            self.compiler.is_refused = self.compiler.started.is_none();
            self.fill_table();
        }
        let (backend, runtime) = &mut **self.compiler.started.as_mut()?;
        let last = std::mem::replace(&mut backend.context.func, Function::new());
        let (function, most_arguments) = emit::plan(&self.code, &self.plans, id, runtime, last);
        let address = backend.finish(function)?;
        // Even a failure may have added some.
        let provided = runtime.provide(most_arguments, &self.code, backend);
        if provided != Some(false) {
            self.fill_table();
        }
        provided?;
        let plan = &self.plans[id];
        self.compiler.plans += u64::from(plan.native == 0);
        self.compiler.time += began.elapsed();
        self.heap.set_address(row(&self.code, plan.template) + 2 * plan.arguments as u32, address);
        Some(address)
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
