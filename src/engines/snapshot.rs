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
use crate::term::tree::NodeId;
use petgraph::graph::{DiGraph, EdgeIndex, NodeIndex};

/// The most nodes, with its definitions written out, of a term that Lamping's net builds whole when it is watched.
pub(crate) const SMALL_TERM: u64 = 250;

/// A copy of the sharing graph, from [`GraphView::snapshot`](crate::GraphView::snapshot).
#[derive(Clone, Debug)]
pub struct Snapshot {
    pub(crate) graph: DiGraph<Agent, Wire>,
    /// The pair that is reduced next.
    pub(crate) next: Option<(EdgeIndex, Rule)>,
    /// The box that runs next. Only its bag may hold it, and then it is in no pair.
    pub(crate) next_box: Option<NodeIndex>,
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

    pub(crate) fn next_rule(&self) -> Option<Rule> {
        self.next_box.map(|_| Rule::Run).or(self.next.map(|next| next.1))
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
    /// An abstraction, not built yet. Its uses all meet port 0, and its other ports are its doors, one for each
    /// free variable.
    Closure,
    /// It has one port, which faces a term or the use of one, and takes no node in the arena.
    Eraser,
    /// An application that has not run. Its ports are those of a closure.
    Box,
    /// A box that has run. Its uses all meet port 0, and port 1 leads to its value.
    Forward,
    /// A free variable, or that of an abstraction which read-back has opened. Its uses all meet port 0.
    Variable,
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
    /// For a node of the box graph, its count of references. Otherwise 1.
    pub references: u32,
    /// The same in every snapshot of one reduction that has this node, and never that of another node.
    pub(crate) id: Option<u64>,
    /// Where it was written: an application, the binder of an abstraction or a fan, or the code of a closure or box.
    pub(crate) span: Span,
    pub(crate) code: Option<Code>,
    /// Whether it stands for a part of the graph that was left out, and so has just one of its wires.
    pub(crate) is_stub: bool,
}

/// Where a template comes from.
#[derive(Clone, Debug)]
pub(crate) struct Code {
    pub is_whole_definition: bool,
    pub span: Span,
    /// The names of its doors, from port 1 on.
    pub doors: Vec<Name>,
    pub parameters: Vec<Name>,
    /// On the box graph: its node in the tree that is being reduced, and the node that each door stands for. That is
    /// an occurrence of a variable, or an application that was lifted out.
    pub origin: Option<(NodeId, Vec<NodeId>)>,
}

impl Agent {
    /// One with nothing to say but its kind.
    pub(crate) fn bare(kind: AgentKind) -> Agent {
        Agent { kind, level: None, name: None, references: 1, id: None, span: Span::NONE, code: None, is_stub: false }
    }
}

/// An edge of a snapshot. It is an active pair if both ports are 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Wire {
    /// The port of the agent that uses the term, or 255 if it is higher.
    pub source_port: u8,
    /// The port of the agent that gives it, or 255 if it is higher.
    pub target_port: u8,
    /// The port of the agent that uses the term, however high.
    pub source_index: u32,
    /// The port of the agent that gives it, however high.
    pub target_index: u32,
}

impl Wire {
    pub(crate) fn new(source_index: u32, target_index: u32) -> Wire {
        let narrow = |index: u32| u8::try_from(index).unwrap_or(u8::MAX);
        Wire { source_port: narrow(source_index), target_port: narrow(target_index), source_index, target_index }
    }
}

/// The rule that an active pair takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Rule {
    /// An application meets an abstraction.
    Beta,
    /// Two fans of one level meet.
    Annihilate,
    /// A fan meets a constructor, or a fan of another level.
    Commute,
    /// A template or closure is instantiated, and takes the arguments that wait for it.
    Call,
    /// An eraser meets anything.
    Erase,
    /// A box is run, and its body takes its place.
    Run,
}

/// What has just happened to the graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Moment {
    Start,
    Step(Rule),
    /// A round has ended, and what the root no longer reaches has been dropped.
    Round,
    /// No pair was left, so the templates and closures of the result were opened.
    Opened,
    /// The graph is in normal form.
    End,
}
