//! Stands for the compiler where there is none: without the feature `native`, or on a machine with no back end.

use super::code::Code;
use super::heap::{Ref, TemplateId};
use super::machine::Machine;
use super::plan::{PlanId, SiteId};
use std::time::Duration;

pub(super) const IS_PRESENT: bool = false;

pub(super) fn table_words(_: &Code) -> u32 {
    0
}

#[derive(Default)]
pub(super) struct Compiler {}

impl Compiler {
    pub fn fork(&self) -> Compiler {
        Compiler {}
    }

    pub fn bytes(&self) -> usize {
        0
    }

    pub fn largest_frame(&self) -> usize {
        0
    }

    pub fn figures(&self) -> (u64, Duration) {
        (0, Duration::ZERO)
    }
}

impl Machine {
    pub(super) fn compile(&mut self, _: PlanId) -> Option<usize> {
        None
    }

    pub(super) fn lend_patience(&mut self, _: SiteId) {}

    pub(super) fn fill_table(&mut self) {}

    pub(super) fn native_entry(&self, _: Ref, _: usize) -> Option<usize> {
        None
    }

    pub(super) fn native_plan(&self, _: TemplateId, _: usize) -> Option<usize> {
        None
    }

    pub(super) fn call_native(&mut self, _: usize) -> Ref {
        unreachable!("no plan has native code")
    }
}
