//! A λ-calculus reduction engine on a sharing graph, after Roversi's *Weak Affine Light Typing*.
//!
//! Load a [`Program`], take an [`Expr`] from it, and reduce that:
//!
//! ```
//! use walt::{Format, Options, Program};
//!
//! let mut program = Program::parse(Format::Walt, "import numerals; def twice : !N -o $N = \\n. $(add n n);")?;
//! let answer = program.expr("twice !3n")?.reduce(&Options::default())?;
//! assert_eq!(answer.to_string(), "6n");
//! assert!(answer.term.to_string().starts_with("\\x0. \\x1. x0 (x0 "));
//! # Ok::<(), walt::Error>(())
//! ```
//!
//! A plain term needs no type, and may be recursive. A limit ends a reduction with
//! a value, never with a part of an answer:
//!
//! ```
//! use walt::{ErrorKind, Options, Program, Stop};
//!
//! let mut options = Options::default();
//! options.limits.steps = Some(1000);
//! let omega = Program::library().expr("(\\x. x x) (\\x. x x)")?;
//! assert_eq!(omega.reduce(&options).unwrap_err().kind(), ErrorKind::Stopped(Stop::Steps(1000)));
//! # Ok::<(), walt::Error>(())
//! ```
//!
//! An [`Observer`] sees the progress, and the graph between rounds. There are two default features, and either can
//! be turned off: `cli` holds the command line, and `native` compiles the hot parts of a term to machine code.

mod base;
#[cfg(feature = "cli")]
#[doc(hidden)]
#[expect(unreachable_patterns, reason = "it matches on the public enums as a user of the library must")]
pub mod cli;
mod compilers;
mod engines;
#[cfg(any(test, feature = "fuzzing"))]
#[doc(hidden)]
pub mod fuzzing;
mod inspect;
mod plain;
mod program;
mod term;
mod typed;

pub use base::error::{Error, ErrorKind};
pub use base::figures;
pub use base::message::{Message, Place, Setting};
pub use base::meter::{Limits, Progress, Stop};
pub use base::source::Format;
pub use compilers::machine::Configuration;
pub use engines::boxes::probe::compare::{Branch, Difference};
pub use engines::boxes::probe::stream::Io;
pub use engines::observer::{Every, Observer};
pub use engines::snapshot;
pub use engines::view::GraphView;
pub use engines::{Native, Round};
pub use inspect::levels::{BinderLevel, Levels};
pub use inspect::timing::{Benchmark, Timing};
pub use inspect::{draw, trace};
pub use program::batch::{Audience, reduce_all};
pub use program::expr::Expr;
pub use program::pretty::Glossary;
pub use program::probing::{Comparison, Effort};
pub use program::reduce::{Answer, Engine, Options, Sharing};
pub use program::session::Session;
pub use program::{Definition, Loader, Program};
pub use term::Term;
pub use term::nodes::Node;
pub use typed::linked::Measures;
pub use typed::typing::Grade;
