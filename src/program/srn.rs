//! A `.srn` file, compiled and checked.

use crate::base::error::Error;
use crate::base::source::{Source, Span};
use crate::compilers::families::Writer;
use crate::compilers::srn::lower::{Defined, Functions};
use crate::compilers::srn::schemes::Id;
use crate::compilers::srn::{parser, write};
use crate::program::expr::{Expr, Reading};
use crate::program::{Definition, Modules, walt};
use crate::typed::typing::Demands;
use crate::typed::typing::derivation::DefId;
use bumpalo::Bump;

/// A `.srn` file that has been compiled and checked.
pub(crate) struct Srn {
    functions: Functions,
    /// One for each function.
    checked: Vec<DefId>,
}

impl Srn {
    pub fn load(modules: &mut Modules, source: &Source, demands: Demands) -> Result<Srn, Error> {
        let equations = parser::equations(source).map_err(|error| modules.reject(error))?;
        let functions = Functions::lower(&equations).map_err(|errors| Error::rejected(&modules.sources, errors))?;
        let arena = Bump::new();
        let (writer, named) = write(&arena, &functions, &functions.defined, None);
        let checked = check(modules, &writer, named, demands)?;
        Ok(Srn { functions, checked })
    }

    pub fn definitions(&self, modules: &Modules) -> Vec<Definition> {
        let describe = |(defined, &id): (&Defined, &DefId)| {
            let scheme = self.functions.schemes.get(defined.scheme);
            let (arities, weight) = (Some((scheme.normal, scheme.safe)), Some(scheme.weight));
            Definition { name: defined.name.to_string(), arities, weight, ..walt::describe(modules, id) }
        };
        self.functions.defined.iter().zip(&self.checked).map(describe).collect()
    }

    /// The function `main`, if it takes no arguments.
    pub fn main(&self, modules: &mut Modules) -> Result<Option<Expr>, Error> {
        let main = self.definitions(modules).iter().position(|it| it.name == "main" && it.arities == Some((0, 0)));
        main.map(|index| link(modules, self.checked[index])).transpose()
    }

    pub fn check_term(&mut self, modules: &mut Modules, source: &Source, demands: Demands) -> Result<DefId, Error> {
        let (arena, term) = (Bump::new(), self.closed(modules, source)?);
        let (writer, named) = write(&arena, &self.functions, &[], Some(term));
        Ok(check(modules, &writer, named, demands)?[0])
    }

    /// The whole program as text, with `term` as its `main`.
    pub fn print(&mut self, modules: &Modules, term: Option<&Source>) -> Result<String, Error> {
        let term = term.map(|source| self.closed(modules, source)).transpose()?;
        Ok(write(&Bump::new(), &self.functions, &self.functions.defined, term).0.print())
    }

    fn closed(&mut self, modules: &Modules, source: &Source) -> Result<(Id, Span), Error> {
        let lowered = parser::term(source).and_then(|term| Ok((self.functions.closed(&term)?, term.span)));
        lowered.map_err(|error| modules.reject(error))
    }
}

pub(crate) fn link(modules: &mut Modules, id: DefId) -> Result<Expr, Error> {
    let mut expr = walt::link(modules, id)?;
    expr.shape = Reading::Number;
    Ok(expr)
}

/// Only the user's own names have to meet the demands, so that a complaint is about one of those.
fn check(modules: &mut Modules, writer: &Writer, named: usize, demands: Demands) -> Result<Vec<DefId>, Error> {
    let (mut scope, (parts, named)) = (modules.checker.new_scope(), writer.items.split_at(named));
    modules.check_items(&mut scope, parts, Demands::default())?;
    modules.check_items(&mut scope, named, demands)
}
