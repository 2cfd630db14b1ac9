//! A checked `.walt` program, and the terms that can be had from it.

use super::{Definition, Modules};
use crate::base::error::{Diagnostic, Error};
use crate::base::source::{Source, Span};
use crate::program::expr::{Expr, Reading};
use crate::typed::linked::Typed;
use crate::typed::syntax::{self, Item, ItemKind, TermKind};
use crate::typed::typing::derivation::DefId;
use crate::typed::typing::{Demands, Scope};

pub(crate) struct Walt {
    pub scope: Scope,
    /// The file's own definitions, in order.
    pub own: Vec<DefId>,
}

impl Walt {
    pub fn empty(modules: &Modules) -> Walt {
        Walt { scope: modules.checker.new_scope(), own: Vec::new() }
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
        let arena = bumpalo::Bump::new();
        let term = syntax::parse_term(&arena, source).map_err(|error| modules.reject(error))?;
        if library {
            // Only a term that mentions no type is known to need just the modules of its names.
            let mut needed = Vec::new();
            term.any(|part| {
                if let TermKind::Name(name) = part.kind {
                    needed.push(name);
                }
                false
            });
            needed.sort_unstable();
            needed.dedup();
            let needed: Option<Vec<&str>> = needed.into_iter().map(crate::typed::library::module_defining).collect();
            let all = || crate::typed::library::MODULES.iter().map(|module| module.0).collect();
            for module in needed.filter(|_| !source.text.contains([':', '['])).unwrap_or_else(all) {
                self.import(modules, module)?;
            }
        }
        modules.checker.term(&self.scope, term, demands).map_err(|error| {
            modules.reject(
                error.unwrap_or_else(|| {
                    Diagnostic::new("it uses a definition that did not check").at(term.span, "here")
                }),
            )
        })
    }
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
