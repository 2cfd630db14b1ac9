//! Runs the commands that the README and the manual show, and compares their output.
//!
//! In a `console` block, a line that starts with `$ ` is a command, and what follows is its standard output and
//! then its standard error. A line of just `...` stands for any number of lines.

mod common;

use common::{files, project, walt};

fn matches(expected: &[&str], actual: &[&str]) -> bool {
    match expected {
        [] => actual.is_empty(),
        ["...", rest @ ..] => (0..=actual.len()).any(|skipped| matches(rest, &actual[skipped..])),
        [line, rest @ ..] => {
            actual.first().is_some_and(|first| first.trim_end() == line.trim_end()) && matches(rest, &actual[1..])
        }
    }
}

/// The command's output, as if it had written where it was told to.
fn output_of(command: &str) -> String {
    let mut words = shlex::split(command).unwrap();
    assert_eq!(words.remove(0), "walt");
    let folder = tempfile::tempdir().unwrap();
    let prefix = format!("{}{}", folder.path().display(), std::path::MAIN_SEPARATOR);
    if let Some(flag) = words.iter().position(|word| word == "--out") {
        words[flag + 1].insert_str(0, &prefix);
    }
    let run = walt(&words.iter().map(String::as_str).collect::<Vec<_>>());
    (run.stdout + &run.stderr).replace(&prefix, "")
}

#[test]
fn the_commands_shown_give_the_output_shown() {
    let (mut commands, mut failures) = (0, Vec::new());
    for page in
        files("docs", "md").into_iter().chain(["README.md", "graphs/README.md"].map(|name| project().join(name)))
    {
        let text = std::fs::read_to_string(&page).unwrap();
        let blocks = text.split("```console").skip(1).map(|rest| rest.split("\n```").next().unwrap());
        for example in blocks.flat_map(|block| block.split("\n$ ").skip(1)) {
            let (command, expected) = example.split_once('\n').unwrap_or((example, ""));
            // Pictures need Graphviz, which the tests do not. `.ci/run` installs it, and so runs these too.
            let needs_dot = command.contains(".html") || command.contains("svg") || command.contains("--format html");
            if needs_dot && std::process::Command::new("dot").arg("-V").output().is_err() {
                continue;
            }
            let actual = output_of(command);
            if !matches(
                &expected.trim_end().lines().collect::<Vec<_>>(),
                &actual.trim_end().lines().collect::<Vec<_>>(),
            ) {
                failures.push(format!("{}:\n$ {command}\n{actual}", page.display()));
            }
            commands += 1;
        }
    }
    assert!(failures.is_empty(), "these print something else:\n\n{}", failures.join("\n"));
    assert!(commands > 20);
}
