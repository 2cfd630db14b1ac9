//! One parser for every dialect of plain terms, with a stack of its own.

use super::Names;
use super::lexer::{Lexer, Token};
use super::store::Store;
use crate::base::error::{Diagnostic, Warnings};
use crate::base::source::{Name, Span};
use crate::term::tree::{BinderId, DefId, Node, NodeId};
use rustc_hash::{FxHashMap, FxHashSet};

/// Newer than any.
const NO_BINDER: BinderId = BinderId(u32::MAX);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Dialect {
    /// A name in its own definition means the outer one of that name, and is recursive only if there is none.
    Lam,
    /// A name in its own definition is always recursive.
    Tromp,
    /// `let` has no `in`, and it, `eval` and `conf` end a term.
    Elsa,
}

#[derive(Clone, Copy)]
enum Meaning {
    Bound(BinderId),
    /// The binder of a `let` whose value is being read.
    Recursive(BinderId),
    Defined(DefId),
}

struct Declared {
    meaning: Meaning,
    first_use: Option<Span>,
}

/// What waits for the term that is being read, with the application that stands to its left.
struct Frame {
    before: Option<NodeId>,
    span: Span,
    waiting: Waiting,
}

enum Waiting {
    Parenthesis,
    Abstraction(BinderId),
    /// The value of a `let`. It holds the binder that a recursive use means, and `outermost` as it was.
    Value {
        binder: BinderId,
        outermost: BinderId,
    },
    /// The body of a `let`, with its value unless that became a definition.
    Body {
        binder: BinderId,
        value: Option<NodeId>,
    },
}

pub(super) struct Parser<'p, 's> {
    store: &'p mut Store,
    warnings: &'p mut Warnings,
    /// The definitions from outside the text.
    outer: &'p Names,
    pub lexer: Lexer<'s>,
    /// The definitions at the top of the text.
    pub top: Vec<(Name, DefId)>,
    dialect: Dialect,
    scope: FxHashMap<&'s str, Vec<Declared>>,
    /// The names in `scope`, innermost last.
    names: Vec<&'s str>,
    frames: Vec<Frame>,
    spine: Option<NodeId>,
    /// The oldest binder used since the innermost `let` value began. If that is its own, the value is closed.
    outermost: BinderId,
    /// The binders of the `let`s that have used themselves.
    recursive: FxHashSet<BinderId>,
    /// How many frames are not the bodies of definitions. With none, a `let` is at the top of the file.
    nesting: usize,
}

impl<'p, 's> Parser<'p, 's> {
    pub fn new(
        store: &'p mut Store,
        warnings: &'p mut Warnings,
        outer: &'p Names,
        lexer: Lexer<'s>,
        dialect: Dialect,
    ) -> Self {
        Parser {
            store,
            warnings,
            outer,
            lexer,
            top: Vec::new(),
            dialect,
            scope: FxHashMap::default(),
            names: Vec::new(),
            frames: Vec::new(),
            spine: None,
            outermost: NO_BINDER,
            recursive: FxHashSet::default(),
            nesting: 0,
        }
    }

    pub fn whole_term(&mut self) -> Result<NodeId, Diagnostic> {
        self.term_or_definitions()?.ok_or_else(|| self.lexer.unexpected("`in`"))
    }

    /// Reads to the end. A `let` with no `in` is a file of definitions, and has no term.
    pub fn term_or_definitions(&mut self) -> Result<Option<NodeId>, Diagnostic> {
        let root = self.term()?;
        self.lexer.expect(Token::End, "the end of the term").map(|_| root)
    }

    /// The same, but a `;` may end a term.
    pub fn statement(&mut self) -> Result<Option<NodeId>, Diagnostic> {
        let root = self.term()?;
        self.lexer.eat(Token::Semicolon);
        self.lexer.expect(Token::End, "the end of the term").map(|_| root)
    }

