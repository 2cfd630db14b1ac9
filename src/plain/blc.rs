//! Tromp's binary λ-calculus, in the characters `0` and `1`. The bits after the term are its input, as a list.

use super::Plain;
use crate::base::error::Diagnostic;
use crate::base::source::{Source, Span};
use crate::term::tree::Node;

enum Waiting {
    Body(Span),
    Function,
    Argument(u32),
}

pub(super) fn read(plain: &mut Plain, source: &Source) -> Result<(), Diagnostic> {
    let letters = || source.text.char_indices().filter(|it| !it.1.is_whitespace());
    if let Some((at, letter)) = letters().find(|it| !matches!(it.1, '0' | '1')) {
        return Err(Diagnostic::new(format!("expected `0` or `1`, but found `{letter}`"))
            .at(source.span(at..at + letter.len_utf8()), "here")
            .help("`.blc` is read as text; the packed `.blc8` is not read"));
    }
    let mut bits = letters().map(|(at, letter)| (letter == '1', source.span(at..at + 1))).peekable();
    if bits.peek().is_none() {
        return Ok(());
    }
    let mut root = term(plain, &mut bits, source.span(source.text.len()..source.text.len()))?;
    if bits.peek().is_some() {
        let input = list(plain, bits.collect());
        root = plain.apply(root, input);
    }
    plain.terms.push((None, root));
    Ok(())
}

fn term(plain: &mut Plain, bits: &mut impl Iterator<Item = (bool, Span)>, end: Span) -> Result<u32, Diagnostic> {
    let mut next =
        || bits.next().ok_or_else(|| Diagnostic::new("the bits end inside the term").at(end, "more are needed here"));
    let (mut waiting, mut binders) = (Vec::new(), Vec::new());
    loop {
        let ((first, start), (mut bit, mut last)) = (next()?, next()?);
        if !first && bit {
            waiting.push(Waiting::Function);
            continue;
        }
        if !first {
            binders.push(plain.tree.bind(format!("x{}", binders.len()).into()));
            waiting.push(Waiting::Body(start.to(last)));
            continue;
        }
        let mut index = 1;
        while bit {
            ((bit, last), index) = (next()?, index + 1);
        }
        let Some(position) = binders.len().checked_sub(index) else {
            let message = format!("variable {index} is not bound: only {} abstractions are around it", binders.len());
            return Err(Diagnostic::new(message).at(start.to(last), "this variable"));
        };
        let mut node = plain.tree.push(Node::Var(binders[position]), start.to(last));
        loop {
            node = match waiting.pop() {
                None => return Ok(node),
                Some(Waiting::Body(span)) => plain.tree.push(Node::Lam(binders.pop().unwrap_or_default(), node), span),
                Some(Waiting::Argument(function)) => plain.apply(function, node),
                Some(Waiting::Function) => break waiting.push(Waiting::Argument(node)),
            };
        }
    }
}

/// A cell is `\z. z head tail`. Bit 0 is `\x y. x`; bit 1 and the empty list are `\x y. y`.
fn list(plain: &mut Plain, bits: Vec<(bool, Span)>) -> u32 {
    let choice = |plain: &mut Plain, (second, span): (bool, Span)| {
        plain.abstraction("x", span, |plain, x| {
            plain.abstraction("y", span, |plain, y| if second { y(plain) } else { x(plain) })
        })
    };
    let empty = choice(plain, (true, bits[bits.len() - 1].1));
    bits.into_iter().rev().fold(empty, |tail, bit| {
        plain.abstraction("z", bit.1, |plain, z| {
            let (cell, head) = (z(plain), choice(plain, bit));
            let cell = plain.apply(cell, head);
            plain.apply(cell, tail)
        })
    })
}
