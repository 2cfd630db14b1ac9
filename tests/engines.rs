//! The engines on whole programs, against the baseline and against known answers.

#[path = "../benches/baseline/evaluator.rs"]
mod baseline;
mod common;

use common::{corpus, files, walt, walt_with_input};
use walt::{Engine, Format, Limits, Options, Program, Sharing};

fn options(engine: Engine, sharing: Sharing) -> Options {
    let mut options = Options::default();
    (options.engine, options.sharing) = (engine, sharing);
    options
}

#[test]
fn programs_and_workloads_give_the_baselines_answer() {
    let programs = files("tests/programs", "walt").into_iter().map(|path| (path, "main"));
    for (path, name) in programs.chain(files("benches/workloads", "walt").into_iter().map(|path| (path, "small"))) {
        let path = path.to_str().unwrap();
        let expected = baseline::normal_form(walt(&["erase", path, "-e", name]).ok().to_owned());
        for (native, threads) in [("off", "3"), ("auto", "1")] {
            let answer = walt(&["run", "--raw", "--native", native, "--threads", threads, path, "-e", name]);
            assert!(answer.ok() == expected, "{path}");
        }
    }
}

#[test]
fn every_engine_and_kind_of_sharing_agrees_on_the_programs() {
    for path in files("tests/programs", "walt") {
        let expr = Program::load(&path).unwrap().main().unwrap().remove(0);
        let expected = expr.reduce(&options(Engine::Lazy, Sharing::Auto)).unwrap();
        for sharing in [Sharing::Boxes, Sharing::Full] {
            let answer = expr.reduce(&options(Engine::Graph, sharing)).unwrap();
            assert!(answer.term == expected.term && answer.sharing == Some(sharing), "{path:?}");
            assert_eq!(answer.rounds.iter().map(|round| round.interactions).sum::<u64>(), answer.interactions);
        }
    }
}

#[test]
fn deep_terms_and_deep_results_need_no_stack() {
    assert_eq!(walt(&["run", "-e", "1000000n"]).ok(), "1000000n");
    for engine in ["graph", "lazy"] {
        assert_eq!(walt(&["run", "--engine", engine, "-e", "mul 1000n !1000n"]).ok(), "1000000n");
    }
}

fn plain(term: &str) -> String {
    let expr = Program::parse(Format::Lam, term).unwrap().main().unwrap().remove(0);
    expr.reduce(&Options::default()).unwrap().to_string()
}

fn numeral(count: usize) -> String {
    format!("\\x0. \\x1. {}x0 x1{}", "x0 (".repeat(count - 1), ")".repeat(count - 1))
}

#[test]
fn the_terms_that_catch_other_reducers_are_right() {
    assert_eq!(plain("(\\n. n n) (\\f x. f (f (f x)))"), numeral(27));
    assert_eq!(plain("(\\x y. x y) y"), "\\x0. y x0");
    assert_eq!(plain("(\\x y. x y) x0"), "\\x0'. x0 x0'");
    assert_eq!(plain("\\f x. f x"), "\\x0. \\x1. x0 x1");
    assert_eq!(plain("(\\x y. y) ((\\x. x x) (\\x. x x))"), "\\x0. x0");
    assert_eq!(plain("let ones = \\z. z one ones in ones (\\h t. h)"), "one");
    assert_eq!(walt(&["run", "examples/factorial.lam"]).ok(), numeral(6));
}

#[test]
fn nested_copies_of_one_abstraction_keep_their_variables_apart() {
    let term = "(\\f x. f (f x)) (\\k s. g (\\y. k (s y))) end";
    assert_eq!(
        walt(&["run", "--engine", "graph", "--sharing", "full", "-e", term]).ok(),
        "\\x0. g (\\x1. g (\\x2. end (x0 x1 x2)))"
    );
}

#[test]
fn auto_says_which_engine_ran_and_the_graph_refuses_a_term_without_levels() {
    let (self_applied, stratified) = ("(\\n. n n) (\\f x. f (f x))", "(\\f x. f (f x)) (\\f x. f (f x))");
    assert_eq!(walt(&["run", "--json", "-e", self_applied]).json()["engine"], "lazy");
    assert_eq!(walt(&["run", "--json", "-e", stratified]).json()["engine"], "graph");
    for command in [&["run", "--engine", "graph"][..], &["infer"]] {
        walt(&[command, &["-e", self_applied]].concat()).fails(1, &["no levels", "`f` is shared", "^"]);
    }
    assert_eq!(walt(&["infer", "--json", "-e", stratified]).json()["depth"], 2);
}

