//! Every frame is well-formed DOT, users' text in it stays text, and a snapshot is the graph that the engine holds.

use super::Choices;
use super::engines::{LIMITS, plain_expr, typed_expr};
use crate::base::meter::Limits;
use crate::draw::{Settings, View};
use crate::engines::observer::Every;
use crate::{Engine, Expr, Format, Options, Program, Sharing};
use std::collections::BTreeSet;

const PIECES: [&str; 18] =
    ["x", "\"", "\\", "\\N", "\\G", "\\n", "<", ">", "&", "&amp;", "</b>", "]]>", "'", " ", "];}", "名", "שם", "𝕏"];

/// Only the first frames are drawn, so a longer run would show nothing more.
const SHORT: Limits = Limits { steps: Some(300), ..LIMITS };

/// The frames of a generated term parse, give back their title to the letter, and show the term that is reduced.
pub fn frames(data: &[u8]) {
    let Some(Case { text, title, frames, answer }) = case(data) else { return };
    for (dot, term) in frames {
        let texts = Parser::texts(&dot).unwrap_or_else(|fault| panic!("{fault}, in a frame of:\n{text}\n\n{dot}"));
        assert!(texts.contains(&title), "the title {title:?} is not among {texts:?}, for:\n{text}");
        if let (Some(term), Some(answer)) = (&term, &answer) {
            let shown = Program::parse(Format::Lam, term).and_then(|mut it| normal_form(&it.main()?[0], LIMITS));
            assert!(shown.is_ok_and(|shown| shown == *answer), "a frame shows {term}, for:\n{text}");
        }
    }
}

struct Case {
    text: String,
    title: String,
    /// The DOT of each, and its term.
    frames: Vec<(String, Option<String>)>,
    /// The normal form, if the frames' terms can be read back.
    answer: Option<crate::Term>,
}

fn normal_form(expr: &Expr, limits: Limits) -> Result<crate::Term, crate::Error> {
    Ok(expr.reduce(&Options { engine: Engine::Lazy, limits, ..Options::default() })?.term)
}

fn case(data: &[u8]) -> Option<Case> {
    let (head, rest) = data.split_at(data.len().min(32));
    let choices = &mut Choices::new(head);
    let view = *choices.pick(&[View::Graph, View::Graph, View::Boxes, View::Traces]);
    let settings = Settings::default()
        .view(view)
        .every(*choices.pick(&[Every::Step, Every::Round]))
        .sharing(*choices.pick(&[Sharing::Full, Sharing::Boxes]))
        .most_frames(3)
        .most_nodes(*choices.pick(&[60, 30, 15, 2]))
        .limits(SHORT);
    let is_plain = view == View::Graph && !choices.one_in(3);
    let is_renamed = choices.one_in(3);
    let mut odd_text = || format!("t{}t", (0..choices.below(6)).map(|_| *choices.pick(&PIECES)).collect::<String>());
    let (text, mut expr) = if is_plain { plain_expr(rest) } else { typed_expr(rest) };
    // By need a definition is shown by its name, which would read as a free variable.
    let has_names = expr.plain().is_none_or(|tree| tree.defs.len() > 1 && expr.levelled().is_err());
    let answer = (!has_names && !is_renamed).then(|| normal_form(&expr, SHORT).ok()).flatten();
    if let Some(mut tree) = expr.plain().filter(|_| is_renamed).cloned() {
        // No reader lets such names through, but the pictures do not rely on that.
        let names = [odd_text(), odd_text(), String::new()];
        tree.binders.iter_mut().zip(names.iter().cycle()).for_each(|(binder, name)| *binder = name.as_str().into());
        expr = Expr::from_plain(tree, None, &expr.sources);
    }
    let film = expr.draw(&settings, &mut ()).ok()?;
    let title = odd_text();
    let frames = film.frames().iter().map(|it| (it.to_dot(&title), it.term().map(|term| term.text.clone()))).collect();
    Some(Case { text, title, frames, answer })
}

/// A strict reader of the part of DOT that frames use. It refuses much that Graphviz would let pass.
struct Parser<'d> {
    rest: &'d str,
    nodes: BTreeSet<&'d str>,
    texts: Vec<String>,
}

type Parsed<T = ()> = Result<T, String>;

impl<'d> Parser<'d> {
    /// The runs of text in the labels, as Graphviz would show them.
    fn texts(dot: &'d str) -> Parsed<Vec<String>> {
        let mut parser = Parser { rest: dot, nodes: BTreeSet::new(), texts: Vec::new() };
        parser.expect("digraph")?;
        parser.block()?;
        if parser.rest.trim().is_empty() { Ok(parser.texts) } else { parser.fail("the end") }
    }

