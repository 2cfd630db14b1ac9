//! The engines. Each returns its own figures and calls no other, so that each checks the others.

pub(crate) mod fans;
pub(crate) mod lazy;
pub(crate) mod observer;
pub mod snapshot;
pub(crate) mod steps;

/// The work done at one level.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Round {
    /// The level.
    pub level: u32,
    /// Interactions, or β-steps.
    pub interactions: u64,
    /// The most nodes that were alive at once.
    pub peak_nodes: u64,
}
