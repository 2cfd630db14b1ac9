//! From schemes to `.walt` definitions, by the embedding of section 7 of the paper.

use super::schemes::{Id, Rule, Scheme, Schemes};
use crate::compilers::families::{Function, Writer};
use crate::typed::syntax::build::Tm;
use crate::typed::syntax::word_digits;
use rustc_hash::FxHashMap;

pub(super) struct Embedding<'a, 's> {
    pub writer: Writer<'a>,
    schemes: &'s Schemes,
    done: FxHashMap<Id, Function<'a>>,
}

impl<'a, 's> Embedding<'a, 's> {
    pub fn new(writer: Writer<'a>, schemes: &'s Schemes) -> Self {
        Embedding { writer, schemes, done: FxHashMap::default() }
    }

    /// Nearly every part doubles the depth, and that is limited, so this recursion is shallow.
    pub fn function(&mut self, id: Id) -> Function<'a> {
        if let Some(&function) = self.done.get(&id) {
            return function;
        }
        let Scheme { rule, normal, safe, depth, origin: (owner, span), .. } = self.schemes.get(id);
        let outer = std::mem::replace(&mut self.writer.build.span, *span);
        let b = self.writer.build;
        let named =
            |name: String, reads| Function { name: b.text(name), normal: *normal, safe: *safe, depth: *depth, reads };
        let function = match rule {
            Rule::Constant(number) => {
                let name = if number.bits() <= 64 { format!("constant{number}") } else { "constant".to_owned() };
                let constant = named(format!("{name}_n{normal}_s{safe}"), 0);
                self.writer.function(constant, |_, _, _| b.boxed(1, b.word(&word_digits(number))))
            }
            Rule::Projection(index) => {
                let reads = if index < normal { 1 << index } else { 0 };
                let projection = named(format!("argument{}_n{normal}_s{safe}", index + 1), reads);
                self.writer.function(projection, |_, normal, safe| b.boxed(1, [normal, safe].concat()[*index]))
            }
            Rule::Base(base) => {
                let base_function = named(format!("safe_{base}"), 0);
                self.writer.function(base_function, |_, _, safe| b.boxed(1, b.app(*base, safe.to_vec())))
            }
            Rule::Composition(f, gs, hs) => {
                let callee = match self.schemes.get(*f) {
                    Scheme { rule: Rule::Base(base), .. } => base,
                    callee => &*callee.origin.0,
                };
                let name = b.text(format_args!("{owner}_calls_{callee}"));
                let f = self.function(*f);
                let gs = self.functions(gs);
                let hs = self.functions(hs);
                self.writer.composition(name, *normal, f, &gs, &hs)
            }
            Rule::Recursion(parts) => {
                let [base, step0, step1] = parts.map(|part| self.function(part));
                self.writer.iterator(b.text(format_args!("{owner}_recursion")), base, [step0, step1])
            }
            Rule::Selection(inner, picks) => {
                let inner = self.function(*inner);
                self.writer.function(named(format!("{owner}_selects"), inner.reads), |_, normal, safe| {
                    inner.call(b, normal, &picks.iter().map(|&pick| safe[pick]).collect::<Vec<_>>())
                })
            }
        };
        self.writer.build.span = outer;
        self.done.insert(id, function);
        function
    }

    fn functions(&mut self, ids: &[Id]) -> Vec<Function<'a>> {
        ids.iter().map(|&id| self.function(id)).collect()
    }

    /// A closed expression, with its depth. A call on numbers is a plain application, and needs no composition.
    pub fn closed(&mut self, id: Id) -> (Tm<'a>, u32) {
        let (b, schemes) = (self.writer.build, self.schemes);
        let number = |&id: &Id| match &schemes.get(id).rule {
            Rule::Constant(number) => Some(b.word(&word_digits(number))),
            _ => None,
        };
        if let Rule::Composition(f, gs, hs) = &schemes.get(id).rule
            && let Some(words) = gs.iter().chain(hs).map(number).collect::<Option<Vec<_>>>()
        {
            let f = self.function(*f);
            let in_boxes = |(index, word)| b.boxed(if index < f.normal { 1 } else { f.depth }, word);
            return (b.app(f.name, words.into_iter().enumerate().map(in_boxes)), f.depth);
        }
        let function = self.function(id);
        (b.var(function.name), function.depth)
    }
}
