//! A normal form shown by its type: as a numeral, a word or a tuple of such.

use crate::base::stack::deep;
use crate::term::{Symbol, Term, Token, extent};
use crate::typed::syntax::{Arrow, word_literal};
use std::fmt;
use std::sync::Arc;

/// What a type says about how to show its terms.
#[derive(Clone, Debug)]
pub(crate) enum Shape {
    Term,
    Numeral,
    Word,
    Tensor(Arrow, Arc<Components>),
}

#[derive(Debug)]
pub(crate) struct Components(Vec<Shape>);

impl Drop for Components {
    fn drop(&mut self) {
        deep(|| self.0.clear());
    }
}

impl Shape {
    pub fn tensor(arrow: Arrow, components: Vec<Shape>) -> Shape {
        Shape::Tensor(arrow, Arc::new(Components(components)))
    }

    /// Shows `term` by this shape, or as a term if it does not have the form, as `\f. f` has not.
    pub fn show(&self, term: &Term, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Shape::Term => write!(out, "{term}"),
            _ => self.show_part(&term.tokens.tokens().collect::<Vec<_>>(), 0, out).map(|_| ()),
        }
    }

    /// Shows the closed term that `tokens` starts with, under `depth` binders, and returns what follows it.
    fn show_part<'t>(
        &self,
        tokens: &'t [Token],
        depth: u32,
        out: &mut fmt::Formatter<'_>,
    ) -> Result<&'t [Token], fmt::Error> {
        match self {
            Shape::Numeral => {
                if let Some((digits, rest)) = iteration(tokens, depth, 1) {
                    return write!(out, "{}n", digits.len()).map(|()| rest);
                }
            }
            Shape::Word => {
                if let Some((digits, rest)) = iteration(tokens, depth, 2) {
                    return out.write_str(&word_literal(&digits)).map(|()| rest);
                }
            }
            Shape::Tensor(arrow, components) => {
                if let Some(mut rest) = components_of(tokens, depth, components.0.len()) {
                    for (index, shape) in components.0.iter().enumerate() {
                        if index == 0 { write!(out, "{}", arrow.brackets().0) } else { out.write_str(", ") }?;
                        rest = deep(|| shape.show_part(rest, depth + 1, out))?;
                    }
                    return write!(out, "{}", arrow.brackets().1).map(|()| rest);
                }
            }
            Shape::Term => {}
        }
        let (part, rest) = tokens.split_at(extent(tokens));
        let rebase = |token: &Token| {
            if let Symbol::Bound(binder) = token.symbol() { Token::bound(binder - depth) } else { *token }
        };
        write!(out, "{}", Term::closed(part.iter().map(rebase).collect())).map(|()| rest)
    }
}

/// Reads `\f. \x. f (... x)` or `\o. \i. \x. o (i (... x))`: whether each step is the second, and what follows.
fn iteration(tokens: &[Token], depth: u32, steps: u32) -> Option<(Vec<bool>, &[Token])> {
    let mut rest = tokens.strip_prefix(&[Token::LAM; 3][..=steps as usize])?;
    let mut digits = Vec::new();
    while let [Token::APP, step, tail @ ..] = rest {
        digits.push((0..steps).find(|index| *step == Token::bound(depth + index))? == 1);
        rest = tail;
    }
    Some((digits, rest.strip_prefix(&[Token::bound(depth + steps)])?))
}

/// What follows the `\z. z` of a tuple.
fn components_of(tokens: &[Token], depth: u32, width: usize) -> Option<&[Token]> {
    let (applications, rest) = tokens.strip_prefix(&[Token::LAM])?.split_at_checked(width)?;
    applications.iter().all(|&token| token == Token::APP).then(|| rest.strip_prefix(&[Token::bound(depth)]))?
}
