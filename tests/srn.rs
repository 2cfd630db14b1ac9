//! The `.srn` language through the binary.

mod common;

use common::{Run, walt, walt_with_input};

const CONCAT: &str = "examples/concat.srn";

fn run(program: &str, expr: &str) -> Run {
    walt_with_input(&["run", "--from", "srn", "-", "-e", expr], program)
}

fn check(program: &str) -> Run {
    walt_with_input(&["check", "--from", "srn", "-"], program)
}

#[test]
fn examples_give_what_they_say_on_every_engine() {
    for path in common::files("examples", "srn") {
        let text = std::fs::read_to_string(&path).unwrap();
        let wanted = text.lines().find_map(|line| line.strip_prefix("-- expect: ")).unwrap();
        for engine in ["graph", "lazy", "steps"] {
            assert_eq!(walt(&["run", path.to_str().unwrap(), "--engine", engine]).ok(), wanted, "{path:?} {engine}");
        }
    }
}

#[test]
fn a_result_is_a_bare_number() {
    assert_eq!(walt(&["run", CONCAT, "-e", "repeat(5, 3;)"]).ok(), "63");
    assert_eq!(walt(&["run", CONCAT, "-e", "concat(repeat(2, 2); s1(0b10))"]).ok(), "90");
    assert_eq!(walt(&["run", CONCAT, "-e", "concat(0; 0)"]).ok(), "0");
    assert_eq!(walt(&["run", CONCAT, "-e", "p(4)", "--raw"]).ok(), r"\x0. \x1. \x2. x0 (x1 x2)");
    assert_eq!(walt(&["run", "--from", "srn", "-e", "if(p(1), 7, 8)"]).ok(), "7");
    assert_eq!(walt(&["run", CONCAT, "-e", &format!("concat({0}; {0})", u64::MAX)]).ok(), u128::MAX.to_string());
}

#[test]
fn safe_arguments_come_in_any_order_or_not_at_all() {
    let program = "third(; a, b, c) = if(p(a), b, c)\nturned(; a, b, c, d) = third(; d, c, a)";
    assert_eq!(run(program, "turned(; 10, 11, 12, 1)").ok(), "12");
    assert_eq!(run(program, "turned(; 10, 11, 12, 2)").ok(), "10");
}

#[test]
fn a_step_sees_the_digits_before_its_own() {
    let program = "f(s1 x) = x\nf(0) = 9\nf(s0(y)) = f(y)";
    assert_eq!(run(program, "f(0b1101100)").ok(), "13");
    assert_eq!(run(program, "f(0)").ok(), "9");
}

#[test]
fn check_gives_arities_weight_and_depth() {
    let lines = walt(&["check", CONCAT, "--json"]);
    let repeat: serde_json::Value = serde_json::from_str(lines.ok().lines().nth(1).unwrap()).unwrap();
    let wanted = serde_json::json!({
        "name": "repeat", "type": "$W -* $W -* $^19 W", "depth": 20, "grade": "capturing", "strict": false,
        "normal": 2, "safe": 0, "weight": 12,
    });
    assert_eq!(repeat, wanted);
    assert_eq!(check("in(; a) = a").ok(), "in : $W -* $W  -- depth 1, light; 0 normal, 1 safe, weight 0");
    walt(&["check", CONCAT, "--light"]).fails(1, &["in `concat`", "capturing", "concat.srn:4:1"]);
}

#[test]
fn what_compile_prints_runs_again() {
    let compiled = walt(&["compile", CONCAT, "-e", "concat(5; 1)"]);
    assert_eq!(walt_with_input(&["run", "-"], compiled.ok()).ok(), "13w");
    assert_eq!(walt_with_input(&["run", "-", "-e", "repeat $5w $3w"], compiled.ok()).ok(), "63w");
    walt(&["compile", "examples/arithmetic.walt"]).fails(2, &["only a .srn file or a Turing machine"]);
}

