//! The term that a snapshot stands for, redexes and all, with its source names. Only a small one is read.

use crate::base::source::{Name, Span};
use crate::engines::snapshot::{Agent, AgentKind, Snapshot};
use crate::term::tree::{Node, Tree};
use petgraph::graph::NodeIndex;
use petgraph::visit::EdgeRef;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// Agents and nodes of templates that one reading may pass. It also bounds the recursion.
const BUDGET: u32 = 400;

/// The program that the templates were compiled from.
pub(super) struct Listing {
    tree: Tree,
    /// Each abstraction, by its place and its variable. Generated code may have several there, and then this has none.
    abstractions: FxHashMap<(Span, Name), Option<u32>>,
}

impl Listing {
    pub fn new(tree: Tree, is_plain: bool) -> Listing {
        let mut abstractions = FxHashMap::default();
        for (node, index) in tree.nodes.iter().zip(0..) {
            if let &Node::Lam(binder, _) = node {
                let entry = abstractions.entry((tree.spans[index as usize], tree.binders[binder as usize].clone()));
                // Those of a plain term are copies of one `let`.
                entry.and_modify(|first: &mut Option<u32>| *first = first.filter(|_| is_plain)).or_insert(Some(index));
            }
        }
        Listing { tree, abstractions }
    }

    pub fn has_free_variables(&self) -> bool {
        !self.tree.free.is_empty()
    }

    fn root_of(&self, agent: &Agent) -> Option<u32> {
        let code = agent.code.as_ref()?;
        *self.abstractions.get(&(code.span, code.parameters.first()?.clone()))?
    }

    /// The text of a template or closure, with its door as a free variable.
    pub fn code(&self, agent: &Agent) -> Option<String> {
        let door = agent.code.as_ref()?.doors.first().map_or("", |door| door);
        let mut reader = Reader { listing: self, budget: BUDGET, scope: vec![(Binder::Door, door.to_owned())] };
        Some(reader.code(self.root_of(agent)?, 0, &|_| Some(Text::atom(door)))?.text)
    }

    pub fn term(&self, snapshot: &Snapshot) -> Option<String> {
        let mut reader = Reader { listing: self, budget: BUDGET, scope: Vec::new() };
        Some(reader.graph(snapshot, (NodeIndex::new(0), 1), Stacks::new())?.text)
    }
}

/// The name of a variable that hides so many others: `x`, `x'`, `x'2`.
pub(super) fn primed(name: &str, hidden: usize) -> String {
    let name = super::picture::clip(name, 18);
    match hidden {
        0 => name,
        1 => name + "'",
        _ => format!("{name}'{hidden}"),
    }
}

/// A term as text, and what it needs parentheses for.
struct Text {
    text: String,
    form: Form,
}

#[derive(PartialEq)]
enum Form {
    Atom,
    Application,
    Abstraction,
}

impl Text {
    fn atom(text: &str) -> Text {
        Text { text: super::picture::clip(text, 40), form: Form::Atom }
    }

    fn abstraction(variable: &str, body: Text) -> Text {
        let rest = match body.text.strip_prefix('λ') {
            Some(more) if body.form == Form::Abstraction => format!(" {more}"),
            _ => format!(". {}", body.text),
        };
        Text { text: format!("λ{}{rest}", Text::atom(variable).text), form: Form::Abstraction }
    }

    fn application(function: Text, argument: Text) -> Text {
        let function = if function.form == Form::Application { function.text } else { function.closed() };
        Text { text: format!("{function} {}", argument.closed()), form: Form::Application }
    }

    fn closed(self) -> String {
        if self.form == Form::Atom { self.text } else { format!("({})", self.text) }
    }
}

/// For each level, the branches by which its fans were entered.
type Stacks = BTreeMap<u32, Vec<u8>>;

#[derive(PartialEq)]
enum Binder {
    /// An abstraction of the graph, told from its copies by the stacks of the shallower levels.
    Agent(NodeIndex, Stacks),
    Code(u32),
    Door,
}

