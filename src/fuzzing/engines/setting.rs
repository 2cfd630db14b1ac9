//! The ways to reduce a term. Bytes of zero choose what a user gets, so a shrunk failure keeps only what it needs.

use crate::engines::boxes::Settings;
use crate::fuzzing::Choices;
use crate::{Every, Native};
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::fuzzing) enum Runner {
    /// The box graph by need.
    Need,
    /// The box graph in rounds.
    Rounds,
    /// Lamping's net.
    Fans,
    /// The paper's relation.
    Steps,
    /// The graphs in turns.
    Auto,
}

#[derive(Clone, Copy, Debug)]
pub(in crate::fuzzing) struct Setting {
    pub runner: Runner,
    pub native: Native,
    pub threads: usize,
    pub knobs: Knobs,
}

/// What has no flag. Most of these make a small term take the paths that only a large one would.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(in crate::fuzzing) struct Knobs {
    /// When the invariants are checked.
    pub watch: Option<Every>,
    /// The work between two pauses.
    pub turn: Option<u64>,
    /// In place of the usual figures of the box graph's `Tuning`.
    pub warm_after: Option<u64>,
    pub review_after: Option<u32>,
    pub first_rest: Option<u32>,
    pub price: Option<u64>,
    pub is_cramped: bool,
    /// Templates with more doors than this use an environment.
    pub most_doors: Option<u32>,
    /// Chains of so many calls are data.
    pub shortest_literal: Option<usize>,
    /// A plain term runs at its least levels, and not at its greatest.
    pub least_levels: bool,
    /// The net's read-back takes the fans out first.
    pub unshare_at_once: bool,
    /// Threads share out the work however little there is.
    pub split_at_once: bool,
}

/// Only those that are turned.
impl fmt::Display for Knobs {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let all = format!("{self:?}");
        let fields = all.trim_start_matches("Knobs { ").trim_end_matches(" }").split(", ");
        let turned: Vec<&str> = fields.filter(|field| !field.ends_with("None") && !field.ends_with("false")).collect();
        out.write_str(&turned.join(", "))
    }
}

impl Setting {
    /// On one thread, with every knob as a user has it.
    pub fn usual(runner: Runner, native: Native) -> Setting {
        Setting { runner, native, threads: 1, knobs: Knobs::default() }
    }

    pub fn interpreted(choices: &mut Choices) -> Setting {
        use Runner::{Auto, Fans, Need, Rounds};
        let runner = *choices.pick(&[Need, Rounds, Fans, Need, Rounds, Fans, Rounds, Auto]);
        let mut setting = Setting::with_knobs(runner, Native::Off, choices);
        let watches = [None, None, None, None, None, None, Some(Every::Round), Some(Every::Step)];
        setting.knobs.watch = *choices.pick(&watches);
        setting
    }

    pub fn threaded(choices: &mut Choices) -> Setting {
        let runner = *choices.pick(&[Runner::Fans, Runner::Rounds, Runner::Rounds, Runner::Need]);
        let mut setting = Setting::with_knobs(runner, Native::Off, choices);
        setting.threads = *choices.pick(&[2, 3, 5]);
        setting.knobs.split_at_once = true;
        setting
    }

    /// Plans that are compiled only once they are warm have inlined code and guards, and call the other tier.
    pub fn compiled(choices: &mut Choices) -> Setting {
        let runner = *choices.pick(&[Runner::Need, Runner::Rounds]);
        let mut setting = Setting::with_knobs(runner, Native::Always, choices);
        if let Some(price) = *choices.pick(&[None, Some(0), Some(1), Some(1), Some(2), Some(2), Some(4), Some(8)]) {
            setting.native = Native::Auto;
            setting.knobs.price = Some(price);
            setting.knobs.warm_after.get_or_insert(3);
            setting.knobs.review_after.get_or_insert(2);
            setting.knobs.first_rest = *choices.pick(&[None, Some(1), Some(4)]);
        }
        setting.knobs.is_cramped = choices.one_in(3);
        if choices.one_in(8) {
            setting.threads = 2;
            setting.knobs.split_at_once = true;
        }
        setting
    }

    fn with_knobs(runner: Runner, native: Native, choices: &mut Choices) -> Setting {
        let knobs = Knobs {
            turn: *choices.pick(&[None, None, Some(1), Some(7), Some(100)]),
            warm_after: *choices.pick(&[None, Some(1), Some(2), Some(5)]),
            review_after: *choices.pick(&[None, Some(1), Some(2), Some(4)]),
            most_doors: *choices.pick(&[None, None, None, Some(2), Some(3)]),
            shortest_literal: *choices.pick(&[None, None, Some(1), Some(2)]),
            least_levels: choices.one_in(3),
            unshare_at_once: choices.one_in(3),
            ..Knobs::default()
        };
        Setting { knobs, ..Setting::usual(runner, native) }
    }

    pub(super) fn of_box_graph(&self) -> Settings {
        let mut settings = Settings::new(self.native);
        let tuning = &mut settings.tuning;
        tuning.warm_after = self.knobs.warm_after.unwrap_or(tuning.warm_after);
        tuning.review_after = self.knobs.review_after.unwrap_or(tuning.review_after);
        tuning.first_rest = self.knobs.first_rest.unwrap_or(tuning.first_rest);
        tuning.is_cramped = self.knobs.is_cramped;
        tuning.price = self.knobs.price.unwrap_or(tuning.price);
        tuning.lends_at_once = self.knobs.split_at_once;
        settings.threads = std::num::NonZeroUsize::new(self.threads);
        settings.shortest_literal = self.knobs.shortest_literal;
        settings.most_doors = self.knobs.most_doors;
        settings
    }

    /// The flags of `walt run` that choose all but the knobs.
    pub fn flags(&self) -> String {
        let engine = match self.runner {
            Runner::Need => "lazy",
            Runner::Rounds => "graph --sharing boxes",
            Runner::Fans => "graph --sharing full",
            Runner::Steps => "steps",
            Runner::Auto => "auto",
        };
        let native = format!("{:?}", self.native).to_lowercase();
        format!("--engine {engine} --native {native} --threads {}", self.threads)
    }
}
