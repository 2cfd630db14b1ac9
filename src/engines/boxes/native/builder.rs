//! Writes one function in Cranelift's instructions, in the terms of the arena. A node is a 64-bit value.

use super::super::heap::{IS_CHECKED, TemplateId, field, shared};
use super::super::plan::MOST_ARGUMENTS;
use super::ROW_WORDS;
use super::door::{self, Service};
use cranelift_codegen::cursor::{Cursor, CursorPosition, FuncCursor};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{AbiParam, Block, BlockArg, Function, InstBuilder, MemFlagsData, SigRef, Signature};
use cranelift_codegen::ir::{TrapCode, Type, Value};
use cranelift_codegen::isa::CallConv;

const TRUSTED: MemFlagsData = MemFlagsData::trusted();

/// A word of the arena: an address, and how many words after it.
#[derive(Clone, Copy)]
pub(super) struct Word(Value, u32);

pub(super) struct Builder {
    function: Function,
    current: Block,
    signatures: Vec<((CallConv, usize), SigRef)>,
    /// The arena's address. It is read again after each call, so that it need not be saved.
    pub arena: Value,
    /// Where the table starts.
    table: u32,
    /// Compiling takes time for each instruction, even one that is folded into another. So each is written once.
    addresses: Vec<Address>,
    immediates: Vec<(Type, i64, Value)>,
    /// The latest of `addresses` that this block may use, and by block the one that it starts with.
    latest: Option<usize>,
    inherited: Vec<Option<usize>>,
}

struct Address {
    arena: Value,
    node: Value,
    value: Value,
    /// The one before it on the way to its block.
    earlier: Option<usize>,
}

/// All parameters are 64 bits wide. A function that keeps all registers has no result, and any other has one.
fn signature(convention: CallConv, parameters: usize) -> Signature {
    let mut signature = Signature::new(convention);
    signature.params = vec![AbiParam::new(I64); parameters];
    signature.returns.extend((convention != CallConv::PreserveAll).then_some(AbiParam::new(I64)));
    signature
}

/// `builder.ins()` would borrow a cursor that lives no longer than the call.
macro_rules! ins {
    ($builder:expr) => {
        $builder.cursor().ins()
    };
}
pub(super) use ins;

impl Builder {
    /// Also returns the function's parameters.
    pub fn new(convention: CallConv, parameters: usize, table: u32) -> (Builder, Vec<Value>) {
        Builder::reusing(Function::new(), convention, parameters, table)
    }

    /// The same, in the memory of a function that is no longer needed.
    pub fn reusing(
        mut function: Function,
        convention: CallConv,
        parameters: usize,
        table: u32,
    ) -> (Builder, Vec<Value>) {
        function.clear();
        function.signature = signature(convention, parameters);
        let current = function.dfg.make_block();
        function.layout.append_block(current);
        let parameters = (0..parameters).map(|_| function.dfg.append_block_param(current, I64)).collect();
        let arena = FuncCursor::new(&mut function).at_bottom(current).ins().get_pinned_reg(I64);
        let (signatures, addresses, immediates) = Default::default();
        let (latest, inherited) = (None, vec![None]);
        (Builder { function, current, signatures, arena, table, addresses, immediates, latest, inherited }, parameters)
    }

    pub fn finish(self) -> Function {
        self.function
    }

