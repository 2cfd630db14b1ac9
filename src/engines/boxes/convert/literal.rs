//! Long literals as data. A chain such as `f (g (c a (f … x)))` becomes a list of constants, with a cell for each call.
//!
//! A cell is a closure that takes the chain's variables and `x`, makes its one call, and hands the rest to the next
//! cell. So a literal of any length needs only a few templates, which get hot and are compiled like any other.

use super::super::code::{Instruction, Kind, Operand, Schedule, Template};
use super::super::heap::{Ref, TemplateId, field};
use super::super::plan::MOST_ARGUMENTS;
use super::store::Store;
use super::{Converter, Task, Value};
use crate::term::tree::{BinderId, Chain, Node, NodeId};

/// A shorter chain stays code.
pub(crate) const SHORTEST: usize = 16;
/// The head of a call and its arguments, apart from the last.
const MOST_OPERANDS: usize = 3;
const MOST_VARIABLES: usize = MOST_ARGUMENTS - 1;
/// The words of the largest node that a cell can make: the next cell, operands, variables, and a level.
pub(super) const LARGEST_NODE: u32 = field::DOORS + (1 + MOST_OPERANDS + MOST_VARIABLES + 1) as u32;

/// The call that a chain comes to. It lacks `x`.
pub(super) struct Literal {
    pub first_cell: Ref,
    pub variables: Vec<Value>,
}

/// How many different calls are looked through for one that comes again.
const RECENT: usize = 4;

type Operands = [Option<Value>; MOST_OPERANDS];

/// By operand of a call: which of the variables it is. A constant is none, and is a door of its cell.
type Shape = [Option<Option<u32>>; MOST_OPERANDS];

impl Converter<'_> {
    /// If a long chain starts at this application, makes its cells and goes on with its innermost argument.
    pub(super) fn begin_literal(&mut self, first: NodeId) -> bool {
        if let Some(chain) = self.chains.and_then(|chains| chains.get(&first)) {
            self.begin_folded(first, chain);
            return true;
        }
        let mut variables = Vec::new();
        // Most calls of a literal are one of the last few, so each names its operands by their place in `distinct`.
        let mut distinct: Vec<(Node, Operands)> = Vec::new();
        let mut calls: Vec<usize> = Vec::new();
        let mut node = first;
        while let Node::App(function, argument) = self.tree.node(node)
            && self.level(node) == self.level(first)
        {
            let head = self.tree.node(function);
            let known = (0..distinct.len()).rev().take(RECENT).find(|&place| distinct[place].0 == head);
            if known.is_none() {
                let operands = self.operands(function, self.level(first)).filter(|_| !self.lacks_arguments(node));
                let Some(operands) = operands.filter(|operands| add_variables(&mut variables, operands)) else { break };
                distinct.push((head, operands));
            }
            calls.push(known.unwrap_or(distinct.len() - 1));
            node = argument;
        }
        if calls.len() < self.shortest_literal {
            return false;
        }
        let first_cell = self.store.cells(calls.into_iter(), distinct.iter().map(|it| it.1), &variables);
        self.literals.push(Literal { first_cell, variables });
        self.tasks.extend([Task::ApplyLiteral(first), Task::Visit(node, true)]);
        true
    }

    fn begin_folded(&mut self, call: NodeId, chain: &Chain) {
        let Node::App(_, innermost) = self.tree.node(call) else { unreachable!("a chain stands at a call") };
        let value = |&step: &BinderId| self.bound[step].expect("a chain lies inside its binders");
        let variables: Vec<Value> = chain.steps.iter().map(value).collect();
        let distinct = variables.iter().map(|&step| std::array::from_fn(|place| (place == 0).then_some(step)));
        let first_cell = self.store.cells(chain.calls.iter().map(|&call| call.into()), distinct, &variables);
        self.literals.push(Literal { first_cell, variables });
        self.tasks.extend([Task::ApplyLiteral(call), Task::Visit(innermost, true)]);
    }

    /// The head and the arguments of a short application of names, last first.
    fn operands(&self, mut node: NodeId, level: u32) -> Option<Operands> {
        let mut operands = [None; MOST_OPERANDS];
        for operand in &mut operands {
            let Node::App(function, argument) = self.tree.node(node) else {
                *operand = Some(self.named(node)?);
                return Some(operands);
            };
            *operand = Some(self.named(argument).filter(|_| self.level(node) == level)?);
            node = function;
        }
        None
    }
}

