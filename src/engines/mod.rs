//! The engines. Each returns its own figures and calls no other, so that each checks the others.

pub(crate) mod boxes;
pub(crate) mod chains;
pub(crate) mod fans;
pub(crate) mod observer;
pub mod snapshot;
pub(crate) mod steps;
pub(crate) mod view;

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

/// When the box graph compiles its plans to machine code. The answer does not depend on it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Native {
    /// Once a plan has run often
    #[default]
    Auto,
    /// Never: every plan is interpreted
    Off,
    /// Before a plan's first run
    Always,
}
