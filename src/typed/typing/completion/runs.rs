//! Runs of modalities. While levels are inferred, unification does not compare them, but notes which of them met.

use crate::typed::syntax::Modality;
use crate::typed::typing::boxes::Count;
use crate::typed::typing::types::{Bounded, Kind, Ty, Types};

/// Whether a type starts with `!`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Front {
    Plain,
    Bang,
    /// That is yet to be found.
    Gap(Count),
}

/// The modalities in front of a type, up to a `!` that is not the first.
#[derive(Clone)]
pub(crate) struct Run {
    pub front: Front,
    pub known: i64,
    pub gaps: Vec<Count>,
}

impl Types {
    /// The run in front of a type, and what follows it, still folded if it is an alias.
    pub(super) fn run(&mut self, mut ty: Ty) -> Bounded<(Run, Ty)> {
        let mut run = Run { front: Front::Plain, known: 0, gaps: Vec::new() };
        let mut first = true;
        loop {
            let unfolded = self.unalias(ty)?;
            ty = match self.kind(unfolded) {
                Kind::Modal(Modality::Bang, ..) if !first => return Ok((run, unfolded)),
                Kind::Modal(Modality::Bang, layers, inner) => {
                    run.front = Front::Bang;
                    run.known += 1;
                    self.modal(Modality::Bang, layers - 1, inner)
                }
                Kind::Modal(Modality::Dollar, layers, inner) => {
                    run.known += i64::from(layers);
                    inner
                }
                Kind::Gap(gap, inner) => {
                    if gap != Count::ZERO {
                        run.front = if first { Front::Gap(gap) } else { run.front };
                        run.gaps.push(gap);
                    }
                    inner
                }
                Kind::Unknown(_) => return Ok((run, unfolded)),
                _ => return Ok((run, self.resolve(ty))),
            };
            first = false;
        }
    }

    /// Notes that the runs of two types met, and returns what follows them.
    pub(in crate::typed::typing) fn meet(&mut self, left: Ty, right: Ty) -> Bounded<(Ty, Ty)> {
        let (ours, left) = self.run(left)?;
        let (theirs, right) = self.run(right)?;
        let agree = ours.front == theirs.front && ours.known == theirs.known && ours.gaps == theirs.gaps;
        if let (Some(meetings), false) = (&mut self.meetings, agree) {
            meetings.push((ours, theirs));
        }
        Ok((left, right))
    }
}
