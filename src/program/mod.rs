//! Loading: from a file or a text in any format to a checked program.

mod doubling;
pub(crate) mod expr;
pub(crate) mod machine;
mod modules;
pub(crate) mod reduce;
mod relay;
mod runner;
pub(crate) mod srn;
pub(crate) mod stepping;
pub(crate) mod walt;

pub(crate) use modules::Modules;

use crate::base::error::{Diagnostic, Error};
use crate::base::source::{self, Format, Source};
use crate::plain::Plain;
use crate::program::expr::Expr;
use crate::program::machine::Compiled;
use crate::typed::typing::derivation::DefId;
use crate::typed::typing::{Demands, Grade, insert_boxes};
use srn::Srn;
use std::path::Path;
use std::sync::Arc;
use walt::Walt;

/// How to read a program. The default finds the format by itself, and demands nothing more than that it checks.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Loader {
    /// The format, in place of the one that the extension or the content shows.
    pub format: Option<Format>,
    /// Reject what Figure 1 of the paper does not allow to the letter.
    pub strict: bool,
    /// Reject capturing definitions.
    pub light: bool,
    /// For a Turing machine: its tape, in place of the file's own.
    pub input: Option<String>,
    /// For a Turing machine: its clock, a polynomial such as `3n^2+5`.
    pub clock: Option<String>,
}

impl Loader {
    /// Reads and checks a file. The path `-` is standard input.
    ///
    /// # Errors
    /// If the file cannot be read, or is rejected. The error lists every definition that fails.
    pub fn file(&self, path: impl AsRef<Path>) -> Result<Program, Error> {
        let path = Some(path.as_ref()).filter(|path| *path != Path::new("-"));
        let name = path.map_or("<stdin>".to_owned(), |path| path.display().to_string());
        let text = source::decode(&name, &source::read(path.unwrap_or(Path::new("-")))?)?;
        self.load(&name, text, path)
    }

    /// Checks a text. `name` stands in messages, and its extension, if it has one, gives the format.
    ///
    /// # Errors
    /// If the text is rejected.
    pub fn text(&self, name: &str, text: &str) -> Result<Program, Error> {
        self.load(name, source::normalise(text), None)
    }

    fn load(&self, name: &str, text: String, path: Option<&Path>) -> Result<Program, Error> {
        let format = self.format.unwrap_or_else(|| Format::detect(name, &text));
        if !format.is_machine() && (self.input.is_some() || self.clock.is_some()) {
            return Err(Error::usage(format!("--input and --clock are for Turing machines, and {name} is not one")));
        }
        let mut modules = Modules::new();
        let source = modules.add_source(name, text)?;
        let body = match format {
            Format::Lam | Format::Lc | Format::Blc => {
                Body::Plain(Plain::read(format, &source).map_err(|error| modules.reject(error))?)
            }
            Format::Srn => Body::Srn(Srn::load(&mut modules, &source, self.demands())?),
            Format::Yaml | Format::Morphett | Format::Bb => {
                Body::Machine(Compiled::load(&mut modules, &source, format, self)?)
            }
            Format::Walt => {
                let mut walt = Walt::empty(&modules);
                walt.own = modules.check_source(&mut walt.scope, &source, path, self.demands())?;
                Body::Walt(walt)
            }
        };
        Ok(Program { modules, source, body })
    }

    pub(crate) fn demands(&self) -> Demands {
        Demands { strict: self.strict, light: self.light }
    }
}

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
}

pub(crate) enum Body {
    Walt(Walt),
    /// No file. Modules are imported as terms name them.
    Library(Walt),
    Plain(Plain),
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
        let mut modules = Modules::new();
        let source = modules.add_source("the library", String::new()).expect("an empty text fits");
        let body = Body::Library(Walt::empty(&modules));
        Program { modules, source, body }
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

    /// What the user should know of how the file was read, each with its source line.
    pub fn warnings(&self) -> Vec<String> {
        self.render_warnings(false)
    }

    pub(crate) fn render_warnings(&self, colour: bool) -> Vec<String> {
        let (Body::Plain(Plain { warnings, .. }) | Body::Machine(Compiled { warnings, .. })) = &self.body else {
            return Vec::new();
        };
        warnings.iter().map(|warning| warning.render(&self.modules.sources, true, colour)).collect()
    }

