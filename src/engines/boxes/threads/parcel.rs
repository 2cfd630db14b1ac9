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
    pub(super) fn pack(&self, root: Ref, most: usize, due: impl Fn(Ref) -> Due) -> Result<Parcel, usize> {
        let mut parcel = Parcel::default();
        let mut shared_names = FxHashMap::<Ref, u32>::default();
        let mut names: Vec<u32> = Vec::new();
        let mut pending = vec![(root, false)];
        let mut seen = 0;
        while let Some((node, has_its_doors)) = pending.pop() {
            if self.code.is_constant(node) {
                names.push(node.0);
                continue;
            }
            let template = self.heap.template(node);
            let doors = self.code.doors(template);
            let is_shared = self.heap.count(node) > 1 + self.references_from_bags(template);
            let is_due = |when: Due| self.code.is_box(template) && node != root && due(node) == when;
            if has_its_doors {
                let name = (self.code.image.len() + parcel.nodes()) as u32;
                let start = parcel.words.len();
                if is_due(Due::Earlier) {
                    parcel.earlier.push(parcel.nodes());
                }
                parcel.starts.push(start);
                parcel.words.extend((0..self.code.size(template)).map(|field| self.heap.get(node, field)));
                for door in (field::DOORS..field::DOORS + doors).rev() {
                    parcel.words[start + door as usize] = names.pop().expect("each door has been named");
                }
                names.push(name);
                if is_shared {
                    shared_names.insert(node, name);
                }
            } else if let Some(&name) = is_shared.then(|| shared_names.get(&node)).flatten() {
                names.push(name);
            } else if template == TemplateId::RUNNING || seen == most || is_due(Due::Elsewhere) {
                return Err(seen);
            } else {
                seen += 1;
                pending.push((node, true));
                for door in (0..doors).rev() {
                    pending.push((self.heap.door(node, door), false));
                }
            }
        }
        Ok(Parcel { root: names[0], ..parcel })
    }

    fn references_from_bags(&self, template: TemplateId) -> u32 {
        u32::from(self.code.is_box(template) && self.in_rounds())
    }

    /// Whether nothing outside a parcel can reach a box in it, other than through its root.
    pub(super) fn owns_its_boxes(&self, parcel: &Parcel) -> bool {
        // A reference from a node that can be reached from outside is as good as one from outside.
        let mut own_references = vec![0; parcel.nodes()];
        for number in (0..parcel.nodes()).rev() {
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
