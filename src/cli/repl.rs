//! `walt repl`.

use super::input::Reading;
use super::monitor::{LimitArgs, Monitor};
use super::{Failure, Outcome, check, draw, measure, output, trace};
use crate::base::error::Error;
use crate::program::reduce::Options;
use crate::program::{Body, Program};
use crate::typed::typing::Demands;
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
def NAME [: TYPE] = TERM  define a name, or define it anew; also `type` and `import`
:type TERM                its type, depth and grade
:infer TERM               the term with its missing boxes put in, as in `:infer (TERM : TYPE)`
:measure TERM             its sizes and widths
:trace TERM               its rounds and substitution traces
:draw [PAGE.html] TERM    a page that steps through its reduction
:help, :quit              Ctrl-C stops a reduction, and Ctrl-D leaves

A line that has an open bracket, or ends in `=` or `.`, goes on in the next.";

const COMMANDS: [&str; 7] = [":type", ":infer", ":measure", ":trace", ":draw", ":help", ":quit"];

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

struct Session {
    program: Program,
    limits: LimitArgs,
}

pub(super) fn repl(args: &Args) -> Outcome {
    let mut program =
        args.file.as_ref().map_or_else(|| Ok(Program::library()), |path| args.reading.loader().file(path))?;
    if let Body::Library(walt) = &mut program.body {
        crate::typed::library::MODULES.iter().try_for_each(|module| walt.import(&mut program.modules, module.0))?;
    }
    let mut session = Session { program, limits: args.limits };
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
            editor.set_helper(Some(Names(session.names())));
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
        match session.enter(text.trim()) {
            Ok(true) if !at_end => {}
            Ok(_) | Err(Failure::Closed) => return Ok(()),
            Err(failure) => drop(super::report(failure)),
        }
    }
}

fn history_path() -> Option<PathBuf> {
    let state = std::env::var_os("XDG_STATE_HOME").filter(|it| !it.is_empty()).map(PathBuf::from);
    let folder = state.or_else(|| Some(std::env::home_dir()?.join(".local/state")))?.join("walt");
    std::fs::create_dir_all(&folder).ok()?;
    Some(folder.join("history"))
}

fn without_comments(text: &str) -> String {
    text.lines().map(|line| line.split("--").next().unwrap_or("")).collect::<Vec<_>>().join("\n")
}

fn goes_on(entry: &str) -> bool {
    let code = without_comments(entry).replace("->", ".");
    code.matches(['(', '[', '{', '<']).count() > code.matches([')', ']', '}', '>']).count()
        || code.trim_end().ends_with(['=', '.'])
}

impl Session {
    fn names(&self) -> Vec<String> {
        let mut names: Vec<String> = match &self.program.body {
            Body::Walt(walt) | Body::Library(walt) => walt.scope.names().map(str::to_owned).collect(),
            Body::Plain(plain) => plain.named.keys().map(ToString::to_string).collect(),
            _ => self.program.definitions().into_iter().map(|it| it.name).collect(),
        };
        names.extend(COMMANDS.map(str::to_owned));
        names.sort();
        names
    }

    /// False if the session is to end.
    fn enter(&mut self, text: &str) -> Outcome<bool> {
        let mut monitor = Monitor::without_watchdog(&self.limits);
        let (word, rest) = text.split_once(char::is_whitespace).map_or((text, ""), |(word, rest)| (word, rest.trim()));
        // A command may be cut short, as `:t`; the first that fits is meant.
        let command = COMMANDS.into_iter().find(|command| word.len() > 1 && command.starts_with(word));
        match command.unwrap_or(word) {
            _ if without_comments(text).trim().is_empty() => {}
            ":quit" => return Ok(false),
            ":help" | ":?" => output::print(HELP)?,
            "def" | "type" | "import" => self.define(text)?,
            name if command.is_some() && rest.is_empty() => {
                return Err(Error::usage(format!("{name} needs a term")).into());
            }
            ":type" => output::print(&check::to_text(&self.program.describe(rest, Demands::default())?))?,
            ":infer" => output::print(&self.program.expr_with_boxes(rest)?)?,
            ":measure" => output::print(&measure::to_text(&self.program.expr(rest)?.measure(&monitor.limits())?))?,
            ":trace" => trace::brief(&self.program.expr(rest)?, &mut monitor)?,
            ":draw" => {
                let named = rest.split_once(char::is_whitespace).filter(|(page, _)| page.ends_with(".html"));
                let (page, term) = named.unwrap_or(("walt.html", rest));
                draw::page(&self.program.expr(term)?, Path::new(page), &mut monitor)?;
            }
            _ if word.starts_with(':') => {
                return Err(Error::usage(format!("there is no command {word}; :help lists them")).into());
            }
            _ => {
                let options = Options { limits: monitor.limits(), ..Options::default() };
                let result =
                    self.program.expr(text.strip_suffix(';').unwrap_or(text))?.reduce_observed(&options, &mut monitor);
                output::print(&monitor.finish(result)?.to_string())?;
            }
        }
        Ok(true)
    }

    /// Nothing of an entry is kept unless all of it checks.
    fn define(&mut self, text: &str) -> Outcome {
        let Program { modules, body: Body::Walt(walt) | Body::Library(walt), .. } = &mut self.program else {
            return Err(Error::usage("definitions can be added only to a `.walt` program or the library").into());
        };
        let end = if without_comments(text).trim_end().ends_with(';') { "" } else { "\n;" };
        let source = modules.add_source("<repl>", crate::base::source::normalise(&format!("{text}{end}")))?;
        let mut scope = walt.scope.clone();
        scope.allow_redefinition();
        let defined = modules.check_source(&mut scope, &source, None, Demands::default())?;
        walt.scope = scope;
        defined
            .into_iter()
            .try_for_each(|id| output::print(&check::to_text(&crate::program::walt::describe(modules, id))))
    }
}
