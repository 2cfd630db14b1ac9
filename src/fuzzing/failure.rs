//! What happens when a property fails: its bytes are shrunk, and the case that they make is shown.

use crate::Format;
use std::cell::RefCell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{LazyLock, Once};
use std::time::{Duration, Instant};

/// Well below the time after which a fuzzer takes an input to hang.
const PATIENCE: Duration = Duration::from_secs(10);

/// A panic of a property.
#[derive(Clone, Debug, Default)]
pub struct Failure {
    /// The program, or a command that runs it.
    pub case: String,
    /// What the panic said.
    pub message: String,
    /// The file and the line of the panic, which tell one fault from another.
    place: Option<(String, u32)>,
}

#[derive(Default)]
struct Running {
    failure: Failure,
    is_caught: bool,
    is_shrinking: bool,
}

thread_local!(static RUNNING: RefCell<Running> = RefCell::default());
/// How many threads are inside [`attempt`].
static ATTEMPTS: AtomicUsize = AtomicUsize::new(0);

/// A shell command that gives `text` to `walt` with these arguments.
pub(crate) fn command(arguments: &str, format: Format, text: &str) -> String {
    let from = format!("{format:?}").to_lowercase();
    format!("walt {arguments} --from {from} - <<'END'\n{}\nEND", text.trim_end_matches('\n'))
}

/// Has any later panic on this thread show `case` first, even one from deep inside an engine.
pub(crate) fn on_panic_show(case: &str) {
    // A crash runs no hook, so the only way to see its case is to see them all.
    static SHOWS_ALL: LazyLock<bool> = LazyLock::new(|| std::env::var_os("WALT_SHOW").is_some());
    if *SHOWS_ALL {
        eprintln!("the next case:\n{case}");
    }
    install_hook();
    RUNNING.with_borrow_mut(|running| case.clone_into(&mut running.failure.case));
}

/// libFuzzer's own hook aborts, so it must not hear of a panic that is to be caught.
fn install_hook() {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let next = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            let is_caught = RUNNING.try_with(|running| {
                let running = &mut *running.borrow_mut();
                running.failure.place = panic.location().map(|place| (place.file().to_owned(), place.line()));
                if !running.is_caught && !running.failure.case.is_empty() {
                    eprintln!("the failing case:\n{}", std::mem::take(&mut running.failure.case));
                } else if running.is_caught && !running.is_shrinking {
                    // A panic cannot unwind through native code, so this may be the last chance to speak.
                    eprintln!("{panic}\nbefore shrinking, the case is:\n{}\n", running.failure.case);
                }
                running.is_caught
            });
            // An engine passes its workers' panics on. Among tests, though, another thread is another test.
            let is_a_worker = !cfg!(test) && ATTEMPTS.load(Ordering::Relaxed) > 0;
            if is_caught != Ok(true) && !is_a_worker {
                next(panic);
            }
        }));
    });
}

/// Runs `work`, and catches its panic.
pub(crate) fn attempt<R>(work: impl FnOnce() -> R) -> Result<R, Failure> {
    catch(false, work)
}

fn catch<R>(is_shrinking: bool, work: impl FnOnce() -> R) -> Result<R, Failure> {
    install_hook();
    let outer = RUNNING.replace(Running { failure: Failure::default(), is_caught: true, is_shrinking });
    ATTEMPTS.fetch_add(1, Ordering::Relaxed);
    let result = panic::catch_unwind(AssertUnwindSafe(work));
    ATTEMPTS.fetch_sub(1, Ordering::Relaxed);
    let failure = RUNNING.replace(outer).failure;
    result.map_err(|payload| {
        let message = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref::<&str>().copied());
        Failure { message: message.unwrap_or_default().to_owned(), ..failure }
    })
}

/// Runs a property. If it panics, it does so on the smallest bytes that could be found for the same fault.
pub fn check(data: &[u8], mut property: impl FnMut(&[u8])) {
    if let Err(failure) = attempt(|| property(data)) {
        let (data, failure) = shrink(data, failure, &mut property);
        property(&data);
        panic!("a fault that does not show every time: {}\nthe failing case:\n{}", failure.message, failure.case);
    }
}

/// Simplifies the bytes, for as long as the same fault shows on a case that is no longer.
pub(crate) fn shrink(data: &[u8], failure: Failure, property: &mut dyn FnMut(&[u8])) -> (Vec<u8>, Failure) {
    let mut best = Shrinker { data: data.to_vec(), failure, property, deadline: Instant::now() + PATIENCE };
    loop {
        let before = best.data.clone();
        best.cut_the_end();
        best.replace_runs(|length| vec![0; length]);
        best.cut_the_end();
        best.lower_bytes();
        best.replace_runs(|_| Vec::new());
        if best.data == before {
            return (best.data, best.failure);
        }
    }
}

struct Shrinker<'p> {
    data: Vec<u8>,
    failure: Failure,
    property: &'p mut dyn FnMut(&[u8]),
    deadline: Instant,
}

/// `length`, its halves, and the shortest lengths.
fn lengths(length: usize) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(length), |length| Some(length / 2)).take_while(|&length| length > 3).chain([3, 2, 1])
}

impl Shrinker<'_> {
    fn cut_the_end(&mut self) {
        for length in lengths(self.data.len()) {
            while length <= self.data.len() && self.takes(self.data[..self.data.len() - length].to_vec()) {}
        }
    }

    fn replace_runs(&mut self, replacement: fn(usize) -> Vec<u8>) {
        for length in lengths(self.data.len()) {
            let mut start = 0;
            while start + length <= self.data.len() {
                let candidate = [&self.data[..start], &replacement(length), &self.data[start + length..]].concat();
                if candidate == self.data || !self.takes(candidate) {
                    start += if length > 3 { length } else { 1 };
                }
            }
        }
    }

    fn lower_bytes(&mut self) {
        for index in 0..self.data.len() {
            let byte = self.data[index];
            for lower in [0, byte % 16, byte / 2, byte.saturating_sub(1)] {
                if lower < self.data[index] {
                    self.takes([&self.data[..index], &[lower], &self.data[index + 1..]].concat());
                }
            }
        }
    }

    fn takes(&mut self, candidate: Vec<u8>) -> bool {
        let failure =
            (Instant::now() < self.deadline).then(|| catch(true, || (self.property)(&candidate)).err()).flatten();
        let is_better = |new: &Failure| new.place == self.failure.place && new.case.len() <= self.failure.case.len();
        let Some(failure) = failure.filter(is_better) else { return false };
        self.data = candidate;
        self.failure = failure;
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fuzzing::{Choices, generate, seeded};

    #[test]
    fn a_failure_shrinks_to_a_small_term_with_the_same_fault() {
        let mut property = |data: &[u8]| {
            let text = generate::plain(&mut Choices::new(data));
            on_panic_show(&text);
            assert!(!text.contains("(\\v0. (v0 v0))"), "self-application");
            assert!(text.len() > 3, "another fault, which a shorter term has");
        };
        let mut shrunk = 0;
        seeded(60, |data| {
            let Some(failure) = attempt(|| property(data)).err().filter(|it| it.case.len() > 100) else { return };
            let (_, failure) = shrink(data, failure, &mut property);
            assert_eq!((&*failure.case, &*failure.message), ("(\\v0. (v0 v0))", "self-application"));
            shrunk += 1;
        });
        assert!(shrunk > 0);
    }
}
