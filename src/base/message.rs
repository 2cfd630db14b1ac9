//! What the library tells a user, as data that a front end can show in its own way.
//!
//! No text names a flag. Where a text speaks of something that the user can choose, the message has the [`Setting`],
//! and a front end may put its own name for that beside the text.

use super::error::Diagnostic;
use super::source::{Format, Sources};
use std::fmt;

/// A choice that a message speaks of.
///
/// ```
/// use walt::{Format, Program, Setting};
///
/// let warnings = Program::parse(Format::Lam, "(λuv.vu) p q")?.take_warnings();
/// assert_eq!(warnings[0].settings(), [Setting::Format(Format::Letters)]);
/// # Ok::<(), walt::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Setting {
    /// [`Limits::steps`](crate::Limits::steps).
    MaxSteps,
    /// [`Limits::memory`](crate::Limits::memory).
    MaxMemory,
    /// [`Limits::time`](crate::Limits::time).
    MaxTime,
    /// [`Engine::Lazy`](crate::Engine::Lazy).
    LazyEngine,
    /// [`Loader::format`](crate::Loader::format), with this value.
    Format(Format),
    /// [`Loader::strict`](crate::Loader::strict).
    Strict,
    /// [`Loader::light`](crate::Loader::light).
    Light,
    /// [`Loader::input`](crate::Loader::input).
    Input,
    /// [`Loader::clock`](crate::Loader::clock).
    Clock,
    /// [`Loader::start`](crate::Loader::start).
    Start,
    /// A term of the user's own, as for [`Program::expr`](crate::Program::expr).
    Expression,
    /// [`Expr::stream`](crate::Expr::stream).
    Stream,
}

/// Where something stands in a text. It displays as `file:line:column`.
///
/// ```
/// let error = walt::Program::parse(walt::Format::Lam, "a\nb ) c").err().unwrap();
/// let place = error.messages().next().unwrap().place().unwrap();
/// assert_eq!((&*place.file, place.line, place.column), ("<text>", 2, 3));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Place {
    /// The file's name, or a name such as `<expr>`.
    pub file: String,
    /// The line, from 1.
    pub line: usize,
    /// The column in characters, from 1.
    pub column: usize,
}

impl fmt::Display for Place {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}:{}:{}", self.file, self.line, self.column)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Severity {
    Error,
    Warning,
    Note,
}

/// One error, warning or note. It displays with its source lines and carets.
///
/// ```
/// let warning = &walt::Program::parse(walt::Format::Lam, "f 7")?.take_warnings()[0];
/// assert!(warning.text().contains("`7`") && warning.help().unwrap().contains("`7n`"));
/// assert_eq!(warning.labels().map(|(place, _)| place.column).collect::<Vec<_>>(), [3]);
/// assert_eq!(warning.notes().count(), 0);
/// assert_eq!(warning.render(false, |_| None), warning.to_string());
/// # Ok::<(), walt::Error>(())
/// ```
#[derive(Clone)]
pub struct Message {
    severity: Severity,
    diagnostic: Diagnostic,
    sources: Sources,
}

impl Message {
    pub(crate) fn new(severity: Severity, diagnostic: Diagnostic, sources: &Sources) -> Message {
        Message { severity, diagnostic, sources: sources.clone() }
    }

    pub(crate) fn note(diagnostic: Diagnostic) -> Message {
        Message::new(Severity::Note, diagnostic, &Sources::default())
    }

    /// What it says, without its place.
    pub fn text(&self) -> &str {
        self.diagnostic.message()
    }

    /// The main place that it is about.
    pub fn place(&self) -> Option<Place> {
        self.labels().next().map(|(place, _)| place)
    }

    /// Each place that it points to, with what it says there.
    pub fn labels(&self) -> impl Iterator<Item = (Place, &str)> {
        self.diagnostic.labels().filter_map(|(span, label)| Some((self.sources.locate(span)?, label)))
    }

    /// What more there is to know.
    pub fn notes(&self) -> impl Iterator<Item = &str> {
        self.diagnostic.notes()
    }

    /// What would mend it.
    pub fn help(&self) -> Option<&str> {
        self.diagnostic.cure()
    }

    /// The choices that it speaks of.
    pub fn settings(&self) -> Vec<Setting> {
        self.diagnostic.settings().collect()
    }

    /// As it displays, but with colours for a terminal if asked, and with the caller's `name` for each setting.
    pub fn render(&self, colour: bool, name: impl Fn(Setting) -> Option<String>) -> String {
        self.diagnostic.render(&self.sources, self.severity, colour, &name)
    }
}

impl fmt::Display for Message {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.render(false, |_| None))
    }
}

impl fmt::Debug for Message {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}