#[test]
fn the_other_commands_take_it() {
    assert_eq!(walt(&["measure", CONCAT, "-e", "concat(2; 1)", "--json"]).json()["grade"], "capturing");
    let erased = walt(&["erase", CONCAT, "-e", "concat(2; 1)"]);
    assert_eq!(walt_with_input(&["run", "--from", "lam", "-"], erased.ok()).ok(), r"\x0. \x1. \x2. x0 (x1 (x1 x2))");
}

#[test]
fn each_breach_names_its_place_and_rule() {
    let recursion = |step: &str| format!("g(x; a) = a\nf(0, y; a) = a\nf(s0 x, y; a) = {step}\nf(s1 x, y; a) = a");
    let cases = [
        (recursion("g(a; 0)"), &["safe variable `a`", "normal position", ":3:19"][..]),
        (recursion("g(s0(a); 0)"), &["safe variable `a`", "normal position", ":3:22"]),
        (recursion("if(a, a, 0)"), &["safe variable `a` is used twice", ":3:23"]),
        (recursion("g(f(x, y; a); 0)"), &["recursive call reaches a normal position"]),
        (recursion("if(f(x, y; a), f(x, y; a), 0)"), &["recursive call is used twice"]),
        (recursion("f(x, x; a)"), &["must pass `y` unchanged", ":3:22"]),
        (recursion("f(x, y)"), &["`f` takes 2 normal and 1 safe"]),
        (recursion("g(x, a)"), &["`g` takes 1 normal and 1 safe", "`g(_; _)`", ":3:17"]),
        (recursion("s0(x, y)"), &["`s0` takes 0 normal and 1 safe"]),
        (recursion("h(x)"), &["no function `h`"]),
        (recursion("z"), &["no variable `z`"]),
        ("f(0) = 0\nf(s0 x) = x".into(), &["equation for `s1 x` is missing", ":1:1"]),
        ("f(0) = 0\nf(0) = 1".into(), &["same case", ":2:1"]),
        ("f(0) = 0\nf(s0 x; a) = a".into(), &["different numbers of arguments"]),
        ("f(x) = f(x)".into(), &["nothing to recurse on"]),
        ("f(x, 0) = x".into(), &["only on its first normal argument"]),
        ("f(; 0) = 0".into(), &["only on its first normal argument"]),
        ("f(1) = 0".into(), &["a parameter is"]),
        ("f(x; x) = x".into(), &["two parameters are called `x`"]),
        ("f(x) = g(x)\ng(x) = x".into(), &["`g` is called before it is defined"]),
        ("f(x) = x\ng(x) = x\nf(x) = 0".into(), &["`f` is defined twice"]),
        ("p(x) = x".into(), &["`p` is built in"]),
        ("f(x) = s0(x".into(), &["expected `,`, `;` or `)`"]),
        ("f(x) = 3w".into(), &["`3w` is not a number"]),
    ];
    for (program, words) in cases {
        check(&program).fails(1, words);
    }
    check("f(x) = y\ng(x) = f(x)\nh(x) = z").fails(1, &["in `f`", "in `h`"]);
}

#[test]
fn limits_are_met_with_a_message() {
    let nested = |calls: usize| format!("f(; x) = {}x{}", "s1(".repeat(calls), ")".repeat(calls));
    assert_eq!(run(&nested(18), "f(; 0)").ok(), ((1 << 18) - 1).to_string());
    check(&nested(19)).fails(1, &["depth is past the limit"]);
    check(&nested(100_000)).fails(1, &["nested past the limit"]);
    let wide = |count: usize| format!("f({}) = x63", Vec::from_iter((0..count).map(|it| format!("x{it}"))).join(", "));
    assert_eq!(run(&wide(64), &format!("s1(f({}5))", "0, ".repeat(63))).ok(), "11");
    check(&wide(65)).fails(1, &["limit of 64 arguments"]);
}
