//! Templates: definitions compiled once into straight-line programs that build their graph at any level.

use super::port::Port;
use crate::base::source::{Name, Span};

/// A port, found by adding a constant to a register.
#[derive(Clone, Copy, Debug)]
pub(super) struct Operand {
    pub register: u32,
    pub offset: Port,
}

/// The registers. After the parameters come the copies that [`Share`] makes, and then one for each node.
pub(super) mod register {
    pub const ZERO: u32 = 0;
    /// The level of the template's port, with no kind and no address.
    pub const LEVEL: u32 = 1;
    /// What consumes the template's body.
    pub const RESULT: u32 = 2;
    pub const PARAMETERS: u32 = 3;
}

/// Gives a parameter as many uses as the body has for it, if that is not one.
#[derive(Clone, Copy, Debug)]
pub(super) struct Share {
    pub source: u32,
    /// The copies go to this register and those after it.
    pub first: u32,
    pub copies: u32,
}

/// Allocates a node and connects its two other ports. A port whose peer comes later gets a stand-in for now.
#[derive(Clone, Copy, Debug)]
pub(super) struct Build {
    /// The kind and the relative level.
    pub node: Port,
    pub peers: [Operand; 2],
}

#[derive(Debug)]
pub(super) struct Template {
    /// The abstractions in front, all at the template's level. They meet waiting arguments without being built.
    pub arity: u32,
    /// Whether it applies its first argument, as `\b t f. b f t` does, and takes more than that one.
    pub fuses: bool,
    pub first_node_register: u32,
    pub shares: Box<[Share]>,
    pub builds: Box<[Build]>,
    /// Wires, consumer first, that no [`Build`] makes, and so may be active pairs.
    pub links: Box<[[Operand; 2]]>,
    /// One more, the innermost, which is likely to be the next pair.
    pub last_link: [Operand; 2],
}

/// What snapshots and traces say of a template. The rules never read it.
#[derive(Clone, Debug)]
pub(super) struct Label {
    pub definition: Name,
    pub span: Span,
    pub parameters: Vec<Origin>,
    /// For each [`Share`], and then for each [`Build`].
    pub nodes: Vec<Origin>,
}

/// Where a node was written. A fan has the origin of the abstraction whose variable it shares.
#[derive(Clone, Debug, Default)]
pub(super) struct Origin {
    /// The variable. An application has none.
    pub name: Option<Name>,
    pub span: Span,
}

/// A compiled program. A template is known by its address in the arena, which is its index here plus one.
pub(super) struct Templates {
    pub code: Vec<Template>,
    /// Empty unless the reduction is watched.
    pub labels: Vec<Label>,
    pub entry: Port,
    /// The most registers that any template needs.
    pub registers: usize,
    pub bytes: usize,
}

impl Templates {
    #[inline(always)]
    pub fn get(&self, address: u32) -> &Template {
        &self.code[address as usize - 1]
    }

    pub fn label(&self, address: u32) -> &Label {
        &self.labels[address as usize - 1]
    }
}
