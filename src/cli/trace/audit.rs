//! What the audit found, as text and as JSON.

use super::indented;
use super::rounds::{box_as_json, box_table};
use crate::base::figures::{counted, grouped};
use crate::base::source::Sources;
use crate::cli::output;
use crate::inspect::audit::{Audit, Record};
use serde_json::{Value, json};

/// The table of claims, and a paragraph for each that failed.
pub(super) fn text(audit: &Audit, sources: &Sources) -> Vec<String> {
    const BOXES: usize = 8;
    let rows = audit.records().map(|(claim, record)| {
        let (name, statement) = claim.describe();
        let verdict = if record.failures == 0 { "holds" } else { "FAILS" };
        vec![name.to_owned(), verdict.to_owned(), closest(record), statement.to_owned()]
    });
    let rows: Vec<_> = rows.collect();
    let mut parts =
        Vec::from_iter((!rows.is_empty()).then(|| output::table(&["claim", "verdict", "closest", "statement"], &rows)));
    for (claim, record, violation) in audit.violations() {
        let scene = &violation.scene;
        let mut body = format!("{}\nthe step fires {}", violation.detail, scene.redex);
        if !scene.boxes.is_empty() {
            body += &format!("\n{}", box_table(scene.boxes.iter().take(BOXES), sources));
        }
        if scene.boxes.len() > BOXES {
            body += &format!("\n… and {} more", grouped(scene.boxes.len() - BOXES));
        }
        let (name, times) = (claim.describe().0, counted(record.failures, "failure", "failures"));
        parts.push(format!(
            "violation of {name} at step {}, level {} ({times} in all)\n{}",
            scene.step,
            scene.level,
            indented(&body)
        ));
    }
    if audit.violations().is_empty() {
        parts.push("the audit found no violation".to_owned());
    }
    parts
}

fn closest(record: &Record) -> String {
    let Some((value, bound, step)) = record.closest else { return String::new() };
    let sign = if value <= bound { '≤' } else { '>' };
    let bound = if bound == u64::MAX { "2^64+".to_owned() } else { grouped(bound) };
    format!("{} {sign} {bound} at step {step}", grouped(value))
}

/// The violations, and all the claims.
pub(super) fn json(audit: &Audit, sources: &Sources) -> (Value, Value) {
    let violations = audit.violations().into_iter().map(|(claim, record, violation)| {
        let scene = &violation.scene;
        json!({
            "claim": claim.describe().0,
            "level": scene.level,
            "step": scene.step,
            "detail": violation.detail,
            "redex": scene.redex,
            "boxes": scene.boxes.iter().map(|it| box_as_json(it, sources)).collect::<Value>(),
            "failures": record.failures,
        })
    });
    let claims = audit.records().map(|(claim, record)| {
        let closest = record.closest.map(|(value, bound, step)| json!({"value": value, "bound": bound, "step": step}));
        json!({"claim": claim.describe().0, "checks": record.checks, "failures": record.failures, "closest": closest})
    });
    (violations.collect(), claims.collect())
}

/// One line for standard error, if anything failed.
pub(super) fn complaint(audit: &Audit) -> Option<String> {
    let each = audit
        .violations()
        .into_iter()
        .map(|(claim, _, it)| format!("{} at step {}", claim.describe().0, it.scene.step));
    let each: Vec<String> = each.collect();
    (!each.is_empty()).then(|| format!("error: the audit found a violation: {}", each.join(", ")))
}
