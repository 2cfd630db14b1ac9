//! Errors as data, and the one place that shows them with their source lines.

use crate::base::message::{Message, Setting, Severity};
use crate::base::meter::Stop;
use crate::base::source::{Source, Sources, Span};
use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use std::fmt;

/// One complaint: what is wrong, where, and what would mend it. The first label is the main one.
#[derive(Clone, Debug)]
pub(crate) struct Diagnostic(Box<Parts>);

#[derive(Clone, Debug, Default)]
struct Parts {
    message: Line,
    labels: Vec<(Span, String)>,
    note: Option<Line>,
    /// Notes that were added on the way to the user.
    remarks: Vec<Line>,
    help: Option<Line>,
    /// Present if it is no fault of the text, but a limit that stopped its reader.
    stop: Option<Stop>,
}

/// A text, and the settings that it speaks of.
#[derive(Clone, Debug, Default)]
struct Line {
    text: String,
    settings: Vec<Setting>,
}

/// A front end's name for a setting.
type Naming<'n> = &'n dyn Fn(Setting) -> Option<String>;

impl Line {
    fn new(text: impl Into<String>) -> Line {
        Line { text: text.into(), settings: Vec::new() }
    }

    fn render(&self, name: Naming) -> String {
        let names: Vec<String> = self.settings.iter().copied().filter_map(name).collect();
        if names.is_empty() { clip(&self.text) } else { format!("{} ({})", clip(&self.text), names.join(", ")) }
    }
}

impl Diagnostic {
    pub fn new(message: impl Into<String>) -> Self {
        Diagnostic(Box::new(Parts { message: Line::new(message), ..Parts::default() }))
    }

    pub fn at(mut self, span: Span, label: impl Into<String>) -> Self {
        self.0.labels.push((span, label.into()));
        self
    }

    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.0.note = Some(Line::new(note));
        self
    }

    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(Line::new(help));
        self
    }

    /// Says that the help speaks of a setting, or with no help, that the message does.
    pub fn setting(mut self, setting: Setting) -> Self {
        self.0.help.as_mut().unwrap_or(&mut self.0.message).settings.push(setting);
        self
    }

    /// Says that this is a complaint only because of a setting.
    pub fn because_of(mut self, setting: Setting) -> Self {
        self.0.message.settings.push(setting);
        self
    }

    /// Puts `context` before the message.
    pub fn within(mut self, context: &str) -> Self {
        self.0.message.text = format!("{context}: {}", self.message());
        self
    }

    pub fn message(&self) -> &str {
        &self.0.message.text
    }

    pub(super) fn labels(&self) -> impl Iterator<Item = (Span, &str)> {
        self.0.labels.iter().map(|(span, label)| (*span, label.as_str()))
    }

    fn note_lines(&self) -> impl Iterator<Item = &Line> {
        self.0.note.iter().chain(&self.0.remarks)
    }

    pub(super) fn notes(&self) -> impl Iterator<Item = &str> {
        self.note_lines().map(|line| line.text.as_str())
    }

    pub(super) fn cure(&self) -> Option<&str> {
        self.0.help.as_ref().map(|line| line.text.as_str())
    }

    pub(super) fn settings(&self) -> impl Iterator<Item = Setting> {
        let lines = [&self.0.message].into_iter().chain(self.note_lines()).chain(&self.0.help);
        lines.flat_map(|line| line.settings.iter().copied())
    }

    pub(super) fn render(&self, sources: &Sources, severity: Severity, colour: bool, name: Naming) -> String {
        let level = match severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
            Severity::Note => Level::NOTE,
        };
        let mut group = Group::with_title(level.primary_title(self.0.message.render(name)));
        let mut places = Vec::new();
        for excerpt in self.excerpts(sources) {
            if excerpt.windowed {
                places.extend(sources.place(self.0.labels[excerpt.labels[0]].0));
            }
            group = group.element(self.snippet(&excerpt));
        }
        let places = places.iter().map(|place| format!("the line is shortened; the place is {place}"));
        for note in places.chain(self.note_lines().map(|note| note.render(name))) {
            group = group.element(Level::NOTE.message(note));
        }
        if let Some(help) = &self.0.help {
            group = group.element(Level::HELP.message(help.render(name)));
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
            let end = start + underlined(&source.text[start..end]);
            let kind = if index == 0 { AnnotationKind::Primary } else { AnnotationKind::Context };
            snippet = snippet.annotation(kind.span(start - bytes.start..end - bytes.start).label(clip(label)));
        }
        snippet
    }
}

