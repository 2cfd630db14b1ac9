//! A term's nodes in prefix order, at about a byte each. A part that comes again may be a reference to its first place.

use super::Token;

/// A lower byte is a token's whole code.
const WIDE: u8 = 0xFE;
const REPEAT: u8 = 0xFF;

#[derive(Clone, Default)]
pub(crate) struct Packed {
    bytes: Vec<u8>,
    /// The nodes, with every reference written out.
    size: u64,
}

/// Where a part begins.
#[derive(Clone, Copy)]
pub(crate) struct Mark {
    start: usize,
    size: u64,
}

#[derive(Clone, Copy)]
pub(crate) struct Part {
    start: usize,
    end: usize,
    size: u64,
}

impl Part {
    pub fn size(self) -> u64 {
        self.size
    }
}

impl Packed {
    #[inline(always)]
    pub fn push(&mut self, token: Token) {
        self.size = self.size.saturating_add(1);
        match u8::try_from(token.code()) {
            Ok(code @ ..WIDE) => self.bytes.push(code),
            _ => self.bytes.extend([WIDE].into_iter().chain(token.code().to_le_bytes())),
        }
    }

    pub fn repeat(&mut self, part: Part) {
        self.size = self.size.saturating_add(part.size);
        self.bytes.push(REPEAT);
        self.bytes.extend([part.start, part.end].iter().flat_map(|&place| (place as u64).to_le_bytes()));
    }

    /// Adds the nodes of another term, whose references then point into the copy.
    pub fn append(&mut self, other: &Packed) {
        let shift = self.bytes.len();
        self.size = self.size.saturating_add(other.size);
        self.bytes.extend_from_slice(&other.bytes);
        let mut rest = &mut self.bytes[shift..];
        while let Some(next) = rest.iter().position(|&byte| byte >= WIDE) {
            let is_repeat = rest[next] == REPEAT;
            let (operands, after) = rest[next + 1..].split_at_mut(if is_repeat { 16 } else { 4 });
            for place in operands.as_chunks_mut().0 {
                *place = (u64::from_le_bytes(*place) + shift as u64).to_le_bytes();
            }
            rest = after;
        }
    }

    pub fn mark(&self) -> Mark {
        Mark { start: self.bytes.len(), size: self.size }
    }

    pub fn since(&self, mark: Mark) -> Part {
        Part { start: mark.start, end: self.bytes.len(), size: self.size - mark.size }
    }

    /// For making room ahead of a push.
    pub fn buffer(&mut self) -> &mut Vec<u8> {
        &mut self.bytes
    }

    pub fn size(&self) -> u64 {
        self.size
    }

    pub fn bytes(&self) -> usize {
        self.bytes.len()
    }

    pub fn tokens(&self) -> Tokens<'_> {
        Tokens { whole: &self.bytes, rest: &self.bytes, later: Vec::new() }
    }
}

impl FromIterator<Token> for Packed {
    fn from_iter<I: IntoIterator<Item = Token>>(tokens: I) -> Packed {
        let mut packed = Packed::default();
        tokens.into_iter().for_each(|token| packed.push(token));
        packed
    }
}

#[derive(Clone)]
pub(crate) struct Tokens<'p> {
    whole: &'p [u8],
    rest: &'p [u8],
    /// What follows each reference that is being read.
    later: Vec<&'p [u8]>,
}

impl<'p> Tokens<'p> {
    /// Returns the token, and the rest after it.
    #[inline(never)]
    fn read_rare(whole: &'p [u8], mut rest: &'p [u8], later: &mut Vec<&'p [u8]>) -> Option<(Token, &'p [u8])> {
        loop {
            match rest.split_first() {
                None => rest = later.pop()?,
                Some((&WIDE, tail)) => {
                    let (code, tail) = tail.split_first_chunk()?;
                    return Some((Token::from_code(u32::from_le_bytes(*code)), tail));
                }
                Some((&REPEAT, tail)) => {
                    let (start, tail) = tail.split_first_chunk()?;
                    let (end, tail) = tail.split_first_chunk()?;
                    later.extend((!tail.is_empty()).then_some(tail));
                    rest = &whole[u64::from_le_bytes(*start) as usize..u64::from_le_bytes(*end) as usize];
                }
                Some((&code, tail)) => return Some((Token::from_code(code.into()), tail)),
            }
        }
    }
}

impl Iterator for Tokens<'_> {
    type Item = Token;

    #[inline(always)]
    fn next(&mut self) -> Option<Token> {
        let (token, rest) = match self.rest.split_first() {
            Some((&code @ ..WIDE, rest)) => (Token::from_code(code.into()), rest),
            _ => Self::read_rare(self.whole, self.rest, &mut self.later)?,
        };
        self.rest = rest;
        Some(token)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wide_tokens_and_nested_references_read_back_as_written() {
        let (mut packed, mut expected) = (Packed::default(), Vec::new());
        let start = packed.mark();
        for depth in [0, 125, 126, 127, 1 << 20] {
            packed.push(Token::bound(depth));
            packed.push(Token::free(depth));
            expected.extend([Token::bound(depth), Token::free(depth)]);
            packed.repeat(packed.since(start));
            expected.extend_from_within(..);
        }
        packed.append(&packed.clone());
        expected.extend_from_within(..);
        let mut shifted: Packed = [Token::APP].into_iter().collect();
        shifted.append(&packed);
        assert!(shifted.tokens().skip(1).eq(packed.tokens()));
        assert_eq!(packed.tokens().collect::<Vec<_>>(), expected);
        assert_eq!(packed.size(), expected.len() as u64);
    }
}
