//! Runs an engine under an observer that makes the frames.

use super::sample::Sampler;
use super::text::Listing;
use super::{Film, Settings, View, net};
use crate::error::{Error, ErrorKind};
use crate::expr::Expr;
use crate::graph::{GraphView, Moment};
use crate::meter::{Every, Limits, Observer, Progress, Stop};
use crate::reduce::{Engine, Options};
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
            let listing = Listing::new(expr.levelled()?.tree, expr.plain().is_some());
            let options = Options { engine: Engine::Graph, sharing: settings.sharing, limits, ..Options::default() };
            twice(settings, |sampler| {
                let mut camera = GraphCamera { settings, listing: &listing, sampler, monitor, nodes: 0 };
                expr.reduce_observed(&options, &mut camera).map(|_| "normal form".to_owned())
            })
        }
        View::Boxes | View::Traces => Err(Error::usage("this build has only the `graph` view")),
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