impl From<Stop> for Diagnostic {
    fn from(stop: Stop) -> Self {
        Diagnostic(Box::new(Parts { message: Line::new(stop.to_string()), stop: Some(stop), ..Parts::default() }))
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

/// How many bytes of a label's text get a line under them. The renderer would cut the middle out of a much wider
/// one, together with any other label's mark there.
fn underlined(text: &str) -> usize {
    const MOST_COLUMNS: usize = 200;
    let mut columns = 0;
    let is_past = |letter: char| {
        // No letter is shown wider than a tab.
        columns += if letter.is_ascii() && letter != '\t' { 1 } else { 4 };
        columns > MOST_COLUMNS
    };
    text.find(is_past).unwrap_or(text.len())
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
    /// An error with no place, for a front end's own complaints.
    ///
    /// ```
    /// use walt::{Error, ErrorKind};
    ///
    /// assert_eq!(Error::new(ErrorKind::Rejected, "too long").to_string(), "error: too long");
    /// let error = Error::usage("no such term").noting("the file has two".to_owned());
    /// assert_eq!(error.kind(), ErrorKind::Usage);
    /// assert!(error.to_string().ends_with("note: the file has two"));
    /// ```
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Error { kind, diagnostics: vec![Diagnostic::new(message)], sources: Sources::default() }
    }

    /// The same, of the kind [`Usage`](ErrorKind::Usage).
    pub fn usage(message: impl Into<String>) -> Self {
        Error::new(ErrorKind::Usage, message)
    }

    pub(crate) fn rejected(sources: &Sources, diagnostics: impl IntoIterator<Item = Diagnostic>) -> Self {
        let diagnostics: Vec<Diagnostic> = diagnostics.into_iter().collect();
        match diagnostics.iter().find_map(|it| it.0.stop) {
            Some(stop) => stop.into(),
            None => Error { kind: ErrorKind::Rejected, diagnostics, sources: sources.clone() },
        }
    }

    /// What kind of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Adds a note under the last complaint.
    #[must_use]
    pub fn noting(mut self, note: String) -> Self {
        if let Some(last) = self.diagnostics.last_mut() {
            last.0.remarks.push(Line::new(note));
        }
        self
    }

    /// Says that the note that was just added speaks of a setting, or with no such note, that the last complaint does.
    pub(crate) fn setting(mut self, setting: Setting) -> Self {
        if let Some(Diagnostic(last)) = self.diagnostics.last_mut() {
            last.remarks.last_mut().unwrap_or(&mut last.message).settings.push(setting);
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

    /// Each complaint. There is at least one.
    pub fn messages(&self) -> impl Iterator<Item = Message> {
        self.diagnostics.iter().map(|it| Message::new(Severity::Error, it.clone(), &self.sources))
    }

    /// As it displays, but with colours for a terminal if asked, and with the caller's `name` for each setting.
    ///
    /// ```
    /// use walt::{Error, Setting, Stop};
    ///
    /// let name = |setting| (setting == Setting::MaxSteps).then(|| "FUEL".to_owned());
    /// assert_eq!(Error::from(Stop::Steps(9)).render(false, name), "error: stopped at the limit of 9 steps (FUEL)");
    /// ```
    pub fn render(&self, colour: bool, name: impl Fn(Setting) -> Option<String>) -> String {
        let each = self.diagnostics.iter().map(|it| it.render(&self.sources, Severity::Error, colour, &name));
        each.collect::<Vec<_>>().join("\n\n")
    }
}

impl From<Stop> for Error {
    fn from(stop: Stop) -> Self {
        let error = Error::new(ErrorKind::Stopped(stop), stop.to_string());
        match stop {
            Stop::Steps(_) => error.setting(Setting::MaxSteps),
            Stop::Memory(_) => error.setting(Setting::MaxMemory),
            Stop::Time(_) => error.setting(Setting::MaxTime),
            Stop::Interrupted => error,
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.render(false, |_| None))
    }
}

// `unwrap` and `main` show an error through `Debug`, and the carets are what their reader needs.
impl fmt::Debug for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "\n{self}")
    }
}

impl std::error::Error for Error {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mark_inside_a_very_wide_label_is_shown_under_its_text() {
        for filler in ["a", "\t", "名"] {
            let text = format!("({0}X{0})", filler.repeat(400));
            let mut sources = Sources::default();
            let source = sources.add("", text.clone()).unwrap();
            let at = text.find('X').unwrap();
            let wide =
                Diagnostic::new("wrong").at(source.span(at..at + 1), "here").at(source.span(0..text.len()), "in");
            let shown = Error::rejected(&sources, [wide]).to_string().replace('名', "ww");
            let column = |mark: char| shown.lines().find_map(|line| line.find(mark));
            assert!(column('^').is_some() && column('^') == column('X'), "{shown}");
        }
    }
}
