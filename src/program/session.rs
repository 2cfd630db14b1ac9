//! A program that grows one entry at a time, with typed and plain definitions side by side.
//!
//! A name has one meaning, the latest. A term that uses a plain definition is plain, and gets the typed definitions
//! that it names with their types erased. Nothing of an entry is kept unless all of it is accepted.

use super::expr::Expr;
use super::machine::Compiled;
use super::pretty::Glossary;
use super::walt::{self, Walt};
use super::{Body, Definition, Loader, Program, is_literal, looks_plain, plain_expr};
use crate::base::error::{Error, ErrorKind};
use crate::base::message::Message;
use crate::base::meter::Limits;
use crate::base::source::{self, Format, Name, Source};
use crate::plain::{self, Plain, Reading, Trailing};
use crate::typed::library;
use crate::typed::typing::Demands;
use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

/// Definitions that are added one entry at a time, as in a REPL. An entry that is rejected changes nothing.
///
/// ```
/// let mut session = walt::Session::with_library()?;
/// session.load("examples/factorial.lam".as_ref())?;
/// assert!(session.define_plain("twice f x = f (f x)")?);
/// assert_eq!(session.define_typed("def five = add 2n 3n;")?[0].ty, "N");
/// assert_eq!(session.describe_expr("five")?.ty, "N");
/// assert_eq!(session.expr_with_boxes("(five : $N)")?, "($five : $N)");
/// assert!(session.names().contains(&"twice".to_owned()) && session.take_warnings().is_empty());
///
/// let term = session.expr("twice five")?;
/// let answer = term.reduce(&walt::Options::default())?;
/// assert_eq!(session.glossary(&term).show(&term, &answer).to_string(), "25n");
/// # Ok::<(), walt::Error>(())
/// ```
pub struct Session {
    /// It is never one of plain terms.
    program: Program,
    plain: Plain,
    /// Whether a plain file was loaded last, so that a term which could be either is plain.
    prefers_plain: bool,
}

impl Session {
    /// A session that knows the library.
    pub fn with_library() -> Result<Session, Error> {
        let mut program = Program::library();
        if let Body::Library(walt) = &mut program.body {
            library::MODULES.iter().try_for_each(|module| walt.import(&mut program.modules, module.0))?;
        }
        Ok(Session { program, plain: Plain::default(), prefers_plain: false })
    }

    /// A session that knows only what a file defines and imports.
    pub fn with_file(loader: &Loader, path: &Path) -> Result<Session, Error> {
        let mut program = loader.file(path)?;
        let mut session = match &mut program.body {
            Body::Plain(plain) => {
                let plain = std::mem::take(&mut **plain);
                program.body = Body::Walt(Walt::empty(&program.modules));
                Session { program, plain, prefers_plain: true }
            }
            _ => Session { program, plain: Plain::default(), prefers_plain: false },
        };
        session.name_the_term();
        Ok(session)
    }

    /// Bounds the time and memory that the checking of each later entry may take.
    ///
    /// ```
    /// let mut session = walt::Session::with_library()?;
    /// let mut limits = walt::Limits::default();
    /// limits.memory = Some(1_000_000);
    /// session.set_limits(limits);
    /// assert!(session.define_typed(&format!("def deep = {}x;", "\\x. ".repeat(100_000))).is_err());
    /// assert!(session.define_typed("def two = 2n;").is_ok());
    /// # Ok::<(), walt::Error>(())
    /// ```
    pub fn set_limits(&mut self, limits: Limits) {
        self.program.modules.limits = limits;
    }

    /// Adds a file's definitions. A `.srn` file or a machine takes the place of the typed ones.
    pub fn load(&mut self, path: &Path) -> Result<(), Error> {
        let loader = Loader::default();
        let mut opened = loader.open(&mut self.program.modules, path)?;
        if opened.is_plain() {
            let read = opened.read_into(&mut self.plain, Trailing::Argument, self.program.modules.limits);
            read.map_err(|error| self.program.modules.reject(error))?;
            self.name_the_term();
        } else if opened.format == Format::Walt && matches!(self.program.body, Body::Walt(_) | Body::Library(_)) {
            self.add_typed(&opened.source, opened.path)?;
        } else {
            self.program.body = loader.body(&mut self.program.modules, &mut opened)?;
            self.program.definitions().iter().for_each(|it| _ = self.plain.named.remove(&*it.name));
        }
        self.prefers_plain = opened.is_plain();
        self.program.warnings.extend(opened.warnings.0);
        Ok(())
    }

    /// A plain file's only term is known as `main`.
    fn name_the_term(&mut self) {
        if let [entry] = &std::mem::take(&mut self.plain.terms)[..] {
            self.plain.define("main", entry.root);
        }
    }

    fn scope(&self) -> Option<&Walt> {
        match &self.program.body {
            Body::Walt(walt) | Body::Library(walt) | Body::Machine(Compiled { walt, .. }) => Some(walt),
            _ => None,
        }
    }

    /// The warnings since the last call.
    pub fn take_warnings(&mut self) -> Vec<Message> {
        self.program.take_warnings()
    }

    /// Every name that is defined, in no order.
    pub fn names(&self) -> Vec<String> {
        let typed = match self.scope() {
            Some(walt) => walt.scope.names().map(str::to_owned).collect(),
            None => self.program.definitions().into_iter().map(|it| it.name).collect::<Vec<_>>(),
        };
        self.plain.named.keys().map(ToString::to_string).chain(typed).collect()
    }

