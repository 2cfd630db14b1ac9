//! Recursive descent over `.walt`. Runs of binders and of box signs are loops, so only brackets use the stack.
//!
//! This file has tokens and items, and what `types` and `terms` share.

mod terms;
mod types;

use super::lexer::Token;
use super::{Arrow, Item, ItemKind, Modality, Term};
use crate::base::error::Diagnostic;
use crate::base::figures::grouped;
use crate::base::limits;
use crate::base::source::{Source, Span};
use crate::base::watch::Watch;
use bumpalo::Bump;
use logos::Logos;

type Parsed<T> = Result<T, Diagnostic>;

/// Parses a file. After an error it goes on at the next item, so that one run reports them all.
pub(crate) fn parse_file<'a>(arena: &'a Bump, source: &'a Source) -> (Vec<Item<'a>>, Vec<Diagnostic>) {
    parse_watched(arena, source, &mut Watch::default())
}

/// The same within limits. If `watch` stops it, the text seems to end there, and the result is of no use.
pub(crate) fn parse_watched<'a>(
    arena: &'a Bump,
    source: &'a Source,
    watch: &mut Watch,
) -> (Vec<Item<'a>>, Vec<Diagnostic>) {
    let mut parser = Parser::new(arena, source, watch);
    let mut items = Vec::new();
    let mut errors = Vec::new();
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

pub(crate) fn parse_term<'a>(arena: &'a Bump, source: &'a Source, watch: &mut Watch) -> Parsed<&'a Term<'a>> {
    check_brackets(source)?;
    let mut parser = Parser::new(arena, source, watch);
    let term = parser.term()?;
    parser.no_bare_type(term, Token::End, "the end of the term")?;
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

struct Parser<'a, 'w> {
    watch: &'w mut Watch,
    arena: &'a Bump,
    source: &'a Source,
    lexer: logos::Lexer<'a, Token>,
    token: Token,
    span: Span,
    /// The span of the token before this one.
    last: Span,
    nesting: usize,
}

impl<'a, 'w> Parser<'a, 'w> {
    fn new(arena: &'a Bump, source: &'a Source, watch: &'w mut Watch) -> Self {
        let lexer = Token::lexer(&source.text);
        let span = source.span(0..0);
        let mut parser = Parser { watch, arena, source, lexer, token: Token::End, span, last: span, nesting: 0 };
        parser.advance();
        parser
    }

    /// Moves on, and returns the text of the token that it passed.
    #[inline(never)]
    fn advance(&mut self) -> &'a str {
        let text = self.text();
        self.last = self.span;
        self.token = self.lexer.next().map_or(Token::End, |token| token.unwrap_or(Token::Unknown));
        if self.watch.tick(self.arena.allocated_bytes()).is_err() {
            self.token = Token::End;
        }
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
        let term = self.term()?;
        self.no_bare_type(term, Token::Semicolon, "`;`")?;
        Ok(ItemKind::Def(declared, term))
    }

    /// Refuses `TERM : TYPE` before `end`, which lacks its parentheses.
    fn no_bare_type(&mut self, term: &Term, end: Token, wanted: &str) -> Parsed<()> {
        const QUOTED: usize = 200;
        if self.token != Token::Colon {
            return Ok(());
        }
        let error = self.unexpected(wanted);
        self.advance();
        if self.ty().is_err() || self.token != end {
            return Err(error);
        }
        let text = &self.source.text[self.source.range(term.span.to(self.last))];
        let quoted = if text.len() <= QUOTED && !text.contains('\n') { text } else { "TERM : TYPE" };
        Err(error.help(format!("a term with its type stands in parentheses: `({quoted})`")))
    }

    fn at_modality(&self) -> bool {
        matches!(self.token, Token::Bang | Token::Dollar | Token::Dollars)
    }

    /// A run of `!`, `$` and `$^n`.
    #[inline(never)]
    fn modalities(&mut self) -> Parsed<Vec<(Span, Modality, u32)>> {
        let mut signs = Vec::new();
        let mut total = 0_u32;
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
}
