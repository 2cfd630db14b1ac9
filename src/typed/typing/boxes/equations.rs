//! Linear equations over counts of boxes and modalities, and a search for their solutions.

use crate::typed::typing::types::Types;

/// An unknown natural number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Count(u32);

impl Count {
    pub const ZERO: Count = Count(0);

    pub fn at(index: usize) -> Count {
        Count(index as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// What a count counts. The search settles them in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Purpose {
    /// Modalities that a variable keeps at its occurrence. Figure 1 wants none.
    Kept,
    /// Modalities of a term's type that are not boxes directly around it.
    Inside,
    /// Modalities in front of an unknown type.
    Gap,
    /// Follows from the others.
    Derived,
}

/// `constant + Σ coefficient · count`.
#[derive(Clone, Default)]
pub(super) struct Sum {
    pub constant: i64,
    pub terms: Vec<(i64, Count)>,
}

impl Sum {
    pub fn plus(mut self, coefficient: i64, count: Count) -> Sum {
        match self.terms.iter().position(|term| term.1 == count) {
            _ if count == Count::ZERO => {}
            Some(at) if self.terms[at].0 == -coefficient => drop(self.terms.swap_remove(at)),
            Some(at) => self.terms[at].0 += coefficient,
            None => self.terms.push((coefficient, count)),
        }
        self
    }

    pub fn minus(mut self, other: &Sum) -> Sum {
        self.constant -= other.constant;
        other.terms.iter().fold(self, |sum, &(coefficient, count)| sum.plus(-coefficient, count))
    }
}

#[derive(Clone)]
pub(crate) struct Equations {
    purposes: Vec<Purpose>,
    /// Each sum is zero. The flag is set on those that a variable's occurrence asks for.
    sums: Vec<(Sum, bool)>,
}

impl Equations {
    pub(super) fn new() -> Self {
        Equations { purposes: vec![Purpose::Derived], sums: Vec::new() }
    }

    pub(super) fn count(&mut self, purpose: Purpose) -> Count {
        self.purposes.push(purpose);
        Count(self.purposes.len() as u32 - 1)
    }

    pub fn gap(&mut self) -> Count {
        self.count(Purpose::Gap)
    }

    pub(super) fn zero(&mut self, sum: Sum, occurrence: bool) {
        if sum.constant != 0 || !sum.terms.is_empty() {
            self.sums.push((sum, occurrence));
        }
    }

    pub fn len(&self) -> usize {
        self.sums.len()
    }

    pub fn truncate(&mut self, len: usize) {
        self.sums.truncate(len);
    }
}

/// Why a search has no further solution.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum End {
    Exhausted,
    GaveUp,
}

struct Choice {
    /// Its place in the order of the counts.
    place: usize,
    /// The length of the trail before it.
    trail: usize,
    value: i64,
}

/// Depth-first search with propagation of bounds.
pub(super) struct Search<'e> {
    sums: &'e [(Sum, bool)],
    /// The equations that mention each count, so far as they have been admitted.
    watchers: Vec<Vec<u32>>,
    bounds: Vec<(i64, i64)>,
    order: Vec<Count>,
    purposes: &'e [Purpose],
    /// Whether boxes go as deep into a redex as they can, rather than around it.
    inwards: bool,
    trail: Vec<(Count, (i64, i64))>,
    choices: Vec<Choice>,
    /// Equations that may still be looked at before the search gives up.
    budget: usize,
    started: bool,
}

impl<'e> Search<'e> {
    pub fn new(equations: &'e Equations, inwards: bool) -> Self {
        let Equations { purposes, sums } = equations;
        // No useful count exceeds all the constants together.
        let most =
            sums.iter().map(|(sum, _)| sum.constant.abs()).sum::<i64>().min(i64::from(crate::base::limits::DEPTH));
        let mut bounds = vec![(0, most); purposes.len()];
        bounds[0] = (0, 0);
        let mut order: Vec<Count> = (1..purposes.len() as u32).map(Count).collect();
        order.sort_by_key(|count| purposes[count.0 as usize]);
        let watchers = vec![Vec::new(); purposes.len()];
        let budget = 1_000_000 + 200 * sums.len();
        Search {
            sums,
            watchers,
            bounds,
            order,
            purposes,
            inwards,
            trail: Vec::new(),
            choices: Vec::new(),
            budget,
            started: false,
        }
    }

