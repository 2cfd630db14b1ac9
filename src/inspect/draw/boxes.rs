//! The `boxes` view: the step engine's term as a syntax tree, with each box a cluster around its content.

use super::net::{FOLDED, abstraction, application, folded_note, stub, variable};
use super::picture::{ACCENT, FAINT, INK, Item, Key, Picture, Style, font, name, tint, with_level};
use crate::engines::steps::{Boxed, Form, NodeId, View};
use crate::typed::syntax::Modality;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;

/// Boxes around one place in a picture. Graphviz's parser gives up on clusters that nest very deep.
const NESTING: u32 = 40;

/// The picture, and a note if part of the term is folded.
pub(super) fn picture(view: &View, most: usize) -> (Picture, Option<String>) {
    let (term, next) = (view.term, view.next);
    let shown = nearest(term, next.into_iter().chain([term.root()]), most);
    let folded = folded_note(term.len() - shown.len());
    let (picture, names, scope) = Default::default();
    let mut painter = Painter { term, next, shown, picture, names, scope, ids: 0 };
    let mut items = Vec::new();
    painter.paint(term.root(), &mut items);
    // The next redex may lie in a part that is folded. It then stands beside the rest.
    if let Some(next) = next.filter(|next| painter.shown.contains(next)) {
        let level = font(12, FAINT, &format!("⋯ at level {}", term.depth(next)));
        let above = painter.node(stub().with("label", level), &mut items);
        painter.hang(&above, next, Style::default(), &mut items);
    }
    (Picture { items, ..painter.picture }, folded)
}

/// Breadth first from each of `tops`.
fn nearest(term: &Boxed, tops: impl Iterator<Item = NodeId>, most: usize) -> FxHashSet<NodeId> {
    let (mut shown, mut pending) = (FxHashSet::default(), tops.map(|top| (top, 0)).collect::<VecDeque<_>>());
    while let Some((node, nesting)) = pending.pop_front().filter(|_| shown.len() < most) {
        if nesting <= NESTING && shown.insert(node) {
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
pub(super) fn outline(modality: Modality) -> (&'static str, Style, Key) {
    match modality {
        Modality::Bang => {
            ("!", Style::of(&[("style", "filled"), ("penwidth", "2")]), Key("!", "box that may be copied"))
        }
        Modality::Dollar => {
            ("$", Style::of(&[("style", "filled,rounded"), ("penwidth", "1")]), Key("$", "box used once"))
        }
    }
}

struct Painter<'p> {
    term: &'p Boxed<'p>,
    next: Option<NodeId>,
    /// The nodes that are still to be painted.
    shown: FxHashSet<NodeId>,
    picture: Picture,
    /// By abstraction.
    names: FxHashMap<NodeId, String>,
    /// How many binders of each name are around this place.
    scope: FxHashMap<&'p str, usize>,
    ids: usize,
}

impl Painter<'_> {
    fn node(&mut self, style: Style, items: &mut Vec<Item>) -> String {
        let id = format!("n{}", self.ids);
        self.ids += 1;
        items.push(Item::Node(id.clone(), style));
        id
    }

    fn hang(&mut self, tail: &str, child: NodeId, style: Style, items: &mut Vec<Item>) {
        // Nodes are numbered as they are painted, and a box is no node.
        self.picture.edges.push((tail.to_owned(), format!("n{}", self.ids), style));
        crate::base::stack::deep(|| self.paint(child, items));
    }

    fn filled(&mut self, style: Style, node: NodeId, key: Key) -> Style {
        self.picture.explain(key);
        let style = style.with("fillcolor", self.picture.fill(self.term.depth(node)));
        let function = self.next.and_then(|next| self.term.redex(next)).map(|redex| redex.0);
        if [self.next, function].contains(&Some(node)) { style.marked() } else { style }
    }

    fn paint(&mut self, node: NodeId, items: &mut Vec<Item>) {
        let term = self.term;
        if !self.shown.remove(&node) {
            self.picture.explain(FOLDED);
            self.node(stub(), items);
            return;
        }
        match term.form(node) {
            Form::Var(binder) => {
                self.node(variable(self.names.get(&binder).map_or(&*term.binder(node).name, |name| name)), items);
            }
            Form::Lam(body) => {
                let written = &*term.binder(node).name;
                let hidden = self.scope.get(written).copied().unwrap_or(0);
                self.scope.insert(written, hidden + 1);
                self.names.insert(node, super::text::primed(written, hidden));
                let style = abstraction(format!("λ{}", name(&self.names[&node])));
                let style = self.filled(style, node, Key("λ", "abstraction"));
                let id = self.node(style, items);
                self.hang(&id, body, Style::default(), items);
                self.scope.insert(written, hidden);
            }
            Form::App(function, argument) => {
                let style = self.filled(application("@".to_owned()), node, Key("@", "application"));
                let (id, mut wire) = (self.node(style, items), Style::default());
                if self.next == Some(node) {
                    wire = wire.marked().with("label", font(13, ACCENT, "<b>&#160;β</b>"));
                    self.picture.explain(Key("━", "next redex"));
                }
                self.hang(&format!("{id}:sw"), function, wire, items);
                self.hang(&format!("{id}:se"), argument, Style::default(), items);
            }
            Form::Box(modality, body) => {
                let ((sign, style, key), level, mut inside) = (outline(modality), term.depth(node) + 1, Vec::new());
                self.picture.explain(key);
                self.picture.levels.insert(level);
                crate::base::stack::deep(|| self.paint(body, &mut inside));
                let label = with_level(&format!("<b>{sign}</b>"), level);
                let style = style
                    .with("label", label)
                    .with("labelloc", "b")
                    .with("labeljust", "l")
                    .with("margin", 9)
                    .with("pencolor", INK);
                items.push(Item::Cluster(style.with("fillcolor", tint(level)), inside));
            }
        }
    }
}
