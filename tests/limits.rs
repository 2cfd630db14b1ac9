//! Limits on input and on a run, and files as people save them.

mod common;

use common::{command, files, walt, walt_with_input};
use std::process::{Command, Stdio};

const OMEGA: &str = "(\\x. x x) (\\x. x x)";
const TOWER: &str = "let two = \\f x. f (f x) in two two two two two two";

#[test]
fn each_limit_stops_a_run_names_its_flag_and_prints_no_answer() {
    for (flag, value, term) in [
        ("--max-steps", "1000", OMEGA),
        ("--timeout", "0.2", OMEGA),
        ("--max-memory", "20M", "(\\x. x x x) (\\x. x x x)"),
        ("--max-memory", "20M", TOWER),
        ("--timeout", "0.2", TOWER),
        ("--max-steps", "3", "mul 30n !40n"),
    ] {
        let run = walt(&["run", flag, value, "-e", term]);
        run.fails(3, &[flag]);
        assert_eq!(run.stdout, "");
    }
}

#[test]
fn a_run_that_needs_exactly_the_limit_finishes() {
    let steps = walt(&["run", "--json", "-e", "mul 3n !4n"]).json()["interactions"].as_u64().unwrap();
    assert_eq!(walt(&["run", "--max-steps", &steps.to_string(), "-e", "mul 3n !4n"]).ok(), "12n");
    walt(&["run", "--max-steps", &(steps - 1).to_string(), "-e", "mul 3n !4n"]).fails(3, &[]);
}

#[test]
fn a_limit_that_one_engine_keeps_well_within_gives_its_answer() {
    for (name, flag, value) in [
        ("unused-let", "--max-memory", "100M"),
        ("memory", "--max-memory", "4M"),
        ("budget", "--max-steps", "500000"),
        ("readback", "--max-memory", "20M"),
    ] {
        let path = format!("tests/programs/limits/{name}.lam");
        let expected = walt(&["run", "--engine", "lazy", &path]);
        assert!(walt(&["run", flag, value, &path]).ok() == expected.ok(), "{name} has another answer");
    }
}

#[test]
fn level_inference_stops_at_the_limit_in_the_library_too() {
    let expr = walt::Program::load("tests/programs/limits/unused-let.lam").unwrap().main().unwrap().remove(0);
    let mut options = walt::Options::default();
    options.engine = walt::Engine::Graph;
    options.limits.memory = Some(1 << 20);
    assert_eq!(expr.reduce(&options).unwrap_err().kind(), walt::ErrorKind::Stopped(walt::Stop::Memory(1 << 20)));
}

fn check(text: impl Into<Vec<u8>>) -> common::Run {
    walt_with_input(&["check", "--from", "walt", "-"], text)
}

#[test]
fn input_past_a_limit_is_refused() {
    check("def a = 99999999999n;").fails(1, &["limit of 10,000,000n"]);
    check("def a = $^99999999 1n;").fails(1, &["limit of 1,000,000 levels"]);
    check("def a = $^900000 1n; def b = $^900000 a;").fails(1, &["limit of 1,000,000 levels"]);
    check(format!("def a = {}w;", "7".repeat(1_000_001))).fails(1, &["limit of 1,000,000 digits"]);
    check(format!("def a = {}", "(".repeat(2_000_001))).fails(1, &["limit of 2,000,000"]);
    let doubling: String = (1..40).map(|n| format!("def d{n} = <d{0}, d{0}>;", n - 1)).collect();
    check(format!("def d0 = 1n; {doubling}")).fails(1, &["types grow past the limit"]);
}

#[test]
fn chains_that_double_are_checked_without_being_expanded() {
    let chain = |line: &dyn Fn(usize) -> String| (1..2000).map(line).collect::<String>();
    let definitions =
        format!("def d0 : N -o N = \\x. x;{}", chain(&|n| format!("def d{n} : N -o N = \\x. d{0} (d{0} x);", n - 1)));
    assert_eq!(check(definitions.as_str()).ok().lines().count(), 2000);
    walt_with_input(&["erase", "-", "-e", "d1999"], definitions.as_str()).fails(3, &["--max-memory"]);
    walt_with_input(&["measure", "-", "-e", "d1999"], definitions).fails(1, &["limit"]);
    let aliases =
        chain(&|n| format!("type A{n} = A{0} -o A{0}; type B{n} = B{0} -o B{0}; type C{n} a = C{0} (C{0} a);", n - 1));
    let uses = "def f : A1999 -o B1999 = \\x. x; def g : C1999 N -o C1999 N = \\x. x;";
    assert_eq!(
        check(format!("type A0 = N; type B0 = N; type C0 a = <a, a>; {aliases} {uses}")).ok().lines().count(),
        2
    );
}

