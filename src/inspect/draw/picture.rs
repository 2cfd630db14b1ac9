//! A frame, and its DOT. Every label is HTML-like, and users' text reaches one only through [`escape`].

use dot_writer::{Attributes, DotWriter, Scope};
use std::collections::BTreeSet;

/// All have the same widths, so text fits its outline wherever the SVG is shown.
const FONTS: &str = "Arial,Liberation Sans,Helvetica,sans-serif";
pub(super) const INK: &str = "#222222";
pub(super) const FAINT: &str = "#666666";
/// For what is reduced next. It is always thick as well, so that nothing rests on its hue.
pub(super) const ACCENT: &str = "#CC3311";

/// From Paul Tol's light scheme, which colour-blind readers can tell apart and which bears black text.
pub(super) const LEVEL_COLOURS: [&str; 7] =
    ["#99DDFF", "#EEDD88", "#44BB99", "#FFAABB", "#77AADD", "#BBCC33", "#EE8866"];

pub(super) fn colour(level: u32) -> &'static str {
    LEVEL_COLOURS[level as usize % LEVEL_COLOURS.len()]
}

/// A level's colour, paler, for the ground that its nodes stand on.
pub(super) fn tint(level: u32) -> String {
    let paler = |at: usize| 255 - (255 - u8::from_str_radix(&colour(level)[at..at + 2], 16).unwrap_or(255)) / 4;
    format!("#{:02X}{:02X}{:02X}", paler(1), paler(3), paler(5))
}

/// At most `most` characters of `text`, on one line, with nothing that XML forbids.
pub(super) fn clip(text: &str, most: usize) -> String {
    let shown = |letter: char| match letter {
        '\n' | '\r' | '\t' => ' ',
        '\u{FFFE}' | '\u{FFFF}' => '\u{FFFD}',
        _ if letter.is_control() => '\u{FFFD}',
        _ => letter,
    };
    let is_long = text.chars().nth(most).is_some();
    text.chars().take(most - usize::from(is_long)).map(shown).chain(is_long.then_some('…')).collect()
}

/// Text for a label. Graphviz reads `\N` and the like even there, and refuses an element with nothing in it.
pub(crate) fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for letter in clip(text, 200).chars() {
        match letter {
            '&' => escaped += "&amp;",
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '"' => escaped += "&quot;",
            '\\' => escaped += "\\\\",
            _ => escaped.push(letter),
        }
    }
    if escaped.trim().is_empty() { "&#160;".to_owned() } else { escaped }
}

/// A variable or a definition, for a label.
pub(super) fn name(text: &str) -> String {
    escape(&clip(text, 24))
}

