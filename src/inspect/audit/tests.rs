//! Each check is shown a reduction that breaks its claim. Most such cannot come from a term, so the figures are made up.

use super::claims::{Figures, Judge, Opening, Step};
use super::*;
use crate::inspect::trace::Settings;
use crate::typed::linked::Tally;
use crate::{Format, Program};

/// Atoms and applications, by depth.
fn figures(levels: &[(u64, u64)]) -> Figures {
    Figures(levels.iter().map(|&(atoms, applications)| Tally { atoms, applications, contractions: 0 }).collect())
}

fn failed(judge: &Judge) -> Vec<Claim> {
    judge.records.iter().filter(|it| it.1.failures > 0).map(|it| *it.0).collect()
}

/// A step at level 1 that copies a `!`-box once, and is the whole of its round.
struct Case {
    opening: Opening,
    step: Step,
    after: Figures,
    steps: u64,
}

fn failed_when(change: impl FnOnce(&mut Case)) -> Vec<Claim> {
    let before = figures(&[(2, 1), (6, 4), (8, 2)]);
    let step = Step { before: before.clone(), argument: figures(&[(0, 0), (3, 1)]), argument_is_bang: true, r: 2 };
    let opening = Opening { level: 1, term: before, p: 2 };
    let mut case = Case { opening, step, after: figures(&[(2, 1), (5, 3), (9, 3)]), steps: 1 };
    change(&mut case);
    let mut judge = Judge::default();
    judge.step(&case.opening, &case.step, &case.after);
    judge.round(&case.opening, case.steps, &case.after);
    failed(&judge)
}

#[test]
fn each_inequality_of_a_step_fires_alone() {
    assert_eq!(failed_when(|_| {}), []);
    assert_eq!(failed_when(|it| it.after.0.push(Tally::default())), [Claim::Depth]);
    assert_eq!(failed_when(|it| it.after.0[0].atoms -= 1), [Claim::ShallowerSizes]);
    assert_eq!(failed_when(|it| it.after.0[1].atoms += 1), [Claim::LevelSize]);
    let wider = |it: &mut Case| (it.after.0[0].contractions, it.after.0[1].atoms) = (1, 4);
    assert_eq!(failed_when(wider), [Claim::ShallowerWidths]);
    assert_eq!(failed_when(|it| it.after.0[1].contractions = 3), []);
    assert_eq!(failed_when(|it| it.after.0[1].contractions = 4), [Claim::NextWidth]);
    assert_eq!(failed_when(|it| it.step.r = 3), [Claim::Occurrences]);
    assert_eq!(failed_when(|it| it.after.0[2].atoms += 9), []);
    assert_eq!(failed_when(|it| it.after.0[2].atoms += 10), [Claim::StepGrowth]);
    assert_eq!(failed_when(|it| it.step.argument.0[1].atoms = 15), [Claim::BangArgument]);
    let larger = |it: &mut Case| (it.step.argument.0[1].atoms, it.step.argument_is_bang) = (32, false);
    assert_eq!(failed_when(larger), [Claim::Argument]);
}

#[test]
fn each_inequality_of_a_round_fires_alone() {
    let grown = |it: &mut Case, atoms| (it.step.before.0[2].atoms, it.after.0[2].atoms) = (atoms, atoms);
    assert_eq!(failed_when(|it| it.steps = 11), []);
    assert_eq!(failed_when(|it| it.steps = 12), [Claim::RoundSteps]);
    assert_eq!(failed_when(|it| grown(it, 25)), []);
    assert_eq!(failed_when(|it| grown(it, 26)), [Claim::RoundGrowth]);
    let squared = |it: &mut Case| {
        grown(it, 2000);
        it.opening.p = 1000;
    };
    assert_eq!(failed_when(squared), [Claim::RoundSquare]);
}

#[test]
fn the_step_bound_fires() {
    let mut judge = Judge::default();
    let first = figures(&[(2, 1), (2, 0)]);
    judge.total(&first, 25);
    assert_eq!((failed(&judge), judge.records[&Claim::StepBound].closest), (vec![], Some((25, 25, 0))));
    judge.total(&first, 26);
    assert_eq!(failed(&judge), [Claim::StepBound]);
}

#[test]
fn repeats_and_cycles_fire() {
    let failed_on = |sequences: &[&[u32]]| {
        let mut judge = Judge::default();
        judge.sequences(sequences.iter().map(|it| it.to_vec()));
        failed(&judge)
    };
    assert_eq!(failed_on(&[&[1, 2, 3], &[4, 2, 3]]), []);
    assert_eq!(failed_on(&[&[1, 2, 1]]), [Claim::NoRepeat, Claim::Acyclic]);
    assert_eq!(failed_on(&[&[1, 2], &[2, 3], &[3, 1]]), [Claim::Acyclic]);
}

fn watch(program: &str, tracer: &mut dyn Tracer) {
    let expr = Program::parse(Format::Walt, program).unwrap().main().unwrap().remove(0);
    expr.trace_rounds(&Settings::default(), tracer, &mut ()).unwrap();
}

#[test]
fn traces_that_are_not_kept_up_fire() {
    let mut audit = Audit::default();
    // Each round's traces as they began.
    let mut stale = Traces::default();
    watch("import numerals; def main = add 2n 2n;", &mut |&Stage { view, .. }: &Stage| {
        if view.moment == Moment::RoundStart {
            stale = Traces::begin(view.term, view.level);
        }
        audit.check(&View { traces: &stale, ..*view });
    });
    assert_eq!(failed(&audit.judge), [Claim::Tags]);
}

#[test]
fn a_capture_breaks_subject_reduction_and_is_then_duplicated() {
    let mut audit = Audit::default();
    watch(include_str!("../../../examples/exponential.walt"), &mut audit);
    let step_of = |claim| audit.judge.records[&claim].first.as_ref().unwrap().scene.step;
    assert!(step_of(Claim::SubjectReduction) < step_of(Claim::Duplication));
}

/// Why `bang-argument` is only about `!`-boxes: a `$`-box that has been filled with copies can be an argument too.
#[test]
fn an_argument_can_be_larger_than_its_level_was() {
    let mut audit = Audit::default();
    let mut is_larger = false;
    watch("import numerals; def main = (\\z. $z) (3n [N] !succ);", &mut |&Stage { view, .. }: &Stage| {
        audit.check(view);
        if let Some((step, _)) = audit.coming.as_ref().filter(|it| view.level == 0 && it.0.argument.depth() > 0) {
            let size = |it: &Figures| Tally::sizes_and_widths(&it.0).0[1];
            is_larger |= size(&step.argument) > size(&audit.opening.term);
        }
    });
    assert!(is_larger);
    assert_eq!(failed(&audit.judge), []);
}
