//! The table, through which all native code is called. It lies in the arena, after the constants.
//!
//! It starts with the addresses of the [helpers](Helper). Then it has a column for each number of arguments, with an
//! address for each template, one of the functions that free nodes, and one of their sizes. Last come the sites' counters.

use super::super::code::Code;
use super::super::heap::TemplateId;
use super::super::plan::{MOST_ARGUMENTS, SiteId};
use super::assembler::Target;

/// The functions of the [runtime](super::runtime) that plans call.
#[derive(Clone, Copy)]
pub(super) enum Helper {
    /// The first two keep all the general registers.
    Pause,
    Grow,
    /// Runs a box or follows a forward, until there is a value.
    Force,
    /// Asks Rust for the service in `esi`, with the number in `rdx`.
    Serve,
    /// The same for a service that interprets, and may end with a tail call.
    Interpret,
}

pub(super) const HELPERS: usize = Helper::Interpret as usize + 1;
const COLUMNS: usize = MOST_ARGUMENTS + 1;
/// Sites that share a counter are only reviewed sooner or later than they would be.
const COUNTERS: u32 = 4096;

#[derive(Clone, Copy)]
pub(super) struct Table {
    start: u32,
    templates: u32,
}

/// The words that the arena keeps for the table. With too many templates there is none.
pub(in super::super) fn table_words(code: &Code) -> u32 {
    let words = 1 + 2 * HELPERS + (2 * COLUMNS + 3) * code.layouts.len() + COUNTERS as usize;
    // The code reaches the table by an offset of 31 bits.
    if 4 * (words + code.image.len()) < 1 << 30 { words as u32 } else { 0 }
}

impl Table {
    pub fn of(code: &Code) -> Table {
        Table { start: (code.image.len() as u32).next_multiple_of(2), templates: code.layouts.len() as u32 }
    }

    pub fn helper_word(self, helper: usize) -> u32 {
        self.start + 2 * helper as u32
    }

    pub fn helper(self, helper: Helper) -> Target {
        Target::Fixed(self.helper_word(helper as usize))
    }

    pub fn entry(self, template: TemplateId, arguments: usize) -> u32 {
        self.helper_word(HELPERS) + 2 * (self.templates * arguments as u32 + template.0)
    }

    pub fn column(self, arguments: usize) -> Target {
        Target::ByTemplate(self.entry(TemplateId(0), arguments))
    }

    /// The function that frees a [dying](super::assembler::DYING) node of this template. It keeps the general registers.
    pub fn release(self, template: TemplateId) -> u32 {
        self.entry(template, COLUMNS)
    }

    pub fn releases(self) -> Target {
        self.column(COLUMNS)
    }

    /// Where the sizes of the templates' nodes start.
    pub fn sizes(self) -> u32 {
        self.entry(TemplateId(0), COLUMNS + 1)
    }

    /// How many more misses native code lets by at this site.
    pub fn patience(self, site: SiteId) -> u32 {
        self.sizes() + self.templates + site.0 % COUNTERS
    }
}
