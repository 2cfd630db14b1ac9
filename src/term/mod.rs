//! Plain λ-terms as results: flat, so that no depth is too deep to compare, print or drop.

pub(crate) mod levels;
pub(crate) mod nodes;
pub(crate) mod packed;
mod print;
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
