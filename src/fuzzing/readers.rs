//! No bytes crash a reader, and what is printed reads back the same.

use super::engines::LIMITS;
use super::library;
use crate::base::source::{self, Format, Sources};
use crate::typed::syntax::{self, print};
use crate::{Error, Io, Limits, Loader, Node, Options, Program};

#[derive(Clone, Copy)]
enum Reader {
    /// The one that the content suggests.
    Suggested,
    Text(Format),
    /// Any bytes are packed bits.
    Packed,
    /// A `.blc` may be text or packed.
    Stream,
    /// The same, and the program is run.
    Running(Io),
    /// The parser of `.walt` and its printer, with no checker.
    Syntax,
}

const READERS: [Reader; 15] = [
    Reader::Suggested,
    Reader::Text(Format::Walt),
    Reader::Text(Format::Srn),
    Reader::Text(Format::Lam),
    Reader::Text(Format::Letters),
    Reader::Text(Format::Lc),
    Reader::Text(Format::Blc),
    Reader::Text(Format::Yaml),
    Reader::Text(Format::Morphett),
    Reader::Text(Format::Bb),
    Reader::Packed,
    Reader::Stream,
    Reader::Running(Io::Bits),
    Reader::Running(Io::Bytes),
    Reader::Syntax,
];

/// The last byte chooses a reader for the others. A line end chooses by the content, so any program is a seed.
pub fn one(data: &[u8]) {
    if let Some((last, rest)) = data.split_last() {
        read(READERS[usize::from(last ^ b'\n') % READERS.len()], rest);
    }
}

fn read(reader: Reader, data: &[u8]) {
    let text = source::decode("input", data).ok();
    let shown = text.clone().unwrap_or_else(|| data.escape_ascii().to_string());
    super::on_panic_show(&shown);
    let on_stream = Loader { is_for_stream: true, ..Loader::default() };
    let loaded = match (reader, text) {
        (Reader::Packed, _) => Loader::default().bytes("input.blc8", data),
        (Reader::Stream, _) => on_stream.bytes("input.blc", data),
        (Reader::Running(io), _) => return runs_on_a_stream(on_stream.bytes("input.blc", data), io, data),
        (_, None) => return,
        (Reader::Syntax, Some(text)) => return syntax_reads_back(text),
        // A file import would read whatever path the bytes happen to spell.
        (_, Some(text)) if text.contains("import") && text.contains('"') => return,
        (Reader::Suggested, Some(text)) => library::parse(Format::detect("input", &text, false), &text),
        (Reader::Text(format), Some(text)) => library::parse(format, &text),
    };
    look_at(loaded, &shown);
}

/// Most programs write no list, and the error must then say so.
fn runs_on_a_stream(loaded: Result<Program, Error>, io: Io, input: &[u8]) {
    let options = Options::default().with_limits(Limits::default().with_steps(200));
    for program in loaded.and_then(|mut it| it.main()).unwrap_or_default() {
        let error = program.stream(io, input, std::io::sink(), &options, &mut ()).err().map(|it| it.to_string());
        let is_told = |text: &String| ["of the output", "of the input", "limit"].iter().any(|it| text.contains(it));
        assert!(error.as_ref().is_none_or(is_told), "{error:?}, for {}", input.escape_ascii());
    }
}

fn look_at(loaded: Result<Program, Error>, text: &str) {
    match loaded {
        Ok(program) => terms_read_back(program, text),
        Err(error) => assert!(error.to_string().starts_with("error: "), "an error with no message, for:\n{text}"),
    }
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
        .take(2)
        .filter_map(|expr| expr.erase(&LIMITS).ok())
        .filter(|term| term.size() < 500)
        // A free `#` is a comment wherever it can be one.
        .filter(|term| !term.free.iter().any(|name| name.bytes().all(|byte| byte == b'#')))
    {
        let again = Program::parse(Format::Lam, &term.to_string()).and_then(|mut it| it.main()?[0].erase(&LIMITS));
        // A free variable `#`, of which the reader warns, starts a comment wherever that parses.
        let has_hash = term.nodes().any(|node| matches!(node, Node::Free(name) if name.trim_matches('#').is_empty()));
        assert!(has_hash || again.is_ok_and(|again| again == term), "{term} does not read back, from:\n{text}");
        if let Ok(packed) = term.blc8() {
            let packed: Vec<u8> = packed.collect();
            let again = Loader::default().bytes("packed.blc8", &packed).and_then(|mut it| it.main()?[0].erase(&LIMITS));
            assert!(again.is_ok_and(|again| again == term), "{term} does not read back as bits, from:\n{text}");
        }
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

    fn all(data: &[u8]) {
        super::READERS.into_iter().for_each(|reader| super::read(reader, data));
    }

    const DIALECTS: [&str; 7] = [
        "# one\nk a b := a // two\nlet s = \\x y z. x z (y z)\n/* three\n*/ s k\n  3n;\nk #t 7",
        "let w = \\a a; f = let w = \\x w x in w in f\n",
        "TWO = λfx.f(fx)\n(λuv'.v'u) TWO 2n\n (λx.x) y",
        "eval a : k in =b> x =e> y\nlet k = \\in -> in\nconf b : k =*> k",
        "1RB 1LB  1LA 1RZ",
        "; no $INITIAL_TAPE here\n0 a b r 0 ; $INITIAL_TAPE: a*a",
        "blank: _\nstart state: a\ntable:\n  a:\n    1: {write: x,\n  R: b}# c\n    10: R\n    [1, 0]: L\n  b: []\n  c: Null",
    ];

    #[test]
    fn readers_survive_damaged_examples() {
        let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/examples")).unwrap();
        let mut examples: Vec<Vec<u8>> = folder.filter_map(|entry| std::fs::read(entry.unwrap().path()).ok()).collect();
        examples.extend(DIALECTS.map(|text| text.as_bytes().to_vec()));
        examples.sort();
        examples.iter().for_each(|example| all(example));
        seeded(500, |data| {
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
            all(&bytes);
            all(&data[..choices.below(40)]);
        });
    }
}
