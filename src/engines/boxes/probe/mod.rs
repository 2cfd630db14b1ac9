//! Looking at terms by need, one head at a time, where the whole normal form is not wanted or does not exist.
//!
//! [`stream`] writes a list as it comes, and [`compare`] walks two terms side by side. Both free what they have seen,
//! and count each look at a node as a step, so that a limit on steps ends them on any term. Each is one job on the
//! machine's fiber, and keeps its lists in the [`Request`], since the fiber's stack must own nothing.

pub(crate) mod compare;
mod sketch;
pub(crate) mod stream;

use super::convert::Input;
use super::fiber::Job;
use super::heap::{Ref, TemplateId, field};
use super::machine::{Machine, Pause};
use super::{BoxGraph, Settings};
use crate::base::meter::{Stop, Turn};
use crate::engines::observer::Meter;
use crate::term::Token;
use crate::term::tree::Tree;

/// What a job and its driver hand each other.
#[derive(Default)]
pub(super) struct Request {
    pipes: stream::Pipes,
    walk: compare::Walk,
    /// Once there are any, the job has found a fault or a difference, and only adds to these.
    sketches: Vec<sketch::Sketch>,
}

impl Request {
    pub fn bytes(&self) -> usize {
        self.pipes.bytes() + self.walk.bytes()
    }
}

impl BoxGraph {
    /// The terms share their free variables by name.
    fn probe(trees: &[&Tree], settings: Settings, job: Job, meter: &mut Meter) -> Result<BoxGraph, Stop> {
        Ok(BoxGraph { job: Some(job), ..BoxGraph::build(Input::Need(trees), settings, None, meter)? })
    }

    fn request(&mut self) -> &mut Request {
        &mut self.fiber.machine_mut().request
    }

    /// Runs the job for about this much more work.
    fn drive_for(&mut self, work: u64, meter: &mut Meter) -> Result<Pause, Stop> {
        self.drive(meter, Turn { work: self.work().saturating_add(work), ..Turn::ENDLESS })
    }
}

impl Machine {
    /// A variable that is no other. It is known by its address, and its depth only gives it a name.
    fn fresh_variable(&mut self, depth: u32) -> Ref {
        let variable = self.allocate(TemplateId::VARIABLE, self.code.size(TemplateId::VARIABLE));
        self.heap.set(variable, field::DOORS, Token::bound(depth).code());
        variable
    }

    /// Gives up a node for its value.
    #[inline(always)]
    fn force(&mut self, node: Ref) -> Ref {
        if self.heap.template(node).is_value() { node } else { self.call(node, &[]) }
    }

    fn is_abstraction(&self, node: Ref) -> bool {
        let template = self.heap.template(node);
        template.is_value() && template != TemplateId::VARIABLE && template != TemplateId::STUCK
    }

    /// What a value applies, and to how many arguments.
    #[inline(always)]
    fn spine(&self, mut value: Ref) -> (Ref, u32) {
        let mut arguments = 0;
        while self.heap.template(value) == TemplateId::STUCK {
            value = self.heap.door(value, 0);
            arguments += 1;
        }
        (value, arguments)
    }
}
