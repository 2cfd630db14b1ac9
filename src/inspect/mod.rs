//! Looking into a reduction: its steps and rounds, the audit of the soundness argument, and pictures.

mod audit;
pub mod draw;
pub(crate) mod levels;
mod text;
pub(crate) mod timing;
pub mod trace;
