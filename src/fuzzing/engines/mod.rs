//! Every graph gives the reference evaluator's answer, under every setting, and keeps its invariants.
//!
//! The first bytes of an input choose one [`Setting`], and the rest make the term. An input therefore costs two
//! reductions, and a fuzzer can keep a term while it tries other settings, or the other way round.

mod case;
mod setting;
#[cfg(test)]
mod tests;

pub(super) use case::{Case, Verdict};
pub(super) use setting::{Runner, Setting};

use super::{Choices, generate};
use crate::base::source::Sources;
use crate::{Expr, Format, Grade, GraphView, Limits, Program};
use std::sync::atomic::{AtomicU64, Ordering};

/// Past these, a term is passed over.
pub(super) const LIMITS: Limits = Limits { steps: Some(30_000), memory: Some(4 << 20), time: None };

/// The bytes of an input that choose its setting.
const SETTING_BYTES: usize = 12;

static COMPARED: AtomicU64 = AtomicU64::new(0);

/// How often this process has compared an engine's answer with the reference's. A run that hit a limit has none.
pub fn compared() -> u64 {
    COMPARED.load(Ordering::Relaxed)
}

/// A generated typed program checks with its grade, and has the right normal form.
pub fn typed(data: &[u8]) {
    compare(data, Setting::interpreted, typed_expr, &mut |_| {});
}

/// A generated plain term has the right normal form.
pub fn plain(data: &[u8]) {
    compare(data, Setting::interpreted, unread_expr, &mut |_| {});
}

/// The same on several threads, which share out the work at every chance.
pub fn threads(data: &[u8]) {
    compare(data, Setting::threaded, any_expr, &mut |_| {});
}

/// The same in native code, which also takes as many steps as the interpreter where they have the same plans.
pub fn native(data: &[u8]) {
    compare(data, Setting::compiled, any_expr, &mut |_| {});
}

type Generator = fn(&[u8]) -> (String, Expr);

fn compare(
    data: &[u8],
    choose: fn(&mut Choices) -> Setting,
    generate: Generator,
    look: &mut dyn FnMut(&GraphView),
) -> Verdict {
    let (head, rest) = data.split_at(data.len().min(SETTING_BYTES));
    let (text, expr) = generate(rest);
    let Some(case) = Case::new(&text, &expr) else { return Verdict::Stopped };
    let setting = choose(&mut Choices::new(head));
    match case.compare(&setting, look) {
        Verdict::Unsuited => case.compare(&Setting { runner: Runner::Need, ..setting }, look),
        verdict => verdict,
    }
}

/// True if a checked program was compared under the setting that its own text chooses.
pub(super) fn agree(text: &str, expr: &Expr) -> bool {
    let setting = Setting::interpreted(&mut Choices::new(&super::bytes_of_seed(text.len() as u64)));
    Case::new(text, expr).is_some_and(|case| case.compare(&setting, &mut |_| {}) == Verdict::Agreed)
}

fn main_of(format: Format, text: &str) -> Expr {
    super::on_panic_show(&super::command("run", format, text));
    let terms = Program::parse(format, text).and_then(|mut program| program.main());
    terms.unwrap_or_else(|error| panic!("a generated program is rejected: {error}")).remove(0)
}

pub(super) fn typed_expr(data: &[u8]) -> (String, Expr) {
    let mut choices = Choices::new(data);
    let grade = *choices.pick(&[Grade::Light, Grade::Capturing]);
    let text = generate::typed(&mut choices, grade);
    let expr = main_of(Format::Walt, &text);
    let is_light = expr.typed("").is_ok_and(|typed| typed.grade == Grade::Light);
    assert!(is_light || grade == Grade::Capturing, "a program that captures nothing is not graded light");
    (text, expr)
}

pub(super) fn plain_expr(data: &[u8]) -> (String, Expr) {
    let text = generate::plain(&mut Choices::new(data));
    let expr = main_of(Format::Lam, &text);
    (text, expr)
}

/// The same term, with no reader in between.
fn unread_expr(data: &[u8]) -> (String, Expr) {
    let (text, tree) = generate::plain_with_tree(&mut Choices::new(data));
    (text, Expr::from_plain(tree, None, &Sources::default()))
}

/// A typed program read as a plain term, whose inferred levels go deeper than chance would take them.
fn erased_expr(data: &[u8]) -> (String, Expr) {
    let Ok(term) = typed_expr(data).1.erase(&LIMITS) else { return plain_expr(data) };
    let text = term.to_string();
    let expr = main_of(Format::Lam, &text);
    (text, expr)
}

/// The first byte chooses the kind of term.
fn any_expr(data: &[u8]) -> (String, Expr) {
    let generators: [Generator; 4] = [plain_expr, typed_expr, plain_expr, erased_expr];
    Choices::new(data).pick(&generators)(data.get(1..).unwrap_or_default())
}
