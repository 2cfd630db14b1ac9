//! The step engine gives the graph's answer in any order, misses no redex, and passes the audit on light terms.

use super::{Choices, generate};
use crate::base::error::{Error, ErrorKind};
use crate::base::meter::Limits;
use crate::engines::observer::Meter;
use crate::engines::steps::{Settings, Strategy, Values, View, Watcher};
use crate::inspect::audit::Audit;
use crate::program::stepping;
use crate::{Engine, Format, Grade, Options, Program};

/// Past these, a term is passed over. An audited step costs the size of the term, so they are small.
const LIMITS: Limits = Limits { steps: Some(300), memory: Some(96 << 10), time: None };

/// A generated program, under each strategy.
pub fn audited(data: &[u8]) {
    steps_audited(data);
}

struct Unwatched;

impl Watcher for Unwatched {
    fn see(&mut self, _view: &View<'_>) -> Result<(), Error> {
        Ok(())
    }
}

/// The steps of the audited reductions that ended.
fn steps_audited(data: &[u8]) -> u64 {
    let mut choices = Choices::new(data);
    let grade = *choices.pick(&[Grade::Light, Grade::Light, Grade::Capturing]);
    let (values, seed) = (*choices.pick(&[Values::Typed, Values::Typed, Values::Literal]), choices.below(256) as u64);
    let text = generate::typed(&mut choices, grade);
    super::on_panic_show(&text);
    let Ok(expr) = Program::parse(Format::Walt, &text).and_then(|mut it| it.main()).map(|mut it| it.remove(0)) else {
        return 0;
    };
    let limits = Limits { steps: Some(30_000), memory: Some(4 << 20), time: None };
    let options = Options { engine: Engine::Graph, limits, ..Options::default() };
    let (Ok(typed), Ok(expected)) = (expr.typed(""), expr.reduce(&options)) else { return 0 };
    let mut total = 0;
    for strategy in [Strategy::Canonical, Strategy::Deepest, Strategy::Random] {
        let (settings, mut audit) = (Settings { values, strategy, seed }, Audit::default());
        let is_light = typed.grade == Grade::Light;
        let watcher: &mut dyn Watcher = if is_light { &mut audit } else { &mut Unwatched };
        let result = stepping::watch(typed, settings, &mut Meter::new(LIMITS, &mut ()), watcher);
        if let Some((claim, _, violation)) = audit.violations().first() {
            panic!(
                "{claim:?} fails at step {} with {settings:?}: {}, in:\n{text}",
                violation.scene.step, violation.detail
            );
        }
        match result {
            Ok((ending, term)) => {
                assert_eq!(term, expected.term, "with {settings:?}, in:\n{text}");
                let all_wait = ending.stuck.iter().all(|&redex| ending.reason(redex).is_some());
                assert!(all_wait, "a redex was never woken with {settings:?}, in:\n{text}");
                total += if is_light { ending.steps } else { 0 };
            }
            Err(error) => assert!(matches!(error.kind(), ErrorKind::Stopped(_)), "{error}, in:\n{text}"),
        }
    }
    total
}

#[cfg(test)]
mod tests {
    #[test]
    fn generated_terms_pass_the_audit_and_agree_with_the_graph() {
        let mut steps = 0;
        crate::fuzzing::seeded(400, |data| steps += super::steps_audited(data));
        assert!(steps > 5000, "only {steps} steps were audited");
    }
}
