//! The terms of a file, reduced on all cores and handed over in order.
//!
//! Each thread takes the next term that nobody has. The *front* is the first term that has not been handed over, and
//! whichever thread finishes it hands over all that are ready. Every term runs under the caller's own limits, so its
//! outcome is the one that it has when it runs alone. Together they keep to the limit on memory too: a term that is
//! not the front gives up when the sum is past it, and starts again once those before it are done.

use super::expr::Expr;
use super::reduce::{Answer, Options};
use crate::base::error::Error;
use crate::base::meter::{Progress, Stop};
use crate::engines::observer::Observer;
use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU64, AtomicUsize};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::{self, Scope};
use std::time::Duration;

/// A file that is done by then never starts more than one idle thread.
const ALONE: Duration = Duration::from_millis(1);
/// How far threads may run ahead of the front, in terms and in bytes of finished answers.
const MOST_WAITING: usize = 4096;
const MOST_WAITING_BYTES: u64 = 64 << 20;

/// Takes the outcomes of [`reduce_all`]. As an observer it hears of the progress of the first unfinished term.
pub trait Audience: Observer + Send {
    /// Called for each term in order, from any thread. Breaking drops the terms that follow.
    fn take(&mut self, index: usize, outcome: Result<Answer, Error>) -> ControlFlow<()>;
}

/// Reduces many terms on all cores, each under the limits by itself. If the last term of an elsa block has another
/// normal form than its first, the answer's notes say so.
///
/// ```
/// use std::ops::ControlFlow;
/// use walt::{Answer, Audience, Error, Format, Limits, Observer, Options, Program};
///
/// struct Lines(Vec<String>);
/// impl Observer for Lines {}
/// impl Audience for Lines {
///     fn take(&mut self, _: usize, outcome: Result<Answer, Error>) -> ControlFlow<()> {
///         self.0.push(outcome.map_or("none".to_owned(), |answer| answer.to_string()));
///         ControlFlow::Continue(())
///     }
/// }
///
/// let terms = Program::parse(Format::Lam, "(λx. x x) (λx. x x)\n(λx. x) a")?.main()?;
/// let mut lines = Lines(Vec::new());
/// walt::reduce_all(&terms, &Options::default().with_limits(Limits::default().with_steps(99)), &mut lines);
/// assert_eq!(lines.0, ["none", "a"]);
/// # Ok::<(), Error>(())
/// ```
pub fn reduce_all(terms: &[Expr], options: &Options, audience: &mut dyn Audience) {
    let cores = || thread::available_parallelism().unwrap_or(NonZeroUsize::MIN);
    let threads = if terms.len() > 1 { options.threads.unwrap_or_else(cores).get() } else { 1 };
    if threads == 1 {
        let _ = terms.iter().enumerate().try_for_each(|(index, expr)| {
            let outcome = finish(expr, options, audience);
            audience.take(index, outcome)
        });
        return;
    }
    let audience = Mutex::new(audience);
    let mut first = 0;
    while first < terms.len() {
        let batch = Batch {
            terms,
            options,
            threads,
            audience: &audience,
            queue: Mutex::new(Queue { next: first, ..Queue::default() }),
            room: Condvar::new(),
            front: AtomicUsize::new(first),
            end: AtomicUsize::new(terms.len()),
            bytes: AtomicU64::new(0),
        };
        batch.run();
        first = if lock(&batch.queue).is_dropped { terms.len() } else { batch.front.load(Relaxed) };
    }
}

