//! `walt repl`.

use super::input::Reading;
use super::monitor::{LimitArgs, Monitor};
use super::{Failure, Outcome, check, draw, infer, measure, messages, output, trace};
use crate::{Answer, Error, Expr, Options, Session};
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use std::io::IsTerminal;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub(super) struct Args {
    /// A program whose definitions the session starts with [default: the library]
    file: Option<PathBuf>,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    limits: LimitArgs,
}

const HELP: &str = "TERM                      reduce it
NAME = TERM               define a plain term, or define it anew
def NAME [: TYPE] = TERM  define a typed term; also `type` and `import`
:load FILE                add a file's definitions
:raw TERM                 its normal form as a term, with no numerals or names
:type TERM                its type, depth and grade
:infer TERM               the missing boxes of `(TERM : TYPE)`, or a plain term's levels
:measure TERM             its sizes and widths
:trace TERM               its β-steps, or a typed term's rounds and traces
:draw [PAGE.html] TERM    a page that steps through its reduction
:help, :quit              Ctrl-C stops a reduction, and Ctrl-D leaves

A line that has an open bracket, or ends in `=` or `.`, goes on in the next.";

const COMMANDS: [&str; 9] = [":type", ":infer", ":measure", ":trace", ":draw", ":load", ":raw", ":help", ":quit"];

/// Completes commands and the names in scope.
struct Names(Vec<String>);

impl rustyline::completion::Completer for Names {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &rustyline::Context<'_>,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        let in_name = |letter: char| (letter.is_alphanumeric() && letter != 'λ') || matches!(letter, '_' | '\'');
        let before = line[..cursor].trim_end_matches(in_name);
        let start = if before == ":" { 0 } else { before.len() };
        Ok((start, self.0.iter().filter(|name| name.starts_with(&line[start..cursor])).cloned().collect()))
    }
}

impl rustyline::hint::Hinter for Names {
    type Hint = String;
}
impl rustyline::highlight::Highlighter for Names {}
impl rustyline::validate::Validator for Names {}
impl rustyline::Helper for Names {}

pub(super) fn repl(args: &Args) -> Outcome {
    let mut loader = args.reading.loader();
    loader.limits = args.limits.limits();
    let mut session = match &args.file {
        Some(path) => Session::with_file(&loader, path)?,
        None => Session::with_library()?,
    };
    session.set_limits(loader.limits);
    messages::show(&session.take_warnings());
    let failed = |cause: ReadlineError| Error::usage(format!("cannot read from the terminal: {cause}"));
    let config = rustyline::Config::builder().completion_type(rustyline::CompletionType::List).build();
    let mut editor = rustyline::Editor::<Names, FileHistory>::with_config(config).map_err(failed)?;
    let is_terminal = std::io::stdin().is_terminal();
    let history = history_path().filter(|_| is_terminal);
    if let Some(path) = &history {
        // There is none at first, and a session is of use without one.
        let _ = editor.load_history(path);
    }
    if is_terminal {
        output::say(&format!("walt {}. Type a term, or :help.", env!("CARGO_PKG_VERSION")));
    }
    let mut entry = String::new();
    loop {
        if entry.is_empty() {
            let mut names: Vec<String> = session.names().into_iter().chain(COMMANDS.map(str::to_owned)).collect();
            names.sort();
            names.dedup();
            editor.set_helper(Some(Names(names)));
        }
        let prompt = if !is_terminal {
            ""
        } else if entry.is_empty() {
            "walt> "
        } else {
            "  ... "
        };
        let at_end = match editor.readline(prompt) {
            Ok(line) => {
                entry.extend([&line, "\n"]);
                if !line.trim().is_empty() && goes_on(&entry) {
                    continue;
                }
                false
            }
            Err(ReadlineError::Interrupted) => {
                entry.clear();
                continue;
            }
            Err(ReadlineError::Eof) => true,
            Err(cause) => return Err(failed(cause).into()),
        };
        let text = std::mem::take(&mut entry);
        if let (Some(path), Ok(true)) = (&history, editor.add_history_entry(text.trim())) {
            let _ = editor.append_history(path);
        }
        match enter(&mut session, text.trim(), &args.limits) {
            Ok(true) if !at_end => {}
            Ok(_) | Err(Failure::Closed) => return Ok(()),
            Err(failure) => drop(super::report(failure)),
        }
    }
}

/// As the XDG specification asks, a relative path is no setting, and the folder is its owner's alone.
fn history_path() -> Option<PathBuf> {
    let state = std::env::var_os("XDG_STATE_HOME").map(PathBuf::from).filter(|path| path.is_absolute());
    let home = || std::env::home_dir().filter(|path| path.is_absolute());
    let folder = state.or_else(|| Some(home()?.join(".local/state")))?.join("walt");
    let mut builder = std::fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(&folder).ok()?;
    // The folder may have been there already. The history is of use even if it cannot be made private.
    #[cfg(unix)]
    let _ = std::fs::set_permissions(&folder, std::os::unix::fs::PermissionsExt::from_mode(0o700));
    Some(folder.join("history"))
}

