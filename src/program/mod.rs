//! Programs in any format, the terms that they hold, and the ways to run those.

pub(crate) mod batch;
mod doubling;
pub(crate) mod expr;
mod load;
pub(crate) mod machine;
mod modules;
pub(crate) mod pretty;
pub(crate) mod probing;
pub(crate) mod reduce;
mod relay;
mod runner;
pub(crate) mod session;
pub(crate) mod srn;
pub(crate) mod stepping;
pub(crate) mod walt;

pub use load::Loader;
pub(crate) use modules::Modules;

use crate::base::error::{Diagnostic, Error};
use crate::base::message::{Message, Setting, Severity};
use crate::base::meter::Limits;
use crate::base::source::{self, Format, Name, Source};
use crate::base::watch::Watch;
use crate::plain::{Entry, Plain, Reading};
use crate::program::expr::Expr;
use crate::program::machine::Compiled;
use crate::typed::typing::derivation::DefId;
use crate::typed::typing::{Demands, Grade, insert_boxes};
use srn::Srn;
use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;
use walt::Walt;

/// A checked definition.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Definition {
    /// Its name.
    pub name: String,
    /// Its type, with the user's aliases.
    pub ty: String,
    /// The most boxes around any place in it.
    pub depth: u32,
    /// Whether it has the polynomial bound.
    pub grade: Grade,
    /// Whether it keeps to Figure 1 of the paper to the letter.
    pub strict: bool,
    /// For a `.srn` function: its numbers of normal and of safe arguments.
    pub arities: Option<(usize, usize)>,
    /// For a `.srn` function: the weight that the paper gives its scheme.
    pub weight: Option<u64>,
}

/// A program that has been read and checked. Its terms are had from [`main`](Self::main) and [`expr`](Self::expr).
pub struct Program {
    pub(crate) modules: Modules,
    pub(crate) source: Arc<Source>,
    pub(crate) body: Body,
    /// About the file, and then about each expression.
    pub(crate) warnings: Vec<Diagnostic>,
}

pub(crate) enum Body {
    Walt(Walt),
    /// No file. Modules are imported as terms name them.
    Library(Walt),
    Plain(Box<Plain>),
    Srn(Srn),
    Machine(Compiled),
}

impl Program {
    /// Reads and checks a file with the default [`Loader`].
    ///
    /// # Errors
    /// As for [`Loader::file`].
    pub fn load(path: impl AsRef<Path>) -> Result<Program, Error> {
        Loader::default().file(path)
    }

    /// Checks a text in the given format.
    ///
    /// # Errors
    /// As for [`Loader::text`].
    pub fn parse(format: Format, text: &str) -> Result<Program, Error> {
        Loader { format: Some(format), ..Loader::default() }.text("<text>", text)
    }

    /// The built-in library. A pure λ-term that names nothing of it is taken as a plain term.
    pub fn library() -> Program {
        let mut modules = Modules::new(Limits::default());
        let source = modules.add_source("the library", String::new()).expect("an empty text fits");
        let body = Body::Library(Walt::empty(&modules));
        Program { modules, source, body, warnings: Vec::new() }
    }

    /// The file's own typed definitions, in order.
    pub fn definitions(&self) -> Vec<Definition> {
        match &self.body {
            Body::Walt(walt) | Body::Library(walt) | Body::Machine(Compiled { walt, .. }) => {
                walt.definitions(&self.modules)
            }
            Body::Srn(srn) => srn.definitions(&self.modules),
            Body::Plain(_) => Vec::new(),
        }
    }

    /// What the user should know of how the file and the expressions so far were read, each with its source line.
    pub fn warnings(&self) -> Vec<String> {
        self.warnings.iter().map(|warning| self.warning(warning.clone()).to_string()).collect()
    }

    /// The same as data. They are then forgotten, so that each is shown once.
    pub fn take_warnings(&mut self) -> Vec<Message> {
        std::mem::take(&mut self.warnings).into_iter().map(|warning| self.warning(warning)).collect()
    }

