//! Taking a worker's outcome in place of doing the work.

use super::super::heap::Ref;
use super::super::machine::{Machine, Pause};
use super::super::readback::Place;
use super::LONG_RUN;
use super::worker::{Outcome, Ticket};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::RecvTimeoutError;
use std::time::Duration;

impl Machine {
    /// The worker's steps count as they are taken, so that the limits hold. `None` if it has not begun, or has given up.
    fn wait_for(&mut self, ticket: Ticket) -> Option<Outcome> {
        if !self.tuning.lends_at_once && ticket.progress.claim() {
            return None;
        }
        self.crew.as_mut()?.awaited = Some(ticket);
        let mut counted = 0;
        loop {
            let ticket = self.crew.as_ref()?.awaited.as_ref()?;
            let outcome = ticket.outcome.recv_timeout(Duration::from_micros(500));
            let steps = match &outcome {
                Ok(outcome) => outcome.steps,
                Err(RecvTimeoutError::Timeout) => ticket.progress.steps.load(Relaxed),
                Err(RecvTimeoutError::Disconnected) => 0,
            };
            self.add_steps(steps as i64 - counted as i64);
            counted = steps;
            match outcome {
                Err(RecvTimeoutError::Timeout) => self.pause(Pause::Report),
                outcome => {
                    self.crew.as_mut()?.awaited = None;
                    let outcome = outcome.ok()?;
                    self.peak_nodes = self.peak_nodes.max(self.heap.live().saturating_add(outcome.peak_nodes));
                    self.refuel();
                    return Some(outcome);
                }
            }
        }
    }

    /// For a box that has just left its bag: if a worker has run it, makes it a forward to the result, and gives up the
    /// bag's reference.
    #[cold]
    pub(in super::super) fn take_back_box(&mut self, node: Ref) -> bool {
        let Some(ticket) = self.bags.loans.settle(self.bags.current.len()) else { return false };
        self.bags.running = Some((self.heap.template(node), 0));
        let Some(outcome) = self.is_due(node).then(|| self.wait_for(ticket)).flatten() else { return false };
        self.forward_to(node, outcome);
        true
    }

    /// Takes the results that are ready, since an earlier box may need one before the bag comes to it. This changes
    /// nodes, so it is only for a pause between two steps.
    pub(in super::super) fn take_back_ready_boxes(&mut self) {
        let ready = |(&entry, ticket): (&usize, &Ticket)| Some((entry, ticket.outcome.try_recv().ok()?));
        while let Some((entry, outcome)) = self.bags.loans.tickets.iter().find_map(ready) {
            self.bags.loans.tickets.remove(&entry);
            let node = self.bags.current[self.bags.current.len() - 1 - entry];
            if self.is_due(node) {
                self.add_steps(outcome.steps as i64);
                self.share(node);
                self.forward_to(node, outcome);
            }
        }
    }

    /// Whether a box in a bag has not run, and is held by more than the bag.
    fn is_due(&self, node: Ref) -> bool {
        self.code.is_box(self.heap.template(node)) && self.heap.count(node) > 1
    }

    /// Gives up a reference to the box.
    fn forward_to(&mut self, node: Ref, outcome: Outcome) {
        let template = self.heap.template(node);
        if let Some(crew) = self.crew.as_mut().filter(|_| outcome.steps < LONG_RUN && !self.tuning.lends_at_once) {
            crew.short.insert(template);
        }
        let result = self.unpack(&outcome.result).map(|(result, _)| result);
        drop(outcome);
        let Some(result) = result else { self.give_up() };
        self.erase_originals(node);
        self.update(node, self.code.size(template), result);
        self.erase(result);
    }

    /// Erases the doors of a box that a worker has run. A box that is left with only its bag's reference becomes an
    /// empty forward, or it would keep those behind it alive, and they would run again.
    fn erase_originals(&mut self, lent: Ref) {
        let mut emptied = vec![lent];
        while let Some(node) = emptied.pop() {
            let template = self.heap.template(node);
            for door in 0..self.code.doors(template) {
                let held = self.heap.door(node, door);
                let from_its_bag = self.references_from_bags(self.heap.template(held));
                if self.heap.count(held) == 1 + from_its_bag && !self.code.is_constant(held) {
                    emptied.push(held);
                } else {
                    self.erase(held);
                }
            }
            if node != lent {
                self.update(node, self.code.size(template), self.code.nothing);
            }
        }
    }

    /// For a place that is no longer pending: if a worker has written it, adds that to the result, and erases the node.
    #[cold]
    pub(in super::super) fn take_back_place(&mut self, place: Place) -> bool {
        let Some(ticket) = self.read_back.loans.settle(self.read_back.pending.len()) else { return false };
        self.end_round();
        let Some(outcome) = self.wait_for(ticket) else { return false };
        if !self.add_written(outcome) {
            self.give_up();
        }
        self.erase(place.node);
        true
    }

    /// False if the system has no room. It never pauses, for the same reason as [`unpack`](Self::unpack).
    fn add_written(&mut self, outcome: Outcome) -> bool {
        self.add_rounds(outcome.rounds);
        let output = &mut self.read_back.output;
        output.buffer().try_reserve(outcome.written.bytes()).map(|()| output.append(&outcome.written)).is_ok()
    }
}
