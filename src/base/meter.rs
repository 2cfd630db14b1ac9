//! Limits and progress. Long work reports to a meter now and then, and is told whether to go on.

use crate::base::figures::{grouped, size};
use std::fmt;
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

/// Bounds on one reduction. The default has none.
///
/// ```
/// let minute = std::time::Duration::from_secs(60);
/// let limits = walt::Limits::default().with_steps(1000).with_memory(1 << 30).with_time(minute);
/// assert_eq!(limits.steps, Some(1000));
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// Interactions, or β-steps.
    pub steps: Option<u64>,
    /// Bytes held by the engines.
    pub memory: Option<u64>,
    /// Time since the reduction began.
    pub time: Option<Duration>,
}

impl Limits {
    /// With this limit on steps.
    #[must_use]
    pub fn with_steps(self, steps: u64) -> Limits {
        Limits { steps: Some(steps), ..self }
    }

    /// With this limit on bytes.
    #[must_use]
    pub fn with_memory(self, bytes: u64) -> Limits {
        Limits { memory: Some(bytes), ..self }
    }

    /// With this limit on time.
    #[must_use]
    pub fn with_time(self, time: Duration) -> Limits {
        Limits { time: Some(time), ..self }
    }
}

/// Why a reduction ended without an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// It needs more than this many steps.
    Steps(u64),
    /// It needs more than this many bytes.
    Memory(u64),
    /// It needs longer than this.
    Time(Duration),
    /// The observer asked to stop.
    Interrupted,
}

impl fmt::Display for Stop {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Stop::Steps(steps) => write!(out, "stopped at the limit of {} steps", grouped(steps)),
            Stop::Memory(bytes) => write!(out, "stopped at the limit of {} of memory", size(bytes)),
            Stop::Time(time) => write!(out, "stopped at the limit of {} s", time.as_secs_f64()),
            Stop::Interrupted => out.write_str("interrupted"),
        }
    }
}

/// How far a reduction has come.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The level of the round, for an engine that has rounds.
    pub level: Option<u32>,
    /// Interactions, or β-steps.
    pub steps: u64,
    /// Bytes held by the engines.
    pub bytes: u64,
}

/// Hears of progress, and may stop the work by breaking.
pub(crate) trait Listener {
    fn hear(&mut self, progress: &Progress) -> ControlFlow<()>;
}

pub(crate) struct Meter<'o, L: ?Sized> {
    pub limits: Limits,
    pub observer: &'o mut L,
    started: Instant,
    /// What other engines, or earlier attempts, have used. It counts towards the limits.
    pub other_steps: u64,
    pub other_bytes: u64,
}

impl<'o, L: Listener + ?Sized> Meter<'o, L> {
    pub fn new(limits: Limits, observer: &'o mut L) -> Self {
        Meter { limits, observer, started: Instant::now(), other_steps: 0, other_bytes: 0 }
    }

    /// The first count of its own steps at which an engine is past the limit.
    pub fn step_barrier(&self) -> u64 {
        self.limits.steps.map_or(u64::MAX, |most| most.saturating_sub(self.other_steps).saturating_add(1))
    }

    pub fn check(&mut self, level: Option<u32>, steps: u64, bytes: usize) -> Result<(), Stop> {
        let progress = Progress { level, steps: steps + self.other_steps, bytes: bytes as u64 + self.other_bytes };
        if self.observer.hear(&progress).is_break() {
            return Err(Stop::Interrupted);
        }
        match self.limits {
            Limits { steps: Some(most), .. } if progress.steps > most => Err(Stop::Steps(most)),
            Limits { memory: Some(most), .. } if progress.bytes > most => Err(Stop::Memory(most)),
            Limits { time: Some(most), .. } if self.started.elapsed() > most => Err(Stop::Time(most)),
            _ if progress.bytes > ADDRESSABLE => Err(Stop::Memory(ADDRESSABLE)),
            _ => Ok(()),
        }
    }

    /// A result that is small only because it is shared must still be printed, at a byte or more for each node.
    pub fn check_size(&self, nodes: u64) -> Result<(), Stop> {
        let most = self.limits.memory.unwrap_or(ADDRESSABLE);
        if nodes > most { Err(Stop::Memory(most)) } else { Ok(()) }
    }
}

/// The engines address their cells with 32 bits, and all stay within that below this many bytes.
const ADDRESSABLE: u64 = 30 << 30;

/// How far an engine may go before it lets another have a turn.
#[derive(Clone, Copy)]
pub(crate) struct Turn {
    pub work: u64,
    pub bytes: usize,
}

impl Turn {
    pub const ENDLESS: Turn = Turn { work: u64::MAX, bytes: usize::MAX };
}

/// The bytes that a vector's elements occupy.
pub(crate) fn bytes_of<T>(items: &[T]) -> usize {
    size_of_val(items)
}
