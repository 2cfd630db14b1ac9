//! A picture, and its DOT.
//!
//! A node's name is its identity: the same node has the same name in every frame, and as `id` in the SVG. No wire has
//! a label, since Graphviz lets wires cross those. All words are in nodes, which wires go around.

use super::label::{ACCENT, FAINT, FONTS, INK, NEW, cell, colour, escape, font, table};
use crate::base::source::Span;
use dot_writer::{Attributes, DotWriter, Scope};
use std::collections::BTreeSet;

/// Attributes of a node, an edge or a cluster.
#[derive(Clone, Default)]
pub(super) struct Style(Vec<(&'static str, String)>);

impl Style {
    pub fn of(settings: &[(&'static str, &str)]) -> Style {
        settings.iter().fold(Style::default(), |style, (key, value)| style.with(key, value))
    }

    pub fn with(mut self, key: &'static str, value: impl ToString) -> Style {
        self.0.retain(|setting| setting.0 != key);
        self.0.push((key, value.to_string()));
        self
    }

    pub fn get(&self, key: &str) -> Option<&str> {
        self.0.iter().find(|setting| setting.0 == key).map(|setting| setting.1.as_str())
    }

    /// As what is reduced next.
    pub fn marked(self) -> Style {
        self.with("color", ACCENT).with("penwidth", 3).with("class", "next")
    }

    /// As a node that the frame before did not have. One that is also reduced next stays red.
    pub fn marked_new(self) -> Style {
        match self.get("class") {
            Some(_) => self.with("class", "next new").with("penwidth", 2.4).with("peripheries", 2),
            None => self.with("class", "new").with("color", NEW).with("peripheries", 2),
        }
    }

    fn bytes(&self) -> usize {
        // The allocator takes at least this much for a string.
        const LEAST: usize = 32;
        let values = self.0.iter().map(|setting| setting.1.capacity().max(LEAST));
        self.0.capacity() * size_of::<(&str, String)>() + values.sum::<usize>()
    }

    fn write(&self, to: &mut impl Attributes) {
        for (key, value) in &self.0 {
            if *key == "label" && !value.is_empty() {
                to.set(key, &format!("<{value}>"), false);
            } else {
                to.set(key, value, true);
            }
        }
    }
}

pub(super) struct Node {
    pub name: String,
    pub style: Style,
    /// Where it was written.
    pub span: Span,
    /// Whether the reduction makes and removes it. The others only label a wire, or stand for what is folded.
    pub is_agent: bool,
}

impl Node {
    pub fn sign(name: String, style: Style) -> Node {
        Node { name, style, span: Span::NONE, is_agent: false }
    }

    pub fn agent(name: String, style: Style, span: Span) -> Node {
        Node { name, style, span, is_agent: true }
    }

    /// Its `id` in the SVG.
    pub fn id(&self) -> &str {
        self.style.get("id").unwrap_or(&self.name)
    }
}

pub(super) enum Item {
    Node(Node),
    /// With the place where its box was written.
    Cluster(Style, Span, Vec<Item>),
    /// Nodes that line up, with Graphviz's word for where.
    Rank(&'static str, Vec<Item>),
}

/// One line of a legend.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Key {
    pub sign: &'static str,
    pub meaning: &'static str,
    pub colour: &'static str,
}

impl Key {
    pub const NEXT: Key = Key { colour: ACCENT, ..Key::new("━", "next step") };
    pub const NEW: Key = Key { colour: NEW, ..Key::new("◎", "new node") };
    pub const FOLDED: Key = Key::new("⋯", "folded");

    pub const fn new(sign: &'static str, meaning: &'static str) -> Key {
        Key { sign, meaning, colour: INK }
    }
}

#[derive(Default)]
pub(super) struct Picture {
    pub items: Vec<Item>,
    pub edges: Vec<(String, String, Style)>,
    pub keys: Vec<Key>,
    pub levels: BTreeSet<u32>,
    /// Whether edges run from left to right.
    pub is_sideways: bool,
}

impl Picture {
    pub fn explain(&mut self, key: Key) {
        if !self.keys.contains(&key) {
            self.keys.push(key);
        }
    }

    /// The colour of a level, which the legend then explains.
    pub fn fill(&mut self, level: Option<u32>) -> &'static str {
        self.levels.extend(level);
        colour(level.unwrap_or(0))
    }

    /// Every node, however deep in clusters.
    pub fn nodes_mut(&mut self) -> Vec<&mut Node> {
        let mut nodes = Vec::new();
        let mut pending: Vec<&mut Item> = self.items.iter_mut().collect();
        while let Some(item) = pending.pop() {
            match item {
                Item::Node(node) => nodes.push(node),
                Item::Cluster(_, _, items) | Item::Rank(_, items) => pending.extend(items),
            }
        }
        nodes
    }

    /// About how much memory it takes.
    pub fn bytes(&mut self) -> usize {
        let edges: usize = self.edges.iter().map(|edge| 2 * size_of_val(edge) + edge.2.bytes()).sum();
        edges + self.nodes_mut().iter().map(|node| 2 * size_of::<Item>() + node.style.bytes()).sum::<usize>()
    }

    /// The `id` of each node and box that stands for a part of the term, and where that was written.
    pub fn places(&self) -> Vec<(&str, Span)> {
        let mut places = Vec::new();
        let mut pending: Vec<&Item> = self.items.iter().collect();
        while let Some(item) = pending.pop() {
            match item {
                Item::Node(node) if node.is_agent || node.span != Span::NONE => places.push((node.id(), node.span)),
                Item::Node(_) => {}
                Item::Cluster(style, span, items) => {
                    places.extend(style.get("id").map(|id| (id, *span)));
                    pending.extend(items);
                }
                Item::Rank(_, items) => pending.extend(items),
            }
        }
        places
    }

    pub fn legend(&self) -> String {
        const LEVELS: usize = 12;
        let key = |key: &Key| {
            let sign = cell(&font(12, key.colour, &escape(key.sign)));
            format!(r#"{sign}<td align="left">{}&#160;&#160;</td>"#, escape(key.meaning))
        };
        let swatch = |&level: &u32| {
            let label = font(11, INK, &level.to_string());
            format!(r#"<td bgcolor="{}" width="24" height="18">{label}</td>"#, colour(level))
        };
        let mut parts = Vec::new();
        if !self.keys.is_empty() {
            parts.push(table(1, self.keys.chunks(3).map(|keys| keys.iter().map(key).collect())));
        }
        if !self.levels.is_empty() {
            let swatches: String = self.levels.iter().take(LEVELS).map(swatch).collect();
            let digits = self.levels.last().map_or(1, |level| level.to_string().len());
            let more = if self.levels.len() > LEVELS { cell("…") } else { String::new() };
            // Left to itself, the row would be stretched to the width of the keys.
            let size = format!(
                r#"fixedsize="true" width="{}" height="24""#,
                70 + (20 + 7 * digits) * self.levels.len().min(LEVELS)
            );
            let row = format!(r#"<tr><td align="right">level&#160;</td>{swatches}{more}</tr>"#);
            parts.push(format!(r#"<table border="0" cellspacing="1" cellpadding="1" {size}>{row}</table>"#));
        }
        if parts.is_empty() { String::new() } else { font(11, FAINT, &table(2, parts.iter().map(|part| cell(part)))) }
    }

    /// `heading` and `legend` are labels, and may be empty.
    pub fn to_dot(&self, heading: &str, legend: &str) -> String {
        let mut bytes = Vec::new();
        {
            let mut writer = DotWriter::from(&mut bytes);
            let mut graph = writer.digraph();
            let text = Style::of(&[("fontname", FONTS), ("fontsize", "15"), ("fontcolor", INK)]);
            let mut page = text.clone().with("nodesep", 0.35).with("ranksep", 0.3).with("pad", 0.15);
            if self.edges.len() > 80 {
                // Left to itself, Graphviz is very slow to straighten the long wires of a tall graph.
                page = page.with("nslimit", 10);
            }
            let page = page.with("rankdir", if self.is_sideways { "LR" } else { "TB" });
            page.with("labelloc", "t").with("label", heading).write(&mut graph.graph_attributes());
            text.with("color", INK).with("penwidth", 1.2).write(&mut graph.node_attributes());
            let wire = Style::of(&[("color", INK), ("penwidth", "1.2"), ("arrowsize", "0.7"), ("dir", "none")]);
            wire.write(&mut graph.edge_attributes());
            {
                // A graph has one label, and the heading has it. The legend is that of a cluster around everything.
                let mut all = graph.cluster();
                let frame = Style::of(&[("id", "legend"), ("labelloc", "b"), ("pencolor", "transparent")]);
                frame.with("margin", 12).with("label", legend).write(&mut all.graph_attributes());
                write_items(&mut all, &self.items);
            }
            for (tail, head, style) in &self.edges {
                style.write(&mut graph.edge(tail, head).attributes());
            }
        }
        String::from_utf8_lossy(&bytes).into_owned()
    }
}

fn write_items(scope: &mut Scope, items: &[Item]) {
    for item in items {
        match item {
            Item::Node(node) => node.style.clone().with("id", node.id()).write(&mut *scope.node_named(&node.name)),
            Item::Rank(place, items) => {
                let mut rank = scope.subgraph();
                rank.set("rank", place, false);
                write_items(&mut rank, items);
            }
            Item::Cluster(style, _, items) => {
                let mut cluster = scope.cluster();
                style.write(&mut cluster.graph_attributes());
                crate::base::stack::deep(|| write_items(&mut cluster, items));
            }
        }
    }
}
