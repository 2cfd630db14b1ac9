//! A Turing machine, whatever format it came in.

use crate::base::error::Diagnostic;
use crate::base::figures::grouped;
use crate::base::limits;
use crate::base::source::{Source, Span};
use rustc_hash::{FxHashMap, FxHashSet};

/// The index of the blank among the symbols.
pub(crate) const BLANK: usize = 0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shift {
    Left,
    Right,
    Stay,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Rule {
    pub write: usize,
    pub shift: Shift,
    pub next: usize,
}

/// It halts where it has no rule. Symbols and states are known by their indices, and every way to add one keeps the
/// machine within the limits.
#[derive(Debug)]
pub(crate) struct Machine {
    pub symbols: Vec<char>,
    pub states: Vec<String>,
    pub start: usize,
    /// By state and symbol.
    pub rules: FxHashMap<(usize, usize), Rule>,
    /// The states and symbols that the file has no rule for, where halting may be a slip.
    pub gaps: FxHashSet<(usize, usize)>,
    pub input: Vec<usize>,
    /// The cell of the input that the head starts on, or the one after its last.
    pub head: usize,
    symbol_indices: FxHashMap<char, usize>,
    state_indices: FxHashMap<String, usize>,
}

impl Machine {
    pub fn new(blank: char) -> Machine {
        Machine {
            symbols: vec![blank],
            states: Vec::new(),
            start: 0,
            rules: FxHashMap::default(),
            gaps: FxHashSet::default(),
            input: Vec::new(),
            head: 0,
            symbol_indices: FxHashMap::from_iter([(blank, BLANK)]),
            state_indices: FxHashMap::default(),
        }
    }

    pub fn rule(&self, state: usize, symbol: usize) -> Option<Rule> {
        self.rules.get(&(state, symbol)).copied()
    }

    pub fn find_state(&self, name: &str) -> Option<usize> {
        self.state_indices.get(name).copied()
    }

    /// Starts in the state that the user has named.
    pub fn start_in(&mut self, name: &Source) -> Result<(), Diagnostic> {
        self.start = self.find_state(&name.text).ok_or_else(|| {
            Diagnostic::new(format!("the machine has no state `{}`", name.text))
                .at(name.span_of(&name.text), "to start in")
                .note(format!("its states are {}", self.states.join(", ")))
        })?;
        Ok(())
    }

    /// The index of a symbol, which is added if it is new.
    pub fn symbol(&mut self, symbol: char, place: impl FnOnce() -> Span) -> Result<usize, Diagnostic> {
        if let Some(&index) = self.symbol_indices.get(&symbol) {
            return Ok(index);
        }
        self.symbol_indices.insert(symbol, self.symbols.len());
        self.symbols.push(symbol);
        self.within_limits(place).map(|()| self.symbols.len() - 1)
    }

    /// The index of a state, which is added if it is new.
    pub fn state(&mut self, name: &str, place: impl FnOnce() -> Span) -> Result<usize, Diagnostic> {
        self.find_state(name).map_or_else(|| self.add_state(name, place), Ok)
    }

    /// Adds a state, even if another has its name.
    pub fn add_state(&mut self, name: &str, place: impl FnOnce() -> Span) -> Result<usize, Diagnostic> {
        self.state_indices.insert(name.to_owned(), self.states.len());
        self.states.push(name.to_owned());
        self.within_limits(place).map(|()| self.states.len() - 1)
    }

    /// Adds a cell to the input.
    pub fn feed(&mut self, symbol: char, place: impl Fn() -> Span) -> Result<(), Diagnostic> {
        if self.input.len() == limits::TAPE_CELLS {
            let message = format!("the input is past the limit of {} cells", grouped(limits::TAPE_CELLS));
            return Err(Diagnostic::new(message).at(place(), "too long"));
        }
        let symbol = self.symbol(symbol, place)?;
        self.input.push(symbol);
        Ok(())
    }

    fn within_limits(&self, place: impl FnOnce() -> Span) -> Result<(), Diagnostic> {
        let (states, symbols) = (self.states.len(), self.symbols.len());
        let limit = if states.max(symbols) > limits::TABLE_SIDE {
            format!("{} {}", grouped(limits::TABLE_SIDE), if states > symbols { "states" } else { "symbols" })
        } else if states * symbols > limits::TABLE_CELLS {
            format!("{} states times symbols", grouped(limits::TABLE_CELLS))
        } else {
            return Ok(());
        };
        Err(Diagnostic::new(format!("the machine is past the limit of {limit}")).at(place(), "one too many"))
    }
}

/// What the user has given beside the file.
#[derive(Clone, Copy)]
pub(crate) struct Given<'s> {
    pub input: Option<&'s Source>,
    pub start: Option<&'s Source>,
}

/// The only character of a text.
pub(super) fn single(text: &str) -> Option<char> {
    text.chars().next().filter(|first| first.len_utf8() == text.len())
}

/// Each character of `part`, a slice of the source's text, with its place.
pub(super) fn letters<'t>(source: &'t Source, part: &'t str) -> impl Iterator<Item = (char, Span)> + use<'t> {
    part.char_indices().map(move |(at, letter)| (letter, source.span_of(&part[at..at + letter.len_utf8()])))
}
