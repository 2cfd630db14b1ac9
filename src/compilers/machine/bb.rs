//! The one-line format of bbchallenge, as in `1RB1LB_1LA1RZ`, and the older `1RB 1LB  1LA 1RZ`.

use super::table::{Given, Machine, Rule, Shift, letters};
use crate::base::error::Diagnostic;
use crate::base::source::{Source, Span};

const FORM: &str = "a machine is written as `1RB1LB_1LA1RZ`: a row for each state, with a transition for each digit";

fn wrong(message: &str, span: Span, label: &str) -> Diagnostic {
    Diagnostic::new(message).at(span, label).note(FORM)
}

/// The transitions of each state. Where only single spaces part them, a row has one for each digit up to the greatest
/// that is written.
fn rows(source: &Source) -> Result<Vec<Vec<&str>>, Diagnostic> {
    let text = source.text.trim();
    if let Some((_, span)) = letters(source, text).find(|it| !it.0.is_ascii_graphic() && !it.0.is_ascii_whitespace()) {
        return Err(wrong("a machine is written in ASCII", span, "this does not belong"));
    }
    let transitions = |row| -> Vec<&str> {
        let words = str::split_whitespace(row);
        words.flat_map(|word| (0..word.len()).step_by(3).map(move |at| &word[at..word.len().min(at + 3)])).collect()
    };
    let parts = text.split(['_', '\n', '\t']).flat_map(|part| part.split("  "));
    let mut rows: Vec<Vec<&str>> = parts.map(transitions).filter(|row| !row.is_empty()).collect();
    if let ([row], Some((first, _))) = (&rows[..], text.split_once(' ')) {
        let digits = text.bytes().filter(u8::is_ascii_digit).max().map_or(0, |digit| usize::from(digit - b'0') + 1);
        let width = if first.len() > 3 { first.len().div_ceil(3) } else { digits.max(2) };
        rows = row.chunks(width).map(<[_]>::to_vec).collect();
    }
    let span = |row: &[&str]| source.span_of(row[0]).to(source.span_of(row[row.len() - 1]));
    let length = |row: &[&str]| row.iter().map(|transition| transition.len()).sum::<usize>();
    let Some(first) = rows.first().filter(|row| row.len() <= 10 && length(row).is_multiple_of(3)) else {
        let place = rows.first().map_or(source.span_of(text), |row| span(row));
        return Err(wrong("a row is one to ten transitions of three characters", place, "this is not"));
    };
    if let Some(extra) = rows.get(26) {
        return Err(wrong("there are more states than letters", span(extra), "the 27th row"));
    }
    if let Some(row) = rows.iter().find(|row| length(row) != length(first)) {
        let error = wrong("the rows differ in length", span(row), &format!("{} characters", length(row)));
        return Err(error.at(span(first), format!("{} characters", length(first))));
    }
    Ok(rows)
}

pub(crate) fn read(source: &Source, given: Given) -> Result<Machine, Diagnostic> {
    let rows = rows(source)?;
    let digits = rows[0].len();
    let mut machine = Machine::new('0');
    for digit in ('0'..).take(digits) {
        machine.symbol(digit, || Span::NONE)?;
    }
    for letter in ('A'..).take(rows.len()) {
        machine.state(&letter.to_string(), || Span::NONE)?;
    }
    let mut undefined = None;
    for (state, row) in rows.iter().enumerate() {
        for (symbol, transition) in row.iter().enumerate() {
            let span = source.span_of(transition);
            let rule = match *transition.as_bytes() {
                [b'-', b'-', b'-'] => {
                    // With 26 rows, Z is a state that moves, and the one that halts has to be another.
                    let next = match (undefined, rows.len()) {
                        (Some(next), _) => next,
                        (None, 26) => machine.add_state("Z", || span)?,
                        (None, _) => machine.state("Z", || span)?,
                    };
                    undefined = Some(next);
                    Rule { write: machine.symbol('1', || span)?, shift: Shift::Right, next }
                }
                [digit @ b'0'..=b'9', shift @ (b'L' | b'R'), next @ b'A'..=b'Z'] => {
                    let write = usize::from(digit - b'0');
                    if write >= digits {
                        return Err(wrong(&format!("no transition reads the digit {write}"), span, "this writes it"));
                    }
                    let next = if usize::from(next - b'A') < rows.len() {
                        usize::from(next - b'A')
                    } else {
                        machine.state(&transition[2..], || span)?
                    };
                    Rule { write, shift: if shift == b'L' { Shift::Left } else { Shift::Right }, next }
                }
                _ => {
                    return Err(wrong(
                        "a transition is a digit, `L` or `R`, and a capital, or `---`",
                        span,
                        "this is not",
                    ));
                }
            };
            machine.rules.insert((state, symbol), rule);
        }
    }
    for (letter, span) in given.input.into_iter().flat_map(|input| letters(input, &input.text)) {
        if letter.to_digit(10).is_none_or(|digit| digit as usize >= digits) {
            let error = Diagnostic::new(format!("the machine has no symbol `{letter}`")).at(span, "in the input");
            return Err(error.note(format!("its symbols are the digits 0 to {}", digits - 1)));
        }
        machine.feed(letter, || span)?;
    }
    given.start.map_or(Ok(()), |name| machine.start_in(name)).map(|()| machine)
}
