//! Plans: what one template does with so many arguments, as operations on registers. Both tiers run the same plans.
//!
//! A cold plan is one straight block. A warm one is a tree: where it applies something unknown, a *site* notes the
//! templates that come by, and grows an arm for each frequent one, in which that template's body is inlined. Counts are
//! explicit: an operation that is given an atom takes over one reference to it, unless it is said to only look.

use super::code::Key;
use super::heap::{Ref, TemplateId};
use super::planner::State;

/// The most arguments of one call. With the head, they fill the registers that native code passes.
pub(super) const MOST_ARGUMENTS: usize = 5;

/// Each is written once on a path through a plan. The first are the node that runs, and its arguments.
pub(super) type Register = u32;

/// A register or a constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Atom(u32);

impl Atom {
    const CONSTANT: u32 = 1 << 31;

    pub fn register(register: Register) -> Atom {
        Atom(register)
    }

    pub fn constant(constant: Ref) -> Atom {
        Atom(constant.0 | Self::CONSTANT)
    }

    #[inline(always)]
    pub fn unpack(self) -> Result<Register, Ref> {
        if self.0 & Self::CONSTANT == 0 { Ok(self.0) } else { Err(Ref(self.0 & !Self::CONSTANT)) }
    }
}

/// A run of [`Plans::atoms`].
#[derive(Clone, Copy, Debug)]
pub(super) struct Atoms {
    pub start: u32,
    pub length: u32,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Op {
    /// Looks at a door, and changes no count.
    Load {
        to: Register,
        node: Register,
        door: u32,
    },
    /// One more reference.
    Share(Atom),
    /// One reference fewer.
    Erase(Register),
    /// Gives up a node for its doors. They are moved out if that was the last reference, and shared if not. Each door
    /// has an atom: the register that keeps it, [`Plans::UNUSED`], or [`Plans::UNCOUNTED`].
    Open {
        node: Register,
        size: u32,
        doors: Atoms,
    },
    /// Frees a box that begins to run, unless it is shared and waits for its value. Its doors are moved out either way.
    Take {
        node: Register,
        size: u32,
    },
    New {
        to: Register,
        template: TemplateId,
        offset: i32,
        doors: Atoms,
    },
    /// Applies the first atom to the others. With no others, runs it until it is a value.
    Call {
        to: Register,
        atoms: Atoms,
    },
    Link {
        to: Register,
        atoms: Atoms,
        key: Key,
    },
    Find {
        to: Register,
        environment: Atom,
        key: Key,
    },
    Read {
        to: Register,
    },
    /// Counts β-steps.
    Count(u32),
    /// A block ends with one of these three.
    Return(Atom),
    TailCall(Atoms),
    Switch(SiteId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct PlanId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct BlockId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct SiteId(pub u32);

#[derive(Clone)]
pub(super) struct Plan {
    pub template: TemplateId,
    pub arguments: usize,
    pub root: BlockId,
    /// The operations of all its blocks.
    pub size: u32,
    /// How often the interpreter has begun it.
    pub visits: u64,
    /// The operations that have been interpreted since it was last compiled, and how many make it worth compiling.
    pub heat: u64,
    pub due: u64,
    /// Its size when it was last compiled.
    pub compiled_size: u32,
    /// The address of its native code, or 0.
    pub native: usize,
}

#[derive(Clone)]
pub(super) struct Block {
    pub plan: PlanId,
    pub start: u32,
    pub end: u32,
    /// The registers that are in use by its end.
    pub registers: u32,
}

/// What a site asks about the node in its register.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Question {
    /// Which value it is, if it is one already.
    Value,
    /// Which box it is, if nothing else holds it.
    LoneBox,
    /// Which value it is, now that it has been run.
    Result,
}

/// The answers that had no arm, since a site was last reviewed.
#[derive(Clone, Default)]
pub(super) struct Profile {
    pub misses: u32,
    /// Those of them in which the node was what the question asks about.
    pub answered: u32,
    /// The first few templates among those, and how often each came.
    pub seen: Vec<(TemplateId, u32)>,
}

#[derive(Clone)]
pub(super) struct Site {
    pub plan: PlanId,
    pub register: Register,
    pub question: Question,
    pub arms: Vec<(TemplateId, BlockId)>,
    /// For all other answers.
    pub otherwise: BlockId,
    pub profile: Profile,
    pub reviews: u32,
    /// How many misses are let by before the next profile begins.
    pub patience: u32,
    /// Whether all other answers lead to the next question, and not to a plain call.
    pub asks_further: bool,
    /// The registers that its blocks read, which native code hands over when it has no more patience.
    pub live: Vec<Register>,
    /// Where the planner goes on from.
    pub state: State,
}

/// About how many steps native code takes in the time that each stage needs for one operation.
pub(super) mod effort {
    pub const INTERPRETING: u64 = 2;
    pub const PLANNING: u64 = 100;
    pub const COMPILING: u64 = 200;
}

#[derive(Clone, Default)]
pub(super) struct Plans {
    pub ops: Vec<Op>,
    pub atoms: Vec<Atom>,
    pub blocks: Vec<Block>,
    pub sites: Vec<Site>,
    pub plans: Vec<Plan>,
    /// By [`Plans::index`]: the plan plus one, or 0.
    pub table: Vec<u32>,
    pub site_bytes: usize,
    /// The work of planning, interpreting and compiling; see [`effort`].
    pub effort: u64,
}

impl Plans {
    /// In [`Op::Open`]: a door that is erased, and one that is known to hold a constant without a count.
    pub const UNUSED: Atom = Atom(Atom::CONSTANT);
    pub const UNCOUNTED: Atom = Atom(Atom::CONSTANT + 1);

    pub fn new(templates: usize) -> Plans {
        Plans { table: vec![0; templates * (MOST_ARGUMENTS + 1)], ..Plans::default() }
    }

    #[inline(always)]
    pub fn index(template: TemplateId, arguments: usize) -> usize {
        template.0 as usize * (MOST_ARGUMENTS + 1) + arguments
    }

    #[inline(always)]
    pub fn atoms(&self, atoms: Atoms) -> &[Atom] {
        &self.atoms[atoms.start as usize..][..atoms.length as usize]
    }

    pub fn ops(&self, block: BlockId) -> &[Op] {
        &self.ops[self[block].start as usize..self[block].end as usize]
    }

    /// Visits the registers that an operation reads, and that of the node that it builds.
    pub fn each_register(&self, op: Op, mut visit: impl FnMut(Register)) {
        let none = Atoms { start: 0, length: 0 };
        let (single, list) = match op {
            Op::Load { node, .. } | Op::Erase(node) | Op::Take { node, .. } => (Some(node), none),
            Op::Share(atom) | Op::Return(atom) | Op::Find { environment: atom, .. } => (atom.unpack().ok(), none),
            Op::Open { node, doors, .. } | Op::New { to: node, doors, .. } => (Some(node), doors),
            Op::Call { atoms, .. } | Op::Link { atoms, .. } | Op::TailCall(atoms) => (None, atoms),
            Op::Read { .. } | Op::Count(_) => (None, none),
            Op::Switch(site) => return self[site].live.iter().copied().for_each(visit),
        };
        single.into_iter().chain(self.atoms(list).iter().filter_map(|atom| atom.unpack().ok())).for_each(&mut visit);
    }

    /// The operations from `start` to the end of their block.
    pub fn rest(&self, start: u32) -> &[Op] {
        let ops = &self.ops[start as usize..];
        let last = ops.iter().position(|op| matches!(op, Op::Return(_) | Op::TailCall(_) | Op::Switch(_)));
        &ops[..=last.expect("a block has an end")]
    }

    pub fn bytes(&self) -> usize {
        let lists = [size_of_val(&*self.ops), size_of_val(&*self.atoms), size_of_val(&*self.blocks)];
        lists.iter().sum::<usize>() + size_of_val(&*self.plans) + self.site_bytes
    }
}

macro_rules! index_by {
    ($($id:ty => $list:ident: $item:ty),*) => {$(
        impl std::ops::Index<$id> for Plans {
            type Output = $item;

            #[inline(always)]
            fn index(&self, id: $id) -> &$item {
                &self.$list[id.0 as usize]
            }
        }

        impl std::ops::IndexMut<$id> for Plans {
            #[inline(always)]
            fn index_mut(&mut self, id: $id) -> &mut $item {
                &mut self.$list[id.0 as usize]
            }
        }
    )*};
}

index_by!(PlanId => plans: Plan, BlockId => blocks: Block, SiteId => sites: Site);
