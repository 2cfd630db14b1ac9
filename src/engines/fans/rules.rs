//! The interaction rules. They are Lamping's without brackets or croissants, and one more that builds a definition.

use super::net::Net;
use super::port::Kind::{App, CoFan, Eraser, Fan, Lam, Template, Void};
use super::port::{Pair, Port};
use super::template::Templates;
use crate::engines::snapshot::Rule;

#[inline(always)]
pub(super) fn rule(Pair { consumer, producer }: Pair) -> Rule {
    match (consumer.kind(), producer.kind()) {
        (Eraser, _) | (_, Void) => Rule::Erase,
        (_, Template) => Rule::Call,
        (App, Lam) => Rule::Beta,
        (Fan, CoFan) if consumer.rank() == producer.rank() => Rule::Annihilate,
        _ => Rule::Commute,
    }
}

impl Net {
    /// Rewrites one pair. It may leave one wire unmade and return it, since that is often the next pair.
    #[inline(always)]
    pub(super) fn interact(&mut self, templates: &Templates, pair: Pair) -> Option<Pair> {
        let Pair { consumer, producer } = pair;
        self.interactions += 1;
        match rule(pair) {
            Rule::Call => return Some(self.call(templates, consumer, producer)),
            Rule::Beta => return Some(self.beta(consumer, producer)),
            Rule::Annihilate => self.annihilate(consumer, producer),
            Rule::Commute => self.commute(consumer, producer),
            Rule::Erase => self.erase(if consumer.is(Eraser) { producer } else { consumer }),
            _ => unreachable!("the other rules are the box graph's"),
        }
        None
    }

    #[inline(always)]
    fn beta(&mut self, app: Port, lam: Port) -> Pair {
        let ([argument, result], [variable, body]) = (self.arena.peers(app), self.arena.peers(lam));
        self.arena.release(app);
        self.arena.release(lam);
        if body == lam.aux(1) {
            return Pair { consumer: result, producer: argument };
        }
        if variable.meets(argument) {
            self.link(result, body);
            return Pair { consumer: variable, producer: argument };
        }
        self.arena.connect(variable, argument);
        Pair { consumer: result, producer: body }
    }

    #[inline(never)]
    pub(super) fn annihilate(&mut self, fan: Port, cofan: Port) {
        for slot in [1, 2] {
            self.link(self.arena.peer(fan.aux(slot)), self.arena.peer(cofan.aux(slot)));
        }
        self.arena.release(fan);
        self.arena.release(cofan);
    }

    /// Each node passes through the other, and leaves a copy of itself at both of the other's ports.
    #[inline(never)]
    pub(super) fn commute(&mut self, one: Port, other: Port) {
        let ones = [self.copy_to(one, other.aux(1)), self.copy_to(one, other.aux(2))];
        let others = [self.copy_to(other, one.aux(1)), self.copy_to(other, one.aux(2))];
        for (i, j) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            self.arena.connect(ones[i].aux(j as u32 + 1), others[j].aux(i as u32 + 1));
        }
        self.arena.release(one);
        self.arena.release(other);
    }

    /// A copy of `node` that takes the place of `port`. A fan turns round where the wire runs the other way.
    #[inline(always)]
    fn copy_to(&mut self, node: Port, port: Port) -> Port {
        let kind = match node.kind() {
            Fan | CoFan if port.is_input() => Fan,
            Fan | CoFan => CoFan,
            kind => kind,
        };
        let copy = self.arena.alloc(kind, node.rank());
        if self.origins.is_some() {
            self.set_origin(copy, self.origin(node));
        }
        self.join(copy, self.arena.peer(port));
        copy
    }

    /// Erases a node that an eraser has reached, and sends erasers on through its other ports.
    #[inline(never)]
    pub(super) fn erase(&mut self, node: Port) {
        for port in node.auxiliaries() {
            self.join(if port.is_input() { Port::ERASER } else { Port::VOID }, self.arena.peer(port));
        }
        if node.has_node() {
            self.arena.release(node);
        }
    }
}
