//! From syntax to derivations. Each definition is elaborated once, and then judged by the side conditions.

mod boxes;
pub(crate) mod conditions;
pub(crate) mod derivation;
mod elaborate;
mod show;
mod types;
mod unify;
mod written;

pub(crate) use boxes::{Insertion, insert as insert_boxes};

use crate::base::error::Diagnostic;
use crate::base::figures::grouped;
use crate::base::limits;
use crate::base::message::Setting;
use crate::base::source::{Name, Sources, Span};
use crate::typed::shape::Shape;
use crate::typed::syntax::{self, Item, ItemKind, Term, TermKind, Type};
use boxes::Boxes;
use conditions::{Liberties, Mode};
use derivation::{DefId, Derivation, Rule, Visit};
use elaborate::Context;
use rustc_hash::FxHashMap;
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

pub(crate) struct Definition {
    pub name: Name,
    pub span: Span,
    pub derivation: Arc<Derivation>,
    /// These three count the definitions that it uses.
    pub depth: u32,
    pub grade: Grade,
    pub strict: bool,
    /// The boxes that inference found.
    pub insertions: Vec<Insertion>,
    ty: Ty,
    /// Whether its inferred type is modal under the quantifiers, which each use must then open at once.
    is_scheme: bool,
}

/// The names that a module sees. `None` marks one whose definition failed.
#[derive(Clone, Default)]
pub(crate) struct Scope {
    pub definitions: FxHashMap<Name, Option<DefId>>,
    aliases: FxHashMap<Name, Option<AliasId>>,
    /// Where the module's own definitions and aliases stand.
    own: FxHashMap<(Name, bool), Span>,
    allows_redefinition: bool,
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

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.definitions.keys().chain(self.aliases.keys()).map(|name| &**name)
    }

    /// The name that `name` is most likely a slip for.
    fn closest<'n>(&self, name: &str, known: impl Iterator<Item = &'n str>) -> Option<&'n str> {
        // A file of nothing but errors must not take quadratic time.
        const LOOKED_AT: usize = 500;
        let near = known.take(LOOKED_AT).filter(|other| name.len() < 64 && other.len().abs_diff(name.len()) <= 2);
        let scored = near.map(|other| (strsim::osa_distance(name, other), other));
        scored.filter(|&(distance, _)| distance * 3 <= name.len()).min().map(|(_, other)| other)
    }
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

/// A derivation that the side conditions have passed.
struct Accepted {
    derivation: Derivation,
    liberties: Liberties,
    insertions: Vec<Insertion>,
}

fn accept<'a>(context: &mut Context, term: &'a Term<'a>, wanted: Ty, boxes: &mut Boxes) -> Result<Accepted, Failure> {
    let derivation = elaborate::elaborate(context, term, wanted, boxes)?;
    let liberties = conditions::check(&derivation, Mode::Written)?;
    Ok(Accepted { derivation, liberties, insertions: Vec::new() })
}

fn too_deep(span: Span) -> Diagnostic {
    Diagnostic::new(format!("the depth is past the limit of {} levels", grouped(limits::DEPTH))).at(span, "too deep")
}

const BUILT_IN: &str =
    "type N = forall a. !(a -o a) -o $(a -o a); type W = forall a. !(a -o a) -o !(a -o a) -o $(a -o a);";

/// Every definition checked so far, in all modules.
pub(crate) struct Checker {
    types: Types,
    pub definitions: Vec<Definition>,
    built_in: Scope,
    literal_types: [Ty; 2],
}

impl Checker {
    pub fn new() -> Self {
        let (mut types, mut built_in, arena) = (Types::default(), Scope::default(), bumpalo::Bump::new());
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
                let id = self.define(scope, item, declared, term, demands).or_else(|failure| {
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
        self.define(scope, &item, declared, term, demands).map_err(|failure| failure.explain(term.span))
    }

    fn define<'a>(
        &mut self,
        scope: &Scope,
        item: &Item,
        declared: Option<&Type>,
        term: &'a Term<'a>,
        demands: Demands,
    ) -> Result<DefId, Failure> {
        let mut ty = match declared {
            Some(written) => written::read(&mut self.types, scope, &written::Shadowing::new(), written)?,
            None => self.types.unknown(0),
        };
        let mark = self.types.mark();
        let mut context = Context {
            types: &mut self.types,
            definitions: &self.definitions,
            scope,
            literal_types: self.literal_types,
        };
        let mut result = accept(&mut context, term, ty, &mut Boxes::Written);
        let mut is_scheme = false;
        if declared.is_some() {
            context.types.release(mark);
            if matches!(result, Err(Failure::Shown(_))) && !term.any(|it| matches!(it.kind, TermKind::Box(..))) {
                result = match (boxes::infer(&mut context, term, ty), result) {
                    // No box mends this, and the plain message is the clearer.
                    (Err(_), Err(Failure::Shown(plain))) if plain.message().contains("is used twice") => {
                        Err(plain.into())
                    }
                    (inferred, _) => inferred,
                };
            }
        } else if result.is_ok() {
            let modal = self.types.modality(ty)?.is_some();
            ty = self.types.generalise(ty)?;
            is_scheme = modal && matches!(self.types.kind(ty), Kind::Forall(..));
        }
        let definition = self.graded(item, result?, ty, demands)?;
        self.definitions.push(Definition { is_scheme, ..definition });
        Ok(DefId(self.definitions.len() as u32 - 1))
    }

    /// Lets a failed definition keep its declared type, so that its users are still checked. Nothing ever runs it.
    fn stand_in(&mut self, scope: &Scope, item: &Item, declared: Option<&Type>) -> Result<DefId, Failure> {
        let ty =
            written::read(&mut self.types, scope, &written::Shadowing::new(), declared.ok_or(Failure::Inherited)?)?;
        let (name, derivation, insertions) = (item.name.into(), Arc::default(), Vec::new());
        let (span, grade) = (item.span, Grade::Light);
        self.definitions.push(Definition {
            name,
            span,
            derivation,
            depth: 0,
            grade,
            strict: true,
            insertions,
            ty,
            is_scheme: false,
        });
        Ok(DefId(self.definitions.len() as u32 - 1))
    }

    /// Adds what the definitions that it uses contribute to the depth, the grade and strictness.
    fn graded(&self, item: &Item, accepted: Accepted, ty: Ty, demands: Demands) -> Result<Definition, Diagnostic> {
        let Accepted { mut derivation, liberties: Liberties { mut capture, mut beyond_figure }, insertions } = accepted;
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
        let (grade, strict) =
            (if capture.is_some() { Grade::Capturing } else { Grade::Light }, beyond_figure.is_none());
        if let Some(error) = beyond_figure.filter(|_| demands.strict) {
            return Err(error.because_of(Setting::Strict));
        }
        if let Some(error) = capture.filter(|_| demands.light) {
            return Err(error.because_of(Setting::Light));
        }
        derivation.nodes.shrink_to_fit();
        derivation.binders.shrink_to_fit();
        let (name, derivation) = (item.name.into(), Arc::new(derivation));
        Ok(Definition { name, span: item.span, derivation, depth, grade, strict, insertions, ty, is_scheme: false })
    }

    pub fn show_type(&self, id: DefId) -> String {
        show::Printer::new(&self.types, usize::MAX).show(self.get(id).ty)
    }

    /// How the normal form of a definition is shown.
    pub fn shape(&mut self, id: DefId) -> Shape {
        const COMPONENTS: u32 = 1_000_000;
        let (mark, ty) = (self.types.mark(), self.get(id).ty);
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
