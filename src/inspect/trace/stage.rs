//! What a tracer may ask of a typed term between two steps. Each figure is worked out when it is asked for.

use super::RoundName;
use crate::base::message::Place;
use crate::base::source::Sources;
use crate::engines::steps::{self, Boxed, Moment, NodeId, Traces, View};
use rustc_hash::FxHashMap;

/// The nodes of a redex, and of a whole term, that are written.
pub(super) const REDEX_NODES: usize = 30;
pub(super) const TERM_NODES: usize = 60;

/// A typed term between two steps. A [`Tracer`](super::Tracer) is lent one.
///
/// ```
/// use walt::trace::{Moment, Settings, Stage};
///
/// let mut tracer = |stage: &Stage| match (stage.moment(), stage.steps()) {
///     (Moment::RoundStart, 0) => {
///         assert!(stage.text().contains("!₂"));
///         assert_eq!(stage.next_redex().unwrap().definition, "add");
///     }
///     (Moment::RoundEnd, 6) => {
///         assert_eq!((stage.boxes().len(), stage.sequences().len()), (5, 5));
///         let (sequence, times) = &stage.distinct_sequences()[0];
///         assert_eq!(sequence.boxes().collect::<Vec<_>>(), [4, 2]);
///         assert_eq!((sequence.length(), sequence.tag(), *times), (2, Some("f"), 2));
///         assert_eq!(stage.numbered(4).unwrap().definition, "2n");
///     }
///     _ => {}
/// };
/// walt::Program::library().expr("add 2n 2n")?.trace_rounds(&Settings::default(), &mut tracer, &mut ())?;
/// # Ok::<(), walt::Error>(())
/// ```
pub struct Stage<'s> {
    pub(crate) view: &'s View<'s>,
    pub(crate) sources: &'s Sources,
    pub(super) round: RoundName,
    pub(super) round_began: u64,
}

/// An abstraction that is applied.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Redex {
    /// The application, shortened as [`Stage::text`] is.
    pub text: String,
    /// The definition that the abstraction is from.
    pub definition: String,
    /// Where the abstraction was written. Generated code has no place.
    pub place: Option<Place>,
}

/// A box at the round's level, as the round found it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct NumberedBox {
    /// Each round numbers its boxes afresh, from 1 and from the left.
    pub number: u32,
    /// `!` or `$`.
    pub kind: &'static str,
    /// The definition that it is from.
    pub definition: String,
    /// Where it was written. Generated code has no place.
    pub place: Option<Place>,
}

/// A part of a substitution trace: boxes, each plugged into the one before.
pub struct Sequence<'s> {
    view: &'s View<'s>,
    sequence: steps::Sequence,
}

impl<'s> Stage<'s> {
    /// What has just happened.
    pub fn moment(&self) -> Moment {
        self.view.moment
    }

    /// The round that is starting, going on or ending. At the start there is none.
    pub fn round(&self) -> Option<RoundName> {
        (self.moment() != Moment::Start).then_some(self.round)
    }

    /// The steps so far, in all rounds.
    pub fn steps(&self) -> u64 {
        self.view.steps
    }

    /// The steps so far in this round.
    pub fn steps_in_round(&self) -> u64 {
        self.view.steps - self.round_began
    }

    /// The partial sizes and the widths, by level. It takes a walk over the term.
    pub fn sizes_and_widths(&self) -> (Vec<u64>, Vec<u64>) {
        self.view.term.sizes_and_widths()
    }

    /// The term, with each numbered box's number as a subscript. `…` stands for the parts of a large one that are far
    /// from its root.
    pub fn text(&self) -> String {
        self.view.term.text(self.view.term.root(), TERM_NODES, Some(self.view.traces))
    }

    /// The redex that fires next, if it does so in this round.
    pub fn next_redex(&self) -> Option<Redex> {
        let View { term, traces, .. } = *self.view;
        let node = self.view.next_in_round()?;
        Some(Redex::new(term, node, term.text(node, REDEX_NODES, Some(traces)), self.sources))
    }

    /// The boxes of this round, in the order of their numbers.
    pub fn boxes(&self) -> impl ExactSizeIterator<Item = NumberedBox> {
        self.view.traces.boxes().iter().map(|it| NumberedBox::new(it, self.sources))
    }

    /// The box of this round that has this number.
    pub fn numbered(&self, number: u32) -> Option<NumberedBox> {
        let found = self.view.traces.boxes().get((number as usize).checked_sub(1)?)?;
        Some(NumberedBox::new(found, self.sources))
    }

    /// The sequences of the boxes that are still in the term, by the number that they start with.
    pub fn sequences(&self) -> Vec<Sequence<'s>> {
        let view = self.view;
        view.traces.sequences(view.term).into_iter().map(|sequence| Sequence { view, sequence }).collect()
    }

    /// The different sequences of more than one box, the longest first, each with the number of its equals.
    pub fn distinct_sequences(&self) -> Vec<(Sequence<'s>, u64)> {
        let view = self.view;
        distinct_sequences(view).into_iter().map(|(sequence, times)| (Sequence { view, sequence }, times)).collect()
    }
}

pub(crate) fn distinct_sequences(view: &View) -> Vec<(steps::Sequence, u64)> {
    let mut distinct: Vec<(steps::Sequence, u64)> = Vec::new();
    if view.traces.plugs().is_empty() {
        return distinct;
    }
    let mut indices = FxHashMap::default();
    for sequence in view.traces.sequences(view.term).into_iter().filter(|it| it.length > 1) {
        let tag = sequence.tag.map(|tag| &view.term.binder(tag).name);
        let index = *indices.entry((sequence.rope, tag)).or_insert(distinct.len());
        if index == distinct.len() {
            distinct.push((sequence, 0));
        }
        distinct[index].1 += 1;
    }
    distinct.sort_by_key(|it| std::cmp::Reverse(it.0.length));
    distinct
}

impl<'s> Sequence<'s> {
    /// The numbers of its boxes.
    pub fn boxes(&self) -> impl Iterator<Item = u32> {
        let traces: &Traces = self.view.traces;
        traces.spell(&self.sequence)
    }

    /// How many boxes it has. That is known without listing them.
    pub fn length(&self) -> u64 {
        self.sequence.length
    }

    /// The polynomial variable of its last box, where one more box can be plugged in.
    pub fn tag(&self) -> Option<&'s str> {
        self.sequence.tag.map(|tag| &*self.view.term.binder(tag).name)
    }
}

impl Redex {
    pub(super) fn new(term: &Boxed, node: NodeId, text: String, sources: &Sources) -> Redex {
        let abstraction = term.redex(node).map_or(node, |redex| redex.0);
        let definition = term.definition(abstraction).to_string();
        Redex { text, definition, place: sources.locate(term.span(abstraction)) }
    }
}

impl NumberedBox {
    pub(crate) fn new(numbered: &steps::NumberedBox, sources: &Sources) -> NumberedBox {
        NumberedBox {
            number: numbered.number,
            kind: numbered.modality.sign(),
            definition: numbered.definition.to_string(),
            place: sources.locate(numbered.span),
        }
    }
}
