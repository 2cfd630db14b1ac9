//! What each definition of the built-in library does.

mod common;

use std::collections::BTreeSet;
use walt::{Definition, Format, Grade, Options, Program};

/// A machine's types with `B2` for both symbols and states, and ways to look at lists and moves.
const PRELUDE: &str = r"
    import numerals; import words; import lists; import machines;
    import arithmetic; import binary; import sorting;
    def box : B2 -o $B2 = \x. x [Thunk ($B2) B2] <\u. $pi0, \u. $pi1> id;
    def copy : B2 -o {$B2, $B2} = \x. x [{$B2, $B2}] <{$pi0, $pi0}, {$pi1, $pi1}>;
    def one : Cells B2 = \c. $\x y. c pi1 (\y. x);
    def two : Cells B2 = \c. $\x y. c pi0 (\y. c pi1 (\y. x));
    def both : Config B2 N = make_config $pi0 $pi1 $3n one two;
    def xs : L N = \c x. c 3n (c 1n (c 2n x));
    def ds : L Digit = \c x. c d2 (c d1 (c d3 (c d0 (c d1 x))));
";

/// A term that starts with the definition it tests, and one with the same normal form.
const CASES: &[(&str, &str)] = &[
    ("id 3n", "3n"),
    ("fst <1n, 2w>", "1n"),
    ("snd <1n, 2w>", "2w"),
    ("swap <1n, 2w>", "<2w, 1n>"),
    ("eager_swap {$1n, $2w}", "{$2w, $1n}"),
    ("true 1n 2n", "1n"),
    ("false 1n 2n", "2n"),
    ("<not true, not false>", "<false, true>"),
    ("<and true true, and true false, and false true, and false false>", "<true, false, false, false>"),
    ("<or true true, or true false, or false true, or false false>", "<true, true, true, false>"),
    ("pi0 <1n, 2n>", "1n"),
    ("pi1 <1n, 2n>", "2n"),
    ("<b2_diagonal pi0, b2_diagonal pi1>", "<<pi0, pi0>, <pi1, pi1>>"),
    ("<succ 0n, succ 4n>", "<1n, 5n>"),
    ("<add 2n 3n, add 0n 0n>", "<5n, 0n>"),
    ("<mul 3n !4n, mul 0n !4n, mul 3n !0n>", "<12n, 0n, 0n>"),
    ("<even 0n, even 7n, even 8n>", "<true, false, true>"),
    ("iterate !ws1 3n $2w", "23w"),
    ("nat_coerce 5n", "5n"),
    ("succ_pair {$1n, $5n}", "<2n, 6n>"),
    ("nat_diagonal 4n", "<4n, 4n>"),
    ("succ_bang <!2n>", "<3n>"),
    ("succ_factors {$1n, $<!5n>}", "<2n, <6n>>"),
    ("nat_factors 3n", "<3n, <3n>>"),
    ("mul_factors {$2n, $<!5n>}", "10n"),
    ("<square 0n, square 7n>", "<0n, 49n>"),
    ("mkc_base 3n", "<pi0, 3n>"),
    ("<mkc_step0 succ <pi0, 3n>, mkc_step0 succ <pi1, 3n>>", "<<pi0, 3n>, <pi1, 4n>>"),
    ("mkc_step1 succ <pi0, 3n>", "<pi1, 4n>"),
    ("<mkc 0b00100w, mkc 0b000w, mkc 5w>", "<4w, 0w, 5w>"),
    ("<ws0 0w, ws0 5w>", "<0w, 10w>"),
    ("<ws1 0w, ws1 5w>", "<1w, 11w>"),
    ("pred_base 3n", "<id, 3n>"),
    ("pred_step (add 2n) <succ, 3n>", "<add 2n, 4n>"),
    ("<pred 22w, pred 23w, pred 1w, pred 0w>", "<11w, 11w, 0w, 0w>"),
    ("<branch 0w 5w 6w, branch 1w 5w 6w, branch 4w 5w 6w>", "<5w, 6w, 6w>"),
    ("<w2s 0w, w2s 22w>", "<0n, 5n>"),
    ("coerce 22w", "22w"),
    ("diagonal 22w", "<22w, 22w>"),
    ("eager_diagonal 22w", "<22w, 22w>"),
    ("nil", r"\c x. x"),
    ("cons $^2 1w (cons $^2 2w nil)", r"(\c. $\x. c $1w (c $2w x) : List W)"),
    ("list_length (cons $^2 1w (cons $^2 2w nil))", "2n"),
    ("s2l $^2 5w 2n", "cons $^2 5w (cons $^2 5w nil)"),
    ("no_cells", r"\c x y. x"),
    ("<cells_length no_cells, cells_length two>", "<0n, 2n>"),
    ("cells_push box pi0 one", "two"),
    (r"cells_succ box pi0 (\u. one)", "two"),
    ("cells_coerce !box two", "two"),
    ("cells_push_pair {$box, $box} {$pi0, $pi1} {$one, $no_cells}", "<two, one>"),
    (r"cells_succ_pair {$box, $box} copy pi1 (\u. {$no_cells, $no_cells})", "<one, one>"),
    ("cells_diagonal !(cells_succ_pair {$box, $box} copy) two", "<two, two>"),
    (
        "make_config $pi0 $pi1 $3n no_cells one",
        r"(\c. $\l r. <\y. c pi0 (\y. l), 3n, \y. c pi1 (\y. c pi1 (\y. r))> : Config B2 N)",
    ),
    ("split_base pi1 3n", r"<pi1, \c h t. t, 3n>"),
    (r"split_step (\h t. add h (t id)) 1n (\u. <2n, \c h t. c h (\y. t), 3n>)", r"<1n, \c h t. c h (\y. t), 5n>"),
    (
        "config_to_quasi $pi0 $pi1 (make_config $pi0 $pi1 $3n one no_cells)",
        r"(\c. $\l r. <\y. <pi1, \c h t. c h (\y. t), c pi0 (\y. l)>, 3n, \y. <pi1, \c h t. c h (\y. t), r>>
            : Quasi B2 N)",
    ),
    (
        r"quasi_to_config $(\h q l. move_right h (succ q) no_border l) (config_to_quasi $pi0 $pi1 both)",
        "make_config $pi0 $pi1 $4n two one",
    ),
    ("no_border", r"\c t. t"),
    ("put_border 1n", r"\c t y. c 1n t"),
    ("move_right 1n 2w (put_border 3n) 4n", r"\a b c d l r. <\y. a 1n (\y. b 4n l), 2w, \y. c 3n r>"),
    ("move_stay 1n 2w (put_border 3n) 4n", r"\a b c d l r. <\y. a 4n l, 2w, \y. b 1n (\y. c 3n r)>"),
    (
        "move_left 1n 2w (put_border 3n) <put_border 4n, 5n>",
        r"\a b c d l r. <\y. a 4n l, 2w, \y. b 5n (\y. c 1n (\y. d 3n r))>",
    ),
    ("<is_zero 0n, is_zero 2n>", "<true, false>"),
    ("<nat_pred 0n, nat_pred 5n>", "<0n, 4n>"),
    ("<nat_sub 7n 3n, nat_sub 3n 7n>", "<4n, 0n>"),
    ("<monus 7n 3n, monus 3n 7n>", "<4n, 0n>"),
    ("<at_most 2n 2n, at_most 3n 2n>", "<true, false>"),
    ("<less 1n 2n, less 2n 2n>", "<true, false>"),
    ("nat_copy 3n", "<3n, 3n>"),
    ("<nat_equal 2n 2n, nat_equal 2n 3n>", "<true, false>"),
    ("nat_min 5n 2n", "2n"),
    ("nat_max 5n 2n", "5n"),
    ("nat_bang 3n", "<3n>"),
    ("nat_mul 3n 4n", "12n"),
    ("<word_succ 0w, word_succ 7w, word_succ 10w>", "<1w, 8w, 11w>"),
    ("register_load 6w", r"\o i. <false, \x. o (i (i x))>"),
    ("register_word (register_load 6w)", "6w"),
    ("register_carry (register_load 6w)", "false"),
    ("register_turn (gate_add true) (register_load 5w)", r"\o i. <true, \x. o (i (o x))>"),
    ("word_zip gate_add 5w (word_deepen 6w)", r"\o i. <true, \x. i (i (o x))>"),
    ("word_pad 1w 2w", "0b001w"),
    ("word_align 1w 2w", "<0b001w, 0b010w>"),
    ("word_deepen 0b0010w", "0b0010w"),
    ("gate_add true true false", "<false, true>"),
    ("gate_less false true false", "<false, true>"),
    ("gate_differ true true false", "<false, false>"),
    ("word_add 22w 43w", "65w"),
    ("<word_less 5w 6w, word_less 6w 6w>", "<true, false>"),
    ("<word_at_most 6w 6w, word_at_most 8w 7w>", "<true, false>"),
    ("<word_equal 6w 0b00110w, word_equal 6w 7w>", "<true, false>"),
    ("empty", r"\c x. x"),
    ("prepend 3n (prepend 1n (prepend 2n empty))", "xs"),
    ("<length xs, length empty>", "<3n, 0n>"),
    ("append (prepend 3n empty) (prepend 1n (prepend 2n empty))", "xs"),
    ("reverse xs", r"\c x. c 2n (c 1n (c 3n x))"),
    ("fold add 10n xs", "16n"),
    ("sum xs", "6n"),
    ("map even xs", r"\c x. c false (c false (c true x))"),
    ("d0 <0n, 1n, 2n, 3n>", "0n"),
    ("d1 <0n, 1n, 2n, 3n>", "1n"),
    ("d2 <0n, 1n, 2n, 3n>", "2n"),
    ("d3 <0n, 1n, 2n, 3n>", "3n"),
    ("digit_value d2", "2n"),
    ("<digit_odd d0, digit_odd d1, digit_odd d2, digit_odd d3>", "<false, true, false, true>"),
    ("<digit_coerce d0, digit_coerce d1, digit_coerce d2, digit_coerce d3>", "<d0, d1, d2, d3>"),
    ("<digit_copy d0, digit_copy d1, digit_copy d2, digit_copy d3>", "<<d0, d0>, <d1, d1>, <d2, d2>, <d3, d3>>"),
    ("<digit_order d3 d1, digit_order d1 d3>", "<<d1, d3>, <d1, d3>>"),
    ("filter digit_odd ds", r"\c x. c d1 (c d3 (c d1 x))"),
    ("insert d2 (prepend d1 (prepend d3 empty))", r"\c x. c d1 (c d2 (c d3 x))"),
    ("sort ds", r"\c x. c d0 (c d1 (c d1 (c d2 (c d3 x))))"),
    ("digit_values (prepend d3 (prepend d1 (prepend d2 empty)))", "xs"),
];

