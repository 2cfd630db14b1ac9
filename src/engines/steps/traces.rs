//! Substitution traces: which boxes of a round have been plugged into which, in what order.

use super::boxed::{Boxed, Form, NodeId};
use super::rewrite::{Arrival, Firing};
use crate::base::meter::bytes_of;
use crate::base::source::{Name, Span};
use crate::typed::syntax::Modality;
use rustc_hash::FxHashMap;

/// A box at the round's level, as the round found it. They are numbered from 1, left to right.
#[derive(Clone, Debug)]
pub(crate) struct NumberedBox {
    pub number: u32,
    pub modality: Modality,
    pub definition: Name,
    pub span: Span,
    /// Its node, which leaves the term when the box is opened or erased.
    pub node: NodeId,
    /// The index of its first sequence. A `!`-box begins with just that one.
    sequence: usize,
}

/// Boxes, each plugged into the door of the one before. [`Traces::spell`] lists them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sequence {
    /// The number of the box that has it now.
    pub host: u32,
    /// The occurrence of a polynomial variable at which it can still grow.
    pub tag: Option<NodeId>,
    pub length: u64,
    /// Sequences with the same rope have the same boxes.
    pub rope: Rope,
    last: u32,
}

/// A box by its number, or two ropes in a row by their index. So appending costs the same at any length.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Rope {
    Box(u32),
    Join(u32),
}

/// An occurrence inside a numbered box, of a variable that is bound at the round's level.
#[derive(Clone, Copy)]
struct Door {
    host: u32,
    /// The index of the sequence that it tags, if it is polynomial.
    sequence: Option<usize>,
}

#[derive(Default)]
pub(crate) struct Traces {
    boxes: Vec<NumberedBox>,
    numbers: FxHashMap<NodeId, u32>,
    /// By number less one: the box that each was opened in, or itself.
    opened_in: Vec<u32>,
    /// `None` once it has been appended to others.
    sequences: Vec<Option<Sequence>>,
    doors: FxHashMap<NodeId, Door>,
    joins: Vec<(Rope, Rope)>,
    known_joins: FxHashMap<(Rope, Rope), u32>,
    plugs: Vec<(u32, u32)>,
}

impl Traces {
    /// In the order of their numbers.
    pub fn boxes(&self) -> &[NumberedBox] {
        &self.boxes
    }

    pub fn numbered(&self, number: u32) -> &NumberedBox {
        &self.boxes[number as usize - 1]
    }

    /// The number of a node, if it is a box at the round's level.
    pub fn number(&self, node: NodeId) -> Option<u32> {
        self.numbers.get(&node).copied()
    }

    /// Pairs of numbers, in the order of the steps: the box with the door, and the `!`-box that was plugged into it.
    /// A pair is there once for each occurrence.
    pub fn plugs(&self) -> &[(u32, u32)] {
        &self.plugs
    }

    /// The sequences of the boxes that are still in `term`, by the number that they start with.
    pub fn sequences(&self, term: &Boxed) -> Vec<Sequence> {
        let mut opened_in = self.opened_in.clone();
        let hosted = self.sequences.iter().flatten().map(|it| Sequence { host: find(&mut opened_in, it.host), ..*it });
        hosted.filter(|it| term.nodes.contains_key(self.numbered(it.host).node)).collect()
    }

    /// The numbers in a sequence.
    pub fn spell(&self, sequence: &Sequence) -> impl Iterator<Item = u32> {
        let mut pending = vec![sequence.rope];
        std::iter::from_fn(move || {
            loop {
                match pending.pop()? {
                    Rope::Box(number) => return Some(number),
                    Rope::Join(index) => pending.extend([self.joins[index as usize].1, self.joins[index as usize].0]),
                }
            }
        })
    }

    pub(super) fn bytes(&self) -> usize {
        let maps = self.numbers.capacity() * size_of::<(NodeId, u32)>()
            + self.doors.capacity() * size_of::<(NodeId, Door)>()
            + self.known_joins.capacity() * size_of::<(Rope, Rope, u32)>();
        maps + bytes_of(&self.boxes) + bytes_of(&self.sequences) + bytes_of(&self.joins) + bytes_of(&self.plugs)
    }

