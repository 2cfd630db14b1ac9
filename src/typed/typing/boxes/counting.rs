//! The operations on types that differ while boxes are inferred. Modalities are then only counted: where
//! checking would match two runs of them, an equation says that they are equally long.

use super::equations::{Count, Equations, Purpose, Sum};
use crate::typed::syntax::{Modality, Term, TermKind};
use crate::typed::typing::types::{Bounded, Kind, Ty, Types};

/// What is known of an occurrence before any box is placed.
pub(crate) struct Usage {
    pub eager: bool,
    pub repeated: bool,
}

impl Types {
    /// The length of the run of modalities in front, and what follows it, still folded if it is an alias.
    fn strip(&mut self, mut ty: Ty) -> Bounded<(Sum, Ty)> {
        let mut sum = Sum::default();
        loop {
            let front = self.unalias(ty)?;
            ty = match self.kind(front) {
                Kind::Modal(_, layers, inner) => {
                    sum.constant += i64::from(layers);
                    inner
                }
                Kind::Gap(count, inner) => {
                    sum = sum.plus(1, count);
                    inner
                }
                Kind::Unknown(_) => return Ok((sum, front)),
                _ => return Ok((sum, self.resolve(ty))),
            };
        }
    }

    fn counting(&mut self) -> &mut Equations {
        self.equations.get_or_insert_with(Equations::new)
    }

    pub(in crate::typed::typing) fn is_unknown(&mut self, ty: Ty) -> Bounded<bool> {
        let front = if self.equations.is_some() { self.strip(ty)?.1 } else { self.unalias(ty)? };
        Ok(matches!(self.kind(front), Kind::Unknown(_)))
    }

    /// The front of a type that is about to be used as one with no modality.
    pub(in crate::typed::typing) fn bare(&mut self, mut ty: Ty) -> Bounded<Ty> {
        if self.equations.is_some() {
            let sum;
            (sum, ty) = self.strip(ty)?;
            self.counting().zero(sum, false);
        }
        self.unalias(ty)
    }

    /// While counting, takes equally many modalities off both types. Otherwise it leaves them be.
    pub(in crate::typed::typing) fn equate_modalities(&mut self, left: Ty, right: Ty) -> Bounded<(Ty, Ty)> {
        if self.equations.is_none() {
            return Ok((left, right));
        }
        let (ours, left) = self.strip(left)?;
        let (theirs, right) = self.strip(right)?;
        self.counting().zero(ours.minus(&theirs), false);
        Ok((left, right))
    }

    /// Lets some modalities of `wanted` be boxes around `term`: their number, the depth inside, and the type there.
    pub(in crate::typed::typing) fn leave_room_for_boxes(
        &mut self,
        term: &Term,
        wanted: Ty,
        depth: Count,
    ) -> Bounded<(Count, Count, Ty)> {
        let (mut sum, mut inner) = self.strip(wanted)?;
        if sum.constant == 0 && sum.terms.is_empty() {
            return Ok((Count::ZERO, depth, wanted));
        }
        if !matches!(term.kind, TermKind::Lam(..) | TermKind::TypeLam(..) | TermKind::Tuple(..)) {
            let rest = self.counting().count(Purpose::Inside);
            sum = sum.plus(-1, rest);
            inner = self.make(Kind::Gap(rest, inner));
        }
        let equations = self.counting();
        let layers = equations.count(Purpose::Derived);
        let inside = equations.count(Purpose::Derived);
        equations.zero(sum.plus(-1, layers), false);
        equations.zero(Sum::default().plus(1, depth).plus(1, layers).plus(-1, inside), false);
        Ok((layers, inside, inner))
    }

    /// Rules 1 and 2 as equations, for a variable of type `ty` that is bound at one depth and used at another.
    pub(in crate::typed::typing) fn cross_unknown_boxes(
        &mut self,
        ty: Ty,
        bound: Count,
        used: Count,
        usage: Usage,
    ) -> Bounded<Ty> {
        let polynomial = usage.repeated || matches!(self.modality(ty)?, Some((Modality::Bang, ..)));
        let (modalities, inner) = self.strip(ty)?;
        let equations = self.counting();
        let crossed = Sum::default().plus(1, used).plus(-1, bound);
        let kept = equations.count(Purpose::Kept);
        equations.zero(crossed.clone().plus(1, kept).minus(&modalities), true);
        let all_but_one = Sum { constant: -1, ..crossed };
        if polynomial {
            equations.zero(all_but_one, true);
        } else if usage.eager {
            let further = equations.count(Purpose::Derived);
            equations.zero(all_but_one.plus(-1, further), true);
        }
        Ok(self.make(Kind::Gap(kept, inner)))
    }
}
