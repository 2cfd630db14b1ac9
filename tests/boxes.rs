//! The box graph at sizes that generated terms do not reach: both tiers, threads, depth, and growth.

use std::num::NonZeroUsize;
use walt::{Answer, Engine, Error, ErrorKind, Expr, Format, Limits, Native, Options, Program, Sharing, Stop};

const TIERS: [Native; 3] = [Native::Off, Native::Auto, Native::Always];
const NUMERALS: &str = "let two = \\f x. f (f x); five = \\f x. f (f (f (f (f x)))); ten = \\f. two (five f);
    thousand = \\f. ten (ten (ten f)); true = \\t f. t; false = \\t f. f; not = \\b. b false true in ";

fn plain(text: &str) -> Expr {
    Program::parse(Format::Lam, text).unwrap().main().unwrap().remove(0)
}

fn options(engine: Engine, native: Native, threads: usize) -> Options {
    let mut options = Options::default();
    options.engine = engine;
    options.sharing = Sharing::Boxes;
    options.native = native;
    options.threads = NonZeroUsize::new(threads);
    options
}

fn within(expr: &Expr, native: Native, steps: Option<u64>, memory: Option<u64>) -> Result<Answer, Error> {
    let mut options = options(Engine::Lazy, native, 1);
    options.limits.steps = steps;
    options.limits.memory = memory;
    expr.reduce(&options)
}

fn stop(result: Result<Answer, Error>) -> Stop {
    match result.unwrap_err().kind() {
        ErrorKind::Stopped(stop) => stop,
        other => panic!("{other:?}"),
    }
}

#[test]
fn omega_runs_in_constant_space_and_a_growing_term_stops_at_the_memory_limit() {
    let omega = plain("(\\x. x x) (\\x. x x)");
    let growing = plain("(\\x. x x x) (\\x. x x x)");
    for native in TIERS {
        assert_eq!(stop(within(&omega, native, Some(5_000_000), Some(1 << 20))), Stop::Steps(5_000_000));
        assert_eq!(stop(within(&growing, native, None, Some(16 << 20))), Stop::Memory(16 << 20));
    }
}

#[test]
fn ten_million_nested_calls_and_a_chain_as_long_need_no_stack_of_the_host() {
    let many = "(\\f. ten (thousand (thousand f)))";
    let nested = format!("{NUMERALS} {many} not true yes no");
    // The chain is built whole before it is dropped.
    let dropped = format!("{NUMERALS} {many} (\\k chain. k (\\z. z chain)) (\\chain. done) end");
    let small_thread = std::thread::Builder::new().stack_size(256 << 10);
    let run = move || {
        for native in [Native::Off, Native::Auto] {
            let options = options(Engine::Lazy, native, 1);
            assert_eq!(plain(&nested).reduce(&options).unwrap().to_string(), "yes");
            let answer = plain(&dropped).reduce(&options).unwrap();
            assert_eq!(answer.to_string(), "done");
            assert!(answer.peak_nodes >= 9_000_000);
        }
    };
    small_thread.spawn(run).unwrap().join().unwrap();
}

#[test]
fn nested_lets_and_binders_take_memory_in_line_with_their_number() {
    const COUNT: usize = 20_000;
    let each = |piece: fn(usize) -> String| (0..COUNT).map(piece).collect::<String>();
    let lets = format!("\\v0. {}v{COUNT}", each(|n| format!("let v{} = v{n} v0 in ", n + 1)));
    let binders = format!("{}f{}", each(|n| format!("\\v{n}. ")), each(|n| format!(" v{n}")));
    for (text, size) in [(lets, 2 * COUNT + 2), (binders, 3 * COUNT + 1)] {
        // With a door for each variable, the binders would take gigabytes.
        assert_eq!(within(&plain(&text), Native::Auto, None, Some(64 << 20)).unwrap().term.size(), size);
    }
}

#[test]
fn a_long_literal_is_data_and_adds_no_steps() {
    let word: String = (0..3000_u32).map(|digit| ["i (", "o (", "c o ("][(digit * digit / 7 % 3) as usize]).collect();
    let literal = format!("(\\o i c x. {word}x{})", ")".repeat(3000));
    let expected = plain(&format!("{word}end{}", ")".repeat(3000))).erase(&Limits::default()).unwrap();
    let expr = plain(&format!("{literal} o i c end"));
    let passed_on = plain(&format!("(\\w. w o i c end) (\\a b d y. (\\k. k a b d y) {literal})"));
    for engine in [Engine::Lazy, Engine::Graph] {
        for native in TIERS {
            let options = options(engine, native, 1);
            assert_eq!(expr.reduce(&options).unwrap().interactions, 4);
            let answer = passed_on.reduce(&options).unwrap();
            assert!(answer.term == expected && answer.compiled_plans < 30, "{}", answer.compiled_plans);
        }
    }
}

#[test]
fn a_typed_literal_is_the_same_written_out_or_not() {
    let digits: String = (0..200_u32).map(|digit| if digit * digit / 7 % 3 == 0 { '0' } else { '1' }).collect();
    for literal in [format!("0b1{digits}"), "15n".to_owned(), "16n".to_owned(), "300n".to_owned()] {
        let expr = Program::library().expr(&literal).unwrap();
        let written = expr.erase(&Limits::default()).unwrap();
        for engine in [Engine::Lazy, Engine::Graph] {
            assert!(expr.reduce(&options(engine, Native::Auto, 1)).unwrap().term == written, "{literal}");
        }
        assert!(expr.reduce(&Options::default().with_sharing(Sharing::Full)).unwrap().term == written);
    }
}

