//! Turing machines through the binary.

mod common;

use common::{Run, walt, walt_with_input};

const INCREMENT: &str = "examples/increment.yaml";
/// It walks right for ever.
const ENDLESS: &str = "1RA1RA";

fn run(format: &str, machine: &str, more: &[&str]) -> Run {
    walt_with_input(&[&["run", "--from", format, "-"], more].concat(), machine)
}

fn yaml(table: &str) -> String {
    format!("blank: _\nstart state: a\ntable:\n{table}")
}

#[test]
fn examples_give_what_they_say() {
    for path in [INCREMENT, "examples/reverse.tm"] {
        let text = std::fs::read_to_string(common::project().join(path)).unwrap();
        let wanted = text.lines().find_map(|line| line.split_once("expect: ")).unwrap().1;
        assert_eq!(walt(&["run", path]).ok(), wanted);
        assert_eq!(walt_with_input(&["run", "-"], text.replace('\n', "\r\n")).ok(), wanted);
        assert_eq!(walt(&["check", path, "--light", "--strict"]).code, 0);
    }
    for engine in ["graph", "lazy", "steps"] {
        assert_eq!(walt(&["run", INCREMENT, "--engine", engine, "--json"]).json()["tape"], "1100");
    }
}

#[test]
fn the_busy_beaver_takes_107_steps_and_leaves_13_ones() {
    let answer = walt(&["run", "examples/beaver.tm", "--json"]).json();
    assert_eq!(answer["tape"].as_str().unwrap().matches('1').count(), 13);
    assert_eq!((&answer["state"], &answer["head"], &answer["halted"]), (&"Z".into(), &1.into(), &true.into()));
    let halts = |clock| walt(&["run", "examples/beaver.tm", "--json", "--clock", clock]).json()["halted"] == true;
    assert!(!halts("106") && halts("107"));
}

#[test]
fn a_clock_that_runs_out_says_so() {
    for (clock, ticks) in [("0", 0), ("n", 3), ("2*n^2 + 1", 19), ("n^2+n", 18), ("n^3", 81), ("4n^0+0n^9", 4)] {
        let ran = run("bb", ENDLESS, &["--input", "111", "--clock", clock]);
        assert!(ran.ok().ends_with(&format!("head {ticks}")), "{clock}: {}", ran.stdout);
        ran.fails(0, &[&format!("the clock ran out after {ticks} ticks")]);
    }
    for (clock, why) in
        [("2^n", "not a polynomial"), ("", "not a polynomial"), ("n^65", "degree"), ("99999999", "limit")]
    {
        run("bb", ENDLESS, &["--clock", clock]).fails(1, &[why]);
    }
    run("bb", ENDLESS, &["--input", "1111", "--clock", "n^9"]).fails(1, &["past the limit", "1n^16"]);
}

#[test]
fn every_attempt_counts_towards_the_limits() {
    let stopped = run("bb", ENDLESS, &["--max-steps", "100000"]);
    stopped.fails(3, &["--max-steps"]);
    assert_eq!(stopped.stdout, "");
    // One engine, since a limit changes how the engines take turns.
    let beaver = ["run", "examples/beaver.tm", "--engine", "graph", "--sharing", "boxes"];
    let answer = walt(&[&beaver[..], &["--json"]].concat()).json();
    let (last, earlier) = (answer["interactions"].as_u64().unwrap(), answer["abandoned_steps"].as_u64().unwrap());
    let with_limit = |steps: u64| walt(&[&beaver[..], &["--max-steps", &steps.to_string()]].concat()).code;
    assert_eq!((with_limit(last + earlier), with_limit(last + earlier / 2)), (0, 3));
}

#[test]
#[ignore = "needs WALT_CORPUS"]
fn corpus_machines_that_never_halt_are_given_up() {
    for name in ["turingmachine-io/repeat01.yaml", "morphett/turingsequence.txt"] {
        walt(&["run", common::corpus().join(name).to_str().unwrap()]).fails(3, &["has not halted", "--clock"]);
    }
}

#[test]
fn long_clocks_and_large_tables_work() {
    assert_eq!(walt(&["run", INCREMENT, "--clock", "100000", "--json"]).json()["tape"], "1100");
    let symbols: Vec<char> = ('a'..='z').chain("ABC_".chars()).collect();
    let rule =
        |cell: usize| format!("{} {} {} r {}\n", cell / 30, symbols[cell % 30], symbols[cell / 30 % 29], cell / 30 + 1);
    let answer = run("morphett", &(0..3000).map(rule).collect::<String>(), &["--json"]).json();
    assert_eq!(answer["tape"], (0..100).map(|state| symbols[state % 29]).collect::<String>());
    let too_many: String = (0..3000).map(|state| format!("{state} a a r 0\n")).collect();
    run("morphett", &too_many, &[]).fails(1, &["limit of 2,000 states", ":2001:1"]);
}

