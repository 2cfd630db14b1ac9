//! A copy of all that one node reaches, which can be carried to another machine with the same code.

use super::super::heap::{Ref, TemplateId, field};
use super::super::machine::Machine;
use rustc_hash::FxHashMap;

/// The nodes lie as they do in an arena, each after all that it holds. A door names a constant by its address, and
/// any other node by its number plus the words of the constants.
#[derive(Default)]
pub(super) struct Parcel {
    words: Vec<u32>,
    /// By number.
    starts: Vec<usize>,
    /// Named as in a door.
    root: u32,
    /// The numbers of the boxes that would run before the root does.
    pub earlier: Vec<usize>,
    /// The number of the first box. No node before it reaches one.
    first_box: Option<usize>,
}

/// When a box that a parcel's root reaches would run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Due {
    /// If the root needs it, or after that.
    Later,
    Earlier,
    /// On another thread, and for too long to be run twice.
    Elsewhere,
}

/// The lists that packing needs. They are kept from one parcel to the next, so that they need not grow again.
#[derive(Default)]
pub(super) struct Packer {
    shared_names: FxHashMap<Ref, u32>,
    /// The names of the doors so far, of all the nodes on the path.
    names: Vec<u32>,
    path: Vec<Visit>,
    /// Those of the last parcel, which the next is likely to match.
    nodes: usize,
    words: usize,
}

/// A node whose doors are being packed.
struct Visit {
    node: Ref,
    template: TemplateId,
    first_name: usize,
    is_shared: bool,
    due: Due,
}

impl Parcel {
    pub fn nodes(&self) -> usize {
        self.starts.len()
    }

    fn node(&self, number: usize) -> &[u32] {
        &self.words[self.starts[number]..self.starts.get(number + 1).copied().unwrap_or(self.words.len())]
    }
}

impl Machine {
    /// Changes nothing. Fails with the nodes that it has seen, if there are more than `most`, or if a box is running
    /// or is [`Due::Elsewhere`].
    pub(super) fn pack(
        &self,
        packer: &mut Packer,
        root: Ref,
        most: usize,
        due: impl Fn(Ref) -> Due,
    ) -> Result<Parcel, usize> {
        let Packer { shared_names, names, path, nodes, words } = packer;
        // Clearing a table takes time for all its room, which one large parcel must not cost each later one.
        let last_shared = shared_names.len();
        shared_names.clear();
        shared_names.shrink_to(2 * last_shared);
        names.clear();
        path.clear();
        let mut parcel = Parcel::default();
        parcel.starts.reserve(std::mem::take(nodes));
        parcel.words.reserve(std::mem::take(words));
        let mut node = root;
        loop {
            let template = self.heap.template(node);
            let is_shared = self.heap.count(node) > 1 + self.references_from_bags(template);
            if self.code.is_constant(node) {
                names.push(node.0);
            } else if let Some(&name) = is_shared.then(|| shared_names.get(&node)).flatten() {
                names.push(name);
            } else {
                let due = if self.code.is_box(template) && node != root { due(node) } else { Due::Later };
                let seen = parcel.nodes() + path.len();
                if template == TemplateId::RUNNING || seen == most || due == Due::Elsewhere {
                    return Err(seen);
                }
                path.push(Visit { node, template, first_name: names.len(), is_shared, due });
            }
            node = loop {
                let Some(visit) = path.last() else {
                    (*nodes, *words) = (parcel.nodes() * 9 / 8, parcel.words.len() * 9 / 8);
                    return Ok(Parcel { root: names[0], ..parcel });
                };
                let named = (names.len() - visit.first_name) as u32;
                if named < self.code.doors(visit.template) {
                    break self.heap.door(visit.node, named);
                }
                let name = self.add_to_parcel(&mut parcel, visit, &names[visit.first_name..]);
                names.truncate(visit.first_name);
                names.push(name);
                if visit.is_shared {
                    shared_names.insert(visit.node, name);
                }
                path.pop();
            };
        }
    }

    /// Returns the node's name.
    #[inline(always)]
    fn add_to_parcel(&self, parcel: &mut Parcel, visit: &Visit, doors: &[u32]) -> u32 {
        let number = parcel.nodes();
        parcel.earlier.extend((visit.due == Due::Earlier).then_some(number));
        parcel.first_box = parcel.first_box.or(self.code.is_box(visit.template).then_some(number));
        parcel.starts.push(parcel.words.len());
        parcel.words.extend((0..self.code.size(visit.template)).map(|field| {
            let door = field.checked_sub(field::DOORS).and_then(|door| doors.get(door as usize));
            door.copied().unwrap_or_else(|| self.heap.get(visit.node, field))
        }));
        (self.code.image.len() + number) as u32
    }

    pub(super) fn references_from_bags(&self, template: TemplateId) -> u32 {
        u32::from(self.code.is_box(template) && self.in_rounds())
    }

    /// Whether nothing outside a parcel can reach a box in it, other than through its root.
    pub(super) fn owns_its_boxes(&self, parcel: &Parcel) -> bool {
        // A reference from a node that can be reached from outside is as good as one from outside.
        let mut own_references = vec![0; parcel.nodes()];
        for number in (parcel.first_box.unwrap_or(parcel.nodes())..parcel.nodes()).rev() {
            let node = parcel.node(number);
            let template = TemplateId(node[field::TEMPLATE as usize]);
            let is_root = number + 1 == parcel.nodes();
            let is_box = self.code.is_box(template);
            let from_its_bag = self.references_from_bags(template);
            let is_own = is_root || node[field::COUNT as usize] == own_references[number] + from_its_bag;
            if is_box && !is_own {
                return false;
            }
            for &door in node[field::DOORS as usize..].iter().take(self.code.doors(template) as usize) {
                if let Some(held) = (door as usize).checked_sub(self.code.image.len()) {
                    own_references[held] += u32::from(is_own);
                }
            }
        }
        true
    }

    /// Returns a reference to the copy of the root, and the copies by number. In rounds, the boxes are fresh ones.
    /// `None` if the system has no room. It never pauses, since a machine that is dropped in a pause would leak the lists.
    pub(super) fn unpack(&mut self, parcel: &Parcel) -> Option<(Ref, Vec<Ref>)> {
        let constants = self.code.image.len();
        let mut copies: Vec<Ref> = Vec::with_capacity(parcel.nodes());
        let copy_of =
            |name: u32, copies: &[Ref]| (name as usize).checked_sub(constants).map_or(Ref(name), |it| copies[it]);
        for number in 0..parcel.nodes() {
            let words = parcel.node(number);
            let template = TemplateId(words[field::TEMPLATE as usize]);
            let size = words.len() as u32;
            let node = loop {
                match self.heap.take(template, size) {
                    Some(node) => break node,
                    None => self.heap.refill(size).then_some(())?,
                }
            };
            self.heap.set(node, field::COUNT, 0);
            for (&word, field) in words.iter().zip(0..).skip(field::DOORS as usize) {
                let is_door = field < field::DOORS + self.code.doors(template);
                let word = if is_door { self.share(copy_of(word, &copies)).0 } else { word };
                self.heap.set(node, field, word);
            }
            if self.in_rounds() && self.code.is_box(template) {
                self.add_fresh_box(node, size);
            }
            copies.push(node);
        }
        self.note_peak();
        Some((self.share(copy_of(parcel.root, &copies)), copies))
    }
}
