//! Call-by-need normalisation by evaluation. It finds the normal form of any term that has one.

mod heap;

use crate::base::meter::{Stop, Turn, bytes_of};
use crate::base::source::Name;
use crate::engines::observer::Meter;
use crate::term::tree::{Node, Tree};
use crate::term::{Term, Token};
use heap::{Cell, EMPTY, Heap, Ref};

#[derive(Clone, Copy)]
enum Code {
    /// A de Bruijn index, which counts only the binders that are used.
    Local(u32),
    Global(Ref),
    Lam {
        body: u32,
        used: bool,
    },
    App(u32, u32),
}

#[derive(Clone, Copy)]
enum Frame {
    Argument(Ref),
    /// A thunk that waits to be overwritten by its value.
    Update(Ref),
}

pub(crate) struct Lazy {
    code: Vec<Code>,
    heap: Heap,
    /// The code in focus, its environment, and how many binders of the output are around it.
    focus: (u32, Ref, u32),
    frames: Vec<Frame>,
    /// Arguments still to be normalised, each with the binders around it.
    pending: Vec<(Ref, u32)>,
    output: Vec<Token>,
    free: Vec<Name>,
    pub betas: u64,
    pub peak_cells: usize,
    work: u64,
}

/// Transitions between two reports to the meter.
const BATCH: u64 = 1 << 14;

impl Lazy {
    pub fn new(tree: &Tree) -> Lazy {
        let mut fixed = vec![Cell::Busy];
        fixed.extend(tree.defs.iter().map(|def| Cell::Thunk(def.root.0, EMPTY)));
        fixed.extend((0..tree.free.len() as u32).map(|name| Cell::Variable(Token::free(name))));
        let frames = Vec::new();
        let pending = Vec::new();
        let output = Vec::new();
        let heap = Heap::new(fixed);
        let focus = (tree.root().0, EMPTY, 0);
        let free = tree.free.clone();
        Lazy { code: compile(tree), heap, focus, frames, pending, output, free, betas: 0, peak_cells: 0, work: 0 }
    }

    pub fn bytes(&self) -> usize {
        self.heap.bytes() + bytes_of(&self.frames) + bytes_of(&self.pending) + bytes_of(&self.output)
    }

    /// Goes on until there is a normal form, or the turn is over.
    pub fn advance(&mut self, meter: &mut Meter, turn: Turn) -> Result<Option<Term>, Stop> {
        while self.work < turn.work && self.bytes() < turn.bytes {
            let done = self.run(meter.step_barrier());
            self.peak_cells = self.peak_cells.max(self.heap.cells.len());
            meter.check(None, self.betas, self.bytes())?;
            if done {
                return Ok(Some(Term::new(std::mem::take(&mut self.output), self.free.clone())));
            }
            if self.heap.is_full() {
                let frames = self.frames.iter_mut().map(|(Frame::Argument(cell) | Frame::Update(cell))| cell);
                self.heap.collect(frames.chain(self.pending.iter_mut().map(|it| &mut it.0)).chain([&mut self.focus.1]));
            }
        }
        Ok(None)
    }

