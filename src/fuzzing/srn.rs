//! Compiled `.srn` functions give what their equations say.

use super::{Choices, library};
use crate::base::source::Sources;
use crate::compilers::srn::parser::{self, Equation, Kind, Term};
use crate::{Engine, ErrorKind, Format, Limits, Native, Options, Sharing};
use num_bigint::BigUint;

/// A generated program has the value that a direct evaluator finds, and so has the text that it compiles to.
pub fn embedding(data: &[u8]) {
    compare(data);
}

/// The program, if it gave an answer within the limits.
fn compare(data: &[u8]) -> Option<String> {
    let mut choices = Choices::new(data);
    let (engine, through_text) = (*choices.pick(&[Engine::Graph, Engine::Graph, Engine::Lazy]), choices.one_in(16));
    let text = Generator { choices: &mut choices, functions: Vec::new() }.program();
    super::on_panic_show(&super::command(&format!("run --engine {engine} --sharing boxes"), Format::Srn, &text));
    let source = Sources::default().add("generated", text.clone())?;
    let equations = parser::equations(&source).unwrap_or_else(|error| panic!("{}, in:\n{text}", error.message()));
    let mut program = library::parse(Format::Srn, &text).unwrap_or_else(|error| panic!("{error}\nin:\n{text}"));
    if through_text {
        let compiled = program.to_walt(None).expect("it has been checked");
        program = library::parse(Format::Walt, &compiled).unwrap_or_else(|error| panic!("{error}\nfrom:\n{text}"));
    }
    let limits = Limits { steps: Some(30_000), memory: Some(64 << 20), time: None };
    let options = Options { engine, sharing: Sharing::Boxes, native: Native::Off, limits, ..Options::default() };
    let answer = match program.main().and_then(|terms| terms[0].reduce(&options)) {
        Err(error) if matches!(error.kind(), ErrorKind::Stopped(_)) => return None,
        result => result.unwrap_or_else(|error| panic!("{error}\nin:\n{text}")),
    };
    let wanted = format!("{}{}", call(&equations, "main", Vec::new()), if through_text { "w" } else { "" });
    assert_eq!(answer.to_string(), wanted, "on the {engine} engine:\n{text}");
    Some(text)
}

/// The evaluator, which rewrites by the equations and knows nothing of schemes.
fn call(equations: &[Equation], name: &str, arguments: Vec<BigUint>) -> BigUint {
    match (name, &arguments[..]) {
        ("s0", [x]) => return x * 2_u8,
        ("s1", [x]) => return x * 2_u8 + 1_u8,
        ("p", [x]) => return x / 2_u8,
        ("if", [test, a, b]) => return if test.bits() == 0 { a } else { b }.clone(),
        _ => {}
    }
    let applies = |equation: &Equation| {
        let mut variables = Vec::new();
        for (pattern, value) in equation.left.arguments.iter().zip(&arguments) {
            match &pattern.kind {
                Kind::Name(name) => variables.push((*name, value.clone())),
                Kind::Number(number) if number == value => {}
                Kind::Call(digit) if value.bits() > 0 && value.bit(0) == (digit.name == "s1") => {
                    let Kind::Name(name) = digit.arguments[0].kind else { return None };
                    variables.push((name, value / 2_u8));
                }
                _ => return None,
            }
        }
        Some(value(equations, &equation.right, &variables))
    };
    equations.iter().filter(|equation| equation.left.name == name).find_map(applies).expect("an equation applies")
}

fn value(equations: &[Equation], term: &Term, variables: &[(&str, BigUint)]) -> BigUint {
    match &term.kind {
        Kind::Number(number) => number.clone(),
        Kind::Name(name) => variables.iter().find(|it| it.0 == *name).expect("it is bound").1.clone(),
        Kind::Call(it) => {
            call(equations, it.name, it.arguments.iter().map(|it| value(equations, it, variables)).collect())
        }
    }
}

/// A keyword, names of the library, and names that the compiler gives to its own definitions and variables.
const NAMES: [&str; 8] = ["f", "in", "pred", "coerce", "coerce_by2", "f_recursion", "r", "id"];

