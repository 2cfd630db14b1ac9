//! The rules of the box graph: what happens when a node is applied, when it is shared, and when it is erased.
//!
//! | The node is | Applied, or run for its value |
//! |---|---|
//! | A closure | Its plan runs, with the arguments. That is β. |
//! | A variable, or stuck | The same, and its plan makes a stuck application. |
//! | A box with one reference | Its plan runs, and the arguments wait for the result. |
//! | A shared box | The same, and it then becomes a forward to the result. |
//! | A forward | Its target takes its place. |
//!
//! Sharing only counts, and nothing is ever copied, so the rules are right whatever the levels. A door only leads to
//! a node that was made before, or to the result of a box. So there is no cycle, and the counts free everything.

use super::heap::{PLENTY, Ref, TemplateId, field};
use super::machine::Machine;

/// What waits for the result of the work in hand.
#[derive(Clone, Copy, Debug)]
pub(super) enum Frame {
    /// A plan, at its call `op`, with its registers from `base` on.
    Resume {
        op: u32,
        base: u32,
    },
    Argument(Ref),
    /// A shared box, and its size.
    Update(Ref, u32),
    /// In rounds a result may be a box, and this asks for that to be run too.
    Force,
}

impl Machine {
    /// Applies the node in slot 0 to the next `count` slots, or with none of those runs it. Returns the plan that does
    /// so, as a template and how many of the arguments it takes. `None` if the slot already holds the result.
    #[inline(always)]
    pub(super) fn apply(&mut self, count: usize) -> Option<(TemplateId, usize)> {
        loop {
            let node = self.heap.slot(0);
            let template = self.heap.template(node);
            if template.is_value() {
                return (count > 0).then_some((template, count));
            }
            if self.code.is_forward(template) {
                let target = self.follow(node);
                self.heap.set_slot(0, target);
                continue;
            }
            self.reserve(|machine| &mut machine.frames, count + 2);
            self.frames.extend((1..=count).rev().map(|slot| Frame::Argument(self.heap.slot(slot))));
            if count == 0 && self.in_rounds() {
                self.frames.push(Frame::Force);
            }
            self.begin_box(node, template);
            return Some((template, 0));
        }
    }

    /// Nothing else will ask for the result of a box with one reference.
    #[inline(always)]
    pub(super) fn begin_box(&mut self, node: Ref, template: TemplateId) {
        if self.heap.count(node) > 1 {
            self.frames.push(Frame::Update(node, self.code.size(template)));
        }
    }

    /// Makes a box that has run forward to its result, and gives up a reference to it.
    #[inline(always)]
    pub(super) fn update(&mut self, node: Ref, size: u32, result: Ref) {
        if self.heap.add_to_count(node, -1) == 0 {
            return self.heap.free(node, size);
        }
        self.share(result);
        self.heap.set(node, field::TEMPLATE, TemplateId::forward(size).0);
        self.heap.set_door(node, 0, result);
    }

    /// Gives up a reference to a forward, for one to its target.
    #[inline(always)]
    pub(super) fn follow(&mut self, forward: Ref) -> Ref {
        let target = self.share(self.heap.door(forward, 0));
        self.erase(forward);
        target
    }

    #[inline(always)]
    pub(super) fn share(&mut self, node: Ref) -> Ref {
        self.heap.add_to_count(node, 1);
        node
    }

    #[inline(always)]
    pub(super) fn erase(&mut self, node: Ref) {
        if self.heap.add_to_count(node, -1) == 0 {
            self.release(node);
        }
    }

    /// Frees a node whose count has reached zero, and erases what it holds. The nodes that wait for the same are
    /// chained through their counts, so a chain of any length takes no room.
    fn release(&mut self, first: Ref) {
        let mut waiting = self.wait_for_release(first, Ref(0));
        while waiting != Ref(0) {
            let node = waiting;
            waiting = Ref(self.heap.count(node));
            let template = self.heap.template(node);
            for door in 0..self.code.doors(template) {
                let held = self.heap.door(node, door);
                if self.heap.add_to_count(held, -1) == 0 {
                    waiting = self.wait_for_release(held, waiting);
                }
            }
            self.heap.free(node, self.code.size(template));
        }
    }

    #[inline(always)]
    fn wait_for_release(&mut self, node: Ref, waiting: Ref) -> Ref {
        let is_constant = self.code.is_constant(node);
        self.heap.set(node, field::COUNT, if is_constant { PLENTY } else { waiting.0 });
        if is_constant { waiting } else { node }
    }
}
