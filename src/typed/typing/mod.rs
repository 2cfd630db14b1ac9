//! From syntax to derivations. Each definition is elaborated once, and then judged by the side conditions.
//!
//! `accept` says how a term that does not check as written gets its boxes. This file keeps the definitions of all
//! modules, each of which uses only earlier ones.

mod accept;
mod boxes;
mod completion;
pub(crate) mod conditions;
pub(crate) mod derivation;
mod elaborate;
mod insertion;
mod names;
mod scope;
mod show;
mod types;
mod unify;
mod written;

pub(crate) use insertion::{Insertion, insert as insert_boxes};
pub(crate) use scope::Scope;

use crate::base::error::Diagnostic;
use crate::base::figures::grouped;
use crate::base::limits;
use crate::base::message::Setting;
use crate::base::source::{Name, Sources, Span};
use crate::base::watch::Watch;
use crate::typed::shape::Shape;
use crate::typed::syntax::{self, Item, ItemKind, Term, TermKind, Type};
use accept::{Accepted, as_written, inferred};
use completion::Subject;
use conditions::Liberties;
use derivation::{DefId, Derivation, Rule, Visit};
use elaborate::Context;
use std::sync::Arc;
use types::{AliasId, Kind, TooLarge, Ty, Types};

/// Whether a term has the polynomial bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Grade {
    /// A term of light affine logic: at most n^(2^D) steps at size n and depth D.
    Light,
    /// A `!`-box has a free eager variable. It terminates, but may take exponentially long.
    Capturing,
}

impl std::fmt::Display for Grade {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.pad(if *self == Grade::Light { "light" } else { "capturing" })
    }
}

#[derive(Clone)]
pub(crate) struct Definition {
    pub name: Name,
    pub span: Span,
    pub derivation: Arc<Derivation>,
    /// These three count the definitions that it uses.
    pub depth: u32,
    pub grade: Grade,
    pub strict: bool,
    /// What inference added to its text.
    pub insertions: Vec<Insertion>,
    ty: Ty,
    /// Whether its type was read off a term that has no box and needs none, and so has no modality of its own.
    is_unboxed: bool,
    /// Whether its inferred type is modal under the quantifiers, which each use must then open at once.
    is_scheme: bool,
}

/// What `check` may insist on.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Demands {
    pub strict: bool,
    pub light: bool,
}

enum Failure {
    Shown(Diagnostic),
    /// It uses something that failed, and that has been reported.
    Inherited,
    TooLarge,
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Self {
        Failure::Shown(diagnostic)
    }
}

impl From<TooLarge> for Failure {
    fn from(_: TooLarge) -> Self {
        Failure::TooLarge
    }
}

fn too_deep(span: Span) -> Diagnostic {
    Diagnostic::new(format!("the depth is past the limit of {} levels", grouped(limits::DEPTH))).at(span, "too deep")
}

const BUILT_IN: &str =
    "type N = forall a. !(a -o a) -o $(a -o a); type W = forall a. !(a -o a) -o !(a -o a) -o $(a -o a);";

/// Every definition checked so far, in all modules.
#[derive(Clone)]
pub(crate) struct Checker {
    types: Types,
    pub definitions: Vec<Definition>,
    built_in: Scope,
    literal_types: [Ty; 2],
}

impl Checker {
    pub fn new() -> Self {
        let mut types = Types::default();
        let mut built_in = Scope::default();
        let arena = bumpalo::Bump::new();
        let source = Sources::default().add("", BUILT_IN.to_owned()).expect("one short text fits");
        for item in syntax::parse_file(&arena, &source).0 {
            if let ItemKind::Alias(parameters, body) = item.kind {
                let alias = written::alias(&mut types, &built_in, item.name, parameters, body);
                built_in.aliases.insert(item.name.into(), alias.ok());
            }
        }
        let none = types.list(&[]);
        let literal_types = [0, 1].map(|id| types.make(Kind::Alias(AliasId(id), none)));
        Checker { types, definitions: Vec::new(), built_in, literal_types }
    }

    /// The scope of a new module, which knows `N` and `W`.
    pub fn new_scope(&self) -> Scope {
        self.built_in.clone()
    }

    pub fn watch(&mut self) -> &mut Watch {
        &mut self.types.watch
    }

    pub fn get(&self, id: DefId) -> &Definition {
        &self.definitions[id.0 as usize]
    }