    fn warning(&self, warning: Diagnostic) -> Message {
        Message::new(Severity::Warning, warning, &self.modules.sources)
    }

    /// The name that it has in messages.
    ///
    /// ```
    /// let program = walt::Program::load("examples/factorial.lam")?;
    /// assert_eq!((program.name(), program.is_plain()), ("examples/factorial.lam", true));
    /// # Ok::<(), walt::Error>(())
    /// ```
    pub fn name(&self) -> &str {
        &self.source.name
    }

    /// Whether it is a file of plain terms, which have no types.
    pub fn is_plain(&self) -> bool {
        matches!(self.body, Body::Plain(_))
    }

    /// For a Turing machine that was given no clock: the ticks that it is compiled with.
    ///
    /// ```
    /// let mut program = walt::Program::load("examples/beaver.tm")?;
    /// let mut machine = program.main()?.remove(0);
    /// assert_eq!((program.default_clock(), machine.keep_default_clock()), (Some(16), Some(16)));
    /// assert!(!machine.reduce(&walt::Options::default())?.configuration.unwrap().halted);
    /// # Ok::<(), walt::Error>(())
    /// ```
    pub fn default_clock(&self) -> Option<u32> {
        matches!(self.body, Body::Machine(Compiled { given_clock: None, .. })).then_some(machine::FIRST_CLOCK)
    }

    /// The file's terms: `main` in a typed program, a machine on its input, and each term of a plain file.
    ///
    /// # Errors
    /// If there is none.
    pub fn main(&mut self) -> Result<Vec<Expr>, Error> {
        let (terms, hint): (Vec<Expr>, _) = match &self.body {
            Body::Walt(walt) | Body::Library(walt) => {
                let checked = walt.own.iter().copied().rfind(|&id| &*self.modules.checker.get(id).name == "main");
                (
                    walt.main(&mut self.modules)?.map(|main| main.checked_as(checked)).into_iter().collect(),
                    "add `def main = ...;`",
                )
            }
            Body::Srn(srn) => (srn.main(&mut self.modules)?.into_iter().collect(), "add `main() = ...`"),
            Body::Machine(machine) => (machine.main(&mut self.modules)?.into_iter().collect(), "add a rule"),
            Body::Plain(plain) => (plain_terms(plain, &self.modules)?, "add one"),
        };
        if terms.is_empty() {
            let lack = if self.source.text.trim().is_empty() { "is empty" } else { "has no term to reduce" };
            let error = Diagnostic::new(format!("{} {lack}", self.source.name))
                .help(format!("{hint}, or give a term beside the file"))
                .setting(Setting::Expression);
            return Err(self.modules.reject(error));
        }
        Ok(terms)
    }

    /// A term that sees the program's definitions.
    ///
    /// # Errors
    /// If it does not parse or check.
    pub fn expr(&mut self, text: &str) -> Result<Expr, Error> {
        let source = self.modules.add_source("<expr>", source::normalise(text))?;
        let mut own = Plain::default();
        let (plain, reading) = match &mut self.body {
            Body::Plain(plain) => {
                let reading =
                    plain.expression(&source, self.modules.limits).map_err(|error| self.modules.reject(error))?;
                (&**plain, reading)
            }
            Body::Library(walt) => match own.expression(&source, self.modules.limits) {
                Ok(reading) => match why_typed(&own, &reading, walt) {
                    None => (&own, reading),
                    Some(why) => {
                        let hint = format!("the term was read as typed, since {why}; it can be read as plain");
                        let as_plain = Setting::Format(Format::Lam);
                        return self.typed_expr(&source).map_err(|error| error.noting(hint).setting(as_plain));
                    }
                },
                Err(error) if looks_plain(&source.text) => return Err(self.modules.reject(error)),
                Err(_) => return self.typed_expr(&source),
            },
            _ => return self.typed_expr(&source),
        };
        self.warnings.extend(reading.warnings.0);
        Ok(plain_expr(plain, &reading.terms[0], &self.modules))
    }

