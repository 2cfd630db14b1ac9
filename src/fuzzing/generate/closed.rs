//! Every closed plain term, each with a number, so that a sweep can be cut into ranges.
//!
//! A term's size is the number of its abstractions and applications. Smaller terms have smaller numbers.

use crate::{Node, Term};

/// The terms of this size and below can be numbered in 64 bits.
pub const LARGEST: usize = 18;

pub(crate) struct ClosedTerms {
    /// By size, and by the number of variables in scope, where the two add up to at most `LARGEST`.
    counts: [[u64; LARGEST + 2]; LARGEST + 1],
}

impl ClosedTerms {
    pub fn new() -> ClosedTerms {
        let mut counts = [std::array::from_fn(|scope| scope as u64); LARGEST + 1];
        for size in 1..=LARGEST {
            for scope in 0..=LARGEST - size {
                let applications = (0..size).map(|left| counts[left][scope] * counts[size - 1 - left][scope]);
                counts[size][scope] = counts[size - 1][scope + 1] + applications.sum::<u64>();
            }
        }
        ClosedTerms { counts }
    }

    /// How many have this size or less.
    pub fn up_to(&self, size: usize) -> u64 {
        self.counts[..=size].iter().map(|by_scope| by_scope[0]).sum()
    }

    /// The term with this number.
    pub fn term(&self, mut number: u64) -> Option<Term> {
        for size in 0..=LARGEST {
            if number < self.counts[size][0] {
                let mut nodes = Vec::with_capacity(2 * size + 1);
                self.write(size, 0, number, &mut nodes);
                return Term::from_nodes(nodes).ok();
            }
            number -= self.counts[size][0];
        }
        None
    }

    /// Abstractions come first, and then applications by the size of their function.
    fn write(&self, size: usize, scope: usize, mut number: u64, nodes: &mut Vec<Node>) {
        if size == 0 {
            return nodes.push(Node::Bound(number as u32));
        }
        if number < self.counts[size - 1][scope + 1] {
            nodes.push(Node::Abstraction);
            return self.write(size - 1, scope + 1, number, nodes);
        }
        number -= self.counts[size - 1][scope + 1];
        for (left, right) in (0..size).zip((0..size).rev()) {
            let arguments = self.counts[right][scope];
            if number < self.counts[left][scope] * arguments {
                nodes.push(Node::Application);
                self.write(left, scope, number / arguments, nodes);
                return self.write(right, scope, number % arguments, nodes);
            }
            number -= self.counts[left][scope] * arguments;
        }
        unreachable!("the number is below the count")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::BTreeSet;

    #[test]
    fn each_closed_term_has_one_number() {
        let terms = ClosedTerms::new();
        // Of size 2 there are `\x y. x`, `\x y. y` and `\x. x x`.
        assert_eq!([1, 2, 3, 4, 5].map(|size| terms.up_to(size) - terms.up_to(size - 1)), [1, 3, 14, 82, 579]);
        let read = |number| terms.term(number).unwrap().to_string();
        assert_eq!((0..terms.up_to(5)).map(read).collect::<BTreeSet<_>>().len() as u64, terms.up_to(5));
        read(terms.up_to(LARGEST) - 1);
        assert!(terms.term(terms.up_to(LARGEST)).is_none());
    }
}
