//! From frames to what is written: a folder of them, a page, a sheet, a PDF or an animation.

mod animation;
mod files;
mod graphviz;
mod page;
mod pdf;
mod seal;
mod sheet;
mod svg;

use super::summary::Summary;
use super::{Film, Frame};
use crate::base::error::Error;
use crate::engines::observer::Observer;
use graphviz::Graphviz;
use page::Page;
use std::path::Path;

/// What the frames are made into.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Format {
    /// A folder of 0000.dot, 0001.dot, ...; the only format that needs no Graphviz
    Dot,
    /// A folder of 0000.svg, ...
    Svg,
    /// One page to step through
    Html,
    /// One SVG file, with the frames side by side
    Sheet,
    /// One PNG file, with the frames side by side
    Png,
    /// One file, with a page for each frame
    Pdf,
    /// One SVG file that plays the frames in a loop
    Animation,
}

impl Format {
    /// The format that a path asks for by its extension. Any other path is a folder of DOT files.
    pub fn of_path(path: &Path) -> Format {
        match path.extension().map(|it| it.to_string_lossy().to_lowercase()).as_deref() {
            Some("html") => Format::Html,
            Some("svg") => Format::Sheet,
            Some("png") => Format::Png,
            Some("pdf") => Format::Pdf,
            _ => Format::Dot,
        }
    }

    /// Finds, before a long reduction, what would keep its drawing from being saved at `path`.
    ///
    /// # Errors
    /// If this format needs Graphviz and that cannot be run, or it is one file and something else is in its place.
    pub fn check(self, path: &Path, observer: &mut dyn Observer) -> Result<(), Error> {
        if self != Format::Dot {
            Graphviz(observer).svgs(&["digraph {}".to_owned()])?;
        }
        if self.frame_extension().is_none() { files::check_file(path) } else { Ok(()) }
    }

    /// For a format with a file for each frame.
    fn frame_extension(self) -> Option<&'static str> {
        match self {
            Format::Dot => Some("dot"),
            Format::Svg => Some("svg"),
            Format::Html | Format::Sheet | Format::Png | Format::Pdf | Format::Animation => None,
        }
    }
}

/// The files of a film, from [`Film::render`].
#[derive(Clone, Debug)]
pub struct Drawing {
    format: Format,
    /// The number of the first frame.
    first: usize,
    files: Vec<Vec<u8>>,
}

impl Drawing {
    /// The content of each file: one for each frame, or one for all.
    pub fn files(&self) -> &[Vec<u8>] {
        &self.files
    }

    /// Writes the one file, or the folder of frames, in place of an earlier drawing. Each file gets a checksum in a
    /// comment, and only a file whose checksum holds is ever replaced or deleted.
    ///
    /// # Errors
    /// If any other file is in the way, and then nothing is written. If a file cannot be written.
    pub fn save(&self, path: &Path) -> Result<(), Error> {
        match self.format.frame_extension() {
            Some(extension) => files::write_frames(path, extension, self.first, &self.files),
            None => files::write_file(path, &self.files[0]),
        }
    }
}

impl Film<'_> {
    /// Lays the frames out under a title, which may be empty.
    ///
    /// # Errors
    /// If Graphviz is needed and fails, or the observer asks to stop.
    pub fn render(&self, format: Format, title: &str, observer: &mut dyn Observer) -> Result<Drawing, Error> {
        let frames = self.frames();
        let typed = self.expr.typed("").ok().filter(|_| format == Format::Html);
        let summary = typed.map(|typed| Summary::of(typed, self.settings.steps, self.settings.limits, observer));
        let graphviz = &mut Graphviz(observer);
        let is_numbered = matches!(format, Format::Sheet | Format::Png) && frames.len() > 1;
        let dot = |(number, frame): (usize, &Frame)| {
            let legend = if format == Format::Animation { String::new() } else { frame.picture.legend() };
            frame.picture.to_dot(&frame.heading(title, is_numbered.then_some(number)), &legend)
        };
        let dots = || frames.iter().enumerate().map(dot).collect::<Vec<_>>();
        let texts = |texts: Vec<String>| texts.iter().map(|text| format!("{}\n", text.trim_end()).into()).collect();
        let files = match format {
            Format::Dot => texts(dots()),
            Format::Svg => texts(graphviz.svgs(&dots())?),
            Format::Html => texts(vec![Page { frames, title, sources: &self.expr.sources, summary }.html(graphviz)?]),
            Format::Sheet => texts(vec![sheet::svg(graphviz.svgs(&dots())?)]),
            Format::Png => vec![sheet::png(&dots(), graphviz)?],
            Format::Pdf => vec![pdf::joined(&graphviz.render(&dots(), &["-Tpdf"])?)?],
            Format::Animation => texts(vec![animation::svg(&graphviz.svgs(&dots())?)]),
        };
        Ok(Drawing { format, first: self.first, files })
    }
}
