//! Runs an engine under an observer that makes the frames.

use super::sample::Sampler;
use super::text::Listing;
use super::{Film, Frame, Settings, View, boxes, net, traces};
use crate::base::error::{Error, ErrorKind};
use crate::base::figures::{counted, grouped};
use crate::base::meter::{Limits, Progress, Stop};
use crate::engines::observer::{Every, Meter, Observer};
use crate::engines::snapshot::Moment;
use crate::engines::steps::{self, Form, Watcher};
use crate::engines::view::GraphView;
use crate::program::expr::Expr;
use crate::program::reduce::{Engine, Options};
use crate::program::stepping;
use std::collections::BTreeMap;
use std::ops::ControlFlow;

/// `monitor` is told the progress. At the limit on steps there is a film of the run so far; at any other there is none.
pub(crate) fn record(
    expr: &Expr,
    settings: &Settings,
    limits: Limits,
    monitor: &mut dyn Observer,
) -> Result<Film, Error> {
    match settings.view {
        View::Graph => {
            let help = "only a term with levels has a sharing graph to draw; `walt run` reduces any term";
            let levelled = match expr.plain() {
                Some(tree) => {
                    crate::term::levels::infer(tree).map_err(|it| Error::rejected(&expr.sources, [it.help(help)]))?
                }
                None => expr.levelled()?,
            };
            let listing = Listing::new(levelled.tree, expr.plain().is_some());
            let options = Options { engine: Engine::Graph, sharing: settings.sharing, limits, ..Options::default() };
            twice(settings, |sampler| {
                let mut camera = GraphCamera { settings, listing: &listing, sampler, monitor, nodes: 0 };
                expr.reduce_observed(&options, &mut camera).map(|_| "normal form".to_owned())
            })
        }
        View::Boxes | View::Traces => {
            let typed = expr.typed(if settings.view == View::Boxes { "`--view boxes`" } else { "`--view traces`" })?;
            let relation = steps::Settings { values: settings.values, ..steps::Settings::default() };
            twice(settings, |sampler| {
                let mut camera = StepCamera { settings, sampler, contents: Vec::new(), plugs: 0 };
                let (ending, _) = stepping::watch(typed, relation, &mut Meter::new(limits, monitor), &mut camera)?;
                Ok(match ending.stuck.len() as u64 {
                    0 => "normal form".to_owned(),
                    left => format!("stuck, with {} left", counted(left, "redex", "redexes")),
                })
            })
        }
    }
}

/// `run` says how the reduction ended, for the last caption.
fn twice(settings: &Settings, mut run: impl FnMut(&mut Sampler) -> Result<String, Error>) -> Result<Film, Error> {
    let mut run = |sampler: &mut Sampler| match run(sampler) {
        Ok(ending) => Ok((ending, None)),
        Err(error) => match error.kind() {
            ErrorKind::Stopped(stop @ Stop::Steps(_)) => Ok(("stopped by --max-steps".to_owned(), Some(stop))),
            _ => Err(error),
        },
    };
    let mut sampler = Sampler::new(settings.most_frames);
    run(&mut sampler)?;
    sampler.rewind();
    let (ending, stop) = run(&mut sampler)?;
    let (mut frames, moments) = sampler.finish();
    if let Some(last) = frames.last_mut() {
        last.caption += &format!(" · {ending}");
    }
    Ok(Film { frames, moments, stop })
}

struct GraphCamera<'c> {
    settings: &'c Settings,
    listing: &'c Listing,
    sampler: &'c mut Sampler,
    monitor: &'c mut dyn Observer,
    /// The nodes at the last moment.
    nodes: usize,
}

impl Observer for GraphCamera<'_> {
    fn progress(&mut self, progress: &Progress) -> ControlFlow<()> {
        self.monitor.progress(progress)
    }

    fn watches(&self) -> Option<Every> {
        Some(self.settings.every)
    }

    fn graph(&mut self, graph: &GraphView<'_>) {
        let has_changed = std::mem::replace(&mut self.nodes, graph.node_count()) != graph.node_count();
        // Step by step, the end of a round is news only if garbage was dropped there.
        let is_news = match graph.moment {
            Moment::End => false,
            Moment::Round => self.settings.every == Every::Round || has_changed,
            _ => true,
        };
        if is_news {
            self.sampler.offer(|| {
                let mut frame =
                    net::frame(&graph.snapshot_within(self.settings.most_nodes as usize), Some(self.listing));
                if self.settings.with_sizes {
                    frame.sizes =
                        graph.nodes_by_level().into_iter().map(|(level, size)| (level, size as u64)).collect();
                }
                frame
            });
        }
        if graph.moment == Moment::Round {
            self.sampler.end_round();
        }
    }
}

/// The most nodes of a term that is shown as text.
const SMALL_TERM: usize = 250;

struct StepCamera<'c> {
    settings: &'c Settings,
    sampler: &'c mut Sampler,
    /// What the boxes held when this round began.
    contents: Vec<String>,
    /// The plugs of this round at the last moment.
    plugs: usize,
}

impl Watcher for StepCamera<'_> {
    fn see(&mut self, view: &steps::View<'_>) -> Result<(), Error> {
        let (settings, has_traces) = (self.settings, self.settings.view == View::Traces);
        let is_news = match view.moment {
            steps::Moment::Start => !has_traces || view.next.is_none(),
            steps::Moment::RoundStart => has_traces,
            steps::Moment::Step => settings.every == Every::Step,
            steps::Moment::RoundEnd => settings.every == Every::Round,
        };
        if has_traces && view.moment == steps::Moment::RoundStart && self.sampler.is_drawing() {
            self.contents = traces::contents(view);
        }
        let first_new = std::mem::replace(&mut self.plugs, view.traces.plugs().len());
        if is_news {
            self.sampler.offer(|| step_frame(view, settings, &self.contents, first_new));
        }
        if view.moment == steps::Moment::RoundEnd {
            self.sampler.end_round();
        }
        Ok(())
    }
}

fn step_frame(view: &steps::View, settings: &Settings, contents: &[String], first_new: usize) -> Frame {
    let (term, level, step, most) = (view.term, view.level, grouped(view.steps), settings.most_nodes as usize);
    let caption = match view.moment {
        steps::Moment::Start => "start · step 0".to_owned(),
        steps::Moment::RoundStart => format!("start of round {level} · step {step}"),
        steps::Moment::Step => format!("round {level} · step {step} · after β"),
        steps::Moment::RoundEnd => format!("end of round {level} · step {step}"),
    };
    let ((picture, note), numbers) = match settings.view {
        View::Traces => (traces::picture(view, contents, first_new, most), Some(view.traces)),
        _ => (boxes::picture(view, most), None),
    };
    let mut sizes = BTreeMap::new();
    if settings.with_sizes {
        let nodes = term.walk().filter(|it| !matches!(term.form(it.0), Form::Box(..)));
        nodes.for_each(|(_, depth)| *sizes.entry(depth).or_default() += 1);
    }
    Frame {
        picture,
        round: (view.moment != steps::Moment::Start).then_some(level),
        caption,
        notes: note.into_iter().collect(),
        term: (term.len() <= SMALL_TERM).then(|| term.text(term.root(), SMALL_TERM, numbers).replace('\\', "λ")),
        sizes: sizes.into_iter().collect(),
    }
}
