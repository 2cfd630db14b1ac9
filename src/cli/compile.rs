//! `walt compile`.

use super::input::{self, Input};
use super::monitor::{LimitArgs, Monitor};
use super::{Outcome, output};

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
    if let Some(ticks) = program.default_clock() {
        input::say_default_clock(ticks);
    }
    output::print(text.trim_end())
}