#[test]
fn full_sharing_serves_the_negations_by_default() {
    let answer = walt(&["run", "--json", "benches/workloads/negations.lam"]).json();
    assert_eq!(answer["result"], "\\x0. \\x1. x0");
    assert!(answer["interactions"].as_u64().unwrap() + answer["abandoned_steps"].as_u64().unwrap() < 1000);
}

#[test]
fn a_discarded_argument_that_explodes_does_not_hold_up_the_answer() {
    let tower = "let two = \\f x. f (f x); huge = two two two two two two two in ";
    for body in [
        "(\\x y. y) huge done",
        "two two two (\\b t f. b f t) (\\t f. t) done (huge s z)",
        "two (\\k. k) (\\a b. a) done huge",
    ] {
        assert_eq!(walt(&["run", "--max-steps", "100000000", "-e", &format!("{tower}{body}")]).ok(), "done");
    }
}

#[test]
fn large_results_print_as_the_baseline_does_and_read_back() {
    for name in ["numeral", "tree"] {
        let path = format!("benches/workloads/{name}.lam");
        let printed = walt(&["run", &path]).stdout;
        assert!(printed.trim_end() == baseline::normal_form(walt(&["erase", &path]).ok().to_owned()), "{name}");
        assert!(walt_with_input(&["run", "-"], printed.as_str()).stdout == printed, "{name}");
    }
}

#[test]
fn the_dialects_of_plain_terms_are_one_language() {
    for text in [
        "\\f. \\x. f (f x)",
        "\\f x. f (f x)",
        "λf.λx.f (f x)",
        "\\f x -> f (f x)",
        "\\f\\x f (f x)",
        "let t = \\f x. f (f x); in t",
    ] {
        assert_eq!(plain(text), numeral(2), "{text}");
    }
    assert_eq!(plain("let f = (let f = \\z. z a f in f) in f (\\h t. t (\\h t. h))"), "a");
    assert_eq!(plain("f \\x. x y"), "f (\\x0. x0 y)");
    assert_eq!(plain("\\a. let b = a a; b = b c in b"), "\\x0. x0 x0 c");
    assert_eq!(walt(&["run", "examples/pairs.lc"]).ok(), "pear");
    assert_eq!(walt(&["run", "examples/pairs.lc", "-e", "second (pair a b)"]).ok(), "b");
    assert_eq!(walt(&["run", "examples/factorial.lam", "-e", "pred three"]).ok(), numeral(2));
    assert_eq!(walt(&["run", "examples/four.blc"]).ok(), numeral(4));
    assert_eq!(walt_with_input(&["run", "-"], "0010 0").ok(), "\\x0. x0 (\\x1. \\x2. x1) (\\x1. \\x2. x2)");
}

#[test]
fn a_file_of_lines_is_a_term_for_each_and_two_readings_are_pointed_out() {
    assert_eq!(walt_with_input(&["run", "-"], "-- two\n\\x. x\n\na b\n").ok(), "\\x0. x0\na b");
    assert_eq!(walt_with_input(&["run", "-"], "\\x. x\n  a b\n").ok(), "\\x0. x0 a b");
    walt_with_input(&["run", "-"], "\\f. f\nf\n").fails(0, &["warning", "two ways"]);
    walt_with_input(&["run", "-"], "let f = a; f = \\x. f x in f").fails(0, &["warning", "the outer `f`"]);
}

#[test]
#[ignore = "needs WALT_CORPUS"]
fn corpus_terms_give_their_published_normal_forms() {
    let (mut all, mut on_graph) = (0, 0);
    for path in
        files(corpus().join("lambda-n-ways"), "lam").iter().filter(|path| !path.to_str().unwrap().ends_with(".nf.lam"))
    {
        let [terms, answers] =
            [path.clone(), path.with_extension("nf.lam")].map(|path| Program::load(path).unwrap().main().unwrap());
        assert_eq!(terms.len(), answers.len(), "{path:?}");
        for (term, expected) in terms.iter().zip(answers) {
            let (answer, expected) =
                (term.reduce(&Options::default()).unwrap(), expected.erase(&Limits::default()).unwrap());
            assert_eq!(answer.term, expected, "{path:?}");
            if answer.engine == Engine::Graph {
                assert_eq!(term.reduce(&options(Engine::Graph, Sharing::Boxes)).unwrap().term, expected, "{path:?}");
                on_graph += 1;
            }
            all += 1;
        }
    }
    println!("{on_graph} of {all} on the graph");
    assert!(all == 781 && on_graph >= 434, "{on_graph} of {all}");
}
