//! The plain formats as people write them, their warnings, and binary λ-calculus in both directions.

mod common;

use common::{Run, command, walt, walt_on_file, walt_with_input};

const SECOND: &str = "\\x0. \\x1. x1";

fn lam(text: &str) -> Run {
    walt_on_file("run", "a.lam", text, &[])
}

fn elsa(text: &str) -> Run {
    walt_on_file("run", "a.lc", text, &[])
}

/// The text gives this result with no warning, as a file and on standard input.
#[track_caller]
fn gives(text: &str, result: &str) {
    for run in [lam(text), walt_with_input(&["run", "-"], text)] {
        assert_eq!((run.ok(), &*run.stderr), (result, ""), "{text}");
    }
}

#[track_caller]
fn warns(run: Run, result: &str, words: &[&str]) {
    assert_eq!(run.ok(), result);
    run.fails(0, &[&["warning"], words].concat());
}

#[test]
fn a_dotless_lambda_makes_a_name_in_its_own_definition_recursive() {
    let program = |dot: &str| {
        format!(
            "let walk = \\list{dot} stale; cons = \\h\\t\\full\\empty. full h t; nil = \\full\\empty. empty;
               final = let walk = \\seen\\list. list (\\h\\t. walk h t) seen in walk
             in final none (cons a (cons b (cons c nil)))"
        )
    };
    gives(&program("."), "c");
    gives(&program(""), "c");
    gives("(\\go let go = \\z z a go in go) b (\\h\\t t (\\h\\t h))", "a");
    warns(lam("(\\go. let go = \\z. z a go in go) b (\\h t. t)"), "b", &["the outer `go`"]);
}

#[test]
fn comments_of_every_kind_leave_the_lines_as_they_are() {
    for comment in [
        "{- two terms,\n   one to a line -}",
        "/* two\n   terms */",
        "# it's (two)",
        "// two",
        "#",
        "#!/bin/walt run",
        "### a = b",
    ] {
        gives(&format!("{comment}\n(\\x. x) a\n(\\y. y) b"), "a\nb");
        gives(&format!("(\\x. x) a {comment}\n(\\y. y) b {comment}"), "a\nb");
    }
    gives("(\\x. x) {-\nf\n-} a", "a");
    gives("# k = \\a b. b\nk = \\a b. a\n# k q p\nk p q", "p");
    lam("a /* b").fails(1, &["never closed by `*/`"]);
}

#[test]
fn a_hash_in_a_name_stays_in_it() {
    gives("(\\x#1 #t. #t x#1) a# b", "b a#");
    gives("(\\#. # a) b", "b a");
    gives("let # = f in # a", "f a");
    warns(lam("f (# a)"), "f (# a)", &["`#` is a free variable"]);
    warns(lam("#keeps it\na"), "#keeps it\na", &["a space after its `#`"]);
}

#[test]
fn the_c_preprocessor_is_named() {
    for text in
        ["#define keep (\\a \\b a)\n(keep p q)", "#include \"prelude.h\"\nmain", "#include<x>\n", " #define K(a, b) a"]
    {
        lam(text).fails(1, &["C preprocessor", "a.lam:1:"]);
    }
    gives("# define nothing\na", "a");
}

#[test]
fn an_indent_that_joins_terms_is_pointed_out() {
    for indent in [" ", "    ", "\t"] {
        warns(lam(&format!("(\\x.x) a\n{indent}(\\y.y) b")), "a (\\x0. x0) b", &["an indent joined", ":2:"]);
    }
    warns(lam("f a\ng b\n h c"), "f a g b h c", &["an indent joined", ":3:2"]);
    warns(lam(" f a\ng b"), "f a g b", &["an indent joined", ":1:2"]);
    warns(lam("f a\n(g\nb)"), "f a (g b)", &["joined the lines", ":2:1"]);
    gives("(\\x y. x)\n  a\n  (\\y. y)", "a");
    gives("\\f. f\n  (\\y. y) f", "\\x0. x0 (\\x1. x1) x0");
    gives("((\\x.x) a\n (\\y.y) b)", "a (\\x0. x0) b");
}