#[test]
fn what_compile_prints_runs_again() {
    let compiled = walt(&["compile", INCREMENT, "--input", "111", "--clock", "3n+3"]);
    assert!(compiled.ok().contains("def state_carry : State"));
    let direct = walt(&["run", INCREMENT, "--input", "111", "--raw"]);
    assert_eq!(walt_with_input(&["run", "-"], compiled.ok()).ok(), direct.ok());
    for command in ["compile", "measure", "erase"] {
        walt(&[command, INCREMENT]).fails(0, &["with no --clock, the machine gets 16 ticks"]);
    }
}

#[test]
fn the_one_line_format() {
    assert_eq!(walt(&["run", "--from", "bb", "-e", "1RB1LB_1LA1RH"]).ok(), r#"state H, tape "1111", head 2"#);
    assert_eq!(run("bb", "0RB---_------", &[]).ok(), r#"state Z, tape "1", head 1"#);
    run("bb", ENDLESS, &["--input", "012"]).fails(1, &["no symbol `2`", "<input>:1:3"]);
    run("bb", "1RB1LB_1LA", &[]).fails(1, &["differ in length", ":1:8"]);
    run("bb", "1RB1XB_1LA1RZ", &[]).fails(1, &["a transition is", ":1:4"]);
    run("bb", "2RA1RZ", &[]).fails(1, &["digit 2"]);
    run("bb", "1Ré1RZ", &[]).fails(1, &["ASCII"]);
    run("bb", "", &[]).fails(1, &["a row is"]);
}

#[test]
fn morphett_wildcards_have_their_priority() {
    let rules = "0 a 1 r *\n1 * 2 r 2\n* b 3 r 1\n* * 4 * HALT-here\n0 a 5 r *";
    let ran = run("morphett", rules, &["--input", "abbq"]);
    assert_eq!(ran.ok(), r#"state HALT-here, tape "5324", head 3"#);
    ran.fails(0, &["warning: two rules have the same state and symbol"]);
}

#[test]
fn morphett_halts_where_no_rule_matches() {
    assert_eq!(run("morphett", "0 a b r nowhere ! ; $INITIAL_TAPE aa", &[]).ok(), r#"state halt, tape "ba", head 1"#);
    assert_eq!(run("morphett", "0 a b l 0", &["--input", "? a*a"]).ok(), r#"state halt, tape "?_bb", head 1"#);
    let slipped = run("morphett", "0 _ x r halt\n0 a b up 0", &[]);
    assert_eq!(slipped.ok(), r#"state halt, tape "x", head 1"#);
    slipped.fails(0, &["skipped", ":2:7"]);
    run("morphett", "0 ab c r 0", &[]).fails(1, &["no line is a rule", "one character"]);
}

#[test]
fn yaml_has_groups_synonyms_aliases_and_tabs() {
    let table = "\ta:\n\t\t[0, ',']: &flip {write: 1, R}\n\t\t'1,2': end\n\tb: {<<: {x: *flip}, _: {L: c}}\n\tc:\n";
    let machine = format!("input: 0,2x\nsynonyms: {{end: {{R: b}}}}\n{}", yaml(table));
    assert_eq!(run("yaml", &machine, &[]).ok(), r#"state c, tape "1121", head 3"#);
    assert_eq!(run("yaml", &machine, &["--input", "0?0"]).ok(), r#"state a, tape "1?0", head 1"#);
    assert_eq!(
        run("yaml", &yaml("  a:\n    _: {L: b}\n  b:\n"), &["--input", "_x"]).ok(),
        r#"state b, tape "x", head -2"#
    );
}

#[test]
fn yaml_errors_have_their_place_in_the_wrapper_too() {
    let cases = [
        ("  a:\n    _: {R: gone}", "there is no state `gone`", 5, 12),
        ("  a:\n    é: {write: xy, R}", "one character", 5, 16),
        ("  a:\n    _: {L, R}", "exactly one of", 5, 8),
        ("  a:\n    _: {R, wirte: 1}", "no key `wirte`", 5, 12),
        ("  a:\n    _: right", "`right` is no instruction", 5, 8),
        ("  a:\n  a:", "occurs twice", 5, 3),
        ("  b:", "there is no state `a`", 2, 14),
        ("  a: [R]", "must be a map", 4, 6),
        ("  a: {_: R]", "not YAML", 4, 11),
    ];
    for (table, cause, line, column) in cases {
        run("yaml", &yaml(table), &[]).fails(1, &[cause, &format!(":{line}:{column}")]);
        let wrapped = format!("name: ü\nsource code: |\n\n  {}\npositions: {{}}", yaml(table).replace('\n', "\n  "));
        run("yaml", &wrapped, &[]).fails(1, &[cause, &format!(":{}:{}", line + 3, column + 2)]);
    }
    run("yaml", "start state: a\ntable:\n  a:", &[]).fails(1, &["no `blank`"]);
    run("yaml", "", &[]).fails(1, &["no machine"]);
}

#[test]
fn yaml_cannot_explode() {
    let doubled = |level: usize| format!("k{}: &k{0} [*k{level}, *k{level}]\n", level + 1);
    let laughs = format!("k0: &k0 x\n{}", (0..40).map(doubled).collect::<String>());
    run("yaml", &laughs, &[]).fails(1, &["aliases stand for more than the limit"]);
    run("yaml", &"- ".repeat(100_000), &[]).fails(1, &["nesting is past the limit"]);
}

#[test]
fn start_names_the_first_state_in_every_format() {
    let scan = "scan a b r scan\nscan _ _ l halt";
    let ran = walt_with_input(&["run", "-", "--input", "aa", "--start", "scan"], scan);
    assert_eq!((ran.ok(), &*ran.stderr), (r#"state halt, tape "bb", head 1"#, ""));
    assert_eq!(run("bb", "1RB1LB_1LA1RZ", &["--start", "B", "--input", "1"]).ok(), r#"state Z, tape "1", head 1"#);
    assert_eq!(walt(&["run", INCREMENT, "--start", "done"]).ok(), r#"state done, tape "1011", head 0"#);
    run("morphett", scan, &["--start", "scna"]).fails(1, &["no state `scna`", "scan"]);
    walt(&["run", "examples/factorial.lam", "--start", "a"]).fails(2, &["Turing machines"]);
}

#[test]
fn a_machine_that_halts_for_want_of_a_rule_says_where() {
    let scan = "scan a b r scan\nscan _ _ l halt";
    run("morphett", scan, &["--input", "aa"]).fails(0, &["the state `0` has no rule for the symbol `a`", "--start"]);
    let stuck = |input| run("morphett", "0 a b r 0\n0 _ _ * halt", &["--input", input]);
    stuck("ac").fails(0, &["note: ", "the state `0` has no rule for the symbol `c`"]);
    assert_eq!(stuck("aa").stderr, "");
    run("yaml", &yaml("  a:\n    x: L"), &["--input", "x"]).fails(0, &["the state `a` has no rule for the blank `_`"]);
    assert_eq!(walt(&["run", INCREMENT]).stderr, "");
}

#[test]
fn a_comment_that_only_mentions_the_marker_sets_no_tape() {
    let tape = |first: &str, last: &str| {
        run("morphett", &format!("; {first}\n0 a b r 0\n0 _ _ * halt\n; {last}"), &["--json"]).json()["tape"].clone()
    };
    for prose in [
        "edit $INITIAL_TAPE to try others",
        "$INITIAL_TAPE is read once",
        "see `$INITIAL_TAPE:` above",
        "or $INITIAL_TAPE",
    ] {
        assert_eq!((tape("$INITIAL_TAPE: aa", prose), tape(prose, "")), ("bb".into(), "".into()), "{prose}");
    }
    assert_eq!(tape("$INITIAL_TAPE: aa", "change $INITIAL_TAPE: it is the input"), "bb");
    assert_eq!(tape("$INITIAL_TAPE: aa", "Load a tape. $INITIAL_TAPE: aaa"), "bbb");
    assert_eq!(tape("Load a tape. $INITIAL_TAPE: ax", ""), "bx");
}

#[test]
fn a_one_line_machine_is_told_from_a_term_and_may_have_spaces() {
    for machine in ["1RB1LB_1LA1RZ", "1RB 1LB  1LA 1RZ", "1RB 1LB 1LA 1RZ", "1RB 1LB\n1LA ---", "1RB1LB 1LA1RZ"] {
        walt(&["run", "-e", machine]).fails(0, &["--from bb"]);
        assert_eq!(walt(&["run", "--from", "bb", "-e", machine]).ok(), r#"state Z, tape "1111", head 2"#);
        assert_eq!(walt_with_input(&["run", "-"], machine).ok(), r#"state Z, tape "1111", head 2"#);
    }
    assert_eq!(run("bb", "1RB 2LB 1RZ 2LA 2RB 1LB", &[]).ok(), run("bb", "1RB2LB1RZ_2LA2RB1LB", &[]).ok());
    run("bb", "1RB 1L B  1LA 1RZ", &[]).fails(1, &["a transition is"]);
    run("bb", "1RB 1LB  1LA 1R Z", &[]).fails(1, &["a transition is"]);
}

#[test]
fn yaml_is_read_as_the_site_reads_it() {
    let ran = |table: &str| run("yaml", &yaml(table), &["--input", "10", "--json"]);
    for (table, tape) in [
        ("  a:\n    [0,1]: {write: y, R: z}\n    1: {write: n, R: z}\n  z:", "y0"),
        ("  a:\n    1: {write: x,\n    R: a}\n    0: {L: z}\n  z:", "x0"),
        ("  a:\n    [1,0]: {write: '#', # it's {\nR: z\n}# done\n  z: []", "#0"),
        ("  a:\n    [0,1]: {R: NULL}\n    _: {L: z}\n  z: Null", "10"),
        ("  a:\n    1: {write: b, R: z}\n    10: R\n  z:", "b0"),
    ] {
        assert_eq!(ran(table).json()["tape"], tape, "{table}");
    }
    ran("  a:\n    10: R").fails(0, &["warning: this rule is never used", "`10`"]);
    ran("  a:\n    1: {write: x,\n R: gone}").fails(1, &["no state `gone`", ":6:5"]);
}
