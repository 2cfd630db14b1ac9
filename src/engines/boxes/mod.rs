//! The box graph: a sharing graph of counted closures and boxes, for any term.
//!
//! | Module | Job |
//! |---|---|
//! | [`convert`], [`code`] | A term as templates |
//! | [`heap`], [`environment`] | The nodes |
//! | [`rules`] | What they do |
//! | [`planner`], [`plan`], [`sites`] | What one template does, as operations, and what is inlined |
//! | [`interpreter`], [`native`], [`tiers`] | The two ways to run a plan, and the choice between them |
//! | [`rounds`], [`readback`], [`probe`] | What runs when |
//! | [`machine`], [`fiber`], [`spare`] | The state of a reduction, and how it pauses |
//! | [`threads`] | Lending work to other machines |
//! | [`watch`] | Snapshots, traces and the invariant checker |

// Some of each module serves only native code.
#![cfg_attr(not(all(feature = "native", unix, target_arch = "x86_64")), expect(dead_code))]

mod assistant;
mod code;
mod convert;
mod environment;
mod fiber;
mod heap;
mod interpreter;
mod machine;
#[cfg_attr(not(all(feature = "native", unix, target_arch = "x86_64")), path = "native/absent.rs")]
mod native;
mod plan;
mod planner;
pub(crate) mod probe;
mod readback;
mod rounds;
mod rules;
mod sites;
mod spare;
mod threads;
mod tiers;
mod watch;

pub(crate) use code::Schedule;
pub(crate) use convert::{Input, SHORTEST_LITERAL};
#[cfg(any(test, feature = "fuzzing"))]
pub(crate) use spare::keeping_spares;
pub(crate) use tiers::Tuning;

use super::observer::{Every, Meter};
use super::view::GraphView;
use super::{Native, Round};
use crate::base::meter::{Stop, Turn};
use crate::term::Term;
use convert::Style;
use fiber::{Fiber, Job};
use heap::MOST_BYTES;
use machine::{Machine, Pause, Seed};
use std::num::NonZeroUsize;
use std::time::Duration;
use threads::Crew;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings {
    pub tuning: Tuning,
    /// With `None`, all cores.
    pub threads: Option<NonZeroUsize>,
    /// Whether the program may read a stream.
    pub has_lists: bool,
    /// In place of the usual limit on doors, so that small terms test environments.
    pub most_doors: Option<u32>,
    /// In place of the usual length from which a literal is data, for the same reason.
    pub shortest_literal: Option<usize>,
}

impl Settings {
    pub fn new(native: Native) -> Settings {
        Settings {
            tuning: Tuning::usual(native),
            threads: Some(NonZeroUsize::MIN),
            has_lists: false,
            most_doors: None,
            shortest_literal: None,
        }
    }
}

/// One reduction. Dropping it frees its nodes, its stack and its code.
pub(crate) struct BoxGraph {
    fiber: Fiber,
    /// The job that has been asked for and not begun.
    job: Option<Job>,
}

impl BoxGraph {
    /// A reduction of one term to its normal form.
    pub fn new(input: Input, settings: Settings, meter: &mut Meter) -> Result<BoxGraph, Stop> {
        let mut graph = BoxGraph::build(input, settings, meter.observer.watches(), meter)?;
        graph.job = Some(Machine::normalise);
        Ok(graph)
    }

    /// The same, for work that is not what the observer came to see.
    pub fn unwatched(input: Input, settings: Settings, meter: &mut Meter) -> Result<BoxGraph, Stop> {
        Ok(BoxGraph { job: Some(Machine::normalise), ..BoxGraph::build(input, settings, None, meter)? })
    }

