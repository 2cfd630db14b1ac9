//! The step engine gives the graph's answer in any order, misses no redex, and passes the audit on light terms.

use super::{Choices, generate};
use crate::trace::{Audit, Order, Settings, Stage, Strategy, Tracer, Values};
use crate::{Engine, ErrorKind, Format, Grade, Limits, Options, Program};

/// Past these, a term is passed over. An audited step costs the size of the term, so they are small.
const LIMITS: Limits = Limits { steps: Some(300), memory: Some(96 << 10), time: None };

const STRATEGIES: [Strategy; 3] = [Strategy::Canonical, Strategy::Deepest, Strategy::Random];
const ORDERS: [Order; 2] = [Order::Normal, Order::Applicative];

/// A generated program or a generated plain term, under the strategy that the first byte chooses.
pub fn audited(data: &[u8]) {
    let rest = data.get(1..).unwrap_or_default();
    match Choices::new(data).below(STRATEGIES.len() + ORDERS.len()) {
        index if index < STRATEGIES.len() => steps_audited(rest, &[STRATEGIES[index]]),
        index => lines_read_again(rest, &[ORDERS[index - STRATEGIES.len()]]),
    };
}

/// The steps of the audited reductions that ended.
fn steps_audited(data: &[u8], strategies: &[Strategy]) -> u64 {
    let mut choices = Choices::new(data);
    let grade = *choices.pick(&[Grade::Light, Grade::Light, Grade::Capturing]);
    let values = *choices.pick(&[Values::Typed, Values::Typed, Values::Literal]);
    let seed = choices.below(256) as u64;
    let text = generate::typed(&mut choices, grade);
    super::on_panic_show(&super::command("trace --audit", Format::Walt, &text));
    let Ok(expr) = Program::parse(Format::Walt, &text).and_then(|mut it| it.main()).map(|mut it| it.remove(0)) else {
        return 0;
    };
    let limits = Limits { steps: Some(30_000), memory: Some(4 << 20), time: None };
    let options = Options { engine: Engine::Graph, limits, ..Options::default() };
    let (Ok(typed), Ok(expected)) = (expr.typed(""), expr.reduce(&options)) else { return 0 };
    let mut total = 0;
    for &strategy in strategies {
        let settings = Settings::default().values(values).strategy(strategy).seed(seed).limits(LIMITS);
        let mut audit = Audit::default();
        let is_light = typed.grade == Grade::Light;
        let tracer: &mut dyn Tracer = if is_light { &mut audit } else { &mut |_: &Stage| {} };
        let result = expr.trace_rounds(&settings, tracer, &mut ());
        let failed = audit.findings().into_iter().find(|it| it.failures > 0);
        assert!(failed.is_none(), "{failed:#?} with {settings:?}, in:\n{text}");
        match result {
            Ok(ending) => {
                assert_eq!(ending.answer.term, expected.term, "with {settings:?}, in:\n{text}");
                let all_wait = ending.stuck().all(|redex| !redex.reason.is_empty());
                assert!(all_wait, "a redex was never woken with {settings:?}, in:\n{text}");
                total += if is_light { ending.answer.interactions } else { 0 };
            }
            Err(error) => assert!(matches!(error.kind(), ErrorKind::Stopped(_)), "{error}, in:\n{text}"),
        }
    }
    total
}

/// The β-steps of the traces of a generated plain term that ended. Each line, read again, has the term's normal form,
/// and the last is that form with no step left.
fn lines_read_again(data: &[u8], orders: &[Order]) -> u64 {
    let (text, expr) = super::engines::plain_expr(data);
    let by_need =
        Options { engine: Engine::Lazy, limits: Limits { memory: Some(256 << 10), ..LIMITS }, ..Options::default() };
    let Ok(expected) = expr.reduce(&by_need) else { return 0 };
    let mut total = 0;
    for &order in orders {
        let Ok(mut trace) = expr.trace_beta(order, &Limits { steps: Some(40), ..LIMITS }) else { continue };
        loop {
            let line = trace.line();
            let read = Program::parse(Format::Lam, &line.text).and_then(|mut it| it.main()).map(|mut it| it.remove(0));
            let read = read.unwrap_or_else(|error| panic!("{error}\nin a line of the trace of:\n{text}"));
            assert_eq!(line.marks.is_empty(), trace.next_rule().is_none(), "{line:?}, for:\n{text}");
            if let Some(answer) = trace.answer() {
                assert_eq!(answer.term, expected.term, "in {order:?} order, for:\n{text}");
                assert_eq!(read.erase(&Limits::default()).ok(), Some(answer.term), "{line:?} ends:\n{text}");
                total += trace.steps();
                break;
            }
            // A definition's name reads as a free variable.
            if expr.plain().is_some_and(|tree| tree.defs.len() == 1)
                && let Ok(answer) = read.reduce(&by_need)
            {
                assert_eq!(answer.term, expected.term, "{line:?}, in {order:?} order, for:\n{text}");
            }
            if trace.advance(&mut ()).is_err() {
                break;
            }
        }
    }
    total
}

#[cfg(test)]
mod tests {
    #[test]
    fn generated_terms_pass_the_audit_and_agree_with_the_graph() {
        let mut steps = 0;
        crate::fuzzing::seeded(400, |data| steps += super::steps_audited(data, &super::STRATEGIES));
        assert!(steps > 5000, "only {steps} steps were audited");
    }

    #[test]
    fn the_last_line_of_a_trace_is_the_normal_form() {
        let mut steps = 0;
        crate::fuzzing::seeded(300, |data| steps += super::lines_read_again(data, &super::ORDERS));
        assert!(steps > 1000, "only {steps} steps were taken");
    }
}
