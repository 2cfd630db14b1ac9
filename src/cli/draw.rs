//! `walt draw`.

use super::input::Input;
use super::monitor::{self, LimitArgs, Monitor};
use super::{Outcome, output};
use crate::base::error::Error;
use crate::base::figures::{counted, grouped};
use crate::base::limits::{FRAME_NODES, FRAMES};
use crate::base::meter::Progress;
use crate::engines::observer::{Every, Observer};
use crate::engines::steps::Values;
use crate::inspect::draw::{self, Settings, View, files, graphviz};
use crate::program::expr::Expr;
use crate::program::reduce::Sharing;
use clap::value_parser;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    /// A folder of 0000.dot, 0001.dot, ...
    Dot,
    /// A folder of 0000.svg, ...; needs Graphviz
    Svg,
    /// One page to step through; needs Graphviz
    Html,
}

#[derive(clap::Args)]
pub(super) struct Args {
    /// The folder for the frames, or the HTML file
    #[arg(short, long, value_name = "PATH")]
    out: PathBuf,
    /// What to write [default: html if PATH ends in .html, and dot otherwise]
    #[arg(long)]
    format: Option<Format>,
    /// What a frame shows
    #[arg(long, default_value = "graph")]
    view: View,
    /// How often to take a frame
    #[arg(long, default_value = "round")]
    every: Every,
    /// For the graph view: how an abstraction is shared; `auto` is boxes for a typed term and full for a plain one
    #[arg(long, default_value = "auto", hide_possible_values = true, value_name = "auto|boxes|full")]
    sharing: Sharing,
    /// For the boxes and traces views: which arguments may be substituted
    #[arg(long, default_value = "typed")]
    values: Values,
    /// Beyond this many frames, draw a sample of them
    #[arg(long, value_name = "N", default_value_t = Settings::FRAMES, value_parser = value_parser!(u32).range(2..=i64::from(FRAMES)))]
    max_frames: u32,
    /// Beyond this many nodes in a frame, fold the rest
    #[arg(long, value_name = "N", default_value_t = Settings::NODES, value_parser = value_parser!(u32).range(2..=i64::from(FRAME_NODES)))]
    max_nodes: u32,
    /// Which term to draw, of a file that has several [default: the first]
    #[arg(long, value_name = "N")]
    term: Option<NonZeroUsize>,
    /// The heading of each frame [default: the term given with -e, or the file's name]
    #[arg(long, value_name = "TEXT")]
    title: Option<String>,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    limits: LimitArgs,
}

pub(super) fn draw(args: &Args) -> Outcome {
    let mut monitor = Monitor::start(&args.limits);
    let terms = args.input.terms()?;
    let number = args.term.map_or(1, usize::from);
    let Some(expr) = terms.get(number - 1) else {
        return Err(Error::usage(format!("there is no term {number}: the input has {}", grouped(terms.len()))).into());
    };
    if terms.len() > 1 && args.term.is_none() {
        output::say(&format!("note: drawing the first of {} terms; --term chooses another", grouped(terms.len())));
    }
    let file = args.input.file.as_deref().filter(|file| *file != Path::new("-")).and_then(Path::file_name);
    let title = args.title.clone().or(args.input.expr.clone()).or(file.map(|name| name.to_string_lossy().into()));
    let is_page = args.out.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("html"));
    let format = args.format.unwrap_or(if is_page { Format::Html } else { Format::Dot });
    let settings = Settings {
        view: args.view,
        every: args.every,
        sharing: args.sharing,
        values: args.values,
        most_frames: args.max_frames,
        most_nodes: args.max_nodes,
        ..Settings::default()
    };
    write(expr, &title.unwrap_or_else(|| name(expr)), settings, format, &args.out, &mut monitor)
}

/// Draws a term as a page, with the defaults.
pub(super) fn page(expr: &Expr, out: &Path, monitor: &mut Monitor) -> Outcome {
    write(expr, &name(expr), Settings::default(), Format::Html, out, monitor)
}

fn name(expr: &Expr) -> String {
    expr.name.as_deref().unwrap_or("A reduction").to_owned()
}

fn write(expr: &Expr, title: &str, settings: Settings, format: Format, out: &Path, monitor: &mut Monitor) -> Outcome {
    if format != Format::Dot {
        graphviz::require()?;
    }
    let settings = Settings { with_sizes: format == Format::Html, ..settings };
    let film = draw::record(expr, &settings, monitor.limits(), monitor);
    let film = monitor.finish(film)?;
    let dots = || film.frames.iter().map(|frame| frame.to_dot(title)).collect::<Vec<_>>();
    let go_on = || monitor.progress(&Progress::default()).is_continue();
    let texts = match format {
        Format::Dot => Ok(dots()),
        Format::Svg => graphviz::svgs(&dots(), go_on),
        Format::Html => draw::page::html(&film, title, go_on).map(|page| vec![page]),
    };
    let texts = monitor.finish(texts)?;
    // A limit must not leave the frames of two runs in one folder.
    let _whole = monitor::hold();
    match format {
        Format::Dot => files::write_frames(out, "dot", &texts)?,
        Format::Svg => files::write_frames(out, "svg", &texts)?,
        Format::Html => files::write_page(out, &texts[0])?,
    }
    let count = film.frames.len() as u64;
    let sample = (count < film.moments).then(|| format!(", a sample of {} (--max-frames),", grouped(film.moments)));
    let frames = counted(count, "frame", "frames") + &sample.unwrap_or_default();
    output::say(&format!("wrote {frames} to {}", out.display()));
    film.stop.map_or(Ok(()), |stop| Err(Error::from(stop).into()))
}
