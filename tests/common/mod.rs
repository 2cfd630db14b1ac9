//! Runs the binary as a user would, from the project's folder.

// Each test file uses its own part of this.
#![allow(dead_code)]

use std::path::{Path, PathBuf};

pub struct Run {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

pub fn project() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

pub fn command(args: &[&str]) -> assert_cmd::Command {
    let mut command = assert_cmd::Command::new(env!("CARGO_BIN_EXE_walt"));
    command.current_dir(project()).args(args);
    command
}

pub fn walt_with_input(args: &[&str], stdin: impl Into<Vec<u8>>) -> Run {
    let output = command(args).write_stdin(stdin).output().unwrap();
    let text = |bytes: Vec<u8>| String::from_utf8(bytes).unwrap();
    Run {
        code: output.status.code().expect("walt was killed"),
        stdout: text(output.stdout),
        stderr: text(output.stderr),
    }
}

pub fn walt(args: &[&str]) -> Run {
    walt_with_input(args, "")
}

/// Runs a command on a file with this name and content.
pub fn walt_on_file(verb: &str, name: &str, content: impl AsRef<[u8]>, more: &[&str]) -> Run {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    std::fs::write(&path, content).unwrap();
    walt(&[&[verb, path.to_str().unwrap()], more].concat())
}

impl Run {
    /// Standard output without its last line end, from a run that must have ended well.
    #[track_caller]
    pub fn ok(&self) -> &str {
        assert_eq!(self.code, 0, "{}", self.stderr);
        self.stdout.strip_suffix('\n').unwrap_or(&self.stdout)
    }

    #[track_caller]
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(self.ok()).unwrap()
    }

    /// Checks the exit code, and that the message has each of `words`.
    #[track_caller]
    pub fn fails(&self, code: i32, words: &[&str]) {
        assert_eq!(self.code, code, "{}{}", self.stdout, self.stderr);
        for word in words {
            assert!(self.stderr.contains(word), "no {word:?} in:\n{}", self.stderr);
        }
    }
}

/// The files of a folder that have this extension, in order. There must be one.
pub fn files(folder: impl AsRef<Path>, extension: &str) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(project().join(folder)).unwrap().map(|entry| entry.unwrap().path());
    let mut paths: Vec<PathBuf> = entries.filter(|path| path.extension().is_some_and(|it| it == extension)).collect();
    paths.sort();
    assert!(!paths.is_empty());
    paths
}

/// The folder of other people's terms and machines, for the tests that are marked `#[ignore]`.
pub fn corpus() -> PathBuf {
    let folder = PathBuf::from(std::env::var_os("WALT_CORPUS").expect("WALT_CORPUS must name the corpus folder"));
    folder.canonicalize().expect("WALT_CORPUS names no folder")
}