fn definitions() -> Vec<Definition> {
    common::files("library", "walt").iter().flat_map(|path| Program::load(path).unwrap().definitions()).collect()
}

#[test]
fn each_definition_does_its_job() {
    let mut program = Program::parse(Format::Walt, PRELUDE).unwrap();
    let mut normal_form = |text| program.expr(text).unwrap().reduce(&Options::default()).unwrap().term;
    for (term, wanted) in CASES {
        assert_eq!(normal_form(term), normal_form(wanted), "{term}");
    }
}

#[test]
fn each_definition_has_a_case_and_a_name_of_its_own() {
    let first_name = |term: &'static str| term.trim_start_matches('<').split(' ').next().unwrap();
    let tested: BTreeSet<&str> = CASES.iter().map(|case| first_name(case.0)).collect();
    let mut defined: Vec<String> = definitions().into_iter().map(|it| it.name).collect();
    defined.sort();
    assert_eq!(defined, Vec::from_iter(tested));
}

#[test]
fn each_definition_is_found_with_no_file_and_is_in_the_manual() {
    let manual = std::fs::read_to_string(common::project().join("docs/library.md")).unwrap();
    for Definition { name, ty, grade, .. } in definitions() {
        let expr = Program::library().expr(&format!("({name} : {ty})")).unwrap();
        assert_eq!(expr.measure(&Default::default()).unwrap().grade, grade, "{name}");
        let row = format!("| `{name}` | `{ty}` | {grade} |");
        assert!(manual.contains(&row), "docs/library.md lacks {row}");
    }
}