/// False, with nothing added, if they would be too many.
fn add_variables(variables: &mut Vec<Value>, operands: &[Option<Value>]) -> bool {
    let before = variables.len();
    for &operand in operands.iter().flatten() {
        if matches!(operand, Value::Local(..)) && !variables.contains(&operand) {
            variables.push(operand);
        }
    }
    let fits = variables.len() <= MOST_VARIABLES;
    if !fits {
        variables.truncate(before);
    }
    fits
}

impl Store {
    /// Each of `calls`, from the outermost, is a place in `distinct`.
    fn cells(
        &mut self,
        mut calls: impl DoubleEndedIterator<Item = usize>,
        distinct: impl Iterator<Item = Operands>,
        variables: &[Value],
    ) -> Ref {
        let count = variables.len() as u32;
        let end = self.curried(0, count, Vec::new(), Operand::Local(count + 1));
        let mut templates: Vec<(Shape, TemplateId)> = Vec::new();
        let cell_of = |call: Operands| {
            let position = |operand: Value| variables.iter().position(|&it| it == operand).map(|it| it as u32);
            let shape: Shape = call.map(|operand| operand.map(position));
            let template = templates.iter().find(|known| known.0 == shape).map(|known| known.1).unwrap_or_else(|| {
                templates.push((shape, self.cell(shape, count)));
                templates[templates.len() - 1].1
            });
            (template, call.map(|operand| operand?.constant()))
        };
        let cells: Vec<(TemplateId, [Option<Ref>; MOST_OPERANDS])> = distinct.map(cell_of).collect();
        let mut next = self.constant(end, &[]);
        // By need the outermost call comes first, and in rounds the innermost. The list is made from its end.
        let by_need = self.code.schedule == Schedule::Need;
        while let Some(call) = if by_need { calls.next_back() } else { calls.next() } {
            let (template, constants) = &cells[call];
            next = self.new_constant(*template, std::iter::once(next).chain(constants.iter().flatten().copied()));
        }
        next
    }

    /// Its doors are the next cell and the constants of its call. Its body also has the variables as doors.
    fn cell(&mut self, shape: Shape, variables: u32) -> TemplateId {
        let own_doors = 1 + shape.iter().flatten().filter(|operand| operand.is_none()).count() as u32;
        let mut constants = 1..;
        let local = |variable: &Option<u32>| variable.map(|it| own_doors + it).or_else(|| constants.next());
        let mut call: Vec<Operand> = shape.iter().flatten().filter_map(local).map(Operand::Local).collect();
        call.reverse();
        let doors = own_doors + variables;
        let next: Vec<Operand> = std::iter::once(0).chain(own_doors..doors).map(Operand::Local).collect();
        let [x, inner, outer] = [1, 2, 3].map(|index| Operand::Local(doors + index));
        let body = match self.code.schedule {
            Schedule::Rounds => vec![applied(&call, x), applied(&next, inner)],
            Schedule::Need => {
                let locals: Vec<Operand> = (0..=variables).map(Operand::Local).collect();
                let rest = vec![applied(&locals, Operand::Local(variables + 1))];
                let rest = self.template(Kind::Box, variables + 2, 0, rest, Operand::Local(variables + 4));
                let doors = next.into_iter().chain([x]).collect();
                vec![Instruction::Make { template: self.add(rest, None), offset: 0, doors }, applied(&call, inner)]
            }
        };
        self.curried(own_doors, variables, body, outer)
    }

    /// An abstraction over so many variables and then `x`. The term has no such binders, so they count no steps.
    fn curried(&mut self, doors: u32, variables: u32, body: Vec<Instruction>, result: Operand) -> TemplateId {
        let innermost = self.template(Kind::Abstraction, doors + variables, 0, body, result);
        let mut template = self.add(Template { steps: 0, ..innermost }, None);
        for doors in (doors..doors + variables).rev() {
            let kept = (0..doors).chain([doors + 1]).map(Operand::Local).collect();
            let make = vec![Instruction::Make { template, offset: 0, doors: kept }];
            let outer = self.template(Kind::Abstraction, doors, 0, make, Operand::Local(doors + 2));
            template = self.add(Template { steps: 0, ..outer }, None);
        }
        template
    }
}

fn applied(operands: &[Operand], last: Operand) -> Instruction {
    Instruction::Call { head: operands[0], arguments: operands[1..].iter().copied().chain([last]).collect() }
}
