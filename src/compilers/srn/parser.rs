//! The equations of a `.srn` file, as they are written.

use crate::base::error::Diagnostic;
use crate::base::figures::grouped;
use crate::base::limits;
use crate::base::source::{Source, Span};
use crate::base::stack::deep;
use crate::typed::syntax::decimal_number;
use logos::Logos;
use num_bigint::BigUint;

type Parsed<T> = Result<T, Diagnostic>;

#[derive(Logos, Clone, Copy, PartialEq, Eq)]
#[logos(skip r"[ \t\n\x0B\x0C]+")]
#[logos(skip(r"--[^\n]*", allow_greedy = true))]
enum Token {
    #[token("(")]
    Open,
    #[token(")")]
    Close,
    #[token(",")]
    Comma,
    #[token(";")]
    Semicolon,
    #[token("=")]
    Equals,
    /// As in `.walt`, so that a function keeps its name there.
    #[regex(r"([A-Za-z_]|[^\x00-\x7FλΛ])([A-Za-z_0-9']|[^\x00-\x7FλΛ])*", |lexer| crate::base::source::is_name(lexer.slice()))]
    Name,
    #[regex(r"[0-9][0-9A-Za-z_]*")]
    Number,
    Unknown,
    End,
}

/// An expression, or the left side of an equation.
pub(crate) struct Term<'s> {
    pub kind: Kind<'s>,
    pub span: Span,
}

pub(crate) enum Kind<'s> {
    Number(BigUint),
    Name(&'s str),
    Call(Call<'s>),
}

pub(crate) struct Call<'s> {
    pub name: &'s str,
    pub name_span: Span,
    pub arguments: Vec<Term<'s>>,
    /// The number of arguments before the `;`, if there is one.
    pub semicolon: Option<usize>,
}

impl<'s> Call<'s> {
    /// The normal arguments and the safe ones, of a function that is not built in.
    pub fn split(&self) -> (&[Term<'s>], &[Term<'s>]) {
        self.arguments.split_at(self.semicolon.unwrap_or(self.arguments.len()))
    }
}

pub(crate) struct Equation<'s> {
    pub left: Call<'s>,
    pub left_span: Span,
    pub right: Term<'s>,
}

pub(crate) fn equations(source: &Source) -> Parsed<Vec<Equation<'_>>> {
    let (mut parser, mut equations) = (Parser::new(source), Vec::new());
    while parser.token != Token::End {
        if parser.token != Token::Name {
            return Err(parser.unexpected("an equation").help("one is written as `double(; x) = s0(x)`"));
        }
        parser.in_pattern = true;
        let start = parser.span;
        let left = parser.call(0)?;
        let left_span = start.to(parser.last);
        parser.expect(Token::Equals, "`=`")?;
        parser.in_pattern = false;
        equations.push(Equation { left, left_span, right: parser.term(0)? });
    }
    Ok(equations)
}

pub(crate) fn term(source: &Source) -> Parsed<Term<'_>> {
    let mut parser = Parser::new(source);
    let term = parser.term(0)?;
    parser.expect(Token::End, "the end of the expression").map(|()| term)
}

struct Parser<'s> {
    source: &'s Source,
    lexer: logos::Lexer<'s, Token>,
    token: Token,
    span: Span,
    last: Span,
    /// On the left of `=`, `s0 x` needs no parentheses.
    in_pattern: bool,
}

impl<'s> Parser<'s> {
    fn new(source: &'s Source) -> Self {
        let (lexer, span) = (Token::lexer(&source.text), source.span(0..0));
        let mut parser = Parser { source, lexer, token: Token::End, span, last: span, in_pattern: false };
        parser.advance();
        parser
    }

