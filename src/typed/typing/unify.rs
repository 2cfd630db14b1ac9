//! First-order unification. A failed attempt leaves no trace.

use super::types::{Kind, List, TooLarge, Ty, Types};
use rustc_hash::FxHashSet;

pub(super) enum Clash {
    Different,
    /// An unknown type would have to contain itself.
    Circular,
    /// A quantified variable would leave its scope.
    Escapes,
    TooLarge,
}

impl From<TooLarge> for Clash {
    fn from(_: TooLarge) -> Self {
        Clash::TooLarge
    }
}

pub(super) fn unify(types: &mut Types, left: Ty, right: Ty) -> Result<(), Clash> {
    let equations = types.equations.as_ref().map(|it| it.len());
    let meetings = types.meetings.as_ref().map(Vec::len);
    let mut attempt =
        Attempt { types, pending: vec![(left, right)], unfolded: FxHashSet::default(), trail: Vec::new() };
    let result = attempt.run();
    if result.is_err() {
        for (ty, kind) in attempt.trail.into_iter().rev() {
            types.set(ty, kind);
        }
        if let (Some(all), Some(before)) = (&mut types.equations, equations) {
            all.truncate(before);
        }
        if let (Some(all), Some(before)) = (&mut types.meetings, meetings) {
            all.truncate(before);
        }
    }
    result
}

struct Attempt<'t> {
    types: &'t mut Types,
    pending: Vec<(Ty, Ty)>,
    /// Pairs already met. Without it, types that share their parts take exponential time.
    unfolded: FxHashSet<(Ty, Ty)>,
    trail: Vec<(Ty, Kind)>,
}

impl Attempt<'_> {
    fn run(&mut self) -> Result<(), Clash> {
        const SMALL: u32 = 64;
        let mut pairs = 0;
        while let Some((left, right)) = self.pending.pop() {
            let left = self.types.resolve(left);
            let right = self.types.resolve(right);
            pairs += 1;
            if left != right && (pairs < SMALL || self.unfolded.insert((left, right))) {
                self.types.spend()?;
                self.pair(left, right)?;
            }
        }
        Ok(())
    }

    fn pair(&mut self, mut left: Ty, mut right: Ty) -> Result<(), Clash> {
        let same_alias =
            matches!((self.types.kind(left), self.types.kind(right)), (Kind::Alias(a, _), Kind::Alias(b, _)) if a == b);
        if !same_alias {
            (left, right) = match self.types.meetings {
                Some(_) => self.types.meet(left, right)?,
                None => self.types.equate_modalities(left, right)?,
            };
            if left == right {
                return Ok(());
            }
        }
        let next = match (self.types.kind(left), self.types.kind(right)) {
            // The younger unknown points at the older, which keeps chains short.
            (Kind::Unknown(_), Kind::Unknown(scope)) if self.types.is_older(left, right) => {
                return self.solve(right, scope, left);
            }
            (Kind::Unknown(scope), _) => return self.solve(left, scope, right),
            (_, Kind::Unknown(scope)) => return self.solve(right, scope, left),
            (Kind::Alias(alias, ours), Kind::Alias(other, theirs)) if alias == other => {
                let used: Vec<bool> =
                    self.types.aliases[alias.0 as usize].parameters.iter().map(|it| it.used).collect();
                self.components(ours, theirs, |index| used[index]);
                return Ok(());
            }
            // The later alias may be defined by the earlier, so it is unfolded first.
            (Kind::Alias(alias, _), Kind::Alias(other, _)) if alias.0 < other.0 => (left, self.types.unfold(right)?),
            (Kind::Alias(..), _) => (self.types.unfold(left)?, right),
            (_, Kind::Alias(..)) => (left, self.types.unfold(right)?),
            (Kind::Tensor(arrow, ours), Kind::Tensor(other, theirs)) if arrow == other && ours.len == theirs.len => {
                self.components(ours, theirs, |_| true);
                return Ok(());
            }
            (Kind::Tensor(..), Kind::Forall(..)) => (self.types.unfold(left)?, right),
            (Kind::Forall(..), Kind::Tensor(..)) => (left, self.types.unfold(right)?),
            (Kind::Forall(..), Kind::Forall(..)) => self.under_quantifiers(left, right)?,
            (Kind::Arrow(arrow, domain, result), Kind::Arrow(other, other_domain, other_result)) if arrow == other => {
                self.pending.push((result, other_result));
                (domain, other_domain)
            }
            (Kind::Modal(sign, ours, inner), Kind::Modal(other, theirs, other_inner)) if sign == other => {
                let both = ours.min(theirs);
                (self.types.modal(sign, ours - both, inner), self.types.modal(sign, theirs - both, other_inner))
            }
            _ => return Err(Clash::Different),
        };
        self.pending.push(next);
        Ok(())
    }

    fn components(&mut self, ours: List, theirs: List, matters: impl Fn(usize) -> bool) {
        let pairs = self.types.items(ours).iter().zip(self.types.items(theirs)).enumerate().rev();
        self.pending.extend(pairs.filter(|(index, _)| matters(*index)).map(|(_, (&ours, &theirs))| (ours, theirs)));
    }

    fn under_quantifiers(&mut self, mut left: Ty, mut right: Ty) -> Result<(Ty, Ty), Clash> {
        let mut variables = Vec::new();
        while let (Kind::Forall(label, ours), Kind::Forall(_, theirs)) = (self.types.kind(left), self.types.kind(right))
        {
            // No unknown has a scope this wide, so none can take the variable out.
            variables.push(self.types.make(Kind::Rigid(label, u32::MAX)));
            left = ours;
            right = theirs;
        }
        Ok((self.types.instantiate(left, &variables)?, self.types.instantiate(right, &variables)?))
    }

    fn solve(&mut self, unknown: Ty, scope: u32, solution: Ty) -> Result<(), Clash> {
        const SMALL: u32 = 32;
        let mut pending = vec![solution];
        let mut seen = FxHashSet::default();
        let mut parts = 0;
        while let Some(part) = pending.pop() {
            parts += 1;
            if self.types.is_ground(part) || (parts > SMALL && !seen.insert(part)) {
                continue;
            }
            self.types.spend()?;
            match self.types.kind(part) {
                _ if part == unknown => return Err(Clash::Circular),
                Kind::Rigid(_, opened) if opened > scope => return Err(Clash::Escapes),
                Kind::Unknown(wider) if wider > scope => self.assign(part, Kind::Unknown(scope)),
                kind => self.types.each_child(kind, |child| pending.push(child)),
            }
        }
        self.assign(unknown, Kind::Solved(solution));
        Ok(())
    }

    fn assign(&mut self, unknown: Ty, kind: Kind) {
        self.trail.push((unknown, self.types.kind(unknown)));
        self.types.set(unknown, kind);
    }
}
