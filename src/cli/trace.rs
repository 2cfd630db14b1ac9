//! `walt trace`.

#[derive(clap::Args)]
pub(super) struct Args {}

pub(super) fn trace(_args: &Args) -> super::Outcome {
    Err(crate::error::Error::usage("this build has no `trace` yet").into())
}
