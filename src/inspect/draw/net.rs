//! The `graph` view. A term hangs below what uses it, so that a graph with no sharing reads as a syntax tree.

use super::picture::{ACCENT, FAINT, Frame, INK, Item, Key, Picture, Style, clip, escape, font, name, with_level};
use super::text::Listing;
use crate::base::figures::{counted, grouped};
use crate::engines::snapshot::{Agent, AgentKind, Snapshot};
use crate::engines::snapshot::{Moment, Rule};
use petgraph::graph::{EdgeIndex, NodeIndex};
use petgraph::visit::EdgeRef;

pub(super) const FOLDED: Key = Key("⋯", "folded");

pub(super) fn frame(snapshot: &Snapshot, listing: Option<&Listing>) -> Frame {
    let (level, step) = (snapshot.level, grouped(snapshot.interactions));
    let (round, caption) = match snapshot.moment {
        Moment::Start => (None, "start · step 0".to_owned()),
        Moment::Step(rule) => (Some(level), format!("round {level} · step {step} · after {}", rule_name(rule))),
        Moment::Round => (Some(level), format!("end of round {level} · step {step}")),
        Moment::Opened => (None, format!("result opened · step {step}")),
        Moment::End => (None, format!("normal form · step {step}")),
    };
    let folded = folded_note(snapshot.folded);
    let free = listing.filter(|it| it.has_free_variables()).map(|_| "free variables are bound outermost".to_owned());
    Frame {
        picture: picture(snapshot, listing),
        round,
        caption,
        notes: folded.into_iter().chain(free).collect(),
        term: listing.and_then(|listing| listing.term(snapshot)),
        sizes: Vec::new(),
    }
}

pub(super) fn folded_note(nodes: usize) -> Option<String> {
    (nodes > 0).then(|| format!("{} folded (--max-nodes)", counted(nodes as u64, "more node is", "more nodes are")))
}

fn rule_name(rule: Rule) -> &'static str {
    match rule {
        Rule::Beta => "β",
        Rule::Annihilate => "annihilate",
        Rule::Commute => "commute",
        Rule::Call => "call",
        Rule::Share => "share",
        Rule::CopyClosure => "copy closure",
        Rule::Erase => "erase",
        Rule::Run => "run",
    }
}

fn picture(snapshot: &Snapshot, listing: Option<&Listing>) -> Picture {
    let (graph, mut picture) = (&snapshot.graph, Picture::default());
    let order = reading_order(snapshot);
    let mut ids = vec![String::new(); graph.node_count()];
    order.iter().enumerate().for_each(|(place, node)| ids[node.index()] = format!("n{place}"));
    let mut kinds: Vec<_> = graph.node_weights().map(|agent| (agent.is_stub, agent.kind)).collect();
    kinds.sort();
    kinds.into_iter().filter_map(|(is_stub, kind)| key(is_stub, kind)).for_each(|key| picture.explain(key));
    let next = snapshot.next_pair().and_then(|edge| graph.edge_endpoints(edge));
    for &node in &order {
        let style = agent(&mut picture, &graph[node], listing);
        let is_next = next.is_some_and(|ends| node == ends.0 || node == ends.1);
        let id = &ids[node.index()];
        let item = Item::Node(id.clone(), if is_next { style.marked() } else { style });
        picture.items.push(if graph[node].kind == AgentKind::Root { Item::Rank("source", vec![item]) } else { item });
        // A closure does not know its users, so those that are folded have no stubs in the snapshot.
        let users = graph.edges_directed(node, petgraph::Incoming).count();
        if graph[node].kind == AgentKind::Closure && !graph[node].is_stub && users < graph[node].references as usize {
            picture.items.push(Item::Node(format!("u{id}"), stub()));
            picture.edges.push((format!("u{id}"), id.clone(), Style::of(&[("dir", "forward"), ("arrowhead", "dot")])));
            picture.explain(FOLDED);
        }
    }
    picture.explain(Key("●", "principal port"));
    for edge in order.iter().flat_map(|&node| inputs(snapshot, node)) {
        wire(&mut picture, snapshot, edge, &ids);
    }
    picture
}

/// The wires by which an agent uses other terms, from left to right.
fn inputs(snapshot: &Snapshot, node: NodeIndex) -> Vec<EdgeIndex> {
    let mut edges: Vec<_> = snapshot.graph.edges(node).map(|edge| edge.id()).collect();
    edges.sort_by_key(|&edge| snapshot.graph[edge].source_port);
    edges
}

