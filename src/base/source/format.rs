//! Which language a text is in.

use std::path::Path;

/// An input language.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Format {
    /// Typed terms with their boxes shown
    Walt,
    /// Quasi-linear safe recursion on notation
    Srn,
    /// Plain λ-terms
    Lam,
    /// Plain λ-terms in elsa's syntax
    Lc,
    /// Binary λ-calculus, in the characters 0 and 1
    Blc,
    /// A Turing machine from turingmachine.io
    #[cfg_attr(feature = "cli", value(alias = "yml"))]
    Yaml,
    /// A Turing machine as Morphett's rule lines
    Morphett,
    /// A Turing machine on one line, as bbchallenge writes it
    Bb,
    /// Binary λ-calculus, packed eight bits to a byte
    Blc8,
    /// Plain λ-terms in which each letter is a variable, as in λxy.yx
    Letters,
}

impl Format {
    /// The format of a file: by its extension if that is known, and otherwise by its content.
    /// `expects_machine` settles a text that could be rule lines or terms of free variables.
    pub(crate) fn detect(name: &str, text: &str, expects_machine: bool) -> Format {
        match extension(name).as_deref() {
            Some("walt") => Format::Walt,
            Some("srn") => Format::Srn,
            Some("lam") => Format::Lam,
            Some("lc") => Format::Lc,
            Some("blc") => Format::Blc,
            Some("blc8") => Format::Blc8,
            Some("yaml" | "yml") => Format::Yaml,
            Some("txt" | "tm") if is_bb(text) => Format::Bb,
            Some("tm") => Format::Morphett,
            Some("txt") => match Format::of_content(text, true) {
                // Rule lines with a slip in each would otherwise be run as terms of free variables.
                Format::Lam if !text.contains(['\\', 'λ']) => Format::Morphett,
                format => format,
            },
            _ => Format::of_content(text, expects_machine),
        }
    }

    fn of_content(text: &str, expects_machine: bool) -> Format {
        let is_comment = |line: &str| ["--", "//", "# "].iter().any(|start| line.starts_with(start));
        let lines = || text.lines().map(str::trim).filter(|line| !line.is_empty() && !is_comment(line));
        let starts = |words: &[&str]| {
            lines().any(|line| line.split_once(char::is_whitespace).is_some_and(|(word, _)| words.contains(&word)))
        };
        let first = lines().next().unwrap_or("");
        if is_bb(text) {
            Format::Bb
        } else if text.lines().map(str::trim).all(|line| line.is_empty() || line.starts_with("--")) {
            Format::Walt
        } else if text.chars().all(|letter| matches!(letter, '0' | '1') || letter.is_whitespace()) {
            Format::Blc
        } else if lines().any(|line| ["source code:", "table:", "start state:"].iter().any(|key| line.starts_with(key)))
        {
            Format::Yaml
        } else if is_morphett(text, expects_machine) {
            Format::Morphett
        } else if starts(&["def", "type", "import"]) && text.contains(';') {
            Format::Walt
        } else if is_equation(first) {
            Format::Srn
        } else if (starts(&["eval", "conf"]) && text.contains(':')) || is_elsa_definitions(text) {
            Format::Lc
        } else {
            Format::Lam
        }
    }

    pub(crate) fn is_machine(self) -> bool {
        matches!(self, Format::Yaml | Format::Morphett | Format::Bb)
    }
}

fn extension(name: &str) -> Option<String> {
    Path::new(name).extension().map(|it| it.to_string_lossy().to_lowercase())
}

/// Whether a file is packed bits: by its format or extension, or as a `.blc` that does not start as digits.
pub(crate) fn is_packed(name: &str, format: Option<Format>, bytes: &[u8]) -> bool {
    let is_digit = |letter: char| matches!(letter, '0' | '1');
    match (format, extension(name).as_deref()) {
        (Some(Format::Blc8), _) | (None, Some("blc8")) => true,
        // No packed term starts with the byte of a digit, but the identity is that of a space.
        (Some(Format::Blc), _) | (None, Some("blc")) => match (bytes, super::decode(name, bytes)) {
            ([b'0' | b'1', ..], _) => false,
            (b" ", _) | (_, Err(_)) => true,
            ([b' ', ..], Ok(text)) => !text.chars().all(|letter| is_digit(letter) || letter.is_whitespace()),
            (_, Ok(text)) => text.trim_start().starts_with(|first| !is_digit(first)),
        },
        _ => false,
    }
}

/// Whether a text is `let`s as elsa writes them: with arrows, with no `in`, and with no term in the first column.
fn is_elsa_definitions(text: &str) -> bool {
    let code = || text.lines().map(|line| line.split("--").next().unwrap_or("")).filter(|line| !line.trim().is_empty());
    let words = || code().flat_map(|line| line.split(|letter: char| !letter.is_alphanumeric()));
    text.contains("->")
        && code().all(|line| line.starts_with("let ") || line.starts_with(char::is_whitespace))
        && words().find(|word| !word.is_empty()) == Some("let")
        && !words().any(|word| word == "in")
}

fn is_bb(text: &str) -> bool {
    let bytes = text.trim().as_bytes();
    let starts_well = matches!(bytes, [b'0'..=b'9', b'L' | b'R', b'A'..=b'Z', ..] | [b'-', b'-', b'-', ..]);
    (starts_well && bytes.iter().all(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-')))
        || is_one_line_machine(text)
}

/// Whether a text is two or more of bbchallenge's transitions, in rows or with spaces between them, and nothing else.
pub(crate) fn is_one_line_machine(text: &str) -> bool {
    let is_transition = |it: &[u8]| matches!(it, [b'0'..=b'9', b'L' | b'R', b'A'..=b'Z'] | b"---");
    let transitions = || text.split(|it: char| it == '_' || it.is_whitespace()).flat_map(|it| it.as_bytes().chunks(3));
    transitions().all(is_transition) && transitions().nth(1).is_some() && transitions().any(|it| it != b"---")
}

/// Whether most lines are `state read write direction next`. Such a line is also a term of five free variables, so
/// something must tell them apart: a comment, a sign, or a state that a machine starts or halts in.
fn is_morphett(text: &str, expects_machine: bool) -> bool {
    let mut rules = 0;
    let mut others = 0;
    let mut is_told = expects_machine;
    for line in text.lines() {
        let fields: Vec<&str> = line.split(';').next().unwrap_or("").split_whitespace().take(7).collect();
        let single = |field: &str| field.chars().count() == 1;
        is_told |= line.contains(';');
        match fields[..] {
            [] => {}
            [state, read, write, "l" | "r" | "L" | "R" | "*", next]
            | [state, read, write, "l" | "r" | "L" | "R" | "*", next, "!"]
                if single(read) && single(write) && !state.starts_with(['\\', 'λ', '(']) =>
            {
                let is_sign = |letter: char| letter.is_ascii_punctuation() && !"_'#".contains(letter);
                is_told |= state == "0" || next.to_lowercase().starts_with("halt") || line.contains(is_sign);
                rules += 1;
            }
            _ => others += 1,
        }
    }
    rules > others && is_told
}

/// Whether a line starts as `name(...) =`.
fn is_equation(line: &str) -> bool {
    let Some((left, _)) = line.split_once('=') else { return false };
    let Some((name, _)) = left.split_once('(') else { return false };
    left.trim_end().ends_with(')') && !name.trim().is_empty() && !name.trim().contains([' ', '\\', 'λ'])
}
