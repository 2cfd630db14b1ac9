//! Whatever the checker accepts is safe to share, and boxes and `let`s that are taken away can be found again.

use super::{Choices, engines, generate};
use crate::base::source::Sources;
use crate::base::stack::deep;
use crate::typed::syntax::{self, ItemKind, Pattern, Term, TermKind, print};
use crate::{Error, Format, Grade, Options, Program};
use bumpalo::Bump;

/// One of the two properties below, as the first byte chooses.
pub fn one(data: &[u8]) {
    let rest = data.get(1..).unwrap_or_default();
    if Choices::new(data).one_in(4) {
        completed(rest);
    } else {
        mutated_is_accepted(rest);
    }
}

/// A generated program with a few slips in it is rejected, or the graph gives the reference's answer.
fn mutated_is_accepted(data: &[u8]) -> bool {
    let (edits, rest) = data.split_at(data.len().min(16));
    let mut edits = Choices::new(edits);
    let mut choices = Choices::new(rest);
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
    super::on_panic_show(&super::command("check", Format::Walt, &text));
    match Program::parse(Format::Walt, &text).and_then(|mut program| program.main()) {
        Ok(terms) => engines::agree(&text, &terms[0]),
        Err(error) => {
            assert!(error.to_string().contains('^'), "an error with no place: {error}\nfor:\n{text}");
            false
        }
    }
}

/// The same program with `edit` applied to each term that has a type.
fn edited(text: &str, edit: for<'a> fn(&'a Term<'a>, &'a Bump) -> &'a Term<'a>) -> String {
    let arena = Bump::new();
    let source = Sources::default().add("", text.to_owned()).expect("one text fits");
    let (mut items, _) = syntax::parse_file(&arena, &source);
    for item in &mut items {
        if let ItemKind::Def(Some(_), term) = &mut item.kind {
            *term = edit(term, &arena);
        }
    }
    print::items(&items)
}

fn without_boxes(text: &str) -> String {
    edited(text, |term, arena| term.without_boxes(arena))
}

/// A light program is given a typing again, with the same normal form, once its boxes are erased and the `let`s that
/// only carry a term into a box are reduced. Inference need not find one, but what it finds must be right.
fn completed(data: &[u8]) {
    let text = generate::typed(&mut Choices::new(data), Grade::Light);
    let _ = complete_again(&text, &as_in_a_textbook(&text));
}

fn as_in_a_textbook(text: &str) -> String {
    edited(text, |term, arena| {
        term.edited(arena, &mut |part| carried_in(part, arena).unwrap_or(part.kind)).without_boxes(arena)
    })
}

/// The reduct of `let z = M in P`, if `z` occurs once, and inside a box. It leaves alone what might need renaming.
/// Where `z` is given a type argument, `M` keeps the type that `z` had: no inference could supply that quantifier.
fn carried_in<'a>(redex: &Term<'a>, arena: &'a Bump) -> Option<TermKind<'a>> {
    let TermKind::App(&Term { kind: TermKind::Lam(Pattern::Simple(binder), body), .. }, value) = redex.kind else {
        return None;
    };
    let is_use = |part: &Term| matches!(part.kind, TermKind::Name(name) if name == binder.name);
    let mut uses = 0;
    let mut is_boxed = false;
    let mut may_capture = false;
    let is_instantiated = body.any(|part| matches!(part.kind, TermKind::Instance(function, _) if is_use(function)));
    let value = match binder.annotation.filter(|_| is_instantiated) {
        Some(ty) => arena.alloc(Term { kind: TermKind::Annotated(value, ty), ..*value }),
        None => value,
    };
    body.each_part(|part| match part.kind {
        TermKind::Box(..) => is_boxed |= part.any(is_use),
        TermKind::Lam(pattern, _) if part.any(is_use) => {
            may_capture |= pattern.binders().iter().any(|it| it.name == binder.name || is_free(it.name, value));
        }
        _ => uses += u32::from(is_use(part)),
    });
    let substituted = || body.edited(arena, &mut |part| if is_use(part) { value.kind } else { part.kind }).kind;
    (uses == 1 && is_boxed && !may_capture && !binder.eager).then(substituted)
}

fn is_free(name: &str, term: &Term) -> bool {
    let mut found = matches!(term.kind, TermKind::Name(other) if other == name);
    if !matches!(term.kind, TermKind::Lam(pattern, _) if pattern.binders().iter().any(|it| it.name == name)) {
        term.each_child(|child| found = found || deep(|| is_free(name, child)));
    }
    found
}

