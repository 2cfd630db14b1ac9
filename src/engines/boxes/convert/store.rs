//! Where templates and constants are kept while a program is converted. Equal ones are kept once.

use super::super::code::{Code, Instruction, Kind, Lists, Operand, Schedule, Template};
use super::super::environment;
use super::super::heap::{PLENTY, Ref, STUCK_SIZE, TemplateId, field, shared};
use super::{Style, literal};
use crate::base::source::Name;
use crate::term::Token;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::hash::BuildHasher;

/// Copying doors from closure to closure would take quadratic time where thousands of variables stay in use.
const MOST_DOORS: u32 = 48;
/// An observer should see real doors wherever that is bearable.
const MOST_FAITHFUL_DOORS: u32 = 500;

pub(super) struct Store {
    pub code: Code,
    pub most_doors: u32,
    free: FxHashMap<Name, Ref>,
    by_hash: FxHashMap<u64, TemplateId>,
}

impl Store {
    pub fn new(schedule: Schedule, style: Style) -> Store {
        let most_doors = style.most_doors.unwrap_or(if style.is_faithful { MOST_FAITHFUL_DOORS } else { MOST_DOORS });
        // The doors, an environment, and a box's chain and level.
        let sizes = (field::DOORS + most_doors + 4).max(environment::LINK_SIZE.max(literal::LARGEST_NODE) + 1);
        let forwards = (0..sizes).map(|size| Template::fixed(Kind::Forward, u32::from(size > field::DOORS), size));
        let values = vec![
            Template::fixed(Kind::Variable, 0, 3),
            Template::fixed(Kind::Stuck, 2, STUCK_SIZE),
            Template::fixed(Kind::Link, environment::LINK_DOORS, environment::LINK_SIZE),
        ];
        let code = Code {
            schedule,
            is_faithful: style.is_faithful,
            templates: [forwards.collect(), values],
            layouts: Vec::new(),
            sizes: Vec::new(),
            first_box: TemplateId::forward(sizes),
            image: vec![0; (shared::FREE + sizes) as usize],
            constants: FxHashMap::default(),
            nothing: Ref(0),
            roots: Vec::new(),
            lists: None,
            free: Vec::new(),
            free_variables: Vec::new(),
            labels: FxHashMap::default(),
            bytes: 0,
        };
        let (free, by_hash) = Default::default();
        let mut store = Store { code, most_doors, free, by_hash };
        store.code.nothing = store.variable(Token::LAM);
        store
    }

    /// A constant has no level, so where an observer asks for levels, closed abstractions are made like others.
    pub fn has_constants(&self) -> bool {
        !(self.code.is_faithful && self.code.schedule == Schedule::Rounds)
    }

    pub fn template(&self, kind: Kind, doors: u32, steps: u32, body: Vec<Instruction>, result: Operand) -> Template {
        let mut uses = vec![0; doors as usize + 2 + body.len()];
        for operand in body.iter().flat_map(Instruction::operands).chain([result]) {
            if let Operand::Local(local) = operand {
                uses[local as usize] += 1;
            }
        }
        let inner = match (&body[..], result) {
            _ if kind == Kind::Box => None,
            ([], Operand::Constant(constant)) => Some(self.code.template_of(constant)),
            ([Instruction::Make { template, .. }], Operand::Local(local)) if local == doors + 2 => Some(*template),
            _ => None,
        };
        let inner = inner.map(|id| self.code.template(id)).filter(|inner| inner.kind == Kind::Abstraction);
        let in_rounds = u32::from(self.code.schedule == Schedule::Rounds);
        let size = match kind {
            // A box keeps a door for its value.
            Kind::Box => field::DOORS + doors.max(1) + 2 * in_rounds,
            _ if doors == 0 && self.has_constants() => 0,
            _ => field::DOORS + doors + in_rounds,
        };
        let arity = inner.map_or(1, |inner| 1 + inner.arity);
        let weight = inner.map_or(body.len() as u32, |inner| inner.weight);
        let steps = steps + u32::from(kind == Kind::Abstraction);
        Template { kind, doors, size, arity, weight, steps, body: body.into(), result, uses: uses.into() }
    }

    /// The constant of a recursive function, whose template is not known yet.
    pub fn reserve(&mut self) -> Ref {
        let id = self.push(Template { weight: u32::MAX, ..Template::fixed(Kind::Abstraction, 0, 0) });
        self.constant(id, &[])
    }

