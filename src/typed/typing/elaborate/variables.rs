//! Occurrences of variables. Each box between a binder and an occurrence takes one modality off the type.

use super::{Checked, Elaborator, Local};
use crate::base::source::Span;
use crate::base::stack::deep;
use crate::typed::syntax::{Binder, Modality, Term, TermKind};
use crate::typed::typing::boxes::{Boxes, Usage};
use crate::typed::typing::derivation::{BinderId, NodeId, Rule};
use crate::typed::typing::types::Ty;
use crate::typed::typing::written::Shadowing;
use rustc_hash::FxHashMap;

impl<'a> Elaborator<'_, 'a> {
    /// An occurrence, whose type has lost a modality for each box since its binder.
    pub(super) fn variable(&mut self, id: BinderId, span: Span) -> Checked<(NodeId, Ty)> {
        let Local { written, mut ty, place, enclosing } = self.locals[id.0 as usize];
        let eager = self.derivation.binder(id).eager;
        if let Boxes::Counting(_) = self.boxes {
            let usage = Usage { eager, repeated: self.is_repeated(written) };
            ty = self.types.cross_unknown_boxes(ty, place.count, self.place.count, usage)?;
        }
        let crossed = self.place.depth - place.depth;
        let mut left = crossed;
        while left > 0 {
            if let Some((sign, layers, inner)) = self.types.modality(ty)? {
                ty = self.types.modal(sign, layers.saturating_sub(left), inner);
                left = left.saturating_sub(layers);
            } else if self.types.is_unknown(ty)? {
                let copied = self.enclosing[enclosing] == Modality::Bang || self.is_repeated(written);
                let (sign, layers) =
                    if left == crossed && copied && !eager { (Modality::Bang, 1) } else { (Modality::Dollar, left) };
                let inner = self.unknown();
                let guess = self.types.modal(sign, layers, inner);
                self.require(guess, ty, span)?;
            } else {
                return Err(self.too_many_boxes(id, span, crossed));
            }
        }
        Ok((self.derivation.push(Rule::Var(id), span), ty))
    }

    pub(super) fn is_repeated(&mut self, binder: Option<&'a Binder<'a>>) -> bool {
        fn count<'a>(
            term: &'a Term<'a>,
            scope: &mut Shadowing<'a, &'a Binder<'a>>,
            uses: &mut FxHashMap<*const Binder<'a>, u32>,
        ) {
            let binders = if let TermKind::Lam(pattern, _) = term.kind { pattern.binders() } else { &[] };
            if let TermKind::Name(name) = term.kind
                && let Some(binder) = scope.get(name)
            {
                *uses.entry(binder).or_default() += 1;
            }
            binders.iter().for_each(|binder| scope.push(binder.name, binder));
            deep(|| term.each_child(|child| count(child, scope, uses)));
            binders.iter().for_each(|binder| scope.pop(binder.name));
        }
        let Some(binder) = binder else { return false };
        let uses = self.repeated.get_or_insert_with(|| {
            let mut uses = FxHashMap::default();
            count(self.whole, &mut Shadowing::new(), &mut uses);
            uses
        });
        uses.get(&std::ptr::from_ref(binder)).is_some_and(|&uses| uses > 1)
    }
}
