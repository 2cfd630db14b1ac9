//! Audits a typed term, and writes its partial sizes and widths after each step as CSV, ready to plot.
//!
//! ```sh
//! cargo run --example audit_sizes -- 'mul 3n !4n' > sizes.csv
//! ```

use std::io::Write;
use walt::trace::{Audit, Moment, Settings, Stage, Tracer};
use walt::{Program, Stop};

/// Keeps a row for each level after each step, and lets the audit see the same steps.
#[derive(Default)]
struct Table {
    audit: Audit,
    rows: Vec<String>,
}

impl Tracer for Table {
    fn see(&mut self, stage: &Stage<'_>) -> Result<(), Stop> {
        if matches!(stage.moment(), Moment::Start | Moment::Step) {
            let round = stage.round().map_or(String::new(), |round| round.level.to_string());
            let (sizes, widths) = stage.sizes_and_widths();
            for (level, (size, width)) in sizes.iter().zip(widths).enumerate() {
                self.rows.push(format!("{},{round},{level},{size},{width}", stage.steps()));
            }
        }
        self.audit.see(stage)
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let text = std::env::args().nth(1).unwrap_or_else(|| "mul 3n !4n".to_owned());
    let expr = Program::library().expr(&text)?;
    let mut table = Table::default();
    let ending = expr.trace_rounds(&Settings::default(), &mut table, &mut ())?;
    writeln!(std::io::stdout(), "step,round,level,size,width\n{}", table.rows.join("\n"))?;

    eprintln!("{text} = {}, in {} steps", ending.answer, ending.answer.interactions);
    for finding in table.audit.findings() {
        if let Some(violation) = finding.violation {
            eprintln!("{} fails at step {}: {}", finding.claim, violation.step, violation.detail);
        }
    }
    if table.audit.holds() { Ok(()) } else { Err("the audit found a violation".into()) }
}
