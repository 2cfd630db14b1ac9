//! Chooses the engine for a view, and runs it under a camera.

use super::cameras::{GraphCamera, StepCamera};
use super::frame::Tape;
use super::reading::Listing;
use super::sample::Sampler;
use super::{Film, Settings, View, continuity};
use crate::base::error::{Error, ErrorKind};
use crate::base::figures::{counted, grouped};
use crate::base::meter::Stop;
use crate::compilers::machine::Configuration;
use crate::compilers::machine::table::BLANK;
use crate::engines::observer::{Meter, Observer};
use crate::engines::snapshot::SMALL_TERM;
use crate::inspect::trace::RoundName;
use crate::program::expr::{Expr, Reading};
use crate::program::reduce::{Engine, Options, Sharing};
use crate::program::stepping;

/// Where a reduction by need stops if the user has set no limit on steps or time. Any other is sure to end.
const STEPS_BY_NEED: u64 = 1_000_000;
/// The frames that are kept of a long run that cannot be made a second time, or that seems endless.
const FIRST_FRAMES: usize = 30;

/// How a reduction ended by itself.
struct Ending {
    /// For the last caption.
    words: String,
    configuration: Option<Configuration>,
}

impl Expr {
    /// Reduces the term, and takes frames on the way. A term with no levels is drawn on the box graph, by need.
    ///
    /// A limit, or an observer that asks to stop, is no error once there is a frame: see [`Film::stop`]. A long
    /// reduction is made twice, to count its moments and then to draw a sample of them.
    ///
    /// # Errors
    /// If the view needs a typed term and this is plain, or full sharing is asked for and it has no levels.
    pub fn draw(&self, settings: &Settings, observer: &mut dyn Observer) -> Result<Film<'_>, Error> {
        let mut film = match settings.view {
            View::Graph => of_graph(self, settings, observer)?,
            View::Boxes | View::Traces => of_steps(self, settings, observer)?,
        };
        continuity::connect(&mut film.frames);
        Ok(film)
    }
}

fn of_graph<'e>(expr: &'e Expr, settings: &Settings, monitor: &mut dyn Observer) -> Result<Film<'e>, Error> {
    let limits = settings.limits;
    let levelled = match (expr.levelled(), expr.plain()) {
        (Ok(levelled), _) => Some(levelled),
        (Err(_), Some(_)) if settings.sharing != Sharing::Full => None,
        (Err(error), _) => {
            return Err(error.noting("only full sharing needs levels; the box graph draws any term".to_owned()));
        }
    };
    let mut options = Options { engine: Engine::Graph, sharing: settings.sharing, limits, ..Options::default() };
    let listing = match (&levelled, expr.plain()) {
        (Some(levelled), _) => Listing { tree: &levelled.tree, free_binders: levelled.tree.free.len() },
        (None, Some(tree)) => Listing { tree, free_binders: 0 },
        (None, None) => unreachable!("a typed term has levels"),
    };
    if levelled.is_none() {
        options.engine = Engine::Lazy;
    } else if settings.sharing == Sharing::Auto {
        let shows_fans = expr.plain().is_some() || listing.tree.expanded_size() <= SMALL_TERM;
        options.sharing = if shows_fans { Sharing::Full } else { Sharing::Boxes };
    }
    let has_default_limit = levelled.is_none() && limits.steps.is_none() && limits.time.is_none();
    if has_default_limit {
        options.limits.steps = Some(STEPS_BY_NEED);
    }
    take_frames(expr, settings, has_default_limit, |sampler| {
        let round = levelled.is_some().then(RoundName::default);
        let mut camera =
            GraphCamera { settings, listing, sampler, monitor, round, is_in_round: false, offered: (0, 0), stop: None };
        let answer =
            expr.reduce_observed(&options, &mut camera).map_err(|error| camera.stop.map_or(error, Error::from))?;
        Ok(Ending { words: "normal form".to_owned(), configuration: answer.configuration })
    })
}

