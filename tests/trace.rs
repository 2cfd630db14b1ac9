//! `walt trace` and `walt run --engine steps`.

mod common;

use common::{Run, walt, walt_with_input};
use serde_json::{Value, json};

const ARITHMETIC: &str = "tests/programs/arithmetic.walt";
const EXPONENTIAL: &str = "tests/programs/exponential.walt";
const WORDS: &str = "tests/programs/words.walt";
const CONCAT: &str = "benches/workloads/concat.walt";

fn trace(file: &str, term: &str, options: &[&str]) -> Run {
    walt(&[&["trace", file, "-e", term], options].concat())
}

fn traced(file: &str, term: &str, options: &[&str]) -> Value {
    trace(file, term, &[options, &["--json"]].concat()).json()
}

/// One field of each object of a list.
fn each(list: &Value, field: &str) -> Value {
    list.as_array().unwrap().iter().map(|it| it[field].clone()).collect()
}

#[track_caller]
fn shows(text: &str, parts: &[&str]) {
    parts.iter().for_each(|part| assert!(text.contains(part), "no {part:?} in:\n{text}"));
}

#[test]
fn addition_takes_eight_steps() {
    let it = traced(ARITHMETIC, "add 2n 2n", &[]);
    assert_eq!(json!([it["result"], it["steps"], it["sweeps"], it["stuck"]]), json!(["4n", 8, 1, 0]));
    assert_eq!((each(&it["rounds"], "level"), each(&it["rounds"], "steps")), (json!([0, 1]), json!([6, 2])));
    let first = &it["rounds"][0];
    assert_eq!(first["traces"], json!([[1], [4, 2], [4, 2], [5, 3], [5, 3]]));
    assert_eq!(first["tags"], json!([null, "f", "f", "f", "f"]));
    assert_eq!(each(&first["boxes"], "definition"), json!(["add", "add", "add", "2n", "2n"]));
    assert_eq!(first["boxes"][4]["place"], "<expr>:1:8");
    shows(trace(ARITHMETIC, "add 2n 2n", &[]).ok(), &["#4 ← #2", "arithmetic.walt:", "8 steps in 1 sweep\nresult: 4n"]);
}

#[test]
fn the_measures_are_those_of_the_first_and_the_last_term() {
    let it = traced(ARITHMETIC, "add 2n 2n", &[]);
    for (ours, term) in [(&it["start"], "add 2n 2n"), (&it["rounds"][1], "4n")] {
        let theirs = walt(&["measure", ARITHMETIC, "-e", term, "--json"]).json();
        assert_eq!((&ours["sizes"], &ours["widths"]), (&theirs["sizes"], &theirs["widths"]));
    }
}

#[test]
fn the_literal_relation_gets_stuck_and_says_why() {
    let it = traced(ARITHMETIC, "add 2n 2n", &["--values", "literal"]);
    assert_eq!(json!([it["result"], it["steps"], it["stuck"]]), json!(["4n", 7, 1]));
    let run = trace(ARITHMETIC, "add 2n 2n", &["--values", "literal"]);
    shows(run.ok(), &["1 redex left", "(\\x'. f (f x')) (f (f x))", "not a value", "β normal form: 4n"]);
}

#[test]
fn a_deeper_step_wakes_a_shallower_redex() {
    for (term, values) in [("(\\x. $x) $(not true)", "literal"), ("(\\(x : $$N). $$x) $((\\u. $u) $1n)", "typed")] {
        let it = traced(ARITHMETIC, term, &["--values", values]);
        assert_eq!(json!([each(&it["rounds"], "level"), it["sweeps"], it["stuck"]]), json!([[1, 0], 2, 0]), "{term}");
    }
}

#[test]
fn a_copy_waits_until_its_argument_has_one_free_variable() {
    let term = |body: &str| format!("\\(k :* $N) (g : !(N -o N)). (\\f. $(add f f)) !({body})");
    let stuck = traced(EXPONENTIAL, &term("g k"), &[]);
    shows(stuck["stuck_redexes"][0]["reason"].as_str().unwrap(), &["both `g` and `k` are free"]);
    // The first round is the step that erases `k`, and the second copies the box.
    let freed = traced(EXPONENTIAL, &term("g ((\\(u : N). 0n) k)"), &[]);
    assert_eq!(json!([freed["rounds"][0]["level"], freed["rounds"][1]["level"]]), json!([1, 0]));
}

