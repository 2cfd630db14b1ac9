//! The limits of a command, its progress line, and Ctrl-C.
//!
//! The engines stop by themselves. Reading, checking and printing never look at a limit, so a watchdog thread
//! ends the process if one of those runs past it.

mod interrupt;
mod system;

use super::output;
use crate::figures::{grouped, size};
use crate::{Error, ErrorKind, Limits, Observer, Progress, Stop};
use indicatif::ProgressBar;
use std::io::IsTerminal;
use std::ops::ControlFlow;
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

#[derive(clap::Args, Clone, Copy, Default)]
#[command(next_help_heading = "Limits")]
pub(super) struct LimitArgs {
    /// Stop after this many steps, on each term
    #[arg(long, value_name = "N")]
    pub max_steps: Option<u64>,
    /// Stop at this much memory, such as 500M or 2G [default: half of what is available]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub max_memory: Option<u64>,
    /// Stop after this long
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    pub timeout: Option<Duration>,
}

impl LimitArgs {
    /// The limits for work that no monitor sees, with the default for memory filled in.
    pub fn limits(&self) -> Limits {
        let memory = self.max_memory.unwrap_or_else(|| system::allowance(system::read).engines);
        self.with_memory(memory)
    }

    fn with_memory(&self, bytes: u64) -> Limits {
        let mut limits = Limits::default().with_memory(bytes);
        limits.steps = self.max_steps;
        limits.time = self.timeout;
        limits
    }
}

fn parse_size(text: &str) -> Result<u64, String> {
    let lower = text.trim().to_lowercase();
    let number = lower.trim_end_matches("ib").trim_end_matches('b');
    let (digits, power) = match number.chars().last().and_then(|last| "kmgt".find(last)) {
        Some(unit) => (&number[..number.len() - 1], unit as i32 + 1),
        None => (number, 0),
    };
    match digits.trim().parse::<f64>() {
        Ok(count) if count > 0.0 && count.is_finite() => Ok((count * 1024_f64.powi(power)) as u64),
        _ => Err("write a size such as 500M or 2G".to_owned()),
    }
}

fn parse_seconds(text: &str) -> Result<Duration, String> {
    let seconds =
        text.trim().trim_end_matches('s').parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.ok_or_else(|| "write a number of seconds, such as 10 or 0.5".to_owned())
}

/// The exit code of a command that Ctrl-C has stopped.
const INTERRUPTED: u8 = 130;

/// The last thing that a command does, once it has said why it ends.
pub(super) fn exit(code: u8) -> ExitCode {
    if code == INTERRUPTED {
        interrupt::pass_on();
    }
    ExitCode::from(code)
}

static PRINTING: Mutex<()> = Mutex::new(());
/// What [`Monitor::begin_terms`] tells the watchdog.
static MORE_ROOM: AtomicU64 = AtomicU64::new(0);
static IS_TIMED: AtomicBool = AtomicBool::new(true);

/// Keeps the watchdog from ending the process.
pub(super) fn hold() -> MutexGuard<'static, ()> {
    PRINTING.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) struct Monitor {
    limits: Limits,
    began: Instant,
    progress: Progress,
    /// When the reduction that `progress` tells of began, counted from `began`.
    run_began: Duration,
    line: Option<ProgressBar>,
    next_update: Duration,
}

impl Monitor {
    /// For a command that owns the process.
    pub fn start(args: &LimitArgs) -> Monitor {
        let (monitor, resident) = Monitor::listening(args);
        let (limits, began) = (monitor.limits, monitor.began);
        // With no thread to spare, the engines still keep to the limits.
        let _ = std::thread::Builder::new().stack_size(256 << 10).spawn(move || watch(limits, resident, began));
        monitor
    }

    /// For one line of a session that must outlive it. An earlier Ctrl-C is forgotten.
    pub fn without_watchdog(args: &LimitArgs) -> Monitor {
        Monitor::listening(args).0
    }

    /// For a further run under the same limits, with a clock of its own.
    pub fn fresh(&self) -> Monitor {
        Monitor::with(self.limits)
    }

    /// Also gives the resident memory at which the system would kill the process.
    fn listening(args: &LimitArgs) -> (Monitor, u64) {
        interrupt::listen();
        let allowance = match args.max_memory {
            Some(engines) => system::Allowance { engines, resident: u64::MAX },
            None => system::allowance(system::read),
        };
        let limits = args.with_memory(allowance.engines);
        (Monitor::with(limits), allowance.resident)
    }

