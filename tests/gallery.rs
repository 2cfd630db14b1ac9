//! The gallery in `graphs/` is what the commands on its page draw. With `WALT_REMAKE` set, this remakes it.

mod common;

use common::{project, walt};
use std::collections::BTreeSet;
use std::fs;

#[test]
fn the_gallery_is_current() {
    let (gallery, scratch) = (project().join("graphs"), tempfile::tempdir().unwrap());
    let page = fs::read_to_string(gallery.join("README.md")).unwrap();
    let remake = std::env::var_os("WALT_REMAKE").is_some();
    // A picture is called NAME-FRAME.svg, after the folder that its command writes.
    let pictures: BTreeSet<&str> =
        page.split("](").filter_map(|link| link.split(')').next()?.strip_suffix(".svg")).collect();
    let mut drawn = BTreeSet::new();
    for command in page.lines().filter(|line| line.starts_with("walt draw ")) {
        let words = shlex::split(command).unwrap();
        let (name, args) = words[1..].split_last().unwrap();
        for &format in if remake { &["dot", "svg"][..] } else { &["dot"] } {
            let out = [scratch.path().to_str().unwrap(), "--format", format];
            walt(&args.iter().map(String::as_str).chain(out).collect::<Vec<_>>()).ok();
            for (picture, frame) in
                pictures.iter().filter_map(|it| Some((*it, it.strip_prefix(name)?.strip_prefix('-')?)))
            {
                let fresh = fs::read_to_string(scratch.path().join(format!("{frame}.{format}"))).unwrap();
                let kept = gallery.join(format!("{picture}.{format}"));
                if remake {
                    fs::write(&kept, &fresh).unwrap();
                }
                let is_current = fs::read_to_string(&kept).is_ok_and(|kept| kept.replace('\r', "") == fresh);
                assert!(is_current, "{picture} is stale: run `WALT_REMAKE=1 cargo test --test gallery`");
                drawn.insert(picture);
            }
        }
    }
    assert_eq!(drawn, pictures, "a picture on the page has no command");
    for format in ["dot", "svg"] {
        let files = common::files("graphs", format);
        let kept: BTreeSet<&str> = files.iter().map(|path| path.file_stem().unwrap().to_str().unwrap()).collect();
        assert_eq!(kept, pictures, "the .{format} files are not those of the page");
    }
}
