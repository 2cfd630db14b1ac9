//! One template: its body is laid out as nodes and wires, and those are then put in an order to build them in.

use super::survey::Free;
use super::{Compiler, Style};
use crate::base::source::Span;
use crate::engines::fans::arena::Arena;
use crate::engines::fans::port::{Kind, Port};
use crate::engines::fans::template::{Build, Label, Operand, Origin, Share, Template, register};
use crate::term::tree::Node;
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
    source: u32,
}

pub(super) struct Assembler<'c, 'p> {
    compiler: &'c mut Compiler<'p>,
    def: u32,
    level: u32,
    nodes: Vec<Planned>,
    links: Vec<[End; 2]>,
    /// What consumes each variable.
    uses: FxHashMap<u32, Vec<End>>,
    /// The binders of the abstractions that are built, with their nodes.
    built: Vec<(u32, u32)>,
}

impl<'c, 'p> Assembler<'c, 'p> {
    pub fn nothing(style: Style) -> (Template, Option<Label>) {
        let last_link = [Port::ERASER, Port::VOID].map(|offset| Operand { register: register::ZERO, offset });
        let (shares, builds, links) = Default::default();
        let template = Template {
            arity: 0,
            copied: false,
            fuses: false,
            door_level: 0,
            curried: 0,
            first_node_register: register::PARAMETERS,
            shares,
            builds,
            links,
            last_link,
        };
        let (parameters, nodes) = Default::default();
        let label = Label {
            definition: "".into(),
            is_whole_definition: false,
            span: Span::NONE,
            door: None,
            parameters,
            nodes,
        };
        (template, style.faithful.then_some(label))
    }

    pub fn assemble(compiler: &'c mut Compiler<'p>, root: u32, def: u32) -> (Template, Option<Label>) {
        let (program, style) = (compiler.program, compiler.style);
        let (level, door) = (program.level(root), compiler.door(root));
        let (mut body, mut parameters, mut curried) = (root, Vec::new(), 0);
        while let Node::Lam(binder, inner) = program.tree.node(body)
            && program.level(body) == level
        {
            if parameters.len() == 1 && door.is_none() && compiler.door(body).is_some() {
                curried = compiler.address(body, def);
            }
            parameters.push(binder);
            body = inner;
        }
        let mut this = Assembler {
            compiler,
            def,
            level,
            nodes: Vec::new(),
            links: Vec::new(),
            uses: FxHashMap::default(),
            built: Vec::new(),
        };
        this.lay_out(body);
        for (binder, lam) in std::mem::take(&mut this.built) {
            this.fan_tree(binder, End::Inside(lam, 1));
        }
        let arity = parameters.len() as u32;
        let sources = door
            .map(|door| (door, register::DOOR))
            .into_iter()
            .chain(parameters.iter().copied().zip(register::PARAMETERS..));
        let (shares, shared, first_node_register) = this.shares(sources, register::PARAMETERS + arity);
        let (order, builds, mut links) = this.schedule(first_node_register);
        let label = style.faithful.then(|| {
            let origin = |node: u32| Origin {
                name: match program.tree.node(node) {
                    Node::Lam(binder, _) => Some(program.tree.binders[binder as usize].clone()),
                    _ => None,
                },
                span: program.tree.spans[node as usize],
            };
            let of_binder = |binder: u32| origin(this.compiler.survey.abstraction(binder));
            let built = order.iter().map(|&node| origin(this.nodes[node as usize].source));
            Label {
                definition: program.tree.defs[def as usize].name.clone(),
                is_whole_definition: program.tree.defs[def as usize].root == root,
                span: program.tree.spans[root as usize],
                door: door.map(of_binder),
                parameters: parameters.iter().copied().map(of_binder).collect(),
                nodes: shared.into_iter().map(of_binder).chain(built).collect(),
            }
        });
        let door_level = door.map_or(0, |door| this.relative(this.compiler.survey.binder_level(door)) as i32);
        let last_link = links.pop().expect("the head of the body, or the body itself, is linked");
        let fuses = arity > 1 && this.compiler.survey.head(root) == parameters.first().copied();
        let copied = style.closures && arity > 0;
        let (shares, builds, links) = (shares.into(), builds.into(), links.into());
        (
            Template {
                arity,
                copied,
                fuses,
                door_level,
                curried,
                first_node_register,
                shares,
                builds,
                links,
                last_link,
            },
            label,
        )
    }

    fn relative(&self, level: u32) -> i64 {
        i64::from(level) - i64::from(self.level)
    }

