//! `walt compile`.

#[derive(clap::Args)]
pub(super) struct Args {}

pub(super) fn compile(_args: &Args) -> super::Outcome {
    Err(crate::error::Error::usage("this build has no `compile` yet").into())
}
