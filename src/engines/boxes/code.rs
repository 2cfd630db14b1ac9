//! A program as templates. Each is an abstraction or a box, with its free variables as doors and a flat body.
//!
//! The locals of a body are its doors, the node itself, its parameter, and then the result of each instruction. Levels
//! are relative, so one template serves at any depth, and templates that differ only in names are one.

use super::heap::{Ref, TemplateId, field};
use crate::base::source::{Name, Span};
use crate::term::tree::NodeId;
use rustc_hash::FxHashMap;

/// When boxes run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Schedule {
    /// An application deeper than its template is a box, and waits in the bag of its level.
    Rounds,
    /// Every argument that is an application is a box, and runs when it is applied or read.
    Need,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    Abstraction,
    Box,
    Forward,
    Variable,
    /// A variable applied to something. Its doors are the function and the argument.
    Stuck,
    /// A part of an environment; see [`environment`](super::environment).
    Link,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Operand {
    Constant(Ref),
    Local(u32),
}

/// Tells the entries of an environment apart, and rises from the outermost to the innermost.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Key(pub u32, pub u32);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Instruction {
    /// A closure or a box, `offset` levels deeper than the template that makes it.
    Make {
        template: TemplateId,
        offset: i32,
        doors: Box<[Operand]>,
    },
    /// An application at the template's own level.
    Call {
        head: Operand,
        arguments: Box<[Operand]>,
    },
    Link {
        value: Operand,
        rest: Operand,
        key: Key,
    },
    Find {
        environment: Operand,
        key: Key,
    },
    /// The next cell of the input.
    Read,
}

impl Instruction {
    pub fn operands(&self) -> impl Iterator<Item = Operand> {
        let (single, list): ([Option<Operand>; 2], &[Operand]) = match self {
            Instruction::Make { doors, .. } => ([None, None], doors),
            Instruction::Call { head, arguments } => ([Some(*head), None], arguments),
            Instruction::Link { value, rest, .. } => ([Some(*value), Some(*rest)], &[]),
            Instruction::Find { environment, .. } => ([Some(*environment), None], &[]),
            Instruction::Read => ([None, None], &[]),
        };
        single.into_iter().flatten().chain(list.iter().copied())
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Template {
    pub kind: Kind,
    pub doors: u32,
    /// The words of a node. A constant without doors is never allocated, and has none.
    pub size: u32,
    /// How many arguments it takes before it does any work.
    pub arity: u32,
    /// The length of the body that then runs.
    pub weight: u32,
    /// The β-steps that are counted when the body runs: its own, and those that conversion has done ahead of time.
    pub steps: u32,
    pub body: Box<[Instruction]>,
    pub result: Operand,
    /// By local.
    pub uses: Box<[u32]>,
}

impl Template {
    /// One of the engine's own, with no body.
    pub fn fixed(kind: Kind, doors: u32, size: u32) -> Template {
        let result = Operand::Local(0);
        Template { kind, doors, size, arity: 1, weight: 1, steps: 0, body: Box::new([]), result, uses: Box::new([]) }
    }

    /// The local of its first instruction.
    pub fn first_result(&self) -> u32 {
        self.doors + 2
    }
}

/// What pictures and traces say of a template. The rules never read it.
#[derive(Clone, Debug)]
pub(super) struct Label {
    /// The definition that it is, or is in.
    pub definition: Name,
    pub is_whole_definition: bool,
    pub node: NodeId,
    pub span: Span,
    pub parameters: Vec<Name>,
    /// Each door's name, and the node that it stands for.
    pub doors: Vec<(Name, NodeId)>,
    /// The door that a substitution trace follows.
    pub polynomial_door: Option<u32>,
}

/// The templates that streams are made of.
#[derive(Clone, Debug)]
pub(super) struct Lists {
    /// `\z. z head tail`
    pub cell: TemplateId,
    /// The box of the input that has not been read yet.
    pub unread: TemplateId,
    /// Bit 0, and bit 1, which also ends a list.
    pub bits: [Ref; 2],
    pub bytes: Vec<Ref>,
}

pub(super) struct Code {
    pub schedule: Schedule,
    /// Whether it keeps the source's shape, for an observer.
    pub is_faithful: bool,
    /// Those of boxes and forwards, and those of values.
    pub templates: [Vec<Template>; 2],
    /// By template: its doors in the high half and its size in the low. It is all that freeing needs.
    pub layouts: Vec<u32>,
    /// The sizes of the nodes that plans can make.
    pub sizes: Vec<u32>,
    /// A lower even template is a forward.
    pub first_box: TemplateId,
    /// The start of the arena, with the constants.
    pub image: Vec<u32>,
    /// By template and doors.
    pub constants: FxHashMap<(TemplateId, Box<[Ref]>), Ref>,
    /// A constant to stand where nothing is.
    pub nothing: Ref,
    /// A box without doors for each term.
    pub roots: Vec<TemplateId>,
    pub lists: Option<Lists>,
    /// The free variables. In rounds the outermost abstractions bind them.
    pub free: Vec<Name>,
    pub free_variables: Vec<Ref>,
    /// Empty unless it is faithful.
    pub labels: FxHashMap<TemplateId, Label>,
    pub bytes: usize,
}

impl Code {
    #[inline]
    pub fn template(&self, id: TemplateId) -> &Template {
        &self.templates[id.0 as usize & 1][id.0 as usize >> 1]
    }

    #[inline(always)]
    pub fn size(&self, id: TemplateId) -> u32 {
        self.layouts[id.0 as usize] & 0xFFFF
    }

    #[inline(always)]
    pub fn doors(&self, id: TemplateId) -> u32 {
        self.layouts[id.0 as usize] >> 16
    }

    #[inline(always)]
    pub fn is_forward(&self, id: TemplateId) -> bool {
        !id.is_value() && id.0 < self.first_box.0
    }

    /// Whether it is a box that has not run.
    #[inline(always)]
    pub fn is_box(&self, id: TemplateId) -> bool {
        !id.is_value() && id.0 >= self.first_box.0
    }

    #[inline(always)]
    pub fn is_constant(&self, node: Ref) -> bool {
        (node.0 as usize) < self.image.len()
    }

    /// The one node of a template without doors.
    pub fn constant(&self, id: TemplateId) -> Ref {
        self.constants[&(id, Box::default())]
    }

    pub fn template_of(&self, constant: Ref) -> TemplateId {
        TemplateId(self.image[(constant.0 + field::TEMPLATE) as usize])
    }

    pub fn door_of(&self, constant: Ref, door: u32) -> Ref {
        Ref(self.image[(constant.0 + field::DOORS + door) as usize])
    }

    /// Whether its nodes hold their level.
    pub fn has_level(&self, id: TemplateId) -> bool {
        self.schedule == Schedule::Rounds && ![TemplateId::VARIABLE, TemplateId::STUCK, TemplateId::LINK].contains(&id)
    }
}
