//! Well-typed programs, built from the type down. Variables are used whenever they can be, so that fans meet.

use crate::fuzzing::Choices;
use crate::typed::typing::Grade;
use std::fmt;
use std::rc::Rc;

#[derive(Clone, PartialEq)]
enum Ty {
    Nat,
    Bool,
    /// `a -o a`, for a type variable in scope. The identity inhabits it, though nothing inhabits `a`.
    Endo(usize),
    Arrow(Rc<Ty>, Rc<Ty>),
    Pair(Rc<Ty>, Rc<Ty>),
    Bang(Rc<Ty>),
    Dollar(Rc<Ty>),
}

fn arrow(domain: &Ty, result: &Ty) -> Ty {
    Ty::Arrow(Rc::new(domain.clone()), Rc::new(result.clone()))
}

fn bang(inner: &Ty) -> Ty {
    Ty::Bang(Rc::new(inner.clone()))
}

fn dollar(inner: &Ty) -> Ty {
    Ty::Dollar(Rc::new(inner.clone()))
}

impl fmt::Display for Ty {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Ty::Nat => write!(out, "N"),
            Ty::Bool => write!(out, "Bool"),
            Ty::Endo(variable) => write!(out, "(a{variable} -o a{variable})"),
            Ty::Arrow(domain, result) => write!(out, "({domain} -o {result})"),
            Ty::Pair(left, right) => write!(out, "<{left}, {right}>"),
            Ty::Bang(inner) => write!(out, "!{inner}"),
            Ty::Dollar(inner) => write!(out, "${inner}"),
        }
    }
}

struct Variable {
    name: String,
    ty: Ty,
    /// None for a definition, which any depth may use.
    depth: Option<usize>,
    used: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Around {
    Dollar,
    Bang,
    /// A `!`-box that has its one door.
    FullBang,
}

struct Generator<'c, 'd> {
    choices: &'c mut Choices<'d>,
    grade: Grade,
    variables: Vec<Variable>,
    boxes: Vec<Around>,
    type_variables: usize,
    names: usize,
}

const PRELUDE: &str = "type Bool = forall a. a -o a -o a;
def add : N -o N -o N = \\m n f. (\\a b. $\\x. a (b x)) (m !f) (n !f);
";

/// A `.walt` file with a `main`. A capturing one is likely to capture, and a light one never does.
pub(crate) fn typed(choices: &mut Choices, grade: Grade) -> String {
    let mut generator =
        Generator { choices, grade, variables: Vec::new(), boxes: Vec::new(), type_variables: 0, names: 0 };
    let mut text = PRELUDE.to_owned();
    let successor = arrow(&Ty::Nat, &Ty::Nat);
    generator.variables.push(Variable {
        name: "add".to_owned(),
        ty: arrow(&Ty::Nat, &successor),
        depth: None,
        used: false,
    });
    for index in 0..generator.choices.below(3) {
        let name = format!("d{index}");
        let ty = generator.ty(2);
        text += &format!("def {name} : {ty} = {};\n", generator.term(&ty, 8));
        generator.variables.push(Variable { name, ty, depth: None, used: false });
    }
    let ty = (0..generator.choices.below(4)).fold(generator.ty(3), |inner, _| dollar(&inner));
    let size = 8 + generator.choices.below(40);
    text + &format!("def main : {ty} = {};\n", generator.term(&ty, size))
}

impl Generator<'_, '_> {
    fn linear_type(&mut self, size: usize) -> Ty {
        match self.choices.below(if size == 0 { 4 } else { 8 }) {
            1 => Ty::Bool,
            2 | 3 if self.type_variables > 0 => Ty::Endo(self.type_variables - 1),
            0..=3 => Ty::Nat,
            4 => Ty::Pair(Rc::new(self.ty(size - 1)), Rc::new(self.ty(size - 1))),
            5 => {
                let inner = self.linear_type(size - 1);
                arrow(&bang(&inner), &dollar(&inner))
            }
            _ => arrow(&self.ty(size - 1), &self.ty(size - 1)),
        }
    }

    fn ty(&mut self, size: usize) -> Ty {
        let inner = self.linear_type(size);
        match self.choices.below(5) {
            3 => dollar(&inner),
            4 => bang(&inner),
            _ => inner,
        }
    }

