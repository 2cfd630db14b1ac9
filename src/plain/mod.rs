//! Plain λ-terms: `.lam` in its dialects, elsa's `.lc`, and Tromp's binary code.
//!
//! No reader recurses, so no nesting is too deep, and each takes time in line with its text.

pub(crate) mod blc;
mod doubts;
mod elsa;
mod lam;
mod layout;
mod lexer;
mod parser;
mod store;

use crate::base::error::{Diagnostic, Warnings};
use crate::base::meter::Limits;
use crate::base::source::{Format, Name, Source, Span};
use crate::term::tree::{DefId, Node, NodeId, Tree};
use lam::{Content, Request};
use lexer::{Lexer, Spelling, Token, is_hashes};
use rustc_hash::FxHashMap;
use std::ops::Range;
use store::Store;
pub(crate) use store::bytes_of;

/// Definitions by name.
pub(crate) type Names = FxHashMap<Name, DefId>;

/// One term of a text.
pub(crate) struct Entry {
    pub root: NodeId,
    /// Its first token, or the name of its block.
    pub start: Span,
    /// The name of its block in an elsa file.
    pub name: Option<Name>,
    /// The root and the place of a term that the file says has the same normal form.
    pub claim: Option<(NodeId, Span)>,
}

impl Entry {
    fn new(root: NodeId, start: Span) -> Entry {
        Entry { root, start, name: None, claim: None }
    }
}

/// What one text holds.
pub(crate) struct Reading {
    pub terms: Vec<Entry>,
    /// The definitions at its top.
    pub named: Names,
    pub warnings: Warnings,
    nodes: Range<u32>,
}

impl Reading {
    fn at(store: &Store) -> Reading {
        let nodes = store.end()..store.end();
        Reading { terms: Vec::new(), named: Names::default(), warnings: Warnings::default(), nodes }
    }

    fn ended(self, store: &Store) -> Reading {
        Reading { nodes: self.nodes.start..store.end(), ..self }
    }
}

/// What the bytes after a binary program are for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Trailing {
    /// The program is applied to their list.
    Argument,
    /// They are kept in [`Plain::input`], for a stream to start with.
    Input,
}

/// Plain terms, and the definitions that an expression may name.
#[derive(Default)]
pub(crate) struct Plain {
    store: Store,
    pub terms: Vec<Entry>,
    pub named: Names,
    /// What followed a binary program in its file.
    pub input: Vec<u8>,
    has_letters: bool,
}

impl Plain {
    /// Reads a file, whose definitions join those that are here and whose terms replace them. For packed bits,
    /// `source` and `bytes` are what [`blc::unpack`] gives.
    pub fn load(
        &mut self,
        format: Format,
        source: &Source,
        bytes: &[u8],
        trailing: Trailing,
        limits: Limits,
    ) -> Result<Warnings, Diagnostic> {
        self.store.watch.restart(limits);
        let has_letters = format == Format::Letters;
        let request = Request { source, content: Content::File, has_letters, outer: &Names::default() };
        let mut reading = match format {
            Format::Blc | Format::Blc8 => self.binary(source, bytes, trailing)?,
            Format::Lc => {
                within_limits(&mut self.store, source, |store, comments| elsa::read(store, source, comments))?
            }
            _ => within_limits(&mut self.store, source, |store, comments| lam::read(store, &request, comments))?,
        };
        if let Some(&main) = reading.named.get("main").filter(|_| reading.terms.is_empty()) {
            let root = self.root_of(main);
            reading.terms.push(Entry::new(root, self.store.span(root)));
        }
        self.has_letters = has_letters;
        self.terms = reading.terms;
        self.named.extend(reading.named);
        Ok(reading.warnings)
    }

    fn binary(&mut self, source: &Source, bytes: &[u8], trailing: Trailing) -> Result<Reading, Diagnostic> {
        let store = &mut self.store;
        let (mut reading, text) = blc::read(store, source)?;
        // The line end that an editor adds to a file is no input.
        let text = if text.trim().is_empty() { &text[..0] } else { text };
        if trailing == Trailing::Input {
            self.input = [text.as_bytes(), bytes].concat();
        } else if let Some(entry) = reading.terms.first_mut() {
            let list = match bytes {
                [] => blc::list_of_bits(store, source, text)?,
                _ => blc::list_of_bytes(store, bytes, source.span_of(text))?,
            };
            entry.root = list.map_or(entry.root, |list| store.apply(entry.root, list));
        }
        Ok(reading)
    }

    /// Reads one term that sees the definitions. It is the one of the reading's `terms`.
    pub fn expression(&mut self, source: &Source, limits: Limits) -> Result<Reading, Diagnostic> {
        self.read(source, Content::Term, limits)
    }

