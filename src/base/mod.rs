//! What every layer needs: source text and places, errors, stated limits and the meter. It knows no graph.

pub(crate) mod error;
pub mod figures;
pub(crate) mod limits;
pub(crate) mod message;
pub(crate) mod meter;
pub(crate) mod pace;
pub(crate) mod source;
pub(crate) mod stack;
pub(crate) mod watch;
