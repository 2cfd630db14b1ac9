//! The modules that are built into the binary.

/// Each module's name and text. A module imports only those before it.
pub(crate) const MODULES: &[(&str, &str)] = &[("numerals", include_str!("../library/numerals.walt"))];

/// The module that defines `name`, found without checking any.
pub(crate) fn module_defining(name: &str) -> Option<&'static str> {
    let defines = |text: &str| {
        text.lines().any(|line| line.strip_prefix("def ").and_then(|rest| rest.split(' ').next()) == Some(name))
    };
    MODULES.iter().find(|(_, text)| defines(text)).map(|&(module, _)| module)
}
