//! Errors as data, and the one place that shows them with their source lines.

use crate::base::meter::Stop;
use crate::base::source::{Source, Sources, Span};
use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use std::fmt;

/// One complaint: what is wrong, where, and what would mend it. The first label is the main one.
#[derive(Clone, Debug)]
pub(crate) struct Diagnostic(Box<Parts>);

#[derive(Clone, Debug, Default)]
struct Parts {
    message: String,
    labels: Vec<(Span, String)>,
    note: Option<String>,
    /// Notes that were added on the way to the user.
    remarks: Vec<String>,
    help: Option<String>,
}

impl Diagnostic {
    pub fn new(message: impl Into<String>) -> Self {
        Diagnostic(Box::new(Parts { message: message.into(), ..Parts::default() }))
    }

    pub fn at(mut self, span: Span, label: impl Into<String>) -> Self {
        self.0.labels.push((span, label.into()));
        self
    }

    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.0.note = Some(note.into());
        self
    }

    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    /// Puts `context` before the message.
    pub fn within(mut self, context: &str) -> Self {
        self.0.message = format!("{context}: {}", self.0.message);
        self
    }

    pub fn message(&self) -> &str {
        &self.0.message
    }

    pub fn render(&self, sources: &Sources, warning: bool, colour: bool) -> String {
        let level = if warning { Level::WARNING } else { Level::ERROR };
        let mut group = Group::with_title(level.primary_title(clip(&self.0.message)));
        let mut places = Vec::new();
        for excerpt in self.excerpts(sources) {
            if excerpt.windowed {
                places.extend(sources.place(self.0.labels[excerpt.labels[0]].0));
            }
            group = group.element(self.snippet(&excerpt));
        }
        let places = places.iter().map(|place| format!("the line is shortened; the place is {place}"));
        for note in places.chain(self.0.note.iter().chain(&self.0.remarks).map(|note| clip(note))) {
            group = group.element(Level::NOTE.message(note));
        }
        if let Some(help) = &self.0.help {
            group = group.element(Level::HELP.message(clip(help)));
        }
        if colour { Renderer::styled() } else { Renderer::plain() }.render(&[group])
    }

    /// Groups the labels by the piece of text shown for them, which stays short however large the file is.
    fn excerpts<'s>(&self, sources: &'s Sources) -> Vec<Excerpt<'s>> {
        const NEAR: usize = 4000;
        let mut excerpts: Vec<Excerpt> = Vec::new();
        for (index, (span, _)) in self.0.labels.iter().enumerate() {
            let Some(source) = sources.find(*span) else { continue };
            let start = source.range(*span).start.min(source.text.trim_end().len());
            let (_, mut bytes) = source.line_at(start);
            let windowed = bytes.len() > NEAR;
            if windowed {
                bytes.start = source.text.floor_char_boundary(bytes.start.max(start.saturating_sub(40)));
                bytes.end = source.text.floor_char_boundary(bytes.end.min(start + 60));
            }
            let near = excerpts.iter_mut().find(|it| {
                let joined = it.bytes.end.max(bytes.end) - it.bytes.start.min(bytes.start);
                std::ptr::eq(it.source, source) && !it.windowed && !windowed && joined < NEAR
            });
            match near {
                Some(it) => {
                    it.bytes = it.bytes.start.min(bytes.start)..it.bytes.end.max(bytes.end);
                    it.labels.push(index);
                }
                None => excerpts.push(Excerpt { source, bytes, windowed, labels: vec![index] }),
            }
        }
        excerpts
    }

    fn snippet<'s>(&self, excerpt: &Excerpt<'s>) -> Snippet<'s, annotate_snippets::Annotation<'s>> {
        let Excerpt { source, bytes, .. } = excerpt;
        let mut snippet = Snippet::source(&source.text[bytes.clone()]).line_start(source.line_at(bytes.start).0);
        if !excerpt.windowed {
            snippet = snippet.path(source.name.as_str());
        }
        for &index in &excerpt.labels {
            let (span, label) = &self.0.labels[index];
            let range = source.range(*span);
            let start = range.start.min(source.text.trim_end().len()).clamp(bytes.start, bytes.end);
            let end = range.end.min(source.line_at(start).1.end).clamp(start, bytes.end);
            let kind = if index == 0 { AnnotationKind::Primary } else { AnnotationKind::Context };
            snippet = snippet.annotation(kind.span(start - bytes.start..end - bytes.start).label(clip(label)));
        }
        snippet
    }
}

/// Warnings about a text, of which a few are enough.
#[derive(Default)]
pub(crate) struct Warnings(pub Vec<Diagnostic>);

impl Warnings {
    pub fn add(&mut self, warning: impl FnOnce() -> Diagnostic) {
        const MOST: usize = 20;
        match self.0.len() {
            ..MOST => self.0.push(warning()),
            MOST => self.0.push(Diagnostic::new("there are more warnings, which are not shown")),
            _ => {}
        }
    }
}

struct Excerpt<'s> {
    source: &'s Source,
    bytes: std::ops::Range<usize>,
    /// Whether this is a piece of a very long line.
    windowed: bool,
    labels: Vec<usize>,
}

/// Messages quote the user's names, which may be of any length and hold control characters.
fn clip(text: &str) -> String {
    let shown = |letter: char| if letter.is_control() && letter != '\n' { '\u{FFFD}' } else { letter };
    let mut clipped: String = text.chars().take(1000).map(shown).collect();
    if text.chars().nth(1000).is_some() {
        clipped.push('…');
    }
    clipped
}

/// What kind of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input was rejected: its syntax, its types, or a stated limit on input.
    Rejected,
    /// The request does not suit the input, or a file could not be read or written.
    Usage,
    /// A limit was reached, or the observer asked to stop, before there was an answer.
    Stopped(Stop),
}

/// A failure, with every complaint that one run found. It displays with source lines and carets.
#[derive(Clone)]
pub struct Error {
    kind: ErrorKind,
    diagnostics: Vec<Diagnostic>,
    sources: Sources,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Error { kind, diagnostics: vec![Diagnostic::new(message)], sources: Sources::default() }
    }

    pub(crate) fn usage(message: impl Into<String>) -> Self {
        Error::new(ErrorKind::Usage, message)
    }

    pub(crate) fn rejected(sources: &Sources, diagnostics: impl IntoIterator<Item = Diagnostic>) -> Self {
        Error { kind: ErrorKind::Rejected, diagnostics: diagnostics.into_iter().collect(), sources: sources.clone() }
    }

    /// What kind of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(crate) fn noting(mut self, note: String) -> Self {
        if let Some(last) = self.diagnostics.last_mut() {
            last.0.remarks.push(note);
        }
        self
    }

    /// Puts `context` before each message.
    pub(crate) fn within(self, context: &str) -> Self {
        Error { diagnostics: self.diagnostics.into_iter().map(|it| it.within(context)).collect(), ..self }
    }

    /// The first complaint, without its place.
    pub(crate) fn message(&self) -> String {
        self.diagnostics.first().map_or(String::new(), |first| first.message().to_owned())
    }

    pub(crate) fn render(&self, colour: bool) -> String {
        let each: Vec<String> = self.diagnostics.iter().map(|it| it.render(&self.sources, false, colour)).collect();
        each.join("\n\n")
    }
}

impl From<Stop> for Error {
    fn from(stop: Stop) -> Self {
        Error::new(ErrorKind::Stopped(stop), stop.to_string())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.render(false))
    }
}

// `unwrap` and `main` show an error through `Debug`, and the carets are what their reader needs.
impl fmt::Debug for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "\n{self}")
    }
}

impl std::error::Error for Error {}
