//! Loading: from a file or a text in any format to a checked program.

use super::machine::Compiled;
use super::srn::Srn;
use super::walt::Walt;
use super::{Body, Modules, Program};
use crate::base::error::{Diagnostic, Error, Warnings};
use crate::base::message::Setting;
use crate::base::meter::Limits;
use crate::base::source::{self, Format, Source};
use crate::plain::{Plain, Trailing, blc};
use crate::typed::typing::Demands;
use std::path::Path;
use std::sync::Arc;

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
    /// For a Turing machine: the state to start in, in place of the file's own.
    pub start: Option<String>,
    /// Whether what follows a binary program in its file starts the input of a stream. If not, it is an argument.
    pub is_for_stream: bool,
    /// The time and memory that reading and checking may take: for the program, and again for each term that is given to it.
    ///
    /// ```
    /// use walt::{ErrorKind, Loader, Stop};
    ///
    /// let mut loader = Loader::default();
    /// loader.limits.memory = Some(100_000);
    /// let text = format!("def main = {}x;", "\\x. ".repeat(100_000));
    /// let error = loader.text("deep.walt", &text).err().unwrap();
    /// assert_eq!(error.kind(), ErrorKind::Stopped(Stop::Memory(100_000)));
    /// ```
    pub limits: Limits,
}

/// A file that is decoded and whose format is known, before any reader has seen it.
pub(crate) struct Opened<'p> {
    pub format: Format,
    pub source: Arc<Source>,
    pub path: Option<&'p Path>,
    /// The bytes after a binary term, where they are not in the source.
    pub bytes: Vec<u8>,
    pub warnings: Warnings,
}

impl Opened<'_> {
    pub fn is_plain(&self) -> bool {
        matches!(self.format, Format::Lam | Format::Letters | Format::Lc | Format::Blc | Format::Blc8)
    }

    pub fn read_into(&mut self, plain: &mut Plain, trailing: Trailing, limits: Limits) -> Result<(), Diagnostic> {
        let warnings = plain.load(self.format, &self.source, &self.bytes, trailing, limits)?;
        self.warnings.0.extend(warnings.0);
        Ok(())
    }
}

impl Loader {
    /// Reads and checks a file. The path `-` is standard input.
    ///
    /// # Errors
    /// If the file cannot be read, or is rejected. The error lists every definition that fails.
    pub fn file(&self, path: impl AsRef<Path>) -> Result<Program, Error> {
        let mut modules = Modules::new(self.limits);
        let opened = self.open(&mut modules, path.as_ref())?;
        self.program(modules, opened)
    }

    /// Checks a text. `name` stands in messages, and its extension, if it has one, gives the format.
    ///
    /// # Errors
    /// If the text is rejected.
    pub fn text(&self, name: &str, text: &str) -> Result<Program, Error> {
        self.text_among(Modules::new(self.limits), name, text)
    }

    /// The same, where `modules` may have been checked already.
    pub(crate) fn text_among(&self, mut modules: Modules, name: &str, text: &str) -> Result<Program, Error> {
        let normalised = source::normalise(text);
        let opened = match self.format_of(name, &normalised) {
            Format::Blc8 => self.open_packed(&mut modules, name, text.as_bytes())?,
            _ => self.open_text(&mut modules, name, normalised)?,
        };
        self.program(modules, opened)
    }

    /// The program whose definitions a text sees when there is no file. `None` if, in the loader's format, the text is
    /// a whole program, for [`text`](Self::text).
    ///
    /// ```
    /// let mut loader = walt::Loader::default();
    /// assert!(loader.scope_for("add 1n 2n")?.unwrap().expr("add 1n 2n").is_ok());
    /// loader.format = Some(walt::Format::Bb);
    /// assert!(loader.scope_for("1RB1LB_1LA1RZ")?.is_none());
    /// # Ok::<(), walt::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the loader has a machine's settings, and no machine's format.
    pub fn scope_for(&self, text: &str) -> Result<Option<Program>, Error> {
        match self.format {
            None | Some(Format::Walt) if self.is_for_machine() => {
                let hint = "for a machine on one line, name its format".to_owned();
                Err(self.not_a_machine("this term").noting(hint).setting(Setting::Format(Format::Bb)))
            }
            None => {
                let mut library = Program::library();
                library.modules.limits = self.limits;
                Ok(Some(library))
            }
            Some(Format::Walt) if !text.contains(';') => {
                let mut library = self.text("the library", "")?;
                if let Body::Walt(walt) = &mut library.body {
                    walt.sees_library = true;
                }
                Ok(Some(library))
            }
            Some(Format::Srn) if !text.contains('=') => self.text("<expr>", "").map(Some),
            Some(_) => Ok(None),
        }
    }