fn without_comments(text: &str) -> String {
    let code = |line: &str| {
        let spaced = format!(" {line} ");
        let end = ["--", " //", " # "].iter().filter_map(|start| spaced.find(start)).min();
        spaced[..end.unwrap_or(spaced.len())].to_owned()
    };
    text.lines().map(code).collect::<Vec<_>>().join("\n")
}

fn goes_on(entry: &str) -> bool {
    let code = without_comments(entry).replace("->", ".");
    code.matches(['(', '[', '{', '<']).count() > code.matches([')', ']', '}', '>']).count()
        || code.trim_end().ends_with(['=', '.'])
}

/// False if the session is to end.
fn enter(session: &mut Session, text: &str, limits: &LimitArgs) -> Outcome<bool> {
    let mut monitor = Monitor::without_watchdog(limits);
    let (word, rest) = text.split_once(char::is_whitespace).map_or((text, ""), |(word, rest)| (word, rest.trim()));
    // A command may be cut short, as `:t`; the first that fits is meant.
    let command = COMMANDS.into_iter().find(|command| word.len() > 1 && command.starts_with(word));
    match command.unwrap_or(word) {
        _ if without_comments(text).trim().is_empty() => {}
        ":quit" => return Ok(false),
        ":help" | ":?" => output::print(HELP)?,
        "def" | "type" | "import" if !rest.starts_with('=') => {
            let end = if without_comments(text).trim_end().ends_with(';') { "" } else { "\n;" };
            let defined = session.define_typed(&format!("{text}{end}"))?;
            defined.iter().try_for_each(|definition| output::print(&check::to_text(definition)))?;
        }
        ":load" => load(session, rest)?,
        name if command.is_some() && rest.is_empty() => return Err(Error::usage(format!("{name} needs a term")).into()),
        ":type" => output::print(&check::to_text(&session.describe_expr(rest)?))?,
        ":infer" => output::print(&session.expr_with_boxes(rest).or_else(|error| match term(session, rest) {
            Ok(plain) if !plain.is_typed() => Ok(infer::show_levels(plain.levels(&monitor.limits())?, false)),
            _ => Err(error),
        })?)?,
        ":measure" => output::print(&measure::to_text(&term(session, rest)?.measure(&monitor.limits())?))?,
        ":trace" => trace::brief(&term(session, rest)?, &mut monitor)?,
        ":draw" => {
            let named = rest.split_once(char::is_whitespace).filter(|(page, _)| page.ends_with(".html"));
            let (page, text) = named.unwrap_or(("walt.html", rest));
            draw::page(&term(session, text)?, Path::new(page), &mut monitor)?;
        }
        ":raw" => {
            let answer = reduce(&term(session, rest)?, &mut monitor)?;
            output::write(|out| writeln!(out, "{}", answer.term))?;
        }
        _ if word.starts_with(':') => {
            return Err(Error::usage(format!("there is no command {word}; :help lists them")).into());
        }
        _ if session.define_plain(text)? => messages::show(&session.take_warnings()),
        _ => {
            let expr = term(session, text)?;
            let answer = reduce(&expr, &mut monitor)?;
            let glossary = session.glossary(&expr);
            output::write(|out| writeln!(out, "{}", glossary.show(&expr, &answer)))?;
        }
    }
    Ok(true)
}

fn term(session: &mut Session, text: &str) -> Result<Expr, Error> {
    let expr = session.expr(text.strip_suffix(';').unwrap_or(text));
    messages::show(&session.take_warnings());
    expr
}

fn reduce(expr: &Expr, monitor: &mut Monitor) -> Result<Answer, Error> {
    let result = expr.reduce_observed(&Options::default().with_limits(monitor.limits()), monitor);
    monitor.finish(result)
}

/// No shell has seen the name, so quotes and `~/` are taken here.
fn load(session: &mut Session, name: &str) -> Result<(), Error> {
    let unquoted = ['"', '\''].into_iter().find_map(|quote| name.strip_prefix(quote)?.strip_suffix(quote));
    let name = unquoted.unwrap_or(name);
    if matches!(name, "" | "-") {
        return Err(Error::usage(":load needs the name of a file"));
    }
    let in_home = name.strip_prefix("~/").and_then(|rest| Some(std::env::home_dir()?.join(rest)));
    session.load(in_home.as_deref().unwrap_or(Path::new(name)))?;
    messages::show(&session.take_warnings());
    output::say(&format!("loaded {name}"));
    Ok(())
}
