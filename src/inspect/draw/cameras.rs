//! What watches an engine, and offers each moment that shows something new to the sampler.

use super::frame::{Event, Frame};
use super::reading::Listing;
use super::sample::Sampler;
use super::{Settings, View, boxes, net, traces};
use crate::base::error::Error;
use crate::base::meter::{Progress, Stop};
use crate::engines::observer::{Every, Observer};
use crate::engines::snapshot::Moment;
use crate::engines::steps::{self, Folds, Form, Watcher, Writing};
use crate::engines::view::GraphView;
use crate::inspect::text::Marked;
use crate::inspect::trace::RoundName;
use std::collections::BTreeMap;
use std::ops::ControlFlow;

pub(super) struct GraphCamera<'c> {
    pub settings: &'c Settings,
    pub listing: Listing<'c>,
    pub sampler: &'c mut Sampler,
    pub monitor: &'c mut dyn Observer,
    /// The latest round, or `None` by need.
    pub round: Option<RoundName>,
    pub is_in_round: bool,
    /// The nodes and the steps at the last moment that was offered.
    pub offered: (usize, u64),
    /// Set when the camera has stopped the engine, because the graph and the frames together take too much memory.
    pub stop: Option<Stop>,
}

impl Observer for GraphCamera<'_> {
    fn progress(&mut self, progress: &Progress) -> ControlFlow<()> {
        let bytes = progress.bytes + self.sampler.bytes;
        self.stop = self.settings.limits.memory.filter(|&most| bytes > most).map(Stop::Memory);
        self.monitor.progress(&Progress { bytes, ..*progress })?;
        if self.stop.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn watches(&self) -> Option<Every> {
        Some(if self.round.is_some() { self.settings.every } else { Every::Step })
    }

    fn graph(&mut self, graph: &GraphView<'_>) {
        if matches!(graph.moment, Moment::Step(_) | Moment::Round) && !self.is_in_round {
            self.round = self.round.map(|round| round.then(graph.level()));
        }
        self.is_in_round = matches!(graph.moment, Moment::Step(_));
        let now = (graph.node_count(), graph.interactions());
        // Step by step, the end of a round is news only if garbage was dropped there.
        let is_news = !matches!(graph.moment, Moment::Round | Moment::End) || now != self.offered;
        if is_news {
            self.offered = now;
            let GraphCamera { settings, listing, round, .. } = *self;
            self.sampler.offer(|| {
                let mut frame = net::frame(&graph.snapshot_within(settings.most_nodes as usize), round, Some(listing));
                frame.nodes = match round {
                    _ if !settings.counts_nodes => Vec::new(),
                    Some(_) => graph.nodes_by_level().into_iter().map(|it| (Some(it.0), it.1 as u64)).collect(),
                    None => vec![(None, graph.node_count() as u64)],
                };
                frame
            });
        }
        if graph.moment == Moment::Round {
            self.sampler.end_round();
        }
    }
}

/// The most nodes of a term that is shown as text.
const TEXT_NODES: usize = 250;

pub(super) struct StepCamera<'c> {
    settings: &'c Settings,
    sampler: &'c mut Sampler,
    round: RoundName,
    /// What the boxes held when this round began.
    contents: Vec<String>,
    /// The plugs of this round at the last moment.
    plugs: usize,
}

impl<'c> StepCamera<'c> {
    pub fn new(settings: &'c Settings, sampler: &'c mut Sampler) -> StepCamera<'c> {
        StepCamera { settings, sampler, round: RoundName::default(), contents: Vec::new(), plugs: 0 }
    }
}

impl Watcher for StepCamera<'_> {
    fn see(&mut self, view: &steps::View<'_>) -> Result<(), Error> {
        let settings = self.settings;
        let has_traces = settings.view == View::Traces;
        let is_news = match view.moment {
            steps::Moment::Start => !has_traces || view.next.is_none(),
            steps::Moment::RoundStart => has_traces,
            steps::Moment::Step => settings.every == Every::Step,
            steps::Moment::RoundEnd => settings.every == Every::Round,
        };
        if view.moment == steps::Moment::RoundStart {
            self.round = self.round.then(view.level);
            if has_traces && self.sampler.is_drawing() {
                self.contents = traces::contents(view);
            }
        }
        let first_new = std::mem::replace(&mut self.plugs, view.traces.plugs().len());
        if is_news {
            self.sampler.offer(|| step_frame(view, settings, self.round, &self.contents, first_new));
        }
        if view.moment == steps::Moment::RoundEnd {
            self.sampler.end_round();
        }
        Ok(())
    }

    fn bytes(&self) -> usize {
        self.sampler.bytes as usize
    }
}

fn step_frame(
    view: &steps::View,
    settings: &Settings,
    round: RoundName,
    contents: &[String],
    first_new: usize,
) -> Frame {
    let term = view.term;
    let most = settings.most_nodes as usize;
    let event = match view.moment {
        steps::Moment::Start => Event::Start,
        steps::Moment::RoundStart => Event::RoundStart,
        steps::Moment::Step => Event::Step("β"),
        steps::Moment::RoundEnd => Event::RoundEnd,
    };
    let new_frame = |picture| Frame::new(picture, event, Some(round), view.steps);
    let folds = Folds::new(term, view.next);
    let mut writing = Writing { lambda: 'λ', marked: view.next, ..Writing::default() };
    let mut frame;
    if settings.view == View::Traces {
        let (picture, left_out) = traces::picture(view, round, contents, first_new, most);
        frame = new_frame(picture);
        frame.note_folded(left_out);
        writing.traces = Some(view.traces);
    } else {
        let (picture, left_out) = boxes::picture(view, &folds, most);
        frame = new_frame(picture);
        frame.note_folded(left_out);
        frame.next = view.next.map(|_| "β");
        writing.folds = Some(&folds);
    }
    let written = term.write(term.root(), TEXT_NODES, writing);
    frame.term = written.is_whole.then(|| Marked { text: written.text, marks: Vec::from_iter(written.mark) });
    if settings.counts_nodes {
        let mut counts = BTreeMap::new();
        let nodes = term.walk().filter(|it| !matches!(term.form(it.0), Form::Box(..)));
        nodes.for_each(|(_, depth)| *counts.entry(Some(depth)).or_default() += 1);
        frame.nodes = counts.into_iter().collect();
    }
    frame
}
