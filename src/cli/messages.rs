//! The library's messages on standard error, with a flag's name beside each setting that they speak of.

use super::output;
use crate::{Error, Message, Setting};
use clap::ValueEnum;

pub(super) fn show(messages: &[Message]) {
    messages.iter().for_each(|message| output::say(&message.render(output::colour(), flag)));
}

pub(super) fn show_error(error: &Error) {
    output::say(&error.render(output::colour(), flag));
}

/// The first line of an error, without the word `error`.
pub(super) fn headline(error: &Error) -> String {
    let text = error.render(false, flag);
    text.lines().next().unwrap_or_default().trim_start_matches("error: ").to_owned()
}

fn flag(setting: Setting) -> Option<String> {
    let flag = match setting {
        Setting::MaxSteps => "--max-steps",
        Setting::MaxMemory => "--max-memory",
        Setting::MaxTime => "--timeout",
        Setting::LazyEngine => "--engine lazy",
        Setting::Format(format) => return Some(format!("--from {}", format.to_possible_value()?.get_name())),
        Setting::Strict => "--strict",
        Setting::Light => "--light",
        Setting::Input => "--input",
        Setting::Clock => "--clock",
        Setting::Start => "--start",
        Setting::Expression => "-e",
        Setting::Stream => "--io",
        _ => return None,
    };
    Some(flag.to_owned())
}
