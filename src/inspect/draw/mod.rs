//! Pictures of a reduction. [`Expr::draw`](crate::Expr::draw) takes a [`Film`] of frames, [`Film::render`] lays them out in
//! a [`Format`], and [`Drawing::save`] writes the files.
//!
//! ```
//! use walt::draw::{Format, Settings};
//! use walt::{Every, Program};
//!
//! let expr = Program::library().expr(r"(\f x. f (f x)) (\y. y)")?;
//! let film = expr.draw(&Settings::default().every(Every::Step), &mut ())?;
//! assert_eq!(film.frames()[2].caption(), "round 0 · step 2 · after commute");
//!
//! let folder = tempfile::tempdir()?;
//! let format = Format::of_path(folder.path());
//! format.check(folder.path(), &mut ())?;
//! let drawing = film.render(format, "Twice", &mut ())?;
//! assert_eq!((format, drawing.files().len()), (Format::Dot, 6));
//! drawing.save(folder.path())?;
//! assert!(std::fs::read_to_string(folder.path().join("0005.dot"))?.contains("normal form"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Every format but [`Format::Dot`] runs Graphviz's `dot` program.

mod boxes;
mod cameras;
mod continuity;
mod film;
mod frame;
mod label;
mod net;
mod output;
mod picture;
mod reading;
mod record;
mod sample;
mod settings;
mod shapes;
mod summary;
mod traces;

pub use film::Film;
pub use frame::Frame;
pub use output::{Drawing, Format};
pub use settings::{Settings, View};

use super::trace::RoundName;
use crate::engines::snapshot::Snapshot;

impl Snapshot {
    /// A picture for Graphviz, with a caption and a legend. The same snapshot gives the same text.
    pub fn to_dot(&self) -> String {
        let has_rounds = self.graph.node_weights().any(|agent| agent.level.is_some());
        net::frame(self, has_rounds.then(|| RoundName::default().then(self.level)), None).to_dot("")
    }
}
