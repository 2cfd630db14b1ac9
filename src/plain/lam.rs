//! `.lam`, which people lay out in three ways. The first of these that parses is the one that is meant:
//!
//! 1. a term on each line;
//! 2. one term, or one `let` with no `in`;
//! 3. statements: definitions and terms, one after another.

use super::layout::Layout;
use super::lexer::{Lexer, Spelling};
use super::parser::{Dialect, Parser};
use super::store::Store;
use super::{Entry, Names, Reading, doubts};
use crate::base::error::Diagnostic;
use crate::base::source::{Source, Span};
use rustc_hash::FxHashSet;

/// What a text is expected to hold.
#[derive(Clone, Copy)]
pub(super) enum Content {
    File,
    Term,
    /// Definitions that take the place of the outer ones of their names.
    Redefinitions,
}

pub(super) struct Request<'r> {
    pub source: &'r Source,
    pub content: Content,
    /// Whether each letter is a variable.
    pub has_letters: bool,
    pub outer: &'r Names,
}

pub(super) fn read(store: &mut Store, request: &Request, has_hash_comments: bool) -> Result<Reading, Diagnostic> {
    let Request { source, content, has_letters, outer } = *request;
    // With no `let` and no definition, an `in` closes nothing. A result of an elsa file may have such a variable.
    let in_is_a_name = !source.text.contains('=') && !source.text.split(char::is_whitespace).any(ends_in_let);
    let spelling = Spelling { has_hash_comments, in_is_a_name, letters_but: None };
    let layout = Layout::of(source, spelling);
    let defined: Option<FxHashSet<&str>> =
        has_letters.then(|| layout.defined.iter().copied().chain(outer.keys().map(|name| &**name)).collect());
    let mut reader = Reader {
        store,
        source,
        spelling: Spelling { letters_but: defined.as_ref(), ..spelling },
        dialect: if layout.has_dotless_lambda { Dialect::Tromp } else { Dialect::Lam },
        layout: &layout,
    };
    let mut reading = match content {
        Content::File => reader.file()?,
        Content::Term => reader.terms([source.span_of(&source.text)], outer)?,
        Content::Redefinitions => {
            let mut others = outer.clone();
            layout.defined.iter().for_each(|name| _ = others.remove(*name));
            reader.statements(others)?
        }
    };
    doubts::of_free_variables(store, source, &mut reading);
    if !has_letters {
        doubts::of_letters(store, &mut reading);
    }
    Ok(reading)
}

/// Whether the last token of a word is `let`.
fn ends_in_let(word: &str) -> bool {
    word.strip_suffix("let").is_some_and(|before| before.is_empty() || before.ends_with(['(', ')', '.', '>', '}', '/']))
}

struct Reader<'r, 's> {
    store: &'r mut Store,
    source: &'s Source,
    spelling: Spelling<'s>,
    dialect: Dialect,
    layout: &'r Layout<'s>,
}

