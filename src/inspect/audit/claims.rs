//! The claims of the soundness argument, as inequalities between figures. Nothing here sees a term.
//!
//! A step at level d fires `(\x. P) Q` and turns M into N. There are r occurrences of x, and there were p occurrences
//! of polynomial variables at depth d+1 when the round began. A level i is deeper than d.

use crate::typed::linked::Tally;
use petgraph::graph::DiGraph;
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Claim {
    Depth,
    ShallowerSizes,
    LevelSize,
    RoundSteps,
    ShallowerWidths,
    NextWidth,
    Occurrences,
    StepGrowth,
    BangArgument,
    Argument,
    RoundGrowth,
    RoundSquare,
    StepBound,
    Tags,
    NoRepeat,
    Acyclic,
    Duplication,
    SubjectReduction,
}

impl Claim {
    /// Its name in reports, and what it says.
    pub fn describe(self) -> (&'static str, &'static str) {
        match self {
            Claim::Depth => ("depth", "the depth does not grow"),
            Claim::ShallowerSizes => ("shallower-sizes", "s_j does not change, for j < d"),
            Claim::LevelSize => ("level-size", "s_d(N) + 2 ≤ s_d(M)"),
            Claim::RoundSteps => ("round-steps", "a round has at most s_d steps"),
            Claim::ShallowerWidths => ("shallower-widths", "w_j does not grow, for j ≤ d"),
            Claim::NextWidth => ("next-width", "w_(d+1) ≤ its start + p"),
            Claim::Occurrences => ("occurrences", "r ≤ max(1, p)"),
            Claim::StepGrowth => ("step-growth", "s_i(N) - s_i(M) ≤ r·(s_(i-d)(Q) + 1)"),
            Claim::BangArgument => ("bang-argument", "s_(i-d)(Q) ≤ s_i at the start, for a !-box Q"),
            Claim::Argument => ("argument", "s_(i-d)(Q) ≤ max(1, p)·s_i + p, for any Q"),
            Claim::RoundGrowth => ("round-growth", "a round ends with s_i ≤ max(1, p)·s_i + p"),
            Claim::RoundSquare => ("round-square", "a round ends with every s_i ≤ 2·|Π|²"),
            Claim::StepBound => ("step-bound", "there are at most n^(2^D) steps"),
            Claim::Tags => ("tags", "each polynomial occurrence tags one sequence"),
            Claim::NoRepeat => ("no-repeat", "no box occurs twice in a sequence"),
            Claim::Acyclic => ("acyclic", "the sequences together have no cycle"),
            Claim::Duplication => ("duplication", "only a polynomial variable is duplicated"),
            Claim::SubjectReduction => ("subject-reduction", "the reduct meets the side conditions"),
        }
    }
}

/// The rules of a term at each depth, from 0 to its own.
#[derive(Clone, Default)]
pub(super) struct Figures(pub Vec<Tally>);

impl Figures {
    pub fn depth(&self) -> usize {
        self.0.len() - 1
    }

    /// The sizes and widths down to `depth`, at least. Applications and contractions count at every deeper level.
    fn down_to(&self, depth: usize) -> (Vec<u64>, Vec<u64>) {
        let mut levels = self.0.clone();
        levels.resize(levels.len().max(depth + 1), Tally::default());
        Tally::sizes_and_widths(&levels)
    }
}

/// A round as it began.
#[derive(Clone, Default)]
pub(super) struct Opening {
    pub level: usize,
    pub term: Figures,
    pub p: u64,
}

impl Opening {
    /// What a partial size may grow to within the round.
    fn grown(&self, size: u64) -> u64 {
        self.p.max(1).saturating_mul(size).saturating_add(self.p)
    }
}

#[derive(Clone)]
pub(super) struct Step {
    pub before: Figures,
    pub argument: Figures,
    pub argument_is_bang: bool,
    pub r: u64,
}

/// Where the reduction is.
#[derive(Clone, Debug, Default)]
pub(super) struct Scene {
    pub level: u32,
    pub step: u64,
    /// The last step's redex, shortened.
    pub redex: String,
    /// The box that was its argument, and those that its variable occurred in.
    pub boxes: Vec<crate::engines::steps::NumberedBox>,
}

#[derive(Clone, Debug)]
pub(super) struct Violation {
    pub scene: Scene,
    pub detail: String,
}

/// How one claim has fared.
#[derive(Clone, Debug, Default)]
pub(super) struct Record {
    pub checks: u64,
    pub failures: u64,
    /// The value, the bound and the step where the first was the largest part of the second.
    pub closest: Option<(u64, u64, u64)>,
    /// One broken claim tends to stay broken, so only the first failure is kept.
    pub first: Option<Violation>,
}

#[derive(Default)]
pub(super) struct Judge {
    pub records: BTreeMap<Claim, Record>,
    pub scene: Scene,
}

