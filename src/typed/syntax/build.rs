//! Making syntax trees without a text, as the compilers do.

use super::{Arrow, Binder, Form, Modality, Pattern, Term, TermKind, Type, TypeKind};
use crate::base::source::Span;
use bumpalo::Bump;
use std::fmt::Display;

pub(crate) type Tm<'a> = &'a Term<'a>;
pub(crate) type Ty<'a> = &'a Type<'a>;

/// Everything that it makes has its span.
#[derive(Clone, Copy)]
pub(crate) struct Build<'a> {
    pub arena: &'a Bump,
    pub span: Span,
}

/// A tree, or a name that stands for one.
pub(crate) trait Part<'a, Tree>: Copy {
    fn tree(self, build: Build<'a>) -> &'a Tree;
}

impl<'a> Part<'a, Term<'a>> for Tm<'a> {
    fn tree(self, _: Build<'a>) -> Tm<'a> {
        self
    }
}

impl<'a> Part<'a, Term<'a>> for &'a str {
    fn tree(self, build: Build<'a>) -> Tm<'a> {
        build.var(self)
    }
}

impl<'a> Part<'a, Type<'a>> for Ty<'a> {
    fn tree(self, _: Build<'a>) -> Ty<'a> {
        self
    }
}

impl<'a> Part<'a, Type<'a>> for &'a str {
    fn tree(self, build: Build<'a>) -> Ty<'a> {
        build.ty(self)
    }
}

/// The parts of a sequence, last first.
fn backwards<T>(parts: impl IntoIterator<Item = T>) -> impl Iterator<Item = T> {
    parts.into_iter().collect::<Vec<_>>().into_iter().rev()
}

impl<'a> Build<'a> {
    pub fn text(self, text: impl Display) -> &'a str {
        self.arena.alloc_str(&text.to_string())
    }

    /// `x0`, `x1`, ...
    pub fn names(self, stem: &str, count: usize) -> Vec<&'a str> {
        (0..count).map(|index| self.text(format_args!("{stem}{index}"))).collect()
    }

    fn trees<T>(self, parts: impl IntoIterator<Item: Part<'a, T>>) -> &'a [&'a T] {
        self.arena.alloc_slice_copy(&parts.into_iter().map(|part| part.tree(self)).collect::<Vec<_>>())
    }

    fn make_type(self, kind: TypeKind<'a>) -> Ty<'a> {
        self.arena.alloc(Type { kind, span: self.span })
    }

    pub fn ty(self, name: &'a str) -> Ty<'a> {
        self.make_type(TypeKind::Name(name, &[]))
    }

    pub fn alias(self, name: &'a str, arguments: impl IntoIterator<Item: Part<'a, Type<'a>>>) -> Ty<'a> {
        self.make_type(TypeKind::Name(name, self.trees(arguments)))
    }

    /// `$^layers A`.
    pub fn modal(self, layers: u32, inner: impl Part<'a, Type<'a>>) -> Ty<'a> {
        let inner = inner.tree(self);
        if layers == 0 { inner } else { self.make_type(TypeKind::Modal(Modality::Dollar, layers, inner)) }
    }

    pub fn bang_type(self, inner: Ty<'a>) -> Ty<'a> {
        self.make_type(TypeKind::Modal(Modality::Bang, 1, inner))
    }

    fn arrows(self, arrow: Arrow, domains: impl IntoIterator<Item: Part<'a, Type<'a>>>, result: Ty<'a>) -> Ty<'a> {
        backwards(domains).fold(result, |rest, domain| self.make_type(TypeKind::Arrow(arrow, domain.tree(self), rest)))
    }

    /// `A -o B -o result`.
    pub fn linear(
        self,
        domains: impl IntoIterator<Item: Part<'a, Type<'a>>>,
        result: impl Part<'a, Type<'a>>,
    ) -> Ty<'a> {
        self.arrows(Arrow::Linear, domains, result.tree(self))
    }

    /// `A -* B -* result`.
    pub fn eager(self, domains: impl IntoIterator<Item = Ty<'a>>, result: Ty<'a>) -> Ty<'a> {
        self.arrows(Arrow::Eager, domains, result)
    }

    pub fn forall(self, names: impl IntoIterator<Item = &'a str>, body: Ty<'a>) -> Ty<'a> {
        backwards(names).fold(body, |body, name| self.make_type(TypeKind::Forall(name, body)))
    }

    pub fn tensor(self, arrow: Arrow, components: impl IntoIterator<Item: Part<'a, Type<'a>>>) -> Ty<'a> {
        self.make_type(TypeKind::Tensor(arrow, self.trees(components)))
    }

    fn make(self, kind: TermKind<'a>) -> Tm<'a> {
        self.arena.alloc(Term { kind, span: self.span, form: Form::Loose })
    }

    pub fn var(self, name: &'a str) -> Tm<'a> {
        self.make(TermKind::Name(name))
    }

    pub fn numeral(self, count: u32) -> Tm<'a> {
        self.make(TermKind::Numeral(count))
    }

    pub fn word(self, digits: &[bool]) -> Tm<'a> {
        self.make(TermKind::Word(self.arena.alloc_slice_copy(digits)))
    }

    pub fn app(
        self,
        function: impl Part<'a, Term<'a>>,
        arguments: impl IntoIterator<Item: Part<'a, Term<'a>>>,
    ) -> Tm<'a> {
        let apply = |function, argument| self.make(TermKind::App(function, argument));
        arguments.into_iter().map(|argument| argument.tree(self)).fold(function.tree(self), apply)
    }

