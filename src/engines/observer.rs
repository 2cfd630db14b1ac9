//! How a reduction is watched from outside. The engines know nothing else of files, flags or pictures.

use super::view::GraphView;
#[cfg(doc)]
use crate::base::meter::Stop;
use crate::base::meter::{self, Listener, Progress};
use std::ops::ControlFlow;

/// Watches a reduction. Every method does nothing unless it is overridden, and `()` overrides none.
pub trait Observer {
    /// Called every few thousand steps. Breaking stops the reduction with [`Stop::Interrupted`].
    fn progress(&mut self, _progress: &Progress) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }

    /// Whether to call [`graph`](Self::graph), and how often. Watching keeps the graph as the source has it: no
    /// template is simplified, no other engine takes turns, and there is one thread.
    fn watches(&self) -> Option<Every> {
        None
    }

    /// Called with the sharing graph at the start, and after each round or step.
    fn graph(&mut self, _graph: &GraphView<'_>) {}
}

impl Observer for () {}

/// How often to look at a reduction.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Every {
    /// After each round
    #[default]
    Round,
    /// After each step
    Step,
}

impl Listener for dyn Observer + '_ {
    fn hear(&mut self, progress: &Progress) -> ControlFlow<()> {
        self.progress(progress)
    }
}

/// The meter of a reduction, which reports to an [`Observer`].
pub(crate) type Meter<'o> = meter::Meter<'o, dyn Observer + 'o>;