    pub fn value(&self, count: Count) -> u32 {
        self.bounds[count.0 as usize].0 as u32
    }

    /// Moves to the next solution, whose counts [`value`](Self::value) then gives.
    pub fn next_solution(&mut self, types: &mut Types) -> Result<(), End> {
        let mut next =
            if std::mem::replace(&mut self.started, true) { self.backtrack(types)? } else { self.admit(types)? };
        while let Some(&count) = self.order.get(next) {
            let (low, high) = self.bounds[count.0 as usize];
            if low == high {
                next += 1;
                continue;
            }
            let value = if self.inwards && self.purposes[count.0 as usize] == Purpose::Inside { high } else { low };
            self.choices.push(Choice { place: next, trail: self.trail.len(), value });
            if !self.restrict(types, count, (value, value))? {
                next = self.backtrack(types)?;
            }
        }
        Ok(())
    }

    /// Admits the equations of types, then those of occurrences one by one.
    fn admit(&mut self, types: &mut Types) -> Result<usize, End> {
        for occurrences in [false, true] {
            for (index, (sum, _)) in self.sums.iter().enumerate().filter(|(_, it)| it.1 == occurrences) {
                sum.terms.iter().for_each(|term| self.watchers[term.1.0 as usize].push(index as u32));
                if !self.propagate(types, vec![index as u32])? {
                    return Err(End::Exhausted);
                }
            }
        }
        Ok(0)
    }

    fn backtrack(&mut self, types: &mut Types) -> Result<usize, End> {
        while let Some(Choice { place, trail, value }) = self.choices.pop() {
            for (count, bounds) in self.trail.drain(trail..).rev() {
                self.bounds[count.0 as usize] = bounds;
            }
            let count = self.order[place];
            let (low, high) = self.bounds[count.0 as usize];
            if self.restrict(types, count, if value == low { (low + 1, high) } else { (low, high - 1) })? {
                return Ok(place);
            }
        }
        Err(End::Exhausted)
    }

    fn restrict(&mut self, types: &mut Types, count: Count, bounds: (i64, i64)) -> Result<bool, End> {
        self.trail.push((count, std::mem::replace(&mut self.bounds[count.0 as usize], bounds)));
        self.propagate(types, self.watchers[count.0 as usize].clone())
    }

    /// Tightens bounds until nothing changes. False on a conflict.
    fn propagate(&mut self, types: &mut Types, mut pending: Vec<u32>) -> Result<bool, End> {
        while let Some(index) = pending.pop() {
            self.budget = self.budget.checked_sub(1).ok_or(End::GaveUp)?;
            types.tick(size_of_val(self.sums) + size_of_val(&*self.trail)).map_err(|_| End::GaveUp)?;
            let (sum, _) = &self.sums[index as usize];
            let range = |bounds: &[(i64, i64)], &(coefficient, count): &(i64, Count)| {
                let (low, high) = bounds[count.0 as usize];
                if coefficient > 0 {
                    (coefficient * low, coefficient * high)
                } else {
                    (coefficient * high, coefficient * low)
                }
            };
            let ranges = sum.terms.iter().map(|term| range(&self.bounds, term));
            let (least, most) = ranges.fold((sum.constant, sum.constant), |all, it| (all.0 + it.0, all.1 + it.1));
            if least > 0 || most < 0 {
                return Ok(false);
            }
            for &(coefficient, count) in &sum.terms {
                let (low, high) = self.bounds[count.0 as usize];
                let rise = -least / coefficient.abs();
                let fall = most / coefficient.abs();
                let (above_low, below_high) = if coefficient > 0 { (rise, fall) } else { (fall, rise) };
                let tighter = (low.max(high - below_high), high.min(low + above_low));
                if tighter.0 > tighter.1 {
                    return Ok(false);
                }
                if tighter != (low, high) {
                    self.trail.push((count, (low, high)));
                    self.bounds[count.0 as usize] = tighter;
                    pending.extend(&self.watchers[count.0 as usize]);
                }
            }
        }
        Ok(true)
    }
}
