//! The `traces` view: the boxes of a round, what has been plugged into what, and the sequences beside them.

use super::boxes::outline;
use super::label::{ACCENT, FAINT, INK, clip, escape, font, name, table};
use super::picture::{Item, Key, Node, Picture, Style};
use crate::base::figures::grouped;
use crate::base::limits::FRAME_NODES;
use crate::engines::steps::{Sequence, View};
use crate::inspect::trace::RoundName;
use std::collections::{BTreeMap, BTreeSet};

const ROWS: usize = 24;
const ROW_LENGTH: usize = 14;

/// By the box with the door and the box that was plugged into it: how often, and whether the last step did it.
type Plugs = BTreeMap<(u32, u32), (u64, bool)>;

/// The text of each box when its round begins. A box that is opened leaves the term, and cannot be asked later.
pub(super) fn contents(view: &View) -> Vec<String> {
    let content = |node| clip(&view.term.text(node, 16, None).replace('\\', "λ"), 28);
    view.traces.boxes().iter().take(FRAME_NODES as usize).map(|it| content(it.node)).collect()
}

/// The picture, and the boxes for which it has no room. The plugs from `first_new` on are marked.
pub(super) fn picture(
    view: &View,
    round: RoundName,
    contents: &[String],
    first_new: usize,
    most: usize,
) -> (Picture, usize) {
    let traces = view.traces;
    let mut picture = Picture { is_sideways: true, ..Picture::default() };
    let words = |name: &str, label: &str| {
        Item::Node(Node::sign(name.to_owned(), Style::of(&[("shape", "plaintext"), ("label", label)])))
    };
    if traces.boxes().is_empty() {
        let is_normal = view.steps == 0 && view.next.is_none();
        picture.items.push(words("none", if is_normal { "there is no round" } else { "no box at this level" }));
        return (picture, 0);
    }
    let shown = shown(view, most);
    let mut plugs = Plugs::new();
    for (index, &plug) in traces.plugs().iter().enumerate() {
        if shown.contains(&plug.0) && shown.contains(&plug.1) {
            let entry = plugs.entry(plug).or_default();
            *entry = (entry.0 + 1, index >= first_new);
        }
    }
    let sequences = traces.sequences(view.term);
    let hosts: BTreeSet<u32> = sequences.iter().map(|sequence| sequence.host).collect();
    for &number in &shown {
        let times = plugs.iter().filter(|it| it.0.1 == number).map(|it| it.1.0).sum();
        let style = numbered(&mut picture, view, number, contents.get(number as usize - 1), times);
        let fill = if hosts.contains(&number) { picture.fill(Some(view.level + 1)) } else { "white" };
        if !hosts.contains(&number) {
            picture.explain(Key::new("□", "opened or erased"));
        }
        // Each round numbers its boxes afresh.
        let style = style.with("fillcolor", fill).with("id", format!("b{number}_{}_{}", round.level, round.sweep));
        let span = traces.numbered(number).span;
        picture.items.push(Item::Node(Node { span, ..Node::sign(format!("b{number}"), style) }));
    }
    picture.items.push(words("sequences", &sequence_table(view, &sequences)));
    wire_up(&mut picture, &shown, &plugs);
    (picture, traces.boxes().len() - shown.len())
}

/// Where there is no room for all, the boxes of the latest plugs come first.
fn shown(view: &View, most: usize) -> BTreeSet<u32> {
    let plugged = view.traces.plugs().iter().rev().flat_map(|&(host, plugged)| [host, plugged]);
    let mut shown = BTreeSet::new();
    for number in plugged.chain(1..=view.traces.boxes().len() as u32) {
        if shown.len() == most {
            break;
        }
        shown.insert(number);
    }
    shown
}

