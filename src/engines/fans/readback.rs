//! From a settled graph to its term: a walk from the root, with one stack of fan branches for each level.
//!
//! Entering a fan by a branch pushes that branch, and entering a co-fan pops which way to go. An abstraction is told
//! from its copies by the stacks of the shallower levels. The walk uses the graph's spare words as its notes, so
//! the graph is of no use afterwards.

use super::arena::Arena;
use super::port::{Kind, Port, Rank};
use super::settle::Settled;
use crate::base::meter::{Stop, bytes_of};
use crate::term::{Term, Token, extent};
use rustc_hash::FxHashMap;

/// A stack is a node of one trie, so two are compared as two numbers. Zero is the empty stack.
type Stack = u32;

#[derive(Clone, Copy, Default)]
struct TrieNode {
    below: Stack,
    top: u32,
    above: [Stack; 2],
}

/// An abstraction that the walk is inside.
struct Binder {
    lam: Port,
    context: u32,
    /// Its place in the output, which no other has.
    token: usize,
    /// What it hides: the entries for its node, and for its node in its context.
    hidden: (Port, Option<u32>),
}

/// An argument that is still to be walked, with the binders and the length of the trail at its application.
struct Pending {
    producer: Port,
    depth: u32,
    trail: u32,
}

struct Walk<'a> {
    arena: &'a mut Arena,
    /// The ranks at which there is a co-fan. The stacks of the others would never be read.
    ranks: Vec<Rank>,
    stacks: Vec<Stack>,
    trie: Vec<TrieNode>,
    /// Changes to the stacks, to undo them before the next argument.
    trail: Vec<(u32, Stack)>,
    /// Numbers each list of stacks, one stack at a time.
    contexts: FxHashMap<(u32, u32, Stack), u32>,
    binders: Vec<Binder>,
    depth_of: FxHashMap<(Port, u32), u32>,
    pending: Vec<Pending>,
    tokens: Vec<Token>,
    /// For each shared term in each context: the innermost binder when it was last written out, and where that began.
    written: FxHashMap<(Port, u32), (usize, usize)>,
    /// Whether the output has grown by a leap, so that the limits should be looked at.
    has_leapt: bool,
}

/// In a fan's first branch: that it has no stack.
const NO_STACK: u32 = u32::MAX;
/// In an abstraction's principal word, beside a depth: that the walk is inside more than one copy of it.
const SEVERAL: u64 = 1 << 32;
const OUTSIDE: Port = Port(u64::MAX);

/// `report` is given the bytes in use now and then, and may stop the walk.
pub(super) fn read_back(
    arena: &mut Arena,
    root: Port,
    settled: &Settled,
    mut report: impl FnMut(usize) -> Result<(), Stop>,
) -> Result<Term, Stop> {
    let ranks: Vec<Rank> = settled.cofan_ranks.iter().copied().collect();
    shortcut_fans(arena, &settled.fans, &ranks);
    settled.lams.iter().for_each(|&lam| arena.set(lam, OUTSIDE));
    let mut producer = arena.peer(root);
    let (trail, contexts, binders, depth_of, pending, tokens, written) = Default::default();
    let (stacks, trie) = (vec![0; ranks.len()], vec![TrieNode::default()]);
    let mut walk = Walk {
        arena,
        ranks,
        stacks,
        trie,
        trail,
        contexts,
        binders,
        depth_of,
        pending,
        tokens,
        written,
        has_leapt: false,
    };
    loop {
        for _ in 0..1 << 16 {
            match walk.step(producer) {
                Some(next) => producer = next,
                None => return Ok(Term::closed(walk.tokens)),
            }
            if std::mem::take(&mut walk.has_leapt) {
                break;
            }
        }
        let tables = 32 * (walk.contexts.len() + walk.depth_of.len() + walk.written.len())
            + bytes_of(&walk.binders)
            + bytes_of(&walk.pending);
        report(bytes_of(&walk.tokens) + bytes_of(&walk.trie) + bytes_of(&walk.trail) + tables)?;
    }
}

/// Lets the walk jump over the fans whose stacks cannot matter: those of a level with no co-fan, and those on the
/// way to a variable that is no deeper than they are. A long chain of them would make read-back quadratic.
fn shortcut_fans(arena: &mut Arena, fans: &[Port], ranks: &[Rank]) {
    for &fan in fans {
        let mut above = arena.peer(fan);
        let matters_below = match above.kind() {
            Kind::Lam => above.rank(),
            Kind::Fan => arena.peer(above.principal().aux(2)).0 as Rank,
            _ => Rank::MAX,
        };
        if above.kind() == Kind::Fan && arena.peer(above.principal().aux(1)).0 as u32 == NO_STACK {
            above = arena.peer(above.principal());
        }
        let stack = ranks.binary_search(&fan.rank()).ok().filter(|_| fan.rank() < matters_below);
        arena.set(fan, above);
        arena.set(fan.aux(1), Port(stack.map_or(NO_STACK.into(), |index| index as u64)));
        arena.set(fan.aux(2), Port(matters_below.into()));
    }
}

