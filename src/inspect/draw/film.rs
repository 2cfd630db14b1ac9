//! The frames of one reduction, and what is known of the rest of it.

use super::{Frame, Settings};
use crate::base::error::Error;
use crate::base::figures::counted;
use crate::base::meter::Stop;
use crate::program::expr::Expr;

/// The frames of one reduction, from [`Expr::draw`]. There is at least one.
///
/// A reduction that reaches a limit has the frames so far:
///
/// ```
/// use walt::draw::Settings;
/// use walt::{Limits, Program, Stop};
///
/// let mut limits = Limits::default();
/// limits.steps = Some(3);
/// let expr = Program::library().expr("mul 2n !2n")?;
/// let mut film = expr.draw(&Settings::default().limits(limits), &mut ())?;
/// assert_eq!(film.stop(), Some(Stop::Steps(3)));
/// film.set_stop(Stop::Interrupted);
/// assert!(film.frames().last().unwrap().caption().ends_with("interrupted"));
///
/// film.keep_only(0)?;
/// let first = &film.frames()[0];
/// assert!(first.round().is_none() && first.term().is_some() && first.to_dot("Title").starts_with("digraph"));
/// # Ok::<(), walt::Error>(())
/// ```
pub struct Film<'e> {
    pub(super) expr: &'e Expr,
    pub(super) settings: Settings,
    pub(super) frames: Vec<Frame>,
    /// The number of the first of `frames`.
    pub(super) first: usize,
    pub(super) moments: u64,
    pub(super) is_sample: bool,
    pub(super) stop: Option<Stop>,
}

impl Film<'_> {
    /// The frames, in order.
    pub fn frames(&self) -> &[Frame] {
        &self.frames
    }

    /// How many frames there would be with no limit on them.
    pub fn moments(&self) -> u64 {
        self.moments
    }

    /// Whether the frames are spread over the moments. If not, they are the first ones, or all.
    pub fn is_sample(&self) -> bool {
        self.is_sample
    }

    /// Why the reduction ended before its normal form, if it did. The last frame says so too.
    pub fn stop(&self) -> Option<Stop> {
        self.stop
    }

    /// Says why the reduction was stopped, for an observer that stopped it at a limit of its own.
    pub fn set_stop(&mut self, stop: Stop) {
        let words = match stop {
            Stop::Steps(steps) => format!("stopped: no normal form in {}", counted(steps, "step", "steps")),
            Stop::Memory(_) => "stopped at the limit on memory".to_owned(),
            Stop::Time(_) => "stopped at the limit on time".to_owned(),
            Stop::Interrupted => "interrupted".to_owned(),
        };
        self.stop = Some(stop);
        if let Some(last) = self.frames.last_mut() {
            last.ending = Some(words);
        }
    }

    /// Drops all frames but the one of this number. The first is 0.
    ///
    /// # Errors
    /// If there is no such frame.
    pub fn keep_only(&mut self, number: usize) -> Result<(), Error> {
        let numbers = self.first..self.first + self.frames.len();
        if !numbers.contains(&number) {
            let first = numbers.start;
            let last = numbers.end - 1;
            return Err(Error::usage(format!("there is no frame {number}: the frames are {first} to {last}")));
        }
        self.frames = vec![self.frames.swap_remove(number - self.first)];
        self.first = number;
        Ok(())
    }
}
