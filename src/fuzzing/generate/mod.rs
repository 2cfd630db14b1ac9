//! Generators of programs, as text that `walt` can run.

mod plain;
mod typed;

pub(crate) use plain::plain;
pub(crate) use typed::typed;