    /// Reads definitions that see the others. They count once they are added to `named`.
    pub fn redefinitions(&mut self, source: &Source, limits: Limits) -> Result<Reading, Diagnostic> {
        self.read(source, Content::Redefinitions, limits)
    }

    fn read(&mut self, source: &Source, content: Content, limits: Limits) -> Result<Reading, Diagnostic> {
        self.store.watch.restart(limits);
        let request = Request { source, content, has_letters: self.has_letters, outer: &self.named };
        within_limits(&mut self.store, source, |store, comments| lam::read(store, &request, comments))
    }

    /// The term at `root`, with just the definitions and free variables that it uses.
    pub fn extract(&self, root: NodeId) -> Tree {
        self.store.extract(root)
    }

    pub fn root_of(&self, def: DefId) -> NodeId {
        self.store.tree.defs[def].root
    }

    /// Makes a term the definition of a name.
    pub fn define(&mut self, name: &str, root: NodeId) {
        self.named.insert(name.into(), self.store.tree.define(name.into(), root));
    }

    /// Each use of a free variable in a reading.
    pub fn free_in(&self, reading: &Reading) -> impl Iterator<Item = &Name> {
        self.store.free_in(reading.nodes.clone()).map(|it| it.0)
    }

    /// A numeral that a reading uses. Of a large one's parts and the whole, it is the whole.
    pub fn numeral_in(&self, reading: &Reading) -> Option<&Name> {
        let numerals = self.store.defs_in(reading.nodes.clone()).filter(|&def| self.store.is_numeral(def));
        numerals.last().map(|def| &self.store.tree.defs[def].name)
    }

    /// Whether a reading uses a definition in `named`.
    pub fn is_named_in(&self, reading: &Reading) -> bool {
        let is_named = |def: DefId| self.named.get(&self.store.tree.defs[def].name) == Some(&def);
        self.store.defs_in(reading.nodes.clone()).any(is_named)
    }

    /// Puts a term in the place of a free variable, throughout a reading.
    pub fn supply(&mut self, reading: &Reading, name: &Name, term: &Tree) {
        let def = self.store.adopt(name, term);
        let uses = self.store.free_in(reading.nodes.clone()).filter(|it| it.0 == name).map(|it| it.1);
        for node in uses.collect::<Vec<_>>() {
            self.store.tree.nodes[node] = Node::Def(def);
        }
    }
}

/// Whether a text starts as a definition with no `in`: `name = ...`, or a `let` that nothing closes.
pub(crate) fn is_definition(source: &Source) -> bool {
    let spelling = Spelling { has_hash_comments: true, ..Spelling::default() };
    let mut lexer = Lexer::new(source, &source.text, spelling);
    lexer.eat(Token::Let);
    lexer.is_at_equation() && layout::Layout::of(source, spelling).has_loose_definition
}

/// A reader tries one layout after another, and a limit may have ended any of them.
fn within_limits(
    store: &mut Store,
    source: &Source,
    read: impl Fn(&mut Store, bool) -> Result<Reading, Diagnostic>,
) -> Result<Reading, Diagnostic> {
    let reading = with_hashes(store, source, read);
    store.watch.stopped.map_or(reading, |stop| Err(stop.into()))
}

/// A `#` by itself starts a comment, unless the text binds it wherever it stands, or parses only if it is a name.
fn with_hashes(
    store: &mut Store,
    source: &Source,
    read: impl Fn(&mut Store, bool) -> Result<Reading, Diagnostic>,
) -> Result<Reading, Diagnostic> {
    if !source.text.contains('#') {
        return read(store, false);
    }
    let reading = match read(store, false) {
        Ok(reading) if !store.free_in(reading.nodes.clone()).any(|it| is_hashes(it.0)) => Ok(reading),
        as_names => read(store, true).or_else(|error| as_names.map_err(|_| error)),
    };
    let directive = match &reading {
        Ok(reading) => store.free_in(reading.nodes.clone()).find(|it| is_directive(it.0)).map(|it| store.span(it.1)),
        Err(_) => {
            let mut first_words =
                source.text.lines().filter_map(|line| line.trim_start().split([' ', '\t', '<', '"']).next());
            first_words.find(|word| is_directive(word)).map(|word| source.span_of(word))
        }
    };
    let Some(span) = directive else { return reading };
    Err(Diagnostic::new("this file is written for the C preprocessor, which walt does not run")
        .at(span, "a directive")
        .help("expand it first with `cpp -P FILE`, or write `name = term` for a `#define`"))
}

fn is_directive(word: &str) -> bool {
    matches!(word, "#define" | "#undef" | "#include" | "#ifdef" | "#ifndef" | "#endif" | "#pragma")
}
