//! The one-line format of bbchallenge, as in `1RB1LB_1LA1RZ`.

use super::table::{Machine, Rule, Shift, letters};
use crate::base::error::Diagnostic;
use crate::base::source::{Source, Span};

const FORM: &str = "a machine is written as `1RB1LB_1LA1RZ`: a row for each state, with a transition for each digit";

pub(crate) fn read(source: &Source, input: Option<&Source>) -> Result<Machine, Diagnostic> {
    let text = source.text.trim();
    let wrong = |message: &str, span, label: &str| Diagnostic::new(message).at(span, label).note(FORM);
    if let Some((_, span)) = letters(source, text).find(|it| !it.0.is_ascii_graphic()) {
        return Err(wrong("a machine is one line of ASCII, with no spaces", span, "this does not belong"));
    }
    let rows: Vec<&str> = text.splitn(27, '_').collect();
    if let Some(extra) = rows.get(26) {
        return Err(wrong("there are more states than letters", source.span_of(extra), "the 27th row"));
    }
    let digits = rows[0].len() / 3;
    if !(1..=10).contains(&digits) || !rows[0].len().is_multiple_of(3) {
        return Err(wrong(
            "a row is one to ten transitions of three characters",
            source.span_of(rows[0]),
            "this is not",
        ));
    }
    let mut machine = Machine::new('0');
    for digit in ('0'..).take(digits) {
        machine.symbol(digit, || Span::NONE)?;
    }
    for letter in ('A'..).take(rows.len()) {
        machine.state(&letter.to_string(), || Span::NONE)?;
    }
    let mut undefined = None;
    for (state, row) in rows.iter().enumerate() {
        if row.len() != rows[0].len() {
            let error = wrong("the rows differ in length", source.span_of(row), &format!("{} characters", row.len()));
            return Err(error.at(source.span_of(rows[0]), format!("{} characters", rows[0].len())));
        }
        for symbol in 0..digits {
            let transition = &row[3 * symbol..][..3];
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
    for (letter, span) in input.into_iter().flat_map(|input| letters(input, &input.text)) {
        if letter.to_digit(10).is_none_or(|digit| digit as usize >= digits) {
            let error = Diagnostic::new(format!("the machine has no symbol `{letter}`")).at(span, "in the input");
            return Err(error.note(format!("its symbols are the digits 0 to {}", digits - 1)));
        }
        machine.feed(letter, || span)?;
    }
    Ok(machine)
}
