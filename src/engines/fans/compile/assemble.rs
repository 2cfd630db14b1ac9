//! One template: its body is laid out as nodes and wires, and those are then put in an order to build them in.

use super::Definitions;
use crate::base::meter::Stop;
use crate::base::pace::Pace;
use crate::engines::fans::port::{Kind, Port};
use crate::engines::fans::template::{Build, Label, Operand, Origin, Share, Template, register};
use crate::term::tree::{BinderId, Def, DefId, Levelled, Node, NodeId};
use rustc_hash::FxHashMap;

/// One end of a wire.
#[derive(Clone, Copy)]
enum End {
    Outside(Operand),
    /// A slot of a node of this template.
    Inside(u32, u32),
}

const fn outside(register: u32, offset: Port) -> End {
    End::Outside(Operand { register, offset })
}

const ERASER: End = outside(register::ZERO, Port::ERASER);

struct Planned {
    node: Port,
    peers: [End; 2],
    /// The application or abstraction, in the tree, that it comes from.
    source: NodeId,
}

pub(super) struct Assembler<'d, 'p> {
    definitions: &'d mut Definitions<'p>,
    program: &'p Levelled,
    level: u32,
    nodes: Vec<Planned>,
    links: Vec<[End; 2]>,
    /// What consumes each variable.
    uses: FxHashMap<BinderId, Vec<End>>,
}

/// An abstraction at the front of a template.
#[derive(Clone, Copy)]
struct Parameter {
    binder: BinderId,
    source: NodeId,
}

impl<'d, 'p> Assembler<'d, 'p> {
    pub fn assemble(
        definitions: &'d mut Definitions<'p>,
        def: DefId,
        is_watched: bool,
        pace: &mut Pace,
    ) -> Result<(Template, Option<Label>), Stop> {
        let program = definitions.program;
        let Def { name, root } = &program.tree.defs[def];
        let level = program.level(*root);
        let mut body = *root;
        let mut parameters = Vec::new();
        while let Node::Lam(binder, inner) = program.tree.node(body)
            && program.level(body) == level
        {
            parameters.push(Parameter { binder, source: body });
            body = inner;
        }
        let mut this =
            Assembler { definitions, program, level, nodes: Vec::new(), links: Vec::new(), uses: FxHashMap::default() };
        this.lay_out(body, pace)?;
        let (shares, first_node_register) = this.shares(&parameters);
        let order = this.order(pace)?;
        let (builds, mut links) = this.instructions(&order, first_node_register);
        let label = is_watched.then(|| {
            let origin = |source| origin(program, source);
            let shared = shares.iter().map(|share| parameters[(share.source - register::PARAMETERS) as usize].source);
            Label {
                definition: name.clone(),
                span: program.tree.spans[*root],
                parameters: parameters.iter().map(|parameter| origin(parameter.source)).collect(),
                nodes: shared.chain(order.iter().map(|&node| this.nodes[node as usize].source)).map(origin).collect(),
            }
        });
        let template = Template {
            arity: parameters.len() as u32,
            fuses: parameters.len() > 1 && head(program, body) == Node::Var(parameters[0].binder),
            first_node_register,
            last_link: links.pop().expect("the head of the body, or the body itself, is linked"),
            shares: shares.into(),
            builds: builds.into(),
            links: links.into(),
        };
        Ok((template, label))
    }

    fn relative(&self, level: u32) -> i64 {
        i64::from(level) - i64::from(self.level)
    }

    fn plan(&mut self, kind: Kind, source: NodeId) -> u32 {
        let level = self.relative(self.program.level(source));
        self.nodes.push(Planned { node: Port::relative(kind, level, 0), peers: [ERASER; 2], source });
        self.nodes.len() as u32 - 1
    }

    fn wire(&mut self, consumer: End, producer: End) {
        let mut is_built = false;
        for (end, peer) in [(consumer, producer), (producer, consumer)] {
            if let End::Inside(node, slot @ 1..) = end {
                self.nodes[node as usize].peers[slot as usize - 1] = peer;
                is_built = true;
            }
        }
        if !is_built {
            self.links.push([consumer, producer]);
        }
    }

    fn lay_out(&mut self, body: NodeId, pace: &mut Pace) -> Result<(), Stop> {
        let mut pending = vec![(body, outside(register::RESULT, Port(0)))];
        // The binders of the abstractions that are built, with their nodes.
        let mut built = Vec::new();
        while let Some((index, consumer)) = pending.pop() {
            pace.tick()?;
            let producer = match self.program.tree.node(index) {
                Node::Var(binder) => {
                    self.uses.entry(binder).or_default().push(consumer);
                    continue;
                }
                Node::Free(_) => unreachable!("a levelled program binds its free variables"),
                Node::Def(def) => {
                    let (address, deeper) = self.definitions.template(def);
                    let level = self.relative(self.program.level(index) + deeper);
                    outside(register::LEVEL, Port::relative(Kind::Template, level, address))
                }
                Node::App(function, argument) => {
                    let app = self.plan(Kind::App, index);
                    pending.extend([(argument, End::Inside(app, 1)), (function, End::Inside(app, 0))]);
                    End::Inside(app, 2)
                }
                Node::Lam(binder, body) => {
                    let lam = self.plan(Kind::Lam, index);
                    built.push((binder, lam));
                    pending.push((body, End::Inside(lam, 2)));
                    End::Inside(lam, 0)
                }
            };
            self.wire(consumer, producer);
        }
        for (binder, lam) in built {
            pace.tick()?;
            self.fan_tree(binder, lam);
        }
        Ok(())
    }

