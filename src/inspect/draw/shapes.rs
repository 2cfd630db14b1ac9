//! How each kind of node looks, and where its ports are.

use super::label::{FAINT, INK, badge, cell, clip, escape, font, name, table, with_level};
use super::picture::{Key, Picture, Style};
use super::reading::Listing;
use crate::base::figures::grouped;
use crate::engines::snapshot::{Agent, AgentKind, Code};

/// The doors that a closure or a box names. The wires of any more leave from one last cell.
const NAMED_DOORS: usize = 8;

pub(super) const ABSTRACTION: Key = Key::new("λ", "abstraction");
pub(super) const APPLICATION: Key = Key::new("@", "application");
pub(super) const DEFINITION: Key = Key::new("▭", "definition");
const FIRST: Key = Key::new("◇", "first branch");
const SECOND: Key = Key::new("■", "second branch");

/// The lines of the legend for a kind of agent.
pub(super) fn keys(is_stub: bool, kind: AgentKind) -> Vec<Key> {
    match kind {
        _ if is_stub => vec![Key::FOLDED],
        AgentKind::Root | AgentKind::Variable => Vec::new(),
        AgentKind::Abstraction => vec![ABSTRACTION],
        AgentKind::Application => vec![APPLICATION],
        AgentKind::Fan => vec![Key::new("▽", "fan"), FIRST, SECOND],
        AgentKind::CoFan => vec![Key::new("△", "co-fan"), FIRST, SECOND],
        AgentKind::Template => vec![Key::new("▭", "template")],
        AgentKind::Closure => vec![Key::new("▢", "closure ×count")],
        AgentKind::Box => vec![Key::new("❒", "box, not yet run")],
        AgentKind::Forward => vec![Key::new("↓", "box that has run")],
        AgentKind::Eraser => vec![Key::new("ε", "eraser")],
    }
}

fn small(shape: &str, width: f32, height: f32) -> Style {
    let style = Style::of(&[("shape", shape), ("margin", "0.07,0.03"), ("style", "filled"), ("fillcolor", "white")]);
    style.with("width", width).with("height", height)
}

pub(super) fn abstraction(variable: &str, level: Option<u32>) -> Style {
    let label = with_level(&format!("λ{}", name(variable)), level);
    small("box", 0.55, 0.38).with("style", "rounded,filled").with("label", label)
}

pub(super) fn application(sign: &str, level: Option<u32>) -> Style {
    let digits = level.map_or(0, |level| level.to_string().len());
    let width = if digits == 0 { 42 } else { 54 + 10 * digits };
    let outline = small("ellipse", width as f32 / 100.0, 0.42).with("fixedsize", "shape");
    outline.with("ordering", "out").with("label", with_level(sign, level))
}

pub(super) fn definition(text: &str, level: Option<u32>) -> Style {
    small("box", 0.55, 0.38).with("label", with_level(&format!("<b>{}</b>", name(text)), level))
}

pub(super) fn bag(level: u32) -> Style {
    small("cylinder", 0.55, 0.5).with("color", FAINT).with("label", with_level(&font(12, INK, "bag"), Some(level)))
}

pub(super) fn stub() -> Style {
    let outline = small("box", 0.4, 0.24).with("style", "dashed,rounded,filled").with("color", FAINT);
    outline.with("label", font(12, FAINT, "⋯"))
}

pub(super) fn variable(text: &str) -> Style {
    let label = format!("<i>{}</i>", name(text));
    small("plaintext", 0.2, 0.2).with("style", "solid").with("margin", "0.03,0.02").with("label", label)
}

pub(super) fn agent(picture: &mut Picture, agent: &Agent, listing: Option<Listing>) -> Style {
    let text = agent.name.as_deref().unwrap_or("");
    let style = match agent.kind {
        _ if agent.is_stub => return stub(),
        AgentKind::Root => return small("plaintext", 0.3, 0.2).with("label", font(12, FAINT, "root")),
        AgentKind::Eraser => return small("circle", 0.26, 0.26).with("fixedsize", "shape").with("label", "ε"),
        AgentKind::Variable => return variable(text),
        AgentKind::Abstraction => abstraction(text, agent.level),
        AgentKind::Application => application("@", agent.level),
        AgentKind::Forward => application("↓", agent.level),
        AgentKind::Fan | AgentKind::CoFan => fan(agent),
        AgentKind::Template => code(agent, listing),
        AgentKind::Closure => code(agent, listing).with("style", "rounded,filled"),
        AgentKind::Box => code(agent, listing).with("shape", "box3d").with("margin", "0.1,0.06"),
    };
    style.with("fillcolor", picture.fill(agent.level))
}