struct Generator<'c, 'd> {
    choices: &'c mut Choices<'d>,
    /// Each with its normal and safe arities.
    functions: Vec<(&'static str, usize, usize)>,
}

impl Generator<'_, '_> {
    fn program(&mut self) -> String {
        let (first, mut text) = (self.choices.below(NAMES.len()), String::new());
        for index in 0..*self.choices.pick(&[1, 2, 1, 2, 1, 2, 2, 3]) {
            text += &self.function(NAMES[(first + index) % NAMES.len()]);
        }
        let (name, normal, safe) = self.functions[self.functions.len() - 1];
        let mut numbers = |count| (0..count).map(|_| self.choices.below(14).to_string()).collect::<Vec<_>>().join(", ");
        format!("{text}main() = {name}({}; {})\n", numbers(normal), numbers(safe))
    }

    fn function(&mut self, name: &'static str) -> String {
        let normal = &["x", "y", "z"][..*self.choices.pick(&[1, 2, 0, 1, 2, 3])];
        let safe = &["a", "b", "c"][..self.choices.below(4)];
        let left = |first: &str| {
            let normal: Vec<&str> = normal.iter().map(|&it| if it == "x" { first } else { it }).collect();
            format!("{name}({}; {})", normal.join(", "), safe.join(", "))
        };
        let cases = if normal.is_empty() || self.choices.one_in(4) { &["x"][..] } else { &["0", "s0 x", "s1 x"] };
        let mut text = String::new();
        for &case in cases {
            let mut unused: Vec<String> = safe.iter().map(ToString::to_string).collect();
            unused.extend(case.starts_with('s').then(|| left("x")));
            let right = self.term(2, &normal[usize::from(case == "0")..], &mut unused);
            text += &format!("{} = {right}\n", left(case));
        }
        self.functions.push((name, normal.len(), safe.len()));
        text
    }

    /// Each safe value that it uses is taken out of `unused`.
    fn term(&mut self, nesting: usize, normal: &[&str], unused: &mut Vec<String>) -> String {
        if nesting == 0 || self.choices.below(2 + 2 * nesting) < 1 + usize::from(nesting == 1) {
            return match self.choices.below(8) {
                2.. if !unused.is_empty() && !self.choices.one_in(5) => {
                    // The last is the recursive call, if there is one.
                    let from_end = self.choices.below(2 * unused.len()).saturating_sub(unused.len());
                    unused.remove(unused.len() - 1 - from_end)
                }
                1.. if !normal.is_empty() => (*self.choices.pick(normal)).to_owned(),
                _ => self.choices.below(4).to_string(),
            };
        }
        let (name, normals, safes) = match self.functions[..] {
            [_, ..] if self.choices.one_in(2) => *self.choices.pick(&self.functions),
            _ => *self.choices.pick(&[("s0", 0, 1), ("s1", 0, 1), ("p", 0, 1), ("if", 0, 3)]),
        };
        let normals: Vec<String> = (0..normals).map(|_| self.term(nesting - 1, normal, &mut Vec::new())).collect();
        let safes: Vec<String> = (0..safes).map(|_| self.term(nesting - 1, normal, unused)).collect();
        format!("{name}({}; {})", normals.join(", "), safes.join(", "))
    }
}

#[cfg(test)]
mod tests {
    use crate::fuzzing::seeded;

    #[test]
    fn compiled_functions_agree_with_the_evaluator() {
        let mut cases = 0;
        let mut answered = 0;
        let mut with_two_recursions = 0;
        seeded(300, |data| {
            cases += 1;
            if let Some(text) = super::compare(data) {
                answered += 1;
                with_two_recursions += usize::from(text.matches("(s0 x").count() > 1);
            }
        });
        assert!(answered * 4 > cases * 3, "only {answered} of {cases} were within the limits");
        assert!(with_two_recursions * 6 > cases, "only {with_two_recursions} of {cases} had two recursions");
    }
}
