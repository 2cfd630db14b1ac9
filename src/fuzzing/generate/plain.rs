//! Plain terms that are rich in redexes and in variables used twice, so that those with levels have fans that meet.

use crate::fuzzing::Choices;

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

/// One term in the syntax of `.lam`, on one line. It may have free variables, and may have no normal form.
pub(crate) fn plain(choices: &mut Choices) -> String {
    let size = 4 + choices.below(28);
    term(choices, 0, size)
}

/// The variables in scope are `v0` to the one before `v{scope}`.
fn term(choices: &mut Choices, scope: usize, size: usize) -> String {
    if size == 0 {
        return match choices.below(12) {
            0..=8 if scope > 0 => format!("v{}", scope - 1 - choices.below(scope).min(choices.below(scope))),
            11 => (*choices.pick(&["a", "b", "x0"])).to_owned(),
            _ => (*choices.pick(&COMBINATORS)).to_owned(),
        };
    }
    let left = choices.below(size);
    let right = size - 1 - left;
    match choices.below(14) {
        // A partial application under a fan: a closure that the fan must go through.
        12 => {
            let (copier, holder) = (choices.pick(&COMBINATORS[..3]), choices.pick(&HOLDERS));
            format!("({copier} ({holder} {}))", term(choices, scope, size - 1))
        }
        0..=2 => format!("(\\v{scope}. {})", term(choices, scope + 1, size - 1)),
        3..=5 => format!("((\\v{scope}. {}) {})", term(choices, scope + 1, left), term(choices, scope, right)),
        6 => format!("(let v{scope} = {} in {})", term(choices, scope, left), term(choices, scope + 1, right)),
        // The name may be its own, an outer one's, or hidden again inside the value.
        13 => format!("(let v0 = {} in {})", term(choices, scope.max(1), left), term(choices, scope.max(1), right)),
        7 => format!("({} {})", choices.pick(&COMBINATORS[..3]), term(choices, scope, size - 1)),
        8 | 9 => {
            format!("({} {} {})", term(choices, scope, 0), term(choices, scope, left), term(choices, scope, right))
        }
        _ => format!("({} {})", term(choices, scope, left), term(choices, scope, right)),
    }
}
