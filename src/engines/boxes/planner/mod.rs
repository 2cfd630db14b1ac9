//! The planner runs a template on unknown doors and arguments, and writes down what is left to do at run time.
//!
//! It reduces just as the machine does, but on [`cells`], and so the closures and boxes that it uses up are never built.
//! It stops inlining when its fuel is spent. At a site it saves its [`State`], and each arm goes on from a copy.

mod cells;

use super::code::{Code, Instruction, Kind, Operand, Schedule};
use super::heap::{IS_CHECKED, TemplateId, shared};
use super::plan::{Atom, Atoms, Block, BlockId, MOST_ARGUMENTS, Op, PlanId, Plans, Question, Register, Site, SiteId};
use super::plan::{Profile, effort};
use cells::{Cell, CellId, Form, Held, Unbuilt};

/// How many instructions may be inlined on one path of a cold plan, and of a warm one.
const COLD_FUEL: u32 = 12;
const WARM_FUEL: u32 = 120;
/// A plan of this many operations grows no more. Larger ones run no faster.
pub(super) const ROOM: u32 = 200;
/// A path with this many cells grows no sites, since each site copies them.
const MOST_CELLS: usize = 400;
/// How often one path may inline a body of one instruction, such as a constructor. Any other is inlined once.
const MOST_LIGHT_COPIES: usize = 3;

#[derive(Clone, Copy)]
enum Frame {
    /// A body whose instruction `next` is to run, or is a call that has not returned. Its locals start at `base`.
    Body {
        template: TemplateId,
        next: usize,
        base: usize,
    },
    Argument(CellId),
    /// An unbuilt box with other uses, which waits for its value.
    Update(CellId),
}

#[derive(Clone, Default)]
pub(super) struct State {
    cells: Vec<Cell>,
    doors: Vec<Option<CellId>>,
    /// The nodes with a reference of their own that have lent a door.
    lenders: Vec<CellId>,
    locals: Vec<CellId>,
    frames: Vec<Frame>,
    /// At a site: what it asks about.
    head: Option<CellId>,
    registers: u32,
    /// The β-steps that no operation has counted yet.
    steps: u32,
    /// How many of the first β-steps are still to come, which the plan's own template takes.
    own_arguments: u32,
    fuel: u32,
    /// Those on this path. Unrolling a loop would use up the room that other arms need.
    inlined: Vec<TemplateId>,
    /// A cold plan has no sites.
    is_warm: bool,
}

impl State {
    pub fn registers(&self) -> u32 {
        self.registers
    }

    fn resolve(&self, mut id: CellId) -> CellId {
        while let Form::Same(other) = self.cells[id.0 as usize].form {
            id = other;
        }
        id
    }

    fn form(&self, id: CellId) -> Form {
        self.cells[self.resolve(id).0 as usize].form
    }

    fn uses(&self, id: CellId) -> u32 {
        self.cells[self.resolve(id).0 as usize].uses
    }

    /// How many arguments wait for the head, up to `most`.
    fn arguments(&self, most: usize) -> usize {
        self.frames.iter().rev().take(most).take_while(|frame| matches!(frame, Frame::Argument(_))).count()
    }

    /// Whether the body of a template that the plan did not make itself is worth a copy here.
    pub fn may_inline(&self, code: &Code, id: TemplateId) -> bool {
        let weight = code.template(id).weight;
        let most = if weight <= 1 { MOST_LIGHT_COPIES } else { 1 };
        weight < self.fuel && self.inlined.iter().filter(|&&it| it == id).count() < most
    }
}

/// Where a block starts.
pub(super) enum Start {
    /// At the top of a plan, warm or cold.
    Top { is_warm: bool },
    /// At a site, with this answer or with any other.
    Arm(SiteId, Option<TemplateId>),
}

/// What the planner does next.
enum Next {
    /// Runs the body on top of the frames.
    Run,
    /// Hands a value to the frames.
    Give(CellId),
    End(Op),
}

struct Planner<'p> {
    code: &'p Code,
    plans: &'p mut Plans,
    plan: PlanId,
    state: State,
}

/// Plans a block, and for each site on the way the block for all other answers.
pub(super) fn plan_path(code: &Code, plans: &mut Plans, plan: PlanId, start: Start) -> BlockId {
    let first = plan_block(code, plans, plan, start);
    while let Some(&Op::Switch(site)) = plans.ops.last() {
        plans[site].otherwise = plan_block(code, plans, plan, Start::Arm(site, None));
    }
    first
}

