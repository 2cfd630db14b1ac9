//! A machine's state and tape, read back from the normal form of its term.

use super::table::{BLANK, Machine};
use crate::term::{Symbol, Term};
use std::fmt;

/// Where a Turing machine is. It displays as `state done, tape "1100", head 0`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Configuration {
    /// The state, by its name in the file.
    pub state: String,
    /// The tape, with the format's own blank, and without its outer blanks.
    pub tape: String,
    /// The cell under the head, counted from the first of `tape`. It may lie outside that, and is 0 if that is empty.
    pub head: i64,
    /// Whether the machine has halted. If not, its clock ran out.
    pub halted: bool,
}

impl Configuration {
    pub(crate) fn new(machine: &Machine, state: usize, cells: &[usize], head: usize) -> Configuration {
        let first = cells.iter().position(|&cell| cell != BLANK);
        let kept = first.zip(cells.iter().rposition(|&cell| cell != BLANK)).map_or(&[][..], |it| &cells[it.0..=it.1]);
        Configuration {
            state: machine.states[state].clone(),
            tape: kept.iter().map(|&cell| machine.symbols[cell]).collect(),
            head: first.map_or(0, |first| head as i64 - first as i64),
            halted: machine.rule(state, cells.get(head).copied().unwrap_or(BLANK)).is_none(),
        }
    }

    /// Reads `\c l r z. z LEFT STATE RIGHT`.
    pub(crate) fn read(machine: &Machine, term: &Term) -> Option<Configuration> {
        let mut reader = Reader { rest: term.symbols(), symbols: machine.symbols.len() };
        reader.skip(&[Symbol::Lam; 4])?;
        reader.skip(&[Symbol::App, Symbol::App, Symbol::App, Symbol::Bound(3)])?;
        let mut cells = reader.side(0, 1)?;
        cells.reverse();
        let (head, state) = (cells.len(), reader.projection(4, machine.states.len())?);
        cells.extend(reader.side(reader.symbols + 1, 2)?);
        Some(Configuration::new(machine, state, &cells, head))
    }
}

impl fmt::Display for Configuration {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_word = !self.state.is_empty() && !self.state.contains(|it: char| it.is_control() || " ,\"".contains(it));
        if is_word { write!(out, "state {}", self.state) } else { write!(out, "state {:?}", self.state) }?;
        write!(out, ", tape {:?}, head {}", self.tape, self.head)
    }
}

struct Reader<I> {
    rest: I,
    symbols: usize,
}

impl<I: Iterator<Item = Symbol>> Reader<I> {
    fn skip(&mut self, wanted: &[Symbol]) -> Option<()> {
        wanted.iter().all(|&symbol| self.rest.next() == Some(symbol)).then_some(())
    }

    /// The i of `\w. w (\x0 ... . xi)`, under `depth` binders.
    fn projection(&mut self, depth: u32, width: usize) -> Option<usize> {
        self.skip(&[Symbol::Lam, Symbol::App, Symbol::Bound(depth)])?;
        (0..width).try_for_each(|_| self.skip(&[Symbol::Lam]))?;
        let Symbol::Bound(binder) = self.rest.next()? else { return None };
        binder.checked_sub(depth + 1).map(|index| index as usize)
    }

    /// The symbols of `\y. c S1 (... (\y. c BORDER (\y. END)))`.
    fn side(&mut self, border: usize, end: u32) -> Option<Vec<usize>> {
        let mut cells = Vec::new();
        for depth in 5.. {
            self.skip(&[Symbol::Lam, Symbol::App, Symbol::App, Symbol::Bound(0)])?;
            match self.projection(depth, self.symbols + 2)? {
                index if index == border => break,
                index => cells.push(index.checked_sub(1).filter(|&symbol| symbol < self.symbols)?),
            }
        }
        self.skip(&[Symbol::Lam, Symbol::Bound(end)]).map(|()| cells)
    }
}
