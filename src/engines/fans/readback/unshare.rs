//! Takes the fans out of a normal form whose chains of fans are too long to walk.
//!
//! A walk passes a whole chain each time it reads a node behind it, which is quadratic. Here each fan copies what it
//! faces instead, once for all the uses below it, until it meets its partner. That takes one rule that reduction must
//! not have: a fan copies an application that it holds by its result. The rule changes no path's fans or binders, so
//! the graph reads the same. Only what the root's term needs is copied, so it ends.

use crate::base::meter::bytes_of;
use crate::engines::fans::arena::NodeSet;
use crate::engines::fans::net::Net;
use crate::engines::fans::port::{Kind, Port};

pub(super) struct Unsharer {
    /// Inputs of nodes that occur just once in the term, still to be cleared of fans. The last is being cleared.
    inputs: Vec<Port>,
    /// The fans that the last input leads through, each held by the one before.
    chain: Vec<Port>,
    /// Fans that stay: those of a variable, or of an abstraction that is no deeper than they are.
    staying: NodeSet,
}

impl Unsharer {
    pub fn new(root: Port) -> Unsharer {
        Unsharer { inputs: vec![root], chain: Vec::new(), staying: NodeSet::default() }
    }

    pub fn bytes(&self) -> usize {
        bytes_of(&self.inputs) + bytes_of(&self.chain)
    }

    /// Takes at most so many steps. True once it is done.
    pub fn run(&mut self, net: &mut Net, steps: u64) -> bool {
        for _ in 0..steps {
            let Some(&input) = self.chain.last().or(self.inputs.last()) else { break };
            let producer = net.arena.peer(input);
            if producer.kind() == Kind::Fan && !self.staying.contains(net.arena.index(producer)) {
                self.chain.push(producer.principal());
            } else if let Some(fan) = self.chain.pop() {
                self.pass(net, fan, producer);
            } else {
                self.inputs.pop();
                match (producer.kind(), producer.slot()) {
                    (Kind::App, _) => self.inputs.extend([producer.principal().aux(1), producer.principal()]),
                    (Kind::Lam, 0) => self.inputs.push(producer.aux(2)),
                    _ => {}
                }
            }
        }
        // The pairs that this makes are reduced when the term needs them, or never.
        net.bags.clear();
        self.inputs.is_empty()
    }

    fn pass(&mut self, net: &mut Net, fan: Port, producer: Port) {
        match (producer.kind(), producer.slot()) {
            (Kind::App, _) => copy_application(net, fan, producer.principal()),
            (Kind::Lam, 0) if fan.rank() < producer.rank() => net.commute(fan, producer),
            (Kind::CoFan, _) if fan.rank() == producer.rank() => net.annihilate(fan, producer),
            (Kind::CoFan, _) => net.commute(fan, producer),
            _ => drop(self.staying.insert(net.arena.index(fan))),
        }
    }
}

/// Gives each use its own application, and shares the function and the argument instead.
fn copy_application(net: &mut Net, fan: Port, app: Port) {
    let arena = &mut net.arena;
    let copies = [1, 2].map(|branch| (branch, arena.alloc(Kind::App, app.rank())));
    for slot in [0, 1] {
        let shared = arena.alloc(Kind::Fan, fan.rank());
        arena.connect(shared, arena.peer(app.aux(slot)));
        for (branch, copy) in copies {
            arena.connect(copy.aux(slot), shared.aux(branch));
        }
    }
    for (branch, copy) in copies {
        arena.connect(copy.aux(2), arena.peer(fan.aux(branch)));
    }
    arena.release(fan);
    arena.release(app);
}