fn plan_block(code: &Code, plans: &mut Plans, plan: PlanId, start: Start) -> BlockId {
    let first = plans.ops.len() as u32;
    let mut planner = Planner { code, plans, plan, state: State::default() };
    let mut next = match start {
        Start::Top { is_warm } => planner.begin(is_warm),
        Start::Arm(site, answer) => planner.begin_arm(site, answer),
    };
    let last = loop {
        next = match next {
            Next::Run => planner.run(),
            Next::Give(value) => planner.give(value),
            Next::End(op) => break op,
        };
    };
    let has_leak = IS_CHECKED && !matches!(last, Op::Switch(_)) && planner.live().next().is_some();
    assert!(!has_leak, "a plan ends and still holds a reference");
    let registers = planner.state.registers;
    plans.ops.push(last);
    let end = plans.ops.len() as u32;
    plans[plan].size += end - first;
    plans.effort += effort::PLANNING * u64::from(end - first);
    plans.blocks.push(Block { plan, start: first, end, registers });
    BlockId(plans.blocks.len() as u32 - 1)
}

impl Planner<'_> {
    fn begin(&mut self, is_warm: bool) -> Next {
        let (template, arguments) = (self.plans[self.plan].template, self.plans[self.plan].arguments as Register);
        self.state.registers = 1 + arguments;
        self.state.own_arguments = arguments.min(self.code.template(template).arity);
        self.state.is_warm = is_warm;
        self.state.fuel = if is_warm { WARM_FUEL } else { COLD_FUEL };
        self.state.inlined.push(template);
        for register in (1..=arguments).rev() {
            let argument = self.add(Form::Held(Held::new(register, false)));
            self.state.frames.push(Frame::Argument(argument));
        }
        let this = self.add(Form::Held(Held::new(0, false)));
        self.assume(this, template);
        if template.is_value() { self.beta(this, template) } else { self.run_box(this) }
    }

    fn begin_arm(&mut self, site: SiteId, answer: Option<TemplateId>) -> Next {
        self.state = self.plans[site].state.clone();
        let head = self.state.head.take().expect("a site has a head");
        match answer {
            Some(template) => self.assume(head, template),
            None if !self.plans[site].asks_further => return self.call(head, MOST_ARGUMENTS),
            None => return self.apply_unknown(head, Some(self.plans[site].question)),
        }
        Next::Give(head)
    }

    /// Takes it as known that a register holds this template: a value, or a box that it may run.
    fn assume(&mut self, id: CellId, template: TemplateId) {
        let node = self.held(id).register;
        let size = self.code.size(template);
        if size == 0 {
            self.end_loan(id, Some(id));
            self.set_form(id, Form::Constant(self.code.constant(template)));
        } else if template.is_value() {
            self.learn(id, template);
        } else {
            let doors = self.state.doors.len();
            for door in 0..self.code.doors(template) {
                let to = self.new_register();
                self.plans.ops.push(Op::Load { to, node, door });
                let loaded = self.add(Form::Held(Held::new(to, false)));
                self.state.doors.push(Some(loaded));
            }
            self.plans.ops.push(Op::Take { node, size });
            self.set_form(id, Form::Unbuilt(Unbuilt { template, offset: 0, doors, height: 0, is_begun: false }));
        }
    }

    fn operand(&mut self, operand: Operand, base: usize) -> CellId {
        match operand {
            Operand::Constant(constant) => self.add(Form::Constant(constant)),
            Operand::Local(local) => self.state.locals[base + local as usize],
        }
    }

    /// Runs one instruction.
    fn run(&mut self) -> Next {
        let Some(&Frame::Body { template, next, base }) = self.state.frames.last() else { unreachable!() };
        let template = self.code.template(template);
        let Some(instruction) = template.body.get(next) else {
            let result = self.operand(template.result, base);
            self.leave(base);
            return Next::Give(result);
        };
        let operands: Vec<CellId> = instruction.operands().map(|operand| self.operand(operand, base)).collect();
        let is_result =
            next + 1 == template.body.len() && template.result == Operand::Local(template.first_result() + next as u32);
        let value = match *instruction {
            Instruction::Make { template: made, offset, .. } => {
                let value = self.make(made, offset, &operands);
                if let (Form::Unbuilt(unbuilt), true) = (self.state.form(value), is_result && template.arity > 1) {
                    self.set_form(value, Form::Unbuilt(Unbuilt { is_begun: true, ..unbuilt }));
                }
                value
            }
            Instruction::Call { .. } => {
                if is_result {
                    self.leave(base);
                }
                self.state.frames.extend(operands[1..].iter().rev().map(|&argument| Frame::Argument(argument)));
                return Next::Give(operands[0]);
            }
            Instruction::Link { key, .. } => {
                let atoms = self.pass_all(&operands);
                self.emit(true, |to| Op::Link { to, atoms, key })
            }
            Instruction::Find { key, .. } => {
                let environment = self.pass(operands[0]);
                self.emit(false, |to| Op::Find { to, environment, key })
            }
            Instruction::Read => self.emit(true, |to| Op::Read { to }),
        };
        Next::Give(value)
    }

    fn emit(&mut self, is_value: bool, op: impl FnOnce(Register) -> Op) -> CellId {
        let to = self.new_register();
        self.plans.ops.push(op(to));
        self.add(Form::Held(Held::new(to, is_value)))
    }

    fn leave(&mut self, base: usize) {
        self.state.frames.pop();
        self.state.locals.truncate(base);
    }

    fn template_of(&self, id: CellId) -> Option<TemplateId> {
        match self.state.form(id) {
            Form::Constant(constant) => Some(self.code.template_of(constant)),
            Form::Unbuilt(unbuilt) => Some(unbuilt.template),
            Form::Held(held) => held.known.map(|known| known.0),
            Form::Same(_) | Form::Gone => unreachable!("a cell that is in use has a value"),
        }
    }

    fn give(&mut self, value: CellId) -> Next {
        let template = self.template_of(value);
        let is_value = template.map_or_else(|| self.held(value).is_value, TemplateId::is_value);
        let frame = self.state.frames.last().copied();
        if let Some(Frame::Body { template, next, base }) = frame {
            self.state.frames.pop();
            self.state.frames.push(Frame::Body { template, next: next + 1, base });
            let template = self.code.template(template);
            self.state.locals.push(value);
            self.set_uses(value, template.uses[template.first_result() as usize + next]);
            return Next::Run;
        }
        let is_applied = matches!(frame, Some(Frame::Argument(_)));
        // In rounds a result may be a box, which waits for its own round.
        let must_be_value = is_applied || self.code.schedule == Schedule::Need;
        match (frame, template) {
            (_, Some(template)) if must_be_value && !is_value => {
                if self.afford(value, template) {
                    return self.run_box(value);
                }
                self.open_spent();
                self.build(value);
                if is_applied { self.call(value, MOST_ARGUMENTS) } else { self.force(value) }
            }
            (_, Some(template)) if is_applied => {
                if self.afford(value, template) {
                    return self.beta(value, template);
                }
                // Its result may well take the other arguments without their being built.
                self.call(value, self.code.template(template).arity as usize)
            }
            _ if is_applied => self.apply_unknown(value, None),
            _ if must_be_value && !is_value => self.force(value),
            (Some(Frame::Update(updated)), _) => {
                self.state.frames.pop();
                let value = self.state.resolve(value);
                self.state.cells[value.0 as usize].uses += self.state.uses(updated) - 1;
                self.set_form(updated, Form::Same(value));
                Next::Give(value)
            }
            _ => {
                self.open_spent();
                let atom = self.pass(value);
                // Passing a node on leaves the doors that it lent on their own, and some may be spent too.
                self.open_spent();
                self.count_steps();
                Next::End(Op::Return(atom))
            }
        }
    }

    /// Whether to inline a known node. If so, that uses fuel.
    fn afford(&mut self, node: CellId, id: TemplateId) -> bool {
        let template = self.code.template(id);
        let form = self.state.form(node);
        let is_own = matches!(form, Form::Unbuilt(_)) && (self.state.uses(node) == 1 || !id.is_value());
        let cost = match form {
            _ if self.state.own_arguments > 0 && id.is_value() => return true,
            _ if self.code.is_faithful => return false,
            Form::Unbuilt(Unbuilt { is_begun: true, .. }) if is_own => return true,
            _ if is_own => template.weight.saturating_add(1),
            _ if self.state.may_inline(self.code, id) => template.weight + 1,
            _ => return false,
        };
        let Some(fuel) = self.state.fuel.checked_sub(cost) else { return false };
        self.state.fuel = fuel;
        // Selectors and small constants cost next to nothing, however many of them there are.
        let is_small = template.weight == 0 || (template.weight == 1 && template.doors == 0);
        self.state.inlined.extend((!is_own && !is_small).then_some(id));
        true
    }

    fn beta(&mut self, function: CellId, template: TemplateId) -> Next {
        let Some(Frame::Argument(argument)) = self.state.frames.pop() else { unreachable!("an argument waits") };
        self.state.own_arguments = self.state.own_arguments.saturating_sub(1);
        if self.code.template(template).kind != Kind::Abstraction {
            return Next::Give(self.make(TemplateId::STUCK, 0, &[function, argument]));
        }
        self.enter(function, template, argument)
    }

    fn run_box(&mut self, node: CellId) -> Next {
        let Form::Unbuilt(unbuilt) = self.state.form(node) else { unreachable!("only an unbuilt box is known") };
        let nothing = self.add(Form::Constant(self.code.nothing));
        if self.state.uses(node) == 1 {
            return self.enter(node, unbuilt.template, nothing);
        }
        self.state.frames.push(Frame::Update(node));
        self.set_form(node, Form::Gone);
        let copy = self.add(Form::Unbuilt(unbuilt));
        self.enter(copy, unbuilt.template, nothing)
    }

    fn enter(&mut self, this: CellId, id: TemplateId, parameter: CellId) -> Next {
        let template = self.code.template(id);
        let base = self.state.locals.len();
        for door in 0..template.doors {
            let value = self.door(this, door);
            self.state.locals.push(value);
        }
        self.state.locals.extend([this, parameter]);
        for local in 0..template.first_result() as usize {
            self.set_uses(self.state.locals[base + local], template.uses[local]);
        }
        self.state.steps += template.steps;
        self.state.frames.push(Frame::Body { template: id, next: 0, base });
        Next::Run
    }

    /// Applies a register whose template is not known, by asking the next question after `asked` or else by a call.
    fn apply_unknown(&mut self, head: CellId, asked: Option<Question>) -> Next {
        if !self.is_worth_a_site() {
            return self.call(head, MOST_ARGUMENTS);
        }
        if asked.is_none() && !self.held(head).is_value {
            return self.site(head, Question::Value);
        }
        if !self.held(head).is_value {
            self.open_spent();
            self.own(head);
            if asked < Some(Question::LoneBox) && self.code.schedule == Schedule::Need {
                return self.site(head, Question::LoneBox);
            }
            self.run_in_place(head);
        }
        self.site(head, Question::Result)
    }

    fn is_worth_a_site(&self) -> bool {
        let state = &self.state;
        state.is_warm
            && state.fuel > 0
            && self.plans[self.plan].size < ROOM
            && state.cells.len() + state.frames.len() < MOST_CELLS
            && self.live().count() <= shared::SLOT_COUNT as usize
    }

    fn live(&self) -> impl Iterator<Item = Register> {
        self.state
            .cells
            .iter()
            .filter_map(|cell| if let Form::Held(held) = cell.form { Some(held.register) } else { None })
    }

    fn site(&mut self, head: CellId, question: Question) -> Next {
        let plan = self.plan;
        let register = self.held(head).register;
        let live = self.live().collect();
        let state = State { head: Some(self.state.resolve(head)), ..self.state.clone() };
        self.plans.site_bytes += size_of::<Site>() + size_of_val(&*state.cells) + size_of_val(&*state.doors);
        self.plans.sites.push(Site {
            plan,
            register,
            question,
            arms: Vec::new(),
            otherwise: BlockId(0),
            profile: Profile::default(),
            reviews: 0,
            patience: 0,
            asks_further: false,
            live,
            state,
        });
        Next::End(Op::Switch(SiteId(self.plans.sites.len() as u32 - 1)))
    }

    fn force(&mut self, node: CellId) -> Next {
        if self.state.frames.is_empty() {
            return self.call(node, 0);
        }
        self.run_in_place(node);
        Next::Give(node)
    }

    /// Runs what is in a register until it is a value, which all its uses then see.
    fn run_in_place(&mut self, node: CellId) {
        self.open_spent();
        self.own(node);
        self.count_steps();
        let atoms = Atoms { start: self.plans.atoms.len() as u32, length: 1 };
        let register = self.held(node).register;
        self.plans.atoms.push(Atom::register(register));
        let to = self.new_register();
        self.plans.ops.push(Op::Call { to, atoms });
        *self.held(node) = Held::new(to, true);
    }

    /// A real call, with up to `most` of the arguments that wait.
    fn call(&mut self, head: CellId, most: usize) -> Next {
        self.open_spent();
        let mut cells = vec![head];
        for _ in 0..self.state.arguments(most.min(MOST_ARGUMENTS)) {
            let Some(Frame::Argument(argument)) = self.state.frames.pop() else { unreachable!("they were counted") };
            cells.push(argument);
        }
        let atoms = self.pass_all(&cells);
        self.open_spent();
        self.count_steps();
        if self.state.frames.is_empty() {
            return Next::End(Op::TailCall(atoms));
        }
        Next::Give(self.emit(self.code.schedule == Schedule::Need, |to| Op::Call { to, atoms }))
    }

    fn count_steps(&mut self) {
        let steps = std::mem::take(&mut self.state.steps);
        self.plans.ops.extend((steps > 0).then_some(Op::Count(steps)));
    }
}
