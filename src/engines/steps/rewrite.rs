//! One β-step. It costs what it copies and erases, and wakes the redexes that it may have made ready.

use super::boxed::{Boxed, Cell, NodeId, Place};
use crate::base::meter::{Stop, bytes_of};
use slotmap::Key;

/// What the last step did, for the traces. Its vectors are used again by the next.
#[derive(Default)]
pub(super) struct Firing {
    pub argument: NodeId,
    /// The occurrences that were replaced. The last got the argument itself, and the others got copies.
    pub sites: Vec<NodeId>,
    pub arrivals: Vec<Arrival>,
    pending: Vec<(NodeId, Place)>,
    twinned: Vec<NodeId>,
    copied_nodes: u64,
}

/// A free occurrence of the argument that was copied to a site, or put there alone.
#[derive(Clone, Copy)]
pub(super) struct Arrival {
    pub site: NodeId,
    pub original: NodeId,
    pub occurrence: NodeId,
}

impl Firing {
    pub fn bytes(&self) -> usize {
        bytes_of(&self.sites) + bytes_of(&self.arrivals) + bytes_of(&self.pending) + bytes_of(&self.twinned)
    }
}

/// Is told the term's bytes now and then, since a single step can square its size.
type Report<'r> = &'r mut dyn FnMut(usize) -> Result<(), Stop>;

