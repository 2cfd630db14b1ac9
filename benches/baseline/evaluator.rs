//! The yardstick: call-by-value normalisation by evaluation in a bump arena, which is what a
//! programmer would write in place of a graph reducer. It takes one closed plain term
//! (`\x y. x (y x)`) and gives its normal form as `walt run --raw` prints it.

use bumpalo::Bump;
use std::fmt::Write;

enum Term<'a> {
    Var(usize),
    Lam(&'a Term<'a>),
    App(&'a Term<'a>, &'a Term<'a>),
}

enum Value<'a> {
    Var(usize),
    Closure(&'a Term<'a>, Env<'a>),
    App(&'a Value<'a>, &'a Value<'a>),
}

type Env<'a> = Option<&'a Binding<'a>>;
struct Binding<'a>(&'a Value<'a>, Env<'a>);
type Tokens<'t> = std::iter::Peekable<std::str::SplitWhitespace<'t>>;

fn parse<'a, 't>(heap: &'a Bump, tokens: &mut Tokens<'t>, scope: &mut Vec<&'t str>) -> &'a Term<'a> {
    let mut spine = None;
    while let Some(token) = tokens.next_if(|t| *t != ")") {
        let atom = match token {
            "(" => {
                let inner = parse(heap, tokens, scope);
                tokens.next();
                inner
            }
            "\\" => {
                let outer = scope.len();
                scope.extend(tokens.by_ref().take_while(|t| *t != "."));
                let body = parse(heap, tokens, scope);
                scope.drain(outer..).fold(body, |body, _| heap.alloc(Term::Lam(body)))
            }
            name => heap.alloc(Term::Var(scope.iter().rev().position(|x| *x == name).expect("a closed term"))),
        };
        spine = Some(spine.map_or(atom, |f| &*heap.alloc(Term::App(f, atom))));
    }
    spine.expect("a term")
}

fn eval<'a>(heap: &'a Bump, mut term: &'a Term<'a>, mut env: Env<'a>) -> &'a Value<'a> {
    loop {
        match *term {
            Term::Var(index) => return (0..index).fold(env.unwrap(), |e, _| e.1.unwrap()).0,
            Term::Lam(body) => return heap.alloc(Value::Closure(body, env)),
            Term::App(f, a) => {
                let (f, a) = (eval(heap, f, env), eval(heap, a, env));
                let Value::Closure(body, rest) = *f else { return heap.alloc(Value::App(f, a)) };
                (term, env) = (body, Some(&*heap.alloc(Binding(a, rest))));
            }
        }
    }
}

fn print<'a>(heap: &'a Bump, value: &'a Value<'a>, depth: usize, out: &mut String) {
    match *value {
        Value::Var(level) => write!(out, "x{level}").unwrap(),
        Value::Closure(body, env) => {
            write!(out, "\\x{depth}. ").unwrap();
            let env = heap.alloc(Binding(heap.alloc(Value::Var(depth)), env));
            print(heap, eval(heap, body, Some(env)), depth + 1, out);
        }
        Value::App(f, a) => {
            print(heap, f, depth, out);
            let (open, close) = if matches!(a, Value::Var(_)) { (" ", "") } else { (" (", ")") };
            out.push_str(open);
            print(heap, a, depth, out);
            out.push_str(close);
        }
    }
}

/// The normal form of a closed term. It recurses, so it runs on a thread with a 2 GiB stack.
pub fn normal_form(mut text: String) -> String {
    let run = move || {
        for mark in ["(", ")", "\\", "."] {
            text = text.replace(mark, &format!(" {mark} "));
        }
        let (heap, mut out) = (Bump::new(), String::new());
        let term = parse(&heap, &mut text.split_whitespace().peekable(), &mut Vec::new());
        print(&heap, eval(&heap, term, None), 0, &mut out);
        out
    };
    std::thread::Builder::new().stack_size(2 << 30).spawn(run).unwrap().join().unwrap()
}
