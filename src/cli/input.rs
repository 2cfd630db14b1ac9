//! The arguments that say which term a command works on.

use super::{messages, output};
use crate::{Error, Expr, Format, Loader, Program};
use std::path::PathBuf;

/// How a file is read.
#[derive(clap::Args, Clone, Default)]
#[command(next_help_heading = "Input")]
pub(super) struct Reading {
    /// The format, in place of the one that the extension or the content shows
    #[arg(long, value_name = "FORMAT")]
    pub from: Option<Format>,
    /// For a Turing machine: its tape, in place of the file's own
    #[arg(long, value_name = "TAPE", allow_hyphen_values = true)]
    pub input: Option<String>,
    /// For a Turing machine: its ticks, as a polynomial in the input's length, such as 3n^2+5
    #[arg(long, value_name = "POLYNOMIAL")]
    pub clock: Option<String>,
    /// For a Turing machine: the state to start in, in place of the file's own
    #[arg(long, value_name = "STATE", allow_hyphen_values = true)]
    pub start: Option<String>,
}

impl Reading {
    pub fn loader(&self) -> Loader {
        let mut loader = Loader::default();
        loader.input.clone_from(&self.input);
        loader.clock.clone_from(&self.clock);
        loader.start.clone_from(&self.start);
        loader.format = self.from;
        loader
    }
}

/// Shows the warnings that have not been shown.
pub(super) fn warn(program: &mut Program) {
    messages::show(&program.take_warnings());
}

pub(super) fn say_default_clock(ticks: u32) {
    output::say(&format!("note: with no --clock, the machine gets {ticks} ticks"));
}

#[derive(clap::Args, Clone, Default)]
pub(super) struct Input {
    /// A program: .walt, .srn, .lam, .lc, .blc, .blc8 or a Turing machine; `-` is standard input
    pub file: Option<PathBuf>,
    /// The term, in place of `main`; it sees the file's definitions, or with no file the library's
    #[arg(short, long, value_name = "EXPR", allow_hyphen_values = true, help_heading = "Input")]
    pub expr: Option<String>,
    #[command(flatten)]
    pub reading: Reading,
}

impl Input {
    /// The program, and the expression if that is not itself the program. Warnings are shown on the way.
    pub fn program(&self, loader: &Loader) -> Result<(Program, Option<&str>), Error> {
        let (mut program, expr) = match (&self.file, self.expr.as_deref()) {
            (Some(path), expr) => (loader.file(path)?, expr),
            (None, None) => return Err(Error::usage("give a file, `-` for standard input, or a term with `-e`")),
            (None, Some(text)) => match loader.scope_for(text)? {
                Some(scope) => (scope, Some(text)),
                None => (loader.text("<expr>", text)?, None),
            },
        };
        warn(&mut program);
        Ok((program, expr))
    }

    /// The terms to look at. A machine that was given no clock gets a short one.
    pub fn terms(&self) -> Result<Vec<Expr>, Error> {
        let mut terms = self.terms_to_run()?;
        terms.iter_mut().filter_map(Expr::keep_default_clock).for_each(say_default_clock);
        Ok(terms)
    }

    /// The same, but such a machine runs until it halts.
    pub fn terms_to_run(&self) -> Result<Vec<Expr>, Error> {
        self.load(&self.reading.loader()).map(|(_, terms)| terms)
    }

    /// The program with those terms.
    pub fn load(&self, loader: &Loader) -> Result<(Program, Vec<Expr>), Error> {
        let (mut program, expr) = self.program(loader)?;
        let terms = match expr {
            Some(text) => vec![program.expr(text)?],
            None => program.main()?,
        };
        warn(&mut program);
        Ok((program, terms))
    }
}
