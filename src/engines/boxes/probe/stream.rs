//! A program as a function from a list to a list, by the convention of Tromp's binary λ-calculus.
//!
//! The input is a box that pauses the machine until it is fed. The output is taken apart a cell at a time. A cell that
//! has the template of `\z. z head tail` is read off its doors, and any other is applied to fresh variables.

use super::super::code::Lists;
use super::super::heap::{Ref, field};
use super::super::machine::{Machine, Pause};
use super::super::{BoxGraph, Settings};
use super::sketch::OUTSIDE;
use crate::base::meter::Stop;
use crate::engines::observer::Meter;
use crate::term::Token;
use crate::term::tree::Tree;
use rustc_hash::FxHashMap;
use std::collections::VecDeque;

/// The work between two looks at the output. It takes about a millisecond.
const TURN: u64 = 1 << 17;

/// What the cells of a stream hold.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Io {
    /// Bits, as the characters 0 and 1
    Bits,
    /// Bytes, each a list of eight bits
    #[default]
    Bytes,
}

#[derive(Default)]
pub(super) struct Pipes {
    io: Io,
    /// Under [`Io::Bits`] both hold the characters `0` and `1`.
    input: VecDeque<u8>,
    output: Vec<u8>,
    is_input_over: bool,
    /// The cells that have been written.
    cells: u64,
    flaw: Option<Flaw>,
    /// The constants that the input's bytes are, which need not be read bit by bit.
    known_bytes: FxHashMap<Ref, u8>,
}

impl Pipes {
    pub fn bytes(&self) -> usize {
        self.input.len() + self.output.len()
    }
}

/// Why a cell of the output cannot be written.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Flaw {
    NoCell,
    NoBit,
    /// In a byte, after this many good bits.
    NoCellInByte(u8),
    NoBitInByte(u8),
    ShortByte(u8),
    LongByte,
}

pub(crate) enum State {
    Running,
    NeedsInput,
    Ended,
    /// The number of the cell, from 1, and the term that was found, if the flaw is about one.
    Flawed(u64, Flaw, String),
}

pub(crate) struct Stream {
    pub graph: BoxGraph,
}

impl Stream {
    pub fn new(program: &Tree, io: Io, settings: Settings, meter: &mut Meter) -> Result<Stream, Stop> {
        let settings = Settings { has_lists: true, ..settings };
        let mut graph = BoxGraph::probe(&[program], settings, Machine::run_on_input, meter)?;
        graph.request().pipes.io = io;
        Ok(Stream { graph })
    }

    pub fn feed(&mut self, cells: impl IntoIterator<Item = u8>) {
        self.graph.request().pipes.input.extend(cells);
    }

    pub fn end_input(&mut self) {
        self.graph.request().pipes.is_input_over = true;
    }

    /// What has been written, for the caller to empty.
    pub fn output(&mut self) -> &mut Vec<u8> {
        &mut self.graph.request().pipes.output
    }

    /// Runs for a moment. There may be output whatever it returns.
    pub fn advance(&mut self, meter: &mut Meter) -> Result<State, Stop> {
        let pause = self.graph.drive_for(TURN, meter);
        let Pipes { cells, flaw, .. } = self.graph.request().pipes;
        if let Some(flaw) = flaw {
            let found = self.graph.finish_sketches(pause.unwrap_or(Pause::Done), meter).pop();
            return Ok(State::Flawed(cells + 1, flaw, found.unwrap_or_default()));
        }
        Ok(match pause? {
            Pause::Done => State::Ended,
            Pause::NeedsInput => State::NeedsInput,
            _ => State::Running,
        })
    }
}

/// A term that is not what was looked for, as its body under the binders that have been opened.
struct Misfit {
    body: Ref,
    opened: u32,
}

impl Machine {
    fn lists(&self) -> &Lists {
        self.code.lists.as_ref().expect("only a program with lists runs on a stream")
    }

    /// The next cell of the input, whose tail is a box that reads on.
    pub(in super::super) fn read(&mut self) -> Ref {
        let byte = loop {
            match self.request.pipes.input.pop_front() {
                Some(byte) => break byte,
                None if self.request.pipes.is_input_over => return self.share(self.lists().bits[1]),
                None => self.pause(Pause::NeedsInput),
            }
        };
        let head = match self.request.pipes.io {
            Io::Bits => self.lists().bits[usize::from(byte == b'1')],
            Io::Bytes => self.lists().bytes[usize::from(byte)],
        };
        self.share(head);
        let tail = self.unread_input();
        let cell = self.lists().cell;
        let node = self.allocate(cell, self.code.size(cell));
        self.heap.set_door(node, 0, head);
        self.heap.set_door(node, 1, tail);
        node
    }

    fn unread_input(&mut self) -> Ref {
        let unread = self.lists().unread;
        self.allocate(unread, self.code.size(unread))
    }

