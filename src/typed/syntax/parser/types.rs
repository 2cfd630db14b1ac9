//! Types.

use super::{Parsed, Parser};
use crate::base::source::Span;
use crate::base::stack::deep;
use crate::typed::syntax::lexer::Token;
use crate::typed::syntax::{Arrow, Type, TypeKind};

/// What stands before a type and runs as far right as it does.
enum TypePrefix<'a> {
    Forall(&'a str),
    Arrow(Arrow, &'a Type<'a>),
}

impl<'a> Parser<'a, '_> {
    fn make_type(&self, kind: TypeKind<'a>, start: Span) -> &'a Type<'a> {
        self.arena.alloc(Type { kind, span: start.to(self.last) })
    }

    pub(super) fn ty(&mut self) -> Parsed<&'a Type<'a>> {
        let outer = self.nesting;
        let mut prefixes: Vec<(Span, TypePrefix<'a>)> = Vec::new();
        let last = loop {
            let start = self.span;
            if self.eat(Token::Forall) {
                prefixes.push((start, TypePrefix::Forall(self.expect(Token::Name, "a type variable")?)));
                while self.token == Token::Name {
                    self.descend()?;
                    prefixes.push((start, TypePrefix::Forall(self.advance())));
                }
                self.expect(Token::Dot, "`.`")?;
            } else {
                let left = deep(|| self.type_application())?;
                let arrow = match self.token {
                    Token::Linear => Arrow::Linear,
                    Token::Eager => Arrow::Eager,
                    _ => break left,
                };
                self.advance();
                prefixes.push((start, TypePrefix::Arrow(arrow, left)));
            }
            self.descend()?;
        };
        self.nesting = outer;
        Ok(prefixes.into_iter().rev().fold(last, |inner, (start, prefix)| match prefix {
            TypePrefix::Forall(name) => self.make_type(TypeKind::Forall(name, inner), start),
            TypePrefix::Arrow(arrow, left) => self.make_type(TypeKind::Arrow(arrow, left, inner), start),
        }))
    }

    fn type_application(&mut self) -> Parsed<&'a Type<'a>> {
        if self.token != Token::Name || !self.text().starts_with(char::is_uppercase) {
            return self.type_atom();
        }
        let start = self.span;
        let name = self.advance();
        let mut arguments = Vec::new();
        while self.at_modality()
            || matches!(self.token, Token::Name | Token::OpenParen | Token::OpenAngle | Token::OpenBrace)
        {
            arguments.push(self.type_atom()?);
        }
        Ok(self.make_type(TypeKind::Name(name, self.arena.alloc_slice_copy(&arguments)), start))
    }

    fn type_atom(&mut self) -> Parsed<&'a Type<'a>> {
        let outer = self.nesting;
        let signs = self.modalities()?;
        let start = self.span;
        let inner = match self.token {
            Token::Name => {
                let name = self.advance();
                self.make_type(TypeKind::Name(name, &[]), start)
            }
            Token::OpenParen => {
                self.advance();
                let inner = self.ty()?;
                self.close(Token::CloseParen, "`)`", start)?;
                inner
            }
            Token::OpenAngle | Token::OpenBrace => {
                let (arrow, items) = self.bracketed(Self::ty)?;
                self.make_type(TypeKind::Tensor(arrow, items), start)
            }
            _ => return Err(self.unexpected("a type")),
        };
        self.nesting = outer;
        let wrap = |inner, (start, sign, layers)| self.make_type(TypeKind::Modal(sign, layers, inner), start);
        Ok(signs.into_iter().rev().fold(inner, wrap))
    }
}
