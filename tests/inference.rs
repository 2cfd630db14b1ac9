//! Terms as a textbook writes them: what inference adds, and what its errors say.

mod common;

use common::{walt, walt_with_input};
use std::time::Duration;
use walt::{ErrorKind, Format, Options, Program, Stop};

const PRELUDE: &str = r"
    import arithmetic; import binary; import sorting;
    type Tree = forall a. !(a -o a -o a) -o !a -o $a;
    def leaf : Tree = \node tip. tip;
    def fork : Tree -o Tree -o Tree = \l r node tip. node (l node tip) (r node tip);
    def tree : Tree = fork leaf (fork leaf leaf);
    def xs : L N = \c x. c 3n (c 1n x);
";

/// A term with no box, its type, its arguments, and a term with the normal form that is then due.
const TEXTBOOK: &[[&str; 4]] = &[
    [r"\n f x. f (n f x)", "N -o N", "3n", "4n"],
    [r"\n f x. n f (f x)", "N -o N", "3n", "4n"],
    [r"\m n f x. m f (n f x)", "N -o N -o N", "3n 4n", "7n"],
    [r"\m n. m (add n) 0n", "N -o !N -o $N", "3n 4n", "12n"],
    [r"\m n. m succ n", "N -o $N -o $N", "3n 4n", "7n"],
    [r"\n. n (\b. false) true", "N -o $Bool", "0n", "true"],
    [r"\n. add n n", "!N -o $N", "!21n", "42n"],
    [r"\n f x. n (\g h. h (g f)) (\u. x) (\u. u)", "N -o N", "5n", "4n"],
    ["add 1n (mul 3n 4n)", "$N", "", "13n"],
    ["square (square 2n)", "$^6 N", "", "16n"],
    ["let x = mul 2n 3n in add x x", "$^2 N", "", "12n"],
    [r"\n. let {a, b} = nat_diagonal n in add a b", "N -o $^2 N", "4n", "8n"],
    [r"(\a. (\b c t f. t) a) 1n 2n", "Bool", "", "true"],
    [r"(\a. 2n) (even 3n 0n 1n)", "$!N", "", "2n"],
    [r"(\(a : N). 2n) (mul 3n 1n)", "$!N", "", "2n"],
    [r"\w o i x. i (w o i x)", "W -o W", "5w", "11w"],
    [r"\v w o i x. v o i (w o i x)", "W -o W -o W", "2w 3w", "14w"],
    [r"\w. w (\n. n) succ 0n", "W -o $N", "22w", "3n"],
    [r"\l m c x. l c (m c x)", "L N -o L N -o L N", "xs xs", r"\c x. c 3n (c 1n (c 3n (c 1n x)))"],
    [r"\l. l add 0n", "L N -o $N", "xs", "4n"],
    [r"\ls. ls append empty", "L (L N) -o $(L N)", "(prepend xs empty)", "xs"],
    [r"\t. t add 1n", "Tree -o $N", "tree", "3n"],
    [r"\t node. t (\l r. node r l)", "Tree -o Tree", "tree", "fork (fork leaf leaf) leaf"],
    [r"\t f x. t (\l r y. f (l (r y))) (\y. y) x", "Tree -o N", "tree", "2n"],
];

fn program(definitions: &str) -> Result<Program, walt::Error> {
    Program::parse(Format::Walt, &format!("{PRELUDE}{definitions}"))
}

fn inferred(term: &str) -> String {
    walt(&["infer", "-e", term]).ok().to_owned()
}

fn refusal(term: &str) -> String {
    let run = walt(&["check", "-e", term]);
    run.fails(1, &[]);
    run.stderr
}

#[test]
fn textbook_terms_check_run_and_print_as_terms_that_lack_nothing() {
    for [term, ty, arguments, result] in TEXTBOOK {
        let found = program(&format!("def it : {ty} = {term};")).unwrap_or_else(|error| panic!("{error}"));
        let text = found.with_boxes().unwrap();
        let written = Program::parse(Format::Walt, &text).unwrap();
        assert_eq!(written.with_boxes().unwrap(), text);
        for mut program in [found, written] {
            assert_eq!(program.definitions().last().unwrap().grade, walt::Grade::Light, "{term}");
            let mut normal_form = |text: &str| program.expr(text).unwrap().reduce(&Options::default()).unwrap().term;
            assert_eq!(normal_form(&format!("it {arguments}")), normal_form(result), "{term}");
        }
    }
}

#[test]
fn a_term_with_some_boxes_is_completed() {
    assert_eq!(inferred(r"(\n f. (\z x. f (z x)) (n !f) : N -o N)"), r"(\n f. (\z. $\x. f (z x)) (n !f) : N -o N)");
    assert_eq!(inferred(r"(\n f. $\x. f (n f x) : N -o N)"), r"(\n f. let z = n !f in $\x. f (z x) : N -o N)");
    assert_eq!(walt(&["run", "-e", r"(\n. add n n : !N -o $N) !21n"]).ok(), "42n");
}

#[test]
fn a_missing_type_is_proposed() {
    assert_eq!(inferred(r"\n. add n n"), r"(\n. $(add n n) : !N -o $N)");
    let file = "import numerals;\ndef twice = \\n. add n n; -- kept\n";
    let completed = "import numerals;\ndef twice : !N -o $N = \\n. $(add n n); -- kept\n";
    assert_eq!(walt_with_input(&["infer", "-"], file).stdout, completed);
}

