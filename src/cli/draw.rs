//! `walt draw`.

use super::input::Input;
use super::monitor::{self, LimitArgs, Monitor};
use super::{Outcome, output};
use crate::draw::{Drawing, Film, Format, Frame, Settings, View};
use crate::figures::{counted, grouped};
use crate::trace::Values;
use crate::{Error, ErrorKind, Every, Expr, Sharing, Stop};
use clap::value_parser;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// The least time that the frames get for their layout when the reduction has used up `--timeout`.
const LAYOUT_TIME: Duration = Duration::from_secs(10);

#[derive(clap::Args)]
pub(super) struct Args {
    /// One file, if it ends in .html, .svg, .png or .pdf; otherwise the folder for the frames
    #[arg(short, long, value_name = "PATH")]
    out: PathBuf,
    /// What to write [default: what PATH ends in, or else dot]
    #[arg(long)]
    format: Option<Format>,
    /// Write only this frame; the first is 0
    #[arg(long, value_name = "N")]
    frame: Option<usize>,
    /// What a frame shows
    #[arg(long, default_value = "graph")]
    view: View,
    /// How often to take a frame; a term with no levels has no rounds, and gets one for each step
    #[arg(long, default_value = "round")]
    every: Every,
    /// For the graph view: `full` shows fans and `boxes` the fast engine; `auto` is full, but for a large typed term
    #[arg(long, default_value = "auto", hide_possible_values = true, value_name = "auto|boxes|full")]
    sharing: Sharing,
    /// For the boxes and traces views: which arguments may be substituted
    #[arg(long, default_value = "typed")]
    values: Values,
    /// Beyond this many frames, draw a sample of them
    #[arg(long, value_name = "N", default_value_t = 200, value_parser = value_parser!(u32).range(2..=i64::from(Settings::MAX_FRAMES)))]
    max_frames: u32,
    /// Beyond this many nodes in a frame, fold the rest
    #[arg(long, value_name = "N", default_value_t = 120, value_parser = value_parser!(u32).range(2..=i64::from(Settings::MAX_NODES)))]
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
    let title = title.unwrap_or_else(|| name(expr));
    let format = args.format.unwrap_or_else(|| Format::of_path(&args.out));
    let settings = Settings::default().view(args.view).every(args.every).sharing(args.sharing).values(args.values);
    let settings = settings.most_frames(args.max_frames).most_nodes(args.max_nodes);
    let is_by_round = args.every == Every::Round;
    Job { expr, title, settings, format, frame: args.frame, is_by_round, out: &args.out }.run(&mut monitor)
}

/// Draws a term with a frame for each step, as a page unless the path asks for another single file.
pub(super) fn page(expr: &Expr, out: &Path, monitor: &mut Monitor) -> Outcome {
    let format = Some(Format::of_path(out)).filter(|&it| it != Format::Dot).unwrap_or(Format::Html);
    let settings = Settings::default().every(Every::Step);
    Job { expr, title: name(expr), settings, format, frame: None, is_by_round: false, out }.run(monitor)
}

fn name(expr: &Expr) -> String {
    expr.name().unwrap_or("A reduction").to_owned()
}

struct Job<'j> {
    expr: &'j Expr,
    title: String,
    settings: Settings,
    format: Format,
    frame: Option<usize>,
    is_by_round: bool,
    out: &'j Path,
}

impl Job<'_> {
    fn run(&self, monitor: &mut Monitor) -> Outcome {
        let checked = self.format.check(self.out, monitor);
        monitor.finish(checked)?;
        let limits = monitor.limits();
        let film = self.expr.draw(&self.settings.limits(limits).counts_nodes(self.format == Format::Html), monitor);
        let mut film = monitor.finish(film)?;
        let Some(stop) = film.stop() else {
            let drawing = self.render(&mut film, monitor)?;
            // A limit must not leave the frames of two runs in one folder.
            let _whole = monitor::hold();
            return self.save(&film, &drawing);
        };
        // The frames so far are written even though a limit has passed.
        let _whole = monitor::hold();
        let error = monitor.finish(Err::<(), _>(stop.into())).err().unwrap_or(stop.into());
        let error = match error.kind() {
            ErrorKind::Stopped(Stop::Steps(_)) if limits.steps.is_none() => {
                Error::from(stop).noting("that is the default for drawing a term with no levels".to_owned())
            }
            ErrorKind::Stopped(stop) if stop != Stop::Interrupted => {
                film.set_stop(stop);
                error
            }
            _ => return Err(error.into()),
        };
        let timeout = limits.time.map(|time| time.max(LAYOUT_TIME));
        let mut overtime = Monitor::without_watchdog(&LimitArgs { timeout, ..LimitArgs::default() });
        let drawing = self.render(&mut film, &mut overtime)?;
        self.save(&film, &drawing)?;
        Err(error.into())
    }

    fn render(&self, film: &mut Film, monitor: &mut Monitor) -> Result<Drawing, Error> {
        let has_more = self.is_by_round && film.frames().iter().any(|frame| frame.round().is_some());
        let hint = |error: Error| if has_more { error.noting("`--every step` takes more".to_owned()) } else { error };
        self.frame.map_or(Ok(()), |number| film.keep_only(number)).map_err(hint)?;
        let drawing = film.render(self.format, &self.title, monitor);
        monitor.finish(drawing)
    }

    fn save(&self, film: &Film, drawing: &Drawing) -> Outcome {
        drawing.save(self.out)?;
        let count = film.frames().len() as u64;
        let frames = counted(count, "frame", "frames");
        let what = match self.frame {
            Some(number) => format!("frame {number}"),
            None if count == film.moments() => frames,
            None if film.is_sample() => format!("{frames}, a sample of {} (--max-frames),", grouped(film.moments())),
            None => format!("the first {frames} of {}", grouped(film.moments())),
        };
        output::say(&format!("wrote {what} to {}", self.out.display()));
        if film.frames().iter().any(Frame::is_folded) {
            output::say("note: some nodes are folded; --max-nodes shows more");
        }
        Ok(())
    }
}
