//! Reads a term off the graph: a walk from the root, with one stack of fan branches for each level.
//!
//! Entering a fan by a branch pushes that branch, and entering a co-fan pops which way to go. An abstraction is told
//! from its copies by the stacks of the shallower levels.

use super::routes::Routes;
use crate::base::meter::bytes_of;
use crate::engines::fans::arena::Arena;
use crate::engines::fans::port::{Kind, Port, Rank};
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
    hidden: (Option<Innermost>, Option<u32>),
}

/// An argument that is still to be walked, with the binders and the length of the trail at its application.
struct Pending {
    producer: Port,
    depth: u32,
    trail: u32,
}

/// The innermost copy of an abstraction that the walk is inside.
#[derive(Clone, Copy)]
struct Innermost {
    depth: u32,
    /// Whether the walk is inside another copy too, to which a variable may belong instead.
    is_nested: bool,
}

pub(super) struct Walk {
    routes: Routes,
    /// The next node.
    producer: Port,
    /// By [`Arena::index`].
    innermost: Vec<Option<Innermost>>,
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
    last_written: FxHashMap<(Port, u32), (usize, usize)>,
}

impl Walk {
    pub fn new(arena: &Arena, root: Port) -> Walk {
        let routes = Routes::of(arena, root);
        Walk {
            stacks: vec![0; routes.ranks.len()],
            routes,
            producer: arena.peer(root),
            innermost: vec![None; arena.capacity()],
            trie: vec![TrieNode::default()],
            trail: Vec::new(),
            contexts: FxHashMap::default(),
            binders: Vec::new(),
            depth_of: FxHashMap::default(),
            pending: Vec::new(),
            tokens: Vec::new(),
            last_written: FxHashMap::default(),
        }
    }

    /// The nodes of the term so far.
    pub fn written(&self) -> usize {
        self.tokens.len()
    }

    pub fn bytes(&self) -> usize {
        let tables = 32 * (self.contexts.len() + self.depth_of.len() + self.last_written.len());
        let notes = self.routes.bytes() + bytes_of(&self.innermost);
        let stacks = bytes_of(&self.binders) + bytes_of(&self.pending) + bytes_of(&self.trie) + bytes_of(&self.trail);
        bytes_of(&self.tokens) + tables + notes + stacks
    }

    /// Passes at most `most` nodes, and stops early once it has written as many. Gives the term once it is whole.
    pub fn run(&mut self, arena: &Arena, most: u64) -> Option<Term> {
        let enough = self.tokens.len() + most as usize;
        for _ in 0..most {
            match self.step(arena, self.producer) {
                Some(next) => self.producer = next,
                None => return Some(Term::closed(std::mem::take(&mut self.tokens))),
            }
            if self.tokens.len() >= enough {
                break;
            }
        }
        None
    }

    /// Passes one node, and returns the next; none at the end.
    #[inline(always)]
    fn step(&mut self, arena: &Arena, producer: Port) -> Option<Port> {
        let node = producer.principal();
        let input = match (producer.kind(), producer.slot()) {
            (Kind::App, _) => {
                self.tokens.push(Token::APP);
                let (depth, trail) = (self.binders.len() as u32, self.trail.len() as u32);
                self.pending.push(Pending { producer: arena.peer(node.aux(1)), depth, trail });
                node
            }
            (Kind::Fan, branch) => {
                let route = self.routes.of_fan(arena, node);
                match route.stack() {
                    Some(index) => self.push(index, branch),
                    None if self.repeat(route.next) => return self.next_argument(arena),
                    None => {}
                }
                return Some(route.next);
            }
            (Kind::CoFan, _) => node.aux(self.pop(node.rank())),
            (Kind::Lam, 0) => {
                self.enter(arena, node);
                node.aux(2)
            }
            (Kind::Lam, _) => {
                let depth = self.depth_of(arena, node).expect("a variable is reached only inside its abstraction");
                self.tokens.push(Token::bound(depth));
                return self.next_argument(arena);
            }
            _ => unreachable!("a normal form has no template or eraser on a path from its root"),
        };
        Some(arena.peer(input))
    }

    /// A shared term reads the same with the same stacks under the same binders, and can be copied from the output.
    #[inline(always)]
    fn repeat(&mut self, shared: Port) -> bool {
        if shared.kind() == Kind::Lam && shared.slot() == 1 {
            return false;
        }
        let binder = self.binders.last().map_or(0, |binder| binder.token);
        let context = self.context(Rank::MAX);
        let last = self.last_written.insert((shared, context), (binder, self.tokens.len()));
        let Some((_, start)) = last.filter(|last| last.0 == binder) else { return false };
        let length = extent(&self.tokens[start..]);
        self.tokens.extend_from_within(start..start + length);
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
        let index = self.routes.ranks.partition_point(|&other| other < rank);
        let TrieNode { below, top, .. } = self.trie[self.stacks[index] as usize];
        assert!(top != 0, "a co-fan is entered only after a fan of its level");
        self.set_stack(index as u32, below);
        top
    }

    /// A number for the stacks of the levels shallower than `rank`.
    fn context(&mut self, rank: Rank) -> u32 {
        let shallower = self.routes.ranks.iter().take_while(|&&other| other < rank).zip(&self.stacks).zip(0..);
        shallower.filter(|((_, stack), _)| **stack != 0).fold(0, |context, ((_, &stack), index)| {
            let next = self.contexts.len() as u32 + 1;
            *self.contexts.entry((context, index, stack)).or_insert(next)
        })
    }

    fn has_copies(&self, lam: Port) -> bool {
        self.routes.ranks.first().is_some_and(|&rank| rank < lam.rank())
    }

    fn enter(&mut self, arena: &Arena, lam: Port) {
        self.tokens.push(Token::LAM);
        let depth = self.binders.len() as u32;
        let has_copies = self.has_copies(lam);
        let context = if has_copies { self.context(lam.rank()) } else { 0 };
        let in_context = if has_copies { self.depth_of.insert((lam, context), depth) } else { None };
        let innermost = &mut self.innermost[arena.index(lam)];
        let outer = innermost.replace(Innermost { depth, is_nested: has_copies && innermost.is_some() });
        self.binders.push(Binder { lam, context, token: self.tokens.len(), hidden: (outer, in_context) });
    }

    #[inline(always)]
    fn depth_of(&mut self, arena: &Arena, lam: Port) -> Option<u32> {
        let innermost = self.innermost[arena.index(lam)]?;
        if !innermost.is_nested {
            return Some(innermost.depth);
        }
        let context = self.context(lam.rank());
        self.depth_of.get(&(lam, context)).copied()
    }

    #[inline(always)]
    fn next_argument(&mut self, arena: &Arena) -> Option<Port> {
        let Pending { producer, depth, trail } = self.pending.pop()?;
        while self.trail.len() > trail as usize
            && let Some((index, stack)) = self.trail.pop()
        {
            self.stacks[index as usize] = stack;
        }
        while self.binders.len() > depth as usize
            && let Some(Binder { lam, context, hidden, .. }) = self.binders.pop()
        {
            self.innermost[arena.index(lam)] = hidden.0;
            match hidden.1 {
                Some(depth) => drop(self.depth_of.insert((lam, context), depth)),
                None if self.has_copies(lam) => drop(self.depth_of.remove(&(lam, context))),
                None => {}
            }
        }
        Some(producer)
    }
}
