//! Lets a long loop that takes no steps of reduction, such as level inference, heed the limits.

use super::meter::Stop;

/// Rounds of a loop between two looks at the limits.
const STRIDE: u32 = 1 << 14;

pub(crate) struct Pace<'c> {
    check: &'c mut dyn FnMut() -> Result<(), Stop>,
    left: u32,
}

impl<'c> Pace<'c> {
    /// `check` reports to the meter.
    pub fn new(check: &'c mut dyn FnMut() -> Result<(), Stop>) -> Pace<'c> {
        Pace { check, left: STRIDE }
    }

    /// Call once in each round of a loop.
    #[inline]
    pub fn tick(&mut self) -> Result<(), Stop> {
        self.left -= 1;
        if self.left > 0 {
            return Ok(());
        }
        self.left = STRIDE;
        (self.check)()
    }
}
