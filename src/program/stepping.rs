//! The paper's reduction, with whatever redexes it leaves finished by need.

use super::reduce::{Answer, Engine};
use crate::base::error::Error;
use crate::base::figures::counted;
use crate::base::meter::{Stop, Turn};
use crate::engines::Native;
use crate::engines::boxes::{self, BoxGraph, Input};
use crate::engines::observer::Meter;
use crate::engines::steps::{self, Ending, Settings, Watcher};
use crate::term::Term;
use crate::typed::linked::Typed;

/// The β normal form, with no traces kept.
pub(super) fn run(typed: &Typed, meter: &mut Meter) -> Result<Answer, Error> {
    let ending = steps::reduce(typed, Settings::default(), meter, None)?;
    let mut answer = Answer::new(normal_form(&ending, meter)?, Engine::Steps);
    answer.interactions = ending.steps;
    answer.peak_nodes = ending.peak_nodes();
    answer.rounds = ending.rounds.into_values().collect();
    if !ending.stuck.is_empty() {
        let left = counted(ending.stuck.len() as u64, "redex", "redexes");
        answer.note(format!("the steps left {left}, and the lazy engine finished; a trace says why"));
    }
    Ok(answer)
}

/// Shows `watcher` every moment. Returns where the steps ended, and the β normal form.
pub(crate) fn watch<'t>(
    typed: &'t Typed,
    settings: Settings,
    meter: &mut Meter,
    watcher: &mut dyn Watcher,
) -> Result<(Ending<'t>, Term), Error> {
    let ending = steps::reduce(typed, settings, meter, Some(watcher))?;
    let term = normal_form(&ending, meter)?;
    Ok((ending, term))
}

fn normal_form(ending: &Ending, meter: &mut Meter) -> Result<Term, Stop> {
    if ending.stuck.is_empty() {
        return Ok(ending.term.erase());
    }
    let reduct = ending.reduct().erase();
    let earlier = (meter.other_steps, meter.other_bytes);
    meter.other_steps += ending.steps;
    meter.other_bytes += ending.bytes as u64;
    let graph = BoxGraph::unwatched(Input::Need(&[&reduct.tree]), boxes::Settings::new(Native::Off), meter);
    let result = graph.and_then(|mut graph| graph.advance(meter, Turn::ENDLESS));
    (meter.other_steps, meter.other_bytes) = earlier;
    Ok(result?.unwrap_or_else(|| unreachable!("an endless turn ends with a term or at a limit")))
}