fn of_steps<'e>(expr: &'e Expr, settings: &Settings, monitor: &mut dyn Observer) -> Result<Film<'e>, Error> {
    let typed = expr.typed(if settings.view == View::Boxes { "the view of boxes" } else { "the view of traces" })?;
    take_frames(expr, settings, false, |sampler| {
        let mut camera = StepCamera::new(settings, sampler);
        let meter = &mut Meter::new(settings.limits, monitor);
        let (ending, term) = stepping::watch(typed, settings.steps, meter, &mut camera)?;
        let words = match ending.stuck.len() as u64 {
            0 => "normal form".to_owned(),
            left => format!("stuck, with {} left", counted(left, "redex", "redexes")),
        };
        Ok(Ending { words, configuration: expr.shape.configuration(&term) })
    })
}

/// Makes the run once, or twice if it has too many moments.
fn take_frames<'e>(
    expr: &'e Expr,
    settings: &Settings,
    has_default_limit: bool,
    mut run: impl FnMut(&mut Sampler) -> Result<Ending, Error>,
) -> Result<Film<'e>, Error> {
    let mut run = |sampler: &mut Sampler| match run(sampler).map_err(|error| (error.kind(), error)) {
        Ok(ending) => Ok(Ok(ending)),
        Err((ErrorKind::Stopped(stop), _)) if !sampler.frames.is_empty() => Ok(Err(stop)),
        Err((_, error)) => Err(error),
    };
    let mut first = Sampler::new(settings.most_frames);
    let mut outcome = run(&mut first)?;
    // A second run ends where the first did, unless time or memory ended that.
    let ends_alike = |outcome: &Result<Ending, Stop>| matches!(outcome, Ok(_) | Err(Stop::Steps(_)));
    let is_default_stop = has_default_limit && matches!(outcome, Err(Stop::Steps(_)));
    let mut sample = None;
    if let Some(mut second) = first.second().filter(|_| ends_alike(&outcome) && !is_default_stop) {
        outcome = run(&mut second).unwrap_or(Err(Stop::Interrupted));
        sample = ends_alike(&outcome).then_some(second.frames);
    }
    let mut film = Film {
        is_sample: sample.is_some(),
        frames: sample.unwrap_or(first.frames),
        moments: first.moments,
        stop: None,
        expr,
        settings: *settings,
        first: 0,
    };
    note_what_is_left_out(&mut film);
    match (&outcome, film.frames.last_mut()) {
        (Ok(ending), Some(last)) => last.ending = Some(ending.words.clone()),
        (Ok(_), None) => unreachable!("every engine shows its start"),
        (Err(stop), _) => film.set_stop(*stop),
    }
    show_tapes(expr, &mut film, outcome.ok().and_then(|ending| ending.configuration));
    Ok(film)
}

fn note_what_is_left_out(film: &mut Film) {
    if film.frames.len() as u64 == film.moments {
        return;
    }
    let all = grouped(film.moments);
    let note = if film.is_sample {
        format!("sampled: {} of {all} frames", grouped(film.frames.len()))
    } else {
        film.frames.truncate(FIRST_FRAMES);
        format!("the first {} of {all} frames", film.frames.len())
    };
    film.frames.iter_mut().for_each(|frame| frame.notes.push(note.clone()));
}

/// A machine's term is a configuration only at its two ends. In between, the ticks are composed into one function,
/// and no tape is ever built.
fn show_tapes(expr: &Expr, film: &mut Film, last: Option<Configuration>) {
    let Reading::Machine(machine, _) = &expr.shape else { return };
    let first = Configuration::new(machine, machine.start, &machine.input, machine.head);
    let end = film.frames.len() - 1;
    for (index, configuration) in [(0, Some(first)), (end, last)] {
        if let Some(configuration) = configuration {
            film.frames[index].tape = Some(Tape::new(&configuration, machine.symbols[BLANK]));
            film.frames[index].notes.insert(0, configuration.to_string());
        }
    }
}