#[test]
fn a_new_let_takes_no_name_of_the_term() {
    assert_eq!(inferred(r"(\z f z1. f (z f z1) : N -o N)"), r"(\z f. let z2 = z !f in $\z1. f (z2 z1) : N -o N)");
}

#[test]
fn a_type_that_an_error_proposes_works() {
    for (term, given, proposed) in [
        (r"\n. add n n", "N -o N", "!N -o $N"),
        ("mul 3n 4n", "N", "$N"),
        (r"\n. n not true", "N -o Bool", "N -o $Bool"),
        (r"\m n. mul m n", "N -o N -o $^2 N", "N -o !N -o $N"),
        (r"\f x. f (f x)", "(N -o N) -o N -o N", "!(N -o N) -o $N -o $N"),
        (r"\f x. f x", "($N -* $N) -o $N -o $N", "($N -* $N) -o $N -* $N"),
    ] {
        let error = refusal(&format!("({term} : {given})"));
        assert!(error.contains(&format!("it checks with the type `{proposed}`")), "{error}");
        walt(&["check", "-e", &format!("({term} : {proposed})")]).ok();
    }
}

#[test]
fn a_coercion_or_a_diagonal_is_proposed_only_where_it_helps() {
    assert!(refusal(r"(\m n. m succ n : N -o N -o $N)").contains("`nat_coerce n` in place of `n`"));
    assert!(refusal(r"(\n. add n n : N -o $N)").contains("let <n1, n2> = nat_copy n in"));
    assert!(!refusal(r"(\n. add n n : N -o N)").contains("nat_copy"));
}

#[test]
fn an_iteration_that_doubles_is_refused_for_the_second_use() {
    let error = refusal(r"\n. n (\k. add k k) 1n");
    assert!(error.starts_with("error: `k` is used twice") && error.contains("<expr>:1:18"), "{error}");
    assert!(error.contains("an iteration cannot copy what it carries") && !error.contains("help"), "{error}");
}

#[test]
fn a_variable_that_is_used_twice_is_named_even_where_levels_differ_too() {
    let text = r"def lowbit : W -o $Bool = \n. n (\b. false) (\b. true) false;
        def uncons : W -o <Bool, W> = \n. <lowbit n, pred n>;";
    let error = program(text).err().unwrap().to_string();
    for part in ["in `uncons`: `n` is used twice", "first used here", "used again here"] {
        assert!(error.contains(part), "no {part:?} in {error}");
    }
}

#[test]
fn the_textbooks_map_breaks_rule_3_and_gets_no_cure() {
    let text = r"def bad : forall d e. !(d -o e) -o L d -o L e = \f l c. l (\h. c (f h));";
    let error = program(text).err().unwrap().to_string();
    assert!(error.contains("rule 3") && error.contains("the second") && !error.contains("help"), "{error}");
}

#[test]
fn a_conflict_of_levels_points_at_its_uses_and_no_others() {
    let error = refusal(r"(\a number b. <succ a, succ number, succ b> : N -o N -o N -o <N, $N, N>)");
    assert!(
        error.contains("`number` is needed 1 level deeper") && error.contains("^^^^^^ this has type `N`"),
        "{error}"
    );
    assert_eq!(error.matches("this has type").count(), 1, "{error}");
    assert!(refusal("mul 2n (mul 3n 4n)").contains("this has type `$N`, and its place wants a `!`-type"));
}

#[test]
fn slips_get_a_suggestion() {
    assert!(refusal("ad 1n 2n").contains("did you mean `add`?"));
    assert!(refusal("(1n : Nat)").contains("did you mean `N`?"));
    assert!(refusal("mul 3n 4n : $N").contains("`(mul 3n 4n : $N)`"));
    walt_with_input(&["check", "--from", "walt", "-"], "def main = monus 2n 1n;").fails(1, &["`import arithmetic;`"]);
}

#[test]
fn a_term_that_is_read_as_typed_sees_the_whole_library() {
    assert_eq!(walt(&["check", "--from", "walt", "-e", "length"]).ok(), "it : forall e. L e -o N  -- depth 1, light");
}

#[test]
fn inference_heeds_the_limits_and_the_program_lives_on() {
    let long = format!("({}0n{} : $N)", "add (mul 1n 1n) (".repeat(5000), ")".repeat(5000));
    let mut loader = walt::Loader::default();
    loader.limits.memory = Some(3 << 20);
    let mut library = loader.scope_for("").unwrap().unwrap();
    assert_eq!(library.expr(&long).err().unwrap().kind(), ErrorKind::Stopped(Stop::Memory(3 << 20)));
    assert!(library.expr("add 1n (mul 3n 4n)").is_ok());
    assert!(Program::library().expr(&long).is_ok());

    loader.limits = walt::Limits::default();
    loader.limits.time = Some(Duration::ZERO);
    let error = loader.text("long.walt", &format!("import numerals; def main = {long};")).err().unwrap();
    assert_eq!(error.kind(), ErrorKind::Stopped(Stop::Time(Duration::ZERO)));
}
