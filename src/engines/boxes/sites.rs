//! How a site learns which templates come by, and gets arms for them.
//!
//! It looks at its misses in short runs, with ever longer rests between them. So it follows a program into a new phase,
//! and costs next to nothing where there is nothing to learn. Native code counts the misses of a rest down itself.

use super::heap::{Ref, TemplateId};
use super::machine::Machine;
use super::plan::{BlockId, Profile, Question, SiteId};
use super::planner::{ROOM, Start, plan_path};

const MOST_ARMS: usize = 8;
/// After the first, so many rests are each four times as long as the last.
const LONGER_RESTS: u32 = 6;

impl Machine {
    /// The block with which a site goes on for this node.
    #[inline(always)]
    pub(super) fn choose(&mut self, id: SiteId, node: Ref) -> BlockId {
        let template = self.heap.template(node);
        let site = &self.plans[id];
        let has_answer = match site.question {
            Question::Value | Question::Result => template.is_value(),
            Question::LoneBox => self.code.is_box(template) && self.heap.count(node) == 1,
        };
        if let Some(&(_, block)) = site.arms.iter().find(|arm| has_answer && arm.0 == template) {
            return block;
        }
        self.otherwise(id, has_answer.then_some(template))
    }

    #[inline(never)]
    fn otherwise(&mut self, id: SiteId, answer: Option<TemplateId>) -> BlockId {
        match &mut self.plans[id].patience {
            0 => self.note_miss(id, answer),
            patience => *patience -= 1,
        }
        self.plans[id].otherwise
    }

    fn note_miss(&mut self, id: SiteId, answer: Option<TemplateId>) {
        let profile = &mut self.plans[id].profile;
        profile.misses += 1;
        if let Some(template) = answer {
            profile.answered += 1;
            match profile.seen.iter().position(|seen| seen.0 == template) {
                Some(index) => profile.seen[index].1 += 1,
                None if profile.seen.len() < 2 * MOST_ARMS => profile.seen.push((template, 1)),
                None => {}
            }
        }
        if profile.misses >= self.tuning.review_after {
            self.review(id);
        }
    }

    #[cold]
    fn review(&mut self, id: SiteId) {
        let site = &mut self.plans[id];
        let profile = std::mem::take(&mut site.profile);
        // Half of the room is kept for paths that are still hot after a rest.
        let room = if site.reviews == 0 { ROOM / 2 } else { ROOM };
        let plan = site.plan;
        if self.plans[plan].size < room {
            self.grow(id, profile);
        }
        self.rest(id);
        self.plans[id].reviews = (self.plans[id].reviews + 1).min(LONGER_RESTS);
    }

    pub(super) fn rest(&mut self, id: SiteId) {
        let site = &mut self.plans[id];
        site.patience = self.tuning.first_rest << (2 * site.reviews);
        let plan = &self.plans[self.plans[id].plan];
        // Native code that lacks some arms must go on missing, until that has made the plan hot again.
        if plan.size == plan.compiled_size {
            self.lend_patience(id);
        }
    }

    /// Adds an arm for each answer that has been frequent, if together they are worth the tests.
    fn grow(&mut self, id: SiteId, Profile { misses, answered, seen: mut frequent }: Profile) {
        let site = &mut self.plans[id];
        let plan = site.plan;
        frequent.retain(|&(template, times)| 12 * times >= misses && site.state.may_inline(&self.code, template));
        frequent.sort_by_key(|seen| std::cmp::Reverse(seen.1));
        frequent.truncate(MOST_ARMS - site.arms.len());
        let covered: u32 = frequent.iter().map(|seen| seen.1).sum();
        let is_much = |part: u32| 8 * part > misses;
        // If boxes come by too, the arms are better put after the box has run, where they serve both.
        let is_too_early = site.question == Question::Value && is_much(misses - answered);
        let is_worth_it = !is_too_early && 2 * covered >= misses;
        let is_left_over = site.question == Question::LoneBox && (!is_worth_it || is_much(misses - covered));
        if (is_too_early || is_left_over) && !site.asks_further {
            site.asks_further = true;
            self.plans[id].otherwise = plan_path(&self.code, &mut self.plans, plan, Start::Arm(id, None));
        }
        for (template, _) in frequent.into_iter().filter(|_| is_worth_it) {
            let block = plan_path(&self.code, &mut self.plans, plan, Start::Arm(id, Some(template)));
            self.plans[id].arms.push((template, block));
        }
    }
}
