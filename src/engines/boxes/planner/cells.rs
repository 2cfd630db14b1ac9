//! What the planner knows of each value, and the counts that follow from it.
//!
//! A cell counts the uses that the rest of the plan has for it. A register holds one real reference while that count is
//! above zero, so each use but the last shares it first. A door that has been loaded holds none: it is *borrowed* from
//! its node. When a node is kept only for what it lends, it is opened, which hands the references over. That is put
//! off until the next call, so doors that are dropped on the way cost nothing.

use super::super::code::Kind;
use super::super::heap::{Ref, TemplateId};
use super::super::plan::{Atom, Atoms, Op, Plans, Register};
use super::Planner;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct CellId(pub u32);

#[derive(Clone, Copy)]
pub(super) struct Cell {
    pub uses: u32,
    pub form: Form,
}

#[derive(Clone, Copy)]
pub(super) enum Form {
    Constant(Ref),
    /// A node that is built only if something that is not inlined needs it.
    Unbuilt(Unbuilt),
    Held(Held),
    /// A box whose value was found while planning.
    Same(CellId),
    Gone,
}

#[derive(Clone, Copy)]
pub(super) struct Unbuilt {
    pub template: TemplateId,
    pub offset: i32,
    /// Where its doors start in [`State::doors`](super::State).
    pub doors: usize,
    /// The longest chain of unbuilt nodes from it.
    pub height: u32,
    /// Whether it is the rest of an abstraction that is being inlined.
    pub is_begun: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Held {
    pub register: Register,
    pub is_value: bool,
    /// The node and the door that it is borrowed from.
    pub lender: Option<(CellId, u32)>,
    /// Its template if that is known, and where the cells of its doors start.
    pub known: Option<(TemplateId, usize)>,
    /// How many of its uses are borrowed doors.
    pub loans: u32,
}

impl Held {
    pub fn new(register: Register, is_value: bool) -> Held {
        Held { register, is_value, lender: None, known: None, loans: 0 }
    }
}

/// Unbuilt nodes are built and dropped by recursion, so their chains are kept this short.
const TALLEST: u32 = 16;

impl Planner<'_> {
    pub(super) fn add(&mut self, form: Form) -> CellId {
        self.state.cells.push(Cell { uses: 1, form });
        CellId(self.state.cells.len() as u32 - 1)
    }

    fn cell(&mut self, id: CellId) -> &mut Cell {
        let id = self.state.resolve(id);
        &mut self.state.cells[id.0 as usize]
    }

    pub(super) fn set_form(&mut self, id: CellId, form: Form) {
        self.cell(id).form = form;
    }

    pub(super) fn held(&mut self, id: CellId) -> &mut Held {
        let Form::Held(held) = &mut self.cell(id).form else { unreachable!("the cell is in a register") };
        held
    }

    pub(super) fn new_register(&mut self) -> Register {
        self.state.registers += 1;
        self.state.registers - 1
    }

    pub(super) fn retain(&mut self, id: CellId) -> CellId {
        self.cell(id).uses += 1;
        id
    }

    /// Turns one use into so many.
    pub(super) fn set_uses(&mut self, id: CellId, uses: u32) {
        match uses {
            0 => self.release(id),
            _ => self.cell(id).uses += uses - 1,
        }
    }

    pub(super) fn release(&mut self, id: CellId) {
        let id = self.state.resolve(id);
        let cell = self.cell(id);
        cell.uses -= 1;
        if cell.uses > 0 {
            return;
        }
        match self.state.form(id) {
            Form::Unbuilt(unbuilt) => self.release_doors(unbuilt),
            Form::Held(Held { lender: Some(_), .. }) => self.end_loan(id, None),
            Form::Held(_) if self.state.lenders.contains(&id) => return,
            Form::Held(held) => self.plans.ops.push(Op::Erase(held.register)),
            Form::Constant(_) | Form::Same(_) | Form::Gone => return,
        }
        self.set_form(id, Form::Gone);
    }

    pub(super) fn release_doors(&mut self, unbuilt: Unbuilt) {
        for door in 0..self.code.doors(unbuilt.template) {
            self.release(self.unbuilt_door(unbuilt, door));
        }
    }

    fn unbuilt_door(&self, unbuilt: Unbuilt, door: u32) -> CellId {
        self.state.doors[unbuilt.doors + door as usize].expect("an unbuilt node has all its doors")
    }

    /// The cell no longer borrows. Its lender remembers `constant` for that door, or nothing.
    pub(super) fn end_loan(&mut self, id: CellId, constant: Option<CellId>) {
        let Some((lender, door)) = self.held(id).lender.take() else { return };
        let held = self.held(lender);
        held.loans -= 1;
        let (_, doors) = held.known.expect("only a known node lends");
        self.state.doors[doors + door as usize] = constant;
        self.release(lender);
    }

    /// Takes over one use of each door.
    pub(super) fn make(&mut self, template: TemplateId, offset: i32, doors: &[CellId]) -> CellId {
        let mut height = 0;
        for &door in doors {
            match self.state.form(door) {
                Form::Unbuilt(inner) if inner.height >= TALLEST => self.build(door),
                Form::Unbuilt(inner) => height = height.max(inner.height + 1),
                _ => {}
            }
        }
        let start = self.state.doors.len();
        self.state.doors.extend(doors.iter().copied().map(Some));
        self.add(Form::Unbuilt(Unbuilt { template, offset, doors: start, height, is_begun: false }))
    }

