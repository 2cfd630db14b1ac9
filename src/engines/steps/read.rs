//! What can be read off the tree by a walk: its measures, its derivation and its plain term. None of it uses the
//! stored depths or the lists of occurrences, so the audit can hold it against them.

use super::boxed::{Boxed, Form, NodeId};
use crate::term::{Term, Token};
use crate::typed::linked::Tally;
use crate::typed::typing::derivation::{self, Derivation, Rule};
use rustc_hash::FxHashMap;
use slotmap::SecondaryMap;

impl Boxed<'_> {
    /// The rules of a subterm at each depth from its own down.
    pub fn tally(&self, top: NodeId) -> Vec<Tally> {
        let mut levels = vec![Tally::default()];
        let mut boxes = Vec::new();
        let mut last_box = FxHashMap::default();
        for (node, depth) in self.walk_from(top) {
            let depth = depth as usize;
            boxes.truncate(depth);
            match self.form(node) {
                Form::Var(binder) => {
                    levels[depth].atoms += 1;
                    if let Some(&around) = boxes.last().filter(|_| self.sort(binder).modal)
                        && last_box.insert(binder, around) == Some(around)
                    {
                        levels[depth - 1].contractions += 1;
                    }
                }
                Form::Lam(_) => levels[depth].atoms += 1,
                Form::App(..) => levels[depth].applications += 1,
                Form::Box(..) => {
                    boxes.push(node);
                    levels.resize(levels.len().max(depth + 2), Tally::default());
                }
            }
        }
        levels
    }

    /// The partial sizes and the widths, from level 0 to the depth.
    pub fn sizes_and_widths(&self) -> (Vec<u64>, Vec<u64>) {
        Tally::sizes_and_widths(&self.tally(self.root))
    }

    pub(crate) fn derivation(&self) -> Derivation {
        let mut derivation = Derivation::default();
        let mut binders = SecondaryMap::new();
        let nodes: Vec<NodeId> = self.walk().map(|(node, _)| node).collect();
        for &node in nodes.iter().filter(|&&node| matches!(self.form(node), Form::Lam(_))) {
            binders.insert(node, derivation.bind(self.binder(node).clone()));
        }
        // Backwards, each node finds its children on the stack, the first on top.
        let mut built: Vec<derivation::NodeId> = Vec::new();
        for &node in nodes.iter().rev() {
            let mut child = || built.pop().unwrap_or_else(|| unreachable!("children are built before their parent"));
            let (written, span) = self.source(node).1;
            let rule = match (self.form(node), written) {
                (Form::Var(binder), _) => Rule::Var(binders[binder]),
                (Form::Lam(_), _) => Rule::Lam(binders[node], child()),
                (Form::Box(modality, _), _) => Rule::Box(modality, 1, child()),
                (Form::App(..), Rule::App(elimination, ..)) => Rule::App(elimination, child(), child()),
                (Form::App(..), _) => unreachable!("an application is the copy of one"),
            };
            built.push(derivation.push(rule, span));
        }
        derivation
    }

    /// The plain term.
    pub fn erase(&self) -> Term {
        let mut tokens = Vec::new();
        let mut depths = SecondaryMap::new();
        let mut pending = vec![(self.root, 0)];
        while let Some((node, depth)) = pending.pop() {
            match self.form(node) {
                Form::Var(binder) => tokens.push(Token::bound(depths[binder])),
                Form::Lam(body) => {
                    depths.insert(node, depth);
                    tokens.push(Token::LAM);
                    pending.push((body, depth + 1));
                }
                Form::App(function, argument) => {
                    tokens.push(Token::APP);
                    pending.extend([(argument, depth), (function, depth)]);
                }
                Form::Box(_, body) => pending.push((body, depth)),
            }
        }
        Term::closed(tokens)
    }
}
