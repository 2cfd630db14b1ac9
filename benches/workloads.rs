//! Each workload from source text to printed normal form, within one process. `compare.py` has the peers.

use criterion::{BenchmarkId, Criterion, SamplingMode, Throughput};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Duration;
use walt::{Answer, Expr, Options, Program};

fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/workloads")
}

fn reduce(expr: &Expr, threads: usize) -> Answer {
    let mut options = Options::default();
    options.threads = NonZeroUsize::new(threads);
    expr.reduce(&options).unwrap()
}

fn workloads(criterion: &mut Criterion) {
    let mut paths: Vec<PathBuf> = folder().read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    for path in paths {
        let run = |threads| reduce(&Program::load(&path).unwrap().main().unwrap()[0], threads).term.to_string();
        let mut group = criterion.benchmark_group(path.file_name().unwrap().to_string_lossy());
        group.sampling_mode(SamplingMode::Flat);
        group.bench_function("one thread", |bencher| bencher.iter(|| run(1)));
        if path.extension().is_some_and(|extension| extension == "walt") {
            group.bench_function("two threads", |bencher| bencher.iter(|| run(2)));
        }
    }
}

/// The throughput is in steps, and should hold as the work grows tenfold.
fn scaling(criterion: &mut Criterion) {
    let word = |digits: usize| format!("coerce 0b{}w", "10".repeat(digits / 2));
    let product = |factor: usize| format!("even_product {factor}n !200n $<!200n>");
    let tree = |order: &str| {
        format!("let tree = \\n. n leaf (\\p. p leaf (\\q. node (tree p) (tree q))) in tree ({order} succ zero)")
    };
    let cases = [
        ("coerce.walt", [word(2400), word(7600)]),
        ("product.walt", [product(200), product(2000)]),
        ("fibonacci.lam", [tree("(\\f. five (five f))"), tree("(\\f x. five f (five (five f) x))")]),
    ];
    for (name, terms) in cases {
        let mut group = criterion.benchmark_group(format!("scaling {name}"));
        group.sampling_mode(SamplingMode::Flat);
        for (term, work) in terms.iter().zip(["1x", "10x"]) {
            let expr = Program::load(folder().join(name)).unwrap().expr(term).unwrap();
            group.throughput(Throughput::Elements(reduce(&expr, 1).interactions));
            group.bench_function(BenchmarkId::from_parameter(work), |bencher| bencher.iter(|| reduce(&expr, 1)));
        }
    }
}

fn main() {
    let quick = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(500))
        .measurement_time(Duration::from_secs(2));
    let mut criterion = quick.configure_from_args();
    workloads(&mut criterion);
    scaling(&mut criterion);
    criterion.final_summary();
}