    fn text(&self) -> &'s str {
        &self.source.text[self.source.range(self.span)]
    }

    fn advance(&mut self) -> &'s str {
        let (text, all) = (self.text(), &self.source.text);
        self.last = self.span;
        self.token = self.lexer.next().map_or(Token::End, |token| token.unwrap_or(Token::Unknown));
        let range = self.lexer.span();
        self.span = self.source.span(all.floor_char_boundary(range.start)..all.ceil_char_boundary(range.end));
        text
    }

    fn eat(&mut self, token: Token) -> bool {
        let found = self.token == token;
        if found {
            self.advance();
        }
        found
    }

    fn expect(&mut self, token: Token, wanted: &str) -> Parsed<()> {
        if self.eat(token) { Ok(()) } else { Err(self.unexpected(wanted)) }
    }

    fn unexpected(&self, wanted: &str) -> Diagnostic {
        if self.token == Token::End {
            return Diagnostic::new(format!("expected {wanted}, but found the end of the text"))
                .at(self.last, format!("{wanted} should follow this"));
        }
        Diagnostic::new(format!("expected {wanted}, but found `{}`", self.text())).at(self.span, "here")
    }

    fn term(&mut self, nesting: usize) -> Parsed<Term<'s>> {
        if nesting > limits::SHALLOW_NESTING {
            let message = format!("the calls are nested past the limit of {}", limits::SHALLOW_NESTING);
            return Err(Diagnostic::new(message).at(self.span, "the limit is reached here"));
        }
        let start = self.span;
        let kind = match self.token {
            Token::Number => Kind::Number(self.number()?),
            Token::Name => match deep(|| self.call(nesting))? {
                call if call.name_span == self.last => Kind::Name(call.name),
                call => Kind::Call(call),
            },
            _ => return Err(self.unexpected("a number, a variable or a call")),
        };
        Ok(Term { kind, span: start.to(self.last) })
    }

    /// A name, with its arguments if it has any.
    fn call(&mut self, nesting: usize) -> Parsed<Call<'s>> {
        let mut call = Call { name_span: self.span, name: self.advance(), arguments: Vec::new(), semicolon: None };
        let opened = self.span;
        if self.in_pattern && nesting > 0 && self.token == Token::Name && matches!(call.name, "s0" | "s1") {
            call.arguments.push(self.term(nesting + 1)?);
        } else if self.eat(Token::Open) {
            self.arguments(&mut call, nesting)?;
            if self.eat(Token::Semicolon) {
                call.semicolon = Some(call.arguments.len());
                self.arguments(&mut call, nesting)?;
            }
            let wanted = if call.semicolon.is_some() { "`,` or `)`" } else { "`,`, `;` or `)`" };
            self.expect(Token::Close, wanted).map_err(|error| error.at(opened, "opened here"))?;
        }
        Ok(call)
    }

    fn arguments(&mut self, call: &mut Call<'s>, nesting: usize) -> Parsed<()> {
        let mut more = !matches!(self.token, Token::Semicolon | Token::Close);
        while more {
            if call.arguments.len() == limits::ARITY {
                let message = format!("`{}` has more than the limit of {} arguments", call.name, limits::ARITY);
                return Err(Diagnostic::new(message).at(self.span, "one too many"));
            }
            call.arguments.push(self.term(nesting + 1)?);
            more = self.eat(Token::Comma);
        }
        Ok(())
    }

    fn number(&mut self) -> Parsed<BigUint> {
        let text = self.advance();
        let (digits, radix) = text.strip_prefix("0b").map_or((text, 10), |digits| (digits, 2));
        if digits.len() > limits::WORD_DIGITS {
            let message = format!("this number is past the limit of {} digits", grouped(limits::WORD_DIGITS));
            return Err(Diagnostic::new(message).at(self.last, "too long"));
        }
        let number = if radix == 2 { BigUint::parse_bytes(digits.as_bytes(), 2) } else { decimal_number(digits) };
        number.ok_or_else(|| {
            Diagnostic::new(format!("`{text}` is not a number")).at(self.last, "here").help("write `6` or `0b110`")
        })
    }
}
