//! One parser for every dialect of plain terms, with a stack of its own.

use super::Plain;
use super::lexer::{Lexer, Token};
use crate::base::error::Diagnostic;
use crate::base::source::{Name, Span};
use crate::term::tree::Node;
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Dialect {
    Lam,
    /// `let` has no `in`, and it, `eval` and `conf` end a term.
    Elsa,
    /// Like `Lam`, but it sees the file's definitions and adds none.
    Expression,
}

#[derive(Clone, Copy)]
enum Meaning {
    Bound(u32),
    Defined(u32),
}

/// What waits for the term that is being read, with the application that stands to its left.
struct Frame {
    before: Option<u32>,
    span: Span,
    waiting: Waiting,
}

enum Waiting {
    Parenthesis,
    Abstraction(u32),
    /// The value of a `let`. It holds the binder that a recursive use means, and `outermost` as it was.
    Value {
        binder: u32,
        outermost: u32,
    },
    /// The body of a `let`, with its value unless that became a definition.
    Body {
        binder: u32,
        value: Option<u32>,
    },
}

struct Defining {
    /// The binder that a recursive use means, unless the name hides an outer one.
    own: Option<u32>,
    /// How many meanings the name has directly inside the value.
    meanings: usize,
    used: Option<Span>,
}

pub(super) struct Parser<'p, 's> {
    pub plain: &'p mut Plain,
    pub lexer: Lexer<'s>,
    dialect: Dialect,
    scope: FxHashMap<&'s str, Vec<Meaning>>,
    /// The names in `scope`, innermost last.
    names: Vec<&'s str>,
    frames: Vec<Frame>,
    spine: Option<u32>,
    /// The oldest binder used since the innermost `let` value began. If that is its own, the value is closed.
    outermost: u32,
    /// The `let`s whose values are being read, by name, outermost first.
    defining: FxHashMap<&'s str, Vec<Defining>>,
    /// How many frames are not the bodies of definitions. With none, a `let` is at the top of the file.
    nesting: usize,
}

impl<'p, 's> Parser<'p, 's> {
    pub fn new(plain: &'p mut Plain, lexer: Lexer<'s>, dialect: Dialect) -> Self {
        let (scope, names, frames, defining) = Default::default();
        Parser { plain, lexer, dialect, scope, names, frames, spine: None, outermost: u32::MAX, defining, nesting: 0 }
    }

    pub fn whole_term(&mut self) -> Result<u32, Diagnostic> {
        self.term_or_definitions()?.ok_or_else(|| self.lexer.unexpected("`in`"))
    }

    /// Reads to the end. A `let` with no `in` is a file of definitions, and has no term.
    pub fn term_or_definitions(&mut self) -> Result<Option<u32>, Diagnostic> {
        let root = self.term()?;
        self.lexer.expect(Token::End, "the end of the term").map(|_| root)
    }

