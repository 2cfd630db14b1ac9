//! The graph beside the baseline, from source text to printed normal form, in one run.

#[path = "baseline/evaluator.rs"]
mod baseline;

use criterion::{BenchmarkId, Criterion, SamplingMode, Throughput};
use std::num::NonZeroUsize;
use std::time::Duration;
use walt::{Answer, Engine, Expr, Limits, Options, Program};

fn load(name: &str) -> Program {
    Program::load(format!("{}/benches/workloads/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn reduce(expr: &Expr, engine: Engine, threads: usize) -> Answer {
    let mut options = Options::default();
    (options.engine, options.threads) = (engine, NonZeroUsize::new(threads));
    expr.reduce(&options).unwrap()
}

fn workloads(criterion: &mut Criterion) {
    let typed = ["coerce", "concat", "repeat", "product", "palindrome", "forest", "sort", "fold", "chain"]
        .map(|name| format!("{name}.walt"));
    for name in typed.iter().map(String::as_str).chain(["numeral.lam", "tree.lam"]) {
        let run = |engine, threads| reduce(&load(name).main().unwrap()[0], engine, threads).term.to_string();
        let erased = load(name).main().unwrap()[0].erase(&Limits::default()).unwrap().to_string();
        let mut group = criterion.benchmark_group(name);
        group.sampling_mode(SamplingMode::Flat);
        group.bench_function("baseline", |bencher| {
            assert!(baseline::normal_form(erased.clone()) == run(Engine::Graph, 1), "the answers differ");
            bencher.iter(|| baseline::normal_form(erased.clone()));
        });
        group.bench_function("graph", |bencher| bencher.iter(|| run(Engine::Graph, 1)));
        group.bench_function("graph on two threads", |bencher| bencher.iter(|| run(Engine::Graph, 2)));
        group.bench_function("lazy", |bencher| bencher.iter(|| run(Engine::Lazy, 1)));
    }
}

/// The throughput is in interactions, and should hold as the work grows tenfold.
fn scaling(criterion: &mut Criterion) {
    let word = |digits: usize| format!("coerce 0b{}w", "10".repeat(digits / 2));
    let product = |factor: usize| format!("even_product {factor}n !200n $<!200n>");
    for (name, terms) in [("coerce.walt", [word(2400), word(7600)]), ("product.walt", [product(200), product(2000)])] {
        let mut group = criterion.benchmark_group(format!("scaling {name}"));
        group.sampling_mode(SamplingMode::Flat);
        for (term, work) in terms.iter().zip(["1x", "10x"]) {
            let expr = load(name).expr(term).unwrap();
            group.throughput(Throughput::Elements(reduce(&expr, Engine::Graph, 1).interactions));
            group.bench_function(BenchmarkId::from_parameter(work), |bencher| {
                bencher.iter(|| reduce(&expr, Engine::Graph, 1))
            });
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
