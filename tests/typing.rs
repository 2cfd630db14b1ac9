//! The checker, through the library and the binary.

mod common;

use common::{walt, walt_with_input};
use walt::{Format, Grade, Loader, Options, Program};

fn error_of(text: &str) -> String {
    Program::parse(Format::Walt, text).err().expect("it should be rejected").to_string()
}

fn value_of(text: &str) -> String {
    Program::parse(Format::Walt, text).unwrap().main().unwrap()[0].reduce(&Options::default()).unwrap().to_string()
}

#[test]
fn every_case_gets_its_verdict() {
    let table = include_str!("programs/typing.tsv");
    for row in table.lines().skip(1) {
        let [name, verdict, ty, term] = row.split('\t').collect::<Vec<_>>()[..] else { panic!("{row}") };
        let text = format!("def it : {ty} = {term};");
        let load = |strict, light| {
            let mut loader = Loader::default();
            (loader.strict, loader.light) = (strict, light);
            loader.text("case.walt", &text).map(|program| program.definitions().remove(0))
        };
        let found = match load(false, false) {
            Err(_) => "rejected".to_owned(),
            Ok(it) => {
                assert_eq!(load(true, false).is_ok(), it.strict, "{name}");
                assert_eq!(load(false, true).is_ok(), it.grade == Grade::Light, "{name}");
                format!("{}{}", it.grade, if it.strict { "" } else { ", not strict" })
            }
        };
        assert_eq!(found, verdict, "{name}");
    }
}

#[test]
fn a_variable_used_twice_points_at_both_uses_and_its_binder() {
    let error = error_of("def copy : forall a. a -o <a, a> =\n  \\x.\n    <x,\n     x>;");
    for part in [
        "in `copy`: `x` is used twice",
        "2 |   \\x.",
        "bound here",
        "first used here",
        "^ used again here",
        "rule 1",
        "help: ",
    ] {
        assert!(error.contains(part), "no {part:?} in {error}");
    }
}

#[test]
fn one_run_reports_every_failing_definition_and_no_echo_of_one() {
    let error = error_of(
        "def a : N = 1w;\ndef b = (;\ndef c : W = a;\ndef d = b;\ndef e : Missing = 1n;\ndef f = e;\ndef a = 1n;",
    );
    let titles: Vec<&str> = error.lines().filter(|line| line.starts_with("error")).collect();
    assert_eq!(titles.len(), 5, "{error}");
    for part in [
        "in `a`: expected `N`",
        "expected a term",
        "in `c`: expected `W`",
        "`Missing` is not defined",
        "`a` is defined twice",
    ] {
        assert!(error.contains(part), "no {part:?} in {error}");
    }
}

#[test]
fn types_are_shown_with_aliases_and_tensors() {
    let error = error_of("type Twice a = <a, a>; def p : Twice N = <1n, 2n>; def q : {$^3 W} = p;");
    assert!(error.contains("expected `{$^3 W}`, but found `Twice N`"), "{error}");
}

#[test]
fn rule_7_sees_through_aliases() {
    assert!(error_of("type Eager a = a -* a; def f : Eager N = \\x. x;").contains("must have a `$`-type"));
    assert!(error_of("type Id a = a; type All b = forall a. Id b; def f : All ($N) = $1n;").contains("is modal"));
    assert!(
        error_of("def id : forall a. a -o a = \\x. x; def f : !N = id !1n;").contains("instantiated at a `!`-type")
    );
}

#[test]
fn a_quantified_variable_does_not_escape() {
    error_of("def f : (forall b. (forall a. a -o b) -o N) -o N = \\g. g (\\x. x);");
    error_of("def f = \\y. (\\x. y x : forall a. a -o a);");
}

#[test]
fn a_definition_with_no_type_is_general() {
    assert_eq!(value_of("def id = \\x. x; def main = <id 1n, id 2w>;"), "<1n, 2w>");
    assert_eq!(value_of("def id = $\\x. x; def main = (\\f g. $<f 1n, g 2w>) id id;"), "<1n, 2w>");
    assert_eq!(value_of("def main = \\f. $\\x. f (f x);"), "2n");
}