/// Depth first from the root. Graphviz breaks cycles, and places nodes, in the order in which it reads them.
fn reading_order(snapshot: &Snapshot) -> Vec<NodeIndex> {
    let graph = &snapshot.graph;
    let (mut order, mut seen) = (Vec::new(), vec![false; graph.node_count()]);
    let mut pending: Vec<NodeIndex> = graph.node_indices().rev().collect();
    while let Some(node) = pending.pop() {
        if !std::mem::replace(&mut seen[node.index()], true) {
            order.push(node);
            pending
                .extend(inputs(snapshot, node).into_iter().rev().map(|edge| graph.raw_edges()[edge.index()].target()));
        }
    }
    order
}

fn key(is_stub: bool, kind: AgentKind) -> Option<Key> {
    Some(match kind {
        _ if is_stub => FOLDED,
        AgentKind::Root => return None,
        AgentKind::Abstraction => Key("λ", "abstraction"),
        AgentKind::Application => Key("@", "application"),
        AgentKind::Fan => Key("▽", "fan"),
        AgentKind::CoFan => Key("△", "co-fan"),
        AgentKind::Template => Key("▭", "template"),
        AgentKind::Closure => Key("▣", "closure ×count"),
        AgentKind::Box => Key("▢", "box"),
        AgentKind::Forward => Key("↓", "box that has run"),
        AgentKind::Variable => return None,
        AgentKind::Eraser => Key("ε", "eraser"),
    })
}

pub(super) fn small(shape: &str, width: f32, height: f32) -> Style {
    Style::of(&[("shape", shape), ("margin", "0.07,0.03")]).with("width", width).with("height", height)
}

pub(super) fn abstraction(label: String) -> Style {
    small("box", 0.55, 0.38).with("style", "rounded,filled").with("label", label)
}

pub(super) fn application(label: String) -> Style {
    let circle = small("circle", 0.46, 0.46).with("fixedsize", "shape").with("style", "filled");
    circle.with("ordering", "out").with("label", label)
}

pub(super) fn stub() -> Style {
    small("box", 0.4, 0.24).with("style", "dashed,rounded").with("color", FAINT).with("label", font(12, FAINT, "⋯"))
}

pub(super) fn variable(text: &str) -> Style {
    small("plaintext", 0.2, 0.2).with("margin", "0.02,0.01").with("label", format!("<i>{}</i>", name(text)))
}

fn agent(picture: &mut Picture, agent: &Agent, listing: Option<&Listing>) -> Style {
    let (text, level) = (agent.name.as_deref().unwrap_or(""), agent.level.unwrap_or(0));
    let style = match agent.kind {
        _ if agent.is_stub => return stub(),
        AgentKind::Root => return small("plaintext", 0.3, 0.2).with("label", font(12, FAINT, "root")),
        AgentKind::Eraser => return small("circle", 0.26, 0.26).with("fixedsize", "shape").with("label", "ε"),
        AgentKind::Abstraction => abstraction(with_level(&format!("λ{}", name(text)), level)),
        AgentKind::Application => application(with_level("@", level)),
        AgentKind::Fan | AgentKind::CoFan => {
            // Graphviz would make a triangle several times the size of its label.
            let text = clip(text, 8);
            let width = 0.56 + 0.16 * text.chars().count() as f32;
            let shape = if agent.kind == AgentKind::Fan { "invtriangle" } else { "triangle" };
            let triangle = small(shape, (width * 100.0).round() / 100.0, 0.58).with("fixedsize", "shape");
            triangle.with("style", "filled").with("ordering", "out").with("label", with_level(&escape(&text), level))
        }
        AgentKind::Template => small("box", 0.55, 0.38).with("style", "filled").with("label", code(agent, listing)),
        AgentKind::Variable => return variable(text),
        AgentKind::Forward => application(with_level("↓", level)),
        AgentKind::Closure | AgentKind::Box => {
            let framed = small("box", 0.55, 0.38).with("peripheries", 2).with("style", "filled");
            framed.with("label", code(agent, listing))
        }
    };
    style.with("fillcolor", picture.fill(level))
}

