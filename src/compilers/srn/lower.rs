//! From equations to schemes. Every rule of the language is checked here.

use super::parser::{Call, Equation, Kind, Term};
use super::schemes::{Id, Rule, Schemes};
use crate::base::error::Diagnostic;
use crate::base::figures::grouped;
use crate::base::limits;
use crate::base::source::{Name, Span};
use crate::base::stack::deep;
use rustc_hash::FxHashMap;

/// `None` is a use of a function that failed, which has been reported.
type Lowered<T> = Result<T, Option<Diagnostic>>;

/// Each with its name in the library, and its number of safe arguments.
const BUILT_IN: [(&str, &str, usize); 4] = [("s0", "ws0", 1), ("s1", "ws1", 1), ("p", "pred", 1), ("if", "branch", 3)];

/// Room for the boxes that a derivation has below its result's.
const DEEPEST: u32 = limits::DEPTH - 8;

#[derive(Clone)]
pub(crate) struct Defined {
    pub name: Name,
    pub span: Span,
    pub scheme: Id,
}

#[derive(Clone, Default)]
pub(crate) struct Functions {
    pub schemes: Schemes,
    pub defined: Vec<Defined>,
    /// Where each function starts, and its scheme unless it failed.
    by_name: FxHashMap<Name, (Span, Option<Id>)>,
}

impl Functions {
    pub fn lower(equations: &[Equation]) -> Result<Functions, Vec<Diagnostic>> {
        let (mut functions, mut errors) = (Functions::default(), Vec::new());
        let later: FxHashMap<&str, Span> = equations.iter().rev().map(|it| (it.left.name, it.left.name_span)).collect();
        for group in equations.chunk_by(|one, next| one.left.name == next.left.name) {
            let (name, span) = (Name::from(group[0].left.name), group[0].left.name_span);
            let result = functions.function(group, &later);
            functions.by_name.entry(name.clone()).or_insert((span, result.as_ref().ok().copied()));
            match result {
                Ok(scheme) => functions.defined.push(Defined { name, span, scheme }),
                Err(error) => errors.extend(error.map(|error| error.within(&format!("in `{name}`")))),
            }
        }
        if errors.is_empty() { Ok(functions) } else { Err(errors) }
    }

    /// An expression with no variable, as a function of no arguments.
    pub fn closed(&mut self, term: &Term) -> Result<Id, Diagnostic> {
        let (origin, later) = ((Name::from("main"), term.span), FxHashMap::default());
        let mut body = Body { functions: self, later: &later, origin, head: Head::default(), used: Vec::new() };
        body.whole(term, 0).map_err(|error| error.unwrap_or_else(|| Diagnostic::new("it uses a function that failed")))
    }

    fn function(&mut self, group: &[Equation], later: &FxHashMap<&str, Span>) -> Lowered<Id> {
        let Call { name, name_span, .. } = group[0].left;
        if BUILT_IN.iter().any(|it| it.0 == name) {
            return Err(Some(Diagnostic::new(format!("`{name}` is built in")).at(name_span, "choose another name")));
        }
        if let Some(&(first, _)) = self.by_name.get(name) {
            let error = Diagnostic::new(format!("`{name}` is defined twice")).at(name_span, "defined again");
            return Err(Some(error.at(first, "first defined").help("the equations of a function stand together")));
        }
        let cases = cases(group)?;
        let (origin, (normal, safe)) = ((Name::from(name), name_span), group[0].left.split());
        let mut parts = Vec::new();
        for &(equation, ref head) in &cases {
            let (origin, head) = (origin.clone(), head.clone());
            let mut body = Body { functions: self, later, origin, head, used: Vec::new() };
            parts.push(body.whole(&equation.right, safe.len() + usize::from(cases.len() == 3))?);
        }
        let [base, step0, step1] = parts[..] else { return Ok(parts[0]) };
        let scheme = self.schemes.add(Rule::Recursion([base, step0, step1]), normal.len(), safe.len(), &origin);
        self.within_depth(scheme, name_span)
    }

