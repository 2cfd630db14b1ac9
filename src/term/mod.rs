//! Plain λ-terms as results: flat, so that no depth is too deep to compare, print or drop.

mod shape;

pub(crate) use shape::Shape;

use crate::source::Name;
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
    pub(crate) tokens: Vec<Token>,
    pub(crate) free: Vec<Name>,
}

impl Term {
    pub(crate) fn closed(tokens: Vec<Token>) -> Term {
        Term { tokens, free: Vec::new() }
    }

    /// The number of variables, abstractions and applications.
    pub fn size(&self) -> usize {
        self.tokens.len()
    }

    /// Reads the outermost binders, one for each name, as free variables.
    pub(crate) fn with_free(mut self, free: &[Name]) -> Term {
        let count = free.len() as u32;
        if count > 0 {
            self.tokens.drain(..free.len());
            for token in &mut self.tokens {
                if let Symbol::Bound(depth) = token.symbol() {
                    *token = depth.checked_sub(count).map_or(Token::free(depth), Token::bound);
                }
            }
        }
        Term { tokens: self.tokens, free: free.to_vec() }
    }

    /// The names of the binders that would otherwise capture a free variable, by depth.
    fn renamed_binders(&self) -> rustc_hash::FxHashMap<u32, String> {
        let mut occurs = vec![false; self.free.len()];
        for token in self.tokens.iter().take(if occurs.is_empty() { 0 } else { usize::MAX }) {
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
        let same = |(ours, theirs): (&Token, &Token)| match (ours.symbol(), theirs.symbol()) {
            (Symbol::Free(ours), Symbol::Free(theirs)) => self.free[ours as usize] == other.free[theirs as usize],
            _ => ours == theirs,
        };
        self.size() == other.size() && self.tokens.iter().zip(&other.tokens).all(same)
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
        let mut text = String::new();
        let variable = |text: &mut String, depth: u32| match renamed.get(&depth) {
            Some(name) => text.push_str(name),
            None if depth < 10 => text.extend(['x', char::from(b'0' + depth as u8)]),
            None => text.extend(["x", itoa::Buffer::new().format(depth)]),
        };
        // Each argument still to come: its depth, and how many parentheses close after it.
        let mut arguments: Vec<(u32, u32)> = Vec::new();
        let (mut depth, mut closing, mut is_function, mut is_argument) = (0, 0, false, false);
        for token in &self.tokens {
            let symbol = token.symbol();
            if (symbol == Symbol::Lam && (is_function || is_argument)) || (symbol == Symbol::App && is_argument) {
                text.push('(');
                closing += 1;
            }
            (is_function, is_argument) = (symbol == Symbol::App, false);
            match symbol {
                Symbol::Lam => {
                    text.push('\\');
                    variable(&mut text, depth);
                    text.push_str(". ");
                    depth += 1;
                }
                Symbol::App => arguments.push((depth, std::mem::take(&mut closing))),
                Symbol::Bound(binder) => variable(&mut text, binder),
                Symbol::Free(index) => text.push_str(&self.free[index as usize]),
            }
            if let Symbol::Bound(_) | Symbol::Free(_) = symbol {
                (0..closing).for_each(|_| text.push(')'));
                if let Some(next) = arguments.pop() {
                    ((depth, closing), is_argument) = (next, true);
                    text.push(' ');
                }
            }
            if text.len() > CHUNK {
                out.write_str(&text)?;
                text.clear();
            }
        }
        out.write_str(&text)
    }
}

/// The number of tokens in the term that `tokens` starts with.
pub(crate) fn extent(tokens: &[Token]) -> usize {
    let mut missing = 1;
    let last = tokens.iter().position(|token| {
        match token.symbol() {
            Symbol::Lam => {}
            Symbol::App => missing += 1,
            Symbol::Bound(_) | Symbol::Free(_) => missing -= 1,
        }
        missing == 0
    });
    last.map_or(tokens.len(), |last| last + 1)
}