    /// The same, for a use that needs no type. A pure λ-term is read as plain, with the typed definitions that it names
    /// erased, so it needs no boxes and its numerals are not written out.
    ///
    /// ```
    /// let mut program = walt::Program::library();
    /// assert!(program.expr("(\\n. mul n n) 3n").is_err());
    /// assert!(!program.untyped_expr("(\\n. mul n n) 3n")?.is_typed());
    /// # Ok::<(), walt::Error>(())
    /// ```
    ///
    /// # Errors
    /// If it is no such term, as for [`expr`](Self::expr).
    pub fn untyped_expr(&mut self, text: &str) -> Result<Expr, Error> {
        let is_library = matches!(self.body, Body::Library(_));
        // A plain `let` is recursive where a typed one means an outer name.
        let (Body::Walt(walt) | Body::Library(walt), false) = (&self.body, text.contains('=')) else {
            return self.expr(text);
        };
        let is_typed = |name: &str| {
            let is_in_library = is_library && crate::typed::library::module_defining(name).is_some();
            is_in_library || is_literal(name) || walt.scope.definitions.contains_key(name)
        };
        let source = self.modules.sources.add("<expr>", source::normalise(text));
        let mut plain = Plain::default();
        let reading = source.and_then(|source| plain.expression(&source, self.modules.limits).ok());
        let Some(reading) = reading.filter(|it| plain.free_in(it).all(|name| is_typed(name))) else {
            return self.expr(text);
        };
        let names: BTreeSet<Name> = plain.free_in(&reading).cloned().collect();
        self.erase_into(&mut plain, &reading, names)?;
        Ok(plain_expr(&plain, &reading.terms[0], &self.modules))
    }

    /// Puts the typed terms of these names, erased, in the place of a reading's free variables.
    fn erase_into(&mut self, plain: &mut Plain, reading: &Reading, names: BTreeSet<Name>) -> Result<(), Error> {
        for name in names {
            let source = self.modules.add_source("<expr>", name.to_string())?;
            plain.supply(reading, &name, &self.typed_expr(&source)?.tree());
        }
        Ok(())
    }

    fn typed_expr(&mut self, source: &Source) -> Result<Expr, Error> {
        let id = self.check_source(source, Demands::default())?;
        match self.body {
            Body::Srn(_) => srn::link(&mut self.modules, id),
            _ => Ok(walt::link(&mut self.modules, id)?.checked_as(Some(id))),
        }
    }

    fn check_typed(&mut self, text: &str, demands: Demands) -> Result<(Arc<Source>, DefId), Error> {
        let source = self.modules.add_source("<expr>", source::normalise(text))?;
        self.check_source(&source, demands).map(|id| (source, id))
    }

    fn check_source(&mut self, source: &Source, demands: Demands) -> Result<DefId, Error> {
        let is_library = matches!(self.body, Body::Library(_));
        match &mut self.body {
            Body::Walt(walt) | Body::Library(walt) | Body::Machine(Compiled { walt, .. }) => {
                walt.check_term(&mut self.modules, source, is_library, demands)
            }
            Body::Srn(srn) => srn.check_term(&mut self.modules, source, demands),
            Body::Plain(_) => Err(Error::usage("a term over a file of plain terms has no type to show")),
        }
    }

    /// The `.walt` program for a `.srn` file, with the expression `main` as its `main`, or for a Turing machine.
    ///
    /// # Errors
    /// If the program is neither, or the expression is rejected.
    pub fn to_walt(&mut self, main: Option<&str>) -> Result<String, Error> {
        let main = main.map(|text| self.modules.add_source("<expr>", source::normalise(text))).transpose()?;
        match (&mut self.body, main) {
            (Body::Srn(srn), main) => srn.print(&self.modules, main.as_deref()),
            (Body::Machine(machine), None) => Ok(machine.print()),
            (Body::Machine(_), Some(_)) => {
                Err(Error::usage("a machine is compiled on a tape, and takes no term").setting(Setting::Input))
            }
            _ => Err(Error::usage(format!(
                "only a .srn file or a Turing machine can be compiled, and {} is neither",
                self.source.name
            ))),
        }
    }

