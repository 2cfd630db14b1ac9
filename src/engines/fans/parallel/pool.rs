//! Threads that end with the reduction. Rayon's would live on for a moment, and a leak detector that finds one
//! still starting blames the caller.

use rayon_core::{Scope, ThreadPool, ThreadPoolBuilder};
use std::thread::JoinHandle;

pub(super) struct Pool {
    // Fields are dropped in order: the first tells the threads to end, and the second waits for that.
    pool: ThreadPool,
    _threads: Joined,
}

struct Joined(Vec<JoinHandle<()>>);

impl Drop for Joined {
    fn drop(&mut self) {
        // A task's panic has already been passed on by its scope.
        self.0.drain(..).for_each(|thread| drop(thread.join()));
    }
}

impl Pool {
    /// `None` if the system refuses a thread.
    pub fn new(count: usize) -> Option<Pool> {
        let mut threads = Joined(Vec::new());
        let builder = ThreadPoolBuilder::new().num_threads(count).spawn_handler(|thread| {
            threads.0.push(std::thread::Builder::new().stack_size(256 << 10).spawn(|| thread.run())?);
            Ok(())
        });
        Some(Pool { pool: builder.build().ok()?, _threads: threads })
    }

    /// Runs `work` on this thread, and waits for the tasks that it spawns.
    pub fn scope<'s>(&self, work: impl FnOnce(&Scope<'s>)) {
        self.pool.in_place_scope(work);
    }
}

#[test]
fn no_thread_outlives_its_pool() {
    use std::cell::OnceCell;
    use std::sync::Arc;
    thread_local!(static HELD: OnceCell<Arc<()>> = const { OnceCell::new() });
    for _ in 0..20 {
        let (pool, token) = (Pool::new(3).unwrap(), Arc::new(()));
        pool.pool.broadcast(|_| HELD.with(|held| held.set(Arc::clone(&token)).unwrap()));
        assert_eq!(Arc::strong_count(&token), 4);
        drop(pool);
        assert_eq!(Arc::strong_count(&token), 1);
    }
}
