//! A YAML document as a tree with places. It is built from events, since a key may be a sequence.

use super::flow;
use crate::base::error::Diagnostic;
use crate::base::figures::grouped;
use crate::base::limits;
use crate::base::source::{Source, Span};
use rustc_hash::FxHashMap;
use saphyr_parser::{Event, Marker, Parser, ScalarStyle};
use std::rc::Rc;

/// Every scalar is text: `blank: 0` and `input: 0110` mean what they show.
pub(super) enum Value {
    Scalar(String, ScalarStyle),
    Sequence(Vec<Rc<Node>>),
    Map(Vec<(Rc<Node>, Rc<Node>)>),
}

pub(super) struct Node {
    pub value: Value,
    start: Marker,
    end: Marker,
    /// These two count through aliases. A scalar's size is its length.
    size: usize,
    height: usize,
}

impl Node {
    pub fn text(&self) -> Option<&str> {
        if let Value::Scalar(text, _) = &self.value { Some(text) } else { None }
    }

    pub fn is_null(&self) -> bool {
        matches!(&self.value, Value::Scalar(text, ScalarStyle::Plain) if matches!(&**text, "" | "~" | "null"))
    }

    /// YAML has these for nothing too, but here they may also be a name or a tape.
    pub fn is_capital_null(&self) -> bool {
        matches!(&self.value, Value::Scalar(text, ScalarStyle::Plain) if matches!(&**text, "Null" | "NULL"))
    }
}

/// Where the text of a document stands in the file.
#[derive(Clone, Copy)]
pub(super) enum Origin {
    /// Its first line is this many lines down, and each is indented by this many columns.
    Lines { down: usize, indent: usize },
    /// In a quoted or folded scalar, whose lines are not the file's.
    Within(Span),
}

pub(super) struct Document<'s> {
    source: &'s Source,
    origin: Origin,
}

impl<'s> Document<'s> {
    pub fn whole(source: &'s Source) -> Self {
        Document { source, origin: Origin::Lines { down: 0, indent: 0 } }
    }

    /// The document that is the text of one of this one's scalars.
    pub fn inner(&self, scalar: &Node) -> Self {
        let lines = || {
            let Value::Scalar(text, ScalarStyle::Literal) = &scalar.value else { return None };
            let (skipped, first) = text.lines().enumerate().find(|it| !it.1.trim().is_empty())?;
            let mut ours = self.source.text.lines().enumerate().skip(scalar.start.line().saturating_sub(1));
            let (number, line) = ours.find(|it| it.1.trim() == first.trim())?;
            Some(Origin::Lines { down: number.checked_sub(skipped)?, indent: line.len().checked_sub(first.len())? })
        };
        Document { source: self.source, origin: lines().unwrap_or_else(|| Origin::Within(self.place(scalar))) }
    }

    /// This takes time in line with the file, so it is only for messages.
    pub fn place(&self, node: &Node) -> Span {
        self.between(node.start, node.end)
    }

    fn between(&self, start: Marker, end: Marker) -> Span {
        let (down, indent) = match self.origin {
            Origin::Lines { down, indent } => (down, indent),
            Origin::Within(span) => return span,
        };
        let text = &self.source.text;
        let offset = |marker: Marker| {
            let line = text.split('\n').nth((marker.line() + down).saturating_sub(1)).unwrap_or(&text[text.len()..]);
            let column = line.char_indices().nth(marker.col() + indent).map_or(line.len(), |it| it.0);
            self.source.range(self.source.span_of(line)).start + column
        };
        self.source.span(offset(start)..offset(end).max(offset(start)))
    }

    /// The root of the one document in `text`, unless there is none.
    pub fn parse(&self, text: &str) -> Result<Option<Rc<Node>>, Diagnostic> {
        let text = without_leading_tabs(text);
        self.parse_strictly(&text, &[]).or_else(|_| {
            let (mended, padding) = flow::mend(&text);
            self.parse_strictly(&mended, &padding)
        })
    }

