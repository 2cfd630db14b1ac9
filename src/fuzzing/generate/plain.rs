//! Plain terms that are rich in redexes and in variables used twice, so that those with levels have fans that meet.
//!
//! Each byte is one operation on a stack of terms. Changing, adding or dropping a byte therefore leaves the subterms
//! that the other bytes make as they were, and a fuzzer can build on what it has found.

use crate::base::source::{Name, Span};
use crate::fuzzing::Choices;
use crate::term::tree::{BinderId, DefId, FreeId, Node, NodeId, Tree};
use bumpalo::Bump;
use std::fmt::Write;

/// In prefix form: `^` is an abstraction, `@` an application, and a digit a variable, counted from the innermost.
/// The first three copy their argument.
const COMBINATORS: [&str; 10] = [
    "^^@1@10",       // \f x. f (f x)
    "^^@1@1@10",     // \f x. f (f (f x))
    "^^@@011",       // \x z. z x x
    "^^1",           // \x y. x
    "^^0",           // \x y. y
    "^^^@2@10",      // \f g x. f (g x)
    "^^^^@@31@@210", // \m n f x. m f (n f x)
    "^^^@@201",      // \b t f. b f t
    "^^^@@20@10",    // \f g x. f x (g x)
    "^@00",          // \x. x x
];

/// The last, when it is iterated, nests copies of one abstraction whose variables are all used innermost.
const HOLDERS: [&str; 4] = [
    "^^@01",         // \x y. y x
    "^^^@@021",      // \x y z. z x y
    "^^^@1@@210",    // \n f x. f (n f x)
    "^^^@@b2^@2@10", // \x k s. b x (\y. k (s y))
];

const FIXED_POINT: &str = "^@^@1@00^@1@00";

/// In a combinator, each is its first letter. The last is also the name of a bound variable in a result.
const FREE: [&str; 3] = ["a", "b", "x0"];

#[derive(Clone, Copy)]
enum Shape<'a> {
    /// So many binders out, going round again if there are fewer.
    Variable(usize),
    Free(usize),
    Abstraction(&'a Shape<'a>),
    Application(&'a Shape<'a>, &'a Shape<'a>),
    Let {
        value: &'a Shape<'a>,
        body: &'a Shape<'a>,
    },
}

fn combinator<'a>(arena: &'a Bump, prefix: &str) -> Shape<'a> {
    fn next<'a>(arena: &'a Bump, letters: &mut std::str::Bytes) -> &'a Shape<'a> {
        arena.alloc(match letters.next().expect("a combinator is whole") {
            b'^' => Shape::Abstraction(next(arena, letters)),
            b'@' => Shape::Application(next(arena, letters), next(arena, letters)),
            digit @ b'0'..=b'9' => Shape::Variable(usize::from(digit - b'0')),
            letter => Shape::Free(FREE.iter().position(|name| name.as_bytes()[0] == letter).expect("it is free")),
        })
    }
    *next(arena, &mut prefix.bytes())
}

/// One term in the syntax of `.lam`, on one line. It may have free variables, and may have no normal form.
pub(crate) fn plain(choices: &mut Choices) -> String {
    plain_with_tree(choices).0
}

/// The same, and the tree that the text stands for. Reading the text would take a third of a fuzzer's time.
pub(crate) fn plain_with_tree(choices: &mut Choices) -> (String, Tree) {
    let operations = 4 + choices.below(36);
    let arena = Bump::new();
    let mut stack = Vec::with_capacity(operations);
    for byte in choices.bytes(operations) {
        let shape = operate(&arena, &mut stack, byte % 16, usize::from(byte / 16));
        stack.push(shape);
    }
    let whole = stack.into_iter().reduce(|head, next| Shape::Application(arena.alloc(head), arena.alloc(next)));
    let mut writer = Writer::default();
    let (root, _) = writer.write(&whole.unwrap_or(Shape::Free(0)));
    writer.tree.define(writer.name.clone(), root);
    (writer.text, writer.tree)
}

