//! `walt run --io`: programs from a list to a list.

mod common;

use common::{Run, command, project, walt, walt_with_input};
use std::io::{self, Read, Write};
use std::process::{Child, Command, Stdio};
use walt::{Format, Io, Limits, Native, Options, Program};

const PRELUDE: &str = "O = \\a b. a\nI = \\a b. b\nnil = I\ncons h t = \\z. z h t
map f list = list (\\h t unused. cons (f h) (map f t)) nil\nflip b = b I O\n";

fn program(main: &str) -> String {
    format!("{PRELUDE}main input = {main}")
}

fn run(io: &str, main: &str, input: &str) -> Run {
    walt_with_input(&["run", "--io", io, "--max-steps=1000000", "--from", "lam", "-e", &program(main)], input)
}

fn start(args: &[&str]) -> Child {
    let mut command = Command::new(env!("CARGO_BIN_EXE_walt"));
    command.current_dir(project()).args(args).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command.spawn().unwrap()
}

fn take(child: &mut Child, length: usize) -> String {
    let mut bytes = vec![0; length];
    child.stdout.as_mut().unwrap().read_exact(&mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

#[test]
fn bits_and_bytes_go_through_a_program() {
    assert_eq!(run("bits", "map flip input", "01 1\n0\n").stdout, "1001");
    assert_eq!(run("bits", "map flip input", "").ok(), "");
    let sets_the_case_bit = "map (\\b. b (\\p b. b (\\q b. b (\\r b. cons p (cons q (cons I b)))))) input";
    assert_eq!(run("bytes", sets_the_case_bit, "WALT").ok(), "walt");
    let all: Vec<u8> = (0..=255).collect();
    let flipped = command(&["run", "--io", "bytes", "--from", "lam", "-e", &program("map (map flip) input")])
        .write_stdin(all.clone())
        .output();
    assert_eq!(flipped.unwrap().stdout, Vec::from_iter(all.into_iter().rev()));
}

#[test]
fn cells_and_bits_may_be_computed_under_their_binders() {
    let id = "(\\x. x x) (\\x. x)";
    let main = format!("\\z. {id} z (\\a b. {id} b) (\\z y. z (\\a. {id} (\\b. a)) (\\a b. {id} b) y)");
    assert_eq!(run("bits", &main, "").ok(), "10");
}

#[test]
fn what_follows_a_binary_program_comes_before_standard_input() {
    let folder = tempfile::tempdir().unwrap();
    for (name, content, io, input, output) in [
        ("a.blc8", &b" a+b"[..], "bytes", "!", &b"a+b!"[..]),
        ("a.blc", b" a+b", "bytes", "!", b"a+b!"),
        ("a.blc", b"0010 01\n", "bits", "1", b"011"),
        ("a.blc", b"0010\n", "bytes", "!", b"!"),
        ("a.blc", b"00\n10\xff\r\n\x00", "bytes", "!", b"\xff\r\n\x00!"),
    ] {
        let path = folder.path().join(name);
        std::fs::write(&path, content).unwrap();
        let ran = command(&["run", path.to_str().unwrap(), "--io", io]).write_stdin(input).output().unwrap();
        assert_eq!(ran.stdout, output, "{}", String::from_utf8_lossy(&ran.stderr));
    }
}

#[test]
fn an_interactive_program_answers_before_its_input_ends() {
    let mut child = start(&["run", "examples/mirror.lam", "--io", "bytes", "--timeout=100"]);
    assert_eq!(take(&mut child, 2), "> ");
    for (line, answer) in [("stressed\n", "desserts\n> "), ("\n", "\n> ")] {
        child.stdin.as_mut().unwrap().write_all(line.as_bytes()).unwrap();
        assert_eq!(take(&mut child, answer.len()), answer);
    }
    let rest = child.wait_with_output().unwrap();
    assert_eq!((rest.status.code(), &*rest.stdout), (Some(0), &b"\n"[..]));
}

#[test]
fn an_endless_output_ends_quietly_with_its_pipe() {
    let mut child = start(&["run", "examples/primes.lam", "--io", "bits", "--timeout=100"]);
    let is_prime = |n: usize| n > 1 && (2..n).all(|factor| !n.is_multiple_of(factor));
    assert_eq!(take(&mut child, 200), String::from_iter((0..200).map(|n| if is_prime(n) { '1' } else { '0' })));
    drop(child.stdout.take());
    let rest = child.wait_with_output().unwrap();
    assert_eq!((rest.status.code(), &*rest.stderr), (Some(0), &b""[..]));
}

#[test]
fn output_is_written_while_the_rest_is_still_running() {
    let endless = program("cons I (cons O ((\\x. x x) (\\x. x x)))");
    let mut child = start(&["run", "--io", "bits", "--from", "lam", "-e", &endless, "--timeout=100"]);
    assert_eq!(take(&mut child, 2), "10");
    assert!(child.try_wait().unwrap().is_none());
    child.kill().unwrap();
    child.wait().unwrap();
    let stopped = run("bits", "let ones = cons I ones in ones", "");
    stopped.fails(3, &["--max-steps"]);
    assert!(stopped.stdout.starts_with("1111"));
}

/// Takes so many bytes, as `head -c` does.
struct Head(usize);

impl Write for Head {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let length = bytes.len().min(self.0);
        self.0 -= length;
        if length == 0 { Err(io::ErrorKind::BrokenPipe.into()) } else { Ok(length) }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn a_long_stream_takes_constant_space() {
    let last = "let last b list = list (\\h t unused. last h t) (cons b nil) in";
    for (io, main, written) in [
        (Io::Bytes, "input", 100_000),
        (Io::Bits, "map flip input", 100_000),
        (Io::Bits, "let go a b = cons a (go b a) in go O I", 100_000),
        (Io::Bits, &format!("{last} \\z. last O input z"), 1),
    ] {
        for native in [Native::Off, Native::Always] {
            let term = Program::parse(Format::Lam, &program(main)).unwrap().main().unwrap().remove(0);
            let options = Options::default().with_native(native).with_limits(Limits::default().with_memory(8 << 20));
            let mut head = Head(100_000);
            let effort = term.stream(io, io::repeat(b'1').take(200_000), &mut head, &options, &mut ()).unwrap();
            assert_eq!(100_000 - head.0, written, "{main}");
            assert!(effort.peak_nodes < 100, "{main}: {effort:?}");
        }
    }
}

#[test]
fn an_output_that_is_no_list_is_shown_with_its_cell() {
    let omega = "((\\x. x x) (\\x. x x))";
    for (io, main, written, words) in [
        ("bits", "cons I (cons O end)", "10", "cell 3 of the output is no cell: it is `end`"),
        ("bits", "O", "", "cell 1 of the output is no cell: it is `\\x0. \\x1. x0`"),
        ("bits", "\\z. z a b c", "", "it is `\\x0. x0 a b c`"),
        ("bits", "\\z y. z I nil z", "", "it is `\\x0. \\x1. x0 (\\x2. \\x3. x3) (\\x2. \\x3. x3) x0`"),
        ("bits", "\\z. z I (\\y. z O nil)", "1", "cell 2 of the output is no cell: it is `\\x0. outer (\\x1."),
        ("bits", "cons 2n nil", "", "cell 1 of the output holds no bit: it holds `\\x0. \\x1. x0 (x0 x1)`"),
        ("bits", "cons 9999n nil", "", "(x0 …)))"),
        ("bits", &format!("cons (f a {omega}) nil"), "", "it holds `f a …`"),
        ("bytes", "cons O nil", "", "holds no byte: it holds `\\x0. \\x1. x0`"),
        ("bytes", "cons (cons O (cons I nil)) nil", "", "a list of 2 bits"),
        ("bytes", "cons (cons O (cons a nil)) nil", "", "its bit number 2 is `a`"),
        ("bytes", "cons (cons O a) nil", "", "after 1 bit comes `a`"),
        (
            "bytes",
            "input (\\h t. cons h (cons (cons O h) nil))",
            "x",
            "cell 2 of the output holds no byte: its list goes",
        ),
    ] {
        let ran = run(io, main, "x");
        ran.fails(1, &[words]);
        assert_eq!(ran.stdout, written);
    }
}

#[test]
fn a_character_that_is_no_bit_is_an_error_once_it_is_needed() {
    let ran = run("bits", "input", "01 2");
    ran.fails(1, &["byte 4 of the input is `2`"]);
    assert_eq!(ran.stdout, "01");
    assert_eq!(run("bits", "input (\\h t. cons h nil)", "12").ok(), "1");
}

#[test]
fn what_cannot_run_on_a_stream_is_wrong_usage() {
    walt(&["run", "examples/sums.lam", "--io", "bits"]).fails(2, &["3 terms"]);
    walt(&["run", "examples/primes.lam", "--io", "bits", "--engine", "graph"]).fails(2, &["by need"]);
    walt(&["run", "examples/primes.lam", "--io", "bits", "--json"]).fails(2, &["--json"]);
}
