//! The step engine.

use crate::error::Error;
use crate::meter::Meter;
use crate::reduce::Answer;
use crate::typed::Typed;

pub(crate) fn run(_typed: &Typed, _meter: &mut Meter) -> Result<Answer, Error> {
    Err(Error::usage("this build has no step engine yet"))
}
