//! Running a term with no whole normal form in view: on a stream, or beside another term.

use super::expr::Expr;
use super::reduce::{Engine, Options, Sharing};
use crate::base::error::{Error, ErrorKind};
use crate::base::figures::{counted, grouped};
use crate::base::message::Setting;
use crate::engines::boxes::probe::compare::{self, Difference};
use crate::engines::boxes::probe::stream::{Flaw, Io, State, Stream};
use crate::engines::boxes::{BoxGraph, Settings};
use crate::engines::observer::{Meter, Observer};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::time::{Duration, Instant};

const CHUNK: usize = 64 << 10;

/// What a stream or a comparison took.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Effort {
    /// The β-steps, and one for each look at a part of a result.
    pub steps: u64,
    /// The most nodes that were held at once.
    pub peak_nodes: u64,
    /// From the start to the end, with any waiting for input.
    pub time: Duration,
    /// How many plans were compiled to machine code.
    pub compiled_plans: u64,
    /// The part of [`time`](Self::time) that compiling them took.
    pub compiling: Duration,
}

impl Effort {
    fn of(graph: &BoxGraph, began: Instant) -> Effort {
        let (compiled_plans, compiling) = graph.compiled();
        Effort {
            steps: graph.steps(),
            peak_nodes: graph.peak_nodes(),
            time: began.elapsed(),
            compiled_plans,
            compiling,
        }
    }
}

/// What [`Expr::compare`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Comparison {
    /// `None` if the terms are β-convertible.
    pub difference: Option<Difference>,
    /// What that took.
    pub effort: Effort,
}

impl Expr {
    /// Whether two terms are β-convertible, with no η. Free variables are the same if their names are. It stops at the
    /// first difference, even if neither term has a normal form, and frees each part that it has seen.
    ///
    /// ```
    /// use walt::{Branch, Options, Program};
    ///
    /// let mut program = Program::library();
    /// let (four, five) = (program.expr("add 2n 2n")?, program.expr("5n")?);
    /// assert_eq!(four.compare(&program.expr("4n")?, &Options::default(), &mut ())?.difference, None);
    ///
    /// let comparison = four.compare(&five, &Options::default(), &mut ())?;
    /// let difference = comparison.difference.unwrap();
    /// assert_eq!(difference.path, [(Branch::Body, 2), (Branch::Argument(1), 4)]);
    /// assert_eq!((&*difference.left, &*difference.right), ("x1", "x0 x1"));
    /// assert!(comparison.effort.steps > 0);
    /// # Ok::<(), walt::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a limit is reached first, or the options ask for an engine other than the lazy one.
    pub fn compare(&self, other: &Expr, options: &Options, observer: &mut dyn Observer) -> Result<Comparison, Error> {
        let began = Instant::now();
        let meter = &mut Meter::new(options.limits, observer);
        let (difference, graph) = compare::compare([&self.tree(), &other.tree()], by_need(options)?, meter)?;
        Ok(Comparison { difference, effort: Effort::of(&graph, began) })
    }

    /// Applies the term to `input` as a list, and writes the list that results as it comes. A cell is `\z. z head tail`,
    /// the end and bit 1 are `\x y. y`, and bit 0 is `\x y. x`.
    ///
    /// Input is read only when the term needs it, and `output` is flushed before that. A broken pipe ends the run well.
    ///
    /// ```
    /// use walt::{Io, Options, Program};
    ///
    /// let tail = Program::library().expr("\\input. input (\\first rest. rest)")?;
    /// let mut output = Vec::new();
    /// tail.stream(Io::Bytes, "slight".as_bytes(), &mut output, &Options::default(), &mut ())?;
    /// assert_eq!(output, b"light");
    /// # Ok::<(), walt::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the result is no such list, reading or writing fails, a limit is reached, or the options ask for an engine
    /// other than the lazy one. What came before that has been written.
    pub fn stream(
        &self,
        io: Io,
        input: impl Read,
        mut output: impl Write,
        options: &Options,
        observer: &mut dyn Observer,
    ) -> Result<Effort, Error> {
        let began = Instant::now();
        let meter = &mut Meter::new(options.limits, observer);
        let mut stream = Stream::new(&self.tree(), io, by_need(options)?, meter)?;
        let mut input =
            Feeder { input: BufReader::with_capacity(CHUNK, self.input.as_slice().chain(input)), io, fed: 0 };
        loop {
            let state = stream.advance(meter);
            let written = stream.output();
            if !written.is_empty() {
                match output.write_all(written).and_then(|()| output.flush()) {
                    Ok(()) => written.clear(),
                    Err(cause) if cause.kind() == io::ErrorKind::BrokenPipe => break,
                    Err(cause) => return Err(Error::usage(format!("cannot write the output: {cause}"))),
                }
            }
            match state? {
                State::Running => {}
                State::NeedsInput => input.feed(&mut stream)?,
                State::Ended => break,
                State::Flawed(cell, flaw, found) => return Err(complaint(cell, flaw, &found)),
            }
        }
        Ok(Effort::of(&stream.graph, began))
    }
}

