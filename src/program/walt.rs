//! A checked `.walt` program, and the terms that can be had from it.

use super::{Definition, Modules};
use crate::base::error::{Diagnostic, Error};
use crate::base::source::{Source, Span};
use crate::program::expr::{Expr, Reading};
use crate::typed::library;
use crate::typed::linked::Typed;
use crate::typed::syntax::{self, Item, ItemKind, Term, TermKind};
use crate::typed::typing::derivation::DefId;
use crate::typed::typing::{Demands, Scope};
use rustc_hash::FxHashSet;

pub(crate) struct Walt {
    pub scope: Scope,
    /// The file's own definitions, in order.
    pub own: Vec<DefId>,
    /// Whether a term may name anything of the library, with no import.
    pub sees_library: bool,
}

impl Walt {
    pub fn empty(modules: &Modules) -> Walt {
        Walt { scope: modules.checker.new_scope(), own: Vec::new(), sees_library: false }
    }

    /// Brings a module of the library into scope.
    pub fn import(&mut self, modules: &mut Modules, name: &str) -> Result<(), Error> {
        let import = Item { name, span: Span::NONE, kind: ItemKind::ImportModule };
        modules.check_items(&mut self.scope, &[import], Demands::default()).map(|_| ())
    }

    pub fn definitions(&self, modules: &Modules) -> Vec<Definition> {
        self.own.iter().map(|&id| describe(modules, id)).collect()
    }

    pub fn main(&self, modules: &mut Modules) -> Result<Option<Expr>, Error> {
        let main = self.own.iter().rfind(|&&id| &*modules.checker.get(id).name == "main");
        main.map(|&id| link(modules, id)).transpose()
    }

    /// Checks a term in this scope. With `library`, the modules that its names come from are imported first.
    pub fn check_term(
        &mut self,
        modules: &mut Modules,
        source: &Source,
        library: bool,
        demands: Demands,
    ) -> Result<DefId, Error> {
        modules.limited(|modules| self.parse_and_check(modules, source, library || self.sees_library, demands))
    }

    fn parse_and_check(
        &mut self,
        modules: &mut Modules,
        source: &Source,
        library: bool,
        demands: Demands,
    ) -> Result<DefId, Error> {
        let arena = bumpalo::Bump::new();
        let parsed = syntax::parse_term(&arena, source, modules.checker.watch());
        modules.within_limits()?;
        let term = parsed.map_err(|error| modules.reject(error))?;
        let mut wider = None;
        if library {
            for module in needed_modules(term, source) {
                self.import(modules, module)?;
            }
            wider = self.with_modules_on_demand(modules, source)?;
        }
        let scope = wider.as_ref().unwrap_or(&self.scope);
        let mut checked = modules.checker.term(scope, term, demands);
        if library && checked.is_err() && !scope.has("nat_copy") {
            // A cure may name a function that the term does not, and so was not loaded.
            let mut helpers = Walt::empty(modules);
            helpers.import(modules, "arithmetic")?;
            helpers.scope.import(scope);
            checked = modules.checker.term(&helpers.scope, term, demands);
        }
        modules.within_limits()?;
        let inherited = || Diagnostic::new("it uses a definition that did not check").at(term.span, "here");
        checked.map_err(|error| modules.reject(error.unwrap_or_else(inherited)))
    }

    /// A scope for one term alone, if it names something of [`library::ON_DEMAND`]. Names that are in scope come first.
    fn with_modules_on_demand(&self, modules: &mut Modules, source: &Source) -> Result<Option<Scope>, Error> {
        let words = source.text.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_');
        let unknown: FxHashSet<&str> = words.filter(|word| !self.scope.has(word)).collect();
        let mut wider = None;
        for (_, module) in library::names(library::ON_DEMAND).filter(|(name, _)| unknown.contains(name)) {
            wider.get_or_insert_with(|| Walt::empty(modules)).import(modules, module)?;
        }
        Ok(wider.map(|Walt { mut scope, .. }| {
            scope.import(&self.scope);
            scope
        }))
    }
}

/// Only a term that mentions no type is known to need just the modules of its names.
fn needed_modules(term: &Term, source: &Source) -> Vec<&'static str> {
    let mut names = Vec::new();
    term.each_part(|part| {
        if let TermKind::Name(name) = part.kind {
            names.push(name);
        }
    });
    names.sort_unstable();
    names.dedup();
    let needed: Option<Vec<&str>> = names.into_iter().map(library::module_defining).collect();
    let all = || library::MODULES.iter().map(|module| module.0).collect();
    needed.filter(|_| !source.text.contains([':', '['])).unwrap_or_else(all)
}

pub(crate) fn describe(modules: &Modules, id: DefId) -> Definition {
    let it = modules.checker.get(id);
    Definition {
        name: it.name.to_string(),
        ty: modules.checker.show_type(id),
        depth: it.depth,
        grade: it.grade,
        strict: it.strict,
        arities: None,
        weight: None,
    }
}

pub(crate) fn link(modules: &mut Modules, id: DefId) -> Result<Expr, Error> {
    let typed = Typed::link(&modules.checker, id).map_err(|error| modules.reject(error))?;
    Ok(Expr::from_typed(typed, Reading::ByType(modules.checker.shape(id)), &modules.sources))
}