    /// One batch of transitions. True once the output is complete.
    fn run(&mut self, barrier: u64) -> bool {
        let (mut code, mut environment, mut depth) = self.focus;
        let until = self.work + BATCH;
        while self.work < until && self.betas < barrier {
            self.work += 1;
            let mut cell = match self.code[code as usize] {
                Code::App(function, argument) => {
                    let argument = self
                        .variable(argument, environment)
                        .unwrap_or_else(|| self.heap.alloc(Cell::Thunk(argument, environment)));
                    self.frames.push(Frame::Argument(argument));
                    code = function;
                    continue;
                }
                Code::Lam { body, used } => {
                    let value = match self.frames.pop() {
                        Some(Frame::Update(thunk)) => {
                            self.heap.cells[thunk as usize] = Cell::Thunk(code, environment);
                            continue;
                        }
                        Some(Frame::Argument(argument)) => {
                            self.betas += 1;
                            argument
                        }
                        None => {
                            self.output.push(Token::LAM);
                            depth += 1;
                            self.heap.alloc(Cell::Variable(Token::bound(depth - 1)))
                        }
                    };
                    if used {
                        environment = self.heap.alloc(Cell::Binding(value, environment));
                    }
                    code = body;
                    continue;
                }
                Code::Local(index) => self.look_up(index, environment),
                Code::Global(cell) => cell,
            };
            (code, environment) = loop {
                if let Cell::Thunk(code, environment) = self.heap.cells[cell as usize] {
                    if !matches!(self.code[code as usize], Code::Lam { .. }) {
                        self.frames.push(Frame::Update(cell));
                        self.heap.cells[cell as usize] = Cell::Busy;
                    }
                    break (code, environment);
                }
                self.emit(cell, depth);
                let Some(next) = self.pending.pop() else { return true };
                (cell, depth) = next;
                if self.work >= until {
                    // A large output may need no evaluation at all, and the meter must still be heard.
                    break (self.code.len() as u32 - 1, self.heap.alloc(Cell::Binding(cell, EMPTY)));
                }
            };
        }
        self.focus = (code, environment, depth);
        false
    }

    #[inline]
    fn variable(&mut self, code: u32, environment: Ref) -> Option<Ref> {
        match self.code[code as usize] {
            Code::Local(index) => Some(self.look_up(index, environment)),
            Code::Global(cell) => Some(cell),
            Code::Lam { .. } | Code::App(..) => None,
        }
    }

    #[inline]
    fn look_up(&mut self, mut index: u32, mut environment: Ref) -> Ref {
        self.work += u64::from(index >> 4);
        while let Cell::Binding(value, rest) = self.heap.cells[environment as usize] {
            if index == 0 {
                return value;
            }
            (index, environment) = (index - 1, rest);
        }
        unreachable!("every local variable is bound")
    }

    /// The head is a variable: writes it out with its applications, and leaves their arguments for later.
    fn emit(&mut self, mut head: Ref, depth: u32) {
        while let Some(frame) = self.frames.pop() {
            match frame {
                Frame::Argument(argument) => head = self.heap.alloc(Cell::Stuck(head, argument)),
                Frame::Update(thunk) => self.heap.cells[thunk as usize] = self.heap.cells[head as usize],
            }
        }
        while let Cell::Stuck(function, argument) = self.heap.cells[head as usize] {
            self.output.push(Token::APP);
            self.pending.push((argument, depth));
            (head, self.work) = (function, self.work + 1);
        }
        let Cell::Variable(token) = self.heap.cells[head as usize] else { unreachable!("no thunk depends on itself") };
        self.output.push(token);
    }
}

/// One instruction for each node, and a last that evaluates the innermost variable.
fn compile(tree: &Tree) -> Vec<Code> {
    let mut used = vec![false; tree.binders.len()];
    for node in &tree.nodes {
        if let Node::Var(binder) = *node {
            used[binder] = true;
        }
    }
    let (mut depths, mut binder_depths) = (vec![0; tree.nodes.len()], vec![0; tree.binders.len()]);
    let mut code = vec![Code::Local(0); tree.nodes.len() + 1];
    for (index, &node) in tree.nodes.iter().enumerate().rev() {
        let depth = depths[index];
        code[index] = match node {
            Node::Var(binder) => Code::Local(depth - binder_depths[binder]),
            Node::Def(def) => Code::Global(1 + def.0),
            Node::Free(name) => Code::Global(1 + tree.defs.len() as Ref + name.0),
            Node::Lam(binder, body) => {
                let used = used[binder];
                depths[body] = depth + u32::from(used);
                binder_depths[binder] = depths[body];
                Code::Lam { body: body.0, used }
            }
            Node::App(function, argument) => {
                (depths[function], depths[argument]) = (depth, depth);
                Code::App(function.0, argument.0)
            }
        };
    }
    code
}
