//! A port is one word: the kind of its node, which of the node's ports it is, the node's level, and its own address.

/// The kinds of node. The principal port of the first three consumes a term; that of the others produces one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Kind {
    /// Principal: the function. Then the argument and the result.
    App,
    /// Principal: what is shared. Then its two uses.
    Fan,
    Eraser,
    /// Principal: the abstraction. Then the variable and the body.
    Lam,
    /// A fan that faces the other way: one use, and the two terms that it stands for in two copies.
    CoFan,
    /// A definition, not yet built. It has no node.
    Template,
    /// The eraser of what consumes a term: the variable of an abstraction that has been erased.
    Void,
}

/// A level plus one. Erasers have rank 0, which makes their pairs the shallowest of all.
pub(super) type Rank = u32;

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug, Default)]
pub(super) struct Port(pub u64);

const SLOT_SHIFT: u32 = 3;
const SLOT_MASK: u64 = 3 << SLOT_SHIFT;
const RANK_SHIFT: u32 = 8;
const ADDRESS_SHIFT: u32 = 32;
/// From one port of a node to the next: the slot and the address both go up by one.
const NEXT: u64 = (1 << SLOT_SHIFT) + (1 << ADDRESS_SHIFT);

impl Port {
    pub const ERASER: Port = Port::new(Kind::Eraser, 0, 0);
    pub const VOID: Port = Port::new(Kind::Void, 0, 0);

    /// A principal port.
    #[inline(always)]
    pub const fn new(kind: Kind, rank: Rank, address: u32) -> Port {
        Port(kind as u64 | (rank as u64) << RANK_SHIFT | (address as u64) << ADDRESS_SHIFT)
    }

    /// What to [`add`](Self::add) to a port of kind zero to get this kind, `levels` deeper or shallower.
    pub fn relative(kind: Kind, levels: i64, address: u32) -> Port {
        Port(Port::new(kind, 0, address).0.wrapping_add_signed(levels << RANK_SHIFT))
    }

    #[inline(always)]
    pub fn add(self, other: Port) -> Port {
        Port(self.0.wrapping_add(other.0))
    }

    #[inline(always)]
    pub fn kind(self) -> Kind {
        match self.0 & 7 {
            0 => Kind::App,
            1 => Kind::Fan,
            2 => Kind::Eraser,
            3 => Kind::Lam,
            4 => Kind::CoFan,
            5 => Kind::Template,
            _ => Kind::Void,
        }
    }

    /// 0 for the principal port, and 1 or 2 for the others.
    #[inline(always)]
    pub fn slot(self) -> u32 {
        ((self.0 & SLOT_MASK) >> SLOT_SHIFT) as u32
    }

    #[inline(always)]
    pub fn rank(self) -> Rank {
        self.0 as u32 >> RANK_SHIFT
    }

    /// The word of the arena that holds this port's peer.
    #[inline(always)]
    pub fn address(self) -> u32 {
        (self.0 >> ADDRESS_SHIFT) as u32
    }

    /// Whether this is the principal port of a node of that kind.
    #[inline(always)]
    pub fn is(self, kind: Kind) -> bool {
        self.0 as u8 == kind as u8
    }

    /// Whether both are principal, so that a wire between them is an active pair.
    #[inline(always)]
    pub fn meets(self, other: Port) -> bool {
        (self.0 | other.0) & SLOT_MASK == 0
    }

    /// Of a principal port: another port of the same node.
    #[inline(always)]
    pub fn aux(self, slot: u32) -> Port {
        Port(self.0.wrapping_add(u64::from(slot) * NEXT))
    }

    #[inline(always)]
    pub fn principal(self) -> Port {
        Port(self.0 - u64::from(self.slot()) * NEXT)
    }

    /// The same port of a node that is `node` in another arena.
    pub fn moved_to(self, node: u32) -> Port {
        Port::new(self.kind(), self.rank(), node).aux(self.slot())
    }

    /// Whether this port belongs to a node in the arena.
    #[inline(always)]
    pub fn has_node(self) -> bool {
        !(self.is(Kind::Eraser) || self.is(Kind::Void) || self.is(Kind::Template))
    }

    /// Whether a term flows into the node here.
    #[inline(always)]
    pub fn is_input(self) -> bool {
        matches!(
            (self.kind(), self.slot()),
            (Kind::App, 0 | 1) | (Kind::Fan, 0) | (Kind::Eraser, _) | (Kind::Lam, 2) | (Kind::CoFan, 1..)
        )
    }

    /// Of a principal port: the node's other ports.
    pub fn auxiliaries(self) -> impl Iterator<Item = Port> {
        let count = if self.has_node() { 2 } else { 0 };
        (1..=count).map(move |slot| self.aux(slot))
    }
}

/// Two principal ports that face each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Pair {
    pub consumer: Port,
    pub producer: Port,
}

impl Pair {
    #[inline(always)]
    pub fn rank(self) -> Rank {
        self.consumer.rank().min(self.producer.rank())
    }
}
