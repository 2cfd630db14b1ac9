//! Engines that take turns on one term, with budgets that double, until one of them finishes.
//!
//! No single engine is safe from an explosion. Rounds may reduce an argument that is discarded at a deeper level,
//! closures give up sharing under an abstraction, and call-by-need gives up more. So one engine *leads*, and the others
//! get a small part of its time and memory. If the leader swells, and the box graph's other schedule does as much work
//! in an eighth of the memory, that one takes the lead. Budgets are counts and not times, so on one thread each run
//! goes the same way.

use super::reduce::{Answer, Options};
use super::runner::{Runner, Running, Subject};
use crate::base::meter::{Stop, Turn};
use crate::engines::observer::Meter;
use std::num::NonZeroUsize;

/// Every engine's first turn, which takes under a millisecond, and the leader's next.
const FIRST_WORK: u64 = 1 << 17;
const LEADERS_WORK: u64 = 1 << 26;
/// The leader's budget of work is this many times that of each other engine.
const LEAD: u64 = 32;
/// The leader's first budget of memory, and the others'.
const LEADERS_BYTES: u64 = 6 << 20;
const OTHERS_BYTES: u64 = 1 << 20;
/// A leader swells if it holds this many bytes, or this many for each step that it has taken.
const SWOLLEN: u64 = 64 << 20;
const BYTES_A_STEP: u64 = 4;
/// The work and the memory that starting an engine takes for each node of the term, and those of finding levels.
const WORK_A_NODE: u64 = 64;
const BYTES_A_NODE: u64 = 64;
/// A term of no more nodes is always worth the time.
const FEW_NODES: u64 = 1 << 14;

struct Entry {
    runner: Runner,
    running: Option<Running>,
}

struct Relay<'r, 'e, 'o> {
    subject: &'r mut Subject<'e>,
    options: &'r Options,
    meter: &'r mut Meter<'o>,
    /// The first leads.
    entries: Vec<Entry>,
    /// Engines that ran out of memory while others held much of it. Each gets a last try alone.
    crowded_out: Vec<Runner>,
    /// The steps of engines that have left, and what the meter had counted before.
    dropped_steps: u64,
    earlier_steps: u64,
    earlier_bytes: u64,
}

/// How a relay ends, if it does.
type End = Option<Result<Answer, Stop>>;

/// The first of `runners` leads. Those of `openers` have a short turn before it.
pub(super) fn run(
    runners: &[Runner],
    openers: &[Runner],
    subject: &mut Subject,
    options: &Options,
    meter: &mut Meter,
) -> Result<Answer, Stop> {
    let entries = runners.iter().map(|&runner| Entry { runner, running: None }).collect();
    let (earlier_steps, earlier_bytes) = (meter.other_steps, meter.other_bytes);
    let mut relay = Relay {
        subject,
        options,
        meter,
        entries,
        crowded_out: Vec::new(),
        dropped_steps: 0,
        earlier_steps,
        earlier_bytes,
    };
    let opening = Turn { work: FIRST_WORK, bytes: OTHERS_BYTES as usize };
    let result =
        openers.iter().find_map(|&runner| relay.give_turn(runner, opening)).unwrap_or_else(|| relay.go_round());
    meter.other_steps = earlier_steps;
    meter.other_bytes = earlier_bytes;
    result
}

fn turn(work: u64, bytes: u64) -> Turn {
    Turn { work, bytes: usize::try_from(bytes).unwrap_or(usize::MAX) }
}

