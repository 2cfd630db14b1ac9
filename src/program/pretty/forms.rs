//! Recognising numerals, Booleans, tuples and lists among the parts of a normal form.

use crate::term::{Symbol, Token};

/// A part of the term: the index of its first token, and the binders around it.
#[derive(Clone, Copy)]
pub(super) struct Part {
    pub at: usize,
    pub depth: u32,
}

impl Part {
    fn later(self, tokens: usize) -> Part {
        Part { at: self.at + tokens, ..self }
    }

    /// The body under this many abstractions.
    pub fn under(self, binders: u32) -> Part {
        Part { at: self.at + binders as usize, depth: self.depth + binders }
    }
}

/// A term in prefix order, with what it takes to look at any part in constant time.
pub(super) struct Forms {
    tokens: Vec<Token>,
    /// The index after each part.
    ends: Vec<u32>,
    /// How often each abstraction uses its variable.
    uses: Vec<u32>,
}

impl Forms {
    pub fn new(tokens: Vec<Token>) -> Forms {
        let mut ends = vec![0; tokens.len()];
        for (at, token) in tokens.iter().enumerate().rev() {
            ends[at] = match token.symbol() {
                Symbol::Lam => ends[at + 1],
                Symbol::App => ends[ends[at + 1] as usize],
                Symbol::Bound(_) | Symbol::Free(_) => at as u32 + 1,
            };
        }
        let mut uses = vec![0; tokens.len()];
        let mut binders: Vec<usize> = Vec::new();
        for (at, token) in tokens.iter().enumerate() {
            while binders.pop_if(|binder| ends[*binder] as usize <= at).is_some() {}
            match token.symbol() {
                Symbol::Lam => binders.push(at),
                Symbol::Bound(depth) => uses[binders[depth as usize]] += 1,
                Symbol::App | Symbol::Free(_) => {}
            }
        }
        Forms { tokens, ends, uses }
    }

    pub fn symbol(&self, part: Part) -> Symbol {
        self.tokens[part.at].symbol()
    }

    pub fn tokens(&self, part: Part) -> &[Token] {
        &self.tokens[part.at..self.ends[part.at] as usize]
    }

    /// The function and the argument of an application.
    pub fn sides(&self, part: Part) -> (Part, Part) {
        (part.later(1), Part { at: self.ends[part.at + 1] as usize, ..part })
    }

    /// Every abstraction, as a part.
    pub fn abstractions(&self) -> impl Iterator<Item = Part> {
        let mut open: Vec<u32> = Vec::new();
        (0..self.tokens.len()).filter(|&at| self.tokens[at] == Token::LAM).map(move |at| {
            while open.pop_if(|end| *end as usize <= at).is_some() {}
            open.push(self.ends[at]);
            Part { at, depth: open.len() as u32 - 1 }
        })
    }

    /// Reads `\t f. t` or `\t f. f`.
    pub fn boolean(&self, part: Part) -> Option<bool> {
        match *self.tokens(part) {
            [Token::LAM, Token::LAM, chosen] if chosen == Token::bound(part.depth) => Some(true),
            [Token::LAM, Token::LAM, chosen] if chosen == Token::bound(part.depth + 1) => Some(false),
            _ => None,
        }
    }

    /// Reads `\f x. f (... x)`.
    pub fn numeral(&self, part: Part) -> Option<usize> {
        self.iteration(part, 1).map(Iterator::count)
    }

    /// Reads `\o i x. o (i (... x))`, as whether each step is the second.
    pub fn word(&self, part: Part) -> Option<Vec<bool>> {
        self.iteration(part, 2).map(Iterator::collect)
    }

    fn iteration(&self, part: Part, steps: u32) -> Option<impl Iterator<Item = bool>> {
        let body = self.tokens(part).strip_prefix(&[Token::LAM; 3][..=steps as usize])?;
        let (pairs, []) = body.strip_suffix(&[Token::bound(part.depth + steps)])?.as_chunks::<2>() else { return None };
        let is_step = |step: Token| (0..steps).any(|index| step == Token::bound(part.depth + index));
        let is_iteration = pairs.iter().all(|&[application, step]| application == Token::APP && is_step(step));
        is_iteration.then(|| pairs.iter().map(move |pair| pair[1] != Token::bound(part.depth)))
    }

    /// The arguments, if `part` is the variable of the binder at `depth` applied to some.
    fn arguments(&self, part: Part, depth: u32) -> Option<Vec<Part>> {
        let count = self.tokens(part).iter().take_while(|&&token| token == Token::APP).count();
        let applications = (0..count).rev().map(|inner| self.sides(part.later(inner)).1);
        (self.symbol(part.later(count)) == Symbol::Bound(depth)).then(|| applications.collect())
    }

    /// Reads `\z. z a b ...`, where no component uses `z`.
    pub fn tuple(&self, part: Part) -> Option<Vec<Part>> {
        (self.symbol(part) == Symbol::Lam && self.uses[part.at] == 1)
            .then(|| self.arguments(part.under(1), part.depth))?
    }

    /// Reads pairs nested to the right, with `\x y. y` in the last, as their first components and that end.
    pub fn cells(&self, mut part: Part) -> Option<(Vec<Part>, Part)> {
        let mut items = Vec::new();
        while self.boolean(part) != Some(false) {
            let [head, tail] = self.tuple(part)?[..] else { return None };
            items.push(head);
            part = tail;
        }
        Some((items, part))
    }

    /// Reads `\c n. c a (c b (... n))`, where no item uses `c` or `n`.
    pub fn fold(&self, part: Part) -> Option<Vec<Part>> {
        self.tokens(part).starts_with(&[Token::LAM; 2]).then_some(())?;
        let mut items = Vec::new();
        let mut rest = part.under(2);
        while self.symbol(rest) != Symbol::Bound(part.depth + 1) {
            let [head, tail] = self.arguments(rest, part.depth)?[..] else { return None };
            items.push(head);
            rest = tail;
        }
        (self.uses[part.at..][..2] == [items.len() as u32, 1]).then_some(items)
    }
}
