//! Finite types, coercions, diagonals and the basic embedding.

use super::{Writer, def};
use crate::typed::syntax::build::{Build, Tm, Ty};
use crate::typed::syntax::{Arrow, ItemKind};

/// A type A, and the name of a term of type `A -o $A`.
#[derive(Clone, Copy)]
pub(crate) struct Coercion<'a> {
    pub ty: &'a str,
    pub once: &'a str,
}

impl Coercion<'static> {
    pub const WORDS: Self = Coercion { ty: "W", once: "coerce" };
}

impl<'a> Writer<'a> {
    /// The paper's booleans with one value for each of `wanted`: the type `name`, and its projections.
    pub fn finite(&mut self, name: &'a str, wanted: &[String]) -> Vec<&'a str> {
        let b = self.build;
        let choices = b.tensor(Arrow::Linear, vec![b.ty("a"); wanted.len()]);
        self.push(name, ItemKind::Alias(&[], b.forall(["a"], b.linear([choices], "a"))));
        let xs = b.names("x", wanted.len());
        let projections = wanted.iter().zip(&xs);
        projections.map(|(wanted, &x)| self.define(wanted, b.ty(name), b.unpack(Arrow::Linear, &xs, x))).collect()
    }

    /// `A -o $^depth A`, for a depth above 0. Each member is two of half its depth, so there are few.
    pub fn coercion(&mut self, of: Coercion<'a>, depth: u32) -> &'a str {
        if depth == 1 {
            return of.once;
        }
        self.member(format!("{}_by{depth}", of.once), |this| {
            let (b, half) = (this.build, depth / 2);
            let first = this.coerced(of, half, "x");
            let rest = b.boxed(half, this.coerced(of, depth - half, "y"));
            def(b.linear([of.ty], b.modal(depth, of.ty)), b.lam(["x"], b.let_in("y", first, rest)))
        })
    }

    /// A variable, rebuilt `depth` boxes deeper.
    pub fn coerced(&mut self, of: Coercion<'a>, depth: u32, variable: &'a str) -> Tm<'a> {
        let b = self.build;
        if depth == 0 { b.var(variable) } else { b.app(self.coercion(of, depth), [variable]) }
    }

    /// `W -o $<W, ..., W>`, or with the eager arrow `W -o ${$W, ..., $W}`.
    pub(super) fn diagonal(&mut self, arrow: Arrow, copies: usize) -> &'a str {
        let (stem, layers) = if arrow == Arrow::Eager { ("eager_diagonal", 1) } else { ("diagonal", 0) };
        if copies == 2 {
            return stem;
        }
        self.member(format!("{stem}_of{copies}"), |this| {
            let b = this.build;
            let (xs, ty) = (b.names("x", copies), copies_of_word(b, arrow, copies));
            let step = |digit| {
                let longer = xs.iter().map(|&x| b.boxed(layers, b.app(digit, [x])));
                b.bang(b.unpack(arrow, &xs, b.tuple(arrow, longer)))
            };
            let zeros = b.tuple(arrow, vec![b.boxed(layers, b.word(&[])); copies]);
            let unfolded = b.app(b.instance("w", ty), [step("ws0"), step("ws1")]);
            def(b.linear(["W"], b.modal(1, ty)), b.lam(["w"], b.let_in("z", unfolded, b.boxed(1, b.app("z", [zeros])))))
        })
    }
}

/// What a diagonal gives.
pub(super) fn copies_of_word(b: Build<'_>, arrow: Arrow, copies: usize) -> Ty<'_> {
    b.tensor(arrow, vec![b.modal(u32::from(arrow == Arrow::Eager), "W"); copies])
}