impl<'s> Reader<'_, 's> {
    fn file(&mut self) -> Result<Reading, Diagnostic> {
        let lines = &self.layout.lines;
        if lines.is_empty() {
            return Ok(Reading::at(self.store));
        }
        if lines.len() > 1
            && !lines.iter().any(|line| line.is_indented)
            && let Ok(mut reading) = self.lines()
        {
            doubts::of_separate_lines(self.store, &mut reading);
            return Ok(reading);
        }
        match self.whole() {
            Ok(whole) if whole.terms.is_empty() => Ok(self.definitions_or_statements(whole)),
            Ok(mut whole) => {
                self.doubt_joined_lines(&mut whole);
                Ok(whole)
            }
            Err(error) => self
                .statements(Names::default())
                .map_err(|own| if self.layout.has_loose_definition { own } else { error }),
        }
    }

    fn lexer(&self, span: Span) -> Lexer<'s> {
        Lexer::new(self.source, &self.source.text[self.source.range(span)], self.spelling)
    }

    fn lines(&mut self) -> Result<Reading, Diagnostic> {
        self.terms(self.layout.lines.iter().map(|line| line.span), &Names::default())
    }

    /// A term for each span. None sees another's definitions.
    fn terms(&mut self, spans: impl IntoIterator<Item = Span>, outer: &Names) -> Result<Reading, Diagnostic> {
        let mut reading = Reading::at(self.store);
        for span in spans {
            let lexer = self.lexer(span);
            let start = lexer.span;
            let mut parser = Parser::new(self.store, &mut reading.warnings, outer, lexer, self.dialect);
            reading.terms.push(Entry::new(parser.whole_term()?, start));
            reading.named.extend(parser.top);
        }
        Ok(reading.ended(self.store))
    }

    fn whole(&mut self) -> Result<Reading, Diagnostic> {
        let mut reading = Reading::at(self.store);
        let outer = Names::default();
        let lexer = self.lexer(self.source.span_of(&self.source.text));
        let start = lexer.span;
        let mut parser = Parser::new(self.store, &mut reading.warnings, &outer, lexer, self.dialect);
        reading.terms.extend(parser.term_or_definitions()?.map(|root| Entry::new(root, start)));
        reading.named.extend(parser.top);
        Ok(reading.ended(self.store))
    }

    /// Each statement sees the definitions before it.
    fn statements(&mut self, mut seen: Names) -> Result<Reading, Diagnostic> {
        let mut reading = Reading::at(self.store);
        for statement in &self.layout.statements {
            let lexer = self.lexer(statement.span);
            let start = lexer.span;
            let mut parser = Parser::new(self.store, &mut reading.warnings, &seen, lexer, self.dialect);
            if statement.is_equation {
                parser.begin_value()?;
            }
            match parser.statement()? {
                Some(_) if statement.is_equation => {
                    return Err(
                        Diagnostic::new("this definition has an `in`, but no `let`").at(start, "it starts here")
                    );
                }
                Some(root) => reading.terms.push(Entry::new(root, start)),
                None => {
                    let top = parser.top;
                    reading.named.extend(top.iter().cloned());
                    seen.extend(top);
                }
            }
        }
        let mut reading = reading.ended(self.store);
        doubts::of_later_definitions(self.store, &mut reading);
        Ok(reading)
    }

    /// Whether `parted` has a free variable that `whole` binds.
    fn loses_a_binder(&self, whole: &Reading, parted: &Reading) -> bool {
        self.store.free_in(parted.nodes.clone()).count() > self.store.free_in(whole.nodes.clone()).count()
    }

    /// After a `let` with no `in`, a line in the first column may go on with the last definition or be a term.
    fn definitions_or_statements(&mut self, mut whole: Reading) -> Reading {
        let Ok(parted) = self.statements(Names::default()) else { return whole };
        let Some(first) = parted.terms.first() else { return whole };
        let Some(&last) = parted.named.values().max() else { return whole };
        if self.layout.last_semicolon > first.start || self.loses_a_binder(&whole, &parted) {
            return whole;
        }
        let after_it = self.store.tree.defs[last].root.0..parted.nodes.end;
        if self.store.defs_in(after_it).any(|def| def == last) {
            return parted;
        }
        whole.warnings.add(|| {
            Diagnostic::new("this line is read as a part of the definition above it")
                .at(first.start, "not a term of its own")
                .help("to have a term, write `in` before it; to go on with the definition, indent it")
        });
        whole
    }

    /// Warns if the file is one term only because of an indent or a line break.
    fn doubt_joined_lines(&mut self, whole: &mut Reading) {
        let Layout { lines, statements, .. } = self.layout;
        let mut parted = None;
        if let Some(line) = lines.iter().skip(1).find(|line| line.is_indented && line.looks_like_a_term) {
            parted = self.lines().ok().map(|reading| (reading, line.span));
        }
        if parted.is_none() && statements.len() > 1 && !statements.iter().any(|it| it.is_equation) {
            let joining = lines.iter().find(|line| line.is_indented).map_or(statements[1].span, |line| line.span);
            parted = self.statements(Names::default()).ok().map(|reading| (reading, joining));
        }
        let Some((parted, place)) = parted else { return };
        if parted.terms.len() > 1 && !self.loses_a_binder(whole, &parted) {
            let is_indent = lines.iter().any(|line| line.is_indented);
            let cause = if is_indent { "an indent" } else { "a term that runs over its line" };
            whole.warnings.add(|| {
                Diagnostic::new(format!("{cause} joined the lines of this file into one term"))
                    .at(place, "this goes on with the term above it")
                    .help("for several terms, give each one line with no indent; for one, put it in parentheses")
            });
        }
    }
}
