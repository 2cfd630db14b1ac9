//! The packed store of nodes. A node is three words, each holding the peer of one of its ports.
//!
//! The arena starts with words that belong to no node: one for the erasers, and one for each template. A wire is made
//! by writing each end at the other's address, and those words take the writes that have no node to go to.
//!
//! Words are read and written without a bounds check, as are the registers of a template. The invariant: every address
//! in a port or the free list is that of an eraser, a template or a node that this arena handed out; the
//! arena never shrinks; and a net has more registers than any template names. Debug builds check each access.
//!
//! A sanitizer sees the arena as one block. So in tests and fuzz builds, a free node's other two words are poisoned.
//! Reading any port of such a node panics, and so does handing out one that has been written to.

#![allow(unsafe_code)]

use super::port::{Kind, Port, Rank};

pub(super) const NODE_WORDS: u32 = 3;

const POISONS: bool = cfg!(any(test, feature = "fuzzing"));
/// No port looks like this, since a node has no slot 3.
const POISON: Port = Port(u64::MAX);

#[inline(always)]
fn poison(words: &mut [Port], address: u32) {
    if POISONS {
        words[address as usize + 1..][..2].fill(POISON);
    }
}

#[inline(always)]
fn unpoison(words: &mut [Port], address: u32) {
    if POISONS {
        let others = &mut words[address as usize + 1..][..2];
        assert!(others == [POISON; 2], "the free node at {address} has been written to");
        others.fill(Port::default());
    }
}

#[inline(always)]
pub(super) fn read(words: &[Port], index: usize) -> Port {
    debug_assert!(index < words.len());
    // SAFETY: the module's invariant.
    unsafe { *words.get_unchecked(index) }
}

#[inline(always)]
pub(super) fn write(words: &mut [Port], index: usize, word: Port) {
    debug_assert!(index < words.len());
    // SAFETY: the module's invariant.
    unsafe { *words.get_unchecked_mut(index) = word };
}

pub(super) struct Arena {
    words: Vec<Port>,
    /// The address of the first node.
    first: u32,
    /// The first free node, whose first word leads to the next. Zero ends the list.
    free: u32,
    pub live: usize,
    /// Set when the arena has grown, so that the scheduler looks at the memory limit.
    pub grown: bool,
    /// While the reduction is watched: how often each node's place has been freed, by [`Arena::index`].
    generations: Option<Vec<u32>>,
}

impl Arena {
    pub fn new(templates: usize) -> Arena {
        let first = (templates as u32 + 1).next_multiple_of(NODE_WORDS);
        Arena { words: vec![Port::default(); first as usize], first, free: 0, live: 0, grown: false, generations: None }
    }

    /// From now on, nodes have an [`identity`](Self::identity).
    pub fn tell_nodes_apart(&mut self) {
        self.generations = Some(Vec::new());
    }

    /// A number that a node keeps while it lives, and that no later node in its place has.
    pub fn identity(&self, node: Port) -> Option<u64> {
        let index = self.index(node);
        let generation = self.generations.as_ref()?.get(index).copied().unwrap_or(0);
        Some(u64::from(generation) << 32 | index as u64)
    }

    #[cold]
    fn end_generation(&mut self, node: Port) {
        let index = self.index(node);
        let capacity = self.capacity();
        if let Some(generations) = &mut self.generations {
            generations.resize(capacity, 0);
            generations[index] = generations[index].wrapping_add(1);
        }
    }

    /// How many nodes there is room for.
    pub fn capacity(&self) -> usize {
        (self.words.len() - self.first as usize) / NODE_WORDS as usize
    }

    /// A node's place in a table with an entry for each node. `port` is any of its ports.
    #[inline(always)]
    pub fn index(&self, port: Port) -> usize {
        ((port.address() - self.first) / NODE_WORDS) as usize
    }

    pub fn holds(&self, port: Port) -> bool {
        (self.first..self.words.len() as u32).contains(&port.address()) && port.address() % NODE_WORDS == port.slot()
    }

    pub fn bytes(&self) -> usize {
        crate::base::meter::bytes_of(&self.words)
    }

    #[inline(always)]
    fn check_is_live(&self, port: Port) {
        if POISONS && port.has_node() {
            assert!(self.words[port.principal().aux(1).address() as usize] != POISON, "{port:?} is of a free node");
        }
    }

    #[inline(always)]
    pub fn peer(&self, port: Port) -> Port {
        self.check_is_live(port);
        read(&self.words, port.address() as usize)
    }

    /// The peers of a node's two other ports, given its principal one.
    #[inline(always)]
    pub fn peers(&self, node: Port) -> [Port; 2] {
        self.check_is_live(node);
        let at = node.address() as usize;
        [read(&self.words, at + 1), read(&self.words, at + 2)]
    }

