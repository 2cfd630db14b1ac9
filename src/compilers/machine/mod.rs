//! Turing machines: reading three formats, compiling to `.walt`, and reading a configuration back.

pub(crate) mod bb;
pub(crate) mod clock;
mod configuration;
mod document;
pub(crate) mod encode;
mod flow;
pub(crate) mod gap;
pub(crate) mod morphett;
pub(crate) mod table;
pub(crate) mod yaml;

pub use configuration::Configuration;
