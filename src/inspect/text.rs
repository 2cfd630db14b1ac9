//! A term as text for a reader: it has the names of its source, and some of its parts are marked.
//!
//! A binder keeps its name unless that would capture something in its body. It then gets a prime.

use rustc_hash::{FxHashMap, FxHashSet};
use std::ops::Range;

/// One node of a term in prefix order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Token<'n> {
    Lam(&'n str),
    App,
    /// With the position of its abstraction.
    Bound(usize),
    /// A free variable, or a definition.
    Name(&'n str),
}

/// A term as text, with some parts marked.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Marked {
    /// The term.
    pub text: String,
    /// The bytes of each marked part. They are in order, and apart.
    pub marks: Vec<Range<usize>>,
}

impl Marked {
    /// The text cut at both ends of each mark. Every second part is marked, and a part may be empty.
    pub fn parts(&self) -> Vec<&str> {
        let inner = self.marks.iter().flat_map(|mark| [mark.start, mark.end]);
        let cuts: Vec<usize> = [0].into_iter().chain(inner).chain([self.text.len()]).collect();
        cuts.windows(2).map(|cut| &self.text[cut[0]..cut[1]]).collect()
    }
}

/// The name after `count` renamings: `x`, `x'`, `x'2`.
pub(crate) fn primed(name: &str, count: usize) -> String {
    match count {
        0 => name.to_owned(),
        1 => format!("{name}'"),
        _ => format!("{name}'{count}"),
    }
}

/// Writes a term with `lambda` as the sign of abstraction. `marked` has positions in order. Of two marks that nest,
/// the outer is kept.
pub(crate) fn write(tokens: &[Token], marked: &[usize], lambda: char) -> Marked {
    let ends = ends(tokens);
    let renamed = renamed(tokens, &ends);
    let name = |at: usize| match (renamed.get(&at), tokens[at]) {
        (Some(name), _) => name.as_str(),
        (None, Token::Lam(name) | Token::Name(name)) => name,
        (None, Token::App | Token::Bound(_)) => unreachable!("a variable is bound by an abstraction"),
    };
    let is_marked = |at: usize| marked.binary_search(&at).is_ok();
    let joins_binders = |at: usize| matches!(tokens[at - 1..=at], [Token::Lam(_), Token::Lam(_)]) && !is_marked(at);
    let mut out = Marked::default();
    // The subterms that are open and have parentheses or a mark, by where they end. A mark has its first byte.
    let mut open: Vec<(usize, Option<usize>)> = Vec::new();
    let mut marked_until = 0;
    for (at, &token) in tokens.iter().enumerate() {
        let before = at.checked_sub(1).map(|before| tokens[before]);
        let is_argument = matches!(before, Some(Token::Bound(_) | Token::Name(_)));
        let needs_parentheses = match token {
            Token::Lam(_) => is_argument || before == Some(Token::App),
            Token::App => is_argument,
            Token::Bound(_) | Token::Name(_) => false,
        };
        out.text.extend(is_argument.then_some(' '));
        if needs_parentheses {
            out.text.push('(');
            open.push((ends[at], None));
        }
        if at >= marked_until && is_marked(at) {
            marked_until = ends[at];
            open.push((ends[at], Some(out.text.len())));
        }
        match token {
            Token::App => {}
            Token::Name(_) => out.text += name(at),
            Token::Bound(binder) => out.text += name(binder),
            Token::Lam(_) => {
                out.text.extend((at == 0 || !joins_binders(at)).then_some(lambda));
                out.text += name(at);
                out.text += if joins_binders(at + 1) { " " } else { ". " };
            }
        }
        while let Some((_, mark)) = open.pop_if(|it| it.0 == at + 1) {
            match mark {
                Some(start) => out.marks.push(start..out.text.len()),
                None => out.text.push(')'),
            }
        }
    }
    out
}

/// For each position, the one after its subterm.
fn ends(tokens: &[Token]) -> Vec<usize> {
    let mut ends = vec![0; tokens.len()];
    for (at, token) in tokens.iter().enumerate().rev() {
        ends[at] = match token {
            Token::Lam(_) => ends[at + 1],
            Token::App => ends[ends[at + 1]],
            Token::Bound(_) | Token::Name(_) => at + 1,
        };
    }
    ends
}

/// The new names of the binders that would capture, by position. None is a name that the term has already.
fn renamed(tokens: &[Token], ends: &[usize]) -> FxHashMap<usize, String> {
    let mut uses: FxHashMap<Token, Vec<usize>> = FxHashMap::default();
    let mut written = FxHashSet::default();
    for (at, &token) in tokens.iter().enumerate() {
        if let Token::Bound(_) | Token::Name(_) = token {
            uses.entry(token).or_default().push(at);
        }
        if let Token::Lam(name) | Token::Name(name) = token {
            written.insert(name);
        }
    }
    let mut renamed = FxHashMap::default();
    // By name and count of primes: the abstractions that have it, innermost last. Those that have ended go when met.
    let mut scopes: FxHashMap<(&str, usize), Vec<usize>> = FxHashMap::default();
    for (at, &token) in tokens.iter().enumerate() {
        let Token::Lam(name) = token else { continue };
        let occurs_inside = |meaning: Token| {
            let uses = uses.get(&meaning).map_or(&[][..], Vec::as_slice);
            uses.get(uses.partition_point(|&it| it < at)).is_some_and(|&it| it < ends[at])
        };
        // New names are counted from the stem, so that `x` and `x'` are never renamed alike by chance.
        let stem = name.split('\'').next().unwrap_or(name);
        for count in 0.. {
            let key = if count == 0 { (name, 0) } else { (stem, count) };
            if count > 0 && written.contains(primed(stem, count).as_str()) {
                continue;
            }
            let scope = scopes.entry(key).or_default();
            while scope.pop_if(|outer| ends[*outer] <= at).is_some() {}
            let hidden = scope.last().map(|&outer| Token::Bound(outer)).or((count == 0).then_some(Token::Name(name)));
            if !hidden.is_some_and(occurs_inside) {
                scope.push(at);
                renamed.extend((count > 0).then(|| (at, primed(stem, count))));
                break;
            }
        }
    }
    renamed
}
