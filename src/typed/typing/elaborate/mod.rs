//! Bidirectional checking: finds the types of a term's parts, and with them its derivation.
//!
//! This file has abstractions and boxes, `spine` applications, and `variables` occurrences. None checks a side
//! condition.

mod errors;
mod spine;
mod variables;

use super::boxes::{Address, Boxes, Count};
use super::derivation::{self, BinderId, Derivation, Elimination, Modal, NodeId, Role, Rule};
use super::types::{Kind, Ty, Types};
use super::unify::unify;
use super::written::{self, Shadowing};
use super::{Definition, Failure, Scope};
use crate::base::source::Span;
use crate::base::stack::deep;
use crate::typed::syntax::{Arrow, Binder, Modality, Pattern, Term, TermKind, Type};
use rustc_hash::FxHashMap;
use spine::Argument;

type Checked<T = NodeId> = Result<T, Failure>;

/// What a term is checked in.
pub(super) struct Context<'c> {
    pub types: &'c mut Types,
    pub definitions: &'c [Definition],
    pub scope: &'c Scope,
    /// `N` and `W`.
    pub literal_types: [Ty; 2],
}

impl Context<'_> {
    /// The type that a definition is checked against.
    pub fn wanted(&mut self, declared: Option<&Type>) -> Checked<Ty> {
        let Some(written) = declared else { return Ok(self.types.unknown(0)) };
        written::read(self.types, self.scope, &Shadowing::new(), &mut |types| types.unknown(0), written)
    }
}

/// Checks `term` against `wanted`, with the boxes that `boxes` says.
pub(super) fn elaborate<'a>(
    context: &mut Context,
    term: &'a Term<'a>,
    wanted: Ty,
    boxes: &mut Boxes,
) -> Checked<Derivation> {
    let Context { types, definitions, scope, literal_types } = context;
    let mut elaborator = Elaborator {
        types,
        definitions,
        scope,
        literal_types: *literal_types,
        boxes,
        whole: term,
        derivation: Derivation::default(),
        locals: Vec::new(),
        names: Shadowing::new(),
        rigid: Shadowing::new(),
        enclosing: Vec::new(),
        place: Place { depth: 0, count: Count::ZERO },
        quantifiers: 0,
        domains: Vec::new(),
        modal_types: Vec::new(),
        repeated: None,
    };
    elaborator.check(term, wanted)?;
    elaborator.finish()
}

/// How many boxes are around: as a number, or as an unknown while boxes are inferred.
#[derive(Clone, Copy)]
struct Place {
    depth: u32,
    count: Count,
}

struct Local<'a> {
    /// None for the variable that a tuple or a pattern hides.
    written: Option<&'a Binder<'a>>,
    ty: Ty,
    place: Place,
    enclosing: usize,
}

struct Elaborator<'c, 'a> {
    types: &'c mut Types,
    definitions: &'c [Definition],
    scope: &'c Scope,
    literal_types: [Ty; 2],
    boxes: &'c mut Boxes,
    whole: &'a Term<'a>,
    derivation: Derivation,
    /// By [`BinderId`].
    locals: Vec<Local<'a>>,
    names: Shadowing<'a, BinderId>,
    rigid: Shadowing<'a, Ty>,
    /// The boxes around this place, outermost first.
    enclosing: Vec<Modality>,
    place: Place,
    /// How many quantifiers have been opened around this place.
    quantifiers: u32,
    /// Linear applications with their domains, which may yet turn out to be `!`-types.
    domains: Vec<(NodeId, Ty)>,
    modal_types: Vec<(Role, Ty, Span)>,
    /// How often each binder, by its address, occurs. Found when first needed.
    repeated: Option<FxHashMap<*const Binder<'a>, u32>>,
}

/// What to bind: a written variable, or the hidden one of a tuple or pattern.
#[derive(Clone, Copy)]
enum Bound<'a> {
    /// The flag is set inside braces, where every binder is eager.
    Written(&'a Binder<'a>, bool),
    Hidden(&'static str, Span),
}