impl Relay<'_, '_, '_> {
    fn go_round(&mut self) -> Result<Answer, Stop> {
        // Under a limit on steps, the others must have had their turns well before the leader has used them all.
        let steps = self.meter.limits.steps.unwrap_or(u64::MAX);
        let mut work = LEADERS_WORK.min(steps / 4).max(FIRST_WORK / 4);
        let lead = if steps < LEADERS_WORK { 2 } else { LEAD };
        let mut bytes = LEADERS_BYTES.min(self.meter.limits.memory.map_or(u64::MAX, |most| most / 4)).max(1);
        loop {
            let leader = self.entries[0].runner;
            if let Some(end) = self.give_turn(leader, turn(work, bytes)) {
                return end;
            }
            let (done, held) = self.figures(leader);
            if held >= bytes {
                bytes = held.saturating_mul(2);
                if let Some(end) = self.challenge(done, held) {
                    return end;
                }
            }
            if done >= work {
                work = done.saturating_mul(2);
            }
            // Memory grows with work too, or a leader that loops in little space would starve the others.
            let share = turn(FIRST_WORK.min(work).max(done / lead), OTHERS_BYTES.max(held / 16).max(done / 256));
            let others: Vec<Runner> = self.entries[1..].iter().map(|entry| entry.runner).collect();
            if let Some(end) = others.into_iter().find_map(|runner| self.give_turn(runner, share)) {
                return end;
            }
        }
    }

    /// The leader has swollen to `held` bytes in `done` work. Lets the other schedule try to do better.
    fn challenge(&mut self, done: u64, held: u64) -> End {
        // A leader that does much for each byte is the faster one, even if the other schedule is leaner.
        let steps = self.entries[0].running.as_ref().map_or(0, Running::steps);
        if held < SWOLLEN && held < steps.saturating_mul(BYTES_A_STEP) && !self.is_near_the_limit(held) {
            return None;
        }
        let rival = self.entries[1..].iter().map(|entry| entry.runner).find(|&runner| runner == Runner::Need)?;
        let end = self.give_turn(rival, turn(done, held / 8));
        let (its_work, its_bytes) = self.figures(rival);
        if its_work >= done && its_bytes < held / 8 {
            self.entries.sort_by_key(|entry| entry.runner != rival);
        }
        end
    }

    fn is_near_the_limit(&self, held: u64) -> bool {
        self.meter.limits.memory.is_some_and(|most| held >= most / 4)
    }

    /// The work that an engine has done, and the memory that it holds.
    fn figures(&self, runner: Runner) -> (u64, u64) {
        let running = self.entries.iter().find(|entry| entry.runner == runner).and_then(|entry| entry.running.as_ref());
        running.map_or((0, 0), |running| (running.work(), running.graph_bytes()))
    }

    fn give_turn(&mut self, runner: Runner, turn: Turn) -> End {
        let index = self.entries.iter().position(|entry| entry.runner == runner)?;
        let others = || self.entries.iter().filter(|it| it.runner != runner).filter_map(|it| it.running.as_ref());
        let abandoned_steps = self.dropped_steps + others().map(Running::steps).sum::<u64>();
        let others_bytes = others().map(Running::bytes).sum::<u64>();
        self.meter.other_steps = self.earlier_steps + abandoned_steps;
        self.meter.other_bytes = self.earlier_bytes + others_bytes;
        match self.advance(index, if self.entries.len() == 1 { Turn::ENDLESS } else { turn }) {
            Ok(answer) => answer.map(|answer| Ok(Answer { abandoned_steps, ..answer })),
            Err(Stop::Memory(most)) => {
                self.dropped_steps += self
                    .entries
                    .extract_if(.., |entry| entry.runner == runner)
                    .filter_map(|entry| entry.running)
                    .map(|it| it.steps())
                    .sum::<u64>();
                self.crowded_out.extend((others_bytes > most / 8).then_some(runner));
                if self.entries.is_empty() {
                    self.entries.extend(self.crowded_out.pop().map(|runner| Entry { runner, running: None }));
                }
                self.entries.is_empty().then_some(Err(Stop::Memory(most)))
            }
            Err(stop) => Some(Err(stop)),
        }
    }

    /// An engine waits until its turn is longer than its start will take.
    fn advance(&mut self, index: usize, turn: Turn) -> Result<Option<Answer>, Stop> {
        let runner = self.entries[index].runner;
        if self.entries[index].running.is_none() {
            let affordable = FEW_NODES.max((turn.work / WORK_A_NODE).min(turn.bytes as u64 / BYTES_A_NODE));
            let most_nodes = if index == 0 { u64::MAX } else { affordable };
            if self.subject.nodes() > most_nodes {
                return Ok(None);
            }
            if runner != Runner::Need {
                self.subject.find_levels(most_nodes, self.meter)?;
                if self.subject.has_no_levels() {
                    self.entries.retain(|entry| entry.runner == Runner::Need);
                    // If call-by-need has left, it ran out of memory.
                    let no_room = Stop::Memory(self.meter.limits.memory.unwrap_or(u64::MAX));
                    return if self.entries.is_empty() { Err(no_room) } else { Ok(None) };
                }
                if !self.subject.has_levels() {
                    return Ok(None);
                }
            }
            // Only the leader is worth the other cores.
            let options =
                if index == 0 { *self.options } else { Options { threads: Some(NonZeroUsize::MIN), ..*self.options } };
            self.entries[index].running = Some(Running::start(runner, self.subject, &options, self.meter)?);
        }
        match &mut self.entries[index].running {
            Some(running) if running.work() < turn.work && running.graph_bytes() < turn.bytes as u64 => {
                running.advance(self.meter, turn)
            }
            _ => Ok(None),
        }
    }
}