    fn fail<T>(&self, wanted: &str) -> Parsed<T> {
        Err(format!("expected {wanted} at {:?}", self.rest.chars().take(40).collect::<String>()))
    }

    fn eat(&mut self, token: &str) -> bool {
        // Under a sanitizer, `strip_prefix` is a slow call even for one byte.
        let rest = self.rest.trim_ascii_start();
        let is_next = rest.len() >= token.len() && token.bytes().zip(rest.bytes()).all(|(ours, theirs)| ours == theirs);
        if is_next {
            self.rest = &rest[token.len()..];
        }
        is_next
    }

    fn expect(&mut self, token: &str) -> Parsed {
        if self.eat(token) { Ok(()) } else { self.fail(token) }
    }

    /// `is_wanted` must give one answer for all bytes that are not ASCII.
    fn take(&mut self, is_wanted: impl Fn(u8) -> bool) -> &'d str {
        let length = self.rest.bytes().position(|byte| !is_wanted(byte)).unwrap_or(self.rest.len());
        let taken;
        (taken, self.rest) = self.rest.split_at(length);
        taken
    }

    fn word(&mut self) -> &'d str {
        self.rest = self.rest.trim_ascii_start();
        self.take(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
    }

    fn block(&mut self) -> Parsed {
        self.expect("{")?;
        while !self.eat("}") {
            match self.word() {
                "" => return self.fail("a statement"),
                "subgraph" => {
                    self.word();
                    self.block()?;
                    continue;
                }
                "graph" | "node" | "edge" => {}
                "rank" if self.eat("=same") || self.eat("=source") => {}
                node if self.rest.starts_with(" [") && self.nodes.insert(node) => {}
                tail => {
                    self.end(tail)?;
                    self.expect("->")?;
                    let head = self.word();
                    self.end(head)?;
                }
            }
            self.attributes()?;
            self.expect(";")?;
        }
        Ok(())
    }

    fn end(&mut self, node: &str) -> Parsed {
        while self.eat(":") {
            let port = self.word();
            let is_door = port.strip_prefix('d').is_some_and(|number| number.parse::<u32>().is_ok());
            if !is_door && !["n", "s", "nw", "ne", "sw", "se"].contains(&port) {
                return self.fail("a door or a compass point");
            }
        }
        if self.nodes.contains(node) { Ok(()) } else { self.fail("a declared node") }
    }

    fn attributes(&mut self) -> Parsed {
        let mut is_open = self.eat("[");
        while is_open {
            if self.word() == "label" && self.eat("=<") {
                self.markup()?;
                self.expect(">")?;
            } else {
                self.quoted()?;
            }
            is_open = self.eat(",");
            if !is_open {
                self.expect("]")?;
            }
        }
        Ok(())
    }

    /// No user's text belongs in a quoted value.
    fn quoted(&mut self) -> Parsed {
        self.expect("=\"")?;
        self.take(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b' ' | b'#' | b'.' | b',' | b'-' | b'_'));
        self.expect("\"")
    }

    fn markup(&mut self) -> Parsed {
        loop {
            let text = self.take(|byte| !matches!(byte, b'<' | b'>'));
            if !text.is_empty() {
                self.texts.push(unescape(text).ok_or_else(|| format!("{text:?} is not escaped"))?);
            }
            if !self.rest.starts_with('<') || self.rest.starts_with("</") {
                return Ok(());
            }
            if self.eat("<hr/>") {
                continue;
            }
            self.expect("<")?;
            let tag = self.word();
            while !self.take(|byte| matches!(byte, b' ' | b'-' | b'a'..=b'z')).is_empty() {
                self.quoted()?;
            }
            self.expect(">")?;
            let is_known = ["table", "tr", "td", "font", "b", "i", "u"].contains(&tag);
            if !is_known || (tag != "td" && self.rest.starts_with("</")) {
                return self.fail("a known element with something in it");
            }
            self.markup()?;
            ["</", tag, ">"].into_iter().try_for_each(|token| self.expect(token))?;
        }
    }
}