impl Boxed<'_> {
    /// Fires a redex that does not wait. After a stop the term is in pieces.
    pub(super) fn fire(&mut self, redex: NodeId, report: Report) -> Result<(), Stop> {
        let Some((abstraction, argument)) = self.redex(redex) else { unreachable!("the agenda gives only redexes") };
        let level = self.depth(redex);
        let mut sites = std::mem::take(&mut self.firing.sites);
        sites.clear();
        sites.extend(self.occurrences(abstraction));
        self.firing.arrivals.clear();
        if let Some((&last, others)) = sites.split_last() {
            for &site in others {
                let copy = self.copy(self.peeled(argument, self.depth(site) - level), site, report)?;
                self.substitute(site, copy);
            }
            let content = self.open(argument, self.depth(last) - level);
            if let Cell::Var { .. } = self.nodes[content].cell {
                self.firing.arrivals.push(Arrival { site: last, original: content, occurrence: content });
            }
            self.substitute(last, content);
        } else {
            self.discard(argument);
        }
        if let Some(Cell::Lam { body, .. }) = self.nodes.remove(abstraction).map(|node| node.cell) {
            self.replace(redex, body);
        }
        self.firing.argument = argument;
        self.firing.sites = sites;
        Ok(())
    }

    /// Removes up to `layers` boxes, and gives what was in them.
    fn open(&mut self, mut node: NodeId, layers: u32) -> NodeId {
        for _ in 0..layers {
            let Cell::Box { body, .. } = self.nodes[node].cell else { break };
            self.nodes.remove(node);
            node = body;
        }
        node
    }

    fn substitute(&mut self, site: NodeId, content: NodeId) {
        // A variable may stand for boxes that are not there to open. It then crosses more of them itself.
        self.nodes[content].depth = self.depth(site);
        if let Cell::Var { watched: true, .. } = self.nodes[site].cell {
            self.release(site);
        }
        self.replace(site, content);
    }

    /// Puts `new` in the place of `old`, and removes that one node.
    fn replace(&mut self, old: NodeId, new: NodeId) {
        let mut parent = self.nodes.remove(old).map_or(NodeId::null(), |node| node.parent);
        self.nodes[new].parent = parent;
        match self.nodes.get_mut(parent).map(|node| &mut node.cell) {
            Some(Cell::App { function, argument, .. }) => *if *function == old { function } else { argument } = new,
            Some(Cell::Lam { body, .. } | Cell::Box { body, .. }) => *body = new,
            Some(Cell::Var { .. }) | None => self.root = new,
        }
        // A redex looks through the boxes of its argument, and nothing stops waiting on finding an application.
        if !matches!(self.nodes[new].cell, Cell::App { .. }) {
            while let Some(node) = self.nodes.get(parent).filter(|node| matches!(node.cell, Cell::Box { .. })) {
                parent = node.parent;
            }
            self.wake(parent);
        }
    }

    fn wake(&mut self, node: NodeId) {
        // In the middle of a step a function may be gone already.
        let Some(Cell::App { function, queued: false, .. }) = self.nodes.get(node).map(|it| it.cell) else { return };
        if let Some(Cell::Lam { .. }) = self.nodes.get(function).map(|it| it.cell) {
            self.set_queued(node, true);
            self.woken.push(node);
        }
    }

    pub(super) fn set_queued(&mut self, redex: NodeId, is_queued: bool) {
        if let Cell::App { queued, .. } = &mut self.nodes[redex].cell {
            *queued = is_queued;
        }
    }

    /// Has `redex` woken when `occurrence` is replaced or erased.
    pub(super) fn wake_after(&mut self, occurrence: NodeId, redex: NodeId) {
        if let Cell::Var { watched, .. } = &mut self.nodes[occurrence].cell {
            *watched = true;
            let waiting = self.watchers.entry(occurrence).or_default();
            if waiting.last() != Some(&redex) {
                waiting.push(redex);
            }
        }
    }

    fn release(&mut self, occurrence: NodeId) {
        self.watchers.remove(&occurrence).into_iter().flatten().for_each(|redex| self.wake(redex));
    }

    /// A copy of a subterm, not yet under any parent, for `site`.
    fn copy(&mut self, top: NodeId, site: NodeId, report: Report) -> Result<NodeId, Stop> {
        let mut next = Some((top, Place::default()));
        let mut whole = None;
        while let Some((original, place)) = next.take().or_else(|| self.firing.pending.pop()) {
            let node = self.nodes[original];
            let copy = match node.cell {
                Cell::Var { binder, .. } => match self.nodes[binder].cell {
                    Cell::Lam { twin, .. } if !twin.is_null() => {
                        self.add_occurrence(place, twin, node.depth, node.origin)
                    }
                    _ => {
                        let occurrence = self.add_occurrence(place, binder, node.depth, node.origin);
                        self.firing.arrivals.push(Arrival { site, original, occurrence });
                        occurrence
                    }
                },
                Cell::Lam { body, sort, .. } => {
                    let copy = self.add(place, Cell::abstraction(sort), node.depth, node.origin);
                    self.set_twin(original, copy);
                    self.firing.twinned.push(original);
                    next = Some((body, Place::under(copy)));
                    copy
                }
                Cell::App { function, argument, .. } => {
                    let copy = self.add(place, Cell::application(), node.depth, node.origin);
                    self.firing.pending.push((argument, Place::argument_of(copy)));
                    next = Some((function, Place::under(copy)));
                    copy
                }
                Cell::Box { modality, body } => {
                    let copy = self.add(place, Cell::layer(modality), node.depth, node.origin);
                    next = Some((body, Place::under(copy)));
                    copy
                }
            };
            whole.get_or_insert(copy);
            self.firing.copied_nodes += 1;
            if self.firing.copied_nodes.is_multiple_of(1 << 13) {
                report(self.bytes())?;
            }
        }
        while let Some(abstraction) = self.firing.twinned.pop() {
            self.set_twin(abstraction, NodeId::null());
        }
        Ok(whole.unwrap_or_default())
    }

    fn set_twin(&mut self, abstraction: NodeId, copy: NodeId) {
        if let Cell::Lam { twin, .. } = &mut self.nodes[abstraction].cell {
            *twin = copy;
        }
    }

    fn discard(&mut self, top: NodeId) {
        let mut next = Some(top);
        while let Some(node) = next.take().or_else(|| self.firing.pending.pop().map(|it| it.0)) {
            match self.nodes.remove(node).map(|it| it.cell) {
                Some(Cell::Var { binder, previous, next, watched }) => {
                    if watched {
                        self.release(node);
                    }
                    // A binder that is still there lies outside. With one use fewer, its redex may be ready.
                    if let Some(around) = self.nodes.get(binder).map(|it| it.parent) {
                        self.chain(previous, next);
                        self.wake(around);
                    }
                }
                Some(Cell::Lam { body, .. } | Cell::Box { body, .. }) => next = Some(body),
                Some(Cell::App { function, argument, .. }) => {
                    self.firing.pending.push((argument, Place::default()));
                    next = Some(function);
                }
                None => {}
            }
        }
    }
}
