//! Copies the graph, or the part of it nearest to the root and the next pair, out of the arena.

use super::port::{Kind, Pair, Port};
use super::view::NetView;
use crate::engines::snapshot::{Agent, AgentKind, Code, Moment, Snapshot, Wire};
use crate::engines::view::Viewed;
use petgraph::graph::{DiGraph, EdgeIndex, NodeIndex};
use rustc_hash::FxHashMap;

impl NetView<'_> {
    pub fn copy(&self, most: usize, moment: Moment) -> Snapshot {
        let mut copy = Copier {
            view: self,
            graph: DiGraph::new(),
            kept: Vec::new(),
            indices: FxHashMap::default(),
            awaited: self.net.bags.peek(),
            next: None,
        };
        copy.graph.add_node(Agent { id: self.net.arena.identity(self.root), ..Agent::bare(AgentKind::Root) });
        copy.choose(most);
        copy.wire_up(most);
        let rule = self.net.bags.peek().map(super::rules::rule);
        Snapshot {
            next: copy.next.zip(rule),
            next_box: None,
            folded: if copy.kept.len() < most { 0 } else { self.node_count() - most },
            graph: copy.graph,
            moment,
            level: self.level(),
            interactions: self.interactions(),
        }
    }
}

struct Copier<'v, 'g> {
    view: &'v NetView<'g>,
    graph: DiGraph<Agent, Wire>,
    /// The principal ports of the nodes that are copied.
    kept: Vec<Port>,
    /// By [`Arena::index`](super::arena::Arena::index).
    indices: FxHashMap<usize, NodeIndex>,
    /// The next pair, until its wire is made. Erasers of one template look alike, and only one is next.
    awaited: Option<Pair>,
    next: Option<EdgeIndex>,
}

fn ports(node: Port) -> impl Iterator<Item = Port> {
    std::iter::once(node).chain(node.auxiliaries())
}

impl Copier<'_, '_> {
    /// Breadth first from the next pair and the root, and then from the pairs that those do not reach.
    fn choose(&mut self, most: usize) {
        let (arena, bags) = (&self.view.net.arena, &self.view.net.bags);
        let ends = |pair: Pair| [pair.consumer, pair.producer];
        let seeds = bags.peek().into_iter().flat_map(ends).chain([arena.peer(self.view.root)]);
        seeds.for_each(|port| self.keep(port, most));
        let mut others = bags.iter().flat_map(ends);
        let mut visited = 0;
        while self.kept.len() < most {
            if let Some(&node) = self.kept.get(visited) {
                visited += 1;
                ports(node).for_each(|port| self.keep(arena.peer(port), most));
            } else if let Some(port) = others.next() {
                self.keep(port, most);
            } else {
                break;
            }
        }
    }

    fn keep(&mut self, port: Port, most: usize) {
        if self.kept.len() < most && port != self.view.root && port.has_node() && self.index(port).is_none() {
            let index = self.graph.add_node(self.agent(port.principal()));
            self.indices.insert(self.view.net.arena.index(port), index);
            self.kept.push(port.principal());
        }
    }

    fn index(&self, port: Port) -> Option<NodeIndex> {
        if port == self.view.root {
            return Some(NodeIndex::new(0));
        }
        port.has_node().then(|| self.indices.get(&self.view.net.arena.index(port)).copied())?
    }

    fn wire_up(&mut self, most: usize) {
        let (arena, bags) = (&self.view.net.arena, &self.view.net.bags);
        self.wire(self.view.root, arena.peer(self.view.root));
        for port in self.kept.clone().into_iter().flat_map(ports) {
            let peer = arena.peer(port);
            if port.is_input() {
                self.wire(port, peer);
            } else if self.index(peer).is_none() {
                self.wire(peer, port);
            }
        }
        // No word of the arena records these pairs.
        let is_loose = |pair: &Pair| !pair.consumer.has_node() && !pair.producer.has_node();
        let loose: Vec<Pair> = bags.iter().take(most).filter(is_loose).collect();
        let next = bags.peek().filter(|next| is_loose(next) && !loose.contains(next));
        for pair in loose.into_iter().chain(next) {
            self.wire(pair.consumer, pair.producer);
        }
    }

    fn wire(&mut self, consumer: Port, producer: Port) {
        let [source, target] = [consumer, producer].map(|port| {
            let alone = |this: &Self| Agent { is_stub: port.has_node(), ..this.agent(port.principal()) };
            self.index(port).unwrap_or_else(|| self.graph.add_node(alone(self)))
        });
        let wire = Wire::new(consumer.slot(), producer.slot());
        let edge = self.graph.add_edge(source, target, wire);
        if self.awaited.take_if(|next| *next == Pair { consumer, producer }).is_some() {
            self.next = Some(edge);
        }
    }

    fn agent(&self, node: Port) -> Agent {
        let net = self.view.net;
        let kind = match node.kind() {
            Kind::Eraser | Kind::Void => return Agent::bare(AgentKind::Eraser),
            Kind::App => AgentKind::Application,
            Kind::Lam => AgentKind::Abstraction,
            Kind::Fan => AgentKind::Fan,
            Kind::CoFan => AgentKind::CoFan,
            Kind::Template => AgentKind::Template,
        };
        let id = node.has_node().then(|| net.arena.identity(node)).flatten();
        let mut agent = Agent { level: Some(node.rank() - 1), id, ..Agent::bare(kind) };
        if kind == AgentKind::Template {
            let label = self.view.templates.label(node.address());
            agent.name = Some(label.definition.to_string());
            agent.span = label.span;
            agent.code = Some(Code {
                is_whole_definition: true,
                span: label.span,
                doors: Vec::new(),
                origin: None,
                parameters: label.parameters.iter().filter_map(|parameter| parameter.name.clone()).collect(),
            });
        } else {
            let origin = net.origin(node);
            agent.name = origin.name.map(|name| name.to_string());
            agent.span = origin.span;
        }
        agent
    }
}
