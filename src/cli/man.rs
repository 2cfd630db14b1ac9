//! `walt man`: one manual page, made from the help of the commands and their flags.

use super::{Outcome, output};
use clap_mangen::Man;
use std::io::{self, Write};

pub(super) fn man(command: clap::Command) -> Outcome {
    let mut command = command.disable_help_subcommand(true);
    command.build();
    output::write(|out| {
        let whole = Man::new(command.clone()).source(format!("walt {}", env!("CARGO_PKG_VERSION")));
        whole.render_title(out)?;
        whole.render_name_section(out)?;
        whole.render_synopsis_section(out)?;
        writeln!(out, ".SH COMMANDS")?;
        command.get_subcommands().try_for_each(|subcommand| section(subcommand, out))?;
        writeln!(out, ".SH EXAMPLES\n.nf\n{}\n.fi", escape(super::EXAMPLES))?;
        writeln!(out, ".SH \"EXIT STATUS\"\n{}", escape(super::EXIT_CODES))
    })
}

/// A command's own page, as one subsection: the headings of its parts become breaks.
fn section(command: &clap::Command, out: &mut dyn Write) -> io::Result<()> {
    let page = Man::new(command.clone());
    let mut parts = Vec::new();
    page.render_synopsis_section(&mut parts)?;
    page.render_description_section(&mut parts)?;
    page.render_options_section(&mut parts)?;
    writeln!(out, ".SS {}", command.get_name())?;
    let parts = String::from_utf8_lossy(&parts);
    parts.lines().try_for_each(|line| writeln!(out, "{}", if line.starts_with(".SH") { ".PP" } else { line }))
}

/// For the fixed texts of the help, in which no line starts with a dot.
fn escape(text: &str) -> String {
    text.replace('\\', "\\e").replace('-', "\\-").replace('\'', "\\(aq")
}
