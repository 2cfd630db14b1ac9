//! Applications. The result meets the wanted type first, then the arguments are checked, abstractions last.

use super::{Bound, Checked, Elaborator};
use crate::base::source::Span;
use crate::base::stack::deep;
use crate::typed::syntax::{Arrow, Binder, Modality, Pattern, Term, TermKind, Type};
use crate::typed::typing::Failure;
use crate::typed::typing::boxes::Boxes;
use crate::typed::typing::derivation::{Elimination, Literal, NodeId, Role, Rule};
use crate::typed::typing::types::{Kind, Ty};
use crate::typed::typing::unify::unify;

#[derive(Clone, Copy)]
pub(super) enum Argument<'a> {
    Term(&'a Term<'a>),
    Type(&'a Type<'a>),
    /// The `\x y. M` that a pattern passes to its tensor.
    Unpack(Arrow, &'a [Binder<'a>], &'a Term<'a>),
}

/// An argument with the span of the application that it ends.
type Applied<'a> = (Argument<'a>, Span);

struct Slot<'a> {
    argument: Argument<'a>,
    span: Span,
    arrow: Arrow,
    domain: Ty,
    node: Option<NodeId>,
}

impl Argument<'_> {
    /// Whether it has no type of its own to offer, and so had better wait for the other arguments.
    fn is_abstraction(self) -> bool {
        let Argument::Term(mut term) = self else { return true };
        while let TermKind::Box(_, _, inner) = term.kind {
            term = inner;
        }
        matches!(term.kind, TermKind::Lam(..) | TermKind::TypeLam(..) | TermKind::Tuple(..))
    }
}

