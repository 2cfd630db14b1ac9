//! `walt draw`, and snapshots through the library. Tests with `graphviz` in their name need its `dot` program.

mod common;

use common::{Run, walt};
use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use walt::snapshot::{AgentKind, Snapshot, petgraph};
use walt::{Every, GraphView, Observer, Options, Program};

const TWICE: &str = r"(\f x. f (f x)) (\y. y)";
const OMEGA: &str = r"(\x. x x) (\x. x x)";

fn draw(out: &Path, args: &[&str]) -> Run {
    walt(&[&["draw", "--out", out.to_str().unwrap()], args].concat())
}

fn names(folder: &Path) -> Vec<String> {
    let mut names: Vec<_> =
        fs::read_dir(folder).unwrap().map(|it| it.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

fn read_all(folder: &Path) -> Vec<String> {
    names(folder).iter().map(|name| fs::read_to_string(folder.join(name)).unwrap()).collect()
}

fn frames(args: &[&str]) -> Vec<String> {
    let folder = tempfile::tempdir().unwrap();
    draw(folder.path(), args).ok();
    read_all(folder.path())
}

#[track_caller]
fn has(frame: &str, words: &[&str]) {
    for word in words {
        assert!(frame.contains(word), "no {word:?} in:\n{frame}");
    }
}

#[test]
fn a_plain_term_is_drawn_step_by_step() {
    let frames = frames(&["-e", TWICE, "--every", "step"]);
    assert_eq!(frames.len(), 6);
    has(&frames[0], &["start · step 0", "<u>(λf x. f (f x)) (λy. y)</u>", "invtriangle", "next: β", "principal port"]);
    for (frame, rule) in frames[1..].iter().zip(["β", "commute", "annihilate", "β", "β"]) {
        has(frame, &[&format!("after {rule}")]);
    }
    has(&frames[5], &["round 1 · step 5", "normal form", "λx. x"]);
    assert!(!frames[5].contains("next: "));
}

#[test]
fn a_small_typed_term_shows_only_the_three_rules_of_the_net() {
    let frames = frames(&["-e", "mul 2n !2n", "--every", "step"]);
    let rules: BTreeSet<&str> = frames.iter().filter_map(|it| it.split("next: ").nth(1)?.split('<').next()).collect();
    assert_eq!(rules, BTreeSet::from(["annihilate", "commute", "β"]));
}

/// The agents of a frame, in the order in which they are written, and whether each is marked as new.
fn agents(frame: &str) -> Vec<(&str, bool)> {
    let nodes = frame.lines().filter(|line| !line.contains(" -> ")).filter_map(|line| line.trim().split_once(" ["));
    let agents = nodes.filter(|it| it.0.starts_with('n') && it.0 != "node" && !it.1.contains("plaintext"));
    agents.map(|(name, style)| (name, style.contains("new\""))).collect()
}

#[test]
fn a_node_keeps_its_name_and_its_order_and_only_new_ones_are_marked() {
    let frames = frames(&["-e", "mul 2n !2n", "--every", "step"]);
    let mut seen: BTreeSet<&str> = agents(&frames[0]).iter().map(|it| it.0).collect();
    for pair in frames.windows(2) {
        let [before, now] = [&pair[0], &pair[1]].map(|frame| agents(frame));
        let staying: Vec<&str> = now.iter().filter(|it| !it.1).map(|it| it.0).collect();
        assert_eq!(staying, before.iter().map(|it| it.0).filter(|it| staying.contains(it)).collect::<Vec<_>>());
        assert!(now.iter().filter(|it| it.1).all(|it| seen.insert(it.0)), "a name is used again in:\n{}", pair[1]);
        let made = if pair[1].contains("after commute") { 4 } else { 0 };
        assert_eq!((now.len() - staying.len(), before.len() - staying.len()), (made, 2), "{}", pair[1]);
    }
}

#[test]
fn a_machine_shows_its_tape_at_both_ends() {
    let frames = frames(&["examples/increment.yaml", "--clock", "12", "--max-frames", "3", "--max-nodes", "5"]);
    let states: Vec<_> = frames.iter().map(|it| it.split("state&#160;<b>").nth(1)?.split('<').next()).collect();
    assert_eq!(states, [Some("seek"), None, Some("done")]);
}

#[test]
fn the_same_input_gives_the_same_bytes() {
    for view in ["graph", "boxes", "traces"] {
        let args = ["-e", "mul 3n !2n", "--every", "step", "--view", view];
        assert_eq!(frames(&args), frames(&args));
    }
}

#[test]
fn a_closure_shows_its_definition_and_its_count() {
    let args = ["-e", r"(\f. 3n !(\y. f y) : N)", "--every", "step"];
    has(&frames(&[&args[..], &["--sharing", "boxes"]].concat()).concat(), &["in 3n", "×3"]);
    assert!(!frames(&args).concat().contains("closure"));
}

#[test]
fn a_box_waits_in_the_bag_of_its_level() {
    let frames = frames(&["-e", "mul 2n !2n", "--sharing", "boxes"]);
    assert_eq!(frames[1].matches("bag1 -> ").count(), 2, "{}", frames[1]);
    has(frames.last().unwrap(), &["normal form", "λf x. f (f (f (f x)))"]);
    assert!(!frames.last().unwrap().contains("bag"));
}

#[test]
fn a_term_with_no_levels_is_drawn_by_need() {
    let four = frames(&["-e", r"(\n. n n) (\f x. f (f x))"]);
    has(four.last().unwrap(), &["normal form", "λx x'. x (x (x (x x')))"]);
    assert!(!four.concat().contains("round 0"));
    let factorial = frames(&["examples/factorial.lam", "--max-frames", "20"]);
    has(&factorial[0], &["<u>factorial</u>", "next: run"]);
    has(factorial.last().unwrap(), &["normal form", "λf x. f (f (f (f (f (f x)))))"]);
    // The fixed point belongs to the definition that is recursive.
    let all = factorial.concat();
    let fixed_points: Vec<_> = all.lines().filter(|line| line.contains("<td>λx. f (x x)</td>")).collect();
    assert!(!fixed_points.is_empty() && fixed_points.iter().all(|line| line.contains("in factorial")));
}

#[test]
fn an_endless_term_has_its_first_frames() {
    let folder = tempfile::tempdir().unwrap();
    draw(folder.path(), &["-e", OMEGA, "--max-steps", "3"]).fails(3, &["wrote 4 frames"]);
    has(&read_all(folder.path())[3], &["step 3", "stopped: no normal form in 3 steps", "(λx. x x) (λx. x x)"]);
    draw(folder.path(), &["-e", OMEGA]).fails(3, &["the first 30 frames", "the default"]);
    has(&read_all(folder.path())[29], &["stopped: no normal form in 1,000,000 steps"]);
}

#[test]
fn the_frames_count_as_memory_and_are_written_at_its_limit() {
    let folder = tempfile::tempdir().unwrap();
    let large = ["--every", "step", "--max-frames", "10000", "--max-memory", "20M"];
    for term in [&["-e", r"(\x. x x x) (\x. x x x)"][..], &["-e", "mul 99n !99n", "--view", "boxes"]] {
        draw(folder.path(), &[term, &large].concat()).fails(3, &["wrote", "--max-memory"]);
        has(read_all(folder.path()).last().unwrap(), &["stopped at the limit on memory"]);
    }
}

#[test]
fn boxes_are_clusters_and_a_stuck_term_says_so() {
    let typed = frames(&["-e", "add 2n 2n", "--view", "boxes"]);
    let steps = frames(&["-e", "add 2n 2n", "--view", "boxes", "--every", "step"]);
    let counts = |frame: &str| ["<b>add</b>", "<b>2n</b>", "subgraph cluster"].map(|it| frame.matches(it).count());
    // One cluster holds the legend. The first step enters `add`, which has three boxes, and neither numeral.
    assert_eq!([counts(&steps[0]), counts(&steps[1])], [[1, 2, 1], [0, 2, 4]]);
    has(&typed[0], &["next: β"]);
    has(typed.last().unwrap(), &["normal form", "λf. $(λx. f (f (f (f x))))"]);
    has(frames(&["-e", "add 2n 2n", "--view", "boxes", "--values", "literal"]).last().unwrap(), &["stuck, with"]);
}

#[test]
fn traces_show_the_plugs_and_the_sequences() {
    let rounds = frames(&["-e", "mul 2n !2n", "--view", "traces"]);
    has(&rounds[0], &["start of round 0"]);
    assert!(!rounds[0].contains("b3 -> b2"));
    has(&rounds[1], &["end of round 0", "b3 -> b2", "b2 -> b4", "×2", "3 ← 2 ← 4"]);
    has(&frames(&["-e", "2n", "--view", "traces"])[0], &["there is no round"]);
}

#[test]
fn a_large_run_is_sampled_and_folded_and_says_so() {
    for view in ["graph", "boxes"] {
        let limits = ["--max-frames", "12", "--max-nodes", "20"];
        let frames = frames(&[&["-e", "mul 60n !60n", "--every", "step", "--view", view], &limits[..]].concat());
        assert!((9..=12).contains(&frames.len()));
        has(&frames[0], &["start"]);
        has(frames.last().unwrap(), &["normal form", "more nodes are folded"]);
        for (index, frame) in frames.iter().enumerate() {
            has(frame, &[&format!("sampled: {} of", frames.len())]);
            // The box graph has no next step where it is about to open the result.
            let is_last = index + 1 == frames.len();
            assert!(frame.contains("next: ") != is_last || (view == "graph" && !is_last), "{frame}");
            assert!((1..=20).contains(&agents(frame).len()), "{frame}");
        }
    }
}

#[test]
fn the_limit_on_steps_leaves_the_frames_so_far() {
    let folder = tempfile::tempdir().unwrap();
    draw(folder.path(), &["-e", "mul 9n !9n", "--every", "step", "--max-steps", "5"]).fails(3, &["--max-steps"]);
    let frames = read_all(folder.path());
    has(frames.last().unwrap(), &["stopped: no normal form in 5 steps"]);
    assert!(!frames.concat().contains("· normal form"));
}

#[test]
fn a_second_run_replaces_its_own_frames_and_nothing_else() {
    let folder = tempfile::tempdir().unwrap();
    let (out, own) = (folder.path(), ["0099.dot", "notes.txt"]);
    own.iter().for_each(|name| fs::write(out.join(name), "mine").unwrap());
    draw(out, &["-e", TWICE, "--every", "step"]).ok();
    let edited = fs::read_to_string(out.join("0004.dot")).unwrap().replace("root", "top");
    fs::write(out.join("0004.dot"), &edited).unwrap();
    draw(out, &["-e", r"\x. x"]).ok();
    assert_eq!(names(out), ["0000.dot", "0004.dot", "0099.dot", "notes.txt"]);
    let before = read_all(out);
    assert_eq!(before[1..], [&edited, "mine", "mine"]);
    draw(out, &["-e", TWICE, "--every", "step"]).fails(2, &["0004.dot is in the way"]);
    assert_eq!(read_all(out), before);
    draw(&out.join("notes.txt"), &["-e", TWICE]).fails(2, &["is a file"]);
    draw(&out.join("notes.txt/frames"), &["-e", TWICE]).fails(2, &["notes.txt is not a folder"]);
}

#[cfg(unix)]
#[test]
fn a_link_is_not_written_through() {
    let folder = tempfile::tempdir().unwrap();
    std::os::unix::fs::symlink("elsewhere", folder.path().join("0000.dot")).unwrap();
    draw(folder.path(), &["-e", TWICE]).fails(2, &["in the way"]);
    assert_eq!(names(folder.path()), ["0000.dot"]);
}

#[test]
fn only_svg_and_html_need_the_dot_program() {
    let folder = tempfile::tempdir().unwrap();
    for (format, code) in [("svg", 2), ("html", 2), ("dot", 0)] {
        let out = folder.path().join(format);
        let args = ["draw", "-e", TWICE, "--format", format, "--out", out.to_str().unwrap()];
        let output = common::command(&args).env("PATH", folder.path()).output().unwrap();
        assert_eq!((output.status.code(), out.exists()), (Some(code), code == 0));
        assert_eq!(String::from_utf8_lossy(&output.stderr).contains("apt install graphviz"), code == 2);
    }
}

#[test]
fn what_cannot_be_drawn_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let out = &folder.path().join("frames");
    draw(out, &["-e", OMEGA, "--sharing", "full"]).fails(1, &["no levels", "the box graph draws any term"]);
    draw(out, &["-e", TWICE, "--frame", "9"]).fails(2, &["no frame 9", "--every step"]);
    draw(out, &["-e", TWICE, "--view", "boxes"]).fails(2, &["needs a typed term"]);
    draw(out, &["-e", TWICE, "--max-frames", "1000000"]).fails(2, &["--max-frames"]);
    draw(out, &["-e", TWICE, "--term", "2"]).fails(2, &["no term 2"]);
    assert!(!out.exists());
}

#[test]
fn a_snapshot_is_a_graph_to_analyse() {
    struct Camera(Vec<(Snapshot, usize)>);
    impl Observer for Camera {
        fn watches(&self) -> Option<Every> {
            Some(Every::Round)
        }
        fn graph(&mut self, graph: &GraphView<'_>) {
            self.0.push((graph.snapshot(), graph.node_count()));
        }
    }
    let mut camera = Camera(Vec::new());
    Program::library().expr(TWICE).unwrap().reduce_observed(&Options::default(), &mut camera).unwrap();
    let (start, nodes) = &camera.0[0];
    let graph = start.graph();
    assert_eq!((*nodes, graph.node_count(), petgraph::algo::connected_components(graph)), (7, 8, 1));
    let (user, used) = graph.edge_endpoints(start.next_pair().unwrap()).unwrap();
    assert_eq!((graph[user].kind, graph[used].name.as_deref()), (AgentKind::Application, Some("f")));
    has(&start.to_dot(), &["digraph", "λf"]);
}

#[cfg(unix)]
#[test]
#[ignore = "needs Graphviz"]
fn graphviz_shows_odd_names_as_text() {
    let folder = tempfile::tempdir().unwrap();
    let (file, out) = (folder.path().join("a\"b\\N<i>&amp;名.walt"), folder.path().join("frames"));
    fs::write(&file, r"def שם : N -o N = \数 f'. 数 !(\𝕏. f' 𝕏); def main : N = שם 2n;").unwrap();
    for view in ["graph", "boxes", "traces"] {
        let args = [file.to_str().unwrap(), "--view", view, "--every", "step"];
        draw(&out, &args).ok();
        for name in names(&out) {
            let output = std::process::Command::new("dot").arg("-Tsvg").arg(out.join(name)).output().unwrap();
            assert_eq!((output.status.code(), &*String::from_utf8_lossy(&output.stderr)), (Some(0), ""));
        }
        draw(&out, &[&args[..], &["--format", "svg"]].concat()).ok();
        assert!(names(&out).iter().all(|name| name.ends_with(".svg")));
        has(&read_all(&out).concat(), &["a&quot;b\\N&lt;i&gt;&amp;amp;名.walt", "𝕏"]);
    }
}

#[test]
#[ignore = "needs Graphviz"]
fn graphviz_makes_a_page_that_replaces_only_a_page() {
    let folder = tempfile::tempdir().unwrap();
    let out = folder.path().join("new/page.html");
    for term in [TWICE, "add 1n 2n"] {
        draw(&out, &["-e", term]).ok();
    }
    has(&fs::read_to_string(&out).unwrap(), &["<!doctype html>", "add 1n 2n"]);
    fs::write(&out, "mine").unwrap();
    draw(&out, &["-e", TWICE]).fails(2, &["in the way"]);
    assert_eq!(fs::read_to_string(&out).unwrap(), "mine");
}

#[test]
#[ignore = "needs Graphviz"]
fn graphviz_makes_one_file_of_all_frames_or_of_one() {
    let folder = tempfile::tempdir().unwrap();
    let file = |name: &str, more: &[&str]| {
        let out = folder.path().join(name);
        draw(&out, &[&["-e", TWICE, "--every", "step"], more].concat()).ok();
        fs::read(out).unwrap()
    };
    let count = |bytes: Vec<u8>, word: &str| String::from_utf8_lossy(&bytes).matches(word).count();
    assert_eq!(count(file("x.svg", &[]), " · step "), 6);
    assert_eq!(count(file("x.svg", &["--format", "animation"]), "class=\"frame\""), 6);
    has(&String::from_utf8(file("x.svg", &["--frame", "2"])).unwrap(), &["step 2 · after commute"]);
    assert_eq!(count(file("x.pdf", &[]), "/Type /Page "), 6);
    assert_eq!(count(file("x.pdf", &["--frame", "5"]), "/Type /Page "), 1);
    let [sheet, one] = [&[][..], &["--frame", "0"]].map(|more| {
        let mut reader = png::Decoder::new(std::io::Cursor::new(file("x.PNG", more))).read_info().unwrap();
        let info = reader.next_frame(&mut vec![0; reader.output_buffer_size().unwrap()]).unwrap();
        f64::from(info.width) / f64::from(info.height)
    });
    assert!(sheet > 1.0 && one < 1.0, "a sheet is wide, and a frame tall: {sheet}, {one}");
    assert_eq!(names(folder.path()), ["x.PNG", "x.pdf", "x.svg"]);

    let out = &folder.path().join("folder.svg");
    draw(out, &["-e", TWICE, "--format", "svg", "--frame", "1"]).ok();
    assert_eq!(names(out), ["0001.svg"]);
    draw(out, &["-e", TWICE]).fails(2, &["is a folder"]);
    fs::write(folder.path().join("x.pdf"), "%PDF-1.5 mine").unwrap();
    draw(&folder.path().join("x.pdf"), &["-e", TWICE]).fails(2, &["in the way"]);
}

#[cfg(unix)]
#[test]
fn the_dot_program_ends_when_walt_is_killed() {
    use std::io::Read;
    use std::os::unix::fs::PermissionsExt;
    use std::process::{Command, Stdio};
    let folder = tempfile::tempdir().unwrap();
    let [dot, pipe] = ["dot", "pipe"].map(|name| folder.path().join(name));
    assert!(Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    // This `dot` holds the pipe open for as long as it lives, and writes to it if it is left to its end.
    fs::write(&dot, format!("#!/bin/sh\nexec 3>'{}'\nsleep 60\necho alive >&3\n", pipe.display())).unwrap();
    fs::set_permissions(&dot, fs::Permissions::from_mode(0o755)).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_walt"));
    command.args(["draw", "-e", TWICE, "--out"]).arg(folder.path().join("x.svg")).stderr(Stdio::null());
    let mut child = command.env("PATH", format!("{}:/usr/bin:/bin", folder.path().display())).spawn().unwrap();
    let mut pipe = fs::File::open(pipe).unwrap();
    child.kill().and_then(|()| child.wait()).unwrap();
    let mut said = String::new();
    pipe.read_to_string(&mut said).unwrap();
    assert_eq!(said, "");
}
