//! Applications. Each stands at the root of its function's type, so a function with a modal type is lifted.

use super::{Halt, Walked, Walker};
use crate::base::source::Span;
use crate::typed::syntax::{Arrow, Pattern, Term, TermKind};
use crate::typed::typing::completion::levels::Level;
use crate::typed::typing::completion::parts::{PartId, Role, Slot, Use};
use crate::typed::typing::types::{Kind, Ty};

pub(super) struct Argument<'a> {
    term: &'a Term<'a>,
    arrow: Arrow,
    domain: Slot,
    pub part: Option<PartId>,
}

impl<'a> Argument<'a> {
    pub fn new(term: &'a Term<'a>, arrow: Arrow, domain: Slot) -> Self {
        Argument { term, arrow, domain, part: None }
    }
}

/// Whether a term has no type of its own to offer, and so had better wait for the other arguments.
fn is_abstraction(term: &Term) -> bool {
    fn is_lambda(mut term: &Term) -> bool {
        while let TermKind::Box(_, _, inner) = term.kind {
            term = inner;
        }
        matches!(term.kind, TermKind::Lam(..) | TermKind::TypeLam(..))
    }
    match term.kind {
        TermKind::Tuple(_, items) => items.iter().any(|item| is_lambda(item)),
        TermKind::Box(_, _, Term { kind: TermKind::Tuple(..), .. }) => true,
        _ => is_lambda(term),
    }
}

fn is_instance(term: &Term) -> bool {
    matches!(term.kind, TermKind::Instance(..))
}

/// An application that is being walked.
struct Spine<'a> {
    head: &'a Term<'a>,
    /// None for the abstraction of a redex, until its arguments have given it their types.
    head_part: Option<PartId>,
    /// The type of the head, and then of each application in turn.
    slots: Vec<Slot>,
    arguments: Vec<Argument<'a>>,
    /// The type of the whole, if its modalities are known.
    ty: Option<Ty>,
    /// The last of its functions that is known to have a modal type.
    boxed_function: Option<Span>,
    /// Which application is a redex that got its type from the arguments after it.
    deferred: Option<usize>,
}

impl Spine<'_> {
    fn last(&self) -> Slot {
        self.slots[self.slots.len() - 1]
    }
}

impl<'a> Walker<'_, '_, 'a> {
    #[inline(never)]
    pub(super) fn spine(&mut self, term: &'a Term<'a>, wanted: Slot) -> Walked {
        let mut applications = Vec::new();
        let mut head = term;
        while let TermKind::App(function, _) | TermKind::Instance(function, _) = head.kind {
            applications.push(head);
            head = function;
        }
        applications.reverse();
        let mut spine = Spine {
            head,
            head_part: None,
            slots: Vec::new(),
            arguments: Vec::new(),
            ty: None,
            boxed_function: None,
            deferred: None,
        };
        self.head(&mut spine)?;
        let bound = self.redex(&mut spine, &applications, wanted)?;
        let surplus = &applications[bound..];
        if self.manner.defers_redexes && bound > 0 && !surplus.is_empty() && !surplus.iter().any(|it| is_instance(it)) {
            spine.deferred = Some(bound - 1);
        } else if !surplus.is_empty() {
            self.finish_head(&mut spine)?;
        }
        // The head's instances may mention the wanted type's variables, so they share a scope.
        self.quantifiers += 1;
        self.apply(&mut spine, surplus)?;
        let (places, opened) = self.fit_result(term, &spine, wanted)?;
        let head = self.finish_head(&mut spine)?;
        self.check_arguments(&mut spine.arguments)?;
        Ok(self.assemble(head, &spine, &applications, &places, opened))
    }

