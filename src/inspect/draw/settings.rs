//! What to draw, and how much of it.

use crate::base::limits::{FRAME_NODES, FRAMES};
use crate::base::meter::Limits;
use crate::engines::observer::Every;
use crate::engines::steps::{self, Values};
use crate::program::reduce::Sharing;

/// What a frame shows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum View {
    /// The graph that an engine holds
    #[default]
    Graph,
    /// A typed term as a tree, with its boxes
    Boxes,
    /// A round's boxes, and what was plugged into what
    Traces,
}

/// How [`Expr::draw`](crate::Expr::draw) takes its frames. The default is the graph after each round, with no limits.
///
/// ```
/// use walt::draw::{Settings, View};
/// use walt::trace::Values;
/// use walt::{Every, Sharing};
///
/// let expr = walt::Program::library().expr("mul 9n !9n")?;
/// let small = Settings::default().every(Every::Step).most_frames(5).most_nodes(10).counts_nodes(false);
/// for settings in [small.sharing(Sharing::Boxes), small.view(View::Boxes).values(Values::Typed)] {
///     let film = expr.draw(&settings, &mut ())?;
///     assert!(film.is_sample() && film.frames().len() <= 5 && film.moments() > 5);
///     assert!(film.frames().iter().any(|frame| frame.is_folded()));
/// }
/// # Ok::<(), walt::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub(super) view: View,
    pub(super) every: Every,
    pub(super) sharing: Sharing,
    pub(super) steps: steps::Settings,
    pub(super) most_frames: u32,
    pub(super) most_nodes: u32,
    pub(super) counts_nodes: bool,
    pub(super) limits: Limits,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings {
            view: View::default(),
            every: Every::default(),
            sharing: Sharing::default(),
            steps: steps::Settings::default(),
            most_frames: 200,
            most_nodes: 120,
            counts_nodes: true,
            limits: Limits::default(),
        }
    }
}

impl Settings {
    /// The highest value of [`most_frames`](Self::most_frames).
    pub const MAX_FRAMES: u32 = FRAMES;
    /// The highest value of [`most_nodes`](Self::most_nodes).
    pub const MAX_NODES: u32 = FRAME_NODES;

    /// What a frame shows.
    #[must_use]
    pub fn view(self, view: View) -> Settings {
        Settings { view, ..self }
    }

    /// How often to take a frame. A term with no levels has no rounds, and gets a frame for each step in any case.
    #[must_use]
    pub fn every(self, every: Every) -> Settings {
        Settings { every, ..self }
    }

    /// Which graph [`View::Graph`] shows. `Auto` is `Full`, but for a large typed term and a term with no levels.
    #[must_use]
    pub fn sharing(self, sharing: Sharing) -> Settings {
        Settings { sharing, ..self }
    }

    /// Which redexes may fire, in the views of boxes and of traces.
    #[must_use]
    pub fn values(mut self, values: Values) -> Settings {
        self.steps.values = values;
        self
    }

    /// A run with more moments than this is sampled. The default is 200, and the least is 2.
    #[must_use]
    pub fn most_frames(self, most: u32) -> Settings {
        Settings { most_frames: most.clamp(2, Self::MAX_FRAMES), ..self }
    }

    /// A frame folds the nodes beyond this many. The default is 120, and the least is 2.
    #[must_use]
    pub fn most_nodes(self, most: u32) -> Settings {
        Settings { most_nodes: most.clamp(2, Self::MAX_NODES), ..self }
    }

    /// Whether to count each frame's nodes by level, as is the default. Only the chart of an HTML page shows them,
    /// and counting walks the whole graph.
    #[must_use]
    pub fn counts_nodes(self, counts_nodes: bool) -> Settings {
        Settings { counts_nodes, ..self }
    }

    /// When to stop the reduction. With no limit on steps or time, a term with no levels stops at a million steps.
    #[must_use]
    pub fn limits(self, limits: Limits) -> Settings {
        Settings { limits, ..self }
    }
}
