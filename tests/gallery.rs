//! The gallery in `graphs/` is what the commands on its page draw. With `WALT_REMAKE` set, this remakes it.

mod common;

use common::{project, walt};
use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

const STALE: &str = "is stale: run `WALT_REMAKE=1 cargo test --test gallery`";

fn is_remade() -> bool {
    std::env::var_os("WALT_REMAKE").is_some()
}

/// `args` are those of a command of the page, without its `--format` and its `--out`.
fn draw(args: &[String], format: &str, out: &Path) {
    let output = ["--format", format, "--out", out.to_str().unwrap()];
    let run = walt(&args.iter().map(String::as_str).chain(output).collect::<Vec<_>>());
    assert!(run.code == 0 || args.iter().any(|it| it == "--max-steps"), "{}", run.stderr);
}

/// Checks the pictures called NAME-FRAME, after the folder that their command writes, and returns them.
fn check_frames<'p>(args: &[String], name: &str, pictures: &BTreeSet<&'p str>) -> Vec<&'p str> {
    let frame = |picture: &'p str| picture.strip_prefix(name)?.strip_prefix('-');
    let own: Vec<_> = pictures.iter().filter_map(|&picture| Some((picture, frame(picture)?))).collect();
    for &format in if is_remade() { &["dot", "svg"][..] } else { &["dot"] } {
        let scratch = tempfile::tempdir().unwrap();
        draw(args, format, scratch.path());
        for (picture, frame) in &own {
            let fresh = fs::read_to_string(scratch.path().join(format!("{frame}.{format}"))).unwrap();
            let kept = project().join(format!("graphs/{picture}.{format}"));
            if is_remade() {
                fs::write(&kept, &fresh).unwrap();
            }
            assert!(fs::read_to_string(&kept).is_ok_and(|kept| kept.replace('\r', "") == fresh), "{picture} {STALE}");
        }
    }
    own.into_iter().map(|it| it.0).collect()
}

/// The layout depends on the version of Graphviz, so only the captions are compared.
fn check_animation(args: &[String], file: &str) {
    let scratch = tempfile::tempdir().unwrap();
    let kept = project().join("graphs").join(file);
    if is_remade() {
        draw(args, "animation", &scratch.path().join(file));
        fs::copy(scratch.path().join(file), &kept).unwrap();
    }
    let captions = |text: &str| -> Vec<String> {
        text.split(['<', '>']).filter(|it| it.contains(" · step ")).map(str::to_owned).collect()
    };
    draw(args, "dot", scratch.path());
    let frames: String = common::files(scratch.path(), "dot").iter().flat_map(fs::read_to_string).collect();
    assert!(!captions(&frames).is_empty());
    assert_eq!(captions(&fs::read_to_string(kept).unwrap()), captions(&frames), "{file} {STALE}");
}

#[test]
fn the_gallery_is_current() {
    let page = fs::read_to_string(project().join("graphs/README.md")).unwrap();
    let pictures: BTreeSet<&str> =
        page.split("](").filter_map(|link| link.split(')').next()?.strip_suffix(".svg")).collect();
    let mut frames = BTreeSet::new();
    let mut animations = BTreeSet::new();
    for command in page.lines().filter(|line| line.starts_with("walt draw ")) {
        let (command, out) = command.rsplit_once(" --out ").unwrap();
        let words = shlex::split(command.trim_end_matches(" --format animation")).unwrap();
        if let Some(name) = out.strip_suffix(".svg") {
            check_animation(&words[1..], out);
            animations.insert(name);
        } else {
            frames.extend(check_frames(&words[1..], out, &pictures));
        }
    }
    assert_eq!(&frames | &animations, pictures, "a picture on the page has no command");
    for (format, expected) in [("dot", frames), ("svg", pictures)] {
        let files = common::files("graphs", format);
        let kept: BTreeSet<&str> = files.iter().map(|path| path.file_stem().unwrap().to_str().unwrap()).collect();
        assert_eq!(kept, expected, "the .{format} files are not those of the page");
    }
}
