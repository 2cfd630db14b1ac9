//! One moment of a reduction: its picture, and the heading above that.

use super::label::{ACCENT, FAINT, INK, cell, clip, escape, font, name, table};
use super::picture::Picture;
use crate::base::figures::{counted, grouped};
use crate::compilers::machine::Configuration;
use crate::inspect::text::Marked;
use crate::inspect::trace::RoundName;

/// The characters of a line of the heading, and the most lines that the term may take there.
const WIDTH: usize = 60;
const TERM_LINES: usize = 5;

/// One moment of a reduction.
#[derive(Default)]
pub struct Frame {
    pub(super) picture: Picture,
    pub(super) round: Option<RoundName>,
    /// What has just happened.
    event: String,
    /// For the last frame: why it is the last.
    pub(super) ending: Option<String>,
    is_folded: bool,
    /// The rule of the step that is marked.
    pub(super) next: Option<&'static str>,
    /// What was left out, and the like.
    pub(super) notes: Vec<String>,
    /// The term if it is small, with what the next step rewrites marked.
    pub(super) term: Option<Marked>,
    /// For a Turing machine, where the term is a configuration.
    pub(super) tape: Option<Tape>,
    /// The nodes of each level that has any. By need, all are counted under no level.
    pub(super) nodes: Vec<(Option<u32>, u64)>,
}

/// A machine's state, and the cells around its head.
pub(super) struct Tape {
    pub state: String,
    pub cells: Vec<char>,
    /// An index into `cells`.
    pub head: usize,
}

impl Tape {
    /// A `…` stands for the cells that are too far from the head.
    pub fn new(configuration: &Configuration, blank: char) -> Tape {
        const REACH: i64 = 16;
        let written: Vec<char> = configuration.tape.chars().collect();
        let head = configuration.head;
        let whole = (head.min(0) - 1)..=(head.max(written.len() as i64 - 1) + 1);
        let first = (head - REACH).min(whole.end() - 2 * REACH).max(*whole.start());
        let last = (first + 2 * REACH).min(*whole.end());
        let cell = |at: i64| match usize::try_from(at).ok().and_then(|at| written.get(at)) {
            _ if (at == first && at > *whole.start()) || (at == last && at < *whole.end()) => '…',
            symbol => symbol.copied().unwrap_or(blank),
        };
        Tape {
            state: configuration.state.clone(),
            cells: (first..=last).map(cell).collect(),
            head: (head - first) as usize,
        }
    }

