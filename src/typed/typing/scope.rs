//! The names that a module sees. Definitions and aliases have separate names.

use super::derivation::DefId;
use super::types::AliasId;
use crate::base::source::{Name, Span};
use rustc_hash::FxHashMap;

/// `None` marks a name whose definition failed.
#[derive(Clone, Default)]
pub(crate) struct Scope {
    pub definitions: FxHashMap<Name, Option<DefId>>,
    pub(super) aliases: FxHashMap<Name, Option<AliasId>>,
    /// Where the module's own definitions and aliases stand.
    pub(super) own: FxHashMap<(Name, bool), Span>,
    pub(super) allows_redefinition: bool,
}

impl Scope {
    /// Adds what `other` sees, but for the names that this module has defined itself.
    pub fn import(&mut self, other: &Scope) {
        let open = |name: &Name, is_alias: bool| !self.own.contains_key(&(name.clone(), is_alias));
        self.definitions
            .extend(other.definitions.iter().filter(|it| open(it.0, false)).map(|(name, id)| (name.clone(), *id)));
        self.aliases.extend(other.aliases.iter().filter(|it| open(it.0, true)).map(|(name, id)| (name.clone(), *id)));
    }

    /// Lets what follows define this module's names again, as a REPL does.
    pub fn allow_redefinition(&mut self) {
        self.allows_redefinition = true;
    }

    pub fn has(&self, name: &str) -> bool {
        self.definitions.contains_key(name) || self.aliases.contains_key(name)
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.definitions.keys().chain(self.aliases.keys()).map(|name| &**name)
    }
}
