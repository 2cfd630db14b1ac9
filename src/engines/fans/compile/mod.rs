//! From a levelled program to templates.

mod assemble;
mod simplify;
mod survey;
mod unfold;

use super::port::{Kind, Port};
use super::template::{Template, Templates};
use crate::term::tree::{Levelled, Node};
use assemble::Assembler;
use rustc_hash::FxHashMap;
use survey::{Free, Survey};

#[derive(Clone, Copy)]
pub(crate) struct Style {
    /// Whether abstractions become templates and closures. If not, only definitions do, and fans open them.
    pub closures: bool,
    /// Whether to keep the source's shape and names, for pictures.
    pub faithful: bool,
}

pub(super) fn compile(program: &Levelled, style: Style) -> Templates {
    let simplified = (style.closures && !style.faithful).then(|| simplify::simplify(program));
    let unfolded = (style.faithful && !style.closures).then(|| unfold::unfold(program)).flatten();
    let program = simplified.as_ref().or(unfolded.as_ref()).unwrap_or(program);
    let mut compiler = Compiler {
        program,
        style,
        survey: Survey::of(program),
        addresses: FxHashMap::default(),
        roots: Vec::new(),
        defs: Vec::new(),
    };
    for (index, def) in program.tree.defs.iter().enumerate() {
        let level = program.level(def.root);
        compiler.defs.push(match program.tree.node(def.root) {
            Node::Def(other) => {
                Root { level: level + compiler.defs[other as usize].level, ..compiler.defs[other as usize] }
            }
            _ => Root { node: def.root, def: index as u32, level },
        });
    }
    let entry = compiler.defs[compiler.defs.len() - 1];
    let entry = Port::new(Kind::Template, entry.level + 1, compiler.address(entry.node, entry.def));
    let mut templates = Templates { code: Vec::new(), labels: Vec::new(), entry, registers: 0, bytes: 0 };
    // Assembling one template asks for others. Address 0 is no template's, and holds an empty one.
    while let Some(&(root, def)) = compiler.roots.get(templates.code.len().saturating_sub(1)) {
        let (template, label) = if templates.code.is_empty() {
            Assembler::nothing(style)
        } else {
            Assembler::assemble(&mut compiler, root, def)
        };
        templates.registers = templates.registers.max(template.first_node_register as usize + template.builds.len());
        templates.bytes += size_of::<Template>() + size_of_val(&*template.builds) + size_of_val(&*template.links);
        templates.code.push(template);
        templates.labels.extend(label);
    }
    templates
}

/// What a definition stands for, once definitions that only name another are seen through.
#[derive(Clone, Copy)]
struct Root {
    node: u32,
    def: u32,
    /// The level of `node`, counted from where the definition is used.
    level: u32,
}

struct Compiler<'p> {
    program: &'p Levelled,
    style: Style,
    survey: Survey,
    addresses: FxHashMap<u32, u32>,
    /// Each template's root node, and the definition that it is in.
    roots: Vec<(u32, u32)>,
    defs: Vec<Root>,
}

impl Compiler<'_> {
    /// The address of the template whose root is `node`.
    fn address(&mut self, node: u32, def: u32) -> u32 {
        *self.addresses.entry(node).or_insert_with(|| {
            self.roots.push((node, def));
            self.roots.len() as u32
        })
    }

    /// The door of an abstraction that is to be a closure.
    fn door(&self, lam: u32) -> Option<u32> {
        let Free::One(binder) = self.survey.free(lam) else { return None };
        let level = self.program.level(lam);
        // A part that is shallower than the abstraction lies outside its box, and must not be copied with it.
        let is_box = self.survey.floor(lam) >= level;
        // `\t f. b f t` stays open, so that a chain of such collapses as it is built and takes no room.
        let fuses = self.survey.binder_level(binder) == level && self.survey.head(lam) == Some(binder);
        (self.style.closures && is_box && !fuses).then_some(binder)
    }
}