    pub fn term(&mut self) -> Result<Option<NodeId>, Diagnostic> {
        let is_elsa = self.dialect == Dialect::Elsa;
        loop {
            self.store.tick(size_of_val(&*self.frames))?;
            match self.lexer.token {
                Token::Name if !(is_elsa && matches!(self.lexer.text, "eval" | "conf")) => self.variable()?,
                Token::Lambda => self.binders()?,
                Token::Open => {
                    self.open(self.lexer.span, Waiting::Parenthesis);
                    self.lexer.advance();
                }
                Token::Let if !is_elsa => {
                    self.lexer.advance();
                    if !self.lexer.eat(Token::In) {
                        self.begin_value()?;
                    }
                }
                _ => {
                    let term = self.close_bodies()?;
                    let Some(frame) = self.frames.pop() else { return Ok(Some(term)) };
                    self.nesting -= 1;
                    if let Waiting::Value { binder, outermost } = frame.waiting {
                        self.end_value(&frame, binder, outermost, term);
                        if !self.after_value()? {
                            return Ok(None);
                        }
                    } else {
                        self.lexer.expect(Token::Close, "`)`").map_err(|error| error.at(frame.span, "opened here"))?;
                        self.spine = frame.before;
                        self.append(term);
                    }
                }
            }
        }
    }

    fn open(&mut self, span: Span, waiting: Waiting) {
        self.nesting += usize::from(!matches!(waiting, Waiting::Body { value: None, .. }));
        self.frames.push(Frame { before: self.spine.take(), span, waiting });
    }

    fn append(&mut self, term: NodeId) {
        self.spine = Some(self.spine.map_or(term, |function| self.store.apply(function, term)));
    }

    fn declare(&mut self, name: &'s str, meaning: Meaning) {
        self.scope.entry(name).or_default().push(Declared { meaning, first_use: None });
        self.names.push(name);
    }

    /// Ends the scope of the innermost name. Returns it, and its first use.
    fn forget(&mut self) -> (&'s str, Option<Span>) {
        let name = self.names.pop().unwrap_or_default();
        (name, self.scope.get_mut(name).and_then(Vec::pop).and_then(|declared| declared.first_use))
    }

    fn meaning(&self, name: &str) -> Option<Meaning> {
        let declared = self.scope.get(name).and_then(|all| all.last()).map(|declared| declared.meaning);
        declared.or_else(|| self.outer.get(name).map(|&def| Meaning::Defined(def)))
    }

    fn variable(&mut self) -> Result<(), Diagnostic> {
        let span = self.lexer.span;
        let name = self.lexer.advance();
        let meaning = match self.scope.get_mut(name).and_then(|all| all.last_mut()) {
            Some(declared) => {
                declared.first_use.get_or_insert(span);
                Some(declared.meaning)
            }
            None => self.meaning(name),
        };
        if let Some(Meaning::Recursive(binder)) = meaning {
            self.recursive.insert(binder);
        }
        let node = match meaning {
            Some(Meaning::Bound(binder) | Meaning::Recursive(binder)) => {
                self.outermost = self.outermost.min(binder);
                Node::Var(binder)
            }
            Some(Meaning::Defined(def)) => Node::Def(def),
            None => self.store.unbound(name, span)?,
        };
        let node = self.store.tree.push(node, span);
        self.append(node);
        Ok(())
    }

    /// `\x y. M` has two binders. With no dot, as Tromp writes it, `\x y` has one.
    fn binders(&mut self) -> Result<(), Diagnostic> {
        self.lexer.advance();
        let mut ahead = self.lexer.clone();
        while ahead.eat(Token::Name) {}
        let has_dot = ahead.token == Token::Dot;
        if has_dot && self.dialect == Dialect::Elsa && self.lexer.eat(Token::Dot) {
            return Ok(());
        }
        loop {
            self.binder()?;
            if !has_dot || self.lexer.eat(Token::Dot) {
                return Ok(());
            }
        }
    }

