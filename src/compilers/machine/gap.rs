//! Telling the user that a machine halted only for want of a rule.
//!
//! The normal form cannot say so: Morphett's machines go to `halt` from wherever they are stuck. So the table is
//! followed once more, for the note alone. The answer never comes from here.

use super::table::{BLANK, Machine, Shift};
use crate::base::error::Diagnostic;
use crate::base::message::Setting;
use std::collections::VecDeque;

/// A note, if the machine halts at a state and a symbol that have no rule. It must be known to halt.
pub(crate) fn note(machine: &Machine) -> Option<Diagnostic> {
    if machine.gaps.is_empty() {
        return None;
    }
    let mut tape: VecDeque<usize> = machine.input.iter().copied().chain([BLANK]).collect();
    let mut state = machine.start;
    let mut head = machine.head;
    while !machine.gaps.contains(&(state, tape[head])) {
        let rule = machine.rule(state, tape[head])?;
        tape[head] = rule.write;
        state = rule.next;
        match rule.shift {
            Shift::Left if head == 0 => tape.push_front(BLANK),
            Shift::Left => head -= 1,
            Shift::Right => head += 1,
            Shift::Stay => {}
        }
        if head == tape.len() {
            tape.push_back(BLANK);
        }
    }
    let symbol = machine.symbols[tape[head]];
    let symbol = if tape[head] == BLANK { format!("the blank `{symbol}`") } else { format!("the symbol `{symbol}`") };
    let has_no_rule = (0..machine.symbols.len()).all(|symbol| machine.gaps.contains(&(state, symbol)));
    let text = format!("the machine halted since the state `{}` has no rule for {symbol}", machine.states[state]);
    Some(match state == machine.start && has_no_rule {
        true => Diagnostic::new(format!("{text}; it can be started in another")).setting(Setting::Start),
        false => Diagnostic::new(text),
    })
}
