//! Generators of programs, as text that `walt` can run.

pub(crate) mod closed;
mod plain;
mod typed;

pub(crate) use plain::{plain, plain_with_tree};
pub(crate) use typed::typed;
