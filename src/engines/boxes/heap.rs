//! The arena of the box graph: one mapping of 32-bit words that never moves.
//!
//! A node is its count, its template and then its doors. In rounds its level is its last word, and a box has one more
//! before that, which chains the boxes that wait for their bags. The arena starts with the words that the interpreter
//! and native code share, and then has the constants. Freed nodes go to a list for their size.
//!
//! Invariant: every word that is read or written lies below `carved`. That holds since a [`Ref`] is only ever the
//! address of a constant or of a live node. Debug and fuzz builds check the bound, and that the node is not freed.

#![allow(unsafe_code)]

use super::spare;
use memmap2::{MmapMut, MmapOptions};

/// A node, by the index of its first word.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Ref(pub u32);

/// What a node runs. The templates of values have odd numbers, so that one bit tells them from boxes and forwards.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct TemplateId(pub u32);

impl TemplateId {
    /// A shared box whose run has begun. Its doors have been moved out.
    pub const RUNNING: TemplateId = TemplateId(0);
    /// What checked builds write into a freed node.
    pub const FREED: TemplateId = TemplateId(2);
    pub const VARIABLE: TemplateId = TemplateId(1);
    pub const STUCK: TemplateId = TemplateId(3);
    pub const LINK: TemplateId = TemplateId(5);

    /// What a box of this size becomes once it has run.
    pub fn forward(size: u32) -> TemplateId {
        TemplateId(2 * size)
    }

    pub fn is_value(self) -> bool {
        self.0 & 1 == 1
    }
}

/// Where things are in a node.
pub(super) mod field {
    pub const COUNT: u32 = 0;
    pub const TEMPLATE: u32 = 1;
    pub const DOORS: u32 = 2;
}

/// Where things are at the start of the arena.
pub(super) mod shared {
    /// The nodes alive, and the steps left before the next pause.
    pub const LIVE: u32 = 2;
    pub const FUEL: u32 = 3;
    /// Two words each: the address below which the stack has not been counted yet, and that of the machine.
    pub const STACK_LIMIT: u32 = 4;
    pub const MACHINE: u32 = 6;
    pub const LEVEL: u32 = 8;
    /// The last box made that is not in its bag yet.
    pub const FRESH: u32 = 9;
    /// The last node that waits for native code to free it.
    pub const WAITING: u32 = 10;
    /// A call's head and arguments, or a plan's registers, on their way from one tier to the other.
    pub const SLOTS: u32 = 16;
    pub const SLOT_COUNT: u32 = 48;
    /// The first free node of each size.
    pub const FREE: u32 = SLOTS + SLOT_COUNT;
}

pub(super) const STUCK_SIZE: u32 = field::DOORS + 2;

/// Whether freed nodes are marked, and each use checked.
pub(super) const IS_CHECKED: bool = cfg!(any(debug_assertions, feature = "fuzzing"));

/// The count of a constant without doors means nothing, and is put back to this when it runs out. Checked builds make
/// that happen often.
pub(super) const PLENTY: u32 = if IS_CHECKED { 3 } else { 1 << 30 };

/// A reference takes four bytes, so in no more memory than this neither an address nor a count can pass 32 bits.
pub(super) const MOST_BYTES: u64 = (16 << 30) - (64 << 20);

/// Added to the count of live nodes. Native code brings that count up to date late, so it may dip below zero.
const LIVE_BIAS: u32 = 1 << 24;

const HUGE_PAGE: usize = 2 << 20;
const SMALL_START: usize = 256 << 10;

pub(super) struct Heap {
    base: *mut u32,
    /// `None` only while it is dropped.
    map: Option<MmapMut>,
    /// How many there is room for, and how many have been handed out.
    words: u64,
    carved: u32,
    /// The words after the constants that are kept for native code's table. They take no memory until it is made.
    table_words: u32,
}

/// The largest of `bytes` and its halves that the system grants. Only the pages that are touched take memory.
pub(super) fn reserve<T>(bytes: u64, least: usize, map: impl Fn(usize) -> std::io::Result<T>) -> Option<(T, usize)> {
    let wanted = usize::try_from(bytes.min(MOST_BYTES)).unwrap_or(1 << 30).saturating_add(least);
    let sizes = std::iter::successors(Some(wanted), |size| Some(size / 2)).take_while(|&size| size >= least);
    // Under a limit on address space, the rest of the program needs some too.
    sizes.filter(|&size| size < 2 * least || leaves_room(size)).find_map(|size| Some((map(size).ok()?, size)))
}

fn leaves_room(bytes: usize) -> bool {
    MmapOptions::new().len(bytes.saturating_mul(4)).no_reserve_swap().map_anon().is_ok()
}

impl Drop for Heap {
    fn drop(&mut self) {
        spare::with(|spares| {
            (0..self.carved).for_each(|index| self.set_word(index, 0));
            spares.arena = self.map.take();
        });
    }
}

