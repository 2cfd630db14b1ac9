//! What an audit has found, as data with places in the source.

use super::Audit;
use super::claims::{self, Claim, Record};
use crate::inspect::trace::NumberedBox;

/// How one claim of the soundness argument has fared.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Finding {
    /// The claim's name, such as `no-repeat`.
    pub claim: &'static str,
    /// What it says.
    pub statement: &'static str,
    /// How often it was checked.
    pub checks: u64,
    /// How often it failed.
    pub failures: u64,
    /// For an inequality: where the value was the largest part of the bound.
    pub closest: Option<Closest>,
    /// Its first failure.
    pub violation: Option<Violation>,
}

/// Both sides of an inequality at one step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Closest {
    /// The side that should be the smaller.
    pub value: u64,
    /// The other, or `u64::MAX` if it is no less than that.
    pub bound: u64,
    /// The step, from 1.
    pub step: u64,
}

/// A step at which a claim failed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Violation {
    /// The step, from 1.
    pub step: u64,
    /// The level of its round.
    pub level: u32,
    /// What is wrong, as a sentence.
    pub detail: String,
    /// The redex that it fired, shortened.
    pub redex: String,
    /// The box that was its argument, and those that its variable occurred in.
    pub boxes: Vec<NumberedBox>,
}

impl Audit {
    /// The claims that have been checked, in a fixed order. They are true of the steps so far, even after a limit.
    pub fn findings(&self) -> Vec<Finding> {
        self.judge.records.iter().map(|(&claim, record)| self.finding(claim, record)).collect()
    }

    /// Whether no claim has failed.
    pub fn holds(&self) -> bool {
        self.judge.records.values().all(|record| record.failures == 0)
    }

    fn finding(&self, claim: Claim, record: &Record) -> Finding {
        let (claim, statement) = claim.describe();
        let violation = |claims::Violation { scene, detail }: &claims::Violation| Violation {
            step: scene.step,
            level: scene.level,
            detail: detail.clone(),
            redex: scene.redex.clone(),
            boxes: scene.boxes.iter().map(|it| NumberedBox::new(it, &self.sources)).collect(),
        };
        Finding {
            claim,
            statement,
            checks: record.checks,
            failures: record.failures,
            closest: record.closest.map(|(value, bound, step)| Closest { value, bound, step }),
            violation: record.first.as_ref().map(violation),
        }
    }
}
