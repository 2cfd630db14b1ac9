//! Running a machine that was given no clock: a constant one is doubled until the machine has halted.

use super::machine::FIRST_CLOCK;
use crate::base::error::{Error, ErrorKind};
use crate::base::figures::grouped;
use crate::base::limits;
use crate::base::message::Setting;
use crate::base::meter::Stop;
use crate::base::source::Span;
use crate::engines::observer::Meter;
use crate::program::expr::Expr;
use crate::program::reduce::{self, Answer, Options};
use crate::typed::linked::{Part, Typed};
use crate::typed::typing::derivation::Literal;
use std::time::Instant;

pub(crate) fn run(expr: &Expr, options: &Options, meter: &mut Meter) -> Result<Answer, Error> {
    let (began, first) = (Instant::now(), expr.typed("a machine")?);
    // Nothing else would end the run of a machine that never halts.
    let is_unlimited = meter.limits.steps.is_none() && meter.limits.time.is_none();
    if is_unlimited {
        meter.limits.steps = Some(limits::UNCLOCKED_STEPS);
    }
    let give_up = |steps, ticks: u32, why: String| {
        let message = format!("the machine has not halted after {} ticks, and {why}", grouped(ticks));
        Error::new(ErrorKind::Stopped(Stop::Steps(steps)), message).setting(Setting::Clock)
    };
    let (mut ticks, mut reached) = (FIRST_CLOCK, 0);
    loop {
        let attempt = Expr::from_typed(with_clock(first, ticks), expr.shape.clone(), &expr.sources);
        let answer = reduce::reduce(&attempt, options, meter).map_err(|error| match error.kind() {
            ErrorKind::Stopped(Stop::Steps(most)) if is_unlimited => {
                let way_on = "give it a clock, or another limit on steps or time";
                give_up(most, reached, format!("a run with no clock stops at {} steps; {way_on}", grouped(most)))
                    .setting(Setting::MaxSteps)
                    .setting(Setting::MaxTime)
            }
            _ => error,
        })?;
        if answer.configuration.as_ref().is_none_or(|it| it.halted) {
            let abandoned_steps = answer.abandoned_steps + meter.other_steps;
            let mut stages = vec![("shorter clocks", began.elapsed().saturating_sub(answer.time))];
            stages.extend(&answer.stages);
            return Ok(Answer { abandoned_steps, time: began.elapsed(), stages, ..answer });
        }
        meter.other_steps += answer.interactions + answer.abandoned_steps;
        if ticks == limits::NUMERAL {
            return Err(give_up(meter.other_steps, ticks, "that is the limit on a constant clock".to_owned()));
        }
        (reached, ticks) = (ticks, limits::NUMERAL.min(2 * ticks));
    }
}

/// The machine with another numeral for its clock, which is its only one. Every numeral has the type `N`, so the
/// program need not be checked again.
fn with_clock(first: &Typed, ticks: u32) -> Typed {
    let numeral = format!("{FIRST_CLOCK}n");
    let part = |part: &Part| match *part.name == *numeral {
        true => Part::literal(Literal::Numeral(ticks), Span::NONE),
        false => part.clone(),
    };
    Typed { parts: first.parts.iter().map(part).collect(), ..*first }
}