impl Heap {
    /// An arena of up to `bytes` that starts with `image`. `None` if the system has no room.
    pub fn new(image: &[u32], table_words: u32, bytes: u64) -> Option<Heap> {
        let carved = u32::try_from(image.len()).ok()?.checked_add(table_words)?;
        let least = 4 * carved as usize + 2 * HUGE_PAGE;
        let spare = spare::with(|spares| spares.arena.take()).flatten();
        let mut map = match spare.filter(|map| map.len() as u64 >= bytes.saturating_add(least as u64)) {
            Some(map) => map,
            None => reserve(bytes, least, |size| MmapOptions::new().len(size).no_reserve_swap().map_anon())?.0,
        };
        // A large graph would spend much of its time on page faults, and a small one should stay small. So the arena
        // starts a little below a huge page.
        let skipped = map.as_ptr().addr().wrapping_add(SMALL_START).wrapping_neg() % HUGE_PAGE;
        #[cfg(target_os = "linux")]
        let _ = map.advise_range(memmap2::Advice::HugePage, skipped + SMALL_START, map.len() - skipped - SMALL_START);
        let words = (map.len() - skipped) as u64 / 4;
        let mut heap = Heap { base: map[skipped..].as_mut_ptr().cast(), map: Some(map), words, carved, table_words };
        for (&word, index) in image.iter().zip(0..) {
            heap.set_word(index, word);
        }
        heap.set_word(shared::LIVE, LIVE_BIAS);
        Some(heap)
    }

    /// For native code.
    pub fn address(&self) -> usize {
        self.base.expose_provenance()
    }

    pub fn bytes(&self) -> usize {
        4 * (self.carved - self.table_words) as usize
    }

    #[inline(always)]
    pub fn word(&self, index: u32) -> u32 {
        assert!(!IS_CHECKED || index < self.carved);
        // SAFETY: by the module's invariant the word lies in the mapping.
        unsafe { self.base.add(index as usize).read() }
    }

    #[inline(always)]
    pub fn set_word(&mut self, index: u32, word: u32) {
        assert!(!IS_CHECKED || index < self.carved);
        // SAFETY: as in `word`.
        unsafe { self.base.add(index as usize).write(word) }
    }

    pub fn address_at(&self, index: u32) -> usize {
        (u64::from(self.word(index)) | u64::from(self.word(index + 1)) << 32) as usize
    }

    pub fn set_address(&mut self, index: u32, address: usize) {
        self.set_word(index, address as u32);
        self.set_word(index + 1, (address as u64 >> 32) as u32);
    }

    #[inline(always)]
    pub fn get(&self, node: Ref, field: u32) -> u32 {
        assert!(!IS_CHECKED || self.word(node.0 + field::TEMPLATE) != TemplateId::FREED.0, "a freed node is used");
        self.word(node.0 + field)
    }

    #[inline(always)]
    pub fn set(&mut self, node: Ref, field: u32, word: u32) {
        self.set_word(node.0 + field, word);
    }

    #[inline(always)]
    pub fn count(&self, node: Ref) -> u32 {
        self.get(node, field::COUNT)
    }

    /// Returns the new count.
    #[inline(always)]
    pub fn add_to_count(&mut self, node: Ref, change: i32) -> u32 {
        let count = self.count(node).wrapping_add_signed(change);
        self.set(node, field::COUNT, count);
        count
    }

    #[inline(always)]
    pub fn template(&self, node: Ref) -> TemplateId {
        TemplateId(self.get(node, field::TEMPLATE))
    }

    #[inline(always)]
    pub fn door(&self, node: Ref, door: u32) -> Ref {
        Ref(self.get(node, field::DOORS + door))
    }

    #[inline(always)]
    pub fn set_door(&mut self, node: Ref, door: u32, value: Ref) {
        self.set(node, field::DOORS + door, value.0);
    }

    #[inline(always)]
    pub fn slot(&self, index: usize) -> Ref {
        Ref(self.word(shared::SLOTS + index as u32))
    }

    #[inline(always)]
    pub fn set_slot(&mut self, index: usize, value: Ref) {
        self.set_word(shared::SLOTS + index as u32, value.0);
    }

    #[inline(always)]
    pub fn live(&self) -> u32 {
        self.word(shared::LIVE).saturating_sub(LIVE_BIAS)
    }

    /// A node with one reference and no doors yet, or `None` if its list must be refilled first. The last of a list
    /// is left, since native code takes a node before it looks whether there are more.
    #[inline(always)]
    pub fn take(&mut self, template: TemplateId, size: u32) -> Option<Ref> {
        let node = Ref(self.word(shared::FREE + size));
        // Word 0 is always zero, so this also finds an empty list.
        let next = Some(self.word(node.0)).filter(|&next| next != 0)?;
        self.set_word(shared::FREE + size, next);
        self.set_word(shared::LIVE, self.word(shared::LIVE).wrapping_add(1));
        self.set(node, field::COUNT, 1);
        self.set(node, field::TEMPLATE, template.0);
        Some(node)
    }

    /// Frees a node, and leaves what its doors hold to the caller.
    #[inline(always)]
    pub fn free(&mut self, node: Ref, size: u32) {
        if IS_CHECKED {
            self.set(node, field::TEMPLATE, TemplateId::FREED.0);
        }
        self.set(node, field::COUNT, self.word(shared::FREE + size));
        self.set_word(shared::FREE + size, node.0);
        self.set_word(shared::LIVE, self.word(shared::LIVE).wrapping_sub(1));
    }

    /// Adds new nodes to the list of this size. False if the arena is full.
    pub fn refill(&mut self, size: u32) -> bool {
        let nodes = (((self.carved - self.table_words) / 64).clamp(128, 4096) / size).max(1);
        let first = self.carved.next_multiple_of(16);
        let Some(end) = first.checked_add(nodes * size).filter(|&end| u64::from(end) <= self.words) else {
            return false;
        };
        self.carved = end;
        for node in (first..end - size).step_by(size as usize) {
            self.set_word(node, node + size);
        }
        self.set_word(end - size, self.word(shared::FREE + size));
        self.set_word(shared::FREE + size, first);
        true
    }
}
