//! The store of types. Aliases and tensors stay folded until something must look inside.

use super::boxes::Equations;
use super::completion::Run;
use crate::base::limits;
use crate::base::source::Name;
use crate::base::stack::deep;
use crate::base::watch::Watch;
use crate::typed::syntax::{Arrow, Modality};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Ty(u32);

/// A run of types in the store.
#[derive(Clone, Copy, Debug)]
pub(super) struct List {
    start: u32,
    pub len: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct AliasId(pub(super) u32);

/// An index into the names of type variables.
#[derive(Clone, Copy, Debug)]
pub(super) struct Label(u32);

#[derive(Clone, Copy, Debug)]
pub(super) enum Kind {
    /// A de Bruijn index.
    Bound(u32),
    /// An opened quantifier's variable, with how many were open at the time. It equals only itself.
    Rigid(Label, u32),
    /// A type yet to be found, which may hold the rigid variables up to this scope.
    Unknown(u32),
    Solved(Ty),
    Arrow(Arrow, Ty, Ty),
    Modal(Modality, u32, Ty),
    /// While boxes are inferred: an unknown number of modalities.
    Gap(super::boxes::Count, Ty),
    Forall(Label, Ty),
    Tensor(Arrow, List),
    Alias(AliasId, List),
}

#[derive(Clone, Copy)]
struct Entry {
    kind: Kind,
    /// One more than the largest index that is not bound inside.
    loose: u32,
    /// Whether it holds no unknown and no rigid variable.
    ground: bool,
}

#[derive(Clone)]
pub(super) struct Alias {
    pub name: Name,
    /// The last parameter is `Bound(0)`.
    pub body: Ty,
    pub parameters: Vec<Parameter>,
    pub front: Front,
}

/// What an alias does with a parameter.
#[derive(Clone, Copy, Default)]
pub(super) struct Parameter {
    pub used: bool,
    pub must_be_dollar: bool,
    pub must_be_linear: bool,
}

/// What a written type starts with, once aliases are unfolded.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Front {
    Linear,
    Modal(Modality),
    Parameter(usize),
    /// It is written `_`.
    Hole,
}

/// The types of one definition have grown past [`limits::TYPE_SIZE`], or the [`Watch`] has stopped the work.
pub(super) struct TooLarge;

pub(super) type Bounded<T> = Result<T, TooLarge>;

#[derive(Clone, Default)]
pub(crate) struct Types {
    entries: Vec<Entry>,
    lists: Vec<Ty>,
    labels: Vec<Name>,
    pub(super) aliases: Vec<Alias>,
    /// Work done on the current definition.
    work: u32,
    /// Present while boxes are inferred: modalities are then counted, not matched.
    pub(super) equations: Option<Equations>,
    /// Present while a term is completed: the runs of modalities that unification has let pass.
    pub(super) meetings: Option<Vec<(Run, Run)>>,
    pub(super) watch: Watch,
}

/// A size of the store to go back to.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    entries: usize,
    lists: usize,
    labels: usize,
}

impl Types {
    pub(super) fn kind(&self, ty: Ty) -> Kind {
        self.entries[ty.0 as usize].kind
    }

    pub(super) fn set(&mut self, ty: Ty, kind: Kind) {
        self.entries[ty.0 as usize].kind = kind;
    }

    pub(super) fn is_ground(&self, ty: Ty) -> bool {
        self.entries[ty.0 as usize].ground
    }

    pub(super) fn is_older(&self, ty: Ty, other: Ty) -> bool {
        ty.0 < other.0
    }

    pub(super) fn items(&self, list: List) -> &[Ty] {
        &self.lists[list.start as usize..][..list.len as usize]
    }

    pub(super) fn list(&mut self, items: &[Ty]) -> List {
        let start = self.lists.len() as u32;
        self.lists.extend_from_slice(items);
        List { start, len: items.len() as u32 }
    }

    pub(super) fn label(&mut self, name: &str) -> Label {
        self.labels.push(name.into());
        Label(self.labels.len() as u32 - 1)
    }

    pub(super) fn name(&self, label: Label) -> &str {
        &self.labels[label.0 as usize]
    }