    /// The type at which a variable can be used here, by rules 1 to 3.
    fn available(&self, variable: &Variable) -> Option<Ty> {
        let Some(depth) = variable.depth else { return Some(variable.ty.clone()) };
        let here = match (&variable.ty, &self.boxes[depth..]) {
            (Ty::Bang(inner), [Around::Dollar | Around::Bang]) => inner,
            (Ty::Bang(_), _) => return None,
            _ if variable.used => return None,
            (ty, crossed) => crossed.iter().try_fold(ty, |ty, around| match (ty, around) {
                (Ty::Dollar(inner), Around::Dollar) => Some(&**inner),
                _ => None,
            })?,
        };
        (!matches!(here, Ty::Bang(_) | Ty::Dollar(_))).then(|| here.clone())
    }

    fn take(&mut self, suits: impl Fn(&Ty) -> bool) -> Option<(String, Ty)> {
        let all = self
            .variables
            .iter()
            .enumerate()
            .rev()
            .filter_map(|(index, it)| Some((index, self.available(it).filter(&suits)?)));
        let candidates: Vec<(usize, Ty)> = all.collect();
        let (index, ty) = candidates.get(self.choices.below(candidates.len()))?.clone();
        let variable = &mut self.variables[index];
        variable.used = true;
        if let (Some(depth), Ty::Bang(_)) = (variable.depth, &variable.ty)
            && self.boxes[depth] == Around::Bang
        {
            self.boxes[depth] = Around::FullBang;
        }
        Some((variable.name.clone(), ty))
    }

    /// `(\x y. BODY)`, with a binder for each type.
    fn abstraction(&mut self, domains: &[&Ty], body: impl FnOnce(&mut Self) -> String) -> String {
        let mut binders = String::new();
        for &ty in domains {
            self.names += 1;
            binders += &format!(" (v{} : {ty})", self.names);
            self.variables.push(Variable {
                name: format!("v{}", self.names),
                ty: ty.clone(),
                depth: Some(self.boxes.len()),
                used: false,
            });
        }
        let body = body(self);
        self.variables.truncate(self.variables.len() - domains.len());
        format!("(\\{}. {body})", binders.trim_start())
    }

    fn bind(&mut self, value: &str, bound: &Ty, ty: &Ty, size: usize) -> String {
        format!("({} {value})", self.abstraction(&[bound], |this| this.term(ty, size)))
    }

    fn term(&mut self, ty: &Ty, size: usize) -> String {
        let bookmark = self.choices.begin_part();
        let term = self.part(ty, size);
        self.choices.end_part(bookmark);
        term
    }

    fn part(&mut self, ty: &Ty, size: usize) -> String {
        if size == 0 {
            return self.take(|it| it == ty).map_or_else(|| self.introduce(ty, 0), |found| found.0);
        }
        let half = size / 2;
        let rest = (size - 1) / 2;
        match self.choices.below(15) {
            12.. => match ty {
                Ty::Dollar(state) if !matches!(**state, Ty::Bang(_) | Ty::Dollar(_)) => self.twice(state, size - 1),
                Ty::Arrow(domain, result) => self.partial_application(domain, result, size - 1),
                _ => self.introduce(ty, size - 1),
            },
            0..=2 => self.introduce(ty, size - 1),
            3..=7 => match self.take(|_| true) {
                Some((name, found)) => self.eliminate(&name, &found, ty, size - 1),
                None => self.introduce(ty, size - 1),
            },
            8 if self.grade == Grade::Capturing => self.capture(ty, size - 1),
            8 | 9 => {
                let mut inner = ty;
                while let Ty::Bang(next) | Ty::Dollar(next) = inner {
                    inner = next;
                }
                let shared = bang(&if self.choices.one_in(2) { arrow(inner, inner) } else { self.linear_type(1) });
                let value = self.term(&shared, rest);
                self.bind(&value, &shared, ty, half)
            }
            _ => {
                let bound = self.linear_type(1);
                let value = format!("({} : {bound})", self.term(&bound, rest));
                self.eliminate(&value, &bound, ty, half)
            }
        }
    }