/// Draws the plugs, and gives each box a column: the first that lies right of its hosts and still has room.
fn wire_up(picture: &mut Picture, shown: &BTreeSet<u32>, plugs: &Plugs) {
    // A box is about four times as wide as it is high.
    let height = (3 * shown.len()).isqrt().max(6);
    let mut hosts_left: BTreeMap<u32, usize> = shown.iter().map(|&number| (number, 0)).collect();
    plugs.keys().for_each(|plug| *hosts_left.entry(plug.1).or_default() += 1);
    // Boxes that have others plugged into them are placed first, so that their arrows are short.
    let plugged_into = |host: u32| plugs.range((host, 0)..=(host, u32::MAX)).map(|it| it.0.1);
    let mut ready: Vec<u32> = shown.iter().rev().copied().filter(|number| hosts_left[number] == 0).collect();
    ready.sort_by_key(|&number| plugged_into(number).next().is_some());
    let mut earliest: BTreeMap<u32, usize> = BTreeMap::new();
    let mut columns: Vec<Vec<u32>> = Vec::new();
    while let Some(number) = ready.pop() {
        let from = earliest.get(&number).copied().unwrap_or(0);
        let column = (from..).find(|&at| columns.get(at).is_none_or(|it| it.len() < height)).unwrap_or(from);
        columns.resize(columns.len().max(column + 1), Vec::new());
        columns[column].push(number);
        for plugged in plugged_into(number).rev() {
            earliest.entry(plugged).and_modify(|it| *it = (*it).max(column + 1)).or_insert(column + 1);
            hosts_left.entry(plugged).and_modify(|left| *left -= 1);
            ready.extend((hosts_left[&plugged] == 0).then_some(plugged));
        }
    }
    for (&(host, plugged), &(_, is_new)) in plugs {
        let style = Style::of(&[("dir", "back"), ("weight", "8")]).with("id", format!("p{host}_{plugged}"));
        picture.explain(Key::new("←", "plugged into"));
        if is_new {
            picture.explain(Key { colour: ACCENT, ..Key::new("━", "latest plug") });
        }
        picture.edges.push((format!("b{host}"), format!("b{plugged}"), if is_new { style.marked() } else { style }));
    }
    let unseen = || Style::of(&[("style", "invis"), ("weight", "1")]);
    let has_host: BTreeSet<u32> = plugs.keys().map(|plug| plug.1).collect();
    for pair in columns.windows(2) {
        for (row, number) in pair[1].iter().enumerate() {
            let left = pair[0][row.min(pair[0].len() - 1)];
            let style = if has_host.contains(number) { unseen().with("weight", 0) } else { unseen() };
            picture.edges.push((format!("b{left}"), format!("b{number}"), style));
        }
    }
    for number in columns.last().into_iter().flatten() {
        picture.edges.push((format!("b{number}"), "sequences".to_owned(), unseen().with("weight", 0)));
    }
    // Graphviz would pull a box with nothing on its left towards those on its right.
    let is_first =
        |item: &Item| matches!(item, Item::Node(node) if columns[0].iter().any(|it| node.name == format!("b{it}")));
    let (first, others) = std::mem::take(&mut picture.items).into_iter().partition(is_first);
    picture.items = others;
    picture.items.insert(0, Item::Rank("same", first));
}

fn numbered(picture: &mut Picture, view: &View, number: u32, content: Option<&String>, times: u64) -> Style {
    let numbered = view.traces.numbered(number);
    let (style, key) = outline(numbered.modality);
    picture.explain(key);
    let number = format!(r#"<td rowspan="2">{}</td>"#, font(20, INK, &format!("<b>{number}&#160;</b>")));
    let content = escape(content.map_or(numbered.modality.sign(), |content| content));
    let mut place = font(11, INK, &format!("in {}", name(&numbered.definition)));
    if times > 1 {
        place += &font(11, INK, &format!("<b>&#160; plugged ×{}</b>", grouped(times)));
    }
    let rows = [format!(r#"{number}<td align="left">{content}</td>"#), format!(r#"<td align="left">{place}</td>"#)];
    style.with("shape", "box").with("margin", "0.08,0.04").with("label", table(1, rows))
}

/// A row for each different sequence, the longest first if there is no room for all.
fn sequence_table(view: &View, sequences: &[Sequence]) -> String {
    let mut rows = Vec::<(&Sequence, u64)>::new();
    let mut places = rustc_hash::FxHashMap::default();
    let tag = |sequence: &Sequence| sequence.tag.map(|tag| &*view.term.binder(tag).name);
    for sequence in sequences {
        let place = *places.entry((sequence.host, sequence.rope, tag(sequence))).or_insert(rows.len());
        rows.extend((place == rows.len()).then_some((sequence, 0)));
        rows[place].1 += 1;
    }
    if rows.len() > ROWS {
        rows.sort_by_key(|row| std::cmp::Reverse(row.0.length));
    }
    let cells =
        |cells: [String; 4]| format!("<tr>{}</tr>", cells.map(|it| format!(r#"<td align="left">{it}</td>"#)).concat());
    let mut text = cells(["box", "sequence", "tag", "times"].map(|heading| font(12, FAINT, heading))) + "<hr/>";
    for &(sequence, times) in rows.iter().take(ROWS) {
        let numbers: Vec<String> = view.traces.spell(sequence).take(ROW_LENGTH).map(|it| it.to_string()).collect();
        let more = (sequence.length > ROW_LENGTH as u64).then(|| format!(" … ({} in all)", grouped(sequence.length)));
        let tagged = tag(sequence).map_or("–".to_owned(), |tag| format!("<i>{}</i>", name(tag)));
        text += &cells([
            format!("<b>{}</b>", sequence.host),
            numbers.join(" ← ") + &more.unwrap_or_default(),
            tagged,
            grouped(times),
        ]);
    }
    let last = match rows.len() {
        0 => Some("none is left".to_owned()),
        count => (count > ROWS).then(|| format!("and {} more", grouped(count - ROWS))),
    };
    text.extend(last.map(|last| format!(r#"<tr><td colspan="4">{}</td></tr>"#, font(12, FAINT, &last))));
    format!(r##"<table border="1" color="#BBBBBB" cellborder="0" cellspacing="0" cellpadding="5">{text}</table>"##)
}