    pub fn cursor(&mut self) -> FuncCursor<'_> {
        FuncCursor::new(&mut self.function).at_position(CursorPosition::After(self.current))
    }

    /// Every way to the new block must pass this point, since it uses what has been worked out so far.
    pub fn block(&mut self) -> Block {
        self.inherited.push(self.latest);
        self.function.dfg.make_block()
    }

    pub fn parameter(&mut self, block: Block) -> Value {
        self.function.dfg.append_block_param(block, I64)
    }

    pub fn enter(&mut self, block: Block) {
        self.function.layout.append_block(block);
        self.current = block;
        self.latest = self.inherited[block.as_u32() as usize];
    }

    /// Enters a block that is seldom reached, and is put out of the way.
    pub fn enter_cold(&mut self, block: Block) {
        self.enter(block);
        self.function.layout.set_cold(block);
    }

    pub fn jump(&mut self, block: Block, arguments: &[Value]) {
        let arguments: Vec<BlockArg> = arguments.iter().map(|&value| value.into()).collect();
        ins!(self).jump(block, &arguments);
    }

    /// Ends the block, and returns those for yes and for no.
    pub fn branch(&mut self, condition: Value) -> (Block, Block) {
        let (yes, no) = (self.block(), self.block());
        ins!(self).brif(condition, yes, &[], no, &[]);
        (yes, no)
    }

    /// Does `work` only if the condition holds.
    pub fn when(&mut self, condition: Value, is_rare: bool, work: impl FnOnce(&mut Builder)) {
        let arena = self.arena;
        let (yes, after) = self.branch(condition);
        if is_rare {
            self.enter_cold(yes)
        } else {
            self.enter(yes)
        }
        work(self);
        self.jump(after, &[]);
        self.enter(after);
        self.arena = arena;
    }

    pub fn constant(&mut self, number: impl Into<u64>) -> Value {
        ins!(self).iconst(I64, number.into() as i64)
    }

    /// A number that becomes part of the instruction that uses it, and so takes no register.
    fn immediate(&mut self, beside: Value, number: i64) -> Value {
        const COMMON: u64 = 8;
        let width = self.function.dfg.value_type(beside);
        let bits = if width == I32 { number & 0xFFFF_FFFF } else { number };
        if number.unsigned_abs() > COMMON {
            return ins!(self).iconst(width, bits);
        }
        let known = self.immediates.iter().find(|known| (known.0, known.1) == (width, number));
        known.map(|known| known.2).unwrap_or_else(|| {
            let top = FuncCursor::new(&mut self.function).at_first_insertion_point(Block::from_u32(0));
            let value = { top }.ins().iconst(width, bits);
            self.immediates.push((width, number, value));
            value
        })
    }

    fn plus(&mut self, value: Value, number: i64) -> Value {
        let number = self.immediate(value, number);
        ins!(self).iadd(value, number)
    }

    /// The arena's address, plus `index` times so many words, which are a power of two.
    fn scaled(&mut self, index: Value, words: u32) -> Value {
        let (arena, bits) = (self.arena, self.immediate(index, i64::from((4 * words).ilog2())));
        let offset = ins!(self).ishl(index, bits);
        ins!(self).iadd(arena, offset)
    }

    pub fn is(&mut self, value: Value, number: u32) -> Value {
        let number = self.immediate(value, i64::from(number));
        ins!(self).icmp(IntCC::Equal, value, number)
    }

    pub fn is_below(&mut self, value: Value, number: u32) -> Value {
        ins!(self).icmp_imm_u(IntCC::UnsignedLessThan, value, i64::from(number))
    }

    pub fn shared(&self, word: u32) -> Word {
        Word(self.arena, word)
    }

    /// So many words after the one whose index is `node`.
    pub fn field(&mut self, node: Value, field: u32) -> Word {
        const FURTHEST: usize = 16;
        let arena = self.arena;
        let at = |index: Option<usize>| index.map(|index| &self.addresses[index]);
        let mut known = std::iter::successors(at(self.latest), |address| at(address.earlier)).take(FURTHEST);
        if let Some(known) = known.find(|known| (known.arena, known.node) == (arena, node)) {
            return Word(known.value, field);
        }
        let value = self.scaled(node, 1);
        let earlier = self.latest.replace(self.addresses.len());
        self.addresses.push(Address { arena, node, value, earlier });
        Word(value, field)
    }

    /// A word of a template's row in the table.
    pub fn row(&mut self, template: Value, word: u32) -> Word {
        Word(self.scaled(template, ROW_WORDS), self.table + word)
    }

    pub fn load(&mut self, Word(address, word): Word) -> Value {
        ins!(self).uload32(TRUSTED, address, 4 * word as i32)
    }

    /// As 32 bits, which can be compared where they lie.
    pub fn load_narrow(&mut self, Word(address, word): Word) -> Value {
        ins!(self).load(I32, TRUSTED, address, 4 * word as i32)
    }

    /// Two words at once.
    pub fn load_wide(&mut self, Word(address, word): Word) -> Value {
        ins!(self).load(I64, TRUSTED, address, 4 * word as i32)
    }

    pub fn store(&mut self, Word(address, word): Word, value: Value) {
        ins!(self).istore32(TRUSTED, value, address, 4 * word as i32);
    }

    /// As many bits as the value has.
    pub fn store_whole(&mut self, Word(address, word): Word, value: Value) {
        ins!(self).store(TRUSTED, value, address, 4 * word as i32);
    }

    pub fn store_constant(&mut self, word: Word, number: u32) {
        let value = ins!(self).iconst(I32, i64::from(number));
        self.store_whole(word, value);
    }

    pub fn get(&mut self, node: Value, field: u32) -> Value {
        self.check(node);
        let word = self.field(node, field);
        self.load(word)
    }

    pub fn set(&mut self, node: Value, field: u32, value: Value) {
        let word = self.field(node, field);
        self.store(word, value);
    }

    pub fn set_constant(&mut self, node: Value, field: u32, number: u32) {
        let word = self.field(node, field);
        self.store_constant(word, number);
    }

    pub fn has(&mut self, node: Value, field: u32, number: u32) -> Value {
        self.check(node);
        let word = self.field(node, field);
        let found = self.load_narrow(word);
        self.is(found, number)
    }

    /// In checked builds, stops the process if the node has been freed.
    fn check(&mut self, node: Value) {
        if IS_CHECKED {
            let word = self.field(node, field::TEMPLATE);
            let template = self.load_narrow(word);
            let is_freed = self.is(template, TemplateId::FREED.0);
            ins!(self).trapnz(is_freed, TrapCode::HEAP_OUT_OF_BOUNDS);
        }
    }

    /// Returns the new count, as 32 bits.
    pub fn add_to_count(&mut self, node: Value, change: i32) -> Value {
        self.check(node);
        let word = self.field(node, field::COUNT);
        self.add_to(word, change)
    }

    pub fn add_to(&mut self, word: Word, change: i32) -> Value {
        let old = self.load_narrow(word);
        let new = self.plus(old, i64::from(change));
        self.store_whole(word, new);
        new
    }

    /// Adds to the live nodes and takes from the fuel at once. The sum is negative if the fuel is spent.
    pub fn account(&mut self, nodes: i32, steps: u32) -> Value {
        let word = self.shared(shared::LIVE);
        let old = self.load_wide(word);
        let new = self.plus(old, i64::from(nodes) - (i64::from(steps) << 32));
        self.store_whole(word, new);
        new
    }

    /// Puts a node on the free list that starts at `list`. The caller accounts for it.
    pub fn free(&mut self, node: Value, list: Word) {
        if IS_CHECKED {
            self.set_constant(node, field::TEMPLATE, TemplateId::FREED.0);
        }
        let next = self.load(list);
        self.set(node, field::COUNT, next);
        self.store(list, node);
    }

    fn import(&mut self, convention: CallConv, parameters: usize) -> SigRef {
        let key = (convention, parameters);
        self.signatures.iter().find(|known| known.0 == key).map(|known| known.1).unwrap_or_else(|| {
            let imported = self.function.import_signature(signature(convention, parameters));
            self.signatures.push((key, imported));
            imported
        })
    }

    fn call_as(&mut self, convention: CallConv, address: Value, arguments: &[Value]) -> Value {
        let signature = self.import(convention, arguments.len());
        let call = ins!(self).call_indirect(signature, address, arguments);
        self.arena = ins!(self).get_pinned_reg(I64);
        self.function.dfg.first_result(call)
    }

    pub fn call(&mut self, address: Value, arguments: &[Value]) -> Value {
        self.call_as(CallConv::Tail, address, arguments)
    }

    pub fn tail_call(&mut self, address: Value, arguments: &[Value]) {
        let signature = self.import(CallConv::Tail, arguments.len());
        ins!(self).return_call_indirect(signature, address, arguments);
    }

    /// Calls a function that keeps all registers. It takes no argument, which would push a value out of its register.
    pub fn call_aside(&mut self, address: usize) {
        let (signature, address) = (self.import(CallConv::PreserveAll, 0), self.constant(address as u64));
        ins!(self).call_indirect(signature, address, &[]);
    }

    pub fn serve(&mut self, service: Service, number: Value) -> Value {
        let machine = self.load_wide(self.shared(shared::MACHINE));
        let (address, service) = (self.constant(door::address() as u64), self.constant(service as u64));
        self.call_as(CallConv::SystemV, address, &[machine, service, number])
    }

    pub fn fill_slots(&mut self, nodes: &[Value]) {
        for (&node, slot) in nodes.iter().zip(shared::SLOTS..) {
            self.store(self.shared(slot), node);
        }
    }

    /// As many as any function takes. They all go in registers, so one that takes fewer ignores the rest.
    pub fn slots(&mut self) -> Vec<Value> {
        (shared::SLOTS..).take(MOST_ARGUMENTS + 1).map(|slot| self.load(self.shared(slot))).collect()
    }

    /// The table's entry for a node and so many arguments.
    pub fn entry(&mut self, node: Value, arguments: usize) -> Value {
        let template = self.get(node, field::TEMPLATE);
        let word = self.row(template, 2 * arguments as u32);
        self.load_wide(word)
    }

    pub fn give(&mut self, result: Value) {
        ins!(self).return_(&[result]);
    }
}
