//! One checked term with just the definitions that it uses, and its literals written out.

mod measure;

pub use measure::Measures;
pub(crate) use measure::Tally;

use crate::base::error::Diagnostic;
use crate::base::figures::grouped;
use crate::base::limits;
use crate::base::source::{Name, Span};
use crate::term::tree::{self, Levelled, Node};
use crate::typed::syntax::Modality;
use crate::typed::typing::derivation::{Binder, DefId, Derivation, Elimination, Literal, Rule, Visit};
use crate::typed::typing::{Checker, Grade};
use std::collections::{BTreeMap, BTreeSet};

pub(crate) struct Part {
    pub name: Name,
    /// It has no literal, and its [`DefId`]s count the parts.
    pub derivation: Derivation,
}

pub(crate) struct Typed {
    /// Each uses only earlier ones, and the last is the term itself.
    pub parts: Vec<Part>,
    pub depth: u32,
    pub grade: Grade,
}

impl Typed {
    pub fn link(checker: &Checker, root: DefId) -> Result<Typed, Diagnostic> {
        let mut used = BTreeSet::from([root]);
        let mut pending = vec![root];
        let mut size = 0;
        while let Some(id) = pending.pop() {
            let derivation = &checker.get(id).derivation;
            size += derivation.nodes.len() + derivation.literals.iter().map(|it| 2 * length(it)).sum::<usize>();
            for &(rule, _) in &derivation.nodes {
                if let Rule::Def(other) = rule
                    && used.insert(other)
                {
                    pending.push(other);
                }
            }
        }
        let whole = checker.get(root);
        if size > limits::TERM_NODES {
            let message = format!(
                "with its literals written out, the term is past the limit of {} nodes",
                grouped(limits::TERM_NODES)
            );
            return Err(Diagnostic::new(message).at(whole.span, "too large"));
        }
        let (mut parts, mut renumbered) = (Vec::new(), BTreeMap::new());
        for id in used {
            let definition = checker.get(id);
            let mut derivation = Derivation::clone(&definition.derivation);
            for (rule, span) in &mut derivation.nodes {
                match *rule {
                    Rule::Def(other) => *rule = Rule::Def(renumbered[&other]),
                    Rule::Literal(index) => {
                        *rule = Rule::Def(DefId(parts.len() as u32));
                        parts.push(write_out(&derivation.literals[index as usize], *span));
                    }
                    _ => {}
                }
            }
            derivation.literals.clear();
            renumbered.insert(id, DefId(parts.len() as u32));
            parts.push(Part { name: definition.name.clone(), derivation });
        }
        Ok(Typed { parts, depth: whole.depth, grade: whole.grade })
    }

    /// Drops the boxes, and gives each node its depth as its level.
    pub fn erase(&self) -> Levelled {
        let mut erased = Levelled::default();
        let most_nodes = self.parts.iter().map(|part| part.derivation.nodes.len()).sum();
        erased.tree.nodes.reserve_exact(most_nodes);
        erased.tree.spans.reserve_exact(most_nodes);
        erased.levels.reserve_exact(most_nodes);
        for Part { name, derivation } in &self.parts {
            let first_binder = erased.tree.binders.len() as u32;
            erased.tree.binders.extend(derivation.binders.iter().map(|binder| binder.name.clone()));
            let polynomial = derivation.binders.iter().zip(first_binder..).filter(|it| it.0.polynomial);
            erased.tree.polynomial.extend(polynomial.map(|it| tree::BinderId(it.1)));
            let mut index = vec![tree::NodeId::default(); derivation.nodes.len()];
            for (visit, depth) in derivation.walk() {
                let (Visit::Enter(id) | Visit::Between(id) | Visit::Leave(id)) = visit;
                let node = match (visit, derivation.rule(id)) {
                    (_, Rule::Var(binder)) => Node::Var(tree::BinderId(first_binder + binder.0)),
                    (_, Rule::Def(part)) => Node::Def(tree::DefId(part.0)),
                    (Visit::Leave(_), Rule::Lam(binder, body)) => {
                        Node::Lam(tree::BinderId(first_binder + binder.0), index[body.0 as usize])
                    }
                    (Visit::Leave(_), Rule::App(_, function, argument)) => {
                        Node::App(index[function.0 as usize], index[argument.0 as usize])
                    }
                    (Visit::Leave(_), Rule::Box(_, _, body)) => {
                        index[id.0 as usize] = index[body.0 as usize];
                        continue;
                    }
                    _ => continue,
                };
                index[id.0 as usize] = erased.push(node, derivation.span(id), depth);
            }
            erased.tree.define(name.clone(), index[derivation.root().0 as usize]);
        }
        erased
    }
}

fn length(literal: &Literal) -> usize {
    match literal {
        Literal::Numeral(count) => *count as usize,
        Literal::Word(digits) => digits.len(),
    }
}

/// `\f. $\x. f (... x)`, or `\o i. $\x. o (i (... x))`.
pub(crate) fn write_out(literal: &Literal, span: Span) -> Part {
    let (name, steps, digits): (String, &[&str], &[bool]) = match literal {
        Literal::Numeral(count) => (format!("{count}n"), &["f"], &[]),
        Literal::Word(digits) if digits.len() <= 64 => {
            (crate::typed::syntax::word_literal(digits), &["o", "i"], digits)
        }
        Literal::Word(digits) => (format!("a word of {} digits", digits.len()), &["o", "i"], digits),
    };
    let mut derivation = Derivation::default();
    derivation.nodes.reserve_exact(2 * length(literal) + steps.len() + 3);
    let mut bind = |name: &str, polynomial: bool| {
        derivation.bind(Binder { name: name.into(), span, eager: false, polynomial, dollars: 0, then_bang: false })
    };
    let steps: Vec<_> = steps.iter().map(|name| bind(name, true)).collect();
    let base = bind("x", false);
    let mut node = derivation.push(Rule::Var(base), span);
    for place in (0..length(literal)).rev() {
        let step = derivation.push(Rule::Var(steps[usize::from(digits.get(place) == Some(&true))]), span);
        node = derivation.push(Rule::App(Elimination::Linear, step, node), span);
    }
    node = derivation.push(Rule::Lam(base, node), span);
    node = derivation.push(Rule::Box(Modality::Dollar, 1, node), span);
    for &step in steps.iter().rev() {
        node = derivation.push(Rule::Lam(step, node), span);
    }
    Part { name: name.into(), derivation }
}
