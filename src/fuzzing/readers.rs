//! No bytes crash a reader, and what is printed reads back the same.

use super::engines::LIMITS;
use crate::base::source::{self, Format, Sources};
use crate::typed::syntax::{self, print};
use crate::{Loader, Program};

const FORMATS: [Format; 8] =
    [Format::Walt, Format::Srn, Format::Lam, Format::Lc, Format::Blc, Format::Yaml, Format::Morphett, Format::Bb];

/// Gives the bytes to every reader, and to the one that their content suggests.
pub fn all(data: &[u8]) {
    let Ok(text) = source::decode("input", data) else { return };
    // A file import would read whatever path the bytes happen to spell.
    if text.contains("import") && text.contains('"') {
        return;
    }
    for format in FORMATS.map(Some).into_iter().chain([None]) {
        match (Loader { format, ..Loader::default() }).text("input", &text) {
            Ok(program) => terms_read_back(program, &text),
            Err(error) => assert!(error.to_string().starts_with("error: "), "an error with no message, for:\n{text}"),
        }
    }
    syntax_reads_back(text);
}

fn terms_read_back(mut program: Program, text: &str) {
    drop((program.warnings(), program.definitions()));
    // A few bytes can stand for a numeral of millions, which is within the limits but too slow to fuzz.
    if text.as_bytes().windows(5).any(|window| window.iter().all(u8::is_ascii_digit)) && text.contains('n') {
        return;
    }
    for term in program
        .main()
        .unwrap_or_default()
        .iter()
        .take(4)
        .filter_map(|expr| expr.erase(&LIMITS).ok())
        .filter(|term| term.size() < 20_000)
    {
        let again = Program::parse(Format::Lam, &term.to_string()).and_then(|mut it| it.main()?[0].erase(&LIMITS));
        assert!(again.is_ok_and(|again| again == term), "{term} does not read back, from:\n{text}");
    }
}

/// The text as the printer writes it, if it parses.
fn reprint(text: String) -> Option<String> {
    let (arena, source) = (bumpalo::Bump::new(), Sources::default().add("input", text)?);
    let (items, errors) = syntax::parse_file(&arena, &source);
    errors.is_empty().then(|| print::items(&items))
}

fn syntax_reads_back(text: String) {
    if let Some(printed) = reprint(text) {
        assert_eq!(reprint(printed.clone()), Some(printed));
    }
}

#[cfg(test)]
mod tests {
    use crate::fuzzing::{Choices, seeded};

    #[test]
    fn readers_survive_damaged_examples() {
        let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/examples")).unwrap();
        let mut examples: Vec<Vec<u8>> = folder.filter_map(|entry| std::fs::read(entry.unwrap().path()).ok()).collect();
        examples.sort();
        examples.iter().for_each(|example| super::all(example));
        seeded(300, |data| {
            let mut choices = Choices::new(data);
            let mut bytes = choices.pick(&examples).clone();
            for _ in 0..=choices.below(3) {
                let mut place = || (choices.below(256) * 256 + choices.below(256)) % bytes.len();
                let (at, other) = (place(), place());
                match choices.below(4) {
                    0 => bytes.truncate(at + 1),
                    1 => bytes[at] = choices.below(256) as u8,
                    _ => bytes[at] = bytes[other],
                }
            }
            super::all(&bytes);
            super::all(&data[..choices.below(40)]);
        });
    }
}