    fn plan(&mut self, kind: Kind, source: u32) -> u32 {
        let level = self.relative(self.compiler.program.level(source));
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

    fn template(&mut self, root: u32, def: u32, level: u32) -> End {
        outside(register::LEVEL, Port::relative(Kind::Template, self.relative(level), self.compiler.address(root, def)))
    }

    fn lay_out(&mut self, body: u32) {
        let program = self.compiler.program;
        let mut pending = vec![(body, outside(register::RESULT, Port(0)))];
        while let Some((index, consumer)) = pending.pop() {
            let level = program.level(index);
            let is_applied = matches!(consumer, End::Inside(_, 0));
            let producer = match program.tree.node(index) {
                Node::Var(binder) => {
                    self.uses.entry(binder).or_default().push(consumer);
                    continue;
                }
                Node::Free(_) => unreachable!("a levelled program binds its free variables"),
                Node::Def(def) => {
                    let root = self.compiler.defs[def as usize];
                    self.template(root.node, root.def, level + root.level)
                }
                Node::App(function, argument) => {
                    let app = self.plan(Kind::App, index);
                    pending.extend([(argument, End::Inside(app, 1)), (function, End::Inside(app, 0))]);
                    End::Inside(app, 2)
                }
                Node::Lam(..) if self.compiler.style.closures && self.compiler.survey.free(index) == Free::None => {
                    self.template(index, self.def, level)
                }
                Node::Lam(..) if let (Some(door), false) = (self.compiler.door(index), is_applied) => {
                    let closure = self.plan(Kind::Closure, index);
                    let header = Arena::header(self.compiler.address(index, self.def), 1);
                    self.nodes[closure as usize].peers[1] = outside(register::ZERO, header);
                    self.uses.entry(door).or_default().push(End::Inside(closure, 1));
                    End::Inside(closure, 0)
                }
                Node::Lam(binder, body) => {
                    let lam = self.plan(Kind::Lam, index);
                    self.built.push((binder, lam));
                    pending.push((body, End::Inside(lam, 2)));
                    End::Inside(lam, 0)
                }
            };
            self.wire(consumer, producer);
        }
    }

    /// Joins the uses of a variable by a balanced tree of fans at its binder's level.
    fn fan_tree(&mut self, binder: u32, variable: End) {
        let mut consumers = self.uses.remove(&binder).unwrap_or_else(|| vec![ERASER]);
        while consumers.len() > 1 {
            let mut join = |pair: &[End]| {
                let &[left, right] = pair else { return pair[0] };
                let fan = self.plan(Kind::Fan, self.compiler.survey.abstraction(binder));
                self.wire(left, End::Inside(fan, 1));
                self.wire(right, End::Inside(fan, 2));
                End::Inside(fan, 0)
            };
            consumers = consumers.chunks(2).map(&mut join).collect();
        }
        self.wire(consumers[0], variable);
    }

    /// Wires the door and the parameters to their uses. Returns the shares, their variables, and the next free register.
    fn shares(&mut self, sources: impl Iterator<Item = (u32, u32)>, mut next: u32) -> (Vec<Share>, Vec<u32>, u32) {
        let (mut shares, mut variables) = (Vec::new(), Vec::new());
        for (binder, source) in sources {
            let consumers = self.uses.remove(&binder).unwrap_or_default();
            let (copies, mut first) = (consumers.len() as u32, source);
            if copies != 1 {
                (first, next) = (next, next + copies);
                shares.push(Share {
                    source,
                    first,
                    copies,
                    level: self.relative(self.compiler.survey.binder_level(binder)) as i32,
                });
                variables.push(binder);
            }
            for (consumer, register) in consumers.into_iter().zip(first..) {
                self.wire(consumer, outside(register, Port(0)));
            }
        }
        (shares, variables, next)
    }

    /// Orders the nodes so that each comes after those whose principal ports it holds, and the links from the outside in.
    fn schedule(&mut self, first_register: u32) -> (Vec<u32>, Vec<Build>, Vec<[Operand; 2]>) {
        let (mut order, mut position) = (Vec::with_capacity(self.nodes.len()), vec![u32::MAX; self.nodes.len()]);
        let mut pending = Vec::new();
        for start in (0..self.nodes.len() as u32).rev() {
            pending.push(start);
            while let Some(&node) = pending.last() {
                let held = self.nodes[node as usize].peers.into_iter().find_map(|peer| match peer {
                    End::Inside(other, 0) if position[other as usize] == u32::MAX => Some(other),
                    _ => None,
                });
                pending.extend(held);
                if held.is_none() && position[pending.pop().unwrap_or(node) as usize] == u32::MAX {
                    position[node as usize] = order.len() as u32;
                    order.push(node);
                }
            }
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
        (order.clone(), builds.collect(), links)
    }
}
