//! The tokens of `.lam` and `.lc`.

use crate::base::error::Diagnostic;
use crate::base::source::{Source, Span, is_name};
use logos::Logos;

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[ \t\n\x0B\x0C]+")]
#[logos(skip(r"--[^\n]*", allow_greedy = true))]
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
    #[token("{-", skip_comment)]
    UnclosedComment,
    Unknown,
    End,
}

fn skip_comment(lexer: &mut logos::Lexer<Token>) -> logos::Filter<()> {
    let Some(end) = lexer.remainder().find("-}") else { return logos::Filter::Emit(()) };
    lexer.bump(end + 2);
    logos::Filter::Skip
}

#[derive(Clone)]
pub(super) struct Lexer<'s> {
    inner: logos::Lexer<'s, Token>,
    base: u32,
    pub token: Token,
    pub text: &'s str,
    pub span: Span,
    /// The span of the token before this one.
    pub last: Span,
}

impl<'s> Lexer<'s> {
    /// Reads `part`, which is a slice of the source.
    pub fn new(source: &Source, part: &'s str) -> Self {
        let base = source.span_of(part).start;
        let span = Span { start: base, end: base };
        let mut lexer = Lexer { inner: Token::lexer(part), base, token: Token::End, text: "", span, last: span };
        lexer.advance();
        lexer
    }

    /// Moves on, and returns the text of the token that it passed.
    pub fn advance(&mut self) -> &'s str {
        self.token = self.inner.next().map_or(Token::End, |token| token.unwrap_or(Token::Unknown));
        let (all, range) = (self.inner.source(), self.inner.span());
        let range = all.floor_char_boundary(range.start)..all.ceil_char_boundary(range.end);
        self.last = std::mem::replace(
            &mut self.span,
            Span { start: self.base + range.start as u32, end: self.base + range.end as u32 },
        );
        std::mem::replace(&mut self.text, &all[range])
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
            (Token::UnclosedComment, _) => {
                Diagnostic::new("this comment is never closed by `-}`").at(self.span, "opened here")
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
