//! The interaction rules. They are Lamping's without brackets or croissants, and three more for templates and closures.

use super::arena::Arena;
use super::net::Net;
use super::port::Kind::{App, Closure, CoFan, Eraser, Fan, Lam, Template, Void};
use super::port::{Pair, Port, Rank};
use super::template::Templates;
use crate::engines::snapshot::Rule;

impl Net {
    #[inline(always)]
    pub(super) fn rule(&self, templates: &Templates, Pair { consumer, producer }: Pair) -> Rule {
        match (consumer.kind(), producer.kind()) {
            _ if consumer.is(App) && (producer.is(Template) || producer.is(Closure)) => Rule::Call,
            _ if consumer.is(App) && producer.is(Lam) => Rule::Beta,
            (Eraser, _) | (_, Void) => Rule::Erase,
            (Fan, CoFan) if consumer.rank() == producer.rank() => Rule::Annihilate,
            (Fan, Template | Closure) if self.can_share(templates, producer, consumer.rank()) => Rule::Share,
            (Fan, Template) => Rule::Call,
            (Fan, Closure) => Rule::CopyClosure,
            _ => Rule::Commute,
        }
    }

    /// Rewrites one pair. It may leave one wire unmade and return it, since that is often the next pair.
    #[inline(always)]
    pub(super) fn interact(&mut self, templates: &Templates, pair: Pair) -> Option<Pair> {
        let Pair { consumer, producer } = pair;
        self.interactions += 1;
        match self.rule(templates, pair) {
            Rule::Call => return Some(self.call(templates, consumer, producer)),
            Rule::Beta => return Some(self.beta(consumer, producer)),
            Rule::Annihilate => self.annihilate(consumer, producer),
            Rule::Commute => self.commute(consumer, producer),
            Rule::Share => self.share(consumer, producer),
            Rule::CopyClosure => self.copy_closure(templates, consumer, producer),
            Rule::Run => unreachable!("the net has no boxes"),
            Rule::Erase => self.erase(if consumer.is(Eraser) { producer } else { consumer }),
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
    fn annihilate(&mut self, fan: Port, cofan: Port) {
        for slot in [1, 2] {
            self.link(self.arena.peer(fan.aux(slot)), self.arena.peer(cofan.aux(slot)));
        }
        self.arena.release(fan);
        self.arena.release(cofan);
    }

    /// Each node passes through the other, and leaves a copy of itself at both of the other's ports.
    #[inline(never)]
    fn commute(&mut self, one: Port, other: Port) {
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

    /// Whether a fan of this rank is a plain contraction of `value`. A shallower fan may have to meet its partner
    /// behind the door, and counting a reference in its place would give wrong answers.
    #[inline(always)]
    pub(super) fn can_share(&self, templates: &Templates, value: Port, rank: Rank) -> bool {
        if value.is(Closure) {
            return rank >= self.door_rank(templates, value);
        }
        value.is(Template) && templates.get(value.address()).copied
    }

    #[inline(always)]
    fn door_rank(&self, templates: &Templates, closure: Port) -> Rank {
        closure.rank().wrapping_add_signed(templates.get(self.arena.template(closure)).door_level)
    }

    #[inline(always)]
    pub(super) fn add_references(&mut self, value: Port, more: u32) {
        if value.is(Closure) {
            self.arena.add_to_count(value, i64::from(more));
        }
    }

    fn share(&mut self, fan: Port, value: Port) {
        self.add_references(value, 1);
        for slot in [1, 2] {
            self.link(self.arena.peer(fan.aux(slot)), value);
        }
        self.arena.release(fan);
    }

    /// Gives up one reference to a closure, for the loose end of its door. If others remain, the door is fanned.
    #[inline(always)]
    pub(super) fn take_door(&mut self, templates: &Templates, closure: Port) -> Port {
        let value = self.arena.peer(closure.aux(1));
        if self.arena.count(closure) == 1 {
            self.arena.release(closure);
            return value;
        }
        self.arena.add_to_count(closure, -1);
        let rank = self.door_rank(templates, closure);
        if self.can_share(templates, value, rank) {
            self.add_references(value, 1);
            return value;
        }
        let fan = self.arena.alloc(Fan, rank);
        if self.origins.is_some() {
            self.set_origin(
                fan,
                templates.labels[self.arena.template(closure) as usize].door.clone().unwrap_or_default(),
            );
        }
        self.link(fan, value);
        self.arena.connect(closure.aux(1), fan.aux(1));
        fan.aux(2)
    }

    #[inline(always)]
    pub(super) fn new_closure(&mut self, template: u32, rank: Rank, door: Port) -> Port {
        let closure = self.arena.alloc(Closure, rank);
        self.arena.connect(closure.aux(1), door);
        self.arena.set(closure.aux(2), Arena::header(template, 1));
        closure
    }

    #[inline(never)]
    fn copy_closure(&mut self, templates: &Templates, fan: Port, closure: Port) {
        let template = self.arena.template(closure);
        let door = self.take_door(templates, closure);
        // The node of the fan moves on to the door.
        self.link(fan, door);
        for slot in [1, 2] {
            let user = self.arena.peer(fan.aux(slot));
            let copy = self.new_closure(template, closure.rank(), fan.aux(slot));
            self.link(user, copy);
        }
    }

    /// Erases a node that an eraser has reached, and sends erasers on through its other ports.
    #[inline(always)]
    pub(super) fn erase(&mut self, node: Port) {
        if node.is(Closure) && self.arena.count(node) > 1 {
            self.arena.add_to_count(node, -1);
        } else if node.has_node() {
            self.erase_node(node);
        }
    }

    #[inline(never)]
    fn erase_node(&mut self, node: Port) {
        for port in node.auxiliaries() {
            self.join(if port.is_input() { Port::ERASER } else { Port::VOID }, self.arena.peer(port));
        }
        self.arena.release(node);
    }
}
