//! A term as text, with its boxes, cut to a size that a reader can take in.

use super::boxed::{Boxed, Form, NodeId};
use super::folds::Folds;
use super::traces::Traces;
use crate::base::source::Name;
use crate::typed::syntax::Modality;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;
use std::ops::Range;

/// How a term is written.
#[derive(Clone, Copy)]
pub(crate) struct Writing<'w> {
    pub lambda: char,
    /// With these, a numbered box has its number as a subscript.
    pub traces: Option<&'w Traces>,
    /// With these, a folded definition is written as its name.
    pub folds: Option<&'w Folds<'w>>,
    /// An application, whose place in the text is wanted.
    pub marked: Option<NodeId>,
}

impl Default for Writing<'_> {
    fn default() -> Self {
        Writing { lambda: '\\', traces: None, folds: None, marked: None }
    }
}

#[derive(Default)]
pub(crate) struct Written {
    pub text: String,
    /// The bytes of the marked application.
    pub mark: Option<Range<usize>>,
    /// Whether no part is left out.
    pub is_whole: bool,
}

impl Boxed<'_> {
    /// The `most` nodes nearest to `top`, which should be a few hundred at most, with `…` for each part left out.
    /// With `traces`, a numbered box has its number as a subscript. Variables that would clash get a suffix.
    pub fn text(&self, top: NodeId, most: usize, traces: Option<&Traces>) -> String {
        self.write(top, most, Writing { traces, ..Writing::default() }).text
    }

    /// The same, with more choices.
    pub fn write(&self, top: NodeId, most: usize, how: Writing) -> Written {
        let mut writer = Writer {
            term: self,
            how,
            shown: FxHashSet::default(),
            folded: FxHashMap::default(),
            names: FxHashMap::default(),
            taken: FxHashSet::default(),
            text: String::new(),
            mark: None,
        };
        let mut is_whole = true;
        let mut pending = VecDeque::from([top]);
        while let Some(node) = pending.pop_front() {
            if let Some(name) = how.folds.and_then(|folds| folds.name(node)) {
                writer.folded.insert(node, name);
                writer.taken.insert(name.to_string());
                continue;
            }
            match self.form(node) {
                // A binder that is not shown by now lies outside.
                Form::Var(binder) if !writer.shown.contains(&binder) && !writer.names.contains_key(&binder) => {
                    writer.name(binder);
                }
                Form::Var(_) => {}
                _ if writer.shown.len() >= most => {
                    is_whole = false;
                    continue;
                }
                Form::Lam(body) | Form::Box(_, body) => pending.push_back(body),
                Form::App(function, argument) => pending.extend([function, argument]),
            }
            writer.shown.insert(node);
        }
        writer.term(top);
        Written { text: writer.text, mark: writer.mark, is_whole }
    }
}

struct Writer<'w> {
    term: &'w Boxed<'w>,
    how: Writing<'w>,
    shown: FxHashSet<NodeId>,
    folded: FxHashMap<NodeId, &'w Name>,
    /// By abstraction.
    names: FxHashMap<NodeId, String>,
    /// The names in scope.
    taken: FxHashSet<String>,
    text: String,
    mark: Option<Range<usize>>,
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
                    self.text.push(self.how.lambda);
                }
                self.text += &name;
                self.text += if let Some(Form::Lam(_)) = self.form(body) { " " } else { ". " };
                self.term(body);
                self.taken.remove(&name);
            }
            Some(Form::App(function, argument)) => {
                let start = self.text.len();
                if let Some(Form::App(..)) = self.form(function) {
                    self.term(function)
                } else {
                    self.atom(function)
                }
                self.text.push(' ');
                self.atom(argument);
                if self.how.marked == Some(node) {
                    self.mark = Some(start..self.text.len());
                }
            }
            _ => self.atom(node),
        }
    }

    fn atom(&mut self, node: NodeId) {
        match self.form(node) {
            None => self.text += self.folded.get(&node).map_or("…", |name| name),
            Some(Form::Var(binder)) => self.text += &self.names[&binder],
            Some(Form::Box(modality, mut body)) => {
                let number = self.number(node);
                let mut layers = 1;
                while let (Modality::Dollar, None, Some(Form::Box(Modality::Dollar, inner))) =
                    (modality, number.or(self.number(body)), self.form(body))
                {
                    body = inner;
                    layers += 1;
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
        self.how.traces?.number(node)
    }
}

fn subscript(number: u32) -> Vec<char> {
    number.to_string().bytes().filter_map(|digit| char::from_u32('₀' as u32 + u32::from(digit - b'0'))).collect()
}
