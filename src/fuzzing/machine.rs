//! Compiled Turing machines are light, and end where a direct simulator does.

use super::{Choices, library};
use crate::base::source::Span;
use crate::compilers::machine::table::{BLANK, Machine, Rule, Shift};
use crate::{Configuration, Engine, Format, Loader, Native, Options, Program};
use std::collections::BTreeMap;

/// Writes a machine in one of the three formats, runs that for some ticks, and simulates the machine itself.
pub fn encoding(data: &[u8]) {
    let mut choices = Choices::new(data);
    let format = *choices.pick(&[Format::Bb, Format::Yaml, Format::Morphett]);
    let machine = generate(&mut choices, format);
    let mut input: String = machine.input.iter().map(|&symbol| machine.symbols[symbol]).collect();
    if machine.head > 0 {
        input.insert(machine.head, '*');
    }
    let constant = choices.below(20);
    let factor = choices.below(3);
    let degree = 1 + choices.below(2);
    let clock = format!("{constant} + {factor}n^{degree}");
    let text = write(&machine, format);
    let start = Some(machine.states[machine.start].clone()).filter(|_| machine.start > 0 && format != Format::Yaml);
    let flags = start.as_ref().map_or(String::new(), |state| format!(" --start '{state}'"));
    let case = super::command(&format!("run --input '{input}' --clock '{clock}'{flags}"), format, &text);
    super::on_panic_show(&case);
    let demanding = Loader { strict: true, light: true, ..Loader::default() };
    let loader = Loader { format: Some(format), input: Some(input), clock: Some(clock), start, ..demanding };
    let mut program = library::load(&loader, &text).unwrap_or_else(|error| panic!("{error}\n{case}"));
    let engine = *choices.pick(&[Engine::Graph, Engine::Graph, Engine::Lazy]);
    let options = Options { engine, native: Native::Off, ..Options::default() };
    let run = |program: &mut Program| {
        program.main().and_then(|terms| terms[0].reduce(&options)).unwrap_or_else(|error| panic!("{error}\n{case}"))
    };
    let (answer, ticks) = (run(&mut program), constant + factor * machine.input.len().pow(degree as u32));
    assert_eq!(answer.configuration, Some(simulate(&machine, ticks)), "{case}");
    if choices.one_in(16) {
        let compiled = program.to_walt(None).and_then(|text| library::parse(Format::Walt, &text));
        assert_eq!(run(&mut compiled.unwrap_or_else(|error| panic!("{error}\n{case}"))).term, answer.term, "{case}");
    }
}

fn simulate(machine: &Machine, ticks: usize) -> Configuration {
    let mut tape: BTreeMap<i64, usize> = (0..).zip(machine.input.iter().copied()).collect();
    let (mut state, mut head) = (machine.start, machine.head as i64);
    let read = |tape: &BTreeMap<i64, usize>, cell| tape.get(&cell).copied().unwrap_or(BLANK);
    for _ in 0..ticks {
        let Some(Rule { write, shift, next }) = machine.rule(state, read(&tape, head)) else { break };
        tape.insert(head, write);
        (state, head) = (next, head + i64::from(shift == Shift::Right) - i64::from(shift == Shift::Left));
    }
    tape.retain(|_, symbol| *symbol != BLANK);
    let (first, last) = tape.keys().next().zip(tape.keys().last()).map_or((head, head - 1), |it| (*it.0, *it.1));
    Configuration {
        state: machine.states[state].clone(),
        tape: (first..=last).map(|cell| machine.symbols[read(&tape, cell)]).collect(),
        head: head - first,
        halted: machine.rule(state, read(&tape, head)).is_none(),
    }
}

