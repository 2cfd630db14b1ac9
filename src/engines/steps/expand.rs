//! From a derivation to the tree that is rewritten: each use of a definition, and each layer of box, is written out.

use super::boxed::{Boxed, Cell, NodeId, Place, Sort};
use crate::base::meter::Stop;
use crate::engines::observer::Meter;
use crate::typed::linked::Typed;
use crate::typed::typing::derivation::Rule;
use slotmap::{Key, SlotMap};

impl<'t> Boxed<'t> {
    pub(super) fn expand(typed: &'t Typed, meter: &mut Meter) -> Result<Boxed<'t>, Stop> {
        // The size is known beforehand, so a term that cannot fit is refused at once.
        let size = expanded_size(typed);
        meter.check(None, 0, size.saturating_mul(Self::NODE_BYTES).min(usize::MAX / 2))?;
        let lengths = typed.parts.iter().map(|part| part.derivation().nodes.len() as u32);
        let starts = lengths.scan(0, |next, length| Some(std::mem::replace(next, *next + length))).collect();
        let (nodes, (root, most_nodes, woken, watchers, firing)) =
            (SlotMap::with_capacity_and_key(size), Default::default());
        let mut term = Boxed { typed, starts, nodes, root, most_nodes, woken, watchers, firing };

        // No part lies inside itself, so each of its binders has one abstraction open at a time.
        let mut binders: Vec<_> =
            typed.parts.iter().map(|part| vec![NodeId::default(); part.derivation().binders.len()]).collect();
        let last = typed.parts.len() - 1;
        let (mut pending, mut visited) =
            (vec![(last, typed.parts[last].derivation().root(), Place::default(), 0)], 0_u64);
        while let Some((part, id, place, depth)) = pending.pop() {
            visited += 1;
            if visited.is_multiple_of(1 << 16) {
                meter.check(None, 0, term.bytes())?;
            }
            let derivation = typed.parts[part].derivation();
            let origin = term.starts[part] + id.0;
            let node = match derivation.rule(id) {
                Rule::Var(binder) => term.add_occurrence(place, binders[part][binder.0 as usize], depth, origin),
                Rule::Lam(binder, body) => {
                    let it = derivation.binder(binder);
                    let sort = Sort { modal: it.is_modal(), eager: it.eager, polynomial: it.polynomial };
                    let node = term.add(place, Cell::abstraction(sort), depth, origin);
                    binders[part][binder.0 as usize] = node;
                    pending.push((part, body, Place::under(node), depth));
                    node
                }
                Rule::App(_, function, argument) => {
                    let node = term.add(place, Cell::application(), depth, origin);
                    pending.push((part, argument, Place::argument_of(node), depth));
                    pending.push((part, function, Place::under(node), depth));
                    node
                }
                Rule::Box(_, 0, body) => {
                    pending.push((part, body, place, depth));
                    continue;
                }
                Rule::Box(modality, layers, body) => {
                    let outer = term.add(place, Cell::layer(modality), depth, origin);
                    let inner = (1..layers).fold(outer, |around, layer| {
                        term.add(Place::under(around), Cell::layer(modality), depth + layer, origin)
                    });
                    pending.push((part, body, Place::under(inner), depth + layers));
                    outer
                }
                Rule::Def(used) => {
                    pending.push((used.0 as usize, typed.parts[used.0 as usize].derivation().root(), place, depth));
                    continue;
                }
                Rule::Literal(_) => unreachable!("linking writes the literals out"),
            };
            if place.parent.is_null() {
                term.root = node;
            }
        }
        Ok(term)
    }
}

fn expanded_size(typed: &Typed) -> usize {
    let mut sizes: Vec<usize> = Vec::with_capacity(typed.parts.len());
    for part in &typed.parts {
        let each = part.derivation().nodes.iter().map(|&(rule, _)| match rule {
            Rule::Box(_, layers, _) => layers as usize,
            Rule::Def(used) => sizes[used.0 as usize],
            _ => 1,
        });
        sizes.push(each.fold(0, usize::saturating_add));
    }
    sizes[sizes.len() - 1]
}
