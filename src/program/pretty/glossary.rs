//! A program's own definitions by their normal forms, so that a result can be shown with their names.

use crate::base::error::ErrorKind;
use crate::base::meter::{Limits, Stop};
use crate::base::source::{Name, Sources};
use crate::plain::Plain;
use crate::program::expr::Expr;
use crate::program::reduce::{Answer, Engine, Options};
use crate::program::{Body, Program, walt};
use crate::term::{Symbol, Token};
use crate::typed::shape::Shape;
use rustc_hash::{FxHashMap, FxHashSet};
use std::num::NonZeroUsize;

/// A definition gets no name in a result if its normal form takes more steps, or has more nodes. Many have none.
const MOST_STEPS: u64 = 5_000;
pub(super) const MOST_NODES: usize = 50_000;
/// The steps and nodes that are spent on all definitions together, which takes a few hundredths of a second.
const BUDGET: u64 = 1_000_000;

pub(super) struct Meaning {
    pub name: Name,
    /// Whether the definition is written as its normal form, and so names a value and no computation.
    pub is_written_out: bool,
}

/// A program's definitions by their normal forms, to show results as people write them. The default has no names.
///
/// ```
/// use walt::{Format, Glossary, Options, Program};
///
/// let mut program = Program::parse(Format::Lam, "id = λx. x")?;
/// let pair = program.expr("λz. z (id id) (2n 2n)")?;
/// let answer = pair.reduce(&Options::default())?;
/// assert_eq!(Glossary::of(&mut program, &pair).show(&pair, &answer).to_string(), "<id, 4n>");
/// # Ok::<(), walt::Error>(())
/// ```
#[derive(Default)]
pub struct Glossary {
    /// Closed normal forms, each with its definitions in the order of the file.
    meanings: FxHashMap<Vec<Token>, Vec<Meaning>>,
    sizes: FxHashSet<usize>,
    /// Every plain name, which a result must not use for something else.
    pub(super) defined: FxHashSet<Name>,
    spent: u64,
}

impl Glossary {
    /// The names for the result of `expr`, and of the other terms of its file.
    pub fn of(program: &mut Program, expr: &Expr) -> Glossary {
        let Program { modules, body, .. } = program;
        let mut glossary = Glossary::default();
        match (&*body, expr.checked) {
            (Body::Plain(plain), _) => return Glossary::of_plain(plain, &modules.sources),
            (Body::Walt(walt) | Body::Library(walt), Some(checked)) if !walt.own.is_empty() => {
                let whole = modules.checker.show_type(checked);
                for &id in &walt.own {
                    let name = modules.checker.get(id).name.clone();
                    // Two types may have the same terms, and a value of one is no name for a value of the other.
                    if !glossary.is_full()
                        && walt.scope.definitions.get(&name) == Some(&Some(id))
                        && has_part(&whole, &modules.checker.show_type(id))
                        && matches!(modules.checker.shape(id), Shape::Term)
                        && let Ok(value) = walt::link(modules, id)
                    {
                        glossary.add(&name, &value);
                    }
                }
            }
            _ => {}
        }
        glossary
    }

    /// The answer to `expr`, with numerals, Booleans, tuples, lists and these names.
    pub fn show<'p>(&'p self, expr: &'p Expr, answer: &'p Answer) -> impl std::fmt::Display {
        super::show(expr, answer, self)
    }

    pub(crate) fn of_plain(plain: &Plain, sources: &Sources) -> Glossary {
        let mut glossary = Glossary { defined: plain.named.keys().cloned().collect(), ..Glossary::default() };
        let mut named: Vec<_> = plain.named.iter().collect();
        named.sort_by_key(|it| it.1);
        for (name, &def) in named {
            if !glossary.is_full() {
                glossary.add(name, &Expr::from_plain(plain.extract(plain.root_of(def)), None, sources));
            }
        }
        glossary
    }

    fn is_full(&self) -> bool {
        self.spent > BUDGET
    }

    fn add(&mut self, name: &Name, value: &Expr) {
        // That a program's result is `main` is no news.
        if &**name == "main" {
            return;
        }
        let tree = value.tree();
        let limits = Limits { steps: Some(MOST_STEPS), memory: Some(8 << 20), ..Limits::default() };
        let options = Options { engine: Engine::Lazy, threads: Some(NonZeroUsize::MIN), limits, ..Options::default() };
        let result = value.reduce(&options);
        self.spent += tree.nodes.len() as u64
            + match &result {
                Ok(answer) => answer.interactions + answer.term.size() as u64,
                Err(error) if error.kind() == ErrorKind::Stopped(Stop::Steps(MOST_STEPS)) => MOST_STEPS,
                Err(_) => BUDGET / 4,
            };
        let Some(term) = result.ok().map(|answer| answer.term).filter(|term| term.size() <= MOST_NODES) else { return };
        let tokens = super::tokens(&term);
        if tokens.iter().any(|token| matches!(token.symbol(), Symbol::Free(_))) {
            return;
        }
        let is_written_out =
            tree.expanded_size() == tokens.len() as u64 && value.erase(&limits).is_ok_and(|written| written == term);
        self.sizes.insert(tokens.len());
        self.meanings.entry(tokens).or_default().push(Meaning { name: name.clone(), is_written_out });
    }

    /// The definitions of a part of a term, which stands under `depth` binders.
    pub(super) fn meanings(&self, part: &[Token], depth: u32) -> &[Meaning] {
        if !self.sizes.contains(&part.len()) {
            return &[];
        }
        let by_itself = part.iter().map(|&token| match token.symbol() {
            Symbol::Bound(binder) => binder.checked_sub(depth).map(Token::bound),
            _ => Some(token),
        });
        by_itself.collect::<Option<Vec<_>>>().and_then(|closed| self.meanings.get(&closed)).map_or(&[], Vec::as_slice)
    }
}

/// Whether one printed type, without the boxes around it, stands in another.
fn has_part(whole: &str, part: &str) -> bool {
    let part = part.trim_start_matches(|letter: char| "$!^ ".contains(letter) || letter.is_ascii_digit());
    let in_name = |letter: char| letter.is_alphanumeric() || letter == '_';
    let is_whole_word = |at: usize| !whole[..at].ends_with(in_name) && !whole[at + part.len()..].starts_with(in_name);
    whole.match_indices(part).any(|(at, _)| is_whole_word(at))
}
