//! Properties that take arbitrary bytes and panic on a fault. `fuzz/` calls each from a target, and the ordinary
//! tests run each on seeded bytes. None of this is a stable interface.

pub mod checker;
pub mod dot;
pub mod engines;
mod failure;
pub(crate) mod generate;
pub mod machine;
pub mod readers;
pub(crate) mod reference;
pub mod srn;
pub mod steps;

pub use failure::check;
pub(crate) use failure::on_panic_show;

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

    /// The next bytes themselves, or as many as are left.
    pub fn bytes(&mut self, most: usize) -> impl Iterator<Item = u8> {
        self.0.by_ref().take(most).copied()
    }

    pub fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == odds - 1
    }

    pub fn pick<'i, T>(&mut self, items: &'i [T]) -> &'i T {
        &items[self.below(items.len())]
    }
}

fn bytes_of_seed(seed: u64) -> [u8; 1024] {
    let mut data = [0; 1024];
    fastrand::Rng::with_seed(seed).fill(&mut data);
    data
}

/// Runs a property on the bytes of each seed below `cases`. `WALT_CASES` multiplies that, for a longer search.
#[cfg(test)]
pub(crate) fn seeded(cases: u64, mut property: impl FnMut(&[u8])) {
    let times = std::env::var("WALT_CASES").map_or(1, |times| times.parse().expect("WALT_CASES is a number"));
    for seed in 0..cases * times {
        property(&bytes_of_seed(seed));
    }
}
