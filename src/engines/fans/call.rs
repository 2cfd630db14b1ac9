//! The rule that runs a template: it takes the waiting arguments, shares them, and builds the body.

use super::arena::{read, write};
use super::net::Net;
use super::port::{Kind, Pair, Port, Rank};
use super::template::{Operand, Origin, Share, Template, Templates, register};

#[inline(always)]
fn port(registers: &[Port], operand: Operand) -> Port {
    read(registers, operand.register as usize).add(operand.offset)
}

impl Net {
    #[inline(always)]
    fn register(&self, register: u32) -> Port {
        read(&self.registers, register as usize)
    }

    #[inline(always)]
    fn set_register(&mut self, register: u32, port: Port) {
        write(&mut self.registers, register as usize, port);
    }

    #[inline(always)]
    fn wire(&self, [consumer, producer]: [Operand; 2]) -> Pair {
        Pair { consumer: port(&self.registers, consumer), producer: port(&self.registers, producer) }
    }

    /// Builds a template for `consumer`, which may be any input. Returns one wire that is left to make.
    #[inline(always)]
    pub(super) fn call(&mut self, templates: &Templates, mut consumer: Port, producer: Port) -> Pair {
        let (address, rank) = (producer.address(), producer.rank());
        let template = templates.get(address);
        let arity = template.arity;
        let mut taken = 0;
        while taken < arity && consumer.is(Kind::App) {
            let [argument, result] = self.arena.peers(consumer);
            self.arena.release(std::mem::replace(&mut consumer, result));
            self.set_register(register::PARAMETERS + taken, argument);
            taken += 1;
        }
        // Each argument is a β, and the first has been counted.
        self.interactions += u64::from(taken.saturating_sub(1));
        if taken < arity {
            consumer = self.abstract_rest(templates, address, rank, taken, consumer);
        }
        let level = Port::new(Kind::App, rank, 0);
        self.set_register(register::LEVEL, level);
        self.set_register(register::RESULT, consumer);
        for share in &template.shares {
            self.share_out(share, rank);
        }
        self.build(template, level);
        let mut last = self.wire(template.last_link);
        if template.links.len() > 2 && last.producer.is(Kind::Template) && templates.get(last.producer.address()).fuses
        {
            // From the outside in, each such call hands the next its arguments, and no abstraction is ever built.
            for &link in template.links.iter().rev() {
                self.link(last.consumer, last.producer);
                last = self.wire(link);
            }
        } else {
            for &link in &template.links {
                let Pair { consumer, producer } = self.wire(link);
                self.link(consumer, producer);
            }
        }
        if self.origins.is_some() {
            self.note_origins(template, &templates.label(address).nodes);
        }
        last
    }

    /// A read that follows a write through a port must wait for that port, so each step reads ahead for the next.
    #[inline(always)]
    fn build(&mut self, template: &Template, level: Port) {
        let Some((&(mut build), rest)) = template.builds.split_first() else { return };
        let (registers, mut rest) = (self.registers.as_mut_slice(), rest.iter());
        let mut supply = self.arena.supply(template.builds.len());
        for register in template.first_node_register as usize.. {
            let base = level.add(Port::new(Kind::App, 0, supply.take()));
            write(registers, register, base);
            let node = base.add(build.node);
            let left = port(registers, build.peers[0]);
            let right = port(registers, build.peers[1]);
            let Some(&next) = rest.next() else { return supply.connect(node, left, right) };
            build = next;
            supply.connect(node, left, right);
        }
    }

    /// Builds the abstractions that found no argument, and returns what consumes the body.
    #[inline(always)]
    fn abstract_rest(
        &mut self,
        templates: &Templates,
        address: u32,
        rank: Rank,
        taken: u32,
        mut consumer: Port,
    ) -> Port {
        for parameter in taken..templates.get(address).arity {
            let lam = self.arena.alloc(Kind::Lam, rank);
            if self.origins.is_some() {
                self.set_origin(lam, templates.label(address).parameters[parameter as usize].clone());
            }
            self.link(consumer, lam);
            self.set_register(register::PARAMETERS + parameter, lam.aux(1));
            consumer = lam.aux(2);
        }
        consumer
    }

    /// Gives an argument to an eraser, or to a tree of fans.
    #[inline(always)]
    fn share_out(&mut self, share: &Share, rank: Rank) {
        let value = self.register(share.source);
        if share.copies > 0 {
            self.fan_out(value, share, rank);
        } else if Port::ERASER.meets(value) {
            self.interactions += 1;
            self.erase(value);
        } else {
            self.arena.connect(Port::ERASER, value);
        }
    }

    /// The tree is balanced, so that read-back passes few fans on the way from a use to its binder.
    #[inline(never)]
    fn fan_out(&mut self, value: Port, share: &Share, rank: Rank) {
        self.set_register(share.first, value);
        for copy in 1..share.copies {
            let split = share.first + copy - (1 << copy.ilog2());
            let fan = self.arena.alloc(Kind::Fan, rank);
            self.link(fan, self.register(split));
            self.set_register(split, fan.aux(1));
            self.set_register(share.first + copy, fan.aux(2));
        }
    }

    #[cold]
    fn note_origins(&mut self, template: &Template, origins: &[Origin]) {
        let (of_shares, of_builds) = origins.split_at(template.shares.len());
        for (share, origin) in template.shares.iter().zip(of_shares) {
            // Each fan of a tree has exactly one second branch among the copies or above one.
            for copy in 1..share.copies {
                let mut port = self.register(share.first + copy);
                while port.kind() == Kind::Fan && port.slot() == 1 {
                    port = self.arena.peer(port.principal());
                }
                if port.kind() == Kind::Fan {
                    self.set_origin(port, origin.clone());
                }
            }
        }
        for (origin, register) in of_builds.iter().zip(template.first_node_register..) {
            self.set_origin(self.register(register), origin.clone());
        }
    }
}