impl<'a> Elaborator<'_, 'a> {
    fn check(&mut self, term: &'a Term<'a>, wanted: Ty) -> Checked {
        self.types.tick(self.derivation.bytes() + size_of_val(&*self.locals))?;
        deep(|| match self.boxes {
            Boxes::Written => self.check_bare(term, wanted),
            _ => self.check_in_found_boxes(term, wanted),
        })
    }

    #[inline(never)]
    fn check_in_found_boxes(&mut self, term: &'a Term<'a>, wanted: Ty) -> Checked {
        let Boxes::Counting(sites) = self.boxes else {
            return self.check_in_layers(term, self.boxes.layers(term), wanted);
        };
        let outer = self.place;
        let (layers, inside, wanted) = self.types.leave_room_for_boxes(term, wanted, outer.count)?;
        sites.push((Address::of(term), layers));
        self.place.count = inside;
        let node = self.check_bare(term, wanted);
        self.place = outer;
        node
    }

    /// Puts `layers` boxes around `term`, each of the kind that the wanted type shows.
    fn check_in_layers(&mut self, term: &'a Term<'a>, layers: u32, wanted: Ty) -> Checked {
        if layers == 0 {
            return self.check_bare(term, wanted);
        }
        let (sign, known) = match self.types.modality(wanted)? {
            Some((sign, known, _)) => (sign, known.min(layers)),
            None => (self.boxes.guess(), 1),
        };
        self.boxes.record(term, sign, known);
        self.boxed(sign, known, term.span, wanted, |this, wanted| {
            deep(|| this.check_in_layers(term, layers - known, wanted))
        })
    }

    fn check_bare(&mut self, term: &'a Term<'a>, wanted: Ty) -> Checked {
        let span = term.span;
        match term.kind {
            TermKind::Lam(pattern, body) => {
                self.abstraction(Bound::of(pattern, span), span, wanted, |this, id, result| {
                    this.body(pattern, id, body, result)
                })
            }
            TermKind::Tuple(arrow, items) => self.tuple(arrow, items, span, wanted),
            TermKind::TypeLam(name, body) => self.type_abstraction(name, body, span, wanted),
            TermKind::Box(sign, layers, body) => {
                self.boxed(sign, layers, span, wanted, |this, wanted| this.check(body, wanted))
            }
            _ => self.spine(term, wanted),
        }
    }

    fn unknown(&mut self) -> Ty {
        self.types.unknown(self.quantifiers)
    }

    fn read(&mut self, written: &Type<'a>) -> Checked<Ty> {
        written::read(self.types, self.scope, &self.rigid, &mut |types| types.unknown(self.quantifiers), written)
    }

    fn require(&mut self, found: Ty, wanted: Ty, span: Span) -> Checked<()> {
        unify(self.types, found, wanted).map_err(|clash| self.mismatch(clash, found, wanted, span))
    }

    /// If nothing is known of `ty` yet, makes it a tensor.
    fn suggest_tensor(&mut self, ty: Ty, arrow: Arrow, width: usize, span: Span) -> Checked<()> {
        if self.types.is_unknown(ty)? {
            let components: Vec<Ty> = (0..width).map(|_| self.unknown_domain(arrow)).collect();
            let list = self.types.list(&components);
            let tensor = self.types.make(Kind::Tensor(arrow, list));
            self.require(tensor, ty, span)?;
        }
        Ok(())
    }

    fn unknown_domain(&mut self, arrow: Arrow) -> Ty {
        let unknown = self.unknown();
        self.types.modal(Modality::Dollar, u32::from(arrow == Arrow::Eager), unknown)
    }

    fn make_arrow(&mut self, unknown: Ty, arrow: Arrow, span: Span) -> Checked<(Arrow, Ty, Ty)> {
        let domain = self.unknown_domain(arrow);
        let result = self.unknown();
        let function = self.types.make(Kind::Arrow(arrow, domain, result));
        self.require(function, unknown, span)?;
        Ok((arrow, domain, result))
    }

    /// Opens the quantifiers of a wanted type. The caller restores `self.quantifiers`.
    fn open_wanted(&mut self, wanted: Ty) -> Checked<Ty> {
        let mut wanted = self.types.bare(wanted)?;
        let scope = self.quantifiers + 1;
        while let Some(body) = self.types.open(wanted, |types, label| types.make(Kind::Rigid(label, scope)))? {
            wanted = self.types.bare(body)?;
            self.quantifiers = scope;
        }
        Ok(wanted)
    }

    /// Checks `\x. ...`, whose body is checked by `body`.
    fn abstraction(
        &mut self,
        bound: Bound<'a>,
        span: Span,
        wanted: Ty,
        body: impl FnOnce(&mut Self, BinderId, Ty) -> Checked,
    ) -> Checked {
        let outer = self.quantifiers;
        let (id, result) = self.enter_abstraction(bound, span, wanted)?;
        let body = body(self, id, result)?;
        self.quantifiers = outer;
        Ok(self.close(id, body, span))
    }

    #[inline(never)]
    fn enter_abstraction(&mut self, bound: Bound<'a>, span: Span, wanted: Ty) -> Checked<(BinderId, Ty)> {
        let opened = self.open_wanted(wanted)?;
        let (arrow, domain, result) = match self.types.kind(opened) {
            Kind::Arrow(Arrow::Linear, ..) if bound.arrow() == Arrow::Eager => {
                return Err(self.not_eager(bound, wanted));
            }
            Kind::Arrow(arrow, domain, result) => (arrow, domain, result),
            Kind::Unknown(_) => self.make_arrow(opened, bound.arrow(), span)?,
            _ => return Err(self.unwanted_abstraction(bound, span, wanted)),
        };
        if let Bound::Written(&Binder { annotation: Some(written), .. }, _) = bound {
            let declared = self.read(written)?;
            self.require(declared, domain, written.span)?;
        }
        Ok((self.bind(bound, arrow, domain)?, result))
    }

    fn bind(&mut self, bound: Bound<'a>, arrow: Arrow, ty: Ty) -> Checked<BinderId> {
        let (name, span, written) = match bound {
            Bound::Written(binder, _) => (binder.name, binder.span, Some(binder)),
            Bound::Hidden(name, span) => (name, span, None),
        };
        let eager = arrow == Arrow::Eager;
        let id = self.derivation.bind(derivation::Binder {
            name: name.into(),
            span,
            eager,
            polynomial: false,
            dollars: 0,
            then_bang: false,
        });
        self.locals.push(Local { written, ty, place: self.place, enclosing: self.enclosing.len() });
        if written.is_some() {
            self.names.push(name, id);
        }
        // A variable that is used twice is polynomial, and the boxes that are being placed must agree.
        if matches!(self.boxes, Boxes::Placed(_)) && self.is_repeated(written) && self.types.is_unknown(ty)? {
            let inner = self.unknown();
            let bang = self.types.modal(Modality::Bang, 1, inner);
            self.require(bang, ty, span)?;
        }
        Ok(id)
    }

    fn close(&mut self, id: BinderId, body: NodeId, span: Span) -> NodeId {
        if let Some(binder) = self.locals[id.0 as usize].written {
            self.names.pop(binder.name);
        }
        self.derivation.push(Rule::Lam(id, body), span)
    }

    /// What follows a binder. `\<x, y>. M` is `\w. w (\x y. M)`.
    fn body(&mut self, pattern: Pattern<'a>, id: BinderId, body: &'a Term<'a>, wanted: Ty) -> Checked {
        let Pattern::Tuple(arrow, binders) = pattern else { return self.check(body, wanted) };
        let span = self.derivation.binder(id).span;
        self.suggest_tensor(self.locals[id.0 as usize].ty, arrow, binders.len(), span)?;
        let (head, ty) = self.variable(id, span)?;
        self.apply(head, ty, &[(Argument::Unpack(arrow, binders, body), span)], wanted)
    }

    fn unpack(&mut self, arrow: Arrow, binders: &'a [Binder<'a>], body: &'a Term<'a>, wanted: Ty) -> Checked {
        let [first, rest @ ..] = binders else { return self.check(body, wanted) };
        let bound = Bound::Written(first, arrow == Arrow::Eager);
        deep(|| self.abstraction(bound, first.span, wanted, |this, _, result| this.unpack(arrow, rest, body, result)))
    }

    /// `<M, N>` is `\z. z M N`.
    #[inline(never)]
    fn tuple(&mut self, arrow: Arrow, items: &[&'a Term<'a>], span: Span, wanted: Ty) -> Checked {
        self.suggest_tensor(wanted, arrow, items.len(), span)?;
        let front = self.types.bare(wanted)?;
        if let Kind::Tensor(other, components) = self.types.kind(front)
            && (components.len as usize != items.len() || (arrow, other) == (Arrow::Eager, Arrow::Linear))
        {
            return Err(self.wrong_tuple(arrow, items.len(), span, wanted));
        }
        self.abstraction(Bound::Hidden("z", span), span, wanted, |this, id, result| {
            let (head, ty) = this.variable(id, span)?;
            if arrow == Arrow::Eager {
                let mut consumer = this.unknown();
                for _ in items {
                    let domain = this.unknown_domain(arrow);
                    consumer = this.types.make(Kind::Arrow(arrow, domain, consumer));
                }
                this.require(consumer, ty, span)?;
            }
            let arguments: Vec<_> = items.iter().map(|&item| (Argument::Term(item), span)).collect();
            this.apply(head, ty, &arguments, result)
        })
    }

    #[inline(never)]
    fn type_abstraction(&mut self, name: &'a str, body: &'a Term<'a>, span: Span, wanted: Ty) -> Checked {
        let front = self.types.bare(wanted)?;
        let front = self.types.unfold(front)?;
        self.quantifiers += 1;
        let label = self.types.label(name);
        let variable = self.types.make(Kind::Rigid(label, self.quantifiers));
        let inner = match self.types.kind(front) {
            Kind::Forall(_, inner) => self.types.instantiate(inner, &[variable])?,
            Kind::Unknown(_) => self.unknown(),
            _ => return Err(self.unwanted("`/\\`, which makes a `forall`", span, wanted).into()),
        };
        self.rigid.push(name, variable);
        let node = deep(|| self.check_bare(body, inner))?;
        self.rigid.pop(name);
        self.quantifiers -= 1;
        self.modal_types.push((Role::Quantified, inner, span));
        if let Kind::Unknown(_) = self.types.kind(front) {
            let found = self.types.quantify(&[(variable, label)], inner)?;
            self.require(found, wanted, span)?;
        }
        Ok(node)
    }

    fn boxed(
        &mut self,
        sign: Modality,
        layers: u32,
        span: Span,
        wanted: Ty,
        body: impl FnOnce(&mut Self, Ty) -> Checked,
    ) -> Checked {
        let inner = self.enter_box(sign, layers, span, wanted)?;
        let body = body(self, inner)?;
        self.enclosing.pop();
        self.place.depth -= layers;
        Ok(self.derivation.push(Rule::Box(sign, layers, body), span))
    }

    #[inline(never)]
    fn enter_box(&mut self, sign: Modality, layers: u32, span: Span, wanted: Ty) -> Checked<Ty> {
        let inner = match self.types.modality(wanted)? {
            Some((known, all, inner)) if known == sign && all >= layers => self.types.modal(sign, all - layers, inner),
            _ => {
                let inner = self.unknown();
                let found = self.types.modal(sign, layers, inner);
                unify(self.types, found, wanted).map_err(|_| self.wrong_box(sign, layers, span, wanted))?;
                inner
            }
        };
        self.place.depth += layers;
        if self.place.depth > crate::base::limits::DEPTH {
            return Err(super::too_deep(span).into());
        }
        self.enclosing.push(sign);
        Ok(inner)
    }

    /// Now that the types are known, writes into the derivation what the side conditions need of them.
    fn finish(mut self) -> Checked<Derivation> {
        for (binder, local) in self.derivation.binders.iter_mut().zip(&self.locals) {
            let mut ty = local.ty;
            while let Some((sign, layers, inner)) = self.types.modality(ty)? {
                match sign {
                    Modality::Dollar => binder.dollars = binder.dollars.saturating_add(layers),
                    Modality::Bang if binder.is_modal() => binder.then_bang = true,
                    Modality::Bang => (binder.polynomial, binder.then_bang) = (true, layers > 1),
                }
                if binder.then_bang {
                    break;
                }
                ty = inner;
            }
        }
        for (node, domain) in self.domains {
            if let (Some((Modality::Bang, ..)), (Rule::App(rule, ..), _)) =
                (self.types.modality(domain)?, &mut self.derivation.nodes[node.0 as usize])
            {
                *rule = Elimination::Bang;
            }
        }
        for (role, ty, span) in self.modal_types {
            if let Some((modality, ..)) = self.types.modality(ty)? {
                self.derivation.modal_types.push(Modal { role, modality, span });
            }
        }
        Ok(self.derivation)
    }
}

impl<'a> Bound<'a> {
    fn of(pattern: Pattern<'a>, span: Span) -> Self {
        match pattern {
            Pattern::Simple(binder) => Bound::Written(binder, false),
            Pattern::Tuple(_, [first, .., last]) => Bound::Hidden("w", first.span.to(last.span)),
            Pattern::Tuple(_, binders) => Bound::Hidden("w", binders.first().map_or(span, |only| only.span)),
        }
    }

    /// The arrow that the binder itself asks for.
    fn arrow(self) -> Arrow {
        match self {
            Bound::Written(binder, in_braces) if binder.eager || in_braces => Arrow::Eager,
            _ => Arrow::Linear,
        }
    }
}
