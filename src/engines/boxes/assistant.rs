//! A thread that is sent work by one other, and wakes on another core than that one's.
//!
//! Left alone, Linux often starts or wakes it on the sender's core, above all in a virtual machine. The two then take
//! turns there for up to tens of milliseconds, while the next core is idle.

use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{Sender, channel};
use std::thread::JoinHandle;

/// Dropping it ends the items, and waits for the thread.
pub(super) struct Assistant<T> {
    running: Option<(Sender<T>, JoinHandle<()>)>,
    senders_core: Arc<AtomicUsize>,
}

impl<T: Send + 'static> Assistant<T> {
    /// `None` if the system refuses a thread.
    pub fn start(work: impl FnOnce(&mut dyn Iterator<Item = T>) + Send + 'static) -> Option<Assistant<T>> {
        let (sender, items) = channel();
        let senders_core = Arc::new(AtomicUsize::new(cores::current()));
        let core = Arc::clone(&senders_core);
        let thread = std::thread::Builder::new().spawn(move || {
            cores::avoiding(core.load(Relaxed), || ());
            work(&mut std::iter::from_fn(|| cores::avoiding(core.load(Relaxed), || items.recv().ok())));
        });
        // It must run for a moment before it can leave.
        std::thread::yield_now();
        Some(Assistant { running: Some((sender, thread.ok()?)), senders_core })
    }

    /// `None` if the thread has ended.
    pub fn send(&self, item: T) -> Option<()> {
        self.senders_core.store(cores::current(), Relaxed);
        self.running.as_ref()?.0.send(item).ok()
    }

    pub fn has_ended(&self) -> bool {
        self.running.as_ref().is_none_or(|running| running.1.is_finished())
    }
}

impl<T> Drop for Assistant<T> {
    fn drop(&mut self) {
        let thread = self.running.take().map(|(_, thread)| thread);
        if let Some(Err(panic)) = thread.map(JoinHandle::join)
            && !std::thread::panicking()
        {
            std::panic::resume_unwind(panic);
        }
    }
}

#[cfg(target_os = "linux")]
mod cores {
    use rustix::thread::{CpuSet, sched_getaffinity, sched_setaffinity};

    pub use rustix::thread::sched_getcpu as current;

    /// Keeps this thread off a core for the time of `wait`, unless it may use no other.
    pub fn avoiding<R>(core: usize, wait: impl FnOnce() -> R) -> R {
        let Some(allowed) = sched_getaffinity(None).ok().filter(|_| core < CpuSet::MAX_CPU) else { return wait() };
        let mut others = allowed;
        others.unset(core);
        // The system refuses an empty set.
        let _ = sched_setaffinity(None, &others);
        let result = wait();
        let _ = sched_setaffinity(None, &allowed);
        result
    }

    #[test]
    fn a_thread_gets_its_cores_back() {
        let (allowed, core) = (sched_getaffinity(None).unwrap(), current());
        let meanwhile = avoiding(core, current);
        assert_eq!(meanwhile == core, allowed.count() == 1);
        assert_eq!(sched_getaffinity(None).unwrap(), allowed);
    }
}

#[cfg(not(target_os = "linux"))]
mod cores {
    pub fn current() -> usize {
        0
    }

    pub fn avoiding<R>(_: usize, wait: impl FnOnce() -> R) -> R {
        wait()
    }
}