/// A definition by its name. A part of one by its text, above the definition's name and a closure's count.
fn code(agent: &Agent, listing: Option<&Listing>) -> String {
    let (definition, level) = (agent.name.as_deref().unwrap_or(""), agent.level.unwrap_or(0));
    let Some(code) = agent.code.as_ref().filter(|code| !code.is_whole_definition) else {
        return with_level(&format!("<b>{}</b>", name(definition)), level);
    };
    let text = listing.and_then(|listing| listing.code(agent));
    let text = text.unwrap_or_else(|| format!("λ{}. …", code.parameters.join(" ")));
    let mut below = font(11, INK, &format!("in {}", name(definition)));
    if agent.kind == AgentKind::Closure {
        below += &format!("<b>&#160; ×{}</b>", grouped(agent.references));
    }
    let rows = format!("<tr><td>{}</td></tr><tr><td>{below}</td></tr>", with_level(&escape(&clip(&text, 28)), level));
    format!(r#"<table border="0" cellspacing="0" cellpadding="1">{rows}</table>"#)
}

/// Where a port is on its agent's outline.
fn compass(agent: &Agent, port: u8) -> &'static str {
    match (agent.kind, port) {
        _ if agent.is_stub => "",
        (AgentKind::Application, 0) | (AgentKind::CoFan, 1) => ":sw",
        (AgentKind::Application, 1) | (AgentKind::CoFan, 2) => ":se",
        (AgentKind::Fan, 0) => ":s",
        (AgentKind::Fan, 1) => ":nw",
        (AgentKind::Fan, 2) => ":ne",
        (AgentKind::CoFan, 0) => ":n",
        _ => "",
    }
}

fn wire(picture: &mut Picture, snapshot: &Snapshot, edge: EdgeIndex, ids: &[String]) {
    let (graph, edge_data) = (&snapshot.graph, &snapshot.graph.raw_edges()[edge.index()]);
    let (source, target, wire) = (edge_data.source(), edge_data.target(), edge_data.weight);
    let (user, used) = (&graph[source], &graph[target]);
    let tail = format!("{}{}", ids[source.index()], compass(user, wire.source_port));
    let head = format!("{}{}", ids[target.index()], compass(used, wire.target_port));
    let dot = |port: u8, agent: &Agent| if port == 0 && !agent.is_stub { "dot" } else { "none" };
    let (tail_dot, head_dot) = (dot(wire.source_port, user), dot(wire.target_port, used));
    let mut style = Style::of(&[("weight", "6"), ("dir", "both"), ("arrowtail", tail_dot), ("arrowhead", head_dot)]);
    if let Some(door) = user
        .code
        .as_ref()
        .and_then(|code| code.doors.get((wire.source_index as usize).checked_sub(1)?))
        .filter(|_| !user.is_stub)
    {
        style = style.with("label", font(12, FAINT, &format!("<i>&#160;{}</i>", name(door))));
    }
    if used.kind == AgentKind::Abstraction && wire.target_port == 1 {
        return variable_wire(picture, (tail, user), (head, used), style);
    }
    match snapshot.next {
        Some((next, rule)) if next == edge => {
            let label = font(13, ACCENT, &format!("<b>&#160;{}</b>", rule_name(rule)));
            style = style.marked().with("arrowsize", 0.6).with("label", label);
            picture.explain(Key("━", "next pair"));
        }
        _ if wire.source_port == 0 && wire.target_port == 0 => {
            style = style.with("penwidth", 2.6).with("arrowsize", 0.6);
            picture.explain(Key("━", "active pair"));
        }
        _ => {}
    }
    picture.edges.push((tail, head, style));
}

/// The wire to a variable runs down to the variable's name, and from there, dashed, back up to its binder.
fn variable_wire(picture: &mut Picture, user: (String, &Agent), binder: (String, &Agent), style: Style) {
    let dashed = Style::of(&[("style", "dashed"), ("color", FAINT), ("penwidth", "1")]);
    picture.explain(Key("┄", "variable"));
    if user.1.kind == AgentKind::Eraser || user.1.is_stub {
        let dot = if user.1.is_stub { "none" } else { "dot" };
        return picture.edges.push((binder.0, user.0, dashed.with("dir", "forward").with("arrowhead", dot)));
    }
    let leaf = format!("v{}", binder.0);
    picture.items.push(Item::Node(leaf.clone(), variable(binder.1.name.as_deref().unwrap_or(""))));
    picture.edges.push((user.0, leaf.clone(), style));
    picture.edges.push((binder.0, leaf, dashed.with("weight", 1)));
}
