//! A paused machine as one graph: the part of the result that is written, the frames, and the nodes of the arena.

use super::super::heap::{Ref, TemplateId, field, shared};
use super::super::machine::Machine;
use super::super::plan::{Atom, Atoms, Op, Plans};
use super::super::rules::Frame;
use super::{Hand, Part, Watch};
use crate::engines::chains::Survey;
use crate::engines::snapshot::{Moment, Snapshot};
use crate::engines::view::Viewed;
use rustc_hash::FxHashMap;
use std::cell::OnceCell;
use std::collections::BTreeMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Item {
    Root,
    Node(Ref),
    Written(usize),
    /// The application to the argument in this frame. One past the last frame, it is the call that is next.
    Application(usize),
    /// What an operation in the rest of a frame's plan will build, or from 1 on its application to that argument.
    Planned {
        frame: usize,
        op: u32,
        argument: u32,
    },
}

pub(in super::super) struct Scene<'m> {
    pub(super) machine: &'m Machine,
    pub(super) watch: &'m Watch,
    /// The frame of each box that is running.
    running: OnceCell<FxHashMap<Ref, usize>>,
}

/// How many items a frame stands for.
pub(super) fn nodes_in(frame: Frame, watch: &Watch, plans: &Plans) -> usize {
    match frame {
        Frame::Argument(_) => 1,
        Frame::Update(..) | Frame::Force => 0,
        Frame::Resume { op, base } => {
            let block = watch.runs[&base].block;
            watch.outlines[&block].nodes_after[(op - plans[block].start) as usize] as usize
        }
    }
}

