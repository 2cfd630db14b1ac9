//! The figures that the HTML page shows beside a typed term's picture.

use crate::base::error::Error;
use crate::base::meter::{Limits, Stop};
use crate::base::source::Name;
use crate::engines::observer::{Meter, Observer};
use crate::engines::steps::{self, Moment, NumberedBox, Sequence, View, Watcher};
use crate::inspect::trace::{RoundName, distinct_sequences};
use crate::typed::linked::Typed;
use std::collections::BTreeSet;

/// The paper's argument on one term, in brief: what its first rounds do to the sizes and widths, and their traces.
#[derive(Default)]
pub(super) struct Summary {
    /// The term at the start, which has no name, and then at the end of each round.
    pub rows: Vec<Row>,
    /// Whether the rows reach the end of the reduction.
    pub is_whole: bool,
    round: RoundName,
    steps: u64,
}

#[derive(Default)]
pub(super) struct Row {
    pub round: Option<RoundName>,
    pub steps: u64,
    pub sizes: Vec<u64>,
    pub widths: Vec<u64>,
    /// The longest sequences.
    pub traces: Vec<Listed>,
    pub more_traces: usize,
    /// The boxes that `traces` name.
    pub boxes: Vec<NumberedBox>,
}

/// A sequence, with its first boxes written out.
pub(super) struct Listed {
    pub boxes: Vec<u32>,
    pub length: u64,
    pub tag: Option<Name>,
    pub times: u64,
}

impl Summary {
    const ROUNDS: usize = 60;
    const TRACES: usize = 12;
    const BOXES: usize = 12;
    /// The step engine is far slower than the graph that the summary goes with, so it gives up early.
    const STEPS: u64 = 300_000;
    const BYTES: u64 = 128 << 20;

    /// At a limit, it has the rounds so far.
    pub fn of(typed: &Typed, settings: steps::Settings, limits: Limits, observer: &mut dyn Observer) -> Summary {
        let memory = limits.memory.map_or(Self::BYTES, |most| most.min(Self::BYTES));
        let limits = Limits { steps: Some(Self::STEPS), memory: Some(memory), ..limits };
        let mut summary = Summary::default();
        summary.is_whole =
            steps::reduce(typed, settings, &mut Meter::new(limits, observer), Some(&mut summary)).is_ok();
        summary
    }

    fn row(&self, view: &View) -> Row {
        let (sizes, widths) = view.term.sizes_and_widths();
        let distinct = distinct_sequences(view);
        let spell = |&(sequence, times): &(Sequence, u64)| Listed {
            boxes: view.traces.spell(&sequence).take(Self::BOXES).collect(),
            length: sequence.length,
            tag: sequence.tag.map(|tag| view.term.binder(tag).name.clone()),
            times,
        };
        let traces: Vec<Listed> = distinct.iter().take(Self::TRACES).map(spell).collect();
        let numbers: BTreeSet<u32> = traces.iter().flat_map(|it| it.boxes.iter().copied()).collect();
        Row {
            round: (view.moment != Moment::Start).then_some(self.round),
            steps: view.steps - self.steps,
            sizes,
            widths,
            more_traces: distinct.len() - traces.len(),
            traces,
            boxes: numbers.into_iter().map(|number| view.traces.numbered(number).clone()).collect(),
        }
    }
}

impl Watcher for Summary {
    fn see(&mut self, view: &View<'_>) -> Result<(), Error> {
        match view.moment {
            Moment::RoundStart if self.rows.len() > Self::ROUNDS => return Err(Stop::Interrupted.into()),
            Moment::RoundStart => {
                self.round = self.round.then(view.level);
                self.steps = view.steps;
            }
            Moment::Start | Moment::RoundEnd => self.rows.push(self.row(view)),
            Moment::Step => {}
        }
        Ok(())
    }
}
