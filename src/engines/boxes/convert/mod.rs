//! From a tree to templates, in one pass with no recursion.
//!
//! A template is *open* while the walk is inside it. What its body uses from the templates around it becomes a door
//! when it is closed. Unless the result must be faithful to the source, four things are done on the way: a redex
//! becomes a `let`, a known abstraction that lacks arguments becomes a closure, a fixed point of an abstraction
//! becomes a closure that names itself, and a long literal becomes data.

mod close;
mod label;
mod literal;
mod recursion;
mod store;

use super::code::{Code, Instruction, Kind, Operand, Schedule};
use super::heap::{Ref, TemplateId};
use crate::base::meter::Stop;
use crate::term::tree::{BinderId, Chain, DefId, Folded, Node, NodeId, Tree};
use label::{occurrences, owners};
use literal::Literal;
pub(crate) use literal::SHORTEST as SHORTEST_LITERAL;
use rustc_hash::FxHashMap;
use store::Store;

/// What to convert: terms that share their free variables, or one term and its levels.
#[derive(Clone, Copy)]
pub(crate) enum Input<'t> {
    Need(&'t [&'t Tree]),
    Rounds(&'t Tree, &'t [u32]),
    /// Not for an observer, who is to see every call.
    Folded(&'t Folded, Schedule),
}

#[derive(Clone, Copy, Default)]
pub(super) struct Style {
    pub is_faithful: bool,
    pub has_lists: bool,
    /// In place of the usual limit on doors, so that small terms test environments.
    pub most_doors: Option<u32>,
    /// In place of the usual length from which a literal is data, for the same reason.
    pub shortest_literal: Option<usize>,
}

/// `report` is told the bytes so far, now and then.
pub(super) fn convert(
    input: Input,
    style: Style,
    report: &mut dyn FnMut(usize) -> Result<(), Stop>,
) -> Result<Code, Stop> {
    let (schedule, trees, levels) = match input {
        Input::Need(trees) => (Schedule::Need, trees.to_vec(), &[][..]),
        Input::Rounds(tree, levels) => (Schedule::Rounds, vec![tree], levels),
        Input::Folded(folded, Schedule::Need) => (Schedule::Need, vec![&folded.levelled.tree], &[][..]),
        Input::Folded(Folded { levelled, .. }, rounds) => (rounds, vec![&levelled.tree], &levelled.levels[..]),
    };
    let chains = if let Input::Folded(folded, _) = input { Some(&folded.chains) } else { None };
    assert!(!style.is_faithful || chains.is_none_or(FxHashMap::is_empty), "a faithful result has no literals as data");
    let mut store = Store::new(schedule, style);
    for tree in trees {
        let free = tree.free.iter().map(|name| store.free_variable(name)).collect();
        let mut converter = Converter {
            store: &mut store,
            tree,
            levels,
            chains,
            free,
            bound: vec![None; tree.binders.len()],
            occurrences: if style.is_faithful { occurrences(tree) } else { Vec::new() },
            owners: if style.is_faithful { owners(tree) } else { Vec::new() },
            defs: Vec::new(),
            open: Vec::new(),
            current: 0,
            tasks: Vec::new(),
            results: Vec::new(),
            literals: Vec::new(),
            shortest_literal: style.shortest_literal.unwrap_or(literal::SHORTEST),
            fixed_point_combinators: Vec::new(),
            scan_budget: 8 * tree.nodes.len(),
        };
        let root = converter.program(report)?;
        store.code.roots.push(root);
    }
    Ok(store.finish(style.has_lists))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Value {
    Constant(Ref),
    /// The place of an open template, and in it [`THIS`], [`PARAMETER`] or an instruction.
    Local(u32, u32),
}

impl Value {
    fn constant(&self) -> Option<Ref> {
        if let Value::Constant(constant) = *self { Some(constant) } else { None }
    }
}

const THIS: u32 = 0;
const PARAMETER: u32 = 1;
const FIRST_DRAFT: u32 = 2;

/// The steps that one partial application, and all those of one template, may take ahead of time. Each template can
/// double those of the one before, and the fuel that pays for them has 31 bits.
const MOST_STEPS_AT_ONCE: u32 = 1 << 8;
const MOST_STEPS_AHEAD: u32 = 1 << 20;

/// An instruction of an open template.
enum Draft {
    Make { template: TemplateId, offset: i32, doors: Vec<Value>, takes_environment: bool },
    Call { head: Value, arguments: Vec<Value> },
}

struct Open {
    kind: Kind,
    node: NodeId,
    level: u32,
    parent: usize,
    /// The nearest template around it that is shallower.
    shallower: usize,
    body: Vec<Draft>,
    /// By draft, if the result is faithful: its node.
    nodes: Vec<NodeId>,
    steps: u32,
    /// Its own locals that templates inside it find in their environment.
    linked: Vec<u32>,
    /// The outermost template whose locals are found that way, by it or inside it.
    reach: usize,
    /// For a closed recursive function: the constant that its body already names.
    reserved: Option<Ref>,
}

#[derive(Clone, Copy)]
enum Definition {
    Value(Value),
    /// Made anew at each use, this much deeper than the use.
    Template(TemplateId, i32),
}

#[derive(Clone, Copy)]
enum Task {
    /// The flag says that the node is an argument, which by need must wait.
    Visit(NodeId, bool),
    Bind(BinderId),
    Apply(NodeId),
    ApplyLiteral(NodeId),
    Close,
    /// Comes back from a lifted application to this template.
    Return(usize),
}

/// What a node came to.
#[derive(Clone, Copy)]
struct Outcome {
    value: Value,
    /// Whether nothing else names it, so that its draft may still be changed.
    is_unnamed: bool,
}

struct Converter<'c> {
    store: &'c mut Store,
    tree: &'c Tree,
    /// Empty by need.
    levels: &'c [u32],
    chains: Option<&'c FxHashMap<NodeId, Chain>>,
    free: Vec<Ref>,
    /// By binder, once the walk has reached it.
    bound: Vec<Option<Value>>,
    /// By binder, if the result is faithful: a node at which its variable occurs.
    occurrences: Vec<NodeId>,
    /// By node, if the result is faithful: the definition that it is in.
    owners: Vec<DefId>,
    defs: Vec<Definition>,
    open: Vec<Open>,
    /// Where instructions go. It is the last of `open` except in a lifted application.
    current: usize,
    tasks: Vec<Task>,
    results: Vec<Outcome>,
    /// Those that wait for their innermost argument.
    literals: Vec<Literal>,
    shortest_literal: usize,
    fixed_point_combinators: Vec<Ref>,
    /// Nodes that may still be looked at to see whether a recursive function is closed.
    scan_budget: usize,
}