fn unescape(mut text: &str) -> Option<String> {
    let escapes = [("&amp;", '&'), ("&lt;", '<'), ("&gt;", '>'), ("&quot;", '"'), ("&#160;", ' '), ("\\\\", '\\')];
    let mut shown = String::new();
    while let Some(letter) = text.chars().next() {
        let is_special = matches!(letter, '&' | '\\');
        let (length, letter) = match escapes.iter().find(|escape| is_special && text.starts_with(escape.0)) {
            Some(escape) => (escape.0.len(), escape.1),
            None if is_special || letter.is_control() => return None,
            None => (letter.len_utf8(), letter),
        };
        shown.push(letter);
        text = &text[length..];
    }
    Some(shown)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engines::snapshot::AgentKind;
    use crate::fuzzing::seeded;
    use crate::{GraphView, Observer};
    use std::collections::BTreeMap;

    #[test]
    fn frames_parse_and_text_stays_text() {
        seeded(400, frames);
    }

    #[test]
    fn the_parser_refuses_text_that_is_not_escaped() {
        let texts = |label: &str| Parser::texts(&format!("digraph {{ a [label=<{label}>]; }}"));
        assert_eq!(texts("<b>&lt;\\\\N</b>"), Ok(vec!["<\\N".to_owned()]));
        for label in ["\\N", "a & b", "a > b", "<b></b>", "<b>a", "<img>a</img>"] {
            assert!(texts(label).is_err(), "{label}");
        }
        assert!(Parser::texts("digraph { a -> b; }").is_err());
    }

    struct Counter<'t> {
        text: &'t str,
        is_net: bool,
    }

    impl Observer for Counter<'_> {
        fn watches(&self) -> Option<Every> {
            Some(Every::Step)
        }

        fn graph(&mut self, view: &GraphView) {
            let Counter { text, is_net } = *self;
            let snapshot = view.snapshot();
            let graph = snapshot.graph();
            let mut levels = BTreeMap::new();
            for node in graph.node_indices() {
                let agent = &graph[node];
                let uses = graph.edges(node).map(|edge| edge.weight().source_index);
                let gives = graph.edges_directed(node, petgraph::Incoming).map(|edge| edge.weight().target_index);
                // A node of the box graph may have any number of users.
                let mut ports: Vec<u32> = uses.chain(gives.filter(|_| is_net)).collect();
                ports.sort_unstable();
                let doors = agent.code.as_ref().map_or(ports.len(), |code| code.doors.len()) as u32;
                let wanted = match (agent.kind, is_net) {
                    (AgentKind::Root | AgentKind::Forward, _) => vec![1],
                    (AgentKind::Eraser | AgentKind::Template, true) => vec![0],
                    (_, true) => vec![0, 1, 2],
                    (AgentKind::Application, false) => vec![0, 1],
                    (AgentKind::Abstraction, false) => vec![1, 2],
                    (AgentKind::Closure | AgentKind::Box, false) => (1..=doors).collect(),
                    (_, false) => Vec::new(),
                };
                assert_eq!(ports, wanted, "the ports of {agent:?}, in:\n{text}");
                if !matches!(
                    agent.kind,
                    AgentKind::Root | AgentKind::Eraser | AgentKind::Template | AgentKind::Variable
                ) {
                    *levels.entry(agent.level.unwrap()).or_default() += 1;
                }
            }
            assert_eq!(levels.values().sum::<usize>(), view.node_count(), "in:\n{text}");
            assert_eq!(levels, view.nodes_by_level(), "in:\n{text}");
            let has_pair = graph.edge_weights().any(|wire| wire.source_port == 0 && wire.target_port == 0);
            assert!(!is_net || snapshot.next_pair().is_some() == has_pair, "in:\n{text}");
            let folded = view.snapshot_within(5);
            assert_eq!(folded.folded, view.node_count().saturating_sub(5), "in:\n{text}");
            assert_eq!(folded.next_rule(), snapshot.next_rule(), "in:\n{text}");
        }
    }

    #[test]
    fn a_snapshot_has_the_arenas_nodes_and_one_wire_at_each_port() {
        seeded(150, |data| {
            for ((text, expr), sharing) in [(typed_expr(data), Sharing::Boxes), (plain_expr(data), Sharing::Full)] {
                let limits = Limits { steps: Some(100), ..LIMITS };
                let options = Options { engine: Engine::Graph, sharing, limits, ..Options::default() };
                drop(expr.reduce_observed(&options, &mut Counter { text: &text, is_net: sharing == Sharing::Full }));
            }
        });
    }

    #[test]
    #[ignore = "needs Graphviz"]
    fn graphviz_takes_the_frames_of_generated_terms_without_a_warning() {
        let file = tempfile::NamedTempFile::new().unwrap();
        seeded(100, |data| {
            let Some(Case { text, frames, .. }) = case(data) else { return };
            let dots: String = frames.into_iter().map(|frame| frame.0).collect();
            std::fs::write(file.path(), &dots).unwrap();
            let output = std::process::Command::new("dot").arg("-Tsvg").arg(file.path()).output().unwrap();
            let said = String::from_utf8_lossy(&output.stderr);
            assert!(output.status.success() && said.is_empty(), "{}: {said}\nfor:\n{text}\n\n{dots}", output.status);
        });
    }
}
