//! The rule lines of Anthony Morphett's simulator: `state read write direction next`.

use super::table::{Given, Machine, Rule, Shift, letters, single};
use crate::base::error::{Diagnostic, Warnings};
use crate::base::source::{Source, Span};
use rustc_hash::FxHashMap;

const FORM: &str = "a rule is `state read write direction next`, and `;` starts a comment";

/// `None` is `*`, which leaves things as they are.
#[derive(Clone, Copy)]
struct Line {
    write: Option<usize>,
    shift: Shift,
    next: Option<usize>,
    span: Span,
}

pub(crate) fn read(source: &Source, given: Given, warnings: &mut Warnings) -> Result<Machine, Diagnostic> {
    let mut machine = Machine::new('_');
    if given.start.is_none() {
        machine.state("0", || Span::NONE)?;
    }
    let mut lines = FxHashMap::default();
    let mut first_slip = None;
    for line in source.text.lines() {
        let code = line.split(';').next().unwrap_or(line);
        if code.trim().is_empty() {
            continue;
        }
        let span = source.span_of(code.trim());
        let (state, read, write, shift, next) = match fields(code) {
            Ok(fields) => fields,
            Err((part, fault)) => {
                let slip = |message| Diagnostic::new(message).at(source.span_of(part), fault).note(FORM);
                first_slip.get_or_insert_with(|| slip("no line is a rule"));
                warnings.add(|| slip("this line is no rule, and is skipped"));
                continue;
            }
        };
        let mut symbol = |symbol| (symbol != '*').then(|| machine.symbol(symbol, || span)).transpose();
        let (read, write) = (symbol(read)?, symbol(write)?);
        let mut named = |name| (name != "*").then(|| machine.state(name, || span)).transpose();
        let (state, next) = (named(state)?, named(next)?);
        if let Some(earlier) = lines.insert((state, read), Line { write, shift, next, span }) {
            let twice = || Diagnostic::new("two rules have the same state and symbol").at(span, "this one counts");
            warnings.add(|| twice().at(earlier.span, "this one does not"));
        }
    }
    if lines.is_empty() {
        return Err(first_slip.unwrap_or_else(|| Diagnostic::new(format!("{} has no rule", source.name)).note(FORM)));
    }
    if let Some(name) = given.start {
        // A rule for every state also serves one that no line names.
        if lines.keys().any(|(state, _)| state.is_none()) {
            machine.state(&name.text, || name.span_of(&name.text))?;
        }
        machine.start_in(name)?;
    }
    let (from, tape) = given.input.map_or((source, own_input(source, &machine)), |input| (input, &input.text));
    let mut head = None;
    for (letter, span) in letters(from, tape) {
        match letter {
            '*' => head = head.or(Some(machine.input.len())),
            _ => machine.feed(if letter == ' ' { '_' } else { letter }, || span)?,
        }
    }
    machine.head = head.unwrap_or(0);
    fill(&mut machine, &lines).map(|()| machine)
}

/// The tape of the last comment that sets one with `$INITIAL_TAPE`. A comment may also merely speak of the marker.
fn own_input<'s>(source: &'s Source, machine: &Machine) -> &'s str {
    let mut found = None;
    for (_, comment) in source.text.lines().filter_map(|line| line.split_once(';')) {
        let Some((before, after)) = comment.split_once("$INITIAL_TAPE") else { continue };
        let tape = after.strip_prefix(':').unwrap_or(after).trim_start_matches(' ');
        let is_first = before.trim_matches([' ', '\t', ';']).is_empty();
        let is_quoted = before.ends_with(['"', '\'', '`']);
        let fits = !tape.is_empty() && tape.chars().all(|it| " *".contains(it) || machine.symbols.contains(&it));
        let sets = match after.starts_with(':') {
            true => is_first || (!is_quoted && (found.is_none() || fits)),
            false => fits || (is_first && !tape.trim_end().contains(' ')),
        };
        if sets {
            found = Some(tape);
        }
    }
    found.unwrap_or("")
}

/// The part of a line that is at fault, and what is wrong with it.
type Slip<'t> = (&'t str, &'static str);

fn fields(code: &str) -> Result<(&str, char, char, Shift, &str), Slip<'_>> {
    let fields: Vec<&str> = code.split_whitespace().take(7).collect();
    let ([state, read, write, direction, next] | [state, read, write, direction, next, "!"]) = fields[..] else {
        return Err((code.trim(), if fields.len() < 5 { "too few fields" } else { "too many fields" }));
    };
    let symbol = |field| single(field).ok_or((field, "a symbol is one character"));
    let shift = match direction {
        "l" | "L" => Shift::Left,
        "r" | "R" => Shift::Right,
        "*" => Shift::Stay,
        _ => return Err((direction, "a direction is `l`, `r` or `*`")),
    };
    Ok((state, symbol(read)?, symbol(write)?, shift, next))
}

/// Writes out the wildcards. Where no line matches, the machine goes to `halt`.
fn fill(machine: &mut Machine, lines: &FxHashMap<(Option<usize>, Option<usize>), Line>) -> Result<(), Diagnostic> {
    for state in 0..machine.states.len() {
        if machine.states[state].get(..4).is_some_and(|start| start.eq_ignore_ascii_case("halt")) {
            continue;
        }
        for symbol in 0..machine.symbols.len() {
            let keys = [(Some(state), Some(symbol)), (Some(state), None), (None, Some(symbol)), (None, None)];
            let rule = match keys.iter().find_map(|key| lines.get(key)) {
                Some(it) => Rule { write: it.write.unwrap_or(symbol), shift: it.shift, next: it.next.unwrap_or(state) },
                None => {
                    machine.gaps.insert((state, symbol));
                    Rule { write: symbol, shift: Shift::Stay, next: machine.state("halt", || Span::NONE)? }
                }
            };
            machine.rules.insert((state, symbol), rule);
        }
    }
    Ok(())
}
