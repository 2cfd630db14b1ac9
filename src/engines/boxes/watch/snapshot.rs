//! Copies a scene, or the part of it nearest to the root and the next step.

use super::super::code::{Kind, Label};
use super::super::heap::{Ref, TemplateId, field};
use super::super::plan::Op;
use super::super::rules::Frame;
use super::scene::{Item, Scene};
use super::{Hand, Note};
use crate::engines::snapshot::{Agent, AgentKind, Code, Moment, Rule, Snapshot, Wire};
use crate::engines::view::Viewed;
use crate::term::{Symbol, Token};
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

/// The items that are copied, in the order of their agents.
struct Kept {
    items: Vec<Item>,
    indices: FxHashMap<Item, NodeIndex>,
}

impl Scene<'_> {
    pub(super) fn copy(&self, most: usize, moment: Moment) -> Snapshot {
        let Kept { items, mut indices } = self.choose(most);
        let mut graph = DiGraph::new();
        items.iter().for_each(|&item| _ = graph.add_node(self.agent(item)));
        let mut next = None;
        for (index, &item) in items.iter().enumerate() {
            for (port, target) in self.wires(item) {
                let end = indices.get(&target).copied().unwrap_or_else(|| {
                    let agent = self.agent(target);
                    let is_variable = agent.kind == AgentKind::Variable;
                    let end = graph.add_node(Agent { is_stub: self.is_counted(target), ..agent });
                    indices.extend(is_variable.then_some((target, end)));
                    end
                });
                let target_port = if graph[end].kind == AgentKind::Application { 2 } else { 0 };
                let edge = graph.add_edge(NodeIndex::new(index), end, Wire::new(port, target_port));
                next = next.or(self.rule_at(item, port, target).map(|rule| (edge, rule)));
            }
        }
        // A plan takes the references for what it has yet to build only when it builds that.
        for node in graph.node_indices() {
            let uses = graph.edges_directed(node, petgraph::Incoming).count() as u32;
            graph[node].references = graph[node].references.max(uses);
        }
        let folded = self.node_count() - (items.len() - 1);
        let next_box =
            if let Hand::Box(node) = self.watch.hand { indices.get(&Item::Node(node)).copied() } else { None };
        Snapshot { graph, next, next_box, folded, moment, level: self.level(), interactions: self.interactions() }
    }

    /// The step that is next, if it is at this wire.
    fn rule_at(&self, item: Item, port: u32, target: Item) -> Option<Rule> {
        match self.watch.hand {
            Hand::Call(..) if (item, port) == (Item::Application(self.machine.frames.len()), 0) => Some(Rule::Call),
            Hand::Box(node) if target == Item::Node(node) => Some(Rule::Run),
            _ => None,
        }
    }

    fn is_counted(&self, item: Item) -> bool {
        let Item::Node(node) = item else { return item != Item::Root };
        !self.machine.code.is_constant(node) && self.machine.heap.template(node) != TemplateId::VARIABLE
    }

    /// Breadth first from the next step and the root, and then from what only a frame or a bag holds.
    fn choose(&self, most: usize) -> Kept {
        let mut kept = Kept { items: vec![Item::Root], indices: FxHashMap::default() };
        let keep = |kept: &mut Kept, item: Item| {
            if kept.items.len() <= most && self.is_counted(item) && !kept.indices.contains_key(&item) {
                kept.indices.insert(item, NodeIndex::new(kept.items.len()));
                kept.items.push(item);
            }
        };
        if !matches!(self.watch.hand, Hand::Empty) {
            keep(&mut kept, self.result_of(self.machine.frames.len()));
        }
        let mut others = self.in_frames().chain(self.bagged().map(Item::Node));
        let mut visited = 0;
        while kept.items.len() <= most {
            if let Some(&item) = kept.items.get(visited) {
                visited += 1;
                self.wires(item).into_iter().for_each(|(_, target)| keep(&mut kept, target));
            } else if let Some(item) = others.next() {
                keep(&mut kept, item);
            } else {
                break;
            }
        }
        kept
    }

    fn noted(&self, kind: AgentKind, note: Note) -> Agent {
        let level = self.machine.in_rounds().then_some(note.level);
        Agent { level, id: Some(note.id), span: note.span, ..Agent::bare(kind) }
    }

    fn agent(&self, item: Item) -> Agent {
        let machine = self.machine;
        let watch = self.watch;
        match item {
            Item::Root => Agent { id: Some(0), ..Agent::bare(AgentKind::Root) },
            Item::Node(node) => self.node(node),
            Item::Application(frame) => self.noted(AgentKind::Application, watch.applications[frame]),
            Item::Written(index) => {
                let written = watch.written[index];
                let Some(template) = written.template else { return self.noted(AgentKind::Application, written.note) };
                let label = &machine.code.labels[&template];
                Agent { name: parameter(label), span: label.span, ..self.noted(AgentKind::Abstraction, written.note) }
            }
            Item::Planned { frame, op, argument } => {
                let note = watch.planned(&machine.plans, op, self.resume(frame).1, argument);
                match machine.plans.ops[op as usize] {
                    Op::New { template, offset, .. } => {
                        self.of_template(template, Note { level: note.level.wrapping_add_signed(offset), ..note })
                    }
                    Op::Link { .. } => self.of_template(TemplateId::LINK, note),
                    Op::Find { .. } => self.noted(AgentKind::Forward, note),
                    _ => self.noted(AgentKind::Application, note),
                }
            }
        }
    }

    fn node(&self, node: Ref) -> Agent {
        let machine = self.machine;
        let watch = self.watch;
        let template = machine.heap.template(node);
        if template == TemplateId::VARIABLE {
            return self.variable(node);
        }
        if machine.code.is_constant(node) {
            return labelled(Agent::bare(AgentKind::Template), machine.code.labels.get(&template));
        }
        let note = watch.notes[&node];
        let level = match template {
            TemplateId::RUNNING => self.level_of_running(node),
            _ => machine.level_of(node),
        };
        let note = Note { level: level.unwrap_or(note.level), ..note };
        Agent { references: machine.heap.count(node), ..self.of_template(template, note) }
    }

    fn level_of_running(&self, node: Ref) -> Option<u32> {
        let Frame::Update(_, size) = self.machine.frames[self.frame_of(node)] else { return None };
        self.machine.in_rounds().then(|| self.machine.heap.get(node, size - 1))
    }

    fn variable(&self, node: Ref) -> Agent {
        let code = &self.machine.code;
        let variable = Agent::bare(AgentKind::Variable);
        match Token::from_code(self.machine.heap.get(node, field::DOORS)).symbol() {
            Symbol::Free(name) => {
                Agent { name: Some(code.free[name as usize].to_string()), id: Some(node.0.into()), ..variable }
            }
            Symbol::Bound(_) => {
                let label = &code.labels[&self.watch.binders[&node]];
                Agent { name: parameter(label), id: Some(self.watch.notes[&node].id), span: label.span, ..variable }
            }
            // The end of an environment.
            _ => Agent::bare(AgentKind::Eraser),
        }
    }

    /// A box that is running is shown as the forward that it will be.
    fn of_template(&self, template: TemplateId, note: Note) -> Agent {
        let kind = match self.machine.code.template(template).kind {
            Kind::Abstraction | Kind::Link => AgentKind::Closure,
            Kind::Box => AgentKind::Box,
            Kind::Forward => AgentKind::Forward,
            Kind::Variable => AgentKind::Variable,
            Kind::Stuck => AgentKind::Application,
        };
        labelled(self.noted(kind, note), self.machine.code.labels.get(&template))
    }
}

fn parameter(label: &Label) -> Option<String> {
    label.parameters.first().map(|name| name.to_string())
}

fn labelled(agent: Agent, label: Option<&Label>) -> Agent {
    let Some(label) = label else { return agent };
    let code = Code {
        is_whole_definition: label.is_whole_definition,
        span: label.span,
        doors: label.doors.iter().map(|door| door.0.clone()).collect(),
        parameters: label.parameters.clone(),
        origin: Some((label.node, label.doors.iter().map(|door| door.1).collect())),
    };
    Agent { name: Some(label.definition.to_string()), span: label.span, code: Some(code), ..agent }
}