#[test]
fn the_lazy_engine_finishes_what_the_steps_leave() {
    let run = walt(&["run", "--engine", "steps", "-e", "\\(f : !$N). (\\x. $$x) $f"]);
    assert_eq!(run.ok(), "\\x0. x0");
    shows(&run.stderr, &["left 1 redex"]);
}

#[test]
fn an_erased_box_loses_its_sequences() {
    let it = traced(ARITHMETIC, "(\\(u : $(Bool -o Bool)). $true) (2n !not)", &[]);
    assert_eq!(it["rounds"][0]["traces"], json!([[1]]));
}

#[test]
fn strategies_differ_in_their_steps_and_a_seed_repeats() {
    let steps =
        |strategy| traced(ARITHMETIC, "(\\(u : $N). 0n) $(succ 1n)", &["--strategy", strategy])["steps"].clone();
    assert_eq!((steps("canonical"), steps("deepest")), (json!(1), json!(5)));
    let random = |seed| traced(ARITHMETIC, "main", &["--strategy", "random", "--seed", seed]);
    assert_eq!(random("1"), random("1"));
    assert_ne!(random("1")["rounds"], random("2")["rounds"]);
}

#[test]
fn the_audit_finds_nothing_on_light_programs() {
    let arithmetic = ["main", "even_product 2n !3n $<!2n>"].map(|term| (ARITHMETIC, term));
    let words = ["main", "coerce 6w", "branch 2w 1w 3w", "w2s 5w"].map(|term| (WORDS, term));
    for (file, term) in arithmetic.into_iter().chain(words) {
        let expected = walt(&["run", file, "-e", term, "--engine", "graph"]);
        for strategy in ["canonical", "deepest", "random"] {
            let it = traced(file, term, &["--audit", "--strategy", strategy]);
            assert_eq!(json!([it["result"], it["violations"], it["stuck"]]), json!([expected.ok(), [], 0]), "{term}");
            assert_eq!(it["claims"].as_array().unwrap().len(), 18);
        }
    }
}

#[test]
fn the_audit_shows_the_duplicated_capture() {
    let run = trace(EXPONENTIAL, "main", &["--audit"]);
    run.fails(4, &["duplication at step 8"]);
    shows(
        &run.stdout,
        &["violation of duplication at step 8", "box 19", "captured variable `k`", "exponential.walt:5:"],
    );
    let run = trace(EXPONENTIAL, "main", &["--audit", "--json"]);
    let it: Value = serde_json::from_str(&run.stdout).unwrap();
    let second = &it["violations"][1];
    assert_eq!(json!([run.code, second["claim"], second["level"], second["step"]]), json!([4, "duplication", 1, 8]));
    assert_eq!(it["result"], "{32n}");
}

#[test]
fn verbose_shows_every_redex_and_shortens_long_terms() {
    let run = trace(ARITHMETIC, "succ 5000n", &["--verbose"]);
    assert_eq!(run.ok().matches("\n    fires  ").count(), 4);
    assert!(run.ok().contains('…') && run.ok().lines().all(|line| line.len() < 300), "{}", run.stdout);
    let it = traced(ARITHMETIC, "succ 0n", &["--verbose"]);
    assert_eq!(
        it["rounds"][1]["redexes"],
        json!([{
            "redex": "(\\x'. x') x", "definition": "0n", "place": "<expr>:1:6", "term": "\\f. $(\\x. f x)",
        }])
    );
}

#[test]
fn the_steps_reach_the_normal_form_of_a_capturing_program() {
    let it = traced(CONCAT, "iterate_10 $5w $^7 3w", &[]);
    assert_eq!(json!([it["result"], it["stuck"]]), json!(["29w", 0]));
}