struct Reader<'l> {
    listing: &'l Listing,
    budget: u32,
    scope: Vec<(Binder, String)>,
}

impl Reader<'_> {
    /// Reads `body` under a binder, which gets primes until it hides no other.
    fn under(&mut self, binder: Binder, name: &str, body: impl FnOnce(&mut Self) -> Option<Text>) -> Option<Text> {
        let name =
            (0..).map(|hidden| primed(name, hidden)).find(|name| self.scope.iter().all(|outer| outer.1 != *name))?;
        let is_free =
            self.scope.len() < self.listing.tree.free.len() && self.scope.iter().all(|it| it.0 != Binder::Door);
        self.scope.push((binder, name));
        let body = body(self)?;
        let (_, name) = self.scope.pop()?;
        Some(if is_free { body } else { Text::abstraction(&name, body) })
    }

    fn variable(&self, binder: &Binder, outermost: usize) -> Option<Text> {
        self.scope[outermost..].iter().rfind(|it| it.0 == *binder).map(|it| Text::atom(&it.1))
    }

    /// The term that an agent uses at one of its ports.
    fn graph(&mut self, snapshot: &Snapshot, (user, port): (NodeIndex, u8), mut stacks: Stacks) -> Option<Text> {
        self.budget = self.budget.checked_sub(1)?;
        let edge = snapshot.graph.edges(user).find(|edge| edge.weight().source_port == port)?;
        let (node, port) = (edge.target(), edge.weight().target_port);
        let agent = Some(&snapshot.graph[node]).filter(|agent| !agent.is_stub)?;
        let (level, name) = (agent.level?, agent.name.as_deref().unwrap_or(""));
        crate::base::stack::deep(|| match agent.kind {
            AgentKind::Application => {
                let function = self.graph(snapshot, (node, 0), stacks.clone())?;
                Some(Text::application(function, self.graph(snapshot, (node, 1), stacks)?))
            }
            AgentKind::Abstraction => {
                let shallower = stacks.range(..level).filter(|it| !it.1.is_empty());
                let binder = Binder::Agent(node, shallower.map(|(&level, stack)| (level, stack.clone())).collect());
                match port {
                    0 => self.under(binder, name, |this| this.graph(snapshot, (node, 2), stacks)),
                    _ => self.variable(&binder, 0),
                }
            }
            AgentKind::Fan => {
                stacks.entry(level).or_default().push(port);
                self.graph(snapshot, (node, 0), stacks)
            }
            AgentKind::CoFan => {
                let branch = stacks.get_mut(&level)?.pop()?;
                self.graph(snapshot, (node, branch), stacks)
            }
            _ if agent.code.as_ref()?.is_whole_definition => Some(Text::atom(name)),
            _ => {
                let door = |this: &mut Self| this.graph(snapshot, (node, 1), stacks.clone());
                self.code(self.listing.root_of(agent)?, self.scope.len(), &door)
            }
        })
    }

    /// A node of a template, whose own binders start at `outermost` in the scope. Any other variable is its door.
    fn code(&mut self, node: u32, outermost: usize, door: &dyn Fn(&mut Self) -> Option<Text>) -> Option<Text> {
        self.budget = self.budget.checked_sub(1)?;
        let tree = &self.listing.tree;
        crate::base::stack::deep(|| match tree.node(node) {
            Node::Var(binder) => self.variable(&Binder::Code(binder), outermost).or_else(|| door(self)),
            Node::Free(index) => Some(Text::atom(&tree.free[index as usize])),
            Node::Def(index) => Some(Text::atom(&tree.defs[index as usize].name)),
            Node::Lam(binder, body) => self
                .under(Binder::Code(binder), &tree.binders[binder as usize], |this| this.code(body, outermost, door)),
            Node::App(function, argument) => {
                Some(Text::application(self.code(function, outermost, door)?, self.code(argument, outermost, door)?))
            }
        })
    }
}
