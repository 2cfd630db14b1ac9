//! `walt compile`.

use super::input::{self, Input};
use super::monitor::{LimitArgs, Monitor};
use super::{Outcome, output};
use crate::program::Body;

#[derive(clap::Args)]
pub(super) struct Args {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    limits: LimitArgs,
}

pub(super) fn compile(args: &Args) -> Outcome {
    let _limits = Monitor::start(&args.limits);
    let (mut program, main) = args.input.program(&args.input.reading.loader())?;
    let text = program.to_walt(main)?;
    if matches!(&program.body, Body::Machine(it) if it.given_clock.is_none()) {
        input::say_first_clock();
    }
    output::print(text.trim_end())
}