    pub(super) fn each_child(&self, kind: Kind, mut visit: impl FnMut(Ty)) {
        match kind {
            Kind::Bound(_) | Kind::Rigid(..) | Kind::Unknown(_) => {}
            Kind::Solved(inner) | Kind::Modal(_, _, inner) | Kind::Gap(_, inner) | Kind::Forall(_, inner) => {
                visit(inner)
            }
            Kind::Arrow(_, domain, result) => [domain, result].into_iter().for_each(visit),
            Kind::Tensor(_, list) | Kind::Alias(_, list) => self.items(list).iter().copied().for_each(visit),
        }
    }

    pub(super) fn make(&mut self, kind: Kind) -> Ty {
        let mut entry = Entry { kind, loose: 0, ground: !matches!(kind, Kind::Rigid(..) | Kind::Unknown(_)) };
        self.each_child(kind, |child| {
            entry.loose = entry.loose.max(self.entries[child.0 as usize].loose);
            entry.ground &= self.is_ground(child);
        });
        match kind {
            Kind::Bound(index) => entry.loose = index + 1,
            Kind::Forall(..) => entry.loose = entry.loose.saturating_sub(1),
            _ => {}
        }
        self.entries.push(entry);
        Ty(self.entries.len() as u32 - 1)
    }

    pub(super) fn modal(&mut self, sign: Modality, layers: u32, inner: Ty) -> Ty {
        if layers == 0 { inner } else { self.make(Kind::Modal(sign, layers, inner)) }
    }

    pub(super) fn unknown(&mut self, scope: u32) -> Ty {
        let unknown = self.make(Kind::Unknown(scope));
        match self.equations.as_mut().map(Equations::gap) {
            Some(count) => self.make(Kind::Gap(count, unknown)),
            None => unknown,
        }
    }

    /// Starts the count of work anew.
    pub(super) fn mark(&mut self) -> Mark {
        self.work = 0;
        Mark { entries: self.entries.len(), lists: self.lists.len(), labels: self.labels.len() }
    }

    pub(super) fn release(&mut self, mark: Mark) {
        self.entries.truncate(mark.entries);
        self.lists.truncate(mark.lists);
        self.labels.truncate(mark.labels);
    }

    pub(super) fn spend(&mut self) -> Bounded<()> {
        self.work += 1;
        if self.work > limits::TYPE_SIZE { Err(TooLarge) } else { self.tick(0) }
    }

    /// Heeds the limits on time and memory, for work that holds `bytes` beside the store.
    pub(super) fn tick(&mut self, bytes: usize) -> Bounded<()> {
        self.watch.tick(bytes + size_of_val(&*self.entries)).map_err(|_| TooLarge)
    }

    pub(super) fn resolve(&self, mut ty: Ty) -> Ty {
        while let Kind::Solved(solution) = self.kind(ty) {
            ty = solution;
        }
        ty
    }

    /// Unfolds aliases until something else is in front.
    pub(super) fn unalias(&mut self, mut ty: Ty) -> Bounded<Ty> {
        loop {
            ty = self.resolve(ty);
            let Kind::Alias(..) = self.kind(ty) else { return Ok(ty) };
            ty = self.unfold(ty)?;
        }
    }

    /// Unfolds one alias or tensor.
    pub(super) fn unfold(&mut self, ty: Ty) -> Bounded<Ty> {
        match self.kind(ty) {
            Kind::Alias(alias, arguments) => {
                let arguments = self.items(arguments).to_vec();
                self.instantiate(self.aliases[alias.0 as usize].body, &arguments)
            }
            Kind::Tensor(arrow, list) => {
                let result = self.make(Kind::Bound(0));
                let components = self.items(list).to_vec();
                let consumer =
                    components.into_iter().rev().fold(result, |rest, it| self.make(Kind::Arrow(arrow, it, rest)));
                let label = self.label("c");
                let body = self.make(Kind::Arrow(Arrow::Linear, consumer, result));
                Ok(self.make(Kind::Forall(label, body)))
            }
            _ => Ok(ty),
        }
    }

    /// Puts `arguments`, which have no loose index, for the loose indices of `body`. The last stands for 0.
    pub(super) fn instantiate(&mut self, body: Ty, arguments: &[Ty]) -> Bounded<Ty> {
        self.spend()?;
        self.map(body, 0, &mut FxHashMap::default(), &mut |types, ty, depth| match types.kind(ty) {
            _ if types.entries[ty.0 as usize].loose <= depth => Some(ty),
            Kind::Bound(index) => Some(arguments[arguments.len() - 1 - (index - depth) as usize]),
            _ => None,
        })
    }