    fn with(limits: Limits) -> Monitor {
        let next_update = if std::io::stderr().is_terminal() { Duration::from_secs(1) } else { Duration::MAX };
        let progress = Progress::default();
        Monitor { limits, began: Instant::now(), progress, run_began: Duration::ZERO, line: None, next_update }
    }

    /// Call before several terms run on so many threads. With `own_clocks`, the command as a whole is timed no longer.
    pub fn begin_terms(&mut self, threads: usize, own_clocks: bool) {
        // The allocator keeps up to this much, for each thread, of what earlier terms have freed.
        const KEPT: u64 = 64 << 20;
        MORE_ROOM.store(KEPT * threads as u64, Relaxed);
        IS_TIMED.store(!own_clocks, Relaxed);
        self.limits.time.take_if(|_| own_clocks);
    }

    /// For a command whose results appear on the terminal while it runs.
    pub fn without_progress_line(self) -> Monitor {
        Monitor { next_update: Duration::MAX, ..self }
    }

    /// The limits to give an engine. This observer stops it earlier if the command as a whole is out of time.
    pub fn limits(&self) -> Limits {
        self.limits
    }

    /// Call when an engine returns. It clears the progress line, and adds the figures so far to a stop.
    pub fn finish<T>(&mut self, result: Result<T, Error>) -> Result<T, Error> {
        if let Some(line) = self.line.take() {
            line.finish_and_clear();
        }
        result.map_err(|error| match (error.kind(), self.limits.time) {
            (ErrorKind::Stopped(Stop::Interrupted), Some(time)) if !interrupt::has_come() => {
                self.with_figures(Stop::Time(time).into())
            }
            (ErrorKind::Stopped(_), _) if self.progress.steps > 0 || self.progress.level.is_some() => {
                self.with_figures(error)
            }
            _ => error,
        })
    }

    fn with_figures(&self, error: Error) -> Error {
        error.noting(format!("so far: {}, in {}", self.figures(), output::duration(self.began.elapsed())))
    }

    fn figures(&self) -> String {
        let Progress { level, steps, bytes, .. } = self.progress;
        let rate = steps as f64 / (self.began.elapsed() - self.run_began).as_secs_f64().max(1e-6) / 1e6;
        match level {
            Some(level) => format!("round {level}, {} steps, {rate:.1} M/s, {}", grouped(steps), size(bytes)),
            None => format!("{} steps, {rate:.1} M/s, {}", grouped(steps), size(bytes)),
        }
    }
}

impl Observer for Monitor {
    fn progress(&mut self, progress: &Progress) -> ControlFlow<()> {
        let elapsed = self.began.elapsed();
        if progress.steps < self.progress.steps {
            self.run_began = elapsed;
        }
        self.progress = *progress;
        if elapsed > self.next_update {
            self.next_update = elapsed + Duration::from_millis(100);
            let figures = self.figures();
            let line = self.line.get_or_insert_with(ProgressBar::new_spinner);
            line.set_message(figures);
        }
        let is_over = interrupt::has_come() || self.limits.time.is_some_and(|time| elapsed > time);
        if is_over { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

/// Leaves the engines a moment, and some room, to stop by themselves and give their figures.
fn watch(limits: Limits, fatal_resident: u64, began: Instant) {
    const GRACE: Duration = Duration::from_millis(250);
    const ROOM: u64 = 24 << 20;
    let ceiling = |most: u64| {
        most.saturating_add(most / 4).saturating_add(ROOM + MORE_ROOM.load(Relaxed)).min(fatal_resident / 8 * 7)
    };
    let mut interrupted_at = None;
    loop {
        std::thread::sleep(Duration::from_millis(10));
        let resident = memory_stats::memory_stats().map_or(0, |stats| stats.physical_mem as u64);
        let timed = if IS_TIMED.load(Relaxed) { began.elapsed().saturating_sub(GRACE) } else { Duration::ZERO };
        let stop = match limits {
            Limits { time: Some(time), .. } if timed > time => Stop::Time(time),
            Limits { memory: Some(most), .. } if resident > ceiling(most) => Stop::Memory(most),
            _ if interrupt::has_come() && interrupted_at.get_or_insert_with(Instant::now).elapsed() > GRACE => {
                Stop::Interrupted
            }
            _ => continue,
        };
        // Ctrl-C must work even while a pipe that nobody reads holds up the output.
        let printing = PRINTING.try_lock();
        if printing.is_ok() || stop == Stop::Interrupted || interrupt::has_come() {
            let stop = if printing.is_ok() { stop } else { Stop::Interrupted };
            let code = super::report(Error::from(stop).into());
            exit(code);
            std::process::exit(code.into());
        }
    }
}
