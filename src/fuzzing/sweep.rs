//! Many terms with no fuzzer: each term of a numbered family, on every engine.
//!
//! What happens to a term depends on its number alone. So a range may be cut into shards in any way, and their counts
//! add up to those of the whole.

use super::engines::{Case, Runner, Setting, Verdict, plain_expr, typed_expr};
use super::failure::{Failure, attempt, shrink};
use super::generate::closed::{self, ClosedTerms};
use crate::engines::boxes::keeping_spares;
use crate::{Expr, Native};
use serde_json::{Map, Value, json};
use std::ops::Range;

/// The failures of a shard that are shrunk and shown. The rest are only counted.
const MOST_SHOWN: usize = 3;

/// Each with its name in the counts.
const SETTINGS: [(&str, Runner, Native); 6] = [
    ("need", Runner::Need, Native::Off),
    ("rounds", Runner::Rounds, Native::Off),
    ("fans", Runner::Fans, Native::Off),
    ("steps", Runner::Steps, Native::Off),
    ("need, native", Runner::Need, Native::Always),
    ("rounds, native", Runner::Rounds, Native::Always),
];

/// Terms that each have a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
pub enum Family {
    /// Every closed plain term, the smallest first
    Closed,
    /// Generated plain terms, by their seeds
    Plain,
    /// Generated typed programs, by their seeds
    Typed,
}

/// How many closed terms have at most `size` abstractions and applications. `None` if 64 bits cannot number them.
pub fn closed_terms(size: usize) -> Option<u64> {
    (size <= closed::LARGEST).then(|| ClosedTerms::new().up_to(size))
}

/// A part of a sweep.
#[derive(Clone, Debug)]
pub struct Shard {
    /// Where its terms come from.
    pub family: Family,
    /// Their numbers. Those of closed terms stay below [`closed_terms`] of the largest size.
    pub numbers: Range<u64>,
    /// A term whose number this divides also runs in native code, which takes far longer to start. With 0, none does.
    pub native_every: u64,
}

/// What one term came to under each of [`SETTINGS`]. `None` if the reference has no answer for it.
type Outcome = Option<[Option<Verdict>; SETTINGS.len()]>;

impl Shard {
    /// Runs every term, and returns the counts and the first failures.
    pub fn run(&self) -> Value {
        keeping_spares(|| self.count()).to_json()
    }

    fn count(&self) -> Counts {
        let closed = ClosedTerms::new();
        let mut counts = Counts::default();
        for number in self.numbers.clone() {
            let is_native = cfg!(feature = "native") && self.native_every > 0 && number % self.native_every == 0;
            let outcome = match self.family {
                Family::Closed => {
                    let term = closed.term(number).expect("the number is that of a closed term");
                    attempt(|| compare(&term.to_string(), &Expr::from(&term), is_native))
                }
                Family::Plain => seeded(number, plain_expr, is_native, counts.shows_more()),
                Family::Typed => seeded(number, typed_expr, is_native, counts.shows_more()),
            };
            counts.add(number, outcome);
        }
        counts
    }
}

fn seeded(
    seed: u64,
    generate: fn(&[u8]) -> (String, Expr),
    is_native: bool,
    shrinks: bool,
) -> Result<Outcome, Failure> {
    let property = |data: &[u8]| {
        let (text, expr) = generate(data);
        compare(&text, &expr, is_native)
    };
    let data = super::bytes_of_seed(seed);
    attempt(|| property(&data))
        .map_err(|failure| if shrinks { shrink(&data, failure, &mut |data| _ = property(data)).1 } else { failure })
}

fn compare(text: &str, expr: &Expr, is_native: bool) -> Outcome {
    let case = Case::new(text, expr)?;
    Some(SETTINGS.map(|(_, runner, native)| {
        (is_native || native == Native::Off).then(|| case.compare(&Setting::usual(runner, native), &mut |_| {}))
    }))
}

