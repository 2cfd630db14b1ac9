//! Types as text, with the user's aliases and tensors, and the shape by which a result is shown.

use super::types::{Bounded, Kind, Ty, Types};
use super::unify::unify;
use crate::base::stack::deep;
use crate::typed::shape::Shape;
use rustc_hash::FxHashMap;

/// Bytes of a type or a term in a message.
pub(super) const SHOWN: usize = 300;

/// `a` to `z`, then `a1` and on.
pub(super) fn variable_name(index: usize) -> String {
    let letter = char::from(b'a' + (index % 26) as u8);
    if index < 26 { letter.to_string() } else { format!("{letter}{}", index / 26) }
}

/// Shows types so that an unknown has one name in all of them.
pub(super) struct Printer<'t> {
    types: &'t Types,
    unknowns: FxHashMap<Ty, usize>,
    bound: Vec<String>,
    in_use: FxHashMap<String, u32>,
    out: String,
    most: usize,
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Place {
    Alone,
    Left,
    Atom,
}

impl<'t> Printer<'t> {
    /// Text past `most` bytes becomes `…`.
    pub fn new(types: &'t Types, most: usize) -> Self {
        Printer {
            types,
            unknowns: FxHashMap::default(),
            bound: Vec::new(),
            in_use: FxHashMap::default(),
            out: String::new(),
            most,
        }
    }

    pub fn show(&mut self, ty: Ty) -> String {
        self.ty(ty, Place::Alone);
        if self.out.len() > self.most {
            self.out.truncate(self.out.floor_char_boundary(self.most));
            self.out.push('…');
        }
        std::mem::take(&mut self.out)
    }

    fn ty(&mut self, ty: Ty, place: Place) {
        if self.out.len() > self.most {
            return;
        }
        let types = self.types;
        let ty = self.types.resolve(ty);
        let loosest = match types.kind(ty) {
            Kind::Arrow(..) | Kind::Forall(..) => Place::Alone,
            Kind::Alias(_, arguments) if arguments.len > 0 => Place::Left,
            _ => Place::Atom,
        };
        self.out.push_str(if place > loosest { "(" } else { "" });
        deep(|| match types.kind(ty) {
            Kind::Bound(index) => self.out.push_str(&self.bound[self.bound.len() - 1 - index as usize]),
            Kind::Rigid(label, _) => self.out.push_str(types.name(label)),
            Kind::Unknown(_) => {
                let next = self.unknowns.len();
                self.out += &format!("?{}", variable_name(*self.unknowns.entry(ty).or_insert(next)));
            }
            Kind::Solved(inner) | Kind::Gap(_, inner) => self.ty(inner, place),
            Kind::Arrow(arrow, domain, result) => {
                self.ty(domain, Place::Left);
                self.out.extend([" ", arrow.sign(), " "]);
                self.ty(result, Place::Alone);
            }
            Kind::Modal(sign, mut layers, mut inner) => {
                while let Kind::Modal(next, more, rest) = types.kind(types.resolve(inner))
                    && next == sign
                {
                    layers = layers.saturating_add(more);
                    inner = rest;
                }
                self.out += &sign.prefix(layers);
                self.ty(inner, Place::Atom);
            }
            Kind::Forall(..) => self.quantified(ty),
            Kind::Tensor(arrow, components) => {
                self.out.push(arrow.brackets().0);
                for (index, &component) in types.items(components).iter().enumerate() {
                    self.out.push_str(if index > 0 { ", " } else { "" });
                    self.ty(component, Place::Alone);
                }
                self.out.push(arrow.brackets().1);
            }
            Kind::Alias(alias, arguments) => {
                self.out.push_str(&types.aliases[alias.0 as usize].name);
                for &argument in types.items(arguments) {
                    self.out.push(' ');
                    self.ty(argument, Place::Atom);
                }
            }
        });
        self.out.push_str(if place > loosest { ")" } else { "" });
    }