/// Infers what `stripped` lacks, and holds the text with that written in against `original`.
fn complete_again(original: &str, stripped: &str) -> Result<(), Error> {
    super::on_panic_show(&super::command("infer", Format::Walt, stripped));
    let parse = |text: &str| Program::parse(Format::Walt, text);
    let mut inferred = parse(stripped)?;
    let written = inferred.with_boxes().expect("it is a `.walt` program");
    let mut again = parse(&written).expect("the text that inference writes checks");
    assert_eq!(again.with_boxes().as_ref(), Some(&written), "the text still lacks something");
    assert_eq!(again.definitions(), inferred.definitions());
    let mut original = parse(original).expect("the original checks");
    for (old, new) in original.definitions().iter().zip(inferred.definitions()) {
        assert!(old.grade == Grade::Capturing || new.grade == Grade::Light, "`{}` has become capturing", old.name);
    }
    let mut options = Options::default();
    options.limits.steps = Some(100_000);
    let normal_form = |program: &mut Program| Some(program.main().ok()?[0].reduce(&options).ok()?.term);
    if let [Some(first), Some(second), Some(third)] = [&mut original, &mut inferred, &mut again].map(normal_form) {
        assert!(first == second && first == third, "the normal form has changed");
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fuzzing::seeded;

    #[test]
    fn what_the_checker_accepts_reduces_rightly() {
        let mut accepted = 0;
        let mut all = 0;
        seeded(1500, |data| {
            accepted += u32::from(mutated_is_accepted(data));
            all += 1;
        });
        assert!(accepted > all / 20 && accepted < all * 9 / 10, "{accepted} of {all}");
    }

    /// Infers the boxes again, writes them in, and checks that text. Returns how many definitions are now capturing less.
    fn restore(text: &str) -> Result<usize, String> {
        let parse = |text: &str| Program::parse(Format::Walt, text).map_err(|error| error.to_string());
        let original = parse(text)?;
        let inferred = parse(&without_boxes(text))?;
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

    /// The name and the text of each.
    fn written_programs() -> Vec<(String, String)> {
        let mut texts: Vec<(String, String)> =
            crate::typed::library::MODULES.iter().map(|it| (it.0.to_owned(), it.1.to_owned())).collect();
        for folder in ["tests/programs", "benches/workloads"] {
            let paths = std::fs::read_dir(format!("{}/{folder}", env!("CARGO_MANIFEST_DIR")))
                .unwrap()
                .map(|entry| entry.unwrap().path());
            let paths = paths.filter(|path| path.extension().is_some_and(|it| it == "walt"));
            texts.extend(paths.map(|path| (path.display().to_string(), std::fs::read_to_string(path).unwrap())));
        }
        texts
    }

    #[test]
    fn boxes_are_found_again_in_the_library_the_programs_and_the_workloads() {
        let texts = written_programs();
        let failures = texts.iter().map(|(name, text)| (name, restore(text))).filter(|it| it.1 != Ok(0));
        let failures: Vec<String> = failures
            .map(|(name, result)| format!("{name}: {}", result.map_or_else(|it| it, |n| format!("{n} grades differ"))))
            .collect();
        assert!(failures.is_empty(), "{}", failures.join("\n"));
    }

    #[test]
    fn boxes_are_found_again_in_generated_programs() {
        let mut failures = Vec::new();
        let mut all = 0;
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

    #[test]
    fn lets_are_found_again_in_the_library_the_programs_and_the_workloads() {
        for (name, text) in written_programs() {
            complete_again(&text, &as_in_a_textbook(&text)).unwrap_or_else(|error| panic!("{name}: {error}"));
        }
    }

    #[test]
    fn lets_are_found_again_in_generated_programs() {
        let mut failures = Vec::new();
        let mut all = 0;
        let mut reduced = 0;
        seeded(500, |data| {
            let text = generate::typed(&mut Choices::new(data), Grade::Light);
            let stripped = as_in_a_textbook(&text);
            all += 1;
            // Each has the `add` of the prelude, which does not count.
            let own = |text: &str| text.split_once("def add").unwrap().1.split_once(';').unwrap().1.to_owned();
            reduced += usize::from(own(&stripped) != own(&without_boxes(&text)));
            failures.extend(complete_again(&text, &stripped).err().map(|error| (stripped, error)));
        });
        println!("{} of {all} were found again; {reduced} had a `let` of their own to reduce", all - failures.len());
        assert!(reduced > all / 10, "only {reduced} of {all} had a `let` to reduce");
        failures.sort_by_key(|failure| failure.0.len());
        failures.iter().take(8).for_each(|(text, error)| println!("{text}{error}\n"));
        assert!(failures.len() * 200 <= all, "{} of {all} fail", failures.len());
    }
}