    /// Finds the type of the head, unless that is an abstraction.
    #[inline(never)]
    fn head(&mut self, spine: &mut Spine<'a>) -> Walked<()> {
        let term = spine.head;
        if let TermKind::Name(name) = term.kind
            && let Some(variable) = self.names.get(name)
        {
            let own = self.found[variable].slot;
            let part = self.part(term, Role::Variable(variable), own, Vec::new());
            self.found[variable].uses.push(part);
            spine.slots.push(own);
            spine.head_part = Some(part);
            return Ok(());
        }
        let level = self.system.fresh();
        let ty = match term.kind {
            TermKind::Name(name) => self.definition(name, term, level)?,
            TermKind::Numeral(_) => self.context.literal_types[0],
            TermKind::Word(_) => self.context.literal_types[1],
            TermKind::Annotated(_, written) => self.annotation(written, level)?,
            _ => {
                spine.slots.push(Slot::bare(level, self.context.types.unknown(self.quantifiers)));
                return Ok(());
            }
        };
        let own = self.push_type(spine, ty, level)?;
        let children =
            if let TermKind::Annotated(inner, _) = term.kind { vec![self.check(inner, own)?] } else { vec![] };
        spine.head_part = Some(self.part(term, Role::Other, own, children));
        Ok(())
    }

    fn definition(&mut self, name: &str, term: &Term, level: Level) -> Walked<Ty> {
        let Some(&Some(id)) = self.context.scope.definitions.get(name) else { return Err(Halt::Unfit) };
        let definition = &self.context.definitions[id.0 as usize];
        let ty = definition.ty;
        Ok(if definition.is_scheme { self.instantiate(ty, level, term.span)?.unwrap_or(ty) } else { ty })
    }

    fn push_type(&mut self, spine: &mut Spine<'a>, ty: Ty, level: Level) -> Walked<Slot> {
        let slot = self.slot(ty, level)?;
        spine.slots.push(slot);
        spine.ty = Some(ty);
        Ok(slot)
    }

    /// `(\x y. P) Q R`: gives the abstraction an arrow for each argument that it binds, and returns how many those are.
    #[inline(never)]
    fn redex(&mut self, spine: &mut Spine<'a>, applications: &[&'a Term<'a>], wanted: Slot) -> Walked<usize> {
        let mut function = spine.head;
        for application in applications {
            let (TermKind::Lam(pattern, body), TermKind::App(_, argument)) = (function.kind, application.kind) else {
                break;
            };
            let own = spine.last();
            let binder = if let Pattern::Simple(binder) = pattern { Some(binder) } else { None };
            let arrow = if binder.is_some_and(|it| it.eager) { Arrow::Eager } else { Arrow::Linear };
            let domain = binder.and_then(|it| it.annotation).map(|it| self.annotation(it, own.root)).transpose()?;
            let is_last = spine.arguments.len() + 1 == applications.len();
            let gives_bang = self.manner.bangs_redexes && is_last && self.inside_bang(wanted)?.is_some();
            if gives_bang {
                let domain = domain.unwrap_or_else(|| self.unknown_domain(own.root, arrow));
                let ty = self.context.types.make(Kind::Arrow(arrow, domain, wanted.core));
                self.require(ty, own.core, function.span)?;
                self.has_bang_redex = true;
            } else if let Some(domain) = domain {
                self.make_arrow(own.core, own.root, arrow, domain, function.span)?;
            }
            let (arrow, domain, result) = self.found_arrow(own, arrow, function.span)?;
            spine.arguments.push(Argument::new(argument, arrow, domain));
            spine.slots.push(if gives_bang { Slot::bare(result.level, wanted.core) } else { result });
            function = body;
        }
        Ok(spine.arguments.len())
    }

    fn finish_head(&mut self, spine: &mut Spine<'a>) -> Walked {
        if let Some(part) = spine.head_part {
            return Ok(part);
        }
        self.check_arguments(&mut spine.arguments)?;
        Ok(*spine.head_part.insert(self.check(spine.head, spine.slots[0])?))
    }

