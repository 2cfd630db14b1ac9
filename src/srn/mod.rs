//! Quasi-linear safe recursion on notation: from equations to the paper's schemes, and from those to `.walt`.

mod embed;
mod lower;
pub(crate) mod parser;
mod schemes;

use crate::error::Error;
use crate::expr::{Expr, Reading};
use crate::families::Writer;
use crate::program::{Definition, Modules, walt};
use crate::source::{Source, Span};
use crate::syntax::ItemKind;
use crate::typing::Demands;
use crate::typing::derivation::DefId;
use bumpalo::Bump;
use embed::Embedding;
use lower::{Defined, Functions};
use schemes::Id;

const HEADER: &str =
    "Compiled from quasi-linear safe recursion. A function takes its normal arguments as $W, and its safe
ones as deep as its result. In a name, `n1_s2` gives the arities and `at7` the depth.";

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

/// The program, and the index of its first item that has a name of the user's. Those come last, and no generated
/// term mentions them, so they may shadow anything.
fn write<'a>(
    arena: &'a Bump,
    functions: &Functions,
    defined: &[Defined],
    main: Option<(Id, Span)>,
) -> (Writer<'a>, usize) {
    let mut writer = Writer::new(arena);
    writer.comment(HEADER);
    writer.import(&["numerals", "words", "lists"]);
    defined.iter().for_each(|it| writer.reserve(&it.name));
    let mut embedding = Embedding::new(writer, &functions.schemes);
    let mut embedded = Vec::new();
    for function in defined {
        embedding.writer.comment(format!("The parts of {}.", function.name));
        embedded.push(embedding.function(function.scheme));
    }
    let main = main.map(|(id, span)| {
        embedding.writer.build.span = span;
        (embedding.closed(id), span)
    });
    let mut writer = embedding.writer;
    writer.comment("The functions, by their own names.");
    let first_named = writer.items.len();
    for (function, embedded) in defined.iter().zip(embedded) {
        writer.build.span = function.span;
        let (b, name) = (writer.build, &*function.name);
        let is_free = !(Writer::is_keyword(name) || (name == "main" && main.is_some()));
        let name = if is_free { b.text(name) } else { writer.fresh(&format!("{name}'")) };
        writer.push(name, ItemKind::Def(Some(embedded.ty(b)), b.var(embedded.name)));
    }
    if let Some(((term, depth), span)) = main {
        writer.build.span = span;
        writer.push("main", ItemKind::Def(Some(writer.build.modal(depth, "W")), term));
    }
    (writer, first_named)
}

/// Only the user's own names have to meet the demands, so that a complaint is about one of those.
fn check(modules: &mut Modules, writer: &Writer, named: usize, demands: Demands) -> Result<Vec<DefId>, Error> {
    let (mut scope, (parts, named)) = (modules.checker.new_scope(), writer.items.split_at(named));
    modules.check_items(&mut scope, parts, Demands::default())?;
    modules.check_items(&mut scope, named, demands)
}
