//! A definition or a literal of a linked term.

use crate::base::source::{Name, Span};
use crate::term::tree::{self, Chain, Folded, Levelled, Node};
use crate::typed::syntax::{Modality, word_literal};
use crate::typed::typing::derivation::{Binder, Derivation, Elimination, Literal, Rule, Visit};
use std::sync::OnceLock;

#[derive(Clone)]
pub(crate) struct Part {
    pub name: Name,
    body: Body,
}

#[derive(Clone)]
enum Body {
    Definition(Derivation),
    /// The graph engines need no derivation, and that of a long literal takes as much memory as its erasure.
    Literal(Literal, Span, OnceLock<Derivation>),
}

impl Part {
    pub fn definition(name: Name, derivation: Derivation) -> Part {
        Part { name, body: Body::Definition(derivation) }
    }

    pub fn literal(literal: Literal, span: Span) -> Part {
        let name = match &literal {
            Literal::Numeral(count) => format!("{count}n"),
            Literal::Word(digits) if digits.len() <= 64 => word_literal(digits),
            Literal::Word(digits) => format!("a word of {} digits", digits.len()),
        };
        Part { name: name.into(), body: Body::Literal(literal, span, OnceLock::new()) }
    }

    /// It has no [`Rule::Literal`], and each [`Rule::Def`] names a part.
    pub fn derivation(&self) -> &Derivation {
        match &self.body {
            Body::Definition(derivation) => derivation,
            Body::Literal(literal, span, written) => written.get_or_init(|| write_out(literal, *span)),
        }
    }

    /// The nodes of its derivation.
    pub(super) fn size(&self) -> usize {
        match &self.body {
            Body::Definition(derivation) => derivation.nodes.len(),
            Body::Literal(literal, ..) => 2 * literal.length() + step_names(literal).len() + 3,
        }
    }

    /// Adds it as the next definition. A literal of `shortest` calls or more is folded, and that must be at least one.
    pub(super) fn erase_into(&self, erased: &mut Folded, shortest: usize) {
        let Folded { levelled, chains } = erased;
        let root = match &self.body {
            Body::Definition(derivation) => erase(derivation, levelled),
            Body::Literal(literal, span, _) if literal.length() < shortest => {
                erase_literal(literal, literal.length(), *span, levelled).root
            }
            Body::Literal(literal, span, _) => {
                let Erased { root, body, steps } = erase_literal(literal, 1, *span, levelled);
                chains.insert(body, Chain { steps, calls: steps_taken(literal).collect() });
                root
            }
        };
        levelled.tree.define(self.name.clone(), root);
    }
}

fn step_names(literal: &Literal) -> &'static [&'static str] {
    match literal {
        Literal::Numeral(_) => &["f"],
        Literal::Word(_) => &["o", "i"],
    }
}

/// Which of [`step_names`] is applied at each place, from the outermost.
fn steps_taken(literal: &Literal) -> impl DoubleEndedIterator<Item = u8> {
    (0..literal.length()).map(move |place| u8::from(matches!(literal, Literal::Word(digits) if digits[place])))
}

/// `\f. $\x. f (... x)`, or `\o i. $\x. o (i (... x))`.
fn write_out(literal: &Literal, span: Span) -> Derivation {
    let mut derivation = Derivation::default();
    let mut bind = |name: &str, polynomial: bool| {
        derivation.bind(Binder { name: name.into(), span, eager: false, polynomial, dollars: 0, then_bang: false })
    };
    let steps: Vec<_> = step_names(literal).iter().map(|name| bind(name, true)).collect();
    let base = bind("x", false);
    let mut node = derivation.push(Rule::Var(base), span);
    for taken in steps_taken(literal).rev() {
        let step = derivation.push(Rule::Var(steps[usize::from(taken)]), span);
        node = derivation.push(Rule::App(Elimination::Linear, step, node), span);
    }
    node = derivation.push(Rule::Lam(base, node), span);
    node = derivation.push(Rule::Box(Modality::Dollar, 1, node), span);
    for &step in steps.iter().rev() {
        node = derivation.push(Rule::Lam(step, node), span);
    }
    derivation
}

struct Erased {
    root: tree::NodeId,
    /// What is inside all its binders.
    body: tree::NodeId,
    steps: Vec<tree::BinderId>,
}

/// With all its `calls`, this is what [`erase`] makes of [`write_out`], node for node.
fn erase_literal(literal: &Literal, calls: usize, span: Span, erased: &mut Levelled) -> Erased {
    let steps: Vec<_> = step_names(literal).iter().map(|&name| erased.tree.bind(name.into())).collect();
    erased.tree.polynomial.extend(&steps);
    let base = erased.tree.bind("x".into());
    for taken in steps_taken(literal).take(calls) {
        erased.push(Node::Var(steps[usize::from(taken)]), span, 1);
    }
    let innermost = erased.push(Node::Var(base), span, 1);
    let mut body = innermost;
    for before in 1..=calls as u32 {
        body = erased.push(Node::App(tree::NodeId(innermost.0 - before), body), span, 1);
    }
    let inner = erased.push(Node::Lam(base, body), span, 1);
    let root = steps.iter().rev().fold(inner, |inner, &step| erased.push(Node::Lam(step, inner), span, 0));
    Erased { root, body, steps }
}

fn erase(derivation: &Derivation, erased: &mut Levelled) -> tree::NodeId {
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
    index[derivation.root().0 as usize]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_literal_is_erased_as_its_derivation_is() {
        let words = [&[][..], &[true], &[false, true, true, false, true]].map(|digits| Literal::Word(digits.into()));
        for literal in [0, 1, 7].map(Literal::Numeral).into_iter().chain(words) {
            let short = Part::literal(literal, Span::NONE);
            let long = Part::definition(short.name.clone(), short.derivation().clone());
            assert_eq!(short.size(), long.size());
            let [short, long] = [short, long].map(|part| {
                let mut erased = Folded::default();
                // The second does not start at node 0.
                part.erase_into(&mut erased, usize::MAX);
                part.erase_into(&mut erased, usize::MAX);
                format!("{erased:?}")
            });
            assert_eq!(short, long);
        }
    }
}
