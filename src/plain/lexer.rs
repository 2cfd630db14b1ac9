//! The tokens of `.lam` and `.lc`, each with its place in its line.

use crate::base::error::Diagnostic;
use crate::base::source::{Source, Span, is_name};
use logos::Logos;
use rustc_hash::FxHashSet;

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[ \t\x0B\x0C]+")]
#[logos(skip(r"(--|//)[^\n]*", allow_greedy = true))]
pub(super) enum Token {
    #[token("\\")]
    #[token("λ")]
    Lambda,
    #[token(".")]
    #[token("->")]
    #[token("→")]
    Dot,
    #[token("(")]
    Open,
    #[token(")")]
    Close,
    #[token("let")]
    Let,
    #[token("in")]
    In,
    #[token("=")]
    #[token(":=")]
    Equals,
    #[token(";")]
    Semicolon,
    #[token(":")]
    Colon,
    /// One of elsa's claims, such as `=b>` or `<d=`.
    #[regex(r"=[a-z]?[*~]?(:[swh])?>|<[a-z]?[*~]?(:[swh])?=")]
    Step,
    #[regex(r"([A-Za-z_0-9'#]|[^\x00-\x7Fλ→])+", |lexer| is_name(lexer.slice()))]
    Name,
    #[token("{-", |lexer| skip_comment(lexer, "-}"))]
    #[token("/*", |lexer| skip_comment(lexer, "*/"))]
    UnclosedComment,
    /// [`Lexer`] passes over these, and gives the token after one an indent.
    #[token("\n")]
    LineEnd,
    Unknown,
    End,
}

fn skip_comment(lexer: &mut logos::Lexer<Token>, closing: &str) -> logos::Filter<()> {
    let Some(end) = lexer.remainder().find(closing) else { return logos::Filter::Emit(()) };
    lexer.bump(end + closing.len());
    logos::Filter::Skip
}

/// What the dialects spell differently.
#[derive(Clone, Copy, Default)]
pub(super) struct Spelling<'s> {
    /// Whether a `#` that is no part of a longer name starts a comment.
    pub has_hash_comments: bool,
    pub in_is_a_name: bool,
    /// If each letter is a variable: the defined names, which stay whole.
    pub letters_but: Option<&'s FxHashSet<&'s str>>,
}

pub(super) fn is_hashes(name: &str) -> bool {
    name.bytes().all(|byte| byte == b'#')
}

/// The digits of a name such as `7n`.
pub(super) fn numeral_digits(name: &str) -> Option<&str> {
    name.strip_suffix('n').filter(|digits| is_number(digits))
}

pub(super) fn is_number(name: &str) -> bool {
    !name.is_empty() && name.bytes().all(|byte| byte.is_ascii_digit())
}

#[derive(Clone)]
pub(super) struct Lexer<'s> {
    inner: logos::Lexer<'s, Token>,
    source: &'s Source,
    spelling: Spelling<'s>,
    /// What is left of a word that is being split into letters.
    letters: &'s str,
    pub token: Token,
    pub text: &'s str,
    pub span: Span,
    /// If the token is the first of its line, the white space that the line starts with. A line end inside a block
    /// comment ends no line.
    pub indent: Option<usize>,
    /// The span of the token before this one.
    pub last: Span,
}

impl<'s> Lexer<'s> {
    /// Reads `part`, which is a slice of the source.
    pub fn new(source: &'s Source, part: &'s str, spelling: Spelling<'s>) -> Self {
        let text = &part[..0];
        let span = source.span_of(text);
        let inner = Token::lexer(part);
        let mut lexer =
            Lexer { inner, source, spelling, letters: text, token: Token::End, text, span, indent: None, last: span };
        lexer.read(Some(0));
        lexer
    }

    /// Moves on, and returns the text of the token that it passed.
    pub fn advance(&mut self) -> &'s str {
        let passed = self.text;
        self.last = self.span;
        self.read(None);
        passed
    }

    fn read(&mut self, line_start: Option<usize>) {
        self.indent = None;
        if self.letters.is_empty() {
            self.read_word(line_start);
        }
        if !self.letters.is_empty() {
            // Digits, primes and accents belong to the letter before them. A `#` alone would print as a comment.
            let next = self.letters.char_indices().skip_while(|it| it.1 == '#').skip(1).find(|it| it.1.is_alphabetic());
            (self.text, self.letters) = self.letters.split_at(next.map_or(self.letters.len(), |it| it.0));
        }
        self.span = self.source.span_of(self.text);
    }

    fn read_word(&mut self, mut line_start: Option<usize>) {
        let all = self.inner.source();
        loop {
            self.token = self.inner.next().map_or(Token::End, |token| token.unwrap_or(Token::Unknown));
            let range = self.inner.span();
            self.text = &all[all.floor_char_boundary(range.start)..all.ceil_char_boundary(range.end)];
            match self.token {
                Token::LineEnd => line_start = Some(range.end),
                Token::Name if self.spelling.has_hash_comments && is_hashes(self.text) => {
                    let rest = self.inner.remainder();
                    self.inner.bump(rest.find('\n').unwrap_or(rest.len()));
                }
                _ => break,
            }
        }
        self.indent = line_start.map(|start| all[start..].bytes().take_while(|it| b" \t\x0B\x0C".contains(it)).count());
        if self.token == Token::In && self.spelling.in_is_a_name {
            self.token = Token::Name;
        }
        if let (Token::Name, Some(defined)) = (self.token, self.spelling.letters_but) {
            let is_numeral = numeral_digits(self.text).is_some_and(|digits| !defined.contains(digits));
            if !is_numeral && !defined.contains(self.text) {
                self.letters = self.text;
            }
        }
    }

    /// Whether the line goes on as `name =`, perhaps with parameters before the sign.
    pub fn is_at_equation(&self) -> bool {
        let mut ahead = self.clone();
        // `# a = b` is a comment, and no definition of `#`.
        if is_hashes(self.text) || !ahead.eat(Token::Name) {
            return false;
        }
        while ahead.indent.is_none() && ahead.eat(Token::Name) {}
        ahead.token == Token::Equals
    }

    pub fn eat(&mut self, token: Token) -> bool {
        let found = self.token == token;
        if found {
            self.advance();
        }
        found
    }

    pub fn expect(&mut self, token: Token, wanted: &str) -> Result<&'s str, Diagnostic> {
        if self.token == token { Ok(self.advance()) } else { Err(self.unexpected(wanted)) }
    }

    pub fn unexpected(&self, wanted: &str) -> Diagnostic {
        let error = Diagnostic::new(format!("expected {wanted}, but found `{}`", self.text)).at(self.span, "here");
        match (self.token, self.text) {
            (Token::End, _) => {
                Diagnostic::new(format!("expected {wanted}, but the text ends")).at(self.last, "after this")
            }
            (Token::UnclosedComment, opening) => {
                let closing = if opening == "{-" { "-}" } else { "*/" };
                Diagnostic::new(format!("this comment is never closed by `{closing}`")).at(self.span, "opened here")
            }
            (_, "$" | "!" | "<" | "{" | "[" | "§") => {
                error.help("boxes, tuples and types belong to `.walt`; a plain term has none")
            }
            (_, "?") => error.help(
                "an editor writes `?` for a `λ` that the file's encoding cannot hold; write `\\`, or save as UTF-8",
            ),
            _ => error,
        }
    }
}