impl<'a> Elaborator<'_, 'a> {
    #[inline(never)]
    pub(super) fn spine(&mut self, mut term: &'a Term<'a>, wanted: Ty) -> Checked {
        let mut arguments = Vec::new();
        loop {
            let (function, argument) = match term.kind {
                TermKind::App(function, argument) => (function, Argument::Term(argument)),
                TermKind::Instance(function, argument) => (function, Argument::Type(argument)),
                _ => break,
            };
            arguments.push((argument, term.span));
            term = function;
        }
        arguments.reverse();
        if let (TermKind::Lam(..), Some((Argument::Term(_), _))) = (term.kind, arguments.first()) {
            return self.redex(term, &arguments, wanted);
        }
        let (head, ty) = self.head(term)?;
        self.apply(head, ty, &arguments, wanted)
    }

    #[inline(never)]
    fn head(&mut self, term: &'a Term<'a>) -> Checked<(NodeId, Ty)> {
        let [numeral, word] = self.literal_types;
        let (literal, ty) = match term.kind {
            TermKind::Name(name) => return self.named(name, term.span),
            TermKind::Numeral(count) => (Literal::Numeral(count), numeral),
            TermKind::Word(digits) => (Literal::Word(digits.into()), word),
            TermKind::Annotated(inner, written) => {
                let ty = self.read(written)?;
                return Ok((self.check(inner, ty)?, ty));
            }
            _ => {
                let ty = self.unknown();
                return Ok((deep(|| self.check_bare(term, ty))?, ty));
            }
        };
        self.derivation.literals.push(literal);
        Ok((self.derivation.push(Rule::Literal(self.derivation.literals.len() as u32 - 1), term.span), ty))
    }

    fn named(&mut self, name: &str, span: Span) -> Checked<(NodeId, Ty)> {
        if let Some(id) = self.names.get(name) {
            return self.variable(id, span);
        }
        let id =
            self.scope.definitions.get(name).ok_or_else(|| self.undefined(name, span))?.ok_or(Failure::Inherited)?;
        let definition = &self.definitions[id.0 as usize];
        let mut ty = definition.ty;
        if definition.is_scheme {
            ty = self.open_found(ty, span)?.unwrap_or(ty);
        }
        Ok((self.derivation.push(Rule::Def(id), span), ty))
    }

    /// Instantiates the quantifiers in front of a term's type, if it has any.
    fn open_found(&mut self, ty: Ty, span: Span) -> Checked<Option<Ty>> {
        let scope = self.quantifiers;
        let modal_types = &mut self.modal_types;
        Ok(self.types.open(ty, |types, _| {
            let instance = types.unknown(scope);
            modal_types.push((Role::Instance, instance, span));
            instance
        })?)
    }

    /// Applies `head`, of type `ty`, to the arguments, and makes the result fit `wanted`.
    pub(super) fn apply(&mut self, head: NodeId, ty: Ty, arguments: &[Applied<'a>], wanted: Ty) -> Checked {
        let outer = self.quantifiers;
        let mut slots = self.match_result(head, ty, arguments, wanted)?;
        self.check_arguments(&mut slots, false)?;
        self.check_arguments(&mut slots, true)?;
        self.quantifiers = outer;
        Ok(self.applications(head, &slots))
    }

    fn check_arguments(&mut self, slots: &mut [Slot<'a>], abstractions: bool) -> Checked<()> {
        for slot in
            slots.iter_mut().filter(|slot| slot.node.is_none() && slot.argument.is_abstraction() == abstractions)
        {
            slot.node = match slot.argument {
                Argument::Term(term) => Some(self.check(term, slot.domain)?),
                Argument::Unpack(arrow, binders, body) => Some(self.unpack(arrow, binders, body, slot.domain)?),
                Argument::Type(_) => None,
            };
        }
        Ok(())
    }

    #[inline(never)]
    fn applications(&mut self, head: NodeId, slots: &[Slot]) -> NodeId {
        slots.iter().filter_map(|slot| Some((slot, slot.node?))).fold(head, |function, (slot, argument)| {
            let rule = if slot.arrow == Arrow::Eager { Elimination::Eager } else { Elimination::Linear };
            let node = self.derivation.push(Rule::App(rule, function, argument), slot.span);
            if slot.arrow == Arrow::Linear {
                self.domains.push((node, slot.domain));
            }
            node
        })
    }

    /// Finds each argument's domain, and unifies what is left with the wanted type.
    #[inline(never)]
    fn match_result(
        &mut self,
        head: NodeId,
        mut ty: Ty,
        arguments: &[Applied<'a>],
        wanted: Ty,
    ) -> Checked<Vec<Slot<'a>>> {
        // The head's instances may mention the wanted type's variables, so they share a scope.
        self.quantifiers += 1;
        let mut slots = Vec::with_capacity(arguments.len());
        let mut settled = 0;
        let mut function = self.derivation.span(head);
        for &(argument, span) in arguments {
            if self.types.is_unknown(ty)? {
                // An earlier argument may tell what this function is.
                self.check_arguments(&mut slots[settled..], false)?;
                settled = slots.len();
            }
            if let Argument::Type(written) = argument {
                ty = self.instance(ty, written, function)?;
            } else {
                let (arrow, domain, result) = self.arrow(ty, function)?;
                slots.push(Slot { argument, span, arrow, domain, node: None });
                ty = result;
            }
            function = span;
        }
        self.fit(ty, wanted, function)?;
        Ok(slots)
    }

    fn instance(&mut self, ty: Ty, written: &Type<'a>, function: Span) -> Checked<Ty> {
        let front = self.types.bare(ty)?;
        let front = self.types.unfold(front)?;
        let Kind::Forall(_, body) = self.types.kind(front) else {
            return Err(self.not_quantified(ty, function, written.span));
        };
        let instance = self.read(written)?;
        self.modal_types.push((Role::Instance, instance, written.span));
        Ok(self.types.instantiate(body, &[instance])?)
    }

    fn arrow(&mut self, ty: Ty, function: Span) -> Checked<(Arrow, Ty, Ty)> {
        let mut front = self.types.bare(ty)?;
        while let Some(body) = self.open_found(front, function)? {
            front = self.types.bare(body)?;
        }
        match self.types.kind(front) {
            Kind::Arrow(arrow, domain, result) => Ok((arrow, domain, result)),
            Kind::Unknown(_) => self.make_arrow(front, Arrow::Linear, function),
            _ => Err(self.not_a_function(ty, function)),
        }
    }

    /// Makes `found` equal `wanted`, opening the quantifiers of both if it is not so as they stand.
    fn fit(&mut self, found: Ty, wanted: Ty, span: Span) -> Checked<()> {
        let Err(clash) = unify(self.types, found, wanted) else { return Ok(()) };
        let scope = self.quantifiers;
        let (mut ours, mut theirs) = self.types.equate_modalities(found, wanted)?;
        while let Some(body) = self.types.open(theirs, |types, label| types.make(Kind::Rigid(label, scope)))? {
            theirs = body;
        }
        while let Some(body) = self.open_found(ours, span)? {
            ours = body;
        }
        let error = |this: &mut Self| this.mismatch(clash, found, wanted, span);
        unify(self.types, ours, theirs).map_err(|_| error(self))
    }

    /// `(\x y. P) Q R`: the arguments give the binders their types, and then the body is checked.
    #[inline(never)]
    fn redex(&mut self, mut body: &'a Term<'a>, mut arguments: &[Applied<'a>], wanted: Ty) -> Checked {
        let mut binders = Vec::new();
        let mut slots = Vec::new();
        while let (TermKind::Lam(pattern, inner), [(Argument::Term(argument), span), rest @ ..]) =
            (body.kind, arguments)
        {
            let bound = Bound::of(pattern, body.span);
            let domain = self.redex_domain(bound)?;
            let node = Some(self.check(argument, domain)?);
            slots.push(Slot { argument: Argument::Term(argument), span: *span, arrow: bound.arrow(), domain, node });
            binders.push((pattern, bound, body.span));
            body = inner;
            arguments = rest;
            if let Pattern::Tuple(..) = pattern {
                break;
            }
        }
        let mut ids = Vec::new();
        for (&(_, bound, _), slot) in binders.iter().zip(&slots) {
            ids.push(self.bind(bound, slot.arrow, slot.domain)?);
        }
        let result = if arguments.is_empty() { wanted } else { self.unknown() };
        let mut node = self.body(binders[ids.len() - 1].0, ids[ids.len() - 1], body, result)?;
        for (&id, &(_, _, span)) in ids.iter().zip(&binders).rev() {
            node = self.close(id, node, span);
        }
        let node = self.applications(node, &slots);
        if arguments.is_empty() { Ok(node) } else { self.apply(node, result, arguments, wanted) }
    }

    #[inline(never)]
    fn redex_domain(&mut self, bound: Bound<'a>) -> Checked<Ty> {
        let Bound::Written(binder, _) = bound else { return Ok(self.unknown()) };
        if let Some(written) = binder.annotation {
            return self.read(written);
        }
        let polynomial = matches!(self.boxes, Boxes::Placed(_)) && self.is_repeated(Some(binder));
        let unknown = self.unknown();
        Ok(self.types.modal(Modality::Bang, u32::from(polynomial), unknown))
    }
}
