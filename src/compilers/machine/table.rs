//! A Turing machine, whatever format it came in.

use crate::base::error::Diagnostic;
use crate::base::figures::grouped;
use crate::base::limits;
use crate::base::source::Span;
use rustc_hash::FxHashMap;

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
    pub input: Vec<usize>,
    /// The cell of the input that the head starts on, or the one after its last.
    pub head: usize,
    symbol_indices: FxHashMap<char, usize>,
    state_indices: FxHashMap<String, usize>,
}

impl Machine {
    pub fn new(blank: char) -> Machine {
        let (states, rules, input, state_indices) = Default::default();
        let symbol_indices = FxHashMap::from_iter([(blank, BLANK)]);
        Machine { symbols: vec![blank], states, start: 0, rules, input, head: 0, symbol_indices, state_indices }
    }

    pub fn rule(&self, state: usize, symbol: usize) -> Option<Rule> {
        self.rules.get(&(state, symbol)).copied()
    }

    pub fn find_state(&self, name: &str) -> Option<usize> {
        self.state_indices.get(name).copied()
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

/// Warnings about a file, of which a few are enough.
#[derive(Default)]
pub(crate) struct Warnings(pub Vec<Diagnostic>);

impl Warnings {
    pub fn add(&mut self, warning: impl FnOnce() -> Diagnostic) {
        const MOST: usize = 20;
        match self.0.len() {
            ..MOST => self.0.push(warning()),
            MOST => self.0.push(Diagnostic::new("there are more warnings, which are not shown")),
            _ => {}
        }
    }
}

/// The only character of a text.
pub(super) fn single(text: &str) -> Option<char> {
    text.chars().next().filter(|first| first.len_utf8() == text.len())
}

/// Each character of `part`, a slice of the source's text, with its place.
pub(super) fn letters<'t>(
    source: &'t crate::base::source::Source,
    part: &'t str,
) -> impl Iterator<Item = (char, Span)> + use<'t> {
    part.char_indices().map(move |(at, letter)| (letter, source.span_of(&part[at..at + letter.len_utf8()])))
}
