//! Reduces inside templates, once, the redexes that every instance would otherwise reduce again.
//!
//! Each step is one that the graph could take, and keeps every node's level. None copies work, or moves it under an
//! abstraction, where a closure would repeat it.

use crate::base::stack::deep;
use crate::term::tree::{Levelled, Node};
use rustc_hash::FxHashMap;

/// Nodes in a definition that is still worth writing out where it is applied.
const SMALL: u32 = 96;

/// The result keeps the old nodes too, unused: an inlined definition is read from its simplified form.
pub(super) fn simplify(program: &Levelled) -> Levelled {
    let mut this = Simplifier {
        program: program.clone(),
        usage: Vec::new(),
        sizes: Vec::new(),
        values: FxHashMap::default(),
        instances: 0,
        fuel: 0,
    };
    if let Some(deepest) = this.program.deepest.take() {
        this.program.levels = deepest;
    }
    for index in 0..program.tree.defs.len() {
        let mut root = program.tree.defs[index].root;
        let (mut size, has_redex) = this.survey(root);
        if has_redex {
            this.fuel = size.saturating_mul(8).saturating_add(8 * SMALL);
            this.values.clear();
            // What the term itself does outside every abstraction happens once, so the graph may as well do it.
            let repeated = index + 1 < program.tree.defs.len();
            root = this.term(Suspended { node: root, instance: 0, level: 0 }, Vec::new(), repeated);
            size = this.survey(root).0;
        }
        this.program.tree.defs[index].root = root;
        this.sizes.push(size);
    }
    this.program
}

#[derive(Clone, Copy, Default)]
struct Usage {
    count: u32,
    /// Abstractions that have no argument, around the binder's body and around its last occurrence.
    around_body: u32,
    around_use: u32,
    is_applied: bool,
}

/// A subterm that has not been simplified yet, in one inlined instance of its definition, at that instance's level.
#[derive(Clone, Copy)]
struct Suspended {
    node: u32,
    instance: u32,
    level: u32,
}

#[derive(Clone, Copy)]
enum Value {
    /// A binder of the result.
    Variable(u32),
    Term(Suspended),
}

/// An argument, and its application.
#[derive(Clone, Copy)]
struct Argument {
    term: Suspended,
    application: Suspended,
}

struct Simplifier {
    program: Levelled,
    /// By binder, and by definition.
    usage: Vec<Usage>,
    sizes: Vec<u32>,
    /// By instance and binder.
    values: FxHashMap<(u32, u32), Value>,
    instances: u32,
    /// Nodes that inlining may still add to this definition.
    fuel: u32,
}

impl Simplifier {
    /// Records how the binders under `root` are used. Returns the size, and whether anything might reduce.
    fn survey(&mut self, root: u32) -> (u32, bool) {
        self.usage.resize(self.program.tree.binders.len(), Usage::default());
        let (mut pending, mut size, mut has_redex) = (vec![(root, 0, 0_u32)], 0, false);
        while let Some((index, around, arguments)) = pending.pop() {
            size += 1;
            match self.program.tree.node(index) {
                Node::Var(binder) => {
                    let usage = &mut self.usage[binder as usize];
                    (usage.count, usage.around_use) = (usage.count + 1, around);
                }
                Node::Lam(binder, body) => {
                    let around_body = around + u32::from(arguments == 0);
                    self.usage[binder as usize] =
                        Usage { count: 0, around_body, around_use: 0, is_applied: arguments > 0 };
                    has_redex |= arguments > 0;
                    pending.push((body, around_body, arguments.saturating_sub(1)));
                }
                Node::App(function, argument) => {
                    pending.extend([(argument, around, 0), (function, around, arguments + 1)])
                }
                Node::Def(_) | Node::Free(_) => has_redex |= arguments > 0,
            }
        }
        (size, has_redex)
    }

    fn emit(&mut self, node: Node, origin: Suspended) -> u32 {
        let (span, level) =
            (self.program.tree.spans[origin.node as usize], self.program.level(origin.node) + origin.level);
        self.program.push(node, span, level)
    }

    fn value(&self, term: Suspended) -> Value {
        match self.program.tree.node(term.node) {
            Node::Var(binder) => self.values[&(term.instance, binder)],
            _ => Value::Term(term),
        }
    }

    fn is_abstraction(&self, def: u32) -> bool {
        matches!(self.program.tree.node(self.program.tree.defs[def as usize].root), Node::Lam(..))
    }

    /// Simplifies `term` applied to `arguments`, of which the last is the first.
    fn term(&mut self, mut term: Suspended, mut arguments: Vec<Argument>, repeated: bool) -> u32 {
        let mut head = loop {
            match (self.program.tree.node(term.node), arguments.last()) {
                (Node::App(function, argument), _) => {
                    arguments.push(Argument { term: Suspended { node: argument, ..term }, application: term });
                    term.node = function;
                }
                (Node::Var(_), _) => match self.value(term) {
                    Value::Term(value) => term = value,
                    Value::Variable(binder) => break self.emit(Node::Var(binder), term),
                },
                (Node::Def(def), Some(_))
                    if repeated && self.is_abstraction(def) && self.sizes[def as usize] <= SMALL.min(self.fuel) =>
                {
                    self.fuel -= self.sizes[def as usize];
                    self.instances += 1;
                    let level = term.level + self.program.level(term.node);
                    term =
                        Suspended { node: self.program.tree.defs[def as usize].root, instance: self.instances, level };
                }
                (Node::Lam(binder, body), Some(argument))
                    if repeated && self.may_substitute(binder, body, &arguments) =>
                {
                    self.values.insert((term.instance, binder), self.value(argument.term));
                    arguments.pop();
                    term.node = body;
                }
                (Node::Lam(binder, body), _) => {
                    let new = self.program.tree.bind(self.program.tree.binders[binder as usize].clone());
                    self.values.insert((term.instance, binder), Value::Variable(new));
                    // A redex that stays is a `let`, and the further arguments go inside it.
                    let own = arguments.pop();
                    let further = std::mem::replace(&mut arguments, own.into_iter().collect());
                    let body = deep(|| self.term(Suspended { node: body, ..term }, further, repeated || own.is_none()));
                    break self.emit(Node::Lam(new, body), term);
                }
                (leaf @ (Node::Def(_) | Node::Free(_)), _) => break self.emit(leaf, term),
            }
        };
        while let Some(Argument { term, application }) = arguments.pop() {
            let argument = deep(|| self.term(term, Vec::new(), repeated));
            head = self.emit(Node::App(head, argument), application);
        }
        head
    }

    fn may_substitute(&self, binder: u32, mut body: u32, arguments: &[Argument]) -> bool {
        const LOOK_AHEAD: usize = 16;
        let usage = self.usage[binder as usize];
        let Value::Term(argument) = self.value(arguments[arguments.len() - 1].term) else { return true };
        match self.program.tree.node(argument.node) {
            _ if usage.count == 0 => return true,
            Node::Def(def) if self.is_abstraction(def) => return true,
            _ if usage.count > 1 => return false,
            Node::Lam(..) => return true,
            _ => {}
        }
        // The abstractions that follow at once, and have arguments waiting, are no obstacle.
        let mut obstacles = usage.around_use - usage.around_body;
        for _ in 1..arguments.len().min(LOOK_AHEAD) {
            let Node::Lam(next, inner) = self.program.tree.node(body) else { break };
            (obstacles, body) = (obstacles - u32::from(!self.usage[next as usize].is_applied), inner);
        }
        obstacles == 0
    }
}
