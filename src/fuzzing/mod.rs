//! Properties that take arbitrary bytes and panic on a fault. `fuzz/` calls each from a target, and the ordinary
//! tests run each on seeded bytes. None of this is a stable interface.

pub mod checker;
pub mod dot;
pub mod engines;
mod failure;
pub(crate) mod generate;
mod library;
pub mod machine;
pub mod readers;
pub(crate) mod reference;
pub mod srn;
pub mod steps;
pub mod sweep;

pub use failure::check;
pub(crate) use failure::{command, on_panic_show};

/// The bytes that one generator can draw on.
const SPAN: usize = 512;

/// A source of decisions for a generator. Once the bytes run out every decision is 0, which should be the simplest.
pub(crate) struct Choices<'d> {
    data: &'d [u8],
    /// The next byte, counted round and round [`SPAN`] places.
    next: u64,
}

/// Where to go on after a part, by [`Choices::end_part`].
pub(crate) struct Bookmark(u64);

impl<'d> Choices<'d> {
    pub fn new(data: &'d [u8]) -> Self {
        Choices { data, next: 0 }
    }

    fn byte(&mut self) -> Option<u8> {
        let place = self.next % SPAN as u64;
        self.next = self.next.wrapping_add(1);
        self.data.get(place as usize).copied()
    }

    /// Moves to bytes of its own for one part of a tree. Which those are depends only on the path to that part, so
    /// however many it takes, the other parts stay as they were.
    pub fn begin_part(&mut self) -> Bookmark {
        let after = self.next.wrapping_add(1);
        self.next = fastrand::Rng::with_seed(self.next).u64(..);
        Bookmark(after)
    }

    pub fn end_part(&mut self, bookmark: Bookmark) {
        self.next = bookmark.0;
    }

    /// A number below `bound`, which is at most 256.
    pub fn below(&mut self, bound: usize) -> usize {
        self.byte().map_or(0, |byte| usize::from(byte) % bound.max(1))
    }

    /// The next bytes themselves, or as many as are left.
    pub fn bytes(&mut self, most: usize) -> impl Iterator<Item = u8> {
        std::iter::from_fn(|| self.byte()).take(most)
    }

    pub fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == odds - 1
    }

    pub fn pick<'i, T>(&mut self, items: &'i [T]) -> &'i T {
        &items[self.below(items.len())]
    }
}

/// Random bytes that depend only on `seed`. There are enough for a setting and a term.
pub fn bytes_of_seed(seed: u64) -> [u8; SPAN + 64] {
    let mut data = [0; SPAN + 64];
    fastrand::Rng::with_seed(seed).fill(&mut data);
    data
}

/// Runs a property on the bytes of each seed below `cases`. `WALT_CASES` multiplies that, for a longer search.
#[cfg(test)]
pub(crate) fn seeded(cases: u64, mut property: impl FnMut(&[u8])) {
    let times = std::env::var("WALT_CASES").map_or(1, |times| times.parse().expect("WALT_CASES is a number"));
    for seed in 0..cases * times {
        check(&bytes_of_seed(seed), &mut property);
    }
}
