//! The limits on time and memory, as parsing, checking and inference heed them.

use crate::base::meter::{Limits, Stop};
use std::time::Instant;

/// Ticks from one look at the clock to the next.
const PERIOD: u32 = 1024;

/// Once a limit is reached every later tick fails too, so work that tries one thing after another ends as well.
#[derive(Clone, Default)]
pub(crate) struct Watch {
    limits: Limits,
    started: Option<Instant>,
    ticks: u32,
    /// Bytes that stay allocated while the work goes on: syntax trees, and the definitions checked so far.
    pub held: usize,
    pub stopped: Option<Stop>,
}

impl Watch {
    /// Takes new limits, and counts the time from now.
    pub fn restart(&mut self, limits: Limits) {
        *self = Watch { limits, started: limits.time.map(|_| Instant::now()), held: self.held, ..Watch::default() };
    }

    /// Counts a small piece of work, by someone who holds `bytes` of their own.
    #[inline]
    pub fn tick(&mut self, bytes: usize) -> Result<(), Stop> {
        self.ticks = self.ticks.wrapping_add(1);
        if self.ticks.is_multiple_of(PERIOD) {
            self.look(bytes);
        }
        self.stopped.map_or(Ok(()), Err)
    }

    /// Counts a large piece of work.
    pub fn check(&mut self, bytes: usize) -> Result<(), Stop> {
        self.look(bytes);
        self.stopped.map_or(Ok(()), Err)
    }

    #[cold]
    fn look(&mut self, bytes: usize) {
        if let Some(most) = self.limits.memory.filter(|&most| (self.held + bytes) as u64 > most) {
            self.stopped.get_or_insert(Stop::Memory(most));
        }
        if let Some((most, started)) = self.limits.time.zip(self.started)
            && started.elapsed() > most
        {
            self.stopped.get_or_insert(Stop::Time(most));
        }
    }
}
