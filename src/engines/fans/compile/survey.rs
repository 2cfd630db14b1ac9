//! What the compiler needs to know of each subterm, found in one pass from the leaves up.

use crate::term::tree::{Levelled, Node};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Free {
    None,
    One(u32),
    Several,
}

#[derive(Clone, Copy)]
struct Facts {
    /// The abstractions, by node, of the two outermost free variables, outermost first. Zero is none, since no
    /// abstraction is the first node. Two suffice: a binder can only remove the innermost.
    outermost: [u32; 2],
    floor: u32,
    head: Option<u32>,
}

pub(super) struct Survey {
    facts: Vec<Facts>,
    /// By node: an abstraction's binder. By binder: its level.
    binder_of: Vec<u32>,
    levels: Vec<u32>,
    lam_of: Vec<u32>,
}

impl Survey {
    pub fn of(program: &Levelled) -> Survey {
        let nodes = &program.tree.nodes;
        let (mut lam_of, mut levels) = (vec![0; program.tree.binders.len()], vec![0; program.tree.binders.len()]);
        let mut binder_of = vec![0; nodes.len()];
        for (index, &node) in nodes.iter().enumerate() {
            if let Node::Lam(binder, _) = node {
                (lam_of[binder as usize], levels[binder as usize], binder_of[index]) =
                    (index as u32, program.levels[index], binder);
            }
        }
        let mut facts: Vec<Facts> = Vec::with_capacity(nodes.len());
        for (index, (&node, &level)) in nodes.iter().zip(&program.levels).enumerate() {
            let mut new = match node {
                Node::Var(binder) => {
                    Facts { outermost: [lam_of[binder as usize], 0], floor: u32::MAX, head: Some(binder) }
                }
                Node::Free(_) | Node::Def(_) => Facts { outermost: [0, 0], floor: u32::MAX, head: None },
                Node::Lam(_, body) => {
                    let body = facts[body as usize];
                    Facts {
                        outermost: body.outermost.map(|lam| if lam == index as u32 { 0 } else { lam }),
                        floor: body.floor.min(level),
                        ..body
                    }
                }
                Node::App(function, argument) => {
                    let (function, argument) = (facts[function as usize], facts[argument as usize]);
                    let all = function.outermost.into_iter().chain(argument.outermost);
                    let first = function.outermost[0].max(argument.outermost[0]);
                    let outermost = [first, all.filter(|&lam| lam < first).max().unwrap_or(0)];
                    Facts { outermost, floor: function.floor.min(argument.floor).min(level), head: function.head }
                }
            };
            if new.outermost[0] == 0 {
                new.floor = u32::MAX;
            }
            facts.push(new);
        }
        Survey { facts, binder_of, levels, lam_of }
    }

    pub fn free(&self, node: u32) -> Free {
        match self.facts[node as usize].outermost {
            [0, _] => Free::None,
            [lam, 0] => Free::One(self.binder_of[lam as usize]),
            _ => Free::Several,
        }
    }

    /// The least level of an abstraction or application inside, closed subterms aside.
    pub fn floor(&self, node: u32) -> u32 {
        self.facts[node as usize].floor
    }

    /// The variable at the head, under any abstractions.
    pub fn head(&self, node: u32) -> Option<u32> {
        self.facts[node as usize].head
    }

    /// The node that binds a variable.
    pub fn abstraction(&self, binder: u32) -> u32 {
        self.lam_of[binder as usize]
    }

    pub fn binder_level(&self, binder: u32) -> u32 {
        self.levels[binder as usize]
    }
}