#[test]
fn the_papers_keep_to_figure_1_and_only_s2l_captures() {
    let capturing: Vec<_> = definitions().into_iter().filter(|it| it.grade == Grade::Capturing).collect();
    assert_eq!(Vec::from_iter(capturing.iter().map(|it| &it.name)), ["s2l"]);
    for module in ["tensors", "booleans", "numerals", "words", "lists", "tapes", "machines"] {
        let program = Program::load(common::project().join(format!("library/{module}.walt"))).unwrap();
        assert!(program.definitions().iter().all(|it| it.strict), "{module}");
    }
}

/// Holds each term against one with the same normal form.
fn agree(cases: impl IntoIterator<Item = (String, String)>) {
    let mut program = Program::parse(Format::Walt, PRELUDE).unwrap();
    let mut normal_form = |text: &str| program.expr(text).unwrap().reduce(&Options::default()).unwrap().term;
    for (term, wanted) in cases {
        assert_eq!(normal_form(&term), normal_form(&wanted), "{term}");
    }
}

fn pairs(bound: u32) -> impl Iterator<Item = (u32, u32)> {
    (0..bound).flat_map(move |m| (0..bound).map(move |n| (m, n)))
}

#[test]
fn arithmetic_on_numerals_is_that_of_numbers() {
    agree(pairs(5).map(|(m, n)| {
        let functions = ["monus", "nat_min", "nat_max", "nat_mul", "at_most", "less", "nat_equal"];
        let calls = functions.map(|function| format!("{function} {m}n {n}n"));
        let numbers = [m.saturating_sub(n), m.min(n), m.max(n), m * n].map(|it| format!("{it}n"));
        (format!("<{}>", calls.join(", ")), format!("<{}, {}, {}, {}>", numbers.join(", "), m <= n, m < n, m == n))
    }));
}

