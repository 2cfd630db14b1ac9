//! From a function of Cranelift's to code that can run.

use cranelift_codegen::Context;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::Function;
use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use memmap2::{Mmap, MmapOptions};
use std::sync::Arc;

/// Machine code that can be put at any address.
pub(super) struct Text {
    bytes: Vec<u8>,
    /// The stack that one call of it takes.
    frame: usize,
}

/// Cranelift, and the memory that it uses again for each function.
pub(super) struct Translator {
    isa: OwnedTargetIsa,
    context: Context,
}

impl Translator {
    fn new() -> Option<Translator> {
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
        Some(Translator { isa, context: Context::new() })
    }

    /// One for another thread.
    pub fn fork(&self) -> Translator {
        Translator { isa: Arc::clone(&self.isa), context: Context::new() }
    }

    /// The last function, whose memory can serve for the next.
    pub fn take_last(&mut self) -> Function {
        std::mem::replace(&mut self.context.func, Function::new())
    }

    pub fn translate(&mut self, function: Function) -> Option<Text> {
        self.context.clear();
        self.context.func = function;
        let compiled = self.context.compile(&*self.isa, &mut ControlPlane::default());
        debug_assert!(compiled.is_ok(), "{:?}", compiled.err());
        let compiled = compiled.ok()?;
        // The return address and the frame pointer lie above the frame.
        let frame = compiled.buffer.frame_layout()?.frame_to_fp_offset as usize + 16;
        Some(Text { bytes: compiled.code_buffer().to_vec(), frame })
    }
}

pub(super) struct Backend {
    pub translator: Translator,
    /// Each was written before it was made executable, and is never written again.
    pub pages: Vec<Arc<Mmap>>,
    pub bytes: usize,
    /// Where in its page the next function starts. They differ, or all would compete for the same lines of the cache.
    offset: usize,
    pub largest_frame: usize,
}

impl Backend {
    pub fn new() -> Option<Backend> {
        Some(Backend { translator: Translator::new()?, pages: Vec::new(), bytes: 0, offset: 0, largest_frame: 0 })
    }

    /// One for another machine, which keeps the code so far alive too.
    pub fn fork(&self) -> Backend {
        Backend { translator: self.translator.fork(), pages: self.pages.clone(), ..*self }
    }

    /// The address of the function's code. `None` if the system refuses memory for it.
    pub fn finish(&mut self, function: Function) -> Option<usize> {
        let text = self.translator.translate(function)?;
        self.place(&text)
    }

    pub fn place(&mut self, Text { bytes, frame }: &Text) -> Option<usize> {
        const PAGE: usize = 4096;
        self.largest_frame = self.largest_frame.max(*frame);
        let start = if self.offset + bytes.len() <= PAGE { self.offset } else { 0 };
        self.offset = (start + bytes.len()).next_multiple_of(64) % PAGE;
        let mut page = MmapOptions::new().len(start + bytes.len()).map_anon().ok()?;
        page[start..].copy_from_slice(bytes);
        let page = page.make_exec().ok()?;
        let address = page.as_ptr().expose_provenance() + start;
        self.bytes += page.len().next_multiple_of(PAGE);
        self.pages.push(Arc::new(page));
        Some(address)
    }
}
