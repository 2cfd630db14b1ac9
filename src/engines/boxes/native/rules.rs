//! The [rules](super::super::rules) again, as native code: following a forward, running a box, and freeing a node.

use super::super::code::Schedule;
use super::super::heap::{PLENTY, TemplateId, shared};
use super::super::plan::MOST_ARGUMENTS;
use super::assembler::Condition::{Below, NotZero, Zero};
use super::assembler::{Assembler, DYING, GENERAL, HEAD, SCRATCH, Source, Word, count, door, template, x64};
use super::runtime::Writer;
use super::table::{Helper, Table};
use dynasmrt::x64::Rq;

/// The most stack that one of these functions takes while a plan that it has called runs.
pub(super) const LARGEST_FRAME: usize = 8 * (MOST_ARGUMENTS + 4);

/// No call passes anything in these.
const FIRST: Rq = GENERAL[MOST_ARGUMENTS + 1];
const SECOND: Rq = GENERAL[MOST_ARGUMENTS + 2];

impl Writer<'_> {
    pub(super) fn follow_and_apply(&mut self, arguments: usize) {
        self.follow();
        self.apply(arguments);
    }

    /// In rounds the result may be a box again, and then the table leads back here.
    pub(super) fn run_and_apply(&mut self, arguments: usize) {
        let table = self.table;
        self.a.keeping(&GENERAL[1..=arguments], |a| {
            begin_box(a, table);
            a.either(NotZero, move |a| run_shared_box(a, table), |a| a.call(table.column(0)));
        });
        self.apply(arguments);
    }

    fn apply(&mut self, arguments: usize) {
        self.a.check(HEAD);
        self.a.load(SCRATCH, template(HEAD));
        self.a.tail_call(self.table.column(arguments));
    }

    /// Gives up the forward in [`HEAD`], for its target.
    fn follow(&mut self) {
        let a = &mut self.a;
        a.load(FIRST, door(HEAD, 0));
        a.count_down(HEAD);
        let last = |a: &mut Assembler| {
            // A forward's template is twice its size.
            a.load(SCRATCH, template(HEAD));
            x64!(a; shr eax, 1);
            free_by_size(a, HEAD, SCRATCH, SECOND);
        };
        a.either(Zero, last, |a| a.count_up(FIRST));
        a.copy(HEAD, FIRST);
    }

    /// Takes a node that is not a value.
    pub(super) fn force(&mut self) {
        let table = self.table;
        let by_need = self.code.schedule == Schedule::Need;
        let start = self.a.label();
        // In rounds a result may be a box again.
        let go_on = |a: &mut Assembler| {
            if !by_need {
                a.test_for_value(HEAD);
                a.jump(Zero, start);
            }
            a.give();
        };
        self.a.enter(start);
        self.a.check(HEAD);
        self.a.load(SCRATCH, template(HEAD));
        x64!(self.a; cmp eax, self.code.first_box.0 as i32);
        let forward = self.a.branch(Below);
        begin_box(&mut self.a, table);
        let shared_box = self.a.branch(NotZero);
        if by_need {
            self.a.tail_call(table.column(0));
        } else {
            self.a.call(table.column(0));
            go_on(&mut self.a);
        }
        self.a.enter(shared_box);
        run_shared_box(&mut self.a, table);
        go_on(&mut self.a);
        self.a.enter(forward);
        self.follow();
        go_on(&mut self.a);
    }

    /// For all templates with this one's layout. The nodes that wait to be freed are chained through their counts, as in
    /// the rules.
    pub(super) fn release(&mut self, id: TemplateId) {
        let waiting = Word::Arena(shared::WAITING);
        let constants = self.code.image.len() as i32;
        let a = &mut self.a;
        let next = a.label();
        let wait = move |a: &mut Assembler| {
            x64!(a; cmp Rd(SCRATCH), constants);
            let chain = |a: &mut Assembler| {
                a.keeping(&[DYING], |a| {
                    a.load(DYING, waiting);
                    a.store(count(SCRATCH), Source::Register(DYING));
                    a.store(waiting, Source::Register(SCRATCH));
                });
            };
            a.either(Below, |a| a.store(count(SCRATCH), Source::Constant(PLENTY)), chain);
        };
        let free = |a: &mut Assembler| {
            // Freeing leaves the doors as they are.
            a.free(DYING, Word::Arena(shared::FREE + self.code.size(id)), SCRATCH);
            a.add_to_live(-1);
            let Some(last) = self.code.doors(id).checked_sub(1) else { return };
            for index in 0..last {
                a.load(SCRATCH, door(DYING, index));
                a.count_down(SCRATCH);
                a.when(Zero, wait);
            }
            a.load(DYING, door(DYING, last));
            a.count_down(DYING);
            a.jump(Zero, next);
        };
        x64!(a; cmp Rd(DYING), constants);
        a.either(Below, |a| a.store(count(DYING), Source::Constant(PLENTY)), free);
        a.load(DYING, waiting);
        x64!(a; test Rd(DYING), Rd(DYING));
        let more = a.branch(NotZero);
        a.give();
        a.enter(more);
        a.store(waiting, Source::Word(count(DYING)));
        a.enter(next);
        a.load(SCRATCH, template(DYING));
        a.tail_call(self.table.releases());
    }
}

fn free_by_size(a: &mut Assembler, node: Rq, size: Rq, spare: Rq) {
    a.free(node, Word::Field(size, shared::FREE), spare);
    a.add_to_live(-1);
}

/// Puts the template of the box in [`HEAD`] in [`SCRATCH`], and finds [`Zero`] if the box has one reference.
fn begin_box(a: &mut Assembler, table: Table) {
    // Boxes can wait for each other to any depth with no step taken.
    x64!(a; cmp rsp, QWORD [r15 + 4 * shared::STACK_LIMIT as i32]);
    a.when(Below, move |a| a.call(table.helper(Helper::Grow)));
    a.load(SCRATCH, template(HEAD));
    a.compare(count(HEAD), 1);
}

/// After [`begin_box`]: runs the box, and makes it a forward to the result.
fn run_shared_box(a: &mut Assembler, table: Table) {
    let [node, size] = [FIRST, SECOND];
    a.load(size, Word::Field(SCRATCH, table.sizes()));
    // The node and its size share one push, since this recursion can be very deep.
    x64!(a; push Rq(HEAD); mov [rsp + 4], Rd(size));
    a.call(table.column(0));
    x64!(a; mov Rd(node), [rsp]; mov Rd(size), [rsp + 4]);
    a.forget_pushes(1);
    a.count_down(node);
    let update = |a: &mut Assembler| {
        a.count_up(HEAD);
        x64!(a; add Rd(size), Rd(size));
        a.store(template(node), Source::Register(size));
        a.store(door(node, 0), Source::Register(HEAD));
    };
    a.either(Zero, move |a| free_by_size(a, node, size, SCRATCH), update);
}
