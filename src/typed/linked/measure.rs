//! The paper's measures of a derivation: depth, partial sizes and widths.

use super::Typed;
use crate::base::meter::{Listener, Meter, Stop};
use crate::typed::typing::Grade;
use crate::typed::typing::derivation::{Derivation, Rule, Visit};
use std::collections::BTreeMap;

/// The measures of a typed term, with its definitions expanded. A count too large for a `u64` reads `u64::MAX`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Measures {
    /// The most boxes around any place.
    pub depth: u32,
    /// The partial sizes, from level 0 to the depth.
    pub sizes: Vec<u64>,
    /// The widths, from level 0 to the depth.
    pub widths: Vec<u64>,
    /// The size of the plain term.
    pub erased_size: u64,
    /// Whether the term has the polynomial bound.
    pub grade: Grade,
}

/// The rules of a derivation at one depth.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Tally {
    /// Axioms and abstractions.
    pub atoms: u64,
    pub applications: u64,
    /// Rule C, which joins two occurrences within one box. An application joins those of different boxes for free.
    pub contractions: u64,
}

impl Tally {
    /// The partial sizes and the widths. Applications and contractions count at every deeper level too.
    pub fn sizes_and_widths(levels: &[Tally]) -> (Vec<u64>, Vec<u64>) {
        let mut sizes = Vec::new();
        let mut widths = Vec::new();
        let mut width = 0;
        let mut shallower = 0_u64;
        for level in levels {
            sizes.push(shallower.saturating_add(level.atoms).saturating_add(level.applications));
            widths.push(width);
            width = level.applications.saturating_add(level.contractions);
            shallower = shallower.saturating_add(width);
        }
        (sizes, widths)
    }
}

impl Typed {
    pub fn measure(&self, meter: &mut Meter<impl Listener + ?Sized>) -> Result<Measures, Stop> {
        let mut levels = vec![Tally::default(); self.depth as usize + 1];
        // How often each part is used at each depth, found from the last part back.
        let mut uses = vec![BTreeMap::<u32, u64>::new(); self.parts.len()];
        uses[self.parts.len() - 1].insert(0, 1);
        for (index, part) in self.parts.iter().enumerate().rev() {
            let (own, inner) = tally(part.derivation());
            for (base, times) in std::mem::take(&mut uses[index]) {
                let add = |total: &mut u64, count: u64| *total = total.saturating_add(count.saturating_mul(times));
                for (depth, own) in &own {
                    let level = &mut levels[(base + depth) as usize];
                    add(&mut level.atoms, own.atoms);
                    add(&mut level.applications, own.applications);
                    add(&mut level.contractions, own.contractions);
                }
                for &(used, depth) in &inner {
                    add(uses[used].entry(base + depth).or_default(), 1);
                }
                meter.check(None, 0, 0)?;
            }
        }
        let (sizes, widths) = Tally::sizes_and_widths(&levels);
        let erased_size =
            levels.iter().fold(0_u64, |sum, it| sum.saturating_add(it.atoms).saturating_add(it.applications));
        Ok(Measures { depth: self.depth, sizes, widths, erased_size, grade: self.grade })
    }
}

/// A derivation's own rules by depth, and the parts that it uses with their depths.
fn tally(derivation: &Derivation) -> (BTreeMap<u32, Tally>, Vec<(usize, u32)>) {
    let (mut levels, mut inner) = (BTreeMap::<u32, Tally>::new(), Vec::new());
    let (mut boxes, mut last_box) = (Vec::new(), vec![None; derivation.binders.len()]);
    for (visit, depth) in derivation.walk() {
        let (Visit::Enter(node) | Visit::Between(node) | Visit::Leave(node)) = visit;
        match (visit, derivation.rule(node)) {
            (Visit::Enter(_), Rule::Var(binder)) => {
                levels.entry(depth).or_default().atoms += 1;
                if let Some(around) = boxes.last()
                    && last_box[binder.0 as usize].replace(*around) == Some(*around)
                {
                    levels.entry(depth - 1).or_default().contractions += 1;
                }
            }
            (Visit::Enter(_), Rule::Lam(..)) => levels.entry(depth).or_default().atoms += 1,
            (Visit::Enter(_), Rule::App(..)) => levels.entry(depth).or_default().applications += 1,
            (Visit::Enter(_), Rule::Def(part)) => inner.push((part.0 as usize, depth)),
            (Visit::Enter(_), Rule::Box(..)) => boxes.push(node),
            (Visit::Leave(_), Rule::Box(..)) => drop(boxes.pop()),
            _ => {}
        }
    }
    (levels, inner)
}
