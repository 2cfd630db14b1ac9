//! Closing a template: what it uses from outside becomes its doors, or, if that is too much, one environment.

use super::super::code::{Instruction, Key, Operand};
use super::super::heap::TemplateId;
use super::{Converter, Draft, FIRST_DRAFT, Open, Value};
use rustc_hash::FxHashMap;

/// How the template around it makes a template that has been closed.
pub(super) struct Closed {
    pub template: TemplateId,
    pub doors: Vec<Value>,
    /// Whether the environment is one more door, after these.
    pub takes_environment: bool,
}

/// Values in the order of their first use. Most lists are short, and need no table.
#[derive(Default)]
struct Distinct {
    values: Vec<Value>,
    positions: FxHashMap<Value, usize>,
}

impl Distinct {
    const SHORT: usize = 16;

    fn position(&self, value: Value) -> Option<usize> {
        let mut first = self.values.iter().take(Self::SHORT);
        first.position(|&it| it == value).or_else(|| self.positions.get(&value).copied())
    }

    fn add(&mut self, value: Value) {
        if self.position(value).is_none() {
            if self.values.len() >= Self::SHORT {
                self.positions.insert(value, self.values.len());
            }
            self.values.push(value);
        }
    }
}

/// Writes the drafts of one template as instructions.
struct Writer<'w> {
    place: u32,
    outer: &'w Distinct,
    /// Where each of `outer` is. In a template with too many, that is known once it has been found.
    outer_locals: Vec<Option<Operand>>,
    own_locals: Vec<Operand>,
    /// In order.
    linked: &'w [u32],
    environment: Operand,
    first_result: u32,
    body: Vec<Instruction>,
}

impl Writer<'_> {
    fn push(&mut self, instruction: Instruction) -> Operand {
        self.body.push(instruction);
        Operand::Local(self.first_result + self.body.len() as u32 - 1)
    }

    fn operand(&mut self, value: Value) -> Operand {
        match value {
            Value::Constant(constant) => Operand::Constant(constant),
            Value::Local(place, index) if place == self.place => self.own_locals[index as usize],
            Value::Local(place, index) => {
                let position = self.outer.position(value).expect("every outer value was listed");
                let known = self.outer_locals[position];
                let find = Instruction::Find { environment: self.environment, key: Key(place, index) };
                let local = known.unwrap_or_else(|| self.push(find));
                self.outer_locals[position] = Some(local);
                local
            }
        }
    }

    fn define(&mut self, local: Operand) {
        let index = self.own_locals.len() as u32;
        self.own_locals.push(local);
        if self.linked.binary_search(&index).is_ok() {
            let key = Key(self.place, index);
            self.environment = self.push(Instruction::Link { value: local, rest: self.environment, key });
        }
    }

    fn write(&mut self, draft: &Draft) {
        let instruction = match *draft {
            Draft::Make { template, offset, ref doors, takes_environment } => {
                let environment = takes_environment.then_some(self.environment);
                let doors = doors.iter().map(|&door| self.operand(door)).chain(environment).collect();
                Instruction::Make { template, offset, doors }
            }
            Draft::Call { head, ref arguments } => {
                let head = self.operand(head);
                Instruction::Call { head, arguments: arguments.iter().map(|&it| self.operand(it)).collect() }
            }
        };
        let local = self.push(instruction);
        self.define(local);
    }
}

fn outer_values(open: &Open, place: usize, result: Value) -> Distinct {
    let mut outer = Distinct::default();
    let used = open.body.iter().flat_map(|draft| match draft {
        Draft::Make { doors, .. } => None.into_iter().chain(doors),
        Draft::Call { head, arguments } => Some(head).into_iter().chain(arguments),
    });
    for &value in used.chain([&result]) {
        if matches!(value, Value::Local(home, _) if home as usize != place) {
            outer.add(value);
        }
    }
    outer
}

impl Converter<'_> {
    /// Closes the last open template, whose body comes to `result`.
    pub(super) fn close(&mut self, result: Value) -> Closed {
        let mut open = self.open.pop().expect("a template is open");
        let place = self.open.len();
        self.current = open.parent;
        let outer = outer_values(&open, place, result);
        let is_wide = outer.values.len() > self.store.most_doors as usize;
        for &value in outer.values.iter().filter(|_| is_wide) {
            if let Value::Local(home, index) = value {
                self.open[home as usize].linked.push(index);
                open.reach = open.reach.min(home as usize);
            }
        }
        let takes_environment = open.reach < place;
        if takes_environment {
            self.open[open.parent].reach = self.open[open.parent].reach.min(open.reach);
        }
        let own_doors = if is_wide { 0 } else { outer.values.len() as u32 };
        let door_count = own_doors + u32::from(takes_environment);
        let nothing = Operand::Constant(self.store.code.nothing);
        open.linked.sort_unstable();
        let mut writer = Writer {
            place: place as u32,
            outer: &outer,
            outer_locals: (0..outer.values.len() as u32)
                .map(|door| (!is_wide).then_some(Operand::Local(door)))
                .collect(),
            own_locals: Vec::with_capacity(open.body.len() + FIRST_DRAFT as usize),
            linked: &open.linked,
            environment: if takes_environment { Operand::Local(own_doors) } else { nothing },
            first_result: door_count + FIRST_DRAFT,
            body: Vec::with_capacity(open.body.len()),
        };
        (door_count..door_count + FIRST_DRAFT).for_each(|local| writer.define(Operand::Local(local)));
        open.body.iter().for_each(|draft| writer.write(draft));
        let result = writer.operand(result);
        let template = self.store.template(open.kind, door_count, open.steps, writer.body, result);
        let template = self.store.add(template, open.reserved);
        let doors = if is_wide { Vec::new() } else { outer.values };
        if self.store.code.is_faithful {
            let label = self.label(&open, &doors, takes_environment);
            self.store.code.labels.insert(template, label);
        }
        Closed { template, doors, takes_environment }
    }
}