#[test]
fn limits_stop_the_steps() {
    trace(ARITHMETIC, "add 2n 2n", &["--max-steps", "8"]).ok();
    trace(ARITHMETIC, "add 2n 2n", &["--max-steps", "7"]).fails(3, &["--max-steps"]);
    walt(&["run", "--engine", "steps", "-e", "add 2n 2n", "--max-steps", "7"]).fails(3, &["--max-steps"]);
    // Over many steps, within one step, and before the first.
    trace(EXPONENTIAL, "exp 60n", &["--max-memory", "8M"]).fails(3, &["--max-memory"]);
    trace(ARITHMETIC, "mul 20000n !20000n", &["--max-memory", "8M"]).fails(3, &["--max-memory"]);
    let doubling: String = (0..80).map(|n| format!("def d{} : N = add d{n} d{n};", n + 1)).collect();
    let program = format!("import numerals; def d0 : N = 1n; {doubling} def main : N = d80;");
    walt_with_input(&["trace", "-", "--from", "walt"], program).fails(3, &["--max-memory"]);
}

#[test]
fn deep_terms_need_no_stack() {
    assert_eq!(traced(ARITHMETIC, "succ 100000n", &["--audit"])["result"], "100001n");
    shows(trace(ARITHMETIC, "$^50000 (succ 1n)", &["--audit", "--verbose"]).ok(), &["result: 2n"]);
}

#[test]
fn the_graph_shows_long_chains_by_their_places() {
    let wrap = r"import numerals; def wrap : !(N -o N) -o !(N -o N) = \g. !(\n. g (succ n));";
    let wrapped = format!("{}!succ{}", "(wrap ".repeat(1000), ")".repeat(1000));
    let program = format!(r"{wrap} def main : $N = (\z. $(z 0n)) (2n {wrapped});");
    let args = ["trace", "--engine", "graph", "--from", "walt", "-e", &program];
    shows(walt(&args).ok(), &["#1 ← #2 ← #3 ×1,000 ← #4", "result: 2002n"]);
    let round = &walt(&[&args[..], &["--json"]].concat()).json()["rounds"][0];
    assert_eq!(json!([round["chain_count"], round["longest"]]), json!([1, 1003]));
    assert_eq!(round["chains"][0]["links"], json!([[0, 1], [1, 1], [2, 1000], [3, 1]]));
    assert_eq!(each(&round["places"], "definition"), json!(["main", "2n", "wrap", "succ"]));
}

#[test]
fn the_graph_lists_a_shared_chain_once() {
    let users = r"\(s : !(N -o N)). (\a b. $(a (b 0n))) (1n !(\n. s n)) (1n !(\n. s (succ n)))";
    let term = format!(r"({users}) ((\(t : !(N -o N)). !(\n. t n)) !succ)");
    let it = walt(&["trace", "--engine", "graph", "--json", "-e", &term]).json();
    let chains = &it["rounds"][0]["chains"];
    assert_eq!(each(chains, "links"), json!([[[0, 1], [1, 1]], [[2, 1], [3, 1]], [[4, 1], [5, 1]]]));
    let figures = ["length", "references", "shared_rest"].map(|field| each(chains, field));
    assert_eq!(json!(figures), json!([[4, 4, 2], [1, 1, 2], [2, 2, 0]]));
}

#[test]
fn a_result_that_opens_in_many_rounds_has_a_short_trace() {
    // Each element of the list is opened in turn, and has work at two levels.
    let program = format!(r"\k. k {}", r"(\a. (\f. f (f a)) (\y. y)) ".repeat(300));
    let run = walt(&["trace", "--engine", "graph", "-e", &program]);
    assert!(run.ok().lines().count() < 40, "{}", run.stdout);
    shows(run.ok(), &["3+", "in 600 rounds"]);
}

#[test]
fn options_that_do_not_fit_are_refused() {
    walt(&["trace", "-e", "\\x. x x", "--audit"]).fails(2, &["--audit needs a typed term"]);
    trace(ARITHMETIC, "main", &["--strategy", "normal", "--audit"]).fails(2, &["--strategy canonical"]);
    walt(&["trace", "--engine", "graph", "-e", "(\\x. x x) (\\x. x x)"]).fails(1, &["no levels"]);
    trace(ARITHMETIC, "main", &["--engine", "graph", "--audit"]).fails(2, &["--audit"]);
    trace(ARITHMETIC, "main", &["--seed", "1"]).fails(2, &["--strategy random"]);
}

/// The trace of a `.lam` program.
fn beta(program: &str, options: &[&str]) -> Run {
    walt_with_input(&[&["trace", "-", "--from", "lam"], options].concat(), program)
}

