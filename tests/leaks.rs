//! A reduction that is stopped gives back all its memory. The allocator counts for the whole process, so there is one test.

use stats_alloc::{INSTRUMENTED_SYSTEM, StatsAlloc};
use std::alloc::System;
use std::num::NonZeroUsize;
use walt::{Engine, ErrorKind, Format, Options, Program, Stop};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

fn blocks_in_use() -> usize {
    let stats = ALLOCATOR.stats();
    stats.allocations - stats.deallocations
}

#[test]
fn threads_that_are_stopped_in_a_task_leak_nothing() {
    let waits_for_a_worker = r"let ten = \f x. f (f (f (f (f (f (f (f (f (f x)))))))));
        hundred = \f. ten (ten f); not = \b. b (\t f. f) (\t f. t)
        in \k. k (hundred (hundred (ten not)) (\t f. t)) ((\x. x x) (\x. x x))";
    let plain = Program::parse(Format::Lam, waits_for_a_worker).unwrap().main().unwrap().remove(0);
    let fold = Program::load("benches/workloads/fold.walt").unwrap().main().unwrap().remove(0);
    for (expr, engine) in [(plain, Engine::Lazy), (fold, Engine::Graph)] {
        let stop_early = || {
            let mut options = Options::default();
            (options.engine, options.threads, options.limits.steps) = (engine, NonZeroUsize::new(2), Some(3_000_000));
            assert_eq!(expr.reduce(&options).unwrap_err().kind(), ErrorKind::Stopped(Stop::Steps(3_000_000)));
            blocks_in_use()
        };
        // The first runs also make what a process keeps for good.
        let counts = [(); 6].map(|()| stop_early());
        assert!(counts[5] < counts[1] + 4, "{counts:?}");
    }
}