    fn build(input: Input, settings: Settings, watch: Option<Every>, meter: &mut Meter) -> Result<BoxGraph, Stop> {
        let Settings { mut tuning, threads, has_lists, most_doors, shortest_literal } = settings;
        if watch.is_some() || !native::IS_PRESENT {
            tuning.native = Native::Off;
        }
        let style = Style { is_faithful: watch.is_some(), has_lists, most_doors, shortest_literal };
        let code = convert::convert(input, style, &mut |bytes| meter.check(None, 0, bytes))?;
        let limit = meter.limits.memory.unwrap_or(MOST_BYTES);
        let no_room = Stop::Memory(code.bytes as u64 + meter.other_bytes);
        let mut fiber = Seed::new(code, tuning).start(limit).ok_or(no_room)?;
        let machine = fiber.machine_mut();
        machine.watch = watch.map(|every| Box::new(watch::Watch::new(every, &machine.code)));
        machine.crew = Crew::new(threads, limit).filter(|_| watch.is_none());
        Ok(BoxGraph { fiber, job: None })
    }

    /// The β-steps so far.
    pub fn steps(&self) -> u64 {
        self.fiber.machine().steps()
    }

    /// The steps, and the work that takes none, in about the time that native code needs for a step.
    pub fn work(&self) -> u64 {
        let machine = self.fiber.machine();
        machine.steps() + machine.read_back.work + machine.bags.boxes_taken + machine.plans.effort
    }

    pub fn bytes(&self) -> usize {
        self.fiber.machine().bytes()
    }

    /// Without its code and its result, which are much the same in either schedule. A [`Turn`] bounds these.
    pub fn graph_bytes(&self) -> usize {
        self.fiber.machine().graph_bytes()
    }

    pub fn rounds(&self) -> Vec<Round> {
        self.fiber.machine().bags.rounds.values().copied().collect()
    }

    pub fn peak_nodes(&self) -> u64 {
        let machine = self.fiber.machine();
        machine.peak_nodes.max(machine.earlier_peak_nodes).into()
    }

    /// None are left once the answer has been taken.
    #[cfg(any(test, feature = "fuzzing"))]
    pub fn live_nodes(&self) -> u32 {
        self.fiber.machine().heap.live()
    }

    /// How many plans were compiled, and how long that took.
    pub fn compiled(&self) -> (u64, Duration) {
        self.fiber.machine().compiler.figures()
    }

    /// Goes on until there is a normal form, or the turn is over.
    pub fn advance(&mut self, meter: &mut Meter, turn: Turn) -> Result<Option<Term>, Stop> {
        if self.drive(meter, turn)? != Pause::Done {
            return Ok(None);
        }
        self.report(meter)?;
        let machine = self.fiber.machine_mut();
        Ok(Some(Term::packed(std::mem::take(&mut machine.read_back.output), machine.code.free.clone())))
    }

    fn report(&self, meter: &mut Meter) -> Result<(), Stop> {
        let machine = self.fiber.machine();
        meter.check(machine.in_rounds().then(|| machine.level()), machine.steps(), machine.bytes())?;
        // A result that is small only because it is shared must still be printed.
        meter.check_size(machine.read_back.output.size())
    }

    /// Runs the job until it is done or needs input, or else the turn is over.
    fn drive(&mut self, meter: &mut Meter, turn: Turn) -> Result<Pause, Stop> {
        let last_step = self.steps().saturating_add(turn.work.saturating_sub(self.work()));
        self.fiber.machine_mut().step_limit = (meter.step_barrier() - 1).min(last_step);
        if let Some(crew) = &mut self.fiber.machine_mut().crew {
            crew.begin_turn(turn.bytes);
        }
        loop {
            let why = self.fiber.resume(self.job.take());
            let machine = self.fiber.machine();
            match why {
                Pause::Done | Pause::NeedsInput => return Ok(why),
                Pause::Show(moment) => meter.observer.graph(&GraphView { graph: &watch::Scene::new(machine), moment }),
                Pause::Report | Pause::Full => {}
            }
            self.report(meter)?;
            if why == Pause::Full {
                return Err(Stop::Memory(machine.bytes() as u64 + meter.other_bytes));
            }
            if self.work() >= turn.work || self.graph_bytes() >= turn.bytes {
                return Ok(Pause::Report);
            }
        }
    }
}
