//! A term as text, with each binder named by its depth. It is written a piece at a time, and never held whole.

use super::{Symbol, Term, Token};
use rustc_hash::{FxHashMap, FxHashSet};
use std::fmt;

/// The most text that is held, and the room beyond it for one node with a short name.
const PIECE: usize = 16 << 10;
const SLACK: usize = 32;

/// A name of up to eight bytes, which one store writes. Its length is 0 until it is known.
#[derive(Clone, Copy, Default)]
struct ShortName {
    bytes: [u8; 8],
    length: u8,
}

struct Printer<'p, 'f> {
    term: &'p Term,
    out: &'p mut fmt::Formatter<'f>,
    renamed: FxHashMap<u32, String>,
    /// By the code of a variable's token.
    names: [ShortName; 256],
    text: [u8; PIECE + SLACK],
}

/// The length of the text is passed along and not kept in a field, so that it stays in a register.
impl Printer<'_, '_> {
    #[inline(always)]
    fn put<const N: usize>(&mut self, length: usize, bytes: &[u8; N]) -> usize {
        self.text[length..length + N].copy_from_slice(bytes);
        length + N
    }

    fn flush(&mut self, length: usize) -> Result<usize, fmt::Error> {
        self.out.write_str(std::str::from_utf8(&self.text[..length]).map_err(|_| fmt::Error)?).map(|()| 0)
    }

    #[inline(always)]
    fn variable(&mut self, length: usize, token: Token) -> Result<usize, fmt::Error> {
        match self.names.get(token.code() as usize) {
            Some(&name) if name.length > 0 => Ok(self.put(length, &name.bytes) - 8 + usize::from(name.length)),
            _ => self.other_variable(length, token),
        }
    }

    #[inline(never)]
    fn other_variable(&mut self, length: usize, token: Token) -> Result<usize, fmt::Error> {
        let mut digits = itoa::Buffer::new();
        let (start, rest) = match token.symbol() {
            Symbol::Free(index) => ("", &*self.term.free[index as usize]),
            Symbol::Bound(depth) => self.renamed.get(&depth).map_or(("x", digits.format(depth)), |name| ("", name)),
            Symbol::Lam | Symbol::App => unreachable!("only a variable has a name"),
        };
        let end = length + start.len() + rest.len();
        if end > PIECE {
            let name = [start, rest].concat();
            self.flush(length)?;
            return self.out.write_str(&name).map(|()| 0);
        }
        self.text[length..][..start.len()].copy_from_slice(start.as_bytes());
        self.text[length + start.len()..end].copy_from_slice(rest.as_bytes());
        if let Some(name) = self.names.get_mut(token.code() as usize).filter(|_| end - length <= 8) {
            name.bytes.copy_from_slice(&self.text[length..length + 8]);
            name.length = (end - length) as u8;
        }
        Ok(end)
    }

    #[inline(always)]
    fn close(&mut self, mut length: usize, mut count: usize) -> Result<usize, fmt::Error> {
        while count > 8 {
            length = self.put(length, b"))))))))");
            count -= 8;
            if length > PIECE {
                length = self.flush(length)?;
            }
        }
        Ok(self.put(length, b"))))))))") - 8 + count)
    }

    fn print(&mut self) -> fmt::Result {
        // Each argument still to come: its depth, and how many parentheses close after it.
        let mut arguments: Vec<(u32, usize)> = Vec::new();
        let mut length = 0;
        let mut depth = 0;
        let mut closing = 0;
        let mut is_function = false;
        let mut is_argument = false;
        for token in self.term.tokens.tokens() {
            if length > PIECE {
                length = self.flush(length)?;
            }
            if (token == Token::LAM && (is_function || is_argument)) || (token == Token::APP && is_argument) {
                length = self.put(length, b"(");
                closing += 1;
            }
            is_function = token == Token::APP;
            is_argument = false;
            if token == Token::APP {
                arguments.push((depth, std::mem::take(&mut closing)));
            } else if token == Token::LAM {
                length = self.put(length, b"\\");
                length = self.variable(length, Token::bound(depth))?;
                length = self.put(length, b". ");
                depth += 1;
            } else {
                length = self.variable(length, token)?;
                length = self.close(length, closing)?;
                if let Some(next) = arguments.pop() {
                    (depth, closing) = next;
                    is_argument = true;
                    length = self.put(length, b" ");
                }
            }
        }
        self.flush(length).map(|_| ())
    }
}

impl fmt::Display for Term {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = [ShortName::default(); _];
        Printer { term: self, out, renamed: self.renamed_binders(), names, text: [0; _] }.print()
    }
}

impl Term {
    /// The names of the binders that would otherwise capture a free variable, by depth.
    fn renamed_binders(&self) -> FxHashMap<u32, String> {
        let may_clash = self.free.iter().any(|name| name.starts_with('x'));
        let mut occurs = vec![false; self.free.len()];
        for token in self.tokens.tokens().take(if may_clash { usize::MAX } else { 0 }) {
            if let Symbol::Free(index) = token.symbol() {
                occurs[index as usize] = true;
            }
        }
        let taken: FxHashSet<&str> = self.free.iter().zip(occurs).filter(|it| it.1).map(|it| &**it.0).collect();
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
