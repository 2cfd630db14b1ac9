//! The command line. Each command has a file, with its arguments; none holds logic that a library user would miss.

mod bench;
mod check;
mod compile;
mod draw;
mod equal;
mod erase;
mod infer;
mod input;
mod man;
mod measure;
mod messages;
mod monitor;
mod output;
mod repl;
mod run;
mod stats;
mod stream;
mod trace;

use crate::{Error, ErrorKind, Stop};
use clap::{CommandFactory, Parser, Subcommand};
use std::process::ExitCode;

/// Reduce λ-terms on a sharing graph, with levels that say when sharing is safe
#[derive(Parser)]
#[command(name = "walt", version, after_help = format!("Examples:\n{EXAMPLES}\n\nExit codes: {EXIT_CODES}"), max_term_width = 110)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

const EXAMPLES: &str = "  walt run -e 'add 2n 3n'                         a typed term, with the built-in library
  walt run -e '(\\n. n n) (\\f x. f (f x))'         a plain term
  walt trace -e 'mul 2n !3n'                      its rounds and substitution traces
  walt draw -e 'add 1n 2n' --out add.html         a reduction to step through";

const EXIT_CODES: &str = "0 done, 1 input rejected, 2 wrong usage or a file error, 3 a limit was reached,
4 two terms differ or the audit found a violation, 130 interrupted.";

#[derive(Subcommand)]
enum Command {
    /// Print the β normal form, one line for each term
    Run(run::Args),
    /// Say whether two terms are β-convertible, and if not where they differ
    Equal(equal::Args),
    /// Print each definition's type, depth and grade
    Check(check::Args),
    /// Print a typed term's depth, partial sizes, widths, grade and step bound
    Measure(measure::Args),
    /// Print the plain λ-term, unreduced, with its definitions expanded
    Erase(erase::Args),
    /// Show each β-step of a plain term, or a typed term's rounds and substitution traces
    Trace(trace::Args),
    /// Draw a reduction as frames, a page to step through, or one SVG, PNG or PDF file
    Draw(draw::Args),
    /// Print the .walt program for a .srn file or a Turing machine
    Compile(compile::Args),
    /// Print a .walt file with its missing boxes put in, or a plain term's levels
    Infer(infer::Args),
    /// Time the engines, the kinds of sharing and the thread counts side by side
    Bench(bench::Args),
    /// Enter terms and definitions one at a time
    Repl(repl::Args),
    /// Print a script that completes walt's arguments in a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the manual page, as in `walt man | man -l -`
    Man,
}

/// Why a command did not end well.
enum Failure {
    Error(Error),
    /// Standard output was closed, as `| head` does. That is no fault.
    Closed,
    /// The command has said what is wrong, and only this exit code is left to give.
    Reported(u8),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Failure::Error(error)
    }
}

type Outcome<T = ()> = Result<T, Failure>;

fn exit_code(kind: ErrorKind) -> u8 {
    match kind {
        ErrorKind::Usage => 2,
        ErrorKind::Stopped(Stop::Interrupted) => 130,
        ErrorKind::Stopped(_) => 3,
        _ => 1,
    }
}

/// Shows a failure, and gives its exit code.
fn report(failure: Failure) -> u8 {
    match failure {
        Failure::Error(error) => {
            messages::show_error(&error);
            exit_code(error.kind())
        }
        Failure::Closed => 0,
        Failure::Reported(code) => code,
    }
}

/// Runs the command that the process's arguments name.
pub fn main() -> ExitCode {
    let outcome = match Cli::parse().command {
        Command::Run(args) => run::run(&args),
        Command::Equal(args) => equal::equal(&args),
        Command::Check(args) => check::check(&args),
        Command::Measure(args) => measure::measure(&args),
        Command::Erase(args) => erase::erase(&args),
        Command::Trace(args) => trace::trace(&args),
        Command::Draw(args) => draw::draw(&args),
        Command::Compile(args) => compile::compile(&args),
        Command::Infer(args) => infer::infer(&args),
        Command::Bench(args) => bench::bench(&args),
        Command::Repl(args) => repl::repl(&args),
        Command::Man => man::man(Cli::command()),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "walt", &mut script);
            output::print(String::from_utf8_lossy(&script).trim_end())
        }
    };
    monitor::exit(outcome.map_or_else(report, |()| 0))
}