    /// Checks a definition or an alias into `scope`. An error of `None` has been reported under another name.
    pub fn item<'a>(
        &mut self,
        scope: &mut Scope,
        item: &Item<'a>,
        demands: Demands,
    ) -> Result<Option<DefId>, Option<Diagnostic>> {
        let name = Name::from(item.name);
        let is_alias = matches!(item.kind, ItemKind::Alias(..));
        if !matches!(item.kind, ItemKind::Broken)
            && let Some(first) = scope.own.insert((name.clone(), is_alias), item.span)
            && !scope.allows_redefinition
        {
            let twice = Diagnostic::new(format!("`{name}` is defined twice"))
                .at(item.span, "defined again")
                .at(first, "first defined");
            return Err(Some(twice.help("rename one of them")));
        }
        let result = match item.kind {
            ItemKind::Def(declared, term) => {
                let mut failed = None;
                let id = self.define(scope, item, Subject { term, declared }, demands).or_else(|failure| {
                    failed = Some(failure);
                    self.stand_in(scope, item, declared)
                });
                scope.definitions.insert(name, id.as_ref().ok().copied());
                failed.map_or(id.map(Some), Err)
            }
            ItemKind::Alias(parameters, body) => {
                let alias = written::alias(&mut self.types, scope, item.name, parameters, body);
                scope.aliases.insert(name, alias.as_ref().ok().copied());
                alias.map(|_| None)
            }
            _ => {
                scope.definitions.insert(name.clone(), None);
                scope.aliases.entry(name).or_insert(None);
                Ok(None)
            }
        };
        result.map_err(|failure| failure.explain(item.span).map(|it| it.within(&format!("in `{}`", item.name))))
    }

    /// Checks a term that has no name.
    pub fn term<'a>(
        &mut self,
        scope: &Scope,
        term: &'a Term<'a>,
        demands: Demands,
    ) -> Result<DefId, Option<Diagnostic>> {
        let item = Item { name: "it", span: term.span, kind: ItemKind::Broken };
        // `(M : A)` is a definition with a type, and so has its boxes inferred.
        let (declared, term) =
            if let TermKind::Annotated(inner, ty) = term.kind { (Some(ty), inner) } else { (None, term) };
        self.define(scope, &item, Subject { term, declared }, demands).map_err(|failure| failure.explain(term.span))
    }

    fn context<'c>(&'c mut self, scope: &'c Scope) -> Context<'c> {
        Context { types: &mut self.types, definitions: &self.definitions, scope, literal_types: self.literal_types }
    }

    fn define(&mut self, scope: &Scope, item: &Item, subject: Subject, demands: Demands) -> Result<DefId, Failure> {
        let mut context = self.context(scope);
        let name = matches!(item.kind, ItemKind::Def(..)).then_some(item.span);
        let accepted = match as_written(&mut context, subject) {
            Err(Failure::Shown(error)) => inferred(&mut context, subject, name, error)?,
            other => other?,
        };
        let is_unboxed = subject.declared.is_none() && accepted.insertions.is_empty() && !subject.term.has_boxes();
        let definition = Definition { is_unboxed, ..self.graded(item, accepted, demands)? };
        self.types.watch.held += size_of::<Definition>() + definition.derivation.bytes();
        self.definitions.push(definition);
        Ok(DefId(self.definitions.len() as u32 - 1))
    }

    /// Lets a failed definition keep its declared type, so that its users are still checked. Nothing ever runs it.
    fn stand_in(&mut self, scope: &Scope, item: &Item, declared: Option<&Type>) -> Result<DefId, Failure> {
        let ty = self.context(scope).wanted(declared)?;
        if !self.types.is_ground(ty) {
            return Err(Failure::Inherited);
        }
        self.definitions.push(Definition {
            name: item.name.into(),
            span: item.span,
            derivation: Arc::default(),
            depth: 0,
            grade: Grade::Light,
            strict: true,
            insertions: Vec::new(),
            ty,
            is_unboxed: false,
            is_scheme: false,
        });
        Ok(DefId(self.definitions.len() as u32 - 1))
    }

    /// Adds what the definitions that it uses contribute to the depth, the grade and strictness.
    fn graded(&self, item: &Item, accepted: Accepted, demands: Demands) -> Result<Definition, Diagnostic> {
        let Accepted {
            mut derivation,
            liberties: Liberties { mut capture, mut beyond_figure },
            insertions,
            ty,
            is_scheme,
        } = accepted;
        let mut depth = 0;
        for (visit, around) in derivation.walk() {
            let Visit::Enter(node) = visit else { continue };
            let inside = match derivation.rule(node) {
                Rule::Literal(_) => 1,
                Rule::Def(id) => {
                    let used = self.get(id);
                    let inherit = |what: &str| {
                        Diagnostic::new(format!("it uses `{}`, which is {what}", used.name))
                            .at(derivation.span(node), "used here")
                    };
                    capture = capture.or_else(|| (used.grade == Grade::Capturing).then(|| inherit("capturing")));
                    beyond_figure = beyond_figure.or_else(|| (!used.strict).then(|| inherit("beyond Figure 1")));
                    used.depth
                }
                _ => 0,
            };
            depth = depth.max(around + inside);
            if depth > limits::DEPTH {
                return Err(too_deep(derivation.span(node)));
            }
        }
        let grade = if capture.is_some() { Grade::Capturing } else { Grade::Light };
        let strict = beyond_figure.is_none();
        if let Some(error) = beyond_figure.filter(|_| demands.strict) {
            return Err(error.because_of(Setting::Strict));
        }
        if let Some(error) = capture.filter(|_| demands.light) {
            return Err(error.because_of(Setting::Light));
        }
        derivation.nodes.shrink_to_fit();
        derivation.binders.shrink_to_fit();
        let name = item.name.into();
        let derivation = Arc::new(derivation);
        Ok(Definition {
            name,
            span: item.span,
            derivation,
            depth,
            grade,
            strict,
            insertions,
            ty,
            is_unboxed: false,
            is_scheme,
        })
    }

    pub fn show_type(&self, id: DefId) -> String {
        show::Printer::new(&self.types, usize::MAX).show(self.get(id).ty)
    }

    /// How the normal form of a definition is shown.
    pub fn shape(&mut self, id: DefId) -> Shape {
        const COMPONENTS: u32 = 1_000_000;
        let mark = self.types.mark();
        let ty = self.get(id).ty;
        let shape = show::shape(&mut self.types, ty, self.literal_types, &mut { COMPONENTS });
        self.types.release(mark);
        shape.unwrap_or(Shape::Term)
    }
}

impl Failure {
    fn explain(self, span: Span) -> Option<Diagnostic> {
        match self {
            Failure::Shown(diagnostic) => Some(diagnostic),
            Failure::Inherited => None,
            Failure::TooLarge => Some(
                Diagnostic::new(format!("the types grow past the limit of {} nodes", grouped(limits::TYPE_SIZE)))
                    .at(span, "while this was checked")
                    .help("name the large types with aliases, and give each definition its type"),
            ),
        }
    }
}
