//! Which moments of a run become frames. A run is made twice: once to count its moments, and once to draw a few.

use super::picture::Frame;
use crate::base::figures::grouped;
use std::collections::BTreeSet;

pub(super) struct Sampler {
    most: u64,
    /// The moments of this run so far.
    moments: u64,
    /// The last moment of each round, until there are too many to keep.
    round_ends: Vec<u64>,
    /// In the second run: the moments to draw.
    chosen: Option<BTreeSet<u64>>,
    frames: Vec<Frame>,
}

impl Sampler {
    pub fn new(most: u32) -> Sampler {
        Sampler { most: most.max(2).into(), moments: 0, round_ends: Vec::new(), chosen: None, frames: Vec::new() }
    }

    /// Whether this is the second run.
    pub fn is_drawing(&self) -> bool {
        self.chosen.is_some()
    }

    /// Counts a moment, and draws it if it is one of the chosen.
    pub fn offer(&mut self, draw: impl FnOnce() -> Frame) {
        if self.chosen.as_ref().is_some_and(|chosen| chosen.contains(&self.moments)) {
            self.frames.push(draw());
        }
        self.moments += 1;
    }

    /// Says that a round ended with the last moment.
    pub fn end_round(&mut self) {
        if self.chosen.is_none() && self.round_ends.len() as u64 <= self.most {
            self.round_ends.extend(self.moments.checked_sub(1));
        }
    }

    /// Ends the first run. It chooses the first moment and the last, the ends of the rounds if they take no more
    /// than half of the frames, and others at even distances.
    pub fn rewind(&mut self) {
        let mut chosen = BTreeSet::new();
        if self.moments > self.most && self.round_ends.len() as u64 <= (self.most - 2) / 2 {
            chosen.extend(&self.round_ends);
        }
        let (even, last) = ((self.most - chosen.len() as u64).min(self.moments), self.moments.saturating_sub(1));
        chosen
            .extend((0..even).map(|place| (u128::from(place) * u128::from(last) / u128::from(even.max(2) - 1)) as u64));
        (self.chosen, self.moments) = (Some(chosen), 0);
    }

    /// The frames, each of which says so if others were dropped, and how many moments there were.
    pub fn finish(mut self) -> (Vec<Frame>, u64) {
        if (self.frames.len() as u64) < self.moments {
            let (drawn, all) = (grouped(self.frames.len()), grouped(self.moments));
            let note = format!("sampled: {drawn} of {all} frames (--max-frames)");
            self.frames.iter_mut().for_each(|frame| frame.notes.push(note.clone()));
        }
        (self.frames, self.moments)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sample(most: u32, moments: u64, round_ends: &[u64]) -> Vec<u64> {
        let (mut sampler, mut drawn) = (Sampler::new(most), Vec::new());
        for is_first in [true, false] {
            for moment in 0..moments {
                sampler.offer(|| {
                    drawn.push(moment);
                    Frame::default()
                });
                if round_ends.contains(&moment) {
                    sampler.end_round();
                }
            }
            if is_first {
                sampler.rewind();
            }
        }
        drawn
    }

    #[test]
    fn a_sample_has_both_ends_and_the_rounds_and_no_more_than_the_limit() {
        assert_eq!(sample(5, 1, &[]), [0]);
        assert_eq!(sample(5, 5, &[1, 2]), [0, 1, 2, 3, 4]);
        assert_eq!(sample(2, 1000, &[7]), [0, 999]);
        assert_eq!(sample(6, 301, &[7, 8]), [0, 7, 8, 100, 200, 300]);
        assert_eq!(sample(4, 301, &[7, 8]), [0, 100, 200, 300]);
    }
}