#[test]
fn definitions_need_no_in() {
    for text in [
        "keep = \\ a b . a\ndrop = \\ a b . b\nkeep drop keep",
        "let keep = \\a b. a\nlet drop = \\a b. b\nkeep drop keep",
        "let keep = \\a b -> a;\nlet drop = \\a b -> b;\nkeep drop keep;",
        "keep a b := a; drop a b := b; keep drop keep",
        "  keep = \\a b.\n    a\n  drop = (\n\\a b. b\n)\n  keep\n    drop keep",
        "let drop = \\a b. b\ndrop drop drop",
        "drop = let id = \\b. b\nin \\a. id\nmain = drop drop drop",
    ] {
        gives(text, SECOND);
    }
    gives(
        "ones = \\z. z one ones\nones (\\h t. h)\nlet ones = two in ones\nones (\\h t. t (\\h t. h))",
        "one\ntwo\none",
    );
    assert_eq!(walt_on_file("run", "a.lam", "k = \\a b. a\nk a", &["-e", "k p q"]).ok(), "p");
    warns(lam("a = f b\nb = c\na"), "f b", &["`b` is used before its definition"]);
    lam("a = b\nc = (d\na").fails(1, &["expected `)`", "2 | c = (d", "opened here"]);
    lam("let\n  a = x\n  b = y;\nin a").fails(1, &["expected `;` or `in`", ":3:5"]);
}

#[test]
fn a_definition_may_still_go_on_in_the_first_column() {
    let value = |text: &str| walt_on_file("run", "a.lam", text, &["-e", "f a"]);
    assert_eq!(value("let f = \\x. g\nx b").ok(), "g a b");
    assert_eq!(value("let f = g\nb;\nh = c").ok(), "g b a");
    warns(value("let f = g\nb"), "g b a", &["a part of the definition above"]);
}

#[test]
fn textbook_letters_are_pointed_out_and_can_be_read() {
    let letters = |text: &str| walt_on_file("run", "a.lam", text, &["--from", "letters"]);
    for (text, as_names, as_letters) in [
        ("(λuv.vu) p q", "vu q", "q p"),
        ("(λx.xy) a", "xy", "a y"),
        ("(λf.λx.f(fx)) g a", "g fx", "g (g a)"),
        ("(λin.ni) a b", "ni b", "b a"),
    ] {
        warns(lam(text), as_names, &["--from letters"]);
        assert_eq!(letters(text).ok(), as_letters);
    }
    assert_eq!(letters("FLIP = λfxy.fyx\nFLIP(λx₁x'.x₁) a1b\n2n fx").ok(), "b\nf (f x)");
    assert_eq!(letters("k#ab").ok(), "k# a b");
    assert_eq!(letters("k #ab").ok(), "k #a b");
    gives("\\ones. ones one", "\\x0. x0 one");
    gives("(\\pair. pair a b) g", "g a b");
    gives("(\\n. n succ zero) g", "g succ zero");
}

#[test]
fn an_unbound_literal_is_a_numeral_and_a_bare_number_is_pointed_out() {
    let factorial = |term: &str, more: &str| walt(&["run", "examples/factorial.lam", "-e", term, more]);
    assert_eq!(factorial("factorial 7n", "--pretty").ok(), "5040n");
    let stopped = factorial("factorial 7", "--max-steps=1000");
    stopped.fails(3, &["`7n`"]);
    assert!(stopped.stderr.starts_with("warning"));
    gives("(\\2n. 2n a) b", "b a");
    gives("let 2 = b in 2", "b");
    assert_eq!(walt(&["run", "--from", "lam", "--pretty", "-e", "123456n"]).ok(), "123456n");
    lam("10000001n").fails(1, &["limit of 10,000,000n"]);
}

#[test]
fn a_term_that_was_read_as_typed_says_why() {
    for (term, why, result) in [
        ("(\\m n. n m) 2n 3n", "the literal `3n`", "8n"),
        ("(\\n. n succ zero) (\\s z. s (s z))", "`succ` is a name of the library", "succ (succ zero)"),
    ] {
        walt(&["run", "-e", term]).fails(1, &["read as typed", why, "--from lam"]);
        assert_eq!(walt(&["run", "--from", "lam", "--pretty", "-e", term]).ok(), result);
    }
}

#[test]
fn a_result_reads_back_through_a_pipe() {
    for result in ["f a b r c", "letter a", "a in b", "f a b l c\ng a b R d"] {
        gives(result, result);
    }
    assert_eq!(lam("(\\x. x) f a b r c").ok(), "f a b r c");
    assert!(walt_with_input(&["run", "-"], "0 _ b r c").ok().starts_with("state halt"));
}

#[test]
fn elsa_collects_its_lets_first_and_has_no_keyword_in() {
    assert_eq!(elsa("eval pick :\n  first a b\n  =~> a\n\nlet first = \\p q -> p").ok(), "a");
    assert_eq!(elsa("let pass = \\in out -> out in\neval go :\n  pass a b\n  =~> b a").ok(), "b a");
    elsa("let a = b\nlet b = \\x -> x").fails(1, &["`b` is not defined"]);
    elsa("eval a : b )\nlet b = \\x -> x").fails(1, &["expected `let`", ":1:12"]);
}

