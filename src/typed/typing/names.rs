//! Help for a name that is not defined: the module that has it, or a name that it may be a slip for.

use super::Scope;
use crate::typed::library;

/// A file of nothing but errors must not take quadratic time.
const LOOKED_AT: usize = 500;
const LONGEST: usize = 64;

pub(super) fn for_term<'n>(scope: &'n Scope, name: &str, locals: impl Iterator<Item = &'n str>) -> Option<String> {
    help(name, locals.take(LOOKED_AT).chain(scope.definitions.keys().map(|it| &**it)), false)
}

pub(super) fn for_type(scope: &Scope, name: &str) -> Option<String> {
    // One small letter is meant for a type variable.
    let is_variable = name.len() == 1 && !name.starts_with(char::is_uppercase);
    if is_variable { None } else { help(name, scope.aliases.keys().map(|it| &**it), true) }
}

fn help<'n>(name: &str, in_scope: impl Iterator<Item = &'n str>, is_type: bool) -> Option<String> {
    let all = library::names(library::MODULES).chain(library::names(library::ON_DEMAND));
    let in_library: Vec<_> = all.filter(|it| it.0.starts_with(char::is_uppercase) == is_type).collect();
    if let Some((_, module)) = in_library.iter().find(|it| it.0 == name) {
        return Some(format!("the library has it: add `import {module};` to the file"));
    }
    let known = in_scope.take(2 * LOOKED_AT).map(|other| (None, other));
    let candidates = known.chain(in_library.iter().map(|&(other, module)| (Some(module), other)));
    let (_, module, near) =
        candidates.filter_map(|(module, other)| Some((distance(name, other)?, module, other))).min()?;
    Some(match module {
        None => format!("did you mean `{near}`?"),
        Some(module) => format!("did you mean `{near}`, of the library's module `{module}`?"),
    })
}

/// How unlike two names are, if one may be meant for the other.
fn distance(name: &str, other: &str) -> Option<usize> {
    if name.len().max(other.len()) > LONGEST {
        return None;
    }
    let [name, other] = [name, other].map(str::to_lowercase);
    let allowed = if name.len() > 1 && other.len() > 1 { (name.len() / 3).max(1) } else { 0 };
    let edits = (name.len().abs_diff(other.len()) <= allowed).then(|| strsim::osa_distance(&name, &other));
    // `Nat` for `N`, `successor` for `succ`, and `length` for `seq_length`.
    let is_longer = name.starts_with(&other) && (other.len() >= 3 || matches!(&*name, "nat" | "numeral" | "word"));
    let is_part = other.rsplit('_').next() == Some(&name);
    edits
        .filter(|&edits| edits <= allowed)
        .map(|edits| 2 * edits)
        .or(is_part.then_some(1))
        .or(is_longer.then_some(LONGEST))
}
