//! From types as they are written to types in the store, with rule 7 checked on the way.

use super::types::{Alias, AliasId, Front, Kind, Parameter, Ty, Types};
use super::{Failure, Scope};
use crate::base::error::Diagnostic;
use crate::base::source::Span;
use crate::base::stack::deep;
use crate::typed::syntax::{Arrow, Modality, Type, TypeKind};
use rustc_hash::FxHashMap;

/// Stands for a type that is to be found, unless a quantifier binds this name.
pub(super) const HOLE: &str = "_";

/// Names with shadowing.
pub(super) struct Shadowing<'a, T>(FxHashMap<&'a str, Vec<T>>);

impl<'a, T: Copy> Shadowing<'a, T> {
    pub fn new() -> Self {
        Shadowing(FxHashMap::default())
    }

    pub fn get(&self, name: &str) -> Option<T> {
        self.0.get(name)?.last().copied()
    }

    pub fn push(&mut self, name: &'a str, value: T) {
        self.0.entry(name).or_default().push(value);
    }

    pub fn pop(&mut self, name: &str) {
        self.0.get_mut(name).map(Vec::pop);
    }

    pub fn names(&self) -> impl Iterator<Item = &'a str> {
        self.0.iter().filter(|(_, values)| !values.is_empty()).map(|(&name, _)| name)
    }
}

/// Reads a type in which the variables of the enclosing `/\` are `rigid`. `hole` makes the type for each `_`.
pub(super) fn read<'a>(
    types: &mut Types,
    scope: &Scope,
    rigid: &Shadowing<'a, Ty>,
    hole: &mut dyn FnMut(&mut Types) -> Ty,
    ty: &Type<'a>,
) -> Result<Ty, Failure> {
    let mut reader =
        Reader { types, scope, rigid, hole: Some(hole), bound: Shadowing::new(), depth: 0, parameters: Vec::new() };
    Ok(reader.ty(ty, true)?.0)
}

pub(super) fn alias<'a>(
    types: &mut Types,
    scope: &Scope,
    name: &str,
    names: &[&'a str],
    body: &Type<'a>,
) -> Result<AliasId, Failure> {
    let mut bound = Shadowing::new();
    names.iter().zip(0..).for_each(|(name, position)| bound.push(name, position));
    let parameters = vec![Parameter::default(); names.len()];
    let mut reader =
        Reader { types, scope, rigid: &Shadowing::new(), hole: None, bound, depth: names.len() as u32, parameters };
    let (body, front) = reader.ty(body, true)?;
    let parameters = reader.parameters;
    types.aliases.push(Alias { name: name.into(), body, parameters, front });
    Ok(AliasId(types.aliases.len() as u32 - 1))
}

struct Reader<'r, 'a> {
    types: &'r mut Types,
    scope: &'r Scope,
    rigid: &'r Shadowing<'a, Ty>,
    /// None in an alias, which is complete in itself.
    hole: Option<&'r mut dyn FnMut(&mut Types) -> Ty>,
    /// Each bound name with the number of binders outside it. The parameters come first.
    bound: Shadowing<'a, u32>,
    depth: u32,
    parameters: Vec<Parameter>,
}

