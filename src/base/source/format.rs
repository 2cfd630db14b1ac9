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
}

impl Format {
    /// The format of a file: by its extension if that is known, and otherwise by its content.
    pub(crate) fn detect(name: &str, text: &str) -> Format {
        let extension = Path::new(name).extension().map(|it| it.to_string_lossy().to_lowercase());
        match extension.as_deref() {
            Some("walt") => Format::Walt,
            Some("srn") => Format::Srn,
            Some("lam") => Format::Lam,
            Some("lc") => Format::Lc,
            Some("blc") => Format::Blc,
            Some("yaml" | "yml") => Format::Yaml,
            Some("txt" | "tm") if is_bb(text) => Format::Bb,
            Some("tm") => Format::Morphett,
            Some("txt") => match Format::of_content(text) {
                // Rule lines with a slip in each would otherwise be run as terms of free variables.
                Format::Lam if !text.contains(['\\', 'λ']) => Format::Morphett,
                format => format,
            },
            _ => Format::of_content(text),
        }
    }

    fn of_content(text: &str) -> Format {
        let lines = || text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with("--"));
        let starts = |words: &[&str]| {
            lines().any(|line| line.split_once(char::is_whitespace).is_some_and(|(word, _)| words.contains(&word)))
        };
        let first = lines().next().unwrap_or("");
        if is_bb(text) {
            Format::Bb
        } else if first.is_empty() {
            Format::Walt
        } else if text.chars().all(|letter| matches!(letter, '0' | '1') || letter.is_whitespace()) {
            Format::Blc
        } else if lines().any(|line| ["source code:", "table:", "start state:"].iter().any(|key| line.starts_with(key)))
        {
            Format::Yaml
        } else if is_morphett(text) {
            Format::Morphett
        } else if starts(&["def", "type", "import"]) && text.contains(';') {
            Format::Walt
        } else if is_equation(first) {
            Format::Srn
        } else if (starts(&["eval", "conf"]) && text.contains(':'))
            || first.starts_with("{-")
            || (first.starts_with("let") && !lines().flat_map(words).any(|word| word == "in"))
        {
            Format::Lc
        } else {
            Format::Lam
        }
    }

    pub(crate) fn is_machine(self) -> bool {
        matches!(self, Format::Yaml | Format::Morphett | Format::Bb)
    }
}

fn words(line: &str) -> impl Iterator<Item = &str> {
    line.split("--").next().unwrap_or("").split(|letter: char| !letter.is_alphanumeric())
}

fn is_bb(text: &str) -> bool {
    let text = text.trim().as_bytes();
    let starts_well = matches!(text, [b'0'..=b'9', b'L' | b'R', b'A'..=b'Z', ..] | [b'-', b'-', b'-', ..]);
    starts_well && text.iter().all(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-'))
}

/// Whether most lines are `state read write direction next`.
fn is_morphett(text: &str) -> bool {
    let (mut rules, mut others) = (0, 0);
    for line in text.lines() {
        let fields: Vec<&str> = line.split(';').next().unwrap_or("").split_whitespace().take(7).collect();
        let single = |field: &str| field.chars().count() == 1;
        match fields[..] {
            [] => {}
            [state, read, write, "l" | "r" | "L" | "R" | "*", _]
            | [state, read, write, "l" | "r" | "L" | "R" | "*", _, "!"]
                if single(read) && single(write) && !state.starts_with(['\\', 'λ', '(']) =>
            {
                rules += 1;
            }
            _ => others += 1,
        }
    }
    rules > others
}

/// Whether a line starts as `name(...) =`.
fn is_equation(line: &str) -> bool {
    let Some((left, _)) = line.split_once('=') else { return false };
    let Some((name, _)) = left.split_once('(') else { return false };
    left.trim_end().ends_with(')') && !name.trim().is_empty() && !name.trim().contains([' ', '\\', 'λ'])
}
