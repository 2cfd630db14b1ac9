//! Recursive descent over `.walt`. Runs of binders and of box signs are loops, so only brackets use the stack.

use super::lexer::Token;
use super::{Arrow, Binder, Form, Item, ItemKind, Modality, Pattern, Term, TermKind, Type, TypeKind, word_digits};
use crate::base::error::Diagnostic;
use crate::base::figures::grouped;
use crate::base::limits;
use crate::base::source::{Source, Span};
use crate::base::stack::deep;
use bumpalo::Bump;
use logos::Logos;

type Parsed<T> = Result<T, Diagnostic>;

/// Parses a file. After an error it goes on at the next item, so that one run reports them all.
pub(crate) fn parse_file<'a>(arena: &'a Bump, source: &'a Source) -> (Vec<Item<'a>>, Vec<Diagnostic>) {
    let mut parser = Parser::new(arena, source);
    let (mut items, mut errors) = (Vec::new(), Vec::new());
    if let Err(error) = check_brackets(source) {
        return (items, vec![error]);
    }
    while parser.token != Token::End {
        let mut name = None;
        parser.nesting = 0;
        match parser.item(&mut name) {
            Ok(item) => items.push(item),
            Err(error) => {
                errors.push(error);
                items.extend(name.map(|(name, span)| Item { name, span, kind: ItemKind::Broken }));
                while !matches!(parser.token, Token::Def | Token::Type | Token::Import | Token::End) {
                    parser.advance();
                }
            }
        }
    }
    (items, errors)
}

pub(crate) fn parse_term<'a>(arena: &'a Bump, source: &'a Source) -> Parsed<&'a Term<'a>> {
    check_brackets(source)?;
    let mut parser = Parser::new(arena, source);
    let term = parser.term()?;
    parser.expect(Token::End, "the end of the term")?;
    Ok(term)
}

fn too_nested(span: Span) -> Diagnostic {
    Diagnostic::new(format!("the nesting is past the limit of {}", grouped(limits::NESTING)))
        .at(span, "the limit is reached here")
        .help("name some of the inner terms as definitions")
}

/// Refuses too many open brackets before any stack is spent on them.
fn check_brackets(source: &Source) -> Parsed<()> {
    if source.text.len() <= limits::NESTING {
        return Ok(());
    }
    let mut open = 0_usize;
    for (token, range) in Token::lexer(&source.text).spanned() {
        match token {
            Ok(Token::OpenParen | Token::OpenAngle | Token::OpenBrace) => open += 1,
            Ok(Token::CloseParen | Token::CloseAngle | Token::CloseBrace) => open = open.saturating_sub(1),
            Ok(Token::Semicolon) => open = 0,
            _ => {}
        }
        if open > limits::NESTING {
            return Err(too_nested(source.span(range)));
        }
    }
    Ok(())
}