    fn within_depth(&self, scheme: Id, span: Span) -> Lowered<Id> {
        if self.schemes.get(scheme).depth <= DEEPEST {
            return Ok(scheme);
        }
        let error = Diagnostic::new(format!("the depth is past the limit of {} levels", grouped(limits::DEPTH)));
        let why = "a call is twice as deep as its deepest part, so calls nest at most 18 deep, through all functions";
        Err(Some(error.at(span, "too deep").note(why)))
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Case {
    #[default]
    Always,
    Zero,
    Digit(bool),
}

/// The left side of an equation.
#[derive(Clone, Default)]
struct Head<'s> {
    name: &'s str,
    case: Case,
    /// The pattern `0` binds the empty name.
    normal: Vec<(&'s str, Span)>,
    safe: Vec<(&'s str, Span)>,
}

fn head<'s>(left: &Call<'s>) -> Result<Head<'s>, Diagnostic> {
    let mut case = Case::Always;
    let mut variables = Vec::<(&str, Span)>::new();
    let normal = left.split().0.len();
    for (index, argument) in left.arguments.iter().enumerate() {
        let (pattern, name) = match &argument.kind {
            Kind::Name(name) => (Case::Always, *name),
            Kind::Number(number) if number.bits() == 0 => (Case::Zero, ""),
            Kind::Call(Call { name: digit @ ("s0" | "s1"), arguments, .. })
                if let [Term { kind: Kind::Name(name), .. }] = arguments[..] =>
            {
                (Case::Digit(*digit == "s1"), name)
            }
            _ => {
                let error = Diagnostic::new("a parameter is a variable, `0`, `s0 x` or `s1 x`");
                return Err(error.at(argument.span, "none of these"));
            }
        };
        if pattern != Case::Always && (index > 0 || normal == 0) {
            let error = Diagnostic::new("a function recurses only on its first normal argument");
            return Err(error.at(argument.span, if index < normal { "this is a later one" } else { "this is safe" }));
        }
        if let Some(first) = variables.iter().find(|it| it.0 == name) {
            let error = Diagnostic::new(format!("two parameters are called `{name}`"));
            return Err(error.at(argument.span, "the second").at(first.1, "the first"));
        }
        case = if index == 0 { pattern } else { case };
        variables.push((name, argument.span));
    }
    Ok(Head { name: left.name, case, safe: variables.split_off(normal), normal: variables })
}

/// A function's one equation, or its three in the order `0`, `s0`, `s1`.
fn cases<'e, 's>(group: &'e [Equation<'s>]) -> Result<Vec<(&'e Equation<'s>, Head<'s>)>, Diagnostic> {
    const RULE: &str = "a function has one equation, or three: for `0`, `s0 x` and `s1 x`";
    let mut found: Vec<(&Equation, Head)> = Vec::new();
    for equation in group {
        let (head, span) = (head(&equation.left)?, equation.left_span);
        for (other, its) in &found {
            let (ours, theirs) = ((head.normal.len(), head.safe.len()), (its.normal.len(), its.safe.len()));
            if ours != theirs {
                let error = Diagnostic::new("the equations have different numbers of arguments");
                return Err(error.at(span, arity(ours)).at(other.left_span, arity(theirs)));
            }
            if head.case == its.case || head.case == Case::Always || its.case == Case::Always {
                let error = Diagnostic::new("two equations cover the same case").note(RULE);
                return Err(error.at(span, "this one").at(other.left_span, "and this one"));
            }
        }
        found.push((equation, head));
    }
    if found[0].1.case == Case::Always {
        return Ok(found);
    }
    let wanted = [(Case::Zero, "0"), (Case::Digit(false), "s0 x"), (Case::Digit(true), "s1 x")];
    let find = |(case, pattern)| {
        found.iter().find(|it| it.1.case == case).cloned().ok_or_else(|| {
            let error = Diagnostic::new(format!("the equation for `{pattern}` is missing")).note(RULE);
            error.at(group[0].left_span, "the recursion starts here")
        })
    };
    wanted.into_iter().map(find).collect()
}