    /// Writes one end of a wire only.
    #[inline(always)]
    pub fn set(&mut self, port: Port, word: Port) {
        write(&mut self.words, port.address() as usize, word);
    }

    #[inline(always)]
    pub fn connect(&mut self, one: Port, other: Port) {
        let words = self.words.as_mut_slice();
        write(words, one.address() as usize, other);
        write(words, other.address() as usize, one);
    }

    /// Sets `count` nodes aside, all of which the caller must then take.
    #[inline(always)]
    pub fn supply(&mut self, count: usize) -> Supply<'_> {
        self.live += count;
        while self.live * NODE_WORDS as usize + self.first as usize > self.words.len() {
            self.grow();
        }
        Supply { words: &mut self.words, next: self.free, free: &mut self.free }
    }

    /// The address of a new node, whose ports the caller must connect.
    #[inline(always)]
    pub fn alloc_address(&mut self) -> u32 {
        if self.free == 0 {
            self.grow();
        }
        let address = self.free;
        self.free = read(&self.words, address as usize).0 as u32;
        unpoison(&mut self.words, address);
        self.live += 1;
        address
    }

    #[inline(always)]
    pub fn alloc(&mut self, kind: Kind, rank: Rank) -> Port {
        Port::new(kind, rank, self.alloc_address())
    }

    /// Frees the node of a principal port.
    #[inline(always)]
    pub fn release(&mut self, node: Port) {
        let next = std::mem::replace(&mut self.free, node.address());
        self.live -= 1;
        self.set(node, Port(u64::from(next)));
        poison(&mut self.words, node.address());
        if self.generations.is_some() {
            self.end_generation(node);
        }
    }

    #[cold]
    #[inline(never)]
    fn grow(&mut self) {
        let (start, nodes) = (self.words.len(), self.capacity().clamp(32, 4096));
        let words = nodes * NODE_WORDS as usize;
        assert!(u32::try_from(start + words).is_ok(), "the meter stops a reduction before its addresses run out");
        if self.words.capacity() < start + words {
            // A quarter more, not double, so that a cap on address space is not met long before the memory limit.
            self.words.reserve_exact(words.max(start / 4));
        }
        self.words.resize(start + words, Port::default());
        for address in (start..start + words).step_by(NODE_WORDS as usize).rev() {
            self.words[address] = Port(u64::from(self.free));
            self.free = address as u32;
            poison(&mut self.words, self.free);
        }
        self.grown = true;
    }

    /// Frees every node whose index `keep` refuses.
    pub fn sweep(&mut self, keep: impl Fn(usize) -> bool) {
        (self.free, self.live) = (0, self.capacity());
        for index in (0..self.capacity()).rev().filter(|&index| !keep(index)) {
            self.release(Port::new(Kind::App, 0, self.first + index as u32 * NODE_WORDS));
        }
    }

    /// The free nodes, as principal ports of no particular kind.
    pub fn free_nodes(&self) -> impl Iterator<Item = Port> {
        let node = |address: u32| (address != 0).then(|| Port::new(Kind::App, 0, address));
        std::iter::successors(node(self.free), move |&last| node(self.words[last.address() as usize].0 as u32))
    }
}

/// Nodes for one template. It keeps the arena's address and the free list's head out of memory meanwhile.
pub(super) struct Supply<'a> {
    words: &'a mut [Port],
    next: u32,
    free: &'a mut u32,
}

impl Supply<'_> {
    #[inline(always)]
    pub fn take(&mut self) -> u32 {
        debug_assert!(self.next != 0);
        unpoison(self.words, self.next);
        let after = read(self.words, self.next as usize).0 as u32;
        std::mem::replace(&mut self.next, after)
    }

    /// Connects both other ports of a node, given its principal one.
    #[inline(always)]
    pub fn connect(&mut self, node: Port, left: Port, right: Port) {
        write(self.words, node.address() as usize + 1, left);
        write(self.words, node.address() as usize + 2, right);
        write(self.words, left.address() as usize, node.aux(1));
        write(self.words, right.address() as usize, node.aux(2));
    }
}

impl Drop for Supply<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        *self.free = self.next;
    }
}

/// A set of nodes, by [`Arena::index`].
#[derive(Default)]
pub(super) struct NodeSet(Vec<u64>);

impl NodeSet {
    #[inline]
    pub fn contains(&self, index: usize) -> bool {
        self.0.get(index / 64).is_some_and(|bits| bits >> (index % 64) & 1 == 1)
    }

    /// True if it was not there before.
    #[inline]
    pub fn insert(&mut self, index: usize) -> bool {
        if index / 64 >= self.0.len() {
            self.0.resize(index / 64 + 1, 0);
        }
        let new = !self.contains(index);
        self.0[index / 64] |= 1 << (index % 64);
        new
    }
}
