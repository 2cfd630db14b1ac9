//! All that threads share while they reduce: whether to stop, and how much they have used between them.

use std::sync::atomic::Ordering;

/// The two operations that a team needs of an atomic, so that loom's can stand in for the real one.
pub(super) trait Counter: Default {
    fn add(&self, amount: u64);
    fn get(&self) -> u64;
}

macro_rules! counter {
    ($atomic:ty) => {
        // Relaxed is enough: no graph is handed over through these, only by the end of the scope.
        impl Counter for $atomic {
            fn add(&self, amount: u64) {
                self.fetch_add(amount, Ordering::Relaxed);
            }

            fn get(&self) -> u64 {
                self.load(Ordering::Relaxed)
            }
        }
    };
}

counter!(std::sync::atomic::AtomicU64);
#[cfg(test)]
counter!(loom::sync::atomic::AtomicU64);

#[derive(Default)]
pub(super) struct Team<C> {
    finished: C,
    interactions: C,
    bytes: C,
}

/// What one batch of work added, and whether there is more.
pub(super) struct Batch {
    pub interactions: u64,
    pub bytes: u64,
    pub more: bool,
}

impl<C: Counter> Team<C> {
    /// Works in batches until this member or another has no more to do. The regions are then cut anew, so
    /// that no thread waits long for the slowest. Each member does one batch at least.
    pub fn work(&self, mut batch: impl FnMut() -> Batch) {
        loop {
            let Batch { interactions, bytes, more } = batch();
            self.interactions.add(interactions);
            self.bytes.add(bytes);
            if !more || self.finished.get() > 0 {
                return self.finished.add(1);
            }
        }
    }

    /// The interactions done and the bytes taken by all members so far.
    pub fn used(&self) -> (u64, u64) {
        (self.interactions.get(), self.bytes.get())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use loom::sync::{Arc, atomic::AtomicU64};

    #[test]
    fn in_every_interleaving_all_members_stop_and_no_work_is_lost() {
        loom::model(|| {
            let team = Arc::new(Team::<AtomicU64>::default());
            let endless = loom::thread::spawn({
                let team = team.clone();
                move || {
                    let mut batches = 0;
                    team.work(|| {
                        batches += 1;
                        loom::thread::yield_now();
                        Batch { interactions: 10, bytes: 1, more: true }
                    });
                    batches
                }
            });
            let mut left = 2;
            team.work(|| {
                left -= 1;
                Batch { interactions: 1, bytes: 0, more: left > 0 }
            });
            let batches = endless.join().unwrap();
            assert_eq!(team.used(), (10 * batches + 2, batches));
        });
    }
}
