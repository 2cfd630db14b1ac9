//! The step engine: its time against what it copies, and one of its steps against one of the graph's interactions.

use criterion::{BenchmarkId, Criterion, SamplingMode, Throughput};
use std::time::Duration;
use walt::{Answer, Engine, Expr, Options, Program};

fn reduce(expr: &Expr, engine: Engine) -> Answer {
    let mut options = Options::default();
    (options.engine, options.threads) = (engine, std::num::NonZeroUsize::new(1));
    expr.reduce(&options).unwrap()
}

/// One step copies a box 99 times, and the box grows tenfold. The throughput is in nodes at the peak, and should hold.
fn copying(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("copying");
    group.sampling_mode(SamplingMode::Flat);
    for copied in [100, 1_000, 10_000] {
        let expr = Program::library().expr(&format!("100n !(\\(u : N). {copied}n)")).unwrap();
        group.throughput(Throughput::Elements(reduce(&expr, Engine::Steps).peak_nodes));
        group.bench_function(BenchmarkId::from_parameter(copied), |it| it.iter(|| reduce(&expr, Engine::Steps)));
    }
}

/// Concatenation as the QlSRN embedding has it. The throughput is in steps, or in interactions.
fn concat(criterion: &mut Criterion) {
    let mut program = Program::load(concat!(env!("CARGO_MANIFEST_DIR"), "/benches/workloads/concat.walt")).unwrap();
    let mut group = criterion.benchmark_group("concat");
    group.sampling_mode(SamplingMode::Flat);
    for digits in [16, 32, 64] {
        let word = format!("0b{}w", "1101".repeat(digits / 4));
        let expr = program.expr(&format!("iterate_10 ${word} $^7 {word}")).unwrap();
        assert!(reduce(&expr, Engine::Steps).term == reduce(&expr, Engine::Graph).term, "the answers differ");
        for engine in [Engine::Steps, Engine::Graph] {
            group.throughput(Throughput::Elements(reduce(&expr, engine).interactions));
            group.bench_function(BenchmarkId::new(engine.to_string(), digits), |it| it.iter(|| reduce(&expr, engine)));
        }
    }
}

fn configured() -> Criterion {
    Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_secs(1))
}

criterion::criterion_group!(name = benches; config = configured(); targets = copying, concat);
criterion::criterion_main!(benches);
