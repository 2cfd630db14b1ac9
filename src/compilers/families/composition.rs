//! Functions on words with normal and safe arguments: their embeddings, and their composition.

use super::basic::copies_of_word;
use super::{Coercion, Writer};
use crate::typed::syntax::Arrow;
use crate::typed::syntax::build::{Build, Tm, Ty};

/// A definition of type `$W -* ... -* $^depth W -* ... -* $^depth W`, with the normal arguments first.
#[derive(Clone, Copy)]
pub(crate) struct Function<'a> {
    pub name: &'a str,
    pub normal: usize,
    pub safe: usize,
    pub depth: u32,
    /// A bit for each normal argument that the result may depend on. Coercing or copying a word is most of the work
    /// of a call, so the others are passed as `0w`.
    pub reads: u64,
}

impl<'a> Function<'a> {
    pub fn ty(&self, b: Build<'a>) -> Ty<'a> {
        let result = b.modal(self.depth, "W");
        b.eager(vec![b.modal(1, "W"); self.normal], b.eager(vec![result; self.safe], result))
    }

    pub fn is_reading(&self, normal: usize) -> bool {
        self.reads >> normal & 1 == 1
    }

    /// The function applied to variables, each in its boxes.
    pub fn call(&self, b: Build<'a>, normal: &[&'a str], safe: &[&'a str]) -> Tm<'a> {
        let word = |(index, &name)| b.boxed(1, if self.is_reading(index) { b.var(name) } else { b.word(&[]) });
        b.app(b.app(self.name, normal.iter().enumerate().map(word)), safe.iter().map(|&s| b.boxed(self.depth, s)))
    }
}

impl<'a> Writer<'a> {
    /// Defines `function`, whose name is only the wanted one, by a body over its normal and its safe arguments.
    pub fn function(
        &mut self,
        function: Function<'a>,
        body: impl FnOnce(&mut Self, &[&'a str], &[&'a str]) -> Tm<'a>,
    ) -> Function<'a> {
        let b = self.build;
        let (normal, safe) = (b.names("n", function.normal), b.names("s", function.safe));
        let body = body(self, &normal, &safe);
        Function { name: self.define(function.name, function.ty(b), b.lam([normal, safe].concat(), body)), ..function }
    }

    /// The eager embedding: `f` moved down to `depth`, with its normal arguments coerced to meet it.
    pub fn embedded(&mut self, f: Function<'a>, depth: u32) -> Function<'a> {
        let (b, by) = (self.build, depth - f.depth);
        if by == 0 {
            return f;
        }
        let wanted = b.text(format_args!("{}_at{depth}", f.name));
        if let Some(&name) = self.members.get(wanted) {
            return Function { name, depth, ..f };
        }
        let deeper = self.function(Function { name: wanted, depth, ..f }, |this, normal, safe| {
            let read = normal.iter().enumerate().filter(|it| f.is_reading(it.0));
            let coerce = |(_, &n)| (n, b.modal(by + 1, "W"), b.boxed(1, this.coerced(Coercion::WORDS, by, n)));
            b.let_eager(&read.map(coerce).collect::<Vec<_>>(), b.boxed(by, f.call(b, normal, safe)))
        });
        self.members.insert(wanted.to_owned(), deeper.name);
        deeper
    }

    /// `f(gs; hs)`, at depth 2m + 1 if the deepest part has depth m. Every part sees all the `normal` arguments, and
    /// the `hs` share out the safe ones in order.
    pub fn composition(
        &mut self,
        name: &'a str,
        normal: usize,
        f: Function<'a>,
        gs: &[Function<'a>],
        hs: &[Function<'a>],
    ) -> Function<'a> {
        let (b, m) = (self.build, gs.iter().chain(hs).fold(f.depth, |most, part| most.max(part.depth)));
        let f = self.embedded(f, m);
        let parts: Vec<Function> = gs.iter().chain(hs).map(|&part| self.embedded(part, m)).collect();
        let (safe, reads) = (hs.iter().map(|h| h.safe).sum(), parts.iter().fold(0, |all, part| all | part.reads));
        self.function(Function { name, normal, safe, depth: 2 * m + 1, reads }, |this, normal, mut safe| {
            // Each part has its own copy of each normal argument.
            let copies: Vec<Vec<&str>> = (0..parts.len()).map(|i| b.names(&format!("x{i}_"), normal.len())).collect();
            let (mut deep, mut arguments) = (Vec::new(), Vec::new());
            for ((part, copies), result) in parts.iter().zip(&copies).zip(b.names("u", gs.len())) {
                deep.push((result, b.modal(m, "W"), part.call(b, copies, &[])));
                arguments.push(b.boxed(1, result));
            }
            // The safe parts run as deep as `f` does, and their copies are coerced down to there.
            for (part, copies) in parts.iter().zip(&copies).skip(gs.len()) {
                for (_, &x) in copies.iter().enumerate().filter(|it| m > 1 && part.is_reading(it.0)) {
                    deep.push((x, b.modal(m, "W"), b.boxed(1, this.coerced(Coercion::WORDS, m - 1, x))));
                }
                let own;
                (own, safe) = safe.split_at(part.safe);
                arguments.push(part.call(b, copies, own));
            }
            let mut body = b.let_eager(&deep, b.boxed(m - 1, b.app(f.name, arguments)));
            let mut tuples = Vec::new();
            for (index, &n) in normal.iter().enumerate() {
                let readers = parts.iter().zip(&copies).filter(|it| it.0.is_reading(index));
                let names: Vec<&str> = readers.map(|it| it.1[index]).collect();
                if !names.is_empty() {
                    let tuple = b.boxed(1, b.app(this.diagonal(Arrow::Eager, names.len()), [n]));
                    tuples.push((n, b.modal(2, copies_of_word(b, Arrow::Eager, names.len())), tuple));
                    body = b.app(n, [b.lam(names, body)]);
                }
            }
            b.let_eager(&tuples, b.boxed(2, body))
        })
    }
}