fn finish(expr: &Expr, options: &Options, observer: &mut dyn Observer) -> Result<Answer, Error> {
    let mut answer = expr.reduce_observed(options, observer)?;
    answer.notes.extend(expr.doubt(&answer, options, observer));
    Ok(answer)
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

struct Ready {
    outcome: Result<Answer, Error>,
    progress: Progress,
    bytes: u64,
}

#[derive(Default)]
struct Queue {
    next: usize,
    ready: BTreeMap<usize, Ready>,
    ready_bytes: u64,
    /// The threads that wait for the front to move.
    waiting: usize,
    /// Whether the audience wants no more.
    is_dropped: bool,
}

struct Batch<'b, 'a> {
    terms: &'b [Expr],
    options: &'b Options,
    threads: usize,
    audience: &'b Mutex<&'a mut dyn Audience>,
    queue: Mutex<Queue>,
    room: Condvar,
    /// This and `end` change only while `queue` is locked.
    front: AtomicUsize,
    /// The terms from here on are given up.
    end: AtomicUsize,
    /// What the engines and the ready answers hold.
    bytes: AtomicU64,
}

impl Batch<'_, '_> {
    fn run(&self) {
        thread::scope(|scope| {
            let second = spawn(scope, || {
                thread::park_timeout(ALONE);
                let left = self.end.load(Relaxed).saturating_sub(lock(&self.queue).next);
                (1..left.min(self.threads - 1)).for_each(|_| drop(spawn(scope, || self.work())));
                self.work();
            });
            self.work();
            second.inspect(thread::Thread::unpark);
        });
    }

    fn work(&self) {
        while let Some(index) = self.claim() {
            // The last few terms share the cores that are left over.
            let threads = NonZeroUsize::new(self.threads / self.threads.min(self.terms.len() - index));
            let mut watch = Watch { batch: self, index, progress: Progress::default() };
            let outcome = finish(&self.terms[index], &Options { threads, ..*self.options }, &mut watch);
            let bytes = outcome.as_ref().map_or(0, |it| 4 * it.term.size() as u64).min(watch.progress.bytes);
            self.bytes.fetch_sub(watch.progress.bytes - bytes, Relaxed);
            self.hand_over(index, Ready { outcome, progress: watch.progress, bytes });
        }
    }

    fn claim(&self) -> Option<usize> {
        let mut queue = lock(&self.queue);
        while queue.next < self.end.load(Relaxed) {
            if queue.ready.len() < MOST_WAITING && queue.ready_bytes < MOST_WAITING_BYTES {
                queue.next += 1;
                return Some(queue.next - 1);
            }
            queue.waiting += 1;
            queue = self.room.wait(queue).unwrap_or_else(PoisonError::into_inner);
            queue.waiting -= 1;
        }
        None
    }

    fn hand_over(&self, index: usize, ready: Ready) {
        let mut queue = lock(&self.queue);
        queue.ready_bytes += ready.bytes;
        queue.ready.insert(index, ready);
        // The front moves only after it has been handed over, so no two threads do that at once.
        while let front = self.front.load(Relaxed)
            && front < self.end.load(Relaxed)
            && let Some(Ready { outcome, progress, bytes }) = queue.ready.remove(&front)
        {
            drop(queue);
            let mut audience = lock(self.audience);
            // The term may have finished unseen, and Ctrl-C must still end a file of short terms.
            let is_stopped = audience.progress(&progress).is_break() && outcome.is_ok();
            let flow = audience.take(front, if is_stopped { Err(Stop::Interrupted.into()) } else { outcome });
            drop(audience);
            self.bytes.fetch_sub(bytes, Relaxed);
            queue = lock(&self.queue);
            queue.ready_bytes -= bytes;
            self.front.store(front + 1, Relaxed);
            if flow.is_break() {
                queue.is_dropped = true;
                self.end.store(0, Relaxed);
            }
        }
        if queue.waiting > 0 {
            self.room.notify_all();
        }
    }

    /// Gives up a term and those after it, unless it is the front.
    fn postpone(&self, index: usize) {
        let mut queue = lock(&self.queue);
        if index > self.front.load(Relaxed) {
            self.end.fetch_min(index, Relaxed);
            let dropped: u64 = queue.ready.split_off(&index).values().map(|ready| ready.bytes).sum();
            queue.ready_bytes -= dropped;
            self.bytes.fetch_sub(dropped, Relaxed);
        }
    }
}

/// With no thread to spare, the others do its work.
fn spawn<'s>(scope: &'s Scope<'s, '_>, work: impl FnOnce() + Send + 's) -> Option<thread::Thread> {
    thread::Builder::new().spawn_scoped(scope, work).ok().map(|handle| handle.thread().clone())
}

/// The observer of one term.
struct Watch<'w, 'b, 'a> {
    batch: &'w Batch<'b, 'a>,
    index: usize,
    progress: Progress,
}

impl Observer for Watch<'_, '_, '_> {
    fn progress(&mut self, progress: &Progress) -> ControlFlow<()> {
        let batch = self.batch;
        let growth = progress.bytes.wrapping_sub(self.progress.bytes);
        let bytes = batch.bytes.fetch_add(growth, Relaxed).wrapping_add(growth);
        self.progress = *progress;
        if batch.options.limits.memory.is_some_and(|most| bytes > most) {
            batch.postpone(self.index);
        }
        if self.index >= batch.end.load(Relaxed) {
            ControlFlow::Break(())
        } else if self.index == batch.front.load(Relaxed) {
            lock(batch.audience).progress(progress)
        } else {
            ControlFlow::Continue(())
        }
    }
}