/// Its last state has no rules. Only YAML may leave out others, and only Morphett's format may stay in place.
fn generate(choices: &mut Choices, format: Format) -> Machine {
    let (alphabet, names) = match format {
        Format::Bb => ("0123", ["A", "B", "C", "D", "Z"]),
        Format::Yaml => (" 1,#", ["go on", "go_on", "in", "λ", "7"]),
        _ => ("_a!0", ["0", "a-b", "a+b", "é", "Halt-yes"]),
    };
    let (symbols, states) = (1 + choices.below(4), 1 + choices.below(4));
    let mut machine = Machine::new(alphabet.chars().next().unwrap_or_default());
    for symbol in alphabet.chars().take(symbols) {
        machine.symbol(symbol, || Span::NONE).expect("it is small");
    }
    for name in names[..states].iter().chain(&names[4..]) {
        machine.state(name, || Span::NONE).expect("it is small");
    }
    let shifts = &[Shift::Left, Shift::Right, Shift::Stay][..if format == Format::Morphett { 3 } else { 2 }];
    for cell in 0..states * symbols {
        let next = if choices.one_in(10) { states } else { choices.below(states) };
        let rule = Rule { write: choices.below(symbols), shift: *choices.pick(shifts), next };
        if format != Format::Yaml || !choices.one_in(10) {
            machine.rules.insert((cell / symbols, cell % symbols), rule);
        }
    }
    machine.input = (0..choices.below(6)).map(|_| choices.below(symbols)).collect();
    machine.start = choices.below(states);
    if format == Format::Morphett {
        machine.head = choices.below(machine.input.len() + 1);
    }
    machine
}

fn write(machine: &Machine, format: Format) -> String {
    let Machine { symbols, states, .. } = machine;
    let row = |(state, name): (usize, &String)| {
        let rules = symbols.iter().enumerate().filter_map(|(index, read)| {
            let rule = machine.rule(state, index)?;
            let write = symbols[rule.write];
            let shift = ["L", "R", "*"][rule.shift as usize];
            let next = &states[rule.next];
            Some(match format {
                Format::Bb => format!("{write}{shift}{next}"),
                Format::Yaml => format!("    '{read}': {{write: '{write}', {shift}: {next}}}\n"),
                _ => format!("{name} {read} {write} {shift} {next}\n"),
            })
        });
        (format == Format::Yaml).then(|| format!("  {name}:\n")).into_iter().chain(rules).collect()
    };
    let rows: Vec<String> = states.iter().enumerate().map(row).collect();
    match format {
        Format::Bb => rows[..rows.len() - 1].join("_"),
        Format::Yaml => format!("blank: ' '\nstart state: {}\ntable:\n{}", states[machine.start], rows.concat()),
        _ => rows.concat(),
    }
}

#[cfg(test)]
mod tests {
    use super::simulate;
    use crate::fuzzing::seeded;
    use crate::program::Body;
    use crate::{Loader, Options};
    use std::path::PathBuf;

    #[test]
    fn compiled_machines_agree_with_the_simulator() {
        seeded(200, super::encoding);
    }

    #[test]
    #[ignore = "needs WALT_CORPUS"]
    fn corpus_machines_agree_with_the_simulator() {
        let corpus = PathBuf::from(std::env::var_os("WALT_CORPUS").expect("WALT_CORPUS must name the corpus folder"));
        let files = ["turingmachine-io", "morphett"].map(|folder| std::fs::read_dir(corpus.join(folder)).unwrap());
        let (mut halting, mut endless) = (0, 0);
        for path in files.into_iter().flatten().map(|it| it.unwrap().path()).filter(|it| it.extension().is_some()) {
            let loader = Loader { light: true, ..Loader::default() };
            let mut program = loader.file(&path).unwrap();
            assert_eq!(program.warnings(), [""; 0]);
            let Body::Machine(compiled) = &program.body else { panic!("{path:?} is not read as a machine") };
            let mut wanted = simulate(&compiled.machine, 100_000);
            if wanted.halted {
                halting += 1;
            } else {
                (endless, wanted) = (endless + 1, simulate(&compiled.machine, 500));
                program = Loader { clock: Some("500".into()), ..loader }.file(&path).unwrap();
            }
            let answer = program.main().unwrap()[0].reduce(&Options::default()).unwrap();
            assert_eq!(answer.configuration, Some(wanted), "{path:?}");
        }
        assert_eq!((halting, endless), (13, 2));
    }
}
