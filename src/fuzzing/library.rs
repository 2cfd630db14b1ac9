//! The library, checked once for each thread. Checking it again would be most of the work on a small program.

use crate::program::Modules;
use crate::program::walt::Walt;
use crate::{Error, Format, Limits, Loader, Program};

/// Those that the compilers import. Any other is checked when a program asks for it.
const MODULES: [&str; 4] = ["numerals", "words", "lists", "machines"];

thread_local! {
    static CHECKED: Modules = {
        let mut modules = Modules::new(Limits::default());
        for name in MODULES {
            Walt::empty(&modules).import(&mut modules, name).expect("the library checks");
        }
        modules
    };
}

/// As [`Loader::text`].
pub(super) fn load(loader: &Loader, text: &str) -> Result<Program, Error> {
    let is_compiled = loader.format.is_some_and(|format| format == Format::Srn || format.is_machine());
    if is_compiled || text.contains("import") {
        loader.text_among(CHECKED.with(Modules::clone), "input", text)
    } else {
        loader.text("input", text)
    }
}

/// As [`Program::parse`].
pub(super) fn parse(format: Format, text: &str) -> Result<Program, Error> {
    load(&Loader { format: Some(format), ..Loader::default() }, text)
}