impl Judge {
    /// Counts a check, which failed if there is a `fault`.
    pub fn note(&mut self, claim: Claim, fault: Option<String>) {
        let record = self.records.entry(claim).or_default();
        record.checks += 1;
        if let Some(detail) = fault {
            record.failures += 1;
            record.first.get_or_insert_with(|| Violation { scene: self.scene.clone(), detail });
        }
    }

    /// `subject` is a symbol and its index, which name the value.
    fn at_most(&mut self, claim: Claim, subject: (&str, usize), value: u64, bound: u64) {
        let fault = (value > bound).then(|| {
            let subject = subject.0.replace('#', &subject.1.to_string());
            format!("{subject} is {value}, and the bound is {bound}")
        });
        self.note(claim, fault);
        let closest = &mut self.records.entry(claim).or_default().closest;
        let is_closer = |(old, old_bound, _): (u64, u64, u64)| {
            (old, old_bound) == (0, 0)
                || u128::from(value) * u128::from(old_bound) > u128::from(old) * u128::from(bound)
        };
        if closest.is_none_or(is_closer) {
            *closest = Some((value, bound, self.scene.step));
        }
    }

    pub fn step(&mut self, opening: &Opening, step: &Step, after: &Figures) {
        let d = opening.level;
        let depth = step.before.depth();
        let ((old_sizes, old_widths), (sizes, widths)) = (step.before.down_to(d + 1), after.down_to(depth.max(d + 1)));
        let ((first_sizes, first_widths), argument) =
            (opening.term.down_to(depth.max(d + 1)), step.argument.down_to(depth - d).0);
        self.at_most(Claim::Depth, ("the depth", 0), after.depth() as u64, depth as u64);
        let changed = (0..d).find(|&j| sizes[j] != old_sizes[j]);
        self.note(Claim::ShallowerSizes, changed.map(|j| format!("s_{j} went from {} to {}", old_sizes[j], sizes[j])));
        self.at_most(Claim::LevelSize, ("s_# + 2", d), sizes[d] + 2, old_sizes[d]);
        (0..=d).for_each(|j| self.at_most(Claim::ShallowerWidths, ("w_#", j), widths[j], old_widths[j]));
        self.at_most(Claim::NextWidth, ("w_#", d + 1), widths[d + 1], first_widths[d + 1] + opening.p);
        self.at_most(Claim::Occurrences, ("r", 0), step.r, opening.p.max(1));
        for i in d + 1..=depth {
            let growth = sizes[i].saturating_sub(old_sizes[i]);
            let size = argument[i - d];
            self.at_most(Claim::StepGrowth, ("the growth of s_#", i), growth, step.r.saturating_mul(size + 1));
            if step.argument_is_bang {
                self.at_most(Claim::BangArgument, ("s_#(Q)", i - d), size, first_sizes[i]);
            }
            self.at_most(Claim::Argument, ("s_#(Q)", i - d), size, opening.grown(first_sizes[i]));
        }
    }

    pub fn round(&mut self, opening: &Opening, steps: u64, after: &Figures) {
        let d = opening.level;
        let depth = opening.term.depth();
        let first_sizes = opening.term.down_to(depth).0;
        let sizes = after.down_to(depth).0;
        self.at_most(Claim::RoundSteps, ("the number of steps", 0), steps, first_sizes[d]);
        let whole = first_sizes.iter().fold(0_u64, |sum, &size| sum.saturating_add(size));
        for (i, (&size, &first)) in sizes.iter().zip(&first_sizes).enumerate() {
            if i > d {
                self.at_most(Claim::RoundGrowth, ("s_#", i), size, opening.grown(first));
            }
            self.at_most(Claim::RoundSquare, ("s_#", i), size, whole.saturating_mul(whole).saturating_mul(2));
        }
    }

    /// The steps so far, against the term that they began with.
    pub fn total(&mut self, first: &Figures, steps: u64) {
        let size: u64 = first.0.iter().map(|level| level.atoms + level.applications).sum();
        let bound = size.saturating_pow(1 << first.depth().min(6));
        self.at_most(Claim::StepBound, ("the number of steps", 0), steps, bound);
    }

    /// The distinct sequences of a round.
    pub fn sequences(&mut self, sequences: impl Iterator<Item = Vec<u32>>) {
        let mut graph = DiGraph::<(), ()>::new();
        for sequence in sequences {
            let mut seen = FxHashSet::default();
            let repeated = sequence.iter().find(|&&number| !seen.insert(number));
            self.note(Claim::NoRepeat, repeated.map(|number| format!("box {number} occurs twice in one sequence")));
            graph.extend_with_edges(sequence.windows(2).map(|pair| (pair[0], pair[1])));
        }
        let cycle = petgraph::algo::toposort(&graph, None).err();
        self.note(Claim::Acyclic, cycle.map(|cycle| format!("box {} lies on a cycle", cycle.node_id().index())));
    }
}