    /// `M [A]`.
    pub fn instance(self, function: impl Part<'a, Term<'a>>, ty: Ty<'a>) -> Tm<'a> {
        self.make(TermKind::Instance(function.tree(self), ty))
    }

    fn binder(self, name: &'a str) -> Binder<'a> {
        Binder { name, span: self.span, annotation: None, eager: false }
    }

    fn bind(self, binder: Binder<'a>, body: Tm<'a>) -> Tm<'a> {
        self.make(TermKind::Lam(Pattern::Simple(self.arena.alloc(binder)), body))
    }

    pub fn lam(self, names: impl IntoIterator<Item = &'a str>, body: impl Part<'a, Term<'a>>) -> Tm<'a> {
        backwards(names).fold(body.tree(self), |body, name| self.bind(self.binder(name), body))
    }

    /// `\<x, y>. M` or `\{x, y}. M`.
    pub fn unpack(self, arrow: Arrow, names: &[&'a str], body: impl Part<'a, Term<'a>>) -> Tm<'a> {
        let binders = self.arena.alloc_slice_fill_iter(names.iter().map(|name| self.binder(name)));
        self.make(TermKind::Lam(Pattern::Tuple(arrow, binders), body.tree(self)))
    }

    /// `(\x. body) value`.
    pub fn let_in(self, name: &'a str, value: Tm<'a>, body: Tm<'a>) -> Tm<'a> {
        self.app(self.lam([name], body), [value])
    }

    /// `(\(x :* A) (y :* B). body) M N`.
    pub fn let_eager(self, bindings: &[(&'a str, Ty<'a>, Tm<'a>)], body: Tm<'a>) -> Tm<'a> {
        let bind = |body, &(name, ty, _): &(&'a str, Ty<'a>, Tm<'a>)| {
            self.bind(Binder { annotation: Some(ty), eager: true, ..self.binder(name) }, body)
        };
        self.app(bindings.iter().rev().fold(body, bind), bindings.iter().map(|binding| binding.2))
    }

    /// `$^layers M`.
    pub fn boxed(self, layers: u32, inner: impl Part<'a, Term<'a>>) -> Tm<'a> {
        let inner = inner.tree(self);
        if layers == 0 { inner } else { self.make(TermKind::Box(Modality::Dollar, layers, inner)) }
    }

    pub fn bang(self, inner: impl Part<'a, Term<'a>>) -> Tm<'a> {
        self.make(TermKind::Box(Modality::Bang, 1, inner.tree(self)))
    }

    pub fn tuple(self, arrow: Arrow, components: impl IntoIterator<Item: Part<'a, Term<'a>>>) -> Tm<'a> {
        self.make(TermKind::Tuple(arrow, self.trees(components)))
    }
}
