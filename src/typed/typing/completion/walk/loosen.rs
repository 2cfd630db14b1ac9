//! Written types with their modalities left open, to find the nearest type that a term does have.

use super::{Walked, Walker};
use crate::base::stack::deep;
use crate::typed::syntax::{Arrow, Modality, Type};
use crate::typed::typing::boxes::Count;
use crate::typed::typing::completion::levels::Level;
use crate::typed::typing::completion::parts::{Kept, Loosened, Purpose};
use crate::typed::typing::completion::runs::Front;
use crate::typed::typing::types::{Kind, Ty};

/// Where in a written type we are.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Position {
    /// The type of the term, or of what it returns.
    Result,
    Domain,
    /// In an argument of an alias, which may use it anywhere.
    Parameter,
}

impl<'a> Walker<'_, '_, 'a> {
    /// The type that is written for a definition, a binder or a term.
    pub(super) fn annotation(&mut self, written: &'a Type<'a>, level: Level) -> Walked<Ty> {
        if let Some(&ty) = self.loosened.get(&std::ptr::from_ref(written)) {
            return Ok(ty);
        }
        let mut ty = self.read(written, level)?;
        if self.manner.loosens {
            let mut kept = Vec::new();
            ty = self.loosen(ty, level, Arrow::Linear, Position::Result, &mut kept)?;
            self.loosened.insert(written, ty);
            self.found.loosened.push(Loosened { written, ty, kept });
        }
        Ok(ty)
    }

    /// `arrow` is eager for the domain of `-*`, which keeps its first `$`.
    fn loosen(&mut self, ty: Ty, level: Level, arrow: Arrow, position: Position, kept: &mut Vec<Kept>) -> Walked<Ty> {
        self.context.types.spend()?;
        let (run, core) = self.context.types.run(ty)?;
        if !run.gaps.is_empty() {
            return Ok(ty);
        }
        let fixed = u32::from(arrow == Arrow::Eager);
        let to = self.system.fresh();
        let core = deep(|| self.loosen_core(core, to, position, kept))?;
        let types = &mut *self.context.types;
        // A box between two arguments is the greatest surprise, and one around the result the least.
        let rank = match (position, types.kind(core)) {
            (Position::Parameter, _) | (Position::Result, Kind::Arrow(..) | Kind::Forall(..)) => 0,
            (Position::Domain, _) => 1,
            (Position::Result, _) => 2,
        };
        let gap = Count::at(self.found.gaps.len());
        kept.push(Kept { gap, layers: run.known - i64::from(fixed), bang: run.front == Front::Bang, rank });
        let loosened = self.found.behind_gap(types, [level.plus(fixed), to], core, Purpose::Domain);
        Ok(types.modal(Modality::Dollar, fixed, loosened))
    }

    fn loosen_core(&mut self, core: Ty, level: Level, position: Position, kept: &mut Vec<Kept>) -> Walked<Ty> {
        let unfolded = self.context.types.unalias(core)?;
        let mut each = |this: &mut Self, list, arrow, position| {
            let items = this.context.types.items(list).to_vec();
            let items: Walked<Vec<Ty>> =
                items.into_iter().map(|it| this.loosen(it, level, arrow, position, kept)).collect();
            items.map(|items| this.context.types.list(&items))
        };
        let kind = match (self.context.types.kind(core), self.context.types.kind(unfolded)) {
            (_, Kind::Tensor(arrow, components)) => Kind::Tensor(arrow, each(self, components, arrow, position)?),
            (_, Kind::Arrow(arrow, domain, result)) => {
                let inner = if position == Position::Result { Position::Domain } else { position };
                let domain = self.loosen(domain, level, arrow, inner, kept)?;
                Kind::Arrow(arrow, domain, self.loosen(result, level, Arrow::Linear, position, kept)?)
            }
            (Kind::Alias(alias, arguments), _) => {
                Kind::Alias(alias, each(self, arguments, Arrow::Linear, Position::Parameter)?)
            }
            // A quantifier elsewhere is instantiated, and that needs its modalities to be known.
            (Kind::Forall(label, body), _) if position == Position::Result => {
                let variable = self.context.types.make(Kind::Rigid(label, 0));
                let body = self.context.types.instantiate(body, &[variable])?;
                let body = deep(|| self.loosen_core(body, level, position, kept))?;
                return Ok(self.context.types.quantify(&[(variable, label)], body)?);
            }
            _ => return Ok(core),
        };
        Ok(self.context.types.make(kind))
    }
}
