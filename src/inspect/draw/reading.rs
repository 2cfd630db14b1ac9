//! The term that a snapshot stands for, redexes and all, with its source names. Only a small one is read.
//!
//! What the graph shares is written out at each use, so the next step may be marked in several places.

use super::label::clip;
use crate::base::stack::deep;
use crate::engines::snapshot::{Agent, AgentKind, Code, Snapshot};
use crate::inspect::text::{self, Marked, Token};
use crate::term::tree::{BinderId, Node, NodeId, Tree};
use petgraph::graph::{EdgeIndex, NodeIndex};
use petgraph::visit::EdgeRef;
use std::collections::BTreeMap;

/// Agents and nodes of code that one reading may pass.
const BUDGET: u32 = 600;

/// The program that is being reduced.
#[derive(Clone, Copy)]
pub(super) struct Listing<'t> {
    pub tree: &'t Tree,
    /// How many of the outermost abstractions stand for free variables.
    pub free_binders: usize,
}

impl Listing<'_> {
    /// Whether a node is shown by the name of its definition. The term itself never is.
    pub fn is_named(self, code: &Code) -> bool {
        code.is_whole_definition && code.origin.as_ref().is_none_or(|origin| origin.0 != self.tree.root())
    }

    /// The text of a template, closure or box, with its doors as free variables.
    pub fn code(self, agent: &Agent) -> Option<String> {
        let code = agent.code.as_ref()?;
        let (root, doors) = code.origin.as_ref()?;
        let mut reader = Reader::new(self);
        reader.code(*root, 0, doors, &mut |this, door| this.push(Token::Name(code.doors.get(door)?)))?;
        Some(reader.finish().text)
    }

    pub fn term(self, snapshot: &Snapshot) -> Option<Marked> {
        let mut reader = Reader::new(self);
        reader.graph(snapshot, NodeIndex::new(0), 1, Stacks::new())?;
        Some(reader.finish())
    }
}

/// For each level, the branches by which its fans were entered.
type Stacks = BTreeMap<u32, Vec<u32>>;

#[derive(PartialEq)]
enum Binder {
    /// An abstraction of the graph, told from its copies by the stacks of the shallower levels.
    Agent(NodeIndex, Stacks),
    /// An abstraction that the box graph has opened, by the node of its variable.
    Opened(NodeIndex),
    Code(BinderId),
}

/// Reads what a door leads to, given its number from 0.
type Door<'d, 'r> = &'d mut dyn FnMut(&mut Reader<'r>, usize) -> Option<()>;

struct Reader<'r> {
    listing: Listing<'r>,
    budget: u32,
    /// In the net: the abstractions still to come that stand for free variables.
    unbound: usize,
    /// Each binder around this place, with how its variable is written.
    scope: Vec<(Binder, Token<'r>)>,
    tokens: Vec<Token<'r>>,
    marked: Vec<usize>,
}

impl<'r> Reader<'r> {
    fn new(listing: Listing<'r>) -> Reader<'r> {
        Reader {
            listing,
            budget: BUDGET,
            unbound: listing.free_binders,
            scope: Vec::new(),
            tokens: Vec::new(),
            marked: Vec::new(),
        }
    }

    fn finish(self) -> Marked {
        let short = |name: &str| if name.is_empty() { "_".to_owned() } else { clip(name, 40) };
        let names: Vec<String> = self
            .tokens
            .iter()
            .map(|it| if let Token::Lam(name) | Token::Name(name) = it { short(name) } else { String::new() })
            .collect();
        let tokens = self.tokens.iter().zip(&names).map(|(&token, name)| match token {
            Token::Lam(_) => Token::Lam(name),
            Token::Name(_) => Token::Name(name),
            Token::App | Token::Bound(_) => token,
        });
        text::write(&tokens.collect::<Vec<_>>(), &self.marked, 'λ')
    }

    fn push(&mut self, token: Token<'r>) -> Option<()> {
        self.tokens.push(token);
        Some(())
    }

    fn under(&mut self, binder: Binder, name: &'r str, body: impl FnOnce(&mut Self) -> Option<()>) -> Option<()> {
        let is_free = match binder {
            Binder::Agent(..) => self.unbound.checked_sub(1).map(|left| self.unbound = left).is_some(),
            Binder::Code(binder) => (binder.0 as usize) < self.listing.free_binders,
            Binder::Opened(_) => false,
        };
        if is_free {
            self.scope.push((binder, Token::Name(name)));
        } else {
            self.scope.push((binder, Token::Bound(self.tokens.len())));
            self.tokens.push(Token::Lam(name));
        }
        body(self)?;
        self.scope.pop().map(drop)
    }

    fn variable(&self, binder: &Binder, outermost: usize) -> Option<Token<'r>> {
        self.scope[outermost..].iter().rfind(|it| it.0 == *binder).map(|it| it.1)
    }