/// The name is on the wide side, and the level towards the point.
fn fan(agent: &Agent) -> Style {
    let text = clip(agent.name.as_deref().unwrap_or(""), 8);
    // Graphviz would make a triangle several times the size of its label.
    let width = (70 + 13 * text.chars().count()) as f32 / 100.0;
    let margin = r#"<td height="4"></td>"#.to_owned();
    let mut rows = [margin, cell(&font(14, INK, &escape(&text))), cell(&badge(agent.level.unwrap_or(0)))];
    let mut shape = "invtriangle";
    if agent.kind == AgentKind::CoFan {
        rows.reverse();
        shape = "triangle";
    }
    small(shape, width, 0.84).with("fixedsize", "shape").with("ordering", "out").with("label", table(0, rows))
}

/// A definition by its name. A part of one by its text, above the definition's name, its count and its doors.
fn code(agent: &Agent, listing: Option<Listing>) -> Style {
    let within = agent.name.as_deref().unwrap_or("");
    let is_named = |code: &Code| listing.map_or(code.is_whole_definition, |listing| listing.is_named(code));
    let Some(code) = agent.code.as_ref().filter(|code| !is_named(code)) else {
        return definition(within, agent.level);
    };
    let text = listing.and_then(|listing| listing.code(agent)).unwrap_or_else(|| match agent.kind {
        AgentKind::Box => "…".to_owned(),
        _ => format!("λ{}. …", code.parameters.join(" ")),
    });
    let mut below = font(11, INK, &format!("in {}", name(within)));
    if agent.kind != AgentKind::Template {
        below += &font(12, INK, &format!("<b>&#160; ×{}</b>", grouped(agent.references)));
    }
    let mut rows = vec![cell(&with_level(&escape(&clip(&text, 32)), agent.level)), cell(&below)];
    if !code.doors.is_empty() {
        let door = |(index, door): (usize, &str)| {
            let label = font(12, INK, &format!("<i>{}</i>", escape(&clip(door, 10))));
            format!(r#"<td port="d{}" border="1" bgcolor="white">{label}</td>"#, index + 1)
        };
        let named = code.doors.iter().take(NAMED_DOORS).map(|door| &**door);
        let doors = named.chain((code.doors.len() > NAMED_DOORS).then_some("…")).enumerate().map(door);
        rows.push(cell(&table(2, [doors.collect()])));
    }
    small("box", 0.55, 0.38).with("label", table(0, rows))
}

/// Where a port is on its agent, as the end of a DOT name, and Graphviz's word for the mark on its wire.
pub(super) fn port(agent: &Agent, port: u32) -> (String, &'static str) {
    let (place, mark) = match (agent.kind, port) {
        _ if agent.is_stub => ("", "none"),
        (AgentKind::Closure | AgentKind::Box, 1..) => {
            return (format!(":d{}:s", port.min(NAMED_DOORS as u32 + 1)), "none");
        }
        (AgentKind::Application, 0) => (":sw", "dot"),
        (AgentKind::Application, 1) => (":se", "none"),
        (AgentKind::Fan, 0) => (":s", "dot"),
        (AgentKind::Fan, 1) => (":nw", "odiamond"),
        (AgentKind::Fan, _) => (":ne", "box"),
        (AgentKind::CoFan, 0) => (":n", "dot"),
        (AgentKind::CoFan, 1) => (":sw", "odiamond"),
        (AgentKind::CoFan, _) => (":se", "box"),
        (AgentKind::Abstraction | AgentKind::Template | AgentKind::Closure | AgentKind::Eraser, 0) => ("", "dot"),
        _ => ("", "none"),
    };
    (place.to_owned(), mark)
}