impl<'a> Reader<'_, 'a> {
    /// `matters` is false in an argument that its alias ignores.
    fn ty(&mut self, ty: &Type<'a>, matters: bool) -> Result<(Ty, Front), Failure> {
        let (kind, front) = deep(|| -> Result<_, Failure> {
            Ok(match ty.kind {
                TypeKind::Name(name, arguments) => self.named(name, arguments, ty.span, matters)?,
                TypeKind::Modal(sign, layers, inner) => {
                    (Kind::Modal(sign, layers, self.ty(inner, matters)?.0), Front::Modal(sign))
                }
                TypeKind::Arrow(arrow, domain, result) => {
                    let domain = self.domain(arrow, domain, matters)?;
                    (Kind::Arrow(arrow, domain, self.ty(result, matters)?.0), Front::Linear)
                }
                TypeKind::Forall(name, written) => {
                    self.bound.push(name, self.depth);
                    self.depth += 1;
                    let (body, front) = self.ty(written, matters)?;
                    self.depth -= 1;
                    self.bound.pop(name);
                    self.require_linear(front, written.span)?;
                    (Kind::Forall(self.types.label(name), body), Front::Linear)
                }
                TypeKind::Tensor(arrow, components) => {
                    let components: Result<Vec<Ty>, _> =
                        components.iter().map(|it| self.domain(arrow, it, matters)).collect();
                    (Kind::Tensor(arrow, self.types.list(&components?)), Front::Linear)
                }
            })
        })?;
        Ok((if let Kind::Solved(made) = kind { made } else { self.types.make(kind) }, front))
    }

    fn domain(&mut self, arrow: Arrow, written: &Type<'a>, matters: bool) -> Result<Ty, Failure> {
        let (ty, front) = self.ty(written, matters)?;
        if arrow == Arrow::Eager {
            self.require_dollar(front, written.span)?;
        }
        Ok(ty)
    }

    #[inline(never)]
    fn named(
        &mut self,
        name: &str,
        arguments: &[&Type<'a>],
        span: Span,
        matters: bool,
    ) -> Result<(Kind, Front), Failure> {
        if let (Some(position), []) = (self.bound.get(name), arguments) {
            let kind = Kind::Bound(self.depth - 1 - position);
            let Some(parameter) = self.parameters.get_mut(position as usize) else { return Ok((kind, Front::Linear)) };
            parameter.used |= matters;
            return Ok((kind, Front::Parameter(position as usize)));
        }
        if let (Some(rigid), []) = (self.rigid.get(name), arguments) {
            return Ok((Kind::Solved(rigid), Front::Linear));
        }
        if let (HOLE, Some(hole), []) = (name, &mut self.hole, arguments) {
            return Ok((Kind::Solved(hole(self.types)), Front::Hole));
        }
        let Some(&found) = self.scope.aliases.get(name) else { return Err(self.undefined(name, span).into()) };
        let id = found.ok_or(Failure::Inherited)?;
        let Alias { parameters, front, .. } = &self.types.aliases[id.0 as usize];
        let parameters = parameters.clone();
        let front = *front;
        if parameters.len() != arguments.len() {
            let message = format!("`{name}` takes {} type arguments, but has {}", parameters.len(), arguments.len());
            return Err(Diagnostic::new(message)
                .at(span, "here")
                .help("an alias with arguments needs parentheses under `$` and `!`")
                .into());
        }
        let mut read = Vec::new();
        let mut fronts = Vec::new();
        for (parameter, written) in parameters.iter().zip(arguments) {
            let (argument, front) = self.ty(written, matters && parameter.used)?;
            if parameter.must_be_dollar {
                self.require_dollar(front, written.span)?;
            }
            if parameter.must_be_linear {
                self.require_linear(front, written.span)?;
            }
            read.push(argument);
            fronts.push(front);
        }
        let front = if let Front::Parameter(position) = front { fronts[position] } else { front };
        Ok((Kind::Alias(id, self.types.list(&read)), front))
    }

    fn undefined(&self, name: &str, span: Span) -> Diagnostic {
        let error = Diagnostic::new(format!("the type `{name}` is not defined")).at(span, "not defined");
        error.help(match super::names::for_type(self.scope, name) {
            Some(help) => help,
            None if name.starts_with(char::is_uppercase) => format!("define it first, as `type {name} = ...;`"),
            None => format!("bind it by `forall {name}.`; inside a term only `/\\{name}.` brings it into scope"),
        })
    }

    fn require_dollar(&mut self, front: Front, span: Span) -> Result<(), Diagnostic> {
        match front {
            Front::Modal(Modality::Dollar) => {}
            Front::Parameter(position) => self.parameters[position].must_be_dollar = true,
            _ => {
                return Err(Diagnostic::new("an eager argument must have a `$`-type")
                    .at(span, "not a `$`-type")
                    .note("rule 7: the domain of `-*`, and so each component of `{...}`, is a `$`-type")
                    .help("put a `$` before it, or use `-o` and `<...>`"));
            }
        }
        Ok(())
    }

    fn require_linear(&mut self, front: Front, span: Span) -> Result<(), Diagnostic> {
        match front {
            Front::Linear => {}
            Front::Parameter(position) => self.parameters[position].must_be_linear = true,
            Front::Hole => {
                return Err(Diagnostic::new("the body of a `forall` is left open")
                    .at(span, "this could be modal")
                    .note("rule 7: the body of a `forall` is not a `!`- or `$`-type"));
            }
            Front::Modal(sign) => {
                return Err(Diagnostic::new("the body of a `forall` is modal")
                    .at(span, format!("a `{}`-type", sign.sign()))
                    .note("rule 7: the body of a `forall` is not a `!`- or `$`-type")
                    .help(format!("move the quantifier inside, as in `{}(forall a. ...)`", sign.sign())));
            }
        }
        Ok(())
    }
}
