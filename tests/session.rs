//! The REPL, `bench` and `completions`.

mod common;

use common::{walt, walt_with_input};

#[test]
fn the_repl_keeps_definitions_and_outlives_errors() {
    let entries = [
        "def six = add 2n 4n",
        "def six : W = 1n;",
        "add six",
        "def add : N -o N -o N =",
        "  \\m n. m",
        "add six (succ",
        "  0n)",
        "(\\x. x x) (\\x. x x)",
        ":t succ",
        ":measure 2n",
        ":trace succ 0n",
        ":nonsense",
        "(\\x y. x) a",
    ];
    let run = walt_with_input(&["repl", "--max-steps", "1000"], entries.join("\n"));
    for part in ["six : N", "\n6n\n", "it : N -o N", "sizes       1, 7", "\n\\x0. a"] {
        assert!(run.ok().contains(part), "no {part:?} in {}", run.stdout);
    }
    run.fails(0, &["expected `W`", "--max-steps", "no command :nonsense"]);
}

#[test]
fn the_repl_starts_from_a_file_and_draws() {
    let folder = tempfile::tempdir().unwrap();
    let page = folder.path().join("page.html");
    let entries = format!("import words\nmain\npred 22w\n:draw {} succ 1n\n:quit\n3n", page.display());
    assert_eq!(walt_with_input(&["repl", "examples/arithmetic.walt"], entries).ok(), "12n\n11w");
    assert!(std::fs::read_to_string(page).unwrap().contains("<html"));
}

#[test]
fn the_repl_defines_plain_terms_beside_typed_ones() {
    let entries = [
        ("two = \\f x. f (f x)", ""),
        ("two two", "4n"),
        ("\\z. z two (add two 3n)", "<two, 5n>"),
        (":raw two", "\\x0. \\x1. x0 (x0 x1)"),
        ("let succ n = two # in place of the library's", ""),
        ("succ 7n", "two"),
        ("ones = \\z. z a b", ""),
        ("ones = \\z. z a ones", ""),
        ("ones = (\\z. z;)", ""),
        ("ones (\\h t. t (\\h t. h))", "a"),
        (":type two", ""),
        ("def two = 3n", "two : N  -- depth 1, light"),
        ("add two two", "6n"),
        ("(\\m n. n m) 2n 3n", "8n"),
    ];
    let run = walt_with_input(&["repl"], entries.map(|entry| entry.0).join("\n"));
    assert_eq!(
        run.ok().lines().collect::<Vec<_>>(),
        Vec::from_iter(entries.map(|it| it.1).into_iter().filter(|it| !it.is_empty()))
    );
    run.fails(0, &["expected `)`", "uses a plain definition"]);
    assert_eq!(run.stderr.matches("error").count(), 2);
}

#[test]
fn the_repl_traces_a_plain_term_and_finds_its_levels() {
    let run = walt_with_input(&["repl"], "twice f x = f (f x)\n:infer twice twice\n:trace twice g a");
    assert!(run.ok().starts_with("levels 0 to 2") && run.ok().contains("g (g a)"), "{}{}", run.stdout, run.stderr);
}

#[test]
fn the_repl_loads_files_of_any_kind_and_keeps_what_it_had() {
    let entries = [
        "mine = \\n. n 2n",
        ":load examples/factorial.lam",
        "mine (factorial three)",
        "main",
        ":l \"examples/pairs.lc\"",
        "first (pair three b)",
        ":load nowhere.lam",
        ":load examples/arithmetic.walt",
        "main",
        ":load examples/four.blc",
        "mine main",
    ];
    let run = walt_with_input(&["repl"], entries.join("\n"));
    assert_eq!(run.ok(), "64n\n6n\nthree\n12n\n16n");
    run.fails(0, &["cannot read nowhere.lam"]);
    // A session that starts from a plain file has no library until it imports one.
    let entries = "succ zero\nsix = factorial three\nmul 2n 3n\nimport numerals\nsucc 1n";
    assert_eq!(walt_with_input(&["repl", "examples/factorial.lam"], entries).ok(), "succ zero\nsix\n2n");
}

#[test]
fn bench_sets_the_engines_side_by_side() {
    let run = walt(&[
        "bench",
        "examples/arithmetic.walt",
        "examples/factorial.lam",
        "--runs",
        "2",
        "--threads",
        "1,2",
        "--json",
    ]);
    let rows: Vec<serde_json::Value> = run.ok().lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let statuses: Vec<&str> = rows.iter().map(|row| row["status"].as_str().unwrap()).collect();
    assert_eq!(statuses, [&["agrees"; 6][..], &["no levels"; 4], &["agrees", "does not take this term"]].concat());
    assert!(rows[0]["interactions"].as_u64() > Some(0) && rows[0]["peak_bytes"].as_u64() > Some(0));
    let csv = walt(&["bench", "-e", "<1n, 2n>", "--engine", "lazy", "--format", "csv"]);
    assert!(csv.ok().lines().nth(1).unwrap().starts_with("\"<1n, 2n>\",lazy,,,agrees,"));
}

#[test]
fn the_manual_page_has_every_command_and_flag() {
    let page = walt(&["man"]).ok().replace("\\-", "-");
    let help = walt(&["--help"]);
    let commands = help.ok().split("\n\n").find(|part| part.starts_with("Commands:")).unwrap().lines().skip(1);
    let names = commands.filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    for name in names.filter(|name| !["", "help"].contains(name)) {
        let section = page.split(".SS ").find(|part| part.starts_with(&format!("{name}\n"))).expect(name);
        let help = walt(&[name, "--help"]);
        let mut flags = help.ok().split([' ', '\n', '`', ',']).filter(|word| word.starts_with("--"));
        assert_eq!(flags.find(|flag| !section.contains(flag)), None, "{name}");
    }
    assert!(page.contains(".TH walt 1") && page.contains("(\\en. n n)") && page.contains("130 interrupted"));
}

#[test]
fn completions_know_the_commands() {
    assert!(walt(&["completions", "bash"]).ok().contains("--max-memory"));
}