fn arity((normal, safe): (usize, usize)) -> String {
    format!("{normal} normal and {safe} safe")
}

/// The right side of an equation, while it is lowered.
struct Body<'f, 's> {
    functions: &'f mut Functions,
    later: &'f FxHashMap<&'s str, Span>,
    origin: (Name, Span),
    head: Head<'s>,
    /// The safe variables met so far, in order. The recursive call counts as one after the last.
    used: Vec<(usize, Span)>,
}

/// The call, and the argument of it, that make a position normal.
type Normal<'t> = Option<(&'t str, Span)>;

impl Body<'_, '_> {
    fn add(&mut self, rule: Rule, safe: usize) -> Id {
        self.functions.schemes.add(rule, self.head.normal.len(), safe, &self.origin)
    }

    /// A scheme that takes all `safe` arguments in their order.
    fn whole(&mut self, term: &Term, safe: usize) -> Lowered<Id> {
        let scheme = self.term(term, None)?;
        let picks: Vec<usize> = self.used.iter().map(|it| it.0).collect();
        let rule = match (&self.functions.schemes.get(scheme).rule, &picks[..]) {
            _ if picks.iter().copied().eq(0..safe) => return Ok(scheme),
            (Rule::Projection(_), [pick]) => Rule::Projection(self.head.normal.len() + pick),
            (rule @ (Rule::Projection(_) | Rule::Constant(_)), _) => rule.clone(),
            _ => Rule::Selection(scheme, picks),
        };
        Ok(self.add(rule, safe))
    }

    /// A scheme that takes every normal argument, and the safe ones that occur in `term`, in the order they occur.
    fn term(&mut self, term: &Term, position: Normal) -> Lowered<Id> {
        match &term.kind {
            Kind::Number(number) => Ok(self.add(Rule::Constant(number.clone()), 0)),
            Kind::Name(name) => {
                if let Some(index) = self.head.normal.iter().position(|it| it.0 == *name) {
                    return Ok(self.add(Rule::Projection(index), 0));
                }
                if let Some(index) = self.head.safe.iter().position(|it| it.0 == *name) {
                    return self.safe(index, &format!("the safe variable `{name}`"), term.span, position);
                }
                if !self.later.contains_key(name) && !self.functions.by_name.contains_key(*name) {
                    let error = Diagnostic::new(format!("there is no variable `{name}`"));
                    return Err(Some(error.at(term.span, "not a parameter")));
                }
                let call = Call { name, name_span: term.span, arguments: Vec::new(), semicolon: None };
                self.call(&call, term.span, position)
            }
            Kind::Call(call) => deep(|| self.call(call, term.span, position)),
        }
    }

    fn safe(&mut self, index: usize, what: &str, span: Span, position: Normal) -> Lowered<Id> {
        if let Some((callee, callee_span)) = position {
            let error = Diagnostic::new(format!("{what} reaches a normal position")).at(span, "this is safe");
            let error = error.at(callee_span, format!("it is within a normal argument of `{callee}`"));
            return Err(Some(error.note("a safe value never stands before a `;`, where it could drive a recursion")));
        }
        if let Some(&(_, first)) = self.used.iter().find(|it| it.0 == index) {
            let error = Diagnostic::new(format!("{what} is used twice")).at(span, "again here").at(first, "first here");
            let rule = "a safe variable occurs at most once outside the recursive call, and that call at most once";
            return Err(Some(error.note(rule)));
        }
        self.used.push((index, span));
        Ok(self.add(Rule::Projection(self.head.normal.len()), 1))
    }

