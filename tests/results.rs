//! How `run` shows results: `--pretty`, files of many terms, and `--stats`.

mod common;

use common::{Run, walt, walt_on_file};
use serde_json::Value;

const OMEGA: &str = "(\\x. x x) (\\x. x x)";

fn pretty(name: &str, text: &str) -> String {
    walt_on_file("run", name, text, &["--pretty"]).ok().to_owned()
}

fn json_lines(run: &Run) -> Vec<Value> {
    run.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn a_plain_result_is_read_by_its_form() {
    for (term, shown) in [
        ("\\f x. f (f x)", "2n"),
        ("\\a b. a", "true"),
        ("(\\p. p (\\a b. b) (\\a b. a)) (\\a b. a)", "false"),
        ("0n", "0n"),
        ("\\z. z 0n 3n a", "<0n, 3n, a>"),
        ("\\z. z (\\a b. a) (\\a b. b)", "<true, false>"),
        ("\\z. z 1n (\\z. z (f a) (\\a b. b))", "[1n, f a]"),
        ("\\z. z a (\\z. z b c)", "<a, <b, c>>"),
        ("\\c n. c a (c (\\c n. c b n) n)", "[a, [b]]"),
        ("\\x z. z x (\\y. y x)", "\\x0. <x0, \\x1. x1 x0>"),
        ("f 2n (\\z. z a b) (g x0 (\\y. y))", "f 2n <a, b> (g x0 (\\x0'. x0'))"),
        // These use the variable of the tuple or the list in a component, or have a free variable in the way.
        ("\\z. z z a", "\\x0. x0 x0 a"),
        ("\\c n. c n n", "\\x0. \\x1. x0 x1 x1"),
        ("\\f. \\g x. f (g x)", "\\x0. \\x1. \\x2. x0 (x1 x2)"),
        ("true (\\a b. a)", "true (\\x0. \\x1. x0)"),
    ] {
        assert_eq!(pretty("a.lam", term), shown, "{term}");
    }
}

#[test]
fn the_files_own_names_win() {
    let file = "id = \\x. x\nzero = \\f x. x\nsucc n f x = f (n f x)\none = succ zero\nloop = loop\ntrue = a\n";
    for (term, shown) in
        [("succ zero", "one"), ("one", "1n"), ("\\z. z (id id) (succ one)", "<id, 2n>"), ("\\a b. a", "\\x0. \\x1. x0")]
    {
        assert_eq!(pretty("a.lam", &format!("{file}{term}")), shown);
    }
    assert_eq!(walt(&["run", "--pretty", "examples/pairs.lc"]).ok(), "swapped: pear");
    let json = walt(&["run", "--pretty", "--json", "examples/factorial.lam"]).json();
    assert_eq!(
        (&json["result"], &json["pretty"]),
        (&walt(&["run", "examples/factorial.lam"]).ok().into(), &"6n".into())
    );
}

#[test]
fn a_typed_result_is_read_by_its_type() {
    let colours = "import booleans; type Size = forall a. a -o a -o a -o a; type Colour = forall a. a -o a -o a -o a;
        def small : Size = \\a b c. a; def red : Colour = \\a b c. a; def none : N = 0n;";
    assert_eq!(pretty("a.walt", &format!("{colours} def main = <red, none, 5w>;")), "<red, 0n, 5w>");
    assert_eq!(walt(&["run", "--pretty", "examples/concat.srn"]).ok(), walt(&["run", "examples/concat.srn"]).ok());
}

#[test]
fn deep_results_are_pretty_without_a_stack() {
    let pairs = pretty("a.lam", "50000n (\\rest z. z a rest) end");
    assert!(pairs == format!("{}end{}", "<a, ".repeat(50_000), ">".repeat(50_000)));
    assert!(pretty("a.lam", "50000n (\\rest z. z a rest) (\\a b. b)") == format!("[{}a]", "a, ".repeat(49_999)));
}

#[test]
fn an_error_names_its_term_and_keep_going_runs_the_rest() {
    let elsa = "conf spin :\n  (\\w -> w w) (\\w -> w w)\n\neval later :\n  (\\a -> a) p\n  =b> p";
    for threads in ["--threads=1", "--threads=3"] {
        let run = |name: &str, text: &str, more: &[&str]| walt_on_file("run", name, text, &[more, &[threads]].concat());
        let stopped = run("a.lam", &format!("a\n{OMEGA}\nb"), &["--max-steps=10000"]);
        stopped.fails(3, &["term 2, at ", "a.lam:2:1", "--max-steps"]);
        assert_eq!(stopped.stdout, "a\n");
        let kept = run("a.lc", elsa, &["--max-steps=10000", "--keep-going"]);
        kept.fails(3, &["block `spin`"]);
        assert_eq!(kept.stdout, "p\n");
        let lines = json_lines(&run("a.lc", elsa, &["--max-steps=10000", "--keep-going", "--json"]));
        assert!(lines[0]["error"].as_str().unwrap().contains("--max-steps") && lines[0].get("result").is_none());
        assert_eq!([&lines[0]["name"], &lines[1]["result"]], ["spin", "p"]);
        let mixed = "(\\n. n n) 2n\n9n 9n f x\nb";
        let first = run("a.lam", mixed, &["--engine=graph", "--max-steps=100", "--max-memory=50M", "--keep-going"]);
        first.fails(1, &["term 1", "no levels", "term 2"]);
        assert_eq!(first.stdout, "b\n");
    }
}

#[test]
fn with_keep_going_each_term_has_the_time_and_the_memory_to_itself() {
    let growing = "(\\x. x x x) (\\x. x x x)";
    for (term, limit) in [(OMEGA, "--timeout=0.3"), (growing, "--max-memory=30M")] {
        for threads in ["--threads=1", "--threads=3"] {
            let text = format!("{term}\n{term}\n(\\x. x) a\n{term}\n(\\x. x) b");
            let run = walt_on_file("run", "a.lam", text, &[limit, threads, "--keep-going"]);
            run.fails(3, &["term 1", "term 2", "term 4"]);
            assert_eq!((&*run.stdout, run.stderr.matches(limit.split('=').next().unwrap()).count()), ("a\nb\n", 3));
        }
    }
}

#[test]
fn many_terms_print_in_order_whatever_the_threads() {
    let line = |index: usize| format!("(\\n. n n) (\\f. {}n f) (\\x. x) r{index}\n", [1, 5, 2, 3][index % 4]);
    let text: String = (0..600).map(line).collect();
    let wanted: String = (0..600).map(|index| format!("r{index}\n")).collect();
    for threads in ["--threads=1", "--threads=2", "--threads=7"] {
        assert_eq!(walt_on_file("run", "a.lam", &text, &[threads]).stdout, wanted);
    }
    // The endless term is given up, since the one before it has ended the command.
    let text = "(\\n. n n) 2n\n9n 9n 9n f x";
    walt_on_file("run", "a.lam", text, &["--threads=2", "--engine=graph"]).fails(1, &["term 1"]);
}

#[test]
fn json_escapes_a_result_that_is_streamed() {
    let answer = walt(&["run", "--json", "examples/increment.yaml"]).json();
    assert_eq!(answer["result"], r#"state done, tape "1100", head 0"#);
}

#[test]
fn stats_fit_a_screen() {
    let levels: Vec<String> = (0..100).map(|level| format!("$^{} (succ 1n)", level + 1)).collect();
    for term in ["$^50000 (succ 1n)".to_owned(), format!("<{}>", levels.join(", "))] {
        let run = walt(&["run", "--stats", "--engine=graph", "-e", &term]);
        assert!(run.code == 0 && run.stderr.lines().count() <= 24, "{}", run.stderr);
        assert_eq!(run.stderr.contains("more rounds; --json has all"), term.starts_with('<'));
    }
}
