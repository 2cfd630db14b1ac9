//! The paper's signature: base functions, closed under linear safe composition and safe recursion.

use crate::base::source::{Name, Span};
use num_bigint::BigUint;
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Id(pub usize);

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Rule {
    /// The paper has only zero, and spells other numbers with successors, at twice the depth for each digit.
    Constant(BigUint),
    /// The argument with this index, counting the normal ones first.
    Projection(usize),
    /// A successor, the predecessor or the branching, by its name in the library.
    Base(&'static str),
    Composition(Id, Vec<Id>, Vec<Id>),
    /// The base case, and the steps for 0 and 1. All three take the arguments of a step.
    Recursion([Id; 3]),
    /// A function that takes only the safe arguments with these indices, in this order. The paper's composition can
    /// only cut them into runs. A λ-term drops and exchanges variables for nothing, so this has no weight or depth.
    Selection(Id, Vec<usize>),
}

#[derive(Clone)]
pub(crate) struct Scheme {
    pub rule: Rule,
    pub normal: usize,
    pub safe: usize,
    /// The m in its type, `... -* $^m W`.
    pub depth: u32,
    pub weight: u64,
    /// The function that first needed it.
    pub origin: (Name, Span),
}

/// Equal schemes are one, so each is embedded once.
#[derive(Clone, Default)]
pub(crate) struct Schemes {
    all: Vec<Scheme>,
    known: FxHashMap<(Rule, usize, usize), Id>,
}

impl Schemes {
    pub fn get(&self, id: Id) -> &Scheme {
        &self.all[id.0]
    }

    pub fn add(&mut self, rule: Rule, normal: usize, safe: usize, origin: &(Name, Span)) -> Id {
        let most = |parts: &[Id]| {
            let parts = parts.iter().map(|&part| self.get(part));
            parts.fold((0, 0), |(depth, weight), part| (part.depth.max(depth), part.weight.max(weight)))
        };
        let (depth, weight) = match &rule {
            Rule::Constant(_) | Rule::Projection(_) | Rule::Base(_) => (1, 0),
            Rule::Composition(f, gs, hs) => {
                let (depth, weight) = most(&[&[*f][..], gs, hs].concat());
                (2 * depth + 1, (3 * weight).max(1))
            }
            Rule::Recursion(parts) => {
                let (depth, weight) = most(parts);
                (depth + 4, (2 * weight).max(1))
            }
            Rule::Selection(inner, _) => most(&[*inner]),
        };
        *self.known.entry((rule.clone(), normal, safe)).or_insert_with(|| {
            self.all.push(Scheme { rule, normal, safe, depth, weight, origin: origin.clone() });
            Id(self.all.len() - 1)
        })
    }
}
