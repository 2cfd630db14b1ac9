//! Source texts, and places in them.

mod decode;
mod format;

pub(crate) use decode::{decode, normalise, read};
pub use format::Format;
pub(crate) use format::{is_one_line_machine, is_packed};

use super::message::Place;
use std::sync::{Arc, OnceLock};

/// A range of bytes. All the texts of a program share one numbering, so a span also tells its file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// The place of generated code that has no source.
    pub const NONE: Span = Span { start: 0, end: 0 };

    pub fn to(self, last: Span) -> Span {
        Span { start: self.start, end: last.end }
    }
}

/// A name that outlives the text it was read from.
pub(crate) type Name = Arc<str>;

/// Whether what is not ASCII in a word is letters, digits and marks. A lexer that knew those by heart would be huge.
pub(crate) fn is_name(word: &str) -> bool {
    word.chars().all(|it| it.is_ascii() || it.is_alphanumeric() || unicode_normalization::char::is_combining_mark(it))
}

#[derive(Debug)]
pub(crate) struct Source {
    pub name: String,
    pub text: String,
    base: u32,
    line_starts: OnceLock<Vec<u32>>,
    /// The characters before each block of [`BLOCK`] bytes, so that a column is quick to find on the longest line.
    block_starts: OnceLock<Vec<u32>>,
}

const BLOCK: usize = 256;

/// The characters that start among these bytes of UTF-8.
fn characters(bytes: &[u8]) -> u32 {
    bytes.iter().filter(|&&byte| byte & 0xC0 != 0x80).count() as u32
}

impl Source {
    pub fn span(&self, range: std::ops::Range<usize>) -> Span {
        Span { start: self.base + range.start as u32, end: self.base + range.end as u32 }
    }

    pub fn range(&self, span: Span) -> std::ops::Range<usize> {
        (span.start - self.base) as usize..(span.end - self.base) as usize
    }

    /// The span of `part`, which must be a slice of this text.
    pub fn span_of(&self, part: &str) -> Span {
        let start = part.as_ptr() as usize - self.text.as_ptr() as usize;
        self.span(start..start + part.len())
    }

    /// The number, from 1, and the bytes of the line that holds `offset`.
    pub fn line_at(&self, offset: usize) -> (usize, std::ops::Range<usize>) {
        let starts = self.line_starts.get_or_init(|| {
            std::iter::once(0).chain(self.text.match_indices('\n').map(|(at, _)| at as u32 + 1)).collect()
        });
        let number = starts.partition_point(|&start| start as usize <= offset);
        let end = starts.get(number).map_or(self.text.len(), |&next| next as usize - 1);
        (number, starts[number - 1] as usize..end)
    }

    fn characters_before(&self, offset: usize) -> u32 {
        let bytes = self.text.as_bytes();
        let starts = self.block_starts.get_or_init(|| {
            let ends = bytes.chunks(BLOCK).scan(0, |count, block| {
                *count += characters(block);
                Some(*count)
            });
            std::iter::once(0).chain(ends).collect()
        });
        starts[offset / BLOCK] + characters(&bytes[offset - offset % BLOCK..offset])
    }
}

/// Every text that a program was read from.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sources(Vec<Arc<Source>>);

impl Sources {
    /// Returns `None` once the texts together no longer fit the numbering.
    pub fn add(&mut self, name: &str, text: String) -> Option<Arc<Source>> {
        let base = self.0.last().map_or(1, |last| last.base + last.text.len() as u32 + 1);
        u32::try_from(base as usize + text.len() + 1).ok()?;
        let source = Arc::new(Source {
            name: name.to_owned(),
            text,
            base,
            line_starts: OnceLock::new(),
            block_starts: OnceLock::new(),
        });
        self.0.push(source.clone());
        Some(source)
    }

    pub fn find(&self, span: Span) -> Option<&Source> {
        let after = self.0.partition_point(|source| source.base <= span.start);
        after.checked_sub(1).map(|index| &*self.0[index])
    }

    /// `file:line:column`, or nothing for generated code.
    pub fn place(&self, span: Span) -> Option<String> {
        self.locate(span).map(|place| place.to_string())
    }

    pub fn locate(&self, span: Span) -> Option<Place> {
        let source = self.find(span)?;
        let offset = source.range(span).start;
        let (line, bytes) = source.line_at(offset);
        let column = source.characters_before(offset) - source.characters_before(bytes.start) + 1;
        Some(Place { file: source.name.clone(), line, column: column as usize })
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_column_counts_characters_across_blocks() {
        let mut sources = super::Sources::default();
        let source = sources.add("f", format!("é\n{}", "λx→".repeat(300))).unwrap();
        for (column, (offset, _)) in source.text.char_indices().skip(2).enumerate() {
            assert_eq!(sources.place(source.span(offset..offset)), Some(format!("f:2:{}", column + 1)));
        }
    }
}