    fn label(&self) -> String {
        let square = |(at, symbol): (usize, &char)| {
            let (border, ground) = if at == self.head { (3, "#FFEE99") } else { (1, "white") };
            let symbol = escape(&symbol.to_string());
            format!(r#"<td border="{border}" bgcolor="{ground}" width="26" height="28">{symbol}</td>"#)
        };
        let squares: String = self.cells.iter().enumerate().map(square).collect();
        let state = format!(r#"<td align="right">state&#160;<b>{}</b>&#160;&#160;</td>"#, name(&self.state));
        table(1, [state + &squares + &cell("&#160;")])
    }
}

/// What has just happened, in the words of every view.
#[derive(Clone, Copy)]
pub(super) enum Event {
    Start,
    RoundStart,
    /// With the name of its rule.
    Step(&'static str),
    RoundEnd,
    Opened,
    End,
}

impl Frame {
    pub(super) fn new(picture: Picture, event: Event, round: Option<RoundName>, steps: u64) -> Frame {
        let round = round.filter(|_| matches!(event, Event::RoundStart | Event::Step(_) | Event::RoundEnd));
        let step = format!("step {}", grouped(steps));
        let event = match (event, round) {
            (Event::Start, _) => format!("start · {step}"),
            (Event::RoundStart, Some(round)) => format!("start of {round} · {step}"),
            (Event::Step(rule), Some(round)) => format!("{round} · {step} · after {rule}"),
            (Event::Step(rule), None) => format!("{step} · after {rule}"),
            (Event::RoundEnd, Some(round)) => format!("end of {round} · {step}"),
            (Event::Opened, _) => format!("result opened · {step}"),
            (Event::RoundStart | Event::RoundEnd | Event::End, _) => step,
        };
        Frame { picture, round, event, ..Frame::default() }
    }

    /// The round, the step and the rule that has just fired, as in `round 0 · step 2 · after commute`.
    pub fn caption(&self) -> String {
        self.ending.iter().fold(self.event.clone(), |event, ending| format!("{event} · {ending}"))
    }

    /// The round that it is part of. The first frame has none, and neither has a reduction by need.
    pub fn round(&self) -> Option<RoundName> {
        self.round
    }

    /// The term if it is small, with what the next step rewrites marked.
    pub fn term(&self) -> Option<&Marked> {
        self.term.as_ref()
    }

    /// Whether it had no room for some nodes.
    pub fn is_folded(&self) -> bool {
        self.is_folded
    }

    pub(super) fn note_folded(&mut self, nodes: usize) {
        self.is_folded = nodes > 0;
        if self.is_folded {
            self.notes.push(format!("{} folded", counted(nodes as u64, "more node is", "more nodes are")));
        }
    }

    /// The picture for Graphviz, with its caption, its legend and a title, which may be empty.
    pub fn to_dot(&self, title: &str) -> String {
        self.picture.to_dot(&self.heading(title, None), &self.picture.legend())
    }

    /// On a sheet, a frame has its `number`.
    pub(super) fn heading(&self, title: &str, number: Option<usize>) -> String {
        let mut lines = Vec::new();
        if !title.is_empty() {
            lines.push(font(17, INK, &format!("<b>{}</b>", escape(&clip(title, 72)))));
        }
        let next = self.next.map(|rule| font(14, ACCENT, &format!("<b>&#160;&#160;&#160;&#160;next: {rule}</b>")));
        let caption = number.map_or(String::new(), |number| format!("frame {number} · ")) + &self.caption();
        lines.push(font(14, INK, &escape(&caption)) + &next.unwrap_or_default());
        lines.extend(self.term.iter().filter(|it| it.text.chars().count() <= WIDTH * TERM_LINES).flat_map(term_lines));
        lines.extend(self.tape.iter().map(Tape::label));
        lines.extend(self.notes.iter().map(|note| font(11, FAINT, &format!("<i>{}</i>", escape(note)))));
        table(2, lines.iter().map(|line| cell(line)))
    }
}

/// The term, broken at spaces, with its marked parts red and underlined.
fn term_lines(term: &Marked) -> Vec<String> {
    let mut lines = Vec::new();
    let mut start = 0;
    while start < term.text.len() {
        let rest = &term.text[start..];
        let length = match rest.char_indices().nth(WIDTH) {
            Some((most, _)) => rest[..most].rfind(' ').map_or(most, |space| space + 1),
            None => rest.len(),
        };
        let mut line = String::new();
        let mut at = 0_usize;
        for (index, part) in term.parts().into_iter().enumerate() {
            let within = |byte: usize| byte.clamp(start, start + length);
            let shown = &term.text[within(at)..within(at + part.len())];
            at += part.len();
            // SVG drops a plain space at either end of a run of text.
            let space = |is_there: bool| if is_there { "&#160;" } else { "" };
            let is_spaced = shown.ends_with(' ') && !shown.trim().is_empty();
            let words = if shown.trim().is_empty() { String::new() } else { escape(shown.trim()) };
            let run = format!("{}{words}{}", space(shown.starts_with(' ')), space(is_spaced));
            match index % 2 {
                _ if run.is_empty() => {}
                0 => line += &font(13, FAINT, &run),
                _ => line += &font(13, ACCENT, &format!("<u>{run}</u>")),
            }
        }
        lines.extend((!line.is_empty()).then_some(line));
        start += length;
    }
    lines
}