    /// Finds the domain of each argument, and the type of each application.
    #[inline(never)]
    fn apply(&mut self, spine: &mut Spine<'a>, applications: &[&'a Term<'a>]) -> Walked<()> {
        let mut settled = spine.arguments.len();
        for application in applications {
            if self.is_unknown(spine.last().core) {
                // An earlier argument may tell what this function is.
                self.check_some(spine.arguments[settled..].iter_mut().filter(|it| !is_abstraction(it.term)))?;
                settled = spine.arguments.len();
            }
            let own = spine.last();
            match application.kind {
                TermKind::App(function, argument) => {
                    if own.level.distance_to(own.root).is_some_and(|layers| layers > 0) {
                        spine.boxed_function = Some(function.span);
                    }
                    let (arrow, domain, result) = self.found_arrow(own, Arrow::Linear, function.span)?;
                    spine.arguments.push(Argument::new(argument, arrow, domain));
                    spine.slots.push(result);
                    spine.ty = self.known_type(result);
                }
                TermKind::Instance(_, written) => {
                    let instance = self.read(written, own.root)?;
                    let types = &mut *self.context.types;
                    let front = types.unalias(own.core)?;
                    let front = types.unfold(front)?;
                    let Kind::Forall(_, body) = types.kind(front) else { return Err(Halt::Unfit) };
                    let ty = types.instantiate(body, &[instance])?;
                    self.push_type(spine, ty, own.root)?;
                }
                _ => return Err(Halt::Unfit),
            }
        }
        Ok(())
    }

    /// The type of a slot, to be shown in an error, if no unknown modality is in front.
    fn known_type(&mut self, slot: Slot) -> Option<Ty> {
        let layers = u32::try_from(slot.level.distance_to(slot.root)?).ok()?;
        slot.with_layers(self.context.types, layers)
    }

    /// Makes the result fit. Returns the place of each `!`-box that the wanted core asks for, and then the spine's own.
    #[inline(never)]
    fn fit_result(&mut self, term: &Term, spine: &Spine<'a>, mut wanted: Slot) -> Walked<(Vec<Slot>, bool)> {
        let own = spine.last();
        let mut places = vec![wanted];
        if !self.is_unknown(own.core) && self.inside_bang(own)?.is_none() {
            while let Some(inner) = self.inside_bang(wanted)? {
                places.push(inner);
                wanted = inner;
            }
        }
        let variable = if let TermKind::Name(name) = term.kind { self.names.get(name) } else { None };
        let ty = spine.ty.or_else(|| self.known_type(own));
        Ok((
            places,
            self.fit(own, wanted, Use { variable, ty, boxed_function: spine.boxed_function, ..Use::at(term.span) })?,
        ))
    }

    pub(super) fn check_arguments(&mut self, arguments: &mut [Argument<'a>]) -> Walked<()> {
        self.check_some(arguments.iter_mut().filter(|it| !is_abstraction(it.term)))?;
        if self.manner.reverses {
            self.check_some(arguments.iter_mut().rev())
        } else {
            self.check_some(arguments.iter_mut())
        }
    }

    fn check_some<'s>(&mut self, arguments: impl Iterator<Item = &'s mut Argument<'a>>) -> Walked<()>
    where
        'a: 's,
    {
        for argument in arguments.filter(|it| it.part.is_none()) {
            let part = self.check(argument.term, argument.domain)?;
            self.found[part].eager = argument.arrow == Arrow::Eager;
            argument.part = Some(part);
        }
        Ok(())
    }

    #[inline(never)]
    fn assemble(
        &mut self,
        head: PartId,
        spine: &Spine<'a>,
        applications: &[&'a Term<'a>],
        places: &[Slot],
        opened: bool,
    ) -> PartId {
        let mut arguments = spine.arguments.iter().filter_map(|argument| argument.part);
        let mut part = head;
        for (index, (application, &own)) in applications.iter().zip(&spine.slots[1..]).enumerate() {
            let argument = if let TermKind::App(..) = application.kind { arguments.next() } else { None };
            part = self.part(application, Role::Other, own, [part].into_iter().chain(argument).collect());
            self.found[part].needs_type = spine.deferred == Some(index);
        }
        self.found[part].opened = opened;
        let mut places = places.iter().rev();
        let innermost = places.next().map_or(part, |&place| self.put(part, place));
        places.fold(innermost, |content, &place| self.inner_bang(content, place))
    }
}
