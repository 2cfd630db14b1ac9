//! Whatever the checker accepts is safe to share, and boxes that are taken away can be found again.

use super::{Choices, engines, generate};
use crate::base::source::Sources;
use crate::base::stack::deep;
use crate::typed::syntax::{self, Item, ItemKind, Term, TermKind, print};
use crate::{Format, Grade, Program};
use bumpalo::Bump;

/// A generated program with a few slips in it is rejected, or the graph gives the lazy engine's answer.
pub fn mutated(data: &[u8]) {
    mutated_is_accepted(data);
}

fn mutated_is_accepted(data: &[u8]) -> bool {
    let (edits, rest) = data.split_at(data.len().min(16));
    let (mut edits, mut choices) = (Choices::new(edits), Choices::new(rest));
    let grade = *choices.pick(&[Grade::Light, Grade::Capturing]);
    let mut text = generate::typed(&mut choices, grade);
    if edits.one_in(4) {
        text = without_boxes(&text);
    }
    for _ in 0..=edits.below(3) {
        let (old, new) = *edits.pick(&[
            ("$", ""),
            ("!", ""),
            ("$", "!"),
            ("!", "$"),
            ("$", "$$"),
            ("!", "!!"),
            ("!", "$!"),
            ("(", "$("),
            ("(", "!("),
            ("-o", "-*"),
            (" : ", " :* "),
            (":*", ":"),
            ("v1", "v2"),
            ("v2", "v1"),
            ("v3", "v2"),
            ("v4", "v3"),
            ("2n", "v1"),
            ("2n", "v2"),
            ("3n", "v3"),
            ("N", "$N"),
            ("Bool", "N"),
            ("f. f", "f. t"),
            (" x)", " (x x))"),
            ("1n", "0n"),
        ]);
        let places: Vec<usize> = text.match_indices(old).map(|found| found.0).collect();
        if let Some(&at) = places.iter().rev().nth(edits.below(places.len().min(256))) {
            text.replace_range(at..at + old.len(), new);
        }
    }
    super::on_panic_show(&text);
    match Program::parse(Format::Walt, &text).and_then(|mut program| program.main()) {
        Ok(terms) => engines::agree(&text, &terms[0], &mut |_| {}),
        Err(error) => {
            assert!(error.to_string().contains('^'), "an error with no place: {error}\nfor:\n{text}");
            false
        }
    }
}

/// The same program with its types kept and no box in any term that has a type.
fn without_boxes(text: &str) -> String {
    let (arena, source) = (Bump::new(), Sources::default().add("", text.to_owned()).expect("one text fits"));
    let strip_item = |item: Item<'_>| match item.kind {
        ItemKind::Def(Some(ty), term) => {
            print::items(&[Item { kind: ItemKind::Def(Some(ty), strip(&arena, term)), ..item }])
        }
        _ => print::items(&[item]),
    };
    syntax::parse_file(&arena, &source).0.into_iter().map(strip_item).collect()
}

fn strip<'a>(arena: &'a Bump, term: &'a Term<'a>) -> &'a Term<'a> {
    let go = |inner: &'a Term<'a>| deep(|| strip(arena, inner));
    let kind = match term.kind {
        TermKind::Box(_, _, inner) => return go(inner),
        TermKind::Name(_) | TermKind::Numeral(_) | TermKind::Word(_) => return term,
        TermKind::Lam(pattern, body) => TermKind::Lam(pattern, go(body)),
        TermKind::TypeLam(name, body) => TermKind::TypeLam(name, go(body)),
        TermKind::App(function, argument) => TermKind::App(go(function), go(argument)),
        TermKind::Instance(function, ty) => TermKind::Instance(go(function), ty),
        TermKind::Tuple(arrow, items) => {
            TermKind::Tuple(arrow, arena.alloc_slice_fill_iter(items.iter().map(|item| go(item))))
        }
        TermKind::Annotated(inner, ty) => TermKind::Annotated(go(inner), ty),
    };
    arena.alloc(Term { kind, ..*term })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fuzzing::seeded;

    #[test]
    fn what_the_checker_accepts_reduces_rightly() {
        let (mut accepted, mut all) = (0, 0);
        seeded(1500, |data| (accepted, all) = (accepted + u32::from(mutated_is_accepted(data)), all + 1));
        assert!(accepted > all / 20 && accepted < all * 9 / 10, "{accepted} of {all}");
    }

    /// Infers the boxes again, writes them in, and checks that text. Returns how many definitions are now capturing less.
    fn restore(text: &str) -> Result<usize, String> {
        let parse = |text: &str| Program::parse(Format::Walt, text).map_err(|error| error.to_string());
        let (original, inferred) = (parse(text)?, parse(&without_boxes(text))?);
        let written = inferred.with_boxes().unwrap();
        let again = parse(&written).unwrap_or_else(|error| panic!("the boxes as written in do not check: {error}"));
        assert_eq!(again.with_boxes().unwrap(), written, "the text still lacks boxes");
        assert_eq!(again.definitions(), inferred.definitions());
        let erased =
            |mut program: Program| program.main().ok().map(|terms| terms[0].erase(&Default::default()).unwrap());
        let grades: Vec<_> =
            original.definitions().iter().zip(again.definitions()).map(|(old, new)| (old.grade, new.grade)).collect();
        assert!(erased(original) == erased(again), "the plain term has changed");
        match grades.contains(&(Grade::Light, Grade::Capturing)) {
            true => Err("a light definition became capturing".to_owned()),
            false => Ok(grades.iter().filter(|(old, new)| old != new).count()),
        }
    }

    #[test]
    fn boxes_are_found_again_in_the_library_the_programs_and_the_workloads() {
        let mut texts: Vec<(String, String)> =
            crate::typed::library::MODULES.iter().map(|it| (it.0.to_owned(), it.1.to_owned())).collect();
        for folder in ["tests/programs", "benches/workloads"] {
            let paths = std::fs::read_dir(format!("{}/{folder}", env!("CARGO_MANIFEST_DIR")))
                .unwrap()
                .map(|entry| entry.unwrap().path());
            let paths = paths.filter(|path| path.extension().is_some_and(|it| it == "walt"));
            texts.extend(paths.map(|path| (path.display().to_string(), std::fs::read_to_string(path).unwrap())));
        }
        let failures = texts.iter().map(|(name, text)| (name, restore(text))).filter(|it| it.1 != Ok(0));
        let failures: Vec<String> = failures
            .map(|(name, result)| format!("{name}: {}", result.map_or_else(|it| it, |n| format!("{n} grades differ"))))
            .collect();
        assert!(failures.is_empty(), "{}", failures.join("\n"));
    }

    #[test]
    fn boxes_are_found_again_in_generated_programs() {
        let (mut failures, mut all) = (Vec::new(), 0);
        seeded(500, |data| {
            let mut choices = Choices::new(data);
            let grade = *choices.pick(&[Grade::Light, Grade::Capturing]);
            let text = generate::typed(&mut choices, grade);
            failures.extend(restore(&text).err().map(|error| (text, error)));
            all += 1;
        });
        println!("{} of {all} were not found again", failures.len());
        failures.sort_by_key(|failure| failure.0.len());
        assert!(
            failures.len() * 100 <= all,
            "{} of {all} fail; the shortest:\n{}\n{}",
            failures.len(),
            failures[0].0,
            failures[0].1
        );
    }
}
