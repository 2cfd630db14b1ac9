//! A term as text, with its boxes, cut to a size that a reader can take in.

use super::boxed::{Boxed, Form, NodeId};
use super::traces::Traces;
use crate::typed::syntax::Modality;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;

impl Boxed<'_> {
    /// The `most` nodes nearest to `top`, which should be a few hundred at most, with `…` for each part left out.
    /// With `traces`, a numbered box has its number as a subscript. Variables that would clash get a suffix.
    pub fn text(&self, top: NodeId, most: usize, traces: Option<&Traces>) -> String {
        let (shown, names, taken, text) = Default::default();
        let mut writer = Writer { term: self, traces, shown, names, taken, text };
        let mut pending = VecDeque::from([top]);
        while let Some(node) = pending.pop_front() {
            match self.form(node) {
                // A binder that is not shown by now lies outside.
                Form::Var(binder) if !writer.shown.contains(&binder) && !writer.names.contains_key(&binder) => {
                    writer.name(binder);
                }
                Form::Var(_) => {}
                _ if writer.shown.len() >= most => continue,
                Form::Lam(body) | Form::Box(_, body) => pending.push_back(body),
                Form::App(function, argument) => pending.extend([function, argument]),
            }
            writer.shown.insert(node);
        }
        writer.term(top);
        writer.text
    }
}

struct Writer<'w> {
    term: &'w Boxed<'w>,
    traces: Option<&'w Traces>,
    shown: FxHashSet<NodeId>,
    /// By abstraction.
    names: FxHashMap<NodeId, String>,
    /// The names in scope.
    taken: FxHashSet<String>,
    text: String,
}

impl Writer<'_> {
    fn form(&self, node: NodeId) -> Option<Form> {
        self.shown.contains(&node).then(|| self.term.form(node))
    }

    fn name(&mut self, abstraction: NodeId) -> String {
        let written: String = self.term.binder(abstraction).name.chars().take(24).collect();
        let mut name = written.clone();
        for suffix in 1.. {
            if self.taken.insert(name.clone()) {
                break;
            }
            name = if suffix == 1 { format!("{written}'") } else { format!("{written}'{suffix}") };
        }
        self.names.insert(abstraction, name.clone());
        name
    }

    fn term(&mut self, node: NodeId) {
        match self.form(node) {
            Some(Form::Lam(body)) => {
                let name = self.name(node);
                if !self.text.ends_with(' ') {
                    self.text.push('\\');
                }
                self.text += &name;
                self.text += if let Some(Form::Lam(_)) = self.form(body) { " " } else { ". " };
                self.term(body);
                self.taken.remove(&name);
            }
            Some(Form::App(function, argument)) => {
                if let Some(Form::App(..)) = self.form(function) {
                    self.term(function)
                } else {
                    self.atom(function)
                }
                self.text.push(' ');
                self.atom(argument);
            }
            _ => self.atom(node),
        }
    }

    fn atom(&mut self, node: NodeId) {
        match self.form(node) {
            None => self.text.push('…'),
            Some(Form::Var(binder)) => self.text += &self.names[&binder],
            Some(Form::Box(modality, mut body)) => {
                let (number, mut layers) = (self.number(node), 1);
                while let (Modality::Dollar, None, Some(Form::Box(Modality::Dollar, inner))) =
                    (modality, number.or(self.number(body)), self.form(body))
                {
                    (body, layers) = (inner, layers + 1);
                }
                self.text += &modality.prefix(layers);
                self.text.extend(number.iter().flat_map(|&number| subscript(number)));
                self.atom(body);
            }
            Some(Form::Lam(_) | Form::App(..)) => {
                self.text.push('(');
                self.term(node);
                self.text.push(')');
            }
        }
    }

    fn number(&self, node: NodeId) -> Option<u32> {
        self.traces?.number(node)
    }
}

fn subscript(number: u32) -> Vec<char> {
    number.to_string().bytes().filter_map(|digit| char::from_u32('₀' as u32 + u32::from(digit - b'0'))).collect()
}
