//! Properties that take arbitrary bytes and panic on a fault. `fuzz/` calls each from a target, and the ordinary
//! tests run each on seeded bytes. None of this is a stable interface.

pub mod checker;
pub mod dot;
pub mod engines;
pub(crate) mod generate;
pub mod machine;
pub mod readers;
pub(crate) mod reference;
pub mod srn;
pub mod steps;

/// A source of decisions for a generator. Once the bytes run out every decision is 0, which should be the simplest.
pub(crate) struct Choices<'d>(std::slice::Iter<'d, u8>);

impl<'d> Choices<'d> {
    pub fn new(data: &'d [u8]) -> Self {
        Choices(data.iter())
    }

    /// A number below `bound`, which is at most 256.
    pub fn below(&mut self, bound: usize) -> usize {
        self.0.next().map_or(0, |&byte| usize::from(byte) % bound.max(1))
    }

    pub fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == odds - 1
    }

    pub fn pick<'i, T>(&mut self, items: &'i [T]) -> &'i T {
        &items[self.below(items.len())]
    }
}

/// Has any later panic on this thread print `program` first, even one from deep inside an engine.
pub(crate) fn on_panic_show(program: &str) {
    thread_local!(static PROGRAM: std::cell::Cell<String> = const { std::cell::Cell::new(String::new()) });
    static HOOK: std::sync::Once = std::sync::Once::new();
    HOOK.call_once(|| {
        // libFuzzer's own hook aborts, so nothing that waits for unwinding would run.
        let next = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            if let Some(program) = PROGRAM.try_with(std::cell::Cell::take).ok().filter(|it| !it.is_empty()) {
                eprintln!("the program was:\n{program}");
            }
            next(panic);
        }));
    });
    PROGRAM.set(program.to_owned());
}

/// Runs a property on the bytes of each seed below `cases`. `WALT_CASES` multiplies that, for a longer search.
#[cfg(test)]
pub(crate) fn seeded(cases: u64, mut property: impl FnMut(&[u8])) {
    let times = std::env::var("WALT_CASES").map_or(1, |times| times.parse().expect("WALT_CASES is a number"));
    for seed in 0..cases * times {
        let mut data = vec![0; 1024];
        fastrand::Rng::with_seed(seed).fill(&mut data);
        property(&data);
    }
}