#[test]
fn results_are_shown_by_type() {
    for (term, shown) in [
        ("<3n, 5w>", "<3n, 5w>"),
        ("{$32n}", "{32n}"),
        ("$!0b0110w", "0b0110w"),
        ("<0w, 0n, \\x y. x>", "<0w, 0n, \\x0. \\x1. x0>"),
        ("(\\f. $f : N)", "\\x0. x0"),
        ("123456789012345678901234567890w", "123456789012345678901234567890w"),
        ("let <a, b> = <1n, 2n> in <b, a>", "<2n, 1n>"),
        ("(λé. §é : ∀a. !a ⊸ §a) !2n", "2n"),
    ] {
        assert_eq!(value_of(&format!("def main = {term};")), shown);
    }
}

#[test]
fn a_pretty_result_shows_booleans_and_lists_by_type() {
    for (term, shown) in [
        ("<even 2n, even 3n, 0n>", "<true, false, 0n>"),
        ("map even (prepend 1n (prepend 0n empty))", "[false, true]"),
        ("(prepend (prepend 0n empty) (prepend empty empty) : L (L N))", "[[0n], []]"),
        ("cons $^2 5w nil", "[5w]"),
        (r"(\x y. y : forall a b. a -o b -o b)", r"\x0. \x1. x1"),
    ] {
        assert_eq!(walt(&["run", "--pretty", "-e", term]).ok(), shown);
    }
    assert_eq!(walt(&["run", "--raw", "-e", "even 2n"]).ok(), r"\x0. \x1. x0");
}

#[test]
fn imports_are_relative_shadowed_and_never_circular() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| {
        std::fs::write(folder.path().join(name), text).map(|()| folder.path().join(name)).unwrap()
    };
    std::fs::create_dir(folder.path().join("sub")).unwrap();
    write("sub/a.walt", "import \"b.walt\"; def two = add one one;");
    write("sub/b.walt", "import numerals; def one = 1n;");
    let main = write("main.walt", "import \"sub/a.walt\"; def one = 5n; def main = add one two;");
    assert_eq!(walt(&["run", main.to_str().unwrap()]).ok(), "7n");
    assert_eq!(walt(&["check", "--json", main.to_str().unwrap()]).ok().lines().count(), 2);
    write("sub/b.walt", "import \"../main.walt\";");
    walt(&["run", main.to_str().unwrap()]).fails(1, &["cycle", "main.walt -> ", "b.walt"]);
    walt_with_input(&["run", "-"], "import \"nowhere.walt\"; def main = x;").fails(1, &["cannot import nowhere.walt"]);
    walt_with_input(&["run", "-"], "import nothing;").fails(1, &["no module `nothing`", "numerals"]);
}

#[test]
fn measures_are_the_papers() {
    let measure = |term| walt(&["measure", "examples/arithmetic.walt", "--json", "-e", term]).json();
    let (sum, product) = (measure("add 2n 2n"), measure("mul 3n !4n"));
    assert_eq!((sum["sizes"].to_string(), sum["widths"].to_string()), ("[15,28]".into(), "[0,8]".into()));
    assert_eq!((product["sizes"].to_string(), product["widths"].to_string()), ("[9,31,38]".into(), "[0,6,12]".into()));
    assert_eq!((&product["depth"], &product["grade"]), (&2.into(), &"light".into()));
}

#[test]
fn infer_keeps_comments_and_layout() {
    let text = "-- one\ndef succ : N -o N = \\n f.   (\\z x. f (z x)) (n f); -- two\n\ndef k : $N = succ\n  1n;\n";
    let boxed =
        "-- one\ndef succ : N -o N = \\n f.   (\\z. $\\x. f (z x)) (n !f); -- two\n\ndef k : $N = $(succ\n  1n);\n";
    assert_eq!(walt_with_input(&["infer", "-"], text).stdout, boxed);
    assert_eq!(walt(&["run", "examples/boxless.walt"]).ok(), "15n");
}
