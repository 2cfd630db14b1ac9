//! The `.walt` language: from text to a checked term that is linked with the definitions that it uses.

pub(crate) mod library;
pub(crate) mod linked;
pub(crate) mod shape;
pub(crate) mod syntax;
pub(crate) mod typing;