#[test]
fn deep_nesting_below_the_limit_is_read() {
    let depth = 100_000;
    let nested =
        |open: &str, middle: &str, close: &str| format!("{}{middle}{}", open.repeat(depth), close.repeat(depth));
    for term in
        [nested("(", "1n", ")"), nested("id (", "1n", ")"), nested("$", "1n", ""), nested("let y = 2n in ", "1n", "")]
    {
        assert_eq!(walt_with_input(&["run", "-"], format!("def id : N -o N = \\x. x; def main = {term};")).ok(), "1n");
    }
    let binders = nested("\\x. ", "x", "");
    for text in [format!("def main = {binders};"), binders] {
        assert!(walt_with_input(&["run", "-"], text).ok().ends_with("\\x99999. x99999"));
    }
}

/// The same text as different editors and systems would save it.
fn savings(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let mut all = vec![
        ("byte-order mark", format!("\u{FEFF}{text}").into_bytes()),
        ("UTF-16LE", utf16(&format!("\u{FEFF}{text}"), u16::to_le_bytes)),
        ("UTF-16BE with no mark", utf16(text, u16::to_be_bytes)),
        ("CRLF", text.replace('\n', "\r\n").into_bytes()),
        ("CR", text.replace('\n', "\r").into_bytes()),
        ("no-break spaces", text.replace(' ', "\u{A0}").into_bytes()),
        ("no last newline", text.trim_end_matches('\n').into()),
    ];
    let latin: Option<Vec<u8>> = text.chars().map(|letter| u8::try_from(letter).ok()).collect();
    all.extend(latin.map(|bytes| ("Windows-1252", bytes)));
    all
}

#[test]
fn every_format_reads_the_same_however_it_was_saved() {
    let folder = tempfile::tempdir().unwrap();
    for extension in ["walt", "srn", "lam", "lc", "blc", "yaml", "tm"] {
        let example = &files("examples", extension)[0];
        let expected = walt(&["erase", example.to_str().unwrap()]);
        let expected = (expected.code, expected.stdout);
        let copy = folder.path().join(format!("copy.{}", extension.to_uppercase()));
        for (how, bytes) in savings(&std::fs::read_to_string(example).unwrap()) {
            std::fs::write(&copy, &bytes).unwrap();
            for run in [walt(&["erase", copy.to_str().unwrap()]), walt_with_input(&["erase", "-"], bytes)] {
                assert!((run.code, run.stdout) == expected, "{example:?} with {how}: {}", run.stderr);
            }
        }
    }
}

#[test]
fn accents_are_one_name_however_they_are_encoded() {
    assert_eq!(walt_with_input(&["run", "-"], "def caf\u{E9} = 1n;\tdef main = cafe\u{301};").ok(), "1n");
    assert_eq!(walt_with_input(&["run", "-", "-e", "caf\u{E9}"], &b"def caf\xE9 = \xA72n;"[..]).ok(), "2n");
    walt_with_input(&["run", "-"], &b"-- \xCE\xBB\ndef caf\xE9 = 1n;"[..]).fails(1, &["ambiguous", "line 2"]);
}

#[test]
fn what_is_not_a_program_gets_a_plain_message() {
    walt_with_input(&["run", "-"], "").fails(1, &["is empty"]);
    walt(&["run", "examples"]).fails(2, &["examples", "folder"]);
    walt(&["run", "nowhere.walt"]).fails(2, &["cannot read nowhere.walt"]);
    walt(&["run"]).fails(2, &["-e"]);
    walt_with_input(&["run", "-"], &b"\x7FELF\x02\x01\x01\x00 and so on, for a while"[..])
        .fails(1, &["not a text file"]);
    command(&["run", "--max-memory", "lots", "-e", "1n"]).assert().code(2);
}

#[test]
fn a_closed_pipe_is_a_quiet_exit() {
    let mut child = Command::new(env!("CARGO_BIN_EXE_walt"));
    let mut child =
        child.args(["erase", "-e", "100000n"]).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]));
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_a_plain_message() {
    let full = std::fs::File::options().write(true).open("/dev/full").unwrap();
    let output = Command::new(env!("CARGO_BIN_EXE_walt")).args(["run", "-e", "1n"]).stdout(full).output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&output.stderr).contains("cannot write to standard output"));
}

#[test]
fn the_manual_states_every_limit() {
    let manual = include_str!("../docs/limits.md").replace(',', "");
    let constants = include_str!("../src/base/limits.rs")
        .lines()
        .filter_map(|line| line.strip_prefix("pub(crate) const ")?.split_once(" = "));
    for (name, value) in constants {
        let figure = value.split([' ', ';']).next().unwrap().replace('_', "");
        assert!(manual.split([' ', 'n']).any(|word| word == figure), "docs/limits.md lacks {name}");
    }
}
