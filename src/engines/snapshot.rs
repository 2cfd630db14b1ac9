//! The sharing graph at one moment, as a [`petgraph`] graph that outlives the reduction.
//!
//! ```
//! use walt::snapshot::{AgentKind, Snapshot};
//! use walt::{Every, GraphView, Observer, Options, Program};
//!
//! struct Camera(Vec<Snapshot>);
//!
//! impl Observer for Camera {
//!     fn watches(&self) -> Option<Every> {
//!         Some(Every::Step)
//!     }
//!     fn graph(&mut self, graph: &GraphView<'_>) {
//!         self.0.push(graph.snapshot());
//!     }
//! }
//!
//! let mut camera = Camera(Vec::new());
//! let term = Program::library().expr("(\\x. x x) (\\y. y)")?;
//! term.reduce_observed(&Options::default(), &mut camera)?;
//! let start = &camera.0[0];
//! assert!(start.graph().node_weights().any(|agent| agent.kind == AgentKind::Fan));
//! assert!(start.to_dot().starts_with("digraph"));
//! # Ok::<(), walt::Error>(())
//! ```

pub use petgraph;

use crate::base::source::{Name, Span};
use crate::engines::fans::{Moment, Rule};
use petgraph::graph::{DiGraph, EdgeIndex};

/// A copy of the sharing graph, from [`GraphView::snapshot`](crate::GraphView::snapshot).
#[derive(Clone, Debug)]
pub struct Snapshot {
    pub(crate) graph: DiGraph<Agent, Wire>,
    /// The pair that is reduced next.
    pub(crate) next: Option<(EdgeIndex, Rule)>,
    /// The arena's nodes that were left out.
    pub(crate) folded: usize,
    pub(crate) moment: Moment,
    pub(crate) level: u32,
    pub(crate) interactions: u64,
}

impl Snapshot {
    /// The agents and their wires. Node 0 is the root, and an edge leads from what uses a term to that term.
    pub fn graph(&self) -> &DiGraph<Agent, Wire> {
        &self.graph
    }

    /// The active pair that is reduced next.
    pub fn next_pair(&self) -> Option<EdgeIndex> {
        self.next.map(|next| next.0)
    }
}

/// What an agent is. Port 0 is the principal port.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum AgentKind {
    /// What holds the whole term, by its port 1.
    Root,
    /// Its ports are the abstraction, its variable and its body.
    Abstraction,
    /// Its ports are the function, the argument and the result.
    Application,
    /// Its ports are what is shared, and the two uses of that.
    Fan,
    /// A fan that faces the other way. Its ports are one use, and the two terms that it stands for in two copies.
    CoFan,
    /// A closed term that has not been built yet. It has one port, and takes no node in the arena.
    Template,
    /// An abstraction with one free variable, not built yet. Its uses all meet port 0, and port 1 is its door.
    Closure,
    /// It has one port, which faces a term or the use of one, and takes no node in the arena.
    Eraser,
}

/// A node of a snapshot.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Agent {
    /// What it is.
    pub kind: AgentKind,
    /// Its level. The root and the erasers have none.
    pub level: Option<u32>,
    /// The variable of an abstraction or a fan; the definition that a template or closure is, or is in.
    pub name: Option<String>,
    /// For a closure, its count of references. Otherwise 1.
    pub references: u32,
    pub(crate) code: Option<Code>,
    /// Whether it stands for a part of the graph that was left out, and so has just one of its wires.
    pub(crate) is_stub: bool,
}

/// Where a template comes from.
#[derive(Clone, Debug)]
pub(crate) struct Code {
    pub is_whole_definition: bool,
    pub span: Span,
    pub door: Option<Name>,
    pub parameters: Vec<Name>,
}

/// An edge of a snapshot. It is an active pair if both ports are 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Wire {
    /// The port of the agent that uses the term.
    pub source_port: u8,
    /// The port of the agent that gives it.
    pub target_port: u8,
}
