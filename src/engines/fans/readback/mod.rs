//! From a graph in normal form to its term, a little at a time, so that it can stop for a limit or for another's turn.
//!
//! A walk reads the graph as it is. If it passes too many fans for each node that it writes, the fans are taken out
//! and the walk begins again.

mod routes;
mod unshare;
mod walk;

use super::net::Net;
use super::port::Port;
use crate::term::Term;
use unshare::Unsharer;
use walk::Walk;

/// The steps that a walk may take for each node that it writes, and beyond those in all.
const STEPS_A_NODE: u64 = 24;
const FREE_STEPS: u64 = 1 << 16;

pub(super) struct ReadBack {
    root: Port,
    stage: Stage,
}

enum Stage {
    Walking { walk: Walk, steps: u64 },
    Unsharing(Unsharer),
    WalkingAgain(Walk),
}

impl ReadBack {
    pub fn new(net: &Net, root: Port, unshare_at_once: bool) -> ReadBack {
        let stage = if unshare_at_once {
            Stage::Unsharing(Unsharer::new(root))
        } else {
            Stage::Walking { walk: Walk::new(&net.arena, root), steps: 0 }
        };
        ReadBack { root, stage }
    }

    pub fn bytes(&self) -> usize {
        match &self.stage {
            Stage::Walking { walk, .. } | Stage::WalkingAgain(walk) => walk.bytes(),
            Stage::Unsharing(unsharer) => unsharer.bytes(),
        }
    }

    /// Takes at most `most` steps, and gives the term once it is whole.
    pub fn run(&mut self, net: &mut Net, most: u64) -> Option<Term> {
        match &mut self.stage {
            Stage::Walking { walk, steps } => {
                let term = walk.run(&net.arena, most);
                *steps += most;
                if *steps > FREE_STEPS + STEPS_A_NODE * walk.written() as u64 {
                    self.stage = Stage::Unsharing(Unsharer::new(self.root));
                }
                term
            }
            Stage::Unsharing(unsharer) => {
                if unsharer.run(net, most) {
                    self.stage = Stage::WalkingAgain(Walk::new(&net.arena, self.root));
                }
                None
            }
            Stage::WalkingAgain(walk) => walk.run(&net.arena, most),
        }
    }
}