impl Walk<'_> {
    /// Passes one node, and returns the next; none at the end.
    #[inline(always)]
    fn step(&mut self, producer: Port) -> Option<Port> {
        let node = producer.principal();
        let input = match (producer.kind(), producer.slot()) {
            (Kind::App, _) => {
                self.tokens.push(Token::APP);
                let (depth, trail) = (self.binders.len() as u32, self.trail.len() as u32);
                self.pending.push(Pending { producer: self.arena.peer(node.aux(1)), depth, trail });
                node
            }
            (Kind::Fan, branch) => {
                let index = self.arena.peer(node.aux(1)).0 as u32;
                if index != NO_STACK {
                    self.push(index, branch);
                } else if self.repeat(self.arena.peer(node)) {
                    return self.next_argument();
                }
                node
            }
            (Kind::CoFan, _) => node.aux(self.pop(node.rank())),
            (Kind::Lam, 0) => {
                self.enter(node);
                node.aux(2)
            }
            (Kind::Lam, _) => {
                let depth = self.depth_of(node);
                self.tokens.push(Token::bound(depth));
                return self.next_argument();
            }
            _ => unreachable!("a settled graph has no template, closure or eraser on a path from its root"),
        };
        Some(self.arena.peer(input))
    }

    /// A shared term reads the same with the same stacks under the same binders, and can be copied from the output.
    #[inline(always)]
    fn repeat(&mut self, shared: Port) -> bool {
        if shared.kind() == Kind::Lam {
            return false;
        }
        let (binder, context) = (self.binders.last().map_or(0, |binder| binder.token), self.context(Rank::MAX));
        let Some((_, start)) =
            self.written.insert((shared, context), (binder, self.tokens.len())).filter(|last| last.0 == binder)
        else {
            return false;
        };
        let length = extent(&self.tokens[start..]);
        self.tokens.extend_from_within(start..start + length);
        self.has_leapt = length > 1 << 8;
        true
    }

    #[inline(always)]
    fn set_stack(&mut self, index: u32, stack: Stack) {
        let old = std::mem::replace(&mut self.stacks[index as usize], stack);
        if !self.pending.is_empty() {
            self.trail.push((index, old));
        }
    }

    #[inline(always)]
    fn push(&mut self, index: u32, branch: u32) {
        let below = self.stacks[index as usize];
        let mut stack = self.trie[below as usize].above[branch as usize - 1];
        if stack == 0 {
            stack = self.trie.len() as Stack;
            self.trie[below as usize].above[branch as usize - 1] = stack;
            self.trie.push(TrieNode { below, top: branch, above: [0, 0] });
        }
        self.set_stack(index, stack);
    }

    #[inline(always)]
    fn pop(&mut self, rank: Rank) -> u32 {
        let index = self.ranks.partition_point(|&other| other < rank);
        let TrieNode { below, top, .. } = self.trie[self.stacks[index] as usize];
        assert!(top != 0, "a co-fan is entered only after a fan of its level");
        self.set_stack(index as u32, below);
        top
    }

    /// A number for the stacks of the levels shallower than `rank`.
    fn context(&mut self, rank: Rank) -> u32 {
        let shallower = self.ranks.iter().take_while(|&&other| other < rank).zip(&self.stacks).zip(0..);
        shallower.filter(|((_, stack), _)| **stack != 0).fold(0, |context, ((_, &stack), index)| {
            let next = self.contexts.len() as u32 + 1;
            *self.contexts.entry((context, index, stack)).or_insert(next)
        })
    }

    fn has_copies(&self, lam: Port) -> bool {
        self.ranks.first().is_some_and(|&rank| rank < lam.rank())
    }

    fn enter(&mut self, lam: Port) {
        self.tokens.push(Token::LAM);
        let (depth, outer) = (self.binders.len() as u32, self.arena.peer(lam));
        let (mut context, mut in_context, mut note) = (0, None, u64::from(depth));
        if self.has_copies(lam) {
            context = self.context(lam.rank());
            in_context = self.depth_of.insert((lam, context), depth);
            note |= if outer == OUTSIDE { 0 } else { SEVERAL };
        }
        self.arena.set(lam, Port(note));
        self.binders.push(Binder { lam, context, token: self.tokens.len(), hidden: (outer, in_context) });
    }

    #[inline(always)]
    fn depth_of(&mut self, lam: Port) -> u32 {
        let note = self.arena.peer(lam).0;
        if note & SEVERAL == 0 {
            return note as u32;
        }
        let context = self.context(lam.rank());
        *self.depth_of.get(&(lam, context)).expect("a variable is reached only inside its abstraction")
    }

    #[inline(always)]
    fn next_argument(&mut self) -> Option<Port> {
        let Pending { producer, depth, trail } = self.pending.pop()?;
        while self.trail.len() > trail as usize
            && let Some((index, stack)) = self.trail.pop()
        {
            self.stacks[index as usize] = stack;
        }
        while self.binders.len() > depth as usize
            && let Some(Binder { lam, context, hidden, .. }) = self.binders.pop()
        {
            self.arena.set(lam, hidden.0);
            match hidden.1 {
                Some(depth) => drop(self.depth_of.insert((lam, context), depth)),
                None if self.has_copies(lam) => drop(self.depth_of.remove(&(lam, context))),
                None => {}
            }
        }
        Some(producer)
    }
}