    /// Binds `variables`, which are rigid or unknown, by quantifiers around `body`.
    pub(super) fn quantify(&mut self, variables: &[(Ty, Label)], body: Ty) -> Bounded<Ty> {
        let index: FxHashMap<Ty, u32> = variables.iter().rev().map(|it| it.0).zip(0..).collect();
        let closed = self.map(body, 0, &mut FxHashMap::default(), &mut |types, ty, depth| match index.get(&ty) {
            Some(index) => Some(types.make(Kind::Bound(depth + index))),
            None => types.is_ground(ty).then_some(ty),
        })?;
        Ok(variables.iter().rev().fold(closed, |body, &(_, label)| self.make(Kind::Forall(label, body))))
    }

    /// Rebuilds a type, but for the parts that `replace` answers for. What was shared stays shared.
    fn map(
        &mut self,
        ty: Ty,
        depth: u32,
        done: &mut FxHashMap<(Ty, u32), Ty>,
        replace: &mut impl FnMut(&mut Types, Ty, u32) -> Option<Ty>,
    ) -> Bounded<Ty> {
        let ty = self.resolve(ty);
        if let Some(result) = replace(self, ty, depth).or_else(|| done.get(&(ty, depth)).copied()) {
            return Ok(result);
        }
        self.spend()?;
        let mut go = |types: &mut Types, ty: Ty, depth: u32| deep(|| types.map(ty, depth, done, replace));
        let mut each = |types: &mut Types, list: List| {
            let items: Bounded<Vec<Ty>> =
                (0..list.len as usize).map(|at| go(types, types.items(list)[at], depth)).collect();
            items.map(|items| types.list(&items))
        };
        let kind = match self.kind(ty) {
            Kind::Tensor(arrow, list) => Kind::Tensor(arrow, each(self, list)?),
            Kind::Alias(alias, list) => Kind::Alias(alias, each(self, list)?),
            Kind::Arrow(arrow, domain, result) => {
                Kind::Arrow(arrow, go(self, domain, depth)?, go(self, result, depth)?)
            }
            Kind::Modal(sign, layers, inner) => Kind::Modal(sign, layers, go(self, inner, depth)?),
            Kind::Gap(count, inner) => Kind::Gap(count, go(self, inner, depth)?),
            Kind::Forall(label, body) => Kind::Forall(label, go(self, body, depth + 1)?),
            Kind::Bound(_) | Kind::Rigid(..) | Kind::Unknown(_) | Kind::Solved(_) => return Ok(ty),
        };
        let result = self.make(kind);
        done.insert((ty, depth), result);
        Ok(result)
    }

    /// Quantifies what is still unknown, so that a definition with no type can be used at many.
    pub(super) fn generalise(&mut self, ty: Ty) -> Bounded<Ty> {
        let mut unknowns = Vec::new();
        let mut seen = rustc_hash::FxHashSet::default();
        let mut pending = vec![ty];
        // This walks the type as a tree, so that one too large to print is refused here.
        while let Some(next) = pending.pop() {
            self.spend()?;
            if matches!(self.kind(next), Kind::Unknown(_)) && seen.insert(next) {
                let label = self.label(&super::show::variable_name(unknowns.len()));
                unknowns.push((next, label));
            }
            let first = pending.len();
            self.each_child(self.kind(next), |child| pending.push(child));
            pending[first..].reverse();
        }
        self.mark();
        self.quantify(&unknowns, ty)
    }

    /// The modality in front, with its layers and what is under them.
    pub(super) fn modality(&mut self, ty: Ty) -> Bounded<Option<(Modality, u32, Ty)>> {
        let ty = self.unalias(ty)?;
        Ok(if let Kind::Modal(sign, layers, inner) = self.kind(ty) { Some((sign, layers, inner)) } else { None })
    }

    /// Opens the quantifiers in front, if there are any, with variables from `variable`.
    pub(super) fn open(&mut self, ty: Ty, mut variable: impl FnMut(&mut Types, Label) -> Ty) -> Bounded<Option<Ty>> {
        let ty = self.unalias(ty)?;
        let mut body = self.unfold(ty)?;
        let mut arguments = Vec::new();
        while let Kind::Forall(label, inner) = self.kind(body) {
            arguments.push(variable(self, label));
            body = inner;
        }
        if arguments.is_empty() { Ok(None) } else { self.instantiate(body, &arguments).map(Some) }
    }
}
