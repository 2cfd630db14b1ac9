//! When a plan is made, made again with more inlined, and compiled.
//!
//! None of this changes a result. A plan is compiled once interpreting it has cost about as much as
//! compiling will. All of it is decided by counts, and not by time.

use super::heap::TemplateId;
use super::machine::Machine;
use super::plan::{BlockId, Plan, PlanId, Plans, SiteId, effort};
use super::planner::{Start, plan_path};
use crate::engines::Native;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Tuning {
    pub native: Native,
    /// The runs after which a plan is made again.
    pub warm_after: u64,
    /// The misses that a site looks at before each review, and those that it lets by after the first.
    pub review_after: u32,
    pub first_rest: u32,
    /// How many operations a plan must have interpreted, for each one that is to be compiled.
    pub price: u64,
    /// For tests: threads get every task that there is, however small.
    pub lends_at_once: bool,
    /// For tests: native code keeps its values in two registers, so that a small plan needs the stack too.
    pub is_cramped: bool,
}

impl Tuning {
    pub fn usual(native: Native) -> Tuning {
        Tuning {
            native,
            warm_after: 48,
            review_after: 32,
            first_rest: 1 << 16,
            price: 30,
            lends_at_once: false,
            is_cramped: false,
        }
    }
}

/// What compiling any plan costs, and what a passage between the tiers costs, in operations.
const OVERHEAD: u64 = 100;
const PASSAGE: u64 = 10;
/// A larger plan is mostly calls, and gains little from being compiled.
const LARGEST_COMPILED: u32 = 5000;

impl Machine {
    /// The first block of a plan that is about to run, or else the address of its native code.
    #[inline(always)]
    pub(super) fn visit(&mut self, template: TemplateId, arguments: usize) -> Result<BlockId, usize> {
        let id = match self.plans.table[Plans::index(template, arguments)] {
            0 => self.add_plan(template, arguments),
            known => PlanId(known - 1),
        };
        let plan = &mut self.plans[id];
        if plan.native == 0 {
            plan.visits += 1;
            plan.heat += PASSAGE;
            if plan.visits == self.tuning.warm_after || plan.heat >= plan.due {
                self.promote(id);
            }
        }
        let plan = &self.plans[id];
        if plan.native == 0 { Ok(plan.root) } else { Err(plan.native) }
    }

    #[cold]
    fn add_plan(&mut self, template: TemplateId, arguments: usize) -> PlanId {
        let id = PlanId(self.plans.plans.len() as u32);
        let due = if self.tuning.native == Native::Always { 0 } else { u64::MAX };
        let root = BlockId(0);
        self.plans.plans.push(Plan {
            template,
            arguments,
            root,
            size: 0,
            visits: 0,
            heat: 0,
            due,
            compiled_size: 0,
            native: 0,
        });
        self.plans.table[Plans::index(template, arguments)] = id.0 + 1;
        self.plans[id].root = plan_path(&self.code, &mut self.plans, id, Start::Top { is_warm: false });
        id
    }

    #[cold]
    fn promote(&mut self, id: PlanId) {
        if self.plans[id].visits != self.tuning.warm_after {
            return self.consider_compiling(id);
        }
        if !self.code.is_faithful && self.plans[id].size < LARGEST_COMPILED {
            self.plans[id].size = 0;
            self.plans[id].root = plan_path(&self.code, &mut self.plans, id, Start::Top { is_warm: true });
            self.plans[id].heat = 0;
            self.plans[id].due = if self.tuning.native == Native::Off { u64::MAX } else { 0 };
        }
    }

    #[inline(always)]
    pub(super) fn note_run(&mut self, block: BlockId) {
        let block = &self.plans[block];
        let (plan, length) = (block.plan, block.end - block.start);
        self.plans[plan].heat += u64::from(length);
        self.plans.effort += effort::INTERPRETING * (u64::from(length) + PASSAGE);
    }

    /// Native code has missed at a site, and has no more patience.
    pub(super) fn note_exit(&mut self, site: SiteId) {
        let id = self.plans[site].plan;
        let plan = &mut self.plans[id];
        plan.heat += PASSAGE;
        if plan.heat >= plan.due {
            // Calls that are still running in older code miss where the latest has arms, and so never end a profile.
            if plan.size == plan.compiled_size && self.plans[site].reviews > 0 {
                self.rest(site);
            }
            self.consider_compiling(id);
        }
    }

    #[cold]
    fn consider_compiling(&mut self, id: PlanId) {
        let plan = &mut self.plans[id];
        let cost = u64::from(plan.size) + OVERHEAD;
        let price = cost * self.tuning.price;
        let is_forced = plan.native == 0 && self.tuning.native == Native::Always;
        if plan.size == plan.compiled_size {
            plan.heat = 0;
        } else if plan.size > LARGEST_COMPILED {
            plan.due = u64::MAX;
        } else if plan.heat < price && !is_forced {
            plan.due = price;
        } else {
            plan.heat = 0;
            plan.due = price;
            self.plans.effort += cost * effort::COMPILING;
            match self.compile(id) {
                Some(address) => (self.plans[id].native, self.plans[id].compiled_size) = (address, self.plans[id].size),
                None => self.plans[id].due = u64::MAX,
            }
            self.refuel();
        }
    }
}
