//! Which moments of a run become frames.
//!
//! The first run draws the first moments and counts the rest. If there are too many, a second run draws a few of them
//! from start to end.

use super::Frame;
use std::collections::BTreeSet;

pub(super) struct Sampler {
    most: u64,
    /// The moments of this run so far.
    pub moments: u64,
    /// The last moment of each round, until there are too many to keep.
    round_ends: Vec<u64>,
    /// In the second run: the moments to draw.
    chosen: Option<BTreeSet<u64>>,
    pub frames: Vec<Frame>,
    /// What the frames of this run and of the one before take.
    pub bytes: u64,
}

impl Sampler {
    pub fn new(most: u32) -> Sampler {
        Sampler {
            most: most.max(2).into(),
            moments: 0,
            round_ends: Vec::new(),
            chosen: None,
            frames: Vec::new(),
            bytes: 0,
        }
    }

    /// Whether this moment or a later one may be drawn.
    pub fn is_drawing(&self) -> bool {
        self.chosen.is_some() || self.moments < self.most
    }

    /// Counts a moment, and draws it if it is one of the chosen.
    pub fn offer(&mut self, draw: impl FnOnce() -> Frame) {
        if self.chosen.as_ref().map_or(self.moments < self.most, |chosen| chosen.contains(&self.moments)) {
            let mut frame = draw();
            self.bytes += frame.picture.bytes() as u64;
            self.frames.push(frame);
        }
        self.moments += 1;
    }

    /// Says that a round ended with the last moment.
    pub fn end_round(&mut self) {
        if self.round_ends.len() as u64 <= self.most {
            self.round_ends.extend(self.moments.checked_sub(1));
        }
    }

    /// The sampler for a second run, if this one could not draw every moment. It chooses the first moment and the
    /// last, the ends of the rounds if they take no more than half of the frames, and others at even distances.
    pub fn second(&self) -> Option<Sampler> {
        if self.moments <= self.most {
            return None;
        }
        let mut chosen = BTreeSet::new();
        if self.round_ends.len() as u64 <= (self.most - 2) / 2 {
            chosen.extend(&self.round_ends);
        }
        let gaps = u128::from(self.most - chosen.len() as u64 - 1);
        chosen.extend((0..=gaps).map(|place| (place * u128::from(self.moments - 1) / gaps) as u64));
        Some(Sampler { chosen: Some(chosen), bytes: self.bytes, ..Sampler::new(self.most as u32) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sample(most: u32, moments: u64, round_ends: &[u64]) -> Vec<u64> {
        let run = |mut sampler: Sampler| {
            let mut drawn = Vec::new();
            for moment in 0..moments {
                sampler.offer(|| {
                    drawn.push(moment);
                    Frame::default()
                });
                if round_ends.contains(&moment) {
                    sampler.end_round();
                }
            }
            (sampler, drawn)
        };
        let (first, drawn) = run(Sampler::new(most));
        first.second().map_or(drawn, |second| run(second).1)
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
