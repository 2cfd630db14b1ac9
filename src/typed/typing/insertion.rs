//! What inference found, as changes to the user's own text, so that comments and layout stay.

use crate::base::source::{Source, Span};
use crate::base::stack::deep;
use crate::typed::syntax::Form;
use std::cmp::Reverse;

/// New text for one span. Two spans are apart, or one lies strictly inside the other.
#[derive(Clone)]
pub(crate) struct Insertion {
    pub(super) span: Span,
    pub(super) form: Form,
    pub(super) pieces: Vec<Piece>,
}

#[derive(Clone)]
pub(super) enum Piece {
    Text(String),
    /// The text of a span, with the insertions that lie strictly inside it.
    Inside(Span),
    /// The same, with the insertion for the span itself too.
    Whole(Span),
}

impl Insertion {
    /// Puts text on both sides of a span.
    pub(super) fn around(span: Span, form: Form, before: String, after: String) -> Insertion {
        Insertion { span, form, pieces: vec![Piece::Text(before), Piece::Inside(span), Piece::Text(after)] }
    }
}

/// Puts text on both sides of a whole term, outside the insertion that it may have already.
pub(super) fn enclose(insertions: &mut Vec<Insertion>, span: Span, before: &str, after: &str) {
    match insertions.iter_mut().find(|it| it.span == span) {
        Some(Insertion { pieces, .. }) => {
            pieces.insert(0, Piece::Text(before.to_owned()));
            pieces.push(Piece::Text(after.to_owned()));
        }
        None => insertions.push(Insertion::around(span, Form::Atom, before.to_owned(), after.to_owned())),
    }
}

/// The text of `source` with the insertions made.
pub(crate) fn insert(source: &Source, insertions: &[Insertion]) -> String {
    let mut sorted: Vec<&Insertion> = insertions.iter().collect();
    sorted.sort_by_key(|it| order(it.span));
    let mut writer = Writer { source, sorted, out: String::new() };
    writer.span(source.span(0..source.text.len()), true);
    writer.out
}

/// From left to right, and the outer before the inner.
fn order(span: Span) -> (u32, Reverse<u32>) {
    (span.start, Reverse(span.end))
}

struct Writer<'w> {
    source: &'w Source,
    sorted: Vec<&'w Insertion>,
    out: String,
}

impl Writer<'_> {
    fn copy(&mut self, start: u32, end: u32) {
        self.out += &self.source.text[self.source.range(Span { start, end })];
    }

    fn span(&mut self, span: Span, whole: bool) {
        let mut next = self.sorted.partition_point(|it| order(it.span) < order(span) || (!whole && it.span == span));
        let mut copied = span.start;
        while let Some(&insertion) = self.sorted.get(next).filter(|it| it.span.start < span.end) {
            self.copy(copied, insertion.span.start);
            deep(|| self.insertion(insertion));
            copied = insertion.span.end;
            next = self.sorted.partition_point(|it| it.span.start < copied);
        }
        self.copy(copied, span.end);
    }

    fn insertion(&mut self, insertion: &Insertion) {
        let splits_binders = insertion.form == Form::LaterBinder;
        if splits_binders {
            // The dot goes straight after the binder before, unless a line break, and so perhaps a comment, is between.
            let before = self.out.trim_end_matches([' ', '\t']);
            if before.ends_with('\n') { self.out.push_str(". ") } else { self.out.insert(before.len(), '.') }
        }
        for piece in &insertion.pieces {
            match *piece {
                Piece::Text(ref text) => self.out += text,
                Piece::Whole(span) => self.span(span, true),
                Piece::Inside(span) => {
                    if splits_binders && span == insertion.span {
                        let before = &self.source.text[..self.source.range(span).start];
                        self.out.push(before.chars().rfind(|letter| matches!(letter, 'λ' | '\\')).unwrap_or('\\'));
                    }
                    self.span(span, false);
                }
            }
        }
    }
}
