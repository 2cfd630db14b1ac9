//! `walt equal`: β-convertibility.

mod common;

use common::{Run, walt};
use walt::{Expr, Format, Limits, Native, Options, Program};

const OMEGA: &str = "((\\x. x x) (\\x. x x))";
const GROWING: &str = "((\\x. x x x) (\\x. x x x))";

fn equal(left: &str, right: &str) -> Run {
    walt(&["equal", "--from", "lam", "--max-steps=30000000", "-e", left, "-e", right])
}

#[track_caller]
fn differ(left: &str, right: &str, [at, left_part, right_part]: [&str; 3]) {
    let run = equal(left, right);
    run.fails(4, &[]);
    assert_eq!(run.stdout, format!("different\nat:    {at}\nleft:  {left_part}\nright: {right_part}\n"));
}

fn plain(text: &str) -> Expr {
    Program::parse(Format::Lam, text).unwrap().main().unwrap().remove(0)
}

#[test]
fn convertible_terms_are_equal() {
    for (left, right) in [("\\a. a", "\\b. b"), ("2n 3n", "9n"), ("(\\x y. x y) y", "\\z. y z"), (OMEGA, OMEGA)] {
        assert_eq!(equal(left, right).ok(), "equal");
    }
    assert_eq!(equal(&format!("(\\x y. x) a {OMEGA}"), "a").ok(), "equal");
    assert_eq!(walt(&["equal", "-e", "add 1n 1n", "-e", "\\f x. f (f x)"]).ok(), "equal");
    assert_eq!(walt(&["equal", "examples/arithmetic.walt", "-e", "main", "-e", "12n"]).ok(), "equal");
}

#[test]
fn a_pure_term_needs_no_type_and_its_numerals_are_not_written_out() {
    assert_eq!(walt(&["equal", "-e", "(\\n. mul n n) 3n", "-e", "mul 3n !3n"]).ok(), "equal");
    assert_eq!(walt(&["equal", "-e", "pred 22w", "-e", "let pred = pred 22w in pred"]).ok(), "equal");
    walt(&["equal", "--max-memory=30M", "-e", "10000000n", "-e", "add 1n 2n"]).fails(4, &[]);
    walt(&["equal", "examples/arithmetic.walt", "-e", "mian", "-e", "12n"]).fails(1, &["`mian` is not defined"]);
}

#[test]
fn the_first_difference_is_shown_with_its_place() {
    differ("a", "b", ["the top", "a", "b"]);
    differ("f", "\\x. f x", ["the top", "f", "\\x0. f x0"]);
    differ("f a", "f a a", ["the top", "f a", "f a a"]);
    differ("\\x y. x", "\\x y. y", ["body (2 times)", "x0", "x1"]);
    differ("\\x. x", "\\x. x0", ["body", "x0'", "x0"]);
    differ("f (g (1n a a) (1n a)) b c", "f (g (a a) (1n a)) d e", ["argument 2", "b", "d"]);
    differ("1001n", "1000n", ["body (2 times), argument 1 (1,000 times)", "x0 x1", "x1"]);
    let list = |end: &str| format!("f (20n (\\rest z. z a rest) (1n c c)) (20n (\\rest z. z a rest) {end})");
    let json = walt(&["equal", "--from=lam", "--json", "-e", &list("a"), "-e", &list("b")]);
    let json: serde_json::Value = serde_json::from_str(&json.stdout).unwrap();
    assert_eq!((&json["equal"], &json["depth"], &json["right"]), (&false.into(), &41.into(), &"b".into()));
    assert_eq!(json["path"][0], serde_json::json!({"into": "argument 2", "times": 1}));
    assert!(equal(&list("a"), &list("b")).stdout.contains(", and 25 more\n"));
}

#[test]
fn terms_with_no_normal_form_are_told_apart() {
    differ(&format!("f a {OMEGA}"), &format!("f b {GROWING}"), ["argument 1", "a", "b"]);
    differ(&format!("f {OMEGA}"), &format!("g {OMEGA}"), ["the top", "f …", "g …"]);
    differ(&format!("\\x. {OMEGA}"), "a", ["the top", "\\x0. …", "a"]);
    let other = "((\\x. (\\y. y) x x) (\\x. (\\y. y) x x))";
    differ(&format!("f {OMEGA} a"), &format!("f {other} b"), ["argument 2", "a", "b"]);
    differ("f (let s = g s in s) a", "f (let s = g (g s) in s) b", ["argument 2", "a", "b"]);
    let endless = ["-e", "let s = g s in s", "-e", "let s = g (g s) in s"];
    walt(&[&["equal", "--max-steps=10000"][..], &endless].concat()).fails(3, &["--max-steps"]);
}

#[test]
fn neither_normal_form_is_held() {
    for native in [Native::Off, Native::Always] {
        let options = Options::default().with_native(native).with_limits(Limits::default().with_memory(8 << 20));
        let tree =
            |two: &str| format!("4n {two} (\\t leaf node. node (t leaf node) (t leaf node)) (\\leaf node. leaf)");
        for (left, right) in [("5n 10n", "\\f. 100n (3n 10n f)"), (&tree("2n"), &tree("(1n 2n)"))] {
            let comparison = plain(left).compare(&plain(right), &options, &mut ()).unwrap();
            assert!(comparison.difference.is_none() && comparison.effort.peak_nodes < 1000, "{comparison:?}");
        }
    }
}

/// A term of about this many nodes, over the variables `v0` to `v{scope}`, of which the first is free.
fn random_term(random: &mut fastrand::Rng, size: usize, scope: usize) -> String {
    match (size, random.usize(..5)) {
        (0 | 1, _) => format!("v{}", random.usize(..=scope)),
        (2, _) | (_, 0 | 1) => format!("(\\v{}. {})", scope + 1, random_term(random, size - 1, scope + 1)),
        _ => {
            let left = random.usize(1..size - 1);
            format!("({} {})", random_term(random, left, scope), random_term(random, size - 1 - left, scope))
        }
    }
}

#[test]
fn it_agrees_with_comparing_normal_forms() {
    let options = Options::default().with_limits(Limits::default().with_steps(10_000));
    let mut random = fastrand::Rng::with_seed(14);
    let mut terms: Vec<(Expr, walt::Term)> = (0..600)
        .map(|index| plain(&random_term(&mut random, 4 + index % 30, 0)))
        .filter_map(|expr| expr.reduce(&options).ok().map(|answer| (expr, answer.term)))
        .collect();
    // Neighbours then have normal forms that are the same or start alike.
    terms.sort_by_cached_key(|it| it.1.to_string());
    let is_equal = |one: &Expr, other: &Expr| one.compare(other, &options, &mut ()).unwrap().difference.is_none();
    let mut equal_pairs = 0;
    for [(one, normal), (other, other_normal)] in terms.array_windows() {
        assert!(is_equal(one, &Expr::from(normal)), "{normal}");
        assert_eq!(is_equal(one, other), normal == other_normal, "{normal} and {other_normal}");
        equal_pairs += usize::from(normal == other_normal);
    }
    assert!((50..450).contains(&equal_pairs), "{equal_pairs}");
}

#[test]
fn it_takes_two_terms() {
    walt(&["equal", "-e", "a"]).fails(2, &["two terms"]);
    walt(&["equal", "-e", "a", "-e", "b", "-e", "c"]).fails(2, &["two terms"]);
    walt(&["equal", "--from=lam", "-e", "a\nb", "-e", "b"]).fails(2, &["one term"]);
    walt(&["equal", "-e", "a", "-e", "(b"]).fails(1, &["expected `)`"]);
}
