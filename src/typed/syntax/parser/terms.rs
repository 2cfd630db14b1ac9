//! Terms. A `let` becomes the redex that it stands for.

use super::{Parsed, Parser};
use crate::base::error::Diagnostic;
use crate::base::figures::grouped;
use crate::base::limits;
use crate::base::source::Span;
use crate::base::stack::deep;
use crate::typed::syntax::lexer::Token;
use crate::typed::syntax::{Binder, Form, Pattern, Term, TermKind, Type, decimal_number, word_digits};

/// What stands before a term and runs as far right as it does.
enum Prefix<'a> {
    Lam(Pattern<'a>, Form),
    TypeLam(&'a str, Form),
    Let(Pattern<'a>, &'a Term<'a>),
}

impl<'a> Parser<'a, '_> {
    #[inline(never)]
    fn make(&self, kind: TermKind<'a>, start: Span, form: Form) -> &'a Term<'a> {
        self.arena.alloc(Term { kind, span: start.to(self.last), form })
    }

    fn at_abstraction(&self) -> bool {
        matches!(self.token, Token::Lambda | Token::TypeLambda | Token::Let)
    }

    pub(super) fn term(&mut self) -> Parsed<&'a Term<'a>> {
        deep(|| if self.at_abstraction() { self.abstraction() } else { self.application() })
    }

    #[inline(never)]
    fn abstraction(&mut self) -> Parsed<&'a Term<'a>> {
        let outer = self.nesting;
        let mut prefixes = Vec::new();
        while self.at_abstraction() {
            self.prefixes(&mut prefixes)?;
        }
        let body = self.term()?;
        self.nesting = outer;
        Ok(prefixes.into_iter().rev().fold(body, |body, (start, prefix)| match prefix {
            Prefix::Lam(pattern, form) => self.make(TermKind::Lam(pattern, body), start, form),
            Prefix::TypeLam(name, form) => self.make(TermKind::TypeLam(name, body), start, form),
            Prefix::Let(pattern, value) => {
                let function = self.make(TermKind::Lam(pattern, body), start, Form::Loose);
                self.make(TermKind::App(function, value), start, Form::Loose)
            }
        }))
    }

    fn prefixes(&mut self, prefixes: &mut Vec<(Span, Prefix<'a>)>) -> Parsed<()> {
        let keyword = self.token;
        let mut start = self.span;
        let mut form = Form::Atom;
        self.advance();
        if keyword == Token::Let {
            self.descend()?;
            let pattern = self.pattern()?;
            self.expect(Token::Equals, "`=`")?;
            prefixes.push((start, Prefix::Let(pattern, self.term()?)));
            return self.close(Token::In, "`in`", start);
        }
        loop {
            self.descend()?;
            prefixes.push(match keyword {
                Token::Lambda => (start, Prefix::Lam(self.pattern()?, form)),
                _ => (start, Prefix::TypeLam(self.expect(Token::Name, "a type variable")?, form)),
            });
            if !matches!(self.token, Token::Name | Token::OpenParen | Token::OpenAngle | Token::OpenBrace) {
                return self.expect(Token::Dot, "another binder or `.`").map(|_| ());
            }
            start = self.span;
            form = Form::LaterBinder;
        }
    }

    fn pattern(&mut self) -> Parsed<Pattern<'a>> {
        if matches!(self.token, Token::OpenAngle | Token::OpenBrace) {
            return self.bracketed(Self::binder).map(|(arrow, binders)| Pattern::Tuple(arrow, binders));
        }
        Ok(Pattern::Simple(self.arena.alloc(self.binder()?)))
    }

    fn binder(&mut self) -> Parsed<Binder<'a>> {
        let opened = self.span;
        let annotated = self.eat(Token::OpenParen);
        let mut binder =
            Binder { span: self.span, name: self.expect(Token::Name, "a variable")?, annotation: None, eager: false };
        if annotated {
            binder.eager = self.eat(Token::EagerColon);
            if !binder.eager {
                self.expect(Token::Colon, "`:` or `:*`")?;
            }
            binder.annotation = Some(self.ty()?);
            self.close(Token::CloseParen, "`)`", opened)?;
        }
        Ok(binder)
    }

    fn application(&mut self) -> Parsed<&'a Term<'a>> {
        let start = self.span;
        let mut term = self.atom()?;
        loop {
            let kind = match self.token {
                Token::OpenSquare => TermKind::Instance(term, self.type_argument()?),
                Token::Name | Token::Literal | Token::OpenParen | Token::OpenAngle | Token::OpenBrace => {
                    TermKind::App(term, self.atom()?)
                }
                _ if self.at_modality() || self.at_abstraction() => TermKind::App(term, self.atom()?),
                _ => return Ok(term),
            };
            term = self.make(kind, start, Form::Loose);
        }
    }

    #[inline(never)]
    fn type_argument(&mut self) -> Parsed<&'a Type<'a>> {
        let opened = self.span;
        self.advance();
        let argument = self.ty()?;
        self.close(Token::CloseSquare, "`]`", opened).map(|()| argument)
    }

    fn atom(&mut self) -> Parsed<&'a Term<'a>> {
        let start = self.span;
        let kind = match self.token {
            Token::Name => TermKind::Name(self.advance()),
            Token::Literal => self.literal()?,
            Token::OpenAngle | Token::OpenBrace => {
                self.bracketed(Self::term).map(|(arrow, items)| TermKind::Tuple(arrow, items))?
            }
            Token::OpenParen => {
                self.advance();
                let inner = self.term()?;
                let kind = if self.eat(Token::Colon) { TermKind::Annotated(inner, self.ty()?) } else { inner.kind };
                self.close(Token::CloseParen, "`)`", start)?;
                kind
            }
            _ if self.at_modality() => return self.boxed(),
            _ if self.at_abstraction() => return self.term(),
            _ => return Err(self.unexpected("a term")),
        };
        Ok(self.make(kind, start, Form::Atom))
    }

    #[inline(never)]
    fn boxed(&mut self) -> Parsed<&'a Term<'a>> {
        let outer = self.nesting;
        let signs = self.modalities()?;
        let inner = self.atom()?;
        self.nesting = outer;
        let wrap = |inner, (start, sign, layers)| self.make(TermKind::Box(sign, layers, inner), start, Form::Atom);
        Ok(signs.into_iter().rev().fold(inner, wrap))
    }

    #[inline(never)]
    fn literal(&mut self) -> Parsed<TermKind<'a>> {
        let text = self.advance();
        let (digits, suffix) = text.split_at(text.len() - 1);
        let decimal = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
        let binary = digits.strip_prefix("0b").filter(|bits| bits.bytes().all(|byte| matches!(byte, b'0' | b'1')));
        let too_large = |what: String| {
            Diagnostic::new(format!("this literal is past the limit of {what}")).at(self.last, "too large")
        };
        match (suffix, binary) {
            ("n", _) if decimal => match digits.parse() {
                Ok(count) if count <= limits::NUMERAL => Ok(TermKind::Numeral(count)),
                _ => Err(too_large(format!("{}n", grouped(limits::NUMERAL)))
                    .help("a numeral is unary; write a large number as a word, with `w`")),
            },
            ("w", _) if digits.trim_start_matches("0b").len() > limits::WORD_DIGITS => {
                Err(too_large(format!("{} digits", grouped(limits::WORD_DIGITS))))
            }
            ("w", Some(bits)) => {
                Ok(TermKind::Word(self.arena.alloc_slice_fill_iter(bits.bytes().rev().map(|bit| bit == b'1'))))
            }
            ("w", None) if decimal => Ok(TermKind::Word(
                self.arena.alloc_slice_copy(&word_digits(&decimal_number(digits).unwrap_or_default())),
            )),
            _ => Err(Diagnostic::new(format!("`{text}` is not a literal"))
                .at(self.last, "here")
                .help("a numeral is written `3n`, and a word `6w` or `0b110w`")),
        }
    }
}
