//! What the audit found, as text and as JSON.

use super::indented;
use super::rounds::{box_as_json, box_table};
use crate::cli::output;
use crate::figures::{counted, grouped};
use crate::trace::{Closest, Finding, Violation};
use serde_json::{Value, json};

/// The claims that failed, in the order of the steps.
fn violations(findings: &[Finding]) -> Vec<(&Finding, &Violation)> {
    let mut found: Vec<_> = findings.iter().filter_map(|it| Some((it, it.violation.as_ref()?))).collect();
    found.sort_by_key(|it| it.1.step);
    found
}

/// The table of claims, and a paragraph for each that failed.
pub(super) fn text(findings: &[Finding]) -> Vec<String> {
    const BOXES: usize = 8;
    let rows = findings.iter().map(|it| {
        let verdict = if it.failures == 0 { "holds" } else { "FAILS" };
        [it.claim, verdict, &it.closest.map_or(String::new(), closest), it.statement].map(str::to_owned).to_vec()
    });
    let rows: Vec<_> = rows.collect();
    let mut parts =
        Vec::from_iter((!rows.is_empty()).then(|| output::table(&["claim", "verdict", "closest", "statement"], &rows)));
    let violations = violations(findings);
    for (finding, Violation { step, level, detail, redex, boxes, .. }) in &violations {
        let mut body = format!("{detail}\nthe step fires {redex}");
        if !boxes.is_empty() {
            body += &format!("\n{}", box_table(boxes.iter().take(BOXES).cloned()));
        }
        if boxes.len() > BOXES {
            body += &format!("\n… and {} more", grouped(boxes.len() - BOXES));
        }
        let claim = finding.claim;
        let times = counted(finding.failures, "failure", "failures");
        let body = indented(&body);
        parts.push(format!("violation of {claim} at step {step}, in round {level} ({times} in all)\n{body}"));
    }
    if violations.is_empty() {
        parts.push("the audit found no violation".to_owned());
    }
    parts
}

fn closest(Closest { value, bound, step, .. }: Closest) -> String {
    let sign = if value <= bound { '≤' } else { '>' };
    let bound = if bound == u64::MAX { "2^64+".to_owned() } else { grouped(bound) };
    format!("{} {sign} {bound} at step {step}", grouped(value))
}

/// The violations, and all the claims.
pub(super) fn json(findings: &[Finding]) -> (Value, Value) {
    let violations = violations(findings).into_iter().map(|(finding, violation)| {
        json!({
            "claim": finding.claim,
            "level": violation.level,
            "step": violation.step,
            "detail": violation.detail,
            "redex": violation.redex,
            "boxes": violation.boxes.iter().map(box_as_json).collect::<Value>(),
            "failures": finding.failures,
        })
    });
    let claims = findings.iter().map(|it| {
        let closest = it.closest.map(|it| json!({"value": it.value, "bound": it.bound, "step": it.step}));
        json!({"claim": it.claim, "checks": it.checks, "failures": it.failures, "closest": closest})
    });
    (violations.collect(), claims.collect())
}

/// One line for standard error, if anything failed.
pub(super) fn complaint(findings: &[Finding]) -> Option<String> {
    let each: Vec<_> = violations(findings).iter().map(|it| format!("{} at step {}", it.0.claim, it.1.step)).collect();
    (!each.is_empty()).then(|| format!("error: the audit found a violation: {}", each.join(", ")))
}