    fn source(&mut self, name: &str, text: &str) -> Result<Arc<Source>, Error> {
        self.program.modules.add_source(name, source::normalise(text))
    }

    /// Takes `def`, `type` and `import` items.
    pub fn define_typed(&mut self, text: &str) -> Result<Vec<Definition>, Error> {
        let source = self.source("<repl>", text)?;
        self.add_typed(&source, None)
    }

    fn add_typed(&mut self, source: &Source, path: Option<&Path>) -> Result<Vec<Definition>, Error> {
        let Program { modules, body: Body::Walt(walt) | Body::Library(walt), .. } = &mut self.program else {
            return Err(Error::usage("typed definitions cannot be added to a `.srn` file or a machine"));
        };
        let mut scope = walt.scope.clone();
        scope.allow_redefinition();
        let defined = modules.check_source(&mut scope, source, path, Demands::default())?;
        walt.scope = scope;
        walt.own.extend(&defined);
        let defined: Vec<Definition> = defined.into_iter().map(|id| walt::describe(modules, id)).collect();
        defined.iter().for_each(|it| _ = self.plain.named.remove(&*it.name));
        Ok(defined)
    }

    /// Takes `name = term`, in which the name means itself. False if the text does not start so.
    pub fn define_plain(&mut self, text: &str) -> Result<bool, Error> {
        let source = self.source("<repl>", text)?;
        if !plain::is_definition(&source) {
            return Ok(false);
        }
        let reading = self
            .plain
            .redefinitions(&source, self.program.modules.limits)
            .map_err(|error| self.program.modules.reject(error))?;
        if !reading.terms.is_empty() {
            return Err(Error::usage("an entry holds definitions or a term, and this one has both"));
        }
        self.erase_typed_names(&reading)?;
        self.plain.named.extend(reading.named);
        self.program.warnings.extend(reading.warnings.0);
        Ok(true)
    }

    /// The names in a reading that only the typed program can give a meaning.
    fn typed_names(&self, reading: &Reading) -> BTreeSet<Name> {
        let is_defined = |name: &str| self.scope().is_some_and(|walt| walt.scope.definitions.contains_key(name));
        self.plain.free_in(reading).filter(|name| is_defined(name) || is_literal(name)).cloned().collect()
    }

    fn erase_typed_names(&mut self, reading: &Reading) -> Result<(), Error> {
        let names = self.typed_names(reading);
        self.program.erase_into(&mut self.plain, reading, names)
    }

    /// A term, typed or plain.
    pub fn expr(&mut self, text: &str) -> Result<Expr, Error> {
        let source = self.source("<expr>", text)?;
        let reading = match self.plain.expression(&source, self.program.modules.limits) {
            Ok(reading) => reading,
            Err(error) => {
                let mut words = text.split(|letter: char| !letter.is_alphanumeric() && !"_'#".contains(letter));
                if words.any(|word| self.plain.named.contains_key(word)) || looks_plain(text) {
                    return Err(self.program.modules.reject(error));
                }
                return self.program.typed_expr(&source).map_err(|typed| match self.prefers_plain {
                    true if !text.contains([':', '$', '!', '<']) => self.program.modules.reject(error),
                    _ => typed,
                });
            }
        };
        if !self.plain.is_named_in(&reading) {
            if !self.typed_names(&reading).is_empty() || matches!(self.program.body, Body::Srn(_)) {
                return self.program.typed_expr(&source);
            }
            let is_pure = matches!(self.program.body, Body::Library(_)) && self.plain.numeral_in(&reading).is_none();
            if !self.prefers_plain && !is_pure {
                match self.program.typed_expr(&source) {
                    Err(error) if error.kind() == ErrorKind::Rejected => {}
                    typed => return typed,
                }
            }
        }
        self.erase_typed_names(&reading)?;
        self.program.warnings.extend(reading.warnings.0);
        Ok(plain_expr(&self.plain, &reading.terms[0], &self.program.modules))
    }

    /// The type, depth and grade of a typed term.
    pub fn describe_expr(&mut self, text: &str) -> Result<Definition, Error> {
        self.expect_typed(text)?;
        self.program.describe_expr(text, &Loader::default())
    }

    /// The text of a typed term, with the boxes that inference found written in.
    pub fn expr_with_boxes(&mut self, text: &str) -> Result<String, Error> {
        self.expect_typed(text)?;
        self.program.expr_with_boxes(text)
    }

    fn expect_typed(&mut self, text: &str) -> Result<(), Error> {
        let source = self.source("<expr>", text)?;
        match self.plain.expression(&source, self.program.modules.limits) {
            Ok(reading) if self.plain.is_named_in(&reading) => Err(Error::usage(
                "the term has no type, since it uses a plain definition; `def NAME = TERM` makes a typed one",
            )),
            _ => Ok(()),
        }
    }

    /// The names that the result of `expr` may be shown with.
    pub fn glossary(&mut self, expr: &Expr) -> Glossary {
        match expr.plain() {
            Some(_) => Glossary::of_plain(&self.plain, &self.program.modules.sources),
            None => Glossary::of(&mut self.program, expr),
        }
    }
}
