//! From a levelled program to templates: one for each definition that the term needs.

mod assemble;
mod unfold;

use super::port::{Kind, Port};
use super::template::{Template, Templates};
use crate::base::meter::Stop;
use crate::base::pace::Pace;
use crate::term::tree::{DefId, Levelled, Node};
use assemble::Assembler;

/// If the reduction `is_watched`, templates get labels, and a small term is written out.
pub(super) fn compile(program: &Levelled, is_watched: bool, pace: &mut Pace) -> Result<Templates, Stop> {
    let unfolded = is_watched.then(|| unfold::unfold(program)).flatten();
    let mut definitions = Definitions::of(unfolded.as_ref().unwrap_or(program));
    let (address, level) = definitions.template(DefId(definitions.targets.len() as u32 - 1));
    let entry = Port::new(Kind::Template, level + 1, address);
    let mut templates = Templates { code: Vec::new(), labels: Vec::new(), entry, registers: 0, bytes: 0 };
    // Assembling one template asks for others.
    while let Some(&def) = definitions.wanted.get(templates.code.len()) {
        let (template, label) = Assembler::assemble(&mut definitions, def, is_watched, pace)?;
        templates.registers = templates.registers.max(template.first_node_register as usize + template.builds.len());
        templates.bytes += size_of::<Template>() + size_of_val(&*template.builds) + size_of_val(&*template.links);
        templates.code.push(template);
        templates.labels.extend(label);
    }
    Ok(templates)
}

struct Definitions<'p> {
    program: &'p Levelled,
    /// By definition: the one that it stands for, once those that only name another are seen through, and the level
    /// of that one's root, counted from where this one is used.
    targets: Vec<(DefId, u32)>,
    /// By definition: the address of its template, or 0 if none has been asked for.
    addresses: Vec<u32>,
    /// The definitions whose templates have been asked for, in the order of their addresses.
    wanted: Vec<DefId>,
}

impl<'p> Definitions<'p> {
    fn of(program: &'p Levelled) -> Self {
        let mut targets: Vec<(DefId, u32)> = Vec::new();
        for (def, index) in program.tree.defs.iter().zip(0..) {
            let (target, deeper) = match program.tree.node(def.root) {
                Node::Def(other) => targets[other],
                _ => (DefId(index), 0),
            };
            targets.push((target, program.level(def.root) + deeper));
        }
        Definitions { program, addresses: vec![0; targets.len()], targets, wanted: Vec::new() }
    }

    /// The address of a definition's template, and its level counted from where the definition is used.
    fn template(&mut self, def: DefId) -> (u32, u32) {
        let (target, level) = self.targets[def];
        if self.addresses[target] == 0 {
            self.wanted.push(target);
            self.addresses[target] = self.wanted.len() as u32;
        }
        (self.addresses[target], level)
    }
}