    /// `padding` has the spaces that were put before each line, which its places must not count.
    fn parse_strictly(&self, text: &str, padding: &[usize]) -> Result<Option<Rc<Node>>, Diagnostic> {
        let unpadded = |marker: Marker| {
            let spaces = padding.get(marker.line().wrapping_sub(1)).unwrap_or(&0);
            Marker::new(marker.index(), marker.line(), marker.col().saturating_sub(*spaces))
        };
        // The collections that are open, each with its anchor, its start and its children so far.
        let mut open: Vec<(usize, Marker, Vec<Rc<Node>>)> = Vec::new();
        let (mut anchors, mut aliased, mut root) = (FxHashMap::<usize, Rc<Node>>::default(), 0, None);
        for event in Parser::new_from_str(text) {
            let (event, span) = event.map_err(|error| {
                let marker = unpadded(*error.marker());
                Diagnostic::new(format!("this is not YAML: {}", error.info())).at(self.between(marker, marker), "here")
            })?;
            let span = saphyr_parser::Span::new(unpadded(span.start), unpadded(span.end));
            let refuse = |message: String| Diagnostic::new(message).at(self.between(span.start, span.end), "here");
            let too_nested = || refuse(format!("the nesting is past the limit of {}", limits::SHALLOW_NESTING));
            let (anchor, node) = match event {
                Event::SequenceStart(anchor, _) | Event::MappingStart(anchor, _) => {
                    if open.len() == limits::SHALLOW_NESTING {
                        return Err(too_nested());
                    }
                    open.push((anchor, span.start, Vec::new()));
                    continue;
                }
                Event::SequenceEnd | Event::MappingEnd => {
                    let Some((anchor, start, children)) = open.pop() else { continue };
                    (anchor, collection(event == Event::MappingEnd, children, start, span.end))
                }
                Event::Scalar(text, style, anchor, _) => {
                    let (size, value) = (text.len().max(1), Value::Scalar(text.into_owned(), style));
                    (anchor, Rc::new(Node { value, start: span.start, end: span.end, size, height: 0 }))
                }
                Event::Alias(anchor) => {
                    let node = anchors.get(&anchor).ok_or_else(|| refuse("an alias stands within itself".into()))?;
                    aliased += node.size;
                    if aliased > limits::YAML_ALIASED_NODES {
                        let most = grouped(limits::YAML_ALIASED_NODES);
                        return Err(refuse(format!("the aliases stand for more than the limit of {most} nodes")));
                    }
                    (0, node.clone())
                }
                Event::DocumentStart(_) if root.is_some() => return Err(refuse("a second document starts".into())),
                _ => continue,
            };
            if node.height > limits::SHALLOW_NESTING {
                return Err(too_nested());
            }
            if anchor != 0 {
                anchors.insert(anchor, node.clone());
            }
            match open.last_mut() {
                Some((_, _, children)) => children.push(node),
                None => root = Some(node),
            }
        }
        Ok(root)
    }
}

fn collection(is_map: bool, children: Vec<Rc<Node>>, start: Marker, end: Marker) -> Rc<Node> {
    let size = 1 + children.iter().map(|child| child.size).sum::<usize>();
    let height = 1 + children.iter().map(|child| child.height).max().unwrap_or(0);
    let value = if is_map {
        Value::Map(children.as_chunks().0.iter().map(|[key, value]| (key.clone(), value.clone())).collect())
    } else {
        Value::Sequence(children)
    };
    Rc::new(Node { value, start, end, size, height })
}

/// YAML forbids indenting with tabs, and editors do it. One space for each keeps every place as it is.
fn without_leading_tabs(text: &str) -> String {
    let mut spaced = String::with_capacity(text.len());
    for line in text.split_inclusive('\n') {
        let rest = line.trim_start_matches([' ', '\t']);
        spaced.extend(std::iter::repeat_n(' ', line.len() - rest.len()));
        spaced.push_str(rest);
    }
    spaced
}