impl<'m> Scene<'m> {
    pub(in super::super) fn new(machine: &'m Machine) -> Scene<'m> {
        let watch = machine.watch.as_ref().expect("only a watched machine is shown");
        Scene { machine, watch, running: OnceCell::new() }
    }

    /// What this frame gives to the one below it.
    pub(super) fn result_of(&self, mut frame: usize) -> Item {
        loop {
            return match (self.machine.frames.get(frame), self.watch.hand) {
                (Some(Frame::Argument(_)), _) | (None, Hand::Call(..)) => Item::Application(frame),
                (Some(&Frame::Update(node, _)), _) | (None, Hand::Box(node) | Hand::Closure(node)) => Item::Node(node),
                (None, Hand::Empty) => unreachable!("something is being worked on"),
                (Some(Frame::Force), _) => {
                    frame += 1;
                    continue;
                }
                (Some(&Frame::Resume { base, .. }), _) => {
                    let op = self.machine.plans[self.watch.runs[&base].block].end - 1;
                    match self.machine.plans.ops[op as usize] {
                        Op::Return(atom) => self.atom(frame, atom),
                        Op::TailCall(atoms) => self.applied(frame, op, atoms, atoms.length - 1),
                        _ => unreachable!("a watched plan has no sites"),
                    }
                }
            };
        }
    }

    pub(super) fn resume(&self, frame: usize) -> (u32, u32) {
        let Frame::Resume { op, base } = self.machine.frames[frame] else { unreachable!("only a plan has registers") };
        (op, base)
    }

    /// The head of a call, with so many of its arguments.
    fn applied(&self, frame: usize, op: u32, atoms: Atoms, arguments: u32) -> Item {
        match arguments {
            0 => self.atom(frame, self.machine.plans.atoms(atoms)[0]),
            argument => Item::Planned { frame, op, argument },
        }
    }

    fn atom(&self, frame: usize, atom: Atom) -> Item {
        let register = match atom.unpack() {
            Ok(register) => register,
            Err(constant) => return Item::Node(constant),
        };
        let (waiting, base) = self.resume(frame);
        let op = self.watch.outlines[&self.watch.runs[&base].block].writers[register as usize];
        match self.machine.plans.ops[op as usize] {
            Op::Call { to, .. } if op == waiting && to == register => self.result_of(frame + 1),
            _ if op <= waiting => Item::Node(self.machine.registers[(base + register) as usize]),
            Op::Call { atoms, .. } => self.applied(frame, op, atoms, atoms.length - 1),
            _ => Item::Planned { frame, op, argument: 0 },
        }
    }

    fn part(&self, part: Part) -> Item {
        match part {
            Part::Written(index) => Item::Written(index),
            Part::Variable(variable) => Item::Node(variable),
            Part::Pending(place) => Item::Node(self.machine.read_back.pending[place].node),
            Part::Current => self.result_of(0),
        }
    }

    /// What an item leads to, by its ports.
    pub(super) fn wires(&self, item: Item) -> Vec<(u32, Item)> {
        let Machine { heap, code, plans, frames, .. } = self.machine;
        match item {
            Item::Root => vec![(1, self.part(self.watch.whole))],
            Item::Written(index) => {
                let written = self.watch.written[index];
                let ports = if written.template.is_some() { 1.. } else { 0.. };
                ports.zip(written.parts.map(|part| self.part(part))).collect()
            }
            Item::Application(frame) => match (frames.get(frame), self.watch.hand) {
                (Some(&Frame::Argument(argument)), _) => {
                    vec![(0, self.result_of(frame + 1)), (1, Item::Node(argument))]
                }
                (_, Hand::Call(closure, argument)) => vec![(0, Item::Node(closure)), (1, Item::Node(argument))],
                _ => unreachable!("an application has an argument"),
            },
            Item::Node(node) => match heap.template(node) {
                TemplateId::RUNNING => vec![(1, self.result_of(self.frame_of(node) + 1))],
                template => {
                    let ports = u32::from(template != TemplateId::STUCK)..;
                    ports.zip((0..code.doors(template)).map(|door| Item::Node(heap.door(node, door)))).collect()
                }
            },
            Item::Planned { frame, op, argument } => match plans.ops[op as usize] {
                Op::Call { atoms, .. } | Op::TailCall(atoms) => {
                    let last = self.atom(frame, plans.atoms(atoms)[argument as usize]);
                    vec![(0, self.applied(frame, op, atoms, argument - 1)), (1, last)]
                }
                Op::New { doors: atoms, template, .. } => {
                    let ports = u32::from(template != TemplateId::STUCK)..;
                    ports.zip(plans.atoms(atoms).iter().map(|&atom| self.atom(frame, atom))).collect()
                }
                Op::Link { atoms, .. } => {
                    (1..).zip(plans.atoms(atoms).iter().map(|&it| self.atom(frame, it))).collect()
                }
                Op::Find { environment, .. } => vec![(1, self.atom(frame, environment))],
                _ => unreachable!("no other operation builds anything"),
            },
        }
    }

    pub(super) fn frame_of(&self, running: Ref) -> usize {
        let frames = || self.machine.frames.iter().enumerate();
        let updated = |(index, frame): (usize, &Frame)| {
            if let Frame::Update(node, _) = *frame { Some((node, index)) } else { None }
        };
        self.running.get_or_init(|| frames().filter_map(updated).collect())[&running]
    }

    /// The boxes that have been made since the bags were last filled.
    pub(super) fn fresh_boxes(&self) -> impl Iterator<Item = Ref> {
        let Machine { heap, code, frames, .. } = self.machine;
        let some = |node: Ref| (node != Ref(0)).then_some(node);
        let size = move |node: Ref| match (heap.get(node, field::TEMPLATE), frames) {
            (0, frames) if let Frame::Update(_, size) = frames[self.frame_of(node)] => size,
            (template, _) => code.size(TemplateId(template)),
        };
        std::iter::successors(some(Ref(heap.word(shared::FRESH))), move |&node| {
            some(self.machine.made_before(node, size(node)))
        })
    }

    /// The boxes that wait for a round, or did until they were run early.
    pub(super) fn bagged(&self) -> impl Iterator<Item = Ref> {
        let bags = &self.machine.bags;
        bags.current.iter().chain(bags.waiting.values().flatten()).copied().chain(self.fresh_boxes())
    }

    /// Every item that the frames stand for or hold, of which the root may not reach all.
    pub(super) fn in_frames(&self) -> impl Iterator<Item = Item> {
        let plans = &self.machine.plans;
        self.machine.frames.iter().enumerate().rev().flat_map(move |(frame, &waiting)| {
            let Frame::Resume { op, .. } = waiting else { return vec![self.result_of(frame)] };
            let items = plans.rest(op + 1).iter().zip(op + 1..).filter_map(|(later, op)| match *later {
                Op::Call { atoms, .. } | Op::TailCall(atoms) => Some(self.applied(frame, op, atoms, atoms.length - 1)),
                Op::New { .. } | Op::Link { .. } | Op::Find { .. } => Some(Item::Planned { frame, op, argument: 0 }),
                Op::Erase(register) => Some(self.atom(frame, Atom::register(register))),
                _ => None,
            });
            items.collect()
        })
    }
}

impl Viewed for Scene<'_> {
    fn level(&self) -> u32 {
        self.machine.level()
    }

    fn interactions(&self) -> u64 {
        self.machine.steps()
    }

    /// The root, the variables and the constants are not counted.
    fn node_count(&self) -> usize {
        let Watch { variables, written, nodes_in_frames, hand, .. } = self.watch;
        let unbuilt = nodes_in_frames.last().copied().unwrap_or(0) + usize::from(matches!(hand, Hand::Call(..)));
        self.machine.heap.live() as usize - variables.len() + written.len() + unbuilt
    }

    fn nodes_by_level(&self) -> BTreeMap<u32, usize> {
        let mut counts = BTreeMap::new();
        for level in self.copy(usize::MAX, Moment::Start).graph.node_weights().filter_map(|agent| agent.level) {
            *counts.entry(level).or_default() += 1;
        }
        counts
    }

    fn check_invariants(&self) -> Result<(), String> {
        super::invariants::check(self)
    }

    fn snapshot_within(&self, most: usize, moment: Moment) -> Snapshot {
        self.copy(most, moment)
    }

    fn survey(&self) -> Survey {
        super::chains::survey(self)
    }
}