#[track_caller]
fn has_lines(run: &Run, expected: &[&str]) {
    assert_eq!(run.stdout.lines().map(str::trim).take_while(|it| !it.is_empty()).collect::<Vec<_>>(), expected);
}

#[test]
fn a_plain_term_has_a_line_for_each_step_in_either_order() {
    let term = r"(\x. x x) ((\y. y) z)";
    let normal = [r"0  [(\x. x x) ((\y. y) z)]", r"1  [(\y. y) z] ((\y. y) z)", r"2  z [(\y. y) z]", "3  z z"];
    has_lines(&beta(term, &[]), &normal);
    let applicative = [r"0  (\x. x x) [(\y. y) z]", r"1  [(\x. x x) z]", "2  z z"];
    has_lines(&beta(term, &["--strategy", "applicative"]), &applicative);
    let it = beta(term, &["--json"]).json();
    assert_eq!(json!([it["steps"], it["result"], it["redexes"][1]["redex"]]), json!([3, "z z", r"(\y. y) z"]));
}

#[test]
fn a_binder_is_renamed_only_against_capture() {
    has_lines(&beta(r"(\x y. x y) y", &[]), &[r"0  [(\x y. x y) y]", r"1  \y'. y y'"]);
    has_lines(&beta(r"(\x y. x y) (\y. y)", &[]), &[r"0  [(\x y. x y) (\y. y)]", r"1  \y. [(\y. y) y]", r"2  \y. y"]);
}

#[test]
fn a_definition_stays_folded_until_it_is_needed() {
    let run = beta(r"let k = \x y. x; i = \z. z in k i k", &[]);
    has_lines(&run, &["0  [k] i k", r"=  [(\x y. x) i] k", r"1  [(\y. i) k]", "2  [i]", r"=  \z. z"]);
}

#[test]
fn a_recursive_definition_unfolds_to_its_own_text() {
    let run = beta(r"let w = \b. b w z in w (\a b. b)", &[]);
    has_lines(
        &run,
        &[r"0  [w] (\a b. b)", r"1  [(\b. b w z) (\a b. b)]", r"2  [(\a b. b) w] z", r"3  [(\b. b) z]", "4  z"],
    );
    beta("let x = x in x", &[]).fails(3, &["never ends"]);
    beta(r"let s = \f. f s in s", &["--max-steps", "9"]).fails(3, &["--max-steps"]);
    // A combinator that the user wrote takes its steps.
    let own = beta(r"let w = (\f. (\x. x x) (\x. f (x x))) (\w. z) in w", &["--json"]).json();
    assert_eq!(json!([own["steps"], own["result"]]), json!([4, "z"]));
}

#[test]
fn a_trace_with_no_end_stops_and_says_why() {
    let omega = beta(r"(\x. x x) (\x. x x)", &[]);
    omega.fails(3, &["step 1 gives the term of step 0 again"]);
    has_lines(&omega, &[r"0  [(\x. x x) (\x. x x)]", r"1  [(\x. x x) (\x. x x)]"]);
    let growing = beta(r"(\x. x x x) (\x. x x x)", &["--max-steps", "4", "--json"]);
    growing.fails(3, &["--max-steps"]);
    let it: Value = serde_json::from_str(&growing.stdout).unwrap();
    assert_eq!(json!([it["steps"], it["result"]]), json!([4, null]));
}

#[test]
fn a_recursive_program_and_a_typed_term_are_traced_to_the_result_of_run() {
    for input in [&["examples/factorial.lam"][..], &["-e", "mul 2n !3n"]] {
        let it = walt(&[&["trace", "--json", "--strategy", "normal"], input].concat()).json();
        assert_eq!(it["result"], walt(&[&["run"], input].concat()).ok());
    }
    shows(walt_with_input(&["repl"], ":trace (\\x. x x) (\\y. y)\n").ok(), &[r"1  [(\y. y) (\y. y)]"]);
}

#[test]
fn the_last_round_shows_its_chain_before_read_back_takes_it_apart() {
    let trace = walt(&["trace", "--engine", "graph", "--json", "-e", "(\\z. $(z 0n)) (1000n !succ)"]).json();
    let longest = trace["rounds"].as_array().unwrap().iter().filter_map(|round| round["longest"].as_u64()).max();
    assert_eq!(longest, Some(1001));
}