    /// The term that an agent uses at one of its ports.
    fn graph(&mut self, snapshot: &'r Snapshot, user: NodeIndex, port: u32, mut stacks: Stacks) -> Option<()> {
        self.budget = self.budget.checked_sub(1)?;
        let edge = snapshot.graph.edges(user).find(|edge| edge.weight().source_index == port)?;
        let node = edge.target();
        let port = edge.weight().target_index;
        let agent = Some(&snapshot.graph[node]).filter(|agent| !agent.is_stub)?;
        if snapshot.next_pair().is_some_and(|next| is_rewritten(snapshot, next, node)) {
            self.marked.push(self.tokens.len());
        }
        let level = agent.level.unwrap_or(0);
        let name = agent.name.as_deref().unwrap_or("");
        deep(|| match agent.kind {
            AgentKind::Application => {
                self.push(Token::App)?;
                self.graph(snapshot, node, 0, stacks.clone())?;
                self.graph(snapshot, node, 1, stacks)
            }
            AgentKind::Abstraction if let Some(variable) = opened_variable(snapshot, node) => {
                self.under(Binder::Opened(variable), name, |this| this.graph(snapshot, node, 2, stacks))
            }
            AgentKind::Abstraction => {
                let shallower = stacks.range(..level).filter(|it| !it.1.is_empty());
                let binder = Binder::Agent(node, shallower.map(|(&level, stack)| (level, stack.clone())).collect());
                match port {
                    0 => self.under(binder, name, |this| this.graph(snapshot, node, 2, stacks)),
                    _ => self.push(self.variable(&binder, 0)?),
                }
            }
            AgentKind::Fan => {
                stacks.entry(level).or_default().push(port);
                self.graph(snapshot, node, 0, stacks)
            }
            AgentKind::CoFan => {
                let branch = stacks.get_mut(&level)?.pop()?;
                self.graph(snapshot, node, branch, stacks)
            }
            AgentKind::Forward => self.graph(snapshot, node, 1, stacks),
            AgentKind::Variable => self.push(self.variable(&Binder::Opened(node), 0).unwrap_or(Token::Name(name))),
            AgentKind::Root | AgentKind::Eraser => None,
            AgentKind::Template | AgentKind::Closure | AgentKind::Box => match agent.code.as_ref()? {
                code if self.listing.is_named(code) => self.push(Token::Name(name)),
                code => {
                    let (root, doors) = code.origin.as_ref()?;
                    let door = &mut |this: &mut Self, door| this.graph(snapshot, node, door as u32 + 1, stacks.clone());
                    self.code(*root, self.scope.len(), doors, door)
                }
            },
        })
    }

    /// A node of some code, whose own binders start at `outermost` in the scope. `doors` are the nodes that its doors
    /// stand for: an application, or one occurrence of a variable.
    fn code(&mut self, node: NodeId, outermost: usize, doors: &[NodeId], door: Door<'_, 'r>) -> Option<()> {
        self.budget = self.budget.checked_sub(1)?;
        let tree = self.listing.tree;
        if let Some(index) = doors.iter().position(|&it| tree.node(it) == tree.node(node)) {
            return door(self, index);
        }
        deep(|| match tree.node(node) {
            Node::Var(binder) => self.push(self.variable(&Binder::Code(binder), outermost)?),
            Node::Free(index) => self.push(Token::Name(&tree.free[index])),
            Node::Def(index) => self.push(Token::Name(&tree.defs[index].name)),
            Node::Lam(binder, body) => {
                self.under(Binder::Code(binder), &tree.binders[binder], |this| this.code(body, outermost, doors, door))
            }
            Node::App(function, argument) => {
                self.push(Token::App)?;
                self.code(function, outermost, doors, door)?;
                self.code(argument, outermost, doors, door)
            }
        })
    }
}

/// In the box graph an abstraction leads to its variable. In the net, the variable's wire leads to it.
fn opened_variable(snapshot: &Snapshot, abstraction: NodeIndex) -> Option<NodeIndex> {
    snapshot.graph.edges(abstraction).find(|edge| edge.weight().source_index == 1).map(|edge| edge.target())
}

/// Whether the next step rewrites the term that `node` gives: the application that fires, the box that runs, or
/// what a fan shares.
fn is_rewritten(snapshot: &Snapshot, next: EdgeIndex, node: NodeIndex) -> bool {
    let Some((user, used)) = snapshot.graph.edge_endpoints(next) else { return false };
    match (snapshot.graph[user].kind, snapshot.graph[used].kind) {
        (_, AgentKind::Box) => node == used,
        (AgentKind::Application | AgentKind::Fan, _) => node == user,
        _ => false,
    }
}
