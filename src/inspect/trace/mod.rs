//! A reduction step by step, as data. There are three kinds of trace.
//!
//! | Start with | Takes | Shows |
//! |---|---|---|
//! | [`Expr::trace_beta`](crate::Expr::trace_beta) | Any term | The β-steps of a textbook, as lines of text |
//! | [`Expr::trace_rounds`](crate::Expr::trace_rounds) | A typed term | The paper's steps, with sizes, widths and substitution traces. An [`Audit`] checks the soundness argument on them. |
//! | [`Expr::trace_chains`](crate::Expr::trace_chains) | A term with levels | The box graph's rounds, and its chains of closures |

mod beta;
mod chains;
mod rounds;
mod stage;

pub use super::audit::{Audit, Closest, Finding, Violation};
pub use super::text::Marked;
pub use crate::engines::steps::plain::Order;
pub use crate::engines::steps::{Moment, Strategy, Values};
pub use beta::{BetaTrace, Rule};
pub use chains::{Chain, ChainRound, Link, Origin, Survey};
pub use rounds::{Ending, RoundName, Settings, Stuck, Tracer};
pub(crate) use stage::distinct_sequences;
pub use stage::{NumberedBox, Redex, Sequence, Stage};