    fn run_on_input(&mut self) {
        self.request.pipes.known_bytes = self.lists().bytes.iter().copied().zip(0..=u8::MAX).collect();
        let program = self.root(0);
        let input = self.unread_input();
        let output = self.call(program, &[input]);
        if let Err((flaw, found)) = self.write_cells(output) {
            self.request.pipes.flaw = Some(flaw);
            if let Some(Misfit { body, opened }) = found {
                self.begin_sketch(body, opened, opened);
                self.grow_sketches();
            }
        }
    }

    fn write_cells(&mut self, mut list: Ref) -> Result<(), (Flaw, Option<Misfit>)> {
        while let Some((head, tail)) = self.take_cell(list).map_err(|found| (Flaw::NoCell, Some(found)))? {
            let byte = match self.request.pipes.io {
                Io::Bits => b'0' + self.take_bit(head).map_err(|found| (Flaw::NoBit, Some(found)))?,
                Io::Bytes => self.take_byte(head)?,
            };
            self.request.pipes.output.push(byte);
            self.request.pipes.cells += 1;
            list = tail;
        }
        Ok(())
    }

    fn take_byte(&mut self, mut list: Ref) -> Result<u8, (Flaw, Option<Misfit>)> {
        /// Eight cells, their bits, and the end.
        const LOOKS: i32 = 17;
        list = self.force(list);
        if let Some(&byte) = self.request.pipes.known_bytes.get(&list) {
            self.count(LOOKS);
            self.erase(list);
            return Ok(byte);
        }
        let mut byte = 0;
        let mut bits = 0;
        while let Some((head, tail)) = self.take_cell(list).map_err(|found| (Flaw::NoCellInByte(bits), Some(found)))? {
            if bits == 8 {
                return Err((Flaw::LongByte, None));
            }
            byte = byte << 1 | self.take_bit(head).map_err(|found| (Flaw::NoBitInByte(bits), Some(found)))?;
            bits += 1;
            list = tail;
        }
        if bits == 8 { Ok(byte) } else { Err((Flaw::ShortByte(bits), None)) }
    }

    /// Gives up a list for its head and tail, or for nothing if it is empty.
    #[inline(always)]
    fn take_cell(&mut self, list: Ref) -> Result<Option<(Ref, Ref)>, Misfit> {
        let list = self.force(list);
        self.count(1);
        if self.heap.template(list) == self.lists().cell {
            let head = self.share(self.heap.door(list, 0));
            let tail = self.share(self.heap.door(list, 1));
            self.erase(list);
            return Ok(Some((head, tail)));
        }
        if list == self.lists().bits[1] {
            self.erase(list);
            return Ok(None);
        }
        self.take_unusual_cell(list)
    }

    fn take_unusual_cell(&mut self, list: Ref) -> Result<Option<(Ref, Ref)>, Misfit> {
        let (first, mut body) = self.open_binder(list, 0)?;
        let mut opened = 1;
        if self.is_abstraction(body) {
            let second;
            (second, body) = self.open_binder(body, 1)?;
            opened = 2;
            if body == second {
                self.erase(body);
                self.retire([first, second]);
                return Ok(None);
            }
            // `\z y. z head tail y` behaves as a cell wherever it is used, and so it is one to other machines.
            if self.spine(body) != (first, 3) || !self.is_plainly(self.heap.door(body, 1), second) {
                return Err(Misfit { body, opened });
            }
            let (cell, last) = self.take_apart(body);
            self.erase(last);
            self.retire([second]);
            body = cell;
        }
        if self.spine(body) != (first, 2) {
            return Err(Misfit { body, opened });
        }
        let (partial, tail) = self.take_apart(body);
        let (variable, head) = self.take_apart(partial);
        self.erase(variable);
        self.retire([first]);
        Ok(Some((head, tail)))
    }

    fn is_plainly(&self, node: Ref, variable: Ref) -> bool {
        node == variable || (self.code.is_forward(self.heap.template(node)) && self.heap.door(node, 0) == variable)
    }

    #[inline(always)]
    fn take_bit(&mut self, node: Ref) -> Result<u8, Misfit> {
        let node = self.force(node);
        self.count(1);
        let [zero, one] = self.lists().bits;
        if node == zero || node == one {
            self.erase(node);
            return Ok(u8::from(node == one));
        }
        let (first, partial) = self.open_binder(node, 0)?;
        let (second, body) = self.open_binder(partial, 1)?;
        if body != first && body != second {
            return Err(Misfit { body, opened: 2 });
        }
        self.erase(body);
        self.retire([first, second]);
        Ok(u8::from(body == second))
    }

    /// Gives up a value under `depth` binders, which must be an abstraction, for its variable and its body's value.
    fn open_binder(&mut self, value: Ref, depth: u32) -> Result<(Ref, Ref), Misfit> {
        if !self.is_abstraction(value) {
            return Err(Misfit { body: value, opened: depth });
        }
        let variable = self.fresh_variable(depth);
        self.share(variable);
        Ok((variable, self.call(value, &[variable])))
    }

    /// Gives up variables. If one turns up in a later cell, it must not be shown as that cell's own.
    fn retire<const N: usize>(&mut self, variables: [Ref; N]) {
        for variable in variables {
            self.heap.set(variable, field::DOORS, Token::bound(OUTSIDE).code());
            self.erase(variable);
        }
    }
}
