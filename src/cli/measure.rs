//! `walt measure`.

use super::input::Input;
use super::monitor::{LimitArgs, Monitor};
use super::{Outcome, output};
use crate::figures::grouped;
use crate::{Error, ErrorKind, Grade, Measures};
use serde_json::json;

#[derive(clap::Args)]
pub(super) struct Args {
    /// Print one JSON object for each term
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    limits: LimitArgs,
}

pub(super) fn measure(args: &Args) -> Outcome {
    let monitor = Monitor::start(&args.limits);
    for expr in args.input.terms()? {
        let measures = expr.measure(&monitor.limits())?;
        let Measures { depth, sizes, widths, erased_size, grade, .. } = &measures;
        if *erased_size == u64::MAX || sizes.contains(&u64::MAX) {
            return Err(Error::new(
                ErrorKind::Rejected,
                "with its definitions expanded, the term is past the limit of 2^64 nodes to measure",
            )
            .into());
        }
        let bound = (*grade == Grade::Light).then(|| format!("{erased_size}^(2^{depth})"));
        if args.json {
            let grade = grade.to_string();
            output::print_json(
                &json!({"depth": depth, "sizes": sizes, "widths": widths, "grade": grade, "erased_size": erased_size, "step_bound": bound}),
            )?;
        } else {
            output::print(&to_text(&measures))?;
        }
    }
    Ok(())
}

pub(super) fn to_text(Measures { depth, sizes, widths, erased_size, grade, .. }: &Measures) -> String {
    let list = |figures: &[u64]| figures.iter().map(u64::to_string).collect::<Vec<_>>().join(", ");
    let exact = 1_u32.checked_shl(*depth).and_then(|power| erased_size.checked_pow(power));
    let bound = match grade {
        Grade::Light => format!(
            "{erased_size}^(2^{depth}){}",
            exact.map_or(String::new(), |steps| format!(" = {}", grouped(steps)))
        ),
        _ => "no polynomial one, since the term captures".to_owned(),
    };
    format!(
        "depth       {depth}\nsizes       {}\nwidths      {}\ngrade       {grade}\nstep bound  {bound}",
        list(sizes),
        list(widths)
    )
}