#[test]
fn more_values_than_the_processor_has_registers_keep_their_places() {
    for width in [6, 11, 40] {
        let names = |order: &mut dyn Iterator<Item = usize>, letter| -> String {
            order.map(|index| format!(" {letter}{}", index % width)).collect()
        };
        // Each turn passes every value through a call, and moves them all on by one place.
        let calls: String = (1..=width).map(|index| format!(" (pass x{})", index % width)).collect();
        let turn = format!("(\\pass t k. t (\\{}. k{calls}))", names(&mut (0..width), "x"));
        let start = format!("(\\k. k{})", names(&mut (0..width), "a"));
        let expr = plain(&format!("{NUMERALS} thousand ({turn} (\\x. x)) {start} end"));
        for (engine, native) in [Engine::Lazy, Engine::Graph].into_iter().flat_map(|it| TIERS.map(|tier| (it, tier))) {
            let answer = expr.reduce(&options(engine, native, 1)).unwrap();
            assert_eq!(answer.to_string(), format!("end{}", names(&mut (1000..1000 + width), "a")));
        }
    }
}

#[test]
fn threads_change_neither_the_answer_nor_the_steps_of_a_round() {
    let word = |seed: u32| format!("{}w", format!("{seed}7193").repeat(22));
    let leaf = |seed| format!("(leaf {})", word(seed));
    let pair = |seed| format!("(node {} {})", leaf(seed), leaf(seed + 1));
    let tree = format!("(\\node leaf. $(node (node {} {}) {}) : Tree)", pair(1), pair(3), pair(5));
    let fold = format!("{tree} [$^2 Bool] !(\\a b. $^2 (xor a b)) !(\\w. (\\v. $(parity v)) (coerce w))");
    let forest = format!("<{}>", (1..6).map(|seed| format!("coerce {}", word(seed))).collect::<Vec<_>>().join(", "));
    for text in [fold, forest] {
        let expr = Program::load("benches/workloads/fold.walt").unwrap().expr(&text).unwrap();
        let steps = |answer: &Answer| answer.rounds.iter().map(|it| (it.level, it.interactions)).collect::<Vec<_>>();
        let alone = expr.reduce(&options(Engine::Graph, Native::Off, 1)).unwrap();
        assert!(alone.interactions > 1_000_000, "too short to be shared out: {}", alone.interactions);
        for native in [Native::Off, Native::Auto] {
            let together = expr.reduce(&options(Engine::Graph, native, 3)).unwrap();
            assert!(together.term == alone.term);
            assert_eq!(steps(&together), steps(&alone));
        }
    }
}

#[test]
fn a_worker_that_never_ends_is_stopped_by_the_limits() {
    let slow = "(thousand (thousand not) true)";
    for (endless, steps, memory) in [("x x", Some(20_000_000), None), ("x x x", None, Some(256 << 20))] {
        let mut options = options(Engine::Lazy, Native::Auto, 2);
        options.limits.steps = steps;
        options.limits.memory = memory;
        let expr = plain(&format!("{NUMERALS} pair {slow} ((\\x. {endless}) (\\x. {endless}))"));
        assert_eq!(Some(stop(expr.reduce(&options))), steps.map(Stop::Steps).or(memory.map(Stop::Memory)));
    }
}

#[test]
fn reductions_run_side_by_side_and_report_their_native_code() {
    let has_native_code = cfg!(all(feature = "native", unix, target_arch = "x86_64"));
    std::thread::scope(|scope| {
        for native in TIERS.repeat(2) {
            scope.spawn(move || {
                let expr = plain(&format!("{NUMERALS} thousand (ten (five not)) true yes no"));
                let answer = expr.reduce(&options(Engine::Lazy, native, 1)).unwrap();
                assert_eq!(answer.to_string(), "yes");
                assert_eq!(answer.compiled_plans > 0, has_native_code && native != Native::Off);
            });
        }
    });
}

#[test]
fn a_warm_plan_frees_the_doors_of_doors_that_it_has_looked_at() {
    let definitions = "let three = \\f x. f (f (f x)); is_zero = \\n. n (\\x. false) true;
        pred = \\n f x. n (\\g h. h (g f)) (\\u. x) (\\u. u) in";
    let repeated = "(\\k n. is_zero (pred (pred (pred (pred n)))) (k n) (k n))";
    let expr = plain(&format!("{NUMERALS} {definitions} five five {repeated} (\\n. done) (\\f. three (three f))"));
    for native in TIERS {
        assert!(expr.reduce(&options(Engine::Lazy, native, 1)).unwrap().peak_nodes < 100);
    }
}

#[test]
fn an_endless_result_stops_at_the_limit_on_steps() {
    for text in ["let w = \\c. c a w in w", "\\a. let w = \\c d. c (d a w) in w", "let w = f w in w"] {
        for native in TIERS {
            assert_eq!(
                stop(within(&plain(text), native, Some(100_000), Some(64 << 20))),
                Stop::Steps(100_000),
                "{text}"
            );
        }
    }
}

#[test]
fn steps_that_double_ahead_of_time_overflow_no_count() {
    for depth in [31, 32, 33, 70] {
        let expr = plain(&format!("{}\\x y. y{}", "(\\f x. f (f x)) (".repeat(depth), ")".repeat(depth)));
        for native in TIERS {
            let answer = within(&expr, native, Some(100_000), None).unwrap();
            assert_eq!(answer.to_string(), "\\x0. \\x1. x1");
            // Rounds reduce each argument before it is dropped.
            let mut in_rounds = options(Engine::Graph, native, 1);
            in_rounds.limits.steps = Some(100_000);
            assert_eq!(stop(expr.reduce(&in_rounds)), Stop::Steps(100_000));
        }
    }
}
