//! Looking at terms by need, one head at a time, where the whole normal form is not wanted or does not exist.

use super::convert::Input;
use super::heap::{Ref, TemplateId, field};
use super::machine::{Machine, Pause};
use super::plan::MOST_ARGUMENTS;
use super::{BoxGraph, Settings};
use crate::base::meter::{Stop, Turn};
use crate::base::source::Name;
use crate::engines::observer::Meter;
use crate::term::tree::Tree;
use crate::term::{Symbol, Token};
use std::collections::VecDeque;

/// One reference to a node. Give it back with [`Probe::erase`], or its memory stays in use until the probe is dropped.
#[derive(Debug)]
#[must_use]
pub(crate) struct Node(Ref);

/// What a value is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Head {
    Abstraction,
    /// [`Symbol::Bound`] or [`Symbol::Free`].
    Variable(Symbol),
    /// A variable with arguments.
    Application,
}

/// A piece of a stream's input.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Item {
    Bit(bool),
    Byte(u8),
    End,
}

/// What the driver and a job hand each other.
#[derive(Default)]
pub(super) struct Request {
    /// A head and its arguments, and then the result.
    nodes: [Ref; MOST_ARGUMENTS + 1],
    number: u32,
    input: VecDeque<Item>,
}

impl Machine {
    /// The next cell of the input, whose tail is a box that reads on.
    pub(super) fn read(&mut self) -> Ref {
        while self.request.input.is_empty() {
            self.pause(Pause::NeedsInput);
        }
        let lists = self.code.lists.as_ref().expect("only a program with lists reads");
        let (cell, unread) = (lists.cell, lists.unread);
        let head = match self.request.input.pop_front() {
            Some(Item::Bit(bit)) => lists.bits[usize::from(bit)],
            Some(Item::Byte(byte)) => lists.bytes[usize::from(byte)],
            Some(Item::End) | None => return lists.bits[1],
        };
        self.share(head);
        let tail = self.allocate(unread, self.code.size(unread));
        let node = self.allocate(cell, self.code.size(cell));
        self.heap.set_door(node, 0, head);
        self.heap.set_door(node, 1, tail);
        node
    }
}

pub(crate) struct Probe {
    graph: BoxGraph,
}

impl Probe {
    /// The terms share their free variables by name. Streams need `settings.has_lists`.
    pub fn new(trees: &[&Tree], settings: Settings, meter: &mut Meter) -> Result<Probe, Stop> {
        Ok(Probe { graph: BoxGraph::build(Input::Need(trees), settings, None, meter)? })
    }

    /// For its figures.
    pub fn graph(&self) -> &BoxGraph {
        &self.graph
    }

    /// The names that [`Symbol::Free`] counts.
    pub fn free(&self) -> &[Name] {
        &self.machine().code.free
    }

    fn machine(&self) -> &Machine {
        self.graph.fiber.machine()
    }

    /// Runs a job that needs no input.
    fn make(&mut self, number: u32, job: fn(&mut Machine), meter: &mut Meter) -> Result<Node, Stop> {
        self.graph.fiber.machine_mut().request.number = number;
        self.graph.job = Some(job);
        Ok(self.resume(meter)?.expect("making a node needs no input"))
    }

    /// One of the terms, not run yet.
    pub fn term(&mut self, index: u32, meter: &mut Meter) -> Result<Node, Stop> {
        self.make(index, |machine| machine.request.nodes[0] = machine.root(machine.request.number as usize), meter)
    }

    /// The variable [`Symbol::Bound`] of this depth.
    pub fn variable(&mut self, depth: u32, meter: &mut Meter) -> Result<Node, Stop> {
        self.make(depth, |machine| machine.request.nodes[0] = machine.variable(machine.request.number), meter)
    }

    /// The list of all that is [fed](Self::feed) from now on.
    pub fn input(&mut self, meter: &mut Meter) -> Result<Node, Stop> {
        let job = |machine: &mut Machine| {
            let unread = machine.code.lists.as_ref().expect("the probe was made with lists").unread;
            machine.request.nodes[0] = machine.allocate(unread, machine.code.size(unread));
        };
        self.make(0, job, meter)
    }

    pub fn feed(&mut self, items: impl IntoIterator<Item = Item>) {
        self.graph.fiber.machine_mut().request.input.extend(items);
    }

    /// Applies `head` to at most five arguments, or to none, and runs that until it is a value. `None` if it needs
    /// input first: [`feed`](Self::feed) it, and [`resume`](Self::resume).
    pub fn apply<const N: usize>(
        &mut self,
        head: Node,
        arguments: [Node; N],
        meter: &mut Meter,
    ) -> Result<Option<Node>, Stop> {
        if N == 0 && self.head(&head).is_some() {
            return Ok(Some(head));
        }
        let request = &mut self.graph.fiber.machine_mut().request;
        request.nodes[0] = head.0;
        request.nodes[1..=N].copy_from_slice(&arguments.map(|argument| argument.0));
        request.number = N as u32;
        self.graph.job = Some(|machine| {
            let Request { nodes, number, .. } = machine.request;
            machine.request.nodes[0] = machine.call(nodes[0], &nodes[1..][..number as usize]);
        });
        self.resume(meter)
    }

    pub fn resume(&mut self, meter: &mut Meter) -> Result<Option<Node>, Stop> {
        let is_done = self.graph.drive(meter, Turn::ENDLESS)? == Pause::Done;
        Ok(is_done.then(|| Node(self.machine().request.nodes[0])))
    }

    pub fn share(&mut self, node: &Node) -> Node {
        Node(self.graph.fiber.machine_mut().share(node.0))
    }

    pub fn erase(&mut self, node: Node) {
        self.graph.fiber.machine_mut().erase(node.0);
    }

    /// Whether they are one node, and so equal with no more said.
    pub fn are_same(&self, one: &Node, other: &Node) -> bool {
        one.0 == other.0
    }

    /// `None` if it must be [run](Self::apply) first.
    pub fn head(&self, node: &Node) -> Option<Head> {
        let heap = &self.machine().heap;
        match heap.template(node.0) {
            TemplateId::VARIABLE => Some(Head::Variable(Token::from_code(heap.get(node.0, field::DOORS)).symbol())),
            TemplateId::STUCK => Some(Head::Application),
            template => template.is_value().then_some(Head::Abstraction),
        }
    }

    /// The function and the last argument of a [`Head::Application`].
    pub fn take_apart(&mut self, node: Node) -> (Node, Node) {
        assert_eq!(self.head(&node), Some(Head::Application));
        let (function, argument) = self.graph.fiber.machine_mut().take_apart(node.0);
        (Node(function), Node(argument))
    }

    /// The head and the tail, if the node is plainly `\z. z head tail`. Otherwise it may still be such a cell, which
    /// applying it to a variable shows.
    pub fn cell(&mut self, node: Node) -> Result<(Node, Node), Node> {
        let machine = self.graph.fiber.machine_mut();
        if machine.code.lists.as_ref().is_none_or(|lists| lists.cell != machine.heap.template(node.0)) {
            return Err(node);
        }
        let [head, tail] = [0, 1].map(|door| Node(machine.share(machine.heap.door(node.0, door))));
        machine.erase(node.0);
        Ok((head, tail))
    }

    /// Whether it is plainly `\x y. y`, which is bit 1 and the end of a list, or plainly `\x y. x`.
    pub fn bit(&self, node: &Node) -> Option<bool> {
        let bits = self.machine().code.lists.as_ref()?.bits;
        bits.iter().position(|&bit| bit == node.0).map(|bit| bit == 1)
    }
}