#[test]
fn arithmetic_on_words_is_that_of_numbers() {
    agree(pairs(10).map(|(m, n)| {
        let calls = ["word_add", "word_at_most", "word_less", "word_equal"].map(|it| format!("{it} {m}w {n}w"));
        let wanted = format!("<{}w, {}w, {}, {}, {}>", 10 * m + n + 1, m + n, m <= n, m < n, m == n);
        (format!("<word_succ {}w, {}>", 10 * m + n, calls.join(", ")), wanted)
    }));
}

#[test]
fn every_list_of_three_digits_is_sorted() {
    let list = |digits: [u32; 3]| digits.iter().rfold("empty".to_owned(), |tail, it| format!("(prepend d{it} {tail})"));
    agree((0..64).map(|code| {
        let digits = [code % 4, code / 4 % 4, code / 16];
        let mut sorted = digits;
        sorted.sort_unstable();
        (format!("sort {}", list(digits)), list(sorted))
    }));
}

#[test]
fn a_name_of_the_later_modules_stays_free_in_a_plain_term() {
    assert_eq!(common::walt(&["run", "-e", r"(\x. x) map length"]).ok(), "map length");
    assert_eq!(common::walt(&["run", "-e", "length (prepend 1n empty)"]).ok(), "1n");
    assert_eq!(common::walt(&["run", "-e", "(length empty : N)"]).ok(), "0n");
}

#[test]
fn the_command_line_needs_no_file() {
    assert_eq!(common::walt(&["run", "-e", "add 2n 3n"]).ok(), "5n");
    assert_eq!(common::walt(&["run", "-e", "pred 22w"]).ok(), "11w");
}

#[test]
fn a_long_decimal_word_reads_back_as_it_was_written() {
    let digits: String = (1..=2501_u32).map(|part| (part * part % 1009).to_string()).collect();
    let word = format!("{digits}000w");
    let expr = walt::Program::library().expr(&word).unwrap();
    assert_eq!(expr.reduce(&walt::Options::default()).unwrap().to_string(), word);
}