fn operate<'a>(arena: &'a Bump, stack: &mut Vec<Shape<'a>>, operation: u8, detail: usize) -> Shape<'a> {
    let mut pop = || stack.pop().unwrap_or(Shape::Variable(0));
    let apply =
        |function: Shape<'a>, argument: Shape<'a>| Shape::Application(arena.alloc(function), arena.alloc(argument));
    let abstraction = |body: Shape<'a>| Shape::Abstraction(arena.alloc(body));
    let variable = Shape::Variable([0, 0, 0, 1, 1, 2, 2, 3][detail % 8] + 4 * usize::from(detail == 15));
    let copier = || combinator(arena, COMBINATORS[detail % 3]);
    match operation {
        0..=3 => variable,
        4 => match detail % (COMBINATORS.len() + FREE.len()) {
            index if index < COMBINATORS.len() => combinator(arena, COMBINATORS[index]),
            index => Shape::Free(index - COMBINATORS.len()),
        },
        5..=7 => abstraction(pop()),
        8 | 9 => {
            let argument = pop();
            apply(pop(), argument)
        }
        10 | 11 => apply(variable, pop()),
        12 | 13 => apply(abstraction(pop()), pop()),
        14 if detail < 14 => Shape::Let { body: arena.alloc(pop()), value: arena.alloc(pop()) },
        14 => apply(combinator(arena, FIXED_POINT), abstraction(pop())),
        // A partial application under a fan, which the fan must go through.
        _ if detail < 12 => apply(copier(), apply(combinator(arena, HOLDERS[detail / 3]), pop())),
        _ => apply(copier(), pop()),
    }
}

#[derive(Clone, Copy)]
enum Bound {
    Binder(BinderId),
    Definition(DefId),
}

#[derive(Default)]
struct Writer {
    text: String,
    tree: Tree,
    /// What `v0`, `v1` and so on stand for.
    scope: Vec<Bound>,
    /// The tree's names are only for show, so all are this one.
    name: Name,
}

/// The first place in the scope of a binder that a term uses.
type Outermost = usize;
const CLOSED: Outermost = usize::MAX;

impl Writer {
    fn push(&mut self, node: Node) -> NodeId {
        self.tree.push(node, Span::NONE)
    }

    fn write(&mut self, shape: &Shape) -> (NodeId, Outermost) {
        let depth = self.scope.len();
        match shape {
            Shape::Variable(index) if depth == 0 => self.write(&combinator(&Bump::new(), COMBINATORS[*index])),
            Shape::Variable(index) => {
                let place = depth - 1 - index % depth;
                _ = write!(self.text, "v{place}");
                match self.scope[place] {
                    Bound::Binder(binder) => (self.push(Node::Var(binder)), place),
                    Bound::Definition(def) => (self.push(Node::Def(def)), CLOSED),
                }
            }
            Shape::Free(index) => {
                self.text.push_str(FREE[*index]);
                let known = self.tree.free.iter().position(|name| **name == *FREE[*index]);
                let free = known.map_or_else(|| self.tree.add_free(FREE[*index].into()), |it| FreeId(it as u32));
                (self.push(Node::Free(free)), CLOSED)
            }
            Shape::Abstraction(body) => {
                _ = write!(self.text, "(\\v{depth}. ");
                self.abstraction(body)
            }
            Shape::Application(function, argument) => {
                self.text.push('(');
                let function = self.write(function);
                self.text.push(' ');
                let argument = self.write(argument);
                self.text.push(')');
                self.application(function, argument)
            }
            Shape::Let { value, body } => {
                _ = write!(self.text, "(let v{depth} = ");
                let value = self.write(value);
                self.text.push_str(" in ");
                if value.1 < depth {
                    let function = self.abstraction(body);
                    return self.application(function, value);
                }
                let def = self.tree.define(self.name.clone(), value.0);
                self.body(Bound::Definition(def), body)
            }
        }
    }

    fn application(&mut self, function: (NodeId, Outermost), argument: (NodeId, Outermost)) -> (NodeId, Outermost) {
        (self.push(Node::App(function.0, argument.0)), function.1.min(argument.1))
    }

    fn abstraction(&mut self, body: &Shape) -> (NodeId, Outermost) {
        let binder = self.tree.bind(self.name.clone());
        let (body, outermost) = self.body(Bound::Binder(binder), body);
        (self.push(Node::Lam(binder, body)), outermost)
    }

    /// Also closes the parenthesis of its binder.
    fn body(&mut self, bound: Bound, body: &Shape) -> (NodeId, Outermost) {
        self.scope.push(bound);
        let written = self.write(body);
        self.scope.pop();
        self.text.push(')');
        written
    }
}
