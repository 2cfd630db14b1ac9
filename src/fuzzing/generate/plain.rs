//! Plain terms that are rich in redexes and in variables used twice, so that those with levels have fans that meet.
//!
//! Each byte is one operation on a stack of terms. Changing, adding or dropping a byte therefore leaves the subterms
//! that the other bytes make as they were, and a fuzzer can build on what it has found.

use crate::fuzzing::Choices;

/// The first three copy their argument.
const COMBINATORS: [&str; 10] = [
    "(\\f x. f (f x))",
    "(\\f x. f (f (f x)))",
    "(\\x z. z x x)",
    "(\\x y. x)",
    "(\\x y. y)",
    "(\\f g x. f (g x))",
    "(\\m n f x. m f (n f x))",
    "(\\b t f. b f t)",
    "(\\f g x. f x (g x))",
    "(\\x. x x)",
];

/// The last, when it is iterated, nests copies of one abstraction whose variables are all used innermost.
const HOLDERS: [&str; 4] =
    ["(\\x y. y x)", "(\\x y z. z x y)", "(\\n f x. f (n f x))", "(\\x k s. b x (\\y. k (s y)))"];

const FREE: [&str; 3] = ["a", "b", "x0"];

enum Shape {
    /// So many binders out, going round again if there are fewer.
    Variable(usize),
    Constant(&'static str),
    Abstraction(Box<Shape>),
    Application(Box<Shape>, Box<Shape>),
    Let {
        value: Box<Shape>,
        body: Box<Shape>,
        name: Naming,
    },
}

enum Naming {
    Fresh,
    /// The name may be the value's own, an outer one's, or hidden again inside the value.
    Outermost,
}

fn apply(function: Shape, argument: Shape) -> Shape {
    Shape::Application(Box::new(function), Box::new(argument))
}

/// One term in the syntax of `.lam`, on one line. It may have free variables, and may have no normal form.
pub(crate) fn plain(choices: &mut Choices) -> String {
    let operations = 4 + choices.below(36);
    let mut stack = Vec::new();
    for byte in choices.bytes(operations) {
        let shape = operate(&mut stack, byte % 16, usize::from(byte / 16));
        stack.push(shape);
    }
    text(&stack.into_iter().reduce(apply).unwrap_or(Shape::Constant(FREE[0])), 0)
}

fn operate(stack: &mut Vec<Shape>, operation: u8, detail: usize) -> Shape {
    let mut pop = || stack.pop().unwrap_or(Shape::Variable(0));
    let variable = Shape::Variable([0, 0, 0, 1, 1, 2, 2, 3][detail % 8] + 4 * usize::from(detail == 15));
    let copier = Shape::Constant(COMBINATORS[detail % 3]);
    match operation {
        0..=3 => variable,
        4 => Shape::Constant(COMBINATORS.iter().chain(&FREE).cycle().nth(detail).unwrap_or(&FREE[0])),
        5..=7 => Shape::Abstraction(Box::new(pop())),
        8 | 9 => {
            let argument = pop();
            apply(pop(), argument)
        }
        10 | 11 => apply(variable, pop()),
        12 | 13 => {
            let body = pop();
            apply(Shape::Abstraction(Box::new(body)), pop())
        }
        14 => {
            let body = Box::new(pop());
            let name = if detail < 12 { Naming::Fresh } else { Naming::Outermost };
            Shape::Let { value: Box::new(pop()), body, name }
        }
        // A partial application under a fan, which the fan must go through.
        _ if detail < 12 => apply(copier, apply(Shape::Constant(HOLDERS[detail / 3]), pop())),
        _ => apply(copier, pop()),
    }
}

/// The variables in scope are `v0` to the one before `v{scope}`.
fn text(shape: &Shape, scope: usize) -> String {
    match shape {
        Shape::Variable(index) if scope == 0 => COMBINATORS[*index].to_owned(),
        Shape::Variable(index) => format!("v{}", scope - 1 - index % scope),
        Shape::Constant(text) => (*text).to_owned(),
        Shape::Abstraction(body) => format!("(\\v{scope}. {})", text(body, scope + 1)),
        Shape::Application(function, argument) => format!("({} {})", text(function, scope), text(argument, scope)),
        Shape::Let { value, body, name: Naming::Fresh } => {
            format!("(let v{scope} = {} in {})", text(value, scope), text(body, scope + 1))
        }
        Shape::Let { value, body, name: Naming::Outermost } => {
            format!("(let v0 = {} in {})", text(value, scope.max(1)), text(body, scope.max(1)))
        }
    }
}
