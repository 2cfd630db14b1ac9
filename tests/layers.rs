//! Imports run one way: each folder of `src/` names only those before it, and `cli/` only what is public.

use std::path::{Path, PathBuf};
#[cfg(feature = "cli")]
use walt::*;

// Here the command line is outside the library, so this file does not compile if it names anything private.
#[cfg(feature = "cli")]
#[path = "../src/cli/mod.rs"]
#[expect(dead_code)]
mod cli;

const LAYERS: [&[&str]; 9] = [
    &["base"],
    &["term"],
    &["plain"],
    &["typed"],
    &["compilers"],
    &["engines"],
    &["program"],
    &["inspect"],
    &["cli", "fuzzing"],
];
const ENGINES: [&str; 3] = ["boxes", "fans", "steps"];

fn layer(folder: &str) -> Option<usize> {
    LAYERS.iter().position(|names| names.contains(&folder))
}

fn sources(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let files = entries.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] });
    files.filter(|path| path.extension().is_some_and(|it| it == "rs")).collect()
}

/// What the file at `module` names by `crate::` and `super::`, as paths from the crate's root.
fn paths(module: &[&str], text: &str) -> Vec<Vec<String>> {
    let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let lines = code.lines().filter(|line| !line.trim_start().starts_with("//"));
    let words = lines.flat_map(|line| line.split(|it: char| !it.is_alphanumeric() && it != '_' && it != ':'));
    let resolve = |word: &str| {
        let mut parts = word.split("::").peekable();
        let mut path = if parts.next_if_eq(&"crate").is_some() { Vec::new() } else { module.to_vec() };
        while parts.next_if_eq(&"super").is_some() {
            path.pop();
        }
        path.into_iter().chain(parts).map(str::to_owned).collect()
    };
    words.filter(|word| word.starts_with("crate::") || word.starts_with("super::")).map(resolve).collect()
}

fn faults(module: &[&str], text: &str) -> Vec<String> {
    let own = layer(module[0]).unwrap_or_else(|| panic!("src/{} is in no layer", module[0]));
    let engine = |path: &[&str]| ENGINES.into_iter().find(|name| path.starts_with(&["engines", name]));
    let is_wrong = |path: &[&str]| match layer(path[0]) {
        Some(other) if path[0] != module[0] => other >= own,
        Some(_) => engine(module).zip(engine(path)).is_some_and(|(ours, theirs)| ours != theirs),
        // The crate's root has the public names of all layers.
        None => own < LAYERS.len() - 1,
    };
    let wrong =
        paths(module, text).into_iter().filter(|path| is_wrong(&path.iter().map(|it| &**it).collect::<Vec<_>>()));
    wrong.map(|path| format!("{} names {}", module.join("/"), path.join("::"))).collect()
}

#[test]
fn no_folder_imports_a_later_one() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut found = Vec::new();
    for file in sources(&root) {
        let relative = file.strip_prefix(&root).unwrap().with_extension("");
        let module: Vec<_> = relative.iter().map(|part| part.to_str().unwrap()).filter(|part| *part != "mod").collect();
        if !matches!(module[..], ["lib" | "main"] | [.., "tests"]) {
            found.extend(faults(&module, &std::fs::read_to_string(&file).unwrap()));
        }
    }
    assert!(found.is_empty(), "{}", found.join("\n"));
}

#[test]
fn each_way_of_naming_a_later_folder_is_seen() {
    for text in ["use crate::program::Program;", "use super::super::cli;", "use crate::{Expr, Term};", "crate::Expr"] {
        assert_eq!(faults(&["term", "tree"], text).len(), 1, "{text}");
    }
    assert_eq!(faults(&["engines", "steps"], "use super::fans::Graph;").len(), 1);
    assert!(faults(&["term", "tree"], "use crate::base::source::Span; use super::Term;").is_empty());
}
