//! From a machine to a `.walt` program, by the encoding of the paper's appendix.
//!
//! What is the same for all machines is in the library's `tapes` and `machines`. This writes the alphabet, the
//! states, the table and the clock, and ties them together.

use super::clock::Clock;
use super::table::{BLANK, Machine, Rule, Shift};
use crate::compilers::families::{Coercion, Writer, spell};
use crate::typed::syntax::build::{Build, Tm, Ty};
use crate::typed::syntax::{Arrow, ItemKind};
use bumpalo::Bump;

struct Encoder<'a, 'm> {
    writer: Writer<'a>,
    b: Build<'a>,
    machine: &'m Machine,
    /// The values of `Symbol` in order: the left border, the machine's symbols, the right border.
    alphabet: Vec<&'a str>,
    states: Vec<&'a str>,
}

pub(crate) fn encode<'a>(arena: &'a Bump, machine: &Machine, clock: Clock) -> Writer<'a> {
    let mut writer = Writer::new(arena);
    let b = writer.build;
    writer.comment(format!(
        "A compiled Turing machine. `main` is its configuration after {} ticks: the cells left of the head,\n\
         nearest first, then the state, then the cells from the head on.",
        clock.ticks(machine.input.len())
    ));
    writer.import(&["numerals", "machines"]);
    writer.comment("The alphabet, between its two borders.");
    let symbol = |(index, &letter): (usize, &char)| match letter {
        _ if index == BLANK => "blank".to_owned(),
        _ if letter.is_ascii_alphanumeric() => format!("symbol_{letter}"),
        _ => format!("symbol_u{:04X}", u32::from(letter)),
    };
    let symbols = machine.symbols.iter().enumerate().map(symbol);
    let wanted: Vec<String> = ["left_end".into()].into_iter().chain(symbols).chain(["right_end".into()]).collect();
    let alphabet = writer.finite("Symbol", &wanted);
    writer.comment("The states.");
    let wanted: Vec<String> = machine.states.iter().map(|name| format!("state_{}", spell(name))).collect();
    let states = writer.finite("State", &wanted);
    writer.push("Tape", ItemKind::Alias(&[], b.alias("Cells", ["Symbol"])));
    writer.push("Configuration", ItemKind::Alias(&[], b.alias("Config", ["Symbol", "State"])));
    let mut encoder = Encoder { writer, b, machine, alphabet, states };
    encoder.on_symbols();
    encoder.table();
    let depth = encoder.clock(clock);
    encoder.run(depth);
    encoder.writer
}