#[derive(Default)]
struct Counts {
    terms: u64,
    compared: u64,
    failed: u64,
    /// By setting, and by [`Verdict`].
    verdicts: [[u64; 3]; SETTINGS.len()],
    failures: Vec<Value>,
}

impl Counts {
    fn shows_more(&self) -> bool {
        self.failures.len() < MOST_SHOWN
    }

    fn add(&mut self, number: u64, outcome: Result<Outcome, Failure>) {
        self.terms += 1;
        match outcome {
            Ok(None) => {}
            Ok(Some(verdicts)) => {
                self.compared += u64::from(verdicts.contains(&Some(Verdict::Agreed)));
                for (counts, verdict) in self.verdicts.iter_mut().zip(verdicts) {
                    verdict.into_iter().for_each(|verdict| counts[verdict as usize] += 1);
                }
            }
            Err(failure) => {
                self.failed += 1;
                if self.shows_more() {
                    self.failures.push(json!({ "number": number, "message": failure.message, "case": failure.case }));
                }
            }
        }
    }

    fn to_json(&self) -> Value {
        let settings = SETTINGS.iter().zip(self.verdicts).map(|(setting, counts)| {
            let count = |verdict: Verdict| counts[verdict as usize];
            let counts = json!({
                "agreed": count(Verdict::Agreed),
                "stopped": count(Verdict::Stopped),
                "unsuited": count(Verdict::Unsuited),
            });
            (setting.0.to_owned(), counts)
        });
        json!({
            "terms": self.terms,
            "compared": self.compared,
            "stopped": self.terms - self.compared - self.failed,
            "failed": self.failed,
            "settings": settings.collect::<Map<_, _>>(),
            "failures": self.failures,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn run(family: Family, numbers: Range<u64>) -> Value {
        let counts = Shard { family, numbers, native_every: 200 }.run();
        assert_eq!(counts["failures"], json!([]));
        counts
    }

    #[test]
    fn every_small_closed_term_gets_the_right_answer() {
        // The smallest term with no normal form is Ω, of size 5.
        let counts = run(Family::Closed, 0..closed_terms(5).unwrap());
        assert_eq!([&counts["terms"], &counts["compared"], &counts["stopped"]], [679, 678, 1]);
        assert_eq!(counts["settings"]["need"]["agreed"], 678);
        assert_eq!(counts["settings"]["steps"]["unsuited"], 678);
        assert_eq!(counts["settings"]["need, native"]["agreed"], if cfg!(feature = "native") { 4 } else { 0 });
        assert_eq!(run(Family::Closed, 679..closed_terms(6).unwrap())["terms"], 4741);
    }

    #[test]
    fn the_counts_of_shards_add_up() {
        for family in [Family::Plain, Family::Typed] {
            let [whole, first, second] = [1..60, 1..23, 23..60].map(|numbers| run(family, numbers));
            for count in ["/terms", "/compared", "/stopped", "/settings/fans/agreed", "/settings/rounds/unsuited"] {
                let [whole, first, second] = [&whole, &first, &second].map(|it| it.pointer(count)?.as_u64());
                assert_eq!(whole.unwrap(), first.unwrap() + second.unwrap(), "{count}");
            }
            assert!(whole["compared"].as_u64() > Some(30), "{whole}");
        }
    }

    #[test]
    fn a_failure_is_counted_apart_and_only_the_first_are_shown() {
        let mut counts = Counts::default();
        (0..5).for_each(|number| counts.add(number, attempt(|| panic!("wrong"))));
        let counts = counts.to_json();
        assert_eq!([&counts["terms"], &counts["failed"], &counts["compared"], &counts["stopped"]], [5, 5, 0, 0]);
        assert_eq!(counts["failures"].as_array().unwrap().len(), MOST_SHOWN);
        assert_eq!(counts["failures"][2]["message"], "wrong");
    }
}