    /// Uses `head`, of type `found`, on the way to a term of type `ty`.
    fn eliminate(&mut self, head: &str, found: &Ty, ty: &Ty, size: usize) -> String {
        let half = size / 2;
        let is_instance = !matches!(ty, Ty::Bang(_));
        match found {
            Ty::Arrow(domain, result) if **result == *ty => format!("({head} {})", self.term(domain, size)),
            Ty::Arrow(domain, result) => {
                let value = format!("({head} {})", self.term(domain, half));
                self.bind(&value, result, ty, half)
            }
            Ty::Endo(variable) if found == ty => {
                format!("(\\(x : a{variable}). {head} ({} x))", self.annotated(ty, size))
            }
            Ty::Nat if self.type_variables > 0 && self.choices.one_in(2) => {
                let variable = self.type_variables - 1;
                let value = format!("({head} [a{variable}] {})", self.term(&bang(&Ty::Endo(variable)), half));
                self.bind(&value, &dollar(&Ty::Endo(variable)), ty, half)
            }
            Ty::Nat if matches!(ty, Ty::Dollar(_)) => {
                let mut state = ty;
                while let Ty::Bang(next) | Ty::Dollar(next) = state {
                    state = next;
                }
                let value = format!("({head} [{state}] {})", self.term(&bang(&arrow(state, state)), half));
                self.bind(&value, &dollar(&arrow(state, state)), ty, half)
            }
            Ty::Bool if is_instance => format!("({head} [{ty}] {} {})", self.term(ty, half), self.term(ty, half)),
            Ty::Pair(left, right) if is_instance => {
                format!("({head} [{ty}] {})", self.abstraction(&[left, right], |this| this.term(ty, size)))
            }
            _ if found == ty => head.to_owned(),
            _ => self.bind(head, found, ty, size),
        }
    }

    /// A term of type `$state` that applies a shared function twice.
    fn twice(&mut self, state: &Ty, size: usize) -> String {
        self.boxes.push(Around::Bang);
        let step = self.partial_application(state, state, size / 2);
        self.boxes.pop();
        self.boxes.push(Around::Dollar);
        let start = self.term(state, size / 2);
        self.boxes.pop();
        format!("((\\(f : !({state} -o {state})). $(f (f {start}))) !{step})")
    }

    /// A function that holds a value behind its door, so that a fan must go through the door to copy it.
    fn partial_application(&mut self, domain: &Ty, result: &Ty, size: usize) -> String {
        let held = if self.choices.one_in(2) { self.linear_type(1) } else { result.clone() };
        let value = self.term(&held, size / 3);
        format!("({} {value})", self.abstraction(&[&held, domain], |this| this.term(result, size - size / 3)))
    }

    fn annotated(&mut self, ty: &Ty, size: usize) -> String {
        format!("({} : {ty})", self.term(ty, size))
    }

    fn introduce(&mut self, ty: &Ty, size: usize) -> String {
        match ty {
            Ty::Nat if size < 2 => format!("{}n", (2 + self.choices.below(4)) % 4),
            Ty::Nat => {
                let variable = self.type_variables;
                self.type_variables += 1;
                let step = Ty::Endo(variable);
                let body = self.abstraction(&[&bang(&step)], |this| this.term(&dollar(&step), size));
                self.type_variables -= 1;
                format!("(/\\a{variable}. {body})")
            }
            Ty::Bool => (*self.choices.pick(&["(\\t f. t)", "(\\t f. f)"])).to_owned(),
            Ty::Endo(variable) if size == 0 => format!("(\\(x : a{variable}). x)"),
            Ty::Endo(variable) => {
                format!("(\\(x : a{variable}). {} ({} x))", self.annotated(ty, size / 2), self.annotated(ty, size / 2))
            }
            Ty::Arrow(domain, result) => self.abstraction(&[domain], |this| this.term(result, size)),
            Ty::Pair(left, right) => format!("<{}, {}>", self.term(left, size / 2), self.term(right, size / 2)),
            Ty::Bang(inner) | Ty::Dollar(inner) => {
                let (sign, around) = if let Ty::Bang(_) = ty { ('!', Around::Bang) } else { ('$', Around::Dollar) };
                self.boxes.push(around);
                let content = self.term(inner, size);
                self.boxes.pop();
                format!("{sign}{content}")
            }
        }
    }

    /// Binds a `!`-box that captures an eager variable. Rules 5 and 6 leave it little room, so its parts are closed.
    fn capture(&mut self, ty: &Ty, size: usize) -> String {
        let captured = self.linear_type(0);
        let result = self.linear_type(1);
        let function = bang(&arrow(&captured, &result));
        let shared = bang(&result);
        let outer = std::mem::take(&mut self.variables);
        let value = self.term(&dollar(&captured), size / 4);
        let door = self.term(&function, size / 4);
        self.variables = outer;
        let capturing = format!("((\\(g : {function} -o {shared}). g {door}) (\\(y : {function}). !(y k)))");
        format!("((\\(k :* ${captured}). {}) {value})", self.bind(&capturing, &shared, ty, size / 2))
    }
}