    /// Joins the uses of a variable by a balanced tree of fans at its binder's level.
    fn fan_tree(&mut self, binder: BinderId, lam: u32) {
        let mut consumers = self.uses.remove(&binder).unwrap_or_else(|| vec![ERASER]);
        while consumers.len() > 1 {
            let mut join = |pair: &[End]| {
                let &[left, right] = pair else { return pair[0] };
                let fan = self.plan(Kind::Fan, self.nodes[lam as usize].source);
                self.wire(left, End::Inside(fan, 1));
                self.wire(right, End::Inside(fan, 2));
                End::Inside(fan, 0)
            };
            consumers = consumers.chunks(2).map(&mut join).collect();
        }
        self.wire(consumers[0], End::Inside(lam, 1));
    }

    /// Wires the parameters to their uses. Also returns the next free register.
    fn shares(&mut self, parameters: &[Parameter]) -> (Vec<Share>, u32) {
        let mut shares = Vec::new();
        let mut next = register::PARAMETERS + parameters.len() as u32;
        for (parameter, source) in parameters.iter().zip(register::PARAMETERS..) {
            let consumers = self.uses.remove(&parameter.binder).unwrap_or_default();
            let copies = consumers.len() as u32;
            let first = if copies == 1 { source } else { next };
            if copies != 1 {
                shares.push(Share { source, first, copies });
                next += copies;
            }
            for (consumer, register) in consumers.into_iter().zip(first..) {
                self.wire(consumer, outside(register, Port(0)));
            }
        }
        (shares, next)
    }

    /// The nodes, each after those whose principal ports it holds.
    fn order(&self, pace: &mut Pace) -> Result<Vec<u32>, Stop> {
        let mut order = Vec::with_capacity(self.nodes.len());
        let mut is_placed = vec![false; self.nodes.len()];
        let mut pending: Vec<u32> = (0..self.nodes.len() as u32).collect();
        while let Some(&node) = pending.last() {
            pace.tick()?;
            let held = self.nodes[node as usize].peers.into_iter().find_map(|peer| match peer {
                End::Inside(other, 0) if !is_placed[other as usize] => Some(other),
                _ => None,
            });
            if let Some(other) = held {
                pending.push(other);
                continue;
            }
            pending.pop();
            if !std::mem::replace(&mut is_placed[node as usize], true) {
                order.push(node);
            }
        }
        Ok(order)
    }

    /// What builds the nodes in that order, and then the links from the outside in.
    fn instructions(&mut self, order: &[u32], first_register: u32) -> (Vec<Build>, Vec<[Operand; 2]>) {
        let mut position = vec![0; order.len()];
        for (&node, index) in order.iter().zip(0..) {
            position[node as usize] = index;
        }
        let operand = |end: End, built: u32| match end {
            End::Outside(operand) => operand,
            End::Inside(node, _) if position[node as usize] > built => {
                Operand { register: register::ZERO, offset: Port::ERASER }
            }
            End::Inside(node, slot) => Operand {
                register: first_register + position[node as usize],
                offset: self.nodes[node as usize].node.aux(slot),
            },
        };
        let builds = order.iter().zip(0..).map(|(&node, built)| {
            let Planned { node, peers, .. } = self.nodes[node as usize];
            Build { node, peers: peers.map(|peer| operand(peer, built)) }
        });
        // Nodes are planned from the outside in, and the bag gives back first what it got last. So arguments are
        // reduced before the calls that wait for them, and a long chain of calls takes no room.
        self.links.sort_by_key(|[consumer, _]| if let End::Inside(node, _) = consumer { node + 1 } else { 0 });
        let links = self.links.iter().map(|link| link.map(|end| operand(end, u32::MAX))).collect();
        (builds.collect(), links)
    }
}

fn origin(program: &Levelled, source: NodeId) -> Origin {
    let name = match program.tree.node(source) {
        Node::Lam(binder, _) => Some(program.tree.binders[binder].clone()),
        _ => None,
    };
    Origin { name, span: program.tree.spans[source] }
}

/// What a term applies, under any abstractions.
fn head(program: &Levelled, mut index: NodeId) -> Node {
    loop {
        match program.tree.node(index) {
            Node::Lam(_, inner) | Node::App(inner, _) => index = inner,
            leaf => return leaf,
        }
    }
}
