//! The paper's combinators that are indexed by an arity or a depth, and the program that a compiler puts them in.
//!
//! Each generator writes its member once, after those that it uses, and returns its name.

mod basic;
mod composition;
mod iterator;

pub(crate) use basic::Coercion;
pub(crate) use composition::Function;

use crate::base::source::Span;
use crate::typed::syntax::build::{Build, Tm, Ty};
use crate::typed::syntax::{Item, ItemKind, print};
use bumpalo::Bump;
use rustc_hash::{FxHashMap, FxHashSet};

const KEYWORDS: [&str; 6] = ["def", "type", "import", "forall", "let", "in"];

/// A `.walt` program that is being written.
///
/// A generated definition has `_` and then a letter in its name, or is a whole word. No bound variable is like that,
/// so none captures it.
pub(crate) struct Writer<'a> {
    pub build: Build<'a>,
    pub items: Vec<Item<'a>>,
    /// Each with the index of the item that it stands before.
    comments: Vec<(usize, String)>,
    taken: FxHashSet<&'a str>,
    members: FxHashMap<String, &'a str>,
}

impl<'a> Writer<'a> {
    pub fn new(arena: &'a Bump) -> Self {
        let taken = crate::typed::library::definitions().map(|it| it.0).chain(KEYWORDS).collect();
        let build = Build { arena, span: Span::NONE };
        Writer { build, items: Vec::new(), comments: Vec::new(), taken, members: FxHashMap::default() }
    }

    pub fn import(&mut self, modules: &[&'a str]) {
        modules.iter().for_each(|module| self.push(module, ItemKind::ImportModule));
    }

    /// Starts a section. Line ends in `text` make more lines of comment.
    pub fn comment(&mut self, text: impl Into<String>) {
        self.comments.push((self.items.len(), text.into()));
    }

    /// Keeps a name of the user's from being generated. It may shadow one of the library's.
    pub fn reserve(&mut self, name: &str) {
        self.taken.insert(self.build.text(name));
    }

    pub fn is_keyword(name: &str) -> bool {
        KEYWORDS.contains(&name)
    }

    /// `wanted`, or that with a number if it is taken.
    pub fn fresh(&mut self, wanted: &str) -> &'a str {
        let mut name = wanted.to_owned();
        // Counting from the number of names keeps many clashes on one name from taking quadratic time.
        for number in (2..10).chain(self.taken.len()..) {
            if !self.taken.contains(name.as_str()) {
                break;
            }
            name = format!("{wanted}_{number}");
        }
        let name = self.build.text(name);
        self.taken.insert(name);
        name
    }

    pub fn push(&mut self, name: &'a str, kind: ItemKind<'a>) {
        self.items.push(Item { name, span: self.build.span, kind });
    }

    pub fn define(&mut self, wanted: &str, ty: Ty<'a>, term: Tm<'a>) -> &'a str {
        let name = self.fresh(wanted);
        self.push(name, ItemKind::Def(Some(ty), term));
        name
    }

    /// The member of a family that `wanted` describes in full.
    fn member(&mut self, wanted: String, make: impl FnOnce(&mut Self) -> ItemKind<'a>) -> &'a str {
        if let Some(name) = self.members.get(&wanted) {
            return name;
        }
        let (kind, name) = (make(self), self.fresh(&wanted));
        self.push(name, kind);
        self.members.insert(wanted, name);
        name
    }

    pub fn print(&self) -> String {
        let (mut text, mut printed) = (String::new(), 0);
        for (before, comment) in &self.comments {
            text += &print::items(&self.items[printed..*before]);
            text += if text.is_empty() { "" } else { "\n" };
            text.extend(comment.lines().map(|line| format!("-- {line}\n")));
            printed = *before;
        }
        text + &print::items(&self.items[printed..])
    }
}

fn def<'a>(ty: Ty<'a>, term: Tm<'a>) -> ItemKind<'a> {
    ItemKind::Def(Some(ty), term)
}

/// A name of any script as a part of a generated one.
pub(crate) fn spell(text: &str) -> String {
    let kept = |letter: char| letter.is_ascii_digit() || (letter.is_alphabetic() && !matches!(letter, 'λ' | 'Λ'));
    let spelt: String = text.chars().take(40).map(|letter| if kept(letter) { letter } else { '_' }).collect();
    // The file is normalised when it is read again, and two names must not become one then.
    unicode_normalization::UnicodeNormalization::nfc(spelt.as_str()).collect()
}