    /// Checks the content of a file.
    #[cfg(any(test, feature = "fuzzing"))]
    pub(crate) fn bytes(&self, name: &str, bytes: &[u8]) -> Result<Program, Error> {
        let mut modules = Modules::new(self.limits);
        let opened = self.open_bytes(&mut modules, name, bytes)?;
        self.program(modules, opened)
    }

    pub(crate) fn open<'p>(&self, modules: &mut Modules, path: &'p Path) -> Result<Opened<'p>, Error> {
        let file = Some(path).filter(|path| *path != Path::new("-"));
        let name = file.map_or("<stdin>".to_owned(), |path| path.display().to_string());
        Ok(Opened { path: file, ..self.open_bytes(modules, &name, &source::read(path)?)? })
    }

    fn open_bytes(&self, modules: &mut Modules, name: &str, bytes: &[u8]) -> Result<Opened<'static>, Error> {
        if source::is_packed(name, self.format, bytes) {
            return self.open_packed(modules, name, bytes);
        }
        if self.is_for_stream
            && self.format_of(name, "0") == Format::Blc
            && let Some((term, rest)) = blc::split(bytes)
            && (self.format.is_some() || name.to_lowercase().ends_with(".blc"))
        {
            // The line end that an editor adds to a file is no input.
            let bytes = if rest.trim_ascii().is_empty() { Vec::new() } else { rest.to_vec() };
            return Ok(Opened { bytes, ..self.open_text(modules, name, source::decode(name, term)?)? });
        }
        self.open_text(modules, name, source::decode(name, bytes)?)
    }

    fn format_of(&self, name: &str, text: &str) -> Format {
        self.format.unwrap_or_else(|| Format::detect(name, text, self.is_for_machine()))
    }

    fn open_text(&self, modules: &mut Modules, name: &str, text: String) -> Result<Opened<'static>, Error> {
        let format = self.format_of(name, &text);
        let source = modules.add_source(name, text)?;
        Ok(Opened { format, source, path: None, bytes: Vec::new(), warnings: Warnings::default() })
    }

    /// The source is the term's bits as text, so that a message can point at one.
    fn open_packed(&self, modules: &mut Modules, name: &str, bytes: &[u8]) -> Result<Opened<'static>, Error> {
        let (bits, rest) = blc::unpack(bytes);
        let mut warnings = Warnings::default();
        let digits = bytes.iter().filter(|byte| matches!(byte, b'0' | b'1')).count();
        if self.format_of(name, "") == Format::Blc && digits * 4 > bytes.len() && bytes.is_ascii() {
            warnings.add(|| {
                Diagnostic::new(format!("{name} is read as packed bits, since it does not start with `0` or `1`"))
                    .help("as text it may hold only those digits and white space")
            });
        }
        let source = modules.add_source(name, bits)?;
        Ok(Opened { format: Format::Blc8, source, path: None, bytes: rest.to_vec(), warnings })
    }

    fn program(&self, mut modules: Modules, mut opened: Opened) -> Result<Program, Error> {
        let body = self.body(&mut modules, &mut opened)?;
        Ok(Program { modules, source: opened.source, body, warnings: opened.warnings.0 })
    }

    pub(crate) fn body(&self, modules: &mut Modules, opened: &mut Opened) -> Result<Body, Error> {
        let Opened { format, path, .. } = *opened;
        let source = opened.source.clone();
        if !format.is_machine() && self.is_for_machine() {
            return Err(self.not_a_machine(&source.name));
        }
        Ok(match format {
            Format::Lam | Format::Letters | Format::Lc | Format::Blc | Format::Blc8 => {
                let mut plain = Plain::default();
                let trailing = if self.is_for_stream { Trailing::Input } else { Trailing::Argument };
                opened.read_into(&mut plain, trailing, modules.limits).map_err(|error| modules.reject(error))?;
                Body::Plain(Box::new(plain))
            }
            Format::Srn => Body::Srn(Srn::load(modules, &source, self.demands())?),
            Format::Yaml | Format::Morphett | Format::Bb => {
                Body::Machine(Compiled::load(modules, &source, format, self, &mut opened.warnings)?)
            }
            Format::Walt => {
                let mut walt = Walt::empty(modules);
                walt.own = modules.check_source(&mut walt.scope, &source, path, self.demands())?;
                Body::Walt(walt)
            }
        })
    }

    fn not_a_machine(&self, name: &str) -> Error {
        let error =
            Error::usage(format!("a tape, a clock and a start state are for Turing machines, and {name} is not one"));
        let settings = [(&self.input, Setting::Input), (&self.clock, Setting::Clock), (&self.start, Setting::Start)];
        settings.into_iter().filter(|it| it.0.is_some()).fold(error, |error, it| error.setting(it.1))
    }

    fn is_for_machine(&self) -> bool {
        self.input.is_some() || self.clock.is_some() || self.start.is_some()
    }

    pub(crate) fn demands(&self) -> Demands {
        Demands { strict: self.strict, light: self.light }
    }
}
