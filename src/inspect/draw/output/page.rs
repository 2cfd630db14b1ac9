//! The HTML page: the viewer's source files, with the frames as JSON.

use super::{Graphviz, svg};
use crate::base::error::Error;
use crate::base::source::{Sources, Span};
use crate::inspect::draw::Frame;
use crate::inspect::draw::label::{LEVEL_COLOURS, clip};
use crate::inspect::draw::summary::{Listed, Row, Summary};
use crate::inspect::text::Marked;
use crate::inspect::trace::RoundName;
use rustc_hash::FxHashMap;
use serde_json::{Map, Value, json};

/// Each uses only those before it.
const SCRIPTS: [&str; 4] = [
    include_str!("../viewer/film.js"),
    include_str!("../viewer/motion.js"),
    include_str!("../viewer/panel.js"),
    include_str!("../viewer/viewer.js"),
];

/// What a page shows.
pub(super) struct Page<'p> {
    pub frames: &'p [Frame],
    pub title: &'p str,
    pub sources: &'p Sources,
    /// For a typed term.
    pub summary: Option<Summary>,
}

impl Page<'_> {
    pub fn html(&self, graphviz: &mut Graphviz) -> Result<String, Error> {
        let dots: Vec<String> = self.frames.iter().map(|frame| frame.picture.to_dot("", "")).collect();
        let svgs = graphviz.svgs(&dots)?;
        let mut places = Places { sources: self.sources, indices: FxHashMap::default(), excerpts: Vec::new() };
        let frames: Value = self.frames.iter().zip(&svgs).map(|(it, svg)| frame(it, svg, &mut places)).collect();
        let summary = self.summary.as_ref().map(|summary| {
            let rows: Value = summary.rows.iter().map(|it| row(it, &mut places)).collect();
            json!({"rows": rows, "isWhole": summary.is_whole})
        });
        let data = json!({
            "title": clip(self.title, 200),
            "colours": LEVEL_COLOURS,
            "frames": frames,
            "summary": summary,
            "excerpts": places.excerpts,
        });
        // One page cannot import from itself, so the modules become one.
        let lines = SCRIPTS.iter().flat_map(|script| script.lines()).filter(|line| !line.starts_with("import "));
        // With no `<` in it, no text can end the element that holds it. It goes in last, so it is never searched for a slot.
        Ok(include_str!("../viewer/viewer.html")
            .replacen("/* viewer.css */", include_str!("../viewer/viewer.css"), 1)
            .replacen("/* viewer.js */", &lines.collect::<Vec<_>>().join("\n"), 1)
            .replacen("/* film */", &data.to_string().replace('<', "\\u003c"), 1))
    }
}

fn round(name: Option<RoundName>) -> Value {
    name.map(|name| json!({"name": name.to_string(), "level": name.level})).into()
}

fn frame(frame: &Frame, svg: &str, places: &mut Places) -> Value {
    let keys = frame.picture.keys.iter().map(|it| json!({"sign": it.sign, "meaning": it.meaning, "colour": it.colour}));
    let nodes = frame.picture.places().into_iter().map(|(id, span)| (id.to_owned(), places.index(span).into()));
    json!({
        "svg": svg::element(svg),
        "round": round(frame.round),
        "caption": frame.caption(),
        "next": frame.next,
        "notes": frame.notes,
        "term": frame.term.as_ref().map(Marked::parts),
        "tape": frame.tape.as_ref().map(|it| json!({"state": it.state, "cells": it.cells, "head": it.head})),
        "nodes": frame.nodes,
        "keys": keys.collect::<Value>(),
        "places": nodes.collect::<Map<_, _>>(),
    })
}

fn row(row: &Row, places: &mut Places) -> Value {
    let trace =
        |it: &Listed| json!({"boxes": it.boxes, "length": it.length, "tag": it.tag.as_deref(), "times": it.times});
    let boxes = row.boxes.iter().map(|it| {
        let about =
            json!({"kind": it.modality.sign(), "definition": clip(&it.definition, 40), "place": places.index(it.span)});
        (it.number.to_string(), about)
    });
    json!({
        "round": round(row.round),
        "steps": row.steps,
        "sizes": row.sizes,
        "widths": row.widths,
        "traces": row.traces.iter().map(trace).collect::<Value>(),
        "moreTraces": row.more_traces,
        "boxes": boxes.collect::<Map<_, _>>(),
    })
}

/// The parts of the source that the page can show. Each is there once, however many nodes lead to it.
struct Places<'p> {
    sources: &'p Sources,
    indices: FxHashMap<Span, usize>,
    excerpts: Vec<Value>,
}

impl Places<'_> {
    /// An index into the excerpts, or `None` for generated code.
    fn index(&mut self, span: Span) -> Option<usize> {
        /// The most bytes before the span, in it, and after it.
        const REACH: usize = 240;
        let source = self.sources.find(span)?;
        let place = || self.sources.place(span);
        Some(*self.indices.entry(span).or_insert_with(|| {
            let text = source.text.as_str();
            let range = source.range(span);
            let end = text.floor_char_boundary(range.end.min(range.start + REACH));
            let lines = source.line_at(range.start).1.start..source.line_at(end).1.end;
            let first = text.floor_char_boundary(lines.start.max(range.start.saturating_sub(REACH)));
            let last = if end < range.end { end } else { text.floor_char_boundary(lines.end.min(end + REACH)) };
            let gap = |is_cut: bool| if is_cut { "…" } else { "" };
            let parts = [
                gap(first > lines.start).to_owned() + &text[first..range.start],
                text[range.start..end].to_owned(),
                text[end..last].to_owned() + gap(last < lines.end.max(range.end)),
            ];
            self.excerpts.push(json!({"place": place(), "parts": parts}));
            self.excerpts.len() - 1
        }))
    }
}
