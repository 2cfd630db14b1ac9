//! The figures of `--stats`. They fit a screen however many rounds there were.

use super::output;
use crate::figures::{counted, grouped};
use crate::{Answer, Effort, Round};
use std::cmp::Reverse;
use std::time::Duration;

const MOST_ROWS: usize = 8;

pub(super) fn to_text(answer: &Answer, loading: Duration, printing: Duration) -> String {
    let mut text = format!("engine: {}", answer.engine);
    if let Some(sharing) = answer.sharing {
        text += &format!(", sharing: {sharing}");
    }
    if answer.abandoned_steps > 0 {
        text += &format!(" (others took {} steps, and did not finish)", grouped(answer.abandoned_steps));
    }
    text += &format!("\n{}", native_code(answer.compiled_plans, answer.compiling));
    let stages =
        [("read and check", loading)].into_iter().chain(answer.stages.iter().copied()).chain([("print", printing)]);
    let stages: Vec<_> = stages.map(|(stage, time)| vec![stage.to_owned(), output::duration(time)]).collect();
    format!("{text}\n\n{}\n\n{}", rounds(answer), output::table(&["stage", "time"], &stages))
}

/// For a stream or a comparison.
pub(super) fn effort(it: &Effort) -> String {
    let work = format!("{}, {} peak nodes", counted(it.steps, "step", "steps"), grouped(it.peak_nodes));
    format!("{work}, in {}\n{}", output::duration(it.time), native_code(it.compiled_plans, it.compiling))
}

fn native_code(plans: u64, time: Duration) -> String {
    format!("native code: {} compiled, in {}", counted(plans, "plan", "plans"), output::duration(time))
}

/// The rounds with the most steps, in order of level, and one row for the others.
fn rounds(answer: &Answer) -> String {
    let mut shown: Vec<&Round> = answer.rounds.iter().collect();
    shown.sort_by_key(|round| Reverse(round.interactions));
    let others = shown.split_off(if shown.len() > MOST_ROWS { MOST_ROWS - 1 } else { shown.len() });
    shown.sort_by_key(|round| round.level);
    let row = |round: &str, steps: u64, peak_nodes: u64| vec![round.to_owned(), grouped(steps), grouped(peak_nodes)];
    let mut rows: Vec<_> = shown.iter().map(|it| row(&it.level.to_string(), it.interactions, it.peak_nodes)).collect();
    let mut remark = String::new();
    if let Some(peak_nodes) = others.iter().map(|round| round.peak_nodes).max() {
        rows.push(row("others", others.iter().map(|round| round.interactions).sum(), peak_nodes));
        remark = format!("\n{} more rounds; --json has all", grouped(others.len()));
    }
    rows.push(row("all", answer.interactions, answer.peak_nodes));
    output::table(&["round", "steps", "peak nodes"], &rows) + &remark
}