    pub fn add(&mut self, template: Template, reserved: Option<Ref>) -> TemplateId {
        if let Some(constant) = reserved {
            let id = self.code.template_of(constant);
            self.code.templates[1][id.0 as usize >> 1] = template;
            return id;
        }
        if self.code.is_faithful {
            return self.push(template);
        }
        let hash = FxBuildHasher.hash_one(&template);
        if let Some(&id) = self.by_hash.get(&hash).filter(|&&id| *self.code.template(id) == template) {
            return id;
        }
        let id = self.push(template);
        self.by_hash.insert(hash, id);
        id
    }

    fn push(&mut self, template: Template) -> TemplateId {
        let operands = template.uses.iter().sum::<u32>() as usize * size_of::<Operand>();
        self.code.bytes +=
            size_of::<Template>() + size_of_val(&*template.body) + size_of_val(&*template.uses) + operands;
        let is_value = template.kind != Kind::Box;
        let list = &mut self.code.templates[usize::from(is_value)];
        list.push(template);
        TemplateId(2 * (list.len() as u32 - 1) + u32::from(is_value))
    }

    pub fn constant(&mut self, template: TemplateId, doors: &[Ref]) -> Ref {
        let key = (template, doors.into());
        self.code.constants.get(&key).copied().unwrap_or_else(|| {
            let constant = self.new_constant(template, doors.iter().copied());
            *self.code.constants.entry(key).or_insert(constant)
        })
    }

    /// One that is not looked for again.
    pub fn new_constant(&mut self, template: TemplateId, doors: impl Iterator<Item = Ref>) -> Ref {
        let constant = Ref(self.code.image.len() as u32);
        self.code.image.extend([PLENTY, template.0]);
        doors.for_each(|door| self.code.image.push(door.0));
        constant
    }

    fn variable(&mut self, token: Token) -> Ref {
        self.constant(TemplateId::VARIABLE, &[Ref(token.code())])
    }

    pub fn free_variable(&mut self, name: &Name) -> Ref {
        if let Some(&variable) = self.free.get(name) {
            return variable;
        }
        let variable = self.variable(Token::free(self.code.free.len() as u32));
        self.code.free.push(name.clone());
        self.code.free_variables.push(variable);
        self.free.insert(name.clone(), variable);
        variable
    }

    fn simple(&mut self, kind: Kind, doors: u32, body: Option<Instruction>, result: Operand) -> TemplateId {
        let template = self.template(kind, doors, 0, body.into_iter().collect(), result);
        self.add(template, None)
    }

    /// They are the templates that the same terms in the program have, so the program's own cells are told at a glance.
    fn lists(&mut self) -> Lists {
        use Operand::{Constant, Local};
        let apply = Instruction::Call { head: Local(3), arguments: Box::new([Local(0), Local(1)]) };
        let cell = self.simple(Kind::Abstraction, 2, Some(apply), Local(4));
        let door = self.simple(Kind::Abstraction, 1, None, Local(0));
        let keep = Instruction::Make { template: door, offset: 0, doors: Box::new([Local(1)]) };
        let first = self.simple(Kind::Abstraction, 0, Some(keep), Local(2));
        let identity = self.simple(Kind::Abstraction, 0, None, Local(1));
        let identity = self.constant(identity, &[]);
        let second = self.simple(Kind::Abstraction, 0, None, Constant(identity));
        let bits = [first, second].map(|template| self.constant(template, &[]));
        let mut byte =
            |byte: usize| (0..8).fold(bits[1], |rest, bit| self.constant(cell, &[bits[byte >> bit & 1], rest]));
        let bytes = (0..256).map(&mut byte).collect();
        Lists { cell, unread: self.simple(Kind::Box, 0, Some(Instruction::Read), Local(2)), bits, bytes }
    }

    pub fn finish(mut self, has_lists: bool) -> Code {
        self.code.lists = has_lists.then(|| self.lists());
        let mut code = self.code;
        code.layouts = vec![0; 2 * code.templates[0].len().max(code.templates[1].len())];
        for (parity, list) in code.templates.iter().enumerate() {
            for (index, template) in list.iter().enumerate() {
                code.layouts[2 * index + parity] = template.doors << 16 | template.size;
                if template.size > 0 && template.kind != Kind::Forward && !code.sizes.contains(&template.size) {
                    code.sizes.push(template.size);
                }
            }
        }
        code
    }
}
