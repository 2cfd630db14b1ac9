//! `walt draw`.

#[derive(clap::Args)]
pub(super) struct Args {}

pub(super) fn draw(_args: &Args) -> super::Outcome {
    Err(crate::error::Error::usage("this build has no `draw` yet").into())
}