    pub(super) fn learn(&mut self, id: CellId, template: TemplateId) {
        let start = self.state.doors.len();
        self.state.doors.resize(start + self.code.doors(template) as usize, None);
        let held = self.held(id);
        held.known = Some((template, start));
        held.is_value = true;
    }

    /// One use of what a door of a known node holds.
    pub(super) fn door(&mut self, id: CellId, door: u32) -> CellId {
        let id = self.state.resolve(id);
        let (node, lender, doors) = match self.state.form(id) {
            Form::Constant(constant) => return self.add(Form::Constant(self.code.door_of(constant, door))),
            Form::Unbuilt(unbuilt) => return self.retain(self.unbuilt_door(unbuilt, door)),
            Form::Held(Held { register, lender, known: Some((_, doors)), .. }) => (register, lender, doors),
            _ => unreachable!("the node is known"),
        };
        if let Some(loaded) = self.state.doors[doors + door as usize] {
            return self.retain(loaded);
        }
        let to = self.new_register();
        self.plans.ops.push(Op::Load { to, node, door });
        let loaded = self.add(Form::Held(Held { lender: Some((id, door)), ..Held::new(to, false) }));
        self.state.doors[doors + door as usize] = Some(loaded);
        self.retain(id);
        self.held(id).loans += 1;
        if lender.is_none() && !self.state.lenders.contains(&id) {
            self.state.lenders.push(id);
        }
        loaded
    }

    /// Opens every node that is kept only for its doors.
    pub(super) fn open_spent(&mut self) {
        let mut index = 0;
        while let Some(&id) = self.state.lenders.get(index) {
            let (uses, held) = (self.cell(id).uses, *self.held(id));
            if uses > held.loans {
                index += 1;
                continue;
            }
            self.state.lenders.remove(index);
            let (template, _) = held.known.expect("only a known node lends");
            let doors = self.hand_over(held);
            self.set_form(id, Form::Gone);
            self.plans.ops.push(match self.plans.atoms(doors).iter().filter(|&&it| it == Plans::UNUSED).count() {
                unused if held.loans == 0 && unused > 1 => Op::Erase(held.register),
                _ => Op::Open { node: held.register, size: self.code.size(template), doors },
            });
        }
    }

    /// Makes the borrowed doors of a node stand alone, and lists them as [`Op::Open`] does.
    fn hand_over(&mut self, node: Held) -> Atoms {
        let (template, doors) = node.known.expect("only a known node lends");
        let atoms = Atoms { start: self.plans.atoms.len() as u32, length: self.code.doors(template) };
        for door in doors..doors + atoms.length as usize {
            let atom = match self.state.doors[door].map(|id| (id, self.state.form(id))) {
                Some((id, Form::Held(held))) => {
                    self.held(id).lender = None;
                    self.state.lenders.extend((held.loans > 0).then_some(id));
                    Atom::register(held.register)
                }
                Some(_) => Plans::UNCOUNTED,
                None => Plans::UNUSED,
            };
            self.plans.atoms.push(atom);
        }
        atoms
    }

    /// Gives a borrowed door a reference of its own.
    pub(super) fn own(&mut self, id: CellId) {
        let held = *self.held(id);
        if held.lender.is_some() {
            self.plans.ops.push(Op::Share(Atom::register(held.register)));
            self.end_loan(id, None);
        }
    }

    pub(super) fn build(&mut self, id: CellId) {
        let Form::Unbuilt(unbuilt @ Unbuilt { template, offset, .. }) = self.state.form(id) else { return };
        let doors: Vec<CellId> = (0..self.code.doors(template)).map(|door| self.unbuilt_door(unbuilt, door)).collect();
        let doors = self.pass_all(&doors);
        let to = self.new_register();
        self.plans.ops.push(Op::New { to, template, offset, doors });
        self.set_form(id, Form::Held(Held::new(to, false)));
        if self.code.template(template).kind != Kind::Box {
            self.learn(id, template);
        }
    }

    pub(super) fn pass_all(&mut self, cells: &[CellId]) -> Atoms {
        // Building lists atoms of its own, which must not come between these.
        let atoms: Vec<Atom> = cells.iter().map(|&cell| self.pass(cell)).collect();
        let start = self.plans.atoms.len() as u32;
        self.plans.atoms.extend(atoms);
        Atoms { start, length: cells.len() as u32 }
    }

    /// Turns one use into a real reference, for an operation to take over.
    pub(super) fn pass(&mut self, id: CellId) -> Atom {
        let id = self.state.resolve(id);
        self.build(id);
        let Cell { uses, form } = *self.cell(id);
        let (atom, is_counted) = match form {
            Form::Constant(it) => (Atom::constant(it), self.code.size(self.code.template_of(it)) > 0),
            Form::Held(held) if held.lender.is_none() && uses == held.loans + 1 => {
                self.state.lenders.retain(|&lender| lender != id);
                if held.loans > 0 {
                    let doors = self.hand_over(held);
                    let kept = self.plans.atoms.drain(doors.start as usize..).filter(|atom| atom.unpack().is_ok());
                    self.plans.ops.extend(kept.map(Op::Share));
                }
                *self.cell(id) = Cell { uses: 0, form: Form::Gone };
                return Atom::register(held.register);
            }
            Form::Held(held) => (Atom::register(held.register), true),
            _ => unreachable!("a cell that is in use has a value"),
        };
        self.plans.ops.extend(is_counted.then_some(Op::Share(atom)));
        self.release(id);
        atom
    }
}
