//! Runs one shard of a sweep, and prints its counts as a line of JSON. `docs/fuzzing.md` has the details.

use clap::error::ErrorKind;
use clap::{CommandFactory, Parser};
use std::io::Write;
use std::process::ExitCode;
use std::time::Instant;
use walt::fuzzing::sweep::{Family, Shard, closed_terms};

/// Compares the engines with the reference evaluator on a range of numbered terms
#[derive(Parser)]
#[command(name = "sweep")]
struct Args {
    /// Where the terms come from
    family: Family,
    /// The number of the first term
    #[arg(long, value_name = "N", default_value_t = 0)]
    from: u64,
    /// The number after the last
    #[arg(long, value_name = "N", required_unless_present = "size")]
    to: Option<u64>,
    /// In place of --to: all closed terms with at most this many abstractions and applications
    #[arg(long, value_name = "N", conflicts_with = "to")]
    size: Option<usize>,
    /// Run one term in this many in native code too; 1 for all, and 0 for none
    #[arg(long, value_name = "N", default_value_t = 256)]
    native_every: u64,
}

impl Args {
    fn shard(&self) -> Result<Shard, String> {
        let (largest, all) = (0..).map_while(closed_terms).enumerate().last().unwrap_or_default();
        let to = match (self.family, self.size, self.to.unwrap_or_default()) {
            (Family::Closed, Some(size), _) => closed_terms(size).ok_or(format!("--size is at most {largest}"))?,
            (Family::Closed, None, to) if to > all => return Err(format!("for closed terms, --to is at most {all}")),
            (_, Some(_), _) => return Err("--size is for closed terms; give a range of seeds with --to".to_owned()),
            (_, None, to) => to,
        };
        if self.from > to {
            return Err(format!("the range ends at {to}, before --from {}", self.from));
        }
        Ok(Shard { family: self.family, numbers: self.from..to, native_every: self.native_every })
    }
}

fn main() -> std::io::Result<ExitCode> {
    let shard = Args::parse().shard();
    let shard = shard.unwrap_or_else(|message| Args::command().error(ErrorKind::ValueValidation, message).exit());
    let began = Instant::now();
    let mut counts = shard.run();
    counts["seconds"] = began.elapsed().as_secs_f64().into();
    writeln!(std::io::stdout(), "{counts}")?;
    for failure in counts["failures"].as_array().into_iter().flatten() {
        let [message, case] = ["message", "case"].map(|field| failure[field].as_str().unwrap_or_default());
        eprintln!("term {} fails: {message}\n{case}\n", failure["number"]);
    }
    Ok(ExitCode::from(u8::from(counts["failed"] != 0)))
}
