//! Pictures of a reduction: the frames of a view, and their DOT, SVG and HTML.

mod boxes;
pub(crate) mod files;
pub(crate) mod graphviz;
mod net;
pub(crate) mod page;
mod picture;
mod record;
mod sample;
mod text;
mod traces;

pub(crate) use picture::Frame;
pub(crate) use record::record;

use crate::base::meter::Stop;
use crate::engines::observer::Every;
use crate::engines::snapshot::Snapshot;
use crate::engines::steps::Values;
use crate::program::reduce::Sharing;

/// What a frame shows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
pub(crate) enum View {
    /// The sharing graph
    #[default]
    Graph,
    /// The step engine's term, with its boxes
    Boxes,
    /// A round's boxes, and what was plugged into what
    Traces,
}

#[derive(Clone, Copy)]
pub(crate) struct Settings {
    pub view: View,
    pub every: Every,
    pub sharing: Sharing,
    pub values: Values,
    pub most_frames: u32,
    pub most_nodes: u32,
    /// Whether frames have the sizes of their levels, which takes a walk over the whole of each.
    pub with_sizes: bool,
}

impl Settings {
    pub const FRAMES: u32 = 200;
    pub const NODES: u32 = 120;
}

impl Default for Settings {
    fn default() -> Settings {
        let (view, every, sharing, values) = Default::default();
        Settings { view, every, sharing, values, most_frames: Self::FRAMES, most_nodes: Self::NODES, with_sizes: false }
    }
}

/// The frames of one reduction.
pub(crate) struct Film {
    pub frames: Vec<Frame>,
    /// How many there would be with no limit on them.
    pub moments: u64,
    /// The limit on steps, if the reduction ended there.
    pub stop: Option<Stop>,
}

impl Snapshot {
    /// A picture for Graphviz, with a caption and a legend. The same snapshot gives the same text.
    pub fn to_dot(&self) -> String {
        net::frame(self, None).to_dot("")
    }
}
