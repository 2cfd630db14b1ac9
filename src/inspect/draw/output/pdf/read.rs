//! As much of PDF's syntax as it takes to move objects from one file to another.
//!
//! The files are those that Cairo has just written for `dot`. They have no updates and no encryption, so their objects
//! can be read from first to last, with no table. Newer versions pack some of them into compressed streams.

use std::collections::BTreeMap;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token {
    /// A name, a number, a string, a bracket or a keyword, as it was written.
    Word(Vec<u8>),
    /// With the number of its object.
    Reference(usize),
}

impl Token {
    pub fn word(text: &str) -> Token {
        Token::Word(text.into())
    }

    pub fn is(&self, text: &str) -> bool {
        matches!(self, Token::Word(word) if word == text.as_bytes())
    }

    pub fn number<N: std::str::FromStr>(&self) -> Option<N> {
        let Token::Word(word) = self else { return None };
        str::from_utf8(word).ok()?.parse().ok()
    }
}

#[derive(Debug, Default)]
pub(super) struct Object {
    pub tokens: Vec<Token>,
    /// All that lies between `stream` and `endstream`, line ends included.
    pub stream: Option<Vec<u8>>,
}

impl Object {
    /// Where the value of a key starts.
    pub fn find(&self, key: &str) -> Option<usize> {
        self.tokens.iter().position(|token| token.is(key)).map(|at| at + 1)
    }

    pub fn has_type(&self, name: &str) -> bool {
        self.tokens.windows(2).any(|pair| pair[0].is("/Type") && pair[1].is(name))
    }

    fn number(&self, key: &str) -> Option<usize> {
        self.tokens.get(self.find(key)?)?.number()
    }
}

/// The objects of a file, by number.
pub(super) fn objects(file: &[u8]) -> Option<BTreeMap<usize, Object>> {
    let mut lexer = Lexer(file);
    let mut objects = BTreeMap::new();
    while let (before, Some(b"obj")) = lexer.until(&[b"obj"]) {
        let number = before.iter().nth_back(1)?.number()?;
        let (tokens, end) = lexer.until(&[b"stream", b"endobj"]);
        let stream = if end? == b"stream" { Some(lexer.stream()?.to_vec()) } else { None };
        let object = Object { tokens, stream };
        if object.has_type("/ObjStm") {
            objects.extend(unpacked(&object)?);
        } else {
            objects.insert(number, object);
        }
    }
    Some(objects)
}

/// An object stream starts with the number and the offset of each object in it.
fn unpacked(pack: &Object) -> Option<Vec<(usize, Object)>> {
    let mut bytes = pack.stream.as_ref()?.trim_ascii_start().to_vec();
    if pack.find("/FlateDecode").is_some() {
        bytes = miniz_oxide::inflate::decompress_to_vec_zlib(&bytes).ok()?;
    }
    let (index, bodies) = bytes.split_at_checked(pack.number("/First")?)?;
    let index: Vec<usize> = Lexer(index).until(&[]).0.iter().map(Token::number).collect::<Option<_>>()?;
    let object = |entry: usize| {
        let end = index.get(2 * entry + 3).copied().unwrap_or(bodies.len());
        let tokens = Lexer(bodies.get(index[2 * entry + 1]..end)?).until(&[]).0;
        Some((index[2 * entry], Object { tokens, stream: None }))
    };
    (0..index.len() / 2).map(object).collect()
}

/// With the bytes that are still to be read.
struct Lexer<'f>(&'f [u8]);

impl<'f> Lexer<'f> {
    /// The tokens before one of `keywords`, and which that was.
    fn until(&mut self, keywords: &[&[u8]]) -> (Vec<Token>, Option<&'f [u8]>) {
        let mut tokens: Vec<Token> = Vec::new();
        while let Some(word) = self.word() {
            if keywords.contains(&word) {
                return (tokens, Some(word));
            }
            match tokens.iter().nth_back(1).and_then(Token::number).filter(|_| word == b"R") {
                Some(number) => drop(tokens.splice(tokens.len() - 2.., [Token::Reference(number)])),
                None => tokens.push(Token::Word(word.to_vec())),
            }
        }
        (tokens, None)
    }

    fn word(&mut self) -> Option<&'f [u8]> {
        loop {
            let rest = self.0.trim_ascii_start();
            let before = |ends: &[u8]| rest.iter().skip(1).position(|byte| ends.contains(byte)).map(|at| at + 1);
            let length = match rest {
                [] => return None,
                [b'<', b'<', ..] | [b'>', b'>', ..] => 2,
                [b'[' | b']', ..] => 1,
                [b'<', ..] => before(b">")? + 1,
                [b'(', ..] => string_length(rest)?,
                [b'%', ..] => before(b"\r\n").unwrap_or(rest.len()),
                _ => before(b" \t\r\n/<>[](%").unwrap_or(rest.len()),
            };
            self.0 = &rest[length..];
            if rest[0] != b'%' {
                return Some(&rest[..length]);
            }
        }
    }

    /// Cairo gives a stream's length only in a later object, so the end is found by its keywords.
    fn stream(&mut self) -> Option<&'f [u8]> {
        let is_end = |&at: &usize| {
            self.0[at..].strip_prefix(b"endstream").is_some_and(|rest| rest.trim_ascii_start().starts_with(b"endobj"))
        };
        let (stream, rest) = self.0.split_at((0..self.0.len()).find(is_end)?);
        self.0 = rest;
        Some(stream)
    }
}

/// Parentheses nest in a string, unless a backslash stands before them.
fn string_length(bytes: &[u8]) -> Option<usize> {
    let mut open = 0;
    let mut bytes = bytes.iter().enumerate();
    while let Some((at, byte)) = bytes.next() {
        match byte {
            b'\\' => drop(bytes.next()),
            b'(' => open += 1,
            b')' if open == 1 => return Some(at + 1),
            b')' => open -= 1,
            _ => {}
        }
    }
    None
}
