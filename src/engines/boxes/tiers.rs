//! When a plan is made, made again with more inlined, given new arms, and compiled.
//!
//! None of this changes a result or a count of steps. A plan is compiled once interpreting it has cost about a third
//! of what compiling will, since a plan that has got that far mostly goes on. All of it is decided by counts, and not by time.

use super::heap::{Ref, TemplateId};
use super::machine::Machine;
use super::plan::{BlockId, Op, Plan, PlanId, Plans, Question, SiteId, effort};
use super::planner::{Start, plan_block};
use crate::engines::Native;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Tuning {
    pub native: Native,
    /// The runs after which a plan is made again.
    pub warm_after: u64,
    /// The answers that a site sees before it gets its first arms.
    pub review_after: u32,
    /// How many operations a plan must have interpreted, for each one that is to be compiled.
    pub price: u64,
    /// For tests: threads get every task that there is, however small.
    pub lends_at_once: bool,
}

impl Tuning {
    pub fn usual(native: Native) -> Tuning {
        Tuning { native, warm_after: 48, review_after: 32, price: 500, lends_at_once: false }
    }
}

/// What compiling any plan costs, and what a passage between the tiers costs, in operations.
const OVERHEAD: u64 = 25;
const PASSAGE: u64 = 10;
/// Cranelift needs more than linear time on one long function, and such a plan is mostly calls anyway.
const LARGEST_COMPILED: u64 = 5000;
const MOST_ARMS: usize = 8;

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
        self.plans.plans.push(Plan { template, arguments, root, size: 0, visits: 0, heat: 0, due, native: 0 });
        self.plans.table[Plans::index(template, arguments)] = id.0 + 1;
        self.plans[id].root = plan_block(&self.code, &mut self.plans, id, Start::Top { is_warm: false });
        id
    }

    #[cold]
    fn promote(&mut self, id: PlanId) {
        if self.plans[id].visits != self.tuning.warm_after {
            return self.consider_compiling(id);
        }
        if !self.code.is_faithful && u64::from(self.plans[id].size) < LARGEST_COMPILED {
            self.plans[id].size = 0;
            self.plans[id].root = plan_block(&self.code, &mut self.plans, id, Start::Top { is_warm: true });
            self.plans[id].heat = 0;
            self.plans[id].due = if self.tuning.native == Native::Off { u64::MAX } else { 0 };
        }
    }

    #[inline(always)]
    pub(super) fn note_run(&mut self, block: BlockId) {
        let block = &mut self.plans[block];
        block.runs += 1;
        let (plan, length) = (block.plan, block.end - block.start);
        self.plans[plan].heat += u64::from(length);
        self.plans.effort += effort::INTERPRETING * (u64::from(length) + PASSAGE);
    }

    /// Native code has come to a site for which it has no arm.
    pub(super) fn note_exit(&mut self, site: SiteId) {
        let id = self.plans[site].plan;
        let plan = &mut self.plans[id];
        plan.visits += 1;
        plan.heat += PASSAGE;
        if plan.heat >= plan.due {
            self.consider_compiling(id);
        }
    }

    #[cold]
    fn consider_compiling(&mut self, id: PlanId) {
        let blocks = self.frequent_blocks(id);
        let size: u64 = blocks.iter().map(|&block| self.plans.ops(block).len() as u64).sum();
        let is_first = self.plans[id].native == 0;
        let is_forced = is_first && self.tuning.native == Native::Always;
        let price = (size + OVERHEAD) * self.tuning.price;
        // Calls that are still running in older code come to sites that the latest code has arms for.
        let is_same = blocks.iter().all(|&block| self.plans[block].is_compiled);
        let plan = &mut self.plans[id];
        if is_same {
            (plan.heat, plan.visits) = (0, 0);
        } else if size > LARGEST_COMPILED {
            plan.due = u64::MAX;
        } else if plan.heat < price && !is_forced {
            plan.due = price;
        } else {
            (plan.heat, plan.visits, plan.due) = (0, 0, price);
            self.plans.effort += (size + OVERHEAD) * effort::COMPILING;
            for &block in &blocks {
                self.plans[block].is_compiled = true;
            }
            match self.compile(id) {
                Some(address) => self.plans[id].native = address,
                None => self.plans[id].due = u64::MAX,
            }
            self.refuel();
        }
    }

    /// The blocks that have been compiled before, and those that one run in twenty has reached since. A rarer
    /// path stays with the interpreter, which can still give it arms if it becomes the usual one.
    fn frequent_blocks(&self, id: PlanId) -> Vec<BlockId> {
        let least = self.plans[id].visits / 20;
        let is_frequent = |block: &BlockId| self.plans[*block].is_compiled || self.plans[*block].runs > least;
        let mut blocks = vec![self.plans[id].root];
        let mut next = 0;
        while let Some(&block) = blocks.get(next) {
            if let Some(&Op::Switch(site)) = self.plans.ops(block).last() {
                let site = &self.plans[site];
                blocks.extend(site.arms.iter().map(|arm| arm.1).chain(site.otherwise).filter(is_frequent));
            }
            next += 1;
        }
        blocks
    }

    /// The block with which a site goes on for this node.
    #[inline(always)]
    pub(super) fn choose(&mut self, id: SiteId, node: Ref) -> BlockId {
        let template = self.heap.template(node);
        let site = &mut self.plans[id];
        let has_answer = match site.question {
            Question::Value | Question::Result => template.is_value(),
            Question::LoneBox => self.code.is_box(template) && self.heap.count(node) == 1,
        };
        site.visits = site.visits.saturating_add(1);
        if let Some(&(_, block)) = site.arms.iter().find(|arm| has_answer && arm.0 == template) {
            return block;
        }
        self.otherwise(id, has_answer.then_some(template))
    }

    #[inline(never)]
    fn otherwise(&mut self, id: SiteId, answer: Option<TemplateId>) -> BlockId {
        if self.plans[id].misses < u32::MAX {
            self.note_miss(id, answer);
        }
        self.plans[id].otherwise.unwrap_or_else(|| {
            let start = Start::Arm(id, None, self.plans[id].share_left);
            let plan = self.plans[id].plan;
            let block = plan_block(&self.code, &mut self.plans, plan, start);
            *self.plans[id].otherwise.insert(block)
        })
    }

    fn note_miss(&mut self, id: SiteId, answer: Option<TemplateId>) {
        let site = &mut self.plans[id];
        site.misses += 1;
        if let Some(template) = answer {
            match site.seen.iter().position(|seen| seen.0 == template) {
                Some(index) => site.seen[index].1 += 1,
                None if site.seen.len() < 2 * MOST_ARMS => site.seen.push((template, 1)),
                None => site.unlisted += 1,
            }
        }
        if site.misses >= self.tuning.review_after << (3 * site.reviews) {
            self.review(id);
        }
    }

    /// Adds an arm for each answer that has been frequent, if together they are worth the tests.
    #[cold]
    fn review(&mut self, id: SiteId) {
        const MOST_REVIEWS: u32 = 4;
        let site = &mut self.plans[id];
        let plan = site.plan;
        let misses = site.misses;
        let visits = site.visits as f32;
        let mut frequent = std::mem::take(&mut site.seen);
        let answered = site.unlisted + frequent.iter().map(|seen| seen.1).sum::<u32>();
        frequent.retain(|&(template, times)| 12 * times >= misses && site.state.may_inline(&self.code, template));
        frequent.sort_by_key(|seen| std::cmp::Reverse(seen.1));
        frequent.truncate(MOST_ARMS - site.arms.len());
        let covered: u32 = frequent.iter().map(|seen| seen.1).sum();
        // If boxes come by too, the arms are better put after the box has run, where they serve both.
        let is_too_early = site.question == Question::Value && 8 * (misses - answered) > misses;
        if is_too_early || 2 * covered < misses {
            frequent.clear();
        }
        if site.reviews == 0 {
            // What was planned for all other answers had no sites, since their share was not known.
            site.share_left = if frequent.is_empty() { 1.0 } else { (misses - covered) as f32 / visits };
            site.is_last_question |= site.question == Question::Value && !is_too_early;
            site.otherwise = site.otherwise.filter(|_| site.share_left == 0.0 || site.is_last_question);
        }
        site.reviews += 1;
        (site.visits, site.unlisted) = (0, 0);
        site.misses = if site.reviews == MOST_REVIEWS { u32::MAX } else { 0 };
        for (template, times) in frequent {
            let start = Start::Arm(id, Some(template), times as f32 / visits);
            let block = plan_block(&self.code, &mut self.plans, plan, start);
            self.plans[id].arms.push((template, block));
        }
    }
}
