//! The limits of a command, its progress line, and Ctrl-C.
//!
//! The engines stop by themselves. Reading, checking and printing never look at a limit, so a watchdog thread
//! ends the process if one of those runs past it.

use super::output;
use crate::base::error::{Error, ErrorKind};
use crate::base::figures::grouped;
use crate::base::figures::size;
use crate::base::meter::{Limits, Progress, Stop};
use crate::engines::observer::Observer;
use indicatif::ProgressBar;
use std::io::IsTerminal;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};
use std::time::{Duration, Instant};

#[derive(clap::Args, Clone, Copy, Default)]
#[command(next_help_heading = "Limits")]
pub(super) struct LimitArgs {
    /// Stop after this many interactions or β-steps, on each term
    #[arg(long, value_name = "N")]
    pub max_steps: Option<u64>,
    /// Stop at this much memory, such as 500M or 2G [default: half of what is available]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub max_memory: Option<u64>,
    /// Stop after this long
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    pub timeout: Option<Duration>,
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

/// Half of the memory available to this process. Where the system does not say, 4 GiB.
fn default_memory() -> u64 {
    let figure = |path: &str, key: &str| -> Option<u64> {
        let text = std::fs::read_to_string(path).ok()?;
        text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse().ok()
    };
    let free = figure("/proc/meminfo", "MemAvailable:").map(|kilobytes| kilobytes << 10);
    // A growing vector asks for twice the address space that it uses.
    let address_space = figure("/proc/self/limits", "Max address space").map(|bytes| bytes / 2);
    let container = figure("/sys/fs/cgroup/memory.max", "");
    [free, address_space, container].into_iter().flatten().min().map_or(4 << 30, |bytes| bytes / 2)
}

static INTERRUPTED: AtomicBool = AtomicBool::new(false);
static PRINTING: Mutex<()> = Mutex::new(());

/// Keeps the watchdog from ending the process.
pub(super) fn hold() -> MutexGuard<'static, ()> {
    PRINTING.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) struct Monitor {
    limits: Limits,
    began: Instant,
    progress: Progress,
    line: Option<ProgressBar>,
    next_update: Duration,
}

impl Monitor {
    /// For a command that owns the process.
    pub fn start(args: &LimitArgs) -> Monitor {
        let monitor = Monitor::without_watchdog(args);
        let (limits, began) = (monitor.limits, monitor.began);
        // With no thread to spare, the engines still keep to the limits.
        let _ = std::thread::Builder::new().stack_size(256 << 10).spawn(move || watch(limits, began));
        monitor
    }

    /// For one line of a session that must outlive it.
    pub fn without_watchdog(args: &LimitArgs) -> Monitor {
        static HANDLER: Once = Once::new();
        HANDLER.call_once(|| drop(ctrlc::set_handler(|| INTERRUPTED.store(true, Ordering::Relaxed))));
        INTERRUPTED.store(false, Ordering::Relaxed);
        let limits = Limits {
            steps: args.max_steps,
            memory: Some(args.max_memory.unwrap_or_else(default_memory)),
            time: args.timeout,
        };
        let next_update = if std::io::stderr().is_terminal() { Duration::from_secs(1) } else { Duration::MAX };
        Monitor { limits, began: Instant::now(), progress: Progress::default(), line: None, next_update }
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
            (ErrorKind::Stopped(Stop::Interrupted), Some(time)) if !INTERRUPTED.load(Ordering::Relaxed) => {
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
        let Progress { level, steps, bytes } = self.progress;
        let rate = steps as f64 / self.began.elapsed().as_secs_f64().max(1e-6) / 1e6;
        match level {
            Some(level) => format!("round {level}, {} interactions, {rate:.1} M/s, {}", grouped(steps), size(bytes)),
            None => format!("{} steps, {rate:.1} M/s, {}", grouped(steps), size(bytes)),
        }
    }
}

impl Observer for Monitor {
    fn progress(&mut self, progress: &Progress) -> ControlFlow<()> {
        self.progress = *progress;
        let elapsed = self.began.elapsed();
        if elapsed > self.next_update {
            self.next_update = elapsed + Duration::from_millis(100);
            let figures = self.figures();
            let line = self.line.get_or_insert_with(ProgressBar::new_spinner);
            line.set_message(figures);
        }
        let is_over = INTERRUPTED.load(Ordering::Relaxed) || self.limits.time.is_some_and(|time| elapsed > time);
        if is_over { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

/// Leaves the engines a moment, and some room, to stop by themselves and give their figures.
fn watch(limits: Limits, began: Instant) {
    const GRACE: Duration = Duration::from_millis(250);
    const ROOM: u64 = 24 << 20;
    let mut interrupted_at = None;
    loop {
        std::thread::sleep(Duration::from_millis(10));
        let resident = memory_stats::memory_stats().map_or(0, |stats| stats.physical_mem as u64);
        let stop = match limits {
            Limits { time: Some(time), .. } if began.elapsed().saturating_sub(GRACE) > time => Stop::Time(time),
            Limits { memory: Some(most), .. } if resident > most.saturating_add(most / 4).saturating_add(ROOM) => {
                Stop::Memory(most)
            }
            _ if INTERRUPTED.load(Ordering::Relaxed)
                && interrupted_at.get_or_insert_with(Instant::now).elapsed() > GRACE =>
            {
                Stop::Interrupted
            }
            _ => continue,
        };
        // Ctrl-C must work even while a pipe that nobody reads holds up the output.
        let printing = PRINTING.try_lock();
        if printing.is_ok() || stop == Stop::Interrupted || INTERRUPTED.load(Ordering::Relaxed) {
            let stop = if printing.is_ok() { stop } else { Stop::Interrupted };
            std::process::exit(super::report(Error::from(stop).into()).into());
        }
    }
}
