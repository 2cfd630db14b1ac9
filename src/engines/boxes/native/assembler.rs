//! x86-64 instructions in the terms of the arena. The crate dynasmrt encodes them.
//!
//! | Register | Holds |
//! |---|---|
//! | `r15` | The arena's address |
//! | `r14`, `r13` | The fuel and the live nodes. They are put back in the arena whenever Rust runs. |
//! | `r12` | The node that is about to be freed |
//! | `rax` | Anything, within one operation |
//! | The [`GENERAL`] ones | Nodes. A call takes its head and arguments in the first, gives its result in [`HEAD`], and keeps none. |

use super::super::heap::{IS_CHECKED, TemplateId, field, shared};
use dynasmrt::x64::{Rq, X64Relocation};
use dynasmrt::{DynamicLabel, VecAssembler};

pub(super) const SCRATCH: Rq = Rq::RAX;
pub(super) const DYING: Rq = Rq::R12;
pub(super) const GENERAL: [Rq; 10] =
    [Rq::RDI, Rq::RSI, Rq::RDX, Rq::RCX, Rq::R8, Rq::R9, Rq::R10, Rq::R11, Rq::RBX, Rq::RBP];
pub(super) const HEAD: Rq = GENERAL[0];

/// 32 bits of memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Word {
    /// So many words after the one whose index is in the register.
    Field(Rq, u32),
    Arena(u32),
    /// Below so many later pushes.
    Pushed(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Source {
    Register(Rq),
    Word(Word),
    Constant(u32),
}

/// What the last instruction found.
#[derive(Clone, Copy)]
pub(super) enum Condition {
    /// Or that two things are equal.
    Zero,
    NotZero,
    Negative,
    Below,
    NotBelow,
    Always,
}

/// A word that holds the address of some code.
#[derive(Clone, Copy)]
pub(super) enum Target {
    Fixed(u32),
    /// In the column of the table that starts at this word, for the template in [`SCRATCH`].
    ByTemplate(u32),
}

/// Code that is put after the rest, so that the usual path takes no jump.
struct Aside {
    start: DynamicLabel,
    work: Box<dyn FnOnce(&mut Assembler)>,
    back: DynamicLabel,
}

pub(super) struct Assembler {
    pub bytes: VecAssembler<X64Relocation>,
    asides: Vec<Aside>,
}

macro_rules! x64 {
    ($assembler:expr; $($instructions:tt)*) => {{
        #[allow(unused_imports)]
        use dynasmrt::{DynasmApi, DynasmLabelApi};
        dynasmrt::dynasm!($assembler.bytes; .arch x64; $($instructions)*)
    }};
}
pub(super) use x64;

/// One instruction with a [`Word`] between the two groups of tokens.
macro_rules! with_word {
    ($assembler:expr; ($($before:tt)*) $word:ident ($($after:tt)*)) => {
        match $word {
            Word::Field(node, field) => match i8::try_from(4 * field) {
                Ok(near) => x64!($assembler; $($before)* DWORD [BYTE r15 + Rq(node) * 4 + near] $($after)*),
                Err(_) => x64!($assembler; $($before)* DWORD [r15 + Rq(node) * 4 + 4 * field as i32] $($after)*),
            },
            Word::Arena(word) => x64!($assembler; $($before)* DWORD [r15 + 4 * word as i32] $($after)*),
            Word::Pushed(later) => x64!($assembler; $($before)* DWORD [rsp + 8 * later as i32] $($after)*),
        }
    };
}

pub(super) fn count(node: Rq) -> Word {
    Word::Field(node, field::COUNT)
}

pub(super) fn template(node: Rq) -> Word {
    Word::Field(node, field::TEMPLATE)
}

pub(super) fn door(node: Rq, door: u32) -> Word {
    Word::Field(node, field::DOORS + door)
}

pub(super) fn slot(index: usize) -> Word {
    Word::Arena(shared::SLOTS + index as u32)
}

impl Assembler {
    pub fn new() -> Assembler {
        Assembler { bytes: VecAssembler::new_with_capacity(0, 1024, 0, 0, 64, 0, 64), asides: Vec::new() }
    }

    /// The code, which can run at any address.
    pub fn finish(mut self) -> Vec<u8> {
        while let Some(Aside { start, work, back }) = self.asides.pop() {
            self.enter(start);
            work(&mut self);
            self.jump(Condition::Always, back);
        }
        self.bytes.finalize().expect("each label has been entered")
    }

    /// Begins a function, and returns its offset in the code.
    pub fn function(&mut self) -> usize {
        x64!(self; .align 16);
        dynasmrt::DynasmApi::offset(&self.bytes).0
    }

    pub fn label(&mut self) -> DynamicLabel {
        self.bytes.new_dynamic_label()
    }

    pub fn enter(&mut self, label: DynamicLabel) {
        x64!(self; =>label);
    }

    pub fn jump(&mut self, condition: Condition, label: DynamicLabel) {
        match condition {
            Condition::Zero => x64!(self; jz =>label),
            Condition::NotZero => x64!(self; jnz =>label),
            Condition::Negative => x64!(self; js =>label),
            Condition::Below => x64!(self; jb =>label),
            Condition::NotBelow => x64!(self; jae =>label),
            Condition::Always => x64!(self; jmp =>label),
        }
    }

    /// Jumps to a new label, which the caller is to enter.
    pub fn branch(&mut self, condition: Condition) -> DynamicLabel {
        let label = self.label();
        self.jump(condition, label);
        label
    }

    /// Does `work` only if the condition holds.
    pub fn when(&mut self, condition: Condition, work: impl FnOnce(&mut Assembler) + 'static) {
        self.either(condition, work, |_| {});
    }

    /// Does `rare` if the condition holds, and `usual` if not.
    pub fn either(
        &mut self,
        condition: Condition,
        rare: impl FnOnce(&mut Assembler) + 'static,
        usual: impl FnOnce(&mut Assembler),
    ) {
        let start = self.branch(condition);
        let back = self.label();
        self.asides.push(Aside { start, work: Box::new(rare), back });
        usual(self);
        self.enter(back);
    }

    pub fn load(&mut self, to: Rq, word: Word) {
        with_word!(self; (mov Rd(to),) word ());
    }

    pub fn put(&mut self, to: Rq, source: Source) {
        match source {
            Source::Register(from) if from == to => {}
            Source::Register(from) => self.copy(to, from),
            Source::Word(word) => self.load(to, word),
            Source::Constant(number) => x64!(self; mov Rd(to), number as i32),
        }
    }

    pub fn copy(&mut self, to: Rq, from: Rq) {
        x64!(self; mov Rd(to), Rd(from));
    }

    /// The source's own register, or else [`SCRATCH`].
    pub fn in_register(&mut self, source: Source) -> Rq {
        let register = if let Source::Register(register) = source { register } else { SCRATCH };
        self.put(register, source);
        register
    }

    pub fn store(&mut self, word: Word, source: Source) {
        if let Source::Constant(number) = source {
            return with_word!(self; (mov) word (, number as i32));
        }
        let from = self.in_register(source);
        with_word!(self; (mov) word (, Rd(from)));
    }

    pub fn compare(&mut self, word: Word, number: u32) {
        with_word!(self; (cmp) word (, number as i32));
    }

    pub fn add_one(&mut self, word: Word) {
        with_word!(self; (inc) word ());
    }

    pub fn take_one(&mut self, word: Word) {
        with_word!(self; (dec) word ());
    }

    pub fn push(&mut self, register: Rq) {
        x64!(self; push Rq(register));
    }

    /// Does `work`, and gives these registers their values back.
    pub fn keeping(&mut self, registers: &[Rq], work: impl FnOnce(&mut Assembler)) {
        registers.iter().for_each(|&register| self.push(register));
        work(self);
        registers.iter().rev().for_each(|&register| x64!(self; pop Rq(register)));
    }

    pub fn forget_pushes(&mut self, pushes: usize) {
        if pushes > 0 {
            x64!(self; add rsp, 8 * pushes as i32);
        }
    }

    pub fn call(&mut self, target: Target) {
        match target {
            Target::Fixed(word) => x64!(self; call QWORD [r15 + 4 * word as i32]),
            Target::ByTemplate(column) => x64!(self; call QWORD [r15 + rax * 8 + 4 * column as i32]),
        }
    }

    pub fn tail_call(&mut self, target: Target) {
        match target {
            Target::Fixed(word) => x64!(self; jmp QWORD [r15 + 4 * word as i32]),
            Target::ByTemplate(column) => x64!(self; jmp QWORD [r15 + rax * 8 + 4 * column as i32]),
        }
    }

    pub fn give(&mut self) {
        x64!(self; ret);
    }

    /// In checked builds, stops the process if the node has been freed.
    pub fn check(&mut self, node: Rq) {
        if IS_CHECKED {
            self.compare(template(node), TemplateId::FREED.0);
            self.when(Condition::Zero, |a| x64!(a; ud2));
        }
    }

    /// Finds [`Condition::Zero`] if the node is a box or a forward.
    pub fn test_for_value(&mut self, node: Rq) {
        self.check(node);
        x64!(self; test BYTE [r15 + Rq(node) * 4 + 4 * field::TEMPLATE as i32], 1);
    }

    pub fn count_up(&mut self, node: Rq) {
        self.check(node);
        self.add_one(count(node));
    }

    /// Finds [`Condition::Zero`] if no reference is left.
    pub fn count_down(&mut self, node: Rq) {
        self.check(node);
        self.take_one(count(node));
    }

    pub fn add_to_live(&mut self, nodes: i32) {
        if nodes != 0 {
            x64!(self; add r13d, nodes);
        }
    }

    /// Finds [`Condition::Negative`] if the fuel is spent.
    pub fn take_fuel(&mut self, steps: u32) {
        x64!(self; sub r14d, steps as i32);
    }

    /// Puts a node on the free list that starts at `list`, by way of `spare`. The caller accounts for it.
    pub fn free(&mut self, node: Rq, list: Word, spare: Rq) {
        if IS_CHECKED {
            self.store(template(node), Source::Constant(TemplateId::FREED.0));
        }
        self.load(spare, list);
        self.store(count(node), Source::Register(spare));
        self.store(list, Source::Register(node));
    }

    /// Puts each source in its [`GENERAL`] register, as if all at once.
    pub fn pass(&mut self, sources: &[Source]) {
        let mut moves: Vec<(Rq, Source)> = GENERAL.into_iter().zip(sources.iter().copied()).collect();
        moves.retain(|&(to, source)| source != Source::Register(to));
        while let Some(&(first, _)) = moves.first() {
            let is_unread = |to: Rq| moves.iter().all(|other| other.1 != Source::Register(to));
            if let Some(ready) = moves.iter().position(|it| is_unread(it.0)) {
                let (to, source) = moves.remove(ready);
                self.put(to, source);
                continue;
            }
            // Only cycles are left. This one is done before another needs the scratch register.
            self.copy(SCRATCH, first);
            for (_, source) in moves.iter_mut().filter(|it| it.1 == Source::Register(first)) {
                *source = Source::Register(SCRATCH);
            }
        }
    }
}
