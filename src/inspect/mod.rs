//! Looking into a reduction: the audit of the soundness argument, and pictures.

pub(crate) mod audit;
pub(crate) mod draw;
pub(crate) mod levels;
pub(crate) mod timing;
