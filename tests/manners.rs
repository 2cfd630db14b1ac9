//! How the binary behaves as a Unix process: signals, limits that the system sets, colour, and output for spreadsheets.

#![cfg(target_os = "linux")]

mod common;

use common::{command, walt};
use std::io::{BufRead, BufReader, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, ExitStatus, Stdio};

const WALT: &str = env!("CARGO_BIN_EXE_walt");

/// Runs `walt` from a shell script, in which it is `$0`.
fn shell(script: &str) -> Command {
    let mut command = Command::new("sh");
    command.args(["-c", script, WALT]).stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

/// Sends SIGINT to a `walt` that has printed one answer and is busy with Ω. `redirection` may give it a terminal.
fn interrupted(disposition: &str, redirection: &str) -> (ExitStatus, String) {
    let mut file = tempfile::Builder::new().suffix(".lam").tempfile().unwrap();
    writeln!(file, "ready\n(\\x. x x) (\\x. x x)").unwrap();
    let script = format!("exec env --{disposition}-signal=INT \"$0\" run --timeout 3 \"$1\" {redirection}");
    let mut child = shell(&script).arg(file.path()).spawn().unwrap();
    let mut line = String::new();
    BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
    assert_eq!(line, "ready\n");
    assert!(shell(&format!("kill -INT {}", child.id())).status().unwrap().success());
    let output = child.wait_with_output().unwrap();
    (output.status, String::from_utf8(output.stderr).unwrap())
}

#[test]
fn ctrl_c_kills_on_a_terminal_and_is_an_exit_code_elsewhere() {
    let (status, message) = interrupted("default", "");
    assert_eq!(status.code(), Some(130), "{message}");
    assert!(message.contains("interrupted"), "{message}");
    // Opening this file makes a new terminal.
    let (status, message) = interrupted("default", "</dev/ptmx");
    assert_eq!(status.signal(), Some(2), "{status} {message}");
    assert!(message.contains("interrupted"), "{message}");
}

#[test]
fn an_ignored_sigint_stays_ignored() {
    let (status, message) = interrupted("ignore", "");
    assert_eq!(status.code(), Some(3), "{message}");
    assert!(message.contains("--timeout"), "{message}");
}

#[test]
fn a_term_that_swells_stops_below_a_ulimit() {
    for limit in ["-v 200000", "-d 200000", "-d 40000", "-v 600000"] {
        for term in ["(\\x. x x x) (\\x. x x x)", "let two = \\f x. f (f x) in two two two two two two"] {
            let output = shell(&format!("ulimit {limit}; exec \"$0\" run -e \"$1\"")).arg(term).output().unwrap();
            let message = String::from_utf8_lossy(&output.stderr);
            assert!(output.status.code() == Some(3) && message.contains("memory"), "{limit} {term}: {output:?}");
        }
    }
}

#[test]
fn messages_have_colour_when_claps_do() {
    let has_colour = |args: &[&str], variables: &[(&str, &str)]| {
        let output = command(args).env_clear().envs(variables.iter().copied()).output().unwrap();
        output.stderr.contains(&0x1b)
    };
    for (variables, expected) in [
        (&[][..], false),
        (&[("CLICOLOR", "1")], false),
        (&[("CLICOLOR_FORCE", "1")], true),
        (&[("CLICOLOR_FORCE", "1"), ("NO_COLOR", "1")], false),
    ] {
        assert_eq!(has_colour(&["run", "-e", "add 1n )"], variables), expected, "{variables:?}");
        assert_eq!(has_colour(&["run", "--no-such-flag"], variables), expected, "{variables:?}");
    }
}

#[test]
fn a_csv_cell_never_starts_a_formula() {
    let folder = tempfile::tempdir().unwrap();
    for (name, cell) in [
        ("plain.lam", "plain.lam"),
        ("=1+1.lam", "'=1+1.lam"),
        ("@a,\"b\".lam", "\"'@a,\"\"b\"\".lam\""),
        (" +1.lam", "' +1.lam"),
        ("a\r=b.lam", "\"a\r=b.lam\""),
    ] {
        std::fs::write(folder.path().join(name), "\\x. x").unwrap();
        let output = command(&["bench", "--csv", "--engine", "lazy", name]).current_dir(&folder).output().unwrap();
        let printed = String::from_utf8(output.stdout).unwrap();
        assert!(printed.split('\n').nth(1).is_some_and(|row| row.starts_with(&format!("{cell},lazy,"))), "{printed}");
    }
}

#[test]
fn bench_compares_settings_of_native_code_where_there_is_any() {
    let run = walt(&["bench", "--json", "--threads", "1", "--native", "off,always", "--runs", "1", "-e", "mul 2n !3n"]);
    let settings: Vec<String> = (run.ok().lines().map(|line| serde_json::from_str(line).unwrap()))
        .map(|row: serde_json::Value| {
            ["engine", "sharing", "native", "status"].map(|it| row[it].as_str().unwrap_or("-")).join(" ")
        })
        .collect();
    let expected =
        ["graph boxes off", "graph boxes always", "graph full -", "lazy - off", "lazy - always", "steps - -"];
    assert_eq!(settings, expected.map(|setting| format!("{setting} agrees")));
}