fn by_need(options: &Options) -> Result<Settings, Error> {
    if !matches!(options.engine, Engine::Auto | Engine::Lazy) || options.sharing != Sharing::Auto {
        let message = "streams and comparisons run by need, so they take no other engine and no kind of sharing";
        return Err(Error::usage(message).setting(Setting::LazyEngine));
    }
    Ok(Settings::new(options.native))
}

struct Feeder<R> {
    input: BufReader<R>,
    io: Io,
    /// The bytes so far.
    fed: u64,
}

impl<R: Read> Feeder<R> {
    /// Gives a stream what one read brings. A byte that is no bit is an error only once the stream comes to it.
    fn feed(&mut self, stream: &mut Stream) -> Result<(), Error> {
        let bytes = match self.input.fill_buf() {
            Ok(bytes) => bytes,
            Err(cause) if cause.kind() == io::ErrorKind::Interrupted => return Ok(()),
            Err(cause) => return Err(Error::usage(format!("cannot read the input: {cause}"))),
        };
        let is_cell = |byte: &u8| self.io == Io::Bytes || matches!(byte, b'0' | b'1');
        let good = bytes.iter().take_while(|byte| is_cell(byte) || byte.is_ascii_whitespace()).count();
        match bytes.first() {
            None => stream.end_input(),
            Some(byte) if good == 0 => {
                let (number, shown) = (grouped(self.fed + 1), byte.escape_ascii());
                let message = format!("byte {number} of the input is `{shown}`, and bits are `0` and `1`");
                return Err(Error::new(ErrorKind::Rejected, message));
            }
            Some(_) => stream.feed(bytes[..good].iter().copied().filter(is_cell)),
        }
        self.input.consume(good);
        self.fed += good as u64;
        Ok(())
    }
}

fn complaint(cell: u64, flaw: Flaw, found: &str) -> Error {
    const LIST: &str = "a cell is `\\z. z head tail`, and the end of a list is `\\x y. y`";
    const BIT: &str = "bit 0 is `\\x y. x`, and bit 1 is `\\x y. y`";
    const BYTE: &str = "a byte is a list of eight bits";
    let bits = |count: u8| counted(count.into(), "bit", "bits");
    let (what, rule) = match flaw {
        Flaw::NoCell => (format!("is no cell: it is `{found}`"), LIST),
        Flaw::NoBit => (format!("holds no bit: it holds `{found}`"), BIT),
        Flaw::NoCellInByte(0) => (format!("holds no byte: it holds `{found}`"), BYTE),
        Flaw::NoCellInByte(good) => (format!("holds no byte: after {} comes `{found}`", bits(good)), LIST),
        Flaw::NoBitInByte(good) => (format!("holds no byte: its bit number {} is `{found}`", good + 1), BIT),
        Flaw::ShortByte(0) => ("holds no byte: it holds `\\x0. \\x1. x1`".to_owned(), BYTE),
        Flaw::ShortByte(good) => (format!("holds no byte: it holds a list of {}", bits(good)), BYTE),
        Flaw::LongByte => ("holds no byte: its list goes on after eight bits".to_owned(), BYTE),
    };
    Error::new(ErrorKind::Rejected, format!("cell {} of the output {what}", grouped(cell))).noting(rule.to_owned())
}
