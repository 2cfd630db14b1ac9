//! Benchmarks terms that you generate, with criterion: `cargo run --release --example benchmark -- --bench`.
//!
//! Without `--bench` each case runs once, as a test. In a project of your own this file goes in `benches/`.

use criterion::{BenchmarkId, Criterion, Throughput};
use std::iter::repeat_n;
use walt::Node::{Abstraction, Application, Bound, Free};
use walt::{Engine, Expr, Node, Options, Term};

/// `\f x. f (f ... x)`, in prefix order.
fn numeral(count: usize) -> Vec<Node<'static>> {
    let applications = repeat_n([Application, Bound(1)], count).flatten();
    [Abstraction, Abstraction].into_iter().chain(applications).chain([Bound(0)]).collect()
}

/// `exponent 2 (\x. x) a`, which applies the identity to `a` two to the power of `exponent` times.
fn power(exponent: usize) -> Expr {
    let parts = [vec![Application; 3], numeral(exponent), numeral(2), vec![Abstraction, Bound(0), Free("a")]];
    Expr::from(&Term::from_nodes(parts.concat()).expect("the nodes make one term"))
}

fn powers(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("powers of two");
    for exponent in [8, 12, 16] {
        let expr = power(exponent);
        for engine in [Engine::Graph, Engine::Lazy] {
            let mut options = Options::default();
            options.engine = engine;
            let reduce = || expr.reduce(&options).expect("there is no limit");
            let answer = reduce();
            assert!(answer.term.nodes().eq([Free("a")]));
            group.throughput(Throughput::Elements(answer.interactions));
            group.bench_function(BenchmarkId::new(engine.to_string(), exponent), |bencher| bencher.iter(reduce));
        }
    }
}

criterion::criterion_group!(benches, powers);
criterion::criterion_main!(benches);
