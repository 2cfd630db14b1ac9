//! Environments, for templates with too many free variables to have a door for each.
//!
//! An environment is a list of links, innermost first. Each link also points further back, in the skew-binary pattern of
//! Myers' random-access stacks, so adding takes constant time and finding takes logarithmic time.

use super::code::Key;
use super::heap::{Ref, TemplateId, field};
use super::machine::Machine;

const VALUE: u32 = 0;
const REST: u32 = 1;
const JUMP: u32 = 2;
pub(super) const LINK_DOORS: u32 = 3;
const LENGTH: u32 = field::DOORS + LINK_DOORS;
const KEY: u32 = LENGTH + 1;
pub(super) const LINK_SIZE: u32 = KEY + 2;

impl Machine {
    fn link_length(&self, link: Ref) -> u32 {
        if link == self.code.nothing { 0 } else { self.heap.get(link, LENGTH) }
    }

    fn link_jump(&self, link: Ref) -> Ref {
        if link == self.code.nothing { link } else { self.heap.door(link, JUMP) }
    }

    fn link_key(&self, link: Ref) -> Option<Key> {
        (link != self.code.nothing).then(|| Key(self.heap.get(link, KEY), self.heap.get(link, KEY + 1)))
    }

    /// Takes over the references to `value` and `rest`.
    pub(super) fn link(&mut self, value: Ref, rest: Ref, key: Key) -> Ref {
        let near = self.link_jump(rest);
        let far = self.link_jump(near);
        let length = self.link_length(rest);
        let are_equal = length - self.link_length(near) == self.link_length(near) - self.link_length(far);
        let jump = self.share(if are_equal { far } else { rest });
        let link = self.allocate(TemplateId::LINK, LINK_SIZE);
        for (door, node) in [(VALUE, value), (REST, rest), (JUMP, jump)] {
            self.heap.set_door(link, door, node);
        }
        for (field, word) in [(LENGTH, length + 1), (KEY, key.0), (KEY + 1, key.1)] {
            self.heap.set(link, field, word);
        }
        link
    }

    /// Gives up the reference to `environment`, for one to the value that it has for `key`.
    pub(super) fn find(&mut self, environment: Ref, key: Key) -> Ref {
        let mut link = environment;
        while self.link_key(link) > Some(key) {
            let jump = self.link_jump(link);
            link = if self.link_key(jump) >= Some(key) { jump } else { self.heap.door(link, REST) };
        }
        assert_eq!(self.link_key(link), Some(key), "an environment has all that is looked for in it");
        let value = self.share(self.heap.door(link, VALUE));
        self.erase(environment);
        value
    }
}