    pub fn term(&mut self) -> Result<Option<u32>, Diagnostic> {
        let is_elsa = self.dialect == Dialect::Elsa;
        loop {
            match self.lexer.token {
                Token::Name if !(is_elsa && matches!(self.lexer.text, "eval" | "conf")) => self.variable(),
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

    fn append(&mut self, term: u32) {
        self.spine = Some(self.spine.map_or(term, |function| self.plain.apply(function, term)));
    }

    fn declare(&mut self, name: &'s str, meaning: Meaning) {
        self.scope.entry(name).or_default().push(meaning);
        self.names.push(name);
    }

    fn forget(&mut self) -> &'s str {
        let name = self.names.pop().unwrap_or_default();
        self.scope.get_mut(name).map(Vec::pop);
        name
    }

    fn meaning(&self, name: &str) -> Option<Meaning> {
        let of_file =
            || self.plain.named.get(name).filter(|_| self.dialect != Dialect::Lam).map(|&def| Meaning::Defined(def));
        self.scope.get(name).and_then(|meanings| meanings.last().copied()).or_else(of_file)
    }

    fn variable(&mut self) {
        let (span, name) = (self.lexer.span, self.lexer.advance());
        let meaning = self.meaning(name);
        if let Some(all) = self.defining.get_mut(name) {
            // Only the outermost `let` of a name can be recursive, and the inner ones let its binder through.
            let recursive =
                all.first().is_some_and(|first| matches!(meaning, Some(Meaning::Bound(it)) if first.own == Some(it)));
            let direct = all.last().is_some_and(|last| last.meanings == self.scope[name].len());
            for index in [recursive.then_some(0), direct.then(|| all.len() - 1)].into_iter().flatten() {
                all[index].used.get_or_insert(span);
            }
        }
        let node = match meaning {
            Some(Meaning::Bound(binder)) => {
                self.outermost = self.outermost.min(binder);
                Node::Var(binder)
            }
            Some(Meaning::Defined(def)) => Node::Def(def),
            None => Node::Free(self.plain.free.get(name).copied().unwrap_or_else(|| {
                let (name, index) = (Name::from(name), self.plain.tree.free.len() as u32);
                self.plain.tree.free.push(name.clone());
                self.plain.free.insert(name, index);
                index
            })),
        };
        let node = self.plain.tree.push(node, span);
        self.append(node);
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
            let (span, name) = (self.lexer.span, self.lexer.expect(Token::Name, "a variable")?);
            let binder = self.plain.tree.bind(name.into());
            self.declare(name, Meaning::Bound(binder));
            self.open(span, Waiting::Abstraction(binder));
            if !has_dot || self.lexer.eat(Token::Dot) {
                return Ok(());
            }
        }
    }

    /// Ends the abstractions and `let`s that run as far right as they can, and returns the term that they make.
    fn close_bodies(&mut self) -> Result<u32, Diagnostic> {
        loop {
            let body = self.spine.take().ok_or_else(|| self.lexer.unexpected("a term"))?;
            let is_body = |frame: &mut Frame| matches!(frame.waiting, Waiting::Abstraction(_) | Waiting::Body { .. });
            let Some(Frame { before, span, waiting }) = self.frames.pop_if(is_body) else { return Ok(body) };
            self.forget();
            self.nesting -= usize::from(!matches!(waiting, Waiting::Body { value: None, .. }));
            let term = match waiting {
                Waiting::Abstraction(binder) => self.plain.tree.push(Node::Lam(binder, body), span),
                Waiting::Body { binder, value: Some(value) } => {
                    let function = self.plain.tree.push(Node::Lam(binder, body), span);
                    self.plain.apply(function, value)
                }
                _ => body,
            };
            self.spine = before;
            self.append(term);
        }
    }

    fn begin_value(&mut self) -> Result<(), Diagnostic> {
        let (span, name) = (self.lexer.span, self.lexer.expect(Token::Name, "a name to define")?);
        self.lexer.expect(Token::Equals, "`=`")?;
        let (binder, outer) = (self.plain.tree.bind(name.into()), self.meaning(name));
        self.declare(name, outer.unwrap_or(Meaning::Bound(binder)));
        let defining =
            Defining { own: outer.is_none().then_some(binder), meanings: self.scope[name].len(), used: None };
        self.defining.entry(name).or_default().push(defining);
        let outermost = std::mem::replace(&mut self.outermost, u32::MAX);
        self.open(span, Waiting::Value { binder, outermost });
        Ok(())
    }

    fn end_value(&mut self, frame: &Frame, own: u32, outermost: u32, mut value: u32) {
        let name = self.forget();
        match self.defining.get_mut(name).and_then(Vec::pop) {
            Some(Defining { own: Some(_), used: Some(_), .. }) => value = self.fixed_point(own, value, frame.span),
            Some(Defining { own: None, used: Some(used), .. }) => self.plain.warnings.push(
                Diagnostic::new(format!("`{name}` can be read in two ways here; it is read as the outer `{name}`"))
                    .at(used, "not a recursive use")
                    .help("for a recursion, give the definition a name that is not in use"),
            ),
            _ => {}
        }
        let is_closed = self.outermost >= own;
        self.outermost = self.outermost.min(outermost);
        self.spine = frame.before;
        if !is_closed {
            let binder = self.plain.tree.bind(name.into());
            self.declare(name, Meaning::Bound(binder));
            return self.open(frame.span, Waiting::Body { binder, value: Some(value) });
        }
        let def = self.plain.tree.define(name.into(), value);
        if self.nesting == 0 && self.dialect == Dialect::Lam {
            self.plain.named.insert(name.into(), def);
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

    /// `Y (\own. value)`, where `Y` is `\f. (\x. x x) (\x. f (x x))`.
    fn fixed_point(&mut self, own: u32, value: u32, span: Span) -> u32 {
        let twice = |plain: &mut Plain, x: &dyn Fn(&mut Plain) -> u32| {
            let (function, argument) = (x(plain), x(plain));
            plain.apply(function, argument)
        };
        let functional = self.plain.tree.push(Node::Lam(own, value), span);
        let y = self.plain.abstraction("f", span, |plain, f| {
            let start = plain.abstraction("x", span, twice);
            let step = plain.abstraction("x", span, |plain, x| {
                let (function, argument) = (f(plain), twice(plain, x));
                plain.apply(function, argument)
            });
            plain.apply(start, step)
        });
        self.plain.apply(y, functional)
    }
}
