//! The `graph` view. A term hangs below what uses it, so that a graph with no sharing reads as a syntax tree.

use super::frame::{Event, Frame};
use super::label::FAINT;
use super::picture::{Item, Key, Node, Picture, Style};
use super::reading::Listing;
use super::shapes;
use crate::base::source::Span;
use crate::engines::snapshot::{Agent, AgentKind, Moment, Rule, Snapshot};
use crate::inspect::trace::RoundName;
use petgraph::Incoming;
use petgraph::graph::{EdgeIndex, NodeIndex};
use petgraph::visit::EdgeRef;
use std::collections::BTreeSet;

pub(super) fn frame(snapshot: &Snapshot, round: Option<RoundName>, listing: Option<Listing>) -> Frame {
    let event = match snapshot.moment {
        Moment::Start => Event::Start,
        Moment::Step(rule) => Event::Step(rule_name(rule)),
        Moment::Round => Event::RoundEnd,
        Moment::Opened => Event::Opened,
        Moment::End => Event::End,
    };
    let mut frame = Frame::new(picture(snapshot, listing), event, round, snapshot.interactions);
    frame.next = snapshot.next_rule().map(rule_name);
    frame.term = listing.and_then(|listing| listing.term(snapshot));
    frame.note_folded(snapshot.folded);
    // The box graph has a node for a free variable, and the net a binder.
    let is_free = |agent: &Agent| agent.kind == AgentKind::Abstraction && agent.span == Span::NONE;
    if listing.is_some_and(|listing| listing.free_binders > 0) && snapshot.graph.node_weights().any(is_free) {
        frame.notes.push("free variables are bound outermost".to_owned());
    }
    frame
}

fn rule_name(rule: Rule) -> &'static str {
    match rule {
        Rule::Beta => "β",
        Rule::Annihilate => "annihilate",
        Rule::Commute => "commute",
        Rule::Call => "call",
        Rule::Erase => "erase",
        Rule::Run => "run",
    }
}

fn picture(snapshot: &Snapshot, listing: Option<Listing>) -> Picture {
    let graph = &snapshot.graph;
    let order = reading_order(snapshot);
    let mut painter = Painter { snapshot, names: names(snapshot, &order), picture: Picture::default() };
    let mut kinds: Vec<_> = graph.node_weights().map(|agent| (agent.is_stub, agent.kind)).collect();
    kinds.sort();
    for (is_stub, kind) in kinds {
        shapes::keys(is_stub, kind).iter().for_each(|&key| painter.picture.explain(key));
    }
    order.iter().for_each(|&node| painter.node(node, listing));
    order.iter().flat_map(|&node| inputs(snapshot, node)).for_each(|edge| painter.wire(edge));
    painter.bags(&order);
    painter.picture
}

/// The wires by which an agent uses other terms, from left to right.
fn inputs(snapshot: &Snapshot, node: NodeIndex) -> Vec<EdgeIndex> {
    let mut edges: Vec<_> = snapshot.graph.edges(node).map(|edge| edge.id()).collect();
    edges.sort_by_key(|&edge| snapshot.graph[edge].source_index);
    edges
}

/// Depth first from the root. Graphviz breaks cycles, and places nodes, in the order in which it reads them.
fn reading_order(snapshot: &Snapshot) -> Vec<NodeIndex> {
    let graph = &snapshot.graph;
    let mut order = Vec::new();
    let mut seen = vec![false; graph.node_count()];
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

/// By node: a name that it has in every frame. What takes no node in the engine has no identity there, so a template
/// is named after its code, and an eraser or a stub after the port that it is wired to.
fn names(snapshot: &Snapshot, order: &[NodeIndex]) -> Vec<String> {
    let graph = &snapshot.graph;
    let own = |node: NodeIndex| match &graph[node] {
        Agent { kind: AgentKind::Root, .. } => Some("root".to_owned()),
        Agent { is_stub: true, .. } => None,
        Agent { id: Some(id), .. } => Some(format!("n{id}")),
        Agent { code: Some(code), .. } => Some(format!("t{}_{}", code.span.start, code.span.end)),
        _ => None,
    };
    let mut names = vec![String::new(); graph.node_count()];
    let mut counts = rustc_hash::FxHashMap::<String, usize>::default();
    for &node in order {
        let used = graph.edges(node).map(|edge| (edge.target(), edge.weight().target_index));
        let users = graph.edges_directed(node, Incoming).map(|edge| (edge.source(), edge.weight().source_index));
        let beside = used.chain(users).find_map(|(peer, port)| Some(format!("{}_{port}", own(peer)?)));
        let sign = if graph[node].is_stub { "s" } else { "e" };
        let name = own(node).unwrap_or_else(|| format!("{sign}{}", beside.unwrap_or_default()));
        let count = counts.entry(name.clone()).or_default();
        *count += 1;
        names[node.index()] = if *count == 1 { name } else { format!("{name}x{count}") };
    }
    names
}

struct Painter<'p> {
    snapshot: &'p Snapshot,
    names: Vec<String>,
    picture: Picture,
}