    fn quantified(&mut self, mut ty: Ty) {
        let types = self.types;
        let outer = self.bound.len();
        let mut written = Vec::new();
        while let Kind::Forall(label, body) = types.kind(ty) {
            let name = types.name(label);
            let shadowed = self.in_use.entry(name.to_owned()).or_insert(0);
            self.bound.push(if *shadowed == 0 { name.to_owned() } else { format!("{name}'{shadowed}") });
            *shadowed += 1;
            written.push(name);
            ty = body;
        }
        // Only an inferred type has a modal body. Its variables are shown free, since `forall` cannot say that.
        if !matches!(types.kind(ty), Kind::Modal(..)) {
            self.out += &format!("forall {}. ", self.bound[outer..].join(" "));
        }
        self.ty(ty, Place::Alone);
        self.bound.truncate(outer);
        for name in written {
            self.in_use.entry(name.to_owned()).and_modify(|count| *count -= 1);
        }
    }
}

/// How to show a result of type `ty`. `budget` bounds the components looked at.
pub(super) fn shape(types: &mut Types, mut ty: Ty, [numeral, word]: [Ty; 2], budget: &mut u32) -> Bounded<Shape> {
    loop {
        ty = types.unalias(ty)?;
        ty = match types.kind(ty) {
            Kind::Modal(_, _, inner) => inner,
            Kind::Forall(..) if unify(types, ty, numeral).is_ok() => return Ok(Shape::Numeral),
            Kind::Forall(..) if unify(types, ty, word).is_ok() => return Ok(Shape::Word),
            Kind::Forall(..) => types.open(ty, |types, label| types.make(Kind::Rigid(label, 0)))?.unwrap_or(ty),
            Kind::Tensor(arrow, components) if components.len <= *budget => {
                *budget -= components.len;
                let components = types.items(components).to_vec().into_iter();
                let shapes = components.map(|it| deep(|| shape(types, it, [numeral, word], budget)));
                return Ok(Shape::tensor(arrow, shapes.collect::<Bounded<_>>()?));
            }
            Kind::Arrow(_, first, rest) if *budget > 0 => {
                *budget -= 1;
                if is_boolean(types, first, rest)? {
                    return Ok(Shape::Boolean);
                }
                let Some(element) = element_of_fold(types, first, rest)? else { return Ok(Shape::Term) };
                return Ok(Shape::list(deep(|| shape(types, element, [numeral, word], budget))?));
            }
            _ => return Ok(Shape::Term),
        };
    }
}

/// The domain and the result of a function type, under any modalities.
fn arrow(types: &mut Types, mut ty: Ty) -> Bounded<Option<(Ty, Ty)>> {
    while let Some((_, _, inner)) = types.modality(ty)? {
        ty = inner;
    }
    let ty = types.unalias(ty)?;
    Ok(if let Kind::Arrow(_, domain, result) = types.kind(ty) { Some((domain, result)) } else { None })
}

/// The `a` of `a -o a`, if that is a type variable.
fn carried(types: &mut Types, ty: Ty) -> Bounded<Option<Ty>> {
    let Some((domain, result)) = arrow(types, ty)? else { return Ok(None) };
    let variable = types.unalias(domain)?;
    let is_variable = matches!(types.kind(variable), Kind::Rigid(..));
    Ok((is_variable && types.unalias(result)? == variable).then_some(variable))
}

/// Whether `first -o rest` is `a -o a -o a`.
fn is_boolean(types: &mut Types, first: Ty, rest: Ty) -> Bounded<bool> {
    Ok(carried(types, rest)? == Some(types.unalias(first)?))
}

/// The `e`, if `first -o rest` is `!(e -o a -o a) -o $(a -o a)`.
fn element_of_fold(types: &mut Types, first: Ty, rest: Ty) -> Bounded<Option<Ty>> {
    let Some((element, step)) = arrow(types, first)? else { return Ok(None) };
    let variable = carried(types, rest)?;
    Ok((variable.is_some() && carried(types, step)? == variable).then_some(element))
}