impl<'a> Encoder<'a, '_> {
    /// `\x. x [ty] <..., case(symbol), ...>`.
    fn by_symbol(&self, ty: Ty<'a>, case: impl Fn(&'a str) -> Tm<'a>) -> Tm<'a> {
        let b = self.b;
        b.app(b.instance("x", ty), [b.tuple(Arrow::Linear, self.alphabet.iter().map(|&symbol| case(symbol)))])
    }

    fn on_symbols(&mut self) {
        let b = self.b;
        self.writer.comment("A symbol is boxed, copied or tested by choosing among the answers.");
        // Figure 1 lets no quantifier stand for a $-type, so each answer waits for `id`.
        let thunk = b.alias("Thunk", [b.modal(1, "Symbol"), b.ty("Symbol")]);
        let boxed = b.app(self.by_symbol(thunk, |symbol| b.lam(["u"], b.boxed(1, symbol))), ["id"]);
        self.writer.define("symbol_coerce", b.linear(["Symbol"], b.modal(1, "Symbol")), b.lam(["x"], boxed));
        let pair = b.tensor(Arrow::Eager, [b.modal(1, "Symbol"); 2]);
        let copied = self.by_symbol(pair, |symbol| b.tuple(Arrow::Eager, [b.boxed(1, symbol); 2]));
        self.writer.define("symbol_diagonal", b.linear(["Symbol"], pair), b.lam(["x"], copied));
        let entered = b.tensor(Arrow::Linear, [b.alias("Border", ["Symbol"]), b.ty("Symbol")]);
        let cell = self.by_symbol(entered, |symbol| match symbol {
            "left_end" => b.tuple(Arrow::Linear, [b.app("put_border", [symbol]), b.var("blank")]),
            _ => b.tuple(Arrow::Linear, ["no_border", symbol]),
        });
        self.writer.define("enter_left", b.linear(["Symbol"], entered), b.lam(["x"], cell));
    }

    fn table(&mut self) {
        let (b, last) = (self.b, self.alphabet.len() - 1);
        self.writer.comment(
            "The table: a row for each symbol under the head, with an entry for each state. `l` is the symbol to the\n\
             left. Where there is no rule, the machine stays as it is. The right border reads as a blank.",
        );
        let entry = b.linear(["Symbol"], b.alias("Move", ["Symbol", "State"]));
        let row = b.linear(["State"], entry);
        let mut rows = Vec::new();
        for (index, &under_head) in self.alphabet.iter().enumerate() {
            let read = if index == last { Some(BLANK) } else { index.checked_sub(1) };
            let border = if index == last { b.app("put_border", ["right_end"]) } else { b.var("no_border") };
            let entries = (0..self.states.len()).map(|state| match read.and_then(|it| self.machine.rule(state, it)) {
                Some(rule) => self.entry(rule, border),
                None => b.lam(["l"], b.app("move_stay", [under_head, self.states[state], "no_border", "l"])),
            });
            let body = b.lam(["q"], b.app(b.instance("q", entry), [b.tuple(Arrow::Linear, entries)]));
            rows.push(self.writer.define(&format!("on_{under_head}"), row, body));
        }
        let body = b.lam(["x"], b.app(b.instance("x", row), [b.tuple(Arrow::Linear, rows)]));
        self.writer.define("table", b.linear(["Symbol"], row), body);
        let split = b.app("config_to_quasi", [b.boxed(1, "left_end"), b.boxed(1, "right_end"), b.var("k")]);
        let step = b.lam(["k"], b.app("quasi_to_config", [b.boxed(1, "table"), split]));
        self.writer.define("step", b.linear(["Configuration"], "Configuration"), step);
    }

    /// An abstraction, so that an entry that is not chosen is dropped unreduced.
    fn entry(&self, Rule { write, shift, next }: Rule, border: Tm<'a>) -> Tm<'a> {
        let b = self.b;
        let (name, left) = match shift {
            Shift::Left => ("move_left", b.app("enter_left", ["l"])),
            Shift::Right => ("move_right", b.var("l")),
            Shift::Stay => ("move_stay", b.var("l")),
        };
        b.lam(["l"], b.app(b.app(name, [self.alphabet[write + 1], self.states[next]]), [border, left]))
    }

    /// Defines `clock : $N -* $^depth N`, and returns that depth.
    fn clock(&mut self, clock: Clock) -> u32 {
        let b = self.b;
        self.writer.comment(format!("The clock: {clock} ticks, on an input of n cells."));
        let ty = |depth| b.eager([b.modal(1, "N")], b.modal(depth, "N"));
        if clock.factor == 0 {
            self.writer.define("clock", ty(1), b.lam(["x"], b.boxed(1, b.numeral(clock.constant))));
            return 1;
        }
        // `\x. (\(y :* $^depth N). $^depth body) (power $x)`
        let then = |power: &'a str, depth, body| {
            let value = b.app(power, [b.boxed(1, "x")]);
            b.lam(["x"], b.let_eager(&[("y", b.modal(depth, "N"), value)], b.boxed(depth, body)))
        };
        let (mut power, mut depth) = (self.writer.define("power_of1", ty(1), b.lam(["x"], b.boxed(1, "x"))), 1);
        for squarings in 1..=clock.squarings {
            let squared = then(power, depth, b.app("square", ["y"]));
            depth += 3;
            power = self.writer.define(&format!("power_of{}", 1 << squarings), ty(depth), squared);
        }
        let product = b.app("mul", [b.var("y"), b.bang(b.numeral(clock.factor))]);
        let sum = b.let_in("p", product, b.boxed(1, b.app("add", [b.numeral(clock.constant), b.var("p")])));
        self.writer.define("clock", ty(depth + 1), then(power, depth, sum));
        depth + 1
    }

    fn cells(&self, symbols: impl DoubleEndedIterator<Item = usize>) -> Tm<'a> {
        let b = self.b;
        let push = |rest, symbol: usize| b.lam(["y"], b.app("c", [b.var(self.alphabet[symbol + 1]), rest]));
        b.lam(["c"], b.boxed(1, b.lam(["x"], symbols.rev().fold(b.lam(["y"], "x"), push))))
    }

    fn run(&mut self, depth: u32) {
        let (b, (behind, ahead)) = (self.b, self.machine.input.split_at(self.machine.head));
        self.writer.comment("The machine. One copy of the input sets the clock, and the other is carried down to it.");
        let once = b.lam(["l"], b.app("cells_coerce", [b.bang("symbol_coerce"), b.var("l")]));
        let once = self.writer.define("tape_coerce", b.linear(["Tape"], b.modal(1, "Tape")), once);
        let carried = b.boxed(1, self.writer.coerced(Coercion { ty: "Tape", once }, depth, "cells"));
        let boxes = b.tuple(Arrow::Eager, [b.boxed(1, "symbol_coerce"); 2]);
        let push = b.bang(b.app("cells_succ_pair", [boxes, b.var("symbol_diagonal")]));
        let ty = b.linear(["Tape"], b.modal(1, b.alias("TwoCells", ["Symbol"])));
        self.writer.define("tape_diagonal", ty, b.lam(["l"], b.app("cells_diagonal", [push, b.var("l")])));

        let (mut left, mut length) = (b.var("no_cells"), b.app("cells_length", ["counted"]));
        if !behind.is_empty() {
            left = b.var(self.writer.define("behind_head", b.ty("Tape"), self.cells(behind.iter().rev().copied())));
            length = b.app("add", [b.app("cells_length", [left]), length]);
        }
        let fixed = ["left_end", "right_end", self.states[self.machine.start]].map(|name| b.boxed(1, name));
        let start = b.lam(["l"], b.app(b.app("make_config", fixed), [left, b.var("l")]));
        self.writer.define("start", b.linear(["Tape"], "Configuration"), start);

        let result = b.modal(depth + 1, "Configuration");
        let ticking = b.app("iterate", [b.bang("step"), b.var("ticks"), b.boxed(1, b.app("start", ["cells"]))]);
        let ty = b.eager([b.modal(depth, "N")], b.linear([b.modal(depth + 1, "Tape")], result));
        self.writer.define("run", ty, b.lam(["ticks", "cells"], b.boxed(depth, ticking)));

        let run = b.lam(["counted", "cells", "u"], b.app("run", [b.app("clock", [b.boxed(1, length)]), carried]));
        let opened = b.app(b.instance("p", b.alias("Thunk", [result, b.ty("N")])), [run, b.var("id")]);
        let whole = b.lam(["l"], b.let_in("p", b.app("tape_diagonal", ["l"]), b.boxed(1, opened)));
        self.writer.define("machine", b.linear(["Tape"], b.modal(depth + 2, "Configuration")), whole);
        self.writer.define("input", b.ty("Tape"), self.cells(ahead.iter().copied()));
        self.writer.define("main", b.modal(depth + 2, "Configuration"), b.app("machine", ["input"]));
    }
}