    fn binder(&mut self) -> Result<(), Diagnostic> {
        self.store.tick(size_of_val(&*self.frames))?;
        let span = self.lexer.span;
        let name = self.lexer.expect(Token::Name, "a variable")?;
        let binder = self.store.tree.bind(name.into());
        self.declare(name, Meaning::Bound(binder));
        self.open(span, Waiting::Abstraction(binder));
        Ok(())
    }

    /// Ends the abstractions and `let`s that run as far right as they can, and returns the term that they make.
    fn close_bodies(&mut self) -> Result<NodeId, Diagnostic> {
        loop {
            let body = self.spine.take().ok_or_else(|| self.lexer.unexpected("a term"))?;
            let is_body = |frame: &mut Frame| matches!(frame.waiting, Waiting::Abstraction(_) | Waiting::Body { .. });
            let Some(Frame { before, span, waiting }) = self.frames.pop_if(is_body) else { return Ok(body) };
            self.forget();
            self.nesting -= usize::from(!matches!(waiting, Waiting::Body { value: None, .. }));
            let term = match waiting {
                Waiting::Abstraction(binder) => self.store.tree.push(Node::Lam(binder, body), span),
                Waiting::Body { binder, value: Some(value) } => {
                    let function = self.store.tree.push(Node::Lam(binder, body), span);
                    self.store.apply(function, value)
                }
                _ => body,
            };
            self.spine = before;
            self.append(term);
        }
    }

    /// Reads `name parameters =`.
    pub fn begin_value(&mut self) -> Result<(), Diagnostic> {
        let has_sign = self.lexer.is_at_equation();
        let span = self.lexer.span;
        let name = self.lexer.expect(Token::Name, "a name to define")?;
        let binder = self.store.tree.bind(name.into());
        let outer = self.meaning(name).filter(|_| self.dialect != Dialect::Tromp);
        self.declare(name, outer.unwrap_or(Meaning::Recursive(binder)));
        let outermost = std::mem::replace(&mut self.outermost, NO_BINDER);
        self.open(span, Waiting::Value { binder, outermost });
        while has_sign && self.lexer.token == Token::Name {
            self.binder()?;
        }
        self.lexer.expect(Token::Equals, "`=`").map(drop)
    }

    fn end_value(&mut self, frame: &Frame, own: BinderId, outermost: BinderId, mut value: NodeId) {
        let (name, first_use) = self.forget();
        if self.recursive.remove(&own) {
            value = self.store.fixed_point(own, value, frame.span);
        } else if let Some(used) = first_use {
            self.warnings.add(|| {
                Diagnostic::new(format!("`{name}` can be read in two ways here; it is read as the outer `{name}`"))
                    .at(used, "not a recursive use")
                    .help("for a recursion, give the definition a name that is not in use")
            });
        }
        let is_closed = self.outermost >= own;
        self.outermost = self.outermost.min(outermost);
        self.spine = frame.before;
        if !is_closed {
            let binder = self.store.tree.bind(name.into());
            self.declare(name, Meaning::Bound(binder));
            return self.open(frame.span, Waiting::Body { binder, value: Some(value) });
        }
        let def = self.store.tree.define(name.into(), value);
        if self.nesting == 0 {
            self.top.push((name.into(), def));
        }
        self.declare(name, Meaning::Defined(def));
        self.open(frame.span, Waiting::Body { binder: own, value: None });
    }

    /// False if the text ends after definitions at the top.
    fn after_value(&mut self) -> Result<bool, Diagnostic> {
        let more = self.lexer.eat(Token::Semicolon);
        match self.lexer.token {
            Token::In => drop(self.lexer.advance()),
            Token::End if self.nesting == 0 => return Ok(false),
            _ if more => self.begin_value()?,
            _ => return Err(self.lexer.unexpected("`;` or `in`")),
        }
        Ok(true)
    }
}
