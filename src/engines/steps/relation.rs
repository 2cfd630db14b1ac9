//! Which redexes may fire. `docs/theory.md` gives both relations, and why there are two.

use super::boxed::{Boxed, Form, NodeId};
use crate::typed::typing::Grade;
use rustc_hash::FxHashSet;

/// Which arguments may be substituted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Values {
    /// Any argument whose boxes fit the variable's type
    #[default]
    Typed,
    /// The paper's relation to the letter: only a variable or an abstraction
    Literal,
}

/// Why a redex does not fire.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Wait {
    /// Under the literal relation, the argument is an application.
    NotValue,
    /// The variable is eager in a capturing term, and the argument is an application.
    Eager,
    /// The variable is modal, and the argument is an application outside any box.
    NotBox,
    /// The variable crosses more boxes than the argument has.
    Layers { crossed: u32, found: u32 },
    /// The argument would be copied, and has these occurrences of two free variables.
    Crowded(NodeId, NodeId),
}

impl Wait {
    pub fn explain(self, term: &Boxed, redex: NodeId) -> String {
        let name = term.redex(redex).map_or("", |(abstraction, _)| &term.binder(abstraction).name);
        match self {
            Wait::NotValue => format!("`{name}` is used, and its argument is an application, which is not a value"),
            Wait::Eager => format!("`{name}` is eager in a capturing term, and its argument is not a value"),
            Wait::NotBox => format!("`{name}` is modal, and its argument is neither a value nor a box"),
            Wait::Layers { crossed, found } => {
                format!("`{name}` crosses {crossed} boxes, and its argument has {found}")
            }
            Wait::Crowded(one, other) => format!(
                "`{name}` is used more than once, and both `{}` and `{}` are free in its argument",
                term.binder(one).name,
                term.binder(other).name
            ),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Relation {
    values: Values,
    captures: bool,
}

impl Relation {
    pub fn new(values: Values, grade: Grade) -> Relation {
        Relation { values, captures: grade == Grade::Capturing }
    }

    /// `None` if the redex may fire.
    pub fn wait(self, term: &Boxed, redex: NodeId) -> Option<Wait> {
        let (abstraction, argument) = term.redex(redex)?;
        let mut occurrences = term.occurrences(abstraction).peekable();
        let first = occurrences.next()?;
        let sort = term.sort(abstraction);
        let is_application = |node: NodeId| matches!(term.form(node), Form::App(..));
        let is_value = || !is_application(term.peeled(argument, u32::MAX));
        match self.values {
            Values::Literal if !is_value() => return Some(Wait::NotValue),
            Values::Typed if sort.eager && self.captures && !is_value() => return Some(Wait::Eager),
            Values::Typed if sort.modal && is_application(argument) => return Some(Wait::NotBox),
            _ => {}
        }
        let level = term.depth(redex);
        let is_copied = occurrences.peek().is_some();
        let crossed = occurrences.map(|it| term.depth(it)).fold(term.depth(first), u32::max) - level;
        let content = term.peeled(argument, crossed);
        let found = term.depth(content) - level;
        // A variable can cross the missing boxes itself, unless it is polynomial: that crosses exactly one.
        if found < crossed && !matches!(term.form(content), Form::Var(binder) if !term.sort(binder).polynomial) {
            return Some(Wait::Layers { crossed, found });
        }
        // What a light term copies is a `!`-box, which has one door.
        if is_copied && self.captures { two_free_variables(term, argument) } else { None }
    }
}

fn two_free_variables(term: &Boxed, argument: NodeId) -> Option<Wait> {
    let mut known = FxHashSet::default();
    let mut first = None;
    for (node, _) in term.walk_from(argument) {
        match term.form(node) {
            Form::Lam(_) => drop(known.insert(node)),
            Form::Var(binder) if known.insert(binder) => match first {
                Some(first) => return Some(Wait::Crowded(first, node)),
                None => first = Some(node),
            },
            _ => {}
        }
    }
    None
}
