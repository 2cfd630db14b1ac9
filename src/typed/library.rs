//! The modules that are built into the binary.

/// A module's name and text. It imports only those before it, and no two define the same name.
type Module = (&'static str, &'static str);

/// The paper's combinators. A term with no file that names one of them is a typed term.
pub(crate) const MODULES: &[Module] = &[
    ("tensors", include_str!("../../library/tensors.walt")),
    ("booleans", include_str!("../../library/booleans.walt")),
    ("numerals", include_str!("../../library/numerals.walt")),
    ("words", include_str!("../../library/words.walt")),
    ("lists", include_str!("../../library/lists.walt")),
    ("tapes", include_str!("../../library/tapes.walt")),
    ("machines", include_str!("../../library/machines.walt")),
];

/// Ordinary programs. Only a term that is typed anyway sees them, so their names stay free in a plain one.
pub(crate) const ON_DEMAND: &[Module] = &[
    ("arithmetic", include_str!("../../library/arithmetic.walt")),
    ("binary", include_str!("../../library/binary.walt")),
    ("sequences", include_str!("../../library/sequences.walt")),
    ("sorting", include_str!("../../library/sorting.walt")),
];

pub(crate) fn all() -> impl Iterator<Item = &'static Module> {
    MODULES.iter().chain(ON_DEMAND)
}

/// The names after `keyword`, each with its module, found without checking any: each item starts a line.
fn items(modules: &'static [Module], keyword: &'static str) -> impl Iterator<Item = (&'static str, &'static str)> {
    modules.iter().flat_map(move |&(module, text)| {
        text.lines().filter_map(move |line| Some((line.strip_prefix(keyword)?.split(' ').next()?, module)))
    })
}

/// The definitions and aliases of `modules`.
pub(crate) fn names(modules: &'static [Module]) -> impl Iterator<Item = (&'static str, &'static str)> {
    items(modules, "def ").chain(items(modules, "type "))
}

/// The definitions of [`MODULES`].
pub(crate) fn definitions() -> impl Iterator<Item = (&'static str, &'static str)> {
    items(MODULES, "def ")
}

pub(crate) fn module_defining(name: &str) -> Option<&'static str> {
    definitions().find(|it| it.0 == name).map(|it| it.1)
}
