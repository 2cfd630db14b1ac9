//! Warnings about a text that parses, but may not mean what its author meant. `docs/plain-terms.md` lists them all.

use super::Reading;
use super::lexer::is_hashes;
use super::lexer::is_number;
use super::store::Store;
use crate::base::error::Diagnostic;
use crate::base::message::Setting;
use crate::base::source::{Format, Source, Span, is_one_line_machine};
use crate::term::tree::{BinderId, Node, NodeId};
use rustc_hash::FxHashSet;

/// Free variables that look like something else: a machine, a number, or a comment.
pub(super) fn of_free_variables(store: &Store, source: &Source, reading: &mut Reading) {
    if is_one_line_machine(&source.text) {
        let whole = source.span_of(source.text.trim());
        return reading.warnings.add(|| {
            Diagnostic::new("this looks like a Turing machine, but it is read as a plain term")
                .at(whole, "free variables")
                .help("name its format to run it as a machine")
                .setting(Setting::Format(Format::Bb))
        });
    }
    let mut seen = FxHashSet::default();
    for (name, node) in store.free_in(reading.nodes.clone()).filter(|it| seen.insert(it.0)) {
        let warning = |help: String| {
            Diagnostic::new(format!("`{name}` is a free variable")).at(store.span(node), "not defined").help(help)
        };
        if is_number(name) {
            reading.warnings.add(|| warning(format!("the Church numeral is written `{name}n`")));
        } else if is_hashes(name) {
            reading.warnings.add(|| warning("as the start of a comment it would leave a term unfinished".to_owned()));
        } else if name.starts_with('#') && starts_line(source, store.span(node)) {
            reading.warnings.add(|| warning("a comment has a space after its `#`".to_owned()));
        }
    }
}

fn starts_line(source: &Source, span: Span) -> bool {
    let before = source.text[..source.range(span).start].trim_end_matches([' ', '\t']);
    before.is_empty() || before.ends_with('\n')
}

/// A name that is free in one statement, and defined in a later one.
pub(super) fn of_later_definitions(store: &Store, reading: &mut Reading) {
    let mut seen = FxHashSet::default();
    for (name, node) in store.free_in(reading.nodes.clone()) {
        if reading.named.contains_key(name) && seen.insert(name) {
            reading.warnings.add(|| {
                Diagnostic::new(format!("`{name}` is used before its definition"))
                    .at(store.span(node), "a free variable here")
                    .help("move the definition above this line")
            });
        }
    }
}

/// If a later line has a free variable that the first line binds, the file may have been meant as one term.
pub(super) fn of_separate_lines(store: &Store, reading: &mut Reading) {
    let tree = &store.tree;
    let first = reading.terms[0].root;
    let of_first_line = reading.named.iter().filter(|it| tree.defs[*it.1].root < first);
    let mut open: FxHashSet<&str> = of_first_line.map(|it| &**it.0).collect();
    let mut node = first;
    while let Node::Lam(binder, body) = tree.node(node) {
        open.insert(&tree.binders[binder]);
        node = body;
    }
    if let Some((_, node)) = store.free_in(first.0 + 1..reading.nodes.end).find(|it| open.contains(&**it.0)) {
        reading.warnings.add(|| {
            Diagnostic::new("this file can be read in two ways; it is read as one term for each line")
                .at(store.span(node), "free here, but bound if the lines are one term")
                .help("to have one term, indent the lines after the first")
        });
    }
}

/// A set of the letters of a to z and A to Z, and one more member that stands for all other letters.
type Letters = u64;

/// The letters of a name that has nothing else but primes.
fn letters_of(name: &str) -> Option<Letters> {
    name.chars().filter(|&letter| letter != '\'').try_fold(0, |set, letter| match letter {
        'A'..='Z' | 'a'..='z' => Some(set | 1 << (letter as u32 - 'A' as u32)),
        _ => letter.is_alphabetic().then_some(set | 1 << 63),
    })
}

/// The letters of the binders around a node.
#[derive(Clone, Copy, Default)]
struct Around {
    all: Letters,
    /// Of the binders that are short, and that nothing uses.
    unused: Letters,
}

/// Textbooks write `λuv.vu` for `\u v. v u`. Read with names, that has a free variable made of its binders' letters.
pub(super) fn of_letters(store: &Store, reading: &mut Reading) {
    let (tree, nodes) = (&store.tree, reading.nodes.clone());
    if store.free_in(nodes.clone()).next().is_none() {
        return;
    }
    let used: FxHashSet<BinderId> = nodes
        .clone()
        .filter_map(|index| if let Node::Var(binder) = tree.node(NodeId(index)) { Some(binder) } else { None })
        .collect();
    let mut around = vec![Around::default(); nodes.len()];
    let slot = |node: NodeId| (node.0 - nodes.start) as usize;
    let mut made_of_binders = None;
    let mut has_other_free = false;
    let mut shares_a_letter = None;
    for index in nodes.clone().rev().map(NodeId) {
        let here = around[slot(index)];
        match tree.node(index) {
            Node::App(function, argument) => (around[slot(function)], around[slot(argument)]) = (here, here),
            Node::Lam(binder, body) => {
                let name = &tree.binders[binder];
                // Several letters that are used together are plainly one name.
                let is_a_word = name.trim_end_matches('\'').chars().count() > 1 && used.contains(&binder);
                let letters = letters_of(name).filter(|_| !is_a_word).unwrap_or(0);
                let is_unused = name.chars().count() <= 3 && !used.contains(&binder);
                around[slot(body)] =
                    Around { all: here.all | letters, unused: here.unused | if is_unused { letters } else { 0 } };
            }
            Node::Free(name) if here.all != 0 => {
                let name = &tree.free[name];
                match letters_of(name) {
                    Some(letters) if letters != 0 && letters & !here.all == 0 => made_of_binders = Some((name, index)),
                    _ => has_other_free = true,
                }
                if name.chars().count() == 2 && letters_of(name).is_some_and(|letters| letters & here.unused != 0) {
                    shares_a_letter = Some((name, index));
                }
            }
            _ => {}
        }
    }
    if let Some((name, node)) = made_of_binders.filter(|_| !has_other_free).or(shares_a_letter) {
        reading.warnings.add(|| {
            Diagnostic::new(format!("`{name}` is a free variable, since a name may have many letters"))
                .at(store.span(node), "not bound")
                .help("in the textbook format each letter is a variable, as in `λxy.yx`")
                .setting(Setting::Format(Format::Letters))
        });
    }
}