    /// The type, depth and grade of a typed term, which must meet what `loader` demands.
    ///
    /// ```
    /// let mut program = walt::Program::library();
    /// assert_eq!(program.describe_expr("succ", &walt::Loader::default())?.ty, "N -o N");
    /// assert_eq!(program.expr_with_boxes("(2n : $N)")?, "($2n : $N)");
    /// # Ok::<(), walt::Error>(())
    /// ```
    ///
    /// # Errors
    /// If it does not parse or check.
    pub fn describe_expr(&mut self, text: &str, loader: &Loader) -> Result<Definition, Error> {
        self.check_typed(text, loader.demands()).map(|(_, id)| walt::describe(&self.modules, id))
    }

    /// The text of a typed term, with the boxes that inference found written in.
    ///
    /// # Errors
    /// If it does not parse or check.
    pub fn expr_with_boxes(&mut self, text: &str) -> Result<String, Error> {
        let (source, id) = self.check_typed(text, Demands::default())?;
        Ok(insert_boxes(&source, &self.modules.checker.get(id).insertions))
    }

    /// The text of a `.walt` file with the boxes that inference found written in, and its comments and layout kept.
    pub fn with_boxes(&self) -> Option<String> {
        let Body::Walt(walt) = &self.body else { return None };
        let insertions = walt.own.iter().flat_map(|&id| self.modules.checker.get(id).insertions.iter().cloned());
        Some(insert_boxes(&self.source, &insertions.collect::<Vec<_>>()))
    }
}

/// Each has its own copy of the definitions that it uses, so together they can be far larger than their file.
fn plain_terms(plain: &Plain, modules: &Modules) -> Result<Vec<Expr>, Error> {
    let mut watch = Watch::default();
    watch.restart(modules.limits);
    let mut terms = Vec::new();
    for (entry, number) in plain.terms.iter().zip(1..) {
        let mut expr = plain_expr(plain, entry, modules);
        expr.input.clone_from(&plain.input);
        expr.among_others = (plain.terms.len() > 1).then_some((number, entry.start));
        watch.held += crate::plain::bytes_of(&expr.tree());
        watch.check(0)?;
        terms.push(expr);
    }
    Ok(terms)
}

fn plain_expr(plain: &Plain, entry: &Entry, modules: &Modules) -> Expr {
    let at = |root, name| Expr::from_plain(plain.extract(root), name, &modules.sources);
    let mut expr = at(entry.root, entry.name.clone());
    expr.claim = entry.claim.map(|(root, span)| (Box::new(at(root, None)), span));
    expr
}

/// Whether a name is a literal of the typed language, such as `5w`.
fn is_literal(name: &str) -> bool {
    name.starts_with(|first: char| first.is_ascii_digit()) && name.ends_with(['n', 'w'])
}

/// What makes a pure λ-term a typed one when there is no file, if anything does.
fn why_typed(plain: &Plain, reading: &Reading, walt: &Walt) -> Option<String> {
    let is_defined = |name: &str| {
        walt.scope.definitions.contains_key(name) || crate::typed::library::module_defining(name).is_some()
    };
    if let Some(name) = plain.free_in(reading).find(|name| is_defined(name)) {
        return Some(format!("`{name}` is a name of the library"));
    }
    let literal = plain.numeral_in(reading).or_else(|| plain.free_in(reading).find(|name| is_literal(name)))?;
    Some(format!("it has the literal `{literal}`"))
}

/// Only a plain term is written with this arrow, so if it does not parse, the plain reader's complaint is the one
/// that helps.
fn looks_plain(text: &str) -> bool {
    text.contains("->") && !text.contains([':', '$', '!'])
}
