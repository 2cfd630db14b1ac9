//! The modules that are built into the binary.

/// Each module's name and text. A module imports only those before it, and no two define the same name.
pub(crate) const MODULES: &[(&str, &str)] = &[
    ("tensors", include_str!("../../library/tensors.walt")),
    ("booleans", include_str!("../../library/booleans.walt")),
    ("numerals", include_str!("../../library/numerals.walt")),
    ("words", include_str!("../../library/words.walt")),
    ("lists", include_str!("../../library/lists.walt")),
    ("tapes", include_str!("../../library/tapes.walt")),
    ("machines", include_str!("../../library/machines.walt")),
];

/// Every definition's name and module, found without checking any: each `def` starts a line.
pub(crate) fn definitions() -> impl Iterator<Item = (&'static str, &'static str)> {
    MODULES.iter().flat_map(|&(module, text)| {
        text.lines().filter_map(move |line| Some((line.strip_prefix("def ")?.split(' ').next()?, module)))
    })
}

pub(crate) fn module_defining(name: &str) -> Option<&'static str> {
    definitions().find(|it| it.0 == name).map(|it| it.1)
}
