//! The types that a solution gives, as they would be written.

use super::parts::Slot;
use super::solve::Solution;
use crate::base::stack::deep;
use crate::typed::syntax::build::Build;
use crate::typed::syntax::{Arrow, Type};
use crate::typed::typing::Scope;
use crate::typed::typing::show::variable_name;
use crate::typed::typing::types::{Bounded, Kind, List, Ty, Types};
use crate::typed::typing::written::HOLE;
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) struct Notation<'n, 'p, 'a> {
    types: &'n mut Types,
    scope: &'n Scope,
    solution: &'n Solution<'p, 'a>,
    build: Build<'a>,
    /// The names of the quantifiers around this place, and those that a further one must not take.
    bound: Vec<&'a str>,
    taken: FxHashSet<&'a str>,
    /// If the unknown types are to be quantified, their numbers. Otherwise each is written `_`.
    quantified: Option<FxHashMap<Ty, usize>>,
}

impl<'n, 'p, 'a> Notation<'n, 'p, 'a> {
    pub fn new(types: &'n mut Types, scope: &'n Scope, solution: &'n Solution<'p, 'a>, build: Build<'a>) -> Self {
        Notation { types, scope, solution, build, bound: Vec::new(), taken: FxHashSet::default(), quantified: None }
    }

    /// The type of a whole term. The body of a `forall` cannot be modal, so a modal type keeps its holes.
    pub fn general(mut self, slot: Slot) -> Bounded<&'a Type<'a>> {
        self.quantified = (self.solution.layers(slot.level, slot.root) == 0).then(FxHashMap::default);
        let body = self.slot(slot)?;
        let variables = 0..self.quantified.map_or(0, |it| it.len());
        Ok(self.build.forall(variables.map(|index| self.build.text(variable_name(index))), body))
    }

    pub fn slot(&mut self, slot: Slot) -> Bounded<&'a Type<'a>> {
        let core = self.ty(slot.core)?;
        Ok(self.modal(self.solution.is_bang(slot.front), self.solution.layers(slot.level, slot.root), core))
    }

    pub fn modal(&self, bang: bool, layers: u32, core: &'a Type<'a>) -> &'a Type<'a> {
        let inner = self.build.modal(layers.saturating_sub(u32::from(bang)), core);
        if bang { self.build.bang_type(inner) } else { inner }
    }

    pub fn ty(&mut self, ty: Ty) -> Bounded<&'a Type<'a>> {
        self.types.spend()?;
        let ty = self.types.resolve(ty);
        let build = self.build;
        deep(|| {
            Ok(match self.types.kind(ty) {
                Kind::Bound(index) => build.ty(self.bound[self.bound.len() - 1 - index as usize]),
                Kind::Rigid(label, _) if self.solution.parts.named.contains(&ty) => {
                    build.ty(build.text(self.types.name(label)))
                }
                Kind::Rigid(..) | Kind::Unknown(_) | Kind::Solved(_) => build.ty(self.unknown(ty)),
                Kind::Modal(..) | Kind::Gap(..) => self.run(ty)?,
                Kind::Arrow(Arrow::Linear, domain, result) => build.linear([self.ty(domain)?], self.ty(result)?),
                Kind::Arrow(Arrow::Eager, domain, result) => build.eager([self.ty(domain)?], self.ty(result)?),
                Kind::Tensor(arrow, components) => build.tensor(arrow, self.list(components)?),
                Kind::Forall(label, body) => self.forall(self.types.name(label).to_owned(), body)?,
                Kind::Alias(alias, arguments) => {
                    let name = self.types.aliases[alias.0 as usize].name.clone();
                    if self.scope.aliases.get(&name) == Some(&Some(alias)) {
                        build.alias(build.text(name), self.list(arguments)?)
                    } else {
                        // Another alias has taken its name.
                        let unfolded = self.types.unfold(ty)?;
                        self.ty(unfolded)?
                    }
                }
            })
        })
    }

    fn unknown(&mut self, ty: Ty) -> &'a str {
        let Some(numbers) = &mut self.quantified else { return HOLE };
        let next = numbers.len();
        self.build.text(variable_name(*numbers.entry(ty).or_insert(next)))
    }

    fn run(&mut self, ty: Ty) -> Bounded<&'a Type<'a>> {
        let (run, core) = self.types.run(ty)?;
        let gaps = run.gaps.iter().map(|&gap| self.solution.parts.gap(gap));
        let known = u32::try_from(run.known).unwrap_or(u32::MAX);
        let layers = gaps.fold(known, |sum, gap| sum.saturating_add(self.solution.layers(gap.from, gap.to)));
        let core = self.ty(core)?;
        Ok(self.modal(self.solution.is_bang(run.front), layers, core))
    }

    fn list(&mut self, list: List) -> Bounded<Vec<&'a Type<'a>>> {
        self.types.items(list).to_vec().into_iter().map(|item| self.ty(item)).collect()
    }

    fn forall(&mut self, mut name: String, body: Ty) -> Bounded<&'a Type<'a>> {
        // Neither the names of unknown types nor those that a user gives are likely to have a prime.
        if self.quantified.is_some() || !self.solution.parts.named.is_empty() {
            name.push('\'');
        }
        if self.taken.contains(&*name) {
            name += &format!("'{}", self.bound.len());
        }
        let name = self.build.text(name);
        self.bound.push(name);
        self.taken.insert(name);
        let body = self.ty(body)?;
        self.taken.remove(name);
        self.bound.pop();
        Ok(self.build.forall([name], body))
    }
}
