//! The top of a term, for a message. The term may have no normal form, so the sketch grows a piece at a time, and can
//! be printed whenever the machine pauses, with `…` for the rest.

use super::super::BoxGraph;
use super::super::heap::{Ref, TemplateId, field};
use super::super::machine::{Machine, Pause};
use crate::base::source::Name;
use crate::engines::observer::Meter;
use crate::term::{Symbol, Token};

/// A sketch stops growing at about this many parts, or after this much work.
const MOST_PARTS: usize = 32;
const MOST_WORK: u64 = 50_000;

/// The depth of a variable whose binder is not in the sketch, and is not known.
pub(super) const OUTSIDE: u32 = (1 << 30) + (1 << 20);
/// Deeper binders all have this one's name.
pub(super) const DEEPEST: u32 = 1 << 30;

/// In prefix order. The nodes are never given back, since the graph is dropped after its sketches.
#[derive(Clone, Copy)]
enum Part {
    Abstraction(u32),
    Application,
    Variable(Token),
    /// A box to run or an abstraction to open, under so many binders.
    Closed(Ref, u32),
    Unknown,
}

#[derive(Default)]
pub(super) struct Sketch(Vec<Part>);

impl Machine {
    /// Begins a sketch of `node` under `depth` binders, of which the last `opened` are to be shown.
    pub(super) fn begin_sketch(&mut self, node: Ref, depth: u32, opened: u32) {
        let mut parts: Vec<Part> = (depth - opened..depth).map(Part::Abstraction).collect();
        self.outline(node, depth, MOST_PARTS, &mut parts);
        self.request.sketches.push(Sketch(parts));
    }

    /// Adds what can be seen of a node without running anything.
    fn outline(&mut self, node: Ref, depth: u32, room: usize, parts: &mut Vec<Part>) {
        match self.heap.template(node) {
            TemplateId::VARIABLE => parts.push(Part::Variable(Token::from_code(self.heap.get(node, field::DOORS)))),
            _ if parts.len() >= room => parts.push(Part::Unknown),
            TemplateId::STUCK => {
                parts.push(Part::Application);
                let (function, argument) = self.take_apart(node);
                self.outline(function, depth, room, parts);
                self.outline(argument, depth, room, parts);
            }
            template if template.is_value() => parts.extend([Part::Abstraction(depth), Part::Closed(node, depth)]),
            _ => parts.push(Part::Closed(node, depth)),
        }
    }

    /// Grows the sketches in turn, each from the left, until they are whole or full.
    pub(super) fn grow_sketches(&mut self) {
        for _ in 0..MOST_PARTS {
            (0..self.request.sketches.len()).for_each(|index| self.grow_sketch(index));
        }
    }

    fn grow_sketch(&mut self, index: usize) {
        let Sketch(parts) = &mut self.request.sketches[index];
        let room = MOST_PARTS.saturating_sub(parts.len());
        let closed = |(at, part): (usize, &Part)| {
            if let Part::Closed(node, depth) = *part { Some((at, node, depth)) } else { None }
        };
        let Some((at, node, depth)) = parts.iter().enumerate().find_map(closed).filter(|_| room > 0) else { return };
        parts[at] = Part::Unknown;
        let (value, depth) = if self.is_abstraction(node) {
            let variable = self.fresh_variable(depth);
            (self.call(node, &[variable]), depth + 1)
        } else {
            (self.force(node), depth)
        };
        let mut more = Vec::new();
        self.outline(value, depth, room, &mut more);
        self.request.sketches[index].0.splice(at..=at, more);
    }
}

impl BoxGraph {
    /// The texts of the sketches that the job has begun, after it has had a little more time for them.
    pub(super) fn finish_sketches(&mut self, last_pause: Pause, meter: &mut Meter) -> Vec<String> {
        if last_pause == Pause::Report {
            // What was found stands, even if a limit cuts its sketch short.
            let _ = self.drive_for(MOST_WORK, meter);
        }
        let machine = self.fiber.machine();
        let text = |Sketch(parts): &Sketch| print(&mut parts.iter().copied(), &machine.code.free).0;
        machine.request.sketches.iter().map(text).collect()
    }
}

/// The first term of `parts`, and its first part.
fn print(parts: &mut impl Iterator<Item = Part>, free: &[Name]) -> (String, Part) {
    let name = |depth: u32| {
        let mut name = if depth == OUTSIDE { "outer".to_owned() } else { format!("x{depth}") };
        while free.iter().any(|taken| **taken == name) {
            name.push('\'');
        }
        name
    };
    let part = parts.next().unwrap_or(Part::Unknown);
    let text = match part {
        Part::Abstraction(depth) => format!("\\{}. {}", name(depth), print(parts, free).0),
        Part::Application => {
            let function = print(parts, free).0;
            match print(parts, free) {
                (argument, Part::Abstraction(_) | Part::Application) => format!("{function} ({argument})"),
                (argument, _) => format!("{function} {argument}"),
            }
        }
        Part::Variable(token) => match token.symbol() {
            Symbol::Free(index) => free[index as usize].to_string(),
            Symbol::Bound(depth) => name(depth),
            Symbol::Lam | Symbol::App => unreachable!("a variable holds a variable's token"),
        },
        Part::Closed(..) | Part::Unknown => "…".to_owned(),
    };
    (text, part)
}
