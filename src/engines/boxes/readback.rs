//! From the graph to the normal form, written from left to right.
//!
//! A closure is *opened*: it is applied to a fresh variable, and the rounds run again. A stuck application is written,
//! and its argument waits. What has been written is freed at once. A node that is still shared is written only once,
//! and later the term refers back to that place.

use super::heap::{Ref, STUCK_SIZE, TemplateId, field, shared};
use super::machine::{Machine, Pause};
use super::plan::MOST_ARGUMENTS;
use super::threads::Loans;
use crate::engines::snapshot::Moment;
use crate::term::Token;
use crate::term::packed::{Mark, Packed, Part};
use rustc_hash::FxHashMap;

/// A shorter part is quicker to write again than to look up.
const LEAST_REMEMBERED: u64 = 24;

/// A node that is to be written, under so many binders.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Place {
    pub node: Ref,
    pub depth: u32,
}

#[derive(Default)]
pub(super) struct ReadBack {
    pub output: Packed,
    /// The next is the last.
    pub pending: Vec<Place>,
    pub loans: Loans,
    /// The variable for each depth. Two binders of one depth never meet, so they can share it.
    pub variables: Vec<Ref>,
    /// The shared nodes that are being written: where each began, and how many places were pending below it.
    begun: Vec<(Place, Mark, usize)>,
    /// Each holds a reference, so that its address is not used again.
    written: FxHashMap<Place, Part>,
    written_after_sweep: usize,
    /// Nodes written, which is work though it takes no step.
    pub work: u64,
}

impl ReadBack {
    pub fn bytes(&self) -> usize {
        let lists = size_of_val(&*self.pending) + size_of_val(&*self.variables) + size_of_val(&*self.begun);
        self.output.bytes() + lists + self.written.capacity() * size_of::<(Place, Part)>()
    }
}

impl Machine {
    /// The job that reduces the first term, and writes it out.
    pub(super) fn normalise(&mut self) {
        let root = self.root(0);
        self.watch_start(root);
        let mut node = self.run_box(root);
        if self.in_rounds() {
            node = self.settle(node, 0);
            for index in 0..self.code.free.len() {
                node = self.call(node, &[]);
                self.come_to(node);
                let variable = self.share(self.code.free_variables[index]);
                self.watch_opening(node, variable);
                node = self.open_closure(node, &[variable], 0);
            }
        }
        self.write_out(Place { node, depth: 0 });
        self.end_round();
        self.show(Moment::End);
        self.forget_read_back();
    }

    /// A new box of one of the terms. It is in no bag.
    pub(super) fn root(&mut self, index: usize) -> Ref {
        let template = self.code.roots[index];
        let size = self.code.size(template);
        let root = self.allocate(template, size);
        if self.in_rounds() {
            self.heap.set(root, size - 1, 0);
        }
        root
    }

    pub(super) fn write_out(&mut self, whole: Place) {
        self.read_back.pending.push(whole);
        self.watch_waiting();
        while let Some(place) = self.read_back.pending.pop() {
            self.watch_next_place();
            if !(self.read_back.loans.covers(self.read_back.pending.len()) && self.take_back_place(place)) {
                self.write(place);
            }
            while self.read_back.begun.last().is_some_and(|begun| begun.2 == self.read_back.pending.len()) {
                self.remember();
            }
        }
    }

    /// Writes a node down to its head variable.
    #[inline(always)]
    fn write(&mut self, Place { mut node, mut depth }: Place) {
        let mut is_whole = true;
        loop {
            self.read_back.work += 1;
            if self.read_back.work.is_multiple_of(1 << 14) {
                self.pause(Pause::Report);
            }
            self.reserve(|machine| machine.read_back.output.buffer(), 64);
            let template = self.heap.template(node);
            if template == TemplateId::VARIABLE {
                self.watch_variable(node);
                return self.write_variable(node);
            }
            if self.code.is_forward(template) {
                node = self.follow(node);
                continue;
            }
            if is_whole && self.heap.count(node) > 1 && self.recall(Place { node, depth }) {
                return self.erase(node);
            }
            if template == TemplateId::STUCK {
                self.read_back.output.push(Token::APP);
                self.watch_application(node);
                let (function, argument) = self.take_apart(node);
                // Numerals and words are long chains of these, whose arguments need not wait.
                if self.heap.template(function) == TemplateId::VARIABLE && self.watch.is_none() {
                    self.write_variable(function);
                    let is_lone_box = self.code.is_box(self.heap.template(argument)) && self.heap.count(argument) == 1;
                    node = if is_lone_box { self.call(argument, &[]) } else { argument };
                    is_whole = true;
                    continue;
                }
                self.reserve(|machine| &mut machine.read_back.pending, 2);
                self.read_back.pending.push(Place { node: argument, depth });
                node = function;
                is_whole = false;
            } else if template.is_value() {
                (node, depth) = self.write_binders(node, depth);
            } else {
                node = self.call(node, &[]);
            }
        }
    }