#[test]
fn a_false_claim_in_an_eval_block_is_pointed_out() {
    let block =
        |kind: &str, steps: &str| elsa(&format!("let first = \\a b -> a\n{kind} pick :\n  first p q\n  {steps}"));
    warns(block("eval", "=~> q"), "p", &["`pick` has another normal form", ":4:7"]);
    warns(block("eval", "=*> (\\w -> w w) (\\w -> w w)"), "p", &["does not reach"]);
    for (kind, steps) in [("eval", "=b> q =*> first p p"), ("conf", "=~> q"), ("eval", "=e> q =a> q"), ("eval", "")] {
        let run = block(kind, steps);
        assert_eq!((run.ok(), &*run.stderr), ("p", ""));
    }
}

#[test]
fn both_binary_forms_are_written_and_read() {
    let two = "\\f x. f (f x)";
    let erase = |format: &str, term: &str| command(&["erase", "--format", format, "-e", term]).output().unwrap().stdout;
    assert_eq!(erase("blc", two), b"0000011100111010\n");
    assert_eq!(erase("blc8", two), [0b0000_0111, 0b0011_1010]);
    assert_eq!(erase("blc8", "\\x. x"), b" ");
    for term in [two, "\\x. x", "\\x y. y", "\\a. (\\b. b a) (\\b c. a c) a", "add 2n"] {
        let wanted = walt(&["erase", "-e", term]);
        for (format, name) in [("blc", "a.blc"), ("blc8", "a.blc8"), ("blc8", "a.blc")] {
            assert_eq!(walt_on_file("erase", name, erase(format, term), &[]).ok(), wanted.ok());
        }
        assert_eq!(walt_with_input(&["erase", "--from", "blc8", "-"], erase("blc8", term)).ok(), wanted.ok());
    }
    assert_eq!(walt(&["erase", "--format", "blc", "--json", "-e", "\\x. x"]).ok(), r#"{"result":"0010","size":2}"#);
    walt(&["erase", "--format", "blc", "-e", "\\x. y"]).fails(1, &["`y` is a free variable"]);
    walt(&["erase", "--format", "blc8", "examples/sums.lam"]).fails(2, &["one term"]);
}

#[test]
fn the_bytes_after_a_packed_term_are_its_argument() {
    let bits = "[true, false, true, true, true, true, true, false]";
    assert_eq!(walt_on_file("run", "a.blc8", " AA", &["--pretty"]).ok(), format!("[{bits}, {bits}]"));
    walt_on_file("run", "a.blc8", [0b0100_1001], &[]).fails(1, &["the bits end inside the term"]);
    walt_on_file("run", "a.blc", "0010 x", &[]).fails(1, &["found `x`", ":1:6"]);
    walt_on_file("run", "a.blc", "-- two\n0000011100111010", &[]).fails(0, &["read as packed bits"]);
}

#[test]
fn long_chains_are_read_and_give_few_warnings() {
    let chain = |link: &dyn Fn(usize) -> String| (1..50_000).map(link).collect::<String>();
    let size = |text: String| walt_on_file("erase", "a.lam", text, &["--json"]);
    assert_eq!(size(format!("a0 = x\n{}a49999", chain(&|n| format!("a{n} = a{}\n", n - 1)))).json()["size"], 1);
    let shadowing = size(format!("\\a. {}a", chain(&|_| "let a = a in ".to_owned())));
    assert_eq!((shadowing.code, shadowing.stderr.matches("warning: ").count()), (0, 21));
}

#[test]
fn the_readers_heed_the_limits_in_the_library() {
    use walt::{ErrorKind, Limits, Loader, Stop};
    let stop = |name: &str, text: &str, limits: Limits| {
        let mut loader = Loader::default();
        loader.limits = limits;
        loader.text(name, text).and_then(|mut program| program.main()).err().map(|error| error.kind())
    };
    let memory = Limits::default().with_memory(1 << 20);
    let no_time = Limits::default().with_time(std::time::Duration::ZERO);
    for (name, text) in [
        ("a.lam", "a\n".repeat(100_000)),
        ("a.lam", "(".repeat(100_000)),
        ("a.lam", "50001n 50002n 50003n".to_owned()),
        ("a.lam", format!("big = 10000n\n{}", "big\n".repeat(50))),
        ("a.lc", format!("eval a : {}", "a ".repeat(100_000))),
        ("a.blc", format!("{}10", "00".repeat(100_000))),
        ("a.blc", format!("0010{}", "0".repeat(100_000))),
    ] {
        assert_eq!(stop(name, &text, memory), Some(ErrorKind::Stopped(Stop::Memory(1 << 20))), "{text:.20}");
        assert!(matches!(stop(name, &text, no_time), Some(ErrorKind::Stopped(Stop::Time(_)))), "{text:.20}");
    }
    assert_eq!(stop("a.lam", "big = 10000n\nbig", memory), None);
}
