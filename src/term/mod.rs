//! Plain λ-terms as results: flat, so that no depth is too deep to compare, print or drop.

pub(crate) mod levels;
pub(crate) mod nodes;
pub(crate) mod packed;
pub(crate) mod tree;

use crate::base::source::Name;
use packed::Packed;
use std::fmt;

/// One node of a term in prefix order. A bound variable is known by its binder's depth.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Token(u32);

/// A [`Token`], unpacked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Symbol {
    Lam,
    App,
    Bound(u32),
    Free(u32),
}

impl Token {
    pub const LAM: Token = Token(0);
    pub const APP: Token = Token(1);

    pub fn bound(depth: u32) -> Token {
        Token(2 + 2 * depth)
    }

    pub fn free(index: u32) -> Token {
        Token(3 + 2 * index)
    }

    pub fn code(self) -> u32 {
        self.0
    }

    pub fn from_code(code: u32) -> Token {
        Token(code)
    }

    pub fn symbol(self) -> Symbol {
        match self.0 {
            0 => Symbol::Lam,
            1 => Symbol::App,
            code if code.is_multiple_of(2) => Symbol::Bound(code / 2 - 1),
            code => Symbol::Free(code / 2 - 1),
        }
    }
}

/// A plain λ-term. Two are equal if they differ only in the names of bound variables.
///
/// It displays as `\x0. \x1. x0 (x0 x1)`, with each binder named by its depth.
#[derive(Clone)]
pub struct Term {
    pub(crate) tokens: Packed,
    pub(crate) free: Vec<Name>,
}

impl Term {
    pub(crate) fn closed(tokens: Vec<Token>) -> Term {
        Term::new(tokens, Vec::new())
    }

    pub(crate) fn new(tokens: Vec<Token>, free: Vec<Name>) -> Term {
        Term::packed(tokens.into_iter().collect(), free)
    }

    pub(crate) fn packed(tokens: Packed, free: Vec<Name>) -> Term {
        Term { tokens, free }
    }

    /// Its nodes in prefix order.
    pub(crate) fn symbols(&self) -> impl Iterator<Item = Symbol> + Clone {
        self.tokens.tokens().map(Token::symbol)
    }

    /// The number of variables, abstractions and applications.
    pub fn size(&self) -> usize {
        usize::try_from(self.tokens.size()).unwrap_or(usize::MAX)
    }

    /// Reads the outermost binders, one for each name, as free variables.
    pub(crate) fn with_free(self, free: &[Name]) -> Term {
        let count = free.len() as u32;
        let rebase = |token: Token| match token.symbol() {
            Symbol::Bound(depth) => depth.checked_sub(count).map_or(Token::free(depth), Token::bound),
            _ => token,
        };
        let tokens = if count == 0 { self.tokens } else { self.tokens.tokens().skip(free.len()).map(rebase).collect() };
        Term { tokens, free: free.to_vec() }
    }

    /// The names of the binders that would otherwise capture a free variable, by depth.
    fn renamed_binders(&self) -> rustc_hash::FxHashMap<u32, String> {
        let may_clash = self.free.iter().any(|name| name.starts_with('x'));
        let mut occurs = vec![false; self.free.len()];
        for token in self.tokens.tokens().take(if may_clash { usize::MAX } else { 0 }) {
            if let Symbol::Free(index) = token.symbol() {
                occurs[index as usize] = true;
            }
        }
        let taken: rustc_hash::FxHashSet<&str> =
            self.free.iter().zip(occurs).filter(|it| it.1).map(|it| &**it.0).collect();
        let clashes = taken.iter().filter_map(|name| name.strip_prefix('x')?.parse::<u32>().ok());
        let rename = |depth: u32| {
            let mut name = format!("x{depth}");
            while taken.contains(name.as_str()) {
                name.push('\'');
            }
            (depth, name)
        };
        clashes.map(rename).collect()
    }
}

impl PartialEq for Term {
    fn eq(&self, other: &Term) -> bool {
        let same = |(ours, theirs): (Token, Token)| match (ours.symbol(), theirs.symbol()) {
            (Symbol::Free(ours), Symbol::Free(theirs)) => self.free[ours as usize] == other.free[theirs as usize],
            _ => ours == theirs,
        };
        self.size() == other.size() && self.tokens.tokens().zip(other.tokens.tokens()).all(same)
    }
}

impl Eq for Term {}

impl fmt::Debug for Term {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

impl fmt::Display for Term {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        const CHUNK: usize = 32 << 10;
        let renamed = self.renamed_binders();
        let mut text: Vec<u8> = Vec::new();
        let mut flush = |text: &mut Vec<u8>| {
            out.write_str(std::str::from_utf8(text).map_err(|_| fmt::Error)?).map(|()| text.clear())
        };
        let variable = |text: &mut Vec<u8>, depth: u32| match depth {
            0..10 if renamed.is_empty() => text.extend_from_slice(&[b'x', b'0' + depth as u8]),
            _ => long_name(text, depth, renamed.get(&depth)),
        };
        // Each argument still to come: its depth, and how many parentheses close after it.
        let mut arguments: Vec<(u32, u32)> = Vec::new();
        let (mut depth, mut closing, mut is_function, mut is_argument) = (0, 0, false, false);
        for token in self.tokens.tokens() {
            if text.len() > CHUNK {
                flush(&mut text)?;
            }
            let symbol = token.symbol();
            if (symbol == Symbol::Lam && (is_function || is_argument)) || (symbol == Symbol::App && is_argument) {
                text.push(b'(');
                closing += 1;
            }
            (is_function, is_argument) = (symbol == Symbol::App, false);
            match symbol {
                Symbol::Lam => {
                    text.push(b'\\');
                    variable(&mut text, depth);
                    text.extend_from_slice(b". ");
                    depth += 1;
                    continue;
                }
                Symbol::App => {
                    arguments.push((depth, std::mem::take(&mut closing)));
                    continue;
                }
                Symbol::Bound(binder) => variable(&mut text, binder),
                Symbol::Free(index) => text.extend_from_slice(self.free[index as usize].as_bytes()),
            }
            if closing > 0 {
                text.resize(text.len() + closing as usize, b')');
            }
            if let Some(next) = arguments.pop() {
                ((depth, closing), is_argument) = (next, true);
                text.push(b' ');
            }
        }
        flush(&mut text)
    }
}

fn long_name(text: &mut Vec<u8>, depth: u32, renamed: Option<&String>) {
    match renamed {
        Some(name) => text.extend_from_slice(name.as_bytes()),
        None => text.extend(b"x".iter().chain(itoa::Buffer::new().format(depth).as_bytes())),
    }
}

/// The number of tokens in the term that `tokens` starts with.
pub(crate) fn extent(tokens: &[Token]) -> usize {
    let mut missing = 1_usize;
    let last = tokens.iter().position(|token| {
        // An abstraction leaves one term missing in place of itself, an application two, and a variable none.
        missing = missing + usize::from(*token == Token::LAM) + 2 * usize::from(*token == Token::APP) - 1;
        missing == 0
    });
    last.map_or(tokens.len(), |last| last + 1)
}