    #[inline(always)]
    fn write_variable(&mut self, variable: Ref) {
        self.read_back.output.push(Token::from_code(self.heap.get(variable, field::DOORS)));
        self.erase(variable);
    }

    /// Gives up a stuck application, for its function and its argument.
    #[inline(always)]
    pub(super) fn take_apart(&mut self, stuck: Ref) -> (Ref, Ref) {
        let (function, argument) = (self.heap.door(stuck, 0), self.heap.door(stuck, 1));
        if self.heap.add_to_count(stuck, -1) == 0 {
            self.heap.free(stuck, STUCK_SIZE);
            return (function, argument);
        }
        (self.share(function), self.share(argument))
    }

    /// Returns the body, and its depth.
    fn write_binders(&mut self, closure: Ref, depth: u32) -> (Ref, u32) {
        // In rounds the next binder may be at another level.
        let is_one_at_a_time = self.in_rounds() || self.watch.is_some();
        let arity = self.code.template(self.heap.template(closure)).arity as usize;
        let count = if is_one_at_a_time { 1 } else { arity.min(MOST_ARGUMENTS) };
        self.come_to(closure);
        let mut variables = [Ref(0); MOST_ARGUMENTS];
        for (variable, depth) in variables[..count].iter_mut().zip(depth..) {
            self.read_back.output.push(Token::LAM);
            *variable = if self.watch.is_some() { self.new_variable(depth) } else { self.variable(depth) };
        }
        self.watch_opening(closure, variables[0]);
        let depth = depth + count as u32;
        (self.open_closure(closure, &variables[..count], depth), depth)
    }

    /// A reference to the variable of the binder at this depth.
    pub(super) fn variable(&mut self, depth: u32) -> Ref {
        while self.read_back.variables.len() <= depth as usize {
            let variable = self.new_variable(self.read_back.variables.len() as u32);
            self.read_back.variables.push(variable);
        }
        self.share(self.read_back.variables[depth as usize])
    }

    fn new_variable(&mut self, depth: u32) -> Ref {
        let variable = self.allocate(TemplateId::VARIABLE, self.code.size(TemplateId::VARIABLE));
        self.heap.set(variable, field::DOORS, Token::bound(depth).code());
        variable
    }

    /// Goes to the level of a closure that is about to be opened.
    #[inline(always)]
    fn come_to(&mut self, closure: Ref) {
        self.watch_holding(closure);
        if let Some(level) = self.level_of(closure) {
            self.move_to(level);
        }
    }

    /// That is no β-step of the term, so it is not counted as one.
    fn open_closure(&mut self, closure: Ref, variables: &[Ref], depth: u32) -> Ref {
        self.count(-(variables.len() as i32));
        let body = self.call(closure, variables);
        self.settle(body, depth)
    }

    /// Runs the rounds that have become due, while `node` waits. An observer finds it among the pending places.
    fn settle(&mut self, node: Ref, depth: u32) -> Ref {
        if self.watch.is_some() {
            self.read_back.pending.push(Place { node, depth });
            self.watch_waiting();
            self.run_rounds();
            self.watch_next_place();
            self.read_back.pending.pop();
        } else if self.heap.word(shared::FRESH) != 0 {
            self.run_rounds();
        }
        node
    }

    /// Refers back to a shared node if it has been written. If not, notes where it begins.
    fn recall(&mut self, place: Place) -> bool {
        let state = &mut self.read_back;
        if let Some(&part) = state.written.get(&place) {
            state.output.repeat(part);
            return true;
        }
        // What ends a part that is being noted needs no note of its own, or a long list would have one for each cell.
        if self.watch.is_none() && state.begun.last().is_none_or(|begun| begun.2 < state.pending.len()) {
            state.begun.push((place, state.output.mark(), state.pending.len()));
            self.share(place.node);
        }
        false
    }

    fn remember(&mut self) {
        let state = &mut self.read_back;
        let (place, start, _) = state.begun.pop().expect("a part has begun");
        let part = state.output.since(start);
        if part.size() < LEAST_REMEMBERED || self.heap.count(place.node) == 1 {
            return self.erase(place.node);
        }
        if state.written.insert(place, part).is_some() {
            return self.erase(place.node);
        }
        if state.written.len() > 2 * state.written_after_sweep + 64 {
            let unused: Vec<_> = state.written.extract_if(|place, _| self.heap.count(place.node) == 1).collect();
            state.written_after_sweep = state.written.len();
            unused.into_iter().for_each(|(place, _)| self.erase(place.node));
        }
    }

    pub(super) fn forget_read_back(&mut self) {
        let written = std::mem::take(&mut self.read_back.written).into_keys().map(|place| place.node);
        let watched = self.watch.as_mut().map(|watch| std::mem::take(&mut watch.variables)).unwrap_or_default();
        for node in written.chain(std::mem::take(&mut self.read_back.variables)).chain(watched) {
            self.erase(node);
        }
    }
}
