//! The `boxes` view: the step engine's term as a syntax tree, with each box a cluster around its content.

use super::label::{INK, clip, tint, with_level};
use super::picture::{Item, Key, Node, Picture, Style};
use super::shapes;
use crate::engines::steps::{Boxed, Folds, Form, NodeId, View};
use crate::inspect::text::primed;
use crate::typed::syntax::Modality;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;

/// Boxes around one place in a picture. Graphviz's parser gives up on clusters that nest very deep.
const NESTING: u32 = 40;

/// The picture, and the nodes for which it has no room.
pub(super) fn picture(view: &View, folds: &Folds, most: usize) -> (Picture, usize) {
    let View { term, next, .. } = *view;
    let shown = nearest(term, folds, next.into_iter().chain([term.root()]), most);
    let size = |&node: &NodeId| if folds.name(node).is_some() { term.walk_from(node).count() } else { 1 };
    let left_out = term.len() - shown.iter().map(size).sum::<usize>();
    let mut painter = Painter {
        term,
        folds,
        next,
        shown,
        picture: Picture::default(),
        names: FxHashMap::default(),
        scope: FxHashMap::default(),
    };
    let mut items = Vec::new();
    painter.paint(term.root(), &mut items);
    // The next redex may lie in a part that is folded. It then stands beside the rest.
    if let Some(next) = next.filter(|next| painter.shown.contains(next)) {
        items.push(Item::Node(Node::sign("above".to_owned(), shapes::stub())));
        painter.hang("above", "", next, Style::default(), &mut items);
    }
    (Picture { items, ..painter.picture }, left_out)
}

/// Breadth first from each of `tops`.
fn nearest(term: &Boxed, folds: &Folds, tops: impl Iterator<Item = NodeId>, most: usize) -> FxHashSet<NodeId> {
    let mut shown = FxHashSet::default();
    let mut pending: VecDeque<_> = tops.map(|top| (top, 0)).collect();
    while let Some((node, nesting)) = pending.pop_front().filter(|_| shown.len() < most) {
        if nesting <= NESTING && shown.insert(node) && folds.name(node).is_none() {
            match term.form(node) {
                Form::Var(_) => {}
                Form::Lam(body) => pending.push_back((body, nesting)),
                Form::App(function, argument) => pending.extend([(function, nesting), (argument, nesting)]),
                Form::Box(_, body) => pending.push_back((body, nesting + 1)),
            }
        }
    }
    shown
}

/// The outline of a box, and its line in the legend.
pub(super) fn outline(modality: Modality) -> (Style, Key) {
    match modality {
        Modality::Bang => {
            (Style::of(&[("style", "filled"), ("penwidth", "2")]), Key::new("!", "box that may be copied"))
        }
        Modality::Dollar => {
            (Style::of(&[("style", "filled,rounded"), ("penwidth", "1")]), Key::new("$", "box used once"))
        }
    }
}

struct Painter<'p> {
    term: &'p Boxed<'p>,
    folds: &'p Folds<'p>,
    next: Option<NodeId>,
    /// The nodes that are still to be painted.
    shown: FxHashSet<NodeId>,
    picture: Picture,
    /// By abstraction.
    names: FxHashMap<NodeId, String>,
    /// How many binders of each name are around this place.
    scope: FxHashMap<&'p str, usize>,
}

impl Painter<'_> {
    fn hang(&mut self, parent: &str, port: &str, child: NodeId, style: Style, items: &mut Vec<Item>) {
        let style = style.with("id", format!("w{parent}_{port}"));
        let tail = if port.is_empty() { parent.to_owned() } else { format!("{parent}:{port}") };
        let head = crate::base::stack::deep(|| self.paint(child, items));
        self.picture.edges.push((tail, head, style));
    }

    fn agent(&mut self, node: NodeId, style: Style, key: Key) -> Item {
        self.picture.explain(key);
        let style = style.with("fillcolor", self.picture.fill(Some(self.term.depth(node))));
        let function = self.next.and_then(|next| self.term.redex(next)).map(|redex| redex.0);
        let style = if [self.next, function].contains(&Some(node)) { style.marked() } else { style };
        Item::Node(Node::agent(format!("n{node}"), style, self.term.span(node)))
    }

    /// Returns the name of the node on top, which for a box is that of its content.
    fn paint(&mut self, node: NodeId, items: &mut Vec<Item>) -> String {
        let term = self.term;
        let id = format!("n{node}");
        let level = Some(term.depth(node));
        if !self.shown.remove(&node) {
            self.picture.explain(Key::FOLDED);
            items.push(Item::Node(Node::sign(format!("s{node}"), shapes::stub())));
            return format!("s{node}");
        }
        if let Some(name) = self.folds.name(node) {
            items.push(self.agent(node, shapes::definition(name, level), shapes::DEFINITION));
            return id;
        }
        match term.form(node) {
            Form::Var(binder) => {
                let style = shapes::variable(self.names.get(&binder).map_or(&*term.binder(node).name, |name| name));
                items.push(Item::Node(Node { span: term.span(node), ..Node::sign(id.clone(), style) }));
            }
            Form::Lam(body) => {
                let written = &*term.binder(node).name;
                let hidden = self.scope.get(written).copied().unwrap_or(0);
                self.scope.insert(written, hidden + 1);
                self.names.insert(node, primed(&clip(written, 18), hidden));
                items.push(self.agent(node, shapes::abstraction(&self.names[&node], level), shapes::ABSTRACTION));
                self.hang(&id, "", body, Style::default(), items);
                self.scope.insert(written, hidden);
            }
            Form::App(function, argument) => {
                items.push(self.agent(node, shapes::application("@", level), shapes::APPLICATION));
                let mut wire = Style::default();
                if self.next == Some(node) {
                    wire = wire.marked();
                    self.picture.explain(Key::NEXT);
                }
                self.hang(&id, "sw", function, wire, items);
                self.hang(&id, "se", argument, Style::default(), items);
            }
            Form::Box(modality, body) => {
                let (style, key) = outline(modality);
                let inner = term.depth(node) + 1;
                self.picture.explain(key);
                self.picture.levels.insert(inner);
                let mut inside = Vec::new();
                let top = crate::base::stack::deep(|| self.paint(body, &mut inside));
                let style = style
                    .with("id", format!("c{node}"))
                    .with("label", with_level(&format!("<b>{}</b>", modality.sign()), Some(inner)))
                    .with("labelloc", "b")
                    .with("labeljust", "l")
                    .with("margin", 9)
                    .with("pencolor", INK);
                items.push(Item::Cluster(style.with("fillcolor", tint(inner)), term.span(node), inside));
                return top;
            }
        }
        id
    }
}
