//! `walt bench`.

use super::input::Reading;
use super::monitor::{LimitArgs, Monitor};
use super::{Failure, Outcome, output};
use crate::figures::{grouped, size};
use crate::{Benchmark, Engine, Error, ErrorKind, Expr, Limits, Native, Options, Program, Sharing, Stop, Timing};
use clap::ValueEnum;
use serde_json::{Value, json};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

macro_rules! suite {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../../benches/workloads/", $name)))),*] };
}

const SUITE: [(&str, &str); 20] = suite!(
    "coerce.walt",
    "concat.walt",
    "repeat.walt",
    "product.walt",
    "palindrome.walt",
    "forest.walt",
    "sort.walt",
    "fold.walt",
    "chain.walt",
    "numeral.lam",
    "tree.lam",
    "negations.lam",
    "queens.lam",
    "tak.lam",
    "sieve.lam",
    "mergesort.lam",
    "interpreter.lam",
    "factorial.lam",
    "fibonacci.lam",
    "circuit.lam"
);
const DEFAULT_TIMEOUT: Duration = Duration::from_secs(2);

#[derive(clap::Args)]
#[command(
    after_help = "Each run is timed from the checked term to its normal form. The limits hold for each run, and --timeout \
    is 2 seconds unless it is given. If two answers differ, the exit code is 4."
)]
pub(super) struct Args {
    /// Programs in any format [default: the built-in suite]
    files: Vec<PathBuf>,
    /// The term, in place of each file's own
    #[arg(short, long, value_name = "EXPR", allow_hyphen_values = true)]
    expr: Option<String>,
    /// The engines to compare
    #[arg(long, value_delimiter = ',', default_value = "graph,lazy,steps")]
    engine: Vec<Engine>,
    /// The graph's kinds of sharing to compare
    #[arg(long, value_delimiter = ',', default_value = "boxes,full")]
    sharing: Vec<Sharing>,
    /// The settings of native code to compare
    #[arg(long, value_delimiter = ',', default_value = "auto")]
    native: Vec<Native>,
    /// The graph's thread counts to compare [default: 1 and all cores]
    #[arg(long, value_delimiter = ',', value_name = "N")]
    threads: Vec<NonZeroUsize>,
    /// Timed runs of each
    #[arg(long, value_name = "N", default_value = "5")]
    runs: NonZeroUsize,
    /// Runs before those, which are not timed
    #[arg(long, value_name = "N", default_value = "1")]
    warm_up: usize,
    /// How to print the figures
    #[arg(long, default_value = "table")]
    format: Layout,
    /// The same as --format json: one object for each row
    #[arg(long, conflicts_with_all = ["format", "csv"])]
    json: bool,
    /// The same as --format csv
    #[arg(long, conflicts_with = "format")]
    csv: bool,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    limits: LimitArgs,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Layout {
    Table,
    Json,
    Csv,
}

struct Row {
    options: Options,
    /// The figures, or why there are none.
    result: Result<Timing, &'static str>,
}

pub(super) fn bench(args: &Args) -> Outcome {
    let layout = if args.json {
        Layout::Json
    } else if args.csv {
        Layout::Csv
    } else {
        args.format
    };
    let terms = terms(args)?;
    let mut agreed = true;
    // The time limit is for each run, so the engines keep it and the monitor does not.
    let monitor = Monitor::without_watchdog(&LimitArgs { timeout: None, ..args.limits });
    let mut limits = monitor.limits();
    limits.time = args.limits.timeout.or(Some(DEFAULT_TIMEOUT));
    if layout == Layout::Csv {
        output::print(&FIELDS.join(","))?;
    }
    for (name, expr) in terms {
        let mut benchmark = Benchmark::new(&expr).runs(args.runs).warm_up(args.warm_up);
        let mut rows = Vec::new();
        for options in configurations(args, limits) {
            let mut monitor = monitor.fresh();
            let timing = benchmark.time_observed(&options, &mut monitor);
            let result = match monitor.finish(timing) {
                Ok(timing) => Ok(timing),
                Err(error) => Err(excuse(&expr, error)?),
            };
            rows.push(Row { options, result });
        }
        agreed &= rows.iter().all(|row| row.result.as_ref().map_or(true, |timing| timing.agrees));
        let each =
            |line: fn(Value) -> String| rows.iter().map(|row| line(record(&name, row))).collect::<Vec<_>>().join("\n");
        output::print(&match layout {
            Layout::Table => format!("{name}\n{}\n", table(&rows)),
            Layout::Json => each(|record| record.to_string()),
            Layout::Csv => each(csv_line),
        })?;
    }
    if !agreed {
        output::say("error: the answers differ, which is a fault in walt");
        return Err(Failure::Reported(4));
    }
    Ok(())
}

fn terms(args: &Args) -> Result<Vec<(String, Expr)>, Error> {
    let loader = args.reading.loader();
    let programs: Vec<_> = match (&args.files[..], &args.expr) {
        ([], Some(text)) => vec![(text.clone(), Ok(Program::library()))],
        ([], None) => SUITE.iter().map(|(name, text)| ((*name).to_owned(), loader.text(name, text))).collect(),
        (files, _) => files.iter().map(|path| (path.display().to_string(), loader.file(path))).collect(),
    };
    let mut all = Vec::new();
    for (name, program) in programs {
        let terms = match &args.expr {
            Some(text) => vec![program?.expr(text)?],
            None => program?.main()?,
        };
        let several = terms.len() > 1;
        all.extend(
            terms
                .into_iter()
                .zip(1..)
                .map(|(term, number)| (if several { format!("{name}#{number}") } else { name.clone() }, term)),
        );
    }
    Ok(all)
}

fn configurations(args: &Args, limits: Limits) -> Vec<Options> {
    let mut threads = args.threads.clone();
    if threads.is_empty() {
        threads = [NonZeroUsize::MIN].into_iter().chain(std::thread::available_parallelism()).collect();
        threads.dedup();
    }
    let mut all = Vec::new();
    for &engine in &args.engine {
        let sharings = if engine == Engine::Graph { &args.sharing[..] } else { &[Sharing::Auto] };
        let counts = match engine {
            Engine::Graph | Engine::Auto => threads.iter().copied().map(Some).collect(),
            _ => vec![None],
        };
        for &sharing in sharings {
            let options = Options::default().with_engine(engine).with_sharing(sharing).with_limits(limits);
            for &native in if has_native_code(&options) { &args.native[..] } else { &[Native::Off] } {
                let options = options.with_native(native);
                all.extend(counts.iter().map(|&threads| threads.map_or(options, |it| options.with_threads(it.get()))));
            }
        }
    }
    all
}

/// Only the box graph compiles anything.
fn has_native_code(options: &Options) -> bool {
    options.engine != Engine::Steps && options.sharing != Sharing::Full
}

/// Why a setting has no figures. Only Ctrl-C ends the whole command.
fn excuse(expr: &Expr, error: Error) -> Result<&'static str, Error> {
    Ok(match error.kind() {
        ErrorKind::Stopped(Stop::Interrupted) => return Err(error),
        ErrorKind::Stopped(Stop::Time(_)) => "out of time",
        ErrorKind::Stopped(Stop::Memory(_)) => "out of memory",
        ErrorKind::Stopped(_) => "out of steps",
        ErrorKind::Rejected if !expr.is_typed() => "no levels",
        _ => "does not take this term",
    })
}

