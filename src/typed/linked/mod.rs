//! One checked term with just the definitions that it uses.

mod measure;
mod part;

pub use measure::Measures;
pub(crate) use measure::Tally;
pub(crate) use part::Part;

use crate::base::error::Diagnostic;
use crate::base::figures::grouped;
use crate::base::limits;
use crate::term::tree::{Folded, Levelled};
use crate::typed::typing::derivation::{DefId, Derivation, Rule};
use crate::typed::typing::{Checker, Grade};
use std::collections::{BTreeMap, BTreeSet};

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
            size += derivation.nodes.len() + derivation.literals.iter().map(|it| 2 * it.length()).sum::<usize>();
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
                        parts.push(Part::literal(derivation.literals[index as usize].clone(), *span));
                    }
                    _ => {}
                }
            }
            derivation.literals.clear();
            renumbered.insert(id, DefId(parts.len() as u32));
            parts.push(Part::definition(definition.name.clone(), derivation));
        }
        Ok(Typed { parts, depth: whole.depth, grade: whole.grade })
    }

    /// Drops the boxes, and gives each node its depth as its level.
    pub fn erase(&self) -> Levelled {
        let mut erased = Folded::default();
        let most_nodes = self.parts.iter().map(Part::size).sum();
        erased.levelled.tree.nodes.reserve_exact(most_nodes);
        erased.levelled.tree.spans.reserve_exact(most_nodes);
        erased.levelled.levels.reserve_exact(most_nodes);
        self.parts.iter().for_each(|part| part.erase_into(&mut erased, usize::MAX));
        erased.levelled
    }

    /// The same, but no literal of `shortest` calls or more is written out.
    pub fn fold(&self, shortest: usize) -> Folded {
        let mut erased = Folded::default();
        self.parts.iter().for_each(|part| part.erase_into(&mut erased, shortest));
        erased
    }
}
