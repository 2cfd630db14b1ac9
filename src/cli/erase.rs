//! `walt erase`.

use super::input::Input;
use super::monitor::{LimitArgs, Monitor};
use super::{Outcome, output};
use crate::Error;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Notation {
    /// A λ-term
    Lam,
    /// Binary λ-calculus, in the characters 0 and 1
    Blc,
    /// Binary λ-calculus, packed eight bits to a byte
    Blc8,
}

#[derive(clap::Args)]
pub(super) struct Args {
    /// How to write the term
    #[arg(long, default_value = "lam")]
    format: Notation,
    /// Print one JSON object for each term
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    limits: LimitArgs,
}

pub(super) fn erase(args: &Args) -> Outcome {
    let monitor = Monitor::start(&args.limits);
    let terms = args.input.terms()?;
    if args.format == Notation::Blc8 && args.json {
        return Err(Error::usage("packed bits are no text, so JSON cannot hold them; use `--format blc`").into());
    }
    if args.format == Notation::Blc8 && terms.len() > 1 {
        return Err(Error::usage("packed bits hold one term, and the file has several; give one with `-e`").into());
    }
    for expr in terms {
        let blame = |error| expr.blame(error);
        let term = expr.erase(&monitor.limits()).map_err(blame)?;
        if args.format == Notation::Blc8 {
            let mut bytes = term.blc8().map_err(blame)?;
            return output::write(|out| bytes.try_for_each(|byte| out.write_all(&[byte])));
        }
        let bits = (args.format == Notation::Blc).then(|| term.blc()).transpose().map_err(blame)?;
        output::write(|out| {
            out.write_all(if args.json { b"{\"result\":" } else { b"" })?;
            match bits {
                Some(mut bits) => {
                    let quote: &[u8] = if args.json { b"\"" } else { b"" };
                    out.write_all(quote)?;
                    bits.try_for_each(|bit| out.write_all(&[b'0' + u8::from(bit)]))?;
                    out.write_all(quote)?;
                }
                None if args.json => serde_json::to_writer(&mut *out, &format_args!("{term}"))?,
                None => write!(out, "{term}")?,
            }
            if args.json { writeln!(out, ",\"size\":{}}}", term.size()) } else { writeln!(out) }
        })?;
    }
    Ok(())
}