impl Painter<'_> {
    fn node(&mut self, node: NodeIndex, listing: Option<Listing>) {
        let graph = &self.snapshot.graph;
        let agent = &graph[node];
        let name = self.names[node.index()].clone();
        let mut style = shapes::agent(&mut self.picture, agent, listing);
        let next = self.snapshot.next_pair().and_then(|edge| graph.edge_endpoints(edge));
        let is_next = match self.snapshot.next_box {
            Some(next_box) => node == next_box,
            None => next.is_some_and(|(user, used)| node == used || (node == user && agent.kind != AgentKind::Root)),
        };
        if is_next {
            style = style.marked();
        }
        let span = agent.code.as_ref().map_or(agent.span, |code| code.span);
        self.picture.items.push(match agent.kind {
            AgentKind::Root => Item::Rank("source", vec![Item::Node(Node::sign(name.clone(), style))]),
            _ if agent.is_stub || agent.kind == AgentKind::Eraser => Item::Node(Node::sign(name.clone(), style)),
            AgentKind::Variable => Item::Node(Node { span, ..Node::sign(name.clone(), style) }),
            _ => Item::Node(Node::agent(name.clone(), style, span)),
        });
    }

    /// In rounds, a box that has not run waits in the bag of its level.
    fn bags(&mut self, order: &[NodeIndex]) {
        let mut levels = BTreeSet::new();
        for &node in order {
            let Agent { kind: AgentKind::Box, level: Some(level), is_stub: false, .. } = self.snapshot.graph[node]
            else {
                continue;
            };
            let bag = format!("bag{level}");
            if levels.insert(level) {
                self.picture.explain(Key::new("┈", "waits in a bag"));
                self.picture.items.push(Item::Node(Node::sign(bag.clone(), shapes::bag(level))));
            }
            let name = self.names[node.index()].clone();
            let dotted = Style::of(&[("style", "dotted"), ("penwidth", "1.6"), ("weight", "1")]);
            self.picture.edges.push((bag, name.clone(), dotted.with("id", format!("g{name}"))));
        }
    }

    fn wire(&mut self, edge: EdgeIndex) {
        let graph = &self.snapshot.graph;
        let data = &graph.raw_edges()[edge.index()];
        let wire = data.weight;
        let [user, used] = [data.source(), data.target()].map(|node| &graph[node]);
        let [user_name, used_name] = [data.source(), data.target()].map(|node| self.names[node.index()].clone());
        if user.kind == AgentKind::Abstraction && wire.source_index == 1 {
            let dashed = self.dashed(&user_name);
            return self.picture.edges.push((user_name, used_name, dashed));
        }
        let (tail_port, tail_mark) = shapes::port(user, wire.source_index);
        let (head_port, head_mark) = shapes::port(used, wire.target_index);
        if tail_mark == "dot" || head_mark == "dot" {
            self.picture.explain(Key::new("●", "principal port"));
        }
        // A wire belongs to the port that uses it, and so stays the same wire when its far end changes.
        let mut style = Style::default().with("id", format!("w{user_name}_{}", wire.source_index));
        style = style.with("weight", 6).with("dir", "both").with("arrowtail", tail_mark).with("arrowhead", head_mark);
        let tail = user_name + &tail_port;
        if used.kind == AgentKind::Abstraction && wire.target_index == 1 && !used.is_stub {
            return self.variable_wire((tail, user), (used_name, used), style);
        }
        if self.snapshot.next_pair() == Some(edge) {
            style = style.marked().with("arrowsize", 0.6);
            self.picture.explain(Key::NEXT);
        } else if tail_mark == "dot" && head_mark == "dot" {
            style = style.with("penwidth", 2.6).with("arrowsize", 0.6);
            self.picture.explain(Key::new("━", "active pair"));
        }
        self.picture.edges.push((tail, used_name + &head_port, style));
    }

    /// The style of the wire from a binder to its variable.
    fn dashed(&mut self, binder: &str) -> Style {
        self.picture.explain(Key::new("┄", "variable"));
        Style::of(&[("style", "dashed"), ("color", FAINT), ("penwidth", "1")]).with("id", format!("d{binder}"))
    }

    /// The wire to a variable runs down to the variable's name, and from there, dashed, back up to its binder.
    fn variable_wire(&mut self, user: (String, &Agent), binder: (String, &Agent), style: Style) {
        let dashed = self.dashed(&binder.0);
        if user.1.kind == AgentKind::Eraser || user.1.is_stub {
            let dot = if user.1.is_stub { "none" } else { "dot" };
            return self.picture.edges.push((binder.0, user.0, dashed.with("dir", "forward").with("arrowhead", dot)));
        }
        let leaf = format!("v{}", binder.0);
        let name = shapes::variable(binder.1.name.as_deref().unwrap_or(""));
        self.picture.items.push(Item::Node(Node { span: binder.1.span, ..Node::sign(leaf.clone(), name) }));
        self.picture.edges.push((user.0, leaf.clone(), style));
        self.picture.edges.push((binder.0, leaf, dashed.with("weight", 1)));
    }
}
