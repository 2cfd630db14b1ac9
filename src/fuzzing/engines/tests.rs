//! The properties on seeded bytes, with a check that the cases were worth running.

use super::*;
use crate::fuzzing::seeded;
use crate::snapshot::{AgentKind, Moment};
use crate::{Every, Native};
use std::collections::{BTreeMap, BTreeSet};

/// Runs the cases, of which more than `least` percent must be compared.
fn run(cases: u64, choose: fn(&mut Choices) -> Setting, generate: Generator, least: usize) {
    let mut verdicts = Vec::new();
    seeded(cases, |data| verdicts.push(compare(data, choose, generate, &mut |_| {})));
    let compared = verdicts.iter().filter(|&&verdict| verdict == Verdict::Agreed).count();
    assert!(100 * compared > least * verdicts.len(), "only {compared} of {} were compared", verdicts.len());
}

#[test]
fn the_engines_agree_on_typed_terms() {
    run(3000, Setting::interpreted, typed_expr, 90);
}

#[test]
fn the_engines_agree_on_plain_terms() {
    run(8000, Setting::interpreted, unread_expr, 50);
    run(2000, Setting::interpreted, plain_expr, 50);
    run(1000, Setting::interpreted, erased_expr, 90);
}

#[test]
fn a_generated_tree_is_the_term_that_its_text_reads_as() {
    seeded(2000, |data| {
        let [read, unread] = [plain_expr, unread_expr].map(|generate| generate(data).1.erase(&LIMITS).unwrap());
        assert_eq!(read.to_string(), unread.to_string());
    });
}

#[test]
fn threads_change_no_answer() {
    run(1000, Setting::threaded, any_expr, 50);
}

#[test]
#[cfg(feature = "native")]
fn native_code_changes_no_answer() {
    run(4000, Setting::compiled, any_expr, 50);
}

/// Whether the next pair is two fans of different levels, which a reducer without levels would get wrong.
fn unlike_fans_meet(graph: &GraphView) -> bool {
    let snapshot = graph.snapshot_within(2);
    let ends = snapshot.next_pair().and_then(|edge| snapshot.graph.edge_endpoints(edge));
    let agents = ends.map(|(one, other)| (&snapshot.graph[one], &snapshot.graph[other]));
    let fans = (AgentKind::Fan, AgentKind::CoFan);
    agents.is_some_and(|(one, other)| (one.kind, other.kind) == fans && one.level != other.level)
}

#[test]
fn generated_terms_take_every_rule_of_the_net() {
    let each_step = |_: &mut Choices| {
        let mut setting = Setting::usual(Runner::Fans, Native::Off);
        setting.knobs.watch = Some(Every::Step);
        setting
    };
    for generate in [typed_expr, plain_expr] {
        let mut counts = BTreeMap::<String, u64>::new();
        seeded(500, |data| {
            let mut seen = BTreeSet::from(["case".to_owned()]);
            compare(data, each_step, generate, &mut |graph| {
                if let Moment::Step(rule) = graph.moment {
                    seen.insert(format!("{rule:?}"));
                }
                seen.extend(unlike_fans_meet(graph).then(|| "unlike fans".to_owned()));
            });
            seen.into_iter().for_each(|what| *counts.entry(what).or_default() += 1);
        });
        for what in ["Beta", "Annihilate", "Commute", "Erase", "unlike fans"] {
            assert!(counts.get(what) > Some(&(counts["case"] / 100)), "too few cases have {what}: {counts:?}");
        }
    }
}

#[test]
fn a_run_that_hits_a_limit_is_not_compared() {
    let verdict = |text: &str, runner| {
        let expr = main_of(Format::Lam, text);
        Case::new(text, &expr).map(|case| case.compare(&Setting::usual(runner, Native::Off), &mut |_| {}))
    };
    assert_eq!(verdict("(\\x. x x) (\\x. x x)", Runner::Need), None);
    assert_eq!(verdict("\\x. x x", Runner::Need), Some(Verdict::Agreed));
    assert_eq!(verdict("(\\x y. y) ((\\x. x x) (\\x. x x))", Runner::Fans), Some(Verdict::Unsuited));
}

#[test]
fn a_case_is_shown_as_a_command_with_the_knobs_that_are_turned() {
    let expr = main_of(Format::Lam, "\\x. x");
    let case = Case::new("\\x. x", &expr).unwrap();
    let mut setting = Setting::interpreted(&mut Choices::new(&[]));
    let command = "walt run --engine lazy --native off --threads 1 --from lam - <<'END'\n\\x. x\nEND";
    assert_eq!(case.describe(&setting), command);
    setting.knobs.most_doors = Some(2);
    assert_eq!(case.describe(&setting), format!("{command}\n# It also needs what no flag sets: most_doors: Some(2)"));
}

#[test]
fn a_changed_byte_leaves_most_of_a_term() {
    // Variables are numbered in order, so the numbers are left out.
    let stretches = |text: String| -> BTreeSet<Vec<char>> {
        let letters: Vec<char> = text.chars().filter(|letter| !letter.is_numeric()).collect();
        letters.windows(40).map(<[char]>::to_vec).collect()
    };
    let typed = |choices: &mut Choices| generate::typed(choices, Grade::Light);
    for generate in [typed, generate::plain] {
        let mut kept = Vec::new();
        seeded(20, |data| {
            let before = stretches(generate(&mut Choices::new(data)));
            for place in (0..data.len()).step_by(3) {
                let mut data = data.to_vec();
                data[place] = data[place].wrapping_add(37);
                let after = stretches(generate(&mut Choices::new(&data)));
                kept.extend((after != before).then(|| 100 * before.intersection(&after).count() / before.len().max(1)));
            }
        });
        kept.sort_unstable();
        assert!(kept[kept.len() / 2] > 55, "the median change keeps {}% of the term", kept[kept.len() / 2]);
    }
}