    pub(crate) fn begin(term: &Boxed, level: u32) -> Traces {
        let mut traces = Traces::default();
        for (node, depth) in term.walk() {
            match term.form(node) {
                Form::Box(modality, _) if depth == level => {
                    let number = traces.boxes.len() as u32 + 1;
                    let sequence = traces.sequences.len();
                    let definition = term.definition(node).clone();
                    let span = term.span(node);
                    traces.boxes.push(NumberedBox { number, modality, definition, span, node, sequence });
                    traces.numbers.insert(node, number);
                    traces.opened_in.push(number);
                    traces.sequences.push(Some(Sequence::of(number, None)));
                }
                Form::Var(binder) if depth > level && term.depth(binder) == level => {
                    let host = traces.boxes.len() as u32;
                    let sequence = term.sort(binder).polynomial.then(|| {
                        // The untagged sequence is only for a box with no tagged one.
                        traces.sequences.pop_if(|last| last.is_some_and(|last| last.tag.is_none()));
                        traces.sequences.push(Some(Sequence::of(host, Some(node))));
                        traces.sequences.len() - 1
                    });
                    traces.doors.insert(node, Door { host, sequence });
                }
                _ => {}
            }
        }
        traces
    }

    /// Keeps up with a step. An erased box needs nothing: its sequences are lost with its node.
    pub(super) fn follow(&mut self, firing: &Firing) {
        let Some(&last) = firing.sites.last().and_then(|site| self.doors.get(site)) else { return };
        let mut tag = None;
        if let Some(number) = self.number(firing.argument) {
            self.opened_in[number as usize - 1] = last.host;
            let NumberedBox { modality, sequence, .. } = *self.numbered(number);
            if let Some(plugged) = self.sequences[sequence].take_if(|_| modality == Modality::Bang) {
                firing.sites.iter().for_each(|&site| self.append(site, number, plugged));
                tag = plugged.tag;
            }
        }
        for &Arrival { site, original, occurrence } in &firing.arrivals {
            // An occurrence that was moved with its box has its door already.
            if let Some(&Door { host, sequence }) =
                self.doors.get(&site).filter(|_| !self.doors.contains_key(&occurrence))
            {
                self.retag(occurrence, Door { host, sequence: sequence.filter(|_| tag == Some(original)) });
            }
        }
        if let Some(occurrence) = tag {
            self.retag(occurrence, last);
        }
        firing.sites.iter().for_each(|site| _ = self.doors.remove(site));
    }

    fn append(&mut self, site: NodeId, number: u32, plugged: Sequence) {
        let index = self.doors.get(&site).and_then(|door| door.sequence);
        let Some(sequence) = index.and_then(|index| self.sequences[index].as_mut()) else { return };
        let join = *self.known_joins.entry((sequence.rope, plugged.rope)).or_insert_with_key(|&halves| {
            self.joins.push(halves);
            self.joins.len() as u32 - 1
        });
        self.plugs.push((sequence.last, number));
        let length = sequence.length + plugged.length;
        *sequence = Sequence { host: sequence.host, tag: None, length, rope: Rope::Join(join), last: plugged.last };
    }

    fn retag(&mut self, occurrence: NodeId, door: Door) {
        self.doors.insert(occurrence, door);
        if let Some(sequence) = door.sequence.and_then(|index| self.sequences[index].as_mut()) {
            sequence.tag = Some(occurrence);
        }
    }
}

impl Sequence {
    fn of(number: u32, tag: Option<NodeId>) -> Sequence {
        Sequence { host: number, tag, length: 1, rope: Rope::Box(number), last: number }
    }
}

/// The box that a box has ended up in. It halves the path on its way.
fn find(opened_in: &mut [u32], mut number: u32) -> u32 {
    while opened_in[number as usize - 1] != number {
        let index = number as usize - 1;
        opened_in[index] = opened_in[opened_in[index] as usize - 1];
        number = opened_in[index];
    }
    number
}
