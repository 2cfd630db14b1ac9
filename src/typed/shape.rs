//! A normal form shown by its type: as a numeral, a word or a tuple of such.

use crate::base::stack::deep;
use crate::term::{Symbol, Term, Token};
use crate::typed::syntax::{Arrow, word_literal};
use std::fmt;
use std::iter::{Peekable, repeat_n};
use std::sync::Arc;

/// What a type says about how to show its terms.
#[derive(Clone, Debug)]
pub(crate) enum Shape {
    Term,
    Numeral,
    Word,
    Tensor(Arrow, Arc<Components>),
    /// This and `List` are told apart from other terms only by `--pretty`.
    Boolean,
    /// A list as its own fold. The one component is the shape of its elements.
    List(Arc<Components>),
}

#[derive(Debug)]
pub(crate) struct Components(pub Vec<Shape>);

impl Drop for Components {
    fn drop(&mut self) {
        deep(|| self.0.clear());
    }
}

impl Shape {
    pub fn tensor(arrow: Arrow, components: Vec<Shape>) -> Shape {
        Shape::Tensor(arrow, Arc::new(Components(components)))
    }

    pub fn list(element: Shape) -> Shape {
        Shape::List(Arc::new(Components(vec![element])))
    }

    /// Shows `term` by this shape, or as a term if it does not have the form, as `\f. f` has not.
    pub fn show(&self, term: &Term, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Shape::Term | Shape::Boolean | Shape::List(_) => write!(out, "{term}"),
            _ => Reader { rest: term.symbols().peekable() }.show(self, 0, out),
        }
    }
}

/// The token of a symbol, in a closed part that is taken out from under `depth` binders.
pub(crate) fn token(symbol: Symbol, depth: u32) -> Token {
    match symbol {
        Symbol::Lam => Token::LAM,
        Symbol::App => Token::APP,
        Symbol::Bound(binder) => Token::bound(binder - depth),
        Symbol::Free(name) => Token::free(name),
    }
}

/// Reads a term once, from left to right, and keeps no copy of the parts that have their shape's form.
struct Reader<I: Iterator> {
    rest: Peekable<I>,
}

impl<I: Iterator<Item = Symbol>> Reader<I> {
    fn eat(&mut self, symbol: Symbol) -> bool {
        self.rest.next_if_eq(&symbol).is_some()
    }

    /// Passes over at most `most` of a symbol, and counts them.
    fn eat_many(&mut self, symbol: Symbol, most: usize) -> usize {
        (0..most).take_while(|_| self.eat(symbol)).count()
    }

    /// Shows the next part, which is closed and stands under `depth` binders.
    fn show(&mut self, shape: &Shape, depth: u32, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let begun = match shape {
            Shape::Numeral => match self.iteration(depth, 1) {
                Ok((count, _)) => return write!(out, "{count}n"),
                Err(begun) => begun,
            },
            Shape::Word => match self.iteration(depth, 2) {
                Ok((_, digits)) => return out.write_str(&word_literal(&digits)),
                Err(begun) => begun,
            },
            Shape::Tensor(arrow, components) => match self.start_of_tuple(depth, components.0.len()) {
                Ok(()) => {
                    for (index, shape) in components.0.iter().enumerate() {
                        if index == 0 { write!(out, "{}", arrow.brackets().0) } else { out.write_str(", ") }?;
                        deep(|| self.show(shape, depth + 1, out))?;
                    }
                    return write!(out, "{}", arrow.brackets().1);
                }
                Err(begun) => begun,
            },
            Shape::Term | Shape::Boolean | Shape::List(_) => Vec::new(),
        };
        write!(out, "{}", self.finish(begun, depth))
    }

    /// Reads `\f. \x. f (... x)`, or with two `steps` `\o. \i. \x. o (i (... x))`: the applications, and for two steps
    /// whether each is of the second. If the part has another form, the error holds the tokens that were read.
    fn iteration(&mut self, depth: u32, steps: u32) -> Result<(usize, Vec<bool>), Vec<Token>> {
        let binders = self.eat_many(Symbol::Lam, steps as usize + 1);
        if binders <= steps as usize {
            return Err(vec![Token::LAM; binders]);
        }
        let mut count = 0;
        let mut digits = Vec::new();
        let unfinished = loop {
            if self.eat(Symbol::Bound(depth + steps)) {
                return Ok((count, digits));
            }
            if !self.eat(Symbol::App) {
                break None;
            }
            let Some(step) = (0..steps).find(|step| self.eat(Symbol::Bound(depth + step))) else {
                break Some(Token::APP);
            };
            count += 1;
            digits.extend((steps == 2).then_some(step == 1));
        };
        let step = |index: usize| [Token::APP, Token::bound(u32::from(digits.get(index) == Some(&true)))];
        Err(repeat_n(Token::LAM, binders).chain((0..count).flat_map(step)).chain(unfinished).collect())
    }

    /// Reads the `\z. z` of a tuple, or fails as [`iteration`](Self::iteration) does.
    fn start_of_tuple(&mut self, depth: u32, width: usize) -> Result<(), Vec<Token>> {
        if !self.eat(Symbol::Lam) {
            return Err(Vec::new());
        }
        let applications = self.eat_many(Symbol::App, width);
        if applications == width && self.eat(Symbol::Bound(depth)) {
            return Ok(());
        }
        Err([Token::LAM].into_iter().chain(repeat_n(Token::APP, applications)).collect())
    }

    /// The whole of the part that starts with `tokens`.
    fn finish(&mut self, mut tokens: Vec<Token>, depth: u32) -> Term {
        // An abstraction leaves one term missing in place of itself, an application two, and a variable none.
        let after = |missing: usize, token: &Token| match token.symbol() {
            Symbol::Lam => missing,
            Symbol::App => missing + 1,
            Symbol::Bound(_) | Symbol::Free(_) => missing - 1,
        };
        let mut missing = tokens.iter().fold(1, after);
        while missing > 0
            && let Some(next) = self.rest.next().map(|symbol| token(symbol, depth))
        {
            missing = after(missing, &next);
            tokens.push(next);
        }
        Term::closed(tokens)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_part_without_its_form_is_shown_as_a_term_and_the_next_is_still_found() {
        let tokens = |text: &str| {
            let token = |letter: char| match letter.to_digit(10) {
                Some(depth) => Token::bound(depth),
                None if letter == 'L' => Token::LAM,
                None => Token::APP,
            };
            Term::closed(text.replace(' ', "").chars().map(token).collect())
        };
        for (first, part, shown) in [
            (Shape::Numeral, "LL@1@12", "2n"),
            (Shape::Numeral, "L1", "\\x0. x0"),
            (Shape::Numeral, "LL@1@21", "\\x0. \\x1. x0 (x1 x0)"),
            (Shape::Word, "LLL@2@1L4", "\\x0. \\x1. \\x2. x1 (x0 (\\x3. x3))"),
            (Shape::tensor(Arrow::Eager, vec![Shape::Term; 2]), "L@1L2", "\\x0. x0 (\\x1. x1)"),
        ] {
            let pair = Shape::tensor(Arrow::Linear, vec![first, Shape::Numeral]);
            let term = tokens(&format!("L@@0 {part} LL@12"));
            assert_eq!(fmt::from_fn(|out| pair.show(&term, out)).to_string(), format!("<{shown}, 1n>"));
        }
    }
}