    /// The file's terms: `main` in a typed program, a machine on its input, and each term of a plain file.
    ///
    /// # Errors
    /// If there is none.
    pub fn main(&mut self) -> Result<Vec<Expr>, Error> {
        let (terms, hint): (Vec<Expr>, _) = match &self.body {
            Body::Walt(walt) | Body::Library(walt) => {
                (walt.main(&mut self.modules)?.into_iter().collect(), "add `def main = ...;`")
            }
            Body::Srn(srn) => (srn.main(&mut self.modules)?.into_iter().collect(), "add `main() = ...`"),
            Body::Machine(machine) => (machine.main(&mut self.modules)?.into_iter().collect(), "add a rule"),
            Body::Plain(plain) => {
                let terms = plain
                    .terms
                    .iter()
                    .map(|(name, root)| Expr::from_plain(plain.extract(*root), name.clone(), &self.modules.sources));
                (terms.collect(), "add one")
            }
        };
        if terms.is_empty() {
            let lack = if self.source.text.trim().is_empty() { "is empty" } else { "has no term to reduce" };
            let error = Diagnostic::new(format!("{} {lack}", self.source.name))
                .help(format!("{hint}, or give a term with `-e`"));
            return Err(self.modules.reject(error));
        }
        Ok(terms)
    }

    /// A term that sees the program's definitions.
    ///
    /// # Errors
    /// If it does not parse or check.
    pub fn expr(&mut self, text: &str) -> Result<Expr, Error> {
        let modules = &mut self.modules;
        let source = modules.add_source("<expr>", source::normalise(text))?;
        let is_library = matches!(self.body, Body::Library(_));
        match &mut self.body {
            Body::Plain(plain) => {
                let tree = plain.expression(&source).map_err(|error| modules.reject(error))?;
                Ok(Expr::from_plain(tree, None, &modules.sources))
            }
            Body::Srn(functions) => {
                let id = functions.check_term(modules, &source, Demands::default())?;
                srn::link(modules, id)
            }
            Body::Walt(walt) | Body::Library(walt) | Body::Machine(Compiled { walt, .. }) => {
                if is_library && let Some(tree) = as_plain(walt, &source).map_err(|error| modules.reject(error))? {
                    return Ok(Expr::from_plain(tree, None, &modules.sources));
                }
                let id = walt.check_term(modules, &source, is_library, Demands::default())?;
                walt::link(modules, id)
            }
        }
    }

    fn check_typed(&mut self, text: &str, demands: Demands) -> Result<(Arc<Source>, DefId), Error> {
        let source = self.modules.add_source("<expr>", source::normalise(text))?;
        let is_library = matches!(self.body, Body::Library(_));
        let id = match &mut self.body {
            Body::Walt(walt) | Body::Library(walt) | Body::Machine(Compiled { walt, .. }) => {
                walt.check_term(&mut self.modules, &source, is_library, demands)?
            }
            Body::Srn(srn) => srn.check_term(&mut self.modules, &source, demands)?,
            Body::Plain(_) => return Err(Error::usage("a term over a file of plain terms has no type to show")),
        };
        Ok((source, id))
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
            (Body::Machine(_), Some(_)) => Err(Error::usage("a machine is compiled with --input, and takes no -e")),
            _ => Err(Error::usage(format!(
                "only a .srn file or a Turing machine can be compiled, and {} is neither",
                self.source.name
            ))),
        }
    }

    /// The type, depth and grade of a typed term.
    pub(crate) fn describe(&mut self, text: &str, demands: Demands) -> Result<Definition, Error> {
        self.check_typed(text, demands).map(|(_, id)| walt::describe(&self.modules, id))
    }

    pub(crate) fn expr_with_boxes(&mut self, text: &str) -> Result<String, Error> {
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

/// The term as a plain one, if it is a pure λ-term that has no literal and names no typed definition.
fn as_plain(walt: &Walt, source: &Source) -> Result<Option<crate::term::tree::Tree>, Diagnostic> {
    let is_literal = |name: &str| name.starts_with(|first: char| first.is_ascii_digit()) && name.ends_with(['n', 'w']);
    let is_typed = |name: &str| {
        is_literal(name)
            || walt.scope.definitions.contains_key(name)
            || crate::typed::library::module_defining(name).is_some()
    };
    match Plain::default().expression(source) {
        Ok(tree) => Ok(Some(tree).filter(|tree| !tree.free.iter().any(|name| is_typed(name)))),
        // Only a plain term is written with this arrow, so the plain reader's complaint is the one that helps.
        Err(error) if source.text.contains("->") && !source.text.contains([':', '$', '!']) => Err(error),
        Err(_) => Ok(None),
    }
}
