//! Recursion over inputs of any depth.

/// Runs `work` with room on the stack. Every recursion over a user's tree goes through this.
#[inline]
pub(crate) fn deep<R>(work: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(96 << 10, 4 << 20, work)
}