/// What stands before a term and runs as far right as it does.
enum Prefix<'a> {
    Lam(Pattern<'a>, Form),
    TypeLam(&'a str, Form),
    Let(Pattern<'a>, &'a Term<'a>),
}

/// The same for a type.
enum TypePrefix<'a> {
    Forall(&'a str),
    Arrow(Arrow, &'a Type<'a>),
}

struct Parser<'a> {
    arena: &'a Bump,
    source: &'a Source,
    lexer: logos::Lexer<'a, Token>,
    token: Token,
    span: Span,
    /// The span of the token before this one.
    last: Span,
    nesting: usize,
}

impl<'a> Parser<'a> {
    fn new(arena: &'a Bump, source: &'a Source) -> Self {
        let (lexer, span) = (Token::lexer(&source.text), source.span(0..0));
        let mut parser = Parser { arena, source, lexer, token: Token::End, span, last: span, nesting: 0 };
        parser.advance();
        parser
    }

    /// Moves on, and returns the text of the token that it passed.
    #[inline(never)]
    fn advance(&mut self) -> &'a str {
        let text = self.text();
        self.last = self.span;
        self.token = self.lexer.next().map_or(Token::End, |token| token.unwrap_or(Token::Unknown));
        let range = self.lexer.span();
        let all = &self.source.text;
        self.span = self.source.span(all.floor_char_boundary(range.start)..all.ceil_char_boundary(range.end));
        text
    }

    fn text(&self) -> &'a str {
        &self.source.text[self.source.range(self.span)]
    }

    fn eat(&mut self, token: Token) -> bool {
        let found = self.token == token;
        if found {
            self.advance();
        }
        found
    }

    fn expect(&mut self, token: Token, wanted: &str) -> Parsed<&'a str> {
        if self.token == token { Ok(self.advance()) } else { Err(self.unexpected(wanted)) }
    }

    #[cold]
    fn unexpected(&self, wanted: &str) -> Diagnostic {
        let found =
            if self.token == Token::End { "the end of the text".to_owned() } else { format!("`{}`", self.text()) };
        let error = Diagnostic::new(format!("expected {wanted}, but found {found}"));
        match (self.token, self.text()) {
            (Token::Def | Token::Type | Token::Import | Token::End, _) => {
                error.at(self.last, format!("{wanted} should follow this"))
            }
            (Token::Unknown, "-") => {
                error.at(self.span, "here").help("the arrows are `-o` and `-*`; a binder ends with `.`")
            }
            _ => error.at(self.span, "here"),
        }
    }

    #[inline(never)]
    fn close(&mut self, token: Token, wanted: &str, opened: Span) -> Parsed<()> {
        self.expect(token, wanted).map(|_| ()).map_err(|error| error.at(opened, "opened here"))
    }

    fn descend(&mut self) -> Parsed<()> {
        self.nesting += 1;
        if self.nesting > limits::NESTING { Err(too_nested(self.span)) } else { Ok(()) }
    }

    fn item(&mut self, named: &mut Option<(&'a str, Span)>) -> Parsed<Item<'a>> {
        let keyword = self.token;
        if !matches!(keyword, Token::Import | Token::Type | Token::Def) {
            return Err(self.unexpected("`def`, `type` or `import`").help("a term is written `def main = TERM;`"));
        }
        self.advance();
        let span = self.span;
        let (name, kind) = if keyword == Token::Import && self.token == Token::String {
            (self.advance().trim_matches('"'), ItemKind::ImportFile)
        } else if keyword == Token::Import {
            (self.expect(Token::Name, "a module's name, or a path in double quotes")?, ItemKind::ImportModule)
        } else {
            let name = self.expect(Token::Name, "a name")?;
            *named = Some((name, span));
            (name, if keyword == Token::Type { self.alias(name)? } else { self.definition()? })
        };
        self.expect(Token::Semicolon, "`;`")?;
        Ok(Item { name, span, kind })
    }

    fn alias(&mut self, name: &str) -> Parsed<ItemKind<'a>> {
        if !name.starts_with(char::is_uppercase) {
            return Err(
                Diagnostic::new("the name of a type alias starts with a capital").at(self.last, "this does not")
            );
        }
        let mut parameters = Vec::new();
        while self.token == Token::Name {
            parameters.push(self.advance());
        }
        self.expect(Token::Equals, "`=`")?;
        Ok(ItemKind::Alias(self.arena.alloc_slice_copy(&parameters), self.ty()?))
    }

    fn definition(&mut self) -> Parsed<ItemKind<'a>> {
        let declared = if self.eat(Token::Colon) { Some(self.ty()?) } else { None };
        self.expect(Token::Equals, "`=`")?;
        Ok(ItemKind::Def(declared, self.term()?))
    }

    fn make_type(&self, kind: TypeKind<'a>, start: Span) -> &'a Type<'a> {
        self.arena.alloc(Type { kind, span: start.to(self.last) })
    }

    fn ty(&mut self) -> Parsed<&'a Type<'a>> {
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
        let (start, name, mut arguments) = (self.span, self.advance(), Vec::new());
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

    fn at_modality(&self) -> bool {
        matches!(self.token, Token::Bang | Token::Dollar | Token::Dollars)
    }

    /// A run of `!`, `$` and `$^n`.
    #[inline(never)]
    fn modalities(&mut self) -> Parsed<Vec<(Span, Modality, u32)>> {
        let (mut signs, mut total) = (Vec::new(), 0_u32);
        while self.at_modality() {
            let sign = if self.token == Token::Bang { Modality::Bang } else { Modality::Dollar };
            let layers = self.advance().split_once('^').map_or(1, |(_, digits)| digits.parse().unwrap_or(u32::MAX));
            total = total.saturating_add(layers);
            if total > limits::DEPTH {
                let message = format!("these boxes are past the limit of {} levels", grouped(limits::DEPTH));
                return Err(Diagnostic::new(message).at(self.last, "too deep"));
            }
            if layers > 0 {
                self.descend()?;
                signs.push((self.last, sign, layers));
            }
        }
        Ok(signs)
    }

    /// `<a, b>` or `{a, b}`.
    #[inline(never)]
    fn bracketed<T: Copy>(&mut self, item: fn(&mut Self) -> Parsed<T>) -> Parsed<(Arrow, &'a [T])> {
        let (arrow, close, wanted) = match self.token {
            Token::OpenAngle => (Arrow::Linear, Token::CloseAngle, "`,` or `>`"),
            _ => (Arrow::Eager, Token::CloseBrace, "`,` or `}`"),
        };
        let opened = self.span;
        self.advance();
        let mut items = vec![item(self)?];
        while self.eat(Token::Comma) {
            items.push(item(self)?);
        }
        self.close(close, wanted, opened)?;
        Ok((arrow, self.arena.alloc_slice_copy(&items)))
    }

    #[inline(never)]
    fn make(&self, kind: TermKind<'a>, start: Span, form: Form) -> &'a Term<'a> {
        self.arena.alloc(Term { kind, span: start.to(self.last), form })
    }

    fn at_abstraction(&self) -> bool {
        matches!(self.token, Token::Lambda | Token::TypeLambda | Token::Let)
    }

    fn term(&mut self) -> Parsed<&'a Term<'a>> {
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
        let (keyword, mut start, mut form) = (self.token, self.span, Form::Atom);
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
            (start, form) = (self.span, Form::LaterBinder);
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
            ("w", None) if decimal => {
                Ok(TermKind::Word(self.arena.alloc_slice_copy(&word_digits(&digits.parse().unwrap_or_default()))))
            }
            _ => Err(Diagnostic::new(format!("`{text}` is not a literal"))
                .at(self.last, "here")
                .help("a numeral is written `3n`, and a word `6w` or `0b110w`")),
        }
    }
}