pub(super) fn font(size: u32, colour: &str, label: &str) -> String {
    format!(r#"<font point-size="{size}" color="{colour}">{label}</font>"#)
}

pub(super) fn with_level(label: &str, level: u32) -> String {
    format!(r#"{label}<font point-size="11"><sub>{level}</sub></font>"#)
}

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

    pub fn marked(self) -> Style {
        self.with("color", ACCENT).with("penwidth", 3)
    }

    fn write(&self, to: &mut impl Attributes) {
        for (key, value) in &self.0 {
            if key.ends_with("label") && !value.is_empty() {
                to.set(key, &format!("<{value}>"), false);
            } else {
                to.set(key, value, true);
            }
        }
    }
}

pub(super) enum Item {
    Node(String, Style),
    Cluster(Style, Vec<Item>),
    /// Nodes that line up, with Graphviz's word for where.
    Rank(&'static str, Vec<Item>),
}

/// One line of a legend: a sign, and what it means.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Key(pub &'static str, pub &'static str);

impl Key {
    pub fn is_accented(self) -> bool {
        self.0 == "━" && !self.1.starts_with("active")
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
    pub fn fill(&mut self, level: u32) -> &'static str {
        self.levels.insert(level);
        colour(level)
    }

    fn legend(&self) -> String {
        const LEVELS: usize = 12;
        let cell = |label: String| format!(r#"<td align="left">{label}</td>"#);
        let key = |key: &Key| {
            let sign = font(12, if key.is_accented() { ACCENT } else { INK }, &escape(key.0));
            format!("<td>{sign}</td>{}", cell(format!("{}&#160;&#160;", escape(key.1))))
        };
        let table = |rows: String| format!(r#"<table border="0" cellspacing="1" cellpadding="1">{rows}</table>"#);
        let row = |cells: String| format!("<tr>{cells}</tr>");
        let keys: String = self.keys.chunks(3).map(|keys| row(keys.iter().map(key).collect())).collect();
        let swatch = |&level: &u32| {
            let (label, fits) = (font(11, INK, &level.to_string()), level < 100);
            format!(r#"<td bgcolor="{}" width="24" height="18" fixedsize="{fits}">{label}</td>"#, colour(level))
        };
        let mut levels: String = self.levels.iter().take(LEVELS).map(swatch).collect();
        if self.levels.len() > LEVELS {
            levels += "<td>…</td>";
        }
        let levels = if levels.is_empty() {
            levels
        } else {
            row(format!(r#"<td align="right">level&#160;</td>{levels}<td width="30"></td>"#))
        };
        let parts = [keys, levels].into_iter().filter(|rows| !rows.is_empty());
        let parts: String = parts.map(|rows| row(format!("<td>{}</td>", table(rows)))).collect();
        if parts.is_empty() { parts } else { font(11, FAINT, &table(parts)) }
    }

    /// With no heading there is no legend either: the viewer shows both beside the picture.
    fn to_dot(&self, heading: Option<String>) -> String {
        let mut bytes = Vec::new();
        {
            let mut writer = DotWriter::from(&mut bytes);
            let mut graph = writer.digraph();
            let text = Style::of(&[("fontname", FONTS), ("fontsize", "15"), ("fontcolor", INK)]);
            let mut page = text.clone().with("nodesep", 0.35).with("ranksep", 0.32).with("pad", 0.15);
            if self.edges.len() > 80 {
                // Left to itself, Graphviz is very slow to straighten the long wires of a tall graph.
                page = page.with("nslimit", 10);
            }
            if heading.is_some() {
                page = page.with("labelloc", "b").with("label", self.legend());
            }
            page.with("rankdir", if self.is_sideways { "LR" } else { "TB" }).write(&mut graph.graph_attributes());
            text.clone().with("color", INK).with("penwidth", 1.2).write(&mut graph.node_attributes());
            let wire = text.with("fontsize", 12).with("color", INK).with("penwidth", 1.2).with("arrowsize", 0.7);
            wire.with("dir", "none").write(&mut graph.edge_attributes());
            {
                // A graph has one label, and the legend has it. The heading is that of a cluster around everything.
                let mut all = graph.cluster();
                let frame = Style::of(&[("labelloc", "t"), ("pencolor", "transparent"), ("margin", "12")]);
                frame.with("label", heading.unwrap_or_default()).write(&mut all.graph_attributes());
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
            Item::Node(id, style) => style.write(&mut *scope.node_named(id)),
            Item::Rank(place, items) => {
                let mut rank = scope.subgraph();
                rank.set("rank", place, false);
                write_items(&mut rank, items);
            }
            Item::Cluster(style, items) => {
                let mut cluster = scope.cluster();
                style.write(&mut cluster.graph_attributes());
                crate::base::stack::deep(|| write_items(&mut cluster, items));
            }
        }
    }
}

/// One moment of a reduction.
#[derive(Default)]
pub(crate) struct Frame {
    pub(super) picture: Picture,
    /// The level of the round that it belongs to.
    pub(super) round: Option<u32>,
    pub(super) caption: String,
    /// What was left out, and the like.
    pub(super) notes: Vec<String>,
    /// The term, if it is small.
    pub(crate) term: Option<String>,
    /// The size of each level that has any.
    pub(super) sizes: Vec<(u32, u64)>,
}

impl Frame {
    /// The picture with its title, caption and legend.
    pub fn to_dot(&self, title: &str) -> String {
        const WIDEST: usize = 72;
        let title = (!title.is_empty()).then(|| font(17, INK, &format!("<b>{}</b>", escape(&clip(title, WIDEST)))));
        let term = self.term.iter().filter(|term| term.chars().count() <= WIDEST);
        let lines = title
            .into_iter()
            .chain([font(14, INK, &escape(&self.caption))])
            .chain(term.map(|term| font(13, FAINT, &escape(term))))
            .chain(self.notes.iter().map(|note| font(11, FAINT, &format!("<i>{}</i>", escape(note)))));
        let rows: String = lines.map(|line| format!("<tr><td>{line}</td></tr>")).collect();
        self.picture.to_dot(Some(format!(r#"<table border="0" cellspacing="0" cellpadding="2">{rows}</table>"#)))
    }

    pub(super) fn to_bare_dot(&self) -> String {
        self.picture.to_dot(None)
    }
}