impl Converter<'_> {
    /// By need the definitions are shared, as `let`s around the term. In rounds each use has its own levels.
    fn program(&mut self, report: &mut dyn FnMut(usize) -> Result<(), Stop>) -> Result<TemplateId, Stop> {
        let in_rounds = self.store.code.schedule == Schedule::Rounds;
        self.open_root(self.tree.root());
        for def in &self.tree.defs[..self.tree.defs.len() - 1] {
            if in_rounds {
                self.open[0].node = def.root;
            }
            let value = self.walk(def.root, true, report)?;
            let definition = match (&self.open[0].body[..], value) {
                _ if !in_rounds => Definition::Value(value),
                ([], _) => Definition::Value(value),
                (&[Draft::Make { template, offset, .. }], Value::Local(_, FIRST_DRAFT)) => {
                    Definition::Template(template, offset)
                }
                _ => Definition::Template(self.close(value).template, 0),
            };
            self.defs.push(definition);
            if in_rounds {
                self.open_root(self.tree.root());
            }
        }
        let value = self.walk(self.tree.root(), false, report)?;
        Ok(self.close(value).template)
    }

    fn open_root(&mut self, node: NodeId) {
        self.open.clear();
        self.current = 0;
        self.begin(Kind::Box, node, 0);
    }

    fn walk(
        &mut self,
        root: NodeId,
        is_argument: bool,
        report: &mut dyn FnMut(usize) -> Result<(), Stop>,
    ) -> Result<Value, Stop> {
        self.tasks.push(Task::Visit(root, is_argument));
        let mut done = 0_u32;
        while let Some(task) = self.tasks.pop() {
            match task {
                Task::Visit(node, is_argument) => self.visit(node, is_argument),
                Task::Bind(binder) => self.bound[binder] = Some(self.pop().value),
                Task::Apply(node) => self.apply(node),
                Task::ApplyLiteral(node) => self.apply_literal(node),
                Task::Close => self.finish_template(),
                Task::Return(place) => self.current = place,
            }
            done = done.wrapping_add(1);
            if done.is_multiple_of(1 << 16) {
                report(self.store.code.bytes + size_of_val(&*self.open) + size_of_val(&*self.tasks))?;
            }
        }
        Ok(self.pop().value)
    }

    fn level(&self, node: NodeId) -> u32 {
        self.levels.get(node.0 as usize).copied().unwrap_or(0)
    }

    fn offset(&self, node: NodeId) -> i32 {
        self.level(node) as i32 - self.open[self.current].level as i32
    }

    fn pop(&mut self) -> Outcome {
        self.results.pop().expect("each node leaves its outcome")
    }

    fn name(&mut self, value: Value) {
        self.results.push(Outcome { value, is_unnamed: false });
    }

    fn draft(&mut self, draft: Draft, node: NodeId) {
        let open = &mut self.open[self.current];
        let value = Value::Local(self.current as u32, FIRST_DRAFT + open.body.len() as u32);
        open.body.push(draft);
        open.nodes.extend(self.store.code.is_faithful.then_some(node));
        self.results.push(Outcome { value, is_unnamed: true });
    }

    /// The value of a variable or a definition, if it has one yet.
    fn named(&self, node: NodeId) -> Option<Value> {
        match self.tree.node(node) {
            Node::Var(binder) => self.bound[binder],
            Node::Free(name) => Some(Value::Constant(self.free[name])),
            Node::Def(def) => match self.defs[def] {
                Definition::Value(value) => Some(value),
                Definition::Template(..) => None,
            },
            Node::Lam(..) | Node::App(..) => None,
        }
    }

    fn visit(&mut self, node: NodeId, is_argument: bool) {
        if let Some(value) = self.named(node) {
            return self.name(value);
        }
        match self.tree.node(node) {
            Node::Def(def) if let Definition::Template(template, deeper) = self.defs[def] => {
                let offset = self.offset(node) + deeper;
                self.draft(Draft::Make { template, offset, doors: Vec::new(), takes_environment: false }, node);
            }
            Node::Lam(..) => self.begin_abstraction(node),
            Node::App(function, argument) => self.visit_application(node, function, argument, is_argument),
            _ => unreachable!("a variable lies inside its binder"),
        }
    }

    fn begin(&mut self, kind: Kind, node: NodeId, level: u32) {
        let parent = self.current;
        let shallower = level.checked_sub(1).map_or(0, |level| self.at_most(level));
        self.current = self.open.len();
        let reach = usize::MAX;
        self.open.push(Open {
            kind,
            node,
            level,
            parent,
            shallower,
            body: Vec::new(),
            nodes: Vec::new(),
            steps: 0,
            linked: Vec::new(),
            reach,
            reserved: None,
        });
    }

    /// The innermost template around the walk that is no deeper than `level`.
    fn at_most(&self, level: u32) -> usize {
        let mut place = self.current;
        while self.open[place].level > level {
            place = self.open[place].shallower;
        }
        place
    }

    fn begin_abstraction(&mut self, node: NodeId) {
        let Node::Lam(binder, body) = self.tree.node(node) else { unreachable!("the caller has looked") };
        self.begin(Kind::Abstraction, node, self.level(node));
        self.bound[binder] = Some(Value::Local(self.current as u32, PARAMETER));
        self.tasks.extend([Task::Close, Task::Visit(body, false)]);
    }

    fn visit_application(&mut self, node: NodeId, function: NodeId, argument: NodeId, is_argument: bool) {
        let is_faithful = self.store.code.is_faithful;
        let by_need = self.store.code.schedule == Schedule::Need;
        if by_need && !is_faithful && self.begin_recursion(function, argument) {
            return;
        }
        // Its variables are all bound outside the deeper templates, so it is done once for all their runs.
        if self.offset(node) < 0 {
            self.tasks.push(Task::Return(self.current));
            self.current = self.at_most(self.level(node));
        }
        let must_wait = if by_need { is_argument } else { self.offset(node) > 0 };
        if must_wait && (is_faithful || !self.lacks_arguments(node)) {
            self.begin(Kind::Box, node, self.level(node));
            self.tasks.push(Task::Close);
        }
        if !is_faithful && self.begin_literal(node) {
            return;
        }
        if let (Node::Lam(binder, body), false) = (self.tree.node(function), is_faithful) {
            self.open[self.current].steps += 1;
            self.tasks.extend([Task::Visit(body, false), Task::Bind(binder)]);
        } else {
            self.tasks.extend([Task::Apply(node), Task::Visit(function, false)]);
        }
        self.tasks.push(Task::Visit(argument, true));
    }

    /// Whether an application gives a constant fewer arguments than it takes, and so is no work worth a box.
    fn lacks_arguments(&self, mut node: NodeId) -> bool {
        const LONGEST: u32 = 16;
        for given in 0..LONGEST {
            match (self.tree.node(node), self.named(node)) {
                (Node::App(function, _), _) => node = function,
                (_, Some(Value::Constant(constant))) => {
                    return self.store.code.template(self.store.code.template_of(constant)).arity > given;
                }
                _ => break,
            }
        }
        false
    }

    fn apply(&mut self, node: NodeId) {
        let function = self.pop();
        let argument = self.pop().value;
        if !self.store.code.is_faithful && self.apply_partly(function, argument, node) {
            return;
        }
        match self.last_draft(function) {
            Some(Draft::Call { arguments, .. }) => {
                arguments.push(argument);
                if let Some(last) = self.open[self.current].nodes.last_mut() {
                    *last = node;
                }
                self.results.push(function);
            }
            _ => self.draft(Draft::Call { head: function.value, arguments: vec![argument] }, node),
        }
    }

    fn apply_literal(&mut self, node: NodeId) {
        let Literal { first_cell, variables: mut arguments } = self.literals.pop().expect("a literal waits");
        arguments.push(self.pop().value);
        self.draft(Draft::Call { head: Value::Constant(first_cell), arguments }, node);
    }

    /// The draft of an outcome, if it is the latest and may still be changed.
    fn last_draft(&mut self, outcome: Outcome) -> Option<&mut Draft> {
        let body = &mut self.open[self.current].body;
        let last = Value::Local(self.current as u32, FIRST_DRAFT + body.len() as u32 - 1);
        body.last_mut().filter(|_| outcome.is_unnamed && outcome.value == last)
    }

    /// Gives a known closure one argument, if all that it then does is to make another closure.
    fn apply_partly(&mut self, function: Outcome, argument: Value, node: NodeId) -> bool {
        let code = &self.store.code;
        let (id, mut locals) = match function.value {
            Value::Constant(constant) => {
                let id = code.template_of(constant);
                let doors = (0..code.template(id).doors).map(|door| Value::Constant(code.door_of(constant, door)));
                (id, doors.collect())
            }
            Value::Local(..) => match self.last_draft(function) {
                Some(Draft::Make { template, doors, takes_environment: false, .. }) => (*template, doors.clone()),
                _ => return false,
            },
        };
        let template = self.store.code.template(id);
        // A closure that names itself must be built.
        if template.arity < 2 || template.uses[template.doors as usize] > 0 {
            return false;
        }
        if template.steps > MOST_STEPS_AT_ONCE || self.open[self.current].steps > MOST_STEPS_AHEAD {
            return false;
        }
        locals.extend([function.value, argument]);
        let value_of = |operand: &Operand| match *operand {
            Operand::Constant(constant) => Value::Constant(constant),
            Operand::Local(local) => locals[local as usize],
        };
        let made = match &*template.body {
            [Instruction::Make { template, offset, doors }] => {
                Ok((*template, *offset, doors.iter().map(value_of).collect()))
            }
            _ => Err(value_of(&template.result)),
        };
        self.open[self.current].steps += template.steps;
        if let Value::Local(..) = function.value {
            self.open[self.current].body.pop();
        }
        match made {
            Ok((template, deeper, doors)) => self.make(template, self.offset(node) + deeper, doors, false, node),
            Err(value) => self.name(value),
        }
        true
    }

    /// A closure whose doors are all constants is a constant.
    fn make(&mut self, template: TemplateId, offset: i32, doors: Vec<Value>, takes_environment: bool, node: NodeId) {
        let may_be_constant = template.is_value() && !takes_environment && self.store.has_constants();
        match doors.iter().map(Value::constant).collect::<Option<Vec<Ref>>>().filter(|_| may_be_constant) {
            Some(constants) => {
                let constant = self.store.constant(template, &constants);
                self.name(Value::Constant(constant));
            }
            None => self.draft(Draft::Make { template, offset, doors, takes_environment }, node),
        }
    }

    fn finish_template(&mut self) {
        let result = self.pop().value;
        let node = self.open[self.current].node;
        let closed = self.close(result);
        self.make(closed.template, self.offset(node), closed.doors, closed.takes_environment, node);
        if let Some(Outcome { value: Value::Constant(constant), .. }) = self.results.last()
            && self.tree.is_fixed_point_combinator(node)
            && !self.fixed_point_combinators.contains(constant)
        {
            self.fixed_point_combinators.push(*constant);
        }
    }
}