impl Row {
    fn status(&self) -> &'static str {
        self.result.as_ref().map_or_else(|reason| *reason, |timing| if timing.agrees { "agrees" } else { "DIFFERS" })
    }

    fn sharing(&self) -> Option<String> {
        self.options.threads.map(|_| self.options.sharing.to_string())
    }

    fn native(&self) -> Option<String> {
        let value = self.options.native.to_possible_value().filter(|_| has_native_code(&self.options))?;
        Some(value.get_name().to_owned())
    }
}

fn table(rows: &[Row]) -> String {
    let cells = |row: &Row| {
        let threads = row.options.threads.map_or(String::new(), |count| count.to_string());
        let figures = row.result.as_ref().map_or(Default::default(), |it| {
            let spread = format!("{:.0}%", 100.0 * it.spread().as_secs_f64() / it.median().as_secs_f64().max(1e-9));
            [
                output::duration(it.median()),
                spread,
                grouped(it.interactions),
                format!("{:.1} M/s", it.rate() / 1e6),
                size(it.peak_bytes),
            ]
        });
        [row.options.engine.to_string(), row.sharing().unwrap_or_default(), row.native().unwrap_or_default(), threads]
            .into_iter()
            .chain(figures)
            .chain([row.status().to_owned()])
            .collect()
    };
    let header =
        ["engine", "sharing", "native", "threads", "median", "spread", "steps", "rate", "peak memory", "answer"];
    output::table(&header, &rows.iter().map(cells).collect::<Vec<_>>())
}

const FIELDS: [&str; 11] = [
    "program",
    "engine",
    "sharing",
    "threads",
    "status",
    "median_seconds",
    "spread_seconds",
    "interactions",
    "interactions_per_second",
    "peak_bytes",
    "native",
];

fn record(name: &str, row: &Row) -> Value {
    let setting = [
        json!(name),
        json!(row.options.engine.to_string()),
        json!(row.sharing()),
        json!(row.options.threads),
        json!(row.status()),
    ];
    let figures = row.result.as_ref().map_or(Default::default(), |it| {
        [
            json!(it.median().as_secs_f64()),
            json!(it.spread().as_secs_f64()),
            json!(it.interactions),
            json!(it.rate().round()),
            json!(it.peak_bytes),
        ]
    });
    FIELDS.into_iter().zip(setting.into_iter().chain(figures).chain([json!(row.native())])).collect()
}

fn csv_line(record: Value) -> String {
    let cell = |field: &str| match &record[field] {
        Value::Null => String::new(),
        Value::String(text) => csv_text(text),
        number => number.to_string(),
    };
    FIELDS.map(cell).join(",")
}

/// A cell that a spreadsheet reads as this text, and never runs as a formula.
fn csv_text(text: &str) -> String {
    let starts_formula = text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    let text = if starts_formula { format!("'{text}") } else { text.to_owned() };
    // Some spreadsheets end a cell at a semicolon or a tab.
    if text.contains([',', ';', '\t', '"', '\n', '\r']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
}