    fn call(&mut self, call: &Call, span: Span, position: Normal) -> Lowered<Id> {
        let (name, mut arguments) = (call.name, call.split());
        if name == self.head.name {
            self.check_recursive(call, span)?;
            return self.safe(self.head.safe.len(), "the recursive call", span, position);
        }
        let f = if let Some(&(_, base, safe)) = BUILT_IN.iter().find(|it| it.0 == name) {
            arguments = call.arguments.split_at(call.semicolon.unwrap_or(0));
            self.functions.schemes.add(Rule::Base(base), 0, safe, &self.origin)
        } else {
            self.functions.by_name.get(name).ok_or_else(|| self.unknown(call))?.1.ok_or(None)?
        };
        let callee = self.functions.schemes.get(f);
        check_arity(name, (callee.normal, callee.safe), arguments, span)?;
        let before = self.used.len();
        let gs = arguments.0.iter().map(|it| self.term(it, Some((name, call.name_span)))).collect::<Lowered<_>>()?;
        let hs = arguments.1.iter().map(|it| self.term(it, position)).collect::<Lowered<_>>()?;
        let scheme = self.add(Rule::Composition(f, gs, hs), self.used.len() - before);
        // A whole closed expression that is a call on numbers is compiled as an application, and gets no deeper.
        let is_applied = span == self.origin.1
            && self.head.name.is_empty()
            && call.arguments.iter().all(|it| matches!(it.kind, Kind::Number(_)));
        if is_applied { Ok(scheme) } else { self.functions.within_depth(scheme, span) }
    }

    fn unknown(&self, call: &Call) -> Diagnostic {
        let (name, span) = (call.name, call.name_span);
        if let Some(&defined) = self.later.get(name) {
            let error = Diagnostic::new(format!("`{name}` is called before it is defined")).at(span, "called here");
            return error.at(defined, "defined here").note("a function may call only earlier ones");
        }
        let known = self.functions.defined.iter().rev().take(20).rev().map(|it| &*it.name);
        let known: Vec<&str> = BUILT_IN.iter().map(|it| it.0).chain(known).collect();
        let error = Diagnostic::new(format!("there is no function `{name}`")).at(span, "unknown");
        error.note(format!("the functions here include {}", known.join(", ")))
    }

    fn check_recursive(&self, call: &Call, span: Span) -> Result<(), Diagnostic> {
        let Head { name, case, normal, safe } = &self.head;
        if !matches!(case, Case::Digit(_)) {
            let error = Diagnostic::new(format!("`{name}` calls itself with nothing to recurse on")).at(span, "here");
            return Err(error.note("only the equations for `s0 x` and `s1 x` may have a recursive call"));
        }
        check_arity(name, (normal.len(), safe.len()), call.split(), span)?;
        for (argument, &(variable, _)) in call.arguments.iter().zip(normal.iter().chain(safe)) {
            if !matches!(argument.kind, Kind::Name(given) if given == variable) {
                let error = Diagnostic::new(format!("the recursive call must pass `{variable}` unchanged"));
                let rule = "it takes the first argument without its last digit, and the others as they are";
                return Err(error.at(argument.span, format!("this should be `{variable}`")).note(rule));
            }
        }
        Ok(())
    }
}

fn check_arity(name: &str, wanted: (usize, usize), given: (&[Term], &[Term]), span: Span) -> Result<(), Diagnostic> {
    let given = (given.0.len(), given.1.len());
    if given == wanted {
        return Ok(());
    }
    let (normal, safe) = (vec!["_"; wanted.0].join(", "), vec!["_"; wanted.1].join(", "));
    Err(Diagnostic::new(format!("`{name}` takes {} arguments", arity(wanted)))
        .at(span, format!("this gives {}", arity(given)))
        .help(format!("the safe ones follow a `;`: `{name}({})`", format!("{normal}; {safe}").trim_end())))
}
