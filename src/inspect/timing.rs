//! Timing one term under several settings, with a check that they all give the same answer.

use crate::base::error::Error;
use crate::base::meter::Progress;
use crate::engines::observer::Observer;
use crate::program::expr::Expr;
use crate::program::reduce::Options;
use crate::term::Term;
use std::num::NonZeroUsize;
use std::ops::ControlFlow;
use std::time::Duration;

/// Times repeated reductions of one term, each from the checked term to its normal form.
///
/// ```
/// use std::num::NonZeroUsize;
/// use walt::{Benchmark, Engine, Options, Program};
///
/// let expr = Program::library().expr("mul 20n !30n")?;
/// let mut benchmark = Benchmark::new(&expr).warm_up(0).runs(NonZeroUsize::new(3).unwrap());
/// for engine in [Engine::Graph, Engine::Lazy] {
///     let mut options = Options::default();
///     options.engine = engine;
///     let timing = benchmark.time(&options)?;
///     assert!(timing.agrees && timing.times().len() == 3);
///     println!("{engine}: {:?} ± {:?}, {:.0} steps a second", timing.median(), timing.spread() / 2, timing.rate());
/// }
/// # Ok::<(), walt::Error>(())
/// ```
pub struct Benchmark<'e> {
    expr: &'e Expr,
    runs: NonZeroUsize,
    warm_up: usize,
    /// The first normal form found, with which all later ones are compared.
    first: Option<Term>,
}

/// What a [`Benchmark`] measured under one setting.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Timing {
    /// Interactions, or β-steps, in one run.
    pub interactions: u64,
    /// The most memory that the engines reported.
    pub peak_bytes: u64,
    /// Whether every run gave the benchmark's first answer. If not, an engine is at fault.
    pub agrees: bool,
    /// Sorted, and never empty.
    times: Vec<Duration>,
}

impl<'e> Benchmark<'e> {
    /// A benchmark that runs once to warm up, and then times five runs.
    pub fn new(expr: &'e Expr) -> Self {
        Benchmark { expr, runs: NonZeroUsize::MIN.saturating_add(4), warm_up: 1, first: None }
    }

    /// Sets how many runs are timed.
    #[must_use]
    pub fn runs(self, runs: NonZeroUsize) -> Self {
        Benchmark { runs, ..self }
    }

    /// Sets how many runs come before those.
    #[must_use]
    pub fn warm_up(self, warm_up: usize) -> Self {
        Benchmark { warm_up, ..self }
    }

    /// Times the term under one setting. The limits hold for each run.
    ///
    /// # Errors
    /// If a run reaches a limit, or the engine cannot take this term.
    pub fn time(&mut self, options: &Options) -> Result<Timing, Error> {
        self.time_observed(options, &mut ())
    }

    /// The same, with an observer that hears of each run's progress. It is shown no graph, which would cost time.
    ///
    /// # Errors
    /// Also if the observer asks to stop.
    pub fn time_observed(&mut self, options: &Options, observer: &mut dyn Observer) -> Result<Timing, Error> {
        let mut timing = Timing { interactions: 0, peak_bytes: 0, agrees: true, times: Vec::new() };
        for run in 0..self.warm_up.saturating_add(self.runs.get()) {
            let mut gauge = Gauge { observer, peak_bytes: &mut timing.peak_bytes };
            let answer = self.expr.reduce_observed(options, &mut gauge)?;
            timing.times.extend((run >= self.warm_up).then_some(answer.time));
            timing.interactions = answer.interactions;
            match &self.first {
                Some(first) => timing.agrees &= *first == answer.term,
                None => self.first = Some(answer.term),
            }
        }
        timing.times.sort();
        Ok(timing)
    }
}

struct Gauge<'g> {
    observer: &'g mut dyn Observer,
    peak_bytes: &'g mut u64,
}

impl Observer for Gauge<'_> {
    fn progress(&mut self, progress: &Progress) -> ControlFlow<()> {
        *self.peak_bytes = progress.bytes.max(*self.peak_bytes);
        self.observer.progress(progress)
    }
}

impl Timing {
    /// The time of each run, the fastest first.
    pub fn times(&self) -> &[Duration] {
        &self.times
    }

    /// The median time.
    pub fn median(&self) -> Duration {
        (self.times[(self.times.len() - 1) / 2] + self.times[self.times.len() / 2]) / 2
    }

    /// From the fastest run to the slowest.
    pub fn spread(&self) -> Duration {
        self.times[self.times.len() - 1] - self.times[0]
    }

    /// Interactions a second, at the median time.
    pub fn rate(&self) -> f64 {
        self.interactions as f64 / self.median().as_secs_f64().max(1e-9)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Limits, Program};

    #[test]
    fn an_answer_other_than_the_first_is_noticed() {
        let expr = Program::library().expr("add 1n 2n").unwrap();
        let other = Program::library().expr("4n").unwrap().erase(&Limits::default()).ok();
        assert!(Benchmark::new(&expr).time(&Options::default()).unwrap().agrees);
        assert!(!Benchmark { first: other, ..Benchmark::new(&expr) }.time(&Options::default()).unwrap().agrees);
    }

    #[test]
    fn the_median_of_an_even_count_lies_between_two_runs() {
        let times = [1, 2, 4, 9].map(Duration::from_secs).to_vec();
        let timing = Timing { interactions: 30, peak_bytes: 0, agrees: true, times };
        assert_eq!((timing.median().as_secs(), timing.spread().as_secs(), timing.rate()), (3, 8, 10.0));
    }
}
